"""An operator as the user gave it, in sympy or LaTeX, and at one time or two."""

from itertools import product
from typing import Any

from sympy import Expr, Mul

from thirdquant_sym.algebra.liouvillian import OPERATORS
from thirdquant_sym.algebra.names import identifier
from thirdquant_sym.algebra.scalars import depends_on_time, exact, parameters
from thirdquant_sym.algebra.symbols import from_expr
from thirdquant_sym.algebra.values import find_parameter
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.errors import Refusal, TooLarge
from thirdquant_sym.latex.meaning.reading import Reading
from thirdquant_sym.model.model import Model
from thirdquant_sym.moments.wick import Product
from thirdquant_sym.typeset.render import plain

_MOST_PRODUCTS = 5_000

TwoTimes = tuple[tuple[tuple[Expr, Product], ...], str]
"""Σ coefficient × product, and the name that was typed for the delay."""


def from_sympy(model: Model, operator: Any) -> Polynomial:
    """A symbol with the name of a parameter is that parameter, whatever its assumptions."""
    expr = exact(operator)
    known = {s: find_parameter(s, model.parameters) or s for s in expr.free_symbols if s.is_commutative}
    polynomial = from_expr(expr.xreplace(known))
    if polynomial.algebra != OPERATORS:
        raise Refusal(f"{operator} is not an operator. Give a polynomial in the modes, without ρ or superoperators.")
    _check(model, [polynomial])
    return polynomial


def from_latex(model: Model, text: str, reading: Reading | None) -> Polynomial | TwoTimes:
    """With the model's `reading`, its macros, definitions and values apply."""
    from thirdquant_sym.latex.read import read_operator

    terms = read_operator(text, model.modes, model.parameters, reading)
    times = list(dict.fromkeys(time for _, factors in terms for time, _ in factors))
    polynomials = [*(p for _, factors in terms for _, p in factors), *(OPERATORS.scalar(c) for c, _ in terms)]
    _check(model, polynomials, [symbol for time in times if time is not None for symbol in time.free_symbols])
    if len(times) < 2:
        return OPERATORS.sum((factors[0][1] if factors else OPERATORS.scalar(1)) * c for c, factors in terms)
    late, name = _delay(times)
    products: dict[Product, Expr] = {}
    for c, factors in terms:
        for choice in product(*(polynomial.coefficients.items() for _, polynomial in factors)):
            key = tuple((time == late, word) for (time, _), (word, _) in zip(factors, choice, strict=True) if word)
            products[key] = products.get(key, 0) + Mul(c, *(x for _, x in choice))
            if len(products) > _MOST_PRODUCTS:
                raise TooLarge(f"multiplied out, this has more than {_MOST_PRODUCTS:,} products. Ask for it in parts.")
    return tuple((c, key) for key, c in products.items() if c != 0), name


def _delay(times: list[Any]) -> tuple[Expr, str]:
    """The time that is later by τ, and the name of τ."""
    if len(times) == 2:
        for late, early in times, times[::-1]:
            if (late - early).is_Symbol:
                return late, (late - early).name
    raise Refusal(
        f"the times are {', '.join(map(plain, times))}, but a correlation has two that differ by one symbol. "
        r"Write them as \tau and 0, or as t + \tau and t."
    )


def _check(model: Model, polynomials: list[Polynomial], times: Any = ()) -> None:
    if unknown := sorted({mode for polynomial in polynomials for mode in polynomial.modes} - set(model.modes)):
        raise Refusal(f"the model has no mode {unknown[0]}. Its modes are: {', '.join(model.modes)}.")
    delays = set(map(identifier, times)) - set(map(identifier, model.parameters))
    for parameter in parameters(*(unit for polynomial in polynomials for unit in polynomial.units)):
        if depends_on_time(parameter) or any(identifier(symbol) in delays for symbol in parameter.free_symbols):
            raise Refusal(f"a coefficient depends on time, through {plain(parameter)}. Give constant coefficients.")
