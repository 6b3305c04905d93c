"""The leading terms of a formula where some parameters are small or large, by weighted degree.

A parameter of weight w counts as εʷ. A quotient of polynomials is expanded by dividing their parts of equal degree.
A root or a function of mixed degree is first replaced by its Taylor polynomial and a remainder, which is raised in
order until it no longer shows in the result.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import sympy
from sympy import Abs, Add, Dummy, Expr, Mul, Rational, S, binomial, factorial, rf
from sympy.core.function import AppliedUndef

from thirdquant_sym.algebra.scalars import Conjugation
from thirdquant_sym.algebra.taylor import ARGUMENT, taylor_coefficients
from thirdquant_sym.errors import Reason, Refusal
from thirdquant_sym.exact.factored import factored
from thirdquant_sym.exact.ring import Fraction, Poly, Ring
from thirdquant_sym.limits import MAX_EXPANSION_ORDER

Weights = Mapping[Expr, Rational]

REMAINDER = Dummy("R", real=True)
"""Some quantity of order one, which multiplies the first term that a Taylor polynomial lacks."""

_SAME_WEIGHT = (sympy.conjugate, Abs, sympy.re, sympy.im)
_QUOTIENTS = {
    sympy.coth: (sympy.cosh, sympy.sinh),
    sympy.cot: (sympy.cos, sympy.sin),
    sympy.csch: (lambda _: 1, sympy.sinh),
    sympy.csc: (lambda _: 1, sympy.sin),
}


@dataclass(frozen=True)
class NoExpansion(Reason):
    """A part of a formula has no expansion in powers, as e^{−1/ε} has none."""

    part: Expr


def weight_of(expr: Expr, weights: Weights) -> Rational | None:
    """The power of ε that a formula is a multiple of, or None if it mixes several. A logarithm counts as 1."""
    if expr.is_Atom or isinstance(expr, AppliedUndef):
        return weights.get(expr, S.Zero)
    own = [weight_of(argument, weights) for argument in expr.args]
    if None in own:
        return None
    if expr.is_Mul:
        return Add(*own)
    if expr.is_Pow and expr.exp.is_Rational:
        return own[0] * expr.exp
    if expr.is_Add or isinstance(expr, _SAME_WEIGHT):
        return own[0] if len(set(own)) == 1 else None
    return S.Zero if not any(own) or isinstance(expr, sympy.log) else None


class Grading:
    """The degrees of the fractions of a ring, each of whose generators has one weight."""

    def __init__(self, ring: Ring, weights: Weights) -> None:
        self.ring = ring
        self.weights = [weight_of(generator.power(), weights) or S.Zero for generator in ring.generators]
        for k, scale in ring.scales.items():
            self.weights[k] += min(self.parts(scale))

    def parts(self, poly: Poly) -> dict[Rational, Poly]:
        """A polynomial by its parts of equal degree, in rising order."""
        weighted = [(k, weight) for k, weight in enumerate(self.weights) if weight]
        groups: dict[tuple[int, ...], dict[tuple[int, ...], int]] = defaultdict(dict)
        for monomial, coefficient in poly.terms():
            groups[tuple(monomial[k] for k, _ in weighted)][monomial] = coefficient
        terms: dict[Rational, dict[tuple[int, ...], int]] = defaultdict(dict)
        for powers, group in groups.items():
            terms[Add(*(int(n) * weight for n, (_, weight) in zip(powers, weighted, strict=True)))] |= group
        return {degree: self.ring.context.from_dict(terms[degree]) for degree in sorted(terms)}

    def first(self, value: Fraction) -> tuple[Rational, Fraction]:
        """The degree and the leading term of a fraction that is not zero."""
        (m, top), (n, bottom) = (next(iter(self.parts(p).items())) for p in (value.numerator, value.denominator))
        return m - n, self.ring.fraction(top, bottom)

    def orders(self, value: Fraction, count: int) -> list[Fraction]:
        """The first terms of a fraction that do not vanish. Their sum is the fraction itself, if there are fewer."""
        found: list[Fraction] = []
        rest = value
        while rest and len(found) < count:
            found.append(self.first(rest)[1])
            if len(found) < count:  # not cancelled, which would cost far more than it saves
                top = rest.numerator * found[-1].denominator - found[-1].numerator * rest.denominator
                bottom = rest.denominator * found[-1].denominator
                rest = Fraction(self.ring, self.ring.reduced(top), self.ring.reduced(bottom))
        return found


def leading(formula: Expr, weights: Weights, terms: int = 1, conjugation: Conjugation | None = None) -> list[Fraction]:
    """The first orders of a formula that do not vanish, in a ring of their own.

    Raises:
        Refusal: a part of it has no expansion in powers.
    """
    conjugation = conjugation or Conjugation.of(formula)
    for order in range(terms, MAX_EXPANSION_ORDER + 1):
        rational = opened(formula, weights, order, conjugation)
        ring = Ring(rational, REMAINDER, conjugation=conjugation)
        found = Grading(ring, weights).orders(ring(rational), terms)
        if not any(holds_remainder(term) for term in found):
            return found
    raise Refusal(NoExpansion(formula))


def holds_remainder(value: Fraction) -> bool:
    """Whether a fraction depends on what a Taylor polynomial left out."""
    k = value.ring(REMAINDER).numerator.degrees().index(1)
    return bool(value.numerator.degrees()[k] > 0 or value.denominator.degrees()[k] > 0)


def opened(expr: Expr, weights: Weights, order: int, conjugation: Conjugation) -> Expr:
    """A formula whose roots and functions each have one weight. The others are expanded to this order."""
    if expr.is_Atom or expr.free_symbols.isdisjoint(weights):
        return expr
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        arguments = tuple(opened(argument, weights, order, conjugation) for argument in expr.args)
        return expr if arguments == expr.args else expr.func(*arguments)
    if weight_of(expr, weights) is not None:
        return expr
    if simpler := _in_simpler_terms(expr, conjugation):
        return opened(simpler, weights, order, conjugation)
    if isinstance(expr, sympy.hyper):
        return _hypergeometric(expr, weights, order, conjugation)
    if not (expr.is_Pow and expr.exp.is_Rational) and len(expr.args) != 1:
        raise Refusal(NoExpansion(expr))
    inside = opened(expr.args[0], weights, order, conjugation)
    degree, first = _first(expr.args[0], weights, conjugation)
    if isinstance(expr, Abs):
        return Abs(first) * inside / first
    if expr.is_Pow:
        return first**expr.exp * _polynomial([binomial(expr.exp, k) for k in range(order + 1)], inside / first - 1)
    if isinstance(expr, sympy.log):
        series = [S.Zero, *(Rational((-1) ** k, k + 1) for k in range(order))]
        return sympy.log(first) + _polynomial(series, inside / first - 1)
    centre = first if degree == 0 else S.Zero
    coefficients = taylor_coefficients(expr.func(ARGUMENT), centre, order + 1)
    if degree < 0 or coefficients is None:
        raise Refusal(NoExpansion(expr))
    return _polynomial(coefficients, inside - centre)


def _in_simpler_terms(expr: Expr, conjugation: Conjugation) -> Expr | None:
    z = expr.args[0]
    if type(expr) in _QUOTIENTS:
        above, below = _QUOTIENTS[type(expr)]
        return above(z) / below(z)
    if isinstance(expr, sympy.re | sympy.im):
        return (z + conjugation(z)) / 2 if isinstance(expr, sympy.re) else (z - conjugation(z)) / (2 * sympy.I)
    if isinstance(expr, Abs) and conjugation(z) != z:
        return sympy.Pow(z * conjugation(z), S.Half, evaluate=False)
    return None


def _first(expr: Expr, weights: Weights, conjugation: Conjugation) -> tuple[Rational, Expr]:
    terms = leading(expr, weights, 1, conjugation)
    if not terms:
        raise Refusal(NoExpansion(expr))
    return Grading(terms[0].ring, weights).first(terms[0])[0], factored(terms[0])


def _polynomial(coefficients: list[Expr], small: Expr) -> Expr:
    return Add(*(c * small**k for k, c in enumerate([*coefficients, REMAINDER])))


def _hypergeometric(function: Expr, weights: Weights, order: int, conjugation: Conjugation) -> Expr:
    """Its own series, where each term is of a higher order than the one before."""

    def term(k: int) -> Expr:
        ratio = Mul(*(rf(x, k) for x in function.ap)) / Mul(*(rf(x, k) for x in function.bq))
        return ratio * function.argument**k / factorial(k)

    if any(_first(term(k + 1) / term(k), weights, conjugation)[0] <= 0 for k in (order, order + 1)):
        raise Refusal(NoExpansion(function))
    series = Add(*map(term, range(order + 1))) + REMAINDER * term(order + 1)
    return opened(series, weights, order, conjugation)
