"""Results as numpy functions."""

import pickle
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
import sympy
from sympy import I, Rational

from tests import zoo
from tests.zoo import Delta, a, b, g, gamma, kappa, nbar, omega
from thirdquant_sym import MasterEquation, Refusal, lambdify

x, y = sympy.symbols("x y", real=True)


@pytest.mark.parametrize(
    "formula",
    [
        sympy.sqrt(x - 2) * y,
        (x - 2) ** Rational(-3, 2) + (x - 2) ** Rational(1, 3),
        sympy.sqrt((I * y) ** 2 * x, evaluate=False),
        sympy.log(x - 2) + sympy.pi,
        sympy.coth(x) * sympy.exp(I * y) / x**2,
        sympy.Min(x, y, 1) + sympy.Abs(x + I * y),
        sympy.Piecewise((x, x > y), (y, True)),
        sympy.Determinant(sympy.ImmutableMatrix([[x, 1], [I, y]])),
        10**30 * x**y,
    ],
)
def test_formulas_agree_with_sympy(formula):
    values = lambdify(formula, x, y)([1, 3], 2)
    assert np.allclose(values, [complex(formula.subs({x: k, y: 2}).doit()) for k in (1, 3)])


def test_any_name_is_safe():
    f = sympy.Function("f")(sympy.Symbol("t", real=True))
    odd = [sympy.Symbol(name) for name in (r"\Gamma_{\downarrow}", "lambda", "self")]
    assert lambdify(f * sympy.Mul(*odd))(f_t=2, Gamma_down=3, lambda_=5, self=7) == 210


def test_a_steady_state_broadcasts_and_has_matrices_last():
    occupation = np.array([0.0, 1.0, 2.0])
    values = zoo.thermal_cavity().steady_state("W").lambdify(nbar, "kappa")(occupation[:, None], [1, 2], omega=3)
    assert values.covariance.shape == (3, 2, 2, 2) and values["mean"].shape == (3, 2, 2)
    assert np.allclose(values.covariance[..., 0, 1], occupation[:, None] + 0.5)
    assert "density" not in values


def test_the_conjugate_variable_is_implied():
    state, alpha = zoo.thermal_cavity().steady_state("Q"), np.array([0, 1j, 1 + 1j])
    for density in state.lambdify()(nbar=1, alpha=alpha).density, lambdify(state.density)(nbar=1, alpha=alpha):
        assert density.dtype == float and np.allclose(density, np.exp(-(abs(alpha) ** 2) / 2) / (2 * np.pi))


def test_what_is_no_state_is_nan():
    equation, pump = zoo.parametric_oscillator().subs({Delta: 0, kappa: 1}), [0.25, 0.5, 0.75]
    expected = [1 / 6, np.nan, np.nan]
    assert np.allclose(equation.expect(a.dag() * a).lambdify(g)(pump), expected, equal_nan=True)
    assert np.allclose(equation.steady_state("P").lambdify(g)(pump).covariance[:, 0, 1], expected, equal_nan=True)
    assert equation.stability().lambdify(g)(pump).tolist() == [True, False, False]


def test_rates_on_both_sides_of_an_exceptional_point():
    equation = MasterEquation(g * (a.dag() * b + b.dag() * a), [(4, a)])
    rates = equation.spectrum().lambdify(g)([0.6, 1.25]).rates.value
    assert np.allclose(np.sort_complex(rates), [[0.2, 1.8], [1 - 0.75j, 1 + 0.75j]])


def test_roots_without_a_closed_form():
    point = {Delta: 1, omega: 2, g: Rational(1, 3), kappa: 1, gamma: Rational(1, 5), nbar: 1}
    rates = zoo.optomechanics().spectrum().lambdify(*point)(*map(float, point.values())).rates.value
    drift = np.array(zoo.optomechanics().subs(point).fokker_planck().drift, dtype=complex)
    assert np.allclose(np.poly(rates), np.poly(drift))


def test_other_results():
    equation, point = zoo.thermal_cavity(), {"kappa": 2, "nbar": 1, "omega": 0}
    assert np.allclose(equation.evolve("vacuum", "P").lambdify("t")([1], **point).covariance[0, 0, 1], 1 - np.exp(-2))
    noise = equation.langevin("P").lambdify()(**point).noise
    assert np.allclose(noise @ noise.T, [[0, 2], [2, 0]])
    terms = equation.fokker_planck("P").lambdify()(**point).terms
    assert terms.coefficient[terms.derivative.index({"alpha": 1, "alpha_conj": 1})] == 2
    values = equation.expect(r"a^\dagger(\tau) a(0)").lambdify("nu")([0, 1], **point)
    assert np.allclose(values.spectrum, [2, 1]) and "value" not in values


@pytest.mark.parametrize(
    ("positional", "named", "message"),
    [
        ((), {}, "needs a value for nbar"),
        ((1, 2), {}, "by position"),
        ((1,), {"nbar": 1}, "twice"),
        ((1,), {"kapa": 1}, "no argument kapa"),
        (("1",), {}, "must be a number"),
        ((1j,), {}, "real"),
        (([1, 2],), {"kappa": [1, 2, 3]}, "broadcast"),
    ],
)
def test_bad_calls(positional, named, message):
    with pytest.raises(Refusal, match=message):
        zoo.thermal_cavity().steady_state().lambdify(nbar)(*positional, **named)


def test_what_has_no_numbers():
    with pytest.raises(Refusal, match="no formula"):
        zoo.thermal_cavity().lambdify()
    with pytest.raises(Refusal, match="no parameter"):
        zoo.thermal_cavity().steady_state().lambdify("g")


def test_models_results_and_functions_cross_a_process_pool():
    equation = zoo.parametric_oscillator().subs({Delta: 0, kappa: 1})
    result, quarter = equation.expect(a.dag() * a), {g: Rational(1, 4)}
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert np.allclose(list(pool.map(result.lambdify(g), [0, 0.25])), [0, 1 / 6])
        assert pool.submit(result.subs, quarter).result().value == Rational(1, 6)
        state = pool.submit(equation.subs(quarter).steady_state, "P").result()
        assert state.covariance[0, 1] == Rational(1, 6)
    function = pickle.loads(pickle.dumps(zoo.optomechanics().spectrum().lambdify()))
    assert np.isclose(function(Delta=1, omega=2, g=0.1, kappa=1, gamma=3).rates.value.sum(), 4)
