"""Coefficients that depend on time, as Python functions of t for the solvers of other packages."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy
from sympy import Basic, Expr, Mul
from sympy.core.function import AppliedUndef, FunctionClass

from thirdquant_sym.algebra.names import identifiers
from thirdquant_sym.algebra.scalars import TIME, Conjugation, depends_on_time, parameters
from thirdquant_sym.algebra.values import find_parameter
from thirdquant_sym.errors import Refusal
from thirdquant_sym.numerics.program import Program

Functions = dict[Expr, Callable[..., complex]]
"""A Python function for each undefined function, such as ε(t)."""


def functions_apart(values: Mapping[Any, Any] | None, known: Sequence[Expr]) -> tuple[dict[Any, Any], Functions]:
    """Those of some values that `subs` takes, and those that are Python functions.

    The function ε(t) may be named as itself, as ε, or as "epsilon_t" or "epsilon".
    """
    if not isinstance(values := {} if values is None else values, Mapping):
        raise Refusal(f"values is {values!r}. Give a dict, such as {{'kappa': 1}}.")
    undefined = [p for p in known if isinstance(p, AppliedUndef)]
    formulas, functions = {}, {}
    for key, value in values.items():
        if not callable(value) or (isinstance(value, Basic) and not isinstance(value, sympy.Lambda)):
            formulas[key] = value
            continue
        named = [] if isinstance(key, FunctionClass) else [find_parameter(key, undefined)]
        kinds = {p.func for p in undefined if p in named or key == p.func or _has_name(p, key)}
        if not kinds:
            listed = ", ".join(identifiers(undefined).values()) or "none"
            raise Refusal(f"{key} is given a function, but is no function in the model. Those are: {listed}.")
        for p in (p for p in undefined if p.func in kinds):
            if isinstance(value, (sympy.Lambda, FunctionClass)):
                formulas[p] = value(*p.args)
            else:
                functions[p] = value
    return formulas, functions


def _has_name(function: Expr, key: Any) -> bool:
    return isinstance(key, str) and find_parameter(key, [sympy.Symbol(function.name)]) is not None


def in_time(unit: Expr) -> tuple[Expr, Expr]:
    """A product as its constant factors, and the others."""
    varying, constant = sympy.sift(Mul.make_args(unit), depends_on_time, binary=True)
    return Mul(*constant), Mul(*varying)


def require_values(formulas: Sequence[Expr], functions: Functions) -> None:
    """Refuse any parameter but the time and the functions that are given."""
    free = parameters(*formulas)
    free += parameters(*(argument for p in free for argument in p.args))
    given = {p.func for p in functions}
    missing = [p for p in dict.fromkeys(free) if not (p.func in given or (p.is_Symbol and depends_on_time(p)))]
    if missing:
        names = list(identifiers(missing).values())
        example = "lambda t: 1" if isinstance(missing[0], AppliedUndef) else "1"
        raise Refusal(f"every parameter needs a value. Give one to {', '.join(names)}: {{{names[0]!r}: {example}}}.")


@lru_cache(1024)
def number(constant: Expr) -> complex:
    """A coefficient without parameters."""
    value = complex(constant) if constant.is_Atom else Program([constant], {}).at({})[0]
    if not np.isfinite(value):
        raise Refusal(f"the coefficient {constant} has no finite value in floating point.")
    return value


class OfTime:
    """A formula in t and in some undefined functions. It pickles if their Python functions do."""

    def __init__(self, formula: Expr, functions: Functions, conjugation: Conjugation) -> None:
        by_kind = {p.func: function for p, function in functions.items()}
        names = {p: str(p) if p.args else TIME.name for p in parameters(formula)}
        self._formula, self._program = str(formula), Program([formula], names)
        self._calls = [
            (name, by_kind[p.func], [OfTime(x, functions, conjugation) for x in p.args], conjugation.is_real(p))
            for p, name in names.items()
            if p.args
        ]

    def __call__(self, t: float) -> complex:
        inputs: dict[str, complex] = {TIME.name: t}
        for name, function, arguments, real in self._calls:
            inputs[name] = value = complex(function(*(argument(t).real for argument in arguments)))
            if real and value.imag:
                raise Refusal(f"{name} is {value} at t = {t:g}, but the model has it real. Declare it complex.")
        (value,) = self._program.at(inputs)
        if value != value:
            raise Refusal(f"the coefficient {self._formula} has no value at t = {t:g}.")
        return value
