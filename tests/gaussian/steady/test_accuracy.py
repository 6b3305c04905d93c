"""Numerical steady states where floating point fails, against mpmath and closed forms."""

import json
from itertools import pairwise, product

import mpmath
import numpy as np
import pytest
import sympy
from sympy import I, Rational, cosh, exp, sinh

from tests.zoo import a, b
from thirdquant_sym import MasterEquation, NoSteadyState, OrnsteinUhlenbeck, Refusal, modes
from thirdquant_sym.gaussian.steady import accurate

mp = mpmath.mp.clone()
mp.dps = 80
TINY = Rational(1, 10**6)


def in_mpmath(matrix):
    return mp.matrix([[mp.mpc(*map(str, x.evalf(100).as_real_imag())) for x in row] for row in matrix.tolist()])


def truth(model, rep, **settings):
    """The mean and the covariance, from the Lyapunov equation as one linear system."""
    pde = model.fokker_planck(rep, **settings)
    drift, diffusion, size = in_mpmath(pde.drift), in_mpmath(pde.diffusion), pde.drift.rows
    system = mp.zeros(size**2)
    for j, k, m in product(range(size), repeat=3):
        system[j * size + k, m * size + k] += drift[j, m]
        system[j * size + k, j * size + m] += drift[k, m]
    flat = mp.lu_solve(system, mp.matrix([2 * x for row in diffusion.tolist() for x in row]))
    covariance = mp.matrix([list(flat[j * size : (j + 1) * size]) for j in range(size)])
    return mp.lu_solve(drift, in_mpmath(pde.offset)), covariance


def warm(mode, rate, occupation):
    return [(rate * (occupation + 1), mode), (rate * occupation, mode.dag())]


def squeezed(mode, r, phase=1):
    return cosh(r) * mode + phase * sinh(r) * mode.dag()


HARD = {
    "squeezed": lambda: MasterEquation(0, [squeezed(a, 11)]),
    "squeezed obliquely": lambda: MasterEquation(a + a.dag(), [squeezed(a, 11, exp(I / 3))]),
    "rates far apart": lambda: MasterEquation(
        10**6 * (a.dag() * a + b.dag() * b) + (a + a.dag()) * (b + b.dag()) + a + a.dag(),
        [(10**3, a), *warm(b, TINY, 10**5)],
    ),
    "near threshold": lambda: MasterEquation(I * (1 - TINY**3) / 4 * (a.dag() ** 2 - a**2) + a + a.dag(), [a]),
    "exceptional point": lambda: MasterEquation((a.dag() * b + b.dag() * a) / 4, warm(a, 1, 3)),
    "entangled": lambda: MasterEquation(0, [cosh(9) * x + sinh(9) * y.dag() for x, y in ((a, b), (b, a))]),
}


@pytest.mark.parametrize("name", HARD)
@pytest.mark.parametrize(("rep", "quadratures"), [("W", True), ("P", False)])
def test_each_entry_of_a_small_model_is_right(name, rep, quadratures):
    model = HARD[name]()
    state = model.steady_state(rep, quadratures=quadratures, numeric=True)
    for ours, theirs in zip((state.mean, state.covariance), truth(model, rep, quadratures=quadratures), strict=True):
        for x, y in zip(ours, theirs, strict=True):
            assert abs(complex(x) - y) <= 1e-12 * abs(y) + 1e-40


@pytest.mark.parametrize("quadratures", [False, True])
def test_the_density_of_a_strongly_squeezed_state(quadratures):
    model = MasterEquation(0, [squeezed(a, 11, exp(I / 3))])
    state = model.steady_state("W", quadratures=quadratures, numeric=True)
    covariance = truth(model, "W", quadratures=quadratures)[1]
    z = covariance * mp.matrix([1, 1]) / 10**4 * 2  # far out along the wide direction
    exponent = -(z.T * mp.lu_solve(covariance, z))[0] / 2
    expected = mp.exp(exponent) / mp.pi * (1 if quadratures else 2)
    point = {
        x: sympy.Float(str(y.real), 60) + I * sympy.Float(str(y.imag), 60)
        for x, y in zip(state.variables, z, strict=True)
    }
    assert 1e-30 < abs(expected) < 0.2
    assert complex(state.density.xreplace(point).evalf(30)) == pytest.approx(complex(expected), rel=1e-8, abs=0)
    assert "det" in state.to_text()  # six digits of its coefficients would be of no use


def test_the_squeezed_variance_and_its_density_are_printed():
    state = HARD["squeezed"]().steady_state("W", quadratures=True, numeric=True)
    assert float(state.covariance[0, 0]) == pytest.approx(np.exp(-22) / 2, rel=1e-12, abs=0)
    x, p = state.variables
    assert float(state.density.subs({x: np.exp(-11), p: np.exp(11)})) == pytest.approx(np.exp(-2) / np.pi, rel=1e-12)
    assert HARD["squeezed"]().steady_state("P", numeric=True).density is None


def test_the_quantities_of_a_strongly_entangled_pure_state():
    state = HARD["entangled"]().steady_state(numeric=True)
    assert float(state.quantity("purity")) == pytest.approx(1, rel=1e-12)
    assert (state.quantity("entropy"), state.quantity("entropy-production")) == (0, 0)
    assert float(state.quantity("log-negativity")) == pytest.approx(18, rel=1e-12)
    assert float(state.quantity("wehrl-entropy")) == pytest.approx(2 + 2 * np.log(np.cosh(9)), rel=1e-12)


def test_a_threshold_is_told_from_both_sides():
    def pumped(excess):
        return MasterEquation(I * (1 + excess) / 4 * (a.dag() ** 2 - a**2), [a])

    state = pumped(-(TINY**5)).steady_state("W", quadratures=True, numeric=True)
    assert (float(state.covariance[0, 0]), list(state.stability)) == (pytest.approx(0.5e30, rel=1e-12), [])
    for excess in 0, TINY**5:
        with pytest.raises(NoSteadyState):
            pumped(excess).steady_state(numeric=True)


def array(count, jump, frequency=0):
    """Hopping modes, each with the same bath. If that bath is thermal, so is the state."""
    sites = modes(f"a_1:{count + 1}")
    terms = [x.dag() * y + y.dag() * x for x, y in pairwise(sites)] + [frequency * x.dag() * x for x in sites]
    return MasterEquation(sympy.Add(*terms), [pair for x in sites for pair in jump(x)])


@pytest.mark.parametrize(("rate", "in_doubles"), [(1, True), (Rational(1, 10**4), True), (TINY**2, False)])
def test_doubles_serve_a_larger_model_only_where_they_are_enough(rate, in_doubles):
    state = array(10, lambda x: warm(x, rate, 2), frequency=3).steady_state("P", numeric=True)
    assert (state._moments.solution.covariance.dtype == float) == in_doubles
    assert abs(np.array(state.covariance, dtype=complex) - 2 * np.roll(np.eye(20), 10, axis=0)).max() < 1e-8
    assert float(state.quantity("purity")) == pytest.approx(5.0**-10, rel=1e-8, abs=0)
    assert float(state.quantity("entropy")) == pytest.approx(10 * np.log(27 / 4), rel=1e-8)
    assert abs(state.quantity("entropy-production")) < 1e-8
    density = sympy.sympify(json.loads(state.to_json())["density"])
    height = density.xreplace(dict.fromkeys(density.free_symbols, sympy.Integer(1)))
    assert complex(height) == pytest.approx(np.exp(-5) / (2 * np.pi) ** 10, rel=1e-8, abs=0)


def test_a_large_model_that_doubles_cannot_solve_is_refused(monkeypatch):
    monkeypatch.setattr(accurate, "MAX_PRECISE_VARIABLES", 16)
    with pytest.raises(Refusal, match=r"accuracy of 1e-08.*up to 8 modes, and this model has 9"):
        array(9, lambda x: warm(x, TINY**2, 1)).steady_state(numeric=True)


def test_the_error_bound_in_doubles_holds():
    """For drifts that are far from normal, with rates up to 10⁹ apart."""
    rng, in_doubles = np.random.default_rng(0), 0
    for spread, skew in product((1, 6, 9), (0.1, 1)):
        triangle = np.diag(np.logspace(-spread, 0, 18)) + skew * np.triu(rng.normal(size=(18, 18)), 1) / 10**spread
        turn = np.linalg.qr(rng.normal(size=(18, 18)))[0]
        process = accurate.Process(
            *(
                sympy.ImmutableMatrix(m).applyfunc(Rational)
                for m in (turn @ triangle @ turn.T, np.eye(18), np.ones(18))
            ),
            (),
        )
        rough, fine = accurate.solved(process), accurate.solved(process, precise=True)
        if rough.covariance.dtype == float:
            in_doubles += 1
            error = abs(rough.covariance - fine.covariance.astype(float))
            assert (error <= np.outer(rough.widths, rough.widths)).all()
            assert abs(rough.mean - fine.mean.astype(float)).max() <= rough.mean_noise
    assert 2 <= in_doubles < 6


def test_a_classical_process_with_noise_in_one_direction():
    state = OrnsteinUhlenbeck([[1, 0], [0, TINY**2]], [[0, 0], [0, 1]], [3, 0]).steady_state(numeric=True)
    assert np.array(state.covariance, dtype=float).tolist() == [[0, 0], [0, pytest.approx(1e12)]]
    assert (state.density, float(state.mean[0])) == (None, 3)
