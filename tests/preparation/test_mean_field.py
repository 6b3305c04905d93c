import json
import pickle
import random

import numpy as np
import pytest
import sympy
from scipy.optimize import fsolve
from sympy import I, Rational, exp, pi, sqrt, symbols

from thirdquant_sym import MasterEquation, Refusal, TooLarge, modes, plot
from thirdquant_sym.exact import groebner

a, b, c = modes("a b c")
Delta, K, F, kappa, g, gamma, omega, t = symbols("Delta K F kappa g gamma omega t", real=True)
KERR = MasterEquation(-Delta * a.dag() * a + K / 2 * a.dag() ** 2 * a**2 + F * (a + a.dag()), [(kappa, a)])
BISTABLE = {Delta: 3, F: 3, K: Rational(1, 10), kappa: 1}


def points(equation):
    return equation.mean_field().fixed_points


def test_the_kerr_oscillator_has_the_roots_of_its_cubic():
    field = KERR.mean_field()
    alpha, conjugate = field.variables
    assert sympy.expand(field.equations[0] - ((I * Delta - kappa / 2 - I * K * alpha * conjugate) * alpha - I * F)) == 0
    found = pickle.loads(pickle.dumps(field)).subs(BISTABLE).fixed_points
    assert [p.intensities[0] for p in found] == pytest.approx(sorted(np.roots([0.01, -0.6, 9.25, -9]).real), rel=1e-12)
    assert [p.stable for p in found] == [True, False, True]
    for point in found:
        (n,) = point.intensities
        split = np.sqrt(complex((0.1 * n) ** 2 - (3 - 0.2 * n) ** 2))
        assert list(map(complex, point.rates)) == pytest.approx([0.5 - split, 0.5 + split])


z = symbols("z", complex=True)
REDUCIBLE = [
    KERR,
    MasterEquation(-Delta * a.dag() * a + b.dag() * b - g * a.dag() * a * (b + b.dag()) + F * (a + a.dag()), [a, b]),
    MasterEquation(K * a.dag() ** 2 * a**2 + F * (a**2 + a.dag() ** 2) - Delta * a.dag() * a, [a, (g, a**2)]),
    MasterEquation(F * (a**2 + a.dag() ** 2) + z * a.dag() + z.conjugate() * a - Delta * a.dag() * a, [a, (g, a**2)]),
    MasterEquation(g * (a * b.dag() ** 2 + a.dag() * b**2) + I * F * (a.dag() - a), [a, (kappa, b)]),
    MasterEquation(K * a.dag() ** 2 * a**2 + g * (a.dag() * b + b.dag() * a) + F * (b + b.dag()), [a, b]),
]


@pytest.mark.parametrize("equation", REDUCIBLE)
def test_the_polynomial_in_symbols_has_each_intensity_as_a_root(equation):
    values = BISTABLE | {g: Rational(1, 5), z: Rational(1, 3) + I / 7}
    field = equation.mean_field()
    (n,) = field.intensity.free_symbols - set(equation.parameters)
    mode = field.modes.index(json.loads(field.to_json())["intensity"]["mode"])
    roots = np.roots(
        [complex(x) for x in sympy.Poly((field.intensity.lhs - field.intensity.rhs).subs(values), n).all_coeffs()]
    )
    for point in points(equation.subs(values)):
        assert min(abs(roots - point.intensities[mode])) < 1e-6
    assert any(point.intensities[mode] for point in points(equation.subs(values)))


def test_no_search_from_guesses_finds_a_point_that_elimination_has_missed():
    hamiltonian = sum(-3 * x.dag() * x + x.dag() ** 2 * x**2 / 20 + 2 * (x + x.dag()) for x in (a, b))
    found = points(MasterEquation(hamiltonian + (a.dag() * b + b.dag() * a) / 50, [a / 2, b / 2]))

    def right(v):
        alpha = v[:2] + 1j * v[2:]
        rate = (3j - 1 / 8 - 0.1j * abs(alpha) ** 2) * alpha - 2j - 0.02j * alpha[::-1]
        return [*rate.real, *rate.imag]

    ours = np.array([list(map(complex, point.amplitudes)) for point in found])
    assert all(np.allclose(right(np.r_[x.real, x.imag]), 0, atol=1e-12) for x in ours)
    rng, reached = random.Random(1), set()
    for _ in range(300):
        v, _, status, _ = fsolve(right, [rng.uniform(-7, 7) for _ in range(4)], full_output=True)
        if status == 1:
            distances = abs(ours - (v[:2] + 1j * v[2:])).sum(axis=1)
            assert distances.min() < 1e-5
            reached.add(distances.argmin())
    assert len(reached) == len(found) == 9
    assert sum(point.stable for point in found) == 4


def test_three_nonlinear_modes_are_solved_and_past_the_limit_is_refused(monkeypatch):
    hamiltonian = sum(-3 * x.dag() * x + x.dag() ** 2 * x**2 / 20 + 3 * (x + x.dag()) for x in (a, b, c))
    trimer = MasterEquation(hamiltonian, [a, b, c])
    assert (len(points(trimer)), sum(point.stable for point in points(trimer))) == (27, 8)
    monkeypatch.setattr(groebner, "MAX_BASIS_WORK", 1000)
    with pytest.raises(TooLarge, match="limit"):
        points(trimer)


def test_a_pitchfork_is_exact_and_its_threshold_is_marginal():
    cat = MasterEquation(I * F * (a.dag() ** 2 - a**2) / 2, [(2, a), a**2])
    assert [(p.amplitudes, p.stable) for p in points(cat.subs(F=5))] == [((0,), False), ((2,), True), ((-2,), True)]
    (origin,) = points(cat.subs(F=1))
    assert origin.is_marginal and list(map(complex, origin.rates)) == [0, 2]


def test_irrational_coefficients_and_very_different_scales():
    values = {Delta: 2 * pi * 10**9, F: sqrt(2) * 10**14, K: Rational(1, 1000), kappa: 2 * pi * 10**6}
    D, f, k, loss = (float(values[x]) for x in (Delta, F, K, kappa))
    expected = sorted(np.roots([k**2, -2 * k * D, D**2 + loss**2 / 4, -(f**2)]).real)
    assert [point.intensities[0] for point in points(KERR.subs(values))] == pytest.approx(expected, rel=1e-9)


def test_a_laser_has_a_continuum():
    laser = MasterEquation(omega * a.dag() * a, [(9, a.dag()), a, a**2])
    dark, ring = points(laser.subs(omega=0))
    assert (dark.stable, dark.free_phases) == (False, 0)
    assert (ring.amplitudes, ring.stable, ring.free_phases) == ((2,), True, 1)
    assert "continuum" in laser.subs(omega=0).mean_field().to_text()
    assert len(points(laser.subs(omega=1))) == 1  # its amplitude turns


@pytest.mark.parametrize("pair", [b * c, b**2 * c, b**3 * c**2])
def test_each_continuum_is_listed_once(pair):
    lasers = MasterEquation(I * (pair.adjoint() - pair) / 100, [(9, b.dag()), b, b**2, (9, c.dag()), c, c**2])
    lit = [point for point in points(lasers) if min(point.intensities) > 1 and max(point.intensities) < 8]
    assert [(point.free_phases, point.stable) for point in lit] == [(1, False), (1, True)]  # the two locked phases


def test_a_line_of_fixed_points_and_none_at_all():
    free = MasterEquation(-((a - a.dag()) ** 2)).mean_field()
    with pytest.raises(Refusal, match="form a continuum"):
        _ = free.fixed_points
    assert "continuum" in free.to_text() and json.loads(free.to_json())["fixed_points"] is None
    assert points(MasterEquation(a + a.dag())) == ()


def test_symbols_and_time_give_equations_alone():
    assert "fixed_points" not in json.loads(KERR.mean_field().to_json())
    with pytest.raises(Refusal, match="Delta, F, K, kappa"):
        points(KERR)
    assert "--frame" in MasterEquation(a * exp(I * t) + a.dag() * exp(-I * t), [a]).mean_field().to_text()


def test_the_picture_has_three_branches_that_meet_at_the_folds():
    (axes,) = plot(KERR.subs(Delta=3, K=0.1, kappa=1), "branches", vary={"F": (0, 8)}).axes
    assert sorted(line.get_linestyle() for line in axes.lines) == ["-", "-", "--"]
    for line in axes.lines:
        f, n = map(np.array, line.get_data())
        assert np.allclose(n * (0.25 + (3 - 0.1 * n) ** 2), f**2)
    (unstable,) = (line for line in axes.lines if line.get_linestyle() == "--")
    assert sorted(np.array(unstable.get_ydata())[[0, -1]]) == pytest.approx(
        sorted(np.roots([0.03, -1.2, 9.25])), rel=0.01
    )
