r"""What a document defines: `H = …`, `H/\hbar = …`, `L_j = …`, `\mathcal{D}[L]\rho = …`, and matrices of coefficients.

A left side is parsed only when its letter is asked for, so a long document costs little.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from thirdquant_sym.errors import Refusal
from thirdquant_sym.latex.document.source import Token
from thirdquant_sym.latex.document.statements import Statement
from thirdquant_sym.latex.document.tokens import EQUALS, FONTS, group_end, is_digits, is_letter, joined, split
from thirdquant_sym.latex.meaning.indices.sums import label_of
from thirdquant_sym.latex.meaning.names.nearness import Reach
from thirdquant_sym.latex.syntax.parser import try_parse
from thirdquant_sym.latex.syntax.spelling import Index, Name, Speller
from thirdquant_sym.latex.syntax.tree import Node

STATES = (r"\rho", r"\varrho")
INDEX_LETTERS = ("i", "j", "k", "l", "m", "n", r"\ell", r"\mu", r"\nu", r"\alpha")

_LONGEST_CHAIN = 40
_BOLD = r"\mathbf"
_NEVER_DEFINED = (Name("i"), Name("e"), Name("t"), Name(r"\pi"))
_AVERAGES = re.compile(r"\\langle(?:(?!\\langle|\|).){0,300}?\\rangle|\\Tr.*|\\(?:mathrm|text|operatorname) [Tt] r .*")
_INDEXED = re.compile(r"(?:\\hat)?[A-Zc]_(\\?[a-z]+)")
_DOUBLED = re.compile(r"2(?![abcd])(.{1,12}?)(?:\\rho|\\bullet|\\cdot)\1\^(?:\\dagger|[+*])-")
_SANDWICH = re.compile(r"\\rho(?:\\hat)?\\?[A-Za-z]+(?:_.)?\^\\dagger")
_OPERATOR_SIGNS = re.compile(r"\\dagger|\\hat|\\rangle|\\rho |\\bullet|\\sigma [_^]")


@dataclass(frozen=True, eq=False)
class Definition:
    """One left side, with the sides that it equals.

    Attributes:
        head: the letter that it defines.
        dummies: its arguments, as in D[L] or V(x). The state is not among them.
        state: the name under which it takes the state, if it does.
        bodies: the other sides of its chain, the most explicit first.
        prefactor: the factors beside it on the left side, such as /ħ.
        given: it comes from `--define`.
    """

    name: Name
    head: Node
    bodies: tuple[Sequence[Token], ...]
    statement: Statement
    dummies: tuple[Node, ...] = ()
    state: Name | None = None
    prefactor: tuple[Node, ...] = ()
    given: bool = False

    @property
    def is_call(self) -> bool:
        """Whether it takes arguments or the state."""
        return bool(self.dummies or self.state)

    @cached_property
    def trees(self) -> list[Node]:
        """The bodies that are formulas."""
        return [tree for body in self.bodies if (tree := try_parse(body))]

    @cached_property
    def matrix(self) -> Node | None:
        """The matrix that it is, if it is one."""
        factors = [tree.children[0].children[-1] for tree in self.trees[:1] if len(tree.children) == 1]
        nodes = [(factor.lone() or factor) if factor.kind == "bracket" else factor for factor in factors]
        return next((node for node in nodes if node.kind == "matrix"), None)

    @cached_property
    def shows_operators(self) -> bool:
        """Whether a dagger, a hat or a ket stands in it, outside averages. This works on unreadable formulas too."""
        text = " ".join(token.text for token in self.bodies[0] if token.text not in ("{", "}")) + " "
        return bool(_OPERATOR_SIGNS.search(_AVERAGES.sub("", text)))

    @property
    def place(self) -> str:
        """Where its left side stands."""
        return self.head.first.place


Fit = tuple[Definition, Mapping[str, Index]]
"""A definition, with the values that its indices take."""


def is_fancy(node: Node) -> bool:
    """Whether a letter is in a font such as that of 𝒟."""
    return node.kind == "letter" and any(mark in FONTS for mark in node.marks)


def is_time(node: Node) -> bool:
    """Whether a factor is the (t) of H(t)."""
    inner = node.lone() if node.is_a("bracket", "(") else None
    return inner is not None and inner.is_a("letter", "t") and not inner.scripts and not inner.marks


def is_state_first(node: Node, letter: str) -> bool:
    """Whether a factor is the (ρ, a) of 𝒟(ρ, a)."""
    first = node.children[0].lone() if node.kind == "bracket" and len(node.children) == 2 and not node.scripts else None
    return first is not None and first.is_a("letter", letter, *STATES)


class Definitions:
    """The definitions of a document, and those given as options, which come first.

    This is the one lookup of what a name means: `candidates` finds its definitions, and `nearest` picks among them.
    """

    def __init__(self, statements: Iterable[Statement], reach: Reach) -> None:
        own = [entry for statement in statements if not statement.aside for entry in _entries(statement)]
        self.given = [entry for statement in reach.given for entry in _entries(statement)]
        self.reach = Reach(reach.outline, reach.anchor, self.given)
        self.statements = [*self.given, *own]
        self.speller = Speller()
        self._sides: dict[str, list[tuple[Statement, int]]] = {}
        self._by_letter: dict[str, dict[tuple[str, str], list[Definition]]] = {}
        sentence = reach.anchor.position.sentence if reach.anchor else None
        distinct = {
            (s.section, s.display and s.formula, s.position.sentence == sentence, s.relations, *map(joined, s.sides)): s
            for s in own
        }
        for statement in [*self.given, *distinct.values()]:
            for k, side in enumerate(statement.sides[:_LONGEST_CHAIN]):
                for letter in _head_letters(side) if len(side) < 60 else ():
                    self._sides.setdefault(letter, []).append((statement, k))

    def counts(self, definition: Definition, name: Name) -> bool:
        """Whether a definition may give this use of a name its meaning. Here, every one may."""
        return True

    def everywhere(self, letter: str) -> list[Definition]:
        """All definitions of names with this letter, whether they count or not."""
        return [definition for found in self._table(letter).values() for definition in found]

    def of_letter(self, letter: str) -> list[Definition]:
        """The definitions of names with this letter."""
        return [definition for definition in self.everywhere(letter) if self.counts(definition, definition.name)]

    def calls(self, letter: str) -> list[Definition]:
        """Those of them that take arguments or the state."""
        return [d for d in self.everywhere(letter) if d.is_call and self.counts(d, d.name)]

    def candidates(self, name: Name, indexed: str = "", calls: bool = False) -> list[Fit]:
        """The definitions of just this name, or else the patterns that cover it."""
        exact: list[Fit] = [(definition, {}) for definition in self.exact(name, calls)]
        return exact or list(self.patterns(name, indexed, calls))

    def nearest(self, fits: Sequence[Fit], reach: Reach | None = None, by_section: bool = False) -> list[Fit]:
        """The definitions that no other is nearer than, the likeliest first, and each formula once.

        With `by_section`, those in the same section as the nearest one are all kept, in the order of the document.
        """
        if len(fits) < 2:
            return list(fits)
        formal = {d.statement for d, _ in fits if d.statement.display or d.shows_operators}
        order = (reach or self.reach).nearest(list(dict.fromkeys(d.statement for d, _ in fits)), formal)
        if by_section:
            return [fit for fit in fits if fit[0].statement.section == order[0].section]
        ranks = {statement: k for k, statement in enumerate(order)}
        distinct: dict[str, Fit] = {}
        for fit in sorted((fit for fit in fits if fit[0].statement in ranks), key=lambda fit: ranks[fit[0].statement]):
            distinct.setdefault(joined(fit[0].bodies[0]), fit)
        return list(distinct.values())

    def _table(self, letter: str) -> dict[tuple[str, str], list[Definition]]:
        if letter not in self._by_letter:
            table = self._by_letter[letter] = {}
            for statement, k in self._sides.get(letter, ()):
                definition = self._definition(statement, k)
                if definition and _key(definition.name) == letter:
                    table.setdefault((definition.name.sub, definition.name.sup), []).append(definition)
        return self._by_letter[letter]

    def exact(self, name: Name, calls: bool = False) -> list[Definition]:
        """The definitions of just this name. H(t) and H share theirs, but n is not n̂."""
        found = [
            definition
            for definition in self._table(_key(name)).get((name.sub, name.sup), ())
            if definition.name.stem == name.stem
            and definition.is_call == calls
            and not (name.stem in ("n", "N") and definition.name.hatted and not name.hatted)
            and (name.argument in ("", "t") or name.argument == definition.name.argument)
            and self.counts(definition, name)
        ]
        found = [d for d in found if d.name.argument == name.argument] or [
            d for d in found if not d.name.argument or d.shows_operators or not name.argument
        ]
        if name.hatted and name.stem in ("n", "N"):
            found = [d for d in found if d.name.hatted or d.shows_operators]
        return [definition for definition in found if definition.given] or found

    def patterns(self, name: Name, indexed: str = "", calls: bool = False) -> Iterator[Fit]:
        """Definitions such as `L_j = …` that cover a name, each with the values of its indices.

        `indexed` is the subscript as it was typed, if the name got its own from the indices of a sum.
        """
        parts = name.sub.split(",") if "," in name.sub else [name.sub]
        for (sub, sup), found in (
            self._table(_key(name)).items() if indexed or re.fullmatch(r"[\d,]+", name.sub) else ()
        ):
            letters = re.findall(r"\\[a-z]+|[^ ,]", sub)
            labels = parts if len(parts) == len(letters) else list(label_of(name.sub))
            if sup != name.sup or len(labels) != len(letters) or sub == name.sub:
                continue
            pairs = list(zip(letters, labels, strict=True))
            indices = {letter: Index(label_of(label)) for letter, label in pairs if letter in INDEX_LETTERS}
            if not indices or any(letter != label for letter, label in pairs if letter not in indices):
                continue  # L_{1k} covers L_{12}, and not L_{22}
            for definition in found:
                mentioned = {token.text for body in definition.bodies for token in body}.issuperset(indices)
                general = sub == indexed or (mentioned and (bool(indexed) or sub != "m"))
                fits = definition.name.stem == name.stem and definition.is_call == calls
                if general and fits and self.counts(definition, name):
                    yield definition, indices

    def matrix(self, name: Name) -> Definition | None:
        """The matrix 𝐇 or H whose entries are the H_{jk}."""
        stems = (name.stem, rf"\mathbf{{{name.stem}}}", rf"\boldsymbol{{{name.stem}}}", rf"\vec{{{name.stem}}}")
        tables = self._table(name.letter), self._table(_BOLD + name.letter)
        found = [d for table in tables for d in table.get(("", name.sup), ()) if d.name.stem in stems and d.matrix]
        nearest = self.nearest([(d, {}) for d in found if self.counts(d, d.name)])
        return nearest[0][0] if len(nearest) == 1 or (nearest and nearest[0][0].given) else None

    def unread_dissipator(self, letter: str) -> Statement | None:
        """A statement such as 𝒟^{(a)}ρ = 2aρa† − …, which sets the convention without defining 𝒟[L]."""
        for statement, k in self._sides.get(letter, ()):
            side, others = joined(statement.sides[k]), [joined(other) for other in statement.sides[k + 1 :]]
            is_head = re.search(letter + r"(?:[\[(]|\^\(|_\(?[ab](?![a-z]))", side) and not re.search("[+-]", side)
            written_out = any(_SANDWICH.search(other) and letter + "[" not in other for other in others)
            if is_head and written_out and not _is_condition(statement.sides[k]) and (letter == "D" or "[" in side):
                definition = self._definition(statement, k)
                if definition is None or (letter == "D" and not definition.dummies):
                    return statement
        return self._doubled

    @cached_property
    def _doubled(self) -> Statement | None:
        """A statement with a side 2XρX† − … for a general X, however its left side is spelled."""
        sides = ((s, side) for s in self.statements if not _is_condition(s.sides[0]) for side in s.sides[1:])
        heads = ((s, joined(side[:24])) for s, side in sides if side and side[0].text == "2")
        return next((s for s, head in heads if _DOUBLED.match(head.replace(r"\hat", ""))), None)

    def _definition(self, statement: Statement, k: int) -> Definition | None:
        tree = try_parse(statement.sides[k])
        if not tree or len(tree.children) > 1 or tree.children[0].text != "+":
            return None
        try:
            definition = self._left_side(tree.children[0].children, statement)
        except Refusal:
            return None
        if definition is None or definition.name in _NEVER_DEFINED or definition.name.letter in STATES:
            return None
        bodies = [
            side
            for side in _equal_sides(statement, k, definition.is_call and not definition.prefactor)
            if not _repeats(definition, side)
        ]
        bodies = [side for side in bodies if not (definition.is_call and _is_condition(side))]
        bodies = [side for side in bodies if not (definition.state and is_multiple_of_state(side))]
        if definition.name.letter == "D" and not definition.state:  # the displacement D(α) is no dissipator
            bodies = [side for side in bodies if not (definition.dummies and joined(side).startswith(("e^", r"\exp")))]
        return replace(definition, bodies=tuple(bodies), given=statement in self.given) if bodies else None

    def _left_side(self, factors: Sequence[Node], statement: Statement) -> Definition | None:
        if factors[0].kind == "fraction" and joined_node(factors[0].children[1]) == r"\hbar":
            numerator = [f for f in factors[0].children[0].children[0].children if not f.is_a("number", "1")]
            slash = Node("times", "/", factors[0].first, factors[0].first)
            factors = [*numerator, *factors[1:], slash, factors[0].children[1]]
        prefactor: Sequence[Node] = ()
        if len(factors) > 2 and factors[-2].is_a("times", "/") and joined_node(factors[-1]) == r"\hbar":
            factors, prefactor = factors[:-2], factors[-2:]
        start = next((k for k, factor in enumerate(factors[:3]) if is_fancy(factor) and factor.text == "D"), 0)
        start = start or int(len(factors) > 1 and factors[0].is_a("letter", r"\hbar"))
        (head, *rest), prefactor = factors[start:], (*factors[:start], *prefactor)
        if head.kind != "letter":
            return None
        timed = bool(rest) and is_time(rest[0])
        head, dummies = subscript_arguments(head)
        name, actions = self.speller(head)
        state = None
        for factor in (factor for factor in rest if not is_time(factor)):
            if is_fancy(head) and is_state_first(factor, STATES[0]):
                factor = replace(factor, children=factor.children[::-1])
            items = [factor] if factor.kind != "bracket" else [item.lone() or item for item in factor.children]
            last = factor.children[-1].children[0].children[0] if factor.kind == "bracket" else factor
            if state or (factor.scripts and factor.kind == "bracket"):
                return None
            if (
                dummies
                or factor.kind != "bracket"
                or (last.text in STATES)
                or (last.text == r"\bullet" and (factor is rest[-1] or len(items) > 1))
            ):
                if last.kind != "letter" and last.text != r"\bullet":
                    return None
                state = self.speller(last)[0] if last.kind == "letter" else Name(r"\bullet")
                items.pop()
            dummies += tuple(items)
        acts = is_fancy(head) or head.text in ("L", "D", r"\Lambda") or bool(dummies)
        if (
            actions
            or (state and not acts)
            or (state and not dummies and state.letter not in (*STATES, r"\bullet") and not is_fancy(head))
        ):
            return None
        return Definition(replace(name, argument="t" * timed), head, (), statement, dummies, state, tuple(prefactor))


def _entries(statement: Statement) -> list[Statement]:
    """L₁ = A and L₂ = B for `L_j ∈ {A, B}`, `{L_j} = {A, B}` or `L_j = A, B`; any other statement as it is."""
    if len(statement.sides) != 2 or not 2 < len(statement.sides[0]) < 12:
        return [statement]
    head, body = map(_without_set_braces, statement.sides)
    match = _INDEXED.fullmatch(joined(head)) if statement.relations[0] in ("=", r"\in") else None
    items = split(body, ",") if match and match[1] in INDEX_LETTERS else []
    if len(items) < 2 or not all(items) or any(t.text == match[1] != "i" or t.text == r"\dots" for t in body if match):
        return [statement]
    if body is not statement.sides[1] and statement.relations == ("=",) and all(len(item) < 2 for item in items):
        return [statement]  # an anticommutator
    stem = head[: [token.text for token in head].index("_") + 1]
    return [
        replace(statement, sides=((*stem, *map(head[-1].spelled, f"{{{k}}}")), tuple(item)), relations=("=",))
        for k, item in enumerate(items, 1)
    ]


def _without_set_braces(side: Sequence[Token]) -> Sequence[Token]:
    return side[1:-1] if side and side[0].text == r"\{" and group_end(side, 0, r"\{", r"\}") == len(side) else side


def joined_node(node: Node) -> str:
    """The letters and numbers of a tree."""
    return "".join(part.text + "^" * bool(part.scripts) for part in node.walk() if part.kind in ("letter", "number"))


def subscript_arguments(head: Node) -> tuple[Node, tuple[Node, ...]]:
    r"""Take the argument out of `\mathcal{D}_{[a]}`."""
    for script in head.scripts:
        if script.text == "_" and joined(script.tokens)[:1] == "[" and (tree := try_parse(script.tokens)):
            bracket = tree.lone()
            if bracket and bracket.kind == "bracket":
                rest = tuple(other for other in head.scripts if other is not script)
                return replace(head, scripts=rest), tuple(item.lone() or item for item in bracket.children)
    return head, ()


def _key(name: Name) -> str:
    """Bold letters are filed apart: a text on third quantization has many, and they are rarely asked for."""
    return _BOLD * (_BOLD in name.stem or "bold" in name.stem) + name.letter


def _head_letters(side: Sequence[Token]) -> set[str]:
    """The letters that a side may define: its first that is not ħ, and a 𝒟."""
    texts = [token.text for token in side if token.text != "{"]
    first = next(
        (text for text in texts if (is_letter(text) and text != r"\hbar") or text in ("(", "[", "|")), r"\hbar"
    )
    first = _BOLD + first if _BOLD in texts[: texts.index(first) if first in texts else 0] else first
    return {first, "D"} if "D" in texts[1:8] else {first}


def _equal_sides(statement: Statement, k: int, backwards: bool) -> list[Sequence[Token]]:
    """The sides that side k equals, from the far end. Only D[L]ρ and a name after ≡ may stand last and be defined."""
    relations, sides = statement.relations, statement.sides
    end = k
    while end < min(len(relations), _LONGEST_CHAIN) and relations[end] in EQUALS:
        if relations[end] == r"\approx" and end > k and any(is_digits(token.text) for token in sides[end + 1][:1]):
            break
        end += 1
    if end == k and k and relations[k - 1] in EQUALS and (backwards or relations[k - 1] == r"\equiv"):
        return [sides[k - 1]] if len(sides[k - 1]) > len(sides[k]) else []
    return [side for side in reversed(sides[k + 1 : end + 1]) if side]


def _is_condition(side: Sequence[Token]) -> bool:
    """Whether a side is the ∂ₜρ or the 0 that 𝓛ρ is set equal to, which does not define 𝓛."""
    texts = {token.text for token in side}
    return len(side) < 30 and bool(
        texts & {r"\dot", r"\partial"}
        or {"d", "t"} <= texts
        or {"d", r"\tau"} <= texts
        or (joined(side[:1]) == "0" and "." not in texts)
    )


def is_multiple_of_state(side: Sequence[Token]) -> bool:
    """Whether a side is the λρ of an eigenvalue equation."""
    texts = [token.text for token in side[:30]]
    return len(side) < 30 and texts.count(STATES[0]) < 2 and not {"[", r"\{", r"\dagger", "+", "D", "L", "H"} & {*texts}


def _repeats(definition: Definition, side: Sequence[Token]) -> bool:
    """Whether a side holds the very name that it would define, as in H = H† or a = α + δa."""
    name = definition.name
    tree = try_parse(side) if not definition.dummies and any(token.text == name.letter for token in side) else None
    for product in (node for node in tree.walk() if node.kind == "product") if tree else ():
        for node, following in zip(product.children, [*product.children[1:], None], strict=True):
            with suppress(Refusal):
                other = Speller()(node)[0] if node.is_a("letter", name.letter) else None
                argument = "t" if following and is_time(following) else ""
                if other and replace(other, argument=argument) == name and name.hatted <= other.hatted:
                    return True
    return False
