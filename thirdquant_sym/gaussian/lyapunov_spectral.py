"""The Lyapunov equation βΣ + Σβᵀ = 2D, solved exactly as the integral of the noise spectrum over all frequencies.

With p(s) = det(s + β) and R(s) = adj(s + β), the solution is Σ = ∫ R(s) 2D R(−s)ᵀ/(p(s)p(−s)) ds/2πi along the
imaginary axis. Only the n integrals Iₘ of s²ᵐ/(p(s)p(−s)) have long formulas, where elimination has n(n + 1)/2 long
unknowns. The result is an algebraic identity, so it holds for an unstable β too.
"""

from collections.abc import Iterable, Sequence

from thirdquant_sym.exact import linear, matrices
from thirdquant_sym.exact.linear import Rows
from thirdquant_sym.exact.ring import Fraction
from thirdquant_sym.progress import advance


def integrated(drift: Rows, diffusion: Rows, positions: Sequence[tuple[int, int]]) -> list[Fraction]:
    """The entries of Σ at these positions.

    Raises:
        Singular: two eigenvalues of β sum to zero, so Σ is not unique.
    """
    ring, size = drift[0][0].ring, len(drift)
    minus_drift = matrices.combination((-1, drift))
    coefficients = linear.characteristic_polynomial(minus_drift)
    adjugate = matrices.horner(coefficients[:-1], minus_drift, matrices.identity(ring, size))[::-1]  # by powers of s
    driven = [linear.product(term, matrices.combination((2, diffusion))) for term in adjugate]
    integrals, denominator = ring.cleared(_integrals(coefficients[::-1]))
    entries = []
    for done, (j, k) in enumerate(positions):
        advance("Integrating the spectrum", done, len(positions))
        spectrum = [ring.sum(_terms(driven, adjugate, j, k, 2 * m)) for m in range(size)]
        weights, below = ring.cleared(spectrum)
        above = sum((x * integral for x, integral in zip(weights, integrals, strict=True)), ring.zero.numerator)
        entries.append(ring.fraction(above, below * denominator))
    return entries


def _terms(driven: Sequence[Rows], adjugate: Sequence[Rows], j: int, k: int, power: int) -> Iterable[Fraction]:
    """The terms of the entry (j, k) of R(s) 2D R(−s)ᵀ that hold this power of s."""
    for n, right in enumerate(adjugate):
        if 0 <= power - n < len(driven):
            yield from (x * y * (-1) ** n for x, y in zip(driven[power - n][j], right[k], strict=True) if x and y)


def _integrals(coefficients: Sequence[Fraction]) -> list[Fraction]:
    """I₀…Iₙ₋₁, for a monic p whose coefficients come lowest first.

    They obey Hurwitz's n equations: the integral of sᵏp(s)/(p(s)p(−s)) has no pole on the left, so it vanishes for
    k < n − 1, and is (−1)ⁿ⁻¹/2 for k = n − 1.
    """
    ring, degree = coefficients[0].ring, len(coefficients) - 1
    equations = [{(j + k) // 2: c for j, c in enumerate(coefficients) if (j + k) % 2 == 0} for k in range(degree)]
    equations[-1][-1] = ring((-1) ** degree) / 2
    solution = linear.solve_sparse(ring, equations)
    return [solution.get(m, ring.zero) for m in range(degree)]
