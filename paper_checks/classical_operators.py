"""The operators and matrices of Section II as the paper prints them, which several sections use."""

from collections.abc import Sequence

import numpy as np
from sympy import Expr, Matrix, Mul, Rational, factorial, sqrt, symbols
from sympy.core.function import AppliedUndef

from thirdquant_sym.results.ornstein_uhlenbeck import OrnsteinUhlenbeck

from .calculus import apply, dot, position_and_gradient, value_at
from .claims import Claim, Claims, same
from .engine import Engine, shared
from .hermite import indices
from .models import symbolic, symmetric
from .processes import Solved, blocks, spiral

POINT, START = np.array([0.4, -0.7]), (Rational(1, 2), Rational(1, 5))
SYMBOLIC = [(symbolic("beta", size, size, real=True), symmetric("D", size, real=True)) for size in (1, 2, 3)]
"""β and D with a symbol in every place."""


def forward(beta: Matrix, D: Matrix) -> Expr:
    """L, from Eq. (4)."""
    x, d = position_and_gradient(beta.rows)
    return dot(d, beta * x) + dot(d, D * d)


def backward(beta: Matrix, D: Matrix) -> Expr:
    """L⁺, from Eq. (3) with Dᵢ = −(βx)ᵢ."""
    x, d = position_and_gradient(beta.rows)
    return dot(-beta * x, d) + dot(d, D * d)


def generates(operator: Expr, process: OrnsteinUhlenbeck) -> Claim:
    """That ∂ₜP = operator P is the continuity equation of the engine's current."""
    (P,), x = process.current.atoms(AppliedUndef), process.variables
    return same((apply(operator, P, x) + process.current.jacobian(x).trace()).doit().expand(), 0)


def basis(size: int) -> Matrix:
    """Eq. (5): the column c = (x, −∂)."""
    x, d = position_and_gradient(size)
    return x.col_join(-d)


def S_matrix(sign: int, beta: Matrix, D: Matrix) -> Matrix:
    """Eq. (7)."""
    return blocks([[0, sign * beta.T], [sign * beta, 2 * D]])


def V(p: Solved) -> Matrix:
    """Eq. (9)."""
    return blocks([[p.P_inv, -p.P_inv * p.Sigma], [0, p.P.T]])


def V_plus(p: Solved) -> Matrix:
    """Eq. (20)."""
    return blocks([[p.P_inv, p.P_inv * p.Sigma], [0, p.P.T]])


def ladder(p: Solved) -> tuple[Matrix, Matrix]:
    """Eqs. (11) and (12): ζ and ζ'."""
    x, d = p.operators
    return p.P_inv * x + p.P_inv * p.Sigma * d, -p.P.T * d


def adjoint_ladder(p: Solved) -> tuple[Matrix, Matrix]:
    """Eqs. (21) and (22): ζ'⁺ and ζ⁺."""
    x, d = p.operators
    return p.P_inv * x - p.P_inv * p.Sigma * d, -p.P.T * d


def excited(creators: Sequence[Expr], mu: Sequence[int]) -> Expr:
    """Πᵢ creatorᵢ^μᵢ / √(μᵢ!)."""
    return Mul(*(creator**n / sqrt(factorial(n)) for creator, n in zip(creators, mu, strict=True)))


def symmetrized(p: Solved, first: Matrix, second: Matrix) -> Expr:
    """Σᵢ βᵢ (firstᵢ secondᵢ + secondᵢ firstᵢ)."""
    return dot(p.Delta * first, second) + dot(p.Delta * second, first)


@shared
def eigenfunctions(engine: Engine) -> dict[tuple[int, ...], tuple[Expr, Expr, Expr]]:
    """The engine's E_μ, r_μ and l_μ for the spiral, up to three quanta."""
    spectrum = spiral().spectrum()
    return {mu: (spectrum.eigenvalue(mu), spectrum.right(mu), spectrum.left(mu)) for mu in indices(3, 2)}


def at_point(function: Expr) -> complex:
    """A function of the spiral's variables, at `POINT`."""
    return value_at(function, spiral().variables, POINT)


def whitened_gradient(size: int) -> Claims:
    """If x' = Wx, then ∂ₓ = Wᵀ∂ₓ'."""
    W, x, x_prime, k = symbolic("W", size, size), *(Matrix(symbols(f"{name}:{size}")) for name in "xyk")
    f = Matrix([dot(k, x_prime) ** 2])
    primed = dict(zip(x_prime, W * x, strict=True))
    yield same(f.xreplace(primed).jacobian(x).T, W.T * f.jacobian(x_prime).T.xreplace(primed))
