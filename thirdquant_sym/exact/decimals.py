"""Formulas in decimals, where their numbers have no closed form or a very long one."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, reduce

import mpmath
from sympy import Add, Determinant, Expr, Float, I, Mul, S, Symbol, cos, cosh, exp, sin, sinh

from thirdquant_sym.exact.roots import DIGITS

_KEPT, _WORKING = DIGITS - 10, 3 * DIGITS

_Term = tuple[Expr, mpmath.mpc, mpmath.mpc]
"""formula × c × e^{λt}, as the formula, c and λ."""


def folded(value: Expr, meanings: Mapping[Symbol, Expr] | None = None) -> Expr:
    """With some names replaced, and all the arithmetic on numbers carried out. A repeated part is worked out once."""

    @cache
    def fold(expr: Expr) -> Expr | mpmath.mpc:
        if meanings and expr in meanings:
            return fold(meanings[expr])
        if expr.is_Rational:
            return mpmath.mpf(expr.p) / expr.q
        if expr.is_Atom or isinstance(expr, Determinant):
            return expr if expr.free_symbols else _number(expr, _WORKING)
        args = list(map(fold, expr.args))
        numbers, others = ([x for x in args if isinstance(x, Expr) is symbolic] for symbolic in (False, True))
        if expr.is_Add or expr.is_Mul:
            total = _total(numbers) if expr.is_Add else mpmath.fprod(numbers)
            if not others:
                return total
            return expr.func(*others) if total == int(expr.is_Mul) else expr.func(_decimal(total), *others)
        if expr.is_Pow and expr.exp.is_Rational:
            return args[0] ** expr.exp if others else mpmath.mpc(args[0]) ** args[1]
        result = expr.func(*(x if isinstance(x, Expr) else _decimal(x, _WORKING) for x in args), evaluate=not others)
        return result if others else _number(result, _WORKING)

    with mpmath.workdps(_WORKING):
        return result if isinstance(result := fold(value), Expr) else _decimal(result)


def inverted(matrix: Sequence[Sequence[Expr]]) -> tuple[list[list[Expr]], Expr]:
    """The inverse and the determinant of a Hermitian matrix of numbers."""
    with mpmath.workdps(_WORKING):
        numbers = mpmath.matrix([[_number(x, _WORKING) for x in row] for row in matrix])
        return [list(map(_decimal, row)) for row in (numbers**-1).tolist()], _decimal(mpmath.det(numbers).real)


def _total(numbers: Sequence[mpmath.mpc]) -> mpmath.mpc:
    """A part that cancels is zero, so that it cannot choose the branch of a root."""
    total, noise = mpmath.fsum(numbers), max(map(abs, numbers), default=0) * 10.0 ** (10 - _WORKING)
    return mpmath.mpc(*(x if abs(x) > noise else 0 for x in (total.real, total.imag)))


def _decimal(z: mpmath.mpc, digits: int = DIGITS) -> Expr:
    real, imag = (Float(x, digits) if abs(x) > abs(z) * 10.0**-digits else S.Zero for x in (z.real, z.imag))
    return real + I * imag


def multiplied_out(value: Expr, functions: Mapping[Symbol, Expr], time: Symbol) -> Expr:
    """A polynomial in some functions Σ c tᵏ e^{λt}, as one sum of that kind, with cosines and sines.

    In that form sympy reduces it to a number as soon as the time has a value; products of complex decimals it leaves.
    """
    known: dict[Expr, list[_Term]] = {}
    zero, one = mpmath.mpc(0), mpmath.mpc(1)

    def terms(expr: Expr) -> list[_Term]:
        if expr not in known:
            known[expr] = terms(functions[expr]) if expr in functions else split(expr)
        return known[expr]

    def split(expr: Expr) -> list[_Term]:
        if expr.is_number:
            return [(S.One, _number(expr), zero)]
        if isinstance(expr, exp) and expr.free_symbols == {time}:
            start = expr.exp.xreplace({time: S.Zero})  # a coupling's phase may have joined the exponent
            return [(S.One, mpmath.exp(_number(start)), _number(expr.exp.xreplace({time: S.One}) - start))]
        if isinstance(expr, (cos, sin, cosh, sinh)) and expr.free_symbols == {time}:
            rate = _number(expr.args[0].xreplace({time: S.One})) * (1j if isinstance(expr, (cos, sin)) else 1)
            c, sign = mpmath.mpc(-0.5j if isinstance(expr, sin) else 0.5), -1 if isinstance(expr, (sin, sinh)) else 1
            return [(S.One, c, rate), (S.One, sign * c, -rate)]
        if expr.is_Mul:
            return reduce(_product, map(terms, expr.args))
        if expr.is_Add and expr.has(time, *functions):
            return _gathered(term for arg in expr.args for term in terms(arg))
        if expr.is_Pow and expr.base != time and expr.base.has(time, *functions):
            return reduce(_product, [terms(expr.base)] * int(expr.exp))
        return [(expr, one, zero)]

    with mpmath.workdps(DIGITS):
        return _in_real_form(terms(value), time)


def _gathered(terms: Iterable[_Term]) -> list[_Term]:
    total: dict[tuple[Expr, complex], _Term] = {}
    for formula, c, rate in terms:
        key = formula, complex(rate)
        total[key] = formula, c + total[key][1] if key in total else c, rate
    return list(total.values())


def _product(left: list[_Term], right: list[_Term]) -> list[_Term]:
    return _gathered((y if x is S.One else x * y, c * d, _sum(a, b)) for x, c, a in left for y, d, b in right)


def _sum(a: mpmath.mpc, b: mpmath.mpc) -> mpmath.mpc:
    """Without the rounding error that is left where parts cancel."""
    noise = (abs(a) + abs(b)) * 10.0 ** (4 - DIGITS)
    return mpmath.mpc(*(x if abs(x) > noise else 0 for x in (a.real + b.real, a.imag + b.imag)))


def _in_real_form(terms: list[_Term], time: Symbol) -> Expr:
    weights: dict[tuple[Expr, Expr], list[mpmath.mpc]] = defaultdict(list)
    for formula, c, rate in terms:
        decay, angle = (Float(x, _KEPT) * time if x else S.Zero for x in (rate.real, abs(rate.imag)))
        weights[formula, exp(decay) * cos(angle)].append(c)
        weights[formula, exp(decay) * sin(angle)].append(c * mpmath.mpc(0, mpmath.sign(rate.imag)))
    parts: dict[tuple[Expr, Expr], list[Expr]] = defaultdict(list)
    for (formula, wave), summands in weights.items():
        total, noise = sum(summands), max(map(abs, summands)) * 10.0**-_KEPT
        for unit, x in (S.One, total.real), (I, total.imag):
            parts[formula, unit].append(Float(x, _KEPT) * wave if abs(x) > noise else S.Zero)
    formulas = dict.fromkeys(formula for formula, _ in parts)
    return Add(*(Mul(formula, Add(*parts[formula, S.One]) + I * Add(*parts[formula, I])) for formula in formulas))


def _number(value: Expr, digits: int = DIGITS) -> mpmath.mpc:
    return mpmath.mpc(*value.evalf(digits).as_real_imag())
