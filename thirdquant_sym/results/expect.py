"""Which result `expect` gives: an `Expectation`, a `Correlation`, or from an initial state a `Transient`."""

import re
from numbers import Integral
from typing import Any

from thirdquant_sym.algebra.averages import moments_in
from thirdquant_sym.algebra.scalars import exact
from thirdquant_sym.algebra.symbols import Mode
from thirdquant_sym.errors import Refusal
from thirdquant_sym.gaussian.dynamics.initial_states import initial_states
from thirdquant_sym.model.model import Model
from thirdquant_sym.moments.observable import OneTime, TwoTimes, from_latex, from_sympy
from thirdquant_sym.preparation.momentum import Momentum
from thirdquant_sym.results.correlation import Correlation
from thirdquant_sym.results.expectation import Expectation
from thirdquant_sym.results.origin_text import about_axes
from thirdquant_sym.results.result import Result
from thirdquant_sym.results.ring_average import RingAverage
from thirdquant_sym.results.transient import Transient


def expect(model: Model, operator: Any, close: int | None, initial: Any) -> Result:
    """The `Expectation` of a sympy polynomial or of LaTeX; a `Correlation` where the LaTeX has two times."""
    if close is not None and (not isinstance(close, Integral) or isinstance(close, bool) or close < 1):
        raise Refusal(f"close is {close!r}, and it must be the highest order of the moments to keep: 1, 2, ….")
    step = model.steps[-1] if model.steps else None
    if isinstance(step, Momentum) and close is None and initial is None and _is_on_sites(operator, step, model):
        return RingAverage.of(model, step, operator)
    read = from_latex(model, operator) if isinstance(operator, str) else from_sympy(model, operator)
    origin = model.origin.joined(read.origin)
    assumptions = tuple(dict.fromkeys([*model.notes, *about_axes(origin.axes), *read.assumptions]))
    if initial is not None:
        if close is not None:
            raise Refusal(
                "a set that --close has cut has no solution in closed form. Integrate it with `ode` in Python."
            )
        states = initial_states(initial, model.modes, model.all_parameters)
        return Transient(model, read.value, states, assumptions=assumptions, origin=origin)
    if isinstance(read.value, OneTime):
        asked = read.value
        return Expectation(
            model, asked.operator, close and int(close), asked.formula, assumptions=assumptions, origin=origin
        )
    if close is not None:
        raise Refusal("--close cuts the equations of one-time moments. Leave it out for a correlation.")
    return Correlation(
        model, _in_steady_state(model, read.value), read.value.delay, assumptions=assumptions, origin=origin
    )


def _is_on_sites(operator: Any, step: Momentum, model: Model) -> bool:
    """Whether an operator is one on the sites of a ring, and not one in a_k and a_{−k}."""
    if not isinstance(operator, str):
        return not {symbol.name for symbol in exact(operator).atoms(Mode)} & set(model.modes)
    return "_" in operator and not re.search(rf"_\{{?(?:[^{{}}]*,)?-?{step.k if step.k.is_Symbol else 'k'}", operator)


def _in_steady_state(model: Model, correlation: TwoTimes) -> tuple[Any, ...]:
    """The products of a correlation, with the steady value of each average in their coefficients."""
    products = []
    for coefficient, product in correlation.products:
        if moments_in(coefficient):
            asked = OneTime.of(coefficient)
            coefficient = Expectation(model, asked.operator, None, asked.formula).as_expr()
        products.append((coefficient, product))
    return tuple((c, product) for c, product in products if c != 0)
