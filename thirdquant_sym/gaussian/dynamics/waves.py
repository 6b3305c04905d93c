"""Sums of exponentials in time, written as a person would: cos gt, ½ cosh 2gt, n sin² gt, 1 − e^{−κt}."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import sympy
from sympy import Add, Expr, ImmutableMatrix, Mul, S, Symbol

from thirdquant_sym.exact import matrices
from thirdquant_sym.exact.factored import Writer
from thirdquant_sym.exact.linear import Rows
from thirdquant_sym.exact.ring import Fraction

_LONGEST_PAIRED = 400  # terms of a coefficient whose exponential is still joined with another

Write = Callable[[Fraction], Expr]


@dataclass(frozen=True)
class Wave:
    """The term matrix × shape × e^{−rate t}. The shape is any further function of time, such as 1, t or cos Ωt."""

    matrix: Rows
    shape: Expr
    rate: Fraction


class _Function(NamedTuple):
    """shape × decay, where the decay is an exponential."""

    shape: Expr
    decay: Expr


@dataclass(frozen=True)
class _Beat:
    """Two decays that are envelope × e^{±angle}, or envelope × e^{±i angle} if they oscillate."""

    envelope: Expr
    angle: Expr
    oscillates: bool
    are_conjugate: bool


_Sum = dict[_Function, Fraction]


class WaveWriter:
    """Writes sums of waves in sympy, with like terms gathered and pairs of exponentials joined."""

    def __init__(self, write: Writer, time: Symbol) -> None:
        self.write, self.time, self.ring = write, time, write.ring
        self._rates: dict[Expr, Fraction] = {}
        self._beats: dict[tuple[Expr, Expr], _Beat | None] = {}

    def decay(self, rate: Fraction) -> Expr:
        """e^{−rate t}."""
        decay = sympy.exp(sympy.expand_mul(-self.write(rate) * self.time))
        self._rates[decay] = rate
        return decay

    def matrix(self, waves: Iterable[Wave], write: Write | None = None) -> ImmutableMatrix:
        """The sum of one or more waves. `write` spells the coefficients."""
        gathered: dict[_Function, list[tuple[Fraction | int, Rows]]] = defaultdict(list)
        for wave in waves:
            number, shape = wave.shape.as_coeff_Mul(rational=True)
            gathered[_Function(shape, self.decay(wave.rate))].append((self.ring(number), wave.matrix))
        parts = {function: matrices.combination(*like) for function, like in gathered.items()}

        def entry(j: int, k: int) -> Expr:
            terms = {function: matrix[j][k] for function, matrix in parts.items() if matrix[j][k]}
            return _written(self._paired(terms), write or self.write)

        first = next(iter(parts.values()))
        return ImmutableMatrix(len(first), len(first[0]), entry)

    def scalar(self, terms: Iterable[tuple[Fraction, Expr, Fraction]], write: Write | None = None) -> Expr:
        """Σ coefficient × shape × e^{−rate t}, for terms of (coefficient, shape, rate)."""
        waves = [Wave([[coefficient]], shape, rate) for coefficient, shape, rate in terms]
        return self.matrix(waves, write)[0] if waves else S.Zero

    def _paired(self, terms: _Sum) -> _Sum:
        """With c₁eˣ + c₂e⁻ˣ as (c₁ + c₂) cosh x + (c₁ − c₂) sinh x, where one part drops out or both are real."""
        short = [function for function, c in terms.items() if matrices.length([c]) <= _LONGEST_PAIRED]
        for first, second in combinations(short, 2):
            if first.shape != second.shape or first not in terms or second not in terms:
                continue
            beat = self._beat(first.decay, second.decay)
            if beat is None or not _match(terms[first], terms[second], beat):
                continue
            plus, minus = terms.pop(first), terms.pop(second)
            even, odd = plus + minus, plus - minus
            if beat.oscillates:
                odd *= self.ring.i
            if odd or not self._as_square(terms, even, first.shape, beat):
                cosine, sine = (sympy.cos, sympy.sin) if beat.oscillates else (sympy.cosh, sympy.sinh)
                self._add(terms, even, first.shape * cosine(beat.angle), beat.envelope)
                self._add(terms, odd, first.shape * sine(beat.angle), beat.envelope)
        return terms

    def _as_square(self, terms: _Sum, weight: Fraction, shape: Expr, beat: _Beat) -> bool:
        """Add weight × cos 2x as 2 cos²x − 1 or 1 − 2 sin²x, if the 1 shortens a term that is there."""
        level = terms.get(_Function(shape, beat.envelope))
        if level is None:
            return False
        half = beat.angle / 2
        if beat.oscillates:
            forms = [(-1, 2 * sympy.cos(half) ** 2), (1, -2 * sympy.sin(half) ** 2)]
        else:
            forms = [(-1, 2 * sympy.cosh(half) ** 2), (1, 2 * sympy.sinh(half) ** 2)]
        for sign, square in forms:
            if matrices.length([level + sign * weight]) < matrices.length([level]):
                self._add(terms, sign * weight, shape, beat.envelope)
                self._add(terms, weight, shape * square, beat.envelope)
                return True
        return False

    def _add(self, terms: _Sum, coefficient: Fraction, shape: Expr, decay: Expr) -> None:
        number, shape = shape.as_coeff_Mul(rational=True)
        function = _Function(shape, decay)
        if total := coefficient * self.ring(number) + terms.pop(function, 0):
            terms[function] = total

    def _beat(self, first: Expr, second: Expr) -> _Beat | None:
        if (first, second) not in self._beats:
            self._beats[first, second] = self._beat_of(self._rates[first], self._rates[second])
        return self._beats[first, second]

    def _beat_of(self, first: Fraction, second: Fraction) -> _Beat | None:
        """None unless the mean and the difference are shorter than the rates: κ/2 ± g, but not κ and γ."""
        mean, half = (first + second) / 2, (second - first) / 2
        if matrices.length([mean, half]) >= matrices.length([first, second]):
            return None
        real, imaginary = half.real_imag()
        if real and imaginary:
            return None
        angle = self.write(real or imaginary) * self.time
        return _Beat(self.decay(mean), angle, bool(imaginary), first.conjugate() == second)


def _match(first: Fraction, second: Fraction, beat: _Beat) -> bool:
    """Whether two coefficients make their sum a lone cosine or sine, or a real mixture of the two."""
    candidates = [first, first.conjugate()] if beat.are_conjugate else [first]
    return any(second == candidate or second == -candidate for candidate in candidates)


def _written(terms: _Sum, write: Write) -> Expr:
    """The terms gathered by their decay, but with c(1 − e^{−κt}) and c(e^{−γt} − e^{−κt}) for opposite ones."""
    summands = []
    one = _Function(S.One, S.One)
    if (constant := terms.get(one)) is not None:
        opposite = [function for function, c in terms.items() if c == -constant]
        summands.append(write(constant) * (1 - Add(*(Mul(*function) for function in opposite))))
        terms = {function: c for function, c in terms.items() if function not in (one, *opposite)}
    if len(terms) == 2:
        (first, c), (second, d) = terms.items()
        if c == -d and first.decay != second.decay:
            return Add(*summands, write(c) * (Mul(*first) - Mul(*second)))
    by_decay: dict[Expr, list[Expr]] = defaultdict(list)
    for function, coefficient in terms.items():
        by_decay[function.decay].append(write(coefficient) * function.shape)
    return Add(*summands, *(Add(*parts) * decay for decay, parts in by_decay.items()))
