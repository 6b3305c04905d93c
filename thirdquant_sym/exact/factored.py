"""The way back from a `Ring` to sympy: compact products of irreducible factors."""

import math
from collections.abc import Sequence

import sympy
from flint import acb
from sympy import Add, Expr, I, ImmutableMatrix, Integer, Mul, Pow, Rational, S
from sympy.utilities.iterables import connected_components

from thirdquant_sym.exact.generators import Generator, Kind
from thirdquant_sym.exact.linear import Rows
from thirdquant_sym.exact.long_sums import LongSums
from thirdquant_sym.exact.ring import Fraction, Poly, Ring, evaluate, irreducible_factors

Factors = list[tuple[Poly, int]]

_SHORT_TERMS = 40  # terms of a sum that is worth evaluating for its sign
_NESTED_TERMS = 1000  # terms of a sum whose parts are worth factoring, or writing with cosh and cos


def factored(value: Fraction) -> Expr:
    """A fraction in sympy."""
    return Writer(value.ring)(value)


def factored_matrix(rows: Rows) -> ImmutableMatrix:
    """A matrix in sympy."""
    write = Writer(rows[0][0].ring)
    return ImmutableMatrix([[write(x) for x in row] for row in rows])


class Writer:
    """Writes the fractions of one ring, and remembers their factors, so that a shared denominator is written once.

    A sum takes the sign that makes it positive at `point`, a list of `Ring.values`, where that is given. `nested`
    also factors the parts of a sum, which takes longer and reads better.
    """

    def __init__(self, ring: Ring, point: Sequence[acb] | None = None, *, nested: bool = False) -> None:
        self.ring, self.point, self.nested = ring, point, nested
        self._exponentials = [k for k, g in enumerate(ring.generators) if g.kind is Kind.EXPONENTIAL]
        self._factored: dict[int, list[tuple[Poly, Factors]]] = {}
        self._written: dict[int, list[tuple[Poly, Expr]]] = {}
        self._long_sum = LongSums(self.power)
        self._powers: dict[tuple[int, int], Expr] = {}

    def __call__(self, value: Fraction) -> Expr:
        if len(value.numerator) > _SHORT_TERMS and not self.ring.complex:
            real, imag = value.real_imag() if self._is_real(value.denominator) else (value, None)
            if real and imag:  # a conjugate entry shares these two sums
                return self(real) + I * self(imag)
        number, factors = self.factors(value)
        if number < 0 and (k := self._takes_the_sign(factors)) is not None:
            number, factors[k] = -number, (-factors[k][0], factors[k][1])
        return self._product(number, factors)

    def _product(self, number: Rational, factors: Factors) -> Expr:
        return number * Mul(*(Pow(self.polynomial(f), n) for f, n in factors))

    def factors(self, value: Fraction) -> tuple[Rational, Factors]:
        """A fraction as a number times powers of polynomials."""
        top, bottom = value.numerator, value.denominator
        if top.is_constant() and bottom.is_constant():
            return Rational(int(top.leading_coefficient()), int(bottom.leading_coefficient())), []
        (p, above), (q, below) = self._split(top), self._split(bottom)
        return Rational(p, q), above + [(f, -n) for f, n in below]

    def _split(self, poly: Poly) -> tuple[int, Factors]:
        primitive = poly.primitive()[1]
        primitive = -primitive if primitive.leading_coefficient() < 0 else primitive
        known = self._factored.setdefault(len(poly), [])
        if (factors := next((found for other, found in known if other == primitive), None)) is None:
            factors = [(f * self.orientation(f), n) for f, n in self._rejoined(irreducible_factors(primitive))]
            known.append((primitive, factors))
        leading = math.prod(int(f.leading_coefficient()) ** n for f, n in factors)
        return int(poly.leading_coefficient()) // leading, factors

    def _rejoined(self, factors: Factors) -> Factors:
        """Undo the splittings that only our generators allow: γ − κ into roots, sinh 2r into three factors."""
        gens = self.ring.context.gens()
        for k, g in enumerate(self.ring.generators):
            if g.kind is Kind.EXPONENTIAL or (g.kind is Kind.PARAMETER and g.step != 1):
                for f, n in list(factors):
                    twin = f.compose(*gens[:k], -gens[k], *gens[k + 1 :])
                    pair = [item for item in factors if item in ((f, n), (twin, n), (-twin, n))]
                    if len(pair) == 2:
                        factors = [item for item in factors if item not in pair] + [(f * twin, n)]
        for k in self._exponentials:
            alone = [(f, n) for f, n in factors if len(f) > 1 and f.degrees()[k] == sum(f.degrees())]
            joined = [(math.prod(f for f, m in alone if m == n), n) for n in sorted({n for _, n in alone})]
            factors = [item for item in factors if item not in alone] + joined
        return factors

    def orientation(self, poly: Poly) -> int:
        """The sign with which a sum is written: positive at the point, or else in most of its real terms."""
        if self.point is not None and _is_short_difference(poly):
            value = evaluate(poly, self.point).real
            if value > 0 or value < 0:
                return 1 if value > 0 else -1
        real_part = poly % self.ring.i.numerator or poly
        return -1 if sum(1 if c > 0 else -1 for c in real_part.coeffs()) < 0 else 1

    def _takes_the_sign(self, factors: Factors) -> int | None:
        """A difference that can be turned round to save a minus in front. Real denominators keep their sign."""
        for k, (f, n) in enumerate(factors):
            if n % 2 and _is_short_difference(f % self.ring.i.numerator) and (n > 0 or not self._is_real(f)):
                return k
        return None

    def _is_real(self, poly: Poly) -> bool:
        return bool(poly % self.ring.i.numerator == poly)

    def polynomial(self, poly: Poly) -> Expr:
        """A polynomial as one sum, with cosh and cos in place of exponentials where that is shorter."""
        written = self._written.setdefault(len(poly), [])
        if len(poly) > 2 and (found := next((expr for known, expr in written if known == poly), None)) is not None:
            return found
        expr, degrees = self._expanded(poly), poly.degrees()
        middle = {k: int(degrees[k]) // 2 for k in self._exponentials if degrees[k] and degrees[k] % 2 == 0}
        if middle and 1 < len(poly) <= _NESTED_TERMS:
            expr = min(expr, self._centred(poly, middle), key=_longest_sum)
        elif self.nested and 3 < len(poly) <= _NESTED_TERMS and (parts := self._parts(poly)):
            expr = Add(*(self._product(*self.factors(self.ring.fraction(part))) for part in parts))
        written.append((poly, expr))
        return expr

    def _parts(self, poly: Poly) -> list[Poly]:
        """The terms grouped so that the groups factor best: by the powers of one generator, or by their generators."""
        terms = list(poly.terms())
        used = [k for k, n in enumerate(poly.degrees()) if n]
        links = [(j, k) for m, _ in terms for j in used if m[j] for k in used if m[k]]
        island = {k: n for n, part in enumerate(connected_components((used, links))) for k in part}
        labellings = [[m[k] for m, _ in terms] for k in used]
        labellings.append([next((island[k] for k in used if m[k]), -1) for m, _ in terms])
        choices = []
        for labels in labellings:
            groups = [
                dict(t for t, label in zip(terms, labels, strict=True) if label == x) for x in sorted(set(labels))
            ]
            if len(parts := list(map(self.ring.context.from_dict, groups))) > 1:
                letters = sum(_letters(f) for part in parts for f, _ in irreducible_factors(part))
                choices.append((letters + 3 * len(parts), parts))
        length, parts = min(choices, key=lambda choice: choice[0])
        return parts if length < _letters(poly) + 2 * len(parts) + 1 or len(poly) > 12 else []

    def _centred(self, poly: Poly, middle: dict[int, int]) -> Expr:
        """A polynomial in cosh and sinh, or cos and sin, times the middle power of each exponential."""
        logarithms = {k: self.ring.generators[k].step * self.ring.generators[k].base for k in middle}
        terms = []
        for monomial, c in poly.terms():
            rest = Mul(Integer(c), *(self.power(k, int(n)) for k, n in enumerate(monomial) if n and k not in middle))
            arguments = [(int(monomial[k]) - n) * logarithms[k] for k, n in middle.items()]
            waves = sympy.expand_mul(Mul(*(sympy.cosh(x) + sympy.sinh(x) for x in arguments)))
            terms += [rest * wave for wave in Add.make_args(waves)]
        return Mul(*Add(*terms).primitive(), *(self.power(k, n) for k, n in middle.items()))

    def _expanded(self, poly: Poly) -> Expr:
        used = [g for g, n in zip(self.ring.generators, poly.degrees(), strict=True) if n > 0]
        if len(poly) > 3 and all(map(_stands_alone, used)) and _have_distinct_bases(used):
            return self._long_sum(poly)
        return Add(*(Mul(int(c), *(self.power(k, n) for k, n in enumerate(m) if n)) for m, c in poly.terms()))

    def power(self, k: int, n: int) -> Expr:
        """The n-th power of the k-th indeterminate."""
        if (k, n) not in self._powers:
            scale = self._expanded(self.ring.scales[k]) if k in self.ring.scales else S.One
            self._powers[k, n] = self.ring.generators[k].power(int(n)) * scale ** int(n)
        return self._powers[k, n]


def _stands_alone(generator: Generator) -> bool:
    """Whether each power of it is one factor, which sympy joins with no power of another base."""
    if generator.kind is Kind.EXPONENTIAL:
        return generator.base.is_Symbol or (generator.base / I).is_Symbol
    return generator.kind in (Kind.PARAMETER, Kind.IMAGINARY)


def _have_distinct_bases(generators: Sequence[Generator]) -> bool:
    return len({(g.kind, g.base) for g in generators}) == len(generators)


def _letters(poly: Poly) -> int:
    """How many symbols it takes to write a polynomial out."""
    return sum(n > 0 for monomial in poly.monoms() for n in monomial)


def _is_short_difference(poly: Poly) -> bool:
    return len(poly) <= _SHORT_TERMS and len({c > 0 for c in poly.coeffs()}) > 1


def _longest_sum(expr: Expr) -> int:
    return max(len(Add.make_args(factor)) for factor in Mul.make_args(expr))
