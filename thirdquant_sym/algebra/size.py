"""How long a formula is, counted in the nodes of its sympy tree."""

from collections.abc import Mapping

from sympy import Basic, MatrixBase, Symbol


def size(*values: Basic, weights: Mapping[Symbol, int] | None = None) -> int:
    """The nodes in some formulas or matrices, with a shared part counted wherever it stands.

    A symbol in `weights` counts as that many nodes, which gives the size that the formula would have written out.
    """
    known: dict[int, int] = {}

    def count(value: Basic) -> int:
        if id(value) not in known:
            own = weights.get(value, 1) if weights and value.is_Symbol else 1
            known[id(value)] = own + sum(map(count, value.args))
        return known[id(value)]

    scalars = [x for value in values for x in (value.values() if isinstance(value, MatrixBase) else [value])]
    return sum(map(count, scalars))


def longer_than(limit: int, *exprs: Basic) -> bool:
    """Whether some expressions have more nodes than this. The count stops at the limit."""
    pending = list(exprs)
    while pending and (limit := limit - 1) >= 0:
        pending += pending.pop().args
    return limit < 0
