"""Why a model is refused, or lacks a kind of result."""

from thirdquant_sym.algebra.names import latex_name
from thirdquant_sym.errors import explain
from thirdquant_sym.limits import MAX_NOISE_TERMS
from thirdquant_sym.model.author import NoQuadratures
from thirdquant_sym.model.model import DependsOnTime, NonlinearTerm, Unphysical
from thirdquant_sym.model.physicality import Fault, Faults, LosesHermiticity, LosesTrace, Slip, TakenAsWritten
from thirdquant_sym.model.positivity import NotCompletelyPositive
from thirdquant_sym.phase_space import noise, project, rules, transport
from thirdquant_sym.typeset.document import Sum
from thirdquant_sym.typeset.lindblad import written
from thirdquant_sym.typeset.operators import liouvillian_sum, operator_sum
from thirdquant_sym.typeset.render import plain

_MOST_SHOWN = 6  # terms in a message
_SLIPS = {
    Slip.MISSING_HALF: "The terms with ρ at one end usually carry a factor ½.",
    Slip.DOUBLED_JUMP: "The term with ρ in the middle is twice too large for the others.",
    Slip.OTHER: "Each term AρB needs −½{BA, ρ} beside it: check the signs, the indices and the kind of bracket.",
}


@explain.register
def _(reason: Unphysical) -> str:
    return f"the equation does not preserve both trace and Hermiticity, so it {reason.lacks}."


@explain.register
def _(reason: NonlinearTerm) -> str:
    term = written(reason.term, reason.modes, {axes.mode: axes for axes in reason.axes})
    return (
        f"the model is not quadratic, because of the term {plain(term)}, so it "
        f"{reason.lacks}. Linearise it with --linearize (in Python, linearize()), or set that term to 0. "
        "`derive`, `meanfield` and `expect` work as it is."
    )


@explain.register
def _(reason: DependsOnTime) -> str:
    return (
        f"the coefficients depend on time, through {plain(reason.parameter)}, so the model {reason.lacks}. "
        "Go to a frame in which they are constant with --frame auto (in Python, in_frame()), or give them constant "
        "values. `derive` works as it is."
    )


@explain.register
def _(reason: LosesTrace) -> str:
    average = operator_sum(reason.rate, reason.modes, lambda word: rf"\langle {word}\rangle")
    return f"{_at(reason.place)}this equation does not preserve the trace: d(Tr ρ)/dt = {_brief(average)}"


@explain.register
def _(reason: LosesHermiticity) -> str:
    if reason.skew is None:
        cause = f"∂ₜρ − (∂ₜρ)† = {_brief(liouvillian_sum(reason.defect, reason.modes))}"
    else:
        cause = f"H is not Hermitian: H − H† = {_brief(operator_sum(reason.skew, reason.modes))}"
    return f"{_at(reason.place)}this equation does not preserve Hermiticity: {cause}"


@explain.register
def _(reason: Faults) -> str:
    option = "--allow-unphysical" if reason.faults[0].place else "allow_unphysical=True"
    return "\n".join(map(_with_culprits, reason.faults)) + f" Use {option} to go on as written."


def _with_culprits(fault: Fault) -> str:
    lines = [str(fault), *(f"{term.place}: {term.source}" for term in fault.culprits[:_MOST_SHOWN])]
    if len(fault.culprits) > _MOST_SHOWN:
        lines.append(f"and {len(fault.culprits) - _MOST_SHOWN} more terms")
    if isinstance(fault, LosesTrace):
        lines.append(_SLIPS[fault.slip])
    else:
        lines.append("Look for a missing h.c., a wrong sign or dagger, or a parameter that should be real.")
    return "\n    ".join(lines)


def _brief(terms: Sum) -> str:
    return plain(Sum(terms.terms[:_MOST_SHOWN])) + (" + …" if len(terms.terms) > _MOST_SHOWN else "")


def _at(place: str) -> str:
    return f"{place}: " if place else ""


@explain.register
def _(reason: TakenAsWritten) -> str:
    return "The equation is taken as written, although it does not preserve both trace and Hermiticity."


@explain.register
def _(reason: NotCompletelyPositive) -> str:
    return (
        f"{_at(reason.place)}this equation is not completely positive for positive parameters, so it may turn a state "
        "into one with negative probabilities."
    )


@explain.register
def _(reason: NoQuadratures) -> str:
    x, p = map(plain, reason.axes.names)
    return f"with these values {x} and {p} would commute or be infinite. Give what scales them a value other than 0."


@explain.register
def _(reason: rules.WrongCommutator) -> str:
    return (
        f"the commutator [{reason.first}, {reason.second}] is {plain(reason.stated)} by [commutators], but "
        f"{plain(reason.found)} by the {reason.column} column. Check the signs and factors of these two entries."
    )


@explain.register
def _(reason: project.NoRealQuadratures) -> str:
    return f"{reason.representation} has two complex variables for each mode, and so no real quadratures."


@explain.register
def _(reason: transport.NotConserved) -> str:
    return "this equation does not preserve the trace, so it has no drift, diffusion or current."


@explain.register
def _(reason: transport.NonlinearDrift) -> str:
    return "the model is not quadratic, so its drift is no matrix. Use .velocity instead."


@explain.register
def _(reason: noise.IndefiniteDiffusion) -> str:
    mode = f" of the mode {plain(latex_name(reason.mode))}" if len(reason.space.modes) > 1 else ""
    where = " at large amplitudes" if reason.far else ""
    tried = ", for all the values of the parameters that were tried" if reason.searched else ""
    return (
        f"in {reason.space.name} the diffusion{mode} is indefinite{where}{tried}: it is negative in some direction, "
        "so no real noise gives it. The Fokker-Planck equation still holds. Use --rep positive-P, which has Itô "
        "equations for any diffusion."
    )


@explain.register
def _(reason: noise.NoiseTooLong) -> str:
    return (
        f"a column of the noise has more than {MAX_NOISE_TERMS:,} terms, which is the limit. Give some "
        "parameters values with --set, or use --rep positive-P."
    )


@explain.register
def _(reason: noise.NoiseNotReal) -> str:
    return "the equation does not preserve Hermiticity, so it has no real noise."
