"""VIII. The Q function at time t.

The counterexamples are for pure loss from a coherent state, at α = α₀ = 1 and t = 2 ln 2.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import sympy
from numpy import exp, pi, sqrt
from scipy.linalg import expm
from scipy.sparse.linalg import expm_multiply
from scipy.special import comb, factorial
from sympy import I, Matrix, Rational, conjugate, symbols

from thirdquant_sym.master_equation import MasterEquation

from . import fock
from .calculus import Point, value_at
from .claims import Claims, misprint, same
from .engine import Engine, shared
from .entries import INLINE, RESULT, check, definition, erratum, independent
from .fock import ALPHA, ETA, bra, coherent, husimi, ket
from .hermite import H, hermite_sum, indices, norm
from .models import X, general, generic, pure_loss
from .processes import Solved, numbers, solved
from .second_reader import read_again
from .section_05_q_function import gaussian, in_fock_space, left_vector, right_vector

ONE, TIME = np.array([1, 1]), 2 * np.log(2)
THERE = r"For pure loss, at $α = α_0 = 1$ and $t = 2\ln 2$,"


def generalized_hermite(m: int, n: int, U: Any, x: complex, y: complex) -> complex:
    """Eq. (89)."""
    k, j = np.ogrid[: m + 1, : n + 1]
    weights = comb(m, k) * comb(n, j) * U[0, 0] ** k * U[0, 1] ** (m - k) * U[1, 0] ** j * U[1, 1] ** (n - j)
    return np.sum(weights * H(k + j, x) * H(m + n - (k + j), y))


def series(p: Solved, sign: int, primed: Point, primed_0: Point, t: float, order: int) -> complex:
    """The sum of Eq. (90), whose first polynomial has the matrix sign × (W_q P_q)ᵀ."""
    WP, (beta_1, beta_2) = p.W @ numbers(p.P), map(complex, p.rates)
    return sum(
        exp(-(beta_1 * m + beta_2 * n) * t)
        / (factorial(m) * factorial(n))
        * generalized_hermite(m, n, sign * WP.T, *primed)
        * generalized_hermite(m, n, np.linalg.inv(WP), *primed_0)
        for m, n in indices(order, 2)
    )


def mehler(rho: Any, x: Any, y: Any, power: Any) -> Any:
    """E(ρ, x, y) with the prefactor (1 − ρ²)^−power. The paper has the power 1."""
    return (1 - rho**2) ** -power * exp(-(rho**2 * (x**2 + y**2) - 2 * x * y * rho) / (2 * (1 - rho**2)))


def closed_form(p: Solved, start: Matrix, point: Point, origin: Point, t: float) -> complex:
    """The Gaussian about Fα₀ with the covariance Σ + F(start − Σ)Fᵀ, where F = exp(−β_q t)."""
    F = expm(-numbers(p.beta) * t)
    Sigma = numbers(p.Sigma) + F @ numbers(start - p.Sigma) @ F.T
    shift = point - F @ origin
    return exp(-shift @ np.linalg.solve(Sigma, shift) / 2) / (pi * sqrt(-np.linalg.det(Sigma)))


def evolved(engine: Engine, model: MasterEquation, start: fock.Array, t: float) -> fock.Array:
    """exp(Lt)|ρ(0)⟫ in Fock space."""
    return expm_multiply(in_fock_space(engine, model)[0] * t, ket(start))


def green(engine: Engine, model: MasterEquation, point: Point, origin: Point, t: float) -> complex:
    """The engine's solution from a δ function."""
    motion = model.evolve("vacuum", engine.Q)
    arguments = (*motion.variables, *motion.start_variables, motion.time)
    return value_at(motion.green_function, arguments, (*point, *origin, t))


def Q_ness(p: Solved, point: Point) -> complex:
    """Eq. (80), corrected."""
    return complex(gaussian(Matrix(point), p.Sigma))


@shared
def whitened_loss(engine: Engine) -> Solved:
    """Pure loss, with P_q W_q = 1."""
    p = solved(engine, pure_loss())
    return replace(p, P=Matrix(np.linalg.inv(p.W)), P_inv=Matrix(p.W))


@erratum(
    "88",
    447,
    450,
    RESULT,
    printed="$Q(α, t) = ⟪α|e^{Lt}|ρ(0)⟫$",
    right="$Q(α, t) = ⟪α|e^{Lt}|ρ(0)⟫/π^N$, and likewise for the series.",
)
def spectral_series(engine: Engine) -> Claims:
    p, (_, ness), t = solved(engine, generic()), in_fock_space(engine, generic()), 5
    terms = (
        exp(-t * np.dot(mu, numbers(p.Delta).diagonal()))
        * (bra(coherent(*ALPHA)) @ right_vector(engine, p, ness, mu))
        * (left_vector(engine, p, mu) @ ket(fock.rho))
        for mu in indices(7, 2)
    )
    yield same(bra(coherent(*ALPHA)) @ evolved(engine, generic(), fock.rho, t), sum(terms))
    motion, overlap = pure_loss().evolve("vacuum", engine.Q), bra(coherent(0, 0)) @ ket(fock.vacuum)
    derived = value_at(motion.density, (*motion.variables, motion.time), (0, 0, 0))
    yield misprint("For the vacuum, $Q(0, 0)$", derived, printed=overlap, corrected=overlap / pi)


@erratum(
    INLINE,
    451,
    451,
    RESULT,
    printed="Eqs. (90) and (92) are given as the evolution of the coherent state $|α_0⟩$.",
    right="With their other slips mended they are the Green function, which starts from $δ(α − α_0)$. That is the "
    r"Gaussian about $Fα_0$ with the covariance $Σ − FΣF^T$, where $F = \exp(−β_q t)$. A coherent state gives the "
    "Gaussian about $Fα_0$ with the covariance $Σ + F(X − Σ)F^T$. Both are closed forms for any $P_q W_q$, which "
    "settles the case that the text leaves open.",
)
def initial_coherent_state(engine: Engine) -> Claims:
    p, t, motion = solved(engine, generic()), 0.75, generic().evolve([("coherent", Rational(1, 2) - I / 5)], engine.Q)
    yield same(
        husimi(evolved(engine, generic(), coherent(*ETA), t))(*ALPHA),
        value_at(motion.density, (*motion.variables, motion.time), (*ALPHA, t)),
        closed_form(p, X, ALPHA, ETA, t),
    )
    yield same(green(engine, generic(), ALPHA, ETA, t), closed_form(p, 0 * X, ALPHA, ETA, t))
    p = whitened_loss(engine)
    yield misprint(
        f"{THERE} $Q$",
        husimi(evolved(engine, pure_loss(), coherent(1, 1), TIME))(1, 1),
        printed=Q_ness(p, ONE) * series(p, +1, p.W @ ONE, p.W @ ONE, TIME, 28),
        corrected=closed_form(p, X, ONE, ONE, TIME),
    )


@independent
@definition("89", 452, 455)
def generalized_hermite_polynomial(engine: Engine) -> Claims:
    U = fock.rho[:2, 2:4] * 10
    for mu in indices(4, 2):
        yield same(generalized_hermite(mu[0], mu[1], U, *ALPHA), norm(mu) * hermite_sum(mu, U, ALPHA))


@erratum(
    "90",
    457,
    460,
    RESULT,
    printed="The first polynomial has the matrix $−(W_q P_q)^T$.",
    right="It is $+(W_q P_q)^T$, as in Eq. (83). The minus sign turns $α_0$ into $−α_0$.",
)
def sign_in_the_hermite_series(engine: Engine) -> Claims:
    p, t = solved(engine, generic()), 3.0
    yield same(green(engine, generic(), ALPHA, ETA, t), Q_ness(p, ALPHA) * series(p, +1, p.W @ ALPHA, p.W @ ETA, t, 14))
    p = whitened_loss(engine)
    printed, corrected = (Q_ness(p, ONE) * series(p, sign, p.W @ ONE, p.W @ ONE, TIME, 28) for sign in (-1, +1))
    yield same(printed, green(engine, pure_loss(), ONE, -ONE, TIME))
    derived = green(engine, pure_loss(), ONE, ONE, TIME)
    yield misprint(f"{THERE} the Green function", derived, printed=printed, corrected=corrected)


@erratum(
    "90",
    457,
    460,
    RESULT,
    printed="The whitened arguments are written $(α', α'^*)$, here and in Eq. (92).",
    right=r"They are $(α'_1, α'_2) = W_q (α, α^*)^T$, which is never a conjugate pair. For pure loss it is "
    r"$\sqrt{2}(\mathrm{Re}(α), \mathrm{Im}(α))$.",
)
def arguments_of_the_hermite_series(engine: Engine) -> Claims:
    p = whitened_loss(engine)
    yield same(p.W @ ALPHA, sqrt(2) * np.array([ALPHA[0].real, ALPHA[0].imag]))
    first, second = p.W @ ONE
    printed, corrected = (
        Q_ness(p, ONE) * series(p, +1, pair, pair, TIME, 28) for pair in ((first, np.conj(first)), (first, second))
    )
    derived = green(engine, pure_loss(), ONE, ONE, TIME)
    yield misprint(f"{THERE} the Green function", derived, printed=printed, corrected=corrected)


@check(
    INLINE,
    461,
    461,
    limit="$P_q W_q = 1$ can be had only under detailed balance, $β_q D_q = D_q β_q^T$. For one mode that is "
    r"$ωΓ_↓ = \mathrm{Re}(K^* c)$, so in the example of Section X it forces $ω = 0$.",
)
def simplest_case(engine: Engine) -> Claims:
    P, Delta = Matrix(2, 2, symbols("p:4")), sympy.diag(*symbols("b:2"))
    beta, Sigma = P * Delta * P.adjugate(), P * P.T  # any drift, with W_q = P_q⁻¹
    D = (beta * Sigma + Sigma * beta.T) / 2
    yield same(beta * D, D * beta.T)
    matrices, equation = general(1)
    (omega, K, down, _, c), derived = (matrix[0] for matrix in matrices), equation.fokker_planck(engine.Q)
    imbalance = derived.drift * derived.diffusion - derived.diffusion * derived.drift.T
    yield same(imbalance[0, 1], I * (omega * down - (conjugate(K) * c + K * conjugate(c)) / 2))
    p = solved(engine, MasterEquation.from_matrices(0.06, 0.2, 1, 0.2, 0.3))
    yield same((p.P_inv * p.Sigma * p.P_inv.T)[0, 1], 0)  # so the columns of P_q can be scaled to whiten Σ


@independent
@check("91", 462, 464)
def hermite_product(engine: Engine) -> Claims:
    for m, n in indices(4, 2):
        yield same(generalized_hermite(m, n, np.eye(2), *ALPHA), H(m, ALPHA[0]) * H(n, ALPHA[1]))


@erratum(
    "92",
    466,
    470,
    RESULT,
    printed=r"$Q = Q_{\mathrm{ness}} E(e^{−β_1 t}, α', α'_0) E(e^{−β_2 t}, α'^*, α'^*_0)$ for a coherent state.",
    right="With the arguments $α'_1$ and $α'_2$, and the square root in $E$, this product is the Green function. "
    "A coherent state gives the Gaussian with the covariance $Σ + e^{−β_q t}(X − Σ)e^{−β_q^T t}$.",
)
def mehler_form(engine: Engine) -> Claims:
    p = whitened_loss(engine)

    def product(point: Point, origin: Point, power: float) -> complex:
        return Q_ness(p, point) * np.prod(mehler(exp(-TIME / 2), p.W @ point, p.W @ origin, power))

    yield same(product(ALPHA, ETA, 1 / 2), green(engine, pure_loss(), ALPHA, ETA, TIME))
    yield misprint(
        f"{THERE} even with the right arguments, $Q$",
        husimi(evolved(engine, pure_loss(), coherent(1, 1), TIME))(1, 1),
        printed=product(ONE, ONE, 1),
        corrected=closed_form(p, X, ONE, ONE, TIME),
    )


@independent
@erratum(
    INLINE,
    471,
    471,
    RESULT,
    printed="The prefactor of Mehler's kernel $E(ρ, x, y)$ is $1/(1 − ρ^2)$.",
    right=r"It is $1/\sqrt{1 − ρ^2}$. The exponent is right.",
)
def mehler_kernel(engine: Engine) -> Claims:
    def summed(rho: float, x: float, y: float) -> float:
        n = np.arange(60)
        return np.sum(rho**n / factorial(n) * H(n, x) * H(n, y))

    yield same(summed(0.4, 0.3, -1.1), mehler(0.4, 0.3, -1.1, 1 / 2))
    rho, x, y = Rational(2, 5), Rational(3, 10), Rational(-11, 10)
    exponential = r"\exp[-[\rho^{2}(x^{2}+y^{2})-2x y\rho]/(2(1-\rho^{2}))]"
    yield from read_again(exponential, summed(0.4, 0.3, -1.1) * sqrt(1 - 0.4**2), {r"\rho": rho, "x": x, "y": y})
    printed, corrected = mehler(0.5, 0, 0, 1), mehler(0.5, 0, 0, 1 / 2)
    yield misprint(
        "At $ρ = 1/2$ and $x = y = 0$, the series", summed(0.5, 0.0, 0.0), printed=printed, corrected=corrected
    )
