"""What a manuscript's own names stand for. A name that it defines several times has the definition nearest its use."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from thirdquant_sym.latex.document.statements import Statement
from thirdquant_sym.latex.document.tokens import EQUALS
from thirdquant_sym.latex.meaning.definitions import Definition, Definitions
from thirdquant_sym.latex.syntax.spelling import Index, Name
from thirdquant_sym.manuscript.find_claims import flat

Found = tuple[Definition, Mapping[str, Index]]


class Abbreviations:
    """The definitions among some statements, of which the claims are not."""

    def __init__(
        self, statements: Sequence[Statement], claims: Sequence[Statement], given: Sequence[Statement]
    ) -> None:
        taken = set(claims)
        self._all = [s if s in taken else replace(s, aside=False) for s in statements]
        self._position = {statement: k for k, statement in enumerate(self._all)}
        self._aside = {own for own, s in zip(self._all, statements, strict=True) if s.aside}
        self._claims, self.given = claims, given
        self.statements = [statement for statement in self._all if statement not in taken]
        self.definitions = Definitions(self.statements, given)

    def position(self, statement: Statement) -> int:
        """The number of statements before one. Those given as options stand before all."""
        return self._position.get(statement, -1)

    def is_aside(self, statement: Statement) -> bool:
        """Whether it stands after `thirdquant: stop`, where it may name things but sets no parameter."""
        return statement in self._aside

    def nearest_first(self, user: Statement) -> list[Statement]:
        """Those given, those of the user's display and the sentence after it, the earlier ones, and the later ones."""
        here = self.position(user)

        def distance(statement: Statement) -> tuple[bool, int]:
            ahead = self.position(statement) - here
            return ahead > 0 and not (ahead <= 4 and statement.first.line <= user.last.line + 3), abs(ahead)

        return [*self.given, *sorted(self.statements, key=distance)]

    def equating(self, latex: str, user: Statement) -> Statement | None:
        """The nearest statement of a section with this left side, hats and fonts apart."""
        found = [s for s in self._left_sides.get(_squeezed(latex), ()) if s.section == user.section or s in self.given]
        return min(found, key=lambda s: abs(self.position(s) - self.position(user)), default=None)

    @cached_property
    def _left_sides(self) -> dict[str, list[Statement]]:
        sides: dict[str, list[Statement]] = {}
        for statement in (*self.given, *self.statements):
            if 0 < len(statement.sides[0]) < 20 and statement.sides[-1] and EQUALS.issuperset(statement.relations):
                sides.setdefault(_squeezed(flat(statement.sides[0])), []).append(statement)
        return sides

    def candidates(self, name: Name, calls: bool = False) -> list[Found]:
        """Every definition of a name."""
        exact: list[Found] = [(definition, {}) for definition in self.definitions.exact(name, calls)]
        return exact or list(self.definitions.patterns(name, calls=calls))

    def choose(self, found: Sequence[Found], user: Statement) -> Found:
        """The definition that a statement means: the next if the author defines after use, and otherwise the last."""
        near = [f for f in found if f[0].statement.section == user.section] or list(found)
        near = [f for f in near if f[0].statement.formula == user.formula] or near
        near.sort(key=lambda f: self.position(f[0].statement))
        before = [f for f in near if self.position(f[0].statement) < self.position(user)]
        after = near[len(before) :]
        if not before or (after and self._is_used_before(near[0][0])):
            return after[0]
        return before[-1]

    def _is_used_before(self, definition: Definition) -> bool:
        """Whether a claim before a definition, in its section, has its name."""
        end, section = self.position(definition.statement), definition.statement.section
        earlier = [claim for claim in self._claims if self.position(claim) < end and claim.section == section]
        head = re.compile(rf"(?<![\\A-Za-z]){re.escape(definition.name.letter)} ")
        return any(head.search(flat(side)) for claim in earlier for side in claim.sides)


def _squeezed(latex: str) -> str:
    return re.sub(r"\\(?:mathrm|hat)|[{} ]", "", latex)
