"""Adiabatic elimination of a damped linear mode, to second order in its coupling to the rest.

With the coupling Σ AₖBₖ, of superoperators Aₖ on the fast mode and Bₖ on the rest, the rest obeys

    ∂ₜρ = L_rest ρ + Σ ⟨Aₖ⟩ Bₖ ρ + Σ Cₖₗ(ω) Bₖ(−ω) Bₗ(ω) ρ,

where B(ω) is the part of B that goes as exp(iωt) under the free motion, and Cₖₗ is a one-sided spectrum of the fast
mode. The terms Bₖ(ω′) Bₗ(ω) with ω + ω′ ≠ 0 are not secular, and are dropped.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import combinations, product
from math import inf

from sympy import Add, Expr, S

from thirdquant_sym.algebra.liouvillian import OPERATORS, SIDES, unitary
from thirdquant_sym.algebra.scalars import Conjugation, depends_on_time, is_zero, parameters
from thirdquant_sym.algebra.size import size
from thirdquant_sym.algebra.weyl import Polynomial, Word, degree
from thirdquant_sym.errors import Reason, Refusal
from thirdquant_sym.exact.factored import factored
from thirdquant_sym.exact.ring import Ring
from thirdquant_sym.model import positivity
from thirdquant_sym.model.lindblad_form import LindbladForm, Part
from thirdquant_sym.model.model import Model
from thirdquant_sym.preparation.fast_mode import FastMode
from thirdquant_sym.preparation.free_motion import FreeMotion, bare_motion, normal_motion, separate_motion
from thirdquant_sym.preparation.harmonics import is_positive
from thirdquant_sym.preparation.step import (
    Condition,
    Oscillating,
    Preparation,
    require_physical,
    strengths,
    warnings_of,
)

_SHORT = 400  # nodes of a coefficient that is worth putting over one denominator, to see if it cancels


@dataclass(frozen=True)
class Elimination(Preparation):
    """A mode was eliminated.

    Attributes:
        mean: its ⟨a⟩, without the coupling.
        moments: ⟨a†a⟩ and ⟨a²⟩ of its fluctuations.
        stability: quantities that have to be positive for it to have that steady state, and may not be.
        frequencies: those of the remaining modes, into which the coupling was resolved.
        normal: they are the frequencies of normal modes, and not the coefficients of b†b.
        rounded: the normal modes were found in floating point.
        added: the terms that the rest gains.
        dropped: those of second order that are not secular.
    """

    mode: str
    mean: Expr
    moments: tuple[Expr, Expr]
    stability: tuple[Expr, ...]
    frequencies: tuple[Expr, ...]
    normal: bool
    rounded: bool
    added: Polynomial
    dropped: tuple[Oscillating, ...]
    conditions: tuple[Condition, ...]

    @property
    def is_rounded(self) -> bool:
        return self.rounded

    def _again(self, values: Mapping[Expr, Expr]) -> Model:
        return eliminated(self.before.with_values(values), self.mode)


class Premise(Enum):
    """What elimination asks of a mode."""

    OTHERS_REMAIN = auto()
    LINEAR = auto()
    CONSTANT = auto()
    DAMPED = auto()
    BELOW_THRESHOLD = auto()


@dataclass(frozen=True)
class CannotEliminate(Reason):
    """A mode fails a premise, because of the `culprit`."""

    mode: str
    premise: Premise
    modes: tuple[str, ...] = ()
    culprit: Part | Expr | None = None


def eliminated(model: Model, mode: str) -> Model:
    """The model of the other modes."""
    require_physical(model, "has no reduced equation")
    others = tuple(name for name in model.modes if name != mode)
    if not others:
        raise Refusal(CannotEliminate(mode, Premise.OTHERS_REMAIN))
    fast, coupling, rest = _split(model, mode)
    stability = _stability(fast)
    factors = _factors(fast.centred(coupling), mode)
    first_order = fast.with_mean(SIDES.sum(outer * fast.average(inner) for inner, outer in factors))
    factors = [(inner, outer) for inner, outer in factors if inner.modes]
    couplings = list(map(fast.with_size_of_mean, strengths((inner * outer for inner, outer in factors), model)))

    own = LindbladForm.of(rest + first_order, others, model.conjugation)
    coupled = {name for _, outer in factors for name in outer.modes}
    motion = _free_motion(own, coupled, couplings, fast)
    second_order, speeds = _second_order(fast, factors, motion)
    secular = _tidied(second_order.pop(S.Zero, SIDES.sum([])), others, model.conjugation)
    dropped = tuple(Oscillating(w, second_order[w]) for w in sorted(second_order, key=str) if is_positive(w))
    slow = _slow_terms(own, motion, [outer for _, outer in factors])
    conditions = [Condition.of([*couplings, *strengths(slow, model)], speeds)] if speeds else []
    mixing = strengths((term for term in slow if _is_hopping(term, coupled)), model)
    for group in dropped:
        conditions.append(Condition.of([*_estimates(group, model, couplings, fast), *mixing], [group.frequency]))
    step = Elimination(
        mode,
        fast.mean,
        fast.moments,
        stability,
        tuple(motion.frequencies),
        motion.is_mixed,
        bool(motion.resolution),
        first_order + secular,
        dropped,
        tuple(conditions),
    )
    jumps = tuple((rate, jump) for rate, jump in model.jumps if mode not in jump.modes)
    warnings = (*model.warnings, *warnings_of(step, conditions))
    return model.after(step, liouvillian=rest + step.added, modes=others, jumps=jumps, warnings=warnings)


def _split(model: Model, mode: str) -> tuple[FastMode, Polynomial, Polynomial]:
    """The mode by itself, its coupling and the rest. Each of the three preserves the trace."""
    alone, coupling, rest = [], [], []
    for part in LindbladForm.of(model.liouvillian, model.modes, model.conjugation).parts():
        if mode not in part.value.modes:
            rest.append(part.value)
            continue
        if any(map(depends_on_time, parameters(*part.value.units))):
            raise Refusal(CannotEliminate(mode, Premise.CONSTANT, model.modes, part))
        if part.value.modes != {mode}:
            coupling.append(part.value)
        elif any(degree(word) > 2 for word in part.value.coefficients):
            raise Refusal(CannotEliminate(mode, Premise.LINEAR, model.modes, part))
        else:
            alone.append(part.value)
    return FastMode(mode, SIDES.sum(alone), model.conjugation), SIDES.sum(coupling), SIDES.sum(rest)


def _stability(fast: FastMode) -> tuple[Expr, ...]:
    """Refuse a mode that does not relax, and return what has to be positive if that depends on the parameters."""
    needs = {Premise.DAMPED: 2 * fast.damping} | ({Premise.BELOW_THRESHOLD: fast.margin} if fast.mu != 0 else {})
    for premise, value in needs.items():
        negative = value.evalf(30) < 0 if value.is_number else positivity.sign(value, fast.conjugation) < 0
        if negative or is_zero(value, fast.conjugation):
            raise Refusal(CannotEliminate(fast.mode, premise, culprit=value))
    return tuple(value for value in needs.values() if not value.is_number)


def _factors(coupling: Polynomial, mode: str) -> list[tuple[Polynomial, Polynomial]]:
    """The pairs (A, B) of Σ AB, where A is one word in the mode and B acts on the rest."""
    groups: dict[Word, dict[Word, Expr]] = defaultdict(dict)
    for word, c in coupling.coefficients.items():
        groups[tuple(f for f in word if f[0] == mode)][tuple(f for f in word if f[0] != mode)] = c
    return [(SIDES.polynomial({word: S.One}), SIDES.polynomial(outer)) for word, outer in groups.items()]


def _is_constant(value: Expr) -> bool:
    return not any(map(depends_on_time, parameters(value)))


def _free_motion(own: LindbladForm, coupled: Collection[str], couplings: Sequence[Expr], fast: FastMode) -> FreeMotion:
    """Each mode by itself or, with numbers, whichever motion leaves the smallest error; for the `coupled` modes.

    To take a hopping J as slow errs by J over the speed of the fast mode. To keep only the secular terms errs by all
    that is slow over the splitting of the frequencies.
    """
    terms = own.hamiltonian.terms
    quadratic = Polynomial(OPERATORS, (term for term in terms if degree(term[0]) == 2 and _is_constant(term[1])))
    separate = separate_motion(quadratic, own.modes, own.conjugation).of(coupled)
    bare = bare_motion(quadratic, own.modes).of(coupled)
    if bare.hamiltonian == quadratic or not couplings or parameters(*quadratic.units, *couplings, fast.slowest):
        return separate
    normal = None if separate.hamiltonian == quadratic else normal_motion(quadratic, own.modes)
    speed = float(fast.slowest)
    rates = [abs(complex(rate)) for rate, _ in own.jumps if rate.is_number]
    damping = max([*rates, *(abs(complex(g)) ** 2 / speed for g in couplings)])

    def error(motion: FreeMotion) -> float:
        hopping = max((abs(complex(j)) for j in (quadratic - motion.hamiltonian).coefficients.values()), default=0)
        frequencies = {frequency for parts in motion.lowering.values() for frequency in parts}
        splitting = min((abs(float(x - y)) for x, y in combinations(frequencies, 2)), default=inf)
        return hopping / speed + (damping + hopping) / splitting

    return min([normal.of(coupled), separate, bare] if normal else [separate, bare], key=error)


def _second_order(
    fast: FastMode, factors: Sequence[tuple[Polynomial, Polynomial]], motion: FreeMotion
) -> tuple[dict[Expr, Polynomial], list[Expr]]:
    """The terms of second order by their frequency, and the speeds of the fast mode that enter them."""
    resolved = [(inner, motion.resolve(outer)) for inner, outer in factors]
    terms: dict[Expr, list[Polynomial]] = defaultdict(list)
    speeds: list[Expr] = []
    for (later, outer_parts), (earlier, inner_parts) in product(resolved, repeat=2):
        for frequency, first in inner_parts.items():
            weight, entering = fast.spectrum(later, earlier, frequency)
            speeds += entering
            for other, second in outer_parts.items() if entering else ():
                terms[motion.total(frequency, other)].append(second * first * weight)
    totals = {frequency: fast.with_mean(SIDES.sum(group)) for frequency, group in terms.items()}
    return {frequency: total for frequency, total in totals.items() if total}, speeds


def _slow_terms(own: LindbladForm, motion: FreeMotion, coupled: Sequence[Polynomial]) -> list[Polynomial]:
    """The terms of the rest that were taken not to act while the fast mode relaxes, and that would matter."""
    modes = {mode for outer in coupled for mode in outer.modes}
    is_linear = all(degree(word) <= 1 for outer in coupled for word in outer.coefficients)
    remainder = (own.hamiltonian - motion.hamiltonian).coefficients
    hamiltonian = OPERATORS.polynomial({word: c for word, c in remainder.items() if degree(word) > 1 or not is_linear})
    parts = replace(own, hamiltonian=hamiltonian).parts()
    return [part.value for part in parts if part.value.modes & modes]


def _is_hopping(term: Polynomial, coupled: Collection[str]) -> bool:
    """Whether a term joins two coupled modes, and so could bring a dropped term between them into resonance."""
    return len(term.modes.intersection(coupled)) > 1


def _estimates(group: Oscillating, model: Model, couplings: Sequence[Expr], fast: FastMode) -> list[Expr]:
    """The size of some dropped terms: their own if they are numbers, and otherwise coupling² over damping."""
    if not parameters(*group.terms.units):
        return strengths([group.terms], model)
    return [g * Conjugation.of(g)(g) / fast.slowest for g in Condition.of(couplings, ()).small]


def _tidied(liouvillian: Polynomial, modes: tuple[str, ...], conjugation: Conjugation) -> Polynomial:
    """The same with each rate and each shift in lowest terms, where a denominator cancels."""

    def tidy(value: Expr) -> Expr:
        if value.is_number or size(value) > _SHORT:
            return value
        ring = Ring(value, conjugation=conjugation)
        terms = [ring(term) for term in Add.make_args(value)]
        total, (_, common) = ring.sum(terms), ring.cleared(terms)
        return factored(total) if total.denominator.total_degree() < common.total_degree() else value

    form = LindbladForm.of(liouvillian, modes, conjugation)
    hamiltonian = OPERATORS.polynomial({word: tidy(c) for word, c in form.hamiltonian.coefficients.items()})
    dissipators = replace(
        form,
        jumps=tuple((tidy(rate), jump) for rate, jump in form.jumps),
        cross_terms=tuple((tidy(c), before, after) for c, before, after in form.cross_terms),
    )
    return SIDES.sum([unitary(hamiltonian), *(part.value for part in dissipators.dissipative_parts())])
