"""Roots in closed form: of w² + b, of w⁴ + bw² + c, and the cosines of a uniform chain or ring.

A polynomial is given by its coefficients after the leading 1.
"""

import math
from collections.abc import Sequence

import sympy
from flint import fmpz, fmpz_poly
from sympy import Expr, I, Mul, Rational, S

from thirdquant_sym.exact.factored import Writer
from thirdquant_sym.exact.real_form import real_form
from thirdquant_sym.exact.ring import Fraction


def scalar(value: Fraction, write: Writer) -> Expr:
    """A fraction in sympy, with |g|² for g g* if it is real."""
    return real_form(value, write) if value.ring.complex and value == value.conjugate() else write(value)


def square_roots(lower: Sequence[Fraction], write: Writer) -> list[tuple[Expr, Expr]]:
    """One root of each pair ±w, as 1 or i and a radical; none unless the polynomial is even and of degree 2 or 4."""
    if len(lower) not in (2, 4) or any(lower[::2]):
        return []
    if len(lower) == 2:
        return [_square_root(-lower[1], write)]
    middle = -lower[1] / 2
    inner = Mul(*_square_root(middle * middle - lower[3], write))
    unit, middle = (I, -middle) if _all_negative(middle) else (S.One, middle)
    return [(unit, sympy.sqrt(scalar(middle, write) + sign * inner)) for sign in (-1, 1)]


def _square_root(value: Fraction, write: Writer) -> tuple[Expr, Expr]:
    """Either root of a fraction, with the squares drawn out."""
    ring = value.ring
    unit, value = (I, -value) if _all_negative(value) else (S.One, value)
    outside = math.prod((ring.fraction(f) ** (n // 2) for f, n in write.factors(value)[1]), start=ring.one)
    rest = value / outside**2
    write = Writer(ring, nested=True)
    inside = scalar(rest, write)
    if rest.denominator.is_constant() and not inside.has(sympy.Abs, sympy.re, sympy.cos):
        whole = write.polynomial(rest.numerator) / write.polynomial(rest.denominator)
        inside = min(whole, inside, key=sympy.count_ops)  # κ² − 16g², and not its two factors
    size, inside = inside.as_content_primitive()
    return unit, write(outside) * sympy.sqrt(size) * sympy.sqrt(inside)


def _all_negative(value: Fraction) -> bool:
    """Whether a fraction is free of i and has only minus signs above, and only plus signs below."""
    real = value.numerator % value.ring.i.numerator == value.numerator
    return bool(value) and real and max(value.numerator.coeffs()) < 0 < min(value.denominator.coeffs())


def cosines(lower: Sequence[Fraction], write: Writer) -> list[Expr]:
    """The roots 2s cos(2πk/n), with k prime to n; none unless the polynomial is theirs for some s and n."""
    if (degree := len(lower)) < 3:
        return []
    for n in (n for n in range(7, 10 * degree + 1) if fmpz(n).euler_phi() == 2 * degree):
        model = [int(c) for c in reversed(fmpz_poly.cos_minpoly(n).coeffs()[:-1])]
        if (scale := _scale(lower, model, write)) is not None:
            return [
                2 * scale * sympy.cos(sympy.pi * Rational(2 * k, n)) for k in range(n // 2 + 1) if math.gcd(k, n) == 1
            ]
    return []


def _scale(lower: Sequence[Fraction], model: Sequence[int], write: Writer) -> Expr | None:
    """The s for which coefficient k is sᵏ times that of the model."""
    if [bool(c) for c in lower] != [bool(c) for c in model]:
        return None
    ratios = {k: c / m for k, (c, m) in enumerate(zip(lower, model, strict=True), 1) if m}
    if (odd := next((k for k in ratios if k % 2), None)) is None:
        fits = all(ratio == ratios[2] ** (k // 2) for k, ratio in ratios.items())
        return Mul(*_square_root(ratios[2], write)) if fits else None
    scale = ratios[odd] / ratios[2] ** (odd // 2)
    return write(scale) if all(ratio == scale**k for k, ratio in ratios.items()) else None
