"""The equations of motion of normally ordered moments, d⟨O⟩/dt = Σ c ⟨BOA⟩, and their closure by cumulants."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import product

from sympy import Add, Expr, S

from thirdquant_sym.algebra.liouvillian import OPERATORS, SIDES, adjoint_word, left, trace_rate
from thirdquant_sym.algebra.scalars import assemble, expansion, is_zero
from thirdquant_sym.algebra.weyl import MAX_POWER, Polynomial, Term, Word, degree
from thirdquant_sym.errors import TooLarge

MAX_MOMENTS = 1_000
"""The most moments in a set of equations. A moment and its conjugate count as one."""

_MOST_TERMS = 100_000  # in all the equations of a set

Product = tuple[Word, ...]
"""A product of moments. The empty one is 1."""

Combination = dict[Product, Expr]
"""Σ coefficient × product."""


class Hierarchy:
    """The equations of all the moments of a Liouvillian, each derived when it is asked for.

    If it is `hermitian`, only one of two conjugate moments gets an equation.
    """

    def __init__(self, liouvillian: Polynomial, modes: Sequence[str], hermitian: bool) -> None:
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

    def _rate_of(self, word: Word) -> Polynomial:
        if word not in self._rates:
            self._rates[word] = self.rate(OPERATORS.polynomial({word: S.One}))
        return self._rates[word]

    def order(self, word: Word) -> tuple[object, ...]:
        """A sort key: low orders first, ⟨a†a⟩ before ⟨a²⟩, and of a conjugate pair the one with fewer daggers."""
        powers = sorted((self.place[mode], n) for mode, n in word)
        excess = sum(n[1] - n[0] for _, n in powers)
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
        return min(word, adjoint_word(word), key=self.order) if self.hermitian else word

    def closes(self, operator: Polynomial) -> bool:
        """Whether the moments that an operator generates stay within `highest(operator)`, climbing by the highest."""
        limit = highest(operator)
        if all(degree(word) <= 2 for word in self.liouvillian.coefficients):
            return True
        seen, pending = set[Word](), [word for word in operator.coefficients if word]
        while pending and len(seen) <= MAX_MOMENTS:
            pending.sort(key=degree)
            if degree(word := self.representative(pending.pop())) > limit:
                return False
            if word not in seen:
                seen.add(word)
                try:
                    pending += [other for other in self._rate_of(word).coefficients if other]
                except TooLarge:
                    return False
        return True

    def equations(self, operator: Polynomial, cut: int | None = None) -> dict[Word, Combination]:
        """The closed set that an operator generates, with the cumulants above the order `cut` set to zero.

        Raises:
            TooLarge: it has more than `MAX_MOMENTS` moments.
        """
        found: dict[Word, Combination] = {}
        pending, terms = list(moments_of([factorized(operator, cut)])), 0
        while pending:
            if (word := self.representative(pending.pop())) not in found:
                found[word] = factorized(self._rate_of(word), cut)
                pending += moments_of([found[word]])
                terms += len(found[word])
                if len(found) > MAX_MOMENTS or terms > _MOST_TERMS:
                    raise TooLarge(
                        f"the set of equations has more than {MAX_MOMENTS:,} moments or {_MOST_TERMS:,} terms, "
                        "which is the limit. Take a lower order or fewer modes."
                    )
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
        if len(total) + len(x) * len(y) > _MOST_TERMS:
            raise TooLarge(f"a moment has more than {_MOST_TERMS:,} terms in lower ones. Take a lower order.")
        for (u, p), (v, q) in product(x.items(), y.items()):
            total[tuple(sorted(u + v))] += n * p * q
    return {factors: n for factors, n in total.items() if n}
