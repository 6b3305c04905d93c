"""Linear drives that depend on time, against QuTiP's integration of the master equation."""

import numpy as np
import pytest
import qutip
import sympy

from thirdquant_sym import MasterEquation, NotQuadratic, Refusal, modes
from thirdquant_sym.report.readback.comparison import read_back

a, b = modes("a b")
t = sympy.Symbol("t", real=True)
TIGHT = {"atol": 1e-12, "rtol": 1e-10, "nsteps": 10**6}


def driven(envelope, squeezing=0):
    hamiltonian = a.dag() * a + squeezing * (a**2 + a.dag() ** 2) + sympy.I * envelope * (a.dag() - a)
    return MasterEquation(hamiltonian, [(sympy.S.Half, a)])


def integrated(envelope, squeezing, start, time):
    c = qutip.destroy(35)
    hamiltonian = [c.dag() * c + squeezing * (c**2 + c.dag() ** 2), [1j * (c.dag() - c), envelope]]
    return c, qutip.mesolve(hamiltonian, start, [0, time], [c / 2**0.5], options=TIGHT).states[-1]


ENVELOPES = {
    "cosine": sympy.cos(3 * t / 2),
    "resonant": sympy.exp(-t / 4) * sympy.sin(t),
    "ramp": t**2 / 9 + 1,
    "pulse": sympy.exp(-((t - 1) ** 2)),
    "no closed form": 1 / (1 + t**2),
}


@pytest.mark.parametrize("squeezing", [0, 0.1])
@pytest.mark.parametrize("name", ENVELOPES)
def test_the_evolution_of_a_fock_state(name, squeezing):
    envelope = sympy.lambdify(t, ENVELOPES[name])
    c, true = integrated(lambda t: envelope(t), squeezing, qutip.fock(35, 1), 3)
    evolution = driven(ENVELOPES[name], squeezing).evolve("fock(1)", "W")
    at = evolution.lambdify("t", "alpha")(3, -0.5 + 0.4j)
    assert at.mean[0] == pytest.approx(qutip.expect(c, true), abs=1e-7)
    assert at.density == pytest.approx(qutip.wigner(true, [-0.5], [0.4], g=2)[0, 0], abs=1e-7)
    assert not read_back(evolution).faults


def test_a_drive_that_is_left_open_is_given_as_a_python_function():
    evolution = driven(sympy.Function("f", real=True)(t)).evolve("vacuum")
    c, true = integrated(lambda t: np.tanh(t), 0, qutip.fock(35, 0), 2)
    assert evolution.lambdify("t")(2, f_t=np.tanh).mean[0] == pytest.approx(qutip.expect(c, true), abs=1e-7)


def test_a_periodic_drive_has_a_periodic_steady_state():
    c, true = integrated(lambda t: 0.3 + np.cos(1.5 * t), 0.1, qutip.fock(35, 0), 80)
    state = driven(sympy.Rational(3, 10) + sympy.cos(3 * t / 2), 0.1).steady_state("W")
    at = state.lambdify("t", "alpha")(80, 0.2j)
    assert at.mean[0] == pytest.approx(qutip.expect(c, true), abs=1e-6)
    assert at.density == pytest.approx(qutip.wigner(true, [0], [0.2], g=2)[0, 0], abs=1e-6)
    assert not read_back(state).faults


def test_what_is_outside_the_premises_is_refused():
    with pytest.raises(Refusal, match="periodic"):
        driven(t).steady_state()
    with pytest.raises(NotQuadratic, match="--frame"):
        MasterEquation(sympy.cos(t) * (a.dag() * b + b.dag() * a), [a, b]).evolve("vacuum, vacuum")
