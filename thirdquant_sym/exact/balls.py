"""Exact fractions at one point, in ball arithmetic, where a sign or a rank has to be certain."""

import math
from collections.abc import Sequence
from typing import Any

import flint
from flint import acb, arb, fmpq_poly

from thirdquant_sym.exact import linear
from thirdquant_sym.exact.linear import Rows
from thirdquant_sym.exact.ring import DIGITS
from thirdquant_sym.exact.signs import Condition


def hold(conditions: Sequence[Condition], values: Sequence[acb]) -> bool:
    """Whether some strict conditions all hold at `Ring.values`."""
    with flint.ctx.workdps(DIGITS):
        for condition in conditions:
            product = math.prod((f.value.at(values) for f in condition.factors), start=acb(condition.sign)).real
            if not (product > 0 or (product < 0 and condition.relation == "!=")):
                return False
    return True


def inertia(matrix: Rows, values: Sequence[acb]) -> tuple[int, bool]:
    """The rank of a Hermitian matrix at `Ring.values`, and whether it is positive semidefinite there."""
    rank, positive = 0, True
    with flint.ctx.workdps(DIGITS):
        for part in linear.components(matrix):
            rows = [[x.at(values) for x in row] for row in linear.submatrix(matrix, part)]
            while pivots := [
                ((abs(x) * (2 if j == k else 1)).mid(), j, k)  # the largest entry of a positive matrix is diagonal
                for j, row in enumerate(rows)
                for k, x in enumerate(row)
                if not x.contains(0)
            ]:
                _, j, k = max(pivots)
                pivot = rows.pop(j)
                rank, positive = rank + 1, positive and j == k and pivot[k].real > 0
                ratios = [row[k] / pivot[k] for row in rows]
                rows = [
                    [x - r * pivot[m] for m, x in enumerate(row) if m != k] for row, r in zip(rows, ratios, strict=True)
                ]
    return rank, positive


def real_roots(polynomial: fmpq_poly) -> list[arb]:
    """The distinct real roots, at the working precision."""
    roots: Any = polynomial.numer().complex_roots()  # each with its multiplicity, which flint's stubs leave out
    return [root.real for root, _ in roots if root.imag.is_zero()]
