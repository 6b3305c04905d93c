"""The numpy functions that release 1 pickled as lists of numpy calls, translated into steps as they are opened."""

import operator
from fractions import Fraction
from typing import Any

import numpy as np
import sympy
from sympy import I, Rational

from thirdquant_sym.exact.roots import Root
from thirdquant_sym.numerics import program
from thirdquant_sym.numerics.steps import Compiler

# A pickle names these four functions of ours. They are only told apart, and never called.
_power, _sqrt, _log, _square_matrix = "Pow", "sqrt", "log", "matrix"

_OPERATIONS = {operator.add: "add", operator.mul: "multiply", np.reciprocal: "reciprocal", np.where: "where"}
_KINDS: dict[Any, str] = {
    getattr(np, name): name for name in ("exp", "sin", "cos", "tan", "sinh", "cosh", "tanh", "sign")
}
_KINDS |= {_log: "log", _power: "Pow", np.conjugate: "conjugate", np.abs: "Abs", np.real: "re", np.imag: "im"}
_KINDS |= {np.arctan: "atan", np.arcsinh: "asinh", np.arctan2: "atan2", np.angle: "arg"}
_KINDS |= {np.emath.arcsin: "asin", np.emath.arccos: "acos", np.emath.arctanh: "atanh"}
_KINDS |= {np.minimum: "Min", np.maximum: "Max"}
_BOOLEANS = {np.logical_and: "And", np.logical_or: "Or", np.logical_not: "Not"}
_BOOLEANS |= {np.equal: "Equality", np.not_equal: "Unequality", np.greater: "StrictGreaterThan"}
_BOOLEANS |= {np.greater_equal: "GreaterThan", np.less: "StrictLessThan", np.less_equal: "LessThan"}
_KINDS |= _BOOLEANS


class Program(program.Program):
    """What such a pickle is opened as."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_last_use" not in state:  # it was opened, and stored again
            return super().__setstate__(state)
        calls, compiler = state["_steps"], Compiler({}, {})
        places: list[Any] = []
        for function, x in calls:
            if function is None:
                places.append(compiler.emit("input", data=x) if isinstance(x, str) else compiler.step(_number(x)))
            else:
                places.append(_translated(compiler, function, [places[k] for k in x], [calls[k][1] for k in x]))
        self._steps, self._outputs = compiler.steps, [places[k] for k in state["_outputs"]]
        last = [calls[k] for k in state["_outputs"]]
        self._is_boolean = bool(last) and all(function in _BOOLEANS or isinstance(x, bool) for function, x in last)


def _translated(compiler: Compiler, function: Any, operands: list[Any], given: list[Any]) -> Any:
    """The place of a call's value. `given` has the value of each operand that is a constant."""
    if function is _square_matrix:
        return operands
    if function is np.linalg.det:
        return compiler.emit("determinant", *operands[0])
    if function is _power and isinstance(given[1], int):
        return compiler.power(operands[0], given[1])
    if function is _sqrt:
        return compiler.emit("sqrt", *operands)
    if function is Root._imp_:
        return compiler.root(round(given[0]), operands[1:])
    if function in _OPERATIONS:
        return compiler.emit(_OPERATIONS[function], *operands)
    if function in _KINDS:
        return compiler.applied(_KINDS[function], *operands)
    return compiler.emit("implemented", *operands, data=function)


def _number(x: complex) -> sympy.Expr:
    """A stored double, as the short fraction that it was rounded from if there is one."""
    if not np.isfinite(x):
        return sympy.nan

    def exact(part: float) -> Rational:
        short = Fraction(part).limit_denominator(10**6)
        return Rational(short if float(short) == part else Fraction(part))

    return exact(complex(x).real) + I * exact(complex(x).imag)
