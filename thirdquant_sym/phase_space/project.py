"""From a Liouvillian and a basis to the equation on phase space."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from sympy import Expr, S

from thirdquant_sym.algebra.names import latex_name, unused_symbol
from thirdquant_sym.algebra.phase_space import PhaseSpace, mode_variables
from thirdquant_sym.algebra.quadratures import by_mode, customary
from thirdquant_sym.algebra.weyl import Polynomial, Powers
from thirdquant_sym.errors import Reason, Refusal
from thirdquant_sym.model.model import Model
from thirdquant_sym.model.summed_model import SummedModel
from thirdquant_sym.phase_space.basis import Basis
from thirdquant_sym.phase_space.differential import DIFFERENTIAL, MODE, real_fourier, to_quadratures
from thirdquant_sym.phase_space.rules import basis_for

# The spellings of the variables. The first pair that no parameter has is taken.
_AMPLITUDES = [(r"\alpha", r"\alpha^{*}"), ("z", "z^{*}"), ("w", "w^{*}")]
_DUAL_AMPLITUDES = [(r"\eta", r"\eta^{*}"), (r"\xi", r"\xi^{*}"), (r"\lambda", r"\lambda^{*}")]
_DUAL_QUADRATURES = [("u", "v"), ("k", "l"), (r"\mu", r"\nu")]


@dataclass(frozen=True)
class NoRealQuadratures(Reason):
    """A representation has two independent complex variables for each mode."""

    representation: str


def phase_space(
    basis: Basis,
    modes: tuple[str, ...],
    taken: Sequence[Expr],
    characteristic: bool = False,
    labels: Sequence[str] = (),
) -> PhaseSpace:
    """The complex variables of a representation, named so that they differ from the parameters in `taken`."""
    spellings = _DUAL_AMPLITUDES if characteristic else _AMPLITUDES
    if basis.independent:
        spellings = [(first, second.replace("*", "+")) for first, second in spellings]
    return PhaseSpace(
        basis.name,
        _function(basis.functions[characteristic], taken),
        modes,
        mode_variables(spellings, modes, taken, labels=labels, complex=True),
        basis.scale,
        basis.vacuum,
        basis.weight,
        independent=basis.independent,
    )


def _function(letter: str, taken: Sequence[Expr]) -> str:
    """The LaTeX of a distribution. It is 𝒬 where a quality factor or a quadrature is called Q."""
    is_taken = len(letter) == 1 and any(latex_name(symbol) == letter for symbol in taken)
    return rf"\mathcal{{{letter}}}" if is_taken else letter


def space_in(model: Model, basis: Basis, real: bool = False, characteristic: bool = False) -> PhaseSpace:
    """The variables of a model's distribution, or of its characteristic function. Real ones are its x and p."""
    space = phase_space(basis, model.modes, model.parameters, characteristic)
    if not real:
        return space
    if basis.independent:
        raise Refusal(NoRealQuadratures(basis.name))
    positions, momenta = zip(*(axes.variables for axes in model.axes), strict=True)
    variables = (*positions, *momenta)
    space = replace(space, function=_function(space.function, variables))
    if characteristic:
        variables = mode_variables(_DUAL_QUADRATURES, model.modes, [*model.all_parameters, *variables], real=True)
    matrices = tuple(axes.matrix for axes in model.axes)
    usual = customary(model.axes[0].scale)
    if set(matrices) == {usual} and not model.axes[0].scale.could_extract_minus_sign():
        return replace(space, variables=variables, real=True, scale=2 * usual[0][0])
    return replace(space, variables=variables, real=True, axes=matrices)


def basis_of(model: Model | SummedModel, rep: str | Basis, convention: str = "standard") -> Basis:
    """A rule table, with its own parameters renamed where the model has the same: s becomes s'."""
    basis = basis_for(rep, convention)
    if not basis.parameters:
        return basis
    names = {p: unused_symbol([p.name], model.parameters, real=True) for p in basis.parameters}
    return basis.with_values(names) if any(p != name for p, name in names.items()) else basis


def space_of(model: Model, rep: str | Basis = "Q", convention: str = "standard", real: bool = False) -> PhaseSpace:
    """The variables of a model's distribution, in a representation given by its name or its table."""
    return space_in(model, basis_of(model, rep, convention), real)


def project(
    model: Model, basis: Basis, real: bool = False, characteristic: bool = False
) -> tuple[Polynomial, PhaseSpace]:
    """The differential operator and its variables: each superoperator is replaced by its entry in the table."""
    space = space_in(model, basis, real, characteristic)
    if not real:
        return (basis.to_characteristic if characteristic else basis.to_distribution)(model.liouvillian), space
    operator = basis.to_distribution(model.liouvillian)
    if space.axes:
        changes = {axes.mode: to_quadratures(axes.matrix, basis.scale) for axes in model.axes}
        operator = by_mode(operator, DIFFERENTIAL, lambda mode, powers: changes[mode](_word(powers)).in_mode(mode))
    else:
        operator = to_quadratures(space.from_ladder(0), basis.scale)(operator)
    return (real_fourier(operator) if characteristic else operator), space


def _word(powers: Powers) -> Polynomial:
    return DIFFERENTIAL.polynomial({((MODE, powers),): S.One})
