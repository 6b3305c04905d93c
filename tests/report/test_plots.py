"""What the pictures show, against QuTiP and closed forms."""

import io
import sys

import numpy as np
import pytest
import qutip
import sympy
from sympy import Rational

from tests import zoo
from tests.zoo import Delta, a, b, g, gamma, kappa, nbar, omega
from thirdquant_sym import MasterEquation, Refusal, plot
from thirdquant_sym.phase_space.rules import built_in
from thirdquant_sym.report import pictures

SQUEEZED = zoo.parametric_oscillator().subs({Delta: Rational(1, 2), kappa: 1, g: Rational(1, 4)})


def shown(axes):
    (image,) = axes.images
    values, (left, right, bottom, top) = image.get_array(), image.get_extent()
    return np.asarray(values), np.linspace(left, right, len(values)), np.linspace(bottom, top, len(values))


def test_the_steady_state():
    figure, state = plot(SQUEEZED), qutip.steadystate(SQUEEZED.to_qutip(cutoffs=25))
    q, p, w = figure.axes
    for axes, function in (q, qutip.qfunc), (w, qutip.wigner):
        values, x, y = shown(axes)
        assert np.allclose(values, function(state, x, y, g=2), atol=1e-6)
    assert w.images[0].norm(0) == 0.5 and w.collections
    assert not p.images and "no probability density" in p.texts[0].get_text()
    assert q.get_xlabel() == r"$\mathrm{Re}\,\alpha$"


def test_one_mode_of_two():
    equation = MasterEquation((a.dag() * b + b.dag() * a + b + b.dag()) / 4, [(1, a), (1, b), (0.05, b.dag())])
    values, x, y = shown(plot(equation, rep="W", mode=b).axes[0])
    state = qutip.steadystate(equation.to_qutip(cutoffs=[5, 8])).ptrace(1)
    assert np.allclose(values, qutip.wigner(state, x, y, g=2), atol=2e-3)


def test_a_coherent_state_has_a_delta_function():
    assert "delta function" in plot(MasterEquation(a + a.dag(), [a]), rep="P").axes[0].texts[0].get_text()


def test_a_cat_is_negative():
    equation = MasterEquation(a.dag() * a, [(0.11, a), (0.01, a.dag())])
    start = (qutip.coherent(30, 2) + qutip.coherent(30, -2)).unit().proj()
    state = qutip.mesolve(equation.to_qutip(cutoffs=30), start, [0, 0.7]).states[-1]
    p, w = plot(equation, rep=["P", "W"], initial="cat(2)", time=0.7).axes
    values, x, y = shown(w)
    assert values.min() < -0.1 and np.allclose(values, qutip.wigner(state, x, y, g=2), atol=1e-4)
    assert "singular" in p.texts[0].get_text()


def test_a_negative_p_says_so():
    equation = zoo.thermal_cavity().subs({omega: 0, kappa: 1, nbar: 0.3})
    (axes,) = plot(equation, rep="P", initial="fock(1)", time=0.3).axes
    assert shown(axes)[0].min() < 0 and "no probability density" in axes.texts[0].get_text()


def test_the_current_of_a_thermal_state_is_a_rotation():
    equation, alpha = zoo.thermal_cavity().subs({omega: 2, kappa: 1, nbar: 1}), np.array([0.3 + 0.4j, -1.0])
    still = pictures.steady(equation, built_in("W"), "standard", 0)
    started = pictures.evolved(equation, built_in("W"), "standard", "thermal(1)", 0.5)
    for density, current in still.field(alpha), started.field(alpha):
        assert np.allclose(current, -2j * alpha * density)


def test_the_spectrum_through_an_exceptional_point():
    figure = plot(zoo.parametric_oscillator().subs({Delta: 1, kappa: 1}), "spectrum", vary={g: (0, 2)})
    dots = figure.axes[0].collections[0]
    eigenvalues = dots.get_offsets() @ [1, 1j]
    assert np.allclose((eigenvalues + 0.5) ** 2, dots.get_array() ** 2 - 1)


def test_the_stability_region():
    axes = plot(zoo.parametric_oscillator().subs(kappa, 1), "stability", vary={"Delta": (-2, 2.01), g: (0, 2)}).axes[0]
    _, x, y = shown(axes)
    assert (~axes.images[0].get_array().mask == (y[:, None] ** 2 < x**2 + 0.25)).all()
    assert (axes.get_xlabel(), axes.get_ylabel()) == (r"$\Delta$", "$g$")


def test_a_symbol_that_mathtext_lacks():
    rate = sympy.Symbol(r"\kappa_{\textup{in}}", real=True)
    figure = plot(MasterEquation(0, [(rate, a)]), "spectrum", vary={rate: (0, 1)})
    figure.savefig(io.BytesIO())
    assert figure.axes[1].get_xlabel().startswith("κ")


@pytest.mark.parametrize(
    ("equation", "options", "message"),
    [
        (zoo.thermal_cavity(), {}, "--set kappa"),
        (zoo.optomechanics(), {"kind": "spectrum", "vary": {gamma: (0, 1)}}, "--set"),
        (zoo.kerr(), {}, "not quadratic"),
        (SQUEEZED, {"rep": "positive-P"}, "no picture"),
        (SQUEEZED, {"mode": "c"}, "no mode c"),
        (SQUEEZED, {"time": 1}, "--initial"),
        (SQUEEZED, {"kind": "stability"}, "two --vary"),
        (SQUEEZED, {"kind": "spectrum", "vary": {"g": (0, 1)}}, "no free parameter g"),
        (zoo.thermal_cavity(), {"kind": "spectrum", "vary": {kappa: (1, 0)}}, "lower first"),
    ],
)
def test_refusals(equation, options, message):
    with pytest.raises(Refusal, match=message):
        plot(equation, **options)


def test_without_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(Refusal, match="pip install matplotlib"):
        plot(SQUEEZED)
