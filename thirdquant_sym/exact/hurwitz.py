"""The Routh-Hurwitz criterion, for a drift that may be complex."""

import math
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from thirdquant_sym.exact.factored import Writer
from thirdquant_sym.exact.linear import Rows, blocks, characteristic_polynomial, submatrix
from thirdquant_sym.exact.ring import Fraction
from thirdquant_sym.exact.signs import Condition, reduced, simplified
from thirdquant_sym.progress import advance

_LIENARD_DEGREES = range(4, 7)


def attracting(drift: Rows, partners: Sequence[int], write: Writer) -> list[Condition]:
    """The conditions for every eigenvalue of β to have a positive real part."""
    conditions = []
    for block in blocks(drift):
        if block <= sorted(partners[k] for k in block):  # its conjugate has the same conditions
            coefficients = characteristic_polynomial(_without_rotation(submatrix(drift, block)))
            ratios = list(_sturm_ratios(coefficients))
            choices = [ratios]
            if len(block) in _LIENARD_DEGREES and all(ratios) and all(c == c.conjugate() for c in coefficients):
                choices.append(_lienard_chipart(coefficients, ratios))
            conditions += min((simplified(values, write) for values in choices), key=_length)
    return reduced(conditions, write)


def _without_rotation(matrix: list[list[Fraction]]) -> Rows:
    """Remove a frequency that the whole diagonal shares. That moves no real part."""
    frequencies = [row[k].real_imag()[1] for k, row in enumerate(matrix)]
    if all(frequency == frequencies[0] for frequency in frequencies):
        for k, row in enumerate(matrix):
            row[k] -= row[k].ring.i * frequencies[0]
    return matrix


def _sturm_ratios(coefficients: Sequence[Fraction]) -> Iterator[Fraction]:
    """Values that are all positive just when every root has a positive real part (Hermite and Biehler).

    Write det(y − iβ) = A(y) − iB(y). The roots of A and B must interlace, so in Sturm's sequence A, B, … each degree
    is one less than the last and each leading coefficient is positive. For a real β these are Routh's ratios.
    """
    ring = coefficients[0].ring
    parts = [(c * ring.i**k).real_imag() for k, c in enumerate(coefficients)]
    upper, lower = [real for real, _ in parts], [-imag for _, imag in parts[1:]]
    while lower:
        advance("Stability", len(parts) - len(upper), len(parts))
        yield lower[0]
        if not lower[0]:
            return
        lower = [(x / lower[0]).rationalized() for x in lower]
        once = [x - y for x, y in zip_longest(upper[1:], lower[1:], fillvalue=ring.zero)]
        upper, lower = lower, [once[0] * y - x for x, y in zip(once[1:], lower[1:], strict=True)]


def _lienard_chipart(coefficients: Sequence[Fraction], ratios: Sequence[Fraction]) -> list[Fraction]:
    """The same criterion with coefficients in place of every other Hurwitz determinant, which is often shorter."""
    one, degree = coefficients[0], len(ratios)
    routh = [math.prod(ratios[k::-2], start=one) for k in range(degree - 1)]
    determinants = [math.prod(routh[:k], start=one) for k in range(degree - 1, 0, -2)]
    values = determinants + [coefficients[k] * (-1) ** k for k in range(degree, 0, -2)]
    return sorted(values, key=lambda value: len(value.numerator))


def _length(conditions: Sequence[Condition]) -> int:
    return sum(condition.terms for condition in conditions)
