"""From a Liouvillian and a basis to the equation on phase space."""

from collections.abc import Sequence
from dataclasses import replace

from sympy import Expr, S, sqrt

from thirdquant_sym.algebra.names import identifier, latex_name, unused_symbol
from thirdquant_sym.algebra.phase_space import PhaseSpace, mode_variables
from thirdquant_sym.algebra.scalars import HBAR
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.errors import Refusal
from thirdquant_sym.model.model import Model
from thirdquant_sym.phase_space.basis import Basis
from thirdquant_sym.phase_space.differential import real_fourier, to_quadratures
from thirdquant_sym.phase_space.rules import basis_for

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


def basis_of(model: Model, rep: str | Basis, convention: str = "standard") -> Basis:
    """A rule table, with its own parameters renamed where the model has the same: s becomes s'."""
    basis = basis_for(rep, convention)
    if not basis.parameters:
        return basis
    names = {p: unused_symbol([p.name], model.parameters, real=True) for p in basis.parameters}
    return basis.with_values(names) if any(p != name for p, name in names.items()) else basis


def space_of(model: Model, rep: str | Basis = "Q", convention: str = "standard", real: bool = False) -> PhaseSpace:
    """The variables of a model's distribution."""
    return phase_space(basis_of(model, rep, convention), model.modes, model.parameters, real=real)


def project(
    model: Model, basis: Basis, real: bool = False, characteristic: bool = False
) -> tuple[Polynomial, PhaseSpace]:
    """The differential operator and its variables: each superoperator is replaced by its entry in the table."""
    space = phase_space(basis, model.modes, model.parameters, characteristic, real)
    if not real:
        return (basis.to_characteristic if characteristic else basis.to_distribution)(model.liouvillian), space
    operator = to_quadratures(basis.scale / space.scale)(basis.to_distribution(model.liouvillian))
    return (real_fourier(operator) if characteristic else operator), space
