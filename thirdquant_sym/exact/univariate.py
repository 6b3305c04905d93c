"""Polynomials in one variable z over the fractions of a `Ring`, and their factors with i and the radicals allowed."""

import random
from collections.abc import Iterable, Sequence

from sympy import Symbol

from thirdquant_sym.exact.ring import Fraction, Poly, Ring, irreducible_factors

_LARGEST_SPLIT = 12  # a polynomial of higher degree is split only if that gives closed forms or repeated roots
_LARGEST_NORM = 128  # its degree doubles with each radical; past this one, only i is used to split a polynomial


class Univariate:
    """Arithmetic on those fractions of a ring that have z in the numerator only."""

    def __init__(self, ring: Ring, variable: Symbol) -> None:
        self.ring, self.variable, self.z = ring, variable, ring(variable)
        self._index = self.z.numerator.degrees().index(1)

    def degree(self, f: Fraction) -> int:
        """The degree in z, which is −1 for zero."""
        return int(f.numerator.degrees()[self._index])

    def coefficients(self, f: Fraction) -> list[Fraction]:
        """The coefficients, highest first."""
        rest, found = f.numerator, []
        while rest:
            rest, last = divmod(rest, self.z.numerator)
            found.append(self.ring.fraction(last, f.denominator))
        return found[::-1]

    def of(self, coefficients: Sequence[Fraction]) -> Fraction:
        """The polynomial with these coefficients, highest first."""
        return self.ring.sum(c * self.z**n for n, c in enumerate(reversed(coefficients)))

    def at(self, f: Fraction, value: Fraction) -> Fraction:
        """f(value), for any fraction f."""
        top, bottom = self.ring.zero, self.ring.zero
        for c in self.coefficients(self.ring.fraction(f.numerator)):
            top = top * value + c
        for c in self.coefficients(self.ring.fraction(f.denominator)):
            bottom = bottom * value + c
        return top / bottom

    def derivative(self, f: Fraction) -> Fraction:
        """df/dz."""
        return self.ring.fraction(f.numerator.derivative(self._index), f.denominator)

    def monic(self, f: Fraction) -> Fraction:
        """f over its leading coefficient."""
        return (f / self.coefficients(f)[0]).rationalized()

    def divide(self, f: Fraction, divisor: Fraction) -> tuple[Fraction, Fraction]:
        """The quotient and the remainder, for a monic divisor."""
        rest, (_, *lower), quotient = self.coefficients(f), self.coefficients(divisor), []
        while len(rest) > len(lower):
            quotient.append(lead := rest.pop(0))
            rest[: len(lower)] = [x - lead * c for x, c in zip(rest, lower, strict=False)]
        return self.of(quotient), self.of(rest)

    def reduced(self, f: Fraction, modulus: Fraction) -> Fraction:
        """Any fraction, with its numerator and its denominator each taken modulo a monic polynomial."""
        if max(f.numerator.degrees()[self._index], f.denominator.degrees()[self._index]) < self.degree(modulus):
            return f
        top, bottom = (self.divide(self.ring.fraction(p), modulus)[1] for p in (f.numerator, f.denominator))
        return top / bottom

    def gcd(self, f: Fraction, g: Fraction) -> Fraction:
        """The monic greatest common divisor."""
        while g:
            g = self.monic(g)
            f, g = g, self.divide(f, g)[1]
        return f

    def inverse(self, f: Fraction, modulus: Fraction) -> Fraction | None:
        """The g with fg = 1 modulo a monic polynomial, by Euclid's algorithm; None if the two share a factor."""
        (previous, earlier), (rest, g) = (modulus, self.ring.zero), (self.divide(f, modulus)[1], self.ring.one)
        while rest:
            leading = self.coefficients(rest)[0]
            rest, g = rest / leading, g / leading
            quotient, remainder = self.divide(previous, rest)
            (previous, earlier), (rest, g) = (rest, g), (remainder, earlier - quotient * g)
        return earlier if self.degree(previous) == 0 else None

    def resultant(self, f: Fraction, g: Fraction) -> Poly:
        """A polynomial in the parameters that vanishes where f and g share a root."""
        return self.ring.reduced(f.numerator.resultant(g.numerator, self._index))

    def factors(self, pieces: Iterable[tuple[Fraction, int]], adjoined: Sequence[int]) -> list[tuple[Fraction, int]]:
        """The distinct monic irreducible factors of Π pieceⁿ. `adjoined` are the positions of the radicals and of i."""
        found: list[tuple[Fraction, int]] = []
        for poly, power in ((p, m * n) for f, m in pieces for p, n in irreducible_factors(f.numerator)):
            piece = self.ring.fraction(poly)
            for factor in self._split(self.monic(piece), adjoined) if self.degree(piece) > 0 else []:
                before = sum(n for known, n in found if known == factor)
                found = [item for item in found if item[0] != factor] + [(factor, before + int(power))]
        return found

    def _split(self, f: Fraction, adjoined: Sequence[int]) -> list[Fraction]:
        """Trager's algorithm: the factors of f are its common divisors with those of its norm, which is rational."""
        if self.degree(f) == 1:
            return [f]
        if self.degree(f) * 2 ** len(adjoined) > _LARGEST_NORM:
            adjoined = adjoined[-1:]
        ring, rng = self.ring, random.Random(0)
        shift = ring.fraction(sum(rng.randrange(100, 1000) * ring.context.gen(k) for k in adjoined))
        free = set(range(len(ring.generators))) - {self._index, *adjoined}
        point = {k: rng.randrange(10**6, 10**7) for k in free}
        sample = irreducible_factors(self._norm(f, shift, adjoined, point))  # far quicker than with the parameters
        if all(n == 1 for _, n in sample):
            least = min(poly.total_degree() for poly, _ in sample) >> len(adjoined)
            if len(sample) == 1 or (self.degree(f) > _LARGEST_SPLIT and least > 4):
                return [f]
        found = []
        for poly, _ in irreducible_factors(self._norm(f, shift, adjoined, {})):
            if poly.degrees()[self._index] > 0:
                factor = self.gcd(self.at(ring.fraction(poly), self.z - shift), f)
                while self.degree(factor) > 0 and not (division := self.divide(f, factor))[1]:
                    f = division[0]
                    found.append(factor)
        return [*found, f] if self.degree(f) > 0 else found

    def _norm(self, f: Fraction, shift: Fraction, adjoined: Sequence[int], point: dict[int, int]) -> Poly:
        """The product of f(z + shift) over all the values that i and the radicals can take."""
        images = list(self.ring.context.gens())
        images[self._index] += shift.numerator
        norm = f.numerator.subs(point).compose(*images)
        for k in adjoined:
            relation = self.ring.relations[k].subs(point)
            norm = (norm % relation).resultant(relation, k)
        return norm
