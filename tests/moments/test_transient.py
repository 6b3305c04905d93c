"""Moments and correlations in time, and the regression theorem beyond quadratic models, against QuTiP."""

import json

import numpy as np
import pytest
import qutip
import sympy
from scipy.integrate import simpson

from thirdquant_sym import MasterEquation, NotQuadratic, Refusal, modes
from thirdquant_sym.cli import main
from thirdquant_sym.report.readback.comparison import read_back

a, b, c = modes("a b c")
t = sympy.Symbol("t", real=True)
LEVELS, TIGHT = 30, {"atol": 1e-12, "rtol": 1e-10}
A = qutip.destroy(LEVELS)
DEPHASED = MasterEquation(a.dag() * a + (a + a.dag()) / 2, [a, (sympy.S.Half, a.dag() * a)])
MODELS = {
    "squeezing": MasterEquation(a.dag() * a + (a**2 + a.dag() ** 2) / 10 + (a + a.dag()) / 3, [a, a.dag() / 3]),
    "dephasing": DEPHASED,
    "drive": MasterEquation(a.dag() * a + sympy.cos(2 * t) * (a + a.dag()), [a]),
}
STATES = {
    "fock(2)": qutip.fock_dm(LEVELS, 2),
    "coherent(0.5+0.3i)": qutip.coherent_dm(LEVELS, 0.5 + 0.3j),
    "thermal(0.3)": qutip.thermal_dm(LEVELS, 0.3),
    "squeezed(0.2)": (qutip.squeeze(LEVELS, 0.2) * qutip.fock(LEVELS, 0)).proj(),
    "cat(0.8)": (qutip.coherent(LEVELS, 0.8) + qutip.coherent(LEVELS, -0.8)).unit().proj(),
}


def evolved(equation, state, *times):
    options = TIGHT | {"normalize_output": False}
    return qutip.mesolve(equation.to_qutip(cutoffs=LEVELS), state, [0, *times], options=options).states[-1]


@pytest.mark.parametrize("start", STATES)
@pytest.mark.parametrize("model", MODELS)
def test_moments_and_a_formula_in_them(model, start):
    equation = MODELS[model]
    true = evolved(equation, STATES[start], 0.9)
    number, third = qutip.expect(A.dag() * A, true), qutip.expect(A.dag() * A**2, true)
    assert equation.expect(a.dag() * a**2, initial=start).lambdify("t")(0.9) == pytest.approx(third, abs=1e-7)
    variance = equation.expect(r"\langle a^\dagger a\rangle - |\langle a\rangle|^2", initial=start)
    assert variance.lambdify("t")(0.9) == pytest.approx(number - abs(qutip.expect(A, true)) ** 2, abs=1e-7)
    assert not read_back(variance).faults


@pytest.mark.parametrize("model", ["squeezing", "dephasing"])
def test_correlations_from_a_state(model):
    equation, start = MODELS[model], STATES["fock(2)"]
    then = evolved(equation, start, 0.6)
    first = equation.expect(r"a^\dagger(t+\tau)a(t)", initial="fock(2)")
    true = qutip.expect(A.dag(), evolved(equation, A * then, 0.8))
    assert first.lambdify("t", "tau")(0.6, 0.8) == pytest.approx(true, abs=1e-7)
    second = equation.expect(r"a^\dagger(0)a^\dagger(\tau)a(\tau)a(0)", initial="fock(2)")
    true = qutip.expect(A.dag() * A, evolved(equation, A * start * A.dag(), 0.8))
    assert second.time.name == "tau" and second.lambdify("tau")(0.8) == pytest.approx(true, abs=1e-7)


def test_two_modes_whose_rates_are_roots():
    hamiltonian = a.dag() * a + 2 * b.dag() * b + (a + a.dag()) * (b + b.dag()) / 10
    equation = MasterEquation(hamiltonian, [a, b / 2])
    result = equation.expect(b.dag() * b, initial="fock(1), vacuum")
    true = qutip.mesolve(equation.to_qutip(cutoffs=6), qutip.fock_dm([6, 6], [1, 0]), [0, 2]).states[-1]
    value = sympy.sympify(json.loads(result.to_json())["value"])
    assert complex(value.subs("t", 2)) == pytest.approx(qutip.expect(qutip.qeye(6) & qutip.num(6), true), rel=1e-3)


def test_a_periodic_drive_gives_periodic_moments():
    true = evolved(MODELS["drive"], STATES["fock(2)"], *np.linspace(5, 40, 8))
    value = MODELS["drive"].expect(a.dag() * a).value
    assert complex(value.subs(t, 40)) == pytest.approx(qutip.expect(A.dag() * A, true), abs=1e-6)


def test_the_steady_correlation_of_a_dephased_mode():
    correlation = DEPHASED.expect(r"a^\dagger(\tau) a(0)")
    expected = sympy.Rational(4, 25) + sympy.Rational(2, 25) * sympy.exp((sympy.I - 0.75) * correlation.time)
    assert complex((correlation.value - expected).subs(correlation.time, 0.7)) == pytest.approx(0, abs=1e-12)
    assert float(correlation.spectrum.subs(correlation.frequency, 1.5)) == pytest.approx(0.12 / (0.75**2 + 0.25))
    assert not read_back(correlation).faults


def test_its_intensity_correlation_and_what_detectors_record():
    correlation = DEPHASED.expect(r"a^\dagger(0)a^\dagger(\tau)a(\tau)a(0)")
    liouvillian, times = DEPHASED.to_qutip(cutoffs=LEVELS), np.linspace(0, 30, 1501)
    start = A * qutip.steadystate(liouvillian) * A.dag()
    options = TIGHT | {"normalize_output": False}
    (true,) = qutip.mesolve(liouvillian, start, times, e_ops=[A.dag() * A], options=options).expect
    found = correlation.lambdify("tau", "omega")(times[40], 0.5)
    assert (found.value, found.normalized) == pytest.approx((true[40], true[40] / true[-1]))
    assert found.even_spectrum == pytest.approx(2 * simpson(np.cos(times / 2) * (true - true[-1]), x=times), abs=1e-6)
    assert json.loads(correlation.to_json())["spectrum"] is None and "does not give" in correlation.to_text()


def test_what_does_not_close_is_refused():
    kerr = MasterEquation(a.dag() ** 2 * a**2 + a + a.dag(), [a])
    for ask in lambda: kerr.expect(a, initial="vacuum"), lambda: kerr.expect(r"a^\dagger(\tau)a(0)"):
        with pytest.raises(NotQuadratic, match=r"close.*--linearize"):
            ask()
    with pytest.raises(Refusal, match="regression theorem"):
        DEPHASED.expect(r"a^\dagger(\tau)a^\dagger(0)a(\tau)a(0)")
    with pytest.raises(Refusal, match="ode"):
        kerr.expect(a, initial="vacuum", close=1)


def test_the_command_line(capsys):
    decay = r"\dot\rho = \kappa D[a]\rho"
    assert main(["expect", "-e", decay, r"a^\dagger a", "--initial", "coherent(2)", "--format", "json"]) == 0
    data = json.loads(capsys.readouterr().out)
    assert sympy.sympify(data["value"]) == sympy.sympify(f"4*exp(-kappa*{data['time']})")


def test_the_entanglement_of_any_two_parts(capsys):
    hamiltonian = (a.dag() * b.dag() + a * b) / 4 + (b.dag() * c + c.dag() * b) / 2
    equation = MasterEquation(hamiltonian, [a, b, c])
    state = qutip.steadystate(equation.to_qutip(cutoffs=4))
    true = {
        "a | b c": qutip.partial_transpose(state, [1, 0, 0]),
        "c, a | b": qutip.partial_transpose(state, [0, 1, 0]),
        "c | a": qutip.partial_transpose(state.ptrace([0, 2]), [1, 0]),
    }
    for between, transposed in true.items():
        for numeric in False, True:
            found = float(equation.steady_state(numeric=numeric).quantity("log-negativity", between=between))
            assert found == pytest.approx(np.log(transposed.norm("tr")), abs=0.01)
    assert float(equation.steady_state().quantity("log-negativity", between=([a], [b, c]))) == pytest.approx(
        0.37533, 1e-4
    )
    for between in "a b", "a | a", "a | d", "a |":
        with pytest.raises(Refusal):
            equation.steady_state().quantity("log-negativity", between=between)
    latex = r"\dot\rho=-i[g(a^\dagger b^\dagger+ab)+\frac12(b^\dagger c+c^\dagger b),\rho]+D[a]\rho+D[b]\rho+D[c]\rho"
    assert main(["steady", "-e", latex, "--between", "a | b c", "--format", "json"]) == 0
    formula = sympy.sympify(json.loads(capsys.readouterr().out)["quantities"]["log-negativity"])
    assert float(formula.subs("g", 0.25)) == pytest.approx(0.37533, 1e-4)
