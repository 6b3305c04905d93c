"""VI. The eigenvectors of the Lindbladian, projected on coherent states."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy import pi
from sympy import Matrix, exp, eye, symbols

from thirdquant_sym.master_equation import MasterEquation

from . import fock
from .calculus import Point, dot, value_at
from .claims import Claim, Claims, misprint, same
from .classical_operators import whitened_gradient
from .engine import Engine
from .entries import RESULT, check, erratum
from .fock import ALPHA, bra, coherent, ket
from .hermite import hermite_sum, indices, norm
from .models import X, generic, pure_loss, two_modes
from .processes import Solved, numbers, solved
from .section_05_q_function import at_origin, in_fock_space, left_vector, right_vector

POINTS = {1: ALPHA, 2: (0.4 + 0.3j, -0.2 + 0.5j, 0.4 - 0.3j, -0.2 - 0.5j)}


def uncoupled(engine: Engine, model: MasterEquation) -> Solved:
    """A model whose drift is a multiple of 1, with P_q = 1."""
    return replace(solved(engine, model), P=eye(2), P_inv=eye(2))


def right_sum(p: Solved, mu: Sequence[int], point: Point) -> complex:
    """The sum of Eq. (83)."""
    return hermite_sum(mu, (p.W @ numbers(p.P)).T, p.W @ point)


def left_sum(p: Solved, mu: Sequence[int], point: Point) -> complex:
    """Eq. (84), as printed."""
    return hermite_sum(mu, numbers(p.P_inv) @ np.linalg.inv(p.W), p.W @ point)


def left_on_coherent(p: Solved, mu: Sequence[int], point: Point) -> complex:
    """Eq. (84), corrected: ∂ₛ^μ exp[sᵀP⁻¹α − ½ sᵀP⁻¹(Σ − X)P⁻ᵀs] at s = 0, over √μ!."""
    s = Matrix(symbols("s:2"))
    u = p.P_inv.T * s
    generator = exp((dot(u, point) - dot(u, (p.Sigma - X) * u) / 2).expand())
    return value_at(generator.diff(*zip(s, mu, strict=True)), s, (0, 0)) / norm(mu)


def missing_volume(engine: Engine) -> Claim:
    """The counterexample to Eqs. (83) and (D3)-(D7)."""
    p, (_, ness) = uncoupled(engine, pure_loss()), in_fock_space(engine, pure_loss())
    printed = complex(at_origin(engine, pure_loss())) * right_sum(p, (0, 0), (0, 0))
    what = "For pure loss at $α = 0$, $⟪α|r_0⟫$"
    return misprint(what, bra(coherent(0, 0)) @ ness, printed=printed, corrected=pi * printed)


def wrong_covariance(engine: Engine) -> Claim:
    """The counterexample to Eqs. (84) and (D20)-(D21)."""
    p, mu, point = uncoupled(engine, pure_loss()), (1, 1), (2, 2)
    return misprint(
        "For pure loss with $P_q = 1$ and $μ = (1, 1)$, at $α = 2$, $⟪l_μ|α⟫$",
        left_vector(engine, p, mu) @ ket(coherent(*point)),
        printed=left_sum(p, mu, point),
        corrected=left_on_coherent(p, mu, point),
    )


@check("81-82", 410, 414)
def quantum_whitening(engine: Engine) -> Claims:
    for model in generic(), two_modes():
        p = solved(engine, model)
        yield same(p.W.T @ p.W, np.linalg.inv(numbers(p.Sigma)))
    yield from whitened_gradient(4)


@erratum(
    "83",
    417,
    422,
    RESULT,
    printed=r"$⟪α|r_μ⟫$ is $Q_{\mathrm{ness}}$ times the Hermite sum.",
    right=r"It is $π^N Q_{\mathrm{ness}}$ times that sum, because $Q = ⟪α|ρ⟫/π^N$. "
    "In Eq. (90) this cancels the factor that Eq. (88) lacks.",
)
def right_eigenvectors_on_coherent_states(engine: Engine) -> Claims:
    for model in generic(), two_modes():
        p, spectrum, point = solved(engine, model), model.spectrum(engine.Q), POINTS[len(model.modes)]
        Q_ness = value_at(model.steady_state(engine.Q).density, spectrum.variables, point)
        for mu in indices(2, p.size):
            yield same(value_at(spectrum.right(mu), spectrum.variables, point), Q_ness * right_sum(p, mu, point))
    p, (_, ness) = solved(engine, generic()), in_fock_space(engine, generic())
    for mu in indices(3, 2):
        projection = bra(coherent(*ALPHA)) @ right_vector(engine, p, ness, mu)
        yield same(projection, pi * fock.husimi(ness)(*ALPHA) * right_sum(p, mu, ALPHA))
    yield missing_volume(engine)


@erratum(
    "84",
    425,
    430,
    RESULT,
    printed="$⟪l_μ|α⟫$ is the Hermite sum $ℓ_μ$ built on $Σ$.",
    right=r"It is built on $Σ − X$, where $X$ is the covariance of a coherent state: $⟪l_μ|α⟫ = (μ!)^{−1/2} ∂_s^μ "
    r"\exp[s^T P_q^{−1} α − ½ s^T P_q^{−1} (Σ − X) (P_q^{−1})^T s]$ at $s = 0$. The printed $ℓ_μ$ is the function dual "
    r"to $Q$, with $⟪l_μ|ρ⟫ = ∫ ℓ_μ Q d^2α$. The two agree up to one quantum.",
)
def left_eigenvectors_on_coherent_states(engine: Engine) -> Claims:
    for model in generic(), two_modes():
        p, spectrum, point = solved(engine, model), model.spectrum(engine.Q), POINTS[len(model.modes)]
        for mu in indices(2, p.size):
            yield same(value_at(spectrum.left(mu), spectrum.variables, point), left_sum(p, mu, point))
    p, Q = solved(engine, generic()), fock.husimi(fock.rho)
    for mu in indices(3, 2):
        yield same(left_vector(engine, p, mu) @ ket(coherent(*ALPHA)), left_on_coherent(p, mu, ALPHA))
    dual = fock.integral(lambda z, conj: left_sum(p, (2, 1), (z, conj)) * Q(z, conj))
    yield same(left_vector(engine, p, (2, 1)) @ ket(fock.rho), dual)
    yield wrong_covariance(engine)
