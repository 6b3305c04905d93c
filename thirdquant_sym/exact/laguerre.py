"""A Laguerre polynomial that is not multiplied out, so that it can be evaluated by its recurrence."""

from math import comb, factorial
from typing import Any

from sympy import Add, Expr, Function, Rational


class Laguerre(Function):
    """`Laguerre(n, w, c)` is cⁿ Lₙ(−w/c) = Σₖ C(n, k) wᵏ cⁿ⁻ᵏ/k!, which is finite at c = 0 too.

    It is the factor by which the distribution of a Fock state ∣n⟩ differs from that of the vacuum.
    """

    is_commutative = True

    def doit(self, **hints: Any) -> Expr:
        """The sum, written out."""
        n, w, c = self.args
        return Add(*(Rational(comb(n, k), factorial(k)) * w**k * c ** (n - k) for k in range(n + 1)))
