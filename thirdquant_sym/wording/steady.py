"""Why there is no steady state, a density or a quantity."""

from collections.abc import Sequence

from thirdquant_sym.algebra.names import latex_name
from thirdquant_sym.algebra.size import longer_than
from thirdquant_sym.errors import explain
from thirdquant_sym.exact.linear import LongDeterminant
from thirdquant_sym.gaussian.exact_process import PastSizeLimit
from thirdquant_sym.gaussian.steady.reasons import (
    Evidence,
    Fate,
    Flaw,
    Imprecise,
    NeedsValues,
    NoClosedForm,
    NoDensity,
    NoEntropyProduction,
    NoneAttracts,
    NoSuchQuantity,
    NotForThisModel,
    Shape,
    SlowMode,
)
from thirdquant_sym.typeset import prose
from thirdquant_sym.typeset.render import plain

_MOST_NAMED_MODES = 6
_MOST_NAMED_PARAMETERS = 8
_MOST_CONDITION_NODES = 200

_FATES = {
    Fate.GROWS: "grows, since it gains more than it loses",
    Fate.UNDAMPED: "is undamped",
    Fate.UNDAMPED_OR_SLOW: "is undamped or grows slowly",
}
_OPENINGS = {
    Evidence.EXACT: "there is no steady state",
    Evidence.PROOF: "there is no steady state for any values of the parameters",
    Evidence.ROUNDED: "there is no steady state, as far as floating point can tell",
    Evidence.SEARCH: "no steady state was found in a search through the values of the parameters",
}
_BETWEEN = " Name two parts, as with --between 'a | b c' (in Python, between=)."
_FLAWS = {
    Flaw.NOT_COMPLETELY_POSITIVE: "its equation is not completely positive",
    Flaw.NO_DIFFUSION: "a bath changes the mean of a quadrature without making Q diffuse, as pure gain does",
    Flaw.NO_DETAILED_BALANCE: "the baths on their own break detailed balance",
}


@explain.register
def _(reason: NoneAttracts) -> str:
    cause = _slow(reason.slow_mode) if reason.slow_mode else ""
    if reason.unphysical and reason.evidence in (Evidence.PROOF, Evidence.SEARCH):
        elsewhere = f"where the drift is stable, {_unphysical(reason.quantum)}"
        cause = f"for positive parameters {cause}, and {elsewhere}" if cause else elsewhere
    elif reason.unphysical:
        cause = _unphysical(reason.quantum)
    if reason.evidence is not Evidence.SEARCH:
        return f"{_OPENINGS[reason.evidence]}: {cause or 'a mode is undamped or grows'}."
    sentences = [_OPENINGS[reason.evidence] + (f": at the values tried, {cause}." if cause else ".")]
    if reason.conditions and not longer_than(_MOST_CONDITION_NODES, *reason.conditions):
        sentences.append(f"The drift is stable just where {prose.listed(list(map(plain, reason.conditions)))}.")
    elif reason.conditions:
        sentences.append("In Python, stability() gives the conditions for the drift to be stable.")
    sentences.append("A search can miss a small region. If you know of one, give values inside it with --set.")
    return " ".join(sentences)


def _unphysical(quantum: bool) -> str:
    if not quantum:
        return "the covariance is not positive, because the diffusion matrix is not"
    return (
        "the stationary covariance breaks the uncertainty relation, so it is not that of a state. "
        "A rate is negative, or the equation is not completely positive"
    )


def _slow(mode: SlowMode) -> str:
    """Such as "the mode a − b is undamped"."""
    if mode.modes is None:
        names = [plain(f"x_{{{k + 1}}}") for k in range(max(mode.present) + 1)]
        operators = names
    else:
        names = [plain(latex_name(name)) for name in mode.modes]
        operators = [*names, *(name + "†" for name in names)]
    shown = [names[k] for k in mode.present]
    if len(shown) == 1:
        subject = f"the mode {shown[0]}"
    elif len(shown) > _MOST_NAMED_MODES:
        subject = f"a combination of the modes {prose.listed([*shown[: _MOST_NAMED_MODES - 1], 'others'])}"
    elif mode.weights is None:
        subject = f"a combination of the modes {prose.listed(shown)}"
    else:
        subject = f"the mode {_combination(mode.weights, operators)}"
    return f"{subject} {_FATES[mode.fate]}"


def _combination(weights: Sequence[complex], names: Sequence[str]) -> str:
    terms = []
    for z, name in zip(weights, names, strict=False):
        if z.real and z.imag:
            terms.append(f"+ ({z.real:g} {'+' if z.imag > 0 else '−'} {abs(z.imag):g}i){name}".replace("-", "−"))
        elif part := z.real or z.imag:
            factor = ("" if abs(part) == 1 else f"{abs(part):g}") + ("i" if z.imag else "")
            terms.append(" ".join(filter(None, ["+" if part > 0 else "−", factor, name])))
    return " ".join(terms).removeprefix("+ ")


@explain.register
def _(reason: PastSizeLimit) -> str:
    amount = f"{reason.size:,}" if reason.size < 10**12 else f"over 1e{len(str(reason.size)) - 1}"
    return (
        f"this model is too large to solve exactly: {reason.unknowns:,} coupled unknowns give it the size "
        f"{amount}, and the limit is {reason.limit:,.0f}. Give parameters values with --set, use --numeric "
        "once all have one, or raise --max-size (in Python: subs, numeric=True, max_size=)."
    )


@explain.register
def _(reason: LongDeterminant) -> str:
    return "a determinant has too many terms. Give some parameters values with --set."


@explain.register
def _(reason: NeedsValues) -> str:
    names = [plain(p) for p in reason.parameters[:_MOST_NAMED_PARAMETERS]]
    if len(reason.parameters) > len(names):
        names.append("…")
    return f"--numeric needs a value for every parameter. Give {', '.join(names)} one with --set or subs."


@explain.register
def _(reason: Imprecise) -> str:
    opening = f"the steady state cannot be given to an accuracy of {reason.accuracy:g}"
    if reason.limit is None:
        return f"{opening}: its numbers span too many orders of magnitude. Leave out --numeric for the exact one."
    return (
        f"{opening}: it is too close to a threshold, too strongly squeezed or too weakly damped for floating point. "
        f"More digits are used for up to {reason.limit // 2} modes, and this model has {reason.variables // 2}."
    )


def without_density(reason: NoDensity) -> str:
    """What the distribution is instead, with its formulas in `$…$`."""
    name = f"${reason.function}$"
    sentences = {
        Shape.NOT_FIXED: (
            "These are the normally ordered moments. The positive-$P$ distribution is not fixed by them: it lives "
            "on twice as many real variables, and depends on how the noise is chosen."
        ),
        Shape.POINT: f"The covariance vanishes, so {name} is a delta function at the mean.",
        Shape.COHERENT: f"The covariance vanishes, so {name} is a delta function at the mean: the state is coherent.",
        Shape.SQUEEZED: (
            f"The state is squeezed, so {name} is no probability density: its Gaussian would grow without bound. "
            "It is a distribution more singular than a delta function, with these moments."
        ),
        Shape.FLAT: (
            f"The covariance is singular, so {name} has no density: it is a delta function in "
            f"{reason.variables - reason.rank} of its {reason.variables} real directions."
        ),
        Shape.UNRESOLVED: (
            f"In some directions {name} is a delta function, or too narrow for floating point to give its width. "
            "Its density is left out."
        ),
    }
    return sentences[reason.shape]


@explain.register
def _(reason: NoDensity) -> str:
    return f"{prose.as_text(without_density(reason))} Use `mean` and `covariance`."


@explain.register
def _(reason: NoSuchQuantity) -> str:
    return f"there is no quantity {reason.name!r}. The quantities are {', '.join(reason.known)}."


@explain.register
def _(reason: NotForThisModel) -> str:
    if reason.modes is None:
        return f"{reason.name} belongs to a quantum state, and this process is classical."
    return f"{reason.name} is that between two modes, and this model has {reason.modes}.{_BETWEEN * (reason.modes > 2)}"


@explain.register
def _(reason: NoEntropyProduction) -> str:
    return (
        f"entropy-production is not defined for this model: {_FLAWS[reason.flaw]}. "
        "See docs/steady-state.md for where it applies."
    )


@explain.register
def _(reason: NoClosedForm) -> str:
    cause = "a determinant has too many terms"
    if reason.degree is not None:
        cause = f"it needs the roots of a polynomial of degree {reason.degree}"
    return f"the {reason.name} of this model has no short closed form: {cause}. Give parameters values with --set."
