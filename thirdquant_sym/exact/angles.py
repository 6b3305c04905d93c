"""A condition that has to hold at every angle, as conditions without the angle."""

from sympy import (
    Abs,
    Dummy,
    Expr,
    Gt,
    Poly,
    S,
    StrictGreaterThan,
    StrictLessThan,
    Symbol,
    cos,
    expand,
    expand_trig,
    factor,
    sin,
    sqrt,
)
from sympy.logic.boolalg import Boolean


def at_every_angle(condition: Boolean, angle: Symbol) -> list[Boolean] | None:
    """For f > 0, where f is linear in cos and sin, in cos², or in the modulus of one of them. None for any other."""
    if not condition.has(angle):
        return [condition]
    if not isinstance(condition, StrictGreaterThan | StrictLessThan):
        return None
    c, s, size = Dummy(real=True), Dummy(real=True), Dummy(positive=True)
    margin = expand_trig(condition.gts - condition.lts).xreplace({cos(angle): c, sin(angle): s})
    if margin.has(angle):
        return None
    for wave in c, s:
        if margin.has(Abs) and not (within := margin.xreplace({wave: size})).has(c, s):
            is_even = margin.xreplace({wave: -size}) == within
            return _at_both_ends(expand(within), size) if is_even else None
    if not margin.is_polynomial(c, s):
        return None
    margin = Poly(margin, s).rem(Poly(s**2 + c**2 - 1, s)).as_expr()
    terms = Poly(margin, c, s)
    if terms.total_degree() <= 1:
        mean, x, y = (terms.coeff_monomial(wave) for wave in (S.One, c, s))
        return [Gt(mean, Abs(x + y) if 0 in (x, y) else sqrt(factor(x**2 + y**2)))]
    return _at_both_ends(expand(margin.xreplace({c: sqrt(size)})), size) if not margin.has(s) else None


def _at_both_ends(margin: Expr, size: Symbol) -> list[Boolean] | None:
    """A function that is linear from 0 to 1 is least at an end."""
    if not margin.is_polynomial(size) or Poly(margin, size).degree() > 1:
        return None
    slope = margin.coeff(size)
    ends = [1] if slope.is_nonpositive else [0] if slope.is_nonnegative else [0, 1]
    return [_positive(expand(margin.xreplace({size: S(end)}))) for end in ends]


def _positive(value: Expr) -> Boolean:
    """With the terms of each sign on their own side."""
    below = sum((-term for term in value.as_ordered_terms() if term.could_extract_minus_sign()), S.Zero)
    return Gt(value + below, below)
