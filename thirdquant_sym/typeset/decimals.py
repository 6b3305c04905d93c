"""Decimals in place of long fractions, for what follows from a rounded number and so is not exact anyway."""

from dataclasses import fields, is_dataclass, replace
from decimal import Decimal
from typing import Any

from sympy import Basic, Expr, Float, I, Mul, Rational

from thirdquant_sym.typeset.document import Block, Equation

SHOWN_DIGITS = 8
"""The significant digits of a printed decimal."""

_LONG_NUMERATOR, _LONG_DENOMINATOR = 10**8, 100  # past either, a fraction is harder to read than a decimal


def in_decimals(blocks: list[Block]) -> list[Block]:
    """The blocks with `decimal` applied to their equations."""
    return [decimal(block) if isinstance(block, Equation) else block for block in blocks]


def decimal(formula: Any, digits: int = SHOWN_DIGITS) -> Any:
    """A formula in which each number that holds a long fraction or a decimal is a short decimal."""
    if isinstance(formula, Basic):
        return _decimal(formula, digits)
    if isinstance(formula, tuple):
        return tuple(decimal(part, digits) for part in formula)
    if is_dataclass(formula) and not isinstance(formula, type):
        return replace(formula, **{f.name: decimal(getattr(formula, f.name), digits) for f in fields(formula)})
    return formula


def _is_long(value: Basic) -> bool:
    return value.has(Float) or any(abs(x.p) > _LONG_NUMERATOR or x.q > _LONG_DENOMINATOR for x in value.atoms(Rational))


def _decimal(value: Basic, digits: int) -> Basic:
    if not _is_long(value):
        return value
    if isinstance(value, Expr) and not value.is_Matrix and value.is_number:
        real, imag = (
            Float(f"{Decimal(str(x)):.{digits - 1}e}", 15) if x else 0 for x in value.evalf(digits + 10).as_real_imag()
        )
        return real + I * imag
    if value.is_Mul:  # the numbers of a product go together, so that a huge one meets the tiny one beside it
        number, rest = value.as_independent(*value.free_symbols, as_Add=False)
        return _decimal(number, digits) * Mul(*(_decimal(factor, digits) for factor in Mul.make_args(rest)))
    if value.is_Matrix and hasattr(value, "applyfunc"):
        return value.applyfunc(lambda entry: _decimal(entry, digits))
    return value.func(*(_decimal(argument, digits) for argument in value.args))
