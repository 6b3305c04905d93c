"""Equations of motion against Fock-space matrices, and steady values against QuTiP and closed forms."""

import json
import pickle

import numpy as np
import pytest
import qutip
import sympy
from sympy import I, Rational

from tests import zoo
from tests.fock import Fock
from tests.zoo import Delta, F, K, a, b, g, gamma, kappa, nbar, omega
from thirdquant_sym import MasterEquation, Refusal, modes, rho

n = a.dag() * a


def means(result, space, state):
    return {symbol: np.trace(space.matrix(operator) @ state) for symbol, operator in result.moments.items()}


def steady_mean(hamiltonian, jumps, operator, space):
    collapse = [qutip.Qobj(float(rate) ** 0.5 * space.matrix(jump)) for rate, jump in jumps]
    return np.trace(space.matrix(operator) @ qutip.steadystate(qutip.Qobj(space.matrix(hamiltonian)), collapse).full())


@pytest.mark.parametrize("seed", range(6))
def test_any_operator_moves_as_under_the_master_equation(seed):
    rng, space = np.random.default_rng(seed), Fock([a, b], 10)
    half, jump, operator = (zoo.random_polynomial(rng, [a, b], degree) for degree in (3, 2, 3))
    hamiltonian, jumps = half + sympy.adjoint(half), [(1, jump), (2, a.dag()), (3, b)]
    result, state = MasterEquation(hamiltonian, jumps).expect(operator), space.state(rng, 3)
    true = np.trace(space.matrix(operator) @ space.lindblad(hamiltonian, jumps, state))
    assert np.isclose(complex(result.rate.subs(means(result, space, state))), true)


def test_the_closed_set_holds_every_moment_that_it_uses():
    result = zoo.optomechanics().subs(dict.fromkeys([Delta, omega, kappa, gamma, g, nbar], 1)).expect(b.dag() * b)
    space = Fock([a, b], 7)
    state = space.state(np.random.default_rng(0), 3)
    hamiltonian = n + b.dag() * b + (a + a.dag()) * (b + b.dag())
    change = means(result, space, space.lindblad(hamiltonian, [(1, a), (2, b), (1, b.dag())], state))
    assert len(result.equations) == 10 and result.is_exact
    for moment, rate in result.equations.items():
        assert np.isclose(complex(rate.subs(means(result, space, state))), change[moment])


@pytest.mark.parametrize("operator", [a, n, a**2 * a.dag(), n**2, (a + a.dag()) ** 4, I * a**3 + 2])
def test_steady_values_with_drive_and_squeezing(operator):
    hamiltonian = n / 2 + (a**2 + a.dag() ** 2) / 10 + (1 + I) / 5 * a.dag() + (1 - I) / 5 * a
    jumps = [(1, a + I * a.dag() / 5), (Rational(1, 10), a.dag())]
    value = MasterEquation(hamiltonian, jumps).expect(operator).value
    assert np.isclose(complex(value), steady_mean(hamiltonian, jumps, operator, Fock([a], 35)))


def test_closed_forms():
    assert zoo.thermal_cavity().expect(n).value == nbar
    assert zoo.thermal_cavity().expect(a.dag() ** 5 * a**5).value == 120 * nbar**5
    assert zoo.thermal_cavity().expect(7).value == 7
    assert (
        sympy.cancel(zoo.parametric_oscillator().expect(n).value - 2 * g**2 / (kappa**2 + 4 * Delta**2 - 4 * g**2)) == 0
    )


def test_an_operator_may_bring_its_own_parameters():
    theta = sympy.Symbol("theta", real=True)
    quadrature = (a * sympy.exp(I * theta) + a.dag() * sympy.exp(-I * theta)) / sympy.sqrt(2)
    value = zoo.parametric_oscillator().subs({Delta: 0, kappa: 1, g: Rational(1, 4)}).expect(quadrature**2).value
    assert [sympy.simplify(value.subs(theta, x)) for x in (0, sympy.pi / 2)] == [1, Rational(1, 3)]


@pytest.mark.parametrize("operator", [n, I * a, a.dag() ** 2 * a**2, a.dag() * a**2])
def test_dephasing_closes_exactly(operator):
    hamiltonian, jumps = n + (a + a.dag()) / 2, [(Rational(1, 3), n), (1, a), (Rational(1, 10), a.dag())]
    value = MasterEquation(hamiltonian, jumps).expect(operator).value
    assert np.isclose(complex(value), steady_mean(hamiltonian, jumps, operator, Fock([a], 25)))


def test_a_set_may_close_above_the_order_of_the_operator():
    equation = MasterEquation(g * n * (b + b.dag()), [*zoo.thermal_bath(a), (gamma, b)])
    result = equation.expect(b.dag() * b)
    assert n.func(a.dag() ** 2, a**2) in result.moments.values()
    true = 4 * g**2 * nbar / gamma * (nbar / gamma + (nbar + 1) / (gamma + 2 * kappa))  # a filtered thermal intensity
    assert sympy.cancel(result.value - true) == 0


def test_a_hierarchy_that_does_not_close_says_so():
    result = zoo.kerr().expect(a)
    assert result.equations is None and result.value is None
    assert "does not close" in result.to_text()


def test_order_one_is_mean_field():
    result = zoo.kerr().expect(a, close=1)
    z, w = (next(s for s, x in result.moments.items() if x == operator) for operator in (a, a.dag()))
    assert sympy.expand(result.equations[z] + (I * Delta + kappa / 2) * z + I * K * w * z**2 + I * F) == 0
    assert not result.is_exact and "cumulants above order 1" in result.to_text()


@pytest.mark.parametrize("order", [2, 3, 4])
def test_cumulants_are_exact_in_a_gaussian_state(order):
    hamiltonian, jumps, space = a.dag() ** 3 * a**3 + a + a.dag(), [(1, a**2)], Fock([a], 50)
    move = qutip.displace(50, 0.3 + 0.2j) * qutip.squeeze(50, 0.15j)
    state = (move * qutip.thermal_dm(50, 0.1) * move.dag()).full()
    result = MasterEquation(hamiltonian, jumps).expect(a, close=order)
    now, change = means(result, space, state), means(result, space, space.lindblad(hamiltonian, jumps, state))
    assert len(result.equations) == (order + 1) * (order + 2) // 2 - 1
    for moment, rate in result.equations.items():
        assert np.isclose(complex(rate.subs(now)), change[moment])


@pytest.mark.parametrize(
    ("equation", "why"),
    [
        (MasterEquation(0, [(1, a), (2, a.dag())]), "no steady state"),
        (MasterEquation(0, [(gamma, a.dag())]), "no steady state"),
        (MasterEquation(0, [(gamma, a.dag()), (kappa, n)]), "no steady state"),
        (MasterEquation(0, [(gamma, n)]), "initial values"),
        (MasterEquation(sympy.Function("f")(sympy.Symbol("t", real=True)) * (a + a.dag()), [a]), "time"),
    ],
)
def test_no_steady_value_comes_with_its_reason(equation, why):
    result = equation.expect(n)
    assert result.value is None and why in result.reason and result.equations


def test_an_undamped_bystander_does_no_harm():
    assert MasterEquation(omega * b.dag() * b, zoo.thermal_bath(a)).expect(n).value == nbar


def test_names_in_json_are_distinct():
    clash, (x, y) = sympy.Symbol("mean_a", real=True), modes("a a_a")
    data = json.loads(MasterEquation(clash * (x.dag() * y + y.dag() * x), [x]).expect(x**2 + y).to_json())
    names = [entry["name"] for entry in data["moments"] + data["parameters"]]
    assert len(set(names)) == len(names) and all(name.isidentifier() for name in names)
    known = {name: sympy.Symbol(name) for name in names}
    assert all(sympy.sympify(rate, known).free_symbols <= set(known.values()) for rate in data["equations"].values())


def test_results_substitute_and_pickle():
    result = zoo.parametric_oscillator().expect(n)
    assert result.value is not None and pickle.loads(pickle.dumps(result)).value == result.value
    assert result.subs({kappa: 1, Delta: 0, g: 1}).value is None


@pytest.mark.parametrize(("operator", "close"), [(b, None), (a * rho, None), (n, 0), (n, 1.5), (None, None)])
def test_bad_input(operator, close):
    with pytest.raises(Refusal):
        zoo.thermal_cavity().expect(operator, close=close)
