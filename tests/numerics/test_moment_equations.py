"""Moment equations under solve_ivp, against QuTiP on the whole master equation."""

import math
import pickle

import numpy as np
import pytest
import qutip
import sympy
from scipy.integrate import solve_ivp
from sympy import I

from tests import zoo
from tests.zoo import K, a, b, g, kappa
from thirdquant_sym import MasterEquation, Refusal

t, drive = sympy.Symbol("t", real=True), sympy.Function("f", real=True)
TIMES = np.linspace(0, 3, 7)
PRECISE = {"atol": 1e-11, "rtol": 1e-10}


def solved(function, start, method="RK45"):
    return solve_ivp(function, (0, 3), start, method, TIMES, **PRECISE).y


@pytest.mark.parametrize("method", ["RK45", "LSODA"])
def test_an_exact_set_with_a_pulse_and_a_rotating_coupling(method):
    swap = g * sympy.exp(I * t) * a.dag() * b
    equation = MasterEquation(drive(t) * (a + a.dag()) + swap + swap.adjoint(), [(kappa, a)])
    function = equation.expect(b.dag() * b + 2 * a).ode({g: 0.4, kappa: 1, "f": math.sin})
    y = solved(function := pickle.loads(pickle.dumps(function)), function.start(b=0.3j), method)
    A, B = qutip.destroy(12) & qutip.qeye(9), qutip.qeye(12) & qutip.destroy(9)
    terms = [[A + A.dag(), lambda t: math.sin(t)], [0.4 * A.dag() * B, lambda t: np.exp(1j * t)]]
    terms.append([0.4 * B.dag() * A, lambda t: np.exp(-1j * t)])
    start = qutip.fock(12, 0) & qutip.coherent(9, 0.3j)
    number, mean = qutip.mesolve(terms, start, TIMES, [A], e_ops=[B.dag() * B, A]).expect
    assert np.allclose(function.value(y), number + 2 * mean, atol=1e-4)
    assert np.allclose(function.moments(y).mean_a, mean, atol=1e-4) and function.moments(y).mean_bdag_b.dtype == float


def test_a_later_cut_comes_closer():
    equation = MasterEquation(K / 2 * a.dag() ** 2 * a**2 + (a + a.dag()) / 2, [a])
    x = qutip.destroy(20)
    hamiltonian = 0.05 * x.dag() ** 2 * x**2 + (x + x.dag()) / 2
    (true,) = qutip.mesolve(hamiltonian, qutip.coherent(20, 1), TIMES, [x], e_ops=[x.dag() * x], options=PRECISE).expect
    errors = []
    for order in 1, 2, 4:
        function = equation.expect(a.dag() * a, close=order).ode({K: 0.1})
        errors.append(abs(function.value(solved(function, function.start(a=1))) - true).max())
    assert errors[0] > 3 * errors[1] > 9 * errors[2] and errors[2] < 1e-4


def test_a_start_from_any_moments():
    function = zoo.thermal_cavity().expect(a.dag() * a).ode({"omega": 1, "kappa": 1, "nbar": 2})
    y = solved(function, function.vector(mean_adag_a=5))
    assert np.allclose(function.value(y), 2 + 3 * np.exp(-TIMES))
    assert np.allclose(function(0, y), -3 * np.exp(-TIMES))  # as `vectorized=True` calls it


def test_refusals():
    with pytest.raises(Refusal, match="do not close"):
        zoo.kerr().expect(a).ode()
    with pytest.raises(Refusal, match=r"Give one to .*kappa"):
        zoo.kerr().expect(a, close=1).ode({K: 1})
    function = MasterEquation(0, [a]).expect(a.dag() * a + a).ode()
    for call, message in [
        (lambda: function(0, [1j, 0, 0]), "3 real numbers"),
        (lambda: function.start(b=1), "no mode b"),
        (lambda: function.start(a="1"), "must be a number"),
        (lambda: function.vector(mean_adag_a=1j), "must be real"),
    ]:
        with pytest.raises(Refusal, match=message):
            call()
