"""Why an observable is refused, or has no steady value."""

from thirdquant_sym.errors import explain
from thirdquant_sym.limits import MAX_CORRELATION_PRODUCTS, MAX_MOMENTS, MAX_SET_TERMS
from thirdquant_sym.moments import closed_set, hierarchy, observable, steady_value
from thirdquant_sym.phase_space.potential import NoPotential
from thirdquant_sym.typeset.render import plain
from thirdquant_sym.wording.potential import without_potential


@explain.register
def _(reason: observable.NoOperator) -> str:
    return f"{reason.given} is not an operator. Give a polynomial in the modes, without ρ or superoperators."


@explain.register
def _(reason: observable.UnknownMode) -> str:
    return f"the model has no mode {reason.mode}. Its modes are: {', '.join(reason.modes)}."


@explain.register
def _(reason: observable.VaryingCoefficient) -> str:
    return f"a coefficient depends on time, through {plain(reason.parameter)}. Give constant coefficients."


@explain.register
def _(reason: observable.NotTwoTimes) -> str:
    return (
        f"the times are {', '.join(map(plain, reason.times))}, but a correlation has two that differ by one symbol. "
        r"Write them as \tau and 0, or as t + \tau and t."
    )


@explain.register
def _(reason: observable.TooManyProducts) -> str:
    return f"multiplied out, this has more than {MAX_CORRELATION_PRODUCTS:,} products. Ask for it in parts."


@explain.register
def _(reason: hierarchy.SetTooLarge) -> str:
    return (
        f"the set of equations has more than {MAX_MOMENTS:,} moments or {MAX_SET_TERMS:,} terms, "
        "which is the limit. Take a lower order or fewer modes."
    )


@explain.register
def _(reason: hierarchy.MomentTooLong) -> str:
    return f"a moment has more than {MAX_SET_TERMS:,} terms in lower ones. Take a lower order."


@explain.register
def _(reason: closed_set.OpenHierarchy) -> str:
    cause, _, fix = str(reason.term).partition(" Linearise it")
    fix = fix.replace("`expect` work", "`expect` in the steady state of one time work")
    return f"{cause} Nor does the equation of this operator close. Linearise it{fix}"


@explain.register
def _(reason: closed_set.OutOfOrder) -> str:
    return (
        "the regression theorem does not give this correlation: later operators would enclose an earlier one, or their "
        "equations do not close. Put the later ones together; a detector records the even_spectrum."
    )


@explain.register
def _(reason: closed_set.NoSteadyMoment) -> str:
    return f"a moment that this correlation starts from has no steady value, because {reason.cause}."


# Each of the following completes "No steady value is given, because …".


@explain.register
def _(reason: steady_value.NotPhysical) -> str:
    return "the equation does not preserve both trace and Hermiticity"


@explain.register
def _(reason: steady_value.NotConstant) -> str:
    return f"the coefficients depend on time, through {plain(reason.parameter)}"


@explain.register
def _(reason: steady_value.TooLargeToSolve) -> str:
    advice = "Give some parameters values" if reason.has_parameters else "`steady --numeric` takes many modes"
    return f"it is too large to solve exactly. {advice}"


@explain.register
def _(reason: steady_value.NoGaussianState) -> str:
    return reason.cause.rstrip(".")


@explain.register
def _(reason: steady_value.DoesNotClose) -> str:
    words = "the model is not quadratic, and the equations of the moments do not close"
    return f"{words}. {without_potential(reason.cause.obstacle)}" if isinstance(reason.cause, NoPotential) else words


@explain.register
def _(reason: steady_value.NoRelaxationFound) -> str:
    finding = "no steady state was found: at all the values tried," if reason.searched else "there is no steady state:"
    return f"{finding} some of these moments grow, or keep their initial values"


@explain.register
def _(reason: steady_value.DividesByZero) -> str:
    return "the formula divides by an average that vanishes in the steady state"
