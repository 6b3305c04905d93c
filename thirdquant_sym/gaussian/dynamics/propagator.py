"""The propagator E = e^{−βt} of a process, as a sum of waves in its own variables."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import sympy
from sympy import Expr, ImmutableMatrix, MatrixBase, Symbol

from thirdquant_sym.errors import TooLarge
from thirdquant_sym.exact import linear, matrices
from thirdquant_sym.exact.decimals import multiplied_out
from thirdquant_sym.exact.linear import Rows
from thirdquant_sym.exact.ring import Fraction
from thirdquant_sym.exact.roots import Root
from thirdquant_sym.gaussian.dynamics import eigenvectors, resolvent
from thirdquant_sym.gaussian.dynamics.drive import with_constant_drive
from thirdquant_sym.gaussian.dynamics.eigenvalues import Rates
from thirdquant_sym.gaussian.dynamics.particular import ingredients
from thirdquant_sym.gaussian.dynamics.portable import check_json_size, portable
from thirdquant_sym.gaussian.dynamics.reasons import LargeSteadyState, ManyTerms, ManyVariables
from thirdquant_sym.gaussian.dynamics.waves import Wave, WaveWriter, Write
from thirdquant_sym.gaussian.exact_process import Exact
from thirdquant_sym.gaussian.ordering import normally_ordered
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.gaussian.variables import from_ladder
from thirdquant_sym.limits import MAX_PROPAGATOR_SIZE, MAX_PROPAGATOR_TERMS, MAX_PROPAGATOR_VARIABLES


class Propagator:
    """E = Σ matrix × shape × e^{−rate t}. Formulas are in terms of `rates.names` and of `functions`.

    Args:
        process: its drift is β.
        time: the symbol t.
        others: what else the ring of `rates` must hold.
        taken: symbols whose names the new ones avoid.

    Attributes:
        waves: the terms of E.
        functions: a symbol uₖ for each shape that is a sum over three or more roots, and that sum.
        squares: for each shape cosh wt, the w² and the (sinh wt/w)² whose product is its square less 1.

    Raises:
        TooLarge: the process is past one of the limits above.
    """

    def __init__(
        self, process: Process, time: Symbol, others: Sequence[Expr | MatrixBase], taken: Iterable[Expr]
    ) -> None:
        if process.drift.rows > MAX_PROPAGATOR_VARIABLES:
            raise TooLarge(ManyVariables(process.drift.rows, MAX_PROPAGATOR_VARIABLES))
        try:
            Exact.of(with_constant_drive(process)).check_size(MAX_PROPAGATOR_SIZE)
        except TooLarge:
            raise TooLarge(LargeSteadyState(MAX_PROPAGATOR_SIZE)) from None
        self.rates = Rates(normally_ordered(process).drift, *ingredients(process), *others, taken=[*taken, time])
        eigenvectors.check_size(self.rates, "an exact evolution")
        self.time, self.writer = time, WaveWriter(self.rates.write, time)
        self.functions: dict[Symbol, Expr] = {}
        self.squares: dict[Expr, tuple[Fraction, Expr]] = {}
        self._in_decimals: dict[Expr, Expr] = {}
        self.waves = self._find_waves(self.rates.ring.matrix(from_ladder(process)))

    def _find_waves(self, frame: Rows) -> list[Wave]:
        """The poles are found for the amplitudes (a, a*), in which β falls into the smallest blocks."""
        rates, back = self.rates, linear.inverse(frame)
        poles = resolvent.poles(rates)
        checked_length(*(pole.matrix for pole in poles))
        shapes = [resolvent.shape(rates, pole, self.time) for pole in poles]
        long = dict.fromkeys(shape for pole, shape in zip(poles, shapes, strict=True) if pole.factor.degree > 2)
        names = dict(zip(long, rates.name(["u", "h", "phi"], len(long)), strict=True))
        self.functions = {name: shape for shape, name in names.items()}
        waves = []
        for pole, shape in zip(poles, shapes, strict=True):
            if (pole.factor.degree, pole.order, pole.degree) == (2, 1, 1):
                w, w_squared = pole.factor.offsets[1], -rates.line.coefficients(pole.factor.polynomial)[2]
                self.squares[shape] = w_squared, (sympy.sinh(w * self.time) / w) ** 2
            matrix = linear.product(linear.product(frame, pole.matrix), back)
            waves.append(Wave(matrix, names.get(shape, shape), pole.factor.centre))
        return waves

    @cached_property
    def matrix(self) -> ImmutableMatrix:
        """E."""
        return self.writer.matrix(self.waves)

    def applied_to(self, columns: Rows) -> list[Wave]:
        """The waves of E times a constant matrix."""
        return [Wave(linear.product(wave.matrix, columns), wave.shape, wave.rate) for wave in self.waves]

    def decay(self, rate: Fraction) -> Expr:
        """e^{−rate t}."""
        return self.writer.decay(rate)

    def written(self, terms: Iterable[tuple[Fraction, Expr, Fraction]], write: Write | None = None) -> Expr:
        """Σ coefficient × shape × e^{−rate t}, with cosines in place of pairs of exponentials."""
        return self.writer.scalar(terms, write)

    @cached_property
    def meanings(self) -> dict[Symbol, Expr]:
        """The exact value of each name and each function."""
        return self.rates.names | {name: self.rates.explicit(shape) for name, shape in self.functions.items()}

    def explicit(self, matrix: ImmutableMatrix) -> ImmutableMatrix:
        """With the functions and the names written out."""
        return matrix.applyfunc(lambda x: self.in_decimals(x).xreplace(self.meanings))

    def portable(self, value: Expr) -> Expr:
        """A scalar in terms that plain sympy knows."""
        value = self.in_decimals(value).xreplace(self.functions)
        check_json_size(value)
        return portable(self.rates, value)

    def rounded(self, value: Expr) -> Expr:
        """A scalar as distinct exponentials in decimals, for rates that are numbers in closed form."""
        return multiplied_out(value.xreplace(self.meanings), {}, self.time)

    @property
    def has_decimals(self) -> bool:
        """Whether some rates are numbers without a closed form."""
        return bool(self._numeric_functions)

    def in_decimals(self, value: Expr) -> Expr:
        """Where the roots are numbers without a closed form, multiplied out into distinct exponentials."""
        if not (self.has_decimals and value.has(*self._numeric_functions)):
            return value
        if value not in self._in_decimals:
            self._in_decimals[value] = multiplied_out(value, self._numeric_functions, self.time)
        return self._in_decimals[value]

    @cached_property
    def _numeric_functions(self) -> dict[Symbol, Expr]:
        """Those of the functions whose roots are numbers without a closed form, in decimals."""
        return {
            name: shape.xreplace(self.rates.portable)
            for name, shape in self.functions.items()
            if self.meanings[name].has(Root) and self.meanings[name].free_symbols == {self.time}
        }


def checked_length(*parts: Rows) -> int:
    """The number of terms in some matrices, if that is within `MAX_PROPAGATOR_TERMS`."""
    length = matrices.length(matrices.entries(*parts))
    if length > MAX_PROPAGATOR_TERMS:
        raise TooLarge(ManyTerms("the propagator or the steady moments of an exact evolution", MAX_PROPAGATOR_TERMS))
    return length
