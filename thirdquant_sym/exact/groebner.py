"""Gröbner bases of integer polynomials: Buchberger's algorithm, with the criteria of Gebauer and Möller."""

from collections.abc import Iterable
from typing import Any, TypeAlias

from flint import fmpz_mpoly_vec

from thirdquant_sym.limits import MAX_BASIS_WORK

Poly: TypeAlias = Any
"""A `flint.fmpz_mpoly`, in a context that orders monomials by degree first."""

Monomial = tuple[int, ...]


class TooMuchWork(Exception):
    """The elimination is past one of its limits."""


def leading(poly: Poly) -> Monomial:
    """The exponents of the leading term."""
    return tuple(map(int, poly.monomial(0)))


def divides(small: Monomial, large: Monomial) -> bool:
    """Whether one monomial divides another."""
    return all(m <= n for m, n in zip(small, large, strict=True))


def remainder(poly: Poly, basis: list[Poly]) -> Poly:
    """What is left of a polynomial after division by others, up to a rational factor."""
    return poly.reduction_primitive_part(fmpz_mpoly_vec(basis, poly.context())) if basis else poly


def groebner_basis(polynomials: Iterable[Poly]) -> list[Poly]:
    """The reduced Gröbner basis of the ideal that some polynomials generate.

    Raises:
        TooMuchWork: past `MAX_BASIS_WORK`.
    """
    search = _Buchberger()
    for poly in sorted((p for p in polynomials if not p.is_zero()), key=lambda p: p.total_degree()):
        search.add(poly)
    while search.pairs:
        j, k = min(search.pairs, key=lambda pair: _in_order(search.pairs[pair]))
        del search.pairs[j, k]
        search.add(search.found[j].spoly(search.found[k]))
    return search.basis()


def _in_order(monomial: Monomial) -> tuple[int, list[int]]:
    return sum(monomial), [-n for n in reversed(monomial)]


def _lcm(first: Monomial, second: Monomial) -> Monomial:
    return tuple(map(max, first, second))


class _Buchberger:
    """The polynomials found so far, and the pairs of them that are still to be tried, with their common multiples."""

    def __init__(self) -> None:
        self.found: list[Poly] = []
        self.heads: list[Monomial] = []
        self.active: list[int] = []
        self.pairs: dict[tuple[int, int], Monomial] = {}
        self.work = 0

    def basis(self) -> list[Poly]:
        return [self.found[k] for k in self.active]

    def add(self, poly: Poly) -> None:
        poly = remainder(poly, self.basis())
        if poly.is_zero():
            return
        self.work += sum(c.bit_length() + 64 for c in poly.coeffs()) * len(self.active)
        if self.work > MAX_BASIS_WORK:
            raise TooMuchWork
        head, new = leading(poly), len(self.found)
        self._update_pairs(head, new)
        self.active = [k for k in self.active if not divides(head, self.heads[k])] + [new]
        self.found.append(poly)
        self.heads.append(head)
        for k in self.active[:-1]:  # short tails keep the coefficients short
            if sum(self.heads[k]) >= sum(head):
                self.found[k] = remainder(self.found[k], [self.found[j] for j in self.active if j != k])

    def _update_pairs(self, head: Monomial, new: int) -> None:
        """Add the pairs with a new polynomial, and leave out every pair that is known to reduce to zero."""
        self.pairs = {
            pair: common
            for pair, common in self.pairs.items()
            if not divides(head, common) or any(_lcm(self.heads[k], head) == common for k in pair)
        }
        partners: dict[Monomial, list[int]] = {}
        for k in self.active:
            partners.setdefault(_lcm(self.heads[k], head), []).append(k)
        for common, group in partners.items():
            if any(sum(common) == sum(head) + sum(self.heads[k]) for k in group):  # no variable is shared
                continue
            if not any(other != common and divides(other, common) for other in partners):
                self.pairs[group[0], new] = common
