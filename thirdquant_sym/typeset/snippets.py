"""What stands in for a formula that would fill pages."""

from sympy import Basic

from thirdquant_sym.algebra.size import longer_than
from thirdquant_sym.limits import MAX_PRINTED_NODES
from thirdquant_sym.typeset.document import Advice, Block, Equation, Paragraph

ELSEWHERE = "The JSON and the Python result hold it, and giving parameters values shortens it."

_WHERE_IT_IS = "JSON and Python hold what is too long to print, and giving parameters values shortens it."


def left_out(subject: str) -> list[Block]:
    """The sentence that something is too long to print, and the advice on where to find it."""
    return [Paragraph(f"{subject} is too long to print."), Advice(_WHERE_IT_IS)]


def shown(left: str, value: Basic, label: str = "", limit: int = MAX_PRINTED_NODES) -> list[Block]:
    """The equation `left = value`, unless the value has more than `limit` nodes."""
    return left_out(f"${left}$") if longer_than(limit, value) else [Equation(left, value, label)]


def too_long(subject: str, formula: Basic) -> Paragraph | None:
    """A sentence to stand in for a formula that would fill pages."""
    return (
        Paragraph(f"{subject} is too long to print. {ELSEWHERE}") if longer_than(MAX_PRINTED_NODES, formula) else None
    )
