"""The rotating-wave approximation: the terms that oscillate at the frequencies of the frame are averaged away."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement, dropwhile, takewhile

from sympy import Add, Expr, I, Matrix, S, exp

from thirdquant_sym.algebra.liouvillian import SIDES
from thirdquant_sym.algebra.scalars import parameters
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.errors import Reason, Refusal
from thirdquant_sym.limits import MAX_HARMONIC
from thirdquant_sym.model.lindblad_form import Jump
from thirdquant_sym.model.model import Model
from thirdquant_sym.preparation.frame import Frame, shift
from thirdquant_sym.preparation.harmonics import harmonics, is_positive, multiplied_out, resolved, time_of
from thirdquant_sym.preparation.step import (
    Condition,
    Oscillating,
    Preparation,
    require_physical,
    strengths,
    warnings_of,
)


@dataclass(frozen=True)
class RotatingWave(Preparation):
    """The rotating-wave approximation was made.

    Attributes:
        kept: the frequencies of terms that still oscillate, since they are not the frame's.
    """

    dropped: tuple[Oscillating, ...]
    conditions: tuple[Condition, ...]
    kept: tuple[Expr, ...] = ()

    def _again(self, values: Mapping[Expr, Expr]) -> Model:
        return rotating_wave(self.before.with_values(values))


@dataclass(frozen=True)
class NoFrame(Reason):
    """The approximation needs a frame, whose frequencies say which terms are fast."""


def rotating_wave(model: Model) -> Model:
    """The model without the terms that oscillate at the frequencies of its frame."""
    require_physical(model, "has no rotating-wave approximation")
    frame, time = _frame_of(model), time_of(model.liouvillian)
    fast: dict[Expr, dict] = defaultdict(dict)
    slow: dict = {}
    kept: list[Expr] = []
    for word, coefficient in model.liouvillian.coefficients.items():
        parts = harmonics(coefficient, time, model.conjugation)
        dropped = [frequency for frequency in parts if _is_fast(frequency, shift(word, frame), list(frame.values()))]
        for frequency in dropped:
            fast[frequency][word] = parts.pop(frequency)
        slow[word] = Add(*(c * exp(I * frequency * time) for frequency, c in parts.items())) if dropped else coefficient
        kept += [frequency for frequency in parts if frequency != 0 and is_positive(frequency)]
    groups = tuple(Oscillating(w, SIDES.polynomial(fast[w])) for w in sorted(fast, key=str) if is_positive(w))
    conditions = _conditions(groups, model)
    step = RotatingWave(groups, conditions, tuple(dict.fromkeys(kept)))
    jumps = tuple(part for jump in model.jumps for part in _averaged(jump, model, bool(kept)))
    warnings = (*model.warnings, *warnings_of(step, conditions))
    return model.after(step, liouvillian=SIDES.polynomial(slow), jumps=jumps, warnings=warnings)


def _conditions(groups: Sequence[Oscillating], model: Model) -> tuple[Condition, ...]:
    """Each dropped term is weak against its distance from resonance, in which the modes' own frequencies count too."""
    own = dict.fromkeys(model.modes, S.Zero)
    for mode in model.modes:
        coefficient = model.form.hamiltonian.coefficients.get(((mode, (1, 1)),), S.Zero)
        own[mode] = harmonics(coefficient, time_of(model.liouvillian), model.conjugation).get(S.Zero, S.Zero)
    by_detuning: dict[Expr, list[Polynomial]] = defaultdict(list)
    for group in groups:
        for word, c in group.terms.coefficients.items():
            by_detuning[multiplied_out(group.frequency + shift(word, own))].append(SIDES.polynomial({word: c}))
    return tuple(Condition.of(strengths(terms, model), [detuning]) for detuning, terms in by_detuning.items())


def _frame_of(model: Model) -> dict[str, Expr]:
    """The frequencies of the latest frame. Those that were taken in a row add up."""
    latest = dropwhile(lambda step: not isinstance(step, Frame), reversed(model.steps))
    frames = [step for step in takewhile(lambda step: isinstance(step, Frame), latest) if isinstance(step, Frame)]
    if not frames:
        raise Refusal(NoFrame())
    total: dict[str, Expr] = defaultdict(lambda: S.Zero)
    for frame in frames:
        for mode, frequency in frame.frequencies:
            total[mode] += frequency
    return dict(total)


def _is_fast(frequency: Expr, shifted_by: Expr, frame: Sequence[Expr]) -> bool:
    """Whether a term oscillates at the frame's frequencies, of which `shifted_by` is the frame's doing.

    A drive at a frequency Ω that is none of the frame's gives ν + Ω, which is fast, and ν − Ω, which is not.
    """
    own = multiplied_out(frequency - shifted_by)
    if frequency == 0:
        return False
    if _is_harmonic(own, frame):
        return True
    if shifted_by == 0:
        return False
    if frequency.is_number and shifted_by.is_number:
        return abs(float(frequency)) > abs(float(shifted_by)) / 2
    return _sign(own) * _sign(shifted_by) > 0


def _is_harmonic(frequency: Expr, frame: Sequence[Expr]) -> bool:
    """Whether a frequency is made of the frame's: in symbols with any rational weights, in numbers with small ones."""
    if parameters(frequency):
        rows = [multiplied_out(nu).as_coefficients_dict() for nu in (*frame, frequency)]
        units = list({unit for row in rows for unit in row})
        matrix = Matrix([[row.get(unit, 0) for unit in units] for row in rows])
        return matrix.rank() == matrix[:-1, :].rank()
    steps = {S.Zero, *(multiplied_out(sign * nu) for nu in frame if nu.is_number for sign in (1, -1))}
    return any(Add(*chosen) == frequency for chosen in combinations_with_replacement(steps, MAX_HARMONIC))


def _sign(frequency: Expr) -> float:
    """What is left of a frequency when its symbols, all positive, are taken as alike: 2 for ν + Ω, 0 for ν − Ω."""
    return float(frequency.xreplace(dict.fromkeys(parameters(frequency), S.One)))


def _averaged(jump: Jump, model: Model, some_kept: bool) -> Iterator[Jump]:
    """D[Σ Lₖ exp(iωₖt)] averages to Σ D[Lₖ]. If terms between them are kept, the printed form makes up for it."""
    rate, operator = jump
    time = time_of(model.liouvillian)
    steady_rate = rate if some_kept else harmonics(rate, time, model.conjugation).get(S.Zero, S.Zero)
    parts: dict[Expr, Polynomial] = resolved(operator, time, model.conjugation)
    return ((steady_rate, part) for part in parts.values())
