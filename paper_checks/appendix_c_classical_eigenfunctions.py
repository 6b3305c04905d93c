"""C. From the ladder operators to the Hermite sums of Section II."""

from collections.abc import Sequence
from math import prod

import numpy as np
from sympy import Expr, Matrix, exp, symbols, zeros

from .calculus import apply, commutators, dot, position_and_gradient, value_at
from .claims import Claims, same
from .classical_operators import POINT, at_point, eigenfunctions, whitened_gradient
from .engine import Engine
from .entries import INLINE, NOTATION, by_algebra, check, erratum, independent
from .hermite import hermite_sum, multinomial, multinomial_sum, norm, partitions
from .models import symbolic
from .processes import numbers, solved, spiral

PRIMED = symbols("y_1 y_2")
MU = 2, 1


def expansions(mu: Sequence[int], U: Matrix, y: Sequence[Expr]) -> tuple[Expr, Expr, Expr]:
    """Πᵢ(Σⱼ Uᵢⱼ yⱼ)^μᵢ: as it stands, with each power multiplied out, and with the powers of each yₜ gathered."""
    N = range(len(mu))
    return (
        prod(dot(U.row(i), y) ** mu[i] for i in N),
        prod(
            sum(multinomial(k) * prod(U[i, t] ** k[t] * y[t] ** k[t] for t in N) for k in partitions(mu[i], len(mu)))
            for i in N
        ),
        multinomial_sum(mu, U, lambda t, n: y[t] ** n),
    )


def on_gaussian(U: np.ndarray, point: np.ndarray) -> complex:
    """Σ_k … (−U)^k ∂^k exp(−½x'ᵀx') over that Gaussian, for `MU`: Eqs. (C8) and (D6)."""
    gaussians = [exp(-(y**2) / 2) for y in PRIMED]
    total = multinomial_sum(MU, -U, lambda t, n: gaussians[t].diff(PRIMED[t], n) / gaussians[t])
    return value_at(total, PRIMED, point) / norm(MU)


def on_one(U: np.ndarray, point: np.ndarray) -> complex:
    """Σ_k … U^k (x' − ∂)^k 1, for `MU`: Eqs. (C16) and (D21)."""
    x, d = position_and_gradient(2)
    total = multinomial_sum(MU, U, lambda t, n: apply((x[t] - d[t]) ** n, 1, PRIMED))
    return value_at(total, PRIMED, point) / norm(MU)


@independent
@check("C1-C2", 805, 808)
def whitening_again(engine: Engine) -> Claims:
    yield from whitened_gradient(3)


@check("C3-C9", 811, 829)
def right_eigenfunctions_derived(engine: Engine) -> Claims:
    (_, d), W, P = position_and_gradient(2), symbolic("W", 2, 2), symbolic("P", 2, 2)
    yield same(-P.T * (W.T * d), -(W * P).T * d)
    yield same(*expansions(MU, -symbolic("U", 2, 2), d))
    p, P_ness, (_, right, _) = solved(engine, spiral()), spiral().steady_state().density, eigenfunctions(engine)[MU]
    U, primed = (p.W @ numbers(p.P)).T, p.W @ POINT
    yield same(at_point(P_ness), np.exp(-primed @ primed / 2) / (2 * np.pi * np.sqrt(float(p.Sigma.det()))))
    yield same(at_point(right / P_ness), on_gaussian(U, primed), hermite_sum(MU, U, primed))


@by_algebra
@check("C10-C12", 831, 835)
def whitened_creator(engine: Engine) -> Claims:
    (x, d), P_inv, W_inv = position_and_gradient(2), symbolic("Q", 2, 2), symbolic("W", 2, 2)
    W, Sigma = W_inv.inv(), W_inv * W_inv.T
    yield same(
        P_inv * (W_inv * x) - P_inv * Sigma * (W.T * d),
        P_inv * W_inv * x - P_inv * W_inv * W * Sigma * W.T * d,
        P_inv * W_inv * (x - d),
    )


@erratum(INLINE, 836, 836, NOTATION, printed="$∂'_{x_i}$", right="$∂_{x'_i}$")
def whitened_creators_commute(engine: Engine) -> Claims:
    (x, d), p = position_and_gradient(3), solved(engine, spiral())
    yield same(p.W @ numbers(p.Sigma) @ p.W.T, np.eye(2))
    yield same(commutators(x - d, x - d), zeros(3))


@check("C13-C17", 838, 852)
def left_eigenfunctions_derived(engine: Engine) -> Claims:
    x, d = position_and_gradient(2)
    yield same(*expansions(MU, symbolic("U", 2, 2), x - d))
    p, (_, _, left) = solved(engine, spiral()), eigenfunctions(engine)[MU]
    U, primed = numbers(p.P_inv) @ np.linalg.inv(p.W), p.W @ POINT
    yield same(at_point(left), on_one(U, primed), hermite_sum(MU, U, primed))
