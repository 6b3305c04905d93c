"""Which of a document's definitions count for one master equation. docs/notation.md gives the rules in words."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property

from thirdquant_sym.latex.document.statements import Statement
from thirdquant_sym.latex.document.tokens import is_digits, is_letter, joined
from thirdquant_sym.latex.meaning.names.definitions import INDEX_LETTERS, Definition, Definitions
from thirdquant_sym.latex.meaning.names.nearness import Nearness, Reach
from thirdquant_sym.latex.meaning.names.relations import PARTNERS
from thirdquant_sym.latex.syntax.spelling import MODE_LETTERS, Name

_LIMIT = re.compile(r"(?:=[\da-z](?:[+-]\d)?\^|\\sum(?:_[^=^]{1,16})?\^|\\dots,?|[a-z]\\leq)([A-Z])")
_OPERATORS_BY_CUSTOM = {*MODE_LETTERS, *PARTNERS, "n", "N"}


class DefinitionsInReach(Definitions):
    """The definitions that count for the anchor of a `Reach`.

    One that is near always counts. One that is far counts only if it cannot change what kind of thing a name is, or
    if the name cannot be read without it.

    Attributes:
        needed: the names that were found to have no meaning without a far definition.
    """

    def __init__(self, statements: Iterable[Statement], reach: Reach, needed: Iterable[Name] = ()) -> None:
        super().__init__(statements, reach)
        self.needed = set(needed)

    def counts(self, definition: Definition, name: Name) -> bool:
        """Whether a definition may give this use of a name its meaning."""
        reach, statement = self.reach, definition.statement
        if definition.given or self.is_needed(definition, name):
            return True
        if self.is_count(definition):
            return reach.is_near(statement) and not reach.is_about_a_plot(statement)
        if not definition.shows_operators and reach.is_remark(statement):
            return False
        if reach.is_near(statement):
            return True
        in_chapter = reach.nearness(statement) <= Nearness.CHAPTER
        if name.letter in ("a", "b"):
            return in_chapter and any(token.text in ("p", "P") for token in definition.bodies[0])  # a = (x + ip)/√2
        if name.hatted or (name.letter in PARTNERS and _may_hold_operators(definition)):
            return in_chapter or (name.hatted and statement.display and reach.is_earlier(statement))
        is_formula = statement.display and any(is_letter(token.text) for token in definition.bodies[0])
        return in_chapter and is_formula and not definition.shows_operators

    def is_needed(self, definition: Definition, name: Name) -> bool:
        """Whether the name can be nothing but an operator or a superoperator that has to be defined."""
        if definition.is_call:
            return bool(definition.state or definition.shows_operators) or name in self.needed
        is_jump = name.letter == "L" and (bool(name.sub) or name.stem != "L")
        is_operator = name.hatted and name.letter not in _OPERATORS_BY_CUSTOM
        return name.letter == "H" or is_jump or is_operator or (name in self.needed and _may_hold_operators(definition))

    def is_count(self, definition: Definition) -> bool:
        """Whether it is the N = 3 of a letter up to which some sum or list runs."""
        name = definition.name
        return name == Name(name.stem) and is_digits(joined(definition.bodies[0])) and name.stem in self.limits

    @cached_property
    def limits(self) -> set[str]:
        """The capitals up to which a sum or a list of the document runs."""
        sides = (joined(side) for statement in self.statements for side in statement.sides)
        return {letter for side in sides for letter in _LIMIT.findall(side)}

    @cached_property
    def lists(self) -> list[Statement]:
        """The statements that may list the values of an index, as j = 1, 2 does."""
        return [s for s in self.statements if s.relations in (("=",), (r"\in",)) and len(s.sides[0]) < 6]

    @contextmanager
    def inside(self, definition: Definition) -> Iterator[None]:
        """Look up the names in a definition: what is near to it counts too, unless it is a scalar's from afar."""
        brings_its_own = self.reach.is_near(definition.statement) or self.is_needed(definition, definition.name)
        brings_its_own = brings_its_own or definition.name.hatted
        with self.reach.within(definition.statement if brings_its_own else None):
            yield

    def hidden(self, name: Name) -> Sequence[Definition]:
        """The definitions of a name that do not count."""
        table = self._table(name.letter)
        own = [d for sub in (name.sub, *INDEX_LETTERS * bool(name.sub)) for d in table.get((sub, name.sup), ())]
        return [d for d in own if d.name.stem == name.stem and not self.counts(d, name)]


def _may_hold_operators(definition: Definition) -> bool:
    letters = {token.text for token in definition.bodies[0]}
    return definition.shows_operators or not letters.isdisjoint({*_OPERATORS_BY_CUSTOM, "H", "L"})
