"""Names A₁, A₂, … for the long sums that a run of equations repeats. A page names its parts only here."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import count

from thirdquant_sym.typeset.breaking import width
from thirdquant_sym.typeset.layout import Box, Bracket, Display, Fraction, Grid, Root, Row, Terms, children

# The widths in points from which a sum is named: if it stands twice, and if it stands often or is twice a denominator.
_LONG, _MEDIUM = 125.0, 70.0
_OFTEN = 4


class SharedSums:
    """The names of one document. A name holds from its definition to the end."""

    def __init__(self, document: Sequence[Display], prose: Iterable[str]) -> None:
        self._document, self._prose = document, prose
        self._numbers = count(1)
        self._names: dict[Box, str] = {}

    @cached_property
    def _letter(self) -> str:
        """A capital that the document has nowhere else."""
        sides = (side for display in self._document for side in (display.left, display.right) if side)
        spelled = {*self._prose, *(text for side in sides for text in _spellings(side))}
        used = set(re.findall(r"[A-Z]", re.sub(r"\\[A-Za-z]+", "", " ".join(spelled))))
        return next((letter for letter in "ABCFRMLUYZ" if letter not in used), r"\check{A}")

    def new_name(self) -> str:
        """The next name."""
        return f"{self._letter}_{{{next(self._numbers)}}}"

    def shortened(self, run: Sequence[Display]) -> tuple[list[Display], list[Display]]:
        """Some displays that follow one another with names in them, and the definitions of the names that are new."""
        uses: Counter[Terms] = Counter()
        divisions: Counter[Terms] = Counter()
        for display in run:
            _count(display.left if display.right is None else display.right, uses, divisions, below=False)
        wanted = {
            part
            for part, times in uses.items()
            if part in self._names or (times > 1 and width(part) > _least_width(times, divisions[part]))
        }
        if not wanted:
            return list(run), []
        definitions: list[Display] = []

        def shortened(box: Box) -> Box:
            if isinstance(box, str):
                return box
            inner = [named(child) if not isinstance(box, Grid) else shortened(child) for child in children(box)]
            return _rebuilt(box, inner)

        def named(box: Box) -> Box:
            if box not in wanted:
                return shortened(box)
            if box not in self._names:
                meaning = shortened(box)
                self._names[box] = self.new_name()
                definitions.append(Display(self._names[box], meaning))
            return self._names[box]

        short = [
            replace(d, left=shortened(d.left)) if d.right is None else replace(d, right=shortened(d.right)) for d in run
        ]
        return short, definitions


def _least_width(uses: int, divisions: int) -> float:
    return _MEDIUM if uses >= _OFTEN or divisions > 1 else _LONG


def _count(box: Box, uses: Counter[Terms], divisions: Counter[Terms], below: bool) -> None:
    """Count the scalar sums within a box, and those of them that stand `below` a fraction bar."""
    inner = list(children(box))
    for k, child in enumerate(inner):
        if isinstance(child, str) or (isinstance(box, Grid) and child in inner[:k]):
            continue  # equal entries are one use: a matrix that is too wide names them itself
        divides = below or (isinstance(box, Fraction) and k == 1)
        if isinstance(child, Terms) and child.scalar and len(child.items) > 1 and _encloses(box):
            uses[child] += 1
            divisions[child] += divides
            if uses[child] > 1:
                continue  # what it holds is counted once
        _count(child, uses, divisions, divides and not isinstance(child, Terms))


def _encloses(box: Box) -> bool:
    """Whether a sum in this box is a part of a formula, and not a whole entry or a whole side of a relation."""
    return not isinstance(box, (Grid, Terms))


def _rebuilt(box: Box, inner: list[Box]) -> Box:
    """A box with other children. A bracket that is left holding only a name is dropped."""
    match box:
        case Bracket(old, power, "", "") if isinstance(inner[0], str) and inner[0] != old:
            return f"{inner[0]}^{{{power}}}" if power else inner[0]
        case Bracket() | Root():
            return replace(box, inner=inner[0])
        case Row():
            return Row(tuple(inner))
        case Terms(items):
            return replace(box, items=tuple(zip((sign for sign, _ in items), inner, strict=True)))
        case Fraction():
            return Fraction(*inner)
        case Grid(rows):
            columns = len(rows[0])
            return Grid(tuple(tuple(inner[k : k + columns]) for k in range(0, len(inner), columns)))
    return box


def _spellings(box: Box) -> Iterator[str]:
    if isinstance(box, str):
        yield box
    elif isinstance(box, Bracket):
        yield box.power
    for child in children(box):
        yield from _spellings(child)
