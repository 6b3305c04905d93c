"""Dense linear algebra on numpy arrays that hold either doubles, or flint's numbers of any precision.

An array of the second kind has `dtype=object`. It is worked on in flint's current precision, by its midpoints.
"""

from typing import Any

import numpy as np
from flint import acb, acb_mat, arb, arb_mat


def is_precise(array: np.ndarray) -> bool:
    """Whether an array holds flint's numbers."""
    return array.dtype == object


def array_of(matrix: arb_mat) -> np.ndarray:
    """The midpoints of a matrix of balls."""
    return np.array(matrix.mid().tolist(), dtype=object)


def with_imaginary_part(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    """real + i × imaginary."""
    return np.frompyfunc(acb, 2, 1)(real, imaginary) if is_precise(real) else real + 1j * imaginary


def largest(array: np.ndarray) -> Any:
    """The largest modulus of an entry."""
    return max(abs(acb(x)).mid() for x in array.flat) if is_precise(array) else float(abs(array).max())


def inverse(matrix: np.ndarray) -> np.ndarray:
    """M⁻¹, for a real M."""
    if not is_precise(matrix):
        return np.linalg.inv(matrix)
    unit = arb_mat(np.eye(len(matrix), dtype=int).tolist())
    return array_of(arb_mat(matrix.tolist()).solve(unit, algorithm="approx"))


def log_determinant(matrix: np.ndarray) -> Any:
    """ln det M, for a real positive definite M."""
    if not is_precise(matrix):
        return float(np.linalg.slogdet(matrix)[1])
    return sum((pivot.log() for pivot in _pivots(matrix, arb(0))[0]), arb(0))


def inertia(matrix: np.ndarray, noise: Any) -> tuple[int, bool]:
    """The number of eigenvalues of a Hermitian matrix above `noise`, and whether none is below −`noise`.

    The number is to be relied on only where there is no such negative one.
    """
    if not is_precise(matrix):
        values = np.linalg.eigvalsh(matrix)
        return int((values > noise).sum()), bool(values[0] >= -noise)
    pivots, rest = _pivots(matrix, noise)
    return len(pivots), not rest.size or bool(largest(rest) <= noise)


def is_positive(matrix: np.ndarray, noise: Any = 0) -> bool:
    """Whether a Hermitian matrix has no eigenvalue below −`noise`. For doubles this is quicker than `inertia`."""
    if is_precise(matrix):
        return inertia(matrix, noise)[1]
    try:
        np.linalg.cholesky(matrix + noise * np.eye(len(matrix)))
    except np.linalg.LinAlgError:
        return not matrix.any()
    return True


def _pivots(matrix: np.ndarray, noise: Any) -> tuple[list[arb], np.ndarray]:
    """Cholesky's elimination, largest diagonal entry first: the pivots above `noise`, and the block that is left."""
    pivots = []
    while matrix.size:
        pivot, k = max((acb(x).real.mid(), k) for k, x in enumerate(matrix.diagonal()))
        if not pivot > noise:
            break
        pivots.append(pivot)
        others = [j for j in range(len(matrix)) if j != k]
        matrix = matrix[np.ix_(others, others)] - np.outer(matrix[others, k] / pivot, matrix[k, others])
    return pivots, matrix


def paired_eigenvalues(antisymmetric: np.ndarray, positive: np.ndarray) -> list[Any]:
    """The ν ≥ 0, in rising order, for which ±iν are the eigenvalues of the product of two real matrices."""
    half = len(positive) // 2
    if not is_precise(positive):
        lower = np.linalg.cholesky(positive)
        return list(np.linalg.eigvalsh(1j * (lower.T @ antisymmetric @ lower))[half:])
    product = acb_mat(antisymmetric.tolist()) * acb_mat(positive.tolist())
    return sorted(value.imag.mid() for value in product.mid().eig(algorithm="approx"))[half:]


def least_solution(positive: np.ndarray, right: np.ndarray, noise: Any) -> np.ndarray | None:
    """A solution X of MX = B for a real positive semidefinite M, or None if there is none.

    Eigenvalues of M below `noise` count as zero.
    """
    if not is_precise(positive):
        values, vectors = np.linalg.eigh(positive)
        kept, components = values > noise, vectors.T @ right
        if abs(components[~kept]).max(initial=0) > noise * len(values):
            return None
        return vectors[:, kept] @ (components[kept] / values[kept, None])
    solution = inverse(positive + np.eye(len(positive), dtype=int) * noise.mid()) @ right
    is_bounded = noise * largest(solution) <= largest(right) * 1e-12  # else it grows as 1/noise
    return solution if is_bounded else None
