"""The reader's front door: `load` finds a text's formulas, and `read` turns its master equation into a Liouvillian."""

import gc
from pathlib import Path

from thirdquant_sym.errors import TooLarge, UnreadableInput
from thirdquant_sym.latex.document.document import Document, scan
from thirdquant_sym.latex.document.scanner import read_file
from thirdquant_sym.latex.document.source import decode
from thirdquant_sym.latex.meaning.equations import choose, master_equations, several
from thirdquant_sym.latex.meaning.expressions import read_operator, read_scalar
from thirdquant_sym.latex.meaning.liouvillian_from_tree import interpret
from thirdquant_sym.latex.meaning.reading import Reading
from thirdquant_sym.latex.meaning.resolver import Undefined
from thirdquant_sym.latex.options import ReadOptions

__all__ = ["Document", "load", "load_bytes", "read", "read_operator", "read_scalar"]

_MOST_BARE = 200_000  # characters of a text that is tried as undelimited formulas
_MOST_COMPARED = 8


def load(source: str | Path, name: str = "<input>") -> Document:
    """The formulas of a file, given as a `Path`, or of a text. Both may be LaTeX, Markdown, a notebook or bare."""
    if isinstance(source, Path):
        return _load(read_file(source), str(source), source)
    return _load(source, name, None)


def load_bytes(data: bytes, name: str = "<input>") -> Document:
    """The formulas of a text in any of the usual encodings."""
    return _load(decode(data, name), name, None)


def _load(text: str, name: str, path: Path | None) -> Document:
    collecting = gc.isenabled()
    gc.disable()  # tokens form no cycles, and looking for some among them would take half the time
    try:
        document = scan(text, name, path)
        is_bare = len(text) < _MOST_BARE and r"\begin{document}" not in text and not master_equations(document)
        return scan(text, name, path, bare=True) if is_bare else document
    finally:
        if collecting:
            gc.enable()


def read(document: Document, options: ReadOptions) -> Reading:
    """The document's master equation.

    Raises:
        UnreadableInput: there is none, there are several, or a part of it is unknown or ambiguous.
        TooLarge: it is past one of the limits.
    """
    equations = choose(document, options.label, options.line)
    if len(equations) > _MOST_COMPARED:
        raise several(equations, document)
    readings: list[Reading] = []
    for equation in sorted(equations, key=lambda equation: equation.only_points):
        try:
            reading = interpret(document, equation, options)
        except RecursionError:
            raise TooLarge(f"{equation.statement.first.place}: this is nested past the limit. Flatten it.") from None
        except UnreadableInput as error:
            if equation.only_points and readings and isinstance(error, Undefined):
                continue
            if sum(not other.only_points for other in equations) < 2 and not readings:
                raise
            raise several(equations, document) from None
        if readings and reading.liouvillian != readings[0].liouvillian:
            raise several(equations, document)
        readings.append(reading)
    return readings[0]
