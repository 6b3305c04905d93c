"""The Lyapunov equation βΣ + Σβᵀ = C for real matrices of numbers, with a bound on the error of the solution.

Both methods bound it in the same way. For a stable β the solution grows with C, in the order of symmetric matrices.
So if the residual lies between −R and R, the error lies between −E and E, where βE + Eβᵀ = R.
"""

import numpy as np
from flint import arb, arb_mat, ctx

from thirdquant_sym.progress import advance

ROUNDOFF = 4 * float(np.finfo(float).eps)
"""The relative error of an entry of β or C in doubles, together with that of a short sum of products."""

_LEAF_ROWS = 48  # of a triangular equation that is left to LAPACK whole


class Schur:
    """Bartels and Stewart's method in doubles: one Schur form of β, and a triangular equation for each C."""

    def __init__(self, drift: np.ndarray) -> None:
        from scipy.linalg import schur

        self.drift = drift
        self._triangular, self._vectors = schur(drift)
        self.gap = float(self._triangular.diagonal().min())  # a 2×2 block has its real part twice on the diagonal

    def solve(self, source: np.ndarray) -> np.ndarray:
        """Σ."""
        vectors, triangular = self._vectors, self._triangular
        solution = vectors @ _sylvester(triangular, triangular, vectors.T @ source @ vectors) @ vectors.T
        return (solution + solution.T) / 2

    def residual(self, solution: np.ndarray, source: np.ndarray) -> np.ndarray:
        """C − βΣ − Σβᵀ."""
        product = self.drift @ solution
        return source - product - product.T

    def error(self, solution: np.ndarray, source: np.ndarray) -> np.ndarray:
        """E, for a diagonal R that holds the row sums of the residual and of what rounding may hide in it."""
        product = abs(self.drift) @ abs(solution)
        doubt = abs(self.residual(solution, source)) + ROUNDOFF * (abs(source) + product + product.T)
        return self.solve(np.diag(doubt.sum(axis=1)))


def _sylvester(left: np.ndarray, right: np.ndarray, source: np.ndarray) -> np.ndarray:
    """The X with AX + XBᵀ = C, for A and B in Schur form. Halving it leaves most of the work to matrix products."""
    from scipy.linalg.lapack import dtrsyl

    if len(left) < len(right):
        return _sylvester(right, left, source.T).T
    if len(left) <= _LEAF_ROWS:
        solution, scale, _ = dtrsyl(left, right, source, tranb="T")
        return solution / scale
    k = len(left) // 2
    if left[k, k - 1]:  # a 2×2 block stays whole
        k += 1
    lower = _sylvester(left[k:, k:], right, source[k:])
    upper = _sylvester(left[:k, :k], right, source[:k] - left[:k, k:] @ lower)
    return np.vstack([upper, lower])


class Doubling:
    """Smith's method in flint's current precision, which needs no eigenvalues and so fears no exceptional point.

    With A = (β + p)⁻¹(β − p) the solution is Σₖ Aᵏ C' Aᵏᵀ, and each squaring of A doubles the terms summed.

    Attributes:
        is_stable: whether the powers of A die away, or None if this precision cannot tell.
    """

    def __init__(self, drift: arb_mat) -> None:
        size = drift.nrows()
        self.drift, self._unit = drift, arb_mat(np.eye(size, dtype=int).tolist())
        self._shift = (2 * norm(drift)).mid() if norm(drift) > 0 else arb(1)
        self._inverse = (drift + self._unit * self._shift).mid().solve(self._unit, algorithm="approx")
        self._powers = [(self._inverse * (drift - self._unit * self._shift)).mid()]
        self.is_stable = self._square(ctx.prec // 4)

    def _square(self, most: int) -> bool | None:
        negligible = arb(2) ** (-ctx.prec // 2)
        for step in range(most):
            advance("Solving with more digits", step, most)
            power = self._powers[-1]
            if norm(power) < negligible:
                return True
            if abs(power.trace()) > 2 * power.nrows():  # an eigenvalue of A lies outside the unit circle
                return False
            self._powers.append((power * power).mid())
        return None

    def solve(self, source: arb_mat) -> arb_mat:
        """Σ."""
        total = (self._inverse * source * self._inverse.transpose() * (2 * self._shift)).mid()
        for step, power in enumerate(self._powers[:-1]):
            advance("Solving with more digits", step, len(self._powers))
            total = (total + power * total * power.transpose()).mid()
        return ((total + total.transpose()) / 2).mid()

    def error(self, solution: arb_mat, source: arb_mat) -> arb:
        """The norm of E, for an R that is a multiple of the unit matrix."""
        product = self.drift * solution
        return (norm(source - product - product.transpose()) * norm(self.solve(self._unit))).upper()


def norm(matrix: arb_mat) -> arb:
    """An upper bound on Frobenius's norm."""
    return sum((x * x for x in map(arb.abs_upper, matrix.entries())), arb(0)).upper().sqrt().upper()
