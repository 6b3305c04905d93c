"""How a model came about, as every result shows it: its quadratures, the definitions used, and the steps taken."""

from collections.abc import Sequence
from pathlib import PurePath
from typing import Any

from thirdquant_sym.algebra.names import identifier, latex_name, symbol_name
from thirdquant_sym.algebra.quadratures import Axes
from thirdquant_sym.latex.meaning.equation.reading import UsedDefinition
from thirdquant_sym.model.origin import Origin
from thirdquant_sym.typeset.decimals import in_decimals
from thirdquant_sym.typeset.document import Block, Bullets, Equation, Paragraph, Verbatim
from thirdquant_sym.typeset.quadratures import in_ladder_sums
from thirdquant_sym.typeset.render import inline
from thirdquant_sym.wording.steps import step_blocks, step_data

_MOST_LISTED = 40  # definitions in text and LaTeX
_LONGEST_PATH = 40  # characters of a file's path that is printed whole


def about_axes(axes: Sequence[Axes], like: Sequence[Axes] = ()) -> tuple[str, ...]:
    """One sentence for each scale of x and p. None holds an equals sign, so that a report reads back unchanged.

    The modes share a sentence where their scales agree, or where those in `like` did before parameters got values.
    """
    groups: dict[object, list[Axes]] = {}
    for own, pattern in zip(axes, like or axes, strict=True):
        groups.setdefault((pattern.in_equation, pattern.matrix), []).append(own)
    sentences = []
    for first, *others in groups.values():
        (x, p), (x_value, p_value) = first.names, map(inline, in_ladder_sums(first))
        modes = [f"${latex_name(other.mode)}$" for other in others]
        modes = modes if len(modes) < 4 else [modes[0], r"$\dots$", modes[-1]]
        likewise = f"; likewise for {', '.join(modes)}" if others else ""
        sentences.append(f"${x}$ is the quadrature {x_value}, and ${p}$ is {p_value}{likewise}.")
    return tuple(sentences)


def axes_equations(axes: Sequence[Axes]) -> list[Block]:
    """x and p in a and a†, on display."""
    return [
        Equation(name, value, f"quadrature-{identifier(symbol_name(name))}")
        for own in axes
        for name, value in zip(own.names, in_ladder_sums(own), strict=True)
    ]


def kept_equations(origin: Origin) -> list[Block]:
    """The definition of each scalar that was kept as a parameter."""
    kept = {d.parameter: d.value for d in origin.definitions if d.parameter is not None and d.value is not None}
    return [Equation(parameter, value, f"definition-{identifier(parameter)}") for parameter, value in kept.items()]


def definition_list(origin: Origin) -> list[Block]:
    """Each definition that was used, with its place."""
    places: dict[str, list[str]] = {}
    for definition in origin.definitions:
        places.setdefault(_place(definition), []).append(f"${definition.name}$")
    items = [(f"{', '.join(dict.fromkeys(names))}: ", Verbatim(place)) for place, names in places.items()]
    more = [f"and {len(items) - _MOST_LISTED} more"] if len(items) > _MOST_LISTED else []
    return [Bullets((*items[:_MOST_LISTED], *more))] if items else []


def _place(definition: UsedDefinition) -> str:
    if definition.file.startswith("--"):
        return "given with the options"
    if definition.file.startswith("<"):
        return f"line {definition.line} of the input"
    path = definition.file
    if len(path) > _LONGEST_PATH:
        path = "/".join(PurePath(path).parts[-2:])
    return f"{path}:{definition.line}"


def origin_blocks(origin: Origin) -> list[Block]:
    """What follows a result that is printed by itself."""
    blocks: list[Block] = []
    if kept := kept_equations(origin):
        blocks += [Paragraph("Here"), *kept]
    if steps := [block for step in origin.steps for block in step_blocks(step)]:
        blocks += [Paragraph("The model was prepared as follows."), *steps]
    if listed := definition_list(origin):
        blocks += [Paragraph("Definitions used:"), *listed]
    return blocks


def as_rounded(blocks: list[Block], origin: Origin) -> list[Block]:
    """A document with decimals for its long fractions, if these come from a rounded number anyway."""
    return in_decimals(blocks) if origin.is_rounded else blocks


def origin_data(origin: Origin) -> dict[str, Any]:
    """The keys that the JSON of every result has for it."""
    definitions = [
        {"name": d.name, "text": d.text, "file": d.file, "line": d.line, "kept": d.parameter, "value": d.value}
        for d in origin.definitions
    ]
    axes = [{"mode": identifier(own.mode), "names": own.variables, "matrix": own.matrix} for own in origin.axes]
    return {"definitions": definitions, "axes": axes, "steps": list(map(step_data, origin.steps))}
