"""How near a statement is to the formula that uses its name, and so which of several definitions is meant."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum

from thirdquant_sym.latex.document.outline import Outline
from thirdquant_sym.latex.document.statements import Statement

_LONGEST_SENTENCE = 600  # characters that are searched for a telling word
_FLOATS = ("caption", "figure", "table", "heading")
_FORMULAS = r"(?:[ (,.]*+\$[^$]*+\$[ ,]*+(?:and|or)?)*+[ (,.]*+$"
_CONDITION = re.compile(
    r"\b(?:for|when|whenever|if|at|unless|case(?: of| where)?|limit(?: of| where)?|resonance|e\.g|such as|once)"
    + _FORMULAS,
    re.IGNORECASE,
)
_PLOT = re.compile(r"\b(?:fig|plot|curve|panel|inset|dashed|dotted)", re.IGNORECASE)
_EXPLAINS = re.compile(r"(?:here|where|with)\b", re.IGNORECASE)


class Nearness(IntEnum):
    """What two statements share. The lower, the nearer."""

    GIVEN = 0
    DISPLAY = 1
    SENTENCE = 2
    SECTION = 3
    CHAPTER = 4
    DOCUMENT = 5


class Reach:
    """The document as it is seen from one formula.

    Attributes:
        anchor: the master equation, or a claim. Without one, all statements count as earlier and equally near.
        given: the statements of `--define`.
        user: the definition that is being read on behalf of the anchor. What is near to that is within reach too.
    """

    def __init__(self, outline: Outline, anchor: Statement | None = None, given: Collection[Statement] = ()) -> None:
        self.outline, self.anchor, self.given = outline, anchor, given
        self.user: Statement | None = None

    @contextmanager
    def within(self, user: Statement | None) -> Iterator[None]:
        """Look up the names that stand in a definition."""
        saved, self.user = self.user, None if user in self.given else user
        try:
            yield
        finally:
            self.user = saved

    def nearness(self, statement: Statement) -> Nearness:
        """To the anchor or to the definition that is being read, whichever is nearer."""
        return min(self._between(statement, origin) for origin in (self.anchor, self.user or self.anchor))

    def _between(self, statement: Statement, origin: Statement | None) -> Nearness:
        if statement in self.given:
            return Nearness.GIVEN
        if origin is None:
            return Nearness.DOCUMENT if self.outline.position.chapter > 1 else Nearness.CHAPTER
        here, there = statement.position, origin.position
        if statement.formula == origin.formula:
            return Nearness.DISPLAY
        if here.section != there.section:
            return Nearness.CHAPTER if here.chapter == there.chapter else Nearness.DOCUMENT
        follows = here.sentence == there.sentence + 1 and _EXPLAINS.match(self.outline.around(here))
        return Nearness.SENTENCE if here.sentence == there.sentence or follows else Nearness.SECTION

    def distance(self, statement: Statement) -> tuple[Nearness, bool, int]:
        """A key that sorts statements by their nearness to the anchor, and then earlier before later."""
        gap = abs(statement.order - self.anchor.order) if self.anchor else 0
        return self._between(statement, self.anchor), not self.is_earlier(statement), gap

    def is_earlier(self, statement: Statement) -> bool:
        """Whether a statement comes before the anchor."""
        return self.anchor is None or statement.order < self.anchor.order

    def is_near(self, statement: Statement) -> bool:
        """Whether a statement may say what a name is: it stands in the section, or earlier in the chapter."""
        nearness = self.nearness(statement)
        if nearness > Nearness.SENTENCE and statement.position.inside in _FLOATS:
            return False
        if nearness == Nearness.CHAPTER:
            user = self.user
            before_user = user and user.position.chapter == statement.position.chapter and statement.order < user.order
            return bool(before_user) or (self.is_earlier(statement) and self.shares_chapter(statement))
        return nearness < Nearness.CHAPTER

    def shares_chapter(self, statement: Statement) -> bool:
        """Whether a statement stands in the anchor's chapter."""
        return self._between(statement, self.anchor) <= Nearness.CHAPTER

    def is_remark(self, statement: Statement) -> bool:
        """Whether it is a case that the text considers, as in "for Δ = ω" or a caption, and no definition."""
        if statement.display or self._between(statement, self.anchor) <= Nearness.SENTENCE:
            return False
        before = self.outline.before(statement.formula)[-200:]
        return self.is_about_a_plot(statement) or bool(_CONDITION.search(before))

    def is_about_a_plot(self, statement: Statement) -> bool:
        """Whether it stands in a caption or a table, or gives numbers in a sentence about a figure."""
        if statement.display or self._between(statement, self.anchor) <= Nearness.SENTENCE:
            return False
        has_digits = any(token.text.isdigit() for token in statement.sides[-1][:2])
        in_sentence = has_digits and _PLOT.search(self.outline.around(statement.position)[:_LONGEST_SENTENCE])
        return statement.position.inside in _FLOATS or bool(in_sentence)

    def nearest(self, statements: Sequence[Statement], formal: Collection[Statement] | None = None) -> list[Statement]:
        """Those that no other is nearer than, the likeliest first.

        The order is: an option, the display, the sentence, the section, the chapter; and then earlier before later.
        A remark yields to any other, and prose that is not near yields to any display.
        The anchor's section comes before that of the definition being read, and that before the anchor's chapter.

        Args:
            formal: those that read as definitions, by default the displays. They come before the others of the same
                section or chapter, and only among them does it count which is earlier.
        """
        statements = [s for s in statements if not self.is_remark(s)] or statements
        statements = [s for s in statements if s.display or self.is_near(s)] or statements
        if len(statements) > 1 and all(map(self.is_remark, statements)):
            return sorted(statements, key=self.distance)  # cases side by side, of which none is the definition
        origin = self._origin(statements)
        best = min((self._between(statement, origin) for statement in statements), default=Nearness.GIVEN)
        found = [statement for statement in statements if self._between(statement, origin) == best]
        preferred = [s for s in found if (s.display if formal is None else s in formal)]
        if origin is None or best == Nearness.GIVEN:
            return preferred or found
        found = sorted(preferred or found, key=lambda s: (s.order > origin.order, abs(s.order - origin.order)))
        if not preferred or best <= Nearness.SENTENCE:
            return found
        first = found[0]
        found = [s for s in found if (s.order > origin.order) == (first.order > origin.order)]
        found = [s for s in found if s.position.section == first.position.section]
        return [s for s in found if s.position.paragraph == origin.position.paragraph] or found

    def _origin(self, statements: Sequence[Statement]) -> Statement | None:
        """Whose neighbourhood decides: the anchor's, or that of the definition being read."""
        if self.user is None or not statements:
            return self.anchor
        to_anchor, to_user = (min(self._between(s, at) for s in statements) for at in (self.anchor, self.user))
        in_one_section = self._between(self.user, self.anchor) <= Nearness.SECTION
        if to_anchor <= Nearness.SENTENCE or (to_anchor == Nearness.SECTION and not in_one_section):
            return self.anchor
        return self.user if to_user < to_anchor else self.anchor
