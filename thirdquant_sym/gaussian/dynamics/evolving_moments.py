"""The mean and the covariance at time t, from the propagator E = e^{−βt} and the polynomial solutions p and S:

m(t) = p(t) + E[m(0) − p(0)],    Σ(t) = S(t) + E[Σ(0) − S(0)]Eᵀ.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import sympy
from sympy import Add, Expr, ImmutableMatrix, MatrixBase, S, Symbol

from thirdquant_sym.errors import TooLarge
from thirdquant_sym.exact import linear, matrices
from thirdquant_sym.exact.decimals import multiplied_out
from thirdquant_sym.exact.linear import Rows
from thirdquant_sym.exact.ring import Fraction
from thirdquant_sym.exact.roots import Root
from thirdquant_sym.gaussian.dynamics import eigenvectors, propagator
from thirdquant_sym.gaussian.dynamics.eigenvalues import Rates
from thirdquant_sym.gaussian.dynamics.particular import Particular, ingredients
from thirdquant_sym.gaussian.exact_process import Exact
from thirdquant_sym.gaussian.ordering import normally_ordered
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.typeset import naming

MAX_VARIABLES = 24
"""The most variables in an evolution."""

MAX_SIZE = 200_000
"""The limit on the size of the steady state, which `Exact.check_size` defines."""

MAX_TERMS = 60_000
"""The most terms in the propagator, and in the steady mean and covariance."""

_WORTH_MULTIPLYING_OUT = 30_000  # terms of Σ(0) − S(0), times those of E


@dataclass(frozen=True)
class Wave:
    """The term matrix × shape × e^{−rate t} of E. Where shape is cosh Ωt, its square is 1 + `excess[0] × excess[1]`."""

    matrix: Rows
    shape: Expr
    rate: Fraction
    excess: tuple[Fraction, Expr] | None


class Motion:
    """The moments of one process. Formulas are in terms of `rates.names` and of `functions`.

    Attributes:
        functions: a symbol uₖ for each sum over three or more roots, and that sum.
        waves: the terms of E.
    """

    def __init__(
        self, process: Process, time: Symbol, others: Sequence[Expr | MatrixBase], taken: Iterable[Expr]
    ) -> None:
        if process.drift.rows > MAX_VARIABLES:
            raise TooLarge(
                f"this model has {process.drift.rows} variables, and the limit for an exact evolution is "
                f"{MAX_VARIABLES}. Take fewer modes, or give the parameters values (--set) and use numpy on the drift."
            )
        try:
            Exact.of(process).check_size(MAX_SIZE)
        except TooLarge:
            raise TooLarge(
                "this model has too many modes and symbols for an exact evolution: its steady state alone is past the "
                f"size {MAX_SIZE:,}. Give some of the parameters values, with --set or subs."
            ) from None
        self.rates = Rates(normally_ordered(process).drift, *ingredients(process), *others, taken=[*taken, time])
        eigenvectors.check_size(self.rates, "an exact evolution")
        self.time, self.particular = time, Particular(self.rates.ring, process)
        self.functions: dict[Symbol, Expr] = {}
        self._known: dict[Expr, Expr] = {}
        self.waves = self._find_waves()

    def _find_waves(self) -> list[Wave]:
        rates, frame = self.rates, self.particular.frame
        back, poles = linear.inverse(frame), propagator.poles(rates)
        _checked_length(*(pole.matrix for pole in poles))
        shapes = [propagator.shape(rates, pole, self.time) for pole in poles]
        long = dict.fromkeys(shape for pole, shape in zip(poles, shapes, strict=True) if pole.factor.degree > 2)
        names = dict(zip(long, rates.name(["u", "h", "phi"], len(long)), strict=True))
        self.functions = {name: shape for shape, name in names.items()}
        waves = []
        for pole, shape in zip(poles, shapes, strict=True):
            excess = None
            if (pole.factor.degree, pole.order, pole.degree) == (2, 1, 1):
                w = pole.factor.offsets[1]
                excess = -rates.line.coefficients(pole.factor.polynomial)[2], (sympy.sinh(w * self.time) / w) ** 2
            matrix = linear.product(linear.product(frame, pole.matrix), back)
            waves.append(Wave(matrix, names.get(shape, shape), pole.factor.centre, excess))
        return waves

    def explicit(self, matrix: ImmutableMatrix) -> ImmutableMatrix:
        """With the functions and the names written out."""
        return matrix.applyfunc(lambda x: self.in_decimals(x).xreplace(self._meanings))

    def portable(self, value: Expr) -> Expr:
        """A scalar as JSON has it."""
        naming.check_json_size(value := self.in_decimals(value).xreplace(self.functions))
        return naming.portable(self.rates, value)

    def rounded(self, value: Expr) -> Expr:
        """A scalar as distinct exponentials in decimals, for rates that are numbers in closed form."""
        return multiplied_out(value.xreplace(self._meanings), {}, self.time)

    @property
    def has_decimals(self) -> bool:
        """Whether some rates are numbers without a closed form."""
        return bool(self._decimals)

    def in_decimals(self, value: Expr) -> Expr:
        """Where the roots are numbers without a closed form, multiplied out into distinct exponentials."""
        if value not in self._known:
            wanted = self._decimals and value.has(*self._decimals)
            self._known[value] = multiplied_out(value, self._decimals, self.time) if wanted else value
        return self._known[value]

    @cached_property
    def _decimals(self) -> dict[Symbol, Expr]:
        """Those of the functions whose roots are numbers without a closed form."""
        named = {name: shape for name, shape in self.functions.items() if self._meanings[name].has(Root)}
        numeric = {name: shape for name, shape in named.items() if self._meanings[name].free_symbols == {self.time}}
        return {name: shape.xreplace(self.rates.portable) for name, shape in numeric.items()}

    @cached_property
    def _meanings(self) -> dict[Symbol, Expr]:
        return self.rates.names | {name: self.rates.explicit(shape) for name, shape in self.functions.items()}

    @cached_property
    def propagator(self) -> ImmutableMatrix:
        """E."""
        return self._sum((wave.shape * self.decay(wave.rate), wave.matrix) for wave in self.waves)

    def mean(self, start: ImmutableMatrix) -> ImmutableMatrix:
        """m(t)."""
        steady = self.particular.mean
        if self._is_long(steady[0]):
            return self._sum(self._powers(steady)) + product(self.propagator, start - self._sum([(S.One, steady[0])]))
        terms = [(-w.shape * self.decay(w.rate), linear.product(w.matrix, steady[0])) for w in self.waves]
        return self._sum([*self._powers(steady), *terms]) + product(self.propagator, start)

    def covariance(self, start: Rows) -> ImmutableMatrix:
        """Σ(t), as a sum of distinct functions of time unless that would be very long."""
        steady = self.particular.covariance
        excess = matrices.combination((1, start), (-1, steady[0]))
        if self._is_long(excess):
            unwritten = self._sum([(S.One, start)]) - self._sum([(S.One, steady[0])])
            whole = self.steady_covariance + product(product(self.propagator, unwritten), self.propagator.T)
            return ImmutableMatrix(*whole.shape, lambda j, k: whole[min(j, k), max(j, k)])
        terms = self._powers(steady)
        halves = [(wave, linear.product(wave.matrix, excess)) for wave in self.waves]
        for (a, half), (b, _) in combinations_with_replacement(halves, 2):
            matrix: Rows = linear.product(half, matrices.transposed(b.matrix))
            if not matrices.vanishes(matrix):
                matrix = matrix if a is b else matrices.combination((1, matrix), (1, matrices.transposed(matrix)))
                decay = self.decay(a.rate + b.rate)
                if a.excess and a.shape == b.shape:
                    terms += [(decay, matrix), (decay * a.excess[1], matrices.combination((a.excess[0], matrix)))]
                else:
                    terms.append((decay * a.shape * b.shape, matrix))
        return self._sum(terms)

    @cached_property
    def steady_covariance(self) -> ImmutableMatrix:
        """S(t)."""
        return self._sum(self._powers(self.particular.covariance))

    def _is_long(self, operand: Rows) -> bool:
        """Whether its product with E is better left as a product."""
        size = _checked_length(*(wave.matrix for wave in self.waves)) * _checked_length(operand)
        return size > (0 if self._decimals else _WORTH_MULTIPLYING_OUT)

    def _powers(self, coefficients: list[Rows]) -> list[tuple[Expr, Rows]]:
        return [(self.time**k, matrix) for k, matrix in enumerate(coefficients)]

    def decay(self, rate: Fraction) -> Expr:
        """e^{−rate t}."""
        return sympy.exp(sympy.expand_mul(-self.rates.write(rate) * self.time))

    def _sum(self, terms: Iterable[tuple[Expr, Rows]]) -> ImmutableMatrix:
        """Σ function × matrix, with like terms gathered."""
        gathered: dict[Expr, list[tuple[Fraction | int, Rows]]] = {}
        for term, matrix in terms:
            number, function = term.as_coeff_Mul(rational=True)
            gathered.setdefault(function, []).append((self.rates.ring(number), matrix))
        parts = [(function, matrices.combination(*like)) for function, like in gathered.items()]
        rows, columns = len(parts[0][1]), len(parts[0][1][0])
        return ImmutableMatrix(rows, columns, lambda j, k: self._entry([(m[j][k], f) for f, m in parts if m[j][k]]))

    def _entry(self, terms: list[tuple[Fraction, Expr]]) -> Expr:
        """Σ coefficient × function, with c(1 − e^{−κt}) for a constant c that another term has negated."""
        constant = next((c for c, function in terms if function is S.One), None)
        opposite = [function for c, function in terms if constant is not None and c == -constant]
        joined = {S.One: 1 - Add(*opposite)} | dict.fromkeys(opposite, S.Zero)
        return Add(*(self.rates.write(c) * joined.get(function, function) for c, function in terms))


def _checked_length(*parts: Rows) -> int:
    if (length := matrices.length(matrices.entries(*parts))) > MAX_TERMS:
        raise TooLarge(
            f"the propagator or the steady moments have more than {MAX_TERMS:,} terms, which is the limit for an "
            "exact evolution. Give some of the parameters values, with --set or subs."
        )
    return length


def product(left: MatrixBase, right: MatrixBase) -> ImmutableMatrix:
    """A product of sympy matrices, with nothing multiplied out and no entry tested for zero."""
    rows, columns = left.tolist(), right.T.tolist()
    return ImmutableMatrix([[dot(row, column) for column in columns] for row in rows])


def dot(left: Iterable[Expr], right: Iterable[Expr]) -> Expr:
    """Σ leftⱼ rightⱼ."""
    return Add(*(times(x, y) for x, y in zip(left, right, strict=True) if x is not S.Zero and y is not S.Zero))


def times(*factors: Expr) -> Expr:
    """A product with its exponentials joined."""
    parts = sympy.Mul.make_args(sympy.Mul(*factors))
    exponent = Add(*(part.exp for part in parts if isinstance(part, sympy.exp)))
    return sympy.Mul(*(part for part in parts if not isinstance(part, sympy.exp)), sympy.exp(exponent))
