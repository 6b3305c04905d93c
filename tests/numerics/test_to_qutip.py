"""The Liouvillian as a matrix, against QuTiP's own."""

import cmath
import math
import pickle
import sys

import pytest
import qutip
import sympy
from sympy import I

from tests import zoo
from tests.zoo import F, K, a, b, kappa
from thirdquant_sym import MasterEquation, Refusal, TooLarge

t, epsilon = sympy.Symbol("t", real=True), sympy.Function("epsilon", complex=True)
PULSED = MasterEquation(
    epsilon(t) * a.dag() ** 2 + sympy.conjugate(epsilon(t)) * a**2, [(kappa * (1 + sympy.sin(t) ** 2), a)]
)


def test_it_is_the_matrix_that_qutip_builds():
    hamiltonian = K * a.dag() ** 2 * a**2 + F * (I * a.dag() * b - I * b.dag() * a)
    equation = MasterEquation(hamiltonian, [(kappa, a + I * b.dag() + 1), (2, a.dag()), b**2], modes=[b, a])
    y, x = qutip.destroy(3) & qutip.qeye(5), qutip.qeye(3) & qutip.destroy(5)
    true = qutip.liouvillian(
        0.3 * x.dag() ** 2 * x**2 + 2j * (x.dag() * y - y.dag() * x),
        [2 * (x + 1j * y.dag() + 1), 2**0.5 * x.dag(), y**2],
    )
    assert equation.to_qutip({K: 0.3, "F": 2, kappa: 4}, [3, 5]) == true


def test_qutip_solves_it():
    state = qutip.steadystate(zoo.thermal_cavity().to_qutip({"omega": 1, "kappa": 1, "nbar": 0.2}, 20))
    assert qutip.expect(qutip.num(20), state) == pytest.approx(0.2)


def test_parameters_need_values():
    with pytest.raises(Refusal, match="kappa, nbar"):
        zoo.thermal_cavity().to_qutip({"omega": 1})
    with pytest.raises(Refusal, match=r"epsilon_t.*lambda"):
        PULSED.to_qutip({"kappa": 1})
    with pytest.raises(Refusal, match="no function in the model"):
        PULSED.to_qutip({"kappa": math.cos})


def test_a_periodic_drive():
    equation = MasterEquation(a.dag() * a + I * sympy.cos(F * t) * (a.dag() - a), [(kappa, a)])
    liouvillian = pickle.loads(pickle.dumps(equation.to_qutip({F: 1.5, kappa: 0.5}, 16)))
    found = qutip.mesolve(liouvillian, qutip.fock_dm(16, 0), [0, 3], e_ops=[qutip.destroy(16)]).expect[0][-1]
    rate = 0.25 + 1j
    true = sum((cmath.exp(3j * nu) - cmath.exp(-3 * rate)) / (rate + 1j * nu) / 2 for nu in (1.5, -1.5))
    assert found == pytest.approx(true, abs=1e-5)


@pytest.mark.parametrize("key", [epsilon, epsilon(t), "epsilon", "epsilon_t", r"\epsilon"])
def test_an_undefined_function_takes_a_python_function(key):
    def pulse(time):
        return cmath.exp(2j * time - time**2)

    liouvillian, x = PULSED.to_qutip({key: pulse, kappa: 3}, 5), qutip.destroy(5)
    for time in 0, 0.7:
        drive = pulse(time) * x.dag() ** 2
        assert liouvillian(time) == qutip.liouvillian(drive + drive.dag(), [(3 * (1 + math.sin(time) ** 2)) ** 0.5 * x])


def test_functions_of_every_kind():
    f, x = sympy.Function("f", real=True), qutip.destroy(4)
    equation = MasterEquation((f(t - F) + sympy.Heaviside(t - 1) * sympy.sin(t) / t) * a.dag() * a)
    for function in math.exp, sympy.exp, sympy.Lambda(t, sympy.exp(t)):
        liouvillian = equation.to_qutip({f: function, F: 2}, 4)
        assert liouvillian(0) == qutip.liouvillian(math.exp(-2) * x.dag() * x)
        assert liouvillian(2) == qutip.liouvillian((1 + math.sin(2) / 2) * x.dag() * x)
    with pytest.raises(Refusal, match="Declare it complex"):
        equation.to_qutip({f: lambda time: 1j, F: 2})(1)


@pytest.mark.parametrize("cutoffs", [0, 2.5, "10", [3], [3, 3, 3], None])
def test_bad_cutoffs(cutoffs):
    with pytest.raises(Refusal, match="cutoffs"):
        MasterEquation(0, [a, b]).to_qutip(cutoffs=cutoffs)


def test_too_many_states():
    with pytest.raises(TooLarge):
        MasterEquation(0, [a, b]).to_qutip(cutoffs=1000)


def test_without_qutip(monkeypatch):
    monkeypatch.setitem(sys.modules, "qutip", None)
    with pytest.raises(Refusal, match="pip install qutip"):
        MasterEquation(0, [a]).to_qutip()
