"""The reader's front door: `load` finds a text's formulas, and `read` turns its master equation into a Liouvillian."""

from pathlib import Path

from thirdquant_sym.collecting import without_collecting
from thirdquant_sym.latex.document.document import Document, scan
from thirdquant_sym.latex.document.scanner import read_file
from thirdquant_sym.latex.document.source import decode
from thirdquant_sym.latex.meaning.equation.candidates import Candidate, the_reading
from thirdquant_sym.latex.meaning.equation.equations import (
    choose,
    generators_beside,
    listed_equations,
    master_equations,
)
from thirdquant_sym.latex.meaning.equation.reading import Reading
from thirdquant_sym.latex.meaning.formulas.expressions import read_operator, read_scalar
from thirdquant_sym.latex.meaning.needs import Missing
from thirdquant_sym.latex.options import ReadOptions
from thirdquant_sym.limits import MAX_COMPARED_EQUATIONS

__all__ = ["Document", "candidates", "load", "load_bytes", "read", "read_operator", "read_scalar"]

_MOST_BARE = 200_000  # characters of a text that is tried as undelimited formulas


def load(source: str | Path, name: str = "<input>") -> Document:
    """The formulas of a file, given as a `Path`, or of a text. Both may be LaTeX, Markdown, a notebook or bare."""
    if isinstance(source, Path):
        return _load(read_file(source), str(source), source)
    return _load(source, name, None)


def load_bytes(data: bytes, name: str = "<input>") -> Document:
    """The formulas of a text in any of the usual encodings."""
    return _load(decode(data, name), name, None)


@without_collecting()
def _load(text: str, name: str, path: Path | None) -> Document:
    document = scan(text, name, path)
    is_bare = len(text) < _MOST_BARE and r"\begin{document}" not in text and not master_equations(document)
    return scan(text, name, path, bare=True) if is_bare else document


@without_collecting()
def read(document: Document, options: ReadOptions, *, general: bool = False) -> Reading:
    """The document's master equation: the one that the options pick, or else the only one that can be read.

    Args:
        general: leave the scalars that are defined outside its display as parameters, as a label or a line does.

    Raises:
        UnreadableInput: there is none, there are several, or a part of it is unknown or ambiguous.
        TooLarge: it is past one of the limits.
    """
    picked = general or options.picks_equation
    equations = choose(document, options)
    found = [Candidate(document, equation, options, picked) for equation in equations]
    is_open = not options.picks_equation and options.equation is None and len(found) <= MAX_COMPARED_EQUATIONS
    if is_open and all(isinstance(candidate.outcome, Missing) for candidate in found):
        found += [Candidate(document, equation, options, picked) for equation in generators_beside(equations, document)]
    return the_reading(found)


def candidates(document: Document, options: ReadOptions) -> list[Candidate]:
    """Every master equation of a document, each to be read as `--line` would read it."""
    is_chosen = options.picks_equation or options.equation is not None
    equations = choose(document, options) if is_chosen else listed_equations(document)
    return [Candidate(document, equation, options, picked=True) for equation in equations]
