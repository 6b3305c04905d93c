"""What reads a sum, from LaTeX or from sympy, keeps its indices here.

A formula is gone through twice. The first time only shows which index labels which modes and how far it reaches, and
from that follows the `Lattice`. The second time its sums are formed.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from sympy import Expr, Symbol
from sympy.utilities.iterables import connected_components

from thirdquant_sym.algebra.names import latex_name, unused_symbol
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.limits import MAX_SITE_OFFSET
from thirdquant_sym.sums.canonical import assembled
from thirdquant_sym.sums.lattice import Lattice, Range, pieces
from thirdquant_sym.sums.places import Bound, Domain, Entry, Family, NeedsNumber, Position, Relation, Site

_LETTERS = ("j", "k", "l", "m", "n", "r", "s")


class Span(NamedTuple):
    """An index as it is typed. What the Σ leaves open is None. `last` counts from the limit."""

    letter: str
    limit: str | None = None
    first: int | None = None
    last: int | None = None

    @property
    def key(self) -> str:
        """What stands for its range until that is known."""
        return self.limit or f"?{self.letter}"


@dataclass
class Evidence:
    """What the first pass has met.

    Attributes:
        reach: each index that labels a mode, with the offset.
        links: pairs among keys of spans, species and slots of families that have the same range.
        fixed: the sites that are named outright.
    """

    spans: list[Span] = field(default_factory=list)
    reach: list[tuple[Span, int]] = field(default_factory=list)
    links: list[tuple[str, str]] = field(default_factory=list)
    species: dict[str, None] = field(default_factory=dict)
    fixed: set[Site] = field(default_factory=set)

    def indexing(self, sizes: Mapping[str, Symbol], taken: Collection[Expr], walls: bool = False) -> "Indexing":
        """For the second pass.

        Args:
            sizes: the symbol of each limit that is named.
            taken: the parameters and modes, whose letters no index or further limit may have.
            walls: a mode beyond the last site is zero. Otherwise a sum that reaches there closes a ring.
        """
        limit_of, ranges, names = dict[str, str](), dict[str, Range](), [*taken, *sizes.values()]
        for group in sorted(self._groups(sizes), key=lambda group: not group & set(self.species)):
            named = sorted(group & set(sizes))
            if len(named) > 1:
                raise NeedsNumber("the same modes or parameters are summed up to two different limits")
            size = sizes[named[0]] if named else unused_symbol("NML", names, integer=True, positive=True)
            limit = named[0] if named else size.name
            names.append(size)
            limit_of |= dict.fromkeys(group, limit)
            ranges[limit] = self._range(group, size, bool(named), walls, names)
        species = tuple((name, limit_of[name]) for name in sorted(self.species))
        return Indexing(Lattice(tuple(ranges.items()), species, tuple(p.name for p in taken)), limit_of, self)

    def _groups(self, sizes: Collection[str]) -> list[set[str]]:
        """All that shares a range. An open index goes with the one limit up to which its letter runs elsewhere."""
        nodes = list(dict.fromkeys([*(span.key for span in self.spans), *(x for link in self.links for x in link)]))
        links = list(self.links)
        for group in connected_components((nodes, links)):
            same_letter = {span.limit for span in self.spans if span.limit and f"?{span.letter}" in group}
            if len(same_letter) == 1 and not set(group) & set(sizes):
                links.append((group[0], same_letter.pop()))
        return list(map(set, connected_components((nodes, links))))

    def _range(self, group: set[str], size: Symbol, stated: bool, walls: bool, taken: Sequence[Expr]) -> Range:
        spans = [span for span in self.spans if span.key in group]
        first = min((span.first for span in spans if span.first is not None), default=1)
        last = max((span.last for span in spans if span.last is not None), default=0 if first else -1)
        if any(None in (span.first, span.last) for span in spans):
            first, last = min(first, 1), max(last, 0 if first else -1)
        reach = [(span, offset) for span, offset in self.reach if span.key in group]
        lowest = min([first, *((first if s.first is None else s.first) + offset for s, offset in reach)])
        highest = max([last, *((last if s.last is None else s.last) + offset for s, offset in reach)])
        fixed = [site.position for site in self.fixed if site.species in group]
        is_met = any(p.offset > last if p.base else p.offset < first for p in fixed)
        turns = (lowest, highest) != (first, last) and last == first - 1 and not is_met
        if not turns:
            first, last = lowest, highest
        closed = not any(p.offset > last if p.base else p.offset < first for p in fixed)
        used = set(map(latex_name, taken))
        own = sorted(dict.fromkeys(span.letter for span in spans), key=lambda letter: letter == "i")
        letters = [x for x in dict.fromkeys([*(x for x in own if x != "i"), *_LETTERS]) if x not in used]
        return Range(size, tuple(letters or ["j'"]), first, last, turns and not walls, stated, closed)


@dataclass
class Indexing:
    """The indices of one pass. The first has no lattice.

    Attributes:
        limit_of: for each key of a span, each species and each slot of a family.
        open: the indices of the sums around the present place.
    """

    lattice: Lattice | None = None
    limit_of: Mapping[str, str] = field(default_factory=dict)
    evidence: Evidence = field(default_factory=Evidence)
    open: dict[str, Span] = field(default_factory=dict)

    def next_pass(self) -> "Indexing":
        """The same, for another evaluation."""
        return replace(self, evidence=Evidence(), open={})

    @classmethod
    def on(cls, lattice: Lattice, entries: Collection[Entry]) -> "Indexing":
        """For a further formula, on the lattice of a model with these entries."""
        slots = {_slot(e.family, k): p.limit for e in entries for k, p in enumerate(e.positions) if p.base}
        return cls(lattice, {**slots, **lattice.limit_of, **{limit: limit for limit in lattice.ranges}})

    def extended(self, evidence: Evidence) -> "Indexing":
        """With the range of each index that a first pass over a further formula has met."""
        assert self.lattice is not None
        if any(span.limit and span.limit not in self.lattice.ranges for span in evidence.spans):
            raise NeedsNumber("it has a sum up to a limit that the model lacks")
        linked = {key: self.limit_of[label] for label, key in evidence.links if label in self.limit_of}
        unlinked = {span.key: self.lattice.species[0][1] for span in evidence.spans}
        return replace(self, limit_of={**unlinked, **linked, **self.limit_of})

    @contextmanager
    def inside(self, spans: Sequence[Span]) -> Iterator[list[str]]:
        """The names of the indices of a Σ, while its summand is read."""
        saved = self.open
        names = [f"{self.limit_of.get(span.key, span.key)}#f{len(saved) + k}" for k, span in enumerate(spans)]
        if any(abs(end or 0) > MAX_SITE_OFFSET for span in spans for end in span[2:]):
            raise NeedsNumber(f"a sum starts or ends more than {MAX_SITE_OFFSET} sites from an end")
        self.evidence.spans += spans
        self.open = saved | dict(zip(names, spans, strict=True))
        try:
            yield names
        finally:
            self.open = saved

    def _noted(self, label: str, position: Position) -> Position:
        """Note that a species or a slot has this position. A number on a ring is held as N + number."""
        if abs(position.offset) > MAX_SITE_OFFSET:
            raise NeedsNumber(f"an index is shifted by more than {MAX_SITE_OFFSET}")
        if position.base:
            self.evidence.links.append((label, self.open[position.base].key if position.is_index else position.base))
            return position
        limit = self.limit_of.get(label, "")
        return Position(limit, position.offset) if self.lattice and self.lattice.on_ring(Position(limit)) else position

    def site(self, species: str, position: Position) -> str:
        """The name of a formal mode."""
        position = self._noted(species, position)
        if position.base:
            self.evidence.species[species] = None
        if position.is_index:
            self.evidence.reach.append((self.open[position.base], position.offset))
        else:
            self.evidence.fixed.add(Site(species, position))
        return Site(species, position).mode

    def entry(self, family: Family, positions: Sequence[Position]) -> Entry:
        """One of a family of parameters."""
        return Entry(family, tuple(self._noted(_slot(family, k), p) for k, p in enumerate(positions)))

    def relation(self, kind: str, x: Position, y: Position) -> Relation:
        """A condition. Its two sides have one range."""
        label = next((self.open[p.base].key for p in (x, y) if p.is_index), "")
        x, y = (self._noted(label, p) if label else p for p in (x, y))
        return Relation(kind, x, y)  # type: ignore[arg-type]

    def domain(self, indices: Sequence[str], relations: Sequence[Relation]) -> Domain:
        """The Σ over some of the open indices."""
        bounds = []
        for index in indices:
            span, whole = self.open[index], self.lattice.whole(index) if self.lattice else Bound(index, 1, 0)
            first, last = (default if end is None else end for end, default in zip(span[2:], whole[1:], strict=True))
            bounds.append(Bound(index, first, last))
        return Domain(bounds, relations)

    def summed(self, summand: Polynomial, domain: Domain) -> Polynomial:
        """The sum. In the first pass it is only the summand."""
        return summand if self.lattice is None else summed(summand, domain, self.lattice)


def _slot(family: Family, k: int) -> str:
    return f"{family.template}[{k}]"


def summed(summand: Polynomial, domain: Domain, lattice: Lattice) -> Polynomial:
    """Σ_domain summand."""
    terms = (p._replace(bounds=(*p.bounds, *domain.bounds)).under(*domain.relations) for p in pieces(summand))
    return assembled(summand.algebra, terms, lattice)
