"""The Ornstein-Uhlenbeck processes on which the normal forms are tried, each with its P, Δ and Σ."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from sympy import I, ImmutableMatrix, Matrix, Rational, diag, eye, lambdify, sqrt, symbols, zeros

from thirdquant_sym.master_equation import MasterEquation
from thirdquant_sym.phase_space.basis import Basis
from thirdquant_sym.results.ornstein_uhlenbeck import OrnsteinUhlenbeck

from . import fock
from .calculus import position_and_gradient
from .engine import Engine, shared
from .models import generic, symbolic, symmetric

SPIRAL_NOISE = ImmutableMatrix([[1, 0], [1, 2]])
"""The σ of `spiral`."""


@dataclass(frozen=True)
class Solved:
    """A drift β = PΔP⁻¹ and a diffusion D, with the stationary covariance Σ."""

    beta: Any
    D: Any
    P: Any
    P_inv: Any
    Delta: Any
    Sigma: Any

    @property
    def size(self) -> int:
        """The number of variables."""
        return self.beta.rows

    @property
    def rates(self) -> list[Any]:
        """β₁, β₂, …."""
        return list(self.Delta.diagonal())

    @property
    def operators(self) -> tuple[Matrix, Matrix]:
        """The columns x and ∂."""
        return position_and_gradient(self.size)

    @cached_property
    def W(self) -> Any:
        """A whitening matrix, Σ⁻¹ = WᵀW, in numpy. It is not symmetric, so a missing transpose shows."""
        Sigma, to_real = numbers(self.Sigma), np.eye(self.size)
        if np.iscomplex(Sigma).any() or np.linalg.eigvalsh(Sigma)[0] < 0:  # the variables are α and α*
            to_real = np.kron(numbers(Matrix([[1, 1], [-I, I]]) / sqrt(2)), np.eye(self.size // 2))
        return np.linalg.cholesky(np.linalg.inv((to_real @ Sigma @ to_real.T).real)).T @ to_real


def numbers(matrix: Matrix) -> Any:
    """A sympy matrix in numpy."""
    return np.array(matrix, dtype=complex)


def blocks(rows: list[list[Any]]) -> Matrix:
    """A matrix of square blocks, in which 0 stands for a block of zeros."""
    size = next(block.rows for row in rows for block in row if block != 0)
    return Matrix.vstack(*(Matrix.hstack(*(zeros(size) if block == 0 else block for block in row)) for row in rows))


@cache
def any_process(size: int) -> Solved:
    """Every diagonalizable process, by the symbols of P, Δ and Σ. P is in LU form, which keeps P⁻¹ a polynomial."""
    free = symbolic("p", size, size, real=True)
    lower, upper = eye(size) + free.lower_triangular(-1), eye(size) + free.upper_triangular(1)
    scale = diag(*free.diagonal())
    P, P_inv = (lower * upper * scale).expand(), (scale.inv() * upper.inv() * lower.inv()).expand()
    Delta, Sigma = diag(*symbols(f"beta_1:{size + 1}", real=True)), symmetric("Sigma", size, real=True)
    beta = (P * Delta * P_inv).expand()
    return Solved(*map(ImmutableMatrix, (beta, (beta * Sigma + Sigma * beta.T).expand() / 2, P, P_inv, Delta, Sigma)))


@cache
def spiral() -> OrnsteinUhlenbeck:
    """Two variables in numbers. The drift is not normal, has the rates 2 ± i, and does not commute with D."""
    return OrnsteinUhlenbeck([[1, 2], [-1, 3]], SPIRAL_NOISE * SPIRAL_NOISE.T / 2)


@cache
def cascade() -> OrnsteinUhlenbeck:
    """Two variables in symbols, of which the second drives the first."""
    (b1, b2, D1, D2), g = symbols("b_1 b_2 D_1 D_2", positive=True), symbols("g", real=True)
    return OrnsteinUhlenbeck([[b1, g], [0, b2]], diag(D1, D2))


@cache
def wiener() -> OrnsteinUhlenbeck:
    """β = 0 and σ = 1, so that x is W itself."""
    return OrnsteinUhlenbeck(0, Rational(1, 2))


@shared
def solved(engine: Engine, model: OrnsteinUhlenbeck | MasterEquation) -> Solved:
    """By the engine; a master equation as the process of its Q function."""
    table = [engine.Q] if isinstance(model, MasterEquation) else []
    equation: Any = model.fokker_planck(engine.Q) if isinstance(model, MasterEquation) else model
    form, Sigma = model.normal_form(*table), model.steady_state(*table).covariance
    return Solved(equation.drift, equation.diffusion, form.P, form.P.inv().expand(), form.J, Sigma)


def classical(engine: Engine, largest: int = 3) -> list[Solved]:
    """The general processes of up to `largest` variables, and two that the engine solves."""
    return [*map(any_process, range(1, largest + 1)), solved(engine, spiral()), solved(engine, cascade())]


@shared
def steady_pair(engine: Engine, table: Basis, convention: str = "standard") -> tuple[fock.Field, fock.Array]:
    """The steady distribution that the engine derives for the generic mode, and its |ρ⟫ from Fock space."""
    state = generic().steady_state(table, convention=convention)
    return lambdify(state.variables, state.density, "numpy"), fock.null_state(engine.matrix(generic().as_expr()))
