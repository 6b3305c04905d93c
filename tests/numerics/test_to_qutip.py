"""The Liouvillian as a matrix, against QuTiP's own."""

import sys

import pytest
import qutip
import sympy
from sympy import I

from tests import zoo
from tests.zoo import F, K, a, b, kappa
from thirdquant_sym import MasterEquation, Refusal, TooLarge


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


def test_parameters_need_constant_values():
    with pytest.raises(Refusal, match="kappa, nbar"):
        zoo.thermal_cavity().to_qutip({"omega": 1})
    with pytest.raises(Refusal, match="depend on time"):
        MasterEquation(sympy.cos(sympy.Symbol("t", real=True)) * a.dag() * a).to_qutip()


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
