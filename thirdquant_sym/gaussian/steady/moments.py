"""The stationary mean and covariance in the variables of one representation, exact or in floating point."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

from sympy import Expr, I, ImmutableMatrix, Mul, S, default_sort_key

from thirdquant_sym.algebra.matrices import sparse_matrix
from thirdquant_sym.algebra.phase_space import PhaseSpace
from thirdquant_sym.algebra.scalars import parameters
from thirdquant_sym.errors import NoSteadyState, Refusal, TooLarge
from thirdquant_sym.exact import balls, linear
from thirdquant_sym.exact.factored import Writer
from thirdquant_sym.exact.linear import Rows
from thirdquant_sym.exact.real_form import real_form
from thirdquant_sym.exact.ring import Fraction
from thirdquant_sym.exact.signs import FALSE, Condition
from thirdquant_sym.gaussian import lyapunov
from thirdquant_sym.gaussian.exact_process import Exact
from thirdquant_sym.gaussian.floating_process import Floating, denoised, number, to_matrix
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.gaussian.steady import existence
from thirdquant_sym.gaussian.variables import VariableMap, from_ladder, units
from thirdquant_sym.progress import advance
from thirdquant_sym.typeset.render import plain

_CLASSICAL = PhaseSpace("", "", (), (), vacuum=S.Zero)
_BUDGET = 50_000  # products of terms that a remark on positivity may cost
_SHORTER_IF_REAL = range(300, 20_000)  # terms in the covariance


class ExactMoments:
    """Σ = scale² (Σ_P + vacuum X), and the same in quadratures.

    Raises:
        TooLarge, NoSteadyState: as `SteadyState` does.
    """

    def __init__(self, process: Process, max_size: float | None, model: Exact | None = None) -> None:
        self.space, self.units = process.space or _CLASSICAL, units(process)
        unusual = {x for x in self.units.directions.values() if not x.is_Rational and not (x / I).is_Rational}
        self.model = model or Exact.of(process, *sorted(unusual, key=default_sort_key))
        self.map = VariableMap(self.model.ring, self.units.directions)
        if model is None:
            self.model.check_size(max_size)
        self.point = existence.witness(self.model)
        self.ordering, self.symbolic_ordering = self.space.vacuum.as_coeff_Add(rational=True)
        self.real = process.space is None or self.space.real

    def writer(self, *, nested: bool = False) -> Writer:
        """One whose sums are positive where the state attracts."""
        return _writer(self.model, nested)

    def mean(self, *, nested: bool = False) -> ImmutableMatrix:
        """The column of the variables' means."""
        write, values = self._write(self.writer(nested=nested)), self.map.mean([[x] for x in self.model.mean])
        return ImmutableMatrix([_scaled(write, x, size) for (x,), size in zip(values, self.units.sizes, strict=True)])

    def covariance(self, *, nested: bool = False) -> ImmutableMatrix:
        """The symmetric matrix of their covariances."""
        write, entries, size = self._write(self.writer(nested=nested)), {}, self.model.size
        ring, sizes = self.model.ring, self.units.sizes
        vacuum = self.map.covariance([[ring.zero] * size] * size, S.One if self.model.quantum else S.Zero)
        for j, row in enumerate(self.normal):
            advance("Factoring", j, size)
            for k, x in enumerate(row[j:], j):
                share, unit = vacuum[j][k], sizes[j] * sizes[k]
                whole = x + share * ring(self.ordering)
                if len(whole.numerator) <= max(len(x.numerator) + 1, 3):
                    entry = _scaled(write, whole, unit)
                else:
                    entry = _scaled(write, x, unit) + _scaled(write, share, self.ordering * unit)
                if share:
                    entry += self.symbolic_ordering * write(share) * unit
                entries[j, k] = entries[k, j] = entry
        return sparse_matrix(size, size, entries)

    def in_quadratures(self) -> "ExactMoments | None":
        """The same for Re α and Im α, where that makes a long density far shorter: for two modes that mix wholly."""
        if self.real or self.model.size != 4 or not self.point or self.terms not in _SHORTER_IF_REAL:
            return None
        if len(linear.components(self.model.moments(S.One))) > 1:
            return None
        return ExactMoments(replace(self.model.process, space=replace(self.space, real=True)), None, self.model)

    def _write(self, writer: Writer) -> Callable[[Fraction], Expr]:
        return (lambda x: real_form(x, writer)) if self.real else writer

    @cached_property
    def normal(self) -> Rows:
        """The normally ordered covariance, of a and a† or of their real and imaginary parts."""
        try:
            covariance = self.model.covariance
        except linear.Singular:
            raise NoSteadyState("there is no steady state: a mode is undamped.") from None
        return self.map.covariance(covariance)

    @property
    def terms(self) -> int:
        """How many terms the numerators of the covariance have."""
        return sum(len(x.numerator) for j, row in enumerate(self.normal) for x in row[j:])

    @property
    def _always_definite(self) -> bool:
        return self.model.quantum and bool((self.space.vacuum - S.Half).is_nonnegative)

    @cached_property
    def rank(self) -> int:
        """That of the covariance, for generic parameters."""
        if self._always_definite or self.symbolic_ordering:
            return self.model.size
        if self.terms > _BUDGET:  # floating point is far quicker, and can confirm a full rank
            sizes = sorted(map(abs, self._at_the_point.eigenvalues(float(self.ordering))))
            if sizes[0] > 1e-5 * sizes[-1]:
                return self.model.size
        return balls.inertia(self.model.moments(self.ordering), self.model.ring.generic_points[0])[0]

    @property
    def _at_the_point(self) -> Floating:
        return Floating(self.model.process, {symbol: complex(value) for symbol, value in self.point.items()})

    @cached_property
    def definite_where(self) -> list[Condition] | None:
        """Where a state's covariance of full rank is positive definite, or None if that is too much work to say."""
        if self._always_definite or not self.model.quantum:
            return []
        if self.symbolic_ordering:
            return None
        if not self.point:
            return [] if balls.inertia(self.model.moments(self.ordering), self.model.ring.values({}))[1] else [FALSE]
        matrix, modes = self.model.moments(self.ordering), self.model.size // 2
        mixed = [part for part in lyapunov.components(matrix) if self.ordering < 0 or part[0] < modes <= part[-1]]
        indices = [k for part in mixed for k in part]  # in the other blocks it is ⟨aⱼ†aₖ⟩, which is never negative
        return self._conditions(linear.submatrix(matrix, indices), strict=True)

    @property
    def never_definite(self) -> bool:
        """Whether the Gaussian is known to diverge for all parameters."""
        return self.definite_where == [FALSE]

    def state_where(self) -> tuple[list[Condition] | None, list[Condition] | None]:
        """Where the covariance is that of a state, and where the rates are positive, which is enough."""
        rates = self._conditions(self.model.rates, strict=False) if self.point else []
        return ([] if rates == [] else self._conditions(self.model.moments(1, 0), strict=False)), rates

    @property
    def may_be_completely_positive(self) -> bool:
        """Whether some values of the parameters that make a state attract were found to leave no rate negative."""
        return self._at_the_point.has_positive_rates

    def _conditions(self, matrix: Rows, *, strict: bool) -> list[Condition] | None:
        try:
            return self.model.where_positive(matrix, strict=strict, budget=_BUDGET)
        except TooLarge:
            return None


class FloatingMoments:
    """The same as `ExactMoments`, where every parameter has a value."""

    def __init__(self, process: Process) -> None:
        self.space, self.real = process.space or _CLASSICAL, process.space is None or process.space.real
        if free := parameters(
            process.drift, process.diffusion, process.offset, self.space.vacuum, from_ladder(process)
        ):
            names = [plain(p) for p in free[:8]] + ["…"] * (len(free) > 8)
            raise Refusal(
                f"--numeric needs a value for every parameter. Give {', '.join(names)} one with --set or subs."
            )
        self.point: dict[Expr, Expr] = {}
        self.model = Floating.of(process)
        existence.check_floating(self.model)
        self._map, self.vacuum = from_ladder(process), number(self.space.vacuum, {}).real

    def mean(self, *, nested: bool = False) -> ImmutableMatrix:
        """The column of the variables' means."""
        return to_matrix(self._arrays[0])

    def covariance(self, *, nested: bool = False) -> ImmutableMatrix:
        """The symmetric matrix of their covariances."""
        return to_matrix(self._arrays[1])

    def variances(self) -> ImmutableMatrix:
        """The covariance with only each variable's variance, ⟨|δα|²⟩ or ⟨δx²⟩, left in it."""
        import numpy as np

        ones = np.eye(self.model.size)
        return to_matrix(self._arrays[1] * (ones if self.real else ones[self.model.partners]))

    def spelled(self, names: Sequence[str], with_density: bool) -> dict[str, Any]:
        """The JSON of the state, written straight from the arrays: sympy would take minutes over hundreds of modes."""
        import numpy as np

        mean, covariance = map(denoised, self._arrays)
        means, density = [_spelled(x) for x in mean[:, 0].tolist()], None
        if with_density:
            v = [name if x == "0" else f"({name} - ({x}))" for name, x in zip(names, means, strict=True)]
            form = denoised(np.linalg.inv(covariance))
            rows = (np.diag(form.diagonal() / 2) - np.triu(form)).tolist()
            sums = [" + ".join(f"({_spelled(c)})*{y}" for c, y in zip(row, v, strict=True) if c) for row in rows]
            measure = math.log(number(self.space.weight, {}).real / math.pi / (2 if self.real else 1))
            norm = (len(v) * measure - float(np.linalg.slogdet(covariance)[1])) / 2
            density = f"exp({norm!r} + {' + '.join(f'{x}*({s})' for x, s in zip(v, sums, strict=True) if s)})"
        return {
            "mean": means,
            "covariance": [list(map(_spelled, row)) for row in covariance.tolist()],
            "density": density,
        }

    @cached_property
    def _arrays(self) -> tuple[Any, Any]:
        import numpy as np

        matrix = np.zeros(self._map.shape, dtype=complex)
        for at, x in self._map.todok().items():
            matrix[at] = number(x, {})
        return matrix @ self.model.mean, matrix @ self.model.moments(self.vacuum)[:, self.model.partners] @ matrix.T

    @cached_property
    def _signs(self) -> list[int]:
        values = self.model.eigenvalues(self.vacuum)
        noise = self.model.accuracy * abs(values).max()
        return [0 if abs(x) <= noise else 1 if x > 0 else -1 for x in values]

    @property
    def rank(self) -> int:
        """That of the covariance, to within rounding."""
        return self.model.size if self.vacuum >= 0.5 else sum(map(abs, self._signs))

    @property
    def never_definite(self) -> bool:
        """Whether the Gaussian diverges."""
        return self.vacuum < 0.5 and -1 in self._signs


@lru_cache(4)
def _writer(model: Exact, nested: bool) -> Writer:
    return Writer(model.ring, model.ring.values(existence.witness(model)), nested=nested)


def _scaled(write: Callable[[Fraction], Expr], value: Fraction, unit: Expr) -> Expr:
    """value × unit, as ħ(2n̄ + 1)/2 and not ħ(n̄ + ½)."""
    if not value or unit == 1:
        return write(value) if value else S.Zero
    rational, rest = unit.as_coeff_Mul(rational=True)
    written = write(value * value.ring(rational))
    return Mul(*written.primitive(), rest) if written.is_Add and rest != 1 else written * rest


def _spelled(z: complex) -> str:
    if not z.imag:
        return repr(z.real) if z.real else "0"
    return f"{z.real!r} {'+' if z.imag > 0 else '-'} {abs(z.imag)!r}*I" if z.real else f"{z.imag!r}*I"
