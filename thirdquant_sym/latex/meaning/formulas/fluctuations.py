r"""δa, (Δx)² and Var(x): the factors of an observable that measure an operator from its mean.

The parser reads `\delta a` as two factors. Here each such pair becomes one node of the kind "fluctuation", whose child
is the operator and whose text is one of the marks below.
"""

from collections.abc import Sequence
from dataclasses import replace

from thirdquant_sym.latex.document.source import unreadable
from thirdquant_sym.latex.document.tokens import joined
from thirdquant_sym.latex.meaning.names.context import Context
from thirdquant_sym.latex.syntax.spelling import Name
from thirdquant_sym.latex.syntax.tree import Node

SMALL = r"\delta"
"""δA is A − ⟨A⟩."""

CAPITAL = r"\Delta"
"""ΔA is the same inside an average. Outside one it is the standard deviation, if A is Hermitian."""

CAPITAL_AMONG_OTHERS = "ΔAΔB"
"""One of several ΔA in a product, which outside an average may be a product of deviations or a covariance."""

VARIANCE = "Var"
"""Var(A) and Δ²A are ⟨A†A⟩ − |⟨A⟩|²."""

_OPERATOR_LETTERS = frozenset("abcdxpqnyXPQNYH")


def with_fluctuations(node: Node, context: Context, powered: bool = False) -> Node:
    """A tree with its fluctuations as nodes. `powered` says that it is the inside of a bracket with a power.

    Raises:
        UnreadableInput: δ or Δ is a parameter of the model too, or it is unclear how far it reaches.
    """
    if not node.children:
        return node
    if node.kind == "bracket":
        powered = _has_power(node)
    children = [with_fluctuations(child, context, powered and len(node.children) == 1) for child in node.children]
    if node.kind == "product":
        children = _paired(children, context, powered)
    return node if tuple(children) == node.children else replace(node, children=tuple(children))


def _paired(factors: Sequence[Node], context: Context, powered: bool) -> list[Node]:
    marks = {k: mark for k in range(len(factors) - 1) if (mark := _mark(factors[k], factors[k + 1], context))}
    bare = [
        node
        for k, node in enumerate(factors)
        if k - 1 not in marks and k not in marks and may_be_operator(node, context)
    ]
    for k, mark in list(marks.items()):
        letter, operand = factors[k], factors[k + 1]
        source = replace(letter, last=operand.last).source
        if _is_parameter(letter, context):
            is_squared = powered or len(marks) > 1 or (mark == CAPITAL and _has_power(operand))
            if is_squared and not bare and not letter.scripts:
                cause = f"{letter.text} is a parameter of the model, so {source} may be a product or a fluctuation."
                fix = rf"Write {letter.text}\cdot for the product, or averages such as (A-\langle A\rangle)^2."
                raise unreadable(letter.first, cause, fix)
            del marks[k]
        elif operand.kind == "letter" and any(following in bare for following in factors[k + 2 : k + 3]):
            cause = f"it is unclear how many factors the {letter.text} of {source} covers."
            fix = rf"Put brackets, as in {letter.text}(a^\dagger a), or write {letter.text}\cdot for a new parameter."
            raise unreadable(letter.first, cause, fix)
    single = [k for k, mark in marks.items() if mark == CAPITAL and not _has_power(factors[k + 1])]
    marks |= dict.fromkeys(single, CAPITAL_AMONG_OTHERS) if len(single) > 1 else {}
    return [
        Node("fluctuation", marks[k], node.first, factors[k + 1].last, (factors[k + 1],)) if k in marks else node
        for k, node in enumerate(factors)
        if k - 1 not in marks
    ]


def _mark(node: Node, following: Node, context: Context) -> str | None:
    """What a factor would do to the operator after it."""
    if node.kind != "letter" or not may_be_operator(following, context):
        return None
    if node.text in ("Var", "var") and not node.scripts:
        return VARIANCE
    if node.text not in (SMALL, CAPITAL) or node.marks:
        return None
    if following.kind == "letter" and context.modes.get(context.speller(following)[0], "").startswith(node.text):
        return None  # the mode itself is called δa
    scripts = [(script.text, joined(script.tokens)) for script in node.scripts]
    return node.text if not scripts else VARIANCE if scripts == [("^", "2")] else None


def _is_parameter(letter: Node, context: Context) -> bool:
    name = Name(letter.text)
    is_defined = any(context.applies(definition) for definition in context.definitions.exact(name))
    return name in context.parameters.known or is_defined


def may_be_operator(node: Node, context: Context) -> bool:
    """Whether a factor holds what is, or by its letter may be, an operator."""
    if node.kind == "fluctuation":
        return True
    if node.kind != "letter":
        return not node.is_a("bracket", r"\langle") and any(may_be_operator(child, context) for child in node.children)
    name = context.speller(node)[0]
    if name in context.parameters.known and not name.hatted:
        return False
    return name.letter in _OPERATOR_LETTERS or name in context.modes or context.roles.any_operator([node])


def _has_power(node: Node) -> bool:
    return any(token.text.isdigit() for script in node.scripts if script.text == "^" for token in script.tokens)
