r"""Derivatives as authors type them: `\partial_\alpha^2`, `\frac{\partial^2 Q}{\partial x\partial p}`, `dQ/dt`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from thirdquant_sym.latex.document.source import Token, unreadable
from thirdquant_sym.latex.document.tokens import is_digits, joined
from thirdquant_sym.latex.syntax.parser import parse
from thirdquant_sym.latex.syntax.spelling import operations
from thirdquant_sym.latex.syntax.tree import Node

TIMES = ("t", r"\tau")
"""The letters of time."""


@dataclass(frozen=True)
class Derivative:
    """One derivative in a product.

    Attributes:
        variables: letters with their stars and powers, so that ∂α*² has the one entry α*².
        order: the power typed on the upper ∂, if it has to equal the number of variables.
        operand: what stands in its numerator. With none, it acts on everything to its right.
        above, below: the factors that share its fraction, as in κ∂/(2∂α).
        end: the index of the factor after it.
    """

    variables: tuple[Node, ...]
    end: int
    order: int | None = None
    operand: tuple[Node, ...] = ()
    above: tuple[Node, ...] = ()
    below: tuple[Node, ...] = ()

    @property
    def is_by_time(self) -> bool:
        """Whether it is ∂ₜ."""
        return any(is_time(variable) for variable in self.variables)


def is_time(node: Node) -> bool:
    """Whether a factor is t or τ."""
    return node.is_a("letter", *TIMES) and all(script.text == "^" for script in node.scripts)


def derivative_at(factors: Sequence[Node], k: int) -> Derivative | None:
    """The derivative that starts with the factor at k, if one does."""
    node = factors[k]
    if node.kind == "fraction":
        return _fraction(node, k + 1)
    if not _is_sign(node):
        return None
    if lower := _script(node, "_"):
        is_partial = node.kind == "command"
        return _subscripted(node, lower, k + 1) if is_partial or (joined(lower) == "t" and factors[k + 1 :]) else None
    slash = next((j for j in range(k + 1, min(k + 5, len(factors) - 2)) if factors[j].is_a("times", "/")), None)
    if slash is None or not _is_sign(factors[slash + 1]) or factors[slash + 1].text != node.text:
        return None
    end = slash + 1
    while end + 1 < len(factors) and factors[end].text == node.text and _is_sign(factors[end]):
        end += 2
        if sum(map(_count, _variables(factors[slash + 1 : end]))) >= _order(node):
            break
    return Derivative(_variables(factors[slash + 1 : end]), end, _order(node), tuple(factors[k + 1 : slash]))


def _is_sign(node: Node) -> bool:
    return node.is_a("command", r"\partial") or (node.is_a("letter", "d") and set(node.marks) <= {r"\mathrm"})


def _script(node: Node, kind: str) -> Sequence[Token]:
    return next((script.tokens for script in node.scripts if script.text == kind), ())


def _order(sign: Node) -> int:
    text = joined(_script(sign, "^")) or "1"
    if not is_digits(text) or len(text) > 2:
        raise unreadable(sign.first, f"the order of {sign.source} is not a small number.", "Write the terms out.")
    return int(text)


def _count(variable: Node) -> int:
    """The power on a variable."""
    actions = [action for script in variable.scripts if script.text == "^" for action in operations(script.tokens)]
    powers = [joined(action) for action in actions if not isinstance(action, str)]
    return next((int(power) for power in powers if is_digits(power) and len(power) < 3), 1)


def total_order(derivative: Derivative) -> int:
    """The number of times that it differentiates."""
    return sum(map(_count, derivative.variables))


def _fraction(node: Node, end: int) -> Derivative | None:
    if any(len(part.children) > 1 or part.children[0].text != "+" for part in node.children[1:]):
        return None
    numerator, bottom = node.children[0].children[0], node.children[1].children[0].children
    top = numerator.children
    upper = next((k for k, factor in enumerate(top) if _is_sign(factor) and not _script(factor, "_")), None)
    if upper is None:
        return None
    lower = next((k for k, factor in enumerate(bottom) if _is_sign(factor) and factor.text == top[upper].text), None)
    if lower is None or not (bottom[lower + 1 :] or _script(bottom[lower], "_")):
        return None
    if len(node.children[0].children) > 1 or node.scripts:
        raise unreadable(node.first, "it is unclear what this derivative acts on.", "Put that in brackets after it.")
    above = (replace(numerator, children=top[:upper]),)
    return Derivative(_variables(bottom[lower:]), end, _order(top[upper]), top[upper + 1 :], above, bottom[:lower])


def _variables(factors: Sequence[Node]) -> tuple[Node, ...]:
    """The variables of ∂α ∂α*, ∂α², ∂(α*)², ∂²α and ∂_α."""
    variables: list[Node] = []
    repeats = 1
    for factor in factors:
        if _is_sign(factor) and (lower := _script(factor, "_")):
            variables += _subscripted(factor, lower, 0).variables
        elif _is_sign(factor):
            repeats = _order(factor)
        else:
            variables += [_letter(factor)] * repeats
            repeats = 1
    return tuple(variables)


def _letter(node: Node) -> Node:
    inner = node.lone() if node.is_a("bracket", "(", "{") else node
    if inner is None or inner.kind != "letter":
        raise unreadable(node.first, f"{node.source} is no variable to differentiate by.", "Name the variable.")
    return inner if inner is node else replace(inner, scripts=(*inner.scripts, *node.scripts))


def _subscripted(sign: Node, lower: Sequence[Token], end: int) -> Derivative:
    """∂_α², ∂_α^* and ∂_{αα*}, whose power only repeats that there are two."""
    tokens = [token for token in lower if token.text != ","]
    terms = parse(tokens).children
    if len(terms) > 1:
        raise unreadable(sign.first, f"{sign.source} is no derivative by a variable.", "Name the variable.")
    variables = tuple(map(_letter, terms[0].children))
    upper = tuple(script for script in sign.scripts if script.text != "_")
    if len(variables) > 1 or _count(variables[0]) > 1:
        return Derivative(variables, end, _order(sign) if upper else None)
    return Derivative((replace(variables[0], scripts=(*variables[0].scripts, *upper)),), end)
