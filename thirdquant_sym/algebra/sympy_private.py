"""Every call that the package makes to a private part of sympy, so that a new release of sympy breaks one file.

Each saves time that sympy would spend on questions whose answer is known, and each has a test against the public way.
The hooks that sympy documents for subclasses, such as `_eval_evalf` and `_print_Add`, are not gathered here.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from mpmath.libmp import MPZ
from sympy import EXRAW, Add, Expr, Float, I, ImmutableMatrix, Mul, S, Symbol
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


def uncached_symbol(kind: type[Symbol], name: str, **assumptions: bool) -> Any:
    """A new symbol of a subclass, which may be given attributes since no other holds the same object."""
    return Symbol.__xnew__(kind, name, **assumptions)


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


def from_complexes(values: Any) -> list[Expr]:
    """`from_complex` of each finite number in a flat numpy array, several times as fast. Equal parts are shared."""
    import numpy as np

    real_parts, real_places = np.unique(values.real, return_inverse=True)
    imaginary_parts, imaginary_places = np.unique(values.imag, return_inverse=True)
    reals = _floats(real_parts)
    imaginaries = [x if x is S.Zero else bare(Mul, (x, I)) for x in _floats(imaginary_parts)]
    pairs = zip(
        map(reals.__getitem__, real_places.tolist()),
        map(imaginaries.__getitem__, imaginary_places.tolist()),
        strict=True,
    )
    zero = S.Zero
    return [x if y is zero else y if x is zero else bare(Add, (x, y)) for x, y in pairs]


def _floats(values: Any) -> list[Expr]:
    import numpy as np

    fractions, exponents = np.frexp(abs(values))
    mantissas = (fractions * 2**53).astype(np.int64)
    zeros = np.maximum(np.frexp((mantissas & -mantissas).astype(float))[1] - 1, 0)  # mpmath asks for an odd mantissa
    columns = ((values < 0).astype(int), mantissas >> zeros, exponents - 53 + zeros, 53 - zeros)
    signs, odd, shifts, lengths = (column.tolist() for column in columns)
    found, assumptions, new = [], Float.default_assumptions, object.__new__
    for number in zip(signs, map(MPZ, odd), shifts, lengths, strict=True):
        x = new(Float)
        x._assumptions, x._mhash, x._args, x._mpf_, x._prec = assumptions, None, (), number, 53
        found.append(x if number[1] else S.Zero)
    return found


def bare(kind: type[Add] | type[Mul], args: tuple[Expr, ...]) -> Expr:
    """`sum_as_given` or `product_as_given` for two or more arguments, in a third of the time."""
    node = object.__new__(kind)
    node._assumptions, node._mhash, node._args, node.is_commutative = kind.default_assumptions, None, args, True
    return node


def from_mpmath(value: Any, bits: int) -> Expr:
    """A real or complex number of mpmath, in any of its contexts, with so many bits."""
    return Expr._from_mpmath(value, bits)


def to_mpmath(value: Float, context: Any) -> Any:
    """A decimal as a number of an mpmath context, with no digit lost."""
    return context.mpf(value._mpf_)
