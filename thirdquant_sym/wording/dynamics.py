"""Why there is no spectrum, normal form or evolution."""

from thirdquant_sym.errors import explain
from thirdquant_sym.gaussian.dynamics import reasons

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
