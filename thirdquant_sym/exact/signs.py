"""Inequalities as a person would state them: factored, with what is obvious or follows from the others left out.

Every step is a proof, so the relations hold just where the given inequalities do. A redundant one may be missed.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from sympy import Abs

from thirdquant_sym.algebra.names import is_constant_of_nature
from thirdquant_sym.exact.factored import Writer
from thirdquant_sym.exact.generators import Generator, Kind
from thirdquant_sym.exact.real_form import RealFactor, real_factors
from thirdquant_sym.exact.ring import Fraction, Poly

Signs = frozenset[int]
"""The signs that a quantity may have."""

POSITIVE, NONNEGATIVE, NONZERO, ANY = (frozenset(signs) for signs in ([1], [0, 1], [-1, 1], [-1, 0, 1]))
_CHANGED_TERMS = 500  # terms of a polynomial that is worth a change of variables
_COMPARED_TERMS = 40  # and of one that is worth comparing with each condition


@dataclass(frozen=True)
class Condition:
    """sign × Π factors, compared with 0. With no factors it is true or false."""

    sign: int
    factors: tuple[RealFactor, ...]
    relation: Literal[">", ">=", "!="] = ">"

    @property
    def terms(self) -> int:
        """How many terms its factors have together."""
        return sum(len(factor.value.numerator) for factor in self.factors)


FALSE = Condition(-1, ())


def simplified(
    values: Iterable[Fraction], write: Writer, *, strict: bool = True, given: Sequence[Condition] = ()
) -> list[Condition]:
    """The conditions for all the real values to be positive where `given` holds, or `[FALSE]`.

    Denominators are taken to be nonzero. Without `strict`, zero is allowed, and a factor's own zeros may be left out.
    """
    return reduced([c for value in values for c in conditions_of(value, write, strict)], write, given)


def reduced(conditions: Sequence[Condition], write: Writer, given: Sequence[Condition] = ()) -> list[Condition]:
    """Shorten each condition with the help of the others, until nothing changes."""
    current, previous = list(conditions), None
    while current != previous:
        previous = list(current)
        for k in reversed(range(len(current))):
            current[k : k + 1] = Facts([*given, *current[:k], *current[k + 1 :]], write).shortened(current[k])
            if FALSE in current:
                return [FALSE]
    return current


def conditions_of(value: Fraction, write: Writer, strict: bool = True) -> list[Condition]:
    """value > 0, or ≥ 0: one condition on its odd factors, and that the even ones do not vanish."""
    if not value:
        return [FALSE] if strict else []
    if value.ring.is_number(value):
        return [FALSE] if value.ring.sign(value) < 0 else []
    number, factors = real_factors(value, write)
    odd = Condition(1 if number > 0 else -1, tuple(f for f, n in factors if n % 2), ">" if strict else ">=")
    return [odd, *(Condition(1, (f,), "!=") for f, n in factors if strict and n > 0 and n % 2 == 0)]


class Facts:
    """What some conditions show about the sign of a polynomial."""

    def __init__(self, conditions: Sequence[Condition], write: Writer) -> None:
        self.ring, self.write = write.ring, write
        self.products = [c for c in conditions if c.relation != "!=" and c.factors]
        self.known = [(f, NONZERO) for c in conditions if c.relation != ">=" for f in c.factors]
        self.known += [
            (c.factors[0], frozenset([c.sign] if c.relation == ">" else [c.sign, 0]))
            for c in conditions
            if len(c.factors) == 1 and c.relation != "!="
        ]
        self.generators = [self._declared(k, g) for k, g in enumerate(self.ring.generators)]
        for factor, signs in self.known:
            poly = factor.value.numerator
            if len(poly) == 1:
                for k in (k for k, n in enumerate(poly.degrees()) if n):
                    alone = poly == self.ring.context.gen(k)
                    self.generators[k] &= signs if alone else ANY if 0 in signs else NONZERO
        for product in self.products:
            self.known += self._from_their_sum(product)

    def _from_their_sum(self, product: Condition) -> list[tuple[RealFactor, Signs]]:
        """If fg > 0, then f and g have the sign of f + g. So κ > 0 and (κ − 2g)(κ + 2g) > 0 give κ ± 2g > 0."""
        if product.relation != ">" or len(product.factors) != 2 or product.terms > _COMPARED_TERMS:
            return []
        f, g = product.factors
        total = f.value + g.value * product.sign
        if not total.denominator.is_one() or len(signs := self._by_terms(total.numerator, self.generators) - {0}) != 1:
            return []
        return [(f, signs), (g, signs if product.sign > 0 else _negated(signs))]

    def _declared(self, k: int, generator: Generator) -> Signs:
        value = generator.power()
        if k in self.ring.complex or k in self.ring.scales or generator.kind is Kind.IMAGINARY:
            return ANY
        if generator.kind is Kind.EXPONENTIAL or value.is_positive or is_constant_of_nature(generator.base):
            return POSITIVE
        rooted = generator.step.q % 2 == 0 or isinstance(generator.base, Abs)
        excluded = {-1: rooted or value.is_nonnegative, 0: value.is_zero is False, 1: value.is_nonpositive}
        return frozenset(sign for sign, out in excluded.items() if not out)

    def shortened(self, condition: Condition) -> list[Condition]:
        """The condition without the factors whose sign is known: none, one or several conditions."""
        if condition.relation == "!=":
            return [condition] if 0 in self.signs(condition.factors[0]) else []
        sign, rest = condition.sign, list(condition.factors)
        for product in self.products:
            if product.relation == ">" and all(f in rest for f in product.factors):
                sign, rest = sign * product.sign, [f for f in rest if f not in product.factors]
        possible = [(f, self.signs(f)) for f in rest]
        sign *= math.prod(-1 for _, signs in possible if 1 not in signs)
        unknown = tuple(f for f, signs in possible if signs >= NONZERO)
        if len(unknown) > 1 and (whole := _product(unknown)):
            signs = self.signs(whole)
            if len(signs) == 1 or (condition.relation == ">=" and -sign not in signs):
                sign, unknown = sign * min(signs - {0}, default=sign), ()
        may_vanish = [Condition(1, (f,), "!=") for f, signs in possible if 0 in signs and not signs >= NONZERO]
        if not unknown and sign < 0:
            return [condition] if may_vanish and condition.relation == ">=" else [FALSE]
        main = [replace(condition, sign=sign, factors=unknown)] if unknown else []
        return main + may_vanish if condition.relation == ">" else main

    def split(self, factors: tuple[RealFactor, ...]) -> tuple[int, tuple[RealFactor, ...]]:
        """The factors whose sign stays open, after the sign that the product of the others has where it is not zero."""
        for sign in 1, -1:
            if not self.shortened(Condition(sign, factors, ">=")):
                return sign, ()
        (rest,) = self.shortened(Condition(1, factors, ">="))
        return (1, factors) if rest == FALSE else (rest.sign, rest.factors)

    def signs(self, factor: RealFactor) -> Signs:
        """The signs that a factor may have."""
        top, bottom = factor.value.numerator, factor.value.denominator
        possible = ANY if factor.root is None else NONNEGATIVE
        for other, signs in self.known:
            possible &= signs if other == factor else _negated(signs) if other.value == -factor.value else ANY
        if self.ring.is_number(factor.value):
            return frozenset([self.ring.sign(factor.value)])
        if len(bottom) == 1 and bottom.is_constant():
            for poly, generators in self._in_other_variables(top):
                if len(possible := possible & self._by_terms(poly, generators)) == 1:
                    break
            for signs in self._by_multiples(top) if len(possible) > 1 and len(top) <= _COMPARED_TERMS else ():
                possible &= signs
        return possible

    def _by_multiples(self, poly: Poly) -> Iterator[Signs]:
        """The signs that show when a multiple of a known positive is taken off: γκ, from γκ − 4g² > 0."""
        for product in self.products:
            if (whole := _product(product.factors)) and whole.value.denominator.is_one():
                positive = whole.value.numerator * product.sign
                for monomial, c in positive.terms():
                    if multiple := poly[monomial] * (1 if c > 0 else -1):
                        rest, sign = poly * abs(c) - multiple * positive, 1 if multiple > 0 else -1
                        if -sign not in (signs := self._by_terms(rest, self.generators)):
                            yield frozenset([sign]) if product.relation == ">" else signs | {sign}

    def _in_other_variables(self, poly: Poly) -> Iterator[tuple[Poly, list[Signs]]]:
        """The polynomial as it is, and with a known f = cx + … as a variable in place of x, such as Γ↓ − Γ↑."""
        yield poly, self.generators
        gens = self.ring.context.gens()
        for factor, signs in self.known if len(poly) <= _CHANGED_TERMS else ():
            f = factor.value.numerator
            for k, degree in enumerate(poly.degrees()):
                slope = f.derivative(k)
                if degree > 0 and len(f) > 1 and slope and slope.is_constant() and factor.value.denominator.is_one():
                    c = slope.leading_coefficient()
                    scaled = self.ring.context.from_dict({m: x * abs(c) ** (degree - m[k]) for m, x in poly.terms()})
                    image = (gens[k] - f + slope * gens[k]) * (1 if c > 0 else -1)
                    changed = [*self.generators[:k], signs, *self.generators[k + 1 :]]
                    if k not in self.ring.complex:
                        yield scaled.compose(*gens[:k], image, *gens[k + 1 :]), changed

    def _by_terms(self, poly: Poly, generators: list[Signs]) -> Signs:
        """The signs of a sum whose terms do not differ in sign."""
        seen: set[int] = set()
        may_vanish = True
        for n in range(len(poly)):
            monomial, signs = poly.monomial(n), {1 if poly.coefficient(n) > 0 else -1}
            if any(monomial[k] != (monomial[j] if j is not None else 0) for k, j in self.ring.partners.items()):
                return ANY
            for k, power in enumerate(monomial):
                if power:
                    odd = power % 2 and k not in self.ring.partners
                    signs = {a * (b if odd else abs(b)) for a in signs for b in generators[k]}
            seen |= signs
            may_vanish &= 0 in signs
            if seen >= NONZERO:
                return ANY
        return frozenset(seen - {0} | ({0} if may_vanish else set()))


def _product(factors: Sequence[RealFactor]) -> RealFactor | None:
    """The factors multiplied out, if that is short."""
    if math.prod(len(f.value.numerator) for f in factors) > _COMPARED_TERMS:
        return None
    return RealFactor(math.prod((f.value for f in factors[1:]), start=factors[0].value))


def _negated(signs: Signs) -> Signs:
    return frozenset(-sign for sign in signs)
