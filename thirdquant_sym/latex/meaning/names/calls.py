r"""Recognise a superoperator with its arguments: `\mathcal{D}[a]`, `D(a)`, `\mathcal{D}[a,\rho]`, `\mathcal{L}_a`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from thirdquant_sym.errors import Refusal
from thirdquant_sym.latex.document.tokens import joined
from thirdquant_sym.latex.meaning.indices.sums import label_of
from thirdquant_sym.latex.meaning.names.definitions import (
    INDEX_LETTERS,
    STATES,
    Definition,
    Definitions,
    Fit,
    is_fancy,
    is_state_first,
    is_time,
    subscript_arguments,
)
from thirdquant_sym.latex.syntax.parser import try_parse
from thirdquant_sym.latex.syntax.spelling import MODE_LETTERS, Name, Speller
from thirdquant_sym.latex.syntax.tree import Node

FUNCTION_LETTERS = ("V", "U", "W", "f", "F")
"""The letters that are functions by custom, where one operator follows in brackets."""


@dataclass(frozen=True)
class Call:
    """A use of a superoperator, or of a function that the document defines.

    Attributes:
        state: the state, if it stands among the arguments as in D[a, ρ].
        end: the index of the factor after the call.
        definitions: those that fit, each with its indices. With none, this is the standard dissipator.
    """

    name: Name
    arguments: tuple[Node, ...]
    state: Node | None
    end: int
    definitions: tuple[Fit, ...]


def is_state(node: Node, letter: str) -> bool:
    """Whether a factor is ρ, the equation's own letter for it, or the dot that stands for it."""
    return node.is_a("letter", letter, *STATES) or node.is_a("command", r"\bullet")


def holds_state(node: Node, letter: str) -> bool:
    """Whether the state occurs in a tree."""
    return any(is_state(part, letter) for part in node.walk())


def call_at(factors: Sequence[Node], k: int, definitions: Definitions, speller: Speller, state: str) -> Call | None:
    """The call that starts with the factor at k, if one does."""
    node = factors[k]
    if node.kind != "letter" or not (node.text in ("D", "L") or definitions.calls(node.text)):
        return None
    head, arguments = subscript_arguments(node)
    end = k + 1 + (k + 1 < len(factors) and is_time(factors[k + 1]))
    bracket = factors[end] if end < len(factors) and factors[end].kind == "bracket" and not arguments else None
    inner_state = None
    if bracket and is_fancy(head) and is_state_first(bracket, state):
        inner_state, arguments, end = bracket.children[0], bracket.children[1:], end + 1
    elif bracket and not bracket.scripts and not holds_state(bracket.children[0], state):
        arguments, end = bracket.children, end + 1
        if holds_state(arguments[-1], state):
            *first, inner_state = arguments
            arguments = tuple(first)
    subscript = next((script for script in head.scripts if script.text == "_"), None)
    takes_state = head.text == "D" and bracket and (lone := bracket.lone()) and is_state(lone, state)
    lowered = try_parse(subscript.tokens) if subscript and not arguments and (is_fancy(head) or takes_state) else None
    if lowered and not _looks_like_operator(lowered, in_label=True):
        lowered = None
    try_plain = not lowered or (len(lowered.children) == 1 and all(n.kind != "root" for n in lowered.walk()))
    try_plain = try_plain and not (lowered and any(node.scripts and _is_indexed(node) for node in lowered.walk()))
    name, actions = speller(head if try_plain else replace(head, scripts=()))
    if actions:
        return None
    typed = Speller()(head)[0].sub if try_plain else ""
    found = definitions.candidates(name, typed if typed != name.sub else "", calls=True)
    fitting = tuple((d, indices) for d, indices in found if _fits(d, arguments, bracket) and try_plain)
    if fitting:
        return Call(name, arguments, inner_state, end, fitting)
    if not is_fancy(head) and definitions.exact(name):
        return None
    if _is_one_of_a_family(name, typed, definitions):
        return None
    if lowered and not definitions.exact(name):
        general = [
            d for d in map(_with_dummy_below, definitions.of_letter(head.text)) if d and d.name.stem == name.stem
        ]
        bare = replace(name, sub="", latex=name.stem)
        general = general or [d for d in definitions.exact(bare, calls=True) if len(d.dummies) == 1]
        general = general or [d for d, _ in _in_other_spelling(head, 1, definitions)]
        if general or ((k > 0 or not try_plain) and head.text in ("D", "L")):
            return Call(bare, (lowered,), None, end, tuple((d, {}) for d in general))
    acts = inner_state is not None or (end < len(factors) and holds_state(factors[end], state))
    if head.text not in ("D", "L") or not arguments or name.sub or name.sup or not _looks_like_operator(arguments[0]):
        on_state = end < len(factors) and is_state(factors[end], state)
        is_plain = head.text == "D" and (is_fancy(head) or on_state) and not name.sub and not name.sup
        if not (is_plain and bracket and bracket.text == "[" and len(arguments) == 1):
            return None
    if inner_state and not (is_fancy(head) and is_state(inner_state.children[0].children[0], state)):
        return None  # D[x, [x, ρ]] is a constant times a commutator
    if not is_fancy(head) and any(is_fancy(n) and n.text == "D" for argument in arguments for n in argument.walk()):
        return None  # D(𝒟[x] + 𝒟[p])ρ
    if is_fancy(head) or not bracket or bracket.text == "[" or acts:
        return Call(name, arguments, inner_state, end, _in_other_spelling(head, len(arguments), definitions))
    return None


def _is_one_of_a_family(name: Name, typed: str, definitions: Definitions) -> bool:
    """Whether a name is the 𝓛_{lk} of a document that defines 𝓛_{1k} as an operator, and so is no call."""
    indices = label_of(typed)
    if not indices or not set(indices) <= set(INDEX_LETTERS):
        return False
    family = [d.name for d in definitions.of_letter(name.letter) if not d.is_call and d.name.stem == name.stem]
    return any(len(label_of(other.sub)) == len(indices) for other in family)


def _is_indexed(node: Node) -> bool:
    """Whether a letter is the L_k of 𝒟_{L_k}: as a label, that would be no name of a bath."""
    return node.text.isupper() and any(script.text == "_" for script in node.scripts)


def repeats_arguments(factors: Sequence[Node], k: int, definitions: Definitions, speller: Speller) -> bool:
    """Whether the bracket after the factor at k only names what its definition holds, as in V(X) after V = ½kX²."""
    bracket = factors[k + 1] if k + 1 < len(factors) and factors[k].kind == "letter" else None
    if bracket is None or not bracket.is_a("bracket", "(") or bracket.scripts or is_time(bracket):
        return False
    arguments = [item.lone() for item in bracket.children]
    letters = {node.text for node in arguments if node and node.kind == "letter"}
    if not all(node and node.kind == "letter" for node in arguments) or letters & set(STATES):
        return False
    try:
        fits = definitions.candidates(speller(factors[k])[0])
    except Refusal:
        return False
    bodies = [{token.text for token in definition.bodies[0]} for definition, _ in definitions.nearest(fits)]
    return any(letters - {"t"} <= body for body in bodies)


def _in_other_spelling(head: Node, count: int, definitions: Definitions) -> tuple[Fit, ...]:
    """The definitions of D[L] or 𝒟_L for a use of 𝒟[a]: their factor 2 must not be missed."""
    found = [_with_dummy_below(d) if d.name.sub else d for d in definitions.of_letter(head.text)]
    return tuple((d, {}) for d in found if d and len(d.dummies) == count and d.shows_operators)


def _fits(definition: Definition, arguments: Sequence[Node], bracket: Node | None) -> bool:
    count = len(definition.dummies)
    if definition.state or definition.shows_operators:
        return len(arguments) == count or (not definition.state and len(arguments) == count - 1 > 0)
    lone = all(len(argument.children) == 1 for argument in arguments if argument.kind == "sum")
    return (
        len(arguments) == count
        and (lone or definition.name.letter in FUNCTION_LETTERS)
        and all(dummy.kind == "letter" for dummy in definition.dummies)
        and bool(bracket)
    )


def _looks_like_operator(node: Node, in_label: bool = False) -> bool:
    """Whether an argument is more than the n̄ + 1 of a rate or the label of a bath."""
    letters = [part for part in node.walk() if part.kind == "letter"]
    if any(r"\hat" in part.marks or any(r"\dagger" in joined(s.tokens) for s in part.scripts) for part in letters):
        return True
    words = (
        len(letters) > 2
        and len(node.children) == 1
        and all(len(part.text) == 1 and not part.scripts for part in letters)
    )
    named = [
        part
        for part in letters
        if part.text not in ("n", "N", "i", "e") and (r"\mathrm" not in part.marks or not in_label)
    ]
    if words and not all(part.text in MODE_LETTERS for part in named):
        return False
    return any(len(part.text) == 1 or part.text == r"\sigma" for part in named) or any(
        part.kind in ("ket", "bra") for part in node.walk()
    )


def _with_dummy_below(definition: Definition) -> Definition | None:
    r"""`\mathcal{L}_A\rho = …` as a definition of 𝓛[A], if nothing but A and ρ stands on its right."""
    trees = [try_parse(script.tokens) for script in definition.head.scripts if script.text == "_"]
    dummy = trees[0].lone() if trees and trees[0] and not definition.dummies else None
    letters = {node.text for tree in definition.trees[:1] for node in tree.walk() if node.kind == "letter"}
    return replace(definition, dummies=(dummy,)) if dummy and letters - set(STATES) == {dummy.text} else None
