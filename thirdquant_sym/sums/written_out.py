"""A sum with a number for its limit, written out in ordinary modes and parameters."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product

from sympy import Expr, Integer, Symbol

from thirdquant_sym.algebra.names import identifier, symbol_name
from thirdquant_sym.algebra.scalars import expansion
from thirdquant_sym.algebra.values import Compound
from thirdquant_sym.algebra.weyl import Polynomial, Term
from thirdquant_sym.errors import Refusal, TooLarge
from thirdquant_sym.limits import MAX_INDEX_RANGE
from thirdquant_sym.sums.lattice import Lattice, Piece, pieces, renamed
from thirdquant_sym.sums.places import (
    Bound,
    Domain,
    Entry,
    Position,
    Relation,
    Site,
    filled,
    symbols_in,
    without_domain,
)

Choice = Mapping[str, int]
"""A value for each index."""


@dataclass(frozen=True)
class Sizes:
    """The values of some limits, by their names.

    Attributes:
        in_coefficients: a limit that stands in a coefficient, as in g/√N, gets its value there too.
        closing: ⟨j, k⟩ are the neighbours of a ring, and not of an open chain.
    """

    lattice: Lattice
    values: Mapping[str, int]
    in_coefficients: bool = True
    closing: bool = False

    @classmethod
    def among(cls, values: Mapping[Expr, Expr], lattice: Lattice) -> "Sizes":
        """Those that the values of `subs` give."""
        given = {limit: values[own.size] for limit, own in lattice.limits if own.size in values}
        for limit, value in given.items():
            name = identifier(lattice.ranges[limit].size)
            if not value.is_Integer or value < 1:
                raise Refusal(f"{name} cannot be {value}: it is the limit of a sum, and so a whole number from 1 up.")
            if value > MAX_INDEX_RANGE:
                raise TooLarge(f"{name} cannot be above {MAX_INDEX_RANGE:,}, which is the limit. Take fewer modes.")
        return cls(lattice, {limit: int(value) for limit, value in given.items()})

    def require(self, limits: Iterable[str]) -> None:
        """Refuse to go on while one of these has no value."""
        if lacking := [identifier(self.lattice.ranges[name].size) for name in limits if name not in self.values]:
            raise Refusal(f"the limits of these sums get their values together. Give one to {lacking[0]} as well.")

    def sites(self, bound: Bound) -> range:
        """The values of an index."""
        return range(bound.first, self.values[Position(bound.name).limit] + bound.last + 1)

    def number(self, position: Position, at: Choice) -> int:
        """The number of a site."""
        if not position.base:
            return position.offset
        own, size = self.lattice.ranges[position.limit], self.values[position.limit]
        number = (at[position.base] if position.is_index else size) + position.offset
        return (number - own.first) % size + own.first if own.ring else number

    def mode(self, site: Site, at: Choice) -> str:
        """The name of a mode."""
        return symbol_name(filled(site.species, [str(self.number(site.position, at))]))

    def scalar(self, value: Expr, at: Choice) -> Expr:
        """A coefficient."""
        sizes = {self.lattice.ranges[limit].size: Integer(size) for limit, size in self.values.items()}
        images = dict(sizes) if self.in_coefficients else {}
        for symbol in symbols_in(value):
            if isinstance(symbol, Entry):
                numbers = [self.number(position, at) for position in symbol.positions]
                images[symbol] = symbol.family.named(list(map(str, numbers)), numbers)
            elif isinstance(symbol, Compound) and self.in_coefficients:
                images[symbol] = symbol.with_values(sizes)
            elif type(symbol) is Symbol and symbol.name in at:
                images[symbol] = Integer(at[symbol.name])
        return value.xreplace(images)

    def choices(self, domain: Domain | Piece, outer: Choice) -> Iterator[Choice]:
        """The values of the indices at which the conditions hold."""
        for numbers in product(*map(self.sites, domain.bounds)):
            at = {**outer, **{bound.name: number for bound, number in zip(domain.bounds, numbers, strict=True)}}
            if all(self._holds(relation, at) for relation in domain.relations):
                yield at

    def _holds(self, relation: Relation, at: Choice) -> bool:
        if relation.kind == "size":
            return self.values[relation.x.base] == relation.y.offset
        x, y = self.number(relation.x, at), self.number(relation.y, at)
        if relation.kind == "bond" and (self.closing or self.lattice.on_ring(relation.x)):
            return x != y and (y - x - 1) % self.values[relation.x.limit or relation.y.limit] == 0
        return {"same": x == y, "less": x < y, "apart": x != y, "bond": y == x + 1}[relation.kind]

    def polynomial(self, polynomial: Polynomial, outer: Choice | None = None) -> Polynomial:
        """Every term of a sum. `outer` has the values of the indices that are not summed."""
        return Polynomial(
            polynomial.algebra, (t for piece in pieces(polynomial) for t in self._terms(piece, outer or {}))
        )

    def jumps(self, jumps: Iterable[tuple[Expr, Polynomial]]) -> Iterator[tuple[Expr, Polynomial]]:
        """Each dissipator by itself, where the rate of a pair (rate, L) holds the Σ in front of both."""
        for summed, jump in jumps:
            domain, rate = without_domain(summed)
            yield from ((self.scalar(rate, at), self.polynomial(jump, at)) for at in self.choices(domain, {}))

    def _terms(self, piece: Piece, outer: Choice) -> Iterator[Term]:
        for at in self.choices(piece, outer):
            word = renamed(piece.word, lambda site, at=at: self.mode(site, at))  # type: ignore[misc]
            for unit, number in expansion(self.scalar(piece.unit, at)):
                yield word, unit, piece.number * number
