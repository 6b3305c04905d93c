"""The indeterminates in which some scalars are rational functions.

As far as possible they obey no relation: √γ stands in for γ, and eʳ for cosh r and sinh 2r together.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from enum import Enum
from functools import cache, reduce
from typing import Any

import sympy
from sympy import Abs, Expr, I, Pow, Rational, S, exp, pi
from sympy.core.function import AppliedUndef

from thirdquant_sym.algebra.scalars import Conjugation, assemble, expansion

IN_EXPONENTIALS: dict[type, Callable[[Any, Any], Any]] = {
    exp: lambda w, i: w,
    sympy.cosh: lambda w, i: (w + 1 / w) / 2,
    sympy.sinh: lambda w, i: (w - 1 / w) / 2,
    sympy.tanh: lambda w, i: (w * w - 1) / (w * w + 1),
    sympy.coth: lambda w, i: (w * w + 1) / (w * w - 1),
    sympy.sech: lambda w, i: 2 / (w + 1 / w),
    sympy.csch: lambda w, i: 2 / (w - 1 / w),
    sympy.cos: lambda w, i: (w + 1 / w) / 2,
    sympy.sin: lambda w, i: (w - 1 / w) / (2 * i),
    sympy.tan: lambda w, i: (w * w - 1) / (i * (w * w + 1)),
    sympy.cot: lambda w, i: i * (w * w + 1) / (w * w - 1),
}
"""Each function of x in terms of w = eˣ, or of w = e^{ix} for the circular ones."""

_CIRCULAR = (sympy.cos, sympy.sin, sympy.tan, sympy.cot)
_MAX_DEGREE = 24  # e^{0.123 x} and e^{x} are not worth writing as powers of one indeterminate


class Kind(Enum):
    """What an indeterminate stands for. Those with a relation come first, so that it leads in lexical order."""

    RADICAL = 0  # √(n + 1), √2, |g|: a power of it is a polynomial in the later ones
    IMAGINARY = 1
    PARAMETER = 2  # γ, c*, √γ
    EXPONENTIAL = 3  # eʳ, e^{iθ}
    OPAQUE = 4  # anything else: log x, π, a lone coth x


@dataclass(frozen=True)
class Generator:
    """The indeterminate base^step, or exp(step × base)."""

    kind: Kind
    base: Expr
    step: Rational = S.One

    def power(self, n: int | Rational = 1) -> Expr:
        """Its n-th power in sympy."""
        exponent = self.step * n
        return exp(exponent * self.base) if self.kind is Kind.EXPONENTIAL else Pow(self.base, exponent)


Monomial = list[tuple[Generator, int]]


def monomials(exprs: Iterable[Expr], conjugation: Conjugation) -> dict[Expr, Monomial]:
    """Each leaf of the expressions, and its conjugate, as a product of powers of generators, inner leaves first.

    For a function in `IN_EXPONENTIALS` that is not opaque, the product is its w.
    """
    found = dict.fromkeys(leaf for expr in (I, *exprs) for leaf in _leaves(expr, conjugation))
    found |= dict.fromkeys(leaf for known in found for leaf in _leaves(conjugation(known), conjugation))
    powers = {leaf: _powers(leaf) for leaf in found}
    users = Counter((g.kind, g.base) for factors in powers.values() for g in factors)
    for leaf, factors in powers.items():
        if type(leaf) in IN_EXPONENTIALS and type(leaf) is not exp and all(users[g.kind, g.base] == 1 for g in factors):
            powers[leaf] = [Generator(Kind.OPAQUE, leaf)]
    steps: dict[tuple[Kind, Expr], list[Rational]] = {}
    for factors in powers.values():
        for g in factors:
            steps.setdefault((g.kind, g.base), []).append(g.step)
    return {leaf: [_in_steps(g, steps[g.kind, g.base]) for g in factors] for leaf, factors in powers.items()}


def _in_steps(power: Generator, steps: list[Rational]) -> tuple[Generator, int]:
    step = abs(reduce(Rational.gcd, steps, steps[0] if power.kind is Kind.EXPONENTIAL else S.One))
    if power.kind is Kind.EXPONENTIAL and max(map(abs, steps)) > _MAX_DEGREE * step:
        step = abs(power.step)
    return Generator(power.kind, power.base, step), int(power.step / step)


def _leaves(expr: Expr, conjugation: Conjugation) -> Iterator[Expr]:
    """What is left when sums, products and whole powers are taken apart."""
    if expr.is_Symbol:
        yield expr
    elif expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        for arg in expr.args:
            yield from _leaves(arg, conjugation)
    elif not expr.is_Rational:
        if (simpler := opened(expr, conjugation)) != expr:
            yield from _leaves(simpler, conjugation)
            return
        for factor in _powers(expr):
            if factor.kind is Kind.RADICAL:
                yield from _leaves(radicand(factor, conjugation)[0], conjugation)
        yield expr


def opened(leaf: Expr, conjugation: Conjugation) -> Expr:
    """A leaf in terms of simpler ones, where there are any: Re c, √(κγ), e^{iπ/3}, a decimal."""
    if isinstance(leaf, (sympy.re, sympy.im)):
        z = leaf.args[0]
        return (z + conjugation(z)) / 2 if isinstance(leaf, sympy.re) else (z - conjugation(z)) / (2 * I)
    if isinstance(leaf, exp) and (12 * (turn := leaf.exp / (I * pi))).is_Integer and turn.q < 12:
        return sympy.cos(pi * turn) + I * sympy.sin(pi * turn)
    if leaf.is_Float or (leaf.is_Pow and leaf.base.is_Mul):
        return assemble(expansion(leaf))
    return leaf


def radicand(radical: Generator, conjugation: Conjugation) -> tuple[Expr, int]:
    """The x and the q for which radical^q = x."""
    if isinstance(radical.base, Abs):
        return radical.base.args[0] * conjugation(radical.base.args[0]), 2 * radical.step.q
    return radical.base, radical.step.q


@cache
def _powers(leaf: Expr) -> list[Generator]:
    """A leaf as a product of generators, each with a step of its own."""
    if leaf is I:
        return [Generator(Kind.IMAGINARY, I)]
    if type(leaf) in IN_EXPONENTIALS:
        argument = I * leaf.args[0] if isinstance(leaf, _CIRCULAR) else leaf.args[0]
        return [Generator(Kind.EXPONENTIAL, unit, Rational(int(n.p), int(n.q))) for unit, n in expansion(argument)]
    base, exponent = leaf.args if leaf.is_Pow and leaf.exp.is_Rational else (leaf, S.One)
    bare = base.args[0] if isinstance(base, sympy.conjugate) else base
    if bare.is_Symbol or isinstance(bare, AppliedUndef):
        return [Generator(Kind.PARAMETER, base, exponent)]
    if base.is_Integer and base > 0:
        return [Generator(Kind.RADICAL, S(p), n * exponent) for p, n in sympy.factorint(base, limit=1000).items()]
    return [Generator(Kind.RADICAL if exponent != 1 or isinstance(base, Abs) else Kind.OPAQUE, base, exponent)]
