"""Complete positivity: whether the matrix K of Σ K_AB AρB†, over products A and B other than 1, is non-negative."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

from sympy import Expr, Mul, S, conjugate, exp
from sympy.utilities.iterables import connected_components

from thirdquant_sym.algebra.liouvillian import adjoint_word, sandwiches
from thirdquant_sym.algebra.scalars import Conjugation, assemble, expansion, is_zero
from thirdquant_sym.algebra.weyl import Polynomial, Word
from thirdquant_sym.errors import Reason, TooLarge
from thirdquant_sym.exact.determinants import determinant

_LARGEST_MINOR = 3  # rows
_LARGEST_BLOCK = 8  # operators in a symbolic block whose minors are all formed


@dataclass(frozen=True)
class NotCompletelyPositive(Reason):
    """A minor of the equation at `place` is negative for all positive values of the parameters."""

    place: str


def minors(liouvillian: Polynomial) -> Iterator[tuple[int, Expr]]:
    """(order, value) for principal minors of K, each of which is non-negative if the equation is completely positive.

    They go up to order 3, and only to order 1 in a symbolic block of more than 8 operators. A block of numbers is
    judged whole, and stands for its least eigenvalue.
    """
    entries: dict[tuple[Word, Word], Expr] = {(a, adjoint_word(b)): c for c, a, b in sandwiches(liouvillian) if a and b}
    words = sorted({word for pair in entries for word in pair})
    for block in connected_components((words, list(entries))):
        matrix = [[entries.get((a, b), S.Zero) for b in block] for a in block]
        if len(block) > _LARGEST_MINOR and all(entry.is_number for row in matrix for entry in row):
            yield 1, _least_eigenvalue(matrix)
            continue
        for order in range(1, 1 + (_LARGEST_MINOR if len(block) <= _LARGEST_BLOCK else 1)):
            for rows in combinations(range(len(block)), order):
                try:
                    minor = assemble(expansion(determinant([[matrix[i][j] for j in rows] for i in rows])))
                except TooLarge:
                    continue
                if not is_zero(minor):
                    yield order, minor


def sign(value: Expr, conjugation: Conjugation) -> int:
    """+1 or −1 if every term has that sign when the real parameters are positive, and otherwise 0."""
    if value.is_number:
        return 1 if complex(value).real > 0 else -1
    terms = expansion(value)
    signs = {(1 if number > 0 else -1) if _is_positive(unit, conjugation) else 0 for unit, number in terms}
    return signs.pop() if len(signs) == 1 else 0


def _is_positive(unit: Expr, conjugation: Conjugation) -> bool:
    if conjugation(unit) != unit:
        return False
    for base, power in (factor.as_base_exp() for factor in Mul.make_args(unit)):
        plain = base.is_Symbol or isinstance(base, (conjugate, exp)) or base.is_positive
        if not (plain or power.is_even or (base.is_Add and sign(base, conjugation) > 0) or not power.is_Integer):
            return False
    return True


def _least_eigenvalue(rows: list[list[Expr]]) -> Expr:
    import numpy

    values = numpy.linalg.eigvalsh(numpy.array([[complex(entry) for entry in row] for row in rows]))
    return S(float(values[0])) if values[0] < -1e-12 * abs(values).max() else S.One
