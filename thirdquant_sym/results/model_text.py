"""A model as it was understood, with which every command opens: its equation, and what was assumed."""

from typing import Any

from sympy import Ge, Symbol

from thirdquant_sym.algebra.names import identifier, latex_name, unused_symbol
from thirdquant_sym.model import positivity
from thirdquant_sym.model.model import Model
from thirdquant_sym.typeset.assumptions import about_parameters
from thirdquant_sym.typeset.document import Block, Equation
from thirdquant_sym.typeset.lindblad import master_equation
from thirdquant_sym.typeset.render import formula, inline

_MOST_CONDITIONS = 3


def model_blocks(model: Model) -> list[Block]:
    """The master equation and its Hamiltonian."""
    taken = [*model.parameters, *map(Symbol, model.modes)]
    return master_equation(model.form, latex_name(unused_symbol(["H", r"H_{\mathrm{sys}}", "Hcal"], taken)))


def model_data(model: Model) -> dict[str, Any]:
    """The modes, and the equation as it was understood, for JSON."""
    equations = [block for block in model_blocks(model) if isinstance(block, Equation) and block.right is not None]
    understood = [f"{formula(block.left)} = {formula(block.right)}" for block in equations]
    return {"modes": list(map(identifier, model.modes)), "model": understood}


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
