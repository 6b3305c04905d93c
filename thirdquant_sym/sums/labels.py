"""Positions in the author's letters: as LaTeX for a page, and as sympy's `Indexed` and `Sum` for Python and JSON."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import sympy
from sympy import Expr, IndexedBase, KroneckerDelta, Mul, Symbol

from thirdquant_sym.algebra.names import latex_name, symbol_name
from thirdquant_sym.sums.lattice import Lattice
from thirdquant_sym.sums.places import (
    SLOT,
    Bound,
    Entry,
    Family,
    Position,
    Relation,
    Site,
    filled,
    name_of_template,
    symbols_in,
)

BOND = IndexedBase("bond", real=True)
"""`bond[j, k]` is 1 if ⟨j, k⟩ is a pair of neighbours, in that order, and otherwise 0."""


@dataclass(frozen=True)
class Labels:
    """The letters of the indices.

    Attributes:
        free: those of the indices that are not summed, or not numbered.
    """

    lattice: Lattice
    free: Mapping[str, str] = field(default_factory=dict)

    def letter(self, index: str) -> str:
        """The LaTeX of an index."""
        if index in self.free:
            return self.free[index]
        limit, _, number = index.partition("#")
        letters = [x for x in self.lattice.ranges[limit].letters if x not in self.free.values()]
        return letters[int(number)] if int(number) < len(letters) else f"{letters[0]}_{{{number}}}"

    def position(self, position: Position) -> str:
        """`j+1`, `N` or `1`."""
        own = self.lattice.ranges.get(position.limit)
        if own is None or (own.ring and not position.is_index and position.offset >= own.first):
            return str(position.offset)
        base = self.letter(position.base) if position.is_index else latex_name(own.size)
        return f"{base}{position.offset:+d}" if position.offset else base

    def site(self, site: Site) -> str:
        """The LaTeX of a mode."""
        return filled(site.species, [self.position(site.position)])

    def order(self, position: Position) -> tuple[int, str, int]:
        """The first sites, the indices that are not summed, those that are, and the last sites."""
        if not position.is_index:
            return (0 if self.position(position).isdigit() else 3), "", position.offset
        return (1 if position.base in self.free else 2), position.base, position.offset

    def index(self, base: str) -> Symbol:
        """An index in sympy."""
        return Symbol(symbol_name(self.letter(base)), integer=True)

    def scalar(self, value: Expr) -> Expr:
        """A coefficient in ordinary symbols, which print as it does."""
        images: dict[Expr, Expr] = {}
        for symbol in symbols_in(value):
            if isinstance(symbol, Entry):
                labels, order = ([f(p) for p in symbol.positions] for f in (self.position, self.order))
                images[symbol] = symbol.family.named(labels, order)
            elif type(symbol) is Symbol and "#" in symbol.name:
                images[symbol] = self.index(symbol.name)
        return value.xreplace(images)

    def delta(self, relation: Relation) -> Symbol:
        """A condition on no summed index, as a factor that prints."""
        x, y = self.position(relation.x), self.position(relation.y)
        if relation.kind == "size":
            x = latex_name(self.lattice.ranges[relation.x.base].size)
        elif relation.kind == "same" and relation.y.is_index and self.order(relation.y) < self.order(relation.x):
            x, y = y, x
        is_delta = relation.kind in ("same", "size")
        return Symbol(
            rf"\delta_{{{x},{y}}}" if is_delta else rf"\delta_{{{self.condition(relation)}}}", nonnegative=True
        )

    def condition(self, relation: Relation, summed: Iterable[str] = ()) -> str:
        """The LaTeX of a condition, with a summed index on its left."""
        kind, x, y = relation
        is_turned = kind != "bond" and y.base in summed and x.base not in summed
        left, right = map(self.position, (y, x) if is_turned else (x, y))
        if kind in ("bond", "near"):
            return rf"\langle {left},{right}\rangle" if kind == "bond" else rf"{left}\in\mathrm{{nn}}({right})"
        return rf"{left}\neq {right}" if kind == "apart" else f"{left}{'>' if is_turned else '<'}{right}"

    def sigma(self, bounds: Sequence[Bound], relations: Sequence[Relation] = ()) -> str:
        """The LaTeX of the Σ signs. Indices with one range share a sign, as do the two of a condition."""
        summed, signs = [bound.name for bound in bounds], []
        loose = list(bounds)
        for relation in relations:
            own = [b for b in loose if b.name in (relation.x.base, relation.y.base)]
            own = [b for b in own if b == self.lattice.whole(b.name)]
            if relation.kind == "near" and len(own) == 2:
                relation, own = Relation("near", relation.y, relation.x), [b for b in own if b.name == relation.y.base]
            loose = [bound for bound in loose if bound not in own]
            condition = self.condition(relation, [bound.name for bound in own] or summed)
            upper = self._ends(own[0])[1] if len(own) == 2 and own[0][1:] == (1, 0) and relation.kind != "bond" else ""
            signs.append(rf"\sum_{{{condition}}}{upper}" if own else rf"\delta_{{{condition}}}")
        shared: dict[tuple[str, str], list[str]] = {}
        for bound in loose:
            shared.setdefault(self._ends(bound), []).append(self.letter(bound.name))
        ranged = [rf"\sum_{{{','.join(letters)}{start}}}{end}" for (start, end), letters in shared.items()]
        return "".join(ranged + sorted(signs, key=lambda sign: "delta" in sign[:7]))

    def _ends(self, bound: Bound) -> tuple[str, str]:
        own = self.lattice.ranges[Position(bound.name).limit]
        if not own.stated and bound == self.lattice.whole(bound.name):
            return "", ""
        return f"={bound.first}", f"^{{{latex_name(own.size)}{f'{bound.last:+d}' if bound.last else ''}}}"

    def value(self, position: Position) -> Expr:
        """A position in sympy. On a ring it is taken modulo N."""
        return self.lattice.value(position, self.index)

    def limits(self, bound: Bound) -> tuple[Expr, Expr, Expr]:
        """As a sympy `Sum` takes them."""
        size = self.lattice.ranges[Position(bound.name).limit].size
        return self.index(bound.name), sympy.S(bound.first), size + bound.last

    def indexed(self, value: Expr) -> Expr:
        """A coefficient in sympy's `Indexed`."""
        images: dict[Expr, Expr] = {}
        for symbol in symbols_in(value):
            if isinstance(symbol, Entry):
                images[symbol] = self.base(symbol.family)[tuple(map(self.value, symbol.positions))]
            elif type(symbol) is Symbol and "#" in symbol.name:
                images[symbol] = self.index(symbol.name)
        return value.xreplace(images)

    def conditions(self, relations: Iterable[Relation]) -> Expr:
        """A factor that is 1 where they all hold, and otherwise 0."""
        return Mul(*map(self._factor, relations))

    def _factor(self, relation: Relation) -> Expr:
        if relation.kind == "size":
            return KroneckerDelta(self.lattice.ranges[relation.x.base].size, relation.y.offset)
        x, y = self.value(relation.x), self.value(relation.y)
        if relation.kind in ("same", "apart"):
            return KroneckerDelta(x, y) if relation.kind == "same" else 1 - KroneckerDelta(x, y)
        if relation.kind == "less":
            return sympy.Heaviside(y - x, 0)
        return BOND[x, y] if relation.kind == "bond" else BOND[x, y] + BOND[y, x]

    def name(self, template: str) -> str:
        """The sympy name of a family or a species. Beside a plain κ, that of κ_j is `kappa_j`."""
        name = name_of_template(template)
        return symbol_name(filled(template, "jklm"[: template.count(SLOT)])) if name in self.lattice.taken else name

    def base(self, family: Family) -> IndexedBase:
        """A family in sympy."""
        return IndexedBase(self.name(family.template), **{family.domain: True})
