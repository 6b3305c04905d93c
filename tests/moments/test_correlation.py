"""Correlation functions and spectra against closed forms, and against the regression theorem in Fock space."""

import json
import pickle

import numpy as np
import pytest
import qutip
import sympy
from scipy import sparse
from scipy.integrate import simpson
from scipy.sparse.linalg import expm_multiply, spsolve
from sympy import I, Rational, exp

from tests import zoo
from tests.fock import Fock
from tests.zoo import Delta, a, b, g, gamma, kappa, nbar, omega
from thirdquant_sym import MasterEquation, NoSteadyState, NotQuadratic, Refusal, TooLarge, lambdify, modes

FIRST, SECOND = r"a^\dagger(\tau) a(0)", r"a^\dagger(0) a^\dagger(\tau) a(\tau) a(0)"
n = a.dag() * a


class Regression:
    """⟨A(0) B(τ) C(0)⟩ = Tr[B e^{Lτ}(CρA)], and its Laplace transform."""

    def __init__(self, hamiltonian, jumps, space):
        collapse = [qutip.Qobj(float(rate) ** 0.5 * space.matrix(jump)).to("csr") for rate, jump in jumps]
        generator = qutip.liouvillian(qutip.Qobj(space.matrix(hamiltonian)).to("csr"), collapse)
        self.space, self.state, self.generator = space, qutip.steadystate(generator).full(), generator.data.as_scipy()

    def _parts(self, *operators):
        before, late, after = map(self.space.matrix, operators)
        return late.ravel(), after @ self.state @ before

    def value(self, time, *operators):
        late, start = self._parts(*operators)
        return late @ expm_multiply(time * self.generator, start.ravel("F"))

    def laplace(self, s, *operators):
        late, start = self._parts(*operators)
        start = (start - np.trace(start) * self.state).ravel("F")
        return late @ spsolve((s * sparse.identity(len(start)) - self.generator).tocsc(), start)


H = n / 2 + (a**2 + a.dag() ** 2) / 10 + (1 + I) / 5 * a.dag() + (1 - I) / 5 * a
JUMPS = [(1, a + I * a.dag() / 5), (Rational(1, 10), a.dag())]


@pytest.fixture(scope="module")
def driven():
    return Regression(H, JUMPS, Fock([a], 28))


@pytest.mark.parametrize(
    ("text", "left", "right"),
    [
        (FIRST, a.dag(), a),
        (r"a(\tau) a^\dagger(0)", a, a.dag()),
        (r"a(t + \tau) a(t)", a, a),
        (r"(a^\dagger a)(\tau) (a^\dagger a)(0)", n, n),
        (r"a^2(\tau) (i a^\dagger(0) + 2)", a**2, I * a.dag() + 2),
    ],
)
def test_two_factors_on_both_halves_of_the_time_axis(driven, text, left, right):
    result = MasterEquation(H, JUMPS).expect(text)
    assert np.isclose(complex(result.value.subs(result.time, 0.8)), driven.value(0.8, 1, left, right))
    true = driven.laplace(0.6j, 1, left, right) + driven.laplace(-0.6j, left, right, 1)
    assert np.isclose(complex(result.spectrum.subs(result.frequency, 0.6)), true)


def test_the_later_operator_may_stand_on_the_right(driven):
    result = MasterEquation(H, JUMPS).expect(r"a(0) a(\tau)")
    assert np.isclose(complex(result.value.subs(result.time, 0.8)), driven.value(0.8, a, a, 1))
    true = driven.laplace(0.6j, a, a, 1) + driven.laplace(-0.6j, 1, a, a)
    assert np.isclose(complex(result.spectrum.subs(result.frequency, 0.6)), true)


def test_four_operators(driven):
    result = MasterEquation(H, JUMPS).expect(SECOND)
    assert np.isclose(complex(result.value.subs(result.time, 0.8)), driven.value(0.8, a.dag(), n, a))
    true = 2 * driven.laplace(0.6j, a.dag(), n, a).real
    assert np.isclose(complex(result.even_spectrum.subs(result.frequency, 0.6)), true)


def test_four_operators_keep_their_order_at_negative_times():
    """In a resonant parametric oscillator ⟨a(τ)a(0)⟩ and ⟨a(0)a(τ)⟩ differ by the commutator, e^{−κτ/2} sinh gτ."""
    result = zoo.parametric_oscillator().subs({Delta: 0, kappa: 2, g: Rational(1, 2)}).expect(SECOND)
    t = np.linspace(0, 40, 8001)
    slow, fast = np.exp(-t / 2) / 2, np.exp(-3 * t / 2) / 6
    number, pair = (slow - fast) / 2, (slow + fast) / 2
    forth, back = number**2 + pair**2, number**2 + (pair + np.exp(-t) * np.sinh(t / 2)) ** 2
    true = simpson(np.exp(-0.7j * t) * forth + np.exp(0.7j * t) * back, x=t)
    assert np.isclose(complex(result.spectrum.subs(result.frequency, 0.7)), true)
    assert "out of time order" in result.to_text()


def test_thermal_light():
    first, second = map(zoo.thermal_cavity().expect, (FIRST, SECOND))
    tau, nu = first.time, first.frequency
    assert nu != omega
    assert sympy.simplify(first.value - nbar * exp((I * omega - kappa / 2) * tau)) == 0
    assert sympy.cancel(first.spectrum - kappa * nbar / ((nu - omega) ** 2 + kappa**2 / 4)) == 0
    assert second.normalized == 1 + exp(-kappa * tau)
    assert second.spectrum == 2 * kappa * nbar**2 / (kappa**2 + nu**2)


def test_an_exceptional_point():
    generic = MasterEquation(g * (a.dag() * b + b.dag() * a), zoo.thermal_bath(a)).expect(r"b^\dagger(\tau) b(0)")
    result = generic.subs(g, kappa / 4)
    assert sympy.simplify(result.value - nbar * (1 + kappa * result.time / 4) * exp(-kappa * result.time / 4)) == 0
    assert sympy.cancel(result.spectrum - generic.spectrum.subs(g, kappa / 4)) == 0


def test_symbolic_optomechanics_and_its_json():
    values = {
        Delta: 1,
        omega: Rational(6, 5),
        g: Rational(1, 10),
        kappa: 1,
        gamma: Rational(1, 2),
        nbar: Rational(1, 50),
    }
    hamiltonian = n + values[omega] * b.dag() * b + (a + a.dag()) * (b + b.dag()) / 10
    truth = Regression(hamiltonian, [(1, a), (0.51, b), (0.01, b.dag())], Fock([a, b], 5))
    data = json.loads(zoo.optomechanics().expect(r"b^\dagger(\tau) a(0)").to_json())
    point = {p.name: complex(x) for p, x in values.items()} | {data["time"]: 0.8, data["frequency"]: 0.9}
    known = {name: sympy.Symbol(name) for name in point}
    value, spectrum = (
        lambdify(sympy.sympify(data[key], known), *known.values())(**point) for key in ("value", "spectrum")
    )
    assert np.isclose(value, truth.value(0.8, 1, b.dag(), a), rtol=1e-3)
    assert np.isclose(spectrum, truth.laplace(0.9j, 1, b.dag(), a) + truth.laplace(-0.9j, b.dag(), a, 1), rtol=1e-3)


def test_numbers_of_laboratory_size():
    values = {Delta: 10**6, omega: 10**6, kappa: 10**5, gamma: 10, g: 10**4, nbar: 1000}
    equation = zoo.optomechanics().subs(values)
    result = equation.expect(r"b^\dagger(0) b^\dagger(\tau) b(\tau) b(0)")
    number, pair = (complex(equation.expect(x).value) for x in (b.dag() * b, b**2))
    assert np.isclose(complex(result.value.subs(result.time, 0)), 2 * number**2 + abs(pair) ** 2)
    assert np.isclose(complex(result.normalized.subs(result.time, 0)), 2 + abs(pair / number) ** 2)
    assert json.loads(result.to_json())["even_spectrum"]


def test_times_and_frequencies_keep_clear_of_parameters():
    tau = sympy.Symbol("tau", real=True)
    result = MasterEquation(omega * n, zoo.thermal_bath(a, 1 / tau)).expect(FIRST)
    assert len({result.time.name, result.frequency.name, "tau", "omega"}) == 4
    assert pickle.loads(pickle.dumps(result)).spectrum == result.spectrum


def test_our_letters_yield_to_the_parameters():
    C, S = sympy.symbols("C S", real=True)
    latex = MasterEquation(C * n, zoo.thermal_bath(a, S)).expect(FIRST).to_latex()
    assert r"C(\tau)" not in latex and r"S(\omega)" not in latex and r"(\tau)" in latex


def test_a_part_that_is_too_large_is_refused():
    chain, rates, hops = modes("a_1:5"), sympy.symbols("kappa_1:5", real=True), sympy.symbols("g_1:4", real=True)
    hamiltonian = sum(J * (x.dag() * y + y.dag() * x) for J, x, y in zip(hops, chain, chain[1:], strict=False))
    baths = [jump for k, x in enumerate(chain) for jump in zoo.thermal_bath(x, rates[k], sympy.Symbol(f"n_{k}"))]
    result = MasterEquation(hamiltonian, baths).expect(r"a_1^\dagger(0) a_1^\dagger(\tau) a_1(\tau) a_1(0)")
    with pytest.raises(TooLarge, match="Give some parameters values"):
        _ = result.value


def test_rates_without_a_closed_form_keep_their_digits():
    """⟨c(τ)a†(0)⟩ starts as τ², from exponentials that cancel."""
    c = modes("c")
    hamiltonian = b.dag() * b + a.dag() * b + b.dag() * a + b.dag() * c + c.dag() * b
    function = MasterEquation(hamiltonian, [a]).expect(r"c(\tau) a^\dagger(0)").lambdify("tau")
    assert np.allclose(function([0, 1e-12]).value, [0, -0.5e-24], rtol=1e-8, atol=0)


def test_one_time_is_no_correlation():
    assert zoo.thermal_cavity().expect(r"a^\dagger(t) a(t)").value == nbar


@pytest.mark.parametrize(
    ("equation", "text", "error"),
    [
        (zoo.kerr(), FIRST, NotQuadratic),
        (MasterEquation(omega * n), FIRST, NoSteadyState),
        (zoo.thermal_cavity(), r"a^\dagger(2\tau) a(0)", Refusal),
        (zoo.thermal_cavity(), r"a^\dagger(\tau) a(t) a(0)", Refusal),
        (zoo.thermal_cavity(), r"e^{i\tau} a^\dagger(\tau) a(0)", Refusal),
    ],
)
def test_refusals(equation, text, error):
    with pytest.raises(error):
        equation.expect(text)
