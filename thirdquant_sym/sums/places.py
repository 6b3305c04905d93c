"""What a sum is written in: positions such as j + 1, the modes and parameters that carry them, and the domain.

A formal mode is a name like any other, and a domain is a factor of a coefficient. So a `Polynomial` holds a sum as it
is, and only what reorders operators has to know that two sites may be one.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache
from typing import Any, Literal, NamedTuple

import sympy
from sympy import Expr, Function, Mul, S, Symbol

from thirdquant_sym.algebra.names import latex_name, symbol_name
from thirdquant_sym.algebra.scalars import TIME
from thirdquant_sym.algebra.sympy_private import uncached_symbol
from thirdquant_sym.errors import Refusal

SLOT = "•"
"""Where an index goes in a template, which is the LaTeX of a name: `J_{••}`."""


class NeedsNumber(Refusal):
    """A sum cannot stay a sum. The message is the cause, as a clause."""


class Position(NamedTuple):
    """base + offset. The base is empty for a number, a limit such as `N`, or an index such as `N#0` that runs to it."""

    base: str
    offset: int = 0

    @property
    def is_index(self) -> bool:
        """Whether it varies."""
        return "#" in self.base

    @property
    def limit(self) -> str:
        """The name of the limit."""
        return self.base.partition("#")[0]

    def plus(self, steps: int) -> "Position":
        """So many sites further."""
        return Position(self.base, self.offset + steps)


def index_symbol(base: str) -> Symbol:
    """An index, where it stands in a coefficient by itself."""
    return Symbol(base, integer=True)


class Site(NamedTuple):
    """The mode of a species, such as `a_{•}`, at a position."""

    species: str
    position: Position

    @property
    def mode(self) -> str:
        """Its name in a polynomial."""
        return f"{self.species}@{self.position.base}@{self.position.offset}"


@cache
def site_of(mode: str) -> Site | None:
    """The site that a mode's name stands for; None for a mode by itself, such as a cavity."""
    parts = mode.rsplit("@", 2)
    return Site(parts[0], Position(parts[1], int(parts[2]))) if len(parts) == 3 else None


def template_of(name: str, slots: int) -> str:
    r"""`\omega_{c,•}` for the sympy name `omega_c`."""
    latex = latex_name(name)
    if SLOT in latex:
        return latex
    labelled = re.fullmatch(r"(.*)_\{(.*)\}", latex)
    return f"{labelled[1]}_{{{labelled[2]},{SLOT * slots}}}" if labelled else f"{latex}_{{{SLOT * slots}}}"


def name_of_template(template: str) -> str:
    """The sympy name of all the entries together: `J` for `J_{••}`."""
    return symbol_name(re.sub(r"_\{\}|\^\{\(\)\}", "", re.sub(f",?{SLOT}(,(?=[^{SLOT}]))?", "", template)))


def filled(template: str, labels: Sequence[str]) -> str:
    """The LaTeX with a label in each slot, and with commas where labels would run together."""
    if any(not re.fullmatch(r"\w|\\[A-Za-z]+", label) for label in labels):
        template = re.sub(f"(?<=[A-Za-z{SLOT}]) ?(?={SLOT})|(?<={SLOT})(?=[A-Za-z])", ",", template)
    for label in labels:
        before, _, after = template.partition(SLOT)
        if label[:1].isalpha() and re.search(r"\\[A-Za-z]+$", before):
            before += " "
        template = before + label + after
    return template


class Family(NamedTuple):
    """Parameters that differ only in their indices.

    Attributes:
        mirrored: an exchange of its two indices gives the conjugate.
        timed: each is a function of time.
    """

    template: str
    domain: Literal["real", "positive", "complex"] = "real"
    mirrored: bool = False
    timed: bool = False

    def named(self, labels: Sequence[str], order: Sequence[Any]) -> Expr:
        """The ordinary parameter with these labels. Of a mirrored pair, the one that is in `order` is the symbol."""
        if self.mirrored and order[0] > order[1]:
            return sympy.conjugate(self.named(labels[::-1], order[::-1]))
        is_diagonal = self.mirrored and order[0] == order[1] and self.domain == "complex"
        name, domain = symbol_name(filled(self.template, labels)), {"real" if is_diagonal else self.domain: True}
        return Function(name, **domain)(TIME) if self.timed else Symbol(name, **domain)


class Entry(Symbol):
    """One of a family, such as ω_j or J_{j,j+1}."""

    __slots__ = ("family", "positions")

    def __new__(cls, family: Family, positions: tuple[Position, ...]) -> "Entry":
        is_symmetric = family.mirrored and family.domain != "complex"
        return _entry(family, tuple(sorted(positions)) if is_symmetric else positions)

    def __getnewargs_ex__(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (self.family, self.positions), {}

    def _eval_conjugate(self) -> Expr | None:
        if self.family.mirrored:
            return Entry(self.family, self.positions[::-1])
        return self if self.is_real else None


@lru_cache(1 << 12)
def _entry(family: Family, positions: tuple[Position, ...]) -> Entry:
    name = f"{family.template}{[tuple(position) for position in positions]}{family[2:]}"
    symbol = uncached_symbol(Entry, name, **{family.domain: True})
    symbol.family, symbol.positions = family, positions
    return symbol


class Bound(NamedTuple):
    """An index that is summed from `first` to its limit plus `last`."""

    name: str
    first: int
    last: int


class Relation(NamedTuple):
    """A factor that is 1 or 0: x = y, x < y, x ≠ y, a bond leads from x to y, or the limit x has the `size` y."""

    kind: Literal["same", "less", "apart", "bond", "near", "size"]
    x: Position
    y: Position

    def moved(self, place: Callable[[Position], Position]) -> "Relation":
        """At other positions."""
        return self if self.kind == "size" else Relation(self.kind, place(self.x), place(self.y))


class Domain(Symbol):
    """The Σ in front of a term, with its conditions. `near` is a bond in either direction, and is only printed."""

    __slots__ = ("bounds", "relations")

    def __new__(cls, bounds: Iterable[Bound] = (), relations: Iterable[Relation] = ()) -> "Domain":
        return _domain(tuple(sorted(bounds)), tuple(sorted(set(relations))))

    def __getnewargs_ex__(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (self.bounds, self.relations), {}

    @property
    def factor(self) -> Expr:
        """As a factor of a coefficient."""
        return self if self.bounds or self.relations else S.One


@lru_cache(1 << 12)
def _domain(bounds: tuple[Bound, ...], relations: tuple[Relation, ...]) -> Domain:
    symbol = uncached_symbol(Domain, f"{bounds}{relations}", real=True)
    symbol.bounds, symbol.relations = bounds, relations
    return symbol


@lru_cache(1 << 14)
def without_domain(unit: Expr) -> tuple[Domain, Expr]:
    """The domain among the factors of a product, and the other factors."""
    factors = Mul.make_args(unit)
    domains = [factor for factor in factors if isinstance(factor, Domain)]
    if not domains:
        return Domain(), unit
    joined = Domain((b for d in domains for b in d.bounds), (r for d in domains for r in d.relations))
    return joined, Mul(*(factor for factor in factors if not isinstance(factor, Domain)))


@lru_cache(1 << 14)
def symbols_in(unit: Expr) -> frozenset[Symbol]:
    """The free symbols, found once."""
    return frozenset(unit.free_symbols)


def positions_in(unit: Expr) -> list[Position]:
    """Those of the entries in a scalar, and the indices that stand in it by themselves."""
    entries = [p for symbol in symbols_in(unit) if isinstance(symbol, Entry) for p in symbol.positions]
    return entries + [Position(s.name) for s in symbols_in(unit) if type(s) is Symbol and "#" in s.name]
