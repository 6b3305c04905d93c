"""The one polynomial for an intensity n = |α|² to which the equations of the fixed points often reduce.

If the other modes are linear, they follow from α. What is left is often u(n) α + v(n) α* + f(n) = 0, and solving that
and its conjugate for α gives n (|u|² − |v|²)² = |v f* − u* f|². With v = 0 it is n |u|² = |f|².
"""

from collections import defaultdict
from dataclasses import dataclass

from sympy import Add, Dummy, Expr, S

from thirdquant_sym.algebra.liouvillian import adjoint_word
from thirdquant_sym.algebra.scalars import Conjugation
from thirdquant_sym.algebra.weyl import Word, degree
from thirdquant_sym.exact import linear
from thirdquant_sym.exact.factored import Writer
from thirdquant_sym.exact.real_form import real_form
from thirdquant_sym.exact.ring import Fraction, Ring
from thirdquant_sym.limits import MAX_FOLLOWERS
from thirdquant_sym.moments.mean_field import Drift

Series = dict[tuple[int, int], Fraction]
"""Σ c α*ᵐ αⁿ, by (m, n)."""


@dataclass(frozen=True)
class Intensity:
    """`left = right` at every fixed point, for the `variable` |α|² of one mode."""

    mode: str
    variable: Expr
    left: Expr
    right: Expr


def intensity_equation(drift: Drift, conjugation: Conjugation, variable: Expr) -> Intensity | None:
    """The equation for the intensity of the first mode that has one, or None."""
    if len(drift) > MAX_FOLLOWERS + 1:
        return None
    coefficients = [c for right in drift.values() for c in right.coefficients.values()]
    ring = Ring(*coefficients, conjugation=conjugation)
    for mode in drift:
        reduced = _reduced(drift, mode, ring)
        if reduced and all(abs(n - m) <= 1 for m, n in reduced) and any(n != m for m, n in reduced):
            left, right = _sides(reduced, ring, n := Dummy(nonnegative=True))
            return Intensity(mode, variable, left.xreplace({n: variable}), right.xreplace({n: variable}))
    return None


def _reduced(drift: Drift, mode: str, ring: Ring) -> Series | None:
    """The right side of one mode with the others solved for, if they are linear with constant coefficients."""
    followers = _followers(drift, mode, ring)
    if followers is None:
        return None
    total: Series = defaultdict(lambda: ring.zero)
    for word, c in drift[mode].coefficients.items():
        powers = dict(word)
        m, n = powers.pop(mode, (0, 0))
        term = {(m, n): ring(c)}
        for other, (daggers, plain) in powers.items():
            for factor in [((other, (1, 0)),)] * daggers + [((other, (0, 1)),)] * plain:
                term = _product(term, followers[factor], ring)
        for key, value in term.items():
            total[key] += value
    return {key: value for key, value in total.items() if value}


def _followers(drift: Drift, mode: str, ring: Ring) -> dict[Word, Series] | None:
    """The amplitude of each other mode and its conjugate, as a polynomial in those of one."""
    equations: list[dict[Word, Fraction]] = []
    others = [other for other in drift if other != mode]
    for other in others:
        terms = {word: ring(c) for word, c in drift[other].coefficients.items()}
        equations += [terms, {adjoint_word(word): c.conjugate() for word, c in terms.items()}]
    columns: list[Word] = [((other, powers),) for other in others for powers in ((0, 1), (1, 0))]
    sources = sorted({word for terms in equations for word in terms}.difference(columns))
    if any(name != mode for word in sources for name, _ in word):
        return None
    if not sources:
        return {column: {} for column in columns}
    matrix = [[terms.get(column, ring.zero) for column in columns] for terms in equations]
    if not linear.determinant(matrix):
        return None
    solved = linear.solve(matrix, [[-terms.get(source, ring.zero) for source in sources] for terms in equations])
    keys = [(word[0][1][0], word[0][1][1]) if degree(word) else (0, 0) for word in sources]
    return {column: dict(zip(keys, row, strict=True)) for column, row in zip(columns, solved, strict=True)}


def _product(first: Series, second: Series, ring: Ring) -> Series:
    total: Series = defaultdict(lambda: ring.zero)
    for (m, n), c in first.items():
        for (p, q), d in second.items():
            total[m + p, n + q] += c * d
    return total


def _sides(reduced: Series, ring: Ring, n: Expr) -> tuple[Expr, Expr]:
    """The two sides of the equation, with each |z|² left as a sum of two squares."""
    u, v, f = ({(min(key),) * 2: c for key, c in reduced.items() if key[1] - key[0] == k} for k in (1, -1, 0))
    write = Writer(ring)

    def real_and_imaginary(series: Series) -> list[Expr]:
        parts = {k: c.real_imag() for (k, _), c in series.items()}
        sums = [Add(*(real_form(part[j], write) * n**k for k, part in parts.items() if part[j])) for j in (0, 1)]
        return [-total if total.could_extract_minus_sign() else total for total in sums if total != 0]

    def squared(series: Series) -> Expr:
        if list(series) == [(0, 0)] and series[0, 0] != series[0, 0].conjugate() and ring.complex:
            return real_form(series[0, 0] * series[0, 0].conjugate(), write)
        return Add(*(part**2 for part in real_and_imaginary(series)))

    if not f and not v and len(parts := real_and_imaginary(u)) == 1:
        return n * parts[0], S.Zero
    if not f:
        return n * (squared(u) - squared(v)), S.Zero
    if not (u and v):
        return n * squared(u or v), squared(f)
    numerator = _product(v, {key: c.conjugate() for key, c in f.items()}, ring)
    for key, c in _product({key: c.conjugate() for key, c in u.items()}, f, ring).items():
        numerator[key] -= c
    return n * (squared(u) - squared(v)) ** 2, squared(numerator)
