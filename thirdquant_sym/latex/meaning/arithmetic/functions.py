"""Powers, roots and elementary functions of scalars, within limits that keep sympy quick."""

from collections.abc import Callable

import sympy
from sympy import Abs, Dummy, Expr, I, S
from sympy.core.function import AppliedUndef

from thirdquant_sym.algebra.scalars import is_zero, parameters
from thirdquant_sym.latex.document.source import too_large, unreadable
from thirdquant_sym.latex.meaning.arithmetic.values import conjugate, digits
from thirdquant_sym.latex.syntax.tree import Node
from thirdquant_sym.limits import MAX_DIGITS, MAX_EXPONENT, MAX_TOWER

_SAME_NAME = "exp log sin cos tan cot sec csc sinh cosh tanh coth sech csch"
_FUNCTIONS: dict[str, Callable[[Expr], Expr]] = {
    **{name: getattr(sympy, name) for name in _SAME_NAME.split()},
    **{"arc" + name: getattr(sympy, "a" + name) for name in ("sin", "cos", "tan")},
    **{"ar" + name: getattr(sympy, "a" + name) for name in ("sinh", "cosh", "tanh")},
    "ln": sympy.log,
    "arg": sympy.arg,
    "Abs": Abs,
    "conjugate": conjugate,
    "Re": lambda z: (z + conjugate(z)) / 2,
    "Im": lambda z: (z - conjugate(z)) / (2 * I),
}


CONJUGATING = (r"\Re", r"\Im", r"\arg", r"\Abs", r"\conjugate")
"""The functions that show their argument to be complex."""


def is_function(command: str) -> bool:
    r"""Whether a command such as `\cosh` is a function of a scalar."""
    return command[1:] in _FUNCTIONS


def apply(command: str, argument: Expr, node: Node) -> Expr:
    """A function of a scalar."""
    if command not in CONJUGATING:
        _check_argument(argument, node)
    return _finite(_FUNCTIONS[command[1:]](argument), node)


def power(base: Expr, exponent: Expr, node: Node) -> Expr:
    """base^exponent. A symbol under a root is non-negative, so √(x²) is x."""
    if exponent is S.NegativeOne:
        if not base.is_Symbol and is_zero(base, conjugate):
            raise unreadable(node.first, "this divides by zero.", "Check the denominator, and the values given to it.")
        return 1 / base
    _check_argument(exponent, node)
    if exponent.is_Rational:
        largest = max((abs(p.exp) for p in base.atoms(sympy.Pow) if p.exp.is_Rational), default=1)
        if abs(exponent) * largest > MAX_EXPONENT or exponent.q > MAX_EXPONENT:
            raise too_large(node.first, "this exponent", MAX_EXPONENT, "Lower it.")
        if digits(base) * abs(exponent) > 1.25 * MAX_DIGITS:
            raise too_large(node.first, "the number of digits", MAX_DIGITS, "Use a symbol for the number.")
    if isinstance(base, Abs) and exponent.is_even:
        return (base.args[0] * conjugate(base.args[0])) ** (exponent // 2)
    if exponent.is_Integer or base.could_extract_minus_sign() or base.is_Add:
        return _finite(base**exponent, node)
    positive = {p: Dummy(positive=True) for p in parameters(base) if p.is_real}
    return _finite((base.xreplace(positive) ** exponent).xreplace({d: p for p, d in positive.items()}), node)


def _check_argument(argument: Expr, node: Node) -> None:
    if _tower(argument) >= MAX_TOWER:
        raise too_large(
            node.first, "the depth of functions in functions", MAX_TOWER, "Use a symbol for the inner ones."
        )
    constant = argument.as_independent(*parameters(argument), as_Add=True)[0] if not argument.is_number else argument
    if not abs(constant.evalf(5)) <= MAX_EXPONENT or (_tower(argument) and digits(argument) > 20):
        raise too_large(node.first, "the size of this exponent or argument", MAX_EXPONENT, "Use a symbol for it.")


def _tower(expr: Expr) -> int:
    """How deep functions and symbolic exponents are nested."""
    is_function = expr.is_Function and not isinstance(expr, (Abs, sympy.conjugate, AppliedUndef))
    return bool(is_function or (expr.is_Pow and not expr.exp.is_Rational)) + max(map(_tower, expr.args), default=0)


def _finite(value: Expr, node: Node) -> Expr:
    if value.has(S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity):
        raise unreadable(node.first, f"{node.source} is infinite or undefined.", "Check the values given to it.")
    return value
