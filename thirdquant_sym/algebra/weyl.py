"""Sparse, normally ordered polynomials in generators whose commutators are numbers.

Operators, left and right multiplications, each basis of superoperators and differential operators are all algebras
of this kind, so one product and one change of generators serve every stage of a derivation.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import comb, perm

from flint import fmpq
from sympy import Expr, S

from thirdquant_sym.algebra.scalars import ONE, assemble, expansion, is_monomial, shortest, unit_product
from thirdquant_sym.errors import TooLarge
from thirdquant_sym.limits import MAX_POWER, MAX_TERMS

Powers = tuple[int, ...]
Word = tuple[tuple[str, Powers], ...]
"""A normally ordered product: for each mode in it, sorted by name, the power of each generator."""

Term = tuple[Word, Expr, fmpq]
"""word × unit × rational; see `scalars.Expansion`."""

LocalTerms = tuple[tuple[Powers, Expr, fmpq], ...]
"""The terms of a polynomial within one mode."""


@dataclass(frozen=True)
class Algebra:
    """The generators g₀, g₁, … of one mode, in normal order. Those of different modes commute.

    Each entry (i, j, c) of `pairs` has i < j and says that [gⱼ, gᵢ] = c. No generator is in two pairs.
    """

    names: tuple[str, ...]
    pairs: tuple[tuple[int, int, Expr], ...]

    def __hash__(self) -> int:
        return hash(self.names)

    def scalar(self, value: Expr | int) -> "Polynomial":
        """A multiple of the identity."""
        return self.polynomial({(): S(value)})

    def generator(self, index: int, mode: str) -> "Polynomial":
        """One generator of one mode."""
        powers = tuple(int(k == index) for k in range(len(self.names)))
        return Polynomial(self, [(((mode, powers),), S.One, ONE)])

    def polynomial(self, coefficients: Mapping[Word, Expr]) -> "Polynomial":
        """Σ coefficient × word."""
        return Polynomial(self, ((w, unit, q) for w, value in coefficients.items() for unit, q in expansion(value)))

    def sum(self, polynomials: Iterable["Polynomial"]) -> "Polynomial":
        """The sum of many polynomials, in time proportional to their total length."""
        return Polynomial(self, (term for polynomial in polynomials for term in polynomial.terms))


class Polynomial:
    """An immutable sum of words with scalar coefficients, which has `+`, `-`, `*` and `**`.

    Coefficients are held multiplied out, so that reordering is arithmetic on rationals and never calls sympy.
    """

    def __init__(self, algebra: Algebra, terms: Iterable[Term] = ()) -> None:
        total: dict[tuple[Word, Expr], fmpq] = {}
        for count, (word, unit, number) in enumerate(terms):
            previous = total.get((word, unit))
            total[word, unit] = number if previous is None else previous + number
            if count > MAX_TERMS:
                raise too_many_terms()
        self.algebra = algebra
        self.terms: tuple[Term, ...] = tuple((word, unit, q) for (word, unit), q in total.items() if q)

    @cached_property
    def coefficients(self) -> Mapping[Word, Expr]:
        """The sympy coefficient of each word. None is zero, even through a relation such as cosh² − sinh² = 1."""
        grouped: dict[Word, list[tuple[Expr, fmpq]]] = {}
        for word, unit, number in self.terms:
            grouped.setdefault(word, []).append((unit, number))
        related = {unit for unit in self.units if not is_monomial(unit)}
        values = {
            word: shortest(terms) if related and len(terms) > 1 and related & dict(terms).keys() else assemble(terms)
            for word, terms in grouped.items()
        }
        return {word: value for word, value in values.items() if value is not S.Zero}

    @property
    def units(self) -> set[Expr]:
        """The products of parameters that occur in the coefficients."""
        return {unit for _, unit, _ in self.terms}

    @property
    def modes(self) -> set[str]:
        """The names of the modes that occur."""
        return {mode for word, _, _ in self.terms for mode, _ in word}

    def __bool__(self) -> bool:
        return bool(self.terms) and bool(self.coefficients)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial) and self.algebra == other.algebra and not self - other

    def __hash__(self) -> int:
        return hash(frozenset(self.coefficients))

    def __repr__(self) -> str:
        return f"Polynomial({self.algebra.names}, {self.coefficients})"

    def __add__(self, other: "Polynomial") -> "Polynomial":
        return Polynomial(self.algebra, self.terms + other.terms)

    def __neg__(self) -> "Polynomial":
        return Polynomial(self.algebra, ((word, unit, -q) for word, unit, q in self.terms))

    def __sub__(self, other: "Polynomial") -> "Polynomial":
        return self + -other

    def __mul__(self, other: "Polynomial | Expr | int") -> "Polynomial":
        """The normally ordered product. A scalar factor goes on the right: `polynomial * kappa`."""
        terms = other.terms if isinstance(other, Polynomial) else [((), v, q) for v, q in expansion(S(other))]
        if len(self.terms) * len(terms) > MAX_TERMS:
            raise too_many_terms()
        return Polynomial(self.algebra, _products(self.algebra, self.terms, terms))

    def __pow__(self, exponent: int) -> "Polynomial":
        if exponent > MAX_POWER:
            raise _power_too_high()
        product = self if exponent else self.algebra.scalar(1)
        for _ in range(exponent - 1):
            product *= self
        return product

    def commutator(self, other: "Polynomial") -> "Polynomial":
        """[self, other]."""
        return self * other - other * self

    def map_scalars(self, function: Callable[[Expr], Expr]) -> "Polynomial":
        """Apply a map that respects sums and rationals, such as a substitution or the conjugation, to coefficients."""
        images = {unit: expansion(function(unit)) for unit in self.units}
        return Polynomial(self.algebra, ((w, image, p * q) for w, unit, p in self.terms for image, q in images[unit]))

    def map_powers(self, algebra: Algebra, function: Callable[[Powers], Powers]) -> "Polynomial":
        """Rearrange the powers within each mode, and read them in another algebra."""
        return Polynomial(algebra, ((tuple([(m, function(n)) for m, n in w]), u, q) for w, u, q in self.terms))

    def map_modes(self, algebra: Algebra, image: Callable[[Powers], LocalTerms]) -> "Polynomial":
        """Apply a linear map that acts on each mode by itself, given what it does to one mode's word."""
        terms = (
            term
            for word, unit, number in self.terms
            for term in _distribute([(mode, image(powers)) for mode, powers in word], unit, number)
        )
        return Polynomial(algebra, terms)

    def in_mode(self, mode: str) -> "Polynomial":
        """A polynomial in a single mode, moved to another."""
        return Polynomial(self.algebra, ((((mode, n),) if n else (), unit, q) for n, unit, q in self.local_terms()))

    def local_terms(self) -> LocalTerms:
        """The terms of a polynomial in a single mode, without that mode's name."""
        return tuple((word[0][1] if word else (), unit, number) for word, unit, number in self.terms)


@dataclass(frozen=True)
class Substitution:
    """A change of generators, the same in every mode: `images[i]`, written for any one mode, replaces generator i."""

    images: tuple[Polynomial, ...]

    def __call__(self, polynomial: Polynomial) -> Polynomial:
        return polynomial.map_modes(self.images[0].algebra, lambda powers: self._image(powers).local_terms())

    def _image(self, powers: Powers) -> Polynomial:
        if powers not in self._known:
            product = self.images[0].algebra.scalar(1)
            for image, power in zip(self.images, powers, strict=True):
                if power:
                    product *= image**power
            self._known[powers] = product
        return self._known[powers]

    @cached_property
    def _known(self) -> dict[Powers, Polynomial]:
        return {}


def degree(word: Word) -> int:
    """The number of generators in a word."""
    return sum(sum(powers) for _, powers in word)


@lru_cache(1 << 14)
def local_product(algebra: Algebra, left: Powers, right: Powers) -> LocalTerms:
    """Multiply two words of one mode by xᵐ yⁿ = Σₖ k! C(m,k) C(n,k) [x,y]ᵏ yⁿ⁻ᵏ xᵐ⁻ᵏ, pair by pair."""
    terms = [(tuple(map(sum, zip(left, right, strict=True))), S.One)]
    if max(terms[0][0]) > MAX_POWER:
        raise _power_too_high()
    for y, x, commutator in algebra.pairs:
        m, n = left[x], right[y]
        terms = [
            (tuple(p - k * (i in (x, y)) for i, p in enumerate(powers)), perm(m, k) * comb(n, k) * commutator**k * c)
            for powers, c in terms
            for k in range(min(m, n) + 1)
        ]
    return tuple((powers, unit, number) for powers, c in terms for unit, number in expansion(c))


def _products(algebra: Algebra, lefts: Iterable[Term], rights: Sequence[Term]) -> Iterator[Term]:
    """Each term times each. Two words with no mode in common are only merged."""
    for left, u, p in lefts:
        own = dict(left)
        for right, v, q in rights:
            for unit, r in unit_product(u, v):
                number = p * q if r is ONE else p * q * r
                for mode, _ in right:
                    if mode in own:
                        yield from _overlapping(algebra, own, right, unit, number)
                        break
                else:
                    yield tuple(sorted(left + right)), unit, number


def _overlapping(algebra: Algebra, left: Mapping[str, Powers], right: Word, unit: Expr, number: fmpq) -> list[Term]:
    """unit × number × the product of two words."""
    factors: dict[str, LocalTerms] = {mode: ((powers, S.One, ONE),) for mode, powers in left.items()}
    for mode, powers in right:
        factors[mode] = local_product(algebra, left[mode], powers) if mode in left else ((powers, S.One, ONE),)
    return _distribute(sorted(factors.items()), unit, number)


def _distribute(factors: list[tuple[str, LocalTerms]], unit: Expr, number: fmpq) -> list[Term]:
    """Multiply out unit × number × one sum for each mode."""
    terms: list[Term] = [((), unit, number)]
    for mode, summands in factors:
        if len(terms) * len(summands) > MAX_TERMS:
            raise too_many_terms()
        terms = [
            ((*word, (mode, powers)) if any(powers) else word, product, p * q * r)
            for word, u, p in terms
            for powers, v, q in summands
            for product, r in unit_product(u, v)
        ]
    return terms


def too_many_terms() -> TooLarge:
    """The refusal at `MAX_TERMS`."""
    return TooLarge(
        f"multiplying out gives more than {MAX_TERMS:,} terms, which is the limit. "
        "Lower the powers, or take fewer modes."
    )


def _power_too_high() -> TooLarge:
    return TooLarge(f"an operator is raised to a power above {MAX_POWER}, which is the limit. Lower the power.")
