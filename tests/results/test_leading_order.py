"""`--small` and `--large`: each limit by the order at which its error falls."""

import json
import pickle

import numpy as np
import pytest
import sympy
from sympy import Rational

from tests import zoo
from tests.zoo import Delta, a, b, g, gamma, kappa, nbar, omega
from thirdquant_sym import MasterEquation, Refusal, lambdify
from thirdquant_sym.cli import main
from thirdquant_sym.report.readback.comparison import read_back

OPTOMECHANICS = zoo.optomechanics()
POINT = {Delta: 1.1, omega: 0.9, kappa: 0.7, nbar: 3}


def weak(scale):
    return POINT | {g: 0.4 * scale**0.5, gamma: 0.8 * scale}


def at(formula, point):
    return complex(sympy.N(formula.xreplace({p: sympy.nsimplify(x) for p, x in point.items()}), 30))


def falls_as(errors):
    """The order, from the errors at ε and at ε/10."""
    return np.log10(errors[0] / errors[1])


def order_of(exact, cut, point=weak):
    return falls_as([abs(at(cut, point(s)) / at(exact, point(s)) - 1) for s in (1e-4, 1e-5)])


@pytest.mark.parametrize("terms", [1, 2, 3])
def test_the_phonon_number(terms):
    phonons = OPTOMECHANICS.expect(b.dag() * b)
    cut = phonons.leading_order(small=[g**2, gamma], terms=terms).value
    errors = [abs(sympy.N((cut / phonons.value - 1).xreplace(exactly(s)), 40)) for s in (100, 1000)]
    assert falls_as(list(map(float, errors))) == pytest.approx(2 * terms, abs=0.1)


def exactly(root):
    return {p: sympy.nsimplify(x) for p, x in POINT.items()} | {g: Rational(1, root), gamma: Rational(1, root**2)}


def test_sideband_cooling_is_written_with_its_two_rates():
    limit = OPTOMECHANICS.expect(b.dag() * b).leading_order(small=r"g^2, \gamma")
    heating, cooling = (g**2 * kappa / (kappa**2 / 4 + (Delta + s * omega) ** 2) for s in (1, -1))
    assert sympy.cancel(limit.value - (gamma * nbar + heating) / (gamma + cooling - heating)) == 0
    equations = [line for line in limit.to_text().splitlines() if " = " in line]
    assert len(equations) == 3 and sum(map(len, equations)) < 125 and "A₊" in equations[0]
    assert not read_back(limit).faults


def test_the_slow_rate_has_the_optical_damping_and_spring():
    limit = OPTOMECHANICS.spectrum().leading_order(small=[g**2, gamma])
    shift = sum(s * g**2 / (kappa / 2 + s * sympy.I * Delta - sympy.I * omega) for s in (1, -1))
    assert any(sympy.cancel(rate.value - gamma / 2 - sympy.I * omega - shift) == 0 for rate in limit.rates)
    assert not read_back(limit).faults


def errors_of_rates(equation, limit, points):
    for point in points:
        drift = np.array(equation.fokker_planck("P").drift.xreplace(point), dtype=complex)
        ours = np.array([at(rate.value, point) for rate in limit.rates])
        yield max(np.min(abs(ours - true)) for true in np.linalg.eigvals(drift))


@pytest.mark.parametrize(
    ("equation", "small", "terms", "order"),
    [
        (OPTOMECHANICS, [g**2, gamma], 2, 2),
        (OPTOMECHANICS, [kappa, gamma], 1, 2),  # the normal modes are roots of a quartic
        (OPTOMECHANICS.subs(Delta, omega), [g, kappa, gamma], 1, 2),  # two rates share their leading term
        (MasterEquation(g * (a.dag() * b + b.dag() * a), [(kappa, a), (gamma, b)]), [g**2, gamma], 2, 2),
    ],
)
def test_rates(equation, small, terms, order):
    base = POINT | {g: 0.3, gamma: 0.2}
    powers = dict(x.as_base_exp() for x in small)
    points = [{p: x * s ** (1 / float(powers[p])) if p in powers else x for p, x in base.items()} for s in (1e-3, 1e-4)]
    limit = equation.spectrum().leading_order(small=small, terms=terms)
    assert len(limit.rates) == 4 and falls_as(list(errors_of_rates(equation, limit, points))) > order - 0.1


def test_the_steady_state_and_its_stability():
    state = OPTOMECHANICS.steady_state("W")
    limit = pickle.loads(pickle.dumps(state.leading_order(small=[g**2, gamma])))
    for exact, cut in zip(state.covariance, limit.covariance, strict=True):
        assert order_of(exact, cut) > 0.95
    fewer = state.subs({Delta: 1, omega: 1, kappa: 1})
    assert order_of(fewer.quantity("purity"), fewer.leading_order(small=[g**2, gamma]).quantity("purity")) > 0.95
    for detuning, stable in (1, True), (-1, False):
        point = weak(1e-4) | {Delta: detuning, gamma: 1e-6}
        assert (
            all(c.xreplace(point) for c in limit.stability) == all(c.xreplace(point) for c in state.stability) == stable
        )


def test_limits_are_taken_in_turn():
    value = MasterEquation(0, [(kappa + gamma, a), (gamma, a.dag()), (kappa, a)]).expect(a * a.dag())
    assert value.leading_order(small=gamma).leading_order(small=kappa).value == 1
    assert value.leading_order(small=kappa).leading_order(small=gamma).value == gamma / (2 * kappa)


def test_the_command_line_keeps_their_order(capsys):
    def value(*options):
        model = r"\dot\rho = (\kappa + \gamma)D[a]\rho + \gamma D[a^\dagger]\rho"
        assert main(["expect", "-e", model, r"a a^\dagger", *options, "--format", "json"]) == 0
        return json.loads(capsys.readouterr().out)["value"]

    assert value("--large", "kappa", "--small", "kappa") == "1"
    assert value("--small", "kappa", "--large", "kappa") == "gamma/kappa"


def test_functions_and_roots_are_expanded():
    hot = r"$\dot\rho=(n+1)D[a]\rho+nD[a^\dagger]\rho$ with $n=1/(e^{\omega/T}-1)$"
    limit = MasterEquation.from_latex(hot).expect(r"a^\dagger a").leading_order(large="T", terms=3)
    assert lambdify(limit.value)(omega=1, T=2) == pytest.approx(2 - 1 / 2 + 1 / 24)
    squeezed = MasterEquation(0, [sympy.sqrt(nbar + 1) * a + sympy.sqrt(nbar) * a.dag()]).expect(r"x^2")
    assert squeezed.leading_order(large=nbar).value == 1 / (8 * nbar)
    with pytest.raises(Refusal, match="no expansion in powers"):
        MasterEquation.from_latex(hot).expect(r"a^\dagger a").leading_order(small="T")


def test_the_blockade_of_a_weakly_driven_kerr_mode():
    kerr = MasterEquation(Delta * a.dag() * a + zoo.K * a.dag() ** 2 * a**2 / 2 + g * (a + a.dag()), [(kappa, a)])
    limit = kerr.expect(r"\langle a^{\dagger2}a^2\rangle/\langle a^\dagger a\rangle^2").leading_order(small=g)
    assert sympy.cancel(limit.value - (kappa**2 + 4 * Delta**2) / (kappa**2 + (2 * Delta + zoo.K) ** 2)) == 0


def test_spectra_and_scattering():
    correlation, response = OPTOMECHANICS.expect(r"a^\dagger(\tau)a(0)"), OPTOMECHANICS.response()

    def point(scale):
        return weak(scale) | {correlation.frequency: 0.3, response.frequency: 0.3, response.phase: 0.4}

    assert order_of(correlation.spectrum, correlation.leading_order(small=[g**2, gamma]).spectrum, point) > 0.95
    limit = response.leading_order(small=[g**2, gamma])
    assert order_of(response.emission["a"], limit.emission["a"], point) > 0.95
    assert all(
        order_of(x, y, point) > 0.95 for x, y in zip(response.scattering[0, :], limit.scattering[0, :], strict=True)
    )


def test_values_go_into_what_was_cut():
    limit = zoo.thermal_cavity().steady_state("Q").leading_order(large=nbar)
    assert limit.subs(nbar=5).covariance[0, 1] == 5 and limit.lambdify("nbar")(5).covariance[0, 1] == 5


@pytest.mark.parametrize(
    ("small", "cause"), [("x", "no free parameter"), (r"g/\kappa", "not a power"), ("g, g^2", "once"), ("", "once")]
)
def test_what_is_no_limit_is_refused(small, cause):
    with pytest.raises(Refusal, match=cause):
        OPTOMECHANICS.expect(b.dag() * b).leading_order(small=small)


def test_a_long_formula_names_an_option_that_shortens_it():
    assert "--small 'g^2, " in OPTOMECHANICS.expect(b.dag() * b).to_text()
