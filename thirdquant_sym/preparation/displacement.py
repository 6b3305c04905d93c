"""The exact change of generators a → ā + a."""

from collections.abc import Mapping
from itertools import product
from math import comb

from sympy import Expr, Mul

from thirdquant_sym.algebra.liouvillian import OPERATORS
from thirdquant_sym.algebra.scalars import Conjugation
from thirdquant_sym.algebra.weyl import Polynomial, Word


def displaced(polynomial: Polynomial, amplitudes: Mapping[str, Expr], conjugation: Conjugation) -> Polynomial:
    """An operator or a Liouvillian with some modes displaced. A displacement keeps the normal order."""
    for mode, amplitude in amplitudes.items():
        if amplitude != 0:
            polynomial = shifted(polynomial, mode, amplitude, conjugation(amplitude))
    return polynomial


def shifted(polynomial: Polynomial, mode: str, plain: Expr, daggered: Expr) -> Polynomial:
    """With a + `plain` in place of the operator a of one mode, and a† + `daggered` in place of a†."""
    algebra = polynomial.algebra
    offsets = (daggered, plain) if algebra == OPERATORS else (daggered, plain, plain, daggered)
    terms = []
    for word, coefficient in polynomial.coefficients.items():
        powers = dict(word).get(mode, (0,) * len(offsets))
        for left in product(*(range(n + 1) for n in powers)):
            weight = Mul(*(comb(n, k) * z ** (n - k) for z, n, k in zip(offsets, powers, left, strict=True)))
            lower: Word = tuple((m, left if m == mode else n) for m, n in word if m != mode or any(left))
            terms.append(algebra.polynomial({lower: coefficient * weight}))
    return algebra.sum(terms)
