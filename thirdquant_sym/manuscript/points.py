"""Formulas at generic points, to 60 digits. Densities hold roots and exponentials, which have no normal form."""

import random
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import mpmath
from sympy import Expr, Float, Function, I, conjugate, exp
from sympy.core.function import AppliedUndef

from thirdquant_sym.errors import Refusal

mp = mpmath.mp.clone()
mp.dps = 60
_NOISE = mp.mpf(10) ** -40

Number = Any
Point = Mapping[Expr, Number]


class Det(Function):
    """The determinant of a matrix, given by its entries row by row. It is never multiplied out."""

    def _eval_evalf(self, _: int) -> Expr | None:
        return _as_sympy(value_at(self, {})) if not self.free_symbols else None


def value_at(expr: Expr, point: Point, known: dict[Expr, Number] | None = None) -> Number:
    """The value of a formula, all of whose symbols the point gives."""
    known = {} if known is None else known
    if expr.is_Symbol or isinstance(expr, AppliedUndef):
        return point[expr]
    if expr not in known:
        try:
            known[expr] = _cleaned(_applied(expr, [value_at(arg, point, known) for arg in expr.args]))
        except (ZeroDivisionError, OverflowError, TypeError, ValueError):
            raise Refusal("it has no finite value at a generic point.") from None
    return known[expr]


def _applied(expr: Expr, args: Sequence[Number]) -> Number:
    if expr.is_Add or expr.is_Mul:
        return mp.fsum(args) if expr.is_Add else mp.fprod(args)
    if expr.is_Pow or isinstance(expr, exp):
        if abs(args[-1]) > 1e30:
            raise OverflowError
        return mp.power(*args) if expr.is_Pow else mp.exp(*args)
    if isinstance(expr, conjugate):
        return mp.conj(*args)
    if isinstance(expr, Det):
        size = round(len(args) ** 0.5)
        return mp.det(mp.matrix([args[k : k + size] for k in range(0, len(args), size)]))
    value = expr.func(*map(_as_sympy, args)) if args else expr
    return mp.mpc(*(mp.mpf(Float(part, mp.dps)._mpf_) for part in value.evalf(mp.dps).as_real_imag()))


def _as_sympy(number: Number) -> Expr:
    return Float(mp.re(number)._mpf_, mp.dps) + I * Float(mp.im(number)._mpf_, mp.dps)


def _cleaned(number: Number) -> Number:
    """Rounding must not carry a real number across the cut of a root."""
    return mp.re(number) if abs(mp.im(number)) < _NOISE * abs(number) else number


def is_close(first: Number, second: Number) -> bool:
    """Whether two numbers agree to 40 digits."""
    return bool(abs(first - second) <= _NOISE * (abs(first) + abs(second)))


def cancels(terms: Sequence[Number]) -> bool:
    """Whether some numbers add up to zero, to 40 digits."""
    return bool(abs(mp.fsum(terms)) <= _NOISE * mp.fsum(terms, absolute=True))


def samples(symbols: Sequence[Expr], count: int, signed: bool = False) -> Iterator[dict[Expr, Number]]:
    """The same pseudo-random values each time, of sizes from 1/20 to 5. Real ones are positive unless `signed`."""
    rng = random.Random(0)
    for _ in range(count):
        sizes = {symbol: mp.mpf(10 ** rng.uniform(-1.3, 0.7)) for symbol in symbols}
        yield {
            symbol: size * (mp.expjpi(2 * rng.random()) if not symbol.is_real else rng.choice([1, 1 - 2 * signed]))
            for symbol, size in sizes.items()
        }
