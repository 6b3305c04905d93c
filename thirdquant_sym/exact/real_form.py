"""Real fractions of complex generators, written so that they look real: with |c|², Re(g c*) and cos θ.

In that form they can stand in an inequality, and they become plain numbers when the parameters get values.
"""

import math
from collections import defaultdict
from dataclasses import dataclass

import sympy
from sympy import Abs, Add, Expr, I, Mul, Rational, S

from thirdquant_sym.exact.factored import Writer
from thirdquant_sym.exact.generators import Generator, Kind
from thirdquant_sym.exact.ring import Fraction, Poly


@dataclass(frozen=True)
class RealFactor:
    """A real polynomial, over a monomial in the phases. It is |root|² where there is a `root`."""

    value: Fraction
    root: Poly | None = None


def real_form(value: Fraction, write: Writer | None = None) -> Expr:
    """A fraction that is known to be real, in sympy."""
    write = write or Writer(value.ring)
    if not value.ring.complex:
        return write(value.rationalized() if value.denominator % value.ring.i.numerator != value.denominator else value)
    number, factors = real_factors(value, write)
    parts = [(written(factor, write).as_content_primitive(), n) for factor, n in factors]
    return Mul(number, *(c**n for (c, _), n in parts)) * Mul(*(part**n for (_, part), n in parts))


def real_factors(value: Fraction, write: Writer) -> tuple[Rational, list[tuple[RealFactor, int]]]:
    """A real fraction as a number times powers of real factors."""
    ring = value.ring
    if not ring.complex and value.denominator % ring.i.numerator != value.denominator:
        value = value.rationalized()
    number, pending = write.factors(value)
    if not ring.complex or not value:
        return number, [(RealFactor(ring.fraction(f)), n) for f, n in pending]
    found = []
    while pending:
        f, n = pending.pop(0)
        whole = ring.fraction(f)
        if (real := _turned_real(whole)) is not None:
            if real != 1:
                found.append((RealFactor(real * write.orientation(real.numerator)), n))
            continue
        mirror = whole.conjugate()
        partners = [(g, m) for g, m in pending if m == n and g in (mirror.numerator, -mirror.numerator)]
        if partners or n < 0:
            found.append((RealFactor(whole * mirror, f), n))
            pending = [item for item in pending if item not in partners]
    rest = value / math.prod((factor.value**n for factor, n in found), start=ring.one)
    scale = Rational(int(rest.numerator.content()), int(rest.denominator.content())) * write.orientation(rest.numerator)
    rest /= ring(scale)
    return scale, found if rest == 1 else [*found, (RealFactor(rest), 1)]


def _turned_real(polynomial: Fraction) -> Fraction | None:
    """A polynomial times whichever phase makes it real, if one does."""
    ring, degrees = polynomial.ring, polynomial.numerator.degrees()
    if len(polynomial.numerator) == 1 and polynomial * polynomial.conjugate() == 1:
        return ring.one
    phases = [k for k in ring.complex if ring.generators[k].kind is Kind.EXPONENTIAL]
    middle = ring.context.term(1, [n // 2 if k in phases else 0 for k, n in enumerate(degrees)])
    centred = ring.fraction(polynomial.numerator, middle)
    return next((x for x in (centred, centred * ring.i) if x == x.conjugate()), None)


def written(factor: RealFactor, write: Writer) -> Expr:
    """A real factor in sympy."""
    top, bottom = factor.value.numerator, factor.value.denominator
    if factor.root is not None:
        return Abs(write.polynomial(factor.root), evaluate=len(factor.root) == 1) ** 2
    if len(bottom) > 1:
        return sympy.re(write(factor.value), evaluate=False)
    if not any(top.degrees()[k] or bottom.degrees()[k] for k in write.ring.complex):
        return write.polynomial(top) / write.polynomial(bottom)
    ring, ((shift, divisor),) = write.ring, bottom.terms()
    groups: dict[tuple[int, ...], dict[tuple[int, ...], int]] = defaultdict(dict)
    for monomial, c in top.terms():
        real = tuple(0 if k in ring.partners else n for k, n in enumerate(monomial))
        groups[tuple(int(n - m - r) for n, m, r in zip(monomial, shift, real, strict=True))][real] = c
    coefficients: dict[Expr, Fraction] = defaultdict(lambda: ring.zero)
    for powers, terms in groups.items():
        for number, part in (x.as_coeff_Mul() for x in _real_part({k: n for k, n in enumerate(powers) if n}, write)):
            coefficients[part] += ring.fraction(
                ring.context.from_dict(terms) * number.p, ring.unit * (divisor * number.q)
            )
    return Add(*(write(c) * part for part, c in coefficients.items()))


def _real_part(powers: dict[int, int], write: Writer) -> list[Expr]:
    """The terms of the real part of a monomial. A monomial and its conjugate give the same ones."""
    ring, size, angle = write.ring, S.One, S.Zero
    rest: dict[Generator, int] = {}
    for k, n in powers.items():
        g = ring.generators[k]
        if g.kind is Kind.IMAGINARY:
            angle += sympy.pi / 2
        elif k not in ring.complex:
            size *= write.power(k, n)
        elif g.kind is Kind.EXPONENTIAL and ring.conjugation(g.base) == -g.base:
            angle += g.step * n * g.base / I
        else:
            rest[g] = n
    for g in [g for g in rest if g.kind is Kind.PARAMETER and not isinstance(g.base, sympy.conjugate)]:
        partner = Generator(g.kind, sympy.conjugate(g.base), g.step)
        if both := min(rest[g], rest.get(partner, 0)):
            size *= Abs(g.base) ** (2 * both * g.step)
            rest[g], rest[partner] = rest[g] - both, rest.get(partner, 0) - both
    z = Mul(*(g.power(n) for g, n in rest.items()))
    if ring.conjugation(z).sort_key() < z.sort_key():
        z, angle = ring.conjugation(z), -angle
    return [size * sympy.re(z) * sympy.cos(angle), -size * sympy.im(z) * sympy.sin(angle)]
