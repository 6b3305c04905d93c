"""Find the x and p of each mode: those that an equation uses, and those that its document defines or scales."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from sympy import Expr, S

from thirdquant_sym.algebra.names import symbol_name
from thirdquant_sym.algebra.quadratures import Axes, Pair, conjugate_row, customary, determinant, row_of
from thirdquant_sym.algebra.scalars import is_zero
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.errors import Refusal
from thirdquant_sym.latex.meaning.arithmetic.values import conjugate
from thirdquant_sym.latex.meaning.equation.reading import AuthorQuadratures
from thirdquant_sym.latex.meaning.equation.remarks import used_definitions
from thirdquant_sym.latex.meaning.evaluation.operators import Interpreter
from thirdquant_sym.latex.meaning.evaluation.quadratures import mentions_hbar
from thirdquant_sym.latex.meaning.names.context import Context
from thirdquant_sym.latex.meaning.names.definitions import INDEX_LETTERS, Definition
from thirdquant_sym.latex.meaning.names.roles import Role
from thirdquant_sym.latex.syntax.parser import parse
from thirdquant_sym.latex.syntax.spelling import Name
from thirdquant_sym.latex.syntax.tree import Node

_LETTERS = "xqXQzpPyY"  # of quadratures, in the order of preference
_SECOND = {"x": "y", "X": "Y"}  # the other customary name of a conjugate
_MOST_UNUSED = 60  # definitions of quadratures that are tried beyond two for each mode


def find_quadratures(context: Context, interpreter: Interpreter) -> AuthorQuadratures:
    """The quadratures that go with an equation, which `interpreter` has just evaluated.

    A parameter that only they hold, such as the mass in x = √(ħ/2mω)(a + a†), is added to those that `context` has
    seen, so that the options can name it.
    """
    modes = {name: interpreter.modes.sympy_name(name) for name in (*context.modes, *interpreter.modes.names)}
    search = _Search(context, interpreter, modes)
    axes = [found for mode in modes if (found := search.axes_of(mode))]
    scale, stated = search.stated_scale()
    if stated and not axes and len(modes) == 1:
        axes = [Axes(mode, stated, customary(scale)) for mode in modes.values()]
    hbar = search.probe.hbar() if context.hbar else S.One

    names = {name for found in axes for name in found.names}
    for sentence in list(interpreter.assumptions):  # the model states these from its axes, whatever values it gets
        if sentence.partition("$ is the quadrature ")[0].removeprefix("$") in names:
            del interpreter.assumptions[sentence]
    others = [*context.parameters.seen, *(d.name for d in interpreter.applied), *search.operators, *search.unread]
    taken = dict.fromkeys(symbol_name(n.latex) for n in others if n.letter in _LETTERS and n.latex not in names)
    context.parameters.seen = search.probe.parameters.seen | context.parameters.seen
    search.probe.applied = dict.fromkeys(search.rested_on)
    definitions = used_definitions(search.probe) if search.rested_on else ()
    return AuthorQuadratures(tuple(axes), hbar, scale if stated else hbar, tuple(taken), definitions)


class _Search:
    """Evaluates the names that may be quadratures, in a context of its own so that the equation is not disturbed.

    Attributes:
        operators: the value of each such name that is an operator.
        used: those that stand in the equation.
        unread: those whose definition holds a mode and cannot be read.
        rested_on: the definitions behind the axes that were chosen.
    """

    def __init__(self, context: Context, interpreter: Interpreter, modes: Mapping[Name, str]) -> None:
        self.context, self.modes = context, modes
        self.operators: dict[Name, Polynomial] = dict(interpreter.quadratures)
        self.unread: list[Name] = []
        self._has_delta = Name(r"\delta") in context.parameters.seen or any(
            m.startswith(r"\delta ") for m in modes.values()
        )
        self.rested_on: list[Definition] = []
        self._definitions: dict[Name, list[Definition]] = {}
        self._applied = set(interpreter.applied)
        self.used = set(self.operators)

        candidates = list(dict.fromkeys(self._candidates()))[: 2 * len(modes) + _MOST_UNUSED]
        trees = {name: tree for name in candidates if name not in self.operators and (tree := self._tree(name))}
        own = context.copy()
        own.modes, own.cited = dict(modes), {}
        own.parameters.known = own.parameters.known | context.parameters.seen
        if trees:
            own.survey(replace(tree, kind="bracket", text="[", children=(tree, tree)) for tree in trees.values())
        self.probe = Interpreter(own)
        for name, tree in trees.items():
            self._evaluate(name, tree.children[0].children[0])

        self._rows: dict[str, dict[Name, Pair]] = {}
        for name, operator in self.operators.items():
            if (found := row_of(operator)) and is_zero(conjugate(found[1][0]) - found[1][1], conjugate):
                self._rows.setdefault(found[0], {})[name] = found[1]

    def _candidates(self) -> Iterator[Name]:
        """The names that are defined through a mode, and those through which a mode is defined."""
        definitions, letters = self.context.definitions, {mode.letter for mode in self.modes}
        stated = [letter for pair in self.context.relations.quadratures for letter in pair]
        for letter in dict.fromkeys([*_LETTERS, *stated]):
            for definition in definitions.of_letter(letter):
                name, texts = definition.name, [token.text for body in definition.bodies for token in body]
                if definition.is_call or definition.matrix or r"\langle" in texts or letters.isdisjoint(texts):
                    continue
                if r"\delta" in texts and not self._has_delta:
                    continue  # X = (δa + δa†)/√2 is a fluctuation, and its δ no parameter
                if name.sub in INDEX_LETTERS and not any(mode.sub == name.sub for mode in self.modes):
                    yield from (mode.with_stem(name.stem) for mode in self.modes if mode.sub.isdigit())
                yield replace(name, argument="")
        for mode in self.modes:
            for definition in definitions.exact(mode):
                if self.context.roles.is_in_quadratures(definition):
                    nodes = (node for node in definition.trees[0].walk() if node.is_a("letter", *_LETTERS))
                    yield from (self.context.speller(node)[0] for node in nodes)

    def _tree(self, name: Name) -> Node | None:
        with suppress(Refusal):
            return parse(self.context.document.tokens(replace(name, hatted=True).shown, "<quadrature>"))
        return None

    def _evaluate(self, name: Name, node: Node) -> None:
        probe, hatted = self.probe, replace(name, hatted=True)
        probe.applied, seen = {}, dict(probe.parameters.seen)
        try:
            value = probe.defined(hatted, node, Role.QUADRATURE)
            operator = value.polynomial if value else probe.from_definition_of_mode(hatted, node)
            if not probe.parameters.settled():  # the definition has shown a parameter of its own to be complex
                self.probe = Interpreter(probe.context)
                self.probe.parameters.seen = seen
                return self._evaluate(name, node)
        except Refusal:
            probe.parameters.seen = seen
            self.unread.append(name)
            return None
        if operator and operator.modes and not (value and value.holds_state):
            self.operators[name], self._definitions[name] = operator, list(probe.applied)
            if value and any(d.name.stem == name.stem and d in self._applied for d in probe.applied):
                self.used.add(name)
        return None

    def axes_of(self, mode: Name) -> Axes | None:
        """Of the quadratures of a mode, the pair that the equation uses, or else the plainest one that is defined."""
        rows = self._rows.get(self.modes[mode], {})
        labels = {"", mode.sub, mode.stem + mode.sub}

        def merit(name: Name) -> tuple[bool, bool, bool, bool]:
            is_plain = name.sub in labels and name.stem == name.letter and not name.sup and name.letter not in "yYz"
            return name in self.used, is_plain, self._partner(name, rows) is not None, not self._is_second(name)

        usable = [name for name in rows if name in self.used or name not in self.context.parameters.seen]
        first = max(usable, key=merit, default=None)
        if first is None or not any(merit(first)[:3]):
            return None
        second = self._partner(first, rows)
        self.rested_on += [d for name in (first, second) if name for d in self._definitions.get(name, ())]
        if second is not None:
            other = rows[second]
        else:
            second = self._new_partner(first)
            has_hbar = any(map(mentions_hbar, self._definitions.get(first, ())))
            other = conjugate_row(rows[first], self.probe.scale(first, has_hbar), not self._is_second(first))
        pair = [(first, rows[first]), (second, other)]
        (x, x_row), (p, p_row) = reversed(pair) if self._is_second(first) else pair
        in_equation = first in self.used
        typed = in_equation and not self._is_in_hamiltonian(mode)
        return Axes(self.modes[mode], (self._spelled(x), self._spelled(p)), (x_row, p_row), in_equation, typed)

    def _is_second(self, name: Name) -> bool:
        """Whether a name is the p of its pair, as Y and X₂ are."""
        is_numbered_second = name.sub == "2" and all(mode.sub != "2" for mode in self.modes) and len(self.modes) == 1
        return self.context.relations.is_momentum(name) or name.letter in _SECOND.values() or is_numbered_second

    def _partner(self, name: Name, rows: Mapping[Name, Pair]) -> Name | None:
        """The conjugate of a quadrature, among those of its mode."""
        stems = {partner.stem for partner in self.context.relations.partners(name)}
        stems |= {b if name.stem == a else a for a, b in _SECOND.items() if name.stem in (a, b)}
        for other in sorted(rows, key=lambda other: (other not in self.used, other.sub != name.sub)):
            is_pair = other.stem in stems or (other.stem == name.stem and {other.sub, name.sub} == {"1", "2"})
            is_labelled_alike = other.sub == name.sub or other.stem == name.stem or {other, name} <= self.used
            if is_pair and is_labelled_alike and not is_zero(determinant((rows[name], rows[other])), conjugate):
                return other
        return None

    def _new_partner(self, name: Name) -> Name:
        """A name for the conjugate of a quadrature that the input speaks of alone."""
        others = [*self.context.parameters.seen, *self.operators, *self.unread, *self.modes]
        stems = [*(partner.stem for partner in self.context.relations.partners(name)), "y", "Y", r"\pi"]
        free = (partner for stem in stems if (partner := name.with_stem(stem)) not in others)
        return next(free, name.with_stem(r"\check{p}"))

    def _spelled(self, name: Name) -> str:
        """Without its hat, unless a parameter has the bare letter."""
        return replace(name, hatted=name in self.context.parameters.seen).shown

    def _is_in_hamiltonian(self, mode: Name) -> bool:
        """Whether a or n̂ stands in the Hamiltonian itself, and not just in the definitions of x and p."""
        roles = self.context.roles
        defining = {
            node
            for definitions in self._definitions.values()
            for definition in definitions
            for tree in definition.trees
            for node in tree.walk()
        }
        for (stem, sub, _), uses in roles.survey.families.items():
            is_number = stem in ("n", "N") and roles.of(uses[0].name, uses[0].node) is Role.NUMBER
            is_own = stem == mode.stem and (sub == mode.sub or (sub == "#" and mode.sub.isdigit()))
            if (is_own or is_number) and any(use.position.hamiltonian and use.node not in defining for use in uses):
                return True
        return False

    def stated_scale(self) -> tuple[Expr, tuple[str, str] | None]:
        """The s of a stated [x, p] = is, and those two letters; none if it is not stated."""
        for letter in "xqXQ":
            name = Name(letter, latex=letter)
            if self.context.relations.commutator(name) and name not in self.context.parameters.seen:
                with suppress(Refusal):
                    return self.probe.scale(name), (letter, self._new_partner(name).latex)
        return S.One, None
