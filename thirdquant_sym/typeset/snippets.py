"""Small helps for setting the results of this room."""

from sympy import Basic

from thirdquant_sym.typeset.document import Paragraph

MOST_PRINTED = 30_000
"""The length, as `longer_than` counts it, past which a formula is left to JSON and Python."""

ELSEWHERE = "The JSON and the Python result hold it, and giving parameters values shortens it."


def longer_than(limit: int, *exprs: Basic) -> bool:
    """Whether some expressions have more nodes than this. The count stops at the limit."""
    pending = list(exprs)
    while pending and (limit := limit - 1) >= 0:
        pending += pending.pop().args
    return limit < 0


def too_long(subject: str, formula: Basic) -> Paragraph | None:
    """A sentence to stand in for a formula that would fill pages."""
    return Paragraph(f"{subject} is too long to print. {ELSEWHERE}") if longer_than(MOST_PRINTED, formula) else None
