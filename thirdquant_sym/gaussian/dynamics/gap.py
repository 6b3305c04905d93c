"""The Liouvillian gap, min Re βᵢ, in a form that is right on both sides of an exceptional point."""

from collections.abc import Iterator
from functools import lru_cache

import sympy
from sympy import Abs, Dummy, Expr, Min, S, re, sqrt

from thirdquant_sym.algebra.size import longer_than
from thirdquant_sym.exact.roots import DIGITS, Root
from thirdquant_sym.gaussian.dynamics.eigenvalues import Factor, Rates

_LONGEST_SIGNED = 60  # nodes of a radicand whose sign sympy is asked for


@lru_cache(4)
def candidates(rates: Rates) -> list[Expr]:
    """Real parts, the least of which is the gap. Of numbers only the least is given."""
    found = list(dict.fromkeys(x for factor in _one_of_each_pair(rates) for x in _real_parts(rates, factor)))
    if not any(x.free_symbols for x in found):
        return [min(found, key=lambda x: re(x.evalf(40)))]
    if len(found) == 2 and not longer_than(_LONGEST_SIGNED, *found):
        mean, half = (found[0] + found[1]) / 2, (found[0] - found[1]) / 2
        if not mean.free_symbols & half.free_symbols and not half.has(re):  # κ/2 ± g
            return [mean - Abs(half)]
    return found


def gap(rates: Rates) -> Expr:
    """The least of them."""
    return _least(candidates(rates))


def portable_gap(rates: Rates) -> Expr | None:
    """The same for JSON; None if it needs a root that has symbols and no closed form."""
    found = candidates(rates)
    if any(x.has(Root) for x in found):
        return None if len(found) > 1 else found[0].evalf(DIGITS)
    return _least([x.xreplace({part: _without_angle(part) for part in x.atoms(re)}) for x in found])


def _least(values: list[Expr]) -> Expr:
    return Min(*values, evaluate=False) if len(values) > 1 else values[0]


def _without_angle(part: Expr) -> Expr:
    """Re √d as √((|d| + Re d)/2). sympy would read it with an arctangent, which is undefined at d = 0."""
    base, exponent = part.args[0].as_base_exp()
    if exponent is not S.Half:
        return part
    return sqrt((Abs(base, evaluate=False) + re(base, evaluate=False)) / 2, evaluate=False)


def _one_of_each_pair(rates: Rates) -> list[Factor]:
    """Conjugate factors have the same real parts."""
    kept: list[Factor] = []
    for factor in rates.factors:
        conjugate = factor.centre.conjugate(), factor.polynomial.conjugate()
        if all((known.centre, known.polynomial) != conjugate for known in kept):
            kept.append(factor)
    return kept


def _real_parts(rates: Rates, factor: Factor) -> Iterator[Expr]:
    centre = sympy.expand_mul(rates.scalar(factor.centre.real_imag()[0]))
    symbols = [p for p in rates.taken if p.is_Symbol and rates.ring.conjugation.is_real(p)]
    reals = {p: Dummy(**p.assumptions0 | {"real": True}) for p in symbols if not p.is_real}
    for offset in factor.offsets:
        explicit = rates.explicit(offset)
        if isinstance(explicit, Root):
            yield centre + re(explicit, evaluate=False)
        elif offset == 0 or -offset not in factor.offsets:
            yield centre + re(explicit.xreplace(reals)).xreplace({dummy: p for p, dummy in reals.items()})
        elif not offset.could_extract_minus_sign():  # of ±w, the principal root of w² has the larger real part
            size, inside = (explicit**2).as_content_primitive()
            is_short = not longer_than(_LONGEST_SIGNED, inside)
            if is_short and inside.xreplace(reals).is_nonpositive:
                yield centre
            elif is_short and inside.xreplace(reals).is_nonnegative:
                yield centre - sqrt(size) * sqrt(inside)
            else:
                yield centre - sqrt(size) * re(sqrt(inside, evaluate=False), evaluate=False)
