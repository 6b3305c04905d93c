"""The arguments of the steps, from the forms in which a user gives them to names of modes and exact scalars."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sympy import Expr

from thirdquant_sym.algebra.scalars import exact, parameters
from thirdquant_sym.algebra.values import find_parameter
from thirdquant_sym.errors import Reason, Refusal
from thirdquant_sym.latex.read import read_scalar
from thirdquant_sym.model.model import Model
from thirdquant_sym.preparation.step import mode_named

_MODE = r"(?:\\hat\s*|\{[^{}]*\}|[^\s,])+"


@dataclass(frozen=True)
class NotByMode(Reason):
    """What should give one `quantity` for each of some modes is no mapping, or has a mode `twice`."""

    quantity: str
    twice: str | None = None


def by_mode(given: Any, model: Model, quantity: str) -> dict[str, Expr]:
    """A scalar for each of some modes. It may be LaTeX, and a symbol that is named as a parameter is that parameter."""
    if not isinstance(given, Mapping):
        raise Refusal(NotByMode(quantity))
    known = parameters(*model.scalars)
    values: dict[str, Expr] = {}
    for key, value in given.items():
        if (mode := mode_named(key, model.modes)) in values:
            raise Refusal(NotByMode(quantity, mode))
        scalar = read_scalar(value, known, f"<{quantity}>") if isinstance(value, str) else exact(value)
        values[mode] = scalar.xreplace({s: find_parameter(s, known) or s for s in scalar.free_symbols})
    return values


def parts_of(between: Any, modes: Sequence[str]) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The positions of the modes in two parts, which are given as `"a | b c"` or as a pair of lists."""
    sides = between.split("|") if isinstance(between, str) else between if isinstance(between, Sequence) else ()
    lists = [re.findall(_MODE, side) if isinstance(side, str) else side for side in sides]
    parts = [[mode_named(mode, modes) for mode in (x if isinstance(x, Sequence) else [x])] for x in lists]
    named = [mode for part in parts for mode in part]
    if len(parts) != 2 or not all(parts) or len(set(named)) < len(named):
        raise Refusal("--between takes two parts with no mode in common, as in 'a | b c' (in Python, between=).")
    return tuple(map(modes.index, parts[0])), tuple(map(modes.index, parts[1]))
