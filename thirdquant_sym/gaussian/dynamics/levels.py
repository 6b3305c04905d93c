"""The eigenvalues E_μ = −Σ μᵢβᵢ of a quadratic Liouvillian, by their numbers of quanta μ."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement

from sympy import Add, Expr

from thirdquant_sym.errors import TooLarge
from thirdquant_sym.gaussian.dynamics.eigenvalues import Rates
from thirdquant_sym.gaussian.dynamics.reasons import ManyLevels, ManyTerms
from thirdquant_sym.limits import MAX_EIGENFUNCTIONS, MAX_EIGENVALUES, MAX_EXPANDED_DETERMINANT

_MOST_PRODUCTS = 400 * MAX_EXPANDED_DETERMINANT  # of terms, in one step of multiplying it out
_WORTH_FACTORING = 30  # terms of a coefficient

Index = tuple[int, ...]


def indices(size: int, order: int, *, eigenfunctions: bool = False) -> Iterator[Index]:
    """Each μ of `size` entries with up to `order` quanta, the fewest first."""
    most, what = (MAX_EIGENFUNCTIONS, "eigenfunctions") if eigenfunctions else (MAX_EIGENVALUES, "eigenvalues")
    if order > most or math.comb(size + order, size) > most:
        raise TooLarge(ManyLevels(order, most, what))
    for quanta in range(order + 1):
        for counts in map(Counter, combinations_with_replacement(range(size), quanta)):
            yield tuple(counts[k] for k in range(size))


def level(rates: Sequence[Expr], index: Index) -> Expr:
    """E_μ, for β₁…βₙ."""
    return Add(*(-quanta * rate for quanta, rate in zip(index, rates, strict=True) if quanta))


def expanded_polynomial(rates: Rates) -> list[Expr]:
    """The coefficients of det(z − β), highest first."""
    too_long = TooLarge(ManyTerms("multiplied out, det(z − β)", MAX_EXPANDED_DETERMINANT))
    whole = rates.ring.one
    for factor in rates.factors:
        part = rates.about(factor, rates.ring.zero) ** sum(factor.blocks)
        if len(whole.numerator) * len(part.numerator) > _MOST_PRODUCTS:
            raise too_long
        whole *= part
        if len(whole.numerator) > MAX_EXPANDED_DETERMINANT:
            raise too_long
    unfactored = rates.write.polynomial
    return [
        rates.scalar(c) if len(c.numerator) < _WORTH_FACTORING else unfactored(c.numerator) / unfactored(c.denominator)
        for c in rates.line.coefficients(whole)
    ]
