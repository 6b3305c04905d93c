"""The terms of a sum, gathered under as few Σ's as a person would write."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from sympy import Add, Expr, Mul, Rational, Sum

from thirdquant_sym.algebra.weyl import Polynomial, Word
from thirdquant_sym.sums.labels import Labels
from thirdquant_sym.sums.lattice import Lattice, Piece, pieces
from thirdquant_sym.sums.places import Bound, Position, Relation


class Group(NamedTuple):
    """Σ_bounds relations × terms. Each term has only its own δ's left."""

    bounds: tuple[Bound, ...]
    relations: tuple[Relation, ...]
    terms: list[Piece]


def groups(polynomial: Polynomial, lattice: Lattice, tight: bool) -> list[Group]:
    """The single sums, the double ones, and then the terms outside any sum.

    The end terms that only take a site beyond an open end out of a sum are left out. With `tight`, each sum stops
    short of such a site in their place. Without it, the reader has to be told that those terms are absent.
    """
    found: dict[tuple[tuple[Bound, ...], tuple[Relation, ...]], list[Piece]] = {}
    for piece in pieces(polynomial):
        if not _is_absent(piece, lattice):
            summed = {bound.name for bound in piece.bounds}
            under = tuple(r for r in piece.relations if r.x.base in summed or r.y.base in summed)
            bounds = tuple(_tightened(bound, piece, lattice) if tight else bound for bound in piece.bounds)
            own = piece._replace(bounds=(), relations=tuple(r for r in piece.relations if r not in under))
            found.setdefault((bounds, under), []).append(own)
    for (bounds, relations), terms in list(found.items()):
        for kind, x, y in (r for r in relations if r.kind in ("bond", "less") and not r.x.offset and not r.y.offset):
            others = [r for r in relations if r != (kind, x, y)]
            mirror = found.get((bounds, tuple(sorted([*others, Relation(kind, y, x)]))), [])
            both = Relation("near" if kind == "bond" else "apart", min(x, y), max(x, y))
            for term in [term for term in terms if term in mirror]:  # j < k and k < j agree: j ≠ k
                terms.remove(term)
                mirror.remove(term)
                found.setdefault((bounds, tuple(sorted([*others, both]))), []).append(term)

    def order(group: Group) -> tuple[object, ...]:
        return not group.bounds, len(group.bounds), group.relations, [(b.name, b.first, -b.last) for b in group.bounds]

    return sorted((Group(*key, terms) for key, terms in found.items() if terms), key=order)


def _is_absent(piece: Piece, lattice: Lattice) -> bool:
    sizes = {r.x.base: r.y.offset for r in piece.relations if r.kind == "size"}
    for site, _ in piece.sites:
        limit = lattice.limit_of[site.species]
        own, (base, offset) = lattice.ranges[limit], site.position
        if own.closed and not own.ring and not site.position.is_index:
            is_past = offset > own.last if base else limit in sizes and offset > sizes[limit] + own.last
            if is_past or (not base and offset < own.first):
                return True
    return False


def _tightened(bound: Bound, piece: Piece, lattice: Lattice) -> Bound:
    own = lattice.ranges[Position(bound.name).limit]
    offsets = [site.position.offset for site, _ in piece.sites if site.position.base == bound.name]
    if own.ring or not own.closed or not offsets:
        return bound
    return Bound(bound.name, bound.first - min(0, *offsets), bound.last - max(0, *offsets))


def indexed_terms(group: Group, labels: Labels) -> Iterator[tuple[Word, Expr]]:
    """Each word of a group with its coefficient in sympy, all conditions included."""
    total: dict[Word, list[Expr]] = {}
    for term in group.terms:
        conditions = labels.conditions((*group.relations, *term.relations))
        number = Rational(int(term.number.p), int(term.number.q))
        total.setdefault(term.word, []).append(Mul(number, labels.indexed(term.unit), conditions))
    return ((word, Add(*parts)) for word, parts in total.items())


def as_sums(polynomial: Polynomial, labels: Labels, product: Callable[[Word], Expr]) -> Expr:
    """A sum in sympy, given what stands for each word."""
    parts = []
    for group in groups(polynomial, labels.lattice, tight=True):
        summand = Add(*(coefficient * product(word) for word, coefficient in indexed_terms(group, labels)))
        parts.append(Sum(summand, *map(labels.limits, group.bounds)) if group.bounds else summand)
    return Add(*parts)
