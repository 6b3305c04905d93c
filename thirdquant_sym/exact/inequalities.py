"""Conditions on the parameters as sympy relations, as a textbook gives them, and roots that use them."""

from collections.abc import Sequence
from dataclasses import replace

import sympy
from flint.utils.flint_exceptions import DomainError
from sympy import Abs, Add, Expr, Mul, Rational, S
from sympy.logic.boolalg import Boolean

from thirdquant_sym.algebra.size import longer_than
from thirdquant_sym.exact.factored import Writer
from thirdquant_sym.exact.real_form import RealFactor, real_factors, real_form, written
from thirdquant_sym.exact.ring import Fraction
from thirdquant_sym.exact.signs import Condition, Facts, conditions_of, simplified
from thirdquant_sym.exact.tidy import tidied

_SIDED_TERMS = 8  # terms of a sum that is clearer on the two sides of an inequality
_EVALUATED_NODES = 300  # of a formula whose root sympy may tidy


def relations(conditions: Sequence[Condition], write: Writer) -> list[Boolean]:
    """Conditions in sympy, with the terms that are subtracted on the right, and a² > b², a > 0 as a > |b|."""
    pending, bounds = sorted(conditions, key=lambda c: c.terms), []
    for condition in conditions:
        others = [c for c in pending if c is not condition]
        if condition.relation == ">" and (squares := _difference_of_squares(condition, write)):
            a, size = squares
            own = conditions_of(a, write)
            if len(signs := Facts(others, write).signs(RealFactor(a)) - {0}) == 1 and len(own) == 1:
                (sign,) = signs
                bounds.append(_compared(real_form(a * sign, write), size))
                pending = [c for c in others if c != replace(own[0], sign=own[0].sign * sign)]
    return [_relation(c, write) for c in pending] + bounds


def _difference_of_squares(condition: Condition, write: Writer) -> tuple[Fraction, Expr] | None:
    """The a and the |b| for which a condition reads a² > |b|², where b is short."""
    ring, values = write.ring, [f.value for f in condition.factors]
    if len(values) == 2:
        f, g = values[0] * condition.sign, values[1]
        a, b = (f + g) / 2, (f - g) / 2
        apart = all(m * n == 0 for m, n in zip(a.numerator.degrees(), b.numerator.degrees(), strict=True))
        return (a, Abs(real_form(b, write))) if apart and a and b else None
    if len(values) != 1 or not values[0].denominator.is_one():
        return None
    poly = values[0].numerator * condition.sign
    moduli = [(m, c) for m, c in poly.terms() if any(m[k] for k in ring.partners)]
    if len(moduli) != 1 or moduli[0][1] > 0 or len(rest := poly - ring.context.from_dict(dict(moduli))) == 0:
        return None
    try:
        a = ring.fraction(rest.sqrt())
    except DomainError:
        return None
    square = written(RealFactor(ring.fraction(rest - poly)), write)
    powers = [factor.as_base_exp() for factor in Mul.make_args(square)]
    if not all(base.is_Number or n % 2 == 0 for base, n in powers):
        return None
    return a, Mul(*(Abs(base) ** (n / 2) for base, n in powers))


def _relation(condition: Condition, write: Writer) -> Boolean:
    if not condition.factors:
        return S.false
    if condition.relation == "!=":
        return _nonzero(condition.factors[0], write)
    parts = [part for f in condition.factors for part in Mul.make_args(_without_scale(written(f, write)))]
    parts = list(Mul.make_args(tidied(Mul(*parts)))) if len(parts) == 2 else parts
    terms = Add.make_args(parts[0])
    if len(parts) > 1 or len(terms) > _SIDED_TERMS:
        relation = condition.relation if condition.sign > 0 else condition.relation.replace(">", "<")
        return sympy.Rel(Mul(*parts), 0, relation, evaluate=False)
    added = Add(*(t for t in terms if not t.could_extract_minus_sign()))
    subtracted = Add(*(-t for t in terms if t.could_extract_minus_sign()))
    larger, smaller = (added, subtracted)[:: condition.sign]
    return _compared(larger, smaller, condition.relation)


def _compared(larger: Expr, smaller: Expr, relation: str = ">") -> Boolean:
    """larger > smaller, with a number on the right."""
    (p, _), (q, _) = larger.as_content_primitive(), smaller.as_content_primitive()
    scale = 1 / Rational.gcd(p, q) if smaller != 0 else S.One
    if larger.is_number:
        return sympy.Rel(smaller * scale, larger * scale, relation.replace(">", "<"), evaluate=False)
    return sympy.Rel(larger * scale, smaller * scale, relation, evaluate=False)


def _without_scale(expr: Expr) -> Expr:
    """A factor without a positive number or exponential in front."""
    parts = [f for f in Mul.make_args(expr) if not f.is_Number and not isinstance(f, sympy.exp)]
    return Mul(*(f.primitive()[1] if f.is_Add and len(f.args) <= _SIDED_TERMS else f for f in parts))


def _nonzero(factor: RealFactor, write: Writer) -> Boolean:
    """f ≠ 0, or f > 0 where f cannot be negative anyway."""
    expr = _without_scale(written(factor, write))
    base, exponent = expr.as_base_exp()
    if factor.root is not None:
        return sympy.Ne(write.polynomial(factor.root), 0, evaluate=False)
    if -1 in Facts([], write).signs(factor):
        return sympy.Ne(expr, 0, evaluate=False)
    return sympy.Gt(base if exponent.is_Rational and exponent.q > 1 else expr, 0, evaluate=False)


def known_sign(value: Fraction, write: Writer, given: Sequence[Condition] = ()) -> int | None:
    """1 if a real value is provably not negative where `given` holds, −1 if it is not positive, and else None."""
    return next((sign for sign in (1, -1) if not simplified([value * sign], write, strict=False, given=given)), None)


def square_root(value: Fraction, write: Writer, given: Sequence[Condition] = ()) -> Expr:
    """The root of a value that is not negative, with squares drawn out.

    What is drawn out stands in a modulus only as far as `given` leaves its sign open.
    """
    if value.ring.is_number(value):
        number = real_form(value, write)
        return sympy.sqrt(number, evaluate=not longer_than(_EVALUATED_NODES, number))
    scale, factors = real_factors(value, write)
    halves = [int(n / 2) for _, n in factors]
    odd = tuple(factor for (factor, _), half in zip(factors, halves, strict=True) if half % 2)
    sign, open_factors = Facts(given, write).split(odd)
    outside, inside = [sign * sympy.sqrt(abs(scale))], [sympy.sign(scale)]
    for (factor, n), half in zip(factors, halves, strict=True):
        expr = written(factor, write)
        outside.append((modulus(expr) if factor in open_factors else expr) ** half)
        inside.append(expr ** (n - 2 * half))
    return Mul(*outside, upright_root(Mul(*inside)))


def modulus(real: Expr) -> Expr:
    """|x| for a real x, with numbers and exponentials drawn out. sympy is asked nothing about the rest."""
    factors = Mul.make_args(real)
    positive = [f for f in factors if f.is_Number or (isinstance(f, sympy.exp) and not f.has(sympy.I))]
    rest = Mul(*(f for f in factors if f not in positive))
    return Mul(*(abs(f) if f.is_Number else f for f in positive), Abs(rest, evaluate=rest == 1))


def upright_root(value: Expr) -> Expr:
    """The root of an expression that is not negative, with 1/√y where sympy leaves √(1/y)."""
    if longer_than(_EVALUATED_NODES, value):
        return sympy.Pow(value, S.Half, evaluate=False)
    powers = [factor.as_base_exp() for factor in Mul.make_args(sympy.sqrt(value))]
    return Mul(*((1 / x) ** -n if n == S.Half and sympy.numer(x) in (1, -1) else x**n for x, n in powers))
