"""The master equations on which the paper's formulas are tried."""

from functools import cache
from typing import Any, NamedTuple

from sympy import Expr, I, ImmutableMatrix, Rational, Symbol, adjoint, conjugate, symbols

from thirdquant_sym.algebra.symbols import Mode, rho
from thirdquant_sym.master_equation import MasterEquation

from .calculus import commutator

a = Mode("a")
adag = adjoint(a)
omega, down, up = symbols("omega Gamma_down Gamma_up", real=True)
c = Symbol("c", complex=True)

NAMES = {r"\omega": omega, r"\Gamma_{\downarrow}": down, r"\Gamma_{\uparrow}": up, "c^{*}": conjugate(c), "c": c}
"""As the paper spells them."""

X = ImmutableMatrix([[0, 1], [1, 0]])
"""The covariance of the Q function of a coherent state."""


def jump(left: Expr, right: Expr) -> Expr:
    """AρB − ½{BA, ρ}."""
    return left * rho * right - (right * left * rho + rho * right * left) / 2


@cache
def squeezed_bath() -> MasterEquation:
    """Eq. (104), term by term."""
    unitary = -I * commutator(omega * adag * a, rho)
    coherences = c * jump(adag, adag) + conjugate(c) * jump(a, a)
    return MasterEquation(terms=unitary + down * jump(a, adag) + up * jump(adag, a) + coherences)


@cache
def pure_loss(count: int = 1) -> MasterEquation:
    """Σₙ D[aₙ]ρ, whose steady state is the vacuum."""
    return MasterEquation.from_matrices(L=ImmutableMatrix.eye(count))


@cache
def thermal_bath() -> MasterEquation:
    """Loss and pumping alone, with n̄ = 1/4."""
    return MasterEquation.from_matrices(L=5, P=1)


@cache
def generic() -> MasterEquation:
    """One mode with all five terms, in numbers. Its rates are 3/5 ± i/5, and its drift is not normal."""
    R = Rational
    return MasterEquation.from_matrices(R(1, 4), R(9, 100) + R(12, 100) * I, R(13, 10), R(1, 10), (1 - 2 * I) / 10)


@cache
def two_modes() -> MasterEquation:
    """Two coupled modes in numbers, with C ≠ Cᵀ and four different rates."""
    K, C = [[0, -I / 2], [-I / 2, 0]], [[0, 1], [0, 0]]
    return MasterEquation.from_matrices([[1, 0], [0, 2]], K, [[3, 0], [0, 4]], [[1, 0], [0, 1]], C)


class Matrices(NamedTuple):
    """The N×N matrices of Eq. (59)."""

    H: Any
    K: Any
    L: Any
    P: Any
    C: Any


def symbolic(name: str, rows: int, columns: int, **assumptions: bool) -> ImmutableMatrix:
    """A matrix with a symbol of its own in each place."""
    return ImmutableMatrix(rows, columns, lambda n, m: Symbol(f"{name}_{n + 1}{m + 1}", **assumptions))


def symmetric(name: str, size: int, **assumptions: bool) -> ImmutableMatrix:
    """A symmetric matrix of symbols."""
    free = symbolic(name, size, size, **assumptions)
    return ImmutableMatrix(size, size, lambda n, m: free[min(n, m), max(n, m)])


def hermitian(name: str, size: int) -> ImmutableMatrix:
    """A Hermitian matrix of symbols."""
    real, free = symbolic(name, size, size, real=True), symbolic(name, size, size, complex=True)
    return ImmutableMatrix(size, size, lambda n, m: real[n, n] if n == m else free[n, m] if n < m else free.H[n, m])


@cache
def general(size: int) -> tuple[Matrices, MasterEquation]:
    """The most general quadratic equation of N modes, with every matrix element a symbol."""
    H, L, P = (hermitian(name, size) for name in "HLP")
    matrices = Matrices(H, symmetric("K", size, complex=True), L, P, symbolic("C", size, size, complex=True))
    return matrices, MasterEquation.from_matrices(*matrices)
