"""The sites that indices run over, and one term of a sum as it is moved about on them."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from flint import fmpq
from sympy import Expr, Mod, S, Symbol

from thirdquant_sym.algebra.weyl import Polynomial, Powers, Word
from thirdquant_sym.stored import Stored
from thirdquant_sym.sums.places import (
    Bound,
    Entry,
    Position,
    Relation,
    Site,
    index_symbol,
    positions_in,
    site_of,
    symbols_in,
    without_domain,
)


@dataclass(frozen=True)
class Range(Stored):
    """The sites from `first` to `size` + `last`.

    Attributes:
        size: the limit N, which is 1 or more.
        letters: the LaTeX of the indices that run over it, in the order of their use.
        ring: positions count modulo N. A fixed one is then held as N + offset, so that it knows its ring.
        stated: the input names the limit.
        closed: no mode lies outside it, so a term on a site out there is absent.
    """

    size: Symbol
    letters: tuple[str, ...] = field(compare=False)
    first: int = 1
    last: int = 0
    ring: bool = False
    stated: bool = field(default=True, compare=False)
    closed: bool = True


@dataclass(frozen=True)
class Lattice(Stored):
    """The ranges of a model by the names of their limits, and the limit of each species of modes.

    Attributes:
        taken: the names of the ordinary parameters and modes, which no `IndexedBase` may have.
    """

    limits: tuple[tuple[str, Range], ...] = ()
    species: tuple[tuple[str, str], ...] = ()
    taken: tuple[str, ...] = field(default=(), compare=False)

    @cached_property
    def ranges(self) -> dict[str, Range]:
        """By the name of the limit."""
        return dict(self.limits)

    @cached_property
    def limit_of(self) -> dict[str, str]:
        """By the species."""
        return dict(self.species)

    def whole(self, index: str) -> Bound:
        """An index that runs over all of its range."""
        own = self.ranges[Position(index).limit]
        return Bound(index, own.first, own.last)

    def on_ring(self, position: Position) -> bool:
        """Whether it counts modulo N."""
        return bool(position.base) and self.ranges[position.limit].ring

    def value(self, position: Position, index: Callable[[str], Expr] = index_symbol) -> Expr:
        """A position as a number of a site, in sympy."""
        if not position.base:
            return S(position.offset)
        own = self.ranges[position.limit]
        value = (index(position.base) if position.is_index else own.size) + position.offset
        is_inside = position.offset == (0 if position.is_index else own.last)
        if not own.ring or is_inside:
            return value
        if not position.is_index and position.offset == own.first:
            return S(own.first)
        return Mod(value - own.first, own.size) + own.first


class Piece(NamedTuple):
    """Σ_bounds relations × number × unit × word."""

    word: Word
    unit: Expr
    number: fmpq
    bounds: tuple[Bound, ...] = ()
    relations: tuple[Relation, ...] = ()

    @property
    def sites(self) -> list[tuple[Site, Powers]]:
        """Its formal modes, with their powers."""
        return [(site, powers) for mode, powers in self.word if (site := site_of(mode))]

    @property
    def positions(self) -> list[Position]:
        """All that it holds."""
        related = [p for r in self.relations if r.kind != "size" for p in (r.x, r.y)]
        return [*(site.position for site, _ in self.sites), *positions_in(self.unit), *related]

    def under(self, *relations: Relation, sign: int = 1) -> "Piece":
        """With further conditions."""
        return self._replace(relations=(*self.relations, *relations), number=self.number * sign)

    def without(self, index: str) -> "Piece":
        """With one index no longer summed."""
        return self._replace(bounds=tuple(bound for bound in self.bounds if bound.name != index))

    def placed(self, place: Callable[[Position], Position], lattice: Lattice) -> "Piece":
        """With every position replaced. Its sums stay as they are."""
        word = renamed(self.word, lambda site: Site(site.species, place(site.position)).mode)
        images: dict[Expr, Expr] = {}
        for symbol in symbols_in(self.unit):
            if isinstance(symbol, Entry):
                images[symbol] = Entry(symbol.family, tuple(map(place, symbol.positions)))
            elif type(symbol) is Symbol and "#" in symbol.name:
                images[symbol] = lattice.value(place(Position(symbol.name)))
        unit = self.unit.xreplace(images) if images else self.unit
        return Piece(word, unit, self.number, self.bounds, tuple(r.moved(place) for r in self.relations))

    def moved(self, targets: Mapping[str, Position], lattice: Lattice) -> "Piece":
        """With a position in place of each of some bases."""
        return self.placed(lambda p: targets[p.base].plus(p.offset) if p.base in targets else p, lattice)

    def with_indices(self, names: Mapping[str, str], lattice: Lattice) -> "Piece":
        """With other names for some of its indices."""
        if all(old == new for old, new in names.items()):
            return self
        piece = self.moved({old: Position(new) for old, new in names.items()}, lattice)
        return piece._replace(bounds=tuple(b._replace(name=names.get(b.name, b.name)) for b in self.bounds))


def pieces(polynomial: Polynomial) -> Iterator[Piece]:
    """The terms of a sum."""
    for word, unit, number in polynomial.terms:
        domain, rest = without_domain(unit)
        yield Piece(word, rest, number, domain.bounds, domain.relations)


def renamed(word: Word, name: Callable[[Site], str]) -> Word:
    """A word on other sites. It is in normal order, so where two of them meet their powers add."""
    return word_of((name(site) if (site := site_of(mode)) else mode, powers) for mode, powers in word)


def word_of(factors: Iterable[tuple[str, Powers]]) -> Word:
    """The normally ordered product of some factors."""
    total: dict[str, Powers] = {}
    for mode, powers in factors:
        total[mode] = tuple(map(sum, zip(total[mode], powers, strict=True))) if mode in total else powers
    return tuple(sorted(factor for factor in total.items() if any(factor[1])))
