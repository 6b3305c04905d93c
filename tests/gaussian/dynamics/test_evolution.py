"""Evolutions against QuTiP's mesolve, and substituted back into their own equations."""

import json
import pickle

import numpy as np
import pytest
import scipy.linalg
import sympy
from sympy import I, Matrix, Rational, Symbol, exp, pi

from tests import zoo
from tests.fock import CONTRACTION, Fock
from tests.gaussian.probes import Probe, at
from tests.gaussian.quadratic_models import MODES, gentle_model, qutip, random_values, symbolic_model
from tests.zoo import F, a, b, g, gamma, kappa, nbar, omega
from thirdquant_sym import MasterEquation, NotQuadratic, OrnsteinUhlenbeck, Refusal, TooLarge

Z = Rational(3, 5) + 2 * I / 5
STATES = [("vacuum", 0), ("coherent", Z), ("thermal", Rational(1, 4)), ("squeezed", Rational(3, 10)), ("fock", 3)]
STATES += [("cat", Z), ("squeezed", Z / 3)]
ONE_MODE = {
    "generic": gentle_model(np.random.default_rng(5), 1),
    "exceptional": ((a.dag() * a + (a**2 + a.dag() ** 2) / 2) / 4 + (a + a.dag()) / 5, [(1, a)]),
    "undamped and resonant": ((a + a.dag()) / 3, []),
    "free particle": ((a + a.dag()) ** 2 / 8 + I * (a - a.dag()) / 5, [(Rational(1, 9), a + a.dag())]),
    "threshold": (I * (a.dag() ** 2 - a**2) / 8, [(Rational(1, 2), a)]),
    "unstable": (a.dag() * a, [(Rational(1, 10), a), (Rational(3, 10), a.dag())]),
}


def prepared(kind, value, cutoff):
    value = complex(value)
    if kind == "thermal":
        return qutip.thermal_dm(cutoff, value.real, method="analytic")
    if kind == "cat":
        return (qutip.coherent(cutoff, value) + qutip.coherent(cutoff, -value)).unit().proj()
    if kind == "squeezed":
        return (qutip.squeeze(cutoff, value) * qutip.basis(cutoff, 0)).proj()
    return qutip.fock_dm(cutoff, int(value.real)) if kind == "fock" else qutip.coherent_dm(cutoff, value)


def solved(hamiltonian, jumps, states, cutoff, time):
    """ρ(t) from mesolve, and its Fock space."""
    fock = Fock(MODES[: len(states)], cutoff)

    def operator(expr):
        return qutip.Qobj(fock.matrix(expr), dims=[[cutoff] * len(states)] * 2).to("csr")

    start = qutip.tensor([prepared(*state, cutoff) for state in states])
    collapse = [np.sqrt(float(rate)) * operator(x) for rate, x in jumps]
    options = {"atol": 1e-11, "rtol": 1e-9}
    return qutip.mesolve(operator(hamiltonian), start, [0, time], collapse, options=options).states[-1], fock


def from_json(evolution, key="density"):
    """A function of the variables, the time and the parameters, as an outside script would make it."""
    data = json.loads(evolution.to_json())
    names = {
        name: Symbol(name) for name in [*data["variables"], data["time"], *(p["name"] for p in data["parameters"])]
    }
    return sympy.lambdify(list(names.values()), sympy.sympify(data[key], locals=names), cse=True)


def check_moments(evolution, rep, state, fock, time, tolerance):
    units = np.eye(len(evolution.variables), dtype=int)
    mean = np.array([fock.moment(state.full(), tuple(u), CONTRACTION[rep]) for u in units])
    second = np.array([[fock.moment(state.full(), tuple(u + v), CONTRACTION[rep]) for u in units] for v in units])
    assert np.allclose(at(evolution.mean, {evolution.time: time}).ravel(), mean, atol=tolerance)
    assert np.allclose(at(evolution.covariance, {evolution.time: time}), second - np.outer(mean, mean), atol=tolerance)


@pytest.mark.parametrize(
    ("name", "state"),
    [*(("generic", state) for state in STATES), *((name, STATES[k]) for name in list(ONE_MODE)[1:] for k in (4, 5))],
    ids=str,
)
def test_one_mode_against_mesolve(name, state):
    truth, fock = solved(*ONE_MODE[name], [state], 45, 0.8)
    axis = np.linspace(-1.5, 1.5, 5)
    alpha = axis[None, :] + 1j * axis[:, None]
    for rep, function in ("Q", qutip.qfunc), ("W", qutip.wigner):
        evolution = MasterEquation(*ONE_MODE[name]).evolve([state], rep)
        assert np.allclose(from_json(evolution)(alpha, alpha.conj(), 0.8), function(truth, axis, axis, g=2), atol=1e-6)
        check_moments(evolution, rep, truth, fock, 0.8, 1e-5)


@pytest.mark.parametrize(
    ("model", "states"),
    [
        (((a.dag() * b + b.dag() * a) / 4, [(1, a)]), [("fock", 1), ("cat", Z)]),
        ((a.dag() * a + (a.dag() * b + b.dag() * a) / 2, [(1, a), (Rational(1, 9), b.dag())]), [("fock", 1)] * 2),
        (gentle_model(np.random.default_rng(2), 2), [("coherent", Z), ("squeezed", Rational(1, 10))]),
    ],
    ids=["exceptional", "interference", "named roots"],
)
def test_two_modes_against_mesolve(model, states):
    truth, fock = solved(*model, states, 11, 0.7)
    evolution = MasterEquation(*model).evolve(states)
    density = from_json(evolution)
    for x, y in (0.3 + 0.2j, -0.5j), (-0.6, 0.4 + 0.1j):
        expected = qutip.expect(truth, qutip.tensor(qutip.coherent(11, x), qutip.coherent(11, y))) / np.pi**2
        assert density(x, y, np.conj(x), np.conj(y), 0.7) == pytest.approx(expected, rel=1e-4)
    direct = sympy.lambdify([*evolution.variables, evolution.time], evolution.density, cse=True)
    assert direct(x, y, np.conj(x), np.conj(y), 0.7) == pytest.approx(expected, rel=1e-4)
    check_moments(evolution, "Q", truth, fock, 0.7, 1e-3)


@pytest.mark.parametrize("rep", ["Q", "P", "W", "s"])
@pytest.mark.parametrize(
    "state", [("fock", 1), ("cat", Symbol("z")), ("squeezed", Symbol("r")), ("thermal", gamma)], ids=str
)
def test_symbolic_densities_obey_their_equation(rep, state):
    model = MasterEquation(omega * a.dag() * a + F * (a + a.dag()), zoo.thermal_bath(a))
    evolution = model.evolve([state], rep)
    point = {p: Rational(k + 2, 9) for k, p in enumerate([*evolution.parameters, *evolution.variables])}
    point |= {evolution.time: 3, nbar: 2}
    probe = Probe(evolution.process, evolution.density, point)
    assert probe(evolution.time) == pytest.approx(probe.forward())


@pytest.mark.parametrize("seed", range(8))
def test_moments_of_random_symbolic_models(seed):
    rng = np.random.default_rng(100 + seed)
    model = symbolic_model(rng)
    point = random_values(rng, model.parameters)
    model, count = model.subs(point) if len(model.modes) * len(point) > 8 else model, len(model.modes)
    quadratures = bool(seed % 2)
    evolution = model.evolve([("coherent", Z)] * count, "W", quadratures=quadratures)
    process, point = evolution.process, point | {evolution.time: Rational(1, 2)}
    drift, noise, force = (at(matrix, point) for matrix in (process.drift, process.diffusion, process.offset))
    z, size = complex(Z), 2 * count
    start = np.repeat([np.sqrt(2) * z.real, np.sqrt(2) * z.imag] if quadratures else [z, np.conj(z)], count)
    vacuum = (np.eye(size) if quadratures else np.roll(np.eye(size), count, axis=0)) / 2
    affine = scipy.linalg.expm(np.block([[-drift, force], [np.zeros((1, size + 1))]]) / 2)
    blocks = scipy.linalg.expm(np.block([[drift, 2 * noise], [0 * noise, -drift.T]]) / 2)
    e = affine[:size, :size]
    assert np.allclose(at(evolution.propagator, point), e)
    assert np.allclose(at(evolution.mean, point).ravel(), e @ start + affine[:size, size])
    assert np.allclose(at(evolution.covariance, point), e @ vacuum @ e.T + e @ blocks[:size, size:])


def test_the_propagator_at_the_exceptional_point():
    evolution = MasterEquation(g * (a.dag() * b + b.dag() * a), [(kappa, a)]).evolve([("coherent", 1), "vacuum"])
    t = evolution.time
    assert evolution.subs(g, kappa / 4).mean[1] == -I * kappa * t / 4 * exp(-kappa * t / 4)


@pytest.mark.parametrize(
    "drift",
    [
        Matrix([[1, -2, 1, 0], [1, 1, 0, 1], [0, 0, 1, -2], [0, 0, 1, 1]]),
        sympy.diag(Matrix.jordan_block(3, 2), 5) + Matrix(4, 4, lambda j, k: int(j == 3 and k != 3)),
        Matrix(6, 6, lambda j, k: int(k == j + 1) - (j == 5) * [1, 2, 1, 2, 2, 0][k]),  # (z³ + z + 1)²
    ],
)
def test_defective_exponentials_against_scipy(drift):
    evolution = OrnsteinUhlenbeck(drift, 0).evolve([0] * drift.rows)
    truth = scipy.linalg.expm(-0.7 * at(drift))
    assert np.allclose(at(evolution.propagator, {evolution.time: Rational(7, 10)}), truth)


def test_a_coherent_state_in_each_representation():
    model, z = MasterEquation(0, [(kappa, a)]), Symbol("z")
    for rep, peak in ("Q", 1 / pi), ("W", 2 / pi):
        evolution = model.evolve([("coherent", z)], rep)
        assert evolution.density.subs(dict(zip(evolution.variables, evolution.mean, strict=True))) == peak
    assert evolution.subs(z, 1 + I).mean[1] == (1 - I) * exp(-kappa * evolution.time / 2)
    assert model.evolve([("coherent", z)], "P").density is None
    assert "delta function" in str(model.evolve([("coherent", z)], "P"))


def test_where_p_is_not_a_function():
    cold, warm = MasterEquation(0, [(kappa, a)]), zoo.thermal_cavity()
    for state, reason in (("squeezed", Rational(1, 2)), "squeezed"), (("fock", 1), "derivatives of a delta"):
        assert cold.evolve([state], "P").density is None
        assert reason in " ".join(str(cold.evolve([state], "P")).split())
    assert "only while" in " ".join(str(warm.evolve([("squeezed", 1)], "P")).split())
    assert "only while" not in " ".join(str(warm.evolve([("fock", 1)], "P")).split())
    slow = warm.subs(kappa=Rational(1, 10**9), omega=10**15, nbar=1)
    assert slow.evolve([("squeezed", 1)], "P").density is not None
    assert warm.evolve([("fock", 1)], "positive-P").density is None


@pytest.mark.parametrize(("settings", "total"), [({"quadratures": True}, 1), ({"convention": "keldysh"}, 2 * np.pi)])
def test_normalisation_in_other_variables(settings, total):
    evolution = MasterEquation(*ONE_MODE["generic"]).evolve([("cat", Z)], "W", **settings)
    x, y = np.meshgrid(*[np.linspace(-7, 7, 141)] * 2)
    grid = (x, y) if "quadratures" in settings else (x + 1j * y, x - 1j * y)
    values = from_json(evolution)(*grid, 0.4) * 0.01
    assert values.sum() == pytest.approx(total)
    truth, _ = solved(*ONE_MODE["generic"], [("cat", Z)], 25, 0.4)
    assert np.allclose(values[::10, ::10] * 100 / total, qutip.wigner(truth, x[0, ::10], x[0, ::10]), atol=1e-6)


def test_the_green_function():
    evolution = MasterEquation(0, [a]).evolve(["vacuum"])
    point = dict.fromkeys([*evolution.variables, *evolution.start_variables], 1) | {evolution.time: 2 * sympy.log(2)}
    assert at(evolution.green_function, point) == pytest.approx(np.exp(-1 / 3) / (0.75 * np.pi))
    driven = MasterEquation(*ONE_MODE["generic"]).evolve(["vacuum"], "W")
    probe = Probe(driven.process, driven.green_function, point)
    assert probe(driven.time) == pytest.approx(probe.forward())
    assert MasterEquation(omega * a.dag() * a).evolve(["vacuum"]).green_function is None


def test_an_amplitude_named_alpha_keeps_its_name():
    alpha = Symbol("alpha", complex=True)
    evolution = zoo.thermal_cavity().evolve([("cat", alpha)])
    assert alpha in evolution.parameters
    assert alpha not in evolution.variables
    assert pickle.loads(pickle.dumps(evolution)).density == evolution.density


def test_refusals():
    cavity = zoo.thermal_cavity()
    for initial in [("fock", kappa)], [("fock", -1)], [("thermal", -1)], [("thermal", I)], [("glauber", 1)], [], 3:
        with pytest.raises(Refusal):
            cavity.evolve(initial)
    with pytest.raises(TooLarge, match="quanta"):
        cavity.evolve([("fock", 10**6)]).to_json()
    with pytest.raises(NotQuadratic, match="time"):
        MasterEquation(sympy.cos(Symbol("t", real=True)) * a.dag() * a).evolve(["vacuum"])


def test_the_ground_state_is_that_of_the_hamiltonian():
    import qutip

    equation = MasterEquation(2 * a.dag() * a + (a**2 + a.dag() ** 2) / 2 + a + a.dag(), [a])
    x = qutip.destroy(50)
    hamiltonian = 2 * x.dag() * x + (x**2 + x.dag() ** 2) / 2 + x + x.dag()
    true = qutip.mesolve(hamiltonian, hamiltonian.groundstate()[1], [0, 0.7], [x]).states[-1]
    found = equation.evolve("ground", "W").lambdify("t", "alpha")(0.7, 0.2 - 0.1j)
    assert found.density == pytest.approx(qutip.wigner(true, [0.2], [-0.1], g=2)[0, 0], rel=1e-4)
    typed = r"\dot\rho = -\frac{i}{\hbar}[\frac{p^2}{2m} + \frac12 m\omega^2x^2, \rho]"
    oscillator = MasterEquation.from_latex(typed, positive=["m", r"\omega"])
    assert str(oscillator.evolve("ground", "W", quadratures=True).covariance[0, 0]) == "hbar/(2*m*omega)"
