"""I. The steady state of the squeezed bath in the parameters κ, N and M."""

from sympy import I, Matrix, cosh, exp, pi, sinh, sqrt, symbols

from thirdquant_sym.results.steady_state import SteadyState

from .claims import Claims, same, true
from .engine import Engine, shared
from .entries import INLINE, check, definition
from .models import a, adag, c, down, omega, squeezed_bath, up
from .second_reader import read_again
from .section_10_squeezed_bath import BATH_NAMES, bath_coefficients, gamma_down, gamma_up, r, theta

kappa, N, nbar = symbols("kappa N nbar", positive=True)
M, alpha_r, alpha_i = symbols("M alpha_r alpha_i", real=True)
NAMES = {r"\kappa": kappa, "N": N, "M": M, r"\alpha^{2}_{r}": alpha_r**2, r"\alpha^{2}_{i}": alpha_i**2}
PARAMETERS = {down: 2 * kappa * (N + 1), up: 2 * kappa * N, c: -2 * kappa * M}
ALPHA = Matrix([alpha_r + I * alpha_i, alpha_r - I * alpha_i])


@shared
def steady(engine: Engine) -> SteadyState:
    """Q at ω = 0."""
    return squeezed_bath().subs({omega: 0, **PARAMETERS}).steady_state(engine.Q)


@definition("I1-I3", 1061, 1065)
def bath_parameters(engine: Engine) -> Claims:
    """With them the mode is damped at κ, and has ⟨a†a⟩ = N and ⟨a²⟩ = M."""
    bath = squeezed_bath().subs({omega: 0, **PARAMETERS})
    yield same(bath.fokker_planck(engine.Q).drift, kappa * Matrix.eye(2))
    yield same((bath.expect(adag * a).value, bath.expect(a**2).value), (N, M))
    for latex, value in zip((r"2\kappa(N+1)", r"2\kappa N", r"-2\kappa M"), PARAMETERS.values(), strict=True):
        yield from read_again(latex, value, NAMES)


@check(INLINE, 1066, 1066, limit="$M = −c/(2κ)$ is real only for the squeezing phases $θ = 0$ and $θ = π$.")
def damping_of_the_bath(engine: Engine) -> Claims:
    loss, pumping, coherence = bath_coefficients()
    yield same(loss - pumping, gamma_down - gamma_up)
    yield true([coherence.subs(theta, phase).is_real for phase in (0, pi)] == [True, True])
    yield same(coherence.subs(theta, pi / 2), I * coherence.subs(theta, 0))


@check("I4", 1067, 1069)
def effective_photon_number(engine: Engine) -> Claims:
    derived = bath_coefficients()[1] / (gamma_down - gamma_up)
    yield same(derived, gamma_up / (gamma_down - gamma_up) * cosh(2 * r) + sinh(r) ** 2)
    printed = r"\frac{\gamma_{\uparrow}}{\gamma_{\downarrow}-\gamma_{\uparrow}}\cosh(2r)+\sinh^{2}(r)"
    yield from read_again(printed, derived, BATH_NAMES)


@check(INLINE, 1070, 1070)
def ideal_squeezing(engine: Engine) -> Claims:
    """M² = N(N + 1) for n̄ = 0, and less for a warmer bath."""
    thermal = {gamma_down: 2 * kappa * (nbar + 1), gamma_up: 2 * kappa * nbar, theta: 0}
    _, N, minus_M = (rate.subs(thermal) / (2 * kappa) for rate in bath_coefficients())
    yield same(N, nbar * cosh(2 * r) + sinh(r) ** 2)
    yield same(N * (N + 1) - minus_M**2, nbar * (nbar + 1))
    yield from read_again(r"\bar{n}\cosh(2r)+\sinh^{2}(r)", N, {r"\bar{n}": nbar, "r": r})


@check("I5", 1071, 1073)
def known_steady_state(engine: Engine) -> Claims:
    state = steady(engine)
    derived = state.as_expr().subs(dict(zip(state.variables, ALPHA, strict=True)))
    exponent = -(alpha_r**2) / (1 + N + M) - alpha_i**2 / (1 + N - M)
    yield same(derived, exp(exponent) / (pi * sqrt((1 + N) ** 2 - M**2)))
    printed = r"\frac{1}{\pi\sqrt{(1+N)^{2}-M^{2}}}"
    printed += r"\exp\left(-\frac{\alpha^{2}_{r}}{1+N+M}-\frac{\alpha^{2}_{i}}{1+N-M}\right)"
    yield from read_again(printed, derived, NAMES)


@check("I6-I8", 1075, 1079)
def covariance_in_n_and_m(engine: Engine) -> Claims:
    Sigma = steady(engine).covariance
    yield same(Sigma[0, 0], Sigma[1, 1], 2 * kappa * M / (2 * kappa), M)
    yield same(Sigma[0, 1], (down / (down - up)).subs(PARAMETERS), N + 1)
    yield from read_again(r"\frac{2\kappa M}{2\kappa}", Sigma[0, 0], NAMES)
    yield from read_again(r"\frac{2\kappa(N+1)}{2\kappa}", Sigma[0, 1], NAMES)


@check("I9", 1081, 1085)
def inverse_covariance(engine: Engine) -> Claims:
    yield same(steady(engine).covariance.inv(), Matrix([[M, -(1 + N)], [-(1 + N), M]]) / (M**2 - (1 + N) ** 2))


@check("I10", 1087, 1096)
def exponent_in_quadratures(engine: Engine) -> Claims:
    derived = ALPHA.dot(steady(engine).covariance.inv() * ALPHA) / 2
    yield same(derived, alpha_r**2 / (M + 1 + N) + alpha_i**2 / (1 + N - M))
    yield from read_again(r"\frac{\alpha^{2}_{r}}{M+1+N}+\frac{\alpha^{2}_{i}}{1+N-M}", derived, NAMES)
