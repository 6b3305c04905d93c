"""What `expect` is asked for, in sympy or LaTeX: an operator, a formula in averages, or a correlation."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from sympy import Expr, Mul, S

from thirdquant_sym.algebra.averages import average, moments_in, operator_of_average, without_conjugates
from thirdquant_sym.algebra.liouvillian import OPERATORS
from thirdquant_sym.algebra.names import identifier
from thirdquant_sym.algebra.scalars import depends_on_time, exact, parameters
from thirdquant_sym.algebra.symbols import from_expr
from thirdquant_sym.algebra.values import find_parameter
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.errors import Reason, Refusal, TooLarge
from thirdquant_sym.limits import MAX_CORRELATION_PRODUCTS
from thirdquant_sym.model.model import Model
from thirdquant_sym.model.origin import Origin
from thirdquant_sym.moments.wick import Product


@dataclass(frozen=True)
class NoOperator(Reason):
    """A sympy expression holds ρ or a superoperator."""

    given: Expr


@dataclass(frozen=True)
class UnknownMode(Reason):
    """An operator acts on a mode that the model lacks."""

    mode: str
    modes: tuple[str, ...]


@dataclass(frozen=True)
class VaryingCoefficient(Reason):
    """A coefficient of the observable depends on time."""

    parameter: Expr


@dataclass(frozen=True)
class NotTwoTimes(Reason):
    """The times of a correlation are not two that differ by one symbol."""

    times: tuple[Expr, ...]


@dataclass(frozen=True)
class TooManyProducts(Reason):
    """A correlation is past `MAX_CORRELATION_PRODUCTS`."""


@dataclass(frozen=True)
class OneTime:
    """⟨operator⟩; or a `formula` that is not linear in its averages, and then `operator` is the sum of their words."""

    operator: Polynomial
    formula: Expr | None = None

    @classmethod
    def of(cls, formula: Expr) -> "OneTime":
        """A formula in the averages of `algebra.averages`."""
        formula = without_conjugates(formula)
        operator = operator_of_average(formula)
        if operator is not None:
            return cls(operator)
        return cls(OPERATORS.polynomial(dict.fromkeys(moments_in(formula).values(), S.One)), formula)


@dataclass(frozen=True)
class TwoTimes:
    """Σ coefficient × product, the name of the delay, and the earlier time. A coefficient may hold averages."""

    products: tuple[tuple[Expr, Product], ...]
    delay: str
    early: Expr = S.Zero


@dataclass(frozen=True)
class Observable:
    """What was asked for, with what was assumed in reading it and the definitions and quadratures that it uses."""

    value: OneTime | TwoTimes
    assumptions: tuple[str, ...] = ()
    origin: Origin = Origin()  # noqa: RUF009 - it is immutable


def from_sympy(model: Model, operator: Any) -> Observable:
    """A symbol with the name of a parameter is that parameter, or the value that it has been given."""
    expr, given = exact(operator), dict(model.author.values)
    known = {}
    for symbol in (s for s in expr.free_symbols if s.is_commutative):
        earlier = find_parameter(symbol, list(given))
        known[symbol] = find_parameter(symbol, model.all_parameters) or (symbol if earlier is None else given[earlier])
    polynomial = from_expr(expr.xreplace(known))
    if polynomial.algebra != OPERATORS:
        raise Refusal(NoOperator(expr))
    _check(model, [polynomial])
    return Observable(OneTime(polynomial))


def from_latex(model: Model, text: str) -> Observable:
    """The model's macros, definitions, values and quadratures apply."""
    from thirdquant_sym.latex.meaning.formulas.expressions import read_observable

    reading = read_observable(text, model.vocabulary)
    terms = reading.products
    times = list(dict.fromkeys(time for _, factors in terms for time, _ in factors))
    polynomials = [*(p for _, factors in terms for _, p in factors), *(OPERATORS.scalar(c) for c, _ in terms)]
    _check(model, polynomials, [symbol for time in times if time is not None for symbol in time.free_symbols])
    behind_axes = model.author.definitions if set(reading.axes) & set(model.author.axes) else ()
    origin = Origin(definitions=(*reading.definitions, *behind_axes), axes=reading.axes)
    if len(times) > 1:
        return Observable(_two_times(terms, times), reading.assumptions, origin)
    operator = OPERATORS.sum((factors[0][1] if factors else OPERATORS.scalar(1)) * c for c, factors in terms)
    holds_averages = any(map(moments_in, operator.units))
    value = OneTime.of(average(operator)) if holds_averages else OneTime(operator)
    return Observable(value, reading.assumptions, origin)


def _two_times(terms: Sequence[Any], times: Sequence[Any]) -> TwoTimes:
    late, name = _delay(times)
    early = next(time for time in times if time != late)
    products: dict[Product, Expr] = {}
    for c, factors in terms:
        for choice in product(*(polynomial.coefficients.items() for _, polynomial in factors)):
            key = tuple((time == late, word) for (time, _), (word, _) in zip(factors, choice, strict=True) if word)
            products[key] = products.get(key, 0) + Mul(c, *(x for _, x in choice))
            if len(products) > MAX_CORRELATION_PRODUCTS:
                raise TooLarge(TooManyProducts())
    return TwoTimes(tuple((c, key) for key, c in products.items() if c != 0), name, early)


def _delay(times: Sequence[Expr]) -> tuple[Expr, str]:
    """The time that is later by τ, and the name of τ."""
    if len(times) == 2:
        for late, early in times, times[::-1]:
            if (late - early).is_Symbol:
                return late, (late - early).name
    raise Refusal(NotTwoTimes(tuple(times)))


def _check(model: Model, polynomials: Sequence[Polynomial], times: Iterable[Expr] = ()) -> None:
    units = [unit for polynomial in polynomials for unit in polynomial.units]
    averaged = {symbol: word for unit in units for symbol, word in moments_in(unit).items()}
    modes = {mode for word in averaged.values() for mode, _ in word}.union(*(p.modes for p in polynomials))
    if unknown := sorted(modes - set(model.modes)):
        raise Refusal(UnknownMode(unknown[0], model.modes))
    delays = set(map(identifier, times)) - set(map(identifier, model.parameters))
    for parameter in set(parameters(*units)) - set(averaged):
        if depends_on_time(parameter) or any(identifier(symbol) in delays for symbol in parameter.free_symbols):
            raise Refusal(VaryingCoefficient(parameter))
