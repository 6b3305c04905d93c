"""The equations of a document as boxes, with long repeated subexpressions named and wide matrices listed."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

from thirdquant_sym.typeset.breaking import width
from thirdquant_sym.typeset.document import Advice, Block, Bullets, Comment, Equation, Heading, Paragraph, Verbatim
from thirdquant_sym.typeset.formulas import box
from thirdquant_sym.typeset.layout import Box, Bracket, Fraction, Grid, Root, Row, Terms, children, typeset

_WORTH_A_NAME = 125.0  # points


@dataclass(frozen=True)
class Display:
    """An equation, laid out."""

    left: Box
    right: Box | None
    label: str = ""
    relation: str = "="


Laid = Heading | Paragraph | Bullets | Verbatim | Comment | Display


def laid_out(blocks: Sequence[Block], fits: Callable[[Display], bool]) -> Iterator[Laid]:
    """The blocks with each equation as one display or several. `fits` says whether a matrix can stay a matrix."""
    boxed = [
        Display(box(b.left), None if b.right is None else box(b.right), b.label, b.relation)
        if isinstance(b, Equation)
        else b
        for k, b in enumerate(blocks)
        if not isinstance(b, Advice) or b not in blocks[:k]
    ]
    namer = _Namer([b for b in boxed if isinstance(b, Display)])
    for block in boxed:
        if not isinstance(block, Display):
            yield Paragraph(block.text) if isinstance(block, Advice) else block
            continue
        display, definitions = namer.shortened(block)
        yield from (
            [display] if not isinstance(display.right, Grid) or fits(display) else _entries(display, display.right)
        )
        if definitions:
            yield Paragraph("where")
            yield from definitions


def _entries(display: Display, grid: Grid) -> Iterator[Laid]:
    """A matrix by its entries, less those that vanish or that symmetry gives."""
    symbol, rows = typeset(display.left), grid.rows
    is_column = len(rows[0]) == 1
    symmetric = not is_column and rows == tuple(zip(*rows, strict=True))
    stem = symbol if re.fullmatch(r"\\?[A-Za-z]+", symbol) else f"({symbol})"
    cells = [(i, j, entry) for i, row in enumerate(rows) for j, entry in enumerate(row) if j >= i or not symmetric]
    names: dict[Box, str] = {}
    for i, j, entry in (cell for cell in cells if cell[2] != "0"):
        index = str(i + 1) if is_column else f"{i + 1}{',' if len(rows) > 9 else ''}{j + 1}"
        name = f"{stem}_{{{index}}}"
        known = names.setdefault(entry, name)
        value = known if known != name and width(entry) > _WORTH_A_NAME / 2 else entry
        yield Display(name, value, display.label and f"{display.label}-{index.replace(',', '-')}")
    if not names:
        yield Display(display.left, "0", display.label)
    elif symmetric or any(entry == "0" for _, _, entry in cells):
        rest = [f"${symbol}$ is symmetric"] * symmetric
        rest += ["the entries not listed vanish"] * any(entry == "0" for _, _, entry in cells)
        sentence = ", and ".join(rest)
        yield Paragraph(sentence[0].upper() + sentence[1:] + ".")


class _Namer:
    """Names A₁, A₂, … for the long sums that an equation repeats. A name holds for the rest of the document."""

    def __init__(self, displays: list[Display]) -> None:
        leaves = {b for d in displays for side in (d.left, d.right) if side for b in _walk(side) if isinstance(b, str)}
        used = set(re.findall(r"[A-Z]", re.sub(r"\\[A-Za-z]+", "", " ".join(leaves))))
        letter = next((c for c in "ABCFRSTUXYZ" if c not in used), r"\mathsf{A}")
        self._unused = (f"{letter}_{{{k}}}" for k in count(1))
        self._names: dict[Box, str] = {}

    def shortened(self, display: Display) -> tuple[Display, list[Display]]:
        """The display with names in it, and the definitions of those that are new."""
        if display.right is None:
            return display, []
        counts: Counter[Box] = Counter()
        self._count(display.right, counts)
        definitions: list[Display] = []
        return replace(display, right=self._inside(display.right, counts, definitions)), definitions

    def _count(self, item: Box, counts: Counter[Box]) -> None:
        for child in (child for child in children(item) if not isinstance(child, str)):
            if isinstance(child, Terms) and child.scalar and len(child.items) > 1 and not isinstance(item, Grid):
                counts[child] += 1
            if isinstance(child, Terms) and counts[child] > 1:
                continue  # what it holds is set only once
            self._count(child, counts)

    def _named(self, item: Box, counts: Counter[Box], definitions: list[Display]) -> Box:
        if not isinstance(item, Terms) or item not in counts:
            return self._inside(item, counts, definitions)
        if item not in self._names and counts[item] > 1 and width(item) > _WORTH_A_NAME:
            value = self._inside(item, counts, definitions)
            self._names[item] = next(self._unused)
            definitions.append(Display(self._names[item], value))
        return self._names.get(item) or self._inside(item, counts, definitions)

    def _inside(self, item: Box, counts: Counter[Box], definitions: list[Display]) -> Box:
        new = [x if isinstance(x, str) else self._named(x, counts, definitions) for x in children(item)]
        match item:
            case Bracket(inner, power, "", "") if isinstance(new[0], str) and new[0] != inner:
                return f"{new[0]}^{{{power}}}" if power else new[0]
            case Bracket() | Root():
                return replace(item, inner=new[0])
            case Row():
                return Row(tuple(new))
            case Terms(items):
                return replace(item, items=tuple(zip((sign for sign, _ in items), new, strict=True)))
            case Fraction():
                return Fraction(*new)
            case Grid(rows):
                return Grid(tuple(tuple(new[k : k + len(rows[0])]) for k in range(0, len(new), len(rows[0]))))
        return item


def _walk(item: Box) -> Iterator[Box]:
    yield item
    for child in children(item):
        yield from _walk(child)
