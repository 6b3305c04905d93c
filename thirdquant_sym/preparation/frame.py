"""A rotating frame: ρ → U†ρU with U = exp(−it Σ νⱼ a†ⱼaⱼ), which is exact.

Each aⱼ becomes aⱼ exp(−iνⱼt), in the Hamiltonian and the dissipators alike, and H loses Σ νⱼ a†ⱼaⱼ.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sympy import Add, Expr, I, Matrix, S, Symbol, exp

from thirdquant_sym.algebra.liouvillian import OPERATORS, SIDES, annihilation, creation, unitary
from thirdquant_sym.algebra.scalars import Conjugation, depends_on_time, is_zero, parameters
from thirdquant_sym.algebra.weyl import Polynomial, Word
from thirdquant_sym.errors import Reason, Refusal
from thirdquant_sym.model.lindblad_form import Jump
from thirdquant_sym.model.model import Model
from thirdquant_sym.moments.mean_field import charge
from thirdquant_sym.preparation.harmonics import harmonics, is_positive, multiplied_out, resolved, time_of
from thirdquant_sym.preparation.step import Preparation


@dataclass(frozen=True)
class Frame(Preparation):
    """Each mode in `frequencies` was rotated at its frequency.

    Attributes:
        found: the frequencies were solved for, and not given.
        resonant: they were solved for from the terms that can be resonant, ahead of the rotating-wave approximation.
    """

    frequencies: tuple[tuple[str, Expr], ...]
    found: bool = False
    resonant: bool = False

    @property
    def scalars(self) -> tuple[Expr, ...]:
        return tuple(frequency for _, frequency in self.frequencies)

    def _again(self, values: Mapping[Expr, Expr]) -> Model:
        before = self.before.with_values(values)
        if self.found:
            return in_static_frame(before, self.resonant)
        return in_frame(before, {mode: frequency.xreplace(values) for mode, frequency in self.frequencies})


@dataclass(frozen=True)
class BadFrequency(Reason):
    """The frequency of a frame is not a real constant."""

    mode: str
    frequency: Expr


@dataclass(frozen=True)
class Envelope(Reason):
    """Some terms depend on time in a way that is no oscillation, and that no frame removes."""

    terms: Polynomial
    modes: tuple[str, ...]


@dataclass(frozen=True)
class Demand:
    """Some terms, which are constant just in the frames with Σ charges[j] νⱼ = total."""

    charges: tuple[int, ...]
    total: Expr
    terms: Polynomial


@dataclass(frozen=True)
class Conflict(Reason):
    """No frame meets all these demands, and each of them is needed to show it."""

    demands: tuple[Demand, ...]
    modes: tuple[str, ...]
    resonant: bool


def in_frame(model: Model, frequencies: Mapping[str, Expr]) -> Model:
    """The model in the frame in which each of the given modes rotates at its frequency."""
    conjugation = Conjugation.of(*model.liouvillian.units, *frequencies.values())
    for mode, frequency in frequencies.items():
        is_scalar = frequency.is_commutative and frequency.is_finite is not False and not frequency.has(S.NaN)
        varies = any(map(depends_on_time, parameters(frequency)))
        if not is_scalar or varies or not is_zero(conjugation(frequency) - frequency, conjugation):
            raise Refusal(BadFrequency(mode, frequency))
    return _rotated(model, Frame(tuple((mode, frequencies[mode]) for mode in model.modes if mode in frequencies)))


def in_static_frame(model: Model, resonant: bool = False) -> Model:
    """The model in the frame in which nothing depends on time; of several, that with the least Σ νⱼ².

    Args:
        resonant: pass over the counter-rotating terms, which no frame of positive frequencies makes constant.
    """
    demands = [demand for demand in _demands(model) if not (resonant and _counter_rotates(demand))]
    independent = _independent(demands, model.modes, resonant)
    frequencies: Sequence[Expr] = []
    if independent:
        charges, totals = Matrix([d.charges for d in independent]), Matrix([d.total for d in independent])
        frequencies = list(map(multiplied_out, charges.T * (charges * charges.T).inv() * totals))
    turning = tuple((mode, nu) for mode, nu in zip(model.modes, frequencies, strict=False) if nu != 0)
    return _rotated(model, Frame(turning, found=True, resonant=resonant))


def shift(word: Word, frequencies: Mapping[str, Expr]) -> Expr:
    """The frequency that a frame adds to a term."""
    return multiplied_out(Add(*(charge(word, mode) * frequency for mode, frequency in frequencies.items())))


def _rotated(model: Model, frame: Frame) -> Model:
    frequencies, time = dict(frame.frequencies), time_of(model.liouvillian)

    def rotate(polynomial: Polynomial) -> Polynomial:
        coefficients = {
            word: _shifted(c, shift(word, frequencies), time, model.conjugation)
            for word, c in polynomial.coefficients.items()
        }
        return polynomial.algebra.polynomial(coefficients)

    def rotate_jump(rate: Expr, jump: Polynomial) -> Jump:
        """A phase that the whole jump has cancels in its dissipator."""
        parts = list(resolved(rotated := rotate(jump), time, model.conjugation).values())
        return rate, parts[0] if len(parts) == 1 else rotated

    generator = OPERATORS.sum(creation(mode) * annihilation(mode) * nu for mode, nu in frequencies.items())
    liouvillian = rotate(model.liouvillian) - unitary(generator)
    jumps = tuple(rotate_jump(rate, jump) for rate, jump in model.jumps)
    return model.after(frame, liouvillian=liouvillian, jumps=jumps, lindblad=model.lindblad)


def _shifted(coefficient: Expr, by: Expr, time: Symbol, conjugation: Conjugation) -> Expr:
    """A coefficient times exp(i `by` t). One that is not shifted stays as it was written."""
    parts = harmonics(coefficient, time, conjugation)
    if by == 0 and any(parts):
        return coefficient
    return Add(*(amplitude * exp(I * (frequency + by) * time) for frequency, amplitude in parts.items()))


def _demands(model: Model) -> list[Demand]:
    """What each term asks of the frame. A term and its conjugate ask the same. The constant ones come first."""
    time = time_of(model.liouvillian)
    groups: dict[tuple[tuple[int, ...], Expr], list[Polynomial]] = defaultdict(list)
    envelopes = []
    for word, coefficient in model.liouvillian.coefficients.items():
        charges = tuple(charge(word, mode) for mode in model.modes)
        for frequency, amplitude in harmonics(coefficient, time, model.conjugation).items():
            term = SIDES.polynomial({word: amplitude * exp(I * frequency * time)})
            if amplitude.has(time):
                envelopes.append(term)
            forward = next((q > 0 for q in charges if q), frequency == 0 or is_positive(-frequency))
            groups[(charges, -frequency) if forward else (tuple(-q for q in charges), frequency)].append(term)
    if envelopes:
        raise Refusal(Envelope(SIDES.sum(envelopes), model.modes))
    demands = [Demand(charges, total, SIDES.sum(terms)) for (charges, total), terms in groups.items()]
    return sorted(demands, key=lambda demand: (demand.total != 0, sum(map(abs, demand.charges)), demand.charges))


def _counter_rotates(demand: Demand) -> bool:
    """Whether it cannot be met with every frequency positive, each symbol taken as positive too."""
    if any(q < 0 for q in demand.charges):
        return False
    if not any(demand.charges) or demand.total == 0:
        return True
    if demand.total.is_number:
        return not is_positive(demand.total)
    return all(term.could_extract_minus_sign() for term in Add.make_args(demand.total))


def _independent(demands: Sequence[Demand], modes: tuple[str, ...], resonant: bool) -> list[Demand]:
    """Some of the demands from which the others follow, by Gaussian elimination that tracks where each row is from."""
    pivots: list[tuple[int, Matrix, dict[int, Expr]]] = []
    kept = []
    for k, demand in enumerate(demands):
        row, weights = Matrix([*demand.charges, demand.total]), {k: S.One}
        for column, pivot, sources in pivots:
            if factor := row[column] / pivot[column]:
                row = row - factor * pivot
                weights = {j: weights.get(j, 0) - factor * sources.get(j, 0) for j in {*weights, *sources}}
        column = next((j for j in range(len(modes)) if row[j]), -1)
        if column >= 0:
            pivots.append((column, row, weights))
            kept.append(demand)
        elif not is_zero(row[-1]):
            raise Refusal(Conflict(tuple(demands[j] for j in sorted(weights) if weights[j]), modes, resonant))
    return kept
