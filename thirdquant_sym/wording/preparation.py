"""Why a model cannot be taken to a frame, averaged, linearised or reduced."""

from sympy import S

from thirdquant_sym.algebra.names import identifier, latex_name
from thirdquant_sym.algebra.scalars import Conjugation, parameters
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.errors import explain
from thirdquant_sym.model.lindblad_form import LindbladForm, Part
from thirdquant_sym.moments.fixed_points import FixedPoint
from thirdquant_sym.preparation.elimination import CannotEliminate, Premise
from thirdquant_sym.preparation.frame import BadFrequency, Conflict, Demand, Envelope
from thirdquant_sym.preparation.linearization import BadBranch, MovingMeanField, WhichBranch
from thirdquant_sym.preparation.requests import NotByMode
from thirdquant_sym.preparation.rotating_wave import NoFrame, RotatingWave
from thirdquant_sym.preparation.step import NoSuchMode, Violated
from thirdquant_sym.typeset.decimals import decimal
from thirdquant_sym.typeset.document import Sum
from thirdquant_sym.typeset.lindblad import written
from thirdquant_sym.typeset.prose import as_text, listed
from thirdquant_sym.typeset.render import plain
from thirdquant_sym.wording.mean_field import point_in_words
from thirdquant_sym.wording.preparation_steps import much_less

_MOST_TERMS = 2  # that stand for a group of terms


def _name(mode: str) -> str:
    return plain(latex_name(mode))


def _terms(liouvillian: Polynomial, modes: tuple[str, ...]) -> str:
    parts = list(LindbladForm.of(liouvillian, modes, Conjugation.of(*liouvillian.units)).parts())
    shown = [plain(written(part, modes)) for part in parts[:_MOST_TERMS]]
    return listed([*shown, "more"] if len(parts) > _MOST_TERMS else shown)


@explain.register
def _(reason: NoSuchMode) -> str:
    return (
        f"{reason.name[:80]!r} is not a mode of this model. The modes are: {', '.join(map(identifier, reason.modes))}."
    )


@explain.register
def _(reason: NotByMode) -> str:
    if reason.twice:
        return f"the {reason.quantity} of {_name(reason.twice)} is given twice. Keep one."
    return f"give the {reason.quantity} of each mode in a dict, such as {{a: value}}."


@explain.register
def _(reason: Violated) -> str:
    name = "the rotating-wave approximation" if isinstance(reason.step, RotatingWave) else "the elimination"
    cause = "so it drops a term that is resonant" if reason.condition.is_resonant else "which these values do not meet"
    return f"{name} needs {as_text(much_less(reason.condition))}, {cause}."


@explain.register
def _(reason: BadFrequency) -> str:
    return (
        f"the frame of {_name(reason.mode)} cannot rotate at {plain(reason.frequency)}: "
        "its frequency has to be a real, finite constant."
    )


@explain.register
def _(reason: Envelope) -> str:
    return (
        f"no rotating frame makes every term constant: {_terms(reason.terms, reason.modes)} depends on time otherwise "
        r"than by oscillating. To take out a carrier frequency alone, give it, as in --frame 'a=\omega'."
    )


def _need(demand: Demand, modes: tuple[str, ...], nu: str) -> str:
    pairs = zip(demand.charges, modes, strict=True)
    frequencies = tuple((S(q), rf"{nu}_{{{latex_name(mode)}}}") for q, mode in pairs if q)
    need = f"needs {plain(Sum(frequencies))} = {plain(demand.total)}" if frequencies else "oscillates in every frame"
    return f"{_terms(demand.terms, modes)} {need}"


@explain.register
def _(reason: Conflict) -> str:
    taken = {identifier(p).partition("_")[0] for demand in reason.demands for p in parameters(*demand.terms.units)}
    nu = next((letter for letter in (r"\nu", r"\Omega", "f") if identifier(letter) not in taken), "w")
    headline = (
        f"no rotating frame makes every term constant. With a frequency {plain(nu)} for each mode, these conflict:"
    )
    fix = r"Give the frame, as in --frame 'a=\omega', and add --rwa to drop what then oscillates fast."
    if not reason.resonant:
        fix += " With --rwa (in Python, in_frame(rwa=True)), `auto` passes over counter-rotating terms."
    return "\n    ".join([headline, *(_need(demand, reason.modes, nu) for demand in reason.demands), fix])


@explain.register
def _(reason: NoFrame) -> str:
    return (
        "the rotating-wave approximation drops what oscillates in a rotating frame, and no frame is given. "
        r"Add one, as in --frame 'a=\omega' or --frame auto (in Python, in_frame)."
    )


@explain.register
def _(reason: MovingMeanField) -> str:
    return (
        f"the classical equations depend on time, through {plain(reason.parameter)}, so they have no fixed point to "
        "linearise about. Go to a frame in which they do not, with --frame auto (in Python, in_frame)."
    )


@explain.register
def _(reason: BadBranch) -> str:
    return f"there is no branch {reason.asked!r}. Branches are counted 1, 2, 3, …, as `meanfield` lists them."


def _lack(points: tuple[FixedPoint, ...], asked: object) -> str:
    stable = [point for point in points if point.stable]
    if asked is not None:
        return f"there is no branch {asked}"
    if len(stable) > 1:
        return f"{len(stable)} fixed points are stable"
    if stable:
        return "the stable fixed points form a continuum, along which the phase diffuses without bound"
    return "no fixed point is stable: the mean field may oscillate, or be steady in another frame"


@explain.register
def _(reason: WhichBranch) -> str:
    if not reason.points:
        return "the classical equations have no fixed point to linearise about. Look for a drive on an undamped mode."
    names = [rf"\langle {latex_name(mode)}\rangle" for mode in reason.modes]
    lines = [f"{k}. {as_text(point_in_words(point, names))}" for k, point in enumerate(reason.points, 1)]
    headline = f"{_lack(reason.points, reason.asked)}. Choose one of these with --branch K (in Python, branch=K):"
    return "\n    ".join([headline, *lines])


@explain.register
def _(reason: CannotEliminate) -> str:
    mode, culprit = _name(reason.mode), reason.culprit
    shown = plain(written(culprit, reason.modes) if isinstance(culprit, Part) else decimal(culprit or S.Zero))
    causes = {
        Premise.OTHERS_REMAIN: "it is the only mode, and none would remain.",
        Premise.LINEAR: f"it has to be linear by itself, and it has the term {shown}. Add --linearize.",
        Premise.CONSTANT: f"its terms have to be constant, and {shown} depends on time. Add --frame auto.",
        Premise.DAMPED: f"it has to be damped by itself, and its loss less its gain is {shown}. Choose a lossy mode.",
        Premise.BELOW_THRESHOLD: "it has to be stable by itself, and its parametric drive is at or above threshold.",
    }
    return f"{mode} cannot be eliminated: {causes[reason.premise]}"
