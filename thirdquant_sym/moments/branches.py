"""The fixed points along one parameter, joined into branches. At each value they are all found, and none is guessed."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from sympy import Expr, Rational

from thirdquant_sym.errors import Refusal, TooLarge
from thirdquant_sym.moments.fixed_points import FixedPoint, fixed_points
from thirdquant_sym.moments.mean_field import Drift

STEPS, STEPS_OF_MANY_MODES = 120, 40
"""The even steps across the range, for one or two modes and for more."""

HALVINGS = 9
"""How often a step is halved to close in on a fold, or on a change of stability."""

Sample = tuple[Rational, tuple[FixedPoint, ...]]


@dataclass
class Branch:
    """Fixed points of one kind that follow one another, at rising `values` of the parameter."""

    values: list[float]
    points: list[FixedPoint]


def branches(drift: Drift, parameter: Expr, low: float, high: float) -> list[Branch]:
    """The branches over a range. One ends where it folds back, or where its stability changes."""
    finished: list[Branch] = []
    running: list[Branch] = []
    for value, points in _samples(drift, parameter, Rational(Fraction(str(low))), Rational(Fraction(str(high)))):
        continued = _continued(running, points)
        finished += [branch for branch in running if not any(branch is other for other in continued.values())]
        running = [continued.get(k) or Branch([], []) for k in range(len(points))]
        for branch, point in zip(running, points, strict=True):
            branch.values.append(float(value))
            branch.points.append(point)
    return finished + running


def _continued(running: list[Branch], points: tuple[FixedPoint, ...]) -> dict[int, Branch]:
    """The branch that each point continues, the nearest pairs first."""
    pairs = [
        (_distance(branch.points[-1], point), j, k)
        for j, branch in enumerate(running)
        for k, point in enumerate(points)
    ]
    matched: dict[int, int] = {}
    for _, j, k in sorted(pairs):
        if k not in matched and j not in matched.values():
            matched[k] = j
    return {k: running[j] for k, j in matched.items() if running[j].points[-1].stable == points[k].stable}


def _distance(first: FixedPoint, second: FixedPoint) -> float:
    return sum(abs(complex(z) - complex(w)) for z, w in zip(first.amplitudes, second.amplitudes, strict=True))


def _samples(drift: Drift, parameter: Expr, low: Rational, high: Rational) -> Iterator[Sample]:
    def at(value: Rational) -> Sample:
        try:
            there = {mode: right.map_scalars(lambda c: c.xreplace({parameter: value})) for mode, right in drift.items()}
            return value, fixed_points(there)
        except TooLarge:
            raise
        except Refusal:  # a pole, or a continuum at this one value
            return value, ()

    def between(first: Sample, last: Sample, halvings: int) -> Iterator[Sample]:
        if halvings and sorted(p.stable for p in first[1]) != sorted(p.stable for p in last[1]):
            middle = at((first[0] + last[0]) / 2)
            yield from between(first, middle, halvings - 1)
            yield middle
            yield from between(middle, last, halvings - 1)

    steps = STEPS if len(drift) <= 2 else STEPS_OF_MANY_MODES
    even = [at(low + (high - low) * k / steps) for k in range(steps + 1)]
    yield even[0]
    for first, last in pairwise(even):
        yield from between(first, last, HALVINGS)
        yield last
