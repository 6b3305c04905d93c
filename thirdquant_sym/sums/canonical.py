"""The one form of a sum, in which equal terms meet and cancel.

Each index runs over its whole range and sits on the leading site of its term, the indices are numbered in a fixed
order, and a sum that no mode depends on is one symbol.
"""

from collections.abc import Iterable, Iterator
from itertools import chain, permutations, product
from typing import Any

from sympy import Expr, Mul, S

from thirdquant_sym.algebra.liouvillian import OPERATORS, SIDES
from thirdquant_sym.algebra.scalars import expansion
from thirdquant_sym.algebra.weyl import Algebra, Polynomial, Powers, Term
from thirdquant_sym.limits import MAX_FORMAL_INDICES
from thirdquant_sym.sums.lattice import Lattice, Piece, pieces
from thirdquant_sym.sums.places import Bound, Domain, NeedsNumber, Position, Relation, positions_in
from thirdquant_sym.sums.relations import settled
from thirdquant_sym.sums.totals import total


def canonical(polynomial: Polynomial, lattice: Lattice) -> Polynomial:
    """The same sum in its one form."""
    return assembled(polynomial.algebra, pieces(polynomial), lattice)


def assembled(algebra: Algebra, terms: Iterable[Piece], lattice: Lattice) -> Polynomial:
    """The sum of some terms, in its one form."""
    done, pending = list[Piece](), list(terms)
    while pending:
        for piece in _expanded(settled(pending.pop(), lattice)):
            shifted = _anchored(piece, algebra, lattice)
            if shifted is piece:
                done.append(_numbered(_with_totals(piece, lattice), algebra, lattice))
            else:
                pending.append(shifted)
    return as_they_are(algebra, done)


def as_they_are(algebra: Algebra, terms: Iterable[Piece]) -> Polynomial:
    """The sum of some terms."""
    return Polynomial(algebra, (_term(piece) for piece in _expanded(terms)))


def jumps_without_sums(
    jumps: Iterable[tuple[Expr, Polynomial]], lattice: Lattice
) -> tuple[tuple[Expr, Polynomial], ...]:
    """(Σⱼ κⱼ, a) for Σⱼ κⱼ D[a]. A jump that itself depends on an index is left out."""
    plain = ((rate, jump) for rate, jump in jumps if not any(map(positions_in, jump.units)))
    totals = ((canonical(OPERATORS.scalar(rate), lattice), jump) for rate, jump in plain)
    return tuple((rate.coefficients.get((), S.Zero), jump) for rate, jump in totals)


def _term(piece: Piece) -> Term:
    return piece.word, piece.unit * Domain(piece.bounds, piece.relations).factor, piece.number


def _expanded(terms: Iterable[Piece]) -> Iterator[Piece]:
    for piece in terms:
        for unit, number in expansion(piece.unit):
            yield piece._replace(unit=unit, number=piece.number * number)


def _rank(powers: Powers, algebra: Algebra) -> int:
    """The site with the most derivatives leads. Among operators, none does."""
    return 0 if algebra in (OPERATORS, SIDES) else powers[0] + powers[1]


def _anchored(piece: Piece, algebra: Algebra, lattice: Lattice) -> Piece:
    """The term with one more index shifted onto its leading site; the very same term if all of them are there."""
    for bound in piece.bounds:
        sites = [(-_rank(n, algebra), s.position.offset) for s, n in piece.sites if s.position.base == bound.name]
        entries = [(0, p.offset) for p in positions_in(piece.unit) if p.base == bound.name]
        if steps := min(sites or entries, default=(0, 0))[1]:
            shifted = piece.moved({bound.name: Position(bound.name, -steps)}, lattice)
            if lattice.on_ring(Position(bound.name)):
                return shifted
            others = shifted.without(bound.name).bounds
            return shifted._replace(bounds=(*others, Bound(bound.name, bound.first + steps, bound.last + steps)))
    return piece


def _with_totals(piece: Piece, lattice: Lattice) -> Piece:
    """Σⱼ κⱼ is a coefficient, where j stands on no mode and nothing ties it to an index that does."""
    loose = {bound.name for bound in piece.bounds} - {site.position.base for site, _ in piece.sites}
    loose -= {p.base for relation in piece.relations for p in relation[1:]}
    if not loose:
        return piece
    factors = {f: {p.base for p in positions_in(f) if p.is_index} for f in Mul.make_args(piece.unit)}
    while tied := {index for own in factors.values() if not own <= loose for index in own & loose}:
        loose -= tied
    while loose:
        group = {min(loose)}
        while wider := {index for own in factors.values() if own & group for index in own} - group:
            group |= wider
        summand = Mul(*(factor for factor, own in factors.items() if own & group))
        factors = {factor: own for factor, own in factors.items() if not own & group}
        piece = piece._replace(unit=piece.unit / summand * total(summand, sorted(group), lattice))
        for index in group:
            piece = piece.without(index)
        loose -= group
    return piece


def _numbered(piece: Piece, algebra: Algebra, lattice: Lattice) -> Piece:
    """The term with its indices numbered from 0, in the first of all the ways to do that."""
    if len(piece.bounds) > MAX_FORMAL_INDICES:
        raise NeedsNumber(f"a term is summed over more than {MAX_FORMAL_INDICES} indices")
    by_limit: dict[str, list[str]] = {}
    for bound in piece.bounds:
        by_limit.setdefault(Position(bound.name).limit, []).append(bound.name)
    numbers = [f"{limit}#{k}" for limit, indices in by_limit.items() for k in range(len(indices))]
    ways = (dict(zip(chain(*order), numbers, strict=True)) for order in product(*map(permutations, by_limit.values())))
    candidates = [_oriented(piece.with_indices(names, lattice)) for names in ways]

    def key(own: Piece) -> tuple[Any, ...]:
        ranks = [-sum(_rank(n, algebra) for s, n in own.sites if s.position.base == index) for index in numbers]
        on_sites = [all(site.position.base != index for site, _ in own.sites) for index in numbers]
        powers = [(mode, [-power for power in n]) for mode, n in own.word]
        return ranks, sorted(own.relations), on_sites, powers, str(own.unit)

    return min(candidates, key=key) if len(candidates) > 1 else candidates[0]


def _oriented(piece: Piece) -> Piece:
    """j ≠ k, for k ≠ j."""

    def oriented(r: Relation) -> Relation:
        is_reversed = r.kind == "apart" and r.x.base > r.y.base
        return Relation("apart", Position(r.y.base), r.x.plus(-r.y.offset)) if is_reversed else r

    return piece._replace(relations=tuple(map(oriented, piece.relations)))
