"""A text as the statements of its formulas."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from thirdquant_sym.latex.document import fonts, prose
from thirdquant_sym.latex.document.layout import strip_layout
from thirdquant_sym.latex.document.outline import Outline
from thirdquant_sym.latex.document.scanner import Scanner, dialect_of
from thirdquant_sym.latex.document.source import Source, Token, check_size, notebook_cells
from thirdquant_sym.latex.document.statements import Statement, chains, label_of
from thirdquant_sym.latex.document.tex.engine import Engine
from thirdquant_sym.latex.document.tex.folder import Folder
from thirdquant_sym.latex.document.tex.page import Formula
from thirdquant_sym.latex.document.tex.start import new_engine, own_meanings
from thirdquant_sym.latex.document.tokens import RELATIONS, commands, tokenize

_RELATING = RELATIONS | {":"} | commands("coloneqq coloneq eqqcolon triangleq doteq defeq simeq cong le ge ne")


@dataclass(frozen=True)
class Document:
    """The statements of a text, as TeX would typeset them.

    Attributes:
        labels: for each label, the formulas that carry it.
        macros: the meanings that it has given to commands by its end.
        warnings: about parts of it that were not read, or not understood.
        statistics: which of the words "boson" and "fermion" it uses.
        outline: the words around its formulas.
        fonts: the letters that it prints in several fonts, which are then several symbols.
    """

    name: str
    statements: tuple[Statement, ...]
    labels: dict[str, list[int]]
    macros: dict[str, Any]
    warnings: tuple[str, ...] = ()
    statistics: frozenset[str] = frozenset()
    outline: Outline = field(default_factory=Outline)
    fonts: frozenset[str] = frozenset()

    def tokens(self, text: str, name: str) -> list[Token]:
        """The tokens of a further formula, such as an option's, under the document's macros. It may read no file."""
        check_size(len(text) * 100, name)
        engine, tokens = new_engine(Folder(None), self.macros), tokenize(Source(name, text))
        return strip_layout(fonts.told_apart(engine.typeset(tokens, True), self.fonts)) if tokens else []


def scan(text: str, name: str, path: Path | None = None, bare: bool = False) -> Document:
    """The document of a text. With `bare`, what stands outside all delimiters is taken for formulas too."""
    check_size(len(text), name)
    engine = _typeset(Source(name, text), path, bare, {})
    late = {command: engine.first_meanings[command] for command in engine.missed & engine.first_meanings.keys()}
    if late and not engine.whole:  # an excerpt or a notebook may define a macro below its use
        engine = _typeset(Source(name, text), path, bare, engine.first_meanings)
    page = engine.page
    several_fonts = fonts.in_several_fonts(formula.tokens for formula in page.formulas)
    statements, labels = list[Statement](), dict[str, list[int]]()
    for number, formula in enumerate(page.formulas):
        if formula.display or not _RELATING.isdisjoint([token.text for token in formula.tokens]):
            tokens = strip_layout(fonts.told_apart(formula.tokens, several_fonts))
            for label in [*formula.labels, *filter(None, map(label_of, tokens))]:
                labels.setdefault(label, []).append(number)
            statements += _statements(tokens, formula, number, len(statements))
    words = page.outline.text
    statistics = frozenset(word for word in ("boson", "fermion") if word[1:] in words)
    warnings = tuple(page.warnings)
    return Document(
        name, tuple(statements), labels, own_meanings(engine), warnings, statistics, page.outline, several_fonts
    )


def _typeset(source: Source, path: Path | None, bare: bool, meanings: dict[str, Any]) -> Engine:
    engine = new_engine(Folder(path, len(source.text)), meanings)
    scanner, suffix = Scanner(engine, bare), Path(source.name).suffix.lower()
    if suffix == ".ipynb" or re.match(r'\s*\{\s*"(?:cells|metadata|nbformat)"\s*:', source.text):
        for cell in notebook_cells(source):
            scanner.scan(cell, "markdown", is_markdown=True)
    else:
        dialect = dialect_of(source.text, suffix, bare)
        written = source if dialect == "tex" else prose.as_written(source)
        scanner.scan(written, dialect, is_markdown=dialect == "markdown" and suffix != ".rst")
    engine.page.flush()
    return engine


def _statements(tokens: list[Token], formula: Formula, number: int, first: int) -> list[Statement]:
    return [
        Statement(
            sides,
            relations,
            labels=own or tuple(formula.labels),
            formula=number,
            position=formula.position,
            display=formula.display,
            aside=formula.aside,
            order=order,
            doubt=formula.doubt,
        )
        for order, (sides, relations, own) in enumerate(chains(tokens), first)
    ]
