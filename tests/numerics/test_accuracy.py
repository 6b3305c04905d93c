"""Numpy functions where floating point fails, against mpmath."""

import math
import pickle
import random
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy
from sympy import I, Rational, cos, cosh, exp, log, sin, sinh, sqrt

from tests import zoo
from tests.zoo import Delta, a, b, g, gamma, kappa, nbar
from thirdquant_sym import MasterEquation, OrnsteinUhlenbeck, Refusal, lambdify
from thirdquant_sym.exact.laguerre import Laguerre, SqueezedLaguerre
from thirdquant_sym.exact.roots import Root
from thirdquant_sym.numerics.program import Program

x, y = sympy.symbols("x y", real=True)
SWAP = MasterEquation(g * (a.dag() * b + b.dag() * a), [(kappa, a), (gamma * (nbar + 1), b), (gamma * nbar, b.dag())])


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(150):
        yield


@pytest.fixture
def in_balls(monkeypatch):
    """The numbers of points that were computed again."""
    counts, settle = [], Program._settle

    def counted(self, inputs, values, wanted):
        counts.append(wanted.any(axis=-1).sum())
        settle(self, inputs, values, wanted)

    monkeypatch.setattr(Program, "_settle", counted)
    return counts


def assert_accurate(found, true):
    np.testing.assert_allclose(found, np.array(true, dtype=complex), rtol=1e-8, atol=1e-280, equal_nan=False)


def in_mpmath(formula, *columns):
    function = sympy.lambdify([x, y][: len(columns)], formula, "mpmath")
    return [function(*map(mpmath.mpf, point)) for point in zip(*columns, strict=True)]


@pytest.mark.parametrize(
    ("formula", "points"),
    [
        (cosh(x) - sinh(x), [1, 11, 40, 100]),
        ((1 - exp(-x)) / x, [1e-30, 1e-9, 1]),
        (sympy.expand((x - 1) ** 30), [0.5, 1.001, 1, 3]),
        (exp(-x) * cosh(sqrt(x**2 - 1)), [0.5, 3, 800, 1e7]),
        (exp(-x) * sin(I * x + 1, evaluate=False), [2, 900]),
        (x**400 / (1 + x**2) ** 200, [1e-3, 0.9, 1e3]),
        (1e300 * sympy.Pow(x, 40) * 1e300, [1e-10, 1e-14]),
        (sin(x**2), [1e8 + 0.1, 1e20]),
        (log(1 + x) + sympy.atan(x) + sympy.asinh(x), [1e-25, -1e-12, 3]),
        (sympy.tanh(x) + sympy.coth(x) - 2, [1, 20, 1000]),
        (sympy.Max(0, sqrt(x**2 + 1) - x - Rational(1, 10**12)), [1, 1e11, 1e13]),
        (sympy.Piecewise((1, cosh(x) - sinh(x) > 0), (2, True)), [1, 50]),
        (sympy.hyper([1], [Rational(1, 3), 2], -x) / sympy.gamma(x), [0.5, 100]),
        (sympy.besselj(2, x) + sympy.erf(x), [0.3, 7]),
    ],
)
def test_formulas_that_cancel_or_overflow(formula, points):
    assert_accurate(lambdify(formula, x)(points), in_mpmath(formula, points))


def test_random_formulas():
    rng = random.Random(1)

    def formula(depth):
        if not depth:
            return rng.choice([x, y, x - y, x + 1, Rational(1, 3), I * y])
        u, v = formula(depth - 1), formula(rng.randrange(depth))
        wave = rng.choice([exp, cosh, sinh, sin, cos])(formula(0))
        return rng.choice(
            [u + v, u - v, sympy.expand(u * v), u / (v + 2), u**3, u * wave - v, sqrt(u + I / 7), wave - 1]
        )

    for _ in range(40):
        xs = [rng.choice([1, -1]) * 10 ** rng.uniform(-9, 1.3) for _ in range(8)]
        ys = [p * (1 + 10 ** rng.uniform(-13, 0)) for p in xs]
        assert_accurate(lambdify(f := formula(3), x, y)(xs, ys), in_mpmath(f, xs, ys))


def test_a_limit_is_taken_only_where_there_is_one():
    assert lambdify(sinh(sqrt(x) * y) / sqrt(x), x, y)(0, [0, 3]).tolist() == [0, 3]
    for formula in 1 / x, x / (x + y), x / abs(x), log(x), exp(-1 / x):
        assert np.isnan(lambdify(formula, x, y)(0, 0))
    assert np.isnan(lambdify(x + 1, x)([np.nan, np.inf])).all()


def test_integrals_and_series(in_balls):
    s, n, times = sympy.Symbol("s", real=True), sympy.Symbol("n", integer=True), [0, 1, 7, 300]
    pulse = sympy.Integral(exp(I * y * s - (s - 5) ** 2), (s, 0, x))
    assert lambdify(pulse).parameters == ("x", "y")
    true = [
        mpmath.sqrt(mpmath.pi) / 2 * mpmath.exp(10j - 1) * (mpmath.erf(t - 5 - 1j) + mpmath.erf(5 + 1j)) for t in times
    ]
    assert_accurate(lambdify(pulse, x, y)(times, 2), true)
    step = sympy.Integral(exp(s - x) * sympy.Heaviside(s - 2), (s, 0, x))
    assert_accurate(lambdify(step, x)(times), [0, 0, 1 - np.exp(-5), 1])
    assert not in_balls
    assert_accurate(lambdify(sympy.Integral(exp(-x * s), (s, 0, sympy.oo)), x)([4]), [0.25])
    assert_accurate(lambdify(sympy.Sum(x**n / sympy.factorial(n), (n, 0, sympy.oo)), x)([1, -9]), np.exp([1, -9]))


def test_an_undefined_function_under_an_integral():
    (s, t), f, times = sympy.symbols("s t", real=True), sympy.Function("f", real=True), np.array([0.5, 20])
    response = pickle.loads(pickle.dumps(lambdify(sympy.Integral(exp(s - t) * f(s), (s, 0, t)) + f(t), t)))
    assert_accurate(response(times, f_t=math.cos), (3 * np.cos(times) + np.sin(times) - np.exp(-times)) / 2)
    assert_accurate(response(times, f_t=lambda time: 1), 2 - np.exp(-times))
    with pytest.raises(Refusal, match="give it as a function"):
        response(times, f_t=1)


def test_roots_that_nearly_meet():
    roots = sympy.Matrix([Root(k, -4, 5 - x, -2 + 2 * x) for k in (1, 2, 3)])  # of ((z − 1)² − x)(z − 2)
    points = [0.25, 1e-20, 0]
    assert_accurate(lambdify(roots, x)(points), [[1 - p**0.5, 1 + p**0.5, 2] for p in points])


def test_a_determinant_that_nearly_vanishes():
    determinant = sympy.Determinant(sympy.ImmutableMatrix([[cosh(x), sinh(x)], [sinh(x), cosh(x)]]))
    assert_accurate(lambdify(determinant, x)([0, 1, 12, 300]), [1] * 4)


@pytest.mark.parametrize("n", [1, 7, 100, 300])
def test_the_laguerre_recurrence(n, in_balls):
    points = np.linspace(-1, 4.2 * n, 60)
    found = lambdify(Laguerre(n, x, y), x, y)(points * 0.7, -0.7)
    assert_accurate(found, [mpmath.mpf(-0.7) ** n * mpmath.laguerre(n, 0, mpmath.mpf(p * 0.7) / 0.7) for p in points])
    assert sum(in_balls) < 3


@pytest.mark.parametrize("n", [1, 6, 100])
def test_the_recurrence_for_a_squeezed_fock_state(n, in_balls):
    symbols, rng = sympy.symbols("u v A B c", complex=True), np.random.default_rng(n)
    u = rng.normal(size=30) * n**0.5 + 1j * rng.normal(size=30) * n**0.5
    A = np.r_[0, 1e-14, rng.uniform(size=28) ** 3] * np.exp(2j * np.pi * rng.uniform(size=30))
    points = u, u.conj(), A, A.conj(), np.r_[rng.uniform(-1, 1, size=28), 0, -1]

    def true(u, v, A, B, c):
        def h(x, square):
            root = mpmath.sqrt(-2 * square)
            return [(root / 2) ** k * mpmath.hermite(k, x / root) if square else x**k for k in range(n + 1)]

        pairs = enumerate(zip(h(u, A), h(v, B), strict=True))
        return sum(math.comb(n, k) * c ** (n - k) * p * q / math.factorial(k) for k, (p, q) in pairs)

    expected = [true(*map(mpmath.mpc, point)) for point in zip(*points, strict=True)]
    assert_accurate(lambdify(SqueezedLaguerre(n, *symbols), *symbols)(*points), expected)
    assert sum(in_balls) < 6
    program = Program([SqueezedLaguerre(n, *symbols)], {z: z.name for z in symbols})
    assert_accurate(program.at({z.name: column[5] for z, column in zip(symbols, points, strict=True)}), expected[5])
    if n < 10:
        assert_accurate(lambdify(SqueezedLaguerre(n, *symbols).doit(), *symbols)(*points), expected)


@pytest.mark.parametrize("n", [40, 100])
def test_the_wigner_function_of_a_high_fock_state(n):
    """With η = e^{−κt}, W = (2/π)(1 − 2η)ⁿ Lₙ(4η∣α∣²/(2η − 1)) e^{−2∣α∣²}."""
    evolution, radii = MasterEquation(0, [a]).evolve(f"fock({n})", "W"), [0, 0.3, 3.9, 7, 9.9, 12]
    for time in 0, 0.01, 2:
        eta = mpmath.exp(-mpmath.mpf(time))
        true = [
            2
            / mpmath.pi
            * (1 - 2 * eta) ** n
            * mpmath.laguerre(n, 0, 4 * eta * r2 / (2 * eta - 1))
            / mpmath.exp(2 * r2)
            for r2 in (mpmath.mpf(r) ** 2 for r in radii)
        ]
        assert_accurate(evolution.lambdify()(t=time, alpha=radii).density, true)
        assert_accurate(lambdify(evolution.density)(t=time, alpha=radii), true)


def swap_in_mpmath(coupling, damping, time):
    """⟨b†(τ)b(0)⟩ in the steady state and ⟨b†b⟩(t) from the vacuum, at κ = 1 and n̄ = 100."""
    coupling, damping = mpmath.mpf(coupling), mpmath.mpf(damping)
    propagator = mpmath.expm(-mpmath.matrix([[0.5, -1j * coupling], [-1j * coupling, damping / 2]]) * time)
    # the unknowns are ⟨a†a⟩, ⟨b†b⟩ and Im⟨a†b⟩
    rates = mpmath.matrix([[1, 0, -2 * coupling], [0, damping, 2 * coupling], [coupling, -coupling, (1 + damping) / 2]])
    photons, phonons, flow = mpmath.lu_solve(rates, [0, 100 * damping, 0])
    steady = mpmath.matrix([[photons, 1j * flow], [-1j * flow, phonons]])
    return (propagator * steady)[1, 1], (steady - propagator * steady * propagator.H)[1, 1]


@pytest.mark.parametrize(
    ("coupling", "damping", "times"),
    [
        (0.005, 1e-4, [0, 1e-9, 3000, 1e5]),
        (1e-4, 1e-6, [1, 1e6, 3e7]),
        (0.125, 0.5, [0, 1e-6, 1, 50]),  # the exceptional point
        (0.125 + 1e-15, 0.5, [1, 50]),
        (0.125 - 1e-9, 0.5, [1, 50]),
    ],
)
def test_late_times_and_exceptional_points(coupling, damping, times):
    point = {"g": coupling, "kappa": 1, "gamma": damping, "nbar": 100}
    correlation, number = zip(*(swap_in_mpmath(coupling, damping, time) for time in times), strict=True)
    assert_accurate(SWAP.expect(r"b^\dagger(\tau) b(0)").lambdify("tau")(times, **point).value, correlation)
    found = SWAP.evolve("vacuum, vacuum", "P").lambdify("t")(times, **point).covariance[:, 1, 3]
    assert_accurate(found, mpmath.chop(number, 1e-100))


def test_ordinary_grids_stay_in_doubles(in_balls):
    function = SWAP.expect(r"b^\dagger(\tau) b(0)").lambdify("tau")
    assert np.isfinite(function(np.linspace(0, 1e5, 2000), g=0.005, kappa=1, gamma=1e-4, nbar=100).value).all()
    alpha = np.linspace(-4, 4, 41) + 1j * np.linspace(-4, 4, 41)[:, None]
    assert np.isfinite(MasterEquation(0, [a]).evolve("cat(2)", "W").lambdify()(t=0.3, alpha=alpha).density).all()
    assert sum(in_balls) < 10


def test_a_density_where_its_covariance_is_zero_over_zero():
    diffusion = OrnsteinUhlenbeck([[x]], [[1]]).evolve(0)
    found = diffusion.lambdify(x, diffusion.time, *diffusion.variables)(0, 2, 1).density
    assert_accurate(found, mpmath.npdf(1, 0, 2))


def test_strong_squeezing():
    r = sympy.Symbol("r", real=True)
    state = MasterEquation(0, [cosh(r) * a + sinh(r) * a.dag()]).steady_state("W")
    found = state.lambdify()(r=[1, 11, 30], alpha=0.5j * np.exp([1, 11, 30])).density
    assert_accurate(found, [2 / mpmath.pi * mpmath.exp(-0.5)] * 3)


def test_p_is_nan_where_it_is_no_function():
    baths = [(kappa * (nbar + 1), a), (kappa * nbar, a.dag()), (kappa * (nbar + 1), b), (kappa * nbar, b.dag())]
    function = MasterEquation(I * g * (a.dag() * b.dag() - a * b), baths).steady_state("P").lambdify(g)
    alpha, beta = function.variables[:2]
    values = function([0, 0.05, 0.4], kappa=1, nbar=0.1, **{alpha: 0.3, beta: -0.3})
    assert_accurate(values.density[0], mpmath.exp(-1.8) / (0.1 * mpmath.pi) ** 2)
    assert values.density[1] > 0 and np.isnan(values.density[2]) and np.isfinite(values.covariance).all()


def test_the_threshold_is_sharp():
    number = zoo.parametric_oscillator().subs({Delta: 0, kappa: 1}).expect(a.dag() * a).lambdify(g)
    below, at, above = number([np.nextafter(0.5, 0), 0.5, np.nextafter(0.5, 1)])
    pump = mpmath.mpf(np.nextafter(0.5, 0))
    assert_accurate(below, 2 * pump**2 / (1 - 4 * pump**2))
    assert np.isnan(at) and np.isnan(above)


def test_past_threshold_with_a_frequency_left_out():
    number = MasterEquation(Delta * a.dag() * a, [(kappa, a), (gamma, a.dag())]).expect(a.dag() * a).lambdify(gamma)
    np.testing.assert_allclose(pickle.loads(pickle.dumps(number))([0.5, 2], kappa=1), [1, np.nan])


def test_a_function_of_release_1_has_the_same_accuracy():
    function = pickle.loads((Path(__file__).parents[1] / "released" / "1" / "results.pickle").read_bytes())["function"]
    pump = 0.5 - 1e-13
    for stored in function, pickle.loads(pickle.dumps(function)):
        below, above = stored(Delta=0, kappa=1, epsilon=[pump, 0.6]).covariance[:, 0, 1]
        assert_accurate(below, 1 + 2 * mpmath.mpf(pump) ** 2 / (1 - 4 * mpmath.mpf(pump) ** 2))
        assert np.isnan(above)
