import json
import pickle

import numpy as np
import pytest
import sympy
from scipy.linalg import solve_sylvester
from sympy import I, ImmutableMatrix, Matrix, Rational, S, conjugate, cosh, exp, pi, sinh, sqrt, symbols

from tests import zoo
from tests.gaussian.quadratic_models import (
    at,
    chain,
    gentle_model,
    in_fock_space,
    qutip,
    random_values,
    symbolic_model,
)
from tests.zoo import Delta, F, a, b, c, down, g, gamma, kappa, nbar, omega, up
from thirdquant_sym import MasterEquation, NoSteadyState, NotQuadratic, Refusal, TooLarge, rho
from thirdquant_sym.algebra.names import identifier
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.results.steady_state import SteadyState

VACUUM = {"Q": 1, "P": 0, "W": 0.5}


def words(result):
    return " ".join(result.to_text().split())


def gaussian(state, point, z):
    """The normalised Gaussian of a state's moments, by way of real coordinates."""
    mean, covariance, modes = at(state.mean, point)[:, 0], at(state.covariance, point), len(z) // 2
    real = np.eye(len(z)) if state.variables[0].is_real else np.kron([[0.5, 0.5], [-0.5j, 0.5j]], np.eye(modes))
    v, covariance = (real @ (z - mean)).real, (real @ covariance @ real.T).real
    return np.exp(-v @ np.linalg.solve(covariance, v) / 2) / np.sqrt(np.linalg.det(2 * np.pi * covariance))


def test_the_squeezed_bath_of_the_paper():
    state = zoo.squeezed_bath().steady_state("Q")
    assert state.covariance == Matrix(
        [
            [c / (-2 * I * omega + up - down), down / (down - up)],
            [down / (down - up), conjugate(c) / (2 * I * omega + up - down)],
        ]
    )
    assert "c/(−2iω + Γ↑ − Γ↓)" in words(state)
    assert "c*/(2iω + Γ↑ − Γ↓)" in words(state)


def test_a_thermal_cavity_in_every_representation():
    model, s = zoo.thermal_cavity(), sympy.Symbol("s", real=True)
    for rep, expected in {"Q": nbar + 1, "P": nbar, "W": nbar + S.Half, "s": nbar + (1 - s) / 2}.items():
        assert model.steady_state(rep).covariance == Matrix([[0, expected], [expected, 0]])
    assert model.steady_state("W", convention="keldysh").covariance[0, 1] == 2 * nbar + 1
    assert model.steady_state("W", quadratures=True).covariance == (nbar + S.Half) * sympy.eye(2)
    assert model.steady_state("s").subs(s=-1).covariance == model.steady_state("Q").covariance
    assert "n̄ + 1" in words(model.steady_state("Q"))
    assert "n̄ ≥ 0" in words(model.steady_state("Q"))


def test_a_coherent_state():
    model = MasterEquation(Delta * a.dag() * a + F * (a + a.dag()), [(kappa, a)])
    for rep, convention, peak in ("W", "standard", 2 / pi), ("Q", "standard", 1 / pi), ("W", "keldysh", 2):
        state = model.steady_state(rep, convention=convention)
        assert state.density.xreplace(dict(zip(state.variables, state.mean, strict=True))) == peak
    state = model.steady_state("P")
    assert sympy.cancel(state.mean[0] + I * F / (I * Delta + kappa / 2)) == 0
    assert (state.density, json.loads(state.to_json())["density"]) == (None, None)
    assert "delta function" in words(state)
    with pytest.raises(Refusal, match="delta function"):
        state.as_expr()
    assert model.steady_state("positive-P").density is None


@pytest.mark.parametrize(("seed", "count", "cutoff"), [(0, 1, 20), (1, 1, 20), (2, 2, 6), (3, 2, 6)])
def test_random_models_against_qutip(seed, count, cutoff):
    hamiltonian, jumps = gentle_model(np.random.default_rng(seed), count)
    model, (truth, space) = MasterEquation(hamiltonian, jumps), in_fock_space(hamiltonian, jumps, count, cutoff)
    units = np.eye(2 * count, dtype=int)
    for rep, contraction in VACUUM.items():
        mean = np.array([space.moment(truth.full(), u, contraction) for u in units])
        second = np.array([[space.moment(truth.full(), u + v, contraction) for v in units] for u in units])
        for state in model.steady_state(rep), model.steady_state(rep, numeric=True):
            assert np.allclose(at(state.mean)[:, 0], mean, atol=2e-5)
            assert np.allclose(at(state.covariance), second - np.outer(mean, mean), atol=2e-5)
    if count == 1:
        for rep, function in ("Q", qutip.qfunc), ("W", qutip.wigner):
            state = model.steady_state(rep)
            found = at(state.density, dict(zip(state.variables, [0.3 - 0.2j, 0.3 + 0.2j], strict=True)))
            assert found == pytest.approx(function(truth, [0.3], [-0.2], g=2).item(), abs=1e-6)


@pytest.mark.parametrize("seed", [1, 2, 4, 5, 6, 8, 9, 11, 13, 14, 15])
def test_symbolic_solutions_substituted_back(seed):
    rng = np.random.default_rng(seed)
    model, settings = symbolic_model(rng), {"quadratures": seed % 2 == 1}
    rep = "QWP"[seed % 3]
    state, pde = model.steady_state(rep, **settings), model.fokker_planck(rep, **settings)
    point = random_values(rng, model.parameters)
    drift, covariance = at(pde.drift, point), at(state.covariance, point)
    assert np.allclose(drift @ covariance + covariance @ drift.T, 2 * at(pde.diffusion, point))
    assert np.allclose(drift @ at(state.mean, point), at(pde.offset, point))


@pytest.mark.parametrize("quadratures", [False, True])
def test_the_density_solves_the_equation(quadratures):
    model = MasterEquation(Delta * a.dag() * a + g * (a**2 + a.dag() ** 2) + F * (a + a.dag()), zoo.thermal_bath(a))
    state, pde = (method("W", quadratures=quadratures) for method in (model.steady_state, model.fokker_planck))
    terms = [
        sympy.diff(
            term.coefficient * sympy.Mul(*(z**n for z, n in term.monomial.items())) * state.density,
            *term.derivative.items(),
        )
        for term in pde.terms
    ]
    point = {Delta: 0.7, g: 0.1, F: 0.2, kappa: 1.1, nbar: 0.4, **dict.fromkeys(state.variables, 0.3)}
    values = [at(term, point) for term in terms]
    assert abs(sum(values)) < 1e-12 < 1e-3 < max(map(abs, values))


@pytest.mark.parametrize("count", [1, 2, 3])
@pytest.mark.parametrize("settings", [{}, {"quadratures": True}, {"numeric": True}], ids=str)
def test_the_density_is_normalised_for_odd_and_even_numbers_of_modes(count, settings):
    state = MasterEquation(*gentle_model(np.random.default_rng(count), count)).steady_state("Q", **settings)
    half = np.arange(1, count + 1) * (0.2 + 0.1j)
    z = np.r_[half.real, half.imag] if "quadratures" in settings else np.r_[half, half.conj()]
    assert at(state.density, dict(zip(state.variables, z, strict=True))) == pytest.approx(gaussian(state, {}, z))


@pytest.mark.parametrize(
    ("model", "numeric"),
    [
        (lambda: zoo.optomechanics().subs({kappa: 1, gamma: 1, omega: 2}), False),
        (lambda: chain(9, kappa, gamma), False),
        (lambda: chain(9, 1, 2, bulk=[1] * 9).subs({g: 1, omega: 1, nbar: 1}), True),
    ],
)
def test_long_densities_in_python_and_in_json(model, numeric):
    state = model().steady_state("W", numeric=numeric)
    point = {p: Rational(k + 2, 30 if p == g else 3) for k, p in enumerate(state.parameters)}
    half = np.arange(len(state.variables) // 2) * (0.125 + 0.25j)
    z = np.r_[half, half.conj()]
    everything = {
        x: sympy.sympify(value) for x, value in {**point, **dict(zip(state.variables, z, strict=True))}.items()
    }
    text = json.loads(state.to_json())["density"]
    names = {identifier(x): x for x in everything}
    for density in state.density.xreplace(everything), sympy.sympify(text, locals=names).xreplace(everything).doit():
        assert complex(density.evalf()) == pytest.approx(gaussian(state, point, z))


def test_the_common_denominator_is_printed_once():
    text = words(zoo.optomechanics().steady_state("Q"))
    assert text.count("(4Δ² + κ²)(γ² + 4ω²) − 64Δωg²") == 1


def test_the_p_function_of_a_squeezed_state():
    r, theta = symbols("r theta", real=True)
    bath = MasterEquation(0, [(kappa, cosh(r) * a + exp(I * theta) * sinh(r) * a.dag())])
    amplifier = MasterEquation(g * (a * b + a.dag() * b.dag()), [(kappa, a), (gamma, b)])
    numbers = zoo.parametric_oscillator().subs({kappa: 3, g: 1, Delta: 0})
    for state in [m.steady_state("P") for m in (bath, amplifier, numbers)] + [numbers.steady_state("P", numeric=True)]:
        assert state.density is None
        assert "no probability density" in words(state)
    assert bath.steady_state("P").covariance[0, 1] == sinh(r) ** 2
    warm = zoo.squeezed_bath().steady_state("P")
    assert "probability density only where" in words(warm)
    assert warm.subs({down: 2, up: 1, omega: 0, c: S.Half}).density is not None
    assert warm.subs({down: 2, up: 1, omega: 0, c: Rational(5, 4)}).density is None
    assert "delta function in 1 of its 2" in words(warm.subs({down: 2, up: 1, omega: 0, c: 1}))


def caldeira_leggett(temperature):
    x, p = (a + a.dag()) / sqrt(2), I * (a.dag() - a) / sqrt(2)
    inner, both = x * rho - rho * x, p * rho + rho * p
    terms = -I * gamma * (x * both - both * x) - 2 * gamma * temperature * (x * inner - inner * x)
    return MasterEquation(a.dag() * a, terms=terms)


@pytest.mark.filterwarnings("ignore::thirdquant_sym.PhysicsWarning")
@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (lambda: MasterEquation(0, [a, (2, a.dag())]), "mode a grows"),
        (lambda: MasterEquation(omega * a.dag() * a, [(kappa, a), (2 * kappa, a.dag())]), "mode a grows"),
        (lambda: MasterEquation(omega * a.dag() * a, [(gamma, b), (kappa, a), (2 * kappa, a.dag())]), "a grows"),
        (lambda: MasterEquation(omega * a.dag() * a), "mode a is undamped"),
        (lambda: MasterEquation(omega * b.dag() * b, [(kappa, a)]), "mode b is undamped"),
        (lambda: MasterEquation(0, [a + b]), "mode a − b is undamped"),
        (lambda: MasterEquation(0, [(kappa, a + g * b)]), "combination of the modes a and b is undamped"),
        (lambda: zoo.parametric_oscillator().subs({Delta: 0, g: kappa / 2}), "undamped"),
        (lambda: MasterEquation(0, [(1, a), (1 + g**2, a.dag())]), "grows"),
        (lambda: caldeira_leggett(Rational(1, 10)), "uncertainty relation"),
        (lambda: caldeira_leggett(Rational(499999, 10**6)).subs(gamma, 1), "uncertainty relation"),
    ],
)
def test_what_is_no_state_is_refused(model, reason):
    model = model()
    for numeric in [False, True][: 1 if model.parameters else 2]:
        with pytest.raises(NoSteadyState, match=f"no steady state.*{reason}"):
            model.steady_state("Q", numeric=numeric)


@pytest.mark.filterwarnings("ignore::thirdquant_sym.PhysicsWarning")
def test_a_covariance_that_may_break_the_uncertainty_relation_says_where_it_does_not():
    state = caldeira_leggett(nbar).steady_state("W")
    assert "uncertainty relation, that is for 2n̄ ≥ 1" in words(state)
    assert state.subs(nbar, S.Half).covariance[0, 1] == S.Half
    with pytest.raises(NoSteadyState):
        state.subs(nbar, Rational(2, 5))


@pytest.mark.filterwarnings("ignore::thirdquant_sym.PhysicsWarning")
def test_a_state_that_exists_only_in_a_corner_is_found():
    narrow = MasterEquation(0, [a, (10**6 * (g - 1000) ** 2 + S.Half, a.dag())])
    assert narrow.steady_state("P").subs(g, 1000).covariance[0, 1] == 1
    assert list(MasterEquation(0, [(-kappa, a)]).steady_state().stability) == [kappa < 0]
    sharp = MasterEquation(10**15 * a.dag() * a + g * (a**2 + a.dag() ** 2), [(Rational(1, 10**6), a)])
    assert sharp.steady_state("P").subs(g, 0).covariance.is_zero_matrix


def test_subs_solves_again_or_refuses():
    state = zoo.parametric_oscillator().steady_state("P")
    assert state.subs({Delta: 0, kappa: 4, g: 1}).covariance[0, 1] == Rational(1, 6)
    for pump in 2, 3:
        with pytest.raises(NoSteadyState):
            state.subs({Delta: 0, kappa: 4, g: pump})
    exceptional = MasterEquation(g * (a.dag() * b + b.dag() * a), zoo.thermal_bath(a)).steady_state("P")
    assert exceptional.subs(g, kappa / 4).covariance[1, 3] == nbar


def test_a_model_that_is_not_quadratic_is_refused():
    with pytest.raises(NotQuadratic, match="a²"):
        MasterEquation(0, [a**2]).steady_state()


def test_a_chain_of_thirty_carries_the_known_current():
    covariance = chain(30, kappa, kappa).steady_state("P").covariance
    assert sympy.cancel(covariance[14, 44] - nbar / 2) == 0
    assert sympy.cancel(covariance[14, 45] ** 2 + (g * kappa * nbar / (4 * g**2 + kappa**2)) ** 2) == 0


def test_the_size_limit_is_quick_and_adjustable():
    with pytest.raises(TooLarge, match=r"--set.*--max-size"):
        chain(12, kappa, gamma, bulk=symbols("kappa_1:13", real=True)).steady_state()
    with pytest.raises(TooLarge):
        zoo.optomechanics().steady_state(max_size=1000)
    assert zoo.optomechanics().steady_state(max_size=2000).mean.is_zero_matrix
    with pytest.raises(Refusal, match="positive number"):
        zoo.optomechanics().steady_state(max_size="large")


def test_many_modes_in_floating_point():
    model = chain(60, 1, 2, bulk=[Rational(1, 10)] * 60).subs({g: Rational(1, 3), omega: 1, nbar: 2})
    state, pde = model.steady_state("W", numeric=True), model.fokker_planck("W")
    drift, diffusion = (np.array(matrix, dtype=complex) for matrix in (pde.drift, pde.diffusion))
    expected = solve_sylvester(drift, drift.T, 2 * diffusion)
    assert np.allclose(np.array(state.covariance[:3, :], dtype=complex), expected[:3])
    assert np.allclose([complex(sympy.sympify(x)) for x in json.loads(state.to_json())["covariance"][1]], expected[1])
    assert f"= {expected[0, 60].real:.6g}" in words(state)
    assert list(state.stability) == []
    with pytest.raises(Refusal, match=r"value for every parameter.*κ"):
        zoo.thermal_cavity().steady_state(numeric=True)


def test_a_classical_process_reaches_boltzmann():
    (m, temperature), (x, p) = symbols("m T", positive=True), symbols("x p", real=True)
    drift, diffusion = Matrix([[0, -1 / m], [m * omega**2, gamma]]), sympy.diag(0, gamma * m * temperature)
    state = SteadyState(Process(*map(ImmutableMatrix, (drift, diffusion, [0, F])), (x, p)))
    energy = p**2 / (2 * m) + m * omega**2 * (x - F / (m * omega**2)) ** 2 / 2
    point = {m: 2, temperature: 3, omega: -0.7, gamma: 1, F: 0.3, x: 0.5, p: -1}
    assert at(state.density, point) == pytest.approx(
        at(exp(-energy / temperature) * -omega / (2 * pi * temperature), point)
    )
    with pytest.raises(NoSteadyState, match="not positive"):
        SteadyState(Process(*map(ImmutableMatrix, ([[1]], [[-1]], [0])), (x,)))


def test_states_compare_and_pickle_by_value():
    state = MasterEquation(g * (a.dag() * b + b.dag() * a), zoo.thermal_bath(a)).steady_state()
    assert state.density is not None
    copy = pickle.loads(pickle.dumps(state))
    assert (copy, copy.density) == (state, state.density)
    assert copy != state.subs(nbar, 1)
    assert pickle.loads(pickle.dumps(state.stability)).conditions == state.stability.conditions
