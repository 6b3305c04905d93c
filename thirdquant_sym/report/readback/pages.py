"""The displayed equations of a page, with broken lines joined, names looked up and matrices rebuilt."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import groupby

from flint import acb

from thirdquant_sym.report.readback.formulas import Value, Vocabulary, arbitrary, conjugate, value_of
from thirdquant_sym.report.readback.tokens import (
    RELATIONS,
    Illegible,
    Kind,
    Token,
    Tokens,
    at_top_level,
    from_latex,
    from_text,
    name_of,
)

Entries = dict[tuple[int, int], Value]
"""A matrix by its places, from (0, 0)."""


@dataclass(frozen=True)
class Statement:
    """One displayed equation.

    Attributes:
        source: it as printed.
        after: the sentences between it and the next one.
    """

    source: str
    read: Callable[[str], Tokens]
    label: str = ""
    after: str = ""

    def sides(self) -> tuple[Tokens, str, Tokens]:
        """What stands before the first relation, that relation, and the rest."""
        tokens = self.tokens
        for place, token in at_top_level(tokens):
            if token.kind is Kind.SIGN and token.text in RELATIONS:
                return tokens[:place], token.text, tokens[place + 1 :]
        return tokens, "", ()

    @cached_property
    def tokens(self) -> Tokens:
        """All of it."""
        return self.read(self.source)

    @cached_property
    def name(self) -> str:
        """The spelling of its left side. One that cannot be read has none."""
        try:
            return name_of(self.sides()[0])
        except Illegible:
            return ""


def in_latex(page: str) -> list[Statement]:
    """Those in `equation` and `align`. A row without a number runs on into the next."""
    statements: list[Statement] = []
    pending = ""
    parts = re.split(r"\\begin\{(?:equation|align)\}(.*?)\\end\{(?:equation|align)\}", page, flags=re.DOTALL)
    for body, prose in zip(parts[1::2], parts[2::2], strict=True):
        for row in re.split(r"(?:\\displaybreak\[0\])?\\\\\n", body):
            label = re.search(r"\\label\{eq:(.*?)\}", row)
            pending += " " + _without_alignment(re.sub(r"\\label\{.*?\}|\\nonumber", "", row))
            if r"\nonumber" not in row:
                formula = re.sub(r"[,.]$", "", pending.strip())
                statements.append(Statement(formula, from_latex, label[1] if label else ""))
                pending = ""
        if statements and not pending:
            statements[-1] = replace(statements[-1], after=prose)
    return statements


def _without_alignment(row: str) -> str:
    before, matrix, rest = row.partition(r"\begin{pmatrix}")
    return before.replace("&", " ") + matrix + rest


def in_text(page: str) -> list[Statement]:
    """The indented lines. One that is indented further runs on from the last, unless it is a row of a matrix."""
    statements: list[Statement] = []
    for paragraph in re.split(r"\n\n+", page):
        if not paragraph.startswith("  ") or paragraph.startswith("  •"):
            if statements:
                statements[-1] = replace(statements[-1], after=f"{statements[-1].after} {' '.join(paragraph.split())}")
            continue
        for is_matrix, lines in groupby(paragraph.splitlines(), key=lambda line: line[-1] in "⎤⎥⎦"):
            text = "\n".join(lines)
            if is_matrix:
                statements.append(Statement(text, _text_matrix))
            else:
                statements += [Statement(line, _text_line) for line in re.sub(r"\n {3,}", " ", text).splitlines()]
    return statements


def _text_line(line: str) -> Tokens:
    """A formula, or a matrix of one row."""
    return _text_matrix(line) if re.search(r"= \[ .* \]$", line) else from_text(line)


def _text_matrix(lines: str) -> Tokens:
    """Entries are set apart by three spaces or more."""
    parts = [re.fullmatch(r"(.*?)[⎡⎢⎣\[] (.*) [⎤⎥⎦\]]", line) for line in lines.splitlines()]
    rows = tuple(tuple(map(from_text, re.split(" {3,}", part[2].strip()))) for part in parts if part)
    return (*from_text("".join(part[1] for part in parts if part)), Token(Kind.MATRIX, rows=rows))


class Page:
    """Some statements, with a value for each symbol of the vocabulary. Any other is as the page defines it."""

    def __init__(self, statements: Sequence[Statement], vocabulary: Vocabulary) -> None:
        self.statements, self.vocabulary = statements, vocabulary
        self._places: dict[str, list[int]] = {}
        for place, statement in enumerate(statements):
            self._places.setdefault(statement.name, []).append(place)
        self._defined: dict[int, Value] = {}

    def value(self, tokens: Tokens, place: int) -> Value:
        """The value of a formula that stands in the statement at a place."""

        def unknown(name: str) -> Value:
            definition = self._definition(name, place, matrix=False)
            if definition is None:
                return arbitrary(name)
            if definition not in self._defined:
                self._defined[definition] = arbitrary(name)  # for a definition that holds its own name
                self._defined[definition] = self.right_side(definition)
            return self._defined[definition]

        return value_of(tokens, self.vocabulary, unknown)

    def right_side(self, place: int) -> Value:
        """The value of what follows the relation."""
        return self.value(self.statements[place].sides()[2], place)

    def _definition(self, name: str, place: int, *, matrix: bool) -> int | None:
        """The nearest other statement `name = …`, of a matrix or of a number."""
        places = [k for k in self._places.get(name, ()) if k != place and self._defines(k, matrix)]
        return min(places, key=lambda k: abs(k - place), default=None)

    def _defines(self, place: int, matrix: bool) -> bool:
        _, relation, right = self.statements[place].sides()
        return relation == "=" and bool(right) and (right[0].kind is Kind.MATRIX) == matrix

    def matrix(self, name: str, place: int, shape: tuple[int, int]) -> tuple[Entries, int]:
        """The matrix that is given at a place, whole or by its entries, and the place of the next statement."""
        if self.statements[place].name != name:
            return self._listed(name, place, shape)
        right = self.statements[place].sides()[2]
        if name_of(right) == "0":
            return dict.fromkeys(_places(shape), acb(0)), place + 1
        if len(right) != 1 or right[0].kind is not Kind.MATRIX:
            raise Illegible("a matrix was expected")
        rows, end = right[0].rows, place + 1
        if (len(rows), len(rows[0])) != shape:
            return self._from_blocks(rows, place, shape), end
        while end < len(self.statements) and self.statements[end].name in _entry_names(name, shape):
            end += 1
        named = {self.statements[k].name: k for k in range(place + 1, end)}
        return {(j, k): self._entry(rows[j][k], place, named) for j, k in _places(shape)}, end

    def _entry(self, tokens: Tokens, place: int, named: dict[str, int]) -> Value:
        name, as_marked = _reference(tokens)
        return as_marked(self.right_side(named[name])) if name in named else self.value(tokens, place)

    def _from_blocks(self, rows: Sequence[Sequence[Tokens]], place: int, shape: tuple[int, int]) -> Entries:
        height, width = shape[0] // len(rows), shape[1] // len(rows[0])
        entries: Entries = dict.fromkeys(_places(shape), acb(0))
        for m, n in _places((len(rows), len(rows[0]))):
            name, as_marked = _reference(rows[m][n])
            if name == "0":
                continue
            if (definition := self._definition(name, place, matrix=True)) is None:
                raise Illegible("a matrix has the wrong size, or a block of it is not defined")
            for (j, k), value in self.matrix(name, definition, (height, width))[0].items():
                entries[m * height + j, n * width + k] = as_marked(value)
        return entries

    def _listed(self, name: str, start: int, shape: tuple[int, int]) -> tuple[Entries, int]:
        places, end = _entry_names(name, shape), start
        named: dict[str, int] = {}
        entries: Entries = {}
        while end < len(self.statements) and self.statements[end].name in places.keys() - named.keys():
            statement = self.statements[end]
            entries[places[statement.name]] = self._entry(statement.sides()[2], end, named)
            named[statement.name], end = end, end + 1
        closing = " ".join(self.statements[end - 1].after.split())
        if "is symmetric" in closing:
            entries |= {(k, j): value for (j, k), value in entries.items()}
        if "not listed vanish" in closing:
            entries = dict.fromkeys(_places(shape), acb(0)) | entries
        if len(entries) < shape[0] * shape[1]:
            raise Illegible("some entries of a matrix are not given")
        return entries, end

    def starts_matrix(self, place: int, name: str, shape: tuple[int, int]) -> bool:
        """Whether the statement at a place gives a matrix of this name, or an entry of one."""
        return self.statements[place].name == name or self.statements[place].name in _entry_names(name, shape)


def _places(shape: tuple[int, int]) -> Iterator[tuple[int, int]]:
    return ((j, k) for j in range(shape[0]) for k in range(shape[1]))


@lru_cache(8)
def _entry_names(name: str, shape: tuple[int, int]) -> dict[str, tuple[int, int]]:
    if shape[1] == 1:
        return {f"{name}_{j + 1}": (j, k) for j, k in _places(shape)}
    comma = "," if shape[0] > 9 else ""
    return {f"{name}_{j + 1}{comma}{k + 1}": (j, k) for j, k in _places(shape)}


def _reference(tokens: Tokens) -> tuple[str, Callable[[Value], Value]]:
    """The name in A, −A, A* or −A*, and what the sign and the star do."""
    negated = bool(tokens) and tokens[0].text == "−"
    bare = [token for token in tokens[negated:] if token.text != "*"]
    starred = len(bare) < len(tokens[negated:])
    return name_of(bare), lambda value: (conjugate(value) if starred else value) * (-1 if negated else 1)
