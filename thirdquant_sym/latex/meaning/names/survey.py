"""Where each name stands in an equation and in the definitions that it reaches: the evidence for `roles.py`."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from thirdquant_sym.errors import Refusal
from thirdquant_sym.latex.meaning.arithmetic.evaluator import conjugated_terms
from thirdquant_sym.latex.meaning.indices.sums import index_letters
from thirdquant_sym.latex.meaning.names.calls import call_at, is_state, repeats_arguments
from thirdquant_sym.latex.meaning.names.definitions import Definition, Fit, is_time
from thirdquant_sym.latex.meaning.names.visibility import DefinitionsInReach
from thirdquant_sym.latex.syntax.parser import try_parse
from thirdquant_sym.latex.syntax.spelling import Name, Speller
from thirdquant_sym.latex.syntax.tree import Node
from thirdquant_sym.limits import MAX_READING_DEPTH

Family = tuple[str, str, str]
"""Names that differ only in a number, as a₁, a₂ and aⱼ do, have one role."""


@dataclass(frozen=True)
class Position:
    """The surroundings of a factor.

    Attributes:
        slot: "commutator", "jump" or "right" (of ρ), where an operator is expected; "inner" under a root, a function
            or a fraction bar, where few do; otherwise empty.
        whole: the argument of the commutator or the dissipator.
        base: the bracket around it, if that is raised to a power.
        hamiltonian: that commutator is one with ρ alone.
        conjugated: it is conjugated without a dagger being typed, by an h.c. or a dissipator.
        before, after: the factors that it is multiplied with.
        indices: the letters that sums bind. dummies: the arguments of the definition that it stands in.
        in_factor: that definition shows no operator, and its name is multiplied with others, as a coefficient is.
    """

    slot: str = ""
    whole: Node | None = None
    base: Node | None = None
    hamiltonian: bool = False
    conjugated: bool = False
    before: tuple[Node, ...] = ()
    after: tuple[Node, ...] = ()
    indices: frozenset[str] = frozenset()
    dummies: frozenset[Name] = frozenset()
    in_factor: bool = False


@dataclass(frozen=True)
class Use:
    """One occurrence of a name, with the daggers and stars on it."""

    name: Name
    node: Node
    marks: tuple[str, ...]
    position: Position
    definitions: tuple[Definition, ...]
    family: Family


def family_of(name: Name, indices: Iterable[str] = ()) -> Family:
    """The family of a name. x₀ is often a length beside the operators x₁ and x₂, so it stands alone."""
    letters = re.findall(r"\\[A-Za-z]+|[A-Za-z]", name.sub)
    numbered = re.fullmatch(r"[1-9][\d,]*|[NML](?:[+-]\d)?", name.sub) or (
        len(letters) < 3 and set(letters) & set(indices)
    )
    return name.stem, "#" if numbered else "" if is_momentum_along(name) else name.sub, name.sup


def is_momentum_along(name: Name) -> bool:
    """Whether a name is the p_x that goes with x."""
    return name.stem in ("p", "P") and name.sub in ("x", "X", "q", "Q", "z")


def _ends_in_time(node: Node) -> bool:
    """Whether a factor is the (α, t) of f(α, t)."""
    last = node.children[-1].lone() if node.is_a("bracket", "(") and len(node.children) > 1 else None
    return last is not None and last.is_a("letter", "t")


class Survey:
    """The uses of all names in some trees.

    Attributes:
        entered: the definitions that the trees reach.
    """

    def __init__(self, trees: Iterable[Node], definitions: DefinitionsInReach, speller: Speller, state: str) -> None:
        self.definitions, self.speller, self.state = definitions, speller, state
        self.families: dict[Family, list[Use]] = {}
        self.uses: dict[Node, Use] = {}
        self.entered: dict[Definition, None] = {}
        self._entered: set[tuple[object, ...]] = set()
        self._depth = 0
        for tree in trees:
            self.walk(tree, Position())

    def walk(self, node: Node, position: Position) -> None:
        """Take in a tree."""
        self._depth += 1
        if self._depth <= MAX_READING_DEPTH + 40:
            self._walk(node, position)
        self._depth -= 1

    def _walk(self, node: Node, position: Position) -> None:
        inner = Position("inner", indices=position.indices, dummies=position.dummies)
        if node.kind == "sum":
            last = len(conjugated_terms(node))
            for k, term in enumerate(node.children):
                position = replace(position, indices=position.indices.union(*map(index_letters, term.children)))
                self._product(term.children, replace(position, conjugated=position.conjugated or k < last))
        elif node.kind == "letter":
            self._letter(node, position, False)
        elif node.kind == "bracket" and len(node.children) > 1:
            alone = any((lone := item.lone()) and is_state(lone, self.state) for item in node.children)
            position = replace(position, hamiltonian=alone and node.text == "[" and not node.scripts)
            for item in node.children:
                slot = "" if any(is_state(part, self.state) for part in item.walk()) else "commutator"
                self.walk(item, replace(position, slot=slot, whole=item, before=(), after=()))
        elif not node.is_a("bracket", r"\langle"):
            daggered = node.kind == "bracket" and any(
                t.text in (r"\dagger", "+") for s in node.scripts for t in s.tokens
            )
            position = replace(position, base=node) if node.scripts else position
            for k, child in enumerate(node.children):
                outer = not k and node.kind != "root" and node.text != "|"
                if daggered and (letter := child.lone()) and letter.kind == "letter":
                    self._letter(letter, position, False, (r"\dagger",))
                self.walk(child, replace(position, conjugated=position.conjugated or daggered) if outer else inner)

    def _product(self, factors: Sequence[Node], position: Position) -> None:
        k, start = 0, 0
        while k < len(factors):
            node = factors[k]
            try:
                call = call_at(factors, k, self.definitions, self.speller, self.state)
            except Refusal:
                call = None
            if node.is_a("command", r"\Tr"):
                return
            if call:
                is_function = any(not d.state and not d.shows_operators for d, _ in call.definitions)
                for argument in call.arguments:
                    jump = replace(position, slot="jump", whole=argument, conjugated=True, before=(), after=())
                    self.walk(argument, position if is_function else jump)
                for definition, indices in self.definitions.nearest(call.definitions):
                    self._enter(definition, Position(indices=position.indices.union(indices)))
                if call.state:
                    self.walk(call.state, position)
                k = start = call.end
                continue
            if is_state(node, self.state):
                position, start = replace(position, slot="right", before=(), after=()), k + 1
            elif not (k and (is_time(node) or _ends_in_time(node))):
                below = k and (
                    factors[k - 1].is_a("times", "/")
                    or (factors[k - 1].kind == "command" and factors[k - 1].text not in (r"\sum", r"\bullet"))
                )
                before = (*position.before, *factors[max(start, k - 30) : k])[-60:]
                after = (*factors[k + 1 : k + 30], *position.after)[:60]
                here = replace(position, before=before, after=after, slot="inner" if below else position.slot)
                if repeats_arguments(factors, k, self.definitions, self.speller):
                    k += 1
                    self._letter(node, replace(here, after=after[1:]), False)
                elif node.kind == "letter":
                    self._letter(node, here, k + 1 < len(factors) and is_time(factors[k + 1]))
                else:
                    self.walk(node, here)
            k += 1

    def _letter(self, node: Node, position: Position, timed: bool, marks: tuple[str, ...] = ()) -> None:
        try:
            name, actions = self.speller(node)
        except Refusal:
            return
        if name in position.dummies:
            return
        name, family = replace(name, argument="t" * timed), family_of(name, position.indices)
        marks += tuple(action for action in actions if isinstance(action, str))
        found = self.definitions.exact(name) + [definition for definition, _ in self.definitions.patterns(name)]
        if family[1] == "#" and not name.sub.isdigit():
            found = [d for d in self.definitions.everywhere(name.letter) if d.name.stem == name.stem and d.name.sub]
            found = [d for d in found if self.definitions.counts(d, name)]
            found = found or (self.definitions.exact(Name(name.stem)) if name.stem == "L" else [])
        use = Use(name, node, marks, position, self._nearest_of_each(found), family)
        self.uses[node] = use
        self.families.setdefault(family, []).append(use)
        for definition in use.definitions:
            indices = position.indices.union(
                re.findall(r"\\[a-z]+|[a-z]", definition.name.sub) if family[1] == "#" else ()
            )
            self._enter(definition, replace(position, conjugated=position.conjugated or bool(marks), indices=indices))
        for tree in (try_parse(action) for action in actions if not isinstance(action, str) and len(action) > 1):
            if tree:
                self.walk(tree, Position("inner", indices=position.indices, dummies=position.dummies))

    def _nearest_of_each(self, found: Sequence[Definition]) -> tuple[Definition, ...]:
        """For each name, the nearest of the definitions that show operators, and the nearest of the others."""
        groups: dict[tuple[Name, bool], list[Fit]] = {}
        for definition in found:
            if not definition.is_call:
                groups.setdefault((definition.name, definition.shows_operators), []).append((definition, {}))
        return tuple(definition for fits in groups.values() for definition, _ in self.definitions.nearest(fits))

    def _enter(self, definition: Definition, position: Position) -> None:
        key = (definition.head, position.slot, position.conjugated, bool(position.before), bool(position.after))
        if key in self._entered:
            return
        self._entered.add(key)
        dummies = {definition.state} if definition.state else set()
        for dummy in definition.dummies:
            try:
                dummies |= {self.speller(dummy)[0]} if dummy.kind == "letter" else set()
            except Refusal:
                return
        self.entered[definition] = None
        as_factor = position.in_factor or (bool(position.before or position.after) and not definition.name.hatted)
        inside = replace(position, dummies=frozenset(dummies), in_factor=as_factor and not definition.shows_operators)
        with self.definitions.inside(definition):
            for tree in definition.trees:
                self.walk(tree, inside)
