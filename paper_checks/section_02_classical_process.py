"""II, Eqs. (1)-(19). The classical Ornstein-Uhlenbeck process: its normal form, spectrum and eigenfunctions."""

from typing import Any

import numpy as np
from scipy.integrate import quad_vec
from scipy.linalg import expm
from sympy import Add, Expr, Matrix, Min, Rational, exp, eye, lambdify, symbols
from sympy.core.function import AppliedUndef

from thirdquant_sym.results.ornstein_uhlenbeck import OrnsteinUhlenbeck

from . import fock
from .calculus import apply, commutators, dot, position_and_gradient, value_at
from .claims import Claims, misprint, same
from .classical_operators import (
    POINT,
    START,
    SYMBOLIC,
    S_matrix,
    V,
    at_point,
    backward,
    basis,
    eigenfunctions,
    excited,
    forward,
    generates,
    ladder,
    symmetrized,
)
from .engine import Engine
from .entries import INLINE, NOTATION, RESULT, SLIP, by_algebra, check, definition, erratum
from .hermite import hermite_sum, indices
from .models import symbolic
from .processes import SPIRAL_NOISE, any_process, cascade, classical, numbers, solved, spiral, wiener


def correlation(later: Any, earlier: Any) -> Expr:
    """⟨W(later) W(earlier)⟩ = e^{−β(later − earlier)} Σ(earlier), by the engine."""
    motion = wiener().evolve(0)
    return (motion.propagator.subs(motion.time, later - earlier) * motion.covariance.subs(motion.time, earlier))[0]


@definition("1", 50, 52)
def stochastic_equation(engine: Engine) -> Claims:
    """Its solution is x = e^{−βt}x₀ + ∫ e^{−β(t − s)}σ dWₛ, whose covariance follows from Itô's isometry."""
    motion, beta, sigma, t = spiral().evolve(START), numbers(spiral().drift), numbers(SPIRAL_NOISE), 0.8

    def spread(s: float) -> fock.Array:
        kick = expm(-beta * s) @ sigma
        return kick @ kick.T

    yield same(motion.mean.diff(motion.time), -spiral().drift * motion.mean)
    yield same(numbers(motion.mean.subs(motion.time, t)), expm(-beta * t) @ numbers(Matrix(START)))
    yield same(numbers(motion.covariance.subs(motion.time, t)), quad_vec(spread, 0, t, epsrel=1e-12)[0])


@erratum(
    INLINE,
    53,
    53,
    RESULT,
    printed=r"$⟨W(t_1)W(t_2)⟩ = 2\min(t_1, t_2)$",
    right=r"$⟨W(t_1)W(t_2)⟩ = \min(t_1, t_2)$, as $⟨ξ_{t'} ξ_t⟩ = δ(t − t')$ and $D = σσ^T/2$ require. "
    "The factor would double $D$, but nothing later uses it.",
)
def wiener_correlation(engine: Engine) -> Claims:
    t, lag = symbols("t_2 lag", positive=True)
    yield same(correlation(t + lag, t), t)
    yield misprint("$⟨W(2)W(1)⟩$", correlation(2, 1), printed=2 * Min(2, 1), corrected=Min(2, 1))


@erratum(
    INLINE,
    53,
    53,
    SLIP,
    printed="$dW_t = W(t + t') − W(t')$, and $⟨f(t) W(t)⟩ = 0$ for any $f$.",
    right="$dW_t = W(t + dt) − W(t)$, and $⟨f(t) dW_t⟩ = 0$ for any $f$ that does not anticipate the noise.",
)
def wiener_increment(engine: Engine) -> Claims:
    t, other, dt = 1, 2, Rational(1, 100)

    def variance(end: Expr, start: Expr) -> Expr:
        return correlation(end, end) - 2 * correlation(end, start) + correlation(start, start)

    yield misprint(
        "At $t = 1$, with $dt = 1/100$, $⟨dW_t^2⟩$",
        dt,
        printed=variance(t + other, other),
        corrected=variance(t + dt, t),
    )
    corrected = correlation(t + dt, t) - correlation(t, t)
    yield misprint(
        "For $f = W$ there, the average that should vanish", 0, printed=correlation(t, t), corrected=corrected
    )


@erratum(INLINE, 53, 53, NOTATION, printed="The last component of $x$ is $x_n$.", right="$x_N$")
def number_of_variables(engine: Engine) -> Claims:
    yield same(len(spiral().variables), spiral().drift.rows)


@erratum("2-3", 54, 57, NOTATION, printed="$∂^2/(∂_{x_i} ∂_{x_j})$", right="$∂^2/(∂x_i ∂x_j)$")
def forward_and_backward_operators(engine: Engine) -> Claims:
    for beta, D in SYMBOLIC:
        (x, d), N = position_and_gradient(beta.rows), range(beta.rows)
        velocity = -beta * x
        yield same(forward(beta, D), -dot(d, velocity) + Add(*(d[i] * d[j] * D[i, j] for i in N for j in N)))
    p, x = solved(engine, spiral()), spiral().variables
    f, g = x[0] ** 2 * x[1] + x[0], x[1] * exp(-((x[0] - 1) ** 2) - x[1] ** 2)
    sides = f * apply(forward(p.beta, p.D), g, x), apply(backward(p.beta, p.D), f, x) * g
    values = lambdify(x, sides)
    yield same(*fock.integral(lambda z, _: np.transpose(values(z.real, z.imag))))  # L⁺ is the adjoint of L


@check("4", 59, 61)
def fokker_planck_equation(engine: Engine) -> Claims:
    for beta, D in SYMBOLIC:
        process = OrnsteinUhlenbeck(beta, D)
        x, N = process.variables, range(beta.rows)
        (P,) = process.current.atoms(AppliedUndef)
        printed = Add(*(beta[i, j] * (x[j] * P).diff(x[i]) + D[i, j] * P.diff(x[i], x[j]) for i in N for j in N))
        yield same((printed + process.current.jacobian(x).trace()).doit().expand(), 0)
        yield same((printed - apply(forward(beta, D), P, x)).expand(), 0)


@by_algebra
@definition("5", 63, 66)
def classical_basis(engine: Engine) -> Claims:
    c = basis(3)
    yield same(commutators(c[:3], c[3:]), eye(3))


@check("6", 67, 69)
def classical_quadratic_form(engine: Engine) -> Claims:
    for beta, D in SYMBOLIC:
        c = basis(beta.rows)
        printed = (dot(c, S_matrix(-1, beta, D) * c) + beta.trace()) / 2
        yield same(forward(beta, D), printed)
        yield generates(printed, OrnsteinUhlenbeck(beta, D))


@check("7", 71, 79)
def symmetric_matrix(engine: Engine) -> Claims:
    for beta, D in SYMBOLIC:
        c, minus, plus = basis(beta.rows), S_matrix(-1, beta, D), S_matrix(+1, beta, D)
        yield same((minus, plus), (minus.T, plus.T))
        yield same(forward(beta, D), (dot(c, minus * c) + beta.trace()) / 2)
        yield same(backward(beta, D), (dot(c, plus * c) + beta.trace()) / 2)
        yield generates((dot(c, minus * c) + beta.trace()) / 2, OrnsteinUhlenbeck(beta, D))


@check("8", 80, 82)
def symmetrized_normal_form(engine: Engine) -> Claims:
    for p in classical(engine):
        yield same(forward(p.beta, p.D), -symmetrized(p, *ladder(p)) / 2 + p.beta.trace() / 2)


@check("9", 84, 89)
def passage_matrix(engine: Engine) -> Claims:
    for p in classical(engine):
        yield same(V(p) * basis(p.size), Matrix.vstack(*ladder(p)))


@check("10", 91, 93)
def lyapunov_equation(engine: Engine) -> Claims:
    for process in spiral(), cascade(), OrnsteinUhlenbeck(*SYMBOLIC[1]):
        beta, Sigma = process.drift, process.steady_state().covariance
        yield same(beta * Sigma + Sigma * beta.T, 2 * process.diffusion)


@check("11-12", 95, 99)
def ladder_operators(engine: Engine) -> Claims:
    for p in classical(engine):
        yield same(commutators(*ladder(p)), eye(p.size))
    for process in spiral(), cascade():
        form, p = process.normal_form(), solved(engine, process)
        ours = dict(zip([*form._multiply, *(-d for d in form._differentiate)], basis(2), strict=True))
        derived = Matrix(form.zeta).xreplace(ours), -Matrix(form.zeta_prime).xreplace(ours)  # its ζ' is +Pᵀ∂
        yield same(derived, ladder(p))


@check("13", 100, 102)
def classical_normal_form(engine: Engine) -> Claims:
    for p in classical(engine):
        zeta, zeta_prime = ladder(p)
        yield same(forward(p.beta, p.D), -dot(p.Delta * zeta_prime, zeta))


@check("14", 104, 106)
def stationary_distribution(engine: Engine) -> Claims:
    for process in spiral(), OrnsteinUhlenbeck(*SYMBOLIC[0]):
        P_ness = process.steady_state().density
        yield same(apply(forward(process.drift, process.diffusion), P_ness, process.variables), 0)


@check("15", 108, 110)
def zeta_annihilates_it(engine: Engine) -> Claims:
    P_ness, (zeta, _) = spiral().steady_state().density, ladder(solved(engine, spiral()))
    yield same(*(apply(operator, P_ness, spiral().variables) for operator in zeta), 0)
    for p in map(any_process, (1, 2, 3)):  # ζ exp(−½xᵀΣ⁻¹x), with x = Σy so that no inverse is needed
        (x, d), y = p.operators, symbolic("y", p.size, 1)
        yield same(ladder(p)[0].xreplace(dict(zip([*x, *d], [*p.Sigma * y, *-y], strict=True))), 0 * y)


@check("16", 112, 114)
def right_eigenfunctions(engine: Engine) -> Claims:
    P_ness, (_, zeta_prime) = spiral().steady_state().density, ladder(solved(engine, spiral()))
    for mu, (_, right, _) in eigenfunctions(engine).items():
        yield same(at_point(right), at_point(apply(excited(zeta_prime, mu), P_ness, spiral().variables)))


@check("17", 116, 119)
def classical_spectrum(engine: Engine) -> Claims:
    p, x = solved(engine, spiral()), spiral().variables
    for mu in (0, 0), (1, 0), (1, 1), (0, 2), (2, 1):
        E, right, left = eigenfunctions(engine)[mu]
        yield same(E, -dot(mu, p.rates))
        yield same(at_point(apply(forward(p.beta, p.D), right, x)), at_point(E * right))
        yield same(apply(backward(p.beta, p.D), left, x), E * left)


@check("18", 121, 123)
def classical_biorthogonality(engine: Engine) -> Claims:
    _, rights, lefts = zip(*(eigenfunctions(engine)[mu] for mu in indices(2, 2)), strict=True)
    values = lambdify(spiral().variables, [*lefts, *rights], "numpy")

    def products(z: fock.Array, _: fock.Array) -> fock.Array:
        functions = np.array(np.broadcast_arrays(*values(z.real, z.imag))).T
        return functions[:, :6, None] * functions[:, None, 6:]

    yield same(fock.integral(products), np.eye(6))


@check("19", 125, 128)
def transition_probability(engine: Engine) -> Claims:
    """The series is summed by the total number of quanta, with Eqs. (33) and (35) for its terms."""
    p, motion, t = solved(engine, spiral()), spiral().evolve(START), 1.5
    WP, start, P_ness = p.W @ numbers(p.P), np.array(START, float), at_point(spiral().steady_state().density)
    series = sum(
        np.exp(-t * complex(dot(mu, p.rates)))
        * (P_ness * hermite_sum(mu, WP.T, p.W @ POINT))
        * hermite_sum(mu, np.linalg.inv(WP), p.W @ start)
        for mu in indices(9, 2)
    )
    yield same(value_at(motion.density, (*motion.variables, motion.time), (*POINT, t)), series)


@erratum(
    INLINE,
    129,
    129,
    SLIP,
    printed=r"Relaxation needs $E_μ < 0$, and oscillation shows where $\mathrm{Re}(E_μ)$ is far below "
    r"$|\mathrm{Im}(E_μ)|$.",
    right=r"The first is for $μ ≠ 0$ only, since $E_0 = 0$. The second needs $|\mathrm{Re}(E_μ)|$: as printed, "
    "every damped mode meets it.",
)
def relaxation_and_oscillation(engine: Engine) -> Claims:
    eigenvalues = cascade().spectrum(order=1).eigenvalues
    negative, excitations = sum(bool(E.is_negative) for E in eigenvalues.values()), sum(map(any, eigenvalues))
    what = "For two real rates, the number of negative $E_μ$ up to one quantum"
    yield misprint(what, negative, printed=len(eigenvalues), corrected=excitations)
    spectrum = OrnsteinUhlenbeck([[100, 1], [-1, 100]], 1).spectrum()
    real, imaginary = spectrum.eigenvalue((1, 0)).as_real_imag()
    what = "For $E = −100 ± i$, the ratio that has to be small"
    yield misprint(what, spectrum.gap, printed=real / abs(imaginary), corrected=abs(real) / abs(imaginary))
