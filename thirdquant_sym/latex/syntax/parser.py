"""Parse one side of a statement by `formula.lark`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import lark

from thirdquant_sym.errors import Refusal
from thirdquant_sym.latex.document.source import Token, typed, unreadable
from thirdquant_sym.latex.document.tokens import is_plain
from thirdquant_sym.latex.syntax.lexer import terminals
from thirdquant_sym.latex.syntax.tree import Node

_PARTNERS = {"(": ")", "[": "]", "{": "}", r"\{": r"\}", "|": "|", r"\langle": r"\rangle", r"\llangle": r"\rrangle"}


def parse(tokens: Sequence[Token], plain: bool | None = None) -> Node:
    """The tree, a `sum`, of tokens that are not empty. By default they are `plain` if no backslash was typed.

    Raises:
        UnreadableInput: they are no formula.
    """
    return _parse(tuple(tokens), is_plain(tokens[0], tokens[-1]) if plain is None else plain)


def try_parse(tokens: Sequence[Token]) -> Node | None:
    """The tree, or None if the tokens are no formula."""
    try:
        return parse(tokens) if tokens else None
    except Refusal:
        return None


@lru_cache(4096)
def _parse(tokens: tuple[Token, ...], plain: bool) -> Node:
    parser, opened = _parser().parse_interactive(""), list[Node]()
    for kind, node in terminals(tokens, plain):
        if kind == "OPEN":
            opened.append(node)
        elif kind == "CLOSE" and (not opened or _PARTNERS[opened[-1].text] != node.text):
            fix = f"The {opened[-1].text} at {opened[-1].first.place} is still open." if opened else "Add its partner."
            raise unreadable(node.first, f"this {node.text} closes no bracket of its kind.", fix)
        elif kind == "CLOSE":
            opened.pop()
        terminal = lark.Token(kind, "")
        terminal.value = node
        try:
            parser.feed_token(terminal)
        except lark.UnexpectedToken:
            raise _unexpected(kind, node) from None
    if opened:
        raise unreadable(opened[-1].first, f"this {opened[-1].text} is never closed.", "Add its partner.")
    try:
        return parser.feed_token(lark.Token("$END", ""))
    except lark.UnexpectedToken:
        raise unreadable(tokens[-1], "the formula breaks off here.", "Complete its last term.") from None


def _unexpected(kind: str, node: Node) -> Refusal:
    if kind == "_COMMA":
        return unreadable(
            node.first, "a comma stands inside a term.", r"If it was a \, that lost its backslash, remove it."
        )
    return unreadable(
        node.first, f"a factor is missing before {node.source}.", "Supply it, or remove the sign before it."
    )


@cache
def _parser() -> lark.Lark:
    grammar = Path(__file__).with_name("formula.lark").read_text("utf-8")
    return lark.Lark(grammar, parser="lalr", lexer="basic", transformer=_Builder())


def _nodes(children: Sequence[Any]) -> list[Node]:
    return [child.value if isinstance(child, lark.Token) else child for child in children]


class _Builder(lark.Transformer):
    """One method for each rule of the grammar."""

    def sum(self, terms: list[Node]) -> Node:
        return Node("sum", "", terms[0].first, terms[-1].last, tuple(terms))

    def term(self, children: list[Any]) -> Node:
        *signs, product = _nodes(children)
        texts = [sign.text for sign in signs if sign.text != "+"]
        if len(texts) > 1 or (texts and signs[-1].text == "+"):
            raise unreadable(signs[1].first, "two signs follow each other.", "Keep the one that is meant.")
        return replace(product, text=texts[0] if texts else "+", first=(signs or [product])[0].first)

    def product(self, children: list[Any]) -> Node:
        factors = _nodes(children)
        return Node("product", "+", factors[0].first, factors[-1].last, tuple(factors))

    def factor(self, children: list[Any]) -> Node:
        atom, *scripts = _nodes(children)
        _check_scripts(atom, scripts)
        inner = atom.lone() if atom.is_a("bracket", "{") else None
        if inner and (inner.kind != "bracket" or not inner.scripts):  # the braces of {a^\dagger}^2 only carry a script
            atom = replace(inner, first=atom.first, last=atom.last)
        if not scripts:
            return atom
        return replace(atom, scripts=(*atom.scripts, *(s for s in scripts if s.text)), last=scripts[-1].last)

    def bracket(self, children: list[Any]) -> Node:
        opening, *items, closing = _nodes(children)
        return Node("bracket", opening.text, opening.first, closing.last, tuple(items))

    def fraction(self, children: list[Any]) -> Node:
        command, *parts = _nodes(children)
        return Node(command.kind, "", command.first, parts[-1].last, tuple(map(_content, parts)))

    root = fraction

    def marked(self, children: list[Any]) -> Node:
        mark, group = _nodes(children)
        inner = group.lone()
        if inner and inner.kind in ("letter", "number", "command"):
            return replace(inner, marks=(*inner.marks, mark.text), first=mark.first, last=group.last)
        if mark.text == r"\mathrm":
            return replace(group, first=mark.first)
        return Node("accent", mark.text, mark.first, group.last, (_content(group),))


def _content(group: Node) -> Node:
    if len(group.children) > 1:
        raise _unexpected("_COMMA", group.children[1])
    return group.children[0]


def _check_scripts(atom: Node, scripts: Sequence[Node]) -> None:
    """Refuse a second superscript or subscript, as TeX does."""
    seen: dict[str, Node] = {}
    for script in scripts:
        if script.text in seen and script.text != "'":
            both = " ".join(typed(s.tokens[0], s.tokens[-1]) for s in (seen[script.text], script) if s.tokens)
            both = (
                r"\dagger 2"
                if "\\dag" not in both and r"\dagger" in [t.text for t in seen[script.text].tokens]
                else both
            )
            kind = "superscript" if script.text == "^" else "subscript"
            fix = f"Write both in one pair of braces: {atom.source}{script.text}{{{both}}}."
            raise unreadable(script.first, f"a double {kind}, which TeX refuses too.", fix)
        seen = {**seen, script.text: script} if script.text else {}
