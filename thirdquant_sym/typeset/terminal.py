"""Documents as Unicode text."""

import re
import textwrap
from collections.abc import Sequence

from thirdquant_sym.collecting import without_collecting
from thirdquant_sym.typeset import markup, prose
from thirdquant_sym.typeset.displays import Laid, laid_out
from thirdquant_sym.typeset.document import Block, Bullets, Comment, Heading, Paragraph, Sentence, Style, Verbatim
from thirdquant_sym.typeset.layout import Display, Grid, typeset

_COMBINING = re.compile("[\u0300-\u036f\u20d7]")


@without_collecting()
def text(blocks: Sequence[Block], style: Style) -> str:
    """For a terminal."""
    laid = list(laid_out(blocks, lambda display: _fits(display, style)))
    parts: list[str] = []
    for before, block in zip([None, *laid], laid, strict=False):
        lines = _text_block(block, style)
        close = (
            isinstance(before, Display) and isinstance(block, Display) and len(lines) == 1 and "\n" not in parts[-1][1:]
        )
        parts.append(("\n" if close else "\n\n") + "\n".join(line.rstrip() for line in lines))
    return "".join(parts).strip("\n")


def _fits(display: Display, style: Style) -> bool:
    assert isinstance(display.right, Grid)
    narrow = 4 * len(display.right.rows[0]) <= style.columns
    return narrow and max(map(_length, _text_display(display, style))) <= style.columns


def _text_block(block: Laid, style: Style) -> list[str]:
    def wrapped(sentence: Sentence, first: str = "") -> list[str]:
        return textwrap.wrap(
            prose.as_text(sentence),
            style.columns,
            initial_indent=first,
            subsequent_indent=" " * len(first),
            break_long_words=False,
            break_on_hyphens=False,
        )

    match block:
        case Comment():
            return []
        case Heading(words, level):
            title = prose.as_text(words)
            return [title, ("═" if level == 1 else "─") * _length(title)]
        case Paragraph(words):
            return wrapped(words)
        case Bullets(items):
            return [line for item in items for line in wrapped(item, "  • ")]
        case Verbatim(words):
            return [prose.as_text(Verbatim(line)) for line in words.splitlines()]
    return _text_display(block, style)


def _text_display(display: Display, style: Style) -> list[str]:
    head = "  " + markup.unicode(typeset(display.left))
    if display.right is None:
        return _wrapped_at_signs("  ", head.strip(), style.columns)
    head += f" {markup.unicode(display.relation)} "
    if not isinstance(display.right, Grid):
        return _wrapped_at_signs(head, markup.unicode(typeset(display.right)), style.columns)
    cells = [[markup.unicode(typeset(entry)) for entry in row] for row in display.right.rows]
    widths = [max(map(_length, column)) for column in zip(*cells, strict=True)]
    rows = ["   ".join(c + " " * (w - _length(c)) for c, w in zip(row, widths, strict=True)) for row in cells]
    walls = ["[]"] if len(rows) == 1 else ["⎡⎤", *["⎢⎥"] * (len(rows) - 2), "⎣⎦"]
    return [
        (head if k == (len(rows) - 1) // 2 else " " * _length(head)) + f"{wall[0]} {row} {wall[1]}"
        for k, (wall, row) in enumerate(zip(walls, rows, strict=True))
    ]


def _wrapped_at_signs(head: str, line: str, columns: int) -> list[str]:
    """Break before a sign or a bracketed factor: the last one that fits, among those least deep in brackets."""
    indent = " " * min(max(_length(head), 4), 12)
    lines: list[str] = []
    start, depth = 0, 0
    breaks: list[tuple[float, int]] = []  # (cost, −position)

    def row(end: int) -> str:
        text = line[start:end].strip()
        return (indent + "× " * (text[:1] in "([") if lines else head) + text

    for match in re.finditer(r"[()\[\]{}/]| (?=[+−·] )|$", line):
        here = match.start()
        while breaks and _length(row(here)) > columns:
            cut = -min([b for b in breaks if -b[1] - start > columns // 5] or breaks)[1]
            lines.append(row(cut))
            start, breaks = cut, [b for b in breaks if -b[1] > cut]
        if match[0] == " ":
            breaks.append((depth, -here))
        elif match[0] in ("(", "[", "/") and line[here - 1 : here] in (")", "]"):
            breaks.append((depth + 0.5, -here))
        depth += (match[0] in ("(", "[", "{")) - (match[0] in (")", "]", "}"))
    return [*lines, row(len(line))]


def _length(line: str) -> int:
    return len(line) - len(_COMBINING.findall(line))
