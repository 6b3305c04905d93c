"""The polynomials in the distribution of a Fock state, not multiplied out, so that recurrences can evaluate them."""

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


class SqueezedLaguerre(Function):
    """`SqueezedLaguerre(n, u, v, A, B, c)` is ∂ₛⁿ∂ᵣⁿ exp(us + vr + ½As² + ½Br² + csr)/n! at s = r = 0.

    It is that factor for a state that has been squeezed. Where A = B = 0, it is `Laguerre(n, uv, c)`.
    """

    is_commutative = True

    def doit(self, **hints: Any) -> Expr:
        """Σₖ C(n, k) cⁿ⁻ᵏ hₖ(u, A) hₖ(v, B)/k!, with the Hermite polynomials hₖ₊₁ = u hₖ + kA hₖ₋₁."""
        n, u, v, A, B, c = self.args

        def h(k: int, x: Expr, square: Expr) -> Expr:
            counts = (factorial(k) // (factorial(j) * factorial(k - 2 * j) * 2**j) for j in range(k // 2 + 1))
            return Add(*(count * square**j * x ** (k - 2 * j) for j, count in enumerate(counts)))

        return Add(*(Rational(comb(n, k), factorial(k)) * c ** (n - k) * h(k, u, A) * h(k, v, B) for k in range(n + 1)))
