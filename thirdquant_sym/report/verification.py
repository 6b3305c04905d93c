"""Derived results against Fock-space matrices, at random values of the parameters, so that nobody need trust us.

The symbolic result is evaluated, and never derived again from numbers. The matrices know only the terms c AρB.
"""

import random
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from sympy import Expr

from thirdquant_sym.algebra.liouvillian import sandwiches
from thirdquant_sym.algebra.names import identifiers
from thirdquant_sym.algebra.scalars import radicands
from thirdquant_sym.algebra.weyl import degree
from thirdquant_sym.errors import NoSteadyState, Refusal, TooLarge
from thirdquant_sym.gaussian.exact_process import Exact
from thirdquant_sym.gaussian.floating_process import Floating, number
from thirdquant_sym.gaussian.ordering import normally_ordered
from thirdquant_sym.gaussian.process import process_of
from thirdquant_sym.gaussian.steady import existence
from thirdquant_sym.master_equation import MasterEquation
from thirdquant_sym.numerics.fock import ladder
from thirdquant_sym.numerics.product_states import (
    ProductStates,
    RandomObservable,
    Sandwich,
    moment_generator,
    stationary_moments,
)
from thirdquant_sym.phase_space.basis import Basis
from thirdquant_sym.phase_space.project import basis_of
from thirdquant_sym.phase_space.rules import DEFAULT_REPRESENTATIONS, built_in
from thirdquant_sym.results.result import Result
from thirdquant_sym.typeset.document import Block, Bullets, Paragraph, Style

TOLERANCE = 1e-7
"""The relative error above which two values differ."""

MAX_MODES = 10
"""The most modes for which the steady state and the spectrum are checked. Equations are checked for any number."""

_MAX_ORDER = 12  # derivatives in one variable; past that, rounding would hide the low orders
_WIDEST = 1e6  # ratio of the largest coefficient to the rates compared; past that, rounding nears the tolerance
_CONTRACTIONS = {"Q": 1.0, "P": 0.0, "W": 0.5, "positive-P": 0.0}

Point = dict[Expr, complex]


class Check(NamedTuple):
    """One comparison: its worst relative error, or the reason why it was not made."""

    name: str
    error: float | None
    reason: str = ""

    @property
    def verdict(self) -> str:
        """`holds`, `differs` or `unchecked`."""
        return "unchecked" if self.error is None else "holds" if self.error <= TOLERANCE else "differs"


@dataclass(frozen=True, repr=False)
class Verification(Result):
    """The outcome of `verify`. It is true if something was compared and nothing differs."""

    checks: tuple[Check, ...]
    seed: int
    trials: int

    def __bool__(self) -> bool:
        verdicts = {check.verdict for check in self.checks}
        return "holds" in verdicts and "differs" not in verdicts

    def _data(self) -> dict[str, Any]:
        checks = [
            {"name": c.name, "verdict": c.verdict, "error": c.error, "reason": c.reason or None} for c in self.checks
        ]
        return {"seed": self.seed, "trials": self.trials, "tolerance": TOLERANCE, "checks": checks}

    def _blocks(self, style: Style) -> list[Block]:
        words = {"holds": "agrees", "differs": "DIFFERS"}
        lines = (
            f"{c.name}: not checked; {c.reason}"
            if c.error is None
            else f"{c.name}: {words[c.verdict]}, error {c.error:.0e}"
            for c in self.checks
        )
        counts = {v: sum(c.verdict == v for c in self.checks) for v in ("holds", "differs", "unchecked")}
        return [
            Paragraph(
                f"Each result is compared with Fock-space matrices in {self.trials} random trials (seed {self.seed}). "
                "The states are kept clear of the cutoff, so there is no truncation error, and the relative error "
                f"must be below {TOLERANCE:.0e}."
            ),
            Bullets(tuple(lines)),
            Paragraph(
                f"In all: {counts['holds']} in agreement, {counts['differs']} different, {counts['unchecked']} not "
                "checked. This does not check that the model was read as you meant it, nor any result not listed."
            ),
        ]


def verify(
    equation: MasterEquation,
    rep: str | Basis | Sequence[str | Basis] = DEFAULT_REPRESENTATIONS,
    *,
    convention: str = "standard",
    seed: int = 0,
    trials: int = 3,
) -> Verification:
    """Compare the equations in `rep`, and a quadratic model's steady state and spectrum, with Fock-space matrices."""
    if not isinstance(equation, MasterEquation):
        raise Refusal(f"verify takes a MasterEquation, and not {type(equation).__name__}.")
    if not (isinstance(seed, Integral) and isinstance(trials, Integral) and seed >= 0 and 1 <= trials <= 100):
        raise Refusal("the seed is a whole number from 0, and the number of trials one from 1 to 100.")
    reps = [rep] if isinstance(rep, (str, Basis)) else list(rep)
    verifier = _Verifier(equation, reps, convention, seed, trials)
    return Verification(tuple(verifier.checks()), int(seed), int(trials), assumptions=equation._model.notes)


class _Unchecked(Exception):
    """A comparison cannot be made, for the reason given."""


class _Verifier:
    def __init__(
        self, equation: MasterEquation, reps: list[str | Basis], convention: str, seed: int, trials: int
    ) -> None:
        self.equation, self.model, self.convention, self.trials = equation, equation._model, convention, trials
        self.reps = {basis_of(self.model, rep, convention): rep for rep in reps}
        self.random, self.rng = random.Random(int(seed)), np.random.default_rng(seed)
        self.symbols = [*self.model.parameters, *dict.fromkeys(p for basis in self.reps for p in basis.parameters)]
        self._fits: dict[bool, list[tuple[Point, np.ndarray]]] = {}

    def checks(self) -> Iterator[Check]:
        for basis in self.reps:
            yield _check(f"Equation for {basis.name}", self._equation(basis))
        for basis in self.reps:
            yield _check(f"Steady state in {basis.name}", self._steady_state(basis))
        yield _check("Spectrum", self._spectrum())

    def _points(self, accept: Callable[[Point], bool] = lambda _: True, near: Point | None = None) -> list[Point]:
        """Random values of order one, or ever closer to a point `near`, at which no radicand is negative."""
        found, roots = [], radicands(*self.model.liouvillian.units)
        for attempt in range(120 + 10 * self.trials):
            point = {p: self._value(p) for p in self.symbols}
            if near and attempt >= 60:
                point |= {p: x * (1 + self.random.uniform(-1, 1) * 0.7 ** (attempt - 60)) for p, x in near.items()}
            inside = [number(root, dict(point)) for root in roots]
            finite = np.isfinite([c for c, _, _ in self._terms(point)]).all()
            if finite and not any(x.real < 0 and not x.imag for x in inside) and accept(point):
                found.append(point)
                if len(found) == self.trials:
                    break
        if not found:
            raise _Unchecked(
                "floating point is not accurate enough for it, at any values of the parameters that were tried"
            )
        return found

    def _value(self, parameter: Expr) -> complex:
        size = 10 ** self.random.uniform(-1, 0.2) * (-1 if parameter.is_nonpositive else 1)
        return complex(size) if self.model.conjugation.is_real(parameter) else size * 1j ** self.random.uniform(0, 4)

    def _terms(self, point: Point) -> list[Sandwich]:
        known = dict(point)
        return [(number(c, known), a, b) for c, a, b in sandwiches(self.model.liouvillian)]

    def _equation(self, basis: Basis) -> Iterator[float]:
        """A random polynomial's average must move under the derived equation as under the master equation."""
        pde, modes = self.equation.fokker_planck(self.reps[basis], convention=self.convention), self.model.modes
        order = max([2, *(sum(n) for word in self.model.liouvillian.coefficients for _, n in word)])
        if order > _MAX_ORDER:
            raise _Unchecked(f"a term has more than {_MAX_ORDER} operators of one mode, so rounding would hide errors")
        place = {z: (modes[k % len(modes)], k // len(modes)) for k, z in enumerate(pde.variables)}
        for point in self._points():
            known, derived = dict(point), []
            for term in pde.terms:
                word = {place[z][0]: [0] * 4 for z in (*term.derivative, *term.monomial)}
                for start, part in (0, term.derivative), (2, term.monomial):
                    for z, n in part.items():
                        word[place[z][0]][start + place[z][1]] = n
                derived.append((number(term.coefficient, known), word))
            sample = ProductStates(modes, 4 * order, 1, self.rng, filled=order + 1)
            f = RandomObservable(sample, self._variables(basis, point, sample.levels), order, self.rng)
            true, ours = f.under_master_equation(self._terms(point)), f.under_derivatives(derived)
            yield abs(sum(true) - sum(ours)) / (sum(map(abs, true)) or 1)

    def _ordering(self, basis: Basis, point: Point) -> tuple[complex, complex]:
        """α over a, and the weight of ρa in α. Q, P and W have them by definition, and any other table its own."""
        if basis.name in _CONTRACTIONS and self.reps[basis] in (basis.name, built_in(basis.name)):
            return 2**0.5 if (basis.name, self.convention) == ("W", "keldysh") else 1, _CONTRACTIONS[basis.name]
        return number(basis.scale, dict(point)), number(basis.vacuum, dict(point))

    def _variables(self, basis: Basis, point: Point, levels: int) -> list[Callable[[np.ndarray], np.ndarray]]:
        """What multiplying by α and by α* does to an observable: αF stands for (1 − v)aρ + vρa."""
        (scale, v), a = self._ordering(basis, point), ladder(levels, (0, 1))
        return [
            lambda x: scale * ((1 - v) * x @ a + v * a @ x),
            lambda x: scale * ((1 - v) * a.T @ x + v * x @ a.T),
        ]

    def _fitted(self, stable: bool) -> list[tuple[Point, np.ndarray]]:
        """Points, and at each the matrix of the equations for the first and second moments, from Fock space."""
        if not self.model.physical or not self.model.is_quadratic:
            raise _Unchecked(f"the model is not {'quadratic' if self.model.physical else 'physical'}")
        try:
            process = normally_ordered(process_of(self.model, ""))
        except Refusal:
            raise _Unchecked("the coefficients depend on time") from None
        if len(self.model.modes) > MAX_MODES:
            raise _Unchecked(f"there are more than {MAX_MODES} modes. Verify a shorter model of the same form")

        def attracts(point: Point) -> bool:
            model = Floating(process, point)
            return model.gap > self._largest(point) / _WIDEST and not model.violation

        if stable not in self._fits:
            near = {p: complex(x) for p, x in existence.witness(Exact.of(process)).items()} if stable else None
            points = self._points(attracts, near) if stable else self._points()
            self._fits[stable] = [(p, self._generator(p, drive=False)) for p in points]
        return self._fits[stable]

    def _generator(self, point: Point, drive: bool) -> np.ndarray:
        terms = [(c, a, b) for c, a, b in self._terms(point) if (degree(a) + degree(b) == 1) == drive]
        return moment_generator(terms, self.model.modes, self.rng)

    def _largest(self, point: Point) -> float:
        return max((abs(c) for c, a, b in self._terms(point) if degree(a) + degree(b) == 2), default=1.0)

    def _steady_state(self, basis: Basis) -> Iterator[float]:
        """Mean and covariance against the stationary moments, and the density against the Gaussian that has those."""
        fits, size = self._fitted(stable=True), 2 * len(self.model.modes)
        state = self.equation.steady_state(self.reps[basis], convention=self.convention)
        function, swap = state.lambdify(), np.roll(np.eye(size), size // 2, axis=0)
        for point, generator in fits:
            scale, v = self._ordering(basis, point)
            mean, covariance = stationary_moments(generator, self._generator(point, drive=True), size)
            mean, covariance = scale * mean, scale**2 * (covariance + v * swap)
            hermitian = covariance @ swap
            least, unit = np.linalg.eigvalsh(hermitian)[0], 1 + abs(covariance).max()
            step = (self.rng.normal(size=size // 2) + 1j * self.rng.normal(size=size // 2)) * (abs(least) / size) ** 0.5
            step = np.concatenate([step, step.conj()])
            ours = _evaluated(function, state, point | dict(zip(state.variables, mean + step, strict=True)))
            yield abs(ours.mean - mean).max() / (1 + abs(mean).max())
            yield abs(ours.covariance - covariance).max() / unit
            if ours.density is not None and least > 1e-3 * (unit + abs(mean).max() ** 2 / 100):
                weight = number(basis.weight, dict(point)).real / np.pi
                exponent = -step.conj() @ np.linalg.solve(hermitian, step) / 2
                yield abs(ours.density * np.linalg.det(hermitian) ** 0.5 / weight ** (size / 2) / np.exp(exponent) - 1)

    def _spectrum(self) -> Iterator[float]:
        """The eigenvalues up to two quanta are those of the moments' equations.

        They are compared through the sums of their powers, which stay accurate at an exceptional point.
        """
        fits, size = self._fitted(stable=False), 2 * len(self.model.modes)
        spectrum = self.equation.spectrum(order=2)
        function = spectrum.lambdify()
        for point, generator in fits:
            ours, drift = _evaluated(function, spectrum, point), -generator[1 : size + 1, 1 : size + 1]
            unit = max(float(np.linalg.norm(drift, 2)), self._largest(point) / _WIDEST)
            rates = np.repeat(ours.rates.value, [sum(blocks) for blocks in ours.rates.blocks])
            true = np.poly(drift / unit)
            for polynomial in np.poly(rates / unit), ours.polynomial / unit ** np.arange(size + 1):
                yield abs(polynomial - true).max() / abs(true).max()
            second = generator[size + 1 :, size + 1 :] / (2 * unit)
            two = ours.eigenvalues.value[[sum(index) == 2 for index in ours.eigenvalues.index]] / (2 * unit)
            for power in range(1, 5):
                yield abs((two**power).sum() - np.trace(np.linalg.matrix_power(second, power))) / len(two)


def _evaluated(function: Callable[..., Any], result: Result, point: Mapping[Expr, complex]) -> Any:
    names = identifiers([*result.parameters, *result._variables])
    return function(**{names[p]: x for p, x in point.items() if p in names})


def _check(name: str, errors: Iterable[float]) -> Check:
    try:
        return Check(name, float(np.max(np.nan_to_num(list(errors), nan=1.0, posinf=1.0))))
    except _Unchecked as reason:
        return Check(name, None, str(reason))
    except NoSteadyState:
        return Check(name, None, "the model has no steady state")
    except TooLarge:
        return Check(name, None, "it is too large to derive exactly. Give some of the parameters values")
