"""A model as it was understood, with which every command opens: its equation, and what was assumed."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sympy import Ge, Symbol

from thirdquant_sym.algebra.names import identifier, latex_name, unused_symbol
from thirdquant_sym.algebra.scalars import parameters
from thirdquant_sym.model import positivity
from thirdquant_sym.model.expansion import Expansion
from thirdquant_sym.model.model import Model
from thirdquant_sym.model.origin import Origin
from thirdquant_sym.model.summed_model import SummedModel
from thirdquant_sym.results.origin_text import about_axes, axes_equations, definition_list, kept_equations, origin_data
from thirdquant_sym.results.variables_text import joined
from thirdquant_sym.sums.labels import Labels
from thirdquant_sym.typeset import sums
from thirdquant_sym.typeset.assumptions import about_parameters
from thirdquant_sym.typeset.document import Block, Bullets, Equation, Heading, Paragraph
from thirdquant_sym.typeset.lindblad import master_equation
from thirdquant_sym.typeset.render import formula, inline
from thirdquant_sym.wording.steps import step_blocks
from thirdquant_sym.wording.sums import about_sums

_MOST_CONDITIONS = 3  # for complete positivity, in one sentence
_DISSIPATOR = r"$\mathcal{D}[L]\rho = L\rho L^{\dagger} - \frac{1}{2}\{L^{\dagger}L, \rho\}$"


def opening(
    model: Model | SummedModel,
    further: Sequence[str] = (),
    origins: Sequence[Origin] = (),
    end_of_model: Sequence[Block] = (),
) -> list[Block]:
    """The equation as it was understood, each step taken from it, the assumptions made, and the definitions used.

    Args:
        further, origins: the assumptions and the origins of the results that will follow.
        end_of_model: what is to stand after all that a reader needs to get the model back.
    """
    origin = model.origin.joined(*origins)
    blocks: list[Block] = [Heading("Model"), *_stages(model)]
    on_display = about_axes(model.origin.axes)
    if sentences := tuple(sentence for sentence in stated(model, further, origin) if sentence not in on_display):
        blocks += [Heading("Assumptions"), Bullets(sentences)]
    blocks += end_of_model
    if origin.definitions:
        blocks += [Heading("Definitions used"), *definition_list(origin), *kept_equations(origin)]
    return blocks


def _stages(model: Model | SummedModel) -> list[Block]:
    """The equation as it was typed, and then each step with the equation that it leads to."""
    blocks: list[Block] = []
    explained = False
    first = (
        1 if model.origin.steps and isinstance(model.origin.steps[0], Expansion) else 0
    )  # none stands before an expansion
    for k, stage in enumerate([*(step.before for step in model.origin.steps), model]):
        if k:
            blocks += [*step_blocks(model.origin.steps[k - 1]), Paragraph("The master equation is then")]
        if k < first:
            continue
        equations = model_blocks(stage, with_axes=k == first)
        blocks += equations if stage is model else [_relabelled(block, f"before-step-{k + 1}") for block in equations]
        if (stage.jumps if isinstance(stage, SummedModel) else stage.written_form[1].jumps) and not explained:
            blocks.append(Paragraph(f"with {_DISSIPATOR}."))
            explained = True
    return blocks


def _relabelled(block: Block, suffix: str) -> Block:
    return replace(block, label=f"{block.label}-{suffix}") if isinstance(block, Equation) else block


def stated(model: Model | SummedModel, further: Sequence[str], origin: Origin | None = None) -> tuple[str, ...]:
    """The model's assumptions and those of its results, each once. Sentences on Q, P and W that agree are merged."""
    return joined([*model_assumptions(model, origin), *further])


def model_blocks(model: Model | SummedModel, with_axes: bool = True) -> list[Block]:
    """The master equation and its Hamiltonian, and the x and p that they are written in."""
    taken = [*model.parameters, *map(Symbol, model.modes)]
    name = latex_name(unused_symbol(["H", r"H_{\mathrm{sys}}", "Hcal"], taken))
    if isinstance(model, SummedModel):
        return sums.master_equation(model, name)
    blocks = master_equation(model, name)
    if with_axes and model.origin.axes:
        blocks += [Paragraph("where"), *axes_equations(model.origin.axes)]
    return blocks


def model_data(model: Model | SummedModel, origin: Origin | None = None) -> dict[str, Any]:
    """The modes, the equation as it was understood, and its origin or that of its results, for JSON."""
    equations = [block for block in model_blocks(model) if isinstance(block, Equation) and block.right is not None]
    understood = [f"{formula(block.left)} = {formula(block.right)}" for block in equations]
    modes = list(map(identifier, model.modes))
    held = (
        {"lattice": {"modes": modes, "species": _species(model)}}
        if isinstance(model, SummedModel)
        else {"modes": modes}
    )
    return {**held, "model": understood, **origin_data(origin or model.origin)}


def _species(model: SummedModel) -> list[dict[str, Any]]:
    labels, ranges = Labels(model.lattice), model.lattice.ranges
    return [
        {"name": identifier(labels.name(name)), "first": own.first, "last": own.size + own.last, "ring": own.ring}
        for name, own in ((name, ranges[limit]) for name, limit in model.lattice.species)
    ]


def model_assumptions(model: Model | SummedModel, origin: Origin | None = None) -> tuple[str, ...]:
    """Every assumption, one sentence each. The `origin` of a result may bring the parameters of x and p."""
    if isinstance(model, SummedModel):
        return (*about_sums(model), *model.notes)
    scales = [entry for axes in (origin or model.origin).axes for entry in axes.scalars]
    stated = about_parameters(parameters(*model.parameters, *scales), [*model.liouvillian.units, *scales])
    stated += [*model.notes, *about_axes(model.origin.axes)]
    signs = [(order, value, positivity.sign(value, model.conjugation)) for order, value in model.minors]
    open_conditions = list(dict.fromkeys(value for order, value, sign in signs if order > 1 and not sign))
    if any(sign < 0 for _, _, sign in signs):
        stated.append("The equation is not completely positive for positive parameters.")
    elif 0 < len(open_conditions) <= _MOST_CONDITIONS:
        conditions = " and ".join(inline(Ge(value, 0, evaluate=False)) for value in open_conditions)
        stated.append(f"The equation is completely positive only where {conditions}.")
    return tuple(stated)
