r"""What stands below and above a `\sum`: its indices, their limits, and conditions. Nothing is evaluated here."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import combinations, groupby

from thirdquant_sym.latex.document.source import Token
from thirdquant_sym.latex.document.tokens import UPRIGHT, argument_end, is_letter, joined, split, unbraced
from thirdquant_sym.latex.syntax.parser import try_parse
from thirdquant_sym.latex.syntax.tree import Node

Label = tuple[str, ...]
Tokens = Sequence[Token]

ASCENDING, DESCENDING = ("<", r"\leq"), (">", r"\geq")
_RELATIONS = (*ASCENDING, *DESCENDING, "=", r"\in", r"\neq", r"\notin")
_PARITIES = {"even": 0, "odd": 1}


@dataclass(frozen=True)
class Condition:
    """A relation between two formulas in the indices, such as j > i + 1 or |i − j| = 1.

    Attributes:
        listed_with: the j of `j, k > i`. The relation holds for it too, unless the sum binds the right side as well.
    """

    left: Tokens
    relation: str
    right: Tokens
    listed_with: tuple[Token, ...] = ()

    @property
    def letters(self) -> list[str]:
        """The letters on both sides."""
        return [token.text for token in (*self.listed_with, *self.left, *self.right) if is_letter(token.text)]


@dataclass
class Header:
    """The scripts of one Σ.

    Attributes:
        declared: the letters that stand alone, or before = or ∈. The sum binds them.
        starts: for a letter, what follows its = or ∈: a lower limit, or a list of values.
        conditions: the sum binds a letter in them too, unless an outer sum does or the letter has a value.
        parities: 0 for a letter that is said to be even, and 1 for an odd one.
        neighbours: the two letters of ⟨i, j⟩.
    """

    node: Node
    upper: Tokens = ()
    declared: list[str] = field(default_factory=list)
    starts: dict[str, Tokens] = field(default_factory=dict)
    conditions: list[Condition] = field(default_factory=list)
    parities: dict[str, int] = field(default_factory=dict)
    neighbours: tuple[str, ...] = ()

    @property
    def letters(self) -> tuple[str, ...]:
        """Every letter that it may bind. A capital in a condition is a limit, as in 1 ≤ j ≤ N."""
        compared = [letter for condition in self.conditions for letter in condition.letters if not letter.isupper()]
        return tuple(dict.fromkeys([*self.declared, *self.neighbours, *compared]))


@lru_cache(1024)
def header_of(node: Node) -> Header | None:
    """The header of a factor, if that is a Σ whose indices can be read."""
    scripts: Mapping[str, Tokens] = {s.text: s.tokens for s in node.scripts} if node.is_a("command", r"\sum") else {}
    header = Header(node, scripts.get("^", ()))
    rows = split(unbraced(scripts.get("_", ())), ";")
    understood = all(_read_row(_without_asides(unbraced(row)), header) for row in rows)
    return header if understood and header.letters else None


def _without_asides(row: Tokens) -> Tokens:
    r"""`j \neq i` for `j (\neq i)`, and `j, j > i` for `j : j > i`."""
    row = [token.spelled(",") if token.text == ":" else token for token in row]
    for k, token in enumerate(row[:-2]):
        if token.text == "(" and row[k + 1].text in _RELATIONS and row[-1].text == ")":
            return [*row[:k], *row[k + 1 : -1]]
    return row


def _read_row(row: Tokens, header: Header) -> bool:
    """Enter one row of the subscript in the header. False if it is not understood."""
    row, parity = _without_parity(row)
    texts = [token.text for token in row if token.text not in ("{", "}", ",")]
    if texts[:1] in ([r"\langle"], ["<"]) and texts[3:4] in ([r"\rangle"], [">"]):
        header.neighbours = tuple(texts[1:3])
        end = max(k for k, token in enumerate(row) if token.text == texts[3])
        if len(texts) > 4 and texts[4] == "=":
            header.starts |= dict.fromkeys(header.neighbours, row[end + 2 :])
        return all(map(is_letter, header.neighbours)) and texts[1] != texts[2] and texts[4:5] in ([], ["="])
    if not all(_read_clause(subjects, sides, relations, header) for subjects, sides, relations in _clauses(row)):
        return False
    if parity is not None:
        header.parities |= dict.fromkeys([text for text in texts if is_letter(text)][:1] or header.declared, parity)
    return True


def _without_parity(row: Tokens) -> tuple[Tokens, int | None]:
    """A row without the word even or odd, and the remainder that the word asks for."""
    for k, token in enumerate(row):
        end = argument_end(row, k) if token.text in UPRIGHT else k + (4 if token.text == "e" else 3)
        word = joined([t for t in row[k:end] if t.text not in UPRIGHT and t.text != r"\ "]).strip("()")
        if word in _PARITIES:
            before, after = list(row[:k]), list(row[end:])
            if before and before[-1].text == "{" and after and after[0].text == "}":
                before, after = before[:-1], after[1:]
            if before and before[-1].text in (r"\in", "="):
                before.pop()
            return [*before, *after], _PARITIES[word]
    return row, None


def _clauses(row: Tokens) -> Iterator[tuple[list[Token], list[list[Token]], list[str]]]:
    """Each chain of relations: the letters listed before it, its sides, and its relations.

    What follows a chain after a comma, and has no relation itself, goes on with its last side, as in j = 1, 2, 3.
    """
    subjects: list[Token] = []
    sides: list[list[Token]] = []
    relations: list[str] = []
    for item in filter(None, split(row, ",")):
        own = [token.text for token in item if token.text in _RELATIONS]
        parts = [list(part) for is_sign, part in groupby(item, lambda t: t.text in _RELATIONS) if not is_sign]
        if not own and not relations:
            subjects += [token for token in item if token.text not in ("{", "}")]
        elif not own or _shares_bounds(sides, relations, parts, own):
            sides[-1] += [item[0].spelled(","), *parts[0]]
            sides, relations = sides + parts[1:], relations + own
        else:
            if relations:
                yield subjects, sides, relations
                subjects = []
            sides, relations = parts, own
    yield subjects, sides, relations


def _shares_bounds(sides: Sequence[Tokens], relations: Sequence[str], parts: Sequence[Tokens], own: list[str]) -> bool:
    """Whether `1 ≤ i` and `j ≤ N` are the two halves of 1 ≤ i, j ≤ N."""
    if len(relations) != 1 or len(own) != 1 or not {*relations, *own} <= set(ASCENDING):
        return False
    return not lone_letter(sides[0]) and bool(lone_letter(sides[-1][-1:]) and lone_letter(parts[0]))


def _read_clause(subjects: list[Token], sides: list[list[Token]], relations: list[str], header: Header) -> bool:
    """Enter `i, j = 1`, `1 ≤ i < j ≤ N`, `i ≠ j = 1` or a mere list of letters in the header."""
    letters = [token.text for token in subjects]
    if not all(map(is_letter, letters)) or len(set(letters)) < len(letters):
        return False
    header.declared += letters
    if not relations:
        return True
    if len(sides) != len(relations) + 1:
        return False
    if relations[0] in ("=", r"\in") and all(is_letter(token.text) for token in sides[0]):
        own = [token.text for token in sides[0]]
        header.declared += own
        header.starts |= dict.fromkeys([*letters, *own], sides[1])
        sides, relations, subjects = [sides[0], *sides[2:]], relations[1:], []  # j = 1 ≠ i
    elif len(relations) > 1 and relations[-1] in ("=", r"\in") and all(map(lone_letter, sides[:-1])):
        header.starts |= dict.fromkeys([*letters, *map(joined, sides[:-1])], sides[-1])
        sides, relations, subjects = sides[:-1], relations[:-1], []  # i < j = 1
    if r"\in" in relations:
        return False
    for j, k in combinations(range(len(sides)), 2):
        if relation := _implied_relation(relations[j:k]):
            for left in _items(sides[j]):
                for right in _items(sides[k]):
                    others = tuple(t for t in subjects if j == 0 and t.text not in {r.text for r in right})
                    header.conditions.append(Condition(left, relation, right, others))
    return True


def _implied_relation(relations: Sequence[str]) -> str:
    """The relation between the two ends of a chain, if it gives one. In i ≠ j ≠ k all three are meant to differ."""
    kinds = {r"\neq" if relation == r"\notin" else relation for relation in relations}
    if len(kinds) == 1:
        return kinds.pop()
    return next((strict for strict, weak in (ASCENDING, DESCENDING) if kinds == {strict, weak}), "")


def _items(side: Tokens) -> list[Tokens]:
    return [item for item in split(without_set_braces(side), ",") if item]


def without_set_braces(tokens: Tokens) -> Tokens:
    r"""The inside of `\{ … \}`, or the tokens as they are."""
    tokens = unbraced(tokens)
    return tokens[1:-1] if tokens and (tokens[0].text, tokens[-1].text) == (r"\{", r"\}") else tokens


def lone_letter(tokens: Tokens) -> str:
    """The letter that is all of some tokens, or nothing."""
    text = joined(tokens)
    return text if is_letter(text) else ""


def index_letters(node: Node) -> tuple[str, ...]:
    """The letters that a factor may bind."""
    header = header_of(node) if node.text == r"\sum" else None
    return header.letters if header else ()


def mentions(node: Node, letter: str) -> Iterator[Node]:
    """The names in a tree that have an index in their subscript."""
    for part in node.walk():
        for script in part.scripts if part.kind == "letter" else ():
            texts = [token.text for token in script.tokens]
            if part.text in ("D", "L") and "_" in texts and (lowered := try_parse(script.tokens)):
                yield from mentions(lowered, letter)  # the L_k of 𝒟_{L_k}
                continue
            is_word = (sum(map(is_letter, texts)) > 2 and "," not in texts) or joined(script.tokens) == "in"
            if script.text == "_" and letter in texts and not is_word and texts[0] not in UPRIGHT:
                yield part


def holds_letter(node: Node, letter: str) -> bool:
    """Whether a letter stands anywhere in a tree, its scripts included."""
    return any(
        part.text == letter or any(token.text == letter for script in part.scripts for token in script.tokens)
        for part in node.walk()
    )


def label_of(sub: str) -> Label:
    """The label whose key a name has as its subscript."""
    return tuple(re.findall(r"\\[A-Za-z]+|\S", sub))
