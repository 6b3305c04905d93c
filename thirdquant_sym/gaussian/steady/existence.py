"""Whether any values of the parameters make a state attract, and if none do, which mode is to blame."""

import contextlib
import math
import random
from collections.abc import Iterator, Sequence
from functools import lru_cache

from sympy import Expr, I, Rational

from thirdquant_sym.algebra.names import latex_name
from thirdquant_sym.algebra.scalars import parameters, radicands
from thirdquant_sym.errors import NoSteadyState, TooLarge
from thirdquant_sym.exact import balls
from thirdquant_sym.exact.signs import FALSE
from thirdquant_sym.gaussian.exact_process import Exact
from thirdquant_sym.gaussian.floating_process import ROUNDING, Floating, Point, number
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.typeset.prose import listed
from thirdquant_sym.typeset.render import plain

_CLEAR = 1e-7  # a gap, relative to β, whose sign is certain even at an exceptional point
_SMALL = 20_000  # the size of a model that is solved just to see whether it can be a state
_QUICK, _THOROUGH = 40, 400  # random points


@lru_cache(4)
def witness(exact: Exact) -> dict[Expr, Expr]:
    """Values of the parameters at which a state attracts.

    Raises:
        NoSteadyState: there are provably none, or a search at random and then downhill finds none.
    """
    search = _Search(exact)
    if not search.symbols:
        _check_numbers(exact)
        return {}
    point = search.quickly() or search.thoroughly()
    if point is None:
        raise search.refusal()
    return _exactly(point)


def check_floating(model: Floating) -> None:
    """Refuse a process without parameters unless a state attracts it, as far as floating point can tell."""
    process = model.process
    if not model.gap > ROUNDING * model.scale:
        doubt = ", as far as floating point can tell" if model.gap > -ROUNDING * model.scale else ""
        raise NoSteadyState(f"there is no steady state{doubt}: {_culprit(process, [model])}.")
    if model.violation:
        raise NoSteadyState(f"there is no steady state: {_no_state(process)}.")


def _check_numbers(exact: Exact) -> None:
    process = exact.process
    if exact.stability == [FALSE]:
        raise NoSteadyState(f"there is no steady state: {_culprit(process, [Floating(process)])}.")
    if not _is_a_state(exact, {}):
        raise NoSteadyState(f"there is no steady state: {_no_state(process)}.")


def _is_a_state(exact: Exact, point: dict[Expr, Expr]) -> bool:
    """Decided in ball arithmetic, since rounding would hide a rate that is only just negative."""
    values = exact.ring.values(point)
    return balls.inertia(exact.rates, values)[1] or balls.inertia(exact.moments(1, 0), values)[1]


class _Search:
    """A search through the values that the parameters' assumptions allow. A vector holds their real coordinates."""

    def __init__(self, exact: Exact) -> None:
        self.exact, self.process = exact, exact.process
        matrices = (self.process.drift, self.process.diffusion, self.process.offset)
        self.symbols, self.radicands = parameters(*matrices), radicands(*(x for m in matrices for x in m.values()))
        self.complex = [p for p in self.symbols if not exact.ring.conjugation.is_real(p)]
        self.rng, self.found_stable, self.proving = random.Random(0), False, False

    def quickly(self) -> Point | None:
        """Try positive values of order one, for an equation that is completely positive."""
        for vector in self._vectors(_QUICK, (-1.0, 0.0), signs=False):
            if (model := self._at(vector)) and model.has_positive_rates and self._attracts(model, vector):
                return self._point(vector)
        return None

    def thoroughly(self) -> Point | None:
        """Try both signs and all the scales in the model, then go downhill from the best points."""
        with contextlib.suppress(TooLarge):
            self.exact.check_size(None, stability=True)
            self.proving = True
        if self.proving and (self.exact.stability == [FALSE] or self._is_never_a_state()):
            return None
        sizes = [math.log10(abs(n.p)) - math.log10(n.q) for x in self.process.drift.values() for n in x.atoms(Rational)]
        decades = (min([0, *sizes]) - 2, max([0, *sizes]) + 1.5)
        cost = max(1, self.exact.size // 8) ** 2
        tried = []
        for signs in False, True:
            for vector in self._vectors(max(_THOROUGH // cost, 20), decades, signs=signs):
                if (badness := self._badness(vector)) == -1:
                    return self._point(vector)
                tried.append((badness, vector))
        from scipy.optimize import minimize

        best = [vector for _, vector in sorted(tried)]
        options = {"maxfev": _THOROUGH // cost + 30, "xatol": 0, "fatol": 0}
        for start in best[0], best[1], best[len(best) // 4], best[len(best) // 2]:
            if (end := minimize(self._badness, start, method="Nelder-Mead", options=options)).fun == -1:
                return self._point(end.x.tolist())
        return None

    def _is_never_a_state(self) -> bool:
        """Whether a small model provably breaks the uncertainty relation wherever its drift is stable."""
        with contextlib.suppress(TooLarge):
            self.exact.check_size(_SMALL)
            self.found_stable = self.exact.where_positive(self.exact.moments(1, 0), budget=_SMALL) == [FALSE]
        return self.found_stable

    def _vectors(self, count: int, decades: tuple[float, float], *, signs: bool) -> Iterator[list[float]]:
        for _ in range(count):
            sizes = (10 ** self.rng.uniform(*decades) for _ in (*self.symbols, *self.complex))
            yield [x * self.rng.choice([1, 1, 1, -1, -1, -1, 0]) if signs else x for x in sizes]

    def _point(self, vector: Sequence[float]) -> dict[Expr, complex]:
        point = {}
        for symbol, x in zip(self.symbols, vector, strict=False):
            nonnegative = symbol.is_nonnegative or symbol in self.radicands
            point[symbol] = complex(abs(x) if nonnegative else -abs(x) if symbol.is_nonpositive else x)
        for symbol, y in zip(self.complex, vector[len(self.symbols) :], strict=True):
            point[symbol] += 1j * y
        return point

    def _at(self, vector: Sequence[float]) -> Floating | None:
        point = self._point(vector)
        model, inside = Floating(self.process, point), [number(x, point) for x in self.radicands]
        allowed = not any(x.real < 0 and not x.imag for x in inside) and all(
            point[p] or p.is_zero is None for p in self.symbols
        )
        return model if allowed and model.is_finite and 1e-100 < model.scale < 1e100 else None

    def _attracts(self, model: Floating, vector: Sequence[float]) -> bool:
        if abs(model.gap) > _CLEAR * model.scale or not self.proving:
            return model.gap > _CLEAR * model.scale
        return balls.hold(self.exact.stability, self.exact.ring.values(_exactly(self._point(vector))))

    def _badness(self, vector: Sequence[float]) -> float:
        """−1 where a state attracts, between −1 and 0 where something else does, and otherwise the growth rate."""
        if (model := self._at(vector)) is None:
            return 1e300
        if not self._attracts(model, vector):
            return max(-model.gap, 0.0)
        self.found_stable = True
        if not model.has_positive_rates and model.gap > ROUNDING * model.scale and model.violation:
            return -1 / (1 + model.violation) / 2
        return -1 if _is_a_state(self.exact, _exactly(self._point(vector))) else 0

    def refusal(self) -> NoSteadyState:
        """Why nothing was found."""
        models = (self._at(vector) for vector in self._vectors(_QUICK, (-0.5, 0.0), signs=False))
        unstable = [model for model in models if model and model.gap <= _CLEAR * model.scale][:2]
        reason = _culprit(self.process, unstable) if unstable else ""
        if self.found_stable:
            elsewhere = f"where the drift is stable, {_no_state(self.process)}"
            reason = f"for positive parameters {reason}, and {elsewhere}" if reason else elsewhere
        return NoSteadyState(f"there is no steady state for any values of the parameters: {reason or 'none attracts'}.")


def _exactly(point: Point) -> dict[Expr, Expr]:
    return {symbol: Rational(z.real) + I * Rational(z.imag) for symbol, z in point.items()}


def _no_state(process: Process) -> str:
    if process.space is None:
        return "the covariance is not positive, because the diffusion matrix is not"
    return (
        "the stationary covariance breaks the uncertainty relation, so it is not that of a state. "
        "A rate is negative, or the equation is not completely positive"
    )


def _culprit(process: Process, models: Sequence[Floating]) -> str:
    """The slowest mode, by its coefficients if these are the same in all the models."""
    import numpy as np

    if process.space is None:
        names = [plain(f"x_{{{k + 1}}}") for k in range(process.drift.rows)]
    else:
        names = [plain(latex_name(mode)) for mode in process.space.modes]
    vectors = []
    for model in models:
        rates, left = np.linalg.eig(np.array(model.drift).T)
        slowest = np.flatnonzero(rates.real <= rates.real.min() + _CLEAR * model.scale)
        vector = left[:, max(slowest, key=lambda k: round(float(np.linalg.norm(left[: len(names), k])), 6))]
        vectors.append(np.round(vector / vector[np.argmax(abs(vector) > 1e-6 * abs(vector).max())], 3))
    present = sorted({int(k) % len(names) for k in np.flatnonzero(vectors[0])})
    shown = [names[k] for k in present] if len(present) <= 6 else [*(names[k] for k in present[:5]), "others"]
    if len(present) == 1:
        mode = f"the mode {shown[0]}"
    elif len(present) <= 6 and all((vector == vectors[0]).all() for vector in vectors):
        mode = "the mode " + _combination(vectors[0].tolist(), [*names, *(name + "†" for name in names)])
    else:
        mode = f"a combination of the modes {listed(shown)}"
    if (growth := -models[0].gap) > _CLEAR * models[0].scale:
        return f"{mode} grows, since it gains more than it loses"
    return f"{mode} is undamped" + (" or grows slowly" if growth > ROUNDING * models[0].scale else "")


def _combination(weights: Sequence[complex], names: Sequence[str]) -> str:
    terms = []
    for z, name in zip(weights, names, strict=False):
        if z.real and z.imag:
            terms.append(f"+ ({z.real:g} {'+' if z.imag > 0 else '−'} {abs(z.imag):g}i){name}".replace("-", "−"))
        elif size := z.real or z.imag:
            factor = ("" if abs(size) == 1 else f"{abs(size):g}") + ("i" if z.imag else "")
            terms.append(f"{'+' if size > 0 else '−'} {factor}{' ' * bool(factor)}{name}")
    return " ".join(terms).removeprefix("+ ")


stable_point = witness
