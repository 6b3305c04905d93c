r"""What a result has to say, apart from any format: a list of headings, paragraphs and equations.

Prose is Unicode with formulas in `$…$`. Those formulas, and every `str` given as a formula, are LaTeX that this
package wrote, using amsmath alone. A user's own text goes in `Verbatim` and nowhere else.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from sympy import Basic, Expr


@dataclass(frozen=True)
class Sum:
    r"""Σ coefficient × factor, in the order given: the way to print anything that does not commute.

    Attributes:
        terms: pairs such as (κ/2, `\partial_{\alpha}\alpha`). A factor that is itself a `Sum` gets brackets.
        tail: `c.c.` or `h.c.`, added after the last term.
    """

    terms: tuple[tuple[Expr, "Formula"], ...]
    tail: str = ""


@dataclass(frozen=True)
class Applied:
    """[operator] operand, with the brackets left out around a single term."""

    operator: Sum
    operand: "Formula"


@dataclass(frozen=True)
class Raised:
    """(base)^power, in brackets even for the power 1."""

    base: Sum
    power: int


Formula: TypeAlias = "str | Basic | Sum | Applied | Raised | tuple[Formula, ...]"
"""LaTeX; a sympy scalar, relation or immutable matrix; an ordered sum; or a tuple of formulas, side by side."""


@dataclass(frozen=True)
class Heading:
    """A section (level 1) or a subsection (level 2)."""

    text: str
    level: int = 1


@dataclass(frozen=True)
class Paragraph:
    """Some sentences."""

    text: str


@dataclass(frozen=True)
class Advice:
    """A word to whoever runs the program, such as the option to try next. It is no part of the result.

    The command line sends it to standard error. LaTeX and a report's file leave it out, and Python's text shows it.
    """

    text: str


@dataclass(frozen=True)
class Verbatim:
    """Text from outside, such as a file's name. It is escaped in every format."""

    text: str


Sentence: TypeAlias = str | tuple[str | Verbatim, ...]
"""Our own words, or those and text from outside in turn."""


@dataclass(frozen=True)
class Bullets:
    """A list of sentences."""

    items: tuple[Sentence, ...]


@dataclass(frozen=True)
class Comment:
    """A line of our own in the source of a LaTeX or Markdown file, which its reader does not see."""

    text: str


@dataclass(frozen=True)
class Equation:
    r"""`left = right` on display, or `left` alone, which may be a sympy relation, if there is no right side.

    The printer groups coefficients, names long repeated subexpressions, breaks lines, and lists a matrix that is too
    wide by its entries. A `label` such as `steady-Q-covariance` becomes `\label{eq:steady-Q-covariance}`.
    """

    left: Formula
    right: "Formula | None" = None
    label: str = ""
    relation: str = "="


Block: TypeAlias = Heading | Paragraph | Advice | Bullets | Verbatim | Comment | Equation


def without_advice(blocks: Sequence[Block]) -> list[Block]:
    """The result alone."""
    return [block for block in blocks if not isinstance(block, Advice)]


@dataclass(frozen=True)
class Style:
    """The choices that a user has in how a result is set.

    Attributes:
        width: of a line of LaTeX, in points of 10 pt type. The default is that of the article class.
        columns: of a line of text, in characters.
        fold: write a conjugate pair of terms as one term `+ c.c.`.
    """

    width: float = 345.0
    columns: int = 100
    fold: bool = True
