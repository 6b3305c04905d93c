"""Formulas and documents in each format."""

from collections.abc import Sequence

from thirdquant_sym.typeset import markup, prose
from thirdquant_sym.typeset.document import Advice, Block, Formula
from thirdquant_sym.typeset.formulas import box
from thirdquant_sym.typeset.layout import typeset
from thirdquant_sym.typeset.page import latex, markdown, math, notebook
from thirdquant_sym.typeset.terminal import text

__all__ = ["advice", "formula", "inline", "latex", "markdown", "math", "notebook", "plain", "text"]


def formula(value: Formula) -> str:
    """The LaTeX of a formula, on one line."""
    return typeset(box(value))


def inline(value: Formula) -> str:
    """A formula in `$…$`, for a sentence."""
    return f"${formula(value)}$"


def plain(value: Formula) -> str:
    """A formula in Unicode, on one line."""
    return markup.unicode(formula(value))


def advice(blocks: Sequence[Block]) -> list[str]:
    """Each piece of advice among some blocks, once, as a line for standard error."""
    return list(dict.fromkeys(f"note: {prose.as_text(block.text)}" for block in blocks if isinstance(block, Advice)))
