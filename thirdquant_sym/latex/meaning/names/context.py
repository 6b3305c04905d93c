"""All that is fixed while one equation is read: its document, the options, and what its names stand for."""

import re
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import replace

from thirdquant_sym.algebra.names import identifier, symbol_name
from thirdquant_sym.errors import UnreadableInput
from thirdquant_sym.latex.document.document import Document
from thirdquant_sym.latex.document.source import Token
from thirdquant_sym.latex.document.statements import Statement, chains
from thirdquant_sym.latex.document.tokens import EQUALS, is_digits, joined
from thirdquant_sym.latex.meaning.arithmetic.parameters import Parameters, name_of
from thirdquant_sym.latex.meaning.names.definitions import STATES, Definition
from thirdquant_sym.latex.meaning.names.nearness import Reach
from thirdquant_sym.latex.meaning.names.relations import Relations
from thirdquant_sym.latex.meaning.names.roles import Roles
from thirdquant_sym.latex.meaning.names.survey import Survey
from thirdquant_sym.latex.meaning.names.visibility import DefinitionsInReach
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
        expand: the order to which functions of operators are expanded.
        kept: the defined scalars that stay parameters, by their names and as `--keep` spelled them.
        cited: the statements that were used and are no definitions, such as j = 1, 2, each with its letter.
    """

    def __init__(
        self,
        document: Document,
        parameters: Parameters,
        statement: Statement | None = None,
        picked: bool = False,
        define: Sequence[str] = (),
        state: str = STATES[0],
        needed: Iterable[Name] = (),
    ) -> None:
        self.document, self.parameters, self.statement = document, parameters, statement
        self.picked, self.state = picked, state
        anchor = statement if statement and statement.order >= 0 else None
        reach = Reach(document.outline, anchor, given_statements(define, document))
        statements = document.statements
        if statement and statement not in statements:  # it comes from `--equation`
            statements = (*statements, statement)
        self.definitions = DefinitionsInReach(statements, reach, needed)
        self.relations = Relations(self.definitions.statements, document.statistics, self.definitions.reach)
        self.modes: dict[Name, str] = {}
        self.values: dict[Name, Node] = {}
        self.integers: dict[Name, int] = {}
        self.conjugates: dict[Name, Name] = {}
        self.set_names: set[Name] = set()
        self.counts: set[Name] = set()
        self.kept: set[Name | str] = set()
        self.cited: dict[Statement, str] = {}
        self.hbar = False
        self.expand: int | None = None
        self.trees: list[Node] = []
        self._stated_counts: dict[str, int | None] = {}
        self.speller = Speller(integer=self.count, is_operator=self._is_operator, is_exponent=self._is_exponent)
        self.definitions.speller = replace(self.speller, is_operator=Speller().is_operator)

    @property
    def is_surveyed(self) -> bool:
        """Whether the names have their roles, which they lack where the equation has no tree."""
        return hasattr(self, "roles")

    def copy(self) -> "Context":
        """A context in which further formulas can be read without a trace in this one."""
        other = copy(self)
        other.parameters, other.trees, other.cited = self.parameters.copy(), list(self.trees), dict(self.cited)
        return other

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
        return definition.given or own or not self.picked or self.definitions.is_count(definition)

    def keeps(self, name: Name) -> bool:
        """Whether `--keep` names a scalar, in any spelling or as in JSON."""
        return bool(self.kept) and (name in self.kept or identifier(symbol_name(name.shown)) in self.kept)

    def integer(self, letter: str) -> int | None:
        """The value of a count such as N, from `--set` or from a statement N = 3."""
        name = Name(letter, latex=letter)
        if name in self.integers:
            self.counts.add(name)
            return self.integers[name]
        if letter not in self._stated_counts:
            fits = [fit for fit in self.definitions.candidates(name) if self.applies(fit[0])]
            found = [joined(definition.bodies[0]) for definition, _ in self.definitions.nearest(fits)]
            is_count = len(found) == 1 and is_digits(found[0]) and len(found[0]) < 9
            self._stated_counts[letter] = int(found[0]) if is_count else None
        return self._stated_counts[letter]

    def count(self, letter: str) -> int | None:
        """The N of a_N, if a sum or a list runs up to N. The M of ω_M is a label even where a mass M is given."""
        return self.integer(letter) if letter in self.definitions.limits else None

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


def given_statements(texts: Sequence[str], document: Document) -> list[Statement]:
    """The statements of `--define`."""
    found = []
    for text in texts:
        statements = [Statement(sides, relations) for sides, relations, _ in chains(document.tokens(text, "--define"))]
        if not statements or not all(all(s.sides) and (EQUALS | {r"\in"}).issuperset(s.relations) for s in statements):
            example = r"--define 'H=\omega a^\dagger a'"
            raise UnreadableInput(f"--define: {text[:80]!r} is not a definition. Write {example}.")
        if joined(statements[0].sides[-1]) == r"\dots":
            raise UnreadableInput(f"--define: write the definition itself in place of the dots of {text[:80]!r}.")
        found += statements
    return found
