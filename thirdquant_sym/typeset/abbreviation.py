"""Long formulas in a form that JSON can afford, and that plain sympy and numpy evaluate quickly."""

import operator
from collections.abc import Callable, Mapping
from typing import Any

import mpmath
import sympy
from sympy import Add, Basic, Dummy, Expr, I, Mul, Symbol, Tuple, preorder_traversal

from thirdquant_sym.exact.decimals import folded
from thirdquant_sym.exact.roots import DIGITS
from thirdquant_sym.typeset.snippets import longer_than

LONGEST_NUMBER = 500
"""The most nodes in an exact number in a density, or in a quantity in JSON. A longer one is a decimal."""

_LONG = 5_000  # nodes


class Determinant(sympy.Determinant):
    """sympy's unevaluated determinant, which here has a numerical value once its entries do."""

    def _eval_evalf(self, prec: int) -> Expr | None:
        entries = self.arg.evalf(mpmath.libmp.prec_to_dps(prec) + 20)
        if entries.free_symbols:
            return None
        with mpmath.workprec(prec + 60):
            return Expr._from_mpmath(mpmath.mpc(mpmath.det(entries.tolist())), prec)


class Abbreviated(Expr):
    """`Abbreviated(formula, names, values)`, which JSON spells as `(formula).xreplace({name: value, …})`."""

    is_commutative = True
    is_abbreviated = True

    @classmethod
    def of(cls, formula: Expr, meanings: Mapping[Symbol, Expr]) -> Expr:
        """A formula with the meanings of the names in it, if there are any."""
        return cls(formula, Tuple(*meanings), Tuple(*meanings.values())) if meanings else formula

    def doit(self, **hints: Any) -> Expr:
        """The formula with the values in it."""
        return substituted(self.args[0], dict(zip(*self.args[1:], strict=True)))

    @property
    def free_symbols(self) -> set[Basic]:
        """Those of the values, and of the formula apart from the names."""
        return set(super().free_symbols) - set(self.args[1])

    def _sympystr(self, printer: Any) -> str:
        formula, (names, values) = printer._print(self.args[0]), ([*map(printer._print, x)] for x in self.args[1:])
        return f"({formula}).xreplace({{{', '.join(map(': '.join, zip(names, values, strict=True)))}}})"


def abbreviated(expr: Expr) -> Expr:
    """A formula for JSON. A very long one has a name for each long sum in it that is not made of roots."""
    if longer_than(LONGEST_NUMBER, expr) and not expr.free_symbols:
        return folded(expr)
    if not longer_than(_LONG, expr):
        return fit_for_numpy(expr)
    names: dict[Expr, Expr] = {}

    def shortened(part: Basic) -> Basic:
        if part.is_Add and longer_than(50, part) and (part in names or not _holds_a_long_root(part)):
            return names.setdefault(part, Dummy(f"sum{len(names) + 1}"))
        return _rebuilt(part, shortened)

    formula = shortened(expr)
    return Abbreviated.of(formula, {name: part for part, name in names.items()})


def fit_for_numpy(expr: Expr) -> Expr:
    """With a decimal for each root or logarithm of a whole number past 64 bits, which numpy refuses."""
    if longer_than(_LONG, expr):
        return expr
    calls = (x for x in expr.atoms(sympy.Pow, sympy.log) if x.is_number and x.args[0].is_Integer)
    decimals = {x: x.evalf(DIGITS) for x in calls if abs(x.args[0]) >= 2**63}
    return substituted(expr, decimals) if decimals else expr


def _holds_a_long_root(expr: Basic) -> bool:
    parts = preorder_traversal(expr)
    return any((x.is_Function or (x.is_Pow and not x.exp.is_Integer)) and longer_than(50, x) for x in parts)


def guarded_exp(exponent: Expr) -> Expr:
    """eˣ as exp(i(−ix)), which sympy takes as it is.

    Otherwise each `subs` makes it search a long x for logarithms, and multiply it out to see whether it is real.
    """
    factors = Mul.make_args(exponent)
    if (inner := max((x for x in factors if x.is_Add), key=lambda x: len(x.args), default=None)) is None:
        return sympy.exp(exponent, evaluate=False)
    turned = Add(*(Mul(-I, term) for term in inner.args))
    return sympy.exp(Mul(I, turned, *(x for x in factors if x is not inner)), evaluate=False)


def substituted(formula: Expr, values: Mapping[Expr, Expr]) -> Expr:
    """`xreplace`, without the questions that sympy asks of a long sum under a root or an exponential."""
    return values[formula] if formula in values else _rebuilt(formula, lambda arg: substituted(arg, values))


def _rebuilt(expr: Basic, change: Callable[[Basic], Basic]) -> Basic:
    if isinstance(expr, Determinant):
        return Determinant(expr.arg.applyfunc(change))
    args = list(map(change, expr.args))
    return expr if all(map(operator.is_, args, expr.args)) else expr.func(*args, evaluate=False)
