"""Why a model has no response at some ports, or a formula no limit."""

from sympy import sqrt

from thirdquant_sym.algebra.size import longer_than
from thirdquant_sym.errors import explain
from thirdquant_sym.exact.leading import NoExpansion
from thirdquant_sym.exact.leading_roots import DegenerateRoots
from thirdquant_sym.moments.input_output import LargeResponse
from thirdquant_sym.moments.ports import NoPorts, NotAPort, PortsDoNotAddUp
from thirdquant_sym.typeset.document import Sum
from thirdquant_sym.typeset.operators import operator_sum
from thirdquant_sym.typeset.render import formula, plain


@explain.register
def _(reason: NoPorts) -> str:
    if not reason.damped:
        return "the model has no loss, and so no port. Add one, such as \\kappa D[a]\\rho."
    return "the baths of this model do not fall into such ports. Type each as a dissipator D[L], and split only those."


@explain.register
def _(reason: NotAPort) -> str:
    known = "; ".join(plain(operator_sum(operator, reason.modes)) for operator in reason.operators)
    return f"the port {reason.name} is no part of a loss of the model. Give a multiple of one of these: {known}."


@explain.register
def _(reason: PortsDoNotAddUp) -> str:
    operator, rest = operator_sum(reason.operator, reason.modes), reason.rate - reason.total
    cause = f"the ports of {plain(operator)} add up to the rate {plain(reason.total)}, and the model's is"
    if rest.is_negative or (rest.could_extract_minus_sign() and not rest.is_Add):
        return f"{cause} {plain(reason.rate)}. Lower their rates."
    missing = formula(Sum(((sqrt(rest), operator if len(operator.terms) > 1 else formula(operator)),)))
    return f"{cause} {plain(reason.rate)}. Give the rest a port too: --port 'lost={missing}'."


@explain.register
def _(reason: LargeResponse) -> str:
    return "the susceptibility is too large to find exactly. Give some parameters values, with --set or subs."


@explain.register
def _(reason: NoExpansion) -> str:
    part = "a formula" if longer_than(60, reason.part) or reason.part.is_Dummy else plain(reason.part)
    return f"{part} has no expansion in powers in this limit. Take another limit, or give that parameter a value."


@explain.register
def _(reason: DegenerateRoots) -> str:
    return "in this limit several rates coincide at a root, and they are not followed further. Take another limit."
