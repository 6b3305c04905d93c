"""One form for all the representations of a model, so that they share one solution.

Q, P and W have the same drift, and covariances that differ by a multiple of X = [[0, 1], [1, 0]].
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

from flint import fmpq
from sympy import Expr, ImmutableMatrix, S

from thirdquant_sym.algebra.matrices import sparse_matrix
from thirdquant_sym.algebra.phase_space import PhaseSpace
from thirdquant_sym.algebra.scalars import assemble, expansion, unit_product
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.gaussian.variables import from_ladder, to_ladder

_Term = tuple[tuple[int, int], Expr, Expr]
"""A position in a matrix, and two factors whose product is added there."""


@lru_cache(16)
def normally_ordered(process: Process) -> Process:
    """The process of the normally ordered moments of a₁…a_N, a₁†…a_N†. A classical process is its own.

    With T from the amplitudes to the variables, its drift is T⁻¹βT and its offset T⁻¹f. Its diffusion is T⁻¹DT⁻ᵀ less
    the part that keeps up the vacuum's width.
    """
    space = process.space
    if space is None:
        return Process(process.drift, process.diffusion, process.offset, ())
    size, inverse = process.drift.rows, to_ladder(process)
    drift = _gathered(_transformed(inverse, process.drift, from_ladder(process).T), size, size)
    diffusion, weight = _transformed(inverse, process.diffusion, inverse), -space.vacuum / 2
    for (j, k), x in drift.todok().items():
        diffusion += [((j, mirror(k, size)), weight, x), ((mirror(k, size), j), weight, x)]
    offset = _gathered(_transformed(inverse, process.offset, ImmutableMatrix([1])), size, 1)
    ladder = PhaseSpace("P", "P", space.modes, (), vacuum=S.Zero)
    return Process(drift, _gathered(diffusion, size, size), offset, (), ladder)


def mirror(k: int, size: int) -> int:
    """The position of the conjugate of the k-th complex variable."""
    return (k + size // 2) % size


def partners(process: Process) -> list[int]:
    """The position of each variable's conjugate."""
    size, space = process.drift.rows, process.space
    return [mirror(k, size) if space and not space.real else k for k in range(size)]


def _transformed(left: ImmutableMatrix, matrix: ImmutableMatrix, right: ImmutableMatrix) -> list[_Term]:
    """The terms of L M Rᵀ."""
    lefts, rights = _columns(left), _columns(right)
    return [((m, n), a * b, x) for (j, k), x in matrix.todok().items() for m, a in lefts[j] for n, b in rights[k]]


def _columns(matrix: ImmutableMatrix) -> dict[int, list[tuple[int, Expr]]]:
    columns = defaultdict(list)
    for (j, k), x in matrix.todok().items():
        columns[k].append((j, x))
    return columns


def _gathered(terms: Iterable[_Term], rows: int, columns: int) -> ImmutableMatrix:
    """The matrix of some terms, with each entry multiplied out."""
    cells: dict[tuple[int, int], dict[Expr, fmpq]] = defaultdict(lambda: defaultdict(fmpq))
    for position, weight, value in terms:
        for left, p in expansion(weight):
            for right, q in expansion(value):
                for unit, r in unit_product(left, right):
                    cells[position][unit] += p * q * r
    nonzero = {at: [term for term in cell.items() if term[1]] for at, cell in cells.items()}
    return sparse_matrix(rows, columns, {at: assemble(cell) for at, cell in nonzero.items() if cell})
