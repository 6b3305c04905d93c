"""Which distribution a claim is about. Its symbols decide that, and never which equation happens to fit."""

from collections.abc import Sequence

from thirdquant_sym.latex.document.layout import strip_layout
from thirdquant_sym.latex.document.source import Source
from thirdquant_sym.latex.document.tokens import tokenize
from thirdquant_sym.latex.meaning.arithmetic.parameters import name_of
from thirdquant_sym.latex.syntax.spelling import Name
from thirdquant_sym.manuscript.find_claims import STEADY, is_characteristic
from thirdquant_sym.phase_space.basis import Basis

_ORDERINGS = {
    "Q": ("a", "an", "anti", "antinormal", "q"),
    "P": ("o", "n", "no", "normal", "p"),
    "W": ("s", "sym", "symm", "w", "weyl"),
}


def functions_of(basis: Basis) -> list[Name]:
    """The names of a table's distribution and of its characteristic function."""
    return [name_of(strip_layout(tokenize(Source("", latex)))) or Name(latex) for latex in basis.functions]


def labels_of(function: Name) -> list[str]:
    """The labels of a function, but for that of the steady state."""
    labels = [label.strip("() ") for label in [*function.sub.split(","), function.sup]]
    return [label for label in labels if label and not STEADY.fullmatch(label)]


def own_table(function: Name, tables: Sequence[Basis]) -> tuple[Basis, bool] | None:
    """The user's table that has this function, and whether it is the characteristic one."""
    for basis in tables:
        for characteristic, name in enumerate(functions_of(basis)):
            if name.stem == function.stem and labels_of(name) == labels_of(function):
                return basis, bool(characteristic)
    return None


def representation(function: Name, holds_s: bool, is_steady: bool) -> str | None:
    """ "Q", "P", "W" or "s"; None for a χ without the label of an ordering, and for an unknown letter."""
    labels = labels_of(function)
    if is_characteristic(function):
        if holds_s and labels in ([], ["s"]):
            return "s"
        return next((name for name, known in _ORDERINGS.items() if labels and labels[0].lower() in known), None)
    if function.letter in "WP" and (labels == ["s"] or not labels) and holds_s:
        return "s"
    if function.letter == "W" and labels == ["s"] and not (is_steady and function.sub == "s"):
        return "s"
    return function.letter if function.letter in _ORDERINGS else None


def is_decorated(function: Name) -> bool:
    """Whether it is a W̃ or a P', which often is the distribution in another frame."""
    return "'" in function.sup or any(accent in function.stem for accent in (r"\tilde", r"\bar", r"\check"))
