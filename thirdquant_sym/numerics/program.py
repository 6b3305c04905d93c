"""The values of some formulas on a grid, each to eight digits or else nan.

The whole grid is computed in doubles, with a bound on the error. The points at which that bound is too wide, and only
those, are computed again in ball arithmetic, at rising precision. Where the formula is 0/0, its limit is taken.
"""

import copy
import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import repeat
from types import MappingProxyType
from typing import Any

import flint
import numpy as np
from flint import acb, arb
from sympy import Basic, Expr, Integral
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean
from sympy.utilities.lambdify import implemented_function

from thirdquant_sym.errors import Refusal
from thirdquant_sym.numerics import balls, doubles, quadrature
from thirdquant_sym.numerics.doubles import Bounded
from thirdquant_sym.numerics.steps import Compiler, MatrixTest, Step
from thirdquant_sym.stored import Stored

TOLERANCE = 5e-9
"""The relative error that a value in doubles may have."""

NEGLIGIBLE = 1e-280
"""The absolute error that any value may have. Without one, a sum that is exactly 0 could never be settled."""

PRECISIONS = (128, 384, 1152, 3456, 10368)
"""The bits at which a point is tried in turn."""

_SINGULAR_BITS = 1152  # a ball that is not finite at this precision is taken for a division by zero
_SETTLED_BITS = 48  # the relative accuracy at which a ball is rounded to a double
_NUDGES = (2.0**-160, -(2.0**-240))  # the relative steps away from a singular point
_POINTS_AT_ONCE = 512  # in balls


class Program(Stored):
    """Some formulas, with what they share computed once. Calling it gives them along a last axis."""

    _steps: list[Step]
    _outputs: list[int]
    _is_boolean: bool
    _integrated: Mapping[str, Any] = MappingProxyType({})

    def __init__(
        self,
        formulas: Sequence[Basic | MatrixTest],
        names: Mapping[Expr, str],
        meanings: Mapping[Expr, Expr] | None = None,
    ) -> None:
        compiler = Compiler(names, meanings or {})
        self._outputs = [compiler.step(formula) for formula in formulas]
        self._steps, self._integrated = compiler.steps, compiler.integrated
        self._is_boolean = bool(formulas) and all(
            isinstance(x, (Boolean, MatrixTest)) and not isinstance(x, Expr) for x in formulas
        )

    @cached_property
    def inputs(self) -> frozenset[str]:
        """The names of the values that it needs."""
        return frozenset(step.data for step in self._steps if step.operation == "input")

    def with_functions(self, functions: Mapping[str, Callable[..., Any]]) -> "Program":
        """With a numpy function for each undefined one that is integrated over."""
        if not self._integrated:
            return self
        if missing := sorted(self._integrated.keys() - functions.keys()):
            raise Refusal(f"{missing[0]} is integrated over, so give it as a function: {missing[0]}=lambda t: ….")
        given = {f: implemented_function(f"{f}_{id(functions[n])}", functions[n]) for n, f in self._integrated.items()}
        program = copy.copy(self)
        program._steps = list(self._steps)
        for place, step in enumerate(self._steps):
            if step.operation == "integral":
                integral, symbols = step.data
                calls = {x: given[x.func](*x.args) for x in integral.atoms(AppliedUndef).difference(symbols)}
                program._steps[place] = step._replace(data=(integral.xreplace(calls), symbols))
        return program

    def tested(self, operation: str) -> "Program":
        """The program of a `MatrixTest` on the matrix that this one gives."""
        program = Program([], {})
        program._steps = [*self._steps, Step(operation, tuple(self._outputs))]
        program._outputs, program._is_boolean = [len(self._steps)], True
        return program

    def __call__(self, inputs: Mapping[str, Any], shape: tuple[int, ...], valid: Any = True) -> np.ndarray:
        """The array of shape `(*shape, number of formulas)`, which is real if every value is.

        It is nan where `valid` is false. A Boolean that cannot be settled is false.
        """
        if not self._outputs:
            return np.zeros((*shape, 0))
        values, settled = self._in_doubles(inputs)
        if not settled.all():
            values = values.astype(complex)
            self._settle(inputs, values, ~settled & _anywhere(valid, values.shape[:-1])[..., None])
        if self._is_boolean:
            return np.broadcast_to(values.real > 0.5, (*shape, len(self._outputs))).copy()
        values = np.where(np.broadcast_to(valid, shape)[..., None], values, np.nan)
        if np.iscomplexobj(values) and not np.any(abs(values.imag) > 1e-12 * abs(values.real)):
            return values.real
        return values

    def at(self, point: Mapping[str, complex]) -> list[complex]:
        """The values at one point. For a solver's many single calls, balls are quicker than arrays with bounds."""
        known: list[Any] = []
        with flint.ctx.workprec(PRECISIONS[0]):
            for operation, operands, data in self._steps:
                if operation == "input":
                    known.append(acb(point[data]))
                elif operation == "constant":
                    known.append(balls.constant(data))
                elif operation == "integral":
                    known.append(balls.UNKNOWN)
                else:
                    known.append(balls.function_for(operation, data)(*[known[k] for k in operands]))
            values: list[Any] = [_as_double(known[k]) for k in self._outputs]
        if None in values:
            values = self({name: np.real_if_close(x, 0) for name, x in point.items()}, ()).astype(complex).tolist()
        return values

    def _run(self, outputs: Sequence[int], known: dict[int, Any]) -> Iterator[tuple[int, Step]]:
        """The steps that some outputs need. The caller puts each value in `known`, and it stays while needed."""
        last_use = dict.fromkeys(outputs, -1)
        for place in reversed(range(len(self._steps))):
            if place in last_use:
                for operand in self._steps[place].operands:
                    last_use.setdefault(operand, place)
        for place in sorted(last_use):
            yield place, self._steps[place]
            for operand in self._steps[place].operands:
                if last_use[operand] == place:
                    known.pop(operand, None)

    def bounded(self, inputs: Mapping[str, Any]) -> list[Bounded]:
        """Each formula in doubles, with its error. An input may have one too."""
        known: dict[int, Bounded] = {}
        watch = doubles.RangeWatch()
        with np.errstate(all="ignore", over="call", under="call", call=watch):
            for place, (operation, operands, data) in self._run(self._outputs, known):
                if operation == "input":
                    known[place] = x if isinstance(x := inputs[data], Bounded) else Bounded(x)
                elif operation == "constant":
                    known[place] = _rounded(data)
                elif operation == "integral":
                    known[place] = _integral(data[0], data[1], [known[k].with_shift(None) for k in operands])
                else:
                    known[place] = watch.checked(doubles.evaluate(operation, [known[k] for k in operands], data))
            return [known[k].with_shift(None) for k in self._outputs]

    @np.errstate(all="ignore")
    def _in_doubles(self, inputs: Mapping[str, Any]) -> tuple[np.ndarray, np.ndarray]:
        """The values on the grid of the inputs that are used, and whether each is accurate."""
        grid = np.broadcast_shapes(*(np.shape(inputs[name]) for name in self.inputs))
        columns = zip(*map(_finished, self.bounded(inputs)), strict=True)
        values, settled = (np.stack([np.broadcast_to(x, grid) for x in part], axis=-1) for part in columns)
        return values, settled

    def _settle(self, inputs: Mapping[str, Any], values: np.ndarray, wanted: np.ndarray) -> None:
        """Put in `values` what the balls give, where that is `wanted`."""
        grid, count = values.shape[:-1], len(self._outputs)
        rows, wanted = values.reshape(-1, count), wanted.reshape(-1, count)
        flat = {name: _flattened(inputs[name], grid) for name in self.inputs}
        finite = np.ones(len(rows), dtype=bool)
        for x in flat.values():
            finite &= np.isfinite(x)
        rows[wanted] = np.nan
        points = np.flatnonzero(wanted.any(axis=1) & finite)
        for start in range(0, len(points), _POINTS_AT_ONCE):
            batch = points[start : start + _POINTS_AT_ONCE]
            found = self._accurate(_at(flat, batch), wanted[batch])
            rows[batch] = np.where(wanted[batch], found, rows[batch])

    def _accurate(self, points: Mapping[str, np.ndarray], wanted: np.ndarray) -> np.ndarray:
        """The values at some points. At a singular one, that on which two approaches to it agree."""
        values, singular = self._at_rising_precision(points, wanted)
        if singular.any() and points:
            far, near = (self._at_rising_precision(points, singular, nudge)[0] for nudge in _NUDGES)
            with np.errstate(all="ignore"):
                agree = np.isfinite(near) & (abs(far - near) <= 1e-3 * TOLERANCE * abs(near))
                vanishing = (abs(near) <= 1e-6 * abs(far)) & (abs(far) < 1e-12)
            values[singular] = np.where(agree, near, np.where(vanishing, 0, np.nan))[singular]
        return values

    def _at_rising_precision(
        self, points: Mapping[str, np.ndarray], wanted: np.ndarray, nudge: float = 0.0
    ) -> tuple[np.ndarray, np.ndarray]:
        """The values, with nan for those that no precision settles; and which of those are singular."""
        values = np.full(wanted.shape, np.nan, dtype=complex)
        pending, singular = wanted.copy(), np.zeros_like(wanted)
        for bits in PRECISIONS[1:] if nudge else PRECISIONS:
            rows, columns = np.flatnonzero(pending.any(axis=1)), np.flatnonzero(pending.any(axis=0))
            if not len(rows):
                break
            with flint.ctx.workprec(bits):
                found = self._in_balls(_at(points, rows), [self._outputs[k] for k in columns], nudge)
                for k, column in zip(columns, found, strict=True):
                    for row, ball in zip(rows, column if len(column) > 1 else repeat(column[0]), strict=False):
                        if not pending[row, k]:
                            continue
                        if (value := _as_double(ball)) is not None:
                            values[row, k], pending[row, k] = value, False
                        elif bits >= _SINGULAR_BITS and not ball.is_finite():
                            singular[row, k], pending[row, k] = True, False
        return values, singular

    def _in_balls(self, points: Mapping[str, np.ndarray], outputs: Sequence[int], nudge: float) -> list[list[acb]]:
        """A ball of each output for each point, or a single one for what is the same at all the points."""
        known: dict[int, list[Any]] = {}
        for place, (operation, operands, data) in self._run(outputs, known):
            if operation == "input":
                known[place] = [acb(x) for x in points[data].tolist()]
                if nudge:
                    step = arb(nudge * random.Random(f"{data}{nudge}").uniform(1, 2))
                    known[place] = [step + x if x.is_zero() else x + step * x for x in known[place]]
            elif operation == "constant":
                known[place] = [balls.constant(data)]
            else:
                columns = [known[k] for k in operands]
                length = max(map(len, columns), default=1)
                spread = (column if len(column) == length else column * length for column in columns)
                function = balls.function_for(operation, data)
                known[place] = list(map(function, *spread)) if columns else [function()]
        return [known[k] for k in outputs]


@lru_cache(4096)
def _rounded(number: Expr) -> Bounded:
    with flint.ctx.workprec(PRECISIONS[0]):
        ball = balls.constant(number)
        value = complex(ball)
        exact = ball == acb(value)
    in_range = exact or 1e-300 < abs(value) < math.inf
    relative = 0.0 if exact else doubles.ROUNDING / 2
    return Bounded(
        np.complex128(value) if value.imag else np.float64(value.real), relative, None if in_range else np.nan
    )


@lru_cache(64)
def _parts_of(integral: Integral, symbols: tuple[Expr, ...]) -> tuple[Program, Program]:
    """The programs of the limits and of the integrand. An input is named by its position, and the variable by ""."""
    names = {symbol: str(k) for k, symbol in enumerate(symbols)}
    variable, *limits = integral.limits[0]
    return Program(limits, names), Program([integral.function], names | {variable: ""})


def _integral(integral: Integral, symbols: tuple[Expr, ...], operands: Sequence[Bounded]) -> Bounded:
    """An integral between real, finite limits. Any other is unknown here, and is left to sympy."""
    limits, function = _parts_of(integral, symbols)
    grid = np.broadcast_shapes(*(np.shape(x.value) for x in operands))
    values = {str(k): np.broadcast_to(x.value, grid).reshape(-1) for k, x in enumerate(operands)}
    errors = {str(k): np.broadcast_to(x.error, grid).reshape(-1) for k, x in enumerate(operands)}
    lower, upper = limits(values, (math.prod(grid),)).T
    if np.iscomplexobj(lower):
        return Bounded(np.float64(np.nan), absolute=np.nan)

    def integrand(owner: np.ndarray, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        given = {name: Bounded(x[owner, None], 0.0, errors[name][owner, None]) for name, x in values.items()}
        (found,) = function.bounded(given | {"": Bounded(nodes, doubles.ROUNDING)})
        if np.all(found.error <= TOLERANCE * np.max(found.size, initial=0, where=np.isfinite(found.size))):
            return np.broadcast_to(found.value, nodes.shape), np.broadcast_to(found.error, nodes.shape)
        settled = function({name: x.value for name, x in given.items()} | {"": nodes}, nodes.shape)[..., 0]
        return settled, np.where(found.error <= TOLERANCE * found.size, found.error, 1e-14 * abs(settled))

    total, error = quadrature.integrals(integrand, lower, upper)
    return Bounded((total if total.imag.any() else total.real).reshape(grid), 0.0, error.reshape(grid))


def _finished(x: Bounded) -> tuple[Any, Any]:
    """The value, as a real one if its imaginary part is only rounding; and whether it is accurate."""
    error, value = x.error, x.value
    settled = (error <= TOLERANCE * x.size + NEGLIGIBLE) & (x.size < np.inf)
    if np.iscomplexobj(value) and not np.any(abs(value.imag) > error):
        value = value.real
    return value, settled


def _as_double(ball: acb) -> complex | None:
    """The value of a ball that is narrow enough."""
    if not ball.is_finite():
        return None
    if ball.rel_accuracy_bits() >= _SETTLED_BITS:
        return complex(ball.real) if ball.imag.contains(0) else complex(ball)
    return 0j if ball.abs_upper() < NEGLIGIBLE else None


def _flattened(x: np.ndarray, grid: tuple[int, ...]) -> np.ndarray:
    """An input at each point of the grid, or once if it has one value."""
    return x.reshape(1) if x.size == 1 else np.broadcast_to(x, grid).reshape(-1)


def _at(flat: Mapping[str, np.ndarray], points: np.ndarray) -> dict[str, np.ndarray]:
    """The inputs at some of the points. One that is the same at all of those is kept once."""
    chosen = {name: x if len(x) == 1 else x[points] for name, x in flat.items()}
    return {name: x[:1] if (x == x[0]).all() else x for name, x in chosen.items()}


def _anywhere(valid: Any, grid: tuple[int, ...]) -> np.ndarray:
    """Whether each point of a grid is valid for some values of the inputs that are not on it."""
    valid = np.broadcast_to(valid, np.broadcast_shapes(np.shape(valid), grid))
    valid = valid.any(axis=tuple(range(valid.ndim - len(grid))))
    return valid.any(axis=tuple(k for k, n in enumerate(grid) if n == 1), keepdims=True)
