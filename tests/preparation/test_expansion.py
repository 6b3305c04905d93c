"""`--expand`, against the functions of the matrices themselves."""

import json
import pickle

import numpy as np
import pytest
import qutip
import sympy

from thirdquant_sym import MasterEquation, Refusal, UnreadableInput, modes
from thirdquant_sym.cli import main

a = modes("a")
eta = sympy.Symbol("eta", real=True)
LEVELS = 30
A = qutip.destroy(LEVELS)
X, N, ONE = A + A.dag(), A.dag() * A, qutip.qeye(LEVELS)


def with_hamiltonian(latex, **options):
    return MasterEquation.from_latex(rf"\dot\rho = -i[{latex}, \rho] + D[a]\rho", **options)


def error(equation, exact):
    """Of the Liouvillian, on a state that is far from the cutoff."""
    state = qutip.operator_to_vector(qutip.coherent_dm(LEVELS, 0.6 + 0.3j))
    return np.linalg.norm(((equation.to_qutip(cutoffs=LEVELS) - exact) * state).full())


CASES = {
    "cosine": (r"\cos[\eta(a+a^\dagger)]", 4, 6, lambda e: (e * X).cosm()),
    "with a phase": (r"\sin(1+\eta(a+a^\dagger))", 2, 3, lambda e: (ONE + e * X).sinm()),
    "squared": (r"\cos^2(\eta a+\eta a^\dagger)", 2, 4, lambda e: (e * X).cosm() ** 2),
    "exponential": (r"(i e^{i\eta(a+a^\dagger)}+h.c.)", 3, 5, lambda e: -2 * (e * X).sinm()),
    "gaussian": (r"\exp[-\eta(a+a^\dagger)^2]", 1, 2, lambda e: (-e * X**2).expm()),
    "root": (r"\sqrt{4+\eta a^\dagger a}", 2, 3, lambda e: (4 * ONE + e * N).sqrtm()),
    "power": (r"(1+\eta a a^\dagger)^{-1/2}", 2, 3, lambda e: (ONE + e * (N + 1)).sqrtm().inv()),
    "fraction": (r"\frac{a^\dagger a}{2+\eta a^\dagger a}", 1, 2, lambda e: N * (2 * ONE + e * N).inv()),
}


@pytest.mark.parametrize("case", CASES)
def test_the_error_falls_at_the_order_of_the_first_term_dropped(case):
    latex, order, falls_as, hamiltonian = CASES[case]
    equation = with_hamiltonian(latex, expand=order)
    large, small = (error(equation.subs(eta=e), qutip.liouvillian(hamiltonian(e), [A])) for e in (0.008, 0.004))
    assert np.log2(large / small) == pytest.approx(falls_as, abs=0.15)


def test_a_series_is_about_the_scalar_that_was_typed():
    expanded = with_hamiltonian(r"e^{-\eta(a+a^\dagger)^2}", expand=1)
    assert expanded == MasterEquation(-eta * (a + a.dag()) ** 2, [a])


def test_a_transmon_and_a_lattice_in_their_own_variables():
    for hat in "", r"\hat":
        stated = rf"$[{hat}\varphi,{hat} n]=i$, $\dot\rho=-i[4E_C {hat} n^2-E_J %s,\rho]$"
        quartic = rf"(1-{hat}\varphi^2/2+{hat}\varphi^4/24)"
        assert MasterEquation.from_latex(stated % rf"\cos{hat}\varphi", expand=4) == MasterEquation.from_latex(
            stated % quartic
        )
    lattice = MasterEquation.from_latex(r"\dot\rho=-i[p^2+\epsilon\cos(kx),\rho]", expand=2)
    assert lattice == MasterEquation.from_latex(r"\dot\rho=-i[p^2-\epsilon k^2x^2/2,\rho]")


@pytest.mark.parametrize("hamiltonian", [r"p^2+\epsilon\cos(kx)", r"4E_C\hat n^2+a^\dagger a-E_J\cos\varphi"])
def test_a_cosine_of_what_may_be_an_operator_is_not_dropped_as_a_constant(hamiltonian):
    with pytest.raises(UnreadableInput, match=r"--expand 4|may be an operator"):
        MasterEquation.from_latex(rf"\dot\rho=-i[{hamiltonian},\rho]")


def test_recoil_that_is_written_out_keeps_the_trace():
    recoil = r"\dot\rho = e^{i\eta(a+a^\dagger)}\rho e^{-i\eta(a+a^\dagger)} - \rho"
    x = a + a.dag()
    assert MasterEquation.from_latex(recoil, expand=2) == MasterEquation(-eta * x, [(eta**2, x)])


def test_sympy_and_latex_agree_and_the_step_survives_values_and_pickling():
    built = MasterEquation(sympy.cos(1 + eta * (a + a.dag())), [sympy.sqrt(1 + eta * a.dag() * a) * a], expand=2)
    typed = r"\dot\rho=-i[\cos(1+\eta(a+a^\dagger)),\rho]+D[\sqrt{1+\eta a^\dagger a}\,a]\rho"
    assert built == MasterEquation.from_latex(typed, expand=2)
    later = pickle.loads(pickle.dumps(built)).subs(eta=0.5)
    assert "X₁ = ½ a† + ½ a" in later.to_text() and "first terms dropped" in later.to_text()


@pytest.mark.parametrize(
    ("hamiltonian", "cause"),
    [
        (r"\sqrt{a^\dagger a}", "no Taylor series"),
        (r"\frac{a+a^\dagger}{1+a^\dagger a}", "do not commute"),
        (r"|a+a^\dagger|", "not polynomial"),
    ],
)
def test_what_has_no_series_is_refused(hamiltonian, cause):
    with pytest.raises(UnreadableInput, match=cause):
        with_hamiltonian(hamiltonian, expand=2)


@pytest.mark.parametrize("order", [0, 25, 1.5, True, "2"])
def test_the_order_is_a_small_whole_number(order):
    with pytest.raises(Refusal, match="highest power"):
        MasterEquation(a.dag() * a, expand=order)


def test_the_command_line_expands_before_it_goes_to_a_frame(capsys):
    transmon = r"\dot\rho=-i[\omega a^\dagger a-E(\cos[\eta(a+a^\dagger)]+\frac{\eta^2}{2}(a+a^\dagger)^2),\rho]"
    steps = ["--expand", "4", "--frame", r"a=\omega", "--rwa"]
    assert main(["meanfield", "-e", transmon, *steps, "--format", "json"]) == 0
    data = json.loads(capsys.readouterr().out)
    assert [step["kind"] for step in data["steps"]] == ["expand", "frame", "rwa"]
    assert data["steps"][0]["dropped"] == [{"power": 6, "coefficient": "-1/720"}]
    omega, energy = sympy.symbols("omega E", real=True)
    kerr = MasterEquation(-energy * eta**4 * (a.dag() ** 2 * a**2 / 4 + a.dag() * a / 2))
    assert MasterEquation.from_latex(transmon, expand=4).in_frame({a: omega}).rwa() == kerr
