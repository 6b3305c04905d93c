"""Long formulas in JSON, evaluated in the plainest ways and compared with numpy's solution of the same moments."""

import json

import numpy as np
import pytest
import sympy
from scipy.linalg import expm, solve_sylvester
from sympy import I, Rational

from thirdquant_sym.cli import main
from thirdquant_sym.exact.decimals import multiplied_out

BATHS = r" + \kappa\mathcal{D}[a]\rho + \gamma(n + 1)\mathcal{D}[b]\rho + \gamma n\mathcal{D}[b^\dagger]\rho"
FREE = r"\dot\rho = -i[\Delta a^\dagger a + \omega b^\dagger b + "
OPTOMECHANICS = FREE + r"g(a + a^\dagger)(b + b^\dagger), \rho]" + BATHS
WITH_A_PHASE = (
    FREE + r"g(e^{i\theta} a + e^{-i\theta} a^\dagger)(b + b^\dagger) + r(a^2 + a^{\dagger 2}), \rho]" + BATHS
)
SPLITTER = FREE + r"g(a^\dagger b + b^\dagger a), \rho]" + BATHS
VALUES = {"Delta": 113, "omega": 73, "g": 19, "kappa": 91, "gamma": 37, "n": 41, "theta": 60, "r": 7}
POINT = [Rational(1, 5) + I / 7, Rational(3, 10), Rational(1, 5) - I / 7, Rational(3, 10)]
SWAP = np.kron([[0, 1], [1, 0]], np.eye(2))


def drift_and_noise(model):
    """d⟨z⟩/dt = A⟨z⟩ and dΣ/dt = AΣ + ΣAᵀ + N for z = (a, b, a†, b†), in symmetric order."""
    delta, omega, g, kappa, gamma, n, theta, r = (x / 100 for x in VALUES.values())
    g = g * np.exp(-1j * theta) if model == WITH_A_PHASE else g
    hopping = np.array([[delta - 0.5j * kappa, g], [np.conj(g), omega - 0.5j * gamma]])
    pairs = np.array([[2 * r * (model == WITH_A_PHASE), g], [g, 0]]) * (model != SPLITTER)
    drift = -1j * np.block([[hopping, pairs], [-pairs.conj(), -hopping.conj()]])
    return drift, np.diag([kappa / 2, gamma * (n + 0.5)] * 2) @ SWAP


def husimi(mean, symmetric):
    v, covariance = np.array(POINT, complex) - mean, symmetric + SWAP / 2
    return np.exp(-v @ np.linalg.solve(covariance, v) / 2) / np.pi**2 / np.sqrt(np.linalg.det(covariance))


@pytest.fixture
def read(capsys):
    def command(name, model, *arguments, numbers):
        given = [key for key in VALUES if numbers and (model == WITH_A_PHASE or key not in ("theta", "r"))]
        settings = [word for key in given for word in ("--set", f"{key}={VALUES[key]}/100")]
        assert main([name, "-e", model, *arguments, *settings, "--rep", "Q", "--format", "json"]) == 0
        data = json.loads(capsys.readouterr().out)
        values = {p["name"]: Rational(VALUES[p["name"]], 100) for p in data["parameters"]}
        values |= dict(zip(data["variables"], POINT, strict=True)) | {"t": Rational(7, 10)}
        point = {sympy.Symbol(key): value for key, value in values.items()}

        def both_ways(text):
            formula = sympy.sympify(text, locals={symbol.name: symbol for symbol in point})
            function = sympy.lambdify(list(point), formula, "numpy")
            return [complex(formula.subs(point)), function(*map(complex, point.values()))]

        return data, both_ways

    return command


@pytest.mark.parametrize(
    ("model", "numbers"),
    [(OPTOMECHANICS, True), (OPTOMECHANICS, False), (WITH_A_PHASE, True)],
    ids=["long radicands", "symbols", "long numbers"],
)
def test_steady_states(read, model, numbers):
    drift, noise = drift_and_noise(model)
    covariance = solve_sylvester(drift, drift.T, -noise)
    quantities = ["--quantity", "purity", "--quantity", "log-negativity"] * numbers
    data, both_ways = read("steady", model, *quantities, numbers=numbers)
    assert np.allclose(both_ways(data["states"]["Q"]["density"]), husimi(0, covariance), rtol=1e-10, atol=0)
    if numbers:
        transposed = (covariance @ SWAP)[np.ix_([0, 3, 2, 1], [0, 3, 2, 1])]
        least = abs(np.linalg.eigvals(np.diag([1, 1, -1, -1]) @ transposed)).min()
        assert np.allclose(both_ways(data["quantities"]["purity"]), np.linalg.det(2 * covariance) ** -0.5)
        assert np.allclose(both_ways(data["quantities"]["log-negativity"]), max(0, -np.log(2 * least)))


def test_an_evolution_whose_rates_hold_complex_radicals(read):
    drift, noise = drift_and_noise(SPLITTER)
    steady, propagator = solve_sylvester(drift, drift.T, -noise), expm(0.7 * drift)
    covariance = steady + propagator @ (np.diag([0.5, 2.5] * 2) @ SWAP - steady) @ propagator.T
    data, both_ways = read("evolve", SPLITTER, "--initial", "coherent(1+i), thermal(2)", numbers=True)
    state = data["states"]["Q"]
    expected = husimi(propagator @ [1 + 1j, 0, 1 - 1j, 0], covariance)
    assert np.allclose(both_ways(state["density"]), expected, rtol=1e-10, atol=0)
    assert "." not in state["covariance"][0][2]


def test_a_phase_in_an_exponent_is_no_rate():
    t, u = sympy.symbols("t u")
    formula, meanings = u * sympy.exp(3 * I / 5 - t), {u: sympy.cosh(t * sympy.sqrt(1 + I)) * sympy.sin(2 * t)}
    difference = multiplied_out(formula, meanings, t) - formula.subs(meanings)
    assert abs(difference.subs(t, 0.7).evalf()) < 1e-14


def test_a_drive_stays_out_of_the_denominators_of_the_mean(capsys):
    model = r"\dot\rho = -i[\Delta a^\dagger a + c a^{\dagger 2} + c^* a^2 + F a^\dagger + F^* a, \rho]"
    assert main(["evolve", "-e", model + r"+\kappa\mathcal{D}[a]\rho", "--initial", "vacuum", "--format", "json"]) == 0
    text = json.loads(capsys.readouterr().out)["states"]["Q"]["mean"][0]
    assert sympy.sympify(text).subs("F", 0) == 0
