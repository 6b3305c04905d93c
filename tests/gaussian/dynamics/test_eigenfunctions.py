"""Eigenfunctions and normal forms, substituted back into their own equations."""

import itertools
import json

import numpy as np
import pytest
import sympy
from sympy import I, Rational

from tests import zoo
from tests.gaussian.probes import Probe, at
from tests.gaussian.quadratic_models import gentle_model, random_values, symbolic_model
from tests.zoo import F, a, b, g, gamma, kappa, nbar, omega
from thirdquant_sym import MasterEquation, NoSteadyState, OrnsteinUhlenbeck, Refusal, normal_order


def warm_exceptional_point():
    return MasterEquation((a.dag() * b + b.dag() * a) / 4 + (a + a.dag()) / 5, zoo.thermal_bath(a, 1, Rational(1, 3)))


def check_eigenfunctions(spectrum, point, indices):
    process = spectrum.process
    where = {z: Rational(k + 1, 7) - I * Rational(k, 5) for k, z in enumerate(process.variables)} | point
    for index in indices:
        for operator, function in (Probe.forward, spectrum.right(index)), (Probe.backward, spectrum.left(index)):
            probe = Probe(process, function, where)
            assert abs(probe()) > 1e-20
            assert operator(probe) == pytest.approx(
                at(spectrum.eigenvalue(index), where) * probe(), rel=1e-9, abs=1e-12
            )


@pytest.mark.parametrize("rep", ["Q", "W", "P"])
def test_symbolic_eigenfunctions_of_a_driven_parametric_oscillator(rep):
    hamiltonian = omega * a.dag() * a + g / 2 * (a.dag() ** 2 + a**2) + F * (a + a.dag())
    spectrum = MasterEquation(hamiltonian, zoo.thermal_bath(a)).spectrum(rep)
    for frequency in Rational(1, 10), 1:  # on both sides of the exceptional point
        point = {omega: frequency, g: Rational(1, 5), F: Rational(1, 3), kappa: 1, nbar: 2}
        check_eigenfunctions(spectrum, point, [(0, 0), (1, 0), (2, 1)])


def test_eigenfunctions_with_named_roots():
    spectrum = MasterEquation(*gentle_model(np.random.default_rng(3), 2)).spectrum()
    check_eigenfunctions(spectrum, {}, [(0, 1, 0, 0), (1, 0, 0, 1)])


def overlaps(spectrum, indices, reach=9.0, points=181):
    """∫ ℓ_μ r_ν over a grid in two real variables."""
    x, y = np.meshgrid(*[np.linspace(-reach, reach, points)] * 2)
    grid = (x, y) if spectrum.process.space is None else (x + 1j * y, x - 1j * y)
    left, right = (
        [sympy.lambdify(spectrum.variables, side(index, generalized=True).evalf())(*grid) + 0 * x for index in indices]
        for side in (spectrum.left, spectrum.right)
    )
    return np.einsum("mxy,nxy->mn", left, right) * (2 * reach / (points - 1)) ** 2


@pytest.mark.parametrize(
    "spectrum",
    [
        MasterEquation(*gentle_model(np.random.default_rng(0), 1)).spectrum(),
        MasterEquation(*gentle_model(np.random.default_rng(1), 1)).spectrum("W", convention="keldysh"),
        zoo.parametric_oscillator().subs(Delta=Rational(1, 5), g=Rational(1, 5), kappa=1).spectrum(),
        OrnsteinUhlenbeck([[0, -1], [2, 1]], [[0, 0], [0, 1]], [0, 1]).spectrum(),
    ],
    ids=["Q", "keldysh", "defective", "classical"],
)
def test_biorthonormality(spectrum):
    indices = [index for index in itertools.product(range(3), repeat=2) if sum(index) < 4]
    assert np.allclose(overlaps(spectrum, indices), np.eye(len(indices)), atol=1e-7)


def test_a_thermal_cavity_has_laguerre_polynomials():
    spectrum = zoo.thermal_cavity().spectrum()
    size = spectrum.variables[0] * spectrum.variables[1] / (nbar + 1)
    assert sympy.cancel(spectrum.left((6, 6)) - (nbar + 1) ** 6 * sympy.laguerre(6, size)) == 0


def test_a_defective_drift_gives_only_true_eigenfunctions_as_such():
    spectrum = warm_exceptional_point().spectrum(order=1, eigenfunctions=True)
    data = json.loads(spectrum.to_json())
    names = dict(zip(data["variables"], spectrum.variables, strict=True))
    where = {z: Rational(k + 1, 5) for k, z in enumerate(spectrum.variables)}
    for key, operator in ("right", Probe.forward), ("left", Probe.backward):
        found = [entry for entry in data["eigenvalues"] if entry[key] is not None]
        assert len(found) == 3
        assert sum(f"generalized_{key}" in entry for entry in data["eigenvalues"]) == 2
        for entry in found:
            probe = Probe(spectrum.process, sympy.sympify(entry[key], locals=names), where)
            assert operator(probe) == pytest.approx(at(entry["value"]) * probe())
    with pytest.raises(Refusal, match="generalized=True"):
        spectrum.right((0, 1, 0, 0))
    assert "generalised" in str(spectrum)


def test_eigenfunctions_need_a_steady_state():
    with pytest.raises(NoSteadyState):
        MasterEquation(0, [a, (2, a.dag())]).spectrum().left((1, 0))
    cold = MasterEquation(0, [(kappa, a)]).spectrum("P")
    assert cold.left((1, 1)) == cold.variables[0] * cold.variables[1]
    with pytest.raises(Refusal, match="not a function"):
        cold.right((1, 0))


@pytest.mark.parametrize("rep", ["Q", "P", "W"])
@pytest.mark.parametrize(
    "model",
    [zoo.squeezed_bath(), zoo.parametric_oscillator(), warm_exceptional_point(), MasterEquation(omega * a.dag() * a)],
    ids=["squeezed bath", "parametric", "defective", "undamped"],
)
def test_the_normal_form_rewrites_to_the_liouvillian(model, rep):
    form = model.normal_form(rep)
    assert normal_order(form.as_expr() - model.third_quantized(rep).as_expr()) == 0
    for (i, raising), (j, lowering) in itertools.product(enumerate(form.zeta_prime), enumerate(form.zeta)):
        assert normal_order(raising * lowering - lowering * raising - int(i == j)) == 0


@pytest.mark.parametrize("seed", range(1, 7))
def test_normal_forms_of_random_models(seed):
    rng = np.random.default_rng(seed)
    model = symbolic_model(rng)
    point = random_values(rng, model.parameters)
    form = (model if len(model.modes) == 1 else model.subs(point)).normal_form()
    p, j, v = (at(matrix, point) for matrix in (form.P, form.J, form.V))
    assert np.allclose(at(model.fokker_planck().drift, point) @ p, p @ j, atol=1e-9 * abs(p).max())
    assert np.allclose(v[: len(p), : len(p)] @ p, np.eye(len(p)))
    assert form.verify()


@pytest.mark.parametrize("model", [zoo.squeezed_bath(), zoo.parametric_oscillator()], ids=["exact", "to 40 digits"])
def test_the_verification_can_fail(model, monkeypatch):
    form = model.normal_form()
    assert form.verify()
    monkeypatch.setattr(form._form, "raising", form._form.raising[::-1])
    assert not form.verify()


def test_the_classical_normal_form():
    form = OrnsteinUhlenbeck(gamma, kappa, F).normal_form()
    (x,), (d,) = form._multiply, form._differentiate
    assert normal_order(d * x - x * d) == 1
    assert normal_order(form.as_expr() - d * (gamma * x - F + kappa * d)) == 0


def test_a_resonant_drive_has_no_normal_form():
    form = MasterEquation(F * (a + a.dag())).normal_form()
    with pytest.raises(Refusal, match="no normal form"):
        form.as_expr()
    assert "no normal form" in str(form)
