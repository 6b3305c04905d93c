"""What the letters of phase-space variables say by custom."""

from collections.abc import Collection, Sequence

from thirdquant_sym.algebra.phase_space import mode_labels
from thirdquant_sym.latex.document.layout import strip_layout
from thirdquant_sym.latex.document.source import Source
from thirdquant_sym.latex.document.tokens import tokenize
from thirdquant_sym.latex.meaning.arithmetic.parameters import name_of, name_of_symbol
from thirdquant_sym.latex.meaning.indices.sums import Label, label_of
from thirdquant_sym.latex.syntax.spelling import Name

AMPLITUDES = (r"\alpha", r"\beta", "z", "w")

PARTNERS = {"q": "p", "Q": "P", "x": "py", "X": "PY", "u": "v", "k": "l", r"\mu": [r"\nu"]}
"""The letters of first quadratures, each with those that the second may have."""

PARTS = {"r": "i", "R": "I", "re": "im", "Re": "Im", "x": "y", "'": "''"}
"""The labels of real parts, each with that of the imaginary part."""

GREEK_OF = {"a": r"\alpha", "b": r"\beta", "c": r"\gamma", "d": r"\delta"}


def is_quadrature(name: Name) -> bool:
    """Whether a name is an x or a p, or labelled as a real or an imaginary part."""
    return name.letter in (*PARTNERS, *"pyPYvl", r"\nu") or bool(part_of(name))


def part_of(name: Name) -> str:
    """The label r of α_r or α_{1,r}, or the primes of α''."""
    labels = [name.sup, name.sub.rpartition(",")[2], name.sub.lstrip("0123456789")]
    return next((label for label in labels if label in (*PARTS, *PARTS.values())), "")


def looks_like_variable(name: Name) -> bool:
    """Whether a name is customary for a variable of a distribution or of a characteristic function."""
    return name.letter in (*AMPLITUDES, *"xyqpXY", r"\eta", r"\xi") and name.sub not in ("0", "ss", "s", "zpf")


def mode_names(modes: Sequence[str]) -> dict[str, Name]:
    """The name of each mode."""
    return {mode: name_of_symbol(mode) or Name(mode) for mode in modes}


def mode_keys(modes: Sequence[str]) -> dict[str, str]:
    """The subscript by which our own output tells each mode, as a `Name` has it."""
    names = [name_of(strip_layout(tokenize(Source("", f"z_{{{label}}}")))) for label in mode_labels(modes)]
    return {mode: name.sub if name else "" for mode, name in zip(modes, names, strict=True)}


def mode_indices(modes: Sequence[str], parameters: Collection[Name] = ()) -> list[Label]:
    """The values of an index that runs over the modes: their subscripts, the a and b of κ_a and κ_b, or 1 to N."""
    names = mode_names(modes).values()
    lettered = {name.stem for name in names} <= {parameter.sub for parameter in parameters}
    subs = [name.sub or name.stem * lettered for name in names]
    distinct = all(subs) and len(set(subs)) == len(subs)
    return [label_of(sub if distinct else str(k + 1)) for k, sub in enumerate(subs)]
