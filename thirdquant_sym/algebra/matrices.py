"""Large sympy matrices that are mostly zero."""

from collections.abc import Mapping

from sympy import Expr, ImmutableMatrix

from thirdquant_sym.algebra.sympy_private import matrix_of_rows


def sparse_matrix(rows: int, columns: int, cells: Mapping[tuple[int, int], Expr]) -> ImmutableMatrix:
    """A matrix from its non-zero entries, in time proportional to their number."""
    by_row: dict[int, dict[int, Expr]] = {}
    for (j, k), x in cells.items():
        if x != 0:
            by_row.setdefault(j, {})[k] = x
    return matrix_of_rows((rows, columns), by_row)
