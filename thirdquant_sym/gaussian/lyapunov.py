"""The Lyapunov equation βΣ + Σβᵀ = 2D, solved exactly, one uncoupled block of unknowns at a time."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations_with_replacement, product

from thirdquant_sym.exact.linear import Rows, components, solve_sparse, submatrix
from thirdquant_sym.exact.ring import Fraction
from thirdquant_sym.gaussian.lyapunov_spectral import integrated

Position = tuple[int, int]
Block = tuple[list[int], list[int]]
"""The rows and the columns of some entries of Σ that are coupled to no others."""

# The blocks of β for which the integral over the spectrum is quicker than elimination.
_SPECTRAL_ROWS, _SPECTRAL_SYMBOLS = range(4, 9), 5


def stationary_covariance(drift: Rows, diffusion: Rows, partners: Sequence[int]) -> list[list[Fraction]]:
    """Solve βΣ + Σβᵀ = 2D for the symmetric matrix Σ. The conjugate of variable k is variable `partners[k]`.

    Raises:
        Singular: two eigenvalues of β sum to zero, so Σ is not unique.
    """
    ring = drift[0][0].ring
    covariance = [[ring.zero] * len(drift) for _ in drift]
    sparse = [{k: x for k, x in enumerate(row) if x} for row in drift]

    def conjugate(position: Position) -> Position:
        return _ordered(partners[position[0]], partners[position[1]])

    for block in driven_blocks(drift, diffusion, partners):
        positions = sorted({_ordered(j, k) for j, k in product(*block)})
        used = _generators(_coefficients(drift, block))
        self_conjugate = conjugate(positions[0]) in positions
        distinct = sorted({min(position, conjugate(position)) for position in positions})
        is_whole = self_conjugate and block[0] == block[1]
        if is_whole and len(block[0]) in _SPECTRAL_ROWS and len(used) >= _SPECTRAL_SYMBOLS:
            solution = _solve_spectral(drift, diffusion, block[0], distinct)
        elif not used or (self_conjugate and used.isdisjoint(ring.complex)):
            solution = _solve_real(sparse, diffusion, distinct, conjugate)
        else:
            solution = _solve_complex(sparse, diffusion, positions)
        for (j, k), x in solution.items():
            covariance[j][k] = covariance[k][j] = x
            if (position := conjugate((j, k))) not in solution:
                covariance[position[0]][position[1]] = covariance[position[1]][position[0]] = x.conjugate()
    return covariance


def driven_blocks(drift: Rows, diffusion: Rows, partners: Sequence[int]) -> Iterator[Block]:
    """The blocks of Σ that are not zero, one of each conjugate pair. ⟨αα⟩ is often apart from ⟨αα*⟩."""
    for rows, columns in combinations_with_replacement(components(drift), 2):
        if any(diffusion[j][k] for j in rows for k in columns):
            conjugate = sorted(sorted(partners[k] for k in part) for part in (rows, columns))
            if [rows, columns] <= conjugate:
                yield rows, columns


def size(drift: Rows, block: Block) -> tuple[int, int]:
    """The number of unknowns in a block, and of the parameters in their coefficients. 1 is one of them, and c* none."""
    rows, columns = block
    unknowns = math.comb(len(rows) + 1, 2) if rows == columns else len(rows) * len(columns)
    ring, coefficients = drift[0][0].ring, _coefficients(drift, block)
    used = {min(k, ring.partners.get(k) or k) for k in _generators(coefficients)}
    degrees = {sum(m) - m[ring.imaginary] for x in coefficients for m in x.numerator.monoms()}
    return unknowns, len(used) + (0 in degrees)


def _coefficients(drift: Rows, block: Block) -> list[Fraction]:
    """What the equations of a block are made of. A frequency that all modes share drops out."""
    rows, columns = block
    coefficients = [drift[j][k] for part in block for j in part for k in part if j != k and drift[j][k]]
    coefficients += [drift[j][j] + drift[columns[0]][columns[0]] for j in rows]
    return coefficients + [drift[k][k] + drift[rows[0]][rows[0]] for k in columns]


def _generators(values: Sequence[Fraction]) -> set[int]:
    """The positions of the generators that some values hold, apart from i."""
    used = {k for x in values for p in (x.numerator, x.denominator) for k, n in enumerate(p.degrees()) if n > 0}
    return used - {values[0].ring.imaginary}


def _ordered(j: int, k: int) -> Position:
    return (j, k) if j <= k else (k, j)


def _terms(drift: Sequence[dict[int, Fraction]], position: Position) -> Iterator[tuple[Position, Position]]:
    """(βΣ + Σβᵀ)ⱼₖ as pairs of an entry of β and the entry of Σ that it multiplies."""
    for j, k in position, position[::-1]:
        yield from (((j, m), _ordered(m, k)) for m in drift[j])


def _solve_spectral(
    drift: Rows, diffusion: Rows, indices: list[int], positions: list[Position]
) -> dict[Position, Fraction]:
    within = [(indices.index(j), indices.index(k)) for j, k in positions]
    entries = integrated(submatrix(drift, indices), submatrix(diffusion, indices), within)
    return dict(zip(positions, entries, strict=True))


def _solve_complex(
    drift: Sequence[dict[int, Fraction]], diffusion: Rows, positions: list[Position]
) -> dict[Position, Fraction]:
    ring, index = diffusion[0][0].ring, {position: n for n, position in enumerate(positions)}
    equations = []
    for j, k in positions:
        row = defaultdict(lambda: ring.zero, {-1: -2 * diffusion[j][k]})
        for (m, n), unknown in _terms(drift, (j, k)):
            row[index[unknown]] += drift[m][n]
        equations.append(row)
    return {positions[n]: x for n, x in solve_sparse(ring, equations).items()}


def _solve_real(
    drift: Sequence[dict[int, Fraction]],
    diffusion: Rows,
    positions: list[Position],
    conjugate: Callable[[Position], Position],
) -> dict[Position, Fraction]:
    """Solve for the real and imaginary parts, which keeps i out of the coefficients."""
    ring, index = diffusion[0][0].ring, {position: 2 * n for n, position in enumerate(positions)}
    parts = {(j, k): x.real_imag() for j, row in enumerate(drift) for k, x in row.items()}
    equations = []
    for j, k in positions:
        real, imag = (defaultdict(lambda: ring.zero, {-1: -2 * x}) for x in _parts(diffusion[j][k]))
        for entry, unknown in _terms(drift, (j, k)):
            (a, b), other = parts[entry], conjugate(unknown)
            n = index[min(unknown, other)]
            real[n] += a
            imag[n] += b
            if unknown != other:
                real[n + 1] += -b if unknown < other else b
                imag[n + 1] += a if unknown < other else -a
        equations += [real] if conjugate((j, k)) == (j, k) else [real, imag]
    x = defaultdict(lambda: ring.zero, solve_sparse(ring, equations))
    return {position: x[n] + ring.i * x[n + 1] for position, n in index.items()}


def _parts(value: Fraction) -> tuple[Fraction, Fraction]:
    return value.real_imag() if value else (value, value)
