"""The densities of results, where their closed forms are hardest."""

import mpmath
import numpy as np
from sympy import I

from tests import zoo
from tests.zoo import a, g
from thirdquant_sym import MasterEquation


def test_a_high_fock_state_that_is_squeezed():
    """Without loss, W is carried along: x shrinks by e^{−t} and p grows by eᵗ."""
    function = MasterEquation(I * (a**2 - a.dag() ** 2) / 2).evolve("fock(100)", "W").lambdify("t", "alpha")
    start = np.array([0, 0.3 + 1j, 3.9, -5 + 6j, 10.5j])
    true = [2 / np.pi * mpmath.laguerre(100, 0, 4 * r**2) * mpmath.exp(-2 * r**2) for r in abs(start)]
    for time in 0, 0.4, 9:
        found = function(time, start.real * np.exp(-time) + 1j * start.imag * np.exp(time)).density
        np.testing.assert_allclose(found, np.array(true, dtype=float), rtol=1e-8)


def test_the_eigenfunctions_of_p_are_nan_where_it_is_no_function():
    equation = MasterEquation(I * g / 2 * (a.dag() ** 2 - a**2), zoo.thermal_bath(a))
    function = equation.spectrum("P", order=1, eigenfunctions=True).lambdify(g)
    values = function([0.01, 0.4], kappa=1, nbar=0.1, alpha=0.3).eigenvalues
    assert np.isfinite(values.right[0]).all() and np.isnan(values.right[1]).all() and np.isfinite(values.left).all()
