"""A linear drive f(t) that depends on time, taken apart into terms tᵏe^{λt} and a rest.

The drift and the diffusion stay constant, so the drive moves only the mean: dm/dt = f(t) − βm.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import sympy
from sympy import Add, Expr, I, ImmutableMatrix, Mul, S, Symbol

from thirdquant_sym.algebra.scalars import TIME, assemble, expansion
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.limits import MAX_DRIVE_POWER

# f(x) = Σ weight × e^{multiple × x}, as pairs of (weight, multiple)
_IN_EXPONENTIALS = {
    sympy.exp: [(S.One, S.One)],
    sympy.cosh: [(S.Half, S.One), (S.Half, -S.One)],
    sympy.sinh: [(S.Half, S.One), (-S.Half, -S.One)],
    sympy.cos: [(S.Half, I), (S.Half, -I)],
    sympy.sin: [(-I / 2, I), (I / 2, -I)],
}


class Harmonic(NamedTuple):
    """The function of time t^power e^{exponent t}."""

    power: int
    exponent: Expr


CONSTANT = Harmonic(0, S.Zero)

_Series = dict[Harmonic, Expr]


@dataclass(frozen=True)
class Drive:
    """f(t) = Σ harmonic × column + Σ pulse × column. The columns are constant.

    Attributes:
        harmonics: the column of each term tᵏe^{λt}. `CONSTANT` is always among them.
        pulses: the column of each other function of time, such as e^{−t²} or an undefined f(t).
    """

    harmonics: dict[Harmonic, ImmutableMatrix]
    pulses: dict[Expr, ImmutableMatrix]

    @property
    def rest(self) -> ImmutableMatrix:
        """The sum of the pulses with their columns."""
        zero = ImmutableMatrix.zeros(*self.harmonics[CONSTANT].shape)
        return sum((column * pulse for pulse, column in self.pulses.items()), zero)

    @property
    def ingredients(self) -> list[Expr | ImmutableMatrix]:
        """What a ring must hold to solve for the mean. None of it depends on time."""
        return [*self.harmonics.values(), *self.pulses.values(), *(h.exponent for h in self.harmonics)]


def time_in(value: Expr | ImmutableMatrix) -> Symbol | None:
    """The symbol t, with the assumptions that it has in this formula; None if that is constant."""
    return next((symbol for symbol in value.free_symbols if symbol.name == TIME.name), None)


@lru_cache(8)
def split(offset: ImmutableMatrix) -> Drive:
    """A column f(t) by its functions of time.

    Example:
        >>> split(ImmutableMatrix([2 * TIME * sympy.cos(3 * TIME) + 5])).harmonics
        {Harmonic(power=0, exponent=0): Matrix([[5]]),
         Harmonic(power=1, exponent=3*I): Matrix([[1]]), Harmonic(power=1, exponent=-3*I): Matrix([[1]])}
    """
    if (time := time_in(offset)) is None:
        return Drive({CONSTANT: offset}, {})
    harmonics: dict[Harmonic, list[tuple[int, Expr]]] = defaultdict(list, {CONSTANT: []})
    pulses: dict[Expr, list[tuple[int, Expr]]] = defaultdict(list)
    for row, entry in enumerate(offset):
        for term in expansion(entry):
            constant, varying = assemble([term]).as_independent(time, as_Add=False)
            if (series := _series(varying, time)) is None:
                pulses[varying].append((row, constant))
                continue
            for harmonic, weight in series.items():
                harmonics[harmonic].append((row, constant * weight))

    def column(terms: list[tuple[int, Expr]]) -> ImmutableMatrix:
        return ImmutableMatrix([_expanded(Add(*(x for j, x in terms if j == row))) for row in range(offset.rows)])

    columns = {harmonic: column(terms) for harmonic, terms in harmonics.items()}
    return Drive(
        {harmonic: x for harmonic, x in columns.items() if harmonic == CONSTANT or x.values()},
        {pulse: column(terms) for pulse, terms in pulses.items()},
    )


def with_constant_drive(process: Process) -> Process:
    """The process without the part of its drive that depends on time."""
    if time_in(process.offset) is None:
        return process
    return replace(process, offset=split(process.offset).harmonics[CONSTANT])


def _series(product: Expr, time: Symbol) -> _Series | None:
    """A product of functions of time as a sum of harmonics, if it is one."""
    total: _Series = {CONSTANT: S.One}
    for factor in Mul.make_args(product):
        if factor is S.One:
            continue
        base, power = factor.args if factor.is_Pow else (factor, S.One)
        series = _series_of_function(base, time)
        if series is None or not (power.is_Integer and 0 < power <= MAX_DRIVE_POWER):
            return None
        for _ in range(power):
            total = _product(total, series)
    return total


def _series_of_function(function: Expr, time: Symbol) -> _Series | None:
    if function == time:
        return {Harmonic(1, S.Zero): S.One}
    if type(function) not in _IN_EXPONENTIALS:
        return None
    phase, varying = _expanded(function.args[0]).as_independent(time, as_Add=True)
    frequency = _expanded(varying / time)
    if frequency.has(time):
        return None
    return {
        Harmonic(0, _expanded(multiple * frequency)): weight * sympy.exp(multiple * phase)
        for weight, multiple in _IN_EXPONENTIALS[type(function)]
    }


def _product(left: _Series, right: _Series) -> _Series:
    terms = defaultdict(list)
    for first, x in left.items():
        for second, y in right.items():
            terms[Harmonic(first.power + second.power, _expanded(first.exponent + second.exponent))].append(x * y)
    return {harmonic: _expanded(Add(*weights)) for harmonic, weights in terms.items()}


def _expanded(value: Expr) -> Expr:
    return assemble(expansion(value))
