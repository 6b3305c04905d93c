"""The equations of motion of moments, d⟨O⟩/dt = Σ c ⟨BOA⟩, and their closure by cumulants.

A moment is normally ordered in a and a†, or symmetrically ordered in x and p where a mode has `Axes`. The cumulants of
the two orders differ at the second order alone, so a cut above that is the same approximation in both.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

from sympy import Add, Expr, S

from thirdquant_sym.algebra.liouvillian import SIDES, left, trace_rate
from thirdquant_sym.algebra.quadratures import SYMBOLS, Axes, in_ladder, in_quadratures
from thirdquant_sym.algebra.scalars import assemble, expansion, is_zero
from thirdquant_sym.algebra.weyl import Polynomial, Term, Word, degree
from thirdquant_sym.errors import Reason, TooLarge
from thirdquant_sym.limits import MAX_MOMENTS, MAX_POWER, MAX_SET_TERMS

Product = tuple[Word, ...]
"""A product of moments. The empty one is 1."""

Combination = dict[Product, Expr]
"""Σ coefficient × product."""


@dataclass(frozen=True)
class SetTooLarge(Reason):
    """A set of equations is past `MAX_MOMENTS` or `MAX_SET_TERMS`."""


@dataclass(frozen=True)
class MomentTooLong(Reason):
    """One moment, in lower ones, is past `MAX_SET_TERMS`."""


class Hierarchy:
    """The equations of all the moments of a Liouvillian, each derived when it is asked for.

    If it is `hermitian`, only one of two conjugate moments gets an equation. In a mode with `axes`, the word of a
    moment is one in x and p, as `quadratures.SYMBOLS` has it. An operator is always given in a and a†.
    """

    def __init__(
        self, liouvillian: Polynomial, modes: Sequence[str], hermitian: bool, axes: Mapping[str, Axes] | None = None
    ) -> None:
        self.axes = axes or {}
        self.liouvillian, self.hermitian, self.place = liouvillian, hermitian, {m: k for k, m in enumerate(modes)}
        self._trace_rate = trace_rate(liouvillian)
        self._terms: dict[str, list[Term]] = defaultdict(list)
        for term in liouvillian.terms:
            for mode, _ in term[0]:
                self._terms[mode].append(term)
        self._rates: dict[Word, Polynomial] = {}

    def rate(self, operator: Polynomial) -> Polynomial:
        """The operator whose expectation value is d⟨O⟩/dt. Terms in other modes add only to the trace's rate."""
        near = Polynomial(SIDES, dict.fromkeys(term for mode in sorted(operator.modes) for term in self._terms[mode]))
        return trace_rate(left(operator) * near) + operator * (self._trace_rate - trace_rate(near))

    def rate_of(self, word: Word) -> Polynomial:
        """The exact rate of one moment, by the words of the moments."""
        if word not in self._rates:
            self._rates[word] = self.in_moments(self.rate(self.operator(word)))
        return self._rates[word]

    def operator(self, word: Word) -> Polynomial:
        """The operator whose average a moment is."""
        return in_ladder(SYMBOLS.polynomial({word: S.One}), self.axes)

    def in_moments(self, operator: Polynomial) -> Polynomial:
        """An operator by the words of the moments."""
        return in_quadratures(operator, self.axes) if self.axes else operator

    def adjoint(self, word: Word) -> Word:
        """The word of a moment's complex conjugate."""
        return tuple((mode, powers if mode in self.axes else powers[::-1]) for mode, powers in word)

    def order(self, word: Word) -> tuple[object, ...]:
        """A sort key: low orders first, ⟨a†a⟩ before ⟨a²⟩, and of a conjugate pair the one with fewer daggers."""
        powers = sorted((self.place[mode], n) for mode, n in word)
        excess = sum(n[1] - n[0] for mode, n in word if mode not in self.axes)
        return (
            degree(word),
            abs(excess),
            -excess,
            len(word),
            [k for k, _ in powers],
            [(-n[0], -n[1]) for _, n in powers],
        )

    def representative(self, word: Word) -> Word:
        """The one of a moment and its conjugate that has the equation."""
        return min(word, self.adjoint(word), key=self.order) if self.hermitian else word

    def closes(self, operator: Polynomial) -> bool:
        """Whether the moments that an operator generates stay within `highest(operator)`, climbing by the highest."""
        limit = highest(operator)
        if all(degree(word) <= 2 for word in self.liouvillian.coefficients):
            return True
        seen, pending = set[Word](), [word for word in self.in_moments(operator).coefficients if word]
        while pending and len(seen) <= MAX_MOMENTS:
            pending.sort(key=degree)
            if degree(word := self.representative(pending.pop())) > limit:
                return False
            if word not in seen:
                seen.add(word)
                try:
                    pending += [other for other in self.rate_of(word).coefficients if other]
                except TooLarge:
                    return False
        return True

    def equations(self, operator: Polynomial, cut: int | None = None) -> dict[Word, Combination]:
        """The closed set that an operator generates, with the cumulants above the order `cut` set to zero.

        Raises:
            TooLarge: it has more than `MAX_MOMENTS` moments.
        """
        return self.equations_from(moments_of([factorized(self.in_moments(operator), cut)]), cut)

    def equations_from(self, moments: Iterable[Word], cut: int | None = None) -> dict[Word, Combination]:
        """The closed set that some moments generate, as `equations` gives it."""
        found: dict[Word, Combination] = {}
        pending, terms = list(moments), 0
        while pending:
            if (word := self.representative(pending.pop())) not in found:
                found[word] = factorized(self.rate_of(word), cut)
                pending += moments_of([found[word]])
                terms += len(found[word])
                if len(found) > MAX_MOMENTS or terms > MAX_SET_TERMS:
                    raise TooLarge(SetTooLarge())
        return {word: found[word] for word in sorted(found, key=self.order)}


def highest(operator: Polynomial) -> int:
    """The order up to which a hierarchy is followed before it is said not to close."""
    order = max(map(degree, operator.coefficients), default=0)
    return max(order, min(4 * order + 4, MAX_POWER - 4))


def moments_of(combinations: Iterable[Combination]) -> Iterator[Word]:
    """The moments that some combinations hold."""
    return (word for combination in combinations for factors in combination for word in factors)


def factorized(operator: Polynomial, cut: int | None = None) -> Combination:
    """⟨O⟩ in moments, of order `cut` at most."""
    if cut is None:
        return {(word,) if word else (): c for word, c in operator.coefficients.items()}
    terms: dict[Product, list[Expr]] = defaultdict(list)
    for word, c in operator.coefficients.items():
        for factors, count in _moment(word, cut).items():
            terms[factors].append(count * c)
    sums = {factors: assemble(expansion(Add(*parts))) for factors, parts in terms.items()}
    return {factors: c for factors, c in sums.items() if not is_zero(c)}


@lru_cache(1 << 12)
def _moment(word: Word, cut: int) -> Mapping[Product, int]:
    """⟨x₁…xₙ⟩ = Σ cumulant(x₁ and some others) × ⟨the rest⟩, without the cumulants above the cut."""
    if degree(word) <= cut:
        return {(word,) if word else (): 1}
    return _sum((n, _cumulant(part), _moment(rest, cut)) for n, part, rest in _splits(word) if degree(part) <= cut)


@lru_cache(1 << 12)
def _cumulant(word: Word) -> Mapping[Product, int]:
    """The same relation, solved for the cumulant of all the factors."""
    lower = _sum((-n, _cumulant(part), {(rest,): 1}) for n, part, rest in _splits(word) if rest)
    return {(word,): 1, **lower}


def _splits(word: Word) -> Iterator[tuple[int, Word, Word]]:
    """Each way to part a word in two with its first factor in the first part, and how often it arises."""
    powers = [n for _, pair in word for n in pair]
    first = next(k for k, n in enumerate(powers) if n)
    free = [n - (k == first) for k, n in enumerate(powers)]

    def spelled(counts: Sequence[int]) -> Word:
        pairs = zip(word, counts[::2], counts[1::2], strict=True)
        return tuple((mode, (m, n)) for (mode, _), m, n in pairs if m or n)

    for rest in product(*(range(n + 1) for n in free)):
        part = [n - m for n, m in zip(powers, rest, strict=True)]
        yield math.prod(map(math.comb, free, rest)), spelled(part), spelled(rest)


def _sum(terms: Iterable[tuple[int, Mapping[Product, int], Mapping[Product, int]]]) -> dict[Product, int]:
    """Σ n x y."""
    total: Counter[Product] = Counter()
    for n, x, y in terms:
        if len(total) + len(x) * len(y) > MAX_SET_TERMS:
            raise TooLarge(MomentTooLong())
        for (u, p), (v, q) in product(x.items(), y.items()):
            total[tuple(sorted(u + v))] += n * p * q
    return {factors: n for factors, n in total.items() if n}
