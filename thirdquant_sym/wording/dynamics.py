"""Why there is no spectrum, normal form or evolution."""

from sympy import Symbol

from thirdquant_sym.errors import explain
from thirdquant_sym.exact.hermite import ManyQuanta
from thirdquant_sym.gaussian.dynamics import reasons
from thirdquant_sym.typeset.render import plain

_GIVE_VALUES = "Give some of the parameters values, with --set or subs."


@explain.register
def _(reason: reasons.ManyCoupled) -> str:
    return (
        f"the drift couples {reason.count} variables, and the limit for {reason.wanted} is {reason.limit}. "
        "Take fewer modes, or give the parameters values (--set) and work on the drift with numpy."
    )


@explain.register
def _(reason: reasons.ManyRadicals) -> str:
    return "the drift holds too many radicals to find its Jordan blocks. Give each a name."


@explain.register
def _(reason: reasons.LongPolynomial) -> str:
    return f"the characteristic polynomial of the drift is past the limit of {reason.limit:,} terms. {_GIVE_VALUES}"


@explain.register
def _(reason: reasons.LongDiscriminant) -> str:
    return (
        "the characteristic polynomial is too long for its discriminant to be of use. "
        "Give all but one or two of the parameters values, with --set or subs."
    )


@explain.register
def _(reason: reasons.ManyTerms) -> str:
    return f"{reason.what} would have more than {reason.limit:,} terms, which is the limit. {_GIVE_VALUES}"


@explain.register
def _(reason: reasons.ManyVariables) -> str:
    return (
        f"this model has {reason.count} variables, and the limit for an exact evolution is {reason.limit}. "
        "Take fewer modes, or give the parameters values (--set) and use numpy on the drift."
    )


@explain.register
def _(reason: reasons.LargeSteadyState) -> str:
    return (
        "this model has too many modes and symbols for an exact evolution: its steady state alone is past the "
        f"size {reason.limit:,}. {_GIVE_VALUES}"
    )


@explain.register
def _(reason: reasons.ManyCorrelated) -> str:
    return (
        f"the covariance correlates {reason.count} variables, and the limit for writing out a density is "
        f"{reason.limit}. The mean and the covariance, which fix it, are there as .mean and .covariance."
    )


@explain.register
def _(reason: reasons.ManyCats) -> str:
    return f"{reason.count} modes start in a cat state, and the limit for a density is {reason.limit}."


@explain.register
def _(reason: ManyQuanta) -> str:
    return (
        f"{reason.factors} factors give a polynomial past the limits of {reason.terms:,} terms and "
        f"degree {reason.degree:,}. Take fewer quanta."
    )


@explain.register
def _(reason: reasons.LongForJson) -> str:
    return (
        f"written out, these formulas have more than {reason.limit:,} symbols and signs, which is the limit for "
        "JSON. Give the parameters values with --set, or take the text or LaTeX, which name their parts."
    )


@explain.register
def _(reason: reasons.Resonance) -> str:
    return (
        "there is no normal form: an undamped mode is driven on resonance or heated, so no shift of the "
        "variables removes the drive or the diffusion. The evolution in time is solved all the same."
    )


@explain.register
def _(reason: reasons.MovingDrive) -> str:
    return (
        f"the drive depends on time, so the Liouvillian has no {reason.wanted}. Set the drive to 0, which leaves the "
        "rates as they are, or go to a frame in which it is constant, with --frame auto (in Python, in_frame())."
    )


@explain.register
def _(reason: reasons.NotPeriodic) -> str:
    return (
        f"the drive holds {plain(reason.function)}, and a periodic steady state is found only for a sum of constants, "
        "sines and imaginary exponentials. `evolve` solves any drive from an initial state."
    )


@explain.register
def _(reason: reasons.PeriodicIsExact) -> str:
    return (
        "the drive depends on time, and a periodic steady state is only solved exactly. Leave out --numeric, or set "
        "the drive to 0, which leaves the covariance as it is."
    )


@explain.register
def _(reason: reasons.NoGroundState) -> str:
    modes = ", ".join(plain(Symbol(mode)) for mode in reason.modes)
    cause = {
        "unbounded": "the Hamiltonian is not bounded below, so it has no ground state",
        "flat": f"the Hamiltonian has a motion of zero frequency in {modes}, so it has no unique ground state",
        "not found": "a search found no values of the parameters for which the Hamiltonian has a ground state",
    }[reason.cause]
    return f"{cause}. That is usual in a rotating frame. Name the initial state, such as vacuum or thermal(n)."


@explain.register
def _(reason: reasons.ManySqueezed) -> str:
    return (
        f"the Hamiltonian squeezes {reason.count} modes together, and a ground state has a closed form for "
        f"{reason.limit} at most. Give the Hamiltonian's parameters values, with --set or subs."
    )


@explain.register
def _(reason: reasons.ManyLevels) -> str:
    return f"up to {reason.order} quanta there are more than {reason.limit:,} {reason.what}, the limit. Lower --order."
