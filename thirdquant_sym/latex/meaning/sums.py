r"""The values that the indices of a `\sum` take."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from thirdquant_sym.latex.document.source import Token, too_large, unreadable
from thirdquant_sym.latex.document.tokens import UPRIGHT, is_letter, joined, split, unbraced
from thirdquant_sym.latex.syntax.spelling import Index
from thirdquant_sym.latex.syntax.tree import Node

MAX_RANGE = 1000
"""The values of one index."""

MAX_SUMMANDS = 20_000
"""The terms of one sum over several indices."""

Label = tuple[str, ...]

_CONDITIONS: dict[str, Callable[[int, int], bool]] = {
    "<": int.__lt__,
    ">": int.__gt__,
    r"\neq": int.__ne__,
    r"\leq": int.__le__,
    r"\geq": int.__ge__,
}


@dataclass(frozen=True)
class Header:
    """What stands below and above a Σ.

    Attributes:
        letters: its indices.
        condition: the relation between two of them, as in i < j; `\\langle` for neighbours.
        lower: what follows = or ∈.
    """

    node: Node
    letters: tuple[str, ...]
    condition: str = ""
    lower: Sequence[Token] = ()
    upper: Sequence[Token] = ()


def header_of(node: Node) -> Header | None:
    """The header of a factor, if that is a Σ with indices."""
    scripts = {script.text: script.tokens for script in node.scripts} if node.is_a("command", r"\sum") else {}
    below = scripts.get("_", ())
    cut = next((k for k, token in enumerate(below) if token.text in ("=", r"\in")), len(below))
    texts = [token.text for token in below[:cut] if token.text not in ("{", "}", ",")]
    neighbours = texts[:1] in ([r"\langle"], ["<"]) and texts[-1] in (r"\rangle", ">")
    texts = texts[1:-1] if neighbours else texts
    letters, signs = [text for text in texts if is_letter(text)], [text for text in texts if not is_letter(text)]
    pairwise = len(letters) == 2 and len(signs) + neighbours == 1 and all(sign in _CONDITIONS for sign in signs)
    if not letters or len(set(letters)) < len(letters) or ((signs or neighbours) and not pairwise):
        return None
    condition = r"\langle" if neighbours else "".join(signs)
    return Header(node, tuple(letters), condition, below[cut + 1 :], scripts.get("^", ()))


def index_letters(node: Node) -> tuple[str, ...]:
    """The letters that a factor binds."""
    header = header_of(node)
    return header.letters if header else ()


def mentions(node: Node, letter: str) -> Iterator[Node]:
    """The names in a tree that have an index in their subscript."""
    for part in node.walk():
        for script in part.scripts if part.kind == "letter" else ():
            texts = [token.text for token in script.tokens]
            is_word = (sum(map(is_letter, texts)) > 2 and "," not in texts) or joined(script.tokens) == "in"
            if script.text == "_" and letter in texts and not is_word and texts[0] not in UPRIGHT:
                yield part


def listed(tokens: Sequence[Token], integer: Callable[[Sequence[Token]], int | None]) -> list[Label] | None:
    r"""The values in `1,2`, `\{a,b\}`, `\pm` or `1,\dots,N`; None if the N is not known."""
    tokens = unbraced(tokens)
    tokens = tokens[1:-1] if tokens and (tokens[0].text, tokens[-1].text) == (r"\{", r"\}") else tokens
    if joined(tokens) == r"\pm":
        return [("+",), ("-",)]
    tokens = [
        t
        for token in tokens
        for t in ([token.spelled(","), token, token.spelled(",")] if token.text == r"\dots" else [token])
    ]
    items = [item for item in split(tokens, ",") if item]
    if len(items) > 2 and joined(items[-2]) == r"\dots":
        heads, last = [integer(item) for item in items[:-2]], integer(items[-1])
        if last is None or heads[0] is None or heads != list(range(heads[0], heads[0] + len(heads))):
            return None
        return counted(heads[0], last, items[-1][0])
    return [tuple(token.text for token in unbraced(item)) for item in items]


def counted(first: int, last: int, token: Token) -> list[Label]:
    """The labels from one integer to another."""
    if last - first >= MAX_RANGE:
        raise too_large(token, "the range of this sum", MAX_RANGE, "Take fewer modes.")
    return [tuple(str(value)) for value in range(first, last + 1)]


def assignments(header: Header, ranges: Sequence[Sequence[Label]], both_orders: bool = True) -> list[dict[str, Index]]:
    """Every choice of the indices that meets the header's condition. Neighbours are those of an open chain."""
    count = 1
    for labels in ranges:
        count *= len(labels)
    if count > MAX_SUMMANDS and header.condition != r"\langle":
        raise too_large(header.node.first, "the number of terms of this sum", MAX_SUMMANDS, "Take fewer modes.")
    indices = [[Index(label, k) for k, label in enumerate(labels)] for labels in ranges]
    if header.condition == r"\langle":
        choices: list[tuple[Index, ...]] = list(zip(indices[0], indices[0][1:], strict=False))
        choices += [choice[::-1] for choice in choices] if both_orders else []
    else:
        holds = _CONDITIONS.get(header.condition)
        choices = [c for c in product(*indices) if not holds or holds(*(_rank(index) for index in c))]
    return [dict(zip(header.letters, choice, strict=True)) for choice in choices]


def _rank(index: Index) -> int:
    return index.position if index.number is None else index.number


def label_of(sub: str) -> Label:
    """The label whose key a name has as its subscript."""
    return tuple(re.findall(r"\\[A-Za-z]+|\S", sub))


def no_range(header: Header, letter: str) -> Exception:
    """The refusal of a sum whose range is nowhere stated."""
    if header.upper and (symbols := [token.text for token in header.upper if is_letter(token.text)]):
        cause, fix = "the upper limit of this sum is not a known integer.", f"Give it a value: --set '{symbols[0]}=3'."
    else:
        cause = f"the range of {letter} in this sum is not given."
        fix = rf"Write \sum_{{{letter}=1}}^{{3}}, or give it with --define '{letter}=1,2,3'."
    return unreadable(header.node.first, cause, fix)
