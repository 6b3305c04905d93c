import numpy as np
import pytest
import sympy
from sympy import I, Rational, cosh, log, sinh, symbols

from tests import zoo
from tests.gaussian.quadratic_models import at, chain, gentle_model, in_fock_space, qutip
from tests.zoo import Delta, F, a, b, g, gamma, kappa, nbar, omega
from thirdquant_sym import MasterEquation, PhysicsWarning, Refusal, TooLarge, modes

NAMES = ["purity", "entropy", "wehrl-entropy", "entropy-production"]


def test_a_thermal_state_in_every_representation():
    expected = [1 / (2 * nbar + 1), (nbar + 1) * log(nbar + 1) - nbar * log(nbar), 1 + log(nbar + 1), 0]
    for rep, settings in ("Q", {}), ("P", {}), ("s", {}), ("W", {"convention": "keldysh", "quadratures": True}):
        state = zoo.thermal_cavity().steady_state(rep, **settings)
        assert [state.quantity(name) for name in NAMES] == expected


def test_a_cavity_driven_at_zero_temperature():
    state = MasterEquation(Delta * a.dag() * a + F * (a + a.dag()), [(kappa, a)]).steady_state()
    assert [state.quantity(name) for name in NAMES[:3]] == [1, 0, 1]
    assert sympy.cancel(state.quantity("entropy-production") - kappa * F**2 / (Delta**2 + kappa**2 / 4)) == 0
    pumped = zoo.parametric_oscillator().steady_state("P")
    assert sympy.cancel(pumped.quantity("entropy-production") - kappa * pumped.covariance[0, 1]) == 0


def test_a_squeezed_vacuum_in_equilibrium_with_its_bath():
    r = symbols("r", real=True)
    state = MasterEquation(0, [(kappa, cosh(r) * a + sinh(r) * a.dag())]).steady_state()
    assert [state.quantity(name) for name in NAMES] == [1, 0, 1 + log(cosh(r)), 0]


def test_entropy_production_is_the_flow_into_each_bath():
    state = chain(3, kappa, gamma).steady_state("P")
    first, last = state.covariance[0, 3], state.covariance[2, 5]
    assert sympy.cancel(state.quantity("entropy-production") - kappa * (first - nbar) / (nbar + 1) - gamma * last) == 0
    shared = MasterEquation(g * (a.dag() * a - b.dag() * b) + F * (a + a.dag()), [(kappa, a + b)]).steady_state("P")
    out = kappa * (shared.mean[0] + shared.mean[1]) * (shared.mean[2] + shared.mean[3])
    assert sympy.cancel(shared.quantity("entropy-production") - out) == 0


def test_a_two_mode_amplifier_has_the_known_negativity():
    state = MasterEquation(g * (a * b + a.dag() * b.dag()), [(kappa, a), (kappa, b)]).steady_state()
    for pump in 0.3, -0.2:
        assert at(state.quantity("log-negativity"), {g: pump, kappa: 1}) == pytest.approx(np.log(1 + 2 * abs(pump)))
    assert chain(2, kappa, gamma).steady_state().quantity("log-negativity") == 0


@pytest.mark.parametrize(("seed", "count", "cutoff"), [(0, 1, 20), (2, 2, 6), (5, 2, 6)])
def test_random_models_against_qutip(seed, count, cutoff):
    hamiltonian, jumps = gentle_model(np.random.default_rng(seed), count)
    hamiltonian += (a * b + a.dag() * b.dag()) / 12 if count == 2 else 0
    truth, _ = in_fock_space(hamiltonian, jumps, count, cutoff)
    expected = {"purity": truth.purity(), "entropy": qutip.entropy_vn(truth)}
    if count == 2:
        expected["log-negativity"] = np.log(qutip.partial_transpose(truth, [0, 1]).norm())
        assert expected["log-negativity"] > 0.02
    else:
        axis = np.linspace(-5, 5, 81)
        q = qutip.qfunc(truth, axis, axis, g=2).clip(1e-300)
        expected["wehrl-entropy"] = -np.sum(q * np.log(np.pi * q)) * (axis[1] - axis[0]) ** 2
    for numeric in False, True:
        state = MasterEquation(hamiltonian, jumps).steady_state(numeric=numeric)
        assert {name: at(state.quantity(name)) for name in expected} == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize(
    "model",
    [
        lambda: zoo.optomechanics().subs({Delta: 1, omega: 1, kappa: 2}),
        lambda: MasterEquation(g * (a * b + a.dag() * b.dag()), [(kappa, a), *zoo.thermal_bath(b, gamma)]),
        lambda: chain(3, kappa, gamma),
    ],
)
def test_symbolic_quantities_agree_with_floating_point(model):
    model = model()
    point = {p: Rational(k + 2, 30 if p in (g, nbar) else 3) for k, p in enumerate(model.parameters)}
    states = model.steady_state(), model.subs(point).steady_state(), model.subs(point).steady_state(numeric=True)
    for name in NAMES + ["log-negativity"] * (len(model.modes) == 2):
        symbolic, exact, floating = (at(state.quantity(name), point) for state in states)
        assert [symbolic, exact] == pytest.approx([floating] * 2)


def test_a_long_chain_keeps_its_determinants():
    model, point = chain(24, kappa, gamma), {kappa: 1, gamma: 2, g: Rational(1, 2), nbar: 1, omega: 1}
    purity = model.steady_state().quantity("purity").xreplace({p: sympy.S(x) for p, x in point.items()})
    assert complex(purity.evalf()) == pytest.approx(at(model.subs(point).steady_state(numeric=True).quantity("purity")))
    with pytest.raises(TooLarge, match="--set"):
        model.steady_state().quantity("entropy")


def test_refusals():
    with pytest.raises(Refusal, match="The quantities are"):
        zoo.thermal_cavity().steady_state().quantity("energy")
    with pytest.raises(Refusal, match="two modes"):
        zoo.thermal_cavity().steady_state().quantity("log-negativity")
    x, y = modes("x y")
    gain = MasterEquation(I * (x.dag() * y - y.dag() * x), [x, (Rational(1, 10), y.dag())])
    unbalanced = MasterEquation(0, [x + y, x, (2, y), (Rational(1, 2), x.dag())])
    for model, reason in (gain, "pure gain"), (unbalanced, "detailed balance"):
        for numeric in False, True:
            with pytest.raises(Refusal, match=reason):
                model.steady_state(numeric=numeric).quantity("entropy-production")


def test_the_purity_of_brownian_motion_has_no_moduli():
    equation = r"\dot\rho=-\frac{i}{\hbar}[\frac{p^2}{2m}+\frac12 m\omega^2x^2,\rho]"
    equation += r"-\frac{i\gamma}{\hbar}[x,\{p,\rho\}]-\frac{2\gamma mk_BT}{\hbar^2}[x,[x,\rho]]"
    with pytest.warns(PhysicsWarning):
        brownian = MasterEquation.from_latex(equation, positive=["T", "m", r"\omega"])
    assert str(brownian.steady_state().quantity("purity")) == "hbar*omega/(2*T*k_B)"
