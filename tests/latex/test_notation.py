"""Every spelling of an equation gives the model that sympy builds."""

import numpy as np
import pytest
from sympy import Function, I, Rational, Symbol, conjugate, cos, cosh, exp, sinh, sqrt, symbols

from tests.fock import Fock
from tests.latex.spellings import (
    DAMPED,
    a,
    ad,
    b,
    bd,
    closed,
    damped,
    g,
    gamma,
    hbar,
    kappa,
    lines,
    liouvillian,
    model,
    omega,
    reading,
)
from thirdquant_sym.algebra.liouvillian import SIDES
from thirdquant_sym.algebra.scalars import TIME, parameters
from thirdquant_sym.algebra.symbols import as_expr, modes

UNITARY = r"\dot\rho=-i[\omega a^\dagger a,\rho]"
a1, a2, a3 = modes("a_1 a_2 a_3")


@pytest.mark.parametrize(
    "left",
    lines(r"""
        \dot {\hat {\rho}}
        \dot{\rho}(t)
        \dot\rho_S
        \frac{\mathrm{d} \hat{\rho}}{\mathrm{d} t}
        \frac{\rm d}{{\rm d}t} \hat{\rho}
        \frac{\dd\rho}{\dt}
        {d\rho\over dt}
        d\rho/dt
        \partial_t{\rho}
        \pdv{\rho}{t}
        \dv{t}\rho
        \mathcal{L}[\rho]
        {\cal L}\rho
        0=\dot\rho\equiv\mathcal L\rho
        \overset{.}{\rho}
        \left.\frac{d\rho}{dt}\right|_{\text{cavity }Q}
    """),
)
def test_left_sides(left):
    assert liouvillian(f"{left}={DAMPED}") == damped


@pytest.mark.parametrize(
    "text",
    lines(r"""
        i\hbar\,\dot\rho=[\hbar\omega a^\dagger a,\rho]+i\hbar\kappa D[a]\rho
        \mathrm{d}\rho=-i\omega[a^+a,\rho]\,\mathrm{d}t+\kappa\mathcal{D}[a]\rho\,dt
        \boxed{\dot\rho+i\omega[a^\dag a,\rho]=\kappa D[a]\rho}
        \dot{\hat\mu}_s=-i[\omega\hat n,\hat\mu_s]+\kappa\mathcal D[a]\hat\mu_s = 0.
        \dot\rho=i[\rho,\omega a^*a]+\kappa(a\rho a^*-\frac12[a^*a,\rho]_{+})
        dρ/dt = −i[ω a†a, ρ] + κ(aρa† − ½{a†a, ρ})
        ρ̇ = −(i/ℏ)[H, ρ̂] + 𝒟[√κ â]ρ, where H = ℏω â†â
        \dot\rho=-\ii\comm{\omega a^\dag a}{\rho}+\kappa\qty(a\rho a^\dag-\tfrac12\acomm{a^\dag a}{\rho})
        \dot\rho=-{\rm i}\big{[}\omega a^\dagger a,\rho\big{]}+\frac\kappa2([a\rho,a^\dagger]+[a,\rho a^\dagger])
        \dot\rho=-i/\hbar[\hbar\omega\hat n,\rho]+\kappa/2\,(2a\rho a^\dagger-\lbrace a^\dagger a,\rho\rbrace)
        \dot\rho&=-i[H,\rho]+\\&+\kappa\nonumber\displaybreak[0]\\[2pt]&\times D[a]\rho,\\H&=\omega a^\dagger a
        H&=\omega a^\dagger a & L&=\sqrt\kappa a\\ \dot\rho&=-i[H,\rho]+D[L]\rho \qquad (3)
        \dot\rho=\underbrace{-i[\omega a^\dagger a,\rho]}_{\text{unitary}}\textcolor{red}{+\kappa D[a]\rho}
        \dot\rho=-i[H,\rho]+D[L]\rho\quad\text{with}\quad H=\omega a^\dagger a+\text{const.},\ L=i\sqrt{\kappa}a
        $\dot\rho=(\mathcal L_0+\mathcal L_1)\rho$ $\mathcal L_0=-i[\omega\hat n,\cdot]$ $\mathcal L_1=\kappa D[a]$
        $\dot\rho=-i(H_{\rm e}\rho-\rho H_e^\dagger)+\kappa a\rho a^\dagger$ $H_\text{e}=(\omega-i\kappa/2)\hat n$
        \dot\rho=-i[\frac\omega2(x^2+p^2),\rho]+\frac\kappa2 D[x+ip]\rho
        \dot\rho=-\frac{i}{\hbar}[\frac\omega2(\hat Q^2+\hat P^2),\rho]+\kappa D[e^{i\theta}a]\rho
        $\dot\rho=-\frac i\hbar[\hbar\omega(q^2+p^2)/2,\rho]+\kappa D[a]\rho$ $[q,p]=i$
        $\dot\rho=-i[p^2/2m+m\omega^2x^2/2,\rho]+\kappa D[a]\rho$ $x=(a+a^\dagger)/\sqrt{2m\omega}$
        $\dot\rho=-i[p^2/2m+m\omega^2x^2/2,\rho]+\kappa D[a]\rho$ $p=i\sqrt{m\omega/2}(a^\dagger-a)$
        drho/dt = -1j*[H, rho] + kappa*D[a]rho, H = omega*adag*a
        rho_dot = -i[omega a.dag()*a, rho] + kappa*(a rho a^dag - 0.5*{a_dag a, rho})
        \dot\rho=-i[\omega a^\dagger a\otimes\mathbb{1}_b,\rho]+\kappa D[a\otimes I]\rho
        $H=:\omega aa^\dagger:$ $\dot\rho=-i[H,\rho]+\kappa D[a]\rho$
        $H:=\frac\omega2{:}x^2+p_x^2{:}$ $\dot\rho=-\mathbf i[H,\rho]+\kappa D[a]\rho$
        \dot\rho=-i\frac\omega2[\hat z^2+\hat p_z^2,\rho]+\kappa D[a]\rho
        \dot\rho=-i\omega[n,\rho]+\kappa D[a]\rho
        \dot\rho=-i\omega[\hat N,\rho]+\kappa D[a]\rho
        $\dot\rho=-i[\omega\hat n,\rho]+\sum_\mu D[L_\mu]\rho$ $L_\mu\in\{\sqrt{\kappa/4}a,\sqrt{3\kappa/4}a\}$
        $\dot\rho=-i[\omega\hat n,\rho]+\sum_k D[L_k]\rho$ $L=\sqrt\kappa a$
        $\dot\rho=-i[\omega\hat n,\rho]+(\partial_t\rho)_{\rm loss}$ $(\partial_t\rho)_{\rm loss}=\kappa D[a]\rho$
        \dot\rho=-i[\omega\hat n,\rho]+\mathcal D_{\sqrt\kappa a}(\rho)
        $\dot\rho=-i[P^2/2M+1/2 M\omega^2X^2,\rho]+\kappa D[a]\rho$ $a=\sqrt{M\omega/2}(X+\frac{i}{M\omega}P)$
    """),
)
def test_whole_equations(text):
    assert liouvillian(text) == damped


@pytest.mark.parametrize(
    "dissipator",
    lines(r"""
        \mathcal{D}[a](\rho)
        \mathcal{D}(\hat{a})[\hat{\rho}]
        \mathcal{D}\left[\hat{a},\hat{\rho}\right]
        \mathcal{D}_{[a]}(\rho)
        \mathcal {D} [ \hat {a} ]
        \mathcal{L}(\hat{a})\hat{\rho}
        \mathcal{L}_{a}[\rho]
        \mathrm{D}[a]\rho(t)
        \mathcal D[\rho,a]
        \mathcal D(a;\rho)
        \,D_a(\rho)
        \left(\frac12\mathcal D[a]+\mathcal D[a]/2\right)\rho
    """),
)
def test_dissipators(dissipator):
    assert liouvillian(rf"{UNITARY}+\kappa{dissipator}") == damped


@pytest.mark.parametrize(
    "definition",
    lines(r"""
        \mathcal D[L]\rho=2L\rho L^\dagger-L^\dagger L\rho-\rho L^\dagger L
        \mathcal D[A]=2A\rho A^+-A^+A\rho-\rho A^+A
        2\hat O\rho\hat O^\dagger-\{\hat O^\dagger\hat O,\rho\}\equiv\mathcal D[\hat O]\rho
        \mathcal D[L_k](X):=2L_kXL_k^\dagger-\{L_k^\dagger L_k,X\}
        \mathcal D[L]\cdot=2L\cdot L^\dagger-\{L^\dagger L,\cdot\}
        \mathcal D[\bullet]\rho=2\bullet\rho\bullet^\dagger-\{\bullet^\dagger\bullet,\rho\}
        \mathcal D[a^\dagger]\rho=2a^\dagger\rho a-\{aa^\dagger,\rho\}
        \mathcal D_L[\rho]=[L\rho,L^\dagger]+[L,\rho L^\dagger]
        \mathcal D[a]:\rho\mapsto2a\rho a^\dagger-\{a^\dagger a,\rho\}
        \mathcal D(\rho,A)=2A\rho A^*-A^*A\rho-\rho A^*A
        \mathcal D[\xi]\rho=2\xi\rho\xi^*-\xi^*\xi\rho-\rho\xi^*\xi
        \mathcal D[\cdot]\rho=2(\cdot)\rho(\cdot)^\dagger-\{(\cdot)^\dagger(\cdot),\rho\}
        \mathcal D_{\mathcal O}[\square]=2\mathcal O\square\mathcal O^\dagger-\{\mathcal O^\dagger\mathcal O,\square\}
        \mathcal D[O]\rho$ stands for $2O\rho O^\dagger-\{O^\dagger O,\rho\}
        y$, and `D[X]ρ = 2XρX† − {X†X, ρ}` at any $t
        D[a]\rho=2a\rho a^\dagger-\{a^\dagger a,\rho\}
    """),
)
def test_the_authors_factor_two_is_kept(definition):
    found = reading(rf"${UNITARY}+\frac\kappa2\mathcal D[a]\rho$ where ${definition}$")
    assert found.liouvillian == damped
    assert [rate for rate, _ in found.jumps] == [kappa]
    assert any("$2$ times" in sentence for sentence in found.assumptions)


@pytest.mark.parametrize(
    "power",
    [r"a^{\dagger2}", r"a^{\dag\;2}", r"a^{\dagger {2}}", "{a^+}^2", r"{{}\hat a^\dagger}^2", r"(a^2)^\dagger", "a†²"],
)
def test_daggers_with_powers(power):
    assert liouvillian(closed(f"g {power} a^2")) == model(g * ad**2 * a**2)


@pytest.mark.parametrize(
    "mark",
    [r"h.c.", r"h.c", r"\text{H.c.}", r"{\rm{c.c.}}", r"\text{adjoint}", r"\textit{h.\,c.}", r"\mathrm{h}.\mathrm{c}."],
)
def test_a_conjugate_makes_its_group_complex_but_for_phases_and_roots(mark):
    z, theta = Symbol("g", complex=True), Symbol("theta", real=True)
    term = sqrt(kappa) * (z * exp(I * theta) * ad * b + conjugate(z) * exp(-I * theta) * bd * a)
    text = closed(rf"\omega\hat n_a+(g\sqrt\kappa e^{{i\theta}}a^\dagger b+{mark})")
    assert liouvillian(text) == model(omega * ad * a + term)


def test_a_frequency_in_a_conjugate_group_stays_real_where_the_trace_needs_it():
    text = r"\dot\rho=-i\omega a^\dagger a\rho+\frac\kappa2(a\rho a^\dagger-a^\dagger a\rho)+h.c."
    assert liouvillian(text, real=["kappa"]) == damped


@pytest.mark.parametrize("hamiltonian", [r"g a^\dagger+\bar g a", "g a† + g* a", "ga† + g*a"])
def test_a_bar_or_a_star_on_the_line_conjugates(hamiltonian):
    z = Symbol("g", complex=True)
    assert liouvillian(f"dρ/dt = -i[{hamiltonian}, ρ]") == model(z * ad + conjugate(z) * a)


def test_normal_order_drops_the_commutators():
    assert liouvillian(closed(r"g:(a+a^\dagger)^3:")) == model(g * (ad**3 + 3 * ad**2 * a + 3 * ad * a**2 + a**3))


def test_a_mode_needs_no_dagger_before_a_conjugate():
    assert liouvillian(closed(r"a^2b^\dagger+h.c.")) == model(a**2 * bd + ad**2 * b)


def test_a_daggered_q_in_a_hamiltonian_is_a_mode():
    q, _ = modes("q r")
    assert liouvillian(closed(r"\omega\hat q^\dagger\hat q") + "+D[q]") == model(omega * q.dag() * q, (1, q))


def test_a_bare_n_is_the_number_operator_where_no_scalar_can_stand():
    assert liouvillian(closed(r"\frac g2n(n-1)") + r"+\gamma D[n]\rho") == model(g / 2 * ad**2 * a**2, (gamma, ad * a))


@pytest.mark.parametrize(
    "name", [r"\langle n\rangle_{\rm th}", r"\langle n_B\rangle", r"N(\omega,T)", "A^{(-)}", "S_-"]
)
def test_further_names_of_parameters(name):
    assert liouvillian(rf"\dot\rho=({name}+1)D[a]\rho", values=[f"{name}=g"]) == model(0, (g + 1, a))


def test_labels_are_not_formulas():
    text = r"\dot\rho=(\kappa_{12}+\kappa_{21}+\kappa_1 2+n_{\rm th}+n_\text{th}+n_{ht}+Mk_BT+\Gamma^++\chi^{(3)})D[a]"
    names = [
        "kappa_12",
        "kappa_21",
        "kappa_1",
        r"n_{\mathrm{th}}",
        "n_ht",
        "M",
        "k_B",
        "T",
        r"\Gamma^{+}",
        r"\chi^{(3)}",
    ]
    k12, k21, k1, nth, nht, m, kb, t, gain, chi = (Symbol(name, real=True) for name in names)
    assert liouvillian(text) == model(0, (k12 + k21 + 2 * k1 + 2 * nth + nht + m * kb * t + gain + chi, a))


def test_scalars_that_look_like_operators():
    p, pump, q, d, n, delta = symbols("p P_1 Q D n delta", real=True)
    text = closed(r"\delta a^\dagger a") + r"+p(n+1)D[a]\rho+P_1D[a^+]\rho+\frac\omega QD[a]-D[a+a^+,[a+a^+,\rho]]"
    assert liouvillian(text) == model(delta * ad * a, (p * (n + 1) + omega / q, a), (pump, ad), (2 * d, a + ad))


def test_an_offset_is_no_quadrature():
    x, offset = (a + ad) / sqrt(2), Symbol("x_0", real=True)
    assert liouvillian(closed("p^2+g(x-x_0)^2")) == model(-((a - ad) ** 2) / 2 + g * (x - offset) ** 2)


def test_quadratures_coupled_to_a_mode_get_their_own_or_the_one_that_is_only_damped():
    text = closed(r"\frac\omega2(p^2+q^2)-g a^\dagger a q")
    hamiltonian = omega * bd * b - g * ad * a * (b + bd) / sqrt(2)
    assert liouvillian(text) == model(hamiltonian)
    assert liouvillian(text + r"+\gamma D[b]\rho") == model(hamiltonian, (gamma, b))


@pytest.mark.parametrize("definition", [r"x=g(a+a^\dagger)", r"p=ig(e^{ig}a^\dagger-e^{-ig}a)", r"a=gx+\frac{i}{2g}p"])
def test_quadratures_stay_canonical_whatever_is_defined(definition):
    assert liouvillian(rf"$\dot\rho=-i[x,p]D[a]\rho+0[x^2+p^2,\rho]$ ${definition}$") == model(0, (1, a))


def test_a_fluctuation_is_one_mode():
    assert reading(closed(r"\omega\delta a^\dagger\delta a") + r"+D[\delta\hat a]\rho").modes == (r"\delta a",)


def test_functions_and_time():
    f, r = Function("f", complex=True)(TIME), Symbol("r", real=True)
    text = closed(r"f(t)a^\dagger+f^*(t)a+g\cos\omega t\,\hat n") + r"+\gamma D[\cosh r\,a+\sinh(r)a^\dagger]\rho"
    hamiltonian = f * ad + conjugate(f) * a + g * cos(omega * TIME) * ad * a
    assert liouvillian(text) == model(hamiltonian, (gamma, cosh(r) * a + sinh(r) * ad))


def test_hbar_that_does_not_cancel_is_kept_with_a_warning():
    found = reading(closed(r"\hbar\omega a^\dagger a"))
    assert found.liouvillian == model(hbar * omega * ad * a)
    assert "does not cancel" in found.warnings[0]


@pytest.mark.parametrize(
    ("hamiltonian", "options"),
    [
        (r"\sum_{j=1}^3\omega_ja_j^\dagger a_j+g\sum_{j=1}^{2}(a_j^\dagger a_{j+1}+a_{j+1}^\dagger a_j)", {}),
        (r"\sum_{i=1,2,3}\omega_i\hat n_i+g\sum_{\langle i,j\rangle}a_i^\dagger a_j", {}),
        (r"\sum_{i=1}^3\omega_i\hat n_i+g\sum_{\langle ij\rangle}(a_i^\dagger a_j+h.c.)", {}),
        (r"\sum_{j=1}^N\omega_j\hat n_j+g\sum_{j=2}^{N}(a_j^\dagger a_{j-1}+h.c.)", {"values": ["N=3"]}),
        (r"\sum_j\omega_j\hat n_j+g\sum_{\langle j,k\rangle}a_j^\dagger a_k", {"modes": "a_1 a_2 a_3"}),
        (r"\sum_j\omega_j\hat n_j+g\sum_{\langle j,k\rangle}a_j^\dagger a_k", {"define": [r"j=1,\dots,3"]}),
    ],
)
def test_sums_over_a_chain(hamiltonian, options):
    chain = list(zip(symbols("omega_1:4", real=True), (a1, a2, a3), strict=True))
    hopping = a1.dag() * a2 + a2.dag() * a3 + a2.dag() * a1 + a3.dag() * a2
    assert liouvillian(closed(hamiltonian), **options) == model(sum(w * m.dag() * m for w, m in chain) + g * hopping)


@pytest.mark.parametrize(
    "text",
    lines(r"""
        $\dot\rho=\sum_k D[L_k]\rho$, $L_1=\sqrt{\gamma_1}a_1,\quad L_2=\sqrt{\gamma_2}a_2$
        \dot\rho=\sum_k D[L_k]\rho,\quad L_j=\sqrt{\gamma_j}a_j\quad(k=1,2)
        \dot\rho=\sum_{k\in\{1,2\}}\gamma_k a_k\rho a_k^\dagger-\frac{\gamma_k}{2}\{a_k^\dagger a_k,\rho\}
        $\dot\rho=\sum_{i=1}^2\mathcal L_i\rho$ $\mathcal L_i\rho=\gamma_iD[a_i]\rho$
        $\dot\rho=\sum_{j=1}^K r_jD[a_j]\rho$ $\mathbf r=\begin{pmatrix}\gamma_1\\\gamma_2\end{pmatrix}$
    """),
)
def test_sums_of_dissipators(text):
    assert liouvillian(text) == model(0, *zip(symbols("gamma_1:3", real=True), (a1, a2), strict=True))


def test_a_double_sum_is_made_hermitian_and_says_so():
    found = reading(closed(r"\sum_{i=1}^{2}\sum_{j=1}^{2} J_{ij} a_i^\dagger a_j"))
    j11, j22, j12 = *symbols("J_11 J_22", real=True), Symbol("J_12", complex=True)
    hopping = j12 * a1.dag() * a2 + conjugate(j12) * a2.dag() * a1
    assert found.liouvillian == model(j11 * a1.dag() * a1 + j22 * a2.dag() * a2 + hopping)
    assert "$J_{21}$ is the complex conjugate of $J_{12}$" in found.assumptions[0]


def test_terms_written_out_act_as_fock_matrices_do():
    text = r"""\dot\rho = -\frac{i}{\hbar}[p^2/2m, \rho] - \frac{i\gamma}{\hbar}[x,\{p,\rho\}] - D[x,[x,\rho]]
        + \mathcal{D}[\lambda a + \hat n]\rho + (\mu a^2\rho\,(aa^\dagger)^2 - \text{h.c.})"""
    found = reading(text, values=["m=2", r"\gamma=0.3", "D=1e-1", r"\hbar=3", r"\lambda=1+2i", "mu=i/4"])
    fock = Fock(["a"], 14)
    lower, state = fock.mode("a"), fock.state(np.random.default_rng(0), 4)
    x, p = np.sqrt(1.5) * (lower + lower.T), -1j * np.sqrt(1.5) * (lower - lower.T)
    extra = 0.25j * lower @ lower @ state @ np.linalg.matrix_power(lower @ lower.T, 2)

    def commutator(first, second):
        return first @ second - second @ first

    expected = -1j / 3 * commutator(p @ p / 4, state) - 0.1j * commutator(x, p @ state + state @ p)
    expected += -0.1 * commutator(x, commutator(x, state)) + extra - extra.conj().T
    expected += fock.lindblad(0, [(1, (1 + 2 * I) * a + ad * a)], state)
    assert np.allclose(fock.matrix(as_expr(found.liouvillian), state), expected)


def test_the_terms_add_up_and_have_their_places():
    found = reading(
        "$H=\\omega a^\\dagger a\n+g(a+a^\\dagger)$\n$\\dot\\rho=-i[H,\\rho]+\\kappa(a\\rho a^+-\\hat n\\rho)$"
    )
    assert [(term.place, term.source) for term in found.terms] == [
        ("<input>:1:4", r"\omega a^\dagger a"),
        ("<input>:2:1", r"+g(a+a^\dagger)"),
        ("<input>:3:21", r"+\kappa(a\rho a^+-\hat n\rho)"),
    ]
    assert SIDES.sum(term.value for term in found.terms) == found.liouvillian


def test_values_and_overrides():
    text = rf"$\dot\rho={DAMPED}$"
    assert liouvillian(text, values=["omega=kappa/4", r"\kappa=0.2"]) == model(ad * a / 20, (Rational(1, 5), a))
    assert liouvillian(text, values=[r"\kappa=2\kappa"]) == model(omega * ad * a, (2 * kappa, a))
    assert liouvillian(r"\dot\rho=\bar n_{\rm th}D[a]", values=["nbar_th=g"]) == model(0, (g, a))
    assert liouvillian(closed("H"), define=[r"H=\omega\hat n"]) == model(omega * ad * a)
    assert reading(r"\dot\rho=D[b]+D[a_{10}]+D[a_2]").modes == ("a_2", "a_10", "b")
    assert reading(r"\dot\rho=D[A]+D[b]", modes="b A").modes == ("b", "A")
    assert parameters(*liouvillian(r"\dot\rho=D[a+z b]", complex=["z"]).units) == (Symbol("z", complex=True),)
    assert liouvillian(closed(r"J_x\hat n"), real=["J_x"]) == model(Symbol("J_x", real=True) * ad * a)
