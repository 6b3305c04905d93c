import numpy as np
import pytest
import sympy
from sympy import Abs, I, Ne, Rational, conjugate, expand, sqrt, symbols

from tests import zoo
from tests.gaussian.quadratic_models import at, chain, random_values, symbolic_model
from tests.zoo import Delta, a, b, c, down, g, gamma, kappa, omega, up
from thirdquant_sym import MasterEquation, TooLarge
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.results.stability import Stability


def agrees_with_eigenvalues(stability, drift, points):
    """Compare at each point, and return the verdicts that occurred."""
    verdicts = set()
    for point in points:
        gap = np.linalg.eigvals(at(drift, point)).real.min()
        if abs(gap) > 1e-6 or abs(gap) < 1e-14:
            assert all(bool(relation.xreplace(point)) for relation in stability) == (gap > 1e-6), point
            verdicts.add(gap > 1e-6)
    return verdicts


def test_random_models_at_random_points_of_both_signs():
    verdicts = []
    for seed in range(16):
        rng = np.random.default_rng(seed)
        model = symbolic_model(rng)
        points = [random_values(rng, model.parameters) for _ in range(12)]
        verdicts.append(agrees_with_eigenvalues(model.stability(), model.fokker_planck("Q").drift, points))
    assert verdicts.count({True, False}) > 8


@pytest.mark.parametrize("size", [2, 3, 4, 5])
def test_real_drifts_on_a_grid_where_factors_vanish(size):
    rng, (x, y) = np.random.default_rng(size), symbols("x y", real=True)
    verdicts = set()
    for _ in range(10 - size):
        drift = sympy.ImmutableMatrix(
            size, size, lambda j, k: rng.choice([0, 0, 1, -1, x, y, -y]) + int(j == k) * (x + 1)
        )
        process = Process(drift, sympy.ImmutableMatrix.eye(size), drift[:, 0] * 0, symbols(f"z_:{size}", real=True))
        grid = [{x: sympy.S(p), y: sympy.S(q)} for p in (-2, -1, 0, 1, 2) for q in (-1, 0, 1, 3)]
        exact = [p for p in grid if not 1e-14 < abs(np.linalg.eigvals(at(drift, p)).real.min()) < 1e-3]
        verdicts |= agrees_with_eigenvalues(Stability(process), drift, exact)
    assert verdicts == {True, False}


def test_one_mode_reads_as_in_a_textbook():
    assert list(zoo.thermal_cavity().stability()) == [kappa > 0]
    assert list(zoo.squeezed_bath().stability()) == [down > up]
    assert list(zoo.parametric_oscillator().stability()) == [kappa > 0, 4 * Delta**2 + kappa**2 > 4 * g**2]
    assert list(zoo.parametric_oscillator().subs(Delta, 0).stability()) == [kappa > 2 * Abs(g)]
    pumped = MasterEquation(I * (c * a.dag() ** 2 - conjugate(c) * a**2) / 2, [(kappa, a)])
    assert list(pumped.stability()) == [kappa > 2 * Abs(c)]


def test_what_the_symbols_own_assumptions_settle_is_dropped():
    k, e = symbols("k e", positive=True)
    assert list(MasterEquation(0, [(k, a)]).stability()) == []
    assert list(MasterEquation(I * e * (a.dag() ** 2 - a**2) / 2, [(k, a)]).stability()) == [k > 2 * e]
    assert list(MasterEquation(0, [sqrt(kappa) * a]).stability()) == [kappa > 0]


def test_optomechanics_has_the_known_conditions():
    total = kappa + gamma
    sidebands = (total**2 + 4 * (Delta - omega) ** 2) * (total**2 + 4 * (Delta + omega) ** 2)
    static = (4 * Delta**2 + kappa**2) * (4 * omega**2 + gamma**2) - 64 * g**2 * Delta * omega
    dynamic = kappa * gamma * sidebands + 64 * g**2 * Delta * omega * total**2
    positive = dict(zip((kappa, gamma), symbols("kappa gamma", positive=True), strict=True))
    model = MasterEquation(
        Delta * a.dag() * a + omega * b.dag() * b + g * (a + a.dag()) * (b + b.dag()),
        [(positive[kappa], a), (positive[gamma], b)],
    )
    found = [expand(relation.gts - relation.lts) for relation in model.stability()]
    assert found == [expand(x.xreplace(positive)) for x in (static, dynamic)]
    assert "only the second and fourth can fail" in " ".join(zoo.optomechanics().stability().to_text().split())


def test_a_long_chain_has_short_conditions():
    assert list(chain(30, kappa, kappa).stability()) == [kappa > 0, Ne(g, 0)]
    model, rng = chain(8, kappa, gamma), np.random.default_rng(0)
    points = [random_values(rng, model.parameters) for _ in range(40)]
    assert agrees_with_eigenvalues(model.stability(), model.fokker_planck("Q").drift, points) == {True, False}


def test_never_and_always():
    assert list(MasterEquation(omega * a.dag() * a).stability()) == [sympy.false]
    assert list(MasterEquation(0, [(kappa, a + b)]).stability()) == [sympy.false]
    assert list(zoo.thermal_cavity().stability().subs(kappa, Rational(1, 10**30))) == []


def test_too_many_symbols_are_refused():
    rates = symbols("kappa_1:13", real=True)
    model = chain(12, kappa, gamma, bulk=rates)
    with pytest.raises(TooLarge, match="--set"):
        list(model.stability())
