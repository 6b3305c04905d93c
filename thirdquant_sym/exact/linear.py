"""Linear algebra over a `Ring`: solutions, null spaces, products and characteristic polynomials."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from flint import fmpq, fmpq_mat
from sympy.utilities.iterables import connected_components, strongly_connected_components

from thirdquant_sym.errors import Reason, TooLarge
from thirdquant_sym.exact.ring import Fraction, Poly, Ring, lcm
from thirdquant_sym.progress import advance

Rows: TypeAlias = Sequence[Sequence[Fraction]]
"""A matrix, as `Ring.matrix` gives it."""

_Row: TypeAlias = dict[int, Poly]
_CANDIDATES = 6  # columns searched for each pivot


class Singular(ZeroDivisionError):
    """The matrix has no inverse, whatever the parameters."""


@dataclass(frozen=True)
class LongDeterminant(Reason):
    """Multiplying a determinant out would take more than the budget."""


def solve(matrix: Rows, right: Rows) -> list[list[Fraction]]:
    """The X with MX = B, for a square M.

    Raises:
        Singular: det M = 0.
    """
    ring, width = matrix[0][0].ring, len(right[0])
    equations = [
        {**dict(enumerate(row)), **{~k: -b for k, b in enumerate(side)}}
        for row, side in zip(matrix, right, strict=True)
    ]
    pivots = _eliminate(ring, equations)
    if len(pivots) < len(matrix):
        raise Singular
    columns = [_substitute_back(ring, pivots, ~k) for k in range(width)]
    return [[column.get(j, ring.zero) for column in columns] for j in range(len(matrix))]


def solve_sparse(ring: Ring, equations: Sequence[Mapping[int, Fraction]]) -> dict[int, Fraction]:
    """The nonzero xₖ for which Σₖ row[k] xₖ + row[−1] = 0 in every row, with as many rows as unknowns."""
    coefficients = (x for row in equations for k, x in row.items() if k >= 0)
    if all(x.numerator.is_constant() and x.denominator.is_constant() for x in coefficients):
        return _solve_rational(ring, equations)
    pivots = _eliminate(ring, equations)
    if len(pivots) < len(equations):
        raise Singular
    return {k: x for k, x in _substitute_back(ring, pivots, -1).items() if k >= 0}


def _solve_rational(ring: Ring, equations: Sequence[Mapping[int, Fraction]]) -> dict[int, Fraction]:
    """Leave a matrix of rational numbers to flint, with a right side for each monomial in the constant terms."""
    unknowns = {k: n for n, k in enumerate(sorted({k for row in equations for k in row if k >= 0}))}
    constants, denominator = ring.cleared([-row.get(-1, ring.zero) for row in equations])
    monomials = {m: n for n, m in enumerate({m for poly in constants for m in poly.monoms()})}
    matrix, right = fmpq_mat(len(equations), len(equations)), fmpq_mat(len(equations), len(monomials))
    for j, (row, constant) in enumerate(zip(equations, constants, strict=True)):
        for k, x in row.items():
            if k >= 0:
                matrix[j, unknowns[k]] = fmpq(x.numerator.leading_coefficient(), x.denominator.leading_coefficient())
        for m, c in constant.terms():
            right[j, monomials[m]] = c
    try:
        top, bottom = matrix.solve(right).numer_denom()
    except ZeroDivisionError:
        raise Singular from None
    sums = {k: ring.context.from_dict({m: top[j, n] for m, n in monomials.items()}) for k, j in unknowns.items()}
    return {k: ring.fraction(poly, denominator * bottom) for k, poly in sums.items() if poly}


def inverse(matrix: Rows) -> list[list[Fraction]]:
    """M⁻¹."""
    ring, size = matrix[0][0].ring, len(matrix)
    return solve(matrix, [[ring(int(j == k)) for k in range(size)] for j in range(size)])


def nullspace(matrix: Rows) -> list[list[Fraction]]:
    """A basis of the vectors v with Mv = 0, for generic values of the parameters."""
    ring, width = matrix[0][0].ring, len(matrix[0])
    pivots = _eliminate(ring, [dict(enumerate(row)) for row in matrix])
    vectors = [_substitute_back(ring, pivots, k) for k in range(width) if k not in pivots]
    return [[vector.get(k, ring.zero) for k in range(width)] for vector in vectors]


def product(left: Rows, right: Rows) -> list[list[Fraction]]:
    """The matrix product."""
    ring, columns = left[0][0].ring, list(zip(*right, strict=True))
    sparse = [[(k, x) for k, x in enumerate(row) if x] for row in left]
    return [[ring.sum(x * column[k] for k, x in row) for column in columns] for row in sparse]


def blocks(matrix: Rows) -> list[list[int]]:
    """The index sets of the diagonal blocks, once the matrix is permuted to block-triangular form."""
    edges = [(j, k) for j, row in enumerate(matrix) for k, x in enumerate(row) if x]
    return sorted(sorted(block) for block in strongly_connected_components((range(len(matrix)), edges)))


def components(matrix: Rows) -> list[list[int]]:
    """The index sets in which a matrix is block diagonal."""
    edges = [(j, k) for j, row in enumerate(matrix) for k, x in enumerate(row) if x]
    return sorted(sorted(part) for part in connected_components((range(len(matrix)), edges)))


def submatrix(matrix: Rows, indices: Sequence[int]) -> list[list[Fraction]]:
    """The rows and columns with these indices."""
    return [[matrix[j][k] for k in indices] for j in indices]


def characteristic_polynomial(matrix: Rows, *, budget: float = math.inf) -> list[Fraction]:
    """The coefficients of det(z − M), highest first, by Berkowitz's recursion over the leading submatrices.

    Raises:
        TooLarge: it takes more than `budget` products of terms.
    """
    ring, size = matrix[0][0].ring, len(matrix)
    flat, denominator = ring.cleared([x for row in matrix for x in row])
    rows = [{k: x for k, x in enumerate(flat[j * size : (j + 1) * size]) if x} for j in range(size)]
    zero, coefficients = ring.zero.numerator, [ring.unit]

    def dot(row: _Row, vector: _Row) -> Poly:
        nonlocal budget
        pairs = [(x, vector[k]) for k, x in row.items() if k in vector]
        if (budget := budget - sum(len(x) * len(y) for x, y in pairs)) < 0:
            raise TooLarge(LongDeterminant())
        return ring.reduced(sum((x * y for x, y in pairs), zero))

    for n, row in enumerate(rows):
        advance("Characteristic polynomial", n, size)
        series, vector = [ring.unit, -row[n] if n in row else zero], {j: rows[j][n] for j in range(n) if n in rows[j]}
        for power in range(n):
            series.append(-dot(row, vector))
            if power < n - 1:
                vector = {j: x for j in range(n) if (x := dot(rows[j], vector))}
        coefficients = [dot(dict(enumerate(coefficients)), dict(enumerate(series[k::-1]))) for k in range(n + 2)]
    return [ring.fraction(c, denominator**k) for k, c in enumerate(coefficients)]


def determinant(matrix: Rows, *, budget: float = math.inf) -> Fraction:
    """det M."""
    result = matrix[0][0].ring((-1) ** len(matrix))
    for block in blocks(matrix):
        result *= characteristic_polynomial(submatrix(matrix, block), budget=budget)[-1]
    return result


def _eliminate(ring: Ring, equations: Iterable[Mapping[int, Fraction]]) -> dict[int, _Row]:
    """Sparse fraction-free elimination: each pivot's column and its row, in order. Negative columns are right sides.

    Relations such as i² = −1 are not applied on the way, since common factors would no longer show. They decide only
    what counts as zero.
    """
    rows: dict[int, _Row] = {}
    columns: dict[int, set[int]] = defaultdict(set)
    weights: dict[int, int] = {}

    def enter(j: int, row: _Row) -> None:
        rows[j], weights[j] = row, sum(map(len, row.values()))
        for k in row:
            if k >= 0:
                columns[k].add(j)

    def remove(j: int) -> _Row:
        for k in rows[j]:
            if k >= 0:
                columns[k].discard(j)
        return rows.pop(j)

    for j, equation in enumerate(equations):
        entries = {k: x for k, x in equation.items() if x}
        enter(j, _primitive(ring, dict(zip(entries, ring.cleared(list(entries.values()))[0], strict=True))))
    pivots: dict[int, _Row] = {}
    total, last_pair = len(columns), None
    while candidates := heapq.nsmallest(_CANDIDATES, (k for k in columns if columns[k]), key=lambda k: len(columns[k])):
        advance("Eliminating", len(pivots), total)
        _, j, k = min(
            (len(rows[j][k]) * (load - weights[j]) + (weights[j] - len(rows[j][k])) * (height - len(rows[j][k])), j, k)
            for k in candidates
            for load, height in [(sum(weights[j] for j in columns[k]), sum(len(rows[j][k]) for j in columns[k]))]
            for j in columns[k]
        )
        pivot = remove(j)
        if ring.vanishes(ring.reduced(pivot[k])):
            enter(j, {column: x for column, x in pivot.items() if column != k})
            continue
        pivots[k] = pivot
        for other in list(columns[k]):
            before = remove(other)
            enter(other, _primitive(ring, _without(before, pivot, k)))
            last_pair = (k, before)
        del columns[k]
    if len(pivots) == total > 1 and last_pair:
        _by_cramer(ring, pivots, *last_pair)
    return pivots


def _by_cramer(ring: Ring, pivots: dict[int, _Row], k: int, other: _Row) -> None:
    """Take the last unknown out of the last row but one, with the row that it was paired with.

    Substituting it back would multiply the two largest polynomials of all, which can cost more than all the rest.
    """
    *_, second_last, last = pivots
    if k == second_last and last in pivots[k] and last in other and not ring.vanishes(ring.reduced(other[last])):
        pivots[k] = _primitive(ring, _without(pivots[k], other, last))


def _without(row: _Row, pivot: _Row, k: int) -> _Row:
    """The least combination of a row with the pivot's row that has nothing in column k."""
    common = row[k].gcd(pivot[k])
    scale, multiple = pivot[k] / common, row[k] / common
    row = {column: x if scale.is_one() else x * scale for column, x in row.items() if column != k}
    for column, x in pivot.items():
        if column != k:
            row[column] = row[column] - multiple * x if column in row else -multiple * x
    return {column: x for column, x in row.items() if x}


def _primitive(ring: Ring, row: _Row) -> _Row:
    """A row without the common factor of its entries."""
    common = ring.zero.numerator
    for x in sorted(row.values(), key=len):
        if (common := common.gcd(x)).is_one():
            return row
    return {} if ring.vanishes(ring.reduced(common)) else {k: x / common for k, x in row.items()}


def _substitute_back(ring: Ring, pivots: dict[int, _Row], free: int) -> dict[int, Fraction]:
    """The nonzero unknowns when the column `free` has the value 1, and the others without a pivot have 0."""
    known = {free: (ring.unit, ring.unit)}
    for done, (k, row) in enumerate(reversed(pivots.items())):
        advance("Substituting back", done, len(pivots))
        terms = [(x, *known[column]) for column, x in row.items() if column in known]
        bottom = ring.unit
        for _, _, denominator in terms:
            bottom = lcm(bottom, denominator)
        top = -sum((x * (bottom / below) * above for x, above, below in terms), ring.zero.numerator)
        if top:
            common = top.gcd(row[k])
            top, rest = top / common, row[k] / common
            common = top.gcd(bottom)
            known[k] = (top / common, bottom / common * rest)
    return {k: x for k, pair in known.items() if (x := ring.fraction(*pair))}
