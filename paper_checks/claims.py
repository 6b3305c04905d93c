"""What a check asserts: that some values are equal, or that a printed value is wrong and a corrected one right."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from sympy import Basic, MatrixBase, S

from thirdquant_sym.algebra.symbols import from_expr
from thirdquant_sym.typeset.render import formula

from . import fock

TOLERANCE = 1e-8
"""Between floating-point values of order 1."""


@dataclass(frozen=True)
class Claim:
    """One assertion, already evaluated.

    Attributes:
        met: it came out as asserted.
        counterexample: where it is about a misprint, a sentence with the right and the wrong value.
        read_again: the second reader had a part in it.
    """

    met: bool
    counterexample: str = ""
    read_again: bool = False


Claims: TypeAlias = Iterator[Claim]


def same(first: Any, *others: Any) -> Claim:
    """A chain of equalities, between scalars, operators, matrices or tuples of them."""
    return Claim(bool(others) and all(equal(first, other) for other in others))


def true(condition: Any) -> Claim:
    """Anything that is not an equality."""
    return Claim(bool(condition))


def misprint(what: str, derived: Any, *, printed: Any, corrected: Any) -> Claim:
    """Two assertions on a scalar: the printed form misses its derived value, and the corrected form gives it."""
    sentence = f"{what} is {_shown(derived)}; as printed it is {_shown(printed)}."
    return Claim(equal(corrected, derived) and not equal(printed, derived), sentence)


def equal(x: Any, y: Any) -> bool:
    """Exactly, by normal ordering, if both are symbolic; else to `TOLERANCE`, well below the Fock cutoff."""
    if isinstance(x, (tuple, list)):
        return len(x) == len(y) and all(map(equal, x, y))
    if isinstance(x, MatrixBase) and isinstance(y, MatrixBase):
        return x.shape == y.shape and all(map(equal, x, y))
    if isinstance(x, (Basic, int)) and isinstance(y, (Basic, int)):
        return not from_expr(S(x) - y)
    x, y = fock.low_levels(x), fock.low_levels(y)
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        raise ArithmeticError("a value is not finite")
    return (x.shape == y.shape or not y.ndim) and np.allclose(x, y, rtol=TOLERANCE, atol=TOLERANCE)


def _shown(value: Any) -> str:
    if isinstance(value, (Basic, int)):
        return f"${formula(S(value))}$"
    z = complex(value)
    parts = [f"{part:+.5g}{unit}" for part, unit in ((z.real, ""), (z.imag, "i")) if abs(part) > TOLERANCE]
    return f"${''.join(parts).lstrip('+') or 0}$"
