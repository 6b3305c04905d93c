"""Every call that the package makes to a private part of sympy, so that a new release of sympy breaks one file.

Each saves time that sympy would spend on questions whose answer is known, and each has a test against the public way.
The hooks that sympy documents for subclasses, such as `_eval_evalf` and `_print_Add`, are not gathered here.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from mpmath.libmp import MPZ
from sympy import EXRAW, Add, Expr, Float, I, ImmutableMatrix, Mul, S
from sympy.polys.matrices import DomainMatrix


def sum_as_given(terms: Sequence[Expr], commutative: bool = True) -> Expr:
    """The sum of terms that are distinct and already in sympy's order. It is `commutative` if each of them is."""
    return Add._from_args(terms, is_commutative=commutative)


def product_as_given(factors: Sequence[Expr], commutative: bool = True) -> Expr:
    """The product of factors that are distinct and already in sympy's order. It is `commutative` if each of them is."""
    return Mul._from_args(factors, is_commutative=commutative)


def matrix_of_rows(shape: tuple[int, int], rows: Mapping[int, Mapping[int, Expr]]) -> ImmutableMatrix:
    """The matrix with the entry rows[j][k] in row j and column k. No entry may be zero, and no row empty."""
    return ImmutableMatrix._fromrep(DomainMatrix(dict(rows), shape, EXRAW))


def from_float(value: float) -> Expr:
    """`Float(value)`, or the exact 0."""
    if not value:
        return S.Zero
    if not math.isfinite(value):
        return Float(value)
    top, bottom = abs(value).as_integer_ratio()
    if bottom == 1:
        return Float(value, precision=53)
    result = Expr.__new__(Float)  # its mantissa is odd, which is all that mpmath's normal form asks
    result._mpf_, result._prec = (int(value < 0), MPZ(top), 1 - bottom.bit_length(), top.bit_length()), 53
    return result


def from_complex(value: complex) -> Expr:
    """`Float(value.real) + I * Float(value.imag)`, without a part that is zero."""
    if not value.imag:
        return from_float(value.real)
    imaginary = product_as_given((from_float(value.imag), I))
    return sum_as_given((from_float(value.real), imaginary)) if value.real else imaginary


def from_mpmath(value: Any, bits: int) -> Expr:
    """A real or complex number of mpmath, in any of its contexts, with so many bits."""
    return Expr._from_mpmath(value, bits)


def to_mpmath(value: Float, context: Any) -> Any:
    """A decimal as a number of an mpmath context, with no digit lost."""
    return context.mpf(value._mpf_)
