"""Rates, Jordan blocks, gap and exceptional points, against numpy, QuTiP and closed forms."""

import itertools
import json
import pickle

import numpy as np
import pytest
import sympy
from scipy.optimize import linear_sum_assignment
from sympy import I, Matrix, Rational, sqrt, symbols

from tests import zoo
from tests.fock import Fock
from tests.gaussian.probes import at
from tests.gaussian.quadratic_models import MODES, gentle_model, qutip, random_values, symbolic_model
from tests.zoo import Delta, a, b, g, gamma, kappa, omega
from thirdquant_sym import MasterEquation, OrnsteinUhlenbeck, Refusal, TooLarge, modes


def beam_splitter():
    return MasterEquation(g * (a.dag() * b + b.dag() * a), [(kappa, a)])


def chain(count, lossy):
    sites = modes(f"a1:{count + 1}")
    hopping = sum(x.dag() * y + y.dag() * x for x, y in itertools.pairwise(sites))
    return MasterEquation(sum(omega * x.dag() * x for x in sites) + g * hopping, [(kappa, sites[k]) for k in lossy])


def distance(found, expected):
    """The largest error under the best pairing of two lists."""
    errors = abs(np.subtract.outer(np.array(found, dtype=complex), np.array(expected, dtype=complex)))
    assert errors.shape[0] <= errors.shape[1]
    return errors[linear_sum_assignment(errors)].max()


def repeated(rates, point=None):
    return [at(value, point) for value, blocks in rates for _ in range(sum(blocks))]


def read_json(result):
    """The JSON of a result, and the function that an outside script would evaluate a formula with."""
    data = json.loads(result.to_json())
    names = {name: sympy.Symbol(name) for name in [*data["variables"], *(p["name"] for p in data["parameters"])]}
    return data, lambda text, point: at(sympy.sympify(text, locals=names), {names[str(p)]: x for p, x in point.items()})


@pytest.mark.parametrize("seed", range(12))
def test_rates_and_gap_of_random_symbolic_models(seed):
    rng = np.random.default_rng(seed)
    model = symbolic_model(rng)
    spectrum, drift = model.spectrum(), model.fokker_planck().drift
    for _ in range(2):
        point = random_values(rng, model.parameters)
        truth = np.linalg.eigvals(at(drift, point))
        assert len(found := repeated(spectrum.rates, point)) == len(truth)
        assert distance(found, truth) < 1e-6
        assert at(spectrum.gap, point) == pytest.approx(truth.real.min(), abs=1e-6)
        assert np.allclose([at(c, point) for c in spectrum.polynomial], np.poly(at(drift, point)))


@pytest.mark.parametrize(("count", "cutoff", "order", "tolerance"), [(1, 20, 3, 1e-6), (2, 4, 1, 5e-3)])
def test_eigenvalues_are_those_of_qutips_liouvillian(count, cutoff, order, tolerance):
    hamiltonian, jumps = gentle_model(np.random.default_rng(count), count)
    fock = Fock(MODES[:count], cutoff)
    collapse = [np.sqrt(float(rate)) * qutip.Qobj(fock.matrix(x)) for rate, x in jumps]
    truth = np.linalg.eigvals(qutip.liouvillian(qutip.Qobj(fock.matrix(hamiltonian)), collapse).full())
    found = [at(value) for value in MasterEquation(hamiltonian, jumps).spectrum(order=order).eigenvalues.values()]
    assert distance(found, truth) < tolerance


def test_the_exceptional_point_of_a_lossy_beam_splitter():
    spectrum = beam_splitter().spectrum()
    assert {sympy.solve(condition, g)[0] for condition in spectrum.exceptional_points} == {kappa / 4, -kappa / 4}
    assert spectrum.subs(g, kappa / 4).rates == [(kappa / 4, (2, 2))]
    assert "Jordan blocks of sizes 2 and 2" in str(spectrum.subs(g, kappa / 4))


@pytest.mark.parametrize("coupling", [Rational(1, 10), Rational(1, 4), Rational(1, 2)])
def test_json_is_right_on_both_sides_of_the_exceptional_point(coupling):
    data, value = read_json(beam_splitter().spectrum())
    point, root = {g: coupling, kappa: 1}, np.sqrt(complex(1 / 16 - coupling**2))
    assert distance([value(rate["value"], point) for rate in data["rates"]], [1 / 4 + root, 1 / 4 - root]) < 1e-12
    assert value(data["gap"], point) == pytest.approx(1 / 4 - root.real)


def test_a_crossing_is_not_an_exceptional_point():
    assert OrnsteinUhlenbeck([[kappa, 0], [0, gamma]], 1).spectrum().exceptional_points == []
    assert OrnsteinUhlenbeck([[kappa, 0], [kappa - gamma, gamma]], 1).spectrum().exceptional_points == []
    detuned = MasterEquation(Delta * a.dag() * a + g * (a.dag() * b + b.dag() * a), [(kappa, a), (kappa, b)])
    assert detuned.spectrum().exceptional_points == []
    (cascade,) = OrnsteinUhlenbeck([[kappa, 0], [g, gamma]], 1).spectrum().exceptional_points
    assert sympy.solve(cascade, kappa) == [gamma]
    (cascade,) = OrnsteinUhlenbeck([[kappa, 0], [sqrt(kappa) * sqrt(gamma), gamma]], 1).spectrum().exceptional_points
    assert cascade.lhs in (kappa - gamma, gamma - kappa)


@pytest.mark.parametrize("seed", range(3))
def test_jordan_blocks_of_disguised_matrices(seed):
    rng = np.random.default_rng(seed)
    sizes = tuple(sorted(map(int, rng.integers(1, 4, size=2)), reverse=True))
    turn = Matrix([[gamma, -2], [1, gamma]])  # γ ± i√2, in one block of size 2 each
    pair = sympy.diag(turn, turn) + Matrix(4, 4, lambda j, k: int(k == j + 2))
    jordan = sympy.diag(*(Matrix.jordan_block(size, kappa) for size in sizes), pair)
    lower, upper = (Matrix(*jordan.shape, lambda j, k: int(rng.integers(-1, 2)) * bool(j > k) + (j == k)) for _ in "lu")
    basis = lower * upper.T
    process = OrnsteinUhlenbeck(basis * jordan * basis.inv(), 1)
    assert set(process.spectrum().rates) == {(kappa, sizes), (gamma + I * sqrt(2), (2,)), (gamma - I * sqrt(2), (2,))}
    form = process.normal_form()
    assert (process.drift * form.P - form.P * form.J).expand().is_zero_matrix
    assert abs(np.linalg.det(at(form.P, {kappa: 1, gamma: 3}))) > 1e-9


def test_factors_that_need_i_or_a_radical():
    rotating = OrnsteinUhlenbeck([[gamma, -omega], [omega, gamma]], 1)
    assert {rate.value for rate in rotating.spectrum().rates} == {gamma + I * omega, gamma - I * omega}
    assert OrnsteinUhlenbeck([[0, -1], [2, 2 * sqrt(2)]], 1).spectrum().rates == [(sqrt(2), (2,))]
    real = beam_splitter().fokker_planck(quadratures=True).drift + omega * Matrix(
        4, 4, lambda j, k: (k == j + 2) - (j == k + 2)
    )
    rates, point = OrnsteinUhlenbeck(real, 1).spectrum().rates, {g: 1, kappa: 3, omega: 2}
    assert "Root" not in str(rates)
    assert distance(repeated(rates, point), np.linalg.eigvals(at(real, point))) < 1e-12


def test_equal_damping_makes_optomechanics_biquadratic():
    model = zoo.optomechanics().subs(gamma, kappa)
    assert "Root" not in str(model.spectrum().rates)
    for detuning in Rational(9, 10), Rational(-9, 10), 3:
        point = {Delta: detuning, omega: 1, g: Rational(1, 3), kappa: Rational(1, 7), zoo.nbar: 0}
        truth = np.linalg.eigvals(at(model.fokker_planck().drift, point))
        assert distance(repeated(model.spectrum().rates, point), truth) < 1e-12


def test_a_uniform_chain_has_cosines():
    found = repeated(chain(10, range(10)).spectrum().rates, {omega: 5, g: 1, kappa: 2})
    bands = [1 + sign * 1j * (5 + 2 * np.cos(np.pi * k / 11)) for k in range(1, 11) for sign in (1, -1)]
    assert distance(found, bands) < 1e-12
    assert chain(10, range(10)).spectrum().gap == kappa / 2


@pytest.mark.parametrize("model", [zoo.optomechanics(), chain(3, [0])], ids=["quartic", "cubic"])
def test_named_roots_evaluate_in_every_way(model):
    spectrum, drift = model.spectrum(order=1), model.fokker_planck().drift
    data, value = read_json(spectrum)
    function = sympy.lambdify(model.parameters, [rate.value for rate in spectrum.rates])
    for seed in range(3):
        point = random_values(np.random.default_rng(seed), model.parameters)
        truth, exact = np.linalg.eigvals(at(drift, point)), repeated(spectrum.rates, point)
        assert distance(exact, truth) < 1e-9
        assert np.allclose(function(*map(float, point.values())), exact)
        assert distance([value(rate["value"], point) for rate in data["rates"]], truth) < 1e-9
    assert np.allclose(spectrum.lambdify(*point)(*map(float, point.values()))["rates"]["value"], exact)
    numbers, value = read_json(spectrum.subs(point))
    assert distance([value(entry["value"], {}) for entry in numbers["eigenvalues"]], [0, *-truth]) < 1e-9


def test_json_radicals_hold_where_the_quartic_turns_biquadratic():
    model = zoo.optomechanics()
    data = json.loads(model.spectrum(order=0).to_json())
    rates = [sympy.sympify(rate["value"], locals={"gamma": sympy.Symbol("gamma")}) for rate in data["rates"]]
    for detuning, damping, coupling in (1, 0.1, 0.2), (-1, 0.01, 0.01), (0.7, 0.5, 0.7):
        point = {Delta: detuning, omega: 1, g: coupling, kappa: 0.5, gamma: damping}
        values = {sympy.Symbol(p.name): Rational(str(x)) for p, x in point.items()}
        truth = np.linalg.eigvals(at(model.fokker_planck().drift, point))
        assert distance([complex(rate.xreplace(values).evalf()) for rate in rates], truth) < 1e-9


def test_json_names_the_symbolic_roots_of_a_quintic():
    model, point = chain(5, [0]), {omega: 0, g: 1, kappa: 3}
    data, value = read_json(model.spectrum(order=0))
    (roots,) = data["roots"]
    assert len(roots["names"]) == 5
    assert all(any(name in rate["value"] for name in roots["names"]) for rate in data["rates"])
    found = np.roots([value(c, point) for c in roots["polynomial"]])
    assert distance([*found, *found], np.linalg.eigvals(at(model.fokker_planck().drift, point))) < 1e-9


def test_a_long_chain_between_two_baths():
    model, point = chain(30, [0, 29]), {omega: 2, g: 1, kappa: Rational(1, 2)}
    truth = np.linalg.eigvals(at(model.fokker_planck().drift, point))
    assert distance(repeated(model.spectrum().rates, point), truth) < 1e-10
    assert "roots" in str(model.spectrum())
    assert "not written out" in str(model.normal_form())


def test_values_with_many_digits():
    drift = Matrix([[10**12 + 1, 7, 0], [0, 10**12 + 3, 0], [1, 1, 5]])
    basis = Matrix([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
    rates = OrnsteinUhlenbeck(basis * drift * basis.inv(), 1).spectrum().rates
    assert {rate.value for rate in rates} == set(drift.diagonal())


def test_undamped_and_unstable_models_have_a_spectrum():
    assert {rate.value for rate in MasterEquation(omega * a.dag() * a).spectrum().rates} == {I * omega, -I * omega}
    amplifier = MasterEquation(0, [a, (2, a.dag())]).spectrum()
    assert amplifier.gap == Rational(-1, 2)
    assert "no steady state attracts" in str(amplifier)


def test_new_symbols_avoid_the_parameters():
    taken = symbols("Omega beta_1", real=True)
    text = str(OrnsteinUhlenbeck([[0, -1], [taken[0], taken[1]]], 1).spectrum())
    assert "ν = " in text
    assert "B₁ = " in text


def test_limits_and_bad_input():
    spectrum = zoo.thermal_cavity().spectrum()
    assert spectrum.eigenvalue((7, 2)).expand() in (-9 * kappa / 2 - 5 * I * omega, -9 * kappa / 2 + 5 * I * omega)
    for index in (1,), (1, -1), (0.5, 0), 3, "ab":
        with pytest.raises(Refusal, match="index"):
            spectrum.eigenvalue(index)
    with pytest.raises(Refusal, match="order"):
        zoo.thermal_cavity().spectrum(order=-1)
    with pytest.raises(TooLarge, match="order"):
        zoo.thermal_cavity().spectrum(order=10**9).to_json()
    with pytest.raises(TooLarge, match="--set"):
        OrnsteinUhlenbeck(Matrix(9, 9, symbols("b:81")), 1).spectrum().to_text()


def test_a_spectrum_pickles_after_use():
    spectrum = zoo.optomechanics().spectrum()
    rates = spectrum.rates
    assert pickle.loads(pickle.dumps((spectrum, rates))) == (spectrum, rates)


def test_a_condition_that_declared_signs_rule_out_is_not_listed():
    x, y = symbols("x y", positive=True)
    assert OrnsteinUhlenbeck([[0, -x], [-y, kappa]], 1).spectrum().exceptional_points == []  # κ² + 4xy > 0
    (condition,) = OrnsteinUhlenbeck([[0, -x], [y, kappa]], 1).spectrum().exceptional_points
    assert sympy.solve(condition, x) == [kappa**2 / (4 * y)]
