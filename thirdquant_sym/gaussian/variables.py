"""The map T from the amplitudes (a₁…a_N, a₁†…a_N†) to the variables of a process, and what it does to moments.

A mean m becomes Tm. A normally ordered covariance Σ becomes T(Σ + vacuum × X)Tᵀ, where X = [[0, 1], [1, 0]].
T is whatever `PhaseSpace.from_ladder` gives for each mode, and is 1 for a classical process.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from sympy import Expr, ImmutableMatrix, Mul, S

from thirdquant_sym.algebra.matrices import sparse_matrix
from thirdquant_sym.algebra.phase_space import LinearMap
from thirdquant_sym.algebra.scalars import Conjugation, assemble, expansion
from thirdquant_sym.exact.linear import Rows
from thirdquant_sym.exact.ring import Fraction, Ring
from thirdquant_sym.gaussian.process import Process


@lru_cache(16)
def from_ladder(process: Process) -> ImmutableMatrix:
    """T."""
    space = process.space
    return _by_modes(len(space.modes), space.from_ladder) if space else ImmutableMatrix.eye(process.drift.rows)


def to_ladder(process: Process) -> ImmutableMatrix:
    """T⁻¹."""
    space = process.space
    return _by_modes(len(space.modes), space.to_ladder) if space else ImmutableMatrix.eye(process.drift.rows)


def _by_modes(count: int, map_of: Callable[[int], LinearMap]) -> ImmutableMatrix:
    cells = {
        (mode + j * count, mode + k * count): assemble(expansion(entry))
        for mode in range(count)
        for j, row in enumerate(map_of(mode))
        for k, entry in enumerate(row)
        if entry != 0
    }
    return sparse_matrix(2 * count, 2 * count, cells)


class Units(NamedTuple):
    """T as diag(sizes) × directions. For x = √(ħ/2mω)(a + a†) the root is the size, and (1, 1) the direction.

    The directions are most often plain numbers, so that the sizes need not enter the exact arithmetic.
    """

    sizes: list[Expr]
    directions: ImmutableMatrix


def units(process: Process) -> Units:
    """T with the real factor of each row drawn out, apart from its rational number."""
    matrix = from_ladder(process)
    conjugation = Conjugation.of(matrix)
    sizes: dict[int, Expr] = {}
    cells = {}
    for (j, k), entry in sorted(matrix.todok().items(), key=lambda item: item[0]):
        if j not in sizes:
            sizes[j] = Mul(*(f for f in Mul.make_args(entry) if not f.is_Rational and conjugation(f) == f))
        cells[j, k] = entry / sizes[j]
    return Units([sizes[j] for j in range(matrix.rows)], sparse_matrix(matrix.rows, matrix.cols, cells))


def vacuum_of(process: Process) -> Expr:
    """What the ordering of a representation adds to ⟨a†a⟩: 1 for Q, ½ for W, and 0 for P or a classical process."""
    return process.space.vacuum if process.space else S.Zero


class VariableMap:
    """A map T in exact arithmetic.

    Args:
        ring: it must hold the entries of `matrix`.
        matrix: `from_ladder(process)`, or the directions of `units(process)`.
    """

    def __init__(self, ring: Ring, matrix: ImmutableMatrix) -> None:
        self.ring, self.matrix = ring, ring.matrix(matrix)
        self._rows = [[(k, x) for k, x in enumerate(row) if x] for row in self.matrix]

    def mean(self, columns: Rows) -> list[list[Fraction]]:
        """Tm, for one or more columns m."""
        width = range(len(columns[0]))
        return [[self._sum([(x, columns[k][n]) for k, x in row]) for n in width] for row in self._rows]

    def covariance(self, normal: Rows, vacuum: Expr = S.Zero) -> list[list[Fraction]]:
        """T(Σ + vacuum × X)Tᵀ, for a symmetric Σ. The ring must hold `vacuum`."""
        size, ordered = len(normal), [list(row) for row in normal]
        if vacuum != 0:
            for j in range(size):
                ordered[j][(j + size // 2) % size] += self.ring(vacuum)
        result = [[self.ring.zero] * size for _ in normal]
        for j, left in enumerate(self._rows):
            for k, right in enumerate(self._rows[j:], j):
                terms = [(x * y, ordered[m][n]) for m, x in left for n, y in right if ordered[m][n]]
                result[j][k] = result[k][j] = self._sum(terms)
        return result

    def _sum(self, terms: list[tuple[Fraction, Fraction]]) -> Fraction:
        """Σ weight × value. A lone value is not cancelled again, which for a long one takes seconds."""
        if len(terms) == 1 and terms[0][0] == 1:
            return terms[0][1]
        return self.ring.sum(weight * value for weight, value in terms)
