"""A text as the statements of its formulas."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from thirdquant_sym.latex.document import prose
from thirdquant_sym.latex.document.layout import strip_layout
from thirdquant_sym.latex.document.macros import Macros
from thirdquant_sym.latex.document.outline import Outline
from thirdquant_sym.latex.document.scanner import Scanner
from thirdquant_sym.latex.document.source import MAX_BYTES, Source, Token, check_size, notebook_cells
from thirdquant_sym.latex.document.statements import Statement, chains, label_of
from thirdquant_sym.latex.document.tokens import RELATIONS, commands, tokenize

_RELATING = RELATIONS | {":"} | commands("coloneqq coloneq eqqcolon triangleq doteq defeq simeq cong")


@dataclass(frozen=True)
class Document:
    """The statements of a text, with its macros expanded.

    Attributes:
        labels: for each label, the formulas that carry it.
        warnings: about files that it includes and that were not read.
        statistics: which of the words "boson" and "fermion" it uses.
        outline: the words around its formulas.
    """

    name: str
    statements: tuple[Statement, ...]
    labels: dict[str, list[int]]
    macros: Macros
    warnings: tuple[str, ...] = ()
    statistics: frozenset[str] = frozenset()
    outline: Outline = field(default_factory=Outline)

    def tokens(self, text: str, name: str) -> list[Token]:
        """The tokens of a further formula, such as an option's, under the document's macros."""
        check_size(len(text) * 100, name)
        return strip_layout(self.macros.expand(tokenize(Source(name, text)), MAX_BYTES))


def scan(text: str, name: str, path: Path | None = None, bare: bool = False) -> Document:
    """The document of a text. With `bare`, what stands outside all delimiters is taken for formulas too."""
    check_size(len(text), name)
    scanner, source = Scanner(path, bare, len(text)), Source(name, text)
    if name.endswith(".ipynb") or re.match(r'\s*\{\s*"(?:cells|metadata|nbformat)"\s*:', source.text):
        for cell in notebook_cells(source):
            scanner.scan(cell, ".md")
    else:
        scanner.scan(prose.as_written(source), Path(name).suffix.lower())
    statements, labels = [], dict[str, list[int]]()
    for number, formula in enumerate(scanner.formulas):
        tokens = scanner.macros.expand(formula.tokens, number)
        if formula.display or not _RELATING.isdisjoint(token.text for token in tokens):
            tokens = strip_layout(tokens)
            for label in [*formula.labels, *(label_of(t) or "" for t in tokens if t.text[:6] == r"\label")]:
                labels.setdefault(label, []).append(number)
            statements += [
                Statement(
                    sides,
                    relations,
                    own or tuple(formula.labels),
                    number,
                    formula.position,
                    formula.display,
                    formula.aside,
                    order,
                )
                for order, (sides, relations, own) in enumerate(chains(tokens), len(statements))
            ]
    return Document(
        name,
        tuple(statements),
        labels,
        scanner.macros,
        tuple(scanner.warnings),
        frozenset(scanner.words),
        scanner.outline,
    )
