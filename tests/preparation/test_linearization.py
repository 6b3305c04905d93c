import json
import pickle

import numpy as np
import pytest
import qutip
from sympy import I, Rational, Symbol, exp, symbols

from tests.preparation.oracle import ladder, order, steady
from thirdquant_sym import MasterEquation, Refusal, modes

a, b = modes("a b")
Delta, K, F, kappa, g, gamma, omega, n, t = symbols("Delta K F kappa g gamma omega n t", real=True)
abar, bbar = symbols("abar bbar", complex=True)
KERR = MasterEquation(-Delta * a.dag() * a + K / 2 * a.dag() ** 2 * a**2 + F * (a + a.dag()), [(kappa, a)])
BISTABLE = {Delta: 3, F: 3, K: Rational(1, 10), kappa: 1}
BATHS = [(kappa, a), (gamma * (n + 1), b), (gamma * n, b.dag())]
PRESSURE = MasterEquation(
    Delta * a.dag() * a + omega * b.dag() * b - g * a.dag() * a * (b + b.dag()) + F * (a + a.dag()), BATHS
)


def test_radiation_pressure_gives_the_textbook_model():
    detuning, G = Delta - g * (bbar + bbar.conjugate()), g * abar
    coupling = (G * a.dag() + g * abar.conjugate() * a) * (b + b.dag())
    assert PRESSURE.linearize() == MasterEquation(detuning * a.dag() * a + omega * b.dag() * b - coupling, BATHS)


def test_a_quadratic_model_loses_only_its_drive():
    quadratic, jumps = Delta * a.dag() * a + g * (a * b + a.dag() * b.dag()), [(kappa, 2 * a + b.dag()), b]
    assert MasterEquation(quadratic + F * (a + a.dag()), jumps).linearize() == MasterEquation(quadratic, jumps)


@pytest.mark.parametrize("nonlinear", ["kerr", "two-photon loss", "dephasing"])
def test_the_error_falls_as_one_over_the_intensity(nonlinear):
    errors = []
    for size in 16, 32:

        def model(x, one, size=size):
            hamiltonian = -x.dag() * x / 2 + size ** (one / 2) * (x + x.dag()) * 3 / 4
            if nonlinear == "kerr":
                return hamiltonian - x.dag() ** 2 * x**2 / (4 * size), [x]
            return hamiltonian, [x, (x**2 if nonlinear == "two-photon loss" else x.dag() * x) / (2 * size) ** (one / 2)]

        linear = MasterEquation(*model(a, Rational(1))).linearize()
        (A,) = ladder(2 * size + 30)
        state = steady(*model(A, 1.0))
        shifted = A - qutip.expect(A, state)
        exact = [qutip.expect(x, state) for x in (shifted.dag() * shifted, shifted**2)]
        errors.append(
            sum(abs(complex(linear.expect(x).value) - y) for x, y in zip((a.dag() * a, a**2), exact, strict=True))
        )
    assert errors[-1] < 0.02
    assert order(errors) == pytest.approx(1, abs=0.25)


def test_the_trace_is_kept_where_cutting_terms_would_lose_it():
    linear = MasterEquation(0, [(g, a**2 * b.dag()), a.dag() * a, a.dag() ** 2 + b]).linearize()
    assert MasterEquation(terms=linear.as_expr()) == linear  # which refuses a loss of trace or Hermiticity


def test_several_stable_branches_are_listed_and_one_can_be_chosen():
    with pytest.raises(Refusal, match=r"(?s)2 fixed points are stable.*--branch.*1\.0422.*27\.144.*unstable.*31\.814"):
        KERR.subs(BISTABLE).linearize()
    for branch, point in enumerate(KERR.subs(BISTABLE).mean_field().fixed_points, 1):
        matrices, alpha = KERR.subs(BISTABLE).linearize(branch).to_matrices(), complex(point.amplitudes[0])
        assert complex(matrices["H"][0]) == pytest.approx(-3 + 0.2 * abs(alpha) ** 2, rel=1e-14)
        assert complex(matrices["K"][0]) == pytest.approx(0.1 * alpha**2, rel=1e-14)


@pytest.mark.parametrize("branch", [0, -1, 4, 1.5, True, "1"])
def test_a_branch_that_is_none_is_refused(branch):
    with pytest.raises(Refusal, match="no branch"):
        KERR.subs(BISTABLE).linearize(branch)


def test_values_may_come_before_or_after():
    waiting = pickle.loads(pickle.dumps(KERR.linearize(branch=3)))
    assert abar in waiting.parameters and F not in waiting.parameters
    assert waiting.subs(Delta=3, F=3).subs(K=0.1, kappa=1) == KERR.subs(BISTABLE).linearize(branch=3)
    assert waiting.subs(BISTABLE).parameters == ()
    with pytest.raises(Refusal, match="--branch"):
        KERR.linearize().subs(BISTABLE)


def test_a_given_amplitude_stays_and_fixes_the_others():
    values = {Delta: 1, omega: 2, g: Rational(1, 100), kappa: 1, gamma: 0, n: 0}
    linear = PRESSURE.linearize().subs(abar=10).subs(values)
    assert linear == PRESSURE.subs(values).linearize(amplitudes={a: 10})
    assert json.loads(linear.to_json())["steps"][0]["amplitudes"] == ["10", "1/2"]  # g|ā|²/ω
    assert "does not hold" in linear.subs(F=1).to_text()


def test_a_parameter_that_the_mean_field_lacks_may_stay_a_symbol():
    linear = PRESSURE.subs(Delta=1, omega=1, g=0.001, kappa=0.2, gamma=0.001, F=10).linearize()
    assert linear.parameters == (n,)
    phonons = linear.expect(b.dag() * b)
    assert "We linearise" in phonons.subs(n=5).to_text() and not any(len(w) > 30 for w in phonons.to_text().split())
    assert np.isclose(float(phonons.subs(n=5).value), float(linear.subs(n=5).expect(b.dag() * b).value))


def test_an_amplitude_yields_its_name_to_a_parameter():
    linear = MasterEquation(Symbol("abar") * a.dag() ** 2 * a**2, [a]).linearize()
    assert sorted(p.name for p in linear.parameters) == ["abar", "atilde"]


def test_what_has_no_fixed_point_to_take_is_refused():
    with pytest.raises(Refusal, match="--frame"):
        MasterEquation(a * exp(I * t) + a.dag() * exp(-I * t), [a, a**2]).linearize()
    laser = MasterEquation(omega * a.dag() * a, [(9, a.dag()), a, a**2])
    with pytest.raises(Refusal, match="continuum"):
        laser.subs(omega=0).linearize()
    with pytest.raises(Refusal, match="no fixed point is stable"):
        laser.subs(omega=1).linearize()
