import json
import pickle

import numpy as np
import pytest
import qutip
from sympy import I, Rational, sqrt, symbols

from tests.preparation.oracle import ladder, order, steady
from thirdquant_sym import MasterEquation, PhysicsWarning, Refusal, modes

a, b, c = modes("a b c")
Delta, omega, nu, g, kappa, n, F, t = symbols("Delta omega nu g kappa n F t", real=True)
SIDEBANDS = MasterEquation(Delta * a.dag() * a + omega * b.dag() * b + g * (a + a.dag()) * (b + b.dag()), [(kappa, a)])


def test_two_photon_exchange_gives_two_photon_loss_and_a_drive():
    cat = MasterEquation(g * (a.dag() * b**2 + a * b.dag() ** 2) + F * (a + a.dag()), [(kappa, a)])
    pump = 2 * I * F * g / kappa * (b**2 - b.dag() ** 2)
    assert cat.eliminate(a) == MasterEquation(pump, [(4 * g**2 / kappa, b**2)])


def test_optomechanics_gives_the_sideband_rates_and_the_spring():
    cooling, heating = (g**2 / (kappa**2 / 4 + (Delta - s * omega) ** 2) for s in (1, -1))
    spring = -cooling * (Delta - omega) - heating * (Delta + omega)
    reduced = SIDEBANDS.eliminate("a")
    assert reduced == MasterEquation((omega + spring) * b.dag() * b, [(kappa * cooling, b), (kappa * heating, b.dag())])
    (step,) = json.loads(reduced.to_json())["steps"]
    assert [group["frequency"] for group in step["dropped"]] == ["2*omega"]


def test_dispersive_coupling_gives_the_dephasing_of_photon_shot_noise():
    readout = MasterEquation(Delta * a.dag() * a + g * a.dag() * a * b.dag() * b + F * (a + a.dag()), [(kappa, a)])
    lorentzian = 1 / (kappa**2 / 4 + Delta**2)
    photons, number = F**2 * lorentzian, b.dag() * b
    shifts = g * photons * number - g**2 * photons * Delta * lorentzian * number**2
    assert readout.eliminate(a) == MasterEquation(shifts, [(g**2 * photons * kappa * lorentzian, number)])


def exchange(x, y):
    return x.dag() * y + y.dag() * x


def position(x):
    return x + x.dag()


def number(x):
    return x.dag() * x


# Each is (H, jumps) of the modes and of ε, with the rest's own rates of order ε², so that the error is of that order.
CASES = {
    "thermal bath": lambda x, y, e: (number(x) + number(y) + e * position(x) * position(y), [x * 11 / 10, x.dag() / 5]),
    "squeezed bath": lambda x, y, e: (number(x) / 3 + e * exchange(x, y), [x + x.dag() / 5, e * y]),
    "parametric drive": lambda x, y, e: (number(x) / 2 + (x**2 + x.dag() ** 2) / 12 + e * exchange(x, y), [x, e * y]),
    "radiation pressure": lambda x, y, e: (
        number(x) + number(y) + position(x) / 2 + e * number(x) * position(y),
        [x, x.dag() / 5],
    ),
    "squeezed intensity": lambda x, y, e: (
        number(x) / 2 + number(y) + (x**2 + x.dag() ** 2) / 12 + position(x) / 4 + e * number(x) * position(y),
        [x, e * y / 2],
    ),
    "pairs": lambda x, y, e: (e * (x.dag() * y**2 + x * y.dag() ** 2) + e**2 * position(y), [x, x.dag() / 5, e * y]),
    "shared bath": lambda x, y, e: (number(x) + e**2 * position(y) / 4, [x + e * y, x / 2]),
}


@pytest.mark.parametrize("case", CASES)
def test_the_error_falls_as_the_square_of_the_coupling(case):
    errors, (A, B), (alone,) = [], ladder(8, 7), ladder(7)
    for small in Rational(1, 25), Rational(1, 50):
        reduced = MasterEquation(*CASES[case](a, b, small)).eliminate(a)
        exact = steady(*CASES[case](A, B, float(small))).ptrace(1)
        found = qutip.steadystate(reduced.to_qutip({}, 7))
        assert qutip.expect(alone.dag() * alone, exact) > 0.005
        errors.append(abs(qutip.expect(alone.dag() * alone, exact - found)))
    assert errors[-1] < 2e-3
    assert order(errors) > 1.7


@pytest.mark.parametrize("hopping", [lambda e: Rational(2, 5), lambda e: e**2], ids=["normal modes", "slow"])
def test_a_hopping_in_the_rest_is_resolved_or_slow_as_its_size_asks(hopping):
    errors = []
    for e in Rational(1, 50), Rational(1, 100):
        hamiltonian = number(a) + number(b) + number(c) + e * position(a) * position(b) + hopping(e) * exchange(b, c)
        full = MasterEquation(hamiltonian, [a, (e**2, c), (e**2 / 2, c.dag())])
        values = [float(model.expect(number(c)).value) for model in (full, full.eliminate(a))]
        errors.append(abs(values[0] - values[1]))
    assert errors[-1] < 1e-3
    assert order(errors) > 1.8


def test_terms_between_modes_of_one_frequency_are_secular():
    star = MasterEquation(omega * number(b) + nu * number(c) + g * (exchange(a, b) + exchange(a, c)), [(kappa, a)])
    apart = pickle.loads(pickle.dumps(star.eliminate(a)))
    assert apart.to_matrices()["L"][0, 1] == 0
    assert apart.subs(omega=0, nu=0) == star.subs(omega=0, nu=0).eliminate(a)
    assert apart.subs(omega=0, nu=0) == MasterEquation(0, [(4 * g**2 / kappa, b + c)])
    with pytest.warns(PhysicsWarning, match="elimination"):
        star.subs(omega=0, nu=1e-5, g=0.1, kappa=1).eliminate(a)


def test_two_modes_go_in_turn():
    both = MasterEquation(g * exchange(a, b) + F * (b * c + b.dag() * c.dag()), [(kappa, a), (nu, c)])
    expected = MasterEquation(0, [(4 * g**2 / kappa, b), (4 * F**2 / nu, b.dag())])
    assert both.eliminate(a).eliminate(c) == both.eliminate(c).eliminate(a) == expected


def test_a_thermal_bath_is_handed_on():
    warm = MasterEquation(g * exchange(a, b), [sqrt(kappa * (n + 1)) * a, sqrt(kappa * n) * a.dag()]).eliminate(a)
    assert warm.expect(number(b)).value == n
    assert np.isclose(float(warm.subs(n=2, g=0.1, kappa=1).to_matrices()["P"][0]), 0.08)


@pytest.mark.parametrize(
    ("hamiltonian", "jumps", "premise"),
    [
        (exchange(a, b), [b], "damped"),
        (exchange(a, b), [(kappa, a.dag())], "damped"),
        (exchange(a, b) + a.dag() ** 2 * a**2, [a], "linear"),
        (exchange(a, b), [a, number(a)], "linear"),
        (exchange(a, b) + a**2 + a.dag() ** 2, [a], "threshold"),
        (t * exchange(a, b), [a], "constant"),
        (number(a), [a], "only mode"),
        (number(b), [b], "not a mode"),
    ],
)
def test_a_refusal_names_the_premise(hamiltonian, jumps, premise):
    with pytest.raises(Refusal, match=premise):
        MasterEquation(hamiltonian, jumps).eliminate(a)


@pytest.mark.parametrize("stiffness", [lambda m, w: m * w**2, lambda m, w: w], ids=["frequency", "spring"])
def test_an_oscillator_in_x_and_p_has_its_true_frequency(stiffness):
    m, w = symbols("m w", positive=True)
    x, p = position(b) / sqrt(2), I * (b.dag() - b) / sqrt(2)
    hamiltonian = Delta * number(a) + p**2 / (2 * m) + stiffness(m, w) * x**2 / 2 + g * x * position(a)
    full, errors = MasterEquation(hamiltonian, [(kappa, a)]), []
    formula = full.eliminate(a).expect(x**2).value
    for small in Rational(1, 50), Rational(1, 100):
        values = {m: 3, w: 2, Delta: 1, kappa: 1, g: small}
        assert float(formula.subs(values)) == pytest.approx(float(full.subs(values).eliminate(a).expect(x**2).value))
        errors.append(abs(float(formula.subs(values) - full.subs(values).expect(x**2).value)))
    assert order(errors) == pytest.approx(2, abs=0.1)


def test_a_parametric_oscillator_upstream_is_a_squeezed_bath():
    cascade = I * (a.dag() * b - b.dag() * a) * sqrt(kappa * nu) / 2 + F * (a**2 + a.dag() ** 2)
    reduced = MasterEquation(cascade, [sqrt(kappa) * a + sqrt(nu) * b]).eliminate(a)
    fast, slow = kappa / 2 + 2 * F, kappa / 2 - 2 * F
    assert (reduced.expect(number(b)).value - ((fast**2 - slow**2) / (2 * fast * slow)) ** 2).factor() == 0
