"""The statements of a draft that give a name its meaning, as a claim sees them."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from sympy import Rational

from thirdquant_sym.errors import Refusal
from thirdquant_sym.latex.document.document import Document
from thirdquant_sym.latex.document.source import Token
from thirdquant_sym.latex.document.statements import Statement
from thirdquant_sym.latex.document.tokens import EQUALS, is_letter
from thirdquant_sym.latex.meaning.names.nearness import Nearness, Reach
from thirdquant_sym.latex.syntax.parser import try_parse
from thirdquant_sym.latex.syntax.spelling import Name, Speller
from thirdquant_sym.latex.syntax.tree import Node

_LONGEST_HEAD = 30  # tokens


@dataclass(frozen=True)
class Meaning:
    """factor × name = body. `is_fluctuation` marks a left side δX."""

    name: Name
    body: Sequence[Token]
    statement: Statement
    factor: Rational
    is_fluctuation: bool


def factors_of(side: Sequence[Token]) -> Sequence[Node]:
    """Those of a side that is one product with no sign; none for any other."""
    tree = try_parse(side)
    is_product = tree is not None and len(tree.children) == 1 and tree.children[0].text == "+"
    return tree.children[0].children if tree is not None and is_product else ()


def time_in(node: Node) -> str:
    """The t, τ or 0 of a bracket after a name; nothing for any other factor."""
    text = "".join(part.text for part in node.walk() if part.kind in ("letter", "number", "command"))
    is_plain = (
        node.is_a("bracket", "(") and len(node.children) == 1 and not any(p.scripts for p in list(node.walk())[1:])
    )
    return text if is_plain and text in ("t", r"\tau", "0", r"\infty") else ""


class Names:
    """The definitions of a document, and those of `--define`."""

    def __init__(self, document: Document, given: Sequence[Statement]) -> None:
        self.outline, self.given = document.outline, list(given)
        self.statements = [*given, *(s for s in document.statements if not s.aside)]
        self._meanings: dict[Name, list[Meaning]] = {}
        for statement in self.statements:
            with suppress(Refusal):
                for meaning in _meanings(statement):
                    self._meanings.setdefault(meaning.name, []).append(meaning)

    def by_nearness(self, statements: Collection[Statement], claim: Statement) -> list[Statement]:
        """Those that count for a claim, the nearest first. A case that the text only considers does not."""
        reach = Reach(self.outline, claim, self.given)
        own = [s for s in statements if s is not claim and (s in self.given or reach.shares_chapter(s))]
        near = [s for s in own if s in self.given or not reach.is_about_a_plot(s)]
        return sorted(near, key=reach.distance)

    def all_of(self, name: Name, claim: Statement, is_fluctuation: bool = False) -> list[Meaning]:
        """The nearest few definitions of a name."""
        found = {m.statement: m for m in self._meanings.get(name, ()) if m.is_fluctuation == is_fluctuation}
        return [found[statement] for statement in self.by_nearness(found, claim)[:3]]

    def is_beside(self, statement: Statement, claim: Statement) -> bool:
        """Whether it stands in the claim's own display or sentence, or is an option."""
        return Reach(self.outline, claim, self.given).nearness(statement) <= Nearness.SENTENCE

    def says(self, pattern: str, statement: Statement) -> bool:
        """Whether the sentence of a statement has some words."""
        return bool(re.search(pattern, re.sub(r"\$[^$]*\$", " ", self.outline.around(statement.position)), re.I))


def _meanings(statement: Statement) -> Iterator[Meaning]:
    if (
        len(statement.sides) < 2
        or not set(statement.relations[:1]) <= EQUALS
        or len(statement.sides[0]) > _LONGEST_HEAD
    ):
        return
    factors = [factor for factor in factors_of(statement.sides[0]) if not time_in(factor) or time_in(factor) == "0"]
    number = factors.pop(0).text if len(factors) > 1 and factors[0].kind == "number" else "1"
    is_fluctuation = len(factors) == 2 and factors[0].is_a("letter", r"\delta") and not factors[0].scripts
    head = factors[-1] if len(factors) == 1 + is_fluctuation else None
    if head is None or head.kind != "letter" or r"\dot" in head.marks or r"\ddot" in head.marks:
        return
    name, actions = Speller()(head)
    has_letters = [side for side in statement.sides[1:] if any(is_letter(token.text) for token in side)]
    if not actions and statement.sides[1]:
        body = (has_letters or statement.sides[1:])[0]
        yield Meaning(replace(name, argument=""), body, statement, Rational(number), is_fluctuation)
