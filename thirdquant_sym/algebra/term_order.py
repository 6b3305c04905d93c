"""The order in which the terms of a polynomial are listed, on the page and in every result."""

from collections.abc import Sequence
from typing import Any

from sympy import Expr

from thirdquant_sym.algebra.weyl import Polynomial, Word, degree


def ordered_terms(polynomial: Polynomial, modes: Sequence[str], real: bool = False) -> list[tuple[Word, Expr]]:
    """The terms of a polynomial in (∂u, ∂v, u, v), or in superoperators that stand in the same order.

    Fewer derivatives come first, and ∂α∂α* before ∂α². Under one derivative, α comes before α²α*, and a constant last.
    """
    place = {mode: k for k, mode in enumerate(modes)}

    def key(term: tuple[Word, Expr]) -> tuple[Any, ...]:
        outer, inner, balance = [], [], 0
        for mode, (du, dv, u, v) in term[0]:
            k = place[mode]
            outer += [(0, k)] * du + [(1, k)] * dv
            inner += [(not (du or dv), k, 0)] * u + [(not (du or dv), k, 1)] * v
            balance += du - dv
        return len(outer), 0 if real else abs(balance), sorted(outer), not inner, len(inner), sorted(inner)

    return sorted(polynomial.coefficients.items(), key=key)


def operator_terms(operator: Polynomial, modes: Sequence[str]) -> list[tuple[Word, Expr]]:
    """Number operators first, then the other terms of each degree, then drives, then the constant."""
    place = {mode: k for k, mode in enumerate(modes)}

    def key(term: tuple[Word, Expr]) -> tuple[Any, ...]:
        word = sorted((place[mode], n) for mode, n in term[0])
        shifts = [n[1] - n[0] for _, n in word]
        return (
            max(degree(term[0]), 1.5 if word else 1) < 2,
            not word,
            degree(term[0]),
            any(shifts),
            [k for k, _ in word],
            shifts,
        )

    return sorted(operator.coefficients.items(), key=key)
