"""All real solutions of polynomial equations with rational coefficients, by elimination.

A Gröbner basis gives the matrices of multiplication by each unknown, modulo the equations. From them follow one
polynomial for a linear form ℓ that separates the solutions, and each unknown as a polynomial in ℓ. The real roots of
the first are isolated with certified bounds, so no solution is missed and none is found twice.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import flint
from flint import arb, fmpq, fmpq_mat, fmpq_poly, fmpz_mpoly_ctx

from thirdquant_sym.exact.balls import real_roots
from thirdquant_sym.exact.groebner import Monomial, Poly, TooMuchWork, divides, groebner_basis, leading, remainder
from thirdquant_sym.limits import MAX_SOLUTIONS

ACCURATE_BITS = 300
"""Each irrational coordinate is known to this many bits."""

Coordinate = fmpq | arb
"""Exact where it is rational."""


@dataclass
class NotIsolated(Exception):
    """The complex solutions form a curve or more. The unknown with this `index` varies along it."""

    index: int


def unknowns(number: int) -> list[Poly]:
    """The unknowns in which to write equations for `real_solutions`."""
    *variables, _scale = fmpz_mpoly_ctx.get(("x", number + 1), "degrevlex").gens()
    return variables


def real_solutions(equations: Sequence[Poly], variables: Sequence[Poly]) -> list[list[Coordinate]]:
    """The real points at which all the equations vanish. The `variables` are those of `unknowns`.

    Raises:
        NotIsolated: there are infinitely many complex solutions.
        TooMuchWork: past `MAX_SOLUTIONS`, or the limit of `groebner_basis`.
    """
    basis = groebner_basis(equations)
    if any(poly.is_constant() for poly in basis):
        return []
    matrices = _multiplications(basis, variables)
    form = _linear_form(matrices, 3)
    if not _is_square_free(polynomial := form.charpoly()):  # a multiple solution, or two at which ℓ is the same
        simple = [_square_free_in(x, matrix) for x, matrix in zip(variables, matrices, strict=True)]
        matrices = _multiplications(groebner_basis([*basis, *simple]), variables)
        forms = (_linear_form(matrices, seed) for seed in count(3))
        form = next(form for form in forms if _is_square_free(form.charpoly()))
        polynomial = form.charpoly()
    coordinates = _as_polynomials_in(form, matrices)
    factors = [factor for factor, _ in polynomial.factor()[1]]
    return [point for factor in factors for point in _at_real_roots(factor, [x % factor for x in coordinates])]


def _standard_monomials(basis: list[Poly], size: int) -> list[Monomial]:
    """Those that no leading term divides, starting with 1. There is one for each complex solution."""
    heads = list(map(leading, basis))
    for k in reversed(range(size)):
        if not any(head[k] == sum(head) for head in heads):
            raise NotIsolated(k)
    found = [(0,) * (size + 1)]
    for monomial in found:
        for k in range(size):
            higher = tuple(n + (j == k) for j, n in enumerate(monomial))
            if higher not in found and not any(divides(head, higher) for head in heads):
                found.append(higher)
        if len(found) > MAX_SOLUTIONS:
            raise TooMuchWork
    return found


def _multiplications(basis: list[Poly], variables: Sequence[Poly]) -> list[fmpq_mat]:
    """The matrix of multiplication by each unknown, on the standard monomials."""
    monomials = _standard_monomials(basis, len(variables))
    context = variables[0].context()
    scale = context.gens()[-1]  # no division touches it, so it records the factor that a remainder is off by
    matrices = []
    for variable in variables:
        columns = []
        for monomial in monomials:
            terms = remainder(variable * context.term(1, monomial) - scale, basis).to_dict()
            columns.append([fmpq(-terms.get(m, 0), terms[leading(scale)]) for m in monomials])
        matrices.append(fmpq_mat(columns).transpose())
    return matrices


def _linear_form(matrices: Sequence[fmpq_mat], seed: int) -> fmpq_mat:
    """Σ seedᵏ xₖ, which separates any finite set of points for all but a few seeds."""
    return sum((matrix * seed**k for k, matrix in enumerate(matrices) if k), start=matrices[0])


def _is_square_free(polynomial: fmpq_poly) -> bool:
    return polynomial.gcd(polynomial.derivative()).degree() == 0


def _square_free_in(variable: Poly, matrix: fmpq_mat) -> Poly:
    """The polynomial in one unknown that has each of its values as a simple root."""
    polynomial = matrix.charpoly()
    simple = (polynomial // polynomial.gcd(polynomial.derivative())).numer()
    return sum(c * variable**n for n, c in enumerate(simple.coeffs()))


def _as_polynomials_in(form: fmpq_mat, matrices: Sequence[fmpq_mat]) -> list[fmpq_poly]:
    """Each unknown as a polynomial in the separating form."""
    size = form.nrows()
    one = fmpq_mat(size, 1, [1] + [0] * (size - 1))
    powers = [one]
    for _ in range(size - 1):
        powers.append(form * powers[-1])
    known = fmpq_mat([power.entries() for power in powers]).transpose()
    wanted = fmpq_mat([(matrix * one).entries() for matrix in matrices]).transpose()
    return [fmpq_poly(row) for row in known.solve(wanted).transpose().tolist()]


def _at_real_roots(factor: fmpq_poly, coordinates: Sequence[fmpq_poly]) -> Iterator[list[Coordinate]]:
    """The values of some polynomials at each real root of an irreducible one, of higher degree than they are."""
    bits = 2 * ACCURATE_BITS
    while True:
        with flint.ctx.workprec(bits):
            roots = real_roots(factor)
            points = [[x[0] if x.degree() < 1 else x.numer()(root) / x.denom() for x in coordinates] for root in roots]
        if all(isinstance(x, fmpq) or x.rel_accuracy_bits() >= ACCURATE_BITS for point in points for x in point):
            return iter(points)
        bits *= 2
