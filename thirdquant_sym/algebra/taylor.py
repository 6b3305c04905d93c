"""The Taylor series of a function of an operator, such as cos φ̂ or e^{iη(a + a†)}."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral

from sympy import Derivative, Expr, Pow, S, Symbol, factorial, sift

from thirdquant_sym.algebra.scalars import Conjugation, is_zero
from thirdquant_sym.algebra.symbols import Mode, as_expr, from_expr, rho
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.errors import Refusal
from thirdquant_sym.limits import MAX_POWER
from thirdquant_sym.stored import Stored

ARGUMENT = Symbol("<argument>")
"""What a `Series` is a function of. No reader gives a parameter this name."""

_LOOKAHEAD = 4  # orders past the last one kept, among which the first term dropped is looked for
_ANALYTIC = {"exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "sech", "asin", "atan", "asinh", "atanh"}
_INFINITE = (S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity)


@dataclass(frozen=True)
class Series(Stored):
    """f(c + X) = Σₖ f⁽ᵏ⁾(c) Xᵏ/k!, up to k = `order`.

    Attributes:
        function: f, in `ARGUMENT`.
        centre: the scalar c that was typed in the argument.
        operator: X, the rest of the argument.
    """

    function: Expr
    centre: Expr
    operator: Polynomial
    order: int

    @cached_property
    def _coefficients(self) -> list[Expr]:
        return taylor_coefficients(self.function, self.centre, self.order + _LOOKAHEAD + 1) or []

    @property
    def exists(self) -> bool:
        """Whether f is analytic at c, as √X is not at 0."""
        return bool(self._coefficients)

    @property
    def coefficients(self) -> list[Expr]:
        """f⁽ᵏ⁾(c)/k! for each k that is kept."""
        return self._coefficients[: self.order + 1]

    @property
    def first_dropped(self) -> tuple[int, Expr] | None:
        """The power and the coefficient of the leading term that is left out."""
        later = list(enumerate(self._coefficients))[self.order + 1 :]
        return next(((k, c) for k, c in later if not is_zero(c, Conjugation.of(c))), None)

    @property
    def scale(self) -> Expr:
        """What X has to be small against: c for a power or a logarithm, which is singular at 0, and otherwise 1."""
        return S.One if replace(self, centre=S.Zero).exists else self.centre

    def substituted(self, values: Mapping[Expr, Expr]) -> "Series":
        """The same series once parameters have values."""
        operator = self.operator.map_scalars(lambda unit: unit.xreplace(values))
        return Series(self.function.xreplace(values), self.centre.xreplace(values), operator, self.order)


def taylor_coefficients(function: Expr, centre: Expr, count: int) -> list[Expr] | None:
    """f⁽ᵏ⁾(c)/k! for the first few k, of a function of `ARGUMENT`; None if it is singular at c."""
    found, derivative = [], function
    for k in range(count):
        found.append(derivative.xreplace({ARGUMENT: centre}) / factorial(k))
        derivative = derivative.diff(ARGUMENT).expand(power_exp=False, power_base=False)
    return None if any(c.has(*_INFINITE, Derivative) for c in found) else found


def checked_order(order: object) -> int | None:
    """The order that a user asks for, if any."""
    if order is None:
        return None
    if not isinstance(order, Integral) or isinstance(order, bool) or not 1 <= int(order) <= MAX_POWER:
        raise Refusal(f"expand is {order!r}, and it must be the highest power to keep, from 1 to {MAX_POWER}.")
    return int(order)


def expanded(expr: Expr, order: int, found: list[Series]) -> Expr:
    """A sympy expression with each function of operators cut to its series, which is added to `found`."""
    if expr.is_Atom or (expr.is_commutative and not expr.has(Mode)):
        return expr
    arguments = [expanded(argument, order, found) if isinstance(argument, Expr) else argument for argument in expr.args]
    if expr.is_Pow and expr.exp.is_commutative and not (expr.exp.is_Integer and expr.exp > 0):
        function = Pow(ARGUMENT, expr.exp)
    elif expr.func.__name__ in _ANALYTIC:
        function = expr.func(ARGUMENT)
    else:
        return expr.func(*arguments) if arguments != list(expr.args) else expr
    if expr.has(rho):
        return expr
    scalars, operators = sift(arguments[0].expand().as_ordered_terms(), lambda term: term.is_commutative, binary=True)
    series = Series(function, sum(scalars, S.Zero), from_expr(sum(operators, S.Zero)), order)
    if not series.exists:
        raise Refusal(f"{expr} has no Taylor series, since it is singular where the operators in it vanish.")
    found.append(series)
    return as_expr(series.operator.algebra.sum(series.operator**k * c for k, c in enumerate(series.coefficients)))
