"""The eigenvalues of a matrix, order by order, where some of its parameters are small or large.

The Newton polygon of the characteristic polynomial gives each root's leading term. A simple root is then corrected by
Newton's method, one order at a time, and a multiple one is shifted to zero and split by a polygon of its own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from sympy import Add, Dummy, Expr, I, MatrixBase, Rational, sqrt

from thirdquant_sym.algebra.scalars import Conjugation
from thirdquant_sym.errors import Reason, Refusal
from thirdquant_sym.exact import linear
from thirdquant_sym.exact.factored import factored
from thirdquant_sym.exact.leading import REMAINDER, Grading, NoExpansion, Weights, holds_remainder, opened
from thirdquant_sym.exact.real_form import real_form
from thirdquant_sym.exact.ring import Fraction, Ring
from thirdquant_sym.exact.roots import Root
from thirdquant_sym.exact.univariate import Univariate

_UNDAMPED_ORDERS = 3  # through which a root is followed in search of a real part


@dataclass(frozen=True)
class DegenerateRoots(Reason):
    """Several roots share a leading term that is itself no rational function."""


@dataclass(frozen=True)
class FollowedRoot:
    """A root as the sum of its first orders. `parts` are its real and imaginary one, if it is rational."""

    value: Expr
    parts: tuple[Expr, Expr] | None


def leading_roots(matrix: MatrixBase, weights: Weights, terms: int, conjugation: Conjugation) -> list[FollowedRoot]:
    """Each eigenvalue, as often as it is one, to `terms` orders from the first at which it has a real part."""
    rational = matrix.applyfunc(lambda entry: opened(entry, weights, terms + _UNDAMPED_ORDERS + 2, conjugation))
    follower = _Follower(rational, weights, terms, conjugation)
    rows = follower.ring.matrix(rational)
    polynomials = (linear.characteristic_polynomial(linear.submatrix(rows, block)) for block in linear.blocks(rows))
    return [root for coefficients in polynomials for root in follower.roots(coefficients)]


class _Follower:
    def __init__(self, matrix: MatrixBase, weights: Weights, terms: int, conjugation: Conjugation) -> None:
        self.variable = Dummy("z", real=True)
        self.ring = Ring(matrix, self.variable, REMAINDER, conjugation=conjugation)
        self.line, self.weights, self.terms = Univariate(self.ring, self.variable), weights, terms
        self.grading = Grading(self.ring, weights)
        self.is_lossless = False

    def roots(self, coefficients: list[Fraction]) -> Iterator[FollowedRoot]:
        polynomial = self.line.of(coefficients)
        self.is_lossless = self._is_undamped(polynomial)
        return self._split(polynomial, [], None)

    def _is_undamped(self, polynomial: Fraction) -> bool:
        """Whether the roots of a monic polynomial are symmetric about the imaginary axis."""
        return self.line.monic(self.line.at(polynomial.conjugate(), -self.line.z)) == polynomial

    def _is_enough(self, terms: Sequence[Fraction], undamped: int | None = None) -> bool:
        if undamped is None:
            undamped = next((k for k, term in enumerate(terms) if term + term.conjugate()), len(terms))
        return len(terms) >= self.terms + (0 if self.is_lossless else min(undamped, _UNDAMPED_ORDERS))

    def _split(self, polynomial: Fraction, known: list[Fraction], beyond: Rational | None) -> Iterator[FollowedRoot]:
        """The roots whose terms so far are `known`. The polynomial has been shifted by their sum."""
        rising = self.line.coefficients(polynomial)[::-1]
        vanishing = next(k for k, c in enumerate(rising) if c)
        yield from [self._rational(known)] * vanishing
        for degree, edge in self._edges(rising):
            if beyond is not None and degree <= beyond:
                continue
            for factor, count in self.line.factors([(edge, 1)], sorted(self.ring.relations)):
                if self.line.degree(factor) > 1:
                    yield from self._irrational(polynomial, known, factor, count, degree)
                    continue
                terms = [*known, self.line.z - factor]
                if self._is_enough(terms):
                    yield from [self._rational(terms)] * count
                else:
                    yield from self._split(self.line.at(polynomial, self.line.z + terms[-1]), terms, degree)

    def _edges(self, rising: Sequence[Fraction]) -> Iterator[tuple[Rational, Fraction]]:
        """For each edge of the Newton polygon, the degree of its roots and the polynomial of their leading terms."""
        firsts = {k: self.grading.first(c) for k, c in enumerate(rising) if c}

        def degree(j: int, k: int) -> Rational:
            return (firsts[j][0] - firsts[k][0]) / (k - j)

        hull: list[int] = []
        for k in firsts:
            while len(hull) > 1 and degree(hull[-2], hull[-1]) <= degree(hull[-1], k):
                hull.pop()
            hull.append(k)
        for j, k in pairwise(hull):
            on_edge = [n for n in firsts if n == j or (j < n <= k and degree(j, n) == degree(j, k))]
            yield degree(j, k), self.ring.sum(firsts[n][1] * self.line.z ** (n - j) for n in on_edge)

    def _rational(self, terms: Sequence[Fraction]) -> FollowedRoot:
        self._check(terms)
        real, imaginary = (Add(*(real_form(term.real_imag()[k]) for term in terms)) for k in (0, 1))
        return FollowedRoot(real + I * imaginary, (real, imaginary))

    def _irrational(
        self, polynomial: Fraction, known: list[Fraction], factor: Fraction, count: int, degree: Rational
    ) -> Iterator[FollowedRoot]:
        """Those whose next term is a root z of an irreducible factor. The later ones are rational in z."""
        line, grading = self.line, Grading(self.ring, {**self.weights, self.variable: degree})
        damped = next((k for k, term in enumerate(known) if term + term.conjugate()), None)
        undamped = len(known) + self._is_undamped(factor) if damped is None else damped
        terms, slope = [line.z], line.derivative(polynomial)
        while not self._is_enough([*known, *terms], undamped):
            if count > 1:
                raise Refusal(DegenerateRoots())
            value, steepness = (line.reduced(line.at(p, self.ring.sum(terms)), factor) for p in (polynomial, slope))
            if not value:
                break
            terms.append(line.reduced(-grading.first(value)[1] / grading.first(steepness)[1], factor))
        self._check([*known, *terms, factor])
        total = Add(*map(factored, [*known, *terms]))
        for root in _solved(line.coefficients(factor)[1:]):
            yield from [FollowedRoot(total.xreplace({self.variable: root}), None)] * count

    def _check(self, terms: Sequence[Fraction]) -> None:
        if any(map(holds_remainder, terms)):
            raise Refusal(NoExpansion(self.variable))


def _solved(lower: Sequence[Fraction]) -> list[Expr]:
    """The roots of a monic polynomial, given its other coefficients."""
    if len(lower) > 2:
        return [Root(k + 1, *map(factored, lower)) for k in range(len(lower))]
    b, c = lower
    return [factored(-b / 2) + sign * sqrt(factored(b * b / 4 - c)) for sign in (-1, 1)]
