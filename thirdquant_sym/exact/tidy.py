"""The last touches that a person gives a factored formula: κ² − 4g² for (κ − 2g)(κ + 2g), and tanh for sinh/cosh."""

from itertools import combinations

import sympy
from sympy import Basic, Expr, Mul

from thirdquant_sym.algebra.size import longer_than

_MOST_NODES = 2_000  # of a formula that is looked through


def tidied(formula: Expr) -> Expr:
    """The same value, with each pair of factors joined that reads better as one.

    Example:
        >>> g, kappa, r = sympy.symbols("g kappa r")
        >>> tidied(sympy.sinh(r) / sympy.cosh(r) / (kappa - 2 * g) / (kappa + 2 * g))
        tanh(r)/(-4*g**2 + kappa**2)
    """
    return formula if longer_than(_MOST_NODES, formula) else _tidied(formula)


def _tidied(formula: Basic) -> Basic:
    args = tuple(map(_tidied, formula.args))
    if formula.is_Mul:
        factors = _joined(list(args))
        if tuple(factors) != formula.args:
            return Mul(*factors)
    if args == formula.args:
        return formula
    return formula.func(*args) if formula.is_Add else formula.func(*args, evaluate=False)


def _joined(factors: list[Expr]) -> list[Expr]:
    for first, second in combinations(factors, 2):
        if (one := _as_one(first, second) or _as_one(second, first)) is not None:
            return _joined([one, *(factor for factor in factors if factor not in (first, second))])
    return factors


def _as_one(first: Expr, second: Expr) -> Expr | None:
    (f, m), (g, n) = first.as_base_exp(), second.as_base_exp()
    if not m.is_Integer:
        return None
    if isinstance(f, sympy.sinh) and g == sympy.cosh(*f.args) and m == -n:
        return sympy.tanh(*f.args) ** m
    if f.is_Add and g.is_Add and len(f.args) == len(g.args) == 2 and m == n:
        for same, other in f.args, f.args[::-1]:
            if g == same - other:
                return (same**2 - other**2) ** m
    return None
