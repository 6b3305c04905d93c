"""Documents as LaTeX and as Markdown, with their formulas broken to fit a column."""

import re
from collections.abc import Iterator, Sequence

from thirdquant_sym.collecting import without_collecting
from thirdquant_sym.typeset import breaking, prose
from thirdquant_sym.typeset.displays import Laid, laid_out
from thirdquant_sym.typeset.document import Block, Bullets, Comment, Heading, Paragraph, Style, Verbatim, without_advice
from thirdquant_sym.typeset.layout import Display, Grid, Terms, typeset

_NUMBER_WIDTH = 26.0  # kept free beside the last line of an equation
_MOST_ROWS = 150  # TeX holds a whole `align` in memory

# For each command that amsmath lacks: its package, and what stands in for it where that is not loaded.
_BEYOND_AMSMATH = {
    r"\mathscr": ("mathrsfs", r"\mathcal"),
    r"\mathbb": ("amssymb", r"\mathbf"),
    r"\mathfrak": ("amssymb", r"\mathbf"),
    r"\varkappa": ("amssymb", r"\text{\usefont{U}{msb}{m}{n}\symbol{123}}"),
}


@without_collecting()
def latex(blocks: Sequence[Block], style: Style) -> str:
    """A fragment that needs only amsmath. Equations are punctuated, and short neighbours share an `align`."""
    groups = list(_grouped(_for_page(without_advice(blocks), style), style))
    parts: list[str] = []
    for group, after in zip(groups, [*groups[1:], None], strict=False):
        if isinstance(group, list):
            parts.append("\n" + _equations(group, "," if _continues(after) else ".", style))
        else:
            parts.append(("\n" if _continues(group) else "\n\n") + _words(group))
    body = "".join(parts).strip()
    if any(isinstance(block, Paragraph) and len(prose.as_text(block.text)) * 5.5 > style.width for block in groups):
        body = f"\\begingroup\\sloppy\n{body}\n\\par\\endgroup"  # or a paragraph full of formulas finds no good break
    stand_ins = [
        f"\\providecommand{{{command}}}{{{stand_in}}} % or \\usepackage{{{package}}}\n"
        for command, (package, stand_in) in _BEYOND_AMSMATH.items()
        if command in body
    ]
    return "".join(stand_ins) + body


def _continues(block: Laid | list[Display] | None) -> bool:
    return isinstance(block, list) or (isinstance(block, Paragraph) and block.text[:1].islower())


def _for_page(blocks: Sequence[Block], style: Style) -> list[Laid]:
    def fits(display: Display) -> bool:
        assert isinstance(display.right, Grid)
        size = max(len(display.right.rows), len(display.right.rows[0]))
        return size <= 10 and _span([display]) <= style.width - 6

    return list(laid_out(blocks, fits))


def _span(displays: list[Display]) -> float:
    """The width of some equations, each on one line, aligned at their relations."""
    lefts, rights = ([breaking.width(getattr(d, side) or "") for d in displays] for side in ("left", "right"))
    return max(lefts) + 14 + max(rights)


def _grouped(
    laid: list[Laid], style: Style
) -> Iterator[Heading | Paragraph | Bullets | Verbatim | Comment | list[Display]]:
    run: list[Display] = []
    for block in [*laid, None]:
        joined = [*run, block] if isinstance(block, Display) else []
        aligned = 0 < len(joined) <= 24 and all(display.right is not None for display in joined)
        if run and not (aligned and _span(joined) <= style.width - _NUMBER_WIDTH):
            yield run
            run = []
        if isinstance(block, Display):
            run.append(block)
        elif block is not None:
            yield block


def _words(block: Heading | Paragraph | Bullets | Verbatim | Comment) -> str:
    match block:
        case Comment(words):
            return f"% {words}"
        case Heading(words, level):
            return "\\" + "sub" * (level - 1) + f"section*{{{prose.as_latex(words)}}}"
        case Paragraph(words):
            return prose.as_latex(words)
        case Bullets(items):
            lines = [rf"  \item {prose.as_latex(item)}" for item in items]
            return "\n".join([r"\begin{itemize}\raggedright", *lines, r"\end{itemize}"])
        case Verbatim():
            return r"{\raggedright " + prose.as_latex(block) + r"\par}"


def _equations(displays: list[Display], stop: str, style: Style) -> str:
    labels = [r" \label{eq:" + re.sub("[^A-Za-z0-9]+", "-", d.label) + "}" if d.label else "" for d in displays]
    if len(displays) > 1:
        stops = [","] * (len(displays) - 1) + [stop]
        sides = [f"{typeset(d.left)} &{d.relation} {typeset(d.right or '')}" for d in displays]
        return _environment("align", list(map("".join, zip(sides, stops, labels, strict=True))))
    *rows, last = _rows(displays[0], style)
    rows = [row + r" \nonumber" for row in rows] + [last + stop + labels[0]]
    name = "align" if len(rows) > 1 else "equation"
    return "\n".join(_environment(name, rows[k : k + _MOST_ROWS]) for k in range(0, len(rows), _MOST_ROWS))


def _environment(name: str, rows: list[str]) -> str:
    separator = (r" \displaybreak[0]" if len(rows) > 6 else " ") + "\\\\\n  "
    return f"\\begin{{{name}}}\n  {separator.join(rows)}\n\\end{{{name}}}"


def _rows(display: Display, style: Style) -> list[str]:
    """One row without `&`, or several aligned on the relation."""
    room, left = style.width - 4, breaking.width(display.left)
    whole = display.left if display.right is None else Terms((("+", display.left), (display.relation, display.right)))
    if isinstance(display.right, Grid) or breaking.width(whole) <= room - _NUMBER_WIDTH:
        return [typeset(whole)]
    if display.right is None or left > room / 4:
        head, (first, *rest) = "", breaking.lines(whole, room - 10, _NUMBER_WIDTH)
    else:
        head, (first, *rest) = (
            typeset(display.left) + " ",
            breaking.lines(display.right, room - left - 13, _NUMBER_WIDTH),
        )
        first = f"{display.relation} {first}"
    return [f"{head}&{first}", *(rf"&\quad {row}" for row in rest)] if rest else [head + first]


@without_collecting()
def markdown(blocks: Sequence[Block], style: Style) -> str:
    """For CommonMark, as on GitHub: formulas stand in `math` fences and code spans, which keep backslashes."""
    return "\n\n".join(_markdown_block(block, style, guarded=True) for block in _for_page(blocks, style))


def notebook(blocks: Sequence[Block], style: Style) -> str:
    """Markdown for Jupyter, which takes out `$…$` and `$$…$$` before it reads the rest, and knows no `math` fence."""
    return "\n\n".join(_markdown_block(block, style, guarded=False) for block in _for_page(blocks, style))


def _markdown_block(block: Laid, style: Style, guarded: bool) -> str:
    match block:
        case Comment(words):
            return f"<!-- {words} -->"
        case Heading(words, level):
            return "#" * (level + 1) + " " + prose.as_markdown(words, guarded)
        case Paragraph(words):
            return prose.as_markdown(words, guarded)
        case Bullets(items):
            return "\n".join(f"- {prose.as_markdown(item, guarded)}" for item in items)
        case Verbatim():
            return prose.as_markdown(block, guarded).strip()
    opening, closing = ("```math", "```") if guarded else ("$$", "$$")
    return f"{opening}\n{_aligned(block, style)}\n{closing}"


def _aligned(display: Display, style: Style) -> str:
    rows = _rows(display, style)
    return rows[0] if len(rows) == 1 else "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"


def math(blocks: Sequence[Block], style: Style) -> str:
    """The equations alone, as one formula for math mode; the sentences, if there is no equation."""
    laid = _for_page(without_advice(blocks), style)
    rows = [_aligned(block, style) for block in laid if isinstance(block, Display)]
    rows = rows or [rf"\text{{{prose.as_latex(block.text)}}}" for block in laid if isinstance(block, Paragraph)]
    return rows[0] if len(rows) == 1 else "\\begin{gathered}\n" + " \\\\\n".join(rows) + "\n\\end{gathered}"
