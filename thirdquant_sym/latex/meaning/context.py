"""All that is fixed while one equation is read: its document, the options, and what its names stand for."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from thirdquant_sym.errors import UnreadableInput
from thirdquant_sym.latex.document.document import Document
from thirdquant_sym.latex.document.source import Token
from thirdquant_sym.latex.document.statements import Statement, chains
from thirdquant_sym.latex.document.tokens import EQUALS, is_digits, joined
from thirdquant_sym.latex.meaning.definitions import STATES, Definition, Definitions
from thirdquant_sym.latex.meaning.parameters import Parameters, name_of
from thirdquant_sym.latex.meaning.relations import Relations
from thirdquant_sym.latex.meaning.roles import Roles
from thirdquant_sym.latex.meaning.survey import Survey
from thirdquant_sym.latex.syntax.spelling import Name, Speller
from thirdquant_sym.latex.syntax.tree import Node


class Context:
    """What an `Interpreter` needs.

    Attributes:
        statement: the equation's, where there is one.
        picked: a label or a line chose it, so only the scalar definitions in its own display apply.
        modes: those that an option lists, with their sympy names.
        values: the formula that `--set` gives to a name.
        conjugates: J₂₁ → J₁₂, where Hermiticity needs J₂₁ = J₁₂*.
        hbar: ħ occurs in the equation, so it occurs in the quadratures too.
    """

    def __init__(
        self,
        document: Document,
        parameters: Parameters,
        statement: Statement | None = None,
        picked: bool = False,
        define: Sequence[str] = (),
        state: str = STATES[0],
    ) -> None:
        self.document, self.parameters, self.statement = document, parameters, statement
        self.picked, self.state = picked, state
        self.definitions = Definitions(document.statements, [s for text in define for s in _given(text, document)])
        self.relations = Relations(self.definitions.statements, document.statistics)
        self.modes: dict[Name, str] = {}
        self.values: dict[Name, Node] = {}
        self.integers: dict[Name, int] = {}
        self.conjugates: dict[Name, Name] = {}
        self.set_names: set[Name] = set()
        self.counts: set[Name] = set()
        self.hbar = False
        self.trees: list[Node] = []
        self.speller = Speller(integer=self.count, is_operator=self._is_operator, is_exponent=self._is_exponent)
        self.definitions.speller = replace(self.speller, is_operator=Speller().is_operator)

    def survey(self, trees: Iterable[Node]) -> None:
        """Decide the roles of the names in these trees, and in those surveyed before."""
        self.trees += trees
        survey = Survey(self.trees, self.definitions, replace(self.speller, integer=Speller().integer), self.state)
        marked = {use.name for use in survey.uses.values() if use.name.hatted or r"\dagger" in use.marks}
        valued = {
            name for name in self.set_names - marked if name.letter not in "Hie" and not self.definitions.exact(name)
        }
        self.parameters.declared |= valued - set(self.modes)  # a name that is given a value is no operator
        self.roles = Roles(survey, self.relations, list(self.modes), self.parameters.declared)

    def applies(self, definition: Definition) -> bool:
        """Whether the definition of a scalar holds for this equation."""
        own = self.statement is not None and definition.statement.formula == self.statement.formula
        return definition.given or own or not self.picked

    def integer(self, letter: str) -> int | None:
        """The value of a count such as N, from `--set` or from a statement N = 3."""
        name = Name(letter, latex=letter)
        if name in self.integers:
            self.counts.add(name)
            return self.integers[name]
        found = {joined(d.bodies[0]) for d in self.definitions.exact(name) if self.applies(d)}
        text = found.pop() if len(found) == 1 else ""
        return int(text) if is_digits(text) and len(text) < 9 else None

    def count(self, letter: str) -> int | None:
        """The N of a_N, if a sum or a list runs up to N. The M of ω_M is a label even where a mass M is given."""
        return self.integer(letter) if letter in self._limits else None

    @cached_property
    def _limits(self) -> set[str]:
        sides = (joined(side) for statement in self.definitions.statements for side in statement.sides)
        return {letter for side in sides for letter in re.findall(r"(?:=\d\^|\\sum(?:_.)?\^|\\dots,?)([NML])", side)}

    def _is_operator(self, name: Name) -> bool:
        if self.definitions.exact(replace(name, sup="+")):
            return False
        return any(
            definition.shows_operators or joined(definition.bodies[0][-1:]) in ("a", "b")
            for definition in self.definitions.exact(name)
        )

    def _is_exponent(self, _: Name, tokens: Sequence[Token]) -> bool:
        return len(tokens) == 1 and self.integer(tokens[0].text) is not None

    def list_modes(self, names: str) -> None:
        """Take the modes of `--modes`."""
        for text in re.findall(r"(?:\\delta\s*|\{[^{}]*\}|[^\s,])+", names):
            tokens = self.document.tokens(re.sub(r"^([a-z])_?(\d+|(?<=_)[A-Za-z]+)$", r"\1_{\2}", text), "--modes")
            name = name_of(tokens[1:] if len(tokens) > 1 and tokens[0].text == r"\delta" else tokens)
            if name is None or name in self.modes or name.argument:
                raise UnreadableInput(f"--modes: {text!r} is not the name of a further mode. Write --modes 'a b'.")
            self.modes[name] = ""


def _given(text: str, document: Document) -> list[Statement]:
    statements = [Statement(sides, relations) for sides, relations, _ in chains(document.tokens(text, "--define"))]
    if not statements or not all(all(s.sides) and EQUALS.issuperset(s.relations) for s in statements):
        raise UnreadableInput(rf"--define: {text[:80]!r} is not a definition. Write --define 'H=\omega a^\dagger a'.")
    return statements
