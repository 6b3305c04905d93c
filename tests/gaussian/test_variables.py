"""Steady states in an author's own x and p, against the same state in α."""

from dataclasses import replace

import numpy as np
import pytest
from sympy import I, ImmutableMatrix, Rational, exp, sqrt, symbols

from tests import zoo
from tests.gaussian.quadratic_models import at
from tests.zoo import Delta, F, a, g, kappa, nbar
from thirdquant_sym import MasterEquation
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.results.steady_state import SteadyState

hbar, m, w, theta = symbols("hbar m w theta", real=True)
X0, P0 = sqrt(hbar / (2 * m * w)), sqrt(hbar * m * w / 2)

TENTHS = {hbar: 20, m: 30, w: 7, theta: 4, Delta: 9, F: 2, g: 1, kappa: 11, nbar: 3}
POINT = {p: Rational(n, 10) for p, n in TENTHS.items()}


def in_axes(model, axes):
    """The Wigner process in the variables that `axes` makes of a and a†."""
    process, matrix = model.steady_state("W").process, ImmutableMatrix(axes)
    variables = symbols("x p", real=True)
    space = replace(process.space, variables=variables, real=True, axes=(axes,))
    inverse = matrix.adjugate() / matrix.det()
    drift, diffusion = matrix * process.drift * inverse, matrix * process.diffusion * matrix.T
    return Process(drift.expand(), diffusion.expand(), matrix * process.offset, variables, space)


def test_a_thermal_oscillator_has_the_textbook_variances():
    state = SteadyState(in_axes(zoo.thermal_cavity(), ((X0, X0), (-I * P0, I * P0))))
    assert state.covariance[0, 0] == hbar * (2 * nbar + 1) / m / w / 2
    assert state.covariance[1, 1] == hbar * m * w * (2 * nbar + 1) / 2
    assert state.covariance[0, 1] == 0


@pytest.mark.parametrize("numeric", [False, True])
@pytest.mark.parametrize(
    "axes",
    [
        ((X0, X0), (-I * P0, I * P0)),
        ((exp(-I * theta), exp(I * theta)), (-I * exp(-I * theta), I * exp(I * theta))),
        ((X0, X0), (m - I * P0, m + I * P0)),
    ],
)
def test_the_moments_and_the_density_follow_the_axes(axes, numeric):
    model = MasterEquation(Delta * a.dag() * a + g * (a**2 + a.dag() ** 2) + F * (a + a.dag()), zoo.thermal_bath(a))
    ladder, matrix = model.steady_state("W"), at(ImmutableMatrix(axes), POINT)
    state = SteadyState(in_axes(model, axes))
    if numeric:
        state = replace(state.subs({p: POINT[p] for p in state.parameters}), numeric=True)
    mean, covariance = matrix @ at(ladder.mean, POINT), matrix @ at(ladder.covariance, POINT) @ matrix.T
    assert np.allclose(at(state.mean, POINT), mean)
    assert np.allclose(at(state.covariance, POINT), covariance)
    v = np.array([0.3, -0.4]) - mean[:, 0]
    density = np.exp(-v @ np.linalg.solve(covariance, v) / 2) / np.sqrt(np.linalg.det(2 * np.pi * covariance))
    assert at(state.density, POINT | dict(zip(state.variables, (0.3, -0.4), strict=True))) == pytest.approx(density)
