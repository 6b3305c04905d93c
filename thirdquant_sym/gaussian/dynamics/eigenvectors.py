"""The Jordan basis of the drift: βP = PJ, with the rows of P⁻¹ beside the columns of P.

All the roots w of one irreducible factor p share their vectors, which are polynomials in w: if p(β)ᵏv = 0, then
[p(β)/(β − w)]ᵏ v ends a Jordan chain of w. So the linear algebra is done once, and without radicals.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

from sympy import Expr

from thirdquant_sym.errors import TooLarge
from thirdquant_sym.exact import linear, matrices
from thirdquant_sym.exact.linear import Rows
from thirdquant_sym.exact.ring import Fraction
from thirdquant_sym.gaussian.dynamics.eigenvalues import Factor, Rates
from thirdquant_sym.gaussian.dynamics.reasons import ManyCoupled
from thirdquant_sym.limits import MAX_EIGENVECTOR_VARIABLES
from thirdquant_sym.progress import advance

_LARGEST_COEFFICIENT = 1_000  # an eigenvector with larger whole numbers in it is scaled down to order one

Vector = list[Fraction]


@dataclass(frozen=True)
class Eigenvector:
    """A column of P and the matching row of P⁻¹, as functions of the root, which is `offset`.

    It is number `place`, from 0, in a Jordan chain of `size`. The first column of a chain is a right eigenvector, and
    its last row a left one.
    """

    factor: Factor
    offset: Expr
    column: Vector
    row: Vector
    place: int
    size: int


def check_size(rates: Rates, wanted: str) -> None:
    """Refuse a drift that couples more than `MAX_EIGENVECTOR_VARIABLES` variables."""
    if (coupled := max(map(len, rates.groups))) > MAX_EIGENVECTOR_VARIABLES:
        raise TooLarge(ManyCoupled(coupled, MAX_EIGENVECTOR_VARIABLES, wanted))


@functools.lru_cache(4)
def jordan_basis(rates: Rates) -> list[Eigenvector]:
    """One for each of `rates.repeated`, in that order."""
    check_size(rates, "exact eigenvectors")
    basis = []
    for done, factor in enumerate(rates.factors):
        advance("Eigenvectors", done, len(rates.factors))
        chains = [chain for group, power in factor.groups for chain in _dual_chains(rates, factor, group, power)]
        for offset in factor.offsets:
            for chain in sorted(chains, key=len, reverse=True):
                basis += [Eigenvector(factor, offset, *pair, place, len(chain)) for place, pair in enumerate(chain)]
    return basis


def written(rates: Rates, value: Fraction, offset: Expr) -> Expr:
    """A function of a root, in sympy."""
    return rates.write(value).xreplace({rates.line.variable: offset})


def _dual_chains(rates: Rates, factor: Factor, group: list[int], power: int) -> list[list[tuple[Vector, Vector]]]:
    """The chains within one group, each vector with its dual."""

    def reduced(matrix: Rows) -> Rows:
        return [[rates.line.reduced(x, factor.polynomial) for x in row] for row in matrix]

    def whole(vector: Rows, k: int) -> Vector:
        known = dict(zip(group, vector[k], strict=True))
        return [known.get(j, rates.ring.zero) for j in range(len(rates.drift))]

    shifted, annihilator = rates.shifted(factor, group), rates.annihilator(factor, group)
    chains = _chains(rates, factor, shifted, annihilator, power)
    right = [vector for chain in chains for vector in chain]
    left_chains = _chains(rates, factor, matrices.transposed(shifted), matrices.transposed(annihilator), power, right)
    left = [vector for chain in left_chains for vector in chain]
    overlaps = reduced(linear.product(left, matrices.transposed(right)))
    duals = reduced(linear.solve(overlaps, left))
    pairs = iter((whole(right, k), whole(duals, k)) for k in range(power))
    return [[next(pairs) for _ in chain] for chain in chains]


def _chains(
    rates: Rates, factor: Factor, shifted: Rows, annihilator: Rows, power: int, partners: Sequence[Vector] = ()
) -> list[list[Vector]]:
    """Jordan chains, the longest first, each from its eigenvector on. Their overlaps with `partners` are kept short."""

    def cost(vector: Vector) -> tuple[bool, int, int]:
        overlaps = _applied(partners, vector) if partners else []
        return not any(overlaps), sum(map(rates.line.degree, overlaps)), matrices.length(overlaps)

    kernels: list[list[Vector]] = [[]]
    matrix = annihilator
    while len(kernels[-1]) < power * factor.degree:
        kernels.append(linear.nullspace(matrix))
        matrix = linear.product(matrix, annihilator)
    chains: list[list[Vector]] = []
    spanned: list[Vector] = []  # what the chosen vectors generate at the present height
    for height in reversed(range(1, len(kernels))):
        spanned = [_applied(annihilator, vector) for vector in spanned]
        for vector in sorted(kernels[height], key=cost):
            known = kernels[height - 1] + spanned
            if len(known) < len(kernels[height]) and not linear.nullspace(matrices.transposed([*known, vector])):
                chains.append(_chain(rates, factor, shifted, vector, height))
                spanned.append(vector)
                for _ in range(factor.degree - 1):
                    spanned.append(_applied(shifted, spanned[-1]))
    return chains


def _chain(rates: Rates, factor: Factor, shifted: Rows, vector: Vector, height: int) -> list[Vector]:
    ring, line = rates.ring, rates.line
    for _ in range(height):
        steps = matrices.horner(line.coefficients(factor.polynomial)[:-1], shifted, [[x] for x in vector])
        polynomials = map(line.of, zip(*map(matrices.entries, steps), strict=True))
        vector = [line.reduced(x, factor.polynomial) for x in polynomials]
    chain = [vector]
    for _ in range(height - 1):
        lower = _applied(matrices.plus_scalar(shifted, -line.z), chain[0])
        chain.insert(0, [line.reduced(x, factor.polynomial) for x in lower])
    numerators, denominator = ring.cleared([x for x in chain[0] if x])
    common = functools.reduce(lambda a, b: a.gcd(b), numerators, ring.zero.numerator)
    scale = ring.fraction(denominator * rates.write.orientation(numerators[0] / common), common)
    if (largest := max(abs(c) for x in numerators for c in (x / common).coeffs())) > _LARGEST_COEFFICIENT:
        scale /= int(largest)
    return [[x * scale for x in vector] for vector in chain]


def _applied(matrix: Rows, vector: Vector) -> Vector:
    return matrices.entries(linear.product(matrix, [[x] for x in vector]))
