"""Exceptional points: where eigenvalues of β meet and their eigenvectors do too.

Eigenvalues meet on the zeros of discriminants and resultants. Each irreducible factor of those is kept if β fails to be
diagonalisable at a random point of its zero set, which is found exactly in arithmetic modulo a large prime.
"""

import math
import random
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

from flint import fmpz, nmod, nmod_mat, nmod_poly
from sympy import Eq, Expr

from thirdquant_sym.errors import TooLarge
from thirdquant_sym.exact import linear, matrices
from thirdquant_sym.exact.closed_forms import scalar
from thirdquant_sym.exact.factored import Writer
from thirdquant_sym.exact.linear import Rows
from thirdquant_sym.exact.ring import Fraction, Poly, Ring
from thirdquant_sym.gaussian.dynamics.eigenvalues import Factor, Rates
from thirdquant_sym.gaussian.dynamics.reasons import LongDiscriminant
from thirdquant_sym.limits import MAX_EXCEPTIONAL_TERMS, MAX_EXCEPTIONAL_WORK
from thirdquant_sym.progress import advance

_ATTEMPTS = 64  # random points at which a condition is solved for one parameter
_PRIME = next(p for p in range(2**61 + 1, 2**62, 4) if fmpz(p).is_prime())  # 1 modulo 4, so that i exists


def exceptional_points(rates: Rates) -> list[Expr]:
    """Equations, any one of which makes β more defective than it is for generic parameters.

    Raises:
        TooLarge: a discriminant, or one of its factors, is too long to be of use.
    """
    ring = rates.ring
    conditions: list[Fraction] = []
    for group in rates.groups:
        matrix = linear.submatrix(rates.drift, group)
        if all(map(ring.is_number, matrices.entries(matrix))) or _is_normal(matrix):
            continue
        generic = _defect(ring, matrix, None)
        for poly in _meetings(rates, [f for f in rates.factors if f.power_in(group)]):
            value = ring.fraction(poly)
            is_known = any(_proportional(x, known) for known in conditions for x in (value, value.conjugate()))
            if is_known or _cannot_vanish(value):
                continue
            if len(poly) > MAX_EXCEPTIONAL_TERMS:
                raise TooLarge(LongDiscriminant())
            defect = _defect(ring, matrix, poly)
            if defect is None or defect != generic:
                conditions.append(value)
    return [Eq(_written(rates, value), 0, evaluate=False) for value in conditions]


def _written(rates: Rates, value: Fraction) -> Expr:
    """A condition in sympy. That of two detuned modes keeps the form that their rates have."""
    for factor in rates.factors:
        radicand = rates.as_coupling_and_mismatch(factor)
        if radicand is not None and rates.ring.is_number(rates.line.coefficients(factor.polynomial)[2] / value):
            return radicand
    write = Writer(rates.ring, nested=True)
    return scalar(value * write.orientation(value.numerator), write)


def _cannot_vanish(value: Fraction) -> bool:
    """Whether a polynomial is a number, or the parameters' declared signs give all its terms one sign."""
    ring, terms = value.ring, list(value.numerator.terms())
    if ring.is_number(value):
        return True
    if len({coefficient > 0 for _, coefficient in terms}) > 1:
        return False
    powers = [[ring.generators[k].power(int(n)) for k, n in enumerate(monomial) if n] for monomial, _ in terms]
    none_is_negative = all(x.is_nonnegative for term in powers for x in term)
    return none_is_negative and any(all(x.is_positive for x in term) for term in powers)


def _is_normal(matrix: Rows) -> bool:
    adjoint = [[x.conjugate() for x in row] for row in matrices.transposed(matrix)]
    return linear.product(matrix, adjoint) == linear.product(adjoint, matrix)


def _meetings(rates: Rates, factors: list[Factor]) -> Iterator[Poly]:
    """The irreducible polynomials in the parameters on whose zeros two roots of these factors coincide."""
    line = rates.line
    degrees = [factor.degree for factor in factors]
    longest = max(len(factor.polynomial.numerator) for factor in factors)
    if sum(degrees) * max(degrees) * longest > MAX_EXCEPTIONAL_WORK:
        raise TooLarge(LongDiscriminant())
    pairs = [(f.polynomial, line.derivative(f.polynomial)) for f in factors if f.degree > 1]
    pairs += [(a.polynomial, rates.about(b, a.centre)) for a, b in combinations(factors, 2)]
    denominators = rates.ring.cleared(matrices.entries(rates.drift))[1]
    for done, pair in enumerate(pairs):
        advance("Exceptional points", done, len(pairs))
        _, found = rates.write.factors(rates.ring.fraction(line.resultant(*pair)))
        yield from (poly for poly, _ in found if poly.gcd(denominators).is_constant())


def _proportional(a: Fraction, b: Fraction) -> bool:
    return any(a == unit * b for unit in (1, -1, a.ring.i, -a.ring.i))


def _defect(ring: Ring, matrix: Rows, surface: Poly | None) -> int | None:
    """By how much the degree of the minimal polynomial exceeds the number of eigenvalues; None if no point is found."""
    rng = random.Random(0)
    for _ in range(_ATTEMPTS):
        if (point := _point(ring, surface, rng)) and all(_at(x.denominator, point) for x in matrices.entries(matrix)):
            rows = [[_at(x.numerator, point) / _at(x.denominator, point) for x in row] for row in matrix]
            minimal = nmod_mat(rows, _PRIME).minpoly()
            return int(minimal.gcd(minimal.derivative()).degree())
    return None


def _point(ring: Ring, surface: Poly | None, rng: random.Random) -> list[nmod] | None:
    """Values of the generators that obey their relations and make `surface` vanish, if these random ones allow it."""
    point = [nmod(rng.randrange(_PRIME), _PRIME) for _ in ring.generators]
    equations = sorted(ring.relations.items(), reverse=True)
    if surface is not None:
        free = [k for k, n in enumerate(surface.degrees()) if n > 0 and not any(r.degrees()[k] for _, r in equations)]
        if not free:
            return None
        equations.append((rng.choice(free), surface))
    for k, equation in equations:
        values = [nmod_poly([0, 1] if j == k else [x], _PRIME) for j, x in enumerate(point)]
        if not (roots := _at(equation, values).roots()):
            return None
        point[k] = roots[0][0]
    return point


def _at(poly: Poly, point: Sequence[Any]) -> Any:
    terms = (
        math.prod((x ** int(n) for x, n in zip(point, m, strict=True) if n), start=int(c)) for m, c in poly.terms()
    )
    return sum(terms, 0 * point[0])
