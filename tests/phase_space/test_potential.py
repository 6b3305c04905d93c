"""The exact steady state of a Kerr mode, against QuTiP's."""

import json
import pickle

import numpy as np
import pytest
import qutip
import sympy

from thirdquant_sym import MasterEquation, NoSteadyState, NotQuadratic, Refusal, modes
from thirdquant_sym.cli import main
from thirdquant_sym.report.readback.comparison import read_back

a = modes("a")
Delta, K, kappa, kappa2 = sympy.symbols("Delta K kappa kappa_2", real=True)
F, G = sympy.symbols("F G", complex=True)
DRIVES = F * a.dag() + G * a.dag() ** 2 / 2 + F.conjugate() * a + G.conjugate() * a**2 / 2
KERR = MasterEquation(Delta * a.dag() * a + K * a.dag() ** 2 * a**2 / 2 + DRIVES, [(kappa, a), (kappa2, a**2)])

CASES = {
    "one-photon drive": {Delta: -1.5, K: 0.7, kappa: 0.6, kappa2: 0, F: 0.8 + 0.3j, G: 0},
    "two-photon loss alone": {Delta: 0.4, K: 0, kappa: 0.6, kappa2: 0.5, F: 1.1, G: 0},
    "two-photon drive": {Delta: -0.5, K: 0.7, kappa: 0.3, kappa2: 0.2, F: 0, G: 1.2 - 0.5j},
    "both drives": {Delta: -0.9, K: 0.7, kappa: 0.3, kappa2: 0.2, F: 0.5j, G: 1.2 - 0.5j},
    "no one-photon loss": {Delta: 0.3, K: 0.2, kappa: 0, kappa2: 0.6, F: 0.5, G: 0.7j},
    "c = 0": {Delta: 0, K: 0.2, kappa: 0, kappa2: 0.6, F: 0.5, G: 0.7j},
    "c = 0, one drive": {Delta: 0, K: 0.2, kappa: 0, kappa2: 0.6, F: 0.5, G: 0},
    "bistable": {Delta: -3, K: 0.4, kappa: 1, kappa2: 0, F: 2.2, G: 0.01},
}


def oracle(values, levels=40):
    b, v = qutip.destroy(levels), {p.name: x for p, x in values.items()}
    drive = v["F"] * b.dag() + v["G"] * b.dag() ** 2 / 2
    hamiltonian = v["Delta"] * b.dag() * b + v["K"] * b.dag() ** 2 * b**2 / 2 + drive + drive.dag()
    return b, qutip.steadystate(hamiltonian, [v["kappa"] ** 0.5 * b, v["kappa_2"] ** 0.5 * b**2])


@pytest.mark.parametrize("case", CASES)
def test_moments_and_the_wigner_function(case):
    b, true = oracle(CASES[case])
    equation = KERR.subs(CASES[case])
    state = equation.steady_state("W")
    for m, n in (0, 1), (1, 1), (0, 2), (2, 2), (3, 1), (1, 2):
        assert complex(state.moment(m, n)) == pytest.approx(qutip.expect(b.dag() ** m * b**n, true), abs=1e-8)
    g2 = equation.expect(r"\langle a^{\dagger2}a^2\rangle/\langle a^\dagger a\rangle^2").value
    assert complex(g2) == pytest.approx(qutip.expect(b.dag() ** 2 * b**2, true) / qutip.expect(b.dag() * b, true) ** 2)
    real = equation.steady_state("W", quadratures=True)
    x = (b + b.dag()) / np.sqrt(2)
    assert complex(real.covariance[0, 0]) == pytest.approx(qutip.variance(x, true))
    if not case.startswith("c = 0"):
        wigner = qutip.wigner(true, [0.5], [-0.3], g=2)[0, 0]
        assert state.lambdify("alpha")(0.5 - 0.3j).density == pytest.approx(wigner)
        assert real.lambdify("x", "p")(0.5, -0.3).density == pytest.approx(qutip.wigner(true, [0.5], [-0.3])[0, 0])


@pytest.mark.parametrize("case", ["one-photon drive", "two-photon drive", "both drives"])
def test_the_formula_in_symbols_evaluates_and_reads_back(case):
    values = CASES[case]
    b, true = oracle(values)
    equation = KERR.subs({p: 0 for p in (F, G) if values[p] == 0})
    number = pickle.loads(pickle.dumps(equation.expect(a.dag() * a)))
    named = {p.name: values[p] for p in number.parameters}
    assert number.lambdify()(**named) == pytest.approx(qutip.expect(b.dag() * b, true))
    for result in number, equation.steady_state(), KERR.subs(values).steady_state():
        reading = read_back(result)
        assert reading.agreed > 3 and not reading.faults


@pytest.mark.parametrize("case", ["both drives", "c = 0"])
def test_the_series_in_json_is_the_one_that_is_summed(case):
    values = CASES[case]
    b, true = oracle(values)
    equation = KERR.subs({p: x for p, x in values.items() if p != G})
    value = sympy.sympify(json.loads(equation.expect(a.dag() * a).to_json())["value"], locals={"G": G})
    cut = value.subs(G, values[G]).replace(
        sympy.Sum, lambda term, limits: sum(term.subs(limits[0], k).evalf() for k in range(1, 30)) + first(term, limits)
    )
    assert complex(cut) == pytest.approx(qutip.expect(b.dag() * b, true))


def first(term, limits):
    return sympy.Mul(*(f.subs(limits[0], 0) for f in term.args)).evalf()


def test_ten_thousand_photons_are_near_the_mean_field():
    values = {Delta: 0, K: 1e-4, kappa: 1, kappa2: 0, F: 100, G: 0.01}
    (point,) = KERR.subs(values).mean_field().fixed_points
    assert complex(KERR.subs(values).expect(a).value) == pytest.approx(complex(point.amplitudes[0]), rel=1e-3)


@pytest.mark.parametrize(
    ("hamiltonian", "jumps", "cause"),
    [
        (a.dag() ** 2 * a**2 + a + a.dag(), [2 * a, a.dag()], "cross diffusion"),
        (a.dag() ** 2 * a**2 + a + a.dag(), [a, a.dag() * a], "cross diffusion"),
        (a + a.dag(), [a**3], "derivatives above the second"),
        (a.dag() ** 2 * a**2 + a.dag() ** 2 * a + a.dag() * a**2, [a], "conditions hold, but"),
        (a.dag() * a * (modes("b") + modes("b").dag()) + a + a.dag(), [a, modes("b")], "one mode only"),
    ],
)
def test_the_condition_that_fails_is_named(hamiltonian, jumps, cause):
    equation = MasterEquation(hamiltonian, jumps)
    with pytest.raises(NotQuadratic, match=f"{cause}.*--linearize"):
        equation.steady_state()
    assert cause in equation.expect(a).reason


def test_a_state_that_is_not_unique_is_refused():
    with pytest.raises(NoSteadyState, match="parity is conserved"):
        KERR.subs({kappa: 0, F: 0}).steady_state()
    with pytest.raises(NoSteadyState, match="nothing is lost"):
        KERR.steady_state().subs({kappa: 0, kappa2: 0})
    with pytest.raises(Refusal, match="is quadratic"):
        KERR.steady_state().subs({K: 0, kappa2: 0})
    assert "parity" in KERR.subs({kappa: 0, F: 0}).expect(a.dag() * a).reason


def test_the_command_line(capsys):
    latex = r"\dot\rho=-i[-\frac32 a^\dagger a+\frac7{20}a^{\dagger2}a^2+a+a^\dagger,\rho]+D[a]\rho"
    assert main(["steady", "-e", latex, "--format", "json"]) == 0
    states = json.loads(capsys.readouterr().out)["states"]
    b, true = oracle({Delta: -1.5, K: 0.7, kappa: 1, kappa2: 0, F: 1, G: 0})
    width = qutip.expect(b * b.dag(), true) - abs(qutip.expect(b, true)) ** 2
    assert complex(sympy.sympify(states["Q"]["covariance"][0][1])) == pytest.approx(width)
    assert states["P"]["density"] is None and states["W"]["density"]
    assert main(["report", "-e", latex]) == 0
    assert "₀F₂(" in capsys.readouterr().out
