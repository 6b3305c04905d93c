"""Why a model is refused, or lacks a kind of result."""

from thirdquant_sym.errors import explain
from thirdquant_sym.model.model import DependsOnTime, NonlinearTerm, Unphysical
from thirdquant_sym.typeset.lindblad import written
from thirdquant_sym.typeset.render import plain


@explain.register
def _(reason: Unphysical) -> str:
    return f"the equation does not preserve both trace and Hermiticity, so it {reason.lacks}."


@explain.register
def _(reason: NonlinearTerm) -> str:
    return (
        f"the model is not quadratic, because of the term {plain(written(reason.term, reason.modes))}, so it "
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
