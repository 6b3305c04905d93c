"""Itô equations: BBᵀ = 2D, real noise where it exists, and a refusal where it does not."""

import pickle

import numpy as np
import pytest
import sympy
from sympy import I, Rational, cosh, exp, sinh, sqrt

from tests import zoo
from tests.zoo import Delta, F, K, a, b, g, gamma, kappa, nbar, omega
from thirdquant_sym import MasterEquation, Refusal, UnphysicalEquation, rho

r, theta = sympy.symbols("r theta", real=True)
VALUES = {kappa: 1.3, gamma: 0.7, nbar: 0.9, g: 0.2, zoo.down: 1.4, zoo.up: 0.5, zoo.c: 0.1 - 0.3j, "s": -0.4}
MODELS = {
    "thermal": zoo.thermal_cavity,
    "squeezed bath": zoo.squeezed_bath,
    "parametric": zoo.parametric_oscillator,
    "optomechanics": zoo.optomechanics,
    "collective": lambda: MasterEquation(0, [(kappa, a + I * b), (gamma, a), (g, a.dag() + b / 2)]),
    "squeezed vacuum": lambda: MasterEquation(0, [(kappa, cosh(r) * a + exp(I * theta) * sinh(r) * a.dag())]),
    "complex squeezing": lambda: MasterEquation(
        zoo.c * a.dag() * (a.dag() + b.dag()) + sympy.conjugate(zoo.c) * a * (a + b),
        [(kappa, a), (3, a + b), (g, a.dag())],
    ),
    "dephasing": lambda: MasterEquation(0, [(gamma, a.dag() * a), *zoo.thermal_bath(a)]),
    "two-photon loss": lambda: MasterEquation(0, [(gamma, a**2), (kappa, a)]),
}


def at_a_point(result, *matrices):
    count = len(result.variables) // 2
    first = [1.3 + 0.4j, -0.6 + 1.1j][:count]
    second = [0.2 - 0.9j, 0.5 + 0.3j][:count] if "+" in result.variables[-1].name else np.conj(first)
    point = dict(zip(result.variables, [*first, *second], strict=True))
    point |= {p: VALUES.get(p, VALUES.get(p.name, 0.6)) for p in result.parameters}
    point = {symbol: sympy.sympify(x) for symbol, x in point.items()}
    return [np.array(m.xreplace(point).evalf(), dtype=complex).reshape(m.shape) for m in matrices]


@pytest.mark.parametrize("rep", ["W", "Q", "s", "positive-P"])
@pytest.mark.parametrize("name", MODELS)
def test_the_noise_gives_twice_the_diffusion(name, rep):
    equation = MODELS[name]()
    result = equation.langevin(rep, truncate=True)
    noise, diffusion = at_a_point(result, result.noise, equation.fokker_planck(rep).diffusion)
    assert np.allclose(noise @ noise.T, 2 * diffusion)
    if rep != "positive-P":
        assert np.allclose(*np.split(np.concatenate([noise[: len(noise) // 2].conj(), noise[len(noise) // 2 :]]), 2))


@pytest.mark.parametrize("options", [{"quadratures": True}, {"convention": "keldysh"}])
def test_other_variables(options):
    equation = zoo.squeezed_bath()
    result = equation.langevin("W", **options)
    noise, diffusion = at_a_point(result, result.noise, equation.fokker_planck("W", **options).diffusion)
    assert np.allclose(noise @ noise.T, 2 * diffusion)
    assert np.allclose(noise.imag, 0) == ("quadratures" in options)


def test_a_thermal_cavity_reads_as_in_a_textbook():
    result = zoo.thermal_cavity().langevin()
    assert "dα = −(iω + κ/2) α dt + √(κ(n̄ + ½)) dZ" in result.to_text()
    assert sympy.expand(result.drift[0] + (I * omega + kappa / 2) * result.variables[0]) == 0


def test_kerr_in_positive_p():
    result = zoo.kerr().subs(nbar, 0).langevin("positive-P")
    z, w = result.variables
    assert result.noise == sympy.diag(sqrt(-I * K) * z, sqrt(I * K) * w)
    assert sympy.expand(result.drift[0] + (I * Delta + kappa / 2) * z + I * K * z**2 * w + I * F) == 0


def test_dephasing_turns_the_phase():
    result = MasterEquation(0, [(gamma, a.dag() * a)]).langevin("P")
    z, w = result.variables
    assert result.noise in (sign * sqrt(gamma) * sympy.Matrix([I * z, -I * w]) for sign in (1, -1))


def test_no_noise():
    assert MasterEquation(0, [(kappa, a)]).langevin("P").noise.shape == (2, 0)


@pytest.mark.parametrize("value", [-2, Rational(-1, 2), Rational(1, 2), 2])
def test_the_conditions_say_where_the_noise_is_real(value):
    result = zoo.parametric_oscillator().langevin("Q")
    assert all(c.subs({kappa: 1, g: value}) for c in result.conditions) == (abs(value) < 1)


@pytest.mark.parametrize(
    ("equation", "rep"),
    [
        (MasterEquation(2 * a.dag() * a + (a.dag() ** 2 + a**2) / 2, [(Rational(1, 2), a)]), "Q"),
        (zoo.kerr(), "P"),
        (zoo.kerr(), "Q"),
        (zoo.parametric_oscillator(), "P"),
        (zoo.optomechanics(), "P"),
        (MasterEquation(K * a.dag() * a * b.dag() * b, [(kappa, a)]), "Q"),
    ],
)
def test_an_indefinite_diffusion_is_refused(equation, rep):
    with pytest.raises(Refusal, match=r"indefinite.*positive-P"):
        equation.langevin(rep)


def test_values_that_make_it_indefinite_are_refused():
    with pytest.raises(Refusal, match="indefinite"):
        zoo.parametric_oscillator().langevin("Q").subs({kappa: 1, g: 2})


def test_a_narrow_range_of_parameters_is_not_refused():
    assert MasterEquation(10**6 * (a.dag() ** 2 + a**2), [(kappa, a)]).langevin("Q").conditions


def test_higher_derivatives_are_dropped_only_on_request():
    with pytest.raises(Refusal, match="--truncate"):
        zoo.kerr().langevin("W")
    result = zoo.kerr().langevin("W", truncate=True)
    assert {term.coefficient for term in result.discarded} == {I * K / 4, -I * K / 4}
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.filterwarnings("ignore::thirdquant_sym.PhysicsWarning")
def test_noise_needs_hermiticity():
    terms = a * rho * a - (a**2 * rho + rho * a**2) / 2
    with pytest.raises(UnphysicalEquation):
        MasterEquation(0, [a], terms=terms, allow_unphysical=True).langevin()
