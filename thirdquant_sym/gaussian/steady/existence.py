"""Whether any values of the parameters make a state attract, and if none do, which mode is to blame."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

from sympy import Rational

from thirdquant_sym.algebra.sampling import Point
from thirdquant_sym.algebra.scalars import parameters, radicands
from thirdquant_sym.errors import NoSteadyState, TooLarge
from thirdquant_sym.exact import balls
from thirdquant_sym.exact.factored import Writer
from thirdquant_sym.exact.inequalities import relations
from thirdquant_sym.exact.search import Domain, FloatPoint, exactly
from thirdquant_sym.exact.signs import FALSE
from thirdquant_sym.gaussian.exact_process import Exact
from thirdquant_sym.gaussian.floating_process import ROUNDING, Floating
from thirdquant_sym.gaussian.steady.reasons import Evidence, Fate, NoneAttracts, SlowMode
from thirdquant_sym.progress import advance

_CLEAR = 1e-7  # a gap, relative to β, whose sign is certain even at an exceptional point
_SMALL_SIZE = 20_000  # as `Exact.check_size` counts, of a model that is solved just to see whether it can be a state
_QUICK_POINTS, _THOROUGH_POINTS = 40, 400
_LINE_STARTS = 4  # points through which lines are searched
_FOUND = -1.0  # the badness of a point at which a state attracts
_STAGE = "Looking for a steady state"


@lru_cache(4)
def stable_point(exact: Exact) -> Point:
    """Values of the parameters at which a state attracts.

    Raises:
        NoSteadyState: there are provably none, or a search finds none. Its `NoneAttracts` says which.
    """
    search = _Search(exact)
    if search.domain.symbols:
        return exactly(search.quickly() or search.thoroughly())
    if exact.stability == [FALSE]:
        raise NoSteadyState(NoneAttracts(Evidence.EXACT, slow_mode([Floating(exact.process)])))
    if not _is_a_state(exact, {}):
        raise NoSteadyState(NoneAttracts(Evidence.EXACT, unphysical=True, quantum=exact.quantum))
    return {}


witness = stable_point


def _is_a_state(exact: Exact, point: Point) -> bool:
    """Decided in ball arithmetic, since rounding would hide a rate that is only just negative."""
    values = exact.ring.values(point)
    return balls.inertia(exact.rates, values)[1] or balls.inertia(exact.moments(1, 0), values)[1]


class _Search:
    """A search through the values that the parameters' assumptions allow."""

    def __init__(self, exact: Exact) -> None:
        self.exact, self.process = exact, exact.process
        matrices = (self.process.drift, self.process.diffusion, self.process.offset)
        roots = radicands(*(x for matrix in matrices for x in matrix.values()))
        self.domain = Domain(parameters(*matrices), exact.ring.conjugation, roots)
        self.has_conditions = False  # `exact.stability` is within the limit on size
        self.found_stable = False

    def quickly(self) -> FloatPoint | None:
        """Try positive values of order one, for an equation that is completely positive."""
        for point in self.domain.scattered(_QUICK_POINTS, (-1.0, 0.0)):
            if (model := self._at(point)) and model.has_positive_rates and self._attracts(model, point):
                return point
        return None

    def thoroughly(self) -> FloatPoint:
        """Look for a proof that there is no such point, and failing that try all of `_candidates`."""
        with contextlib.suppress(TooLarge):
            self.exact.check_size(None, stability=True)
            self.has_conditions = True
        if self.has_conditions and (self.exact.stability == [FALSE] or self._is_never_a_state()):
            raise self._refusal(Evidence.PROOF)
        tried: list[tuple[float, FloatPoint]] = []
        for point in self._candidates(tried):
            if (badness := self._badness(point)) == _FOUND:
                return point
            tried.append((badness, point))
        raise self._refusal(Evidence.SEARCH)

    def _candidates(self, tried: list[tuple[float, FloatPoint]]) -> Iterator[FloatPoint]:
        """Points of both signs and all the model's scales; then on lines through the best so far; then downhill."""
        numbers = [n for x in self.process.drift.values() for n in x.atoms(Rational)]
        sizes = [0, *(math.log10(abs(n.p)) - math.log10(n.q) for n in numbers if n)]
        count = max(_THOROUGH_POINTS // max(1, self.exact.size // 8) ** 2, 20)
        for signs in False, True:
            advance(_STAGE, int(signs), 7)
            yield from self.domain.scattered(
                count, (max(min(sizes) - 2, -100), min(max(sizes) + 1.5, 100)), signs=signs
            )
        best = [point for _, point in sorted(tried, key=lambda attempt: attempt[0])]
        if self.has_conditions:
            advance(_STAGE, 2, 7)
            polynomials = [f.value.numerator for condition in self.exact.stability for f in condition.factors]
            for start in best[:_LINE_STARTS]:
                yield from self.domain.between_roots(self.exact.ring, polynomials, start)
        for step, start in enumerate([best[0], best[1], best[len(best) // 4], best[len(best) // 2]], 3):
            advance(_STAGE, step, 7)
            yield self.domain.downhill(self._badness, start, count + 30)

    def _is_never_a_state(self) -> bool:
        """Whether a small model provably breaks the uncertainty relation wherever its drift is stable."""
        with contextlib.suppress(TooLarge):
            self.exact.check_size(_SMALL_SIZE)
            self.found_stable = self.exact.where_positive(self.exact.moments(1, 0), budget=_SMALL_SIZE) == [FALSE]
        return self.found_stable

    def _at(self, point: FloatPoint) -> Floating | None:
        """The process at a point, if that is allowed and within the range of floating point."""
        if not self.domain.allows(point):
            return None
        model = Floating(self.process, point)
        return model if model.is_finite and 1e-100 < model.scale < 1e100 else None

    def _attracts(self, model: Floating, point: FloatPoint) -> bool:
        if abs(model.gap) > _CLEAR * model.scale or not self.has_conditions:
            return model.gap > _CLEAR * model.scale
        return balls.hold(self.exact.stability, self.exact.ring.values(exactly(point)))

    def _badness(self, point: FloatPoint) -> float:
        """−1 where a state attracts, between −1 and 0 where something else does, and otherwise the growth rate."""
        if (model := self._at(point)) is None:
            return 1e300
        if not self._attracts(model, point):
            return max(-model.gap, 0.0)
        self.found_stable = True
        if not model.has_positive_rates and model.gap > ROUNDING * model.scale and model.violation:
            return -1 / (1 + model.violation) / 2
        return _FOUND if _is_a_state(self.exact, exactly(point)) else 0.0

    def _refusal(self, evidence: Evidence) -> NoSteadyState:
        models = map(self._at, self.domain.scattered(_QUICK_POINTS, (-0.5, 0.0)))
        unstable = [model for model in models if model and model.gap <= _CLEAR * model.scale][:2]
        conditions = None
        if self.has_conditions and evidence is Evidence.SEARCH:
            conditions = tuple(relations(self.exact.stability, Writer(self.exact.ring, nested=True)))
        mode = slow_mode(unstable) if unstable else None
        return NoSteadyState(NoneAttracts(evidence, mode, self.found_stable, self.exact.quantum, conditions))


def slow_mode(models: Sequence[Floating]) -> SlowMode | None:
    """The slowest mode of one process at some points, with its coefficients if these are the same at all of them."""
    first = models[0]
    if not first.is_finite:
        return None
    space = first.process.space
    count = len(space.modes) if space else first.size
    vectors = [_slowest_vector(model, count) for model in models]
    present = tuple(sorted({k % count for k, weight in enumerate(vectors[0]) if weight}))
    if -first.gap > _CLEAR * first.scale:
        fate = Fate.GROWS
    elif -first.gap > ROUNDING * first.scale:
        fate = Fate.UNDAMPED_OR_SLOW
    else:
        fate = Fate.UNDAMPED
    return SlowMode(fate, space.modes if space else None, present, vectors[0] if len(set(vectors)) == 1 else None)


def _slowest_vector(model: Floating, count: int) -> tuple[complex, ...]:
    """The left eigenvector of the least damped rate, to three decimals, with its first entry 1.

    Of a conjugate pair it is the one with more of the a than of the a†.
    """
    import numpy as np

    rates, left = np.linalg.eig(np.array(model.drift).T)
    slowest = np.flatnonzero(rates.real <= rates.real.min() + _CLEAR * model.scale)
    vector = left[:, max(slowest, key=lambda k: round(float(np.linalg.norm(left[:count, k])), 6))]
    first = np.argmax(abs(vector) > 1e-6 * abs(vector).max())
    return tuple(np.round(vector / vector[first], 3).tolist())
