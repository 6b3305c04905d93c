"""Wick's theorem in the steady state: a product's mean is the sum over its pairings, the unpaired factors as means."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache, cached_property
from typing import NamedTuple, TypeAlias

import sympy
from sympy import Add, Expr, MatrixBase, Rational

from thirdquant_sym.algebra.weyl import Word
from thirdquant_sym.errors import TooLarge
from thirdquant_sym.exact import matrices
from thirdquant_sym.exact.factored import Writer
from thirdquant_sym.exact.real_form import real_form
from thirdquant_sym.exact.ring import Fraction, Poly, Ring
from thirdquant_sym.gaussian.exact_process import Exact
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.gaussian.steady import existence
from thirdquant_sym.limits import MAX_FACTORED_TERMS, MAX_WICK_PRODUCTS

_SHORT = 30  # terms of a fraction whose sums are always factored in parts
_OVERHEAD = 200  # the cost of any product of fractions, in products of terms

Product: TypeAlias = tuple[tuple[bool, Word], ...]
"""Normally ordered words, from left to right, each at the time τ (true) or 0 (false)."""

Products: TypeAlias = Sequence[tuple[Expr, Product]]
"""Σ coefficient × product."""


class Contraction(NamedTuple):
    """⟨δzⱼ(τ) δzₖ(0)⟩ for j `late` and k `early`, or the other order unless `late_first`. Here z = (a, a†)."""

    late: int
    early: int
    late_first: bool

    def reversed(self) -> "Contraction":
        """This contraction at −τ. The state is steady, so both times can be moved on by τ."""
        return Contraction(self.early, self.late, not self.late_first)


Pairings: TypeAlias = dict[tuple[Contraction, ...], Fraction]
"""A polynomial in the contractions between the two times."""

_Factor: TypeAlias = tuple[bool, int]


class Budget:
    """Multiplies fractions, and refuses before that would take minutes."""

    def __init__(self) -> None:
        self._left = MAX_WICK_PRODUCTS

    def times(self, x: Fraction, y: Fraction) -> Fraction:
        """xy."""
        self._left -= _OVERHEAD + matrices.length([x]) * matrices.length([y])
        if self._left < 0:
            raise TooLarge("it has too many terms")
        return x * y


class Wick(Exact):
    """Means of products in the steady state of a normally ordered process, from the mean and covariance of `Exact`.

    Args:
        max_size: the limit of `check_size` on the covariance, if that is needed.

    Attributes:
        point: values of the parameters at which that state attracts.
    """

    def __init__(self, process: Process, ring: Ring, max_size: float | None = None) -> None:
        super().__init__(process, ring)
        self._max_size = max_size
        self.point = existence.witness(Exact.of(process))
        self._known: dict[tuple[_Factor, ...], Pairings] = {(): {(): ring.one}}
        self._budget = Budget()

    def written(self, value: Fraction, *, nested: bool = False, halves: Sequence[Fraction] = ()) -> Expr:
        """A fraction in sympy, in a form that looks real if it is, with |A + iB|² as A² + B² for each of `halves`.

        A long one is `nested` only if that is asked for, since that takes longer than the solution.
        """
        length = matrices.length([value])
        write = self._writers[nested or length <= _SHORT]
        if length > MAX_FACTORED_TERMS:
            return write.polynomial(value.numerator) / write.polynomial(value.denominator)
        write = SumsOfSquares(write, halves) if halves else write
        return real_form(value, write) if value and value == value.conjugate() else write(value)

    @cached_property
    def _writers(self) -> list[Writer]:
        point = self.ring.values(self.point)  # where the state attracts, so that sums are written positive there
        return [Writer(self.ring, point), Writer(self.ring, point, nested=True)]

    def pairings(self, products: Products) -> Pairings:
        """The mean of a sum of products."""
        return self._sum(
            (key, self.ring(c), x) for c, product in products for key, x in self._mean(self._factors(product)).items()
        )

    def equal_time(self, j: int, k: int) -> Fraction:
        """⟨δzⱼ δzₖ⟩, in this order."""
        if not self._solvable:
            raise TooLarge("the covariance is too large to solve exactly")
        return self.covariance[j][k] + int(k == j + self.size // 2)

    @cached_property
    def _solvable(self) -> bool:
        try:
            self.check_size(self._max_size)
        except TooLarge:
            return False
        return True

    def _factors(self, product: Product) -> tuple[_Factor, ...]:
        assert self.process.space is not None
        place = {mode: k for k, mode in enumerate(self.process.space.modes)}
        return tuple(
            (late, index)
            for late, word in product
            for mode, (creators, annihilators) in word
            for index in [place[mode] + len(place)] * creators + [place[mode]] * annihilators
        )

    def _mean(self, factors: tuple[_Factor, ...]) -> Pairings:
        """The first factor is replaced by its mean, or contracted with each of the others in turn."""
        if factors not in self._known:
            (late, j), rest = factors[0], factors[1:]
            choices: list[tuple[tuple[Contraction, ...], Fraction, tuple[_Factor, ...]]] = [((), self.mean[j], rest)]
            for n, (other, k) in enumerate(rest):
                across = (Contraction(j, k, True) if late else Contraction(k, j, False),)
                key, weight = ((), self.equal_time(j, k)) if other == late else (across, self.ring.one)
                choices.append((key, weight, rest[:n] + rest[n + 1 :]))
            self._known[factors] = self._sum(
                (tuple(sorted(key + others)), weight, x)
                for key, weight, left in choices
                if weight
                for others, x in self._mean(left).items()
            )
        return self._known[factors]

    def _sum(self, terms: Iterable[tuple[tuple[Contraction, ...], Fraction, Fraction]]) -> Pairings:
        gathered = defaultdict(list)
        for key, x, y in terms:
            gathered[key].append(self._budget.times(x, y))
        return {key: total for key, parts in gathered.items() if (total := self.ring.sum(parts))}


def gaussian_moment(word: Word, modes: Sequence[str], mean: MatrixBase, covariance: MatrixBase) -> Expr:
    """The same sum over pairings for one normally ordered product, from a mean and a covariance in sympy."""

    @cache
    def of(factors: tuple[int, ...]) -> Expr:
        if not factors:
            return sympy.S.One
        first, rest = factors[0], factors[1:]
        pairs = (rest.count(k) * covariance[first, k] * of(_without(rest, k)) for k in set(rest))
        return Add(mean[first] * of(rest), *pairs)

    places = [(modes.index(mode) + len(modes) * (1 - k), n) for mode, powers in word for k, n in enumerate(powers)]
    return of(tuple(sorted(place for place, n in places for _ in range(n))))


def _without(factors: tuple[int, ...], k: int) -> tuple[int, ...]:
    place = factors.index(k)
    return factors[:place] + factors[place + 1 :]


def ingredients(process: Process) -> tuple[MatrixBase, ...]:
    """β, D and f."""
    return process.drift, process.diffusion, process.offset


class SumsOfSquares(Writer):
    """Writes the norm ∣A + iB∣² of each of `halves` as A² + B², which is how a Lorentzian's denominator is read."""

    def __init__(self, like: Writer, halves: Sequence[Fraction]) -> None:
        super().__init__(like.ring, like.point, nested=like.nested)
        self._norms = [((half * half.conjugate()).numerator, half) for half in halves]
        self._inner = Writer(like.ring, like.point, nested=True)

    def polynomial(self, poly: Poly) -> Expr:
        for norm, half in self._norms:
            ratio = Rational(int(poly.leading_coefficient()), int(norm.leading_coefficient()))
            if len(poly) == len(norm) > 2 and poly * ratio.q == norm * ratio.p and not self.ring.complex:
                parts = (sympy.factor_terms(self._inner(part), sign=False) for part in half.real_imag())
                return Add(*(ratio * part**2 for part in parts))
        return super().polynomial(poly)
