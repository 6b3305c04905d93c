"""The formulas in a rule table: arithmetic on a fixed set of names, read from the syntax tree and never run."""

import ast
import operator
from collections.abc import Mapping

from sympy import Expr, I, Rational, pi, sqrt

from thirdquant_sym.errors import UnreadableInput

_LONGEST = 200
_OPERATIONS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}


def read_formula(text: object, names: Mapping[str, Expr]) -> Expr:
    """The value of a formula made of numbers, the names, `i`, `pi`, `sqrt(…)`, brackets and `+ - * /`."""
    known = {"i": I, "pi": pi, **names}
    allowed = f"Use numbers, {', '.join(known)}, sqrt(…) and + - * /"

    def value(node: ast.expr) -> Expr:
        match node:
            case ast.Constant(int() | float() as number) if not isinstance(number, bool) and abs(number) < 1e12:
                return Rational(repr(number))
            case ast.Name(name) if name in known:
                return known[name]
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                return -value(operand) if isinstance(sign, ast.USub) else value(operand)
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATIONS:
                return _OPERATIONS[type(sign)](value(left), value(right))
            case ast.Call(ast.Name("sqrt"), [argument], []):
                return sqrt(value(argument))
        raise UnreadableInput(f"cannot read {ast.unparse(node)!r}. {allowed}.")

    if not isinstance(text, (str, int, float)) or len(str(text)) > _LONGEST:
        raise UnreadableInput(f"expected a formula in quotes, of at most {_LONGEST} characters.")
    try:
        tree = ast.parse(str(text).strip(), mode="eval")
    except (SyntaxError, ValueError):
        raise UnreadableInput(f"cannot read {text!r}. {allowed}, with * in every product.") from None
    return value(tree.body)
