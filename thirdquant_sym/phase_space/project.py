"""From a Liouvillian and a basis to the equation on phase space."""

from collections.abc import Sequence
from dataclasses import replace

from sympy import Expr, I, S, Symbol, sqrt

from thirdquant_sym.algebra.names import identifier, latex_name
from thirdquant_sym.algebra.phase_space import PhaseSpace, mode_variables
from thirdquant_sym.algebra.scalars import HBAR
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.errors import Refusal
from thirdquant_sym.phase_space.basis import Basis
from thirdquant_sym.phase_space.differential import real_fourier, to_quadratures
from thirdquant_sym.results.fokker_planck import FokkerPlanck
from thirdquant_sym.typeset.document import Sum
from thirdquant_sym.typeset.render import formula, inline

# The spellings of the variables, by (characteristic, quadratures). The first that no parameter has is taken.
_SPELLINGS = {
    (False, False): [(r"\alpha", r"\alpha^{*}"), ("z", "z^{*}"), ("w", "w^{*}")],
    (True, False): [(r"\eta", r"\eta^{*}"), (r"\xi", r"\xi^{*}"), (r"\lambda", r"\lambda^{*}")],
    (False, True): [("x", "p"), ("q", "p"), ("x", "y"), ("X", "Y")],
    (True, True): [("u", "v"), ("k", "l"), (r"\mu", r"\nu")],
}


def phase_space(
    basis: Basis, modes: tuple[str, ...], taken: Sequence[Expr], characteristic: bool = False, real: bool = False
) -> PhaseSpace:
    """The variables of a representation, named so that they differ from the parameters in `taken`."""
    spellings = _SPELLINGS[characteristic, real]
    if basis.independent:
        if real:
            raise Refusal(f"{basis.name} has two complex variables for each mode, and so no real quadratures.")
        spellings = [(first, second.replace("*", "+")) for first, second in spellings]
    variables = mode_variables(spellings, modes, taken, **{"real" if real else "complex": True})
    space = PhaseSpace(
        basis.name,
        basis.functions[characteristic],
        modes,
        variables,
        basis.scale,
        basis.vacuum,
        basis.weight,
        independent=basis.independent,
    )
    if not real:
        return space
    hbar = next((p for p in taken if identifier(p) == HBAR.name or latex_name(p) == r"\hbar"), S.One)
    return replace(space, scale=sqrt(2) * sqrt(hbar), real=True)


def project(
    liouvillian: Polynomial,
    basis: Basis,
    modes: tuple[str, ...],
    taken: Sequence[Expr],
    characteristic: bool = False,
    real: bool = False,
    notes: tuple[str, ...] = (),
) -> FokkerPlanck:
    """Rewrite in the superoperators of the basis, and replace each by its entry in the table."""
    space = phase_space(basis, modes, taken, characteristic, real)
    if real:
        operator = to_quadratures(basis.scale / space.scale)(basis.to_distribution(liouvillian))
        operator = real_fourier(operator) if characteristic else operator
    else:
        operator = (basis.to_characteristic if characteristic else basis.to_distribution)(liouvillian)
    direct = phase_space(basis, modes, taken, real=real) if characteristic else space
    transform = [_transform(basis, direct, space)] if characteristic else []
    return FokkerPlanck(operator, space, characteristic, assumptions=(*notes, _meaning(basis, direct), *transform))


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
