"""The equations of a document as boxes, with long repeated sums named and wide matrices made to fit."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

from sympy import ImmutableMatrix, MatrixBase

from thirdquant_sym.typeset.document import Advice, Block, Bullets, Comment, Equation, Heading, Paragraph, Verbatim
from thirdquant_sym.typeset.formulas import box
from thirdquant_sym.typeset.layout import Display, Grid
from thirdquant_sym.typeset.matrices import WideMatrix
from thirdquant_sym.typeset.shared_sums import SharedSums

Laid = Heading | Paragraph | Bullets | Verbatim | Comment | Display


def laid_out(blocks: Sequence[Block], fits: Callable[[Display], bool]) -> Iterator[Laid]:
    """The blocks with each equation as one display or several. `fits` says whether a matrix can stay as it is."""
    displays = {k: _display(block) for k, block in enumerate(blocks) if isinstance(block, Equation)}
    shared = SharedSums(list(displays.values()), _formulas_in_prose(blocks))
    for is_run, places in groupby(range(len(blocks)), key=displays.__contains__):
        if is_run:
            yield from _run([(blocks[k], displays[k]) for k in places], shared, fits)
            continue
        for k in places:
            block = blocks[k]
            if not isinstance(block, (Advice, Equation)):
                yield block
            elif isinstance(block, Advice) and block not in blocks[:k]:
                yield Paragraph(block.text)


def _display(equation: Equation) -> Display:
    right = None if equation.right is None else box(equation.right)
    return Display(box(equation.left), right, equation.label, equation.relation)


def _formulas_in_prose(blocks: Sequence[Block]) -> Iterator[str]:
    for block in blocks:
        sentences = block.items if isinstance(block, Bullets) else [block.text] if isinstance(block, Paragraph) else []
        for sentence in sentences:
            for piece in sentence if isinstance(sentence, tuple) else [sentence]:
                yield from re.findall(r"\$([^$]*)\$", piece) if isinstance(piece, str) else ()


def _run(run: list[tuple[Block, Display]], shared: SharedSums, fits: Callable[[Display], bool]) -> Iterator[Laid]:
    """Equations that follow one another, and then the meaning of every name that their sums were given."""
    displays, sums = shared.shortened([display for _, display in run])
    for (equation, _), display in zip(run, displays, strict=True):
        value = equation.right if isinstance(equation, Equation) else None
        if isinstance(value, MatrixBase) and isinstance(display.right, Grid) and not fits(display):
            yield from WideMatrix(display, display.right, ImmutableMatrix(value), fits, shared.new_name).laid_out()
        else:
            yield display
    if sums:
        yield Paragraph("where")
        yield from sums
