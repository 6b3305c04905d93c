"""Sums, multiples and polynomials of matrices over a `Ring`."""

from collections.abc import Iterable, Sequence

from thirdquant_sym.exact.linear import Rows, product
from thirdquant_sym.exact.ring import Fraction, Ring


def identity(ring: Ring, size: int) -> Rows:
    """The unit matrix."""
    return [[ring(int(j == k)) for k in range(size)] for j in range(size)]


def transposed(matrix: Rows) -> Rows:
    """Mᵀ."""
    return [list(column) for column in zip(*matrix, strict=True)]


def combination(*terms: tuple[Fraction | int, Rows]) -> Rows:
    """Σ scalar × matrix."""
    ring, first = terms[0][1][0][0].ring, terms[0][1]
    columns = range(len(first[0]))
    return [[ring.sum(m[j][k] * c for c, m in terms if m[j][k]) for k in columns] for j in range(len(first))]


def plus_scalar(matrix: Rows, scalar: Fraction) -> Rows:
    """M + scalar × 1."""
    return [[x + scalar if j == k else x for k, x in enumerate(row)] for j, row in enumerate(matrix)]


def horner(coefficients: Sequence[Fraction], matrix: Rows, operand: Rows) -> list[Rows]:
    """The steps of Horner's rule for p(M)B, of which that product is the last. The coefficients come highest first."""
    steps = [combination((coefficients[0], operand))]
    for c in coefficients[1:]:
        steps.append(combination((1, product(matrix, steps[-1])), (c, operand)))
    return steps


def vanishes(matrix: Rows) -> bool:
    """Whether every entry is zero."""
    return not any(x for row in matrix for x in row)


def length(values: Iterable[Fraction]) -> int:
    """The number of terms in some fractions, above and below."""
    return sum(len(x.numerator) + len(x.denominator) - 1 for x in values if x)


def entries(*matrices: Rows) -> list[Fraction]:
    """All the entries, row by row."""
    return [x for matrix in matrices for row in matrix for x in row]
