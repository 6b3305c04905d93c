"""Operators and Liouvillians as sparse matrices on a truncated Fock space."""

from collections.abc import Sequence
from functools import reduce
from numbers import Integral
from typing import Any

import numpy as np
from scipy import sparse
from sympy import S

from thirdquant_sym.algebra.liouvillian import OPERATORS, SIDES, jump_term, sandwiches
from thirdquant_sym.algebra.weyl import Polynomial, Powers, Word
from thirdquant_sym.errors import Refusal, TooLarge
from thirdquant_sym.limits import MAX_FOCK_STATES
from thirdquant_sym.numerics.coefficients import number


def ladder(levels: int, powers: Powers) -> np.ndarray:
    """a†ᵐaⁿ of one mode, for powers (m, n)."""
    lower = np.diag(np.sqrt(np.arange(1.0, levels)), 1)
    return np.linalg.matrix_power(lower.T, powers[0]) @ np.linalg.matrix_power(lower, powers[1])


class Fock:
    """The product of the lowest `cutoffs` levels of each mode. One number serves all the modes."""

    def __init__(self, modes: Sequence[str], cutoffs: int | Sequence[int]) -> None:
        levels: list[Any] = list(cutoffs) if isinstance(cutoffs, (Sequence, np.ndarray)) else [cutoffs] * len(modes)
        if len(levels) != len(modes) or not all(isinstance(n, Integral) and int(n) >= 2 for n in levels):
            raise Refusal(
                f"cutoffs is {cutoffs!r}. Give a whole number of levels, at least 2, or a list of {len(modes)} such."
            )
        self.levels = dict(zip(modes, map(int, levels), strict=True))
        if (states := reduce(int.__mul__, self.levels.values(), 1)) > MAX_FOCK_STATES:
            raise TooLarge(
                f"these cutoffs give {states:,} Fock states, and the limit is {MAX_FOCK_STATES:,}. Lower them."
            )
        self.states = states

    def operator(self, word: Word) -> sparse.csr_array:
        """A normally ordered product."""
        factors = (sparse.csr_array(ladder(n, dict(word).get(mode, (0, 0)))) for mode, n in self.levels.items())
        return reduce(lambda x, y: sparse.kron(x, y, format="csr"), factors)

    def superoperator(self, liouvillian: Polynomial) -> sparse.csr_array:
        """The matrix that acts on ρ, stacked column by column, for coefficients that are numbers.

        Each AρB gets its −½{BA, ρ} from the truncated A and B, so that the cutoff does not spoil the trace.
        """
        jumps = [(c, a, b) for c, a, b in sandwiches(liouvillian) if a and b]
        rest = liouvillian - SIDES.sum(jump_term(_polynomial(a), _polynomial(b)) * c for c, a, b in jumps)
        total = sparse.csr_array((self.states**2, self.states**2), dtype=complex)
        left = right = sparse.csr_array((self.states, self.states), dtype=complex)
        for c, a, b in jumps:
            before, after = number(c) * self.operator(a), self.operator(b)
            total += sparse.kron(after.T, before, format="csr")
            left, right = left - after @ before / 2, right - after @ before / 2
        for c, a, b in sandwiches(rest):
            term = number(c) * self.operator(a or b)
            left, right = (left, right + term) if b else (left + term, right)
        one = self.operator(())
        return total + sparse.kron(one, left, format="csr") + sparse.kron(right.T, one, format="csr")


def _polynomial(word: Word) -> Polynomial:
    return OPERATORS.polynomial({word: S.One})
