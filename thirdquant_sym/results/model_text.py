"""A model as it was understood, with which every command opens: its equation, and what was assumed."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sympy import Ge, Symbol

from thirdquant_sym.algebra.names import identifier, latex_name, unused_symbol
from thirdquant_sym.model import positivity
from thirdquant_sym.model.model import Model
from thirdquant_sym.results.origin_text import origin_data
from thirdquant_sym.typeset.assumptions import about_parameters
from thirdquant_sym.typeset.document import Block, Bullets, Equation, Heading, Paragraph
from thirdquant_sym.typeset.lindblad import master_equation
from thirdquant_sym.typeset.prose import listed
from thirdquant_sym.typeset.render import formula, inline
from thirdquant_sym.wording.steps import step_blocks

_MOST_CONDITIONS = 3
_DISSIPATOR = r"$\mathcal{D}[L]\rho = L\rho L^{\dagger} - \frac{1}{2}\{L^{\dagger}L, \rho\}$"


def opening(model: Model, further: Sequence[str] = ()) -> list[Block]:
    """The equation as it was understood, each step that was taken from it, and the assumptions made."""
    stages = [*(step.before for step in model.steps), model]
    blocks: list[Block] = [Heading("Model")]
    explained = False
    for k, stage in enumerate(stages):
        if k:
            blocks += [*step_blocks(model.steps[k - 1]), Paragraph("The master equation is then")]
        equations = model_blocks(stage)
        blocks += equations if stage is model else [_relabelled(block, f"before-step-{k + 1}") for block in equations]
        if stage.form.jumps and not explained:
            blocks.append(Paragraph(f"with {_DISSIPATOR}."))
            explained = True
    if sentences := stated(model, further):
        blocks += [Heading("Assumptions"), Bullets(sentences)]
    return blocks


def _relabelled(block: Block, suffix: str) -> Block:
    return replace(block, label=f"{block.label}-{suffix}") if isinstance(block, Equation) else block


def stated(model: Model, further: Sequence[str]) -> tuple[str, ...]:
    """The model's assumptions and those of its results, each once. Sentences on Q, P and W that agree are merged."""
    subjects: dict[str, list[str]] = {}
    for sentence in dict.fromkeys([*model_assumptions(model), *further]):
        subject, comma, rest = sentence.partition("$, ")
        if comma and subject.startswith("In $") and subject.count("$") == 1:
            subjects.setdefault(rest, []).append(subject.removeprefix("In ") + "$")
        else:
            subjects[sentence] = []
    return tuple(f"In {listed(names)}, {rest}" if names else rest for rest, names in subjects.items())


def model_blocks(model: Model) -> list[Block]:
    """The master equation and its Hamiltonian."""
    taken = [*model.parameters, *map(Symbol, model.modes)]
    return master_equation(model.form, latex_name(unused_symbol(["H", r"H_{\mathrm{sys}}", "Hcal"], taken)))


def model_data(model: Model) -> dict[str, Any]:
    """The modes, and the equation as it was understood, for JSON."""
    equations = [block for block in model_blocks(model) if isinstance(block, Equation) and block.right is not None]
    understood = [f"{formula(block.left)} = {formula(block.right)}" for block in equations]
    return {"modes": list(map(identifier, model.modes)), "model": understood, **origin_data(model.origin)}


def model_assumptions(model: Model) -> tuple[str, ...]:
    """Every assumption, one sentence each."""
    stated = [*about_parameters(model.parameters, list(model.liouvillian.units)), *model.notes]
    signs = [(order, value, positivity.sign(value, model.conjugation)) for order, value in model.minors]
    open_conditions = list(dict.fromkeys(value for order, value, sign in signs if order > 1 and not sign))
    if any(sign < 0 for _, _, sign in signs):
        stated.append("The equation is not completely positive for positive parameters.")
    elif 0 < len(open_conditions) <= _MOST_CONDITIONS:
        conditions = " and ".join(inline(Ge(value, 0, evaluate=False)) for value in open_conditions)
        stated.append(f"The equation is completely positive only where {conditions}.")
    return tuple(stated)
