"""A formula as a list of numpy calls. No source text is generated, so any name is safe and the list pickles."""

import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy
from sympy import Basic, Expr
from sympy.core.function import AppliedUndef

from thirdquant_sym.errors import Refusal

Step = tuple[Callable[..., Any] | None, Any]
"""A function and the earlier steps that are its arguments; or None, and a constant or the name of an input."""

_ROUNDING = 1e-12


def _off_axis(x: Any, outside: Any) -> Any:
    """Complex where a real argument leaves the real domain, and always on the upper side of a cut, as in sympy."""
    return x + 0j if np.iscomplexobj(x) or np.any(outside) else x


def _power(x: Any, n: Any) -> Any:
    x = np.asarray(x)
    return np.power(x if isinstance(n, int) else _off_axis(x, x.real < 0), n)


def _sqrt(x: Any) -> Any:
    return np.sqrt(_off_axis(x, np.real(x) < 0))


def _log(x: Any) -> Any:
    return np.log(_off_axis(x, np.real(x) < 0))


def _square_matrix(*entries: Any) -> Any:
    size = round(len(entries) ** 0.5)
    flat = np.stack(np.broadcast_arrays(*entries), axis=-1)
    return flat.reshape(*flat.shape[:-1], size, size)


_ANALYTIC = {name: getattr(np, name) for name in ("exp", "sin", "cos", "tan", "sinh", "cosh", "tanh", "sign")}
_ANALYTIC |= {"log": _log, "atan": np.arctan, "asinh": np.arcsinh, "conjugate": np.conjugate, "Abs": np.abs}
_ANALYTIC |= {"re": np.real, "im": np.imag, "arg": np.angle, "Equality": np.equal, "Unequality": np.not_equal}
_ANALYTIC |= {"Not": np.logical_not, "asin": np.emath.arcsin, "acos": np.emath.arccos, "atanh": np.emath.arctanh}
_RECIPROCAL = {"cot": np.tan, "coth": np.tanh, "sec": np.cos, "csc": np.sin, "sech": np.cosh, "csch": np.sinh}
_FOLDED: dict[str, Any] = {"Add": operator.add, "Mul": operator.mul, "And": np.logical_and, "Or": np.logical_or}
_OF_REALS: dict[str, Any] = {"Min": np.minimum, "Max": np.maximum, "atan2": np.arctan2}
_OF_REALS |= {"StrictGreaterThan": np.greater, "GreaterThan": np.greater_equal}
_OF_REALS |= {"StrictLessThan": np.less, "LessThan": np.less_equal}


class Program:
    """Some formulas, with what they share computed once. Calling it gives them along a last axis."""

    def __init__(self, formulas: Sequence[Basic], names: Mapping[Expr, str]) -> None:
        compiler = _Compiler(names)
        self._outputs = [compiler.step(formula) for formula in formulas]
        self._steps = compiler.steps
        self.inputs = frozenset(x for function, x in self._steps if function is None and isinstance(x, str))
        self._last_use = {k: n for n, (function, used) in enumerate(self._steps) if function for k in used}
        self._last_use |= dict.fromkeys(self._outputs, -1)

    def __call__(self, inputs: Mapping[str, Any], shape: tuple[int, ...]) -> np.ndarray:
        """The array of shape `(*shape, number of formulas)`. It is real if no value is more than a rounding off."""
        known: dict[int, Any] = {}
        with np.errstate(all="ignore"):  # a pole gives inf or nan, in that element alone
            for n, (function, x) in enumerate(self._steps):
                if function is None:
                    known[n] = inputs[x] if isinstance(x, str) else x
                    continue
                known[n] = function(*(known[k] for k in x))
                for k in x:
                    if self._last_use[k] == n:
                        known.pop(k, None)
            columns = [np.broadcast_to(known[k], shape) for k in self._outputs]
            values = np.stack(columns, axis=-1) if columns else np.zeros((*shape, 0))
            if np.iscomplexobj(values) and not np.any(abs(values.imag) > _ROUNDING * abs(values)):
                return values.real
        return values


class _Compiler:
    def __init__(self, names: Mapping[Expr, str]) -> None:
        self.names, self.steps = names, list[Step]()
        self._known: dict[Basic, int] = {}

    def step(self, expr: Basic) -> int:
        """The step that gives a formula's value."""
        if expr not in self._known:
            self._known[expr] = self._compiled(expr)
        return self._known[expr]

    def _call(self, function: Callable[..., Any], *arguments: int) -> int:
        self.steps.append((function, arguments))
        return len(self.steps) - 1

    def _given(self, value: object) -> int:
        self.steps.append((None, value))
        return len(self.steps) - 1

    def _compiled(self, expr: Any) -> int:
        kind = type(expr).__name__
        if expr.is_Symbol or isinstance(expr, AppliedUndef):
            return self._given(self.names[expr])
        if expr.is_Atom:
            return self._given(bool(expr) if expr.is_Boolean else np.float64(expr) if expr.is_real else complex(expr))
        if expr.is_Pow:
            if expr.exp.is_Rational and expr.exp.q <= 2:
                base = self.step(expr.base) if expr.exp.q == 1 else self._call(_sqrt, self.step(expr.base))
                return self._call(_power, base, self._given(int(expr.exp.p)))
            return self._call(_power, self.step(expr.base), self.step(expr.exp))
        if kind in _FOLDED or kind in _OF_REALS:
            operands = (self.step(x) if kind in _FOLDED else self._call(np.real, self.step(x)) for x in expr.args)
            total = next(operands)
            for operand in operands:  # one at a time, so that the terms of a long sum are never all in memory
                total = self._call(_FOLDED.get(kind) or _OF_REALS[kind], total, operand)
            return total
        return self._special(expr, kind)

    def _special(self, expr: Any, kind: str) -> int:
        if kind in _RECIPROCAL:
            return self._call(np.reciprocal, self._call(_RECIPROCAL[kind], self.step(expr.args[0])))
        if isinstance(expr, sympy.Determinant):
            return self._call(np.linalg.det, self._call(_square_matrix, *map(self.step, expr.arg)))
        if isinstance(expr, sympy.Piecewise):
            value = self._given(np.nan)
            for piece, condition in reversed(expr.args):
                value = self._call(np.where, self.step(condition), self.step(piece), value)
            return value
        if function := _ANALYTIC.get(kind) or getattr(type(expr), "_imp_", None):
            return self._call(function, *map(self.step, expr.args))
        if expr.is_number:
            return self._given(complex(expr))
        raise Refusal(f"{kind} has no counterpart in numpy here. Use sympy.lambdify for this formula, or subs.")
