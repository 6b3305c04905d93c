"""Moments whose equations close, though the model is not quadratic: their evolution, and the regression theorem.

If d⟨O⟩/dt = −β⟨O⟩ + f for some operators O, then so does ⟨B O(τ) B′⟩ for τ ≥ 0, with f⟨BB′⟩ in place of f.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

from sympy import Add, Expr, I, ImmutableMatrix, S, Symbol

from thirdquant_sym.algebra.liouvillian import OPERATORS
from thirdquant_sym.algebra.matrices import sparse_matrix
from thirdquant_sym.algebra.weyl import Polynomial, Word
from thirdquant_sym.errors import NoSteadyState, NotQuadratic, Reason, Refusal
from thirdquant_sym.exact import linear, matrices
from thirdquant_sym.exact.factored import Writer
from thirdquant_sym.exact.real_form import real_form
from thirdquant_sym.exact.ring import Fraction, Ring, irreducible_factors
from thirdquant_sym.gaussian.dynamics.propagator import Propagator
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.model.lindblad_form import operator_of
from thirdquant_sym.model.model import Model, NonlinearTerm
from thirdquant_sym.moments.hierarchy import Hierarchy
from thirdquant_sym.moments.steady_value import steady_value
from thirdquant_sym.moments.wick import Product, Products, SumsOfSquares


@dataclass(frozen=True)
class OpenHierarchy(Reason):
    """The model has a nonlinear `term`, and the equation of the operator leads to ever higher moments."""

    term: NonlinearTerm


@dataclass(frozen=True)
class OutOfOrder(Reason):
    """Later operators enclose an earlier one, which is beyond the regression theorem."""


@dataclass(frozen=True)
class NoSteadyMoment(Reason):
    """A moment that a correlation starts from has no steady value, for a `cause`."""

    cause: Reason


Sandwich = tuple[Expr, Polynomial, Polynomial, Polynomial]
"""c, B, A and B′ of c ⟨B(0) A(τ) B′(0)⟩."""


def sandwiched(products: Products) -> list[Sandwich]:
    """Each product by its later operator and those to either side of it."""
    return [(c, *_three_parts(product)) for c, product in products]


def _three_parts(product: Product) -> tuple[Polynomial, Polynomial, Polynomial]:
    one = OPERATORS.scalar(1)
    runs = [(late, math.prod((operator_of(w) for _, w in run), start=one)) for late, run in groupby(product, _is_late)]
    lates = [k for k, (late, _) in enumerate(runs) if late]
    if len(lates) > 1:
        raise Refusal(OutOfOrder())
    if not lates:
        return runs[0][1] if runs else one, one, one
    k = lates[0]
    return runs[0][1] if k else one, runs[k][1], runs[k + 1][1] if runs[k + 1 :] else one


def _is_late(factor: tuple[bool, Word]) -> bool:
    return factor[0]


class ClosedSet:
    """The moments that some operators lead to. The last of `words` is the identity.

    Raises:
        NotQuadratic: they do not close.
    """

    def __init__(self, model: Model, operators: Sequence[Polynomial], lacks: str) -> None:
        hierarchy = Hierarchy(model.liouvillian, model.modes, hermitian=False)
        if not all(map(hierarchy.closes, operators)):
            raise NotQuadratic(OpenHierarchy(model.nonlinearity(lacks)))
        equations = {word: rate for operator in operators for word, rate in hierarchy.equations(operator).items()}
        self.words: list[Word] = [*equations, ()]
        place, size = {word: k for k, word in enumerate(self.words)}, len(self.words)
        cells = {
            (place[w], place[key[0] if key else ()]): -c for w, rate in equations.items() for key, c in rate.items()
        }
        self.drift = sparse_matrix(size, size, cells)

    def row(self, operator: Polynomial) -> list[Expr]:
        """An operator by the words."""
        return [operator.coefficients.get(word, S.Zero) for word in self.words]

    def evolved(
        self, terms: Sequence[tuple[Polynomial, Sequence[Expr]]], time: Symbol, taken: Sequence[Expr]
    ) -> tuple[Propagator, Expr]:
        """Σ ⟨A⟩(t), each from its own values of the words at t = 0, in the names of the propagator."""
        size, rows = len(self.words), [self.row(operator) for operator, _ in terms]
        process = Process(self.drift, ImmutableMatrix.zeros(size), ImmutableMatrix.zeros(size, 1), ())
        others = [*(x for row in rows for x in row), *(x for _, starts in terms for x in starts)]
        propagator = Propagator(process, time, others, taken)
        ring = propagator.rates.ring

        def weight(matrix: linear.Rows) -> Fraction:
            images = (linear.product(matrix, [[ring(x)] for x in starts]) for _, starts in terms)
            return ring.sum(
                ring(c) * x for row, image in zip(rows, images, strict=True) for c, (x,) in zip(row, image, strict=True)
            )

        waves = [(weight(wave.matrix), wave.shape, wave.rate) for wave in propagator.waves]
        return propagator, propagator.written(wave for wave in waves if wave[0])


class ClosedRegression:
    """A steady correlation by the regression theorem. It has the methods of `InTime` and of `InFrequency`.

    Attributes:
        drift: that of the closed set, which has to be stable.
    """

    def __init__(
        self, model: Model, products: Products, time: Symbol, frequency: Symbol, taken: Sequence[Expr]
    ) -> None:
        self.model, self.products, self.time, self.frequency, self.taken = model, products, time, frequency, taken
        self._means: dict[Polynomial, Expr] = {}
        self._set, self._terms = self._regressed(products)
        self.drift = self._set.drift[:-1, :-1]

    def _regressed(self, products: Products) -> tuple[ClosedSet, list[tuple[Polynomial, list[Expr]]]]:
        terms = sandwiched(products)
        closed = ClosedSet(self.model, [late for _, _, late, _ in terms], "has no correlation functions in closed form")
        for word in closed.words:
            self._mean(operator_of(word))
        starts = [[self._mean(b * operator_of(word) * after) for word in closed.words] for _, b, _, after in terms]
        return closed, [(late * c, own) for (c, _, late, _), own in zip(terms, starts, strict=True)]

    def _mean(self, operator: Polynomial) -> Expr:
        if not operator.modes:
            return operator.coefficients.get((), S.Zero)
        if operator not in self._means:
            steady = steady_value(self.model, operator)
            if steady.reason:
                raise NoSteadyState(NoSteadyMoment(steady.reason))
            self._means[operator] = steady.value()
        return self._means[operator]

    @cached_property
    def _in_time(self) -> tuple[Propagator, Expr]:
        return self._set.evolved(self._terms, self.time, self.taken)

    @property
    def propagator(self) -> Propagator:
        """That of the closed set."""
        return self._in_time[0]

    @property
    def length(self) -> int:
        """The terms in the Laplace transform."""
        return matrices.length([self._transform(self._set, self._terms, 1)])

    def value(self, *, nested: bool = False) -> Expr:
        """C(τ), in the names of the propagator."""
        return self._in_time[1]

    def normalized(self, *, nested: bool = False) -> Expr | None:
        """C(τ)/C(∞), unless C(∞) = 0."""
        if (limit := self.limit()) == 0:
            return None
        terms = [(late, [x / limit for x in starts]) for late, starts in self._terms]
        return self._set.evolved(terms, self.time, self.taken)[1]

    def explicit(self, formula: Expr) -> Expr:
        """With the names of the propagator written out."""
        return self.propagator.explicit(ImmutableMatrix([formula]))[0]

    def limit(self, *, nested: bool = False) -> Expr:
        """C(∞)."""
        total = Add(*(self._mean(late) * starts[-1] for late, starts in self._terms))
        return self._written(Ring(total, conjugation=self.model.conjugation)(total), [])

    @cached_property
    def _backward(self) -> tuple[ClosedSet, list[tuple[Polynomial, list[Expr]]]] | None:
        """The same for C(−τ), in which the other operators are the later ones, if those close too."""
        try:
            return self._regressed([(c, tuple((not late, w) for late, w in product)) for c, product in self.products])
        except Refusal:
            return None

    @property
    def has_spectrum(self) -> bool:
        """Whether C(τ) is known for τ < 0 as well."""
        return self._backward is not None

    @property
    def is_even(self) -> bool:
        """Whether C(−τ) = C(τ) is known to hold."""
        return self.has_spectrum and self.spectrum() == self.spectrum(even=True)

    @cached_property
    def _ring(self) -> Ring:
        both = [(self._set, self._terms), *filter(None, [self._backward])]
        scalars = [x for _, terms in both for late, starts in terms for x in (*late.units, *starts)]
        drifts = [closed.drift for closed, _ in both]
        return Ring(*drifts, *scalars, *self._means.values(), self.frequency, conjugation=self.model.conjugation)

    def _transform(self, closed: ClosedSet, terms: Sequence[tuple[Polynomial, list[Expr]]], sign: int) -> Fraction:
        """∫₀^∞ dτ e^{∓iωτ} (C(τ) − C(∞))."""
        ring, words = self._ring, closed.words[:-1]
        if not words:
            return ring.zero
        shifted = matrices.plus_scalar(ring.matrix(closed.drift[:-1, :-1]), ring(sign * I * self.frequency))
        means = [ring(self._mean(operator_of(word))) for word in words]
        right = [[ring(starts[k]) - mean * ring(starts[-1]) for _, starts in terms] for k, mean in enumerate(means)]
        solved = linear.solve(shifted, right)
        rows = (closed.row(late)[:-1] for late, _ in terms)
        return ring.sum(ring(c) * solved[k][n] for n, row in enumerate(rows) for k, c in enumerate(row))

    def spectrum(self, *, nested: bool = False, even: bool = False) -> Expr:
        """∫ dτ e^{−iωτ} (C(τ) − C(∞)); that of C(|τ|) if `even`."""
        back = (self._set, self._terms) if even else self._backward
        if back is None:
            raise Refusal(OutOfOrder())
        halves = self._transform(self._set, self._terms, 1), self._transform(*back, -1)
        poles = [self._ring.fraction(f) for half in halves for f, _ in irreducible_factors(half.denominator)]
        return self._written(halves[0] + halves[1], poles)

    def _written(self, value: Fraction, poles: Sequence[Fraction]) -> Expr:
        write = SumsOfSquares(Writer(value.ring, nested=True), poles)
        return real_form(value, write) if value and value == value.conjugate() else write(value)
