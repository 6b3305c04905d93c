"""Differential operators as sympy scalars, so that the reader's sums, brackets and conjugates serve for them too.

A derivative ∂_z is a commuting symbol that is understood to stand to the right of all variables, and only the product
knows better: A∘B = Σₖ (∂ᵏA/∂(∂_z)ᵏ)(∂ᵏB/∂zᵏ)/k!.
"""

from collections.abc import Mapping
from functools import lru_cache
from math import factorial

from sympy import Abs, Add, Derivative, Expr, Mul, S, Symbol, conjugate, log, sqrt

from thirdquant_sym.algebra.scalars import TIME, assemble, expansion
from thirdquant_sym.algebra.weyl import Polynomial, Substitution
from thirdquant_sym.errors import Refusal
from thirdquant_sym.latex.meaning.arithmetic import values
from thirdquant_sym.limits import MAX_POWER
from thirdquant_sym.phase_space.differential import D_U, D_V, MULTIPLY_FIRST, U, V
from thirdquant_sym.typeset.render import plain

FUNCTION = Symbol("∂F", real=True)
"""The distribution, or the state, that an operator has been applied to."""

Pairs = Mapping[str, tuple[Expr, Expr]]
"""The two variables of each mode."""

derivatives_first = Substitution((U, V, D_U, D_V))


def partial(variable: Expr) -> Expr:
    """The symbol for ∂_z. That of z* is the conjugate of that of z."""
    if isinstance(variable, conjugate):
        return conjugate(partial(variable.args[0]))
    return Symbol(f"∂:{variable.name}", **{"real" if variable.is_real else "complex": True})


D_TIME = partial(TIME)


def partials(expr: Expr) -> dict[Expr, Expr]:
    """The derivatives in an operator, each with its variable."""
    found: dict[Expr, Expr] = {}
    for symbol in (s for s in expr.free_symbols if s.name.startswith("∂:")):
        variable = Symbol(symbol.name[2:], **{"real" if symbol.is_real else "complex": True})
        found |= {symbol: variable, conjugate(symbol): conjugate(variable)}
    return found


@lru_cache(1 << 12)
def differentiated(expr: Expr, variable: Expr) -> Expr:
    """∂/∂z, with z and z* independent, which they are not to sympy."""
    if expr == variable:
        return S.One
    is_other = expr.is_Symbol or (isinstance(expr, conjugate) and expr.args[0].is_Symbol)
    if is_other or not expr.has(*variable.free_symbols):
        return S.Zero
    if isinstance(expr, Abs):
        return differentiated(sqrt(expr.args[0] * values.conjugate(expr.args[0])), variable)
    slopes = [differentiated(arg, variable) for arg in expr.args]
    return Add(*(_by_argument(expr, k) * slope for k, slope in enumerate(slopes) if slope != 0))


def _by_argument(expr: Expr, k: int) -> Expr:
    """The derivative of a sum, a product, a power or a function by one of its arguments."""
    if expr.is_Add or expr.is_Mul:
        return S.One if expr.is_Add else Mul(*expr.args[:k], *expr.args[k + 1 :])
    if expr.is_Pow:
        return expr * log(expr.base) if k else expr.exp * expr.base ** (expr.exp - 1)
    try:
        if not (slope := expr.fdiff(k + 1)).has(Derivative):
            return slope
    except ValueError:
        pass
    raise Refusal(f"it holds the function {expr.func.__name__} of a variable, which is not read.")


def compose(first: Expr, second: Expr) -> Expr:
    """first ∘ second."""
    terms, inside = [(first, second)], second.free_symbols
    for sign, variable in partials(first).items():
        if not variable.free_symbols <= inside:
            continue
        further = []
        for a, b in terms:
            for k in range(1, MAX_POWER + 1):
                if (b := differentiated(b, variable)) == 0 or (a := differentiated(a, sign)) == 0:
                    break
                further.append((a / factorial(k), b))
        terms += further
    product = Add(*(a * b for a, b in terms))
    return product if len(terms) == 1 else assemble(expansion(product))


def carried_out(operator: Expr) -> Expr:
    """The operator applied to the constant 1."""
    return operator.xreplace(dict.fromkeys(partials(operator), S.Zero))


def as_polynomial(operator: Expr, pairs: Pairs) -> Polynomial:
    """The operator in `DIFFERENTIAL`, with its derivatives moved to the left.

    Raises:
        Refusal: it is not polynomial in the variables and their derivatives.
    """
    places = {z: (mode, k) for mode, (u, v) in pairs.items() for k, z in enumerate((u, v, partial(u), partial(v)))}
    symbols = {symbol for z in places for symbol in z.free_symbols}
    terms = []
    for unit, number in expansion(operator):
        powers: dict[str, list[int]] = {}
        scalars = []
        for factor in Mul.make_args(unit):
            base, n = factor.as_base_exp()
            if base in places and n.is_Integer and 0 < n <= MAX_POWER:
                powers.setdefault(places[base][0], [0] * 4)[places[base][1]] += int(n)
            elif factor.free_symbols & symbols or partials(factor):
                shown = "a derivative" if partials(factor) else f"the factor {plain(factor)}"
                raise Refusal(f"{shown} is not polynomial in the variables, as every derived term is.")
            else:
                scalars.append(factor)
        terms.append((tuple(sorted((mode, tuple(n)) for mode, n in powers.items())), Mul(*scalars), number))
    return derivatives_first(Polynomial(MULTIPLY_FIRST, terms))


def applied(operator: Polynomial, pairs: Pairs, function: Expr) -> list[Expr]:
    """The terms of an operator in `MULTIPLY_FIRST`, each applied to a function."""
    terms = []
    for word, coefficient in operator.coefficients.items():
        inner = function
        for mode, (m, n, du, dv) in word:
            u, v = pairs[mode]
            coefficient *= u**m * v**n
            for variable in [u] * du + [v] * dv:
                inner = differentiated(inner, variable)
        terms.append(coefficient * inner)
    return terms
