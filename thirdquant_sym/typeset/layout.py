"""A formula as a tree of boxes: what stands beside, above and inside what. A leaf is a string of LaTeX."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, wraps
from itertools import pairwise
from typing import TypeAlias, TypeVar


@dataclass(frozen=True)
class Row:
    """Factors side by side."""

    items: tuple["Box", ...]


@dataclass(frozen=True)
class Terms:
    """Boxes, each after its sign or relation. A leading `+` is not set. Only a `scalar` sum may be given a name."""

    items: tuple[tuple[str, "Box"], ...]
    scalar: bool = True


@dataclass(frozen=True)
class Bracket:
    """`function(inner)^power`. With no `shape`, round and square brackets alternate outwards.

    A square bracket around another becomes a brace. The shape `|` is a modulus, and `‖` one around another.
    """

    inner: "Box"
    power: str = ""
    function: str = ""
    shape: str = ""


@dataclass(frozen=True)
class Fraction:
    """A numerator over a denominator."""

    numerator: "Box"
    denominator: "Box"


@dataclass(frozen=True)
class Root:
    """A square root."""

    inner: "Box"


@dataclass(frozen=True)
class Grid:
    """A matrix."""

    rows: tuple[tuple["Box", ...], ...]


Box: TypeAlias = str | Row | Terms | Bracket | Fraction | Root | Grid


@dataclass(frozen=True)
class Display:
    """An equation, laid out."""

    left: Box
    right: Box | None
    label: str = ""
    relation: str = "="


_SIGMA = re.compile(r"(?:\\(?:sum|delta)_\{(?:[^{}]|\{[^{}]*\})*\}(?:\^\{[^{}]*\})?)+")  # before a summand
_SCRIPTED = re.compile(r"(?P<base>(?:[^'^_{}]|\{(?:[^{}]|\{[^{}]*\})*\})+)(?P<primes>'*)(?P<scripts>.*)")


Measure = TypeVar("Measure")


def remembered(measure: Callable[[Box], Measure]) -> Callable[[Box], Measure]:
    """Keep what a function finds in the box itself, so that a formula is walked once, and not once for each bracket."""
    key = f"_{measure.__name__}"

    @wraps(measure)
    def recall(box: Box) -> Measure:
        if isinstance(box, str):
            return measure(box)
        known = box.__dict__
        if key not in known:
            known[key] = measure(box)
        return known[key]

    return recall


def children(box: Box) -> Sequence[Box]:
    """The boxes directly inside a box."""
    if isinstance(box, str):
        return ()
    if isinstance(box, Row):
        return box.items
    if isinstance(box, Terms):
        return [item for _, item in box.items]
    if isinstance(box, Fraction):
        return box.numerator, box.denominator
    return [entry for row in box.rows for entry in row] if isinstance(box, Grid) else (box.inner,)


@remembered
def typeset(box: Box) -> str:
    """The LaTeX of a box, on one line."""
    match box:
        case str():
            return box
        case Row(()):
            return ""
        case Row(items):
            parts = list(map(typeset, items))
            later = (
                part if before[:4] == r"\sum" and _SIGMA.fullmatch(before) else _as_later_factor(part)
                for before, part in pairwise(parts)
            )
            return side_by_side([parts[0], *later])
        case Terms(items):
            return "".join(signed(sign, first=not k) + typeset(item) for k, (sign, item) in enumerate(items))
        case Bracket(inner):
            opening, closing = delimiters(box, natural_sizes(box))
            return side_by_side([opening, typeset(inner), closing])
        case Fraction(numerator, denominator):
            return rf"\frac{{{typeset(numerator)}}}{{{typeset(denominator)}}}"
        case Root(inner):
            return rf"\sqrt{{{typeset(inner)}}}"
        case Grid(rows):
            body = (r" \\[2ex] " if any(map(is_tall, children(box))) else r" \\ ").join(
                " & ".join(typeset(entry).replace(r"\frac", r"\dfrac") for entry in row) for row in rows
            )
            return rf"\begin{{pmatrix}} {body} \end{{pmatrix}}"


def _as_later_factor(latex: str) -> str:
    """Set off what would run into the factor before it, as in 18 × 2^{1/4} and in c ₀F₂."""
    if latex[:1].isdigit():
        return rf"\times {latex}"
    return rf"\,{latex}" if latex.startswith("{}") else latex


def signed(sign: str, first: bool) -> str:
    """A sign as it is set before a term."""
    if first:
        return "" if sign == "+" else sign
    return f"{sign} " if sign in (",", ";") else f" {sign} "


def side_by_side(parts: list[str]) -> str:
    r"""Join LaTeX with the spaces that keep `\kappa` from running into the next letter."""
    joined, last = [], ""
    for part in parts:
        if part[:1].isalnum() and (last == "}" or last.isalpha()):
            joined.append(" ")
        joined.append(part)
        last = part[-1:]
    return "".join(joined)


def natural_sizes(box: Bracket) -> tuple[str, str]:
    """What makes a bracket grow with its inside, where it has to."""
    return (r"\left", r"\right") if is_tall(box.inner) else ("", "")


def delimiters(box: Bracket, sizes: tuple[str, str]) -> tuple[str, str]:
    """All that stands before and after the inside of a bracket."""
    shapes = {"(": ("(", ")"), "[": ("[", "]"), "{": (r"\{", r"\}"), "|": ("|", "|"), "‖": (r"\lvert", r"\rvert")}
    if box.shape == "‖" and not sizes[0]:
        sizes = r"\bigl", r"\bigr"
    depth = _nesting(box.inner)
    shape = "{" if box.shape == "[" and depth > 1 else box.shape or "(["[depth % 2]
    opening, closing = shapes[shape]
    return box.function + sizes[0] + opening, sizes[1] + closing + (f"^{{{box.power}}}" if box.power else "")


@remembered
def is_tall(box: Box) -> bool:
    """Whether brackets around a box have to grow."""
    if isinstance(box, str):
        return r"\frac" in box
    return isinstance(box, (Fraction, Grid)) or any(map(is_tall, children(box)))


@remembered
def _nesting(box: Box) -> int:
    inside = max([_nesting(child) for child in children(box) if not isinstance(child, str)], default=0)
    return inside + 1 if isinstance(box, Bracket) and not box.shape else inside


@lru_cache(1 << 12)
def raised(symbol: str, power: int | str) -> str:
    r"""A symbol's LaTeX with a further superscript: `a^{\dagger 2}`, `\alpha^{*2}_{1}`, `(\Gamma^{+})^{2}`."""
    if power in (1, "1"):
        return symbol
    parts = _SCRIPTED.fullmatch(symbol)
    outer = re.sub(r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}", "", parts["scripts"]) if parts else "^"
    if parts and "^" not in outer and "'" not in outer:
        if parts["primes"]:
            return f"{parts['base']}{parts['primes']}^{{{power}}}{parts['scripts']}"
        return f"{symbol}^{{{power}}}"
    mark = re.search(r"\^\{(\*|\\dagger)\}(?=(_\{.*\})?$)", symbol)
    if mark and str(power).isdigit():
        return symbol[: mark.start()] + f"^{{{side_by_side([mark[1], str(power)])}}}" + symbol[mark.end() :]
    return f"({symbol})^{{{power}}}"
