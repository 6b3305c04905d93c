"""The normal form L = Σ βᵢ ζ'ᵢ ζᵢ, with ζ = P⁻¹(z − m + Σ∂), ζ' = Pᵀ∂ and [ζ'ᵢ, ζⱼ] = δᵢⱼ.

Here βP = PJ, βm = f and βΣ + Σβᵀ = 2D. A defective drift has a Jordan matrix J, and L = Σ Jᵢⱼ ζ'ᵢ ζⱼ.
"""

import random
from collections.abc import Callable, Iterable, Sequence
from functools import cache, cached_property, lru_cache
from typing import Any

from sympy import Expr, I, ImmutableMatrix, Rational, S

from thirdquant_sym.algebra.sampling import random_point
from thirdquant_sym.algebra.scalars import parameters
from thirdquant_sym.algebra.symbols import from_expr
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.errors import Refusal
from thirdquant_sym.exact import linear, matrices
from thirdquant_sym.exact.factored import factored_matrix
from thirdquant_sym.exact.linear import Rows
from thirdquant_sym.exact.ring import Fraction
from thirdquant_sym.gaussian.dynamics.eigenvectors import jordan_basis, written
from thirdquant_sym.gaussian.dynamics.particular import Particular, ingredients, rates_of
from thirdquant_sym.gaussian.dynamics.products import product
from thirdquant_sym.gaussian.dynamics.reasons import Resonance
from thirdquant_sym.gaussian.process import Process

_DIGITS = 60
_SHORT_ROW = 60  # terms in a row of Σ, up to which it is multiplied into ζ

Terms = list[tuple[Expr, Expr]]
"""A linear combination of superoperators and 1."""


class LadderOperators:
    """The matrices and the operators of the normal form, in terms of the names of the rates.

    Args:
        process: the equation.
        multiply, differentiate: the superoperator that acts as each variable zⱼ, and as each ∂ⱼ.

    Raises:
        Refusal: a resonance leaves no constant m and Σ.
    """

    def __init__(self, process: Process, multiply: tuple[Expr, ...], differentiate: tuple[Expr, ...]) -> None:
        self.process, self.multiply, self.differentiate = process, multiply, differentiate
        self.rates = rates_of(process)
        self.basis = jordan_basis(self.rates)
        self._particular = Particular(self.rates.ring, process)
        self._parameters = parameters(*ingredients(process), process.drift, process.diffusion, process.offset)
        if self._may_resonate() and max(len(self._particular.mean), len(self._particular.covariance)) > 1:
            raise Refusal(Resonance())

    def _may_resonate(self) -> bool:
        """Whether two rates sum to zero. If none do, m and Σ exist, and need not be solved for to see that."""
        rates = self.rates
        point = random_point(self._parameters, rates.ring.conjugation, random.Random(0))
        values = [complex(rates.explicit(rates.value(*root)).xreplace(point).evalf(30)) for root in rates.roots]
        return any(abs(x + y) <= 1e-13 * max(map(abs, values)) for x in values for y in values)

    def _matrix(self, rows: Iterable[Sequence[Fraction]]) -> ImmutableMatrix:
        """From one row of functions of the root for each eigenvector."""
        pairs = zip(self.basis, rows, strict=True)
        return ImmutableMatrix([[written(self.rates, x, vector.offset) for x in row] for vector, row in pairs])

    @property
    def mean(self) -> Rows:
        """m."""
        return self._particular.mean[0]

    @cached_property
    def jordan(self) -> ImmutableMatrix:
        """J."""
        entries = {(k, k): self.rates.value(v.factor, v.offset) for k, v in enumerate(self.basis)}
        entries |= {(k - 1, k): S.One for k, v in enumerate(self.basis) if v.place}
        return ImmutableMatrix(len(self.basis), len(self.basis), lambda j, k: entries.get((j, k), 0))

    @cached_property
    def columns(self) -> ImmutableMatrix:
        """P."""
        return self._matrix(v.column for v in self.basis).T

    @cached_property
    def rows(self) -> ImmutableMatrix:
        """P⁻¹."""
        return self._matrix(v.row for v in self.basis)

    @cached_property
    def is_short(self) -> bool:
        """Whether there are at most two modes, with a short m and Σ."""
        size = len(self.basis)
        if size > 4:
            return False
        return matrices.length(matrices.entries(self._particular.covariance[0], self.mean)) <= _SHORT_ROW * size

    @property
    def is_rational(self) -> bool:
        """Whether, besides, no rate holds a root."""
        return all(factor.degree == 1 for factor in self.rates.factors) and self.is_short

    def _rows_times(self, matrix: Rows) -> ImmutableMatrix:
        if self.is_short:
            return self._matrix(linear.product([v.row for v in self.basis], matrix))
        return product(self.rows, factored_matrix(matrix))

    @cached_property
    def passage(self) -> ImmutableMatrix:
        """V."""
        upper = self.rows.row_join(self._rows_times(self._particular.covariance[0]))
        return upper.col_join(ImmutableMatrix.zeros(len(self.basis)).row_join(self.columns.T))

    @cached_property
    def lowering(self) -> list[Terms]:
        """ζ."""
        matrix = self.passage[: len(self.basis), :].row_join(-self._rows_times(self.mean))
        return _combinations(matrix, [*self.multiply, *self.differentiate, S.One])

    @cached_property
    def raising(self) -> list[Terms]:
        """ζ'."""
        return _combinations(self.columns.T, self.differentiate)

    def verify(self) -> bool:
        """Whether Σ Jᵢⱼ ζ'ᵢ ζⱼ, rewritten by the commutators, is L.

        Short rational coefficients stay symbolic. Others are compared to 40 digits, at generic parameters.
        """
        if self.is_rational:
            terms = self._difference(lambda value: value)
            return not terms[0].algebra.sum(terms)
        point = random_point(self._parameters, self.rates.ring.conjugation, random.Random(1))
        point = {p: x.evalf(_DIGITS + 30) for p, x in point.items()}
        point |= {name: value.xreplace(point).evalf(_DIGITS + 30) for name, value in self.rates.names.items()}

        def number(value: Expr) -> Expr:
            real, imaginary = map(Rational, value.xreplace(point).evalf(_DIGITS).as_real_imag())
            return real + I * imaginary

        terms = self._difference(cache(number))
        return bool(_largest([terms[0].algebra.sum(terms)]) * 10**40 <= _largest(terms))

    def _difference(self, scalar: Callable[[Expr], Expr]) -> list[Polynomial]:
        """The normally ordered terms of Σ Jᵢⱼ ζ'ᵢ ζⱼ − ∂ᵀ[βz − f + D∂]."""
        process = self.process
        images = {x: from_expr(x).map_scalars(scalar) for x in (*self.multiply, *self.differentiate)}
        z, d = [images[x] for x in self.multiply], [images[x] for x in self.differentiate]
        images[S.One] = z[0].algebra.scalar(1)

        def operator(terms: Terms) -> Polynomial:
            return z[0].algebra.sum(images[x] * scalar(c) for c, x in terms)

        lowering, raising = list(map(operator, self.lowering)), list(map(operator, self.raising))
        return [
            *(raising[i] * lowering[j] * scalar(x) for (i, j), x in self.jordan.todok().items()),
            *(d[j] * z[k] * -scalar(x) for (j, k), x in process.drift.todok().items()),
            *(d[j] * d[k] * -scalar(x) for (j, k), x in process.diffusion.todok().items()),
            *(d[j] * scalar(x) for (j, _), x in process.offset.todok().items()),
            z[0].algebra.scalar(0),
        ]


ladder_operators_of = lru_cache(4)(LadderOperators)


def _combinations(matrix: ImmutableMatrix, operators: Sequence[Expr]) -> list[Terms]:
    return [[(c, x) for c, x in zip(row, operators, strict=True) if c != 0] for row in matrix.tolist()]


def _largest(polynomials: Iterable[Polynomial]) -> Any:
    return max((abs(q) for polynomial in polynomials for _, _, q in polynomial.terms), default=0)
