"""Names for the long parts of a formula, so that each is held, spelled in JSON and evaluated only once.

`Parts` is the one way to give such names. The page needs none from a solver: `typeset.displays` names the long sums
that a run of equations repeats.
"""

import operator
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from itertools import count
from typing import Any

import mpmath
import sympy
from sympy import Add, Basic, Dummy, Expr, I, Mul, Symbol, Tuple, preorder_traversal

from thirdquant_sym.algebra.size import longer_than, size
from thirdquant_sym.algebra.sympy_private import from_mpmath
from thirdquant_sym.exact.decimals import folded
from thirdquant_sym.exact.roots import DIGITS
from thirdquant_sym.limits import MAX_EXACT_NUMBER_NODES

_LONG = 5_000  # nodes of a formula whose sums are named in JSON
_LONG_SUM = 50  # nodes


class Parts:
    """The long parts of some formulas, each under a name. Equal parts share one.

    Args:
        names: a stem, for the hidden names stem1, stem2, …; or the symbols to use, for names that a reader will see.

    Example:
        >>> x, y = sympy.symbols("x y")
        >>> parts = Parts("sum")
        >>> short = parts.name(x + y + 1) ** 2 + parts.name(x + y + 1) * parts.name(2 * x, above=3)
        >>> parts.meanings
        {_sum1: x + y + 1}
        >>> parts.written_out(short).subs({x: 1, y: 1})
        15
    """

    def __init__(self, names: str | Iterable[Symbol]) -> None:
        self._unused = (Dummy(f"{names}{k}") for k in count(1)) if isinstance(names, str) else iter(names)
        self._names: dict[Expr, Symbol] = {}

    def name(self, value: Expr, above: int = 1) -> Expr:
        """The name of a value of more than `above` nodes. A shorter one is returned as it is."""
        if value not in self._names and longer_than(above, value):
            self._names[value] = next(self._unused)
        return self._names.get(value, value)

    @property
    def meanings(self) -> dict[Symbol, Expr]:
        """What each name stands for, in the order in which they were given."""
        return {name: value for value, name in self._names.items()}

    def size(self, formula: Basic) -> int:
        """The nodes that a formula would have written out."""
        return size(formula, weights={name: size(value) for value, name in self._names.items()})

    def written_out(self, formula: Expr) -> Expr:
        """A formula with the parts in place of their names. Nothing is multiplied out or cancelled."""
        return substituted(formula, self.meanings)

    def attached(self, formula: Expr) -> Expr:
        """A formula that carries the meanings of its names with it, as JSON spells a long one."""
        return Abbreviated.of(formula, self.meanings)


class Determinant(sympy.Determinant):
    """sympy's unevaluated determinant, which here has a numerical value once its entries do."""

    def _eval_evalf(self, prec: int) -> Expr | None:
        entries = self.arg.evalf(mpmath.libmp.prec_to_dps(prec) + 20)
        if entries.free_symbols:
            return None
        with mpmath.workprec(prec + 60):
            return from_mpmath(mpmath.mpc(mpmath.det(entries.tolist())), prec)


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
    if longer_than(MAX_EXACT_NUMBER_NODES, expr) and not expr.free_symbols:
        return folded(expr)
    if not longer_than(_LONG, expr):
        return fit_for_numpy(expr)
    parts = Parts("sum")

    def shortened(part: Basic) -> Basic:
        if part.is_Add and longer_than(_LONG_SUM, part) and not _holds_a_long_root(part):
            return parts.name(part)
        return _rebuilt(part, shortened)

    return parts.attached(shortened(expr))


def fit_for_numpy(expr: Expr) -> Expr:
    """With a decimal for each root or logarithm of a whole number past 64 bits, which numpy refuses."""
    if longer_than(_LONG, expr):
        return expr
    calls = (x for x in expr.atoms(sympy.Pow, sympy.log) if x.is_number and x.args[0].is_Integer)
    decimals = {x: x.evalf(DIGITS) for x in calls if abs(x.args[0]) >= 2**63}
    return substituted(expr, decimals) if decimals else expr


@lru_cache(256)
def _holds_a_long_root(expr: Basic) -> bool:
    parts = preorder_traversal(expr)
    return any((x.is_Function or (x.is_Pow and not x.exp.is_Integer)) and longer_than(_LONG_SUM, x) for x in parts)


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
