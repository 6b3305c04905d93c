"""The steps of a program on numpy arrays, each with a running bound on its rounding error.

A product only adds to a relative bound, which is one float for the whole array. An array of bounds first arises at a
sum, where terms may cancel. An error of nan or inf means that nothing is known of that element.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from thirdquant_sym.exact.roots import _TILT

ROUNDING = 2.5e-16
"""The relative error of one operation: √5 × 2⁻⁵³, which is that of a complex product."""

_UNDERFLOW = 1e-307  # the absolute error of a result that is too small for a double
_LARGE = 100.0  # the ∣Re x∣ from which eˣ keeps a power of two apart
_LARGEST = 1e15  # the ∣Re x∣ up to which that power is a whole number in a double
_POINTS_AT_ONCE = 2048  # of a recurrence whose whole course is kept


@dataclass
class Bounded:
    """(value ± (relative × ∣value∣ + absolute)) × 2^shift. The last two are None where they would be 0.

    The shift lets e^{−κt} cosh Ωt be formed at times when neither factor fits a double.
    """

    value: Any
    relative: float = 0.0
    absolute: Any = None
    shift: Any = None

    @cached_property
    def size(self) -> Any:
        """∣value∣."""
        return np.abs(self.value)

    @cached_property
    def error(self) -> Any:
        """The whole bound."""
        proportional = self.relative * self.size
        return proportional if self.absolute is None else proportional + self.absolute

    def with_shift(self, shift: Any) -> "Bounded":
        """The same number, over another power of two."""
        if self.shift is shift:
            return self
        difference = (0 if self.shift is None else self.shift) - (0 if shift is None else shift)
        power = np.clip(np.nan_to_num(difference), -4000, 4000).astype(np.int32)
        value = np.ldexp(np.real(self.value), power)
        if np.iscomplexobj(self.value):
            value = value + 1j * np.ldexp(np.imag(self.value), power)
        return Bounded(value, 0.0, np.ldexp(self.error, power) + _out_of_range(value), shift)


def evaluate(operation: str, operands: Sequence[Bounded], data: Any) -> Bounded:
    """One step. One that has no version here is unknown at every point, and so is left to the balls."""
    if operation not in _OPERATIONS:
        return Bounded(np.float64(np.nan), absolute=np.nan)
    if operation not in _TAKE_SHIFTS:
        operands = [x.with_shift(None) for x in operands]
    return _OPERATIONS[operation](*operands) if data is None else _OPERATIONS[operation](data, *operands)


class RangeWatch:
    """What `np.errstate` calls at an overflow or an underflow, so that no array is searched for one in vain."""

    def __init__(self) -> None:
        self._left_range = False

    def __call__(self, *_: object) -> None:
        self._left_range = True

    def checked(self, x: Bounded) -> Bounded:
        """The result of a step, with what it lost if it left the range of doubles."""
        if self._left_range:
            x = Bounded(x.value, x.relative, _total([x.absolute, _out_of_range(x.value)]), x.shift)
        self._left_range = False
        return x


def _out_of_range(value: Any) -> Any:
    size = np.abs(value)
    return np.where(size < _UNDERFLOW, _UNDERFLOW, np.where(size < np.inf, 0.0, np.nan))


def _total(parts: Sequence[Any]) -> Any:
    """The sum of those that are not None, or None."""
    present = [part for part in parts if part is not None]
    return reduce(np.add, present) if present else None


def _add(*terms: Bounded) -> Bounded:
    shift = None
    if any(x.shift is not None for x in terms):
        shift = reduce(np.maximum, (0 if x.shift is None else x.shift for x in terms))
        terms = tuple(x.with_shift(shift) for x in terms)
    value = _total([x.value for x in terms])
    relative = max(x.relative for x in terms) + (len(terms) - 2) * ROUNDING / 2
    cancelled = relative * _total([np.abs(x.value) for x in terms]) if relative else None
    return Bounded(value, ROUNDING / 2, _total([cancelled, *(x.absolute for x in terms)]), shift)


def _multiply(x: Bounded, y: Bounded) -> Bounded:
    if x.absolute is None:
        absolute = None if y.absolute is None else x.size * y.absolute
    elif y.absolute is None:
        absolute = y.size * x.absolute
    else:
        absolute = x.size * y.absolute + (y.size + y.absolute) * x.absolute
    return Bounded(x.value * y.value, x.relative + y.relative + ROUNDING, absolute, _total([x.shift, y.shift]))


def _spread(x: Bounded) -> Any:
    """The most by which 1/x or ln x can be off, in units of ∣1/x∣ or of 1. It is inf if x may be 0."""
    return x.error / np.maximum(x.size - x.error, 0)


def _reciprocal(x: Bounded) -> Bounded:
    value, shift = 1 / x.value, None if x.shift is None else -x.shift
    if x.absolute is None and np.all(x.value):
        return Bounded(value, x.relative + 2 * ROUNDING, None, shift)
    return Bounded(value, 2 * ROUNDING, _spread(x) / x.size, shift)


def _above_cut(x: Bounded) -> tuple[Any, Any]:
    """The value, as a complex one if it is negative; and nan where it may be on either side of the cut, or else 0."""
    if not np.iscomplexobj(x.value):
        return (x.value + 0j if np.any(x.value < 0) else x.value), 0.0
    return x.value + 0j, np.where((x.value.real < 0) & (abs(x.value.imag) < x.error), np.nan, 0.0)


def _sqrt(x: Bounded) -> Bounded:
    argument, doubt = _above_cut(x)
    slope = np.where(x.size > 2 * x.error, x.error / np.sqrt(x.size), 4 * np.sqrt(x.error))
    return Bounded(np.sqrt(argument), 2 * ROUNDING, slope + doubt)


def _log(x: Bounded) -> Bounded:
    argument, doubt = _above_cut(x)
    return Bounded(np.log(argument), 2 * ROUNDING, _spread(x) + doubt)


def _shift_for(growth: Any) -> Any:
    """The power of two to take out of e^growth, or None if no element needs one."""
    if not np.any(abs(growth) > _LARGE):
        return None
    return np.rint(np.clip(np.nan_to_num(growth), -_LARGEST, _LARGEST) / math.log(2))


def _exp(x: Bounded) -> Bounded:
    if (shift := _shift_for(np.real(x.value))) is None:
        value, error = np.exp(x.value), x.error
    else:
        value, error = np.exp(x.value - shift * math.log(2)), x.error + ROUNDING * abs(np.real(x.value))
    return Bounded(value, 4 * ROUNDING, abs(value) * np.expm1(error), shift)


def _wave(function: Callable[[Any], Any], turn: complex, forth: complex, back: complex) -> Callable[[Bounded], Bounded]:
    """The step for function(x) = forth × e^{turn x} + back × e^{−turn x}."""

    def step(x: Bounded) -> Bounded:
        growth = abs(np.real(x.value) if turn == 1 else np.imag(x.value))
        value, slope, error = function(x.value), np.cosh(growth), x.error
        if (shift := _shift_for(growth)) is not None:
            taken, far = shift * math.log(2), growth > _LARGE
            apart = forth * np.exp(turn * x.value - taken) + back * np.exp(-turn * x.value - taken)
            value, slope = np.where(far, apart, value), np.where(far, abs(apart), slope)
            shift, error = np.where(far, shift, 0), error + ROUNDING * growth
        return Bounded(value, 4 * ROUNDING, slope * np.expm1(error), shift)

    return step


def _conjugate(x: Bounded) -> Bounded:
    return Bounded(np.conjugate(x.value), x.relative, x.absolute, x.shift)


def _modulus(x: Bounded) -> Bounded:
    return Bounded(x.size, x.relative + ROUNDING, x.absolute, x.shift)


def _real_part(x: Bounded) -> Bounded:
    return Bounded(x.value.real, 0.0, x.error, x.shift) if np.iscomplexobj(x.value) else x


def _imaginary_part(x: Bounded) -> Bounded:
    return Bounded(np.imag(x.value), 0.0, x.error if np.iscomplexobj(x.value) else 0 * x.error, x.shift)


def _maximum(x: Bounded, y: Bounded) -> Bounded:
    a, b = np.real(x.value), np.real(y.value)
    apart = abs(a - b) > x.error + y.error
    return Bounded(np.maximum(a, b), 0.0, np.where(apart, np.where(a > b, x.error, y.error), x.error + y.error))


def _truth(holds: Any, certain: Any) -> Bounded:
    """A Boolean as 0 or 1, which is off by 1 where it is not certain."""
    return Bounded(np.where(holds, 1.0, 0.0), 0.0, np.where(certain, 0.0, 1.0))


def _has_sign(signs: tuple[int, ...], x: Bounded) -> Bounded:
    real = np.real(x.value)
    return _truth(np.isin(np.sign(real), signs), (abs(real) > x.error) | (x.error == 0))


def _where(condition: Bounded, x: Bounded, y: Bounded) -> Bounded:
    holds = condition.value > 0.5
    error = np.where(condition.error < 0.5, np.where(holds, x.error, y.error), np.nan)
    return Bounded(np.where(holds, x.value, y.value), 0.0, error)


def _laguerre(n: int, w: Bounded, c: Bounded) -> Bounded:
    """Mₙ = cⁿLₙ(−w/c) by (k + 1)Mₖ₊₁ = ((2k + 1)c + w)Mₖ − kc²Mₖ₋₁.

    This recurrence is stable: rounding leaves about n² times its own size, beside the largest of the ∣cⁿ⁻ᵏMₖ∣.
    The errors of w and c go through ∂Mₙ/∂w = Σ cⁿ⁻¹⁻ᵏMₖ and ∂Mₙ/∂c = nMₙ₋₁.
    """
    previous, current, slope, largest = np.float64(0), np.float64(1), np.float64(0), np.float64(1)
    for k in range(n):
        slope = c.value * slope + current
        following = (((2 * k + 1) * c.value + w.value) * current - k * c.value**2 * previous) / (k + 1)
        previous, current = current, following
        largest = np.maximum(c.size * largest, abs(current))
    error = (n + 2) ** 2 * ROUNDING * largest + 2 * (abs(slope) * w.error + n * abs(previous) * c.error)
    first_order = w.error + c.error <= 1e-8 * (w.size + c.size)
    return Bounded(current, 0.0, np.where(first_order, error, np.nan))


def _squeezed_laguerre(n: int, u: Bounded, v: Bounded, A: Bounded, B: Bounded, c: Bounded) -> Bounded:
    """The sum Σₖ Mₖ(w₊, c₊) Mₙ₋ₖ(w₋, c₋) over the two axes of the squeezing, with Mₖ(w, c) = cᵏLₖ^(−½)(−w/c).

    Here c± = c ± √(AB) and w± = uv/2 ± (Bu² + Av²)/4√(AB). The error is estimated from the same sum over the envelopes
    of the Mₖ. A change in A, B or c moves the value by about n times that, and one in u or v by √n times, in units of
    the growth per step.
    """
    root = np.sqrt(A.value * B.value + 0j)
    mixed = B.value * u.value**2 + A.value * v.value**2
    split = np.where(mixed == 0, 0, mixed / (4 * root))
    axes = np.broadcast_arrays(*(x for s in (1, -1) for x in (u.value * v.value / 2 + s * split, c.value + s * root)))
    flat = [x.reshape(-1) for x in axes]
    value, envelope = np.zeros(flat[0].shape, dtype=complex), np.zeros(flat[0].shape)
    for start in range(0, len(value), _POINTS_AT_ONCE):
        part = slice(start, start + _POINTS_AT_ONCE)
        (first, above_first), (second, above_second) = (
            _half_laguerre(n, flat[k][part], flat[k + 1][part]) for k in (0, 2)
        )
        value[part], envelope[part] = (first * second[::-1]).sum(axis=0), (above_first * above_second[::-1]).sum(axis=0)
    growth = c.size + abs(root) + u.size * v.size / (n + 1)
    moved = n * (A.error + B.error + c.error) / growth + (u.error + v.error) * np.sqrt(n / growth)
    spread = (n + 2) ** 2 * ROUNDING + 2 * moved
    return Bounded(value.reshape(axes[0].shape), 0.0, envelope.reshape(axes[0].shape) * spread)


def _half_laguerre(n: int, w: np.ndarray, c: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """M₀, …, Mₙ for Mₖ = cᵏLₖ^(−½)(−w/c), and for each k the largest of the ∣cᵏ⁻ʲMⱼ∣ √((j + 1)/(k + 1)) up to it."""
    values, envelope = np.ones((n + 1, len(w)), dtype=complex), np.ones((n + 1, len(w)))
    square, size = c * c, abs(c)
    for k in range(n):
        before = (k - 0.5) * square * values[k - 1] if k else 0
        values[k + 1] = (((2 * k + 0.5) * c + w) * values[k] - before) / (k + 1)
        envelope[k + 1] = np.maximum(size * envelope[k] * math.sqrt((k + 1) / (k + 2)), abs(values[k + 1]))
    return values, envelope


def _stacked(entries: Sequence[Bounded]) -> tuple[np.ndarray, np.ndarray]:
    """The values and the errors along a last axis. A value that is not finite is 0 ± nan, which LAPACK takes."""
    parts = np.broadcast_arrays(*(x.value for x in entries), *(x.error for x in entries))
    values, errors = np.stack(parts[: len(entries)], axis=-1), np.stack(parts[len(entries) :], axis=-1)
    finite = np.isfinite(values)
    return np.where(finite, values, 0), np.where(finite, errors, np.nan)


def _square(entries: Sequence[Bounded]) -> tuple[np.ndarray, np.ndarray]:
    """A stack of matrices, and the error of each entry with what a factorisation adds to it."""
    size = math.isqrt(len(entries))
    values, errors = (x.reshape(*x.shape[:-1], size, size) for x in _stacked(entries))
    return values, errors + 2 * size * ROUNDING * abs(values).max(axis=(-2, -1), keepdims=True)


def _determinant(*entries: Bounded) -> Bounded:
    """δ ln det A = Tr A⁻¹δA."""
    matrix, errors = _square(entries)
    value = np.linalg.det(matrix)
    inverse = np.linalg.inv(np.where((value == 0)[..., None, None], np.eye(matrix.shape[-1]), matrix))
    spread = np.einsum("...jk,...kj->...", abs(inverse), errors)
    return Bounded(value, 1000 * ROUNDING, np.where(value == 0, np.nan, abs(value) * np.expm1(spread)))


def _is_positive_definite(*entries: Bounded) -> Bounded:
    """No eigenvalue of a Hermitian matrix moves by more than the norm of the error."""
    matrix, errors = _square(entries)
    lowest = np.linalg.eigvalsh(matrix)[..., 0]
    return _truth(lowest > 0, abs(lowest) > errors.sum(axis=(-2, -1)))


def _is_stable(*entries: Bounded) -> Bounded:
    """Whether each eigenvalue has a positive real part.

    An error ε moves the eigenvalues by about ε^(1/k) in a Jordan block of size k. Where the gap is within that, the
    condition number of the eigenvectors gives a closer bound, by the Bauer-Fike theorem.
    """
    matrix, errors = _square(entries)
    gap = np.linalg.eigvals(matrix).real.min(axis=-1)
    error, norm = errors.sum(axis=(-2, -1)), abs(matrix).max(axis=(-2, -1))
    moved = np.array(norm * (error / norm) ** (1 / matrix.shape[-1]))
    if np.any(close := abs(gap) <= moved):
        moved[close] = error[close] * np.linalg.cond(np.linalg.eig(matrix[close]).eigenvectors)
    return _truth(gap > 0, abs(gap) > moved)


def _roots(*coefficients: Bounded) -> Bounded:
    """Those of zⁿ + c₁zⁿ⁻¹ + … along a last axis, in the order of `Root`. Each is within n∣p(zₖ)/Π(zₖ − zⱼ)∣."""
    row, errors = _stacked(coefficients)
    size = len(coefficients)
    companion = np.zeros((*row.shape, size), dtype=complex) + np.eye(size, k=-1)
    companion[..., 0, :] = -row
    found = np.linalg.eigvals(companion)
    z = np.take_along_axis(found, np.argsort(found.real + _TILT * found.imag, axis=-1), axis=-1)
    residual, slack = np.ones_like(z), np.zeros(z.shape)
    for k in range(size):
        product = residual * z
        residual = product + row[..., k, None]
        slack = slack * np.abs(z) + errors[..., k, None] + ROUNDING * (np.abs(product) + np.abs(residual))
    differences = z[..., :, None] - z[..., None, :] + np.eye(size)
    error = size * (abs(residual) + slack) / abs(differences.prod(axis=-1))
    in_order = np.diff(z.real + _TILT * z.imag) > error[..., 1:] + error[..., :-1]
    return Bounded(z, 0.0, np.where(in_order.all(axis=-1, keepdims=True), error, np.nan))


def _item(index: int, roots: Bounded) -> Bounded:
    return Bounded(roots.value[..., index], 0.0, roots.error[..., index])


def _implemented(function: Callable[..., Any], *operands: Bounded) -> Bounded:
    """A numpy function of the user's own. It is trusted, and is asked how much the errors of its arguments matter."""
    value = np.asarray(function(*(x.value for x in operands)))
    moved = function(*(x.value + x.error for x in operands))
    return Bounded(value + 0.0, ROUNDING, abs(moved - value))


_OPERATIONS: dict[str, Callable[..., Bounded]] = {
    "add": _add,
    "multiply": _multiply,
    "reciprocal": _reciprocal,
    "sqrt": _sqrt,
    "log": _log,
    "exp": _exp,
    "cosh": _wave(np.cosh, 1, 0.5, 0.5),
    "sinh": _wave(np.sinh, 1, 0.5, -0.5),
    "cos": _wave(np.cos, 1j, 0.5, 0.5),
    "sin": _wave(np.sin, 1j, -0.5j, 0.5j),
    "conjugate": _conjugate,
    "Abs": _modulus,
    "re": _real_part,
    "im": _imaginary_part,
    "maximum": _maximum,
    "has_sign": _has_sign,
    "where": _where,
    "laguerre": _laguerre,
    "squeezed_laguerre": _squeezed_laguerre,
    "determinant": _determinant,
    "is_positive_definite": _is_positive_definite,
    "is_stable": _is_stable,
    "roots": _roots,
    "item": _item,
    "implemented": _implemented,
}
_TAKE_SHIFTS = {"add", "multiply", "reciprocal", "conjugate", "Abs", "re", "im"}
