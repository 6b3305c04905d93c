"""Products of sympy formulas in which nothing is multiplied out and no entry is tested for zero."""

from collections.abc import Iterable

import sympy
from sympy import Add, Expr, ImmutableMatrix, MatrixBase, Mul, S


def product(left: MatrixBase, right: MatrixBase) -> ImmutableMatrix:
    """The product of two matrices."""
    rows, columns = left.tolist(), right.T.tolist()
    return ImmutableMatrix([[dot(row, column) for column in columns] for row in rows])


def dot(left: Iterable[Expr], right: Iterable[Expr]) -> Expr:
    """Σ leftⱼ rightⱼ."""
    return Add(*(times(x, y) for x, y in zip(left, right, strict=True) if x is not S.Zero and y is not S.Zero))


def times(*factors: Expr) -> Expr:
    """A product of scalars, with its exponentials joined."""
    parts = Mul.make_args(Mul(*factors))
    exponent = Add(*(part.exp for part in parts if isinstance(part, sympy.exp)))
    return Mul(*(part for part in parts if not isinstance(part, sympy.exp)), sympy.exp(exponent))
