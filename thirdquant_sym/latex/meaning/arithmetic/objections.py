"""Factors that are refused by their shape alone, each with the reason that an author would want to hear."""

from collections.abc import Sequence

from thirdquant_sym.errors import UnreadableInput
from thirdquant_sym.latex.document.source import message, unreadable
from thirdquant_sym.latex.meaning.needs import NotBosonic
from thirdquant_sym.latex.syntax.tree import Node


def check_neighbours(factors: Sequence[Node], k: int) -> None:
    """Refuse what TeX would print as something else than the product that was typed."""
    node, before = factors[k], factors[k - 1] if k else None
    if (
        node.is_a("bracket", "{")
        and len(node.children) == 1
        and len(node.children[0].children) > 1
        and len(factors) > 1
    ):
        cause = "TeX prints no brackets around this sum, so it is unclear what its neighbours multiply."
        raise unreadable(node.first, cause, r"Write ( ) or \{ \} for { }.")
    inner = node.lone() if node.is_a("bracket", "(") else None
    if (
        before
        and inner
        and inner.kind == "number"
        and node.first.gap
        and k == len(factors) - 1
        and before.kind != "times"
    ):
        raise unreadable(
            node.first, f"{node.source} may be a factor or the equation's number.", "Remove it, or its brackets."
        )
    if before and node.kind == "number" and not node.marks:
        bare = before.kind == "letter" and not before.scripts and before.text not in ("i", r"\hbar", r"\pi")
        if (before.kind == "number" and not before.scripts) or (bare and (node.text == "1" or not node.first.gap)):
            fix = rf"Write {before.source}_{{{node.text}}} for a label, or \cdot in a product."
            raise unreadable(node.first, f"a number follows {before.source} directly.", fix)


def unsupported(node: Node) -> UnreadableInput:
    """The refusal of a factor that has no value in a bosonic master equation."""
    cause, fix = f"{node.source} is not read here.", "Write the formula as a polynomial in bosonic modes."
    if node.kind in ("ket", "bra"):
        cause = f"{node.source} belongs to a spin, an atom or a single level, and only bosonic modes are supported."
        return NotBosonic(message(node.first, cause))
    if node.kind == "matrix":
        cause = "a matrix is a spin or few-level operator here, and only bosonic modes are supported."
        return NotBosonic(message(node.first, cause))
    if node.is_a("command", r"\Tr") and node.scripts:
        cause, fix = "a trace over the bath has yet to be carried out.", "Pick the equation that it leads to."
    elif node.is_a("command", r"\int"):
        cause, fix = "an integral is not read.", "Pick an equation of discrete modes that is local in time."
    elif node.is_a("bracket", r"\langle") or node.is_a("command", r"\Tr"):
        cause, fix = "an expectation value makes the equation nonlinear in ρ.", "Write a parameter in its place."
    elif node.is_a("command", "h.c.", "c.c."):
        cause, fix = "a conjugate stands as a factor.", "Write it as a term of its own: + h.c."
    elif node.is_a("command", r"\dots"):
        cause, fix = "the dots leave terms out.", r"Write all terms, or use \sum with a range."
    return unreadable(node.first, cause, fix)
