"""Breaking a formula into lines that fit a column."""

from dataclasses import dataclass, replace
from itertools import takewhile

from thirdquant_sym.typeset import markup
from thirdquant_sym.typeset.layout import (
    Box,
    Bracket,
    Fraction,
    Grid,
    Root,
    Row,
    Terms,
    delimiters,
    is_tall,
    natural_sizes,
    remembered,
    side_by_side,
    signed,
    typeset,
)

_LINE_COST, _DEPTH_COST, _PRODUCT_COST = 10.0, 4.0, 5.0
_STRANDED_COST = 25.0  # of a last line that holds only "= 0"
_NEVER_BROKEN = 75.0  # points; however deep in brackets it stands


@dataclass(frozen=True)
class _Piece:
    """What is never broken, and what a break before it costs. `repeat` is set before it at the start of a line."""

    latex: str
    cost: float = 0.0
    repeat: str = ""


@remembered
def width(box: Box) -> float:
    """The width of a box on one line, in points."""
    if isinstance(box, str):
        return markup.width(box)
    if isinstance(box, Bracket):
        return width(box.inner) + markup.width("".join(delimiters(box, natural_sizes(box))))
    if isinstance(box, Grid):
        return 18 + sum(10 + max(map(width, column)) for column in zip(*box.rows, strict=True))
    if isinstance(box, Terms):  # term by term, so that a long sum is measured only once
        return sum(width(item) + markup.width(sign) + 5 for sign, item in box.items) - 13 * (box.items[0][0] == "+")
    if isinstance(box, Row):
        return sum(map(width, box.items))
    return markup.width(typeset(box))


def lines(box: Box, room: float, kept_free: float) -> list[str]:
    """The LaTeX of each line, the last of which keeps some room free. Breaks fall before the outermost signs."""
    pieces = _pieces(box, room - max(kept_free, 12), 0)
    widths = [markup.width("{}" + piece.latex if k else piece.latex) for k, piece in enumerate(pieces)]
    best: list[tuple[float, int]] = [(0.0, 0)]  # the least cost of the first k pieces, and where its last line starts
    for end in range(1, len(pieces) + 1):
        options: list[tuple[float, int]] = []
        used = kept_free if end == len(pieces) else 0.0
        for start in range(end - 1, -1, -1):
            used += widths[start]
            slack = 1 - (used + 12 * bool(pieces[start].repeat)) / room
            if slack < 0 and options:
                break
            ragged = slack**2 * (3 if end < len(pieces) else 1)
            options.append((best[start][0] + _LINE_COST + pieces[start].cost + ragged, start))
        best.append(min(options))
    broken: list[str] = []
    end = len(pieces)
    while end:
        start = best[end][1]
        broken.append(side_by_side([pieces[start].repeat, *(piece.latex for piece in pieces[start:end])]).strip())
        end = start
    return broken[::-1]


def _pieces(box: Box, room: float, depth: int) -> list[_Piece]:
    if isinstance(box, (str, Grid)) or width(box) <= max(room, _NEVER_BROKEN):
        return [_Piece(typeset(box))]
    match box:
        case Terms(items):
            pieces = []
            for k, (sign, item) in enumerate(items):
                first, *rest = _pieces(item, room - 12, depth + 1)
                cost = _STRANDED_COST if item == "0" else depth * _DEPTH_COST
                pieces += [_Piece(signed(sign, first=not k) + first.latex, cost), *rest]
            return pieces
        case Row(items):
            return _factors(items, room, depth)
        case Bracket(inner):
            opening, closing = delimiters(box, (r"\biggl", r"\biggr") if is_tall(inner) else (r"\bigl", r"\bigr"))
            pieces = _pieces(inner, room - 8, depth)
            pieces[0] = replace(pieces[0], latex=side_by_side([opening, pieces[0].latex]))
            pieces[-1] = replace(pieces[-1], latex=pieces[-1].latex + closing)
            return pieces
        case Root(inner):
            return _pieces(Bracket(inner, "1/2"), room, depth)
        case Fraction(top, bottom):
            above = top.items if isinstance(top, Row) else (Bracket(top),) if isinstance(top, Terms) else (top,)
            if width(bottom) + 3 > room:
                return _factors((*(x for x in above if x != "1"), Bracket(bottom, "-1")), room, depth)
            leading = tuple(takewhile(lambda x: isinstance(x, str) and width(x) < 26, above[:3]))
            return _factors((Fraction(Row(leading or ("1",)), bottom), *above[len(leading) :]), room, depth)


def _factors(items: tuple[Box, ...], room: float, depth: int) -> list[_Piece]:
    """A product. A break between its factors is marked ×, and a short factor stays with its neighbour."""
    pieces: list[_Piece] = []
    short = [width(item) < 26 for item in items]
    room -= min(sum(width(item) for item, small in zip(items, short, strict=True) if small), room / 4)
    for k, item in enumerate(items):
        first, *rest = _pieces(item, room, depth)
        dot = r"\times " if pieces and first.latex[:1].isdigit() else ""
        if (
            pieces
            and not dot
            and (short[k] or short[k - 1])
            and markup.width(pieces[-1].latex + " " + first.latex) < room * 1.2
        ):
            pieces[-1] = replace(pieces[-1], latex=side_by_side([pieces[-1].latex, first.latex]))
        else:
            pieces.append(_Piece(dot + first.latex, depth * _DEPTH_COST + _PRODUCT_COST, "" if dot else r"\times "))
        pieces += rest
    return [replace(pieces[0], repeat=""), *pieces[1:]]
