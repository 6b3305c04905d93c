"""A matrix that is too wide for its column: by its blocks, with names for its long entries, or else as a list."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product

import sympy
from sympy import Expr, I, ImmutableMatrix

from thirdquant_sym.algebra.size import longer_than
from thirdquant_sym.typeset.breaking import width
from thirdquant_sym.typeset.document import Paragraph
from thirdquant_sym.typeset.layout import Box, Display, Grid, Terms, raised, typeset

_MOST_ROWS = 12  # of a matrix that is shown by blocks or names
_MOST_BLOCKS = 2  # that have to be written out
_LONGEST_COMPARED = 4_000  # nodes of an entry whose negative and conjugate are looked for
_NARROW = 24.0  # points of an entry that is no wider than its name

Place = tuple[int, int]


@dataclass(frozen=True)
class WideMatrix:
    """`left = grid`, where the grid shows `value`.

    Attributes:
        fits: whether the display of a matrix fits the column.
        new_name: gives a name for a block.
    """

    display: Display
    grid: Grid
    value: ImmutableMatrix
    fits: Callable[[Display], bool]
    new_name: Callable[[], str]

    def laid_out(self) -> Sequence[Display | Paragraph]:
        """The displays that stand for the matrix."""
        if 1 < self.value.cols <= _MOST_ROWS and self.value.rows <= _MOST_ROWS:
            return self._by_blocks() or self._by_names() or self._listed()
        return self._listed()

    def _by_blocks(self) -> list[Display]:
        """As (A B; B* A*) or the like, if one or two blocks of half the size say it all, and each of those fits."""
        half, odd = divmod(self.value.rows, 2)
        if odd or half < 2 or not self.value.is_square:
            return []
        halves = slice(0, half), slice(half, None)
        blocks = {(j, k): self.value[halves[j], halves[k]] for j, k in product((0, 1), repeat=2)}
        sources = _sources({place: list(block) for place, block in blocks.items() if block.values()})
        grids = {
            (j, k): Grid(tuple(row[halves[k]] for row in self.grid.rows[halves[j]]))
            for j, k in dict.fromkeys(source for source, _, _ in sources.values())
        }
        if len(grids) > _MOST_BLOCKS or not all(self.fits(Display("A_{1}", grid)) for grid in grids.values()):
            return []
        names = {place: self.new_name() for place in grids}
        rows = tuple(
            tuple(_marked(names, *sources[j, k]) if (j, k) in sources else "0" for k in (0, 1)) for j in (0, 1)
        )
        return [replace(self.display, right=Grid(rows)), *(Display(names[place], grids[place]) for place in grids)]

    def _by_names(self) -> list[Display]:
        """With the widest entries called by their places, as few of them as will do."""
        sources = _sources({place: [entry] for place, entry in sorted(self.value.todok().items())})
        entries = {(j, k): self.grid.rows[j][k] for (j, k), _, _ in sources.values()}
        widest_first = sorted((p for p in entries if width(entries[p]) > _NARROW), key=lambda p: -width(entries[p]))
        rows = [list(row) for row in self.grid.rows]
        for count, named in enumerate(widest_first, 1):
            names = {named: self._entry(named, entries[named]).left}
            for (j, k), source in sources.items():
                if source[0] == named:
                    rows[j][k] = _marked(names, *source)
            if self.fits(display := replace(self.display, right=Grid(tuple(map(tuple, rows))))):
                return [display, *(self._entry(place, entries[place]) for place in sorted(widest_first[:count]))]
        return []

    def _listed(self) -> list[Display | Paragraph]:
        """One equation for each entry, less those that vanish or that symmetry gives."""
        rows = self.grid.rows
        symmetric = len(rows[0]) > 1 and rows == tuple(zip(*rows, strict=True))
        places = sorted((j, k) for j, k in self.value.todok() if j <= k or not symmetric)
        if not places:
            return [replace(self.display, right="0")]
        listed: list[Display | Paragraph] = []
        first_names: dict[Box, Box] = {}
        for j, k in places:
            display = self._entry((j, k), rows[j][k])
            earlier = first_names.setdefault(rows[j][k], display.left)
            repeats = earlier != display.left and width(rows[j][k]) > 2 * _NARROW
            listed.append(replace(display, right=earlier) if repeats else display)
        facts = [f"${typeset(self.display.left)}$ is symmetric"] if symmetric else []
        if any("0" in row for row in rows):
            facts.append("the entries not listed vanish")
        if sentence := ", and ".join(facts):
            listed.append(Paragraph(sentence[0].upper() + sentence[1:] + "."))
        return listed

    def _entry(self, place: Place, entry: Box) -> Display:
        """β₁₂ = …, or Σ₁₂(t) = … for Σ(t)."""
        numbers = [str(n + 1) for n in place[: 1 if self.value.cols == 1 else 2]]
        index = ("," if self.value.rows > 9 else "").join(numbers)
        symbol = typeset(self.display.left)
        plain = re.fullmatch(r"(\\?[A-Za-z]+'*|\\math[a-z]+\{\w\})(\([^()]*\))?", symbol)
        name = f"{plain[1]}_{{{index}}}{plain[2] or ''}" if plain else f"[{symbol}]_{{{index}}}"
        return Display(name, entry, self.display.label and f"{self.display.label}-{index.replace(',', '-')}")


def _sources(parts: dict[Place, list[Expr]]) -> dict[Place, tuple[Place, bool, bool]]:
    """For each entry or block: the first one that gives it, and whether that is to be negated and to be conjugated."""
    known: dict[tuple[Expr, ...], tuple[Place, bool, bool]] = {}
    for place, part in parts.items():
        if tuple(part) in known:
            continue
        known[tuple(part)] = place, False, False
        if longer_than(_LONGEST_COMPARED, *part):
            continue
        mirrored = [_conjugate(x) for x in part] if all(map(_conjugates_plainly, part)) else part
        known.setdefault(tuple(mirrored), (place, False, True))
        known.setdefault(tuple(-x for x in part), (place, True, False))
        known.setdefault(tuple(-x for x in mirrored), (place, True, True))
    return {place: known[tuple(part)] for place, part in parts.items()}


def _conjugates_plainly(value: Expr) -> bool:
    """Whether turning i to −i and z to z* gives the conjugate: no symbol may be of unknown kind, nor under a cut."""
    roots = (power.base for power in value.atoms(sympy.Pow) if not power.exp.is_Integer)
    return (
        all(symbol.is_real or (symbol.is_complex and "^" not in symbol.name) for symbol in value.free_symbols)
        and all((base.is_Symbol and base.is_real) or (base.is_Rational and base > 0) for base in roots)
        and all(isinstance(call, _WITHOUT_CUTS) for call in value.atoms(sympy.Function))
    )


_WITHOUT_CUTS = (sympy.exp, sympy.sin, sympy.cos, sympy.sinh, sympy.cosh, sympy.tanh, sympy.Abs, sympy.conjugate)


def _conjugate(value: Expr) -> Expr:
    swaps = {z: sympy.conjugate(z) for z in value.free_symbols if not z.is_real}
    return value.xreplace({I: -I} | swaps | {star: z for z, star in swaps.items()})


def _marked(names: dict[Place, Box] | dict[Place, str], source: Place, negated: bool, conjugated: bool) -> Box:
    name, bracket, argument = typeset(names[source]).partition("(")
    if name.startswith("["):
        name, bracket, argument = typeset(names[source]), "", ""
    marked = (raised(name, "*") if conjugated else name) + bracket + argument
    return Terms((("-", marked),)) if negated else marked
