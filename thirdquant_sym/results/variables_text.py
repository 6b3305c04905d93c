"""The sentences that say what the variables of a distribution stand for."""

from sympy import I, Symbol

from thirdquant_sym.algebra.names import latex_name
from thirdquant_sym.algebra.phase_space import PhaseSpace
from thirdquant_sym.model.model import Model
from thirdquant_sym.phase_space.basis import Basis
from thirdquant_sym.phase_space.project import phase_space
from thirdquant_sym.typeset.document import Sum
from thirdquant_sym.typeset.render import formula, inline


def about_variables(model: Model, basis: Basis, real: bool = False, characteristic: bool = False) -> list[str]:
    """The meaning of the distribution's variables, and the definition of the characteristic function if that is one."""
    space = phase_space(basis, model.modes, model.parameters, real=real)
    if not characteristic:
        return [_meaning(basis, space)]
    dual = phase_space(basis, model.modes, model.parameters, characteristic, real)
    return [_meaning(basis, space), _transform(basis, space, dual)]


def _first(space: PhaseSpace) -> tuple[Symbol, Symbol]:
    return space.variables[0], space.variables[len(space.modes)]


def _meaning(basis: Basis, space: PhaseSpace) -> str:
    """What the variables stand for, and how the distribution is normalised."""
    (u, v), mode, count = map(latex_name, _first(space)), latex_name(space.modes[0]), len(space.modes)
    likewise = ", and likewise for the other modes" if count > 1 else ""
    if space.independent:
        return f"In {basis.name}, ${u}$ and ${v}$ are independent, and stand for ${mode}$ and its adjoint{likewise}."
    amplitude = formula(Sum(((1 / space.scale, f"({u} + i{v})" if space.real else u),)))
    convention = f" (the convention {basis.convention})" if basis.convention else ""
    integral = f"the distribution integrates to {inline(space.weight**count)}{convention}"
    return f"In ${space.function}$, ${mode}$ corresponds to ${amplitude}${likewise}; {integral}."


def _transform(basis: Basis, space: PhaseSpace, dual: PhaseSpace) -> str:
    """The definition of the characteristic function."""
    (x, y), (u, v) = _first(space), _first(dual)
    names = [latex_name(symbol) for symbol in (x, y, u, v)]
    if space.real:
        exponent = Sum(((I, "({2} {0} + {3} {1})".format(*names)),))
    else:
        k = basis.fourier_factor
        exponent = Sum(((k, "{2} {1}".format(*names)), (-k, "{3} {0}".format(*names))))
    further = r" + \dots" if len(space.modes) > 1 else ""
    return rf"${dual.function}$ is the average of $\exp({formula(exponent)}{further})$ over ${space.function}$."
