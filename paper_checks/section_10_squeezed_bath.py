"""X. The squeezed bath in the three bases, the Wigner function, and the steady state."""

import numpy as np
import sympy
from scipy.linalg import expm
from sympy import Expr, I, Matrix, Rational, Symbol, conjugate, cosh, exp, pi, sinh, sqrt, symbols

from thirdquant_sym.master_equation import MasterEquation

from . import fock
from .calculus import (
    alpha,
    alpha_conj,
    apply_at,
    commutator,
    d_alpha,
    d_alpha_conj,
    d_eta,
    d_eta_conj,
    eta,
    eta_conj,
    operator_of,
    value_at,
)
from .claims import Claims, misprint, same, true
from .engine import Engine
from .entries import INLINE, RESULT, SLIP, check, definition, erratum, independent
from .fock import ALPHA, ETA, bra, chi_s, integral, ket, wigner
from .models import NAMES, a, adag, c, down, generic, omega, pure_loss, rho, squeezed_bath, up
from .processes import steady_pair
from .second_reader import read_again

gamma_down, gamma_up, r, theta = symbols("gamma_down gamma_up r theta", real=True)
BATH_NAMES = {r"\gamma_{\downarrow}": gamma_down, r"\gamma_{\uparrow}": gamma_up, "r": r, r"\theta": theta}
NUMBERS = {omega: Rational(7, 10), down: Rational(13, 10), up: Rational(1, 5), c: (1 - 2 * I) / 10}

damping, c_conj = (down - up) / 2, conjugate(c)
DRIFT = (I * omega + damping) * d_alpha * alpha + (-I * omega + damping) * d_alpha_conj * alpha_conj
"""The first two terms of Eqs. (121), (123) and (125)."""


def bath_coefficients() -> tuple[Expr, Expr, Expr]:
    """Γ↓, Γ↑ and c, as the engine finds them for a thermal bath of the squeezed mode."""
    squeezed = cosh(r) * a + exp(I * theta) * sinh(r) * adag
    found = MasterEquation(0, [(gamma_down, squeezed), (gamma_up, sympy.adjoint(squeezed))]).to_matrices()
    return found["L"][0], found["P"][0], found["C"][0]


def alpha_cl(z: complex, conj: complex) -> fock.Array:
    """Eq. (112)."""
    return 2 * expm(np.sqrt(2) * (z * fock.adag - conj * fock.a)) @ fock.parity


def eta_q(z: complex, conj: complex) -> fock.Array:
    """Eq. (113)."""
    return expm(np.sqrt(2) * (z * fock.adag - conj * fock.a))


@definition("104", 552, 556)
def squeezed_master_equation(engine: Engine) -> Claims:
    yield same(squeezed_bath().as_expr(), MasterEquation.from_matrices(omega, 0, down, up, c).as_expr())


@check("105-107", 565, 569)
def squeezed_bath_coefficients(engine: Engine) -> Claims:
    loss, pumping, coherence = bath_coefficients()
    yield same(loss, gamma_down * cosh(r) ** 2 + gamma_up * sinh(r) ** 2)
    yield same(pumping, gamma_down * sinh(r) ** 2 + gamma_up * cosh(r) ** 2)
    yield same(coherence, exp(I * theta) * (gamma_down + gamma_up) * sinh(2 * r) / 2)
    yield from read_again(r"\gamma_{\downarrow}\cosh^{2}r+\gamma_{\uparrow}\sinh^{2}r", loss, BATH_NAMES)
    yield from read_again(r"\gamma_{\downarrow}\sinh^{2}r+\gamma_{\uparrow}\cosh^{2}r", pumping, BATH_NAMES)
    yield from read_again(r"e^{i\theta}(\gamma_{\downarrow}+\gamma_{\uparrow})\sinh(2r)/2", coherence, BATH_NAMES)


@definition("108-109", 573, 576)
def basis_keldysh(engine: Engine) -> Claims:
    q_dag, q, cl, cl_dag = engine.definitions(engine.W)
    yield same((cl, q), ((a * rho + rho * a) / sqrt(2), commutator(a, rho) / sqrt(2)))
    yield same((cl_dag, q_dag), ((adag * rho + rho * adag) / sqrt(2), commutator(adag, rho) / sqrt(2)))


@check("110-111", 578, 581)
def commutators_of_keldysh(engine: Engine) -> Claims:
    for (q_dag, q, cl, cl_dag), bracket, one in (
        (engine.superoperators(engine.W), commutator, 1),
        (engine.matrices(engine.W), fock.commutator, fock.kron(fock.one, fock.one)),
    ):
        yield same(bracket(cl, q_dag), bracket(cl_dag, -q), one)
        yield same(bracket(cl, cl_dag), bracket(q, q_dag), 0)


@check("Table III", 583, 608)
def table_w(engine: Engine) -> Claims:
    q_dag, q, cl, cl_dag = engine.superoperators(engine.W)
    table = {
        cl: (alpha, d_eta_conj),
        q: (d_alpha_conj, eta),
        cl_dag: (alpha_conj, -d_eta),
        q_dag: (-d_alpha, eta_conj),
    }
    for x, (on_w, on_chi) in table.items():
        yield same(engine.rows(engine.W)[x], (on_w, on_chi))
        state = engine.matrix(x, engine.W) @ ket(fock.rho)
        yield same(bra(alpha_cl(*ALPHA)) @ state, apply_at(on_w, wigner(fock.rho), ALPHA))
        yield same(bra(eta_q(*ETA)) @ state, apply_at(on_chi, chi_s(fock.rho), ETA))


@independent
@definition("112-113", 611, 615)
def keldysh_eigenoperators(engine: Engine) -> Claims:
    D, parity = fock.displacement(*ALPHA), fock.parity
    yield same(alpha_cl(*ALPHA), 2 * fock.displacement(*np.sqrt(2) * np.array(ALPHA)) @ parity)
    yield same((fock.a @ D, fock.a @ parity), (D @ (fock.a + ALPHA[0] * fock.one), -parity @ fock.a))


@check("114-115", 616, 619)
def eigenvectors_of_keldysh(engine: Engine) -> Claims:
    q_dag, q, cl, cl_dag = engine.matrices(engine.W)
    point, shift = ket(alpha_cl(*ALPHA)), ket(eta_q(*ETA))
    yield same((cl @ point, cl_dag @ point), (ALPHA[0] * point, ALPHA[1] * point))
    yield same((q @ shift, q_dag @ shift), (ETA[0] * shift, ETA[1] * shift))


@independent
@definition("116", 621, 623)
def symmetric_characteristic_function(engine: Engine) -> Claims:
    yield same(chi_s(fock.rho)(*ETA), bra(eta_q(*ETA)) @ ket(fock.rho), np.trace(eta_q(*ETA).conj().T @ fock.rho))


@check("117-118", 625, 628)
def wigner_fourier_pair(engine: Engine) -> Claims:
    W, chi = wigner(fock.rho), chi_s(fock.rho)
    yield same(W(*ALPHA), 2 * fourier_of(chi, ALPHA[0]))
    yield same(chi(*ETA), fourier_of(W, ETA[0]) / 2)
    derived, state = steady_pair(engine, engine.W, "keldysh")
    yield same(bra(eta_q(*ETA)) @ state, fourier_of(derived, ETA[0]) / 2)


def fourier_of(function: fock.Field, y: complex, radius: float = 7.0) -> complex:
    """∫ d²x/π f(x) exp(xy* − x*y), which is the kernel of both Eq. (117) and Eq. (118)."""
    return integral(lambda x, conj: function(x, conj) * np.exp(x * np.conj(y) - conj * y), radius) / np.pi


@erratum(
    INLINE,
    630,
    630,
    SLIP,
    printed="The moments of $W$ are identified with the Weyl-ordered averages.",
    right=r"In this convention, $∫ α^{*m} α^n W d^2α = 2π · 2^{(m+n)/2} ⟨a^{†m} a^n⟩_{\mathrm{Weyl}}$.",
)
def wigner_moments(engine: Engine) -> Claims:
    W, (A, B) = wigner(fock.rho), (fock.a, fock.adag)
    for m, n, operator in (0, 1, A), (1, 1, (A @ B + B @ A) / 2), (2, 0, B @ B):
        moment = integral(lambda z, conj, m=m, n=n: conj**m * z**n * W(z, conj))  # type: ignore[misc]
        yield same(moment, 2 * np.pi * 2 ** ((m + n) / 2) * fock.average(operator, fock.rho))
    yield misprint("The integral of $W$", integral(W), printed=1, corrected=engine.W.weight)


@check("119", 631, 633)
def wigner_as_parity(engine: Engine) -> Claims:
    state, derived = (
        fock.null_state(engine.matrix(generic().as_expr())),
        generic().steady_state(engine.W, convention="keldysh"),
    )
    yield same(
        value_at(derived.density, derived.variables, ALPHA),
        bra(alpha_cl(*ALPHA)) @ state,
        2 * fock.average(fock.parity @ eta_q(*ALPHA).conj().T, state),
    )


@check("120-125", 638, 650)
def six_forms_are_equivalent(engine: Engine) -> Claims:
    """In Fock space, each derived form acts as Eq. (104) does. The six entries below compare them with the print."""
    bath = squeezed_bath().subs(NUMBERS)
    L = engine.matrix(bath.as_expr())
    for table in engine.Q, engine.P, engine.W:
        yield same(engine.matrix(bath.third_quantized(table).as_expr(), table), L)
    for table, function, characteristic in (
        (engine.Q, fock.husimi, False),
        (engine.Q, fock.chi_a, True),
        (engine.P, fock.chi_o, True),
        (engine.W, wigner, False),
        (engine.W, chi_s, True),
    ):
        derived = operator_of(bath.fokker_planck(table, characteristic=characteristic, convention="keldysh"))
        yield same(function(L @ ket(fock.rho))(*ALPHA), apply_at(derived, function(fock.rho), ALPHA))


@check("120", 639, 639)
def squeezed_bath_in_c(engine: Engine) -> Claims:
    c0, c1, c0p, c1p = engine.superoperators(engine.Q)
    drift = (I * omega + damping) * c0 * c0p + (-I * omega + damping) * c1 * c1p
    diffusion = down * c1 * c0 - c / 2 * c0**2 - c_conj / 2 * c1**2
    yield same(squeezed_bath().third_quantized(engine.Q).as_expr(), drift + diffusion)


@check("121", 641, 642)
def squeezed_bath_for_q(engine: Engine) -> Claims:
    derived = squeezed_bath().fokker_planck(engine.Q)
    diffusion = down * d_alpha_conj * d_alpha - c / 2 * d_alpha**2 - c_conj / 2 * d_alpha_conj**2
    yield same(operator_of(derived), DRIFT + diffusion)
    rate = r"\frac{\Gamma_{\downarrow}-\Gamma_{\uparrow}}{2}"
    yield from read_again(rf"\left(i\omega+{rate}\right)", derived.drift[0, 0], NAMES)
    yield from read_again(rf"\left(-i\omega+{rate}\right)", derived.drift[1, 1], NAMES)
    yield from read_again(r"-\frac{c}{2}", derived.diffusion[0, 0], NAMES)
    yield from read_again(r"-\frac{c^{*}}{2}", derived.diffusion[1, 1], NAMES)


@check("122", 643, 643)
def squeezed_bath_in_a(engine: Engine) -> Claims:
    a0p, a1p, a0, a1 = engine.superoperators(engine.P)
    drift = a0p * a0 * (-I * omega - damping) + a1p * a1 * (-I * omega + damping)
    diffusion = -up * a0p * a1p - c / 2 * a0p**2 - c_conj / 2 * a1p**2
    yield same(squeezed_bath().third_quantized(engine.P).as_expr(), drift + diffusion)


@check("123", 645, 645)
def squeezed_bath_for_p(engine: Engine) -> Claims:
    diffusion = up * d_alpha * d_alpha_conj - c / 2 * d_alpha**2 - c_conj / 2 * d_alpha_conj**2
    derived, doubled = (squeezed_bath().fokker_planck(table) for table in (engine.P, engine.positive_P))
    yield same(operator_of(derived), operator_of(doubled), DRIFT + diffusion)
    yield true(doubled.variables[1] != derived.variables[1])  # positive-P has a variable of its own in place of α*


@check("124", 647, 647)
def squeezed_bath_in_keldysh(engine: Engine) -> Claims:
    q_dag, q, cl, cl_dag = engine.superoperators(engine.W)
    drift = (-I * omega - damping) * q_dag * cl + (-I * omega + damping) * q * cl_dag
    diffusion = -(up + down) * q_dag * q - c * q_dag**2 - c_conj * q**2
    yield same(squeezed_bath().third_quantized(engine.W).as_expr(), drift + diffusion)


@check("125", 649, 649)
def squeezed_bath_for_w(engine: Engine) -> Claims:
    derived = squeezed_bath().fokker_planck(engine.W, convention="keldysh")
    diffusion = (up + down) * d_alpha * d_alpha_conj - c * d_alpha**2 - c_conj * d_alpha_conj**2
    yield same(operator_of(derived), DRIFT + diffusion)
    yield from read_again(r"(\Gamma_{\uparrow}+\Gamma_{\downarrow})", 2 * derived.diffusion[0, 1], NAMES)


@check(INLINE, 652, 652)
def only_the_diffusion_differs(engine: Engine) -> Claims:
    """After α → √2α in W. The s-ordered table has to pass through all three, and to be the basis c, c' at s = −1."""
    s = Symbol("s", real=True)
    ordered = operator_of(squeezed_bath().fokker_planck(engine.s))
    for table, value, rate in (engine.P, 1, up), (engine.W, 0, (up + down) / 2), (engine.Q, -1, down):
        diffusion = rate * d_alpha * d_alpha_conj - c / 2 * d_alpha**2 - c_conj / 2 * d_alpha_conj**2
        yield same(operator_of(squeezed_bath().fokker_planck(table)), ordered.subs(s, value), DRIFT + diffusion)
    husimi = engine.s.with_values({s: -sympy.S.One})
    yield same(engine.definitions(husimi), engine.definitions(engine.Q))
    yield same(list(engine.rows(husimi).values()), list(engine.rows(engine.Q).values()))
    yield same(*(pure_loss().steady_state(table).density for table in (husimi, engine.Q)))


@check("126", 655, 660)
def squeezed_bath_drift(engine: Engine) -> Claims:
    derived = squeezed_bath().fokker_planck(engine.Q).drift
    yield same(derived, Matrix([[I * omega + (down - up) / 2, 0], [0, -I * omega + (down - up) / 2]]))
    yield from read_again(r"i\omega+(\Gamma_{\downarrow}-\Gamma_{\uparrow})/2", derived[0, 0], NAMES)
    yield from read_again(r"-i\omega+(\Gamma_{\downarrow}-\Gamma_{\uparrow})/2", derived[1, 1], NAMES)


@check("127", 662, 667)
def squeezed_bath_diffusion(engine: Engine) -> Claims:
    yield same(squeezed_bath().fokker_planck(engine.Q).diffusion, Matrix([[-c, down], [down, -c_conj]]) / 2)


@check("128-129", 669, 672)
def continuity_equation(engine: Engine) -> Claims:
    derived = squeezed_bath().fokker_planck(engine.Q)
    z = Matrix(derived.variables)
    Q = exp(z.dot(symbols("k_1 k_2")))  # a linear operator is fixed by what it does to exponentials
    J = -(derived.drift * z + derived.diffusion * Matrix([sympy.log(Q)]).jacobian(z).T) * Q
    yield same(derived.apply(Q) + J.jacobian(z).trace(), 0)
    yield same(derived.current.subs(derived.function, Q).doit(), J)


@erratum(
    "130",
    674,
    676,
    RESULT,
    printed=r"The denominator of $Q_{\mathrm{ness}}$ is $π\sqrt{\det Σ}$.",
    right=r"It is $π\sqrt{−\det Σ}$, since $\det Σ$ is negative for one mode. Eq. (I5) has the right sign.",
)
def squeezed_bath_steady_state(engine: Engine) -> Claims:
    bath = squeezed_bath().subs(NUMBERS)
    state = bath.steady_state(engine.Q)
    z, Sigma = Matrix(state.variables), state.covariance
    Q = exp(-z.dot(Sigma.inv() * z) / 2) / (pi * sqrt(-Sigma.det()))
    yield same(state.density, Q)
    yield same(value_at(Q, z, ALPHA), fock.husimi(fock.null_state(engine.matrix(bath.as_expr())))(*ALPHA))
    det = pure_loss().steady_state(engine.Q).covariance.det()
    what, peak = "For pure loss, $Q(0)$", pure_loss().steady_state(engine.Q).as_expr().subs(dict.fromkeys(z, 0))
    yield misprint(what, peak, printed=1 / (pi * sqrt(det)), corrected=1 / (pi * sqrt(-det)))


@check("131-133", 678, 682)
def squeezed_bath_covariance(engine: Engine) -> Claims:
    Sigma = squeezed_bath().steady_state(engine.Q).covariance
    yield same(Sigma[0, 0], c / (-2 * I * omega + up - down))
    yield same(Sigma[0, 1], down / (down - up))
    yield same(Sigma[1, 1], c_conj / (2 * I * omega + up - down))
    yield from read_again(r"\frac{c}{-2i\omega+\Gamma_{\uparrow}-\Gamma_{\downarrow}}", Sigma[0, 0], NAMES)
    yield from read_again(r"\frac{\Gamma_{\downarrow}}{\Gamma_{\downarrow}-\Gamma_{\uparrow}}", Sigma[0, 1], NAMES)
    yield from read_again(r"\frac{c^{*}}{2i\omega+\Gamma_{\uparrow}-\Gamma_{\downarrow}}", Sigma[1, 1], NAMES)
