"""Input and output, against closed forms, the commutators, and QuTiP's spectra."""

import json
import pickle
import random

import numpy as np
import pytest
import qutip
import sympy
from scipy.sparse.linalg import spsolve
from sympy import I, Rational, sqrt

from tests import zoo
from thirdquant_sym import MasterEquation, NoSteadyState, NotQuadratic, Refusal, modes, plot
from thirdquant_sym.cli import main
from thirdquant_sym.report.readback.comparison import read_back

a, b, c = modes("a b c")
Delta, kappa, epsilon, g, gamma, n = sympy.symbols("Delta kappa epsilon g gamma n", real=True)
AMPLIFIER = MasterEquation(I * epsilon * (a.dag() ** 2 - a**2) / 2, [(kappa, a)])


def same(first, second):
    return sympy.cancel(sympy.expand(first - second)) == 0


def test_a_bare_cavity_reflects():
    response = MasterEquation(Delta * a.dag() * a, [(kappa, a)]).response()
    assert same(response.scattering[0, 0], 1 - kappa / (kappa / 2 - I * (response.frequency - Delta)))
    assert (response.ports, response.homodyne["a"], response.emission["a"]) == (("a",), 1, 0)


def test_the_degenerate_amplifier_squeezes():
    response = AMPLIFIER.response()
    squeezed = 1 - 8 * kappa * epsilon / ((kappa + 2 * epsilon) ** 2 + 4 * response.frequency**2)
    assert same(response.homodyne["a"].subs(response.phase, sympy.pi / 2), squeezed)
    detuned = MasterEquation(a.dag() * a / 3 + (a.dag() ** 2 + a**2) / 5, [a]).response()
    phase, least = (float(x.subs(detuned.frequency, 0.2)) for x in detuned.best_phase("a"))
    sweep = detuned.lambdify("omega", "theta")(0.2, np.linspace(0, np.pi, 20001)).homodyne["a"]
    assert least == pytest.approx(sweep.min(), rel=1e-5) and least * sweep.max() == pytest.approx(1, rel=1e-5)
    assert phase % np.pi == pytest.approx(np.pi * sweep.argmin() / 20000, abs=2e-3)


def test_a_phase_preserving_amplifier_adds_half_a_quantum():
    response = MasterEquation(g * (a * b + a.dag() * b.dag()), [(kappa, a), (kappa, b)]).response()
    gain = response.gain("a")
    assert same(gain.subs(response.frequency, 0), ((kappa**2 + 4 * g**2) / (kappa**2 - 4 * g**2)) ** 2)
    assert same(response.added_noise("a"), (1 - 1 / gain) / 2) and same(response.gain("a", "b†"), gain - 1)


def test_a_circulator_is_not_reciprocal():
    ring = I * (a.dag() * b + b.dag() * c + c.dag() * a) / 2
    response = MasterEquation(ring + sympy.physics.quantum.Dagger(ring), [a, b, c]).response()
    power = abs(response.lambdify("omega")(0).scattering[:3, :3]) ** 2
    assert np.allclose(power, [[0, 1, 0], [0, 0, 1], [1, 0, 0]])


def test_optomechanically_induced_transparency():
    equation = MasterEquation(g * (a.dag() * b + b.dag() * a), [(kappa, a), (gamma, b)])
    response = equation.response({"left": sqrt(kappa / 2) * a, "right": sqrt(kappa / 2) * a})
    cooperativity = 4 * g**2 / (kappa * gamma)
    assert response.ports == ("left", "right", "b")
    assert same(response.scattering[0, 0].subs(response.frequency, 0), cooperativity / (1 + cooperativity))


def random_model(seed):
    rng = random.Random(seed)

    def z():
        return Rational(rng.randint(-3, 3), 60) + I * Rational(rng.randint(-3, 3), 60)

    half = z() * a**2 + 4 * z() * a.dag() * b + z() * a * b + z() * a
    hamiltonian = half + sympy.physics.quantum.Dagger(half) + Rational(rng.randint(-4, 4), 5) * a.dag() * a
    jumps = rng.choice(
        [
            [a, a.dag() / 5, b],
            [a + z() * a.dag(), b],
            [a + I * b, (a.dag() - I * b.dag()) / 5, b / 2],
            [a + 2 * z() * b.dag(), b, a / 2],
        ]
    )
    return MasterEquation(hamiltonian, jumps)


@pytest.mark.parametrize("seed", range(6))
def test_random_models_keep_the_commutators_and_have_qutips_spectra(seed):
    equation = random_model(seed)
    response, omega, theta = equation.response(), 0.3, 0.7
    found = response.lambdify("omega", "theta")(omega, theta)
    signs = np.diag([1] * len(response.ports) + [-1] * len(response.ports))
    assert np.allclose(found.scattering @ signs @ found.scattering.conj().T, signs)

    levels, liouvillian = 7, equation.to_qutip(cutoffs=7)
    state, unit = qutip.steadystate(liouvillian), qutip.qeye(levels)
    z = [qutip.destroy(levels) & unit, unit & qutip.destroy(levels)]
    z = [x - qutip.expect(x, state) for x in z]
    z += [x.dag() for x in z]
    count, noise = len(response.ports), np.array(response.correlations, dtype=complex)
    for k, port in enumerate(response.ports):
        jump = sum(complex(x) * operator for x, operator in zip(response._solved.outputs[k, :], z, strict=True))
        heat, squeezing = noise[k, k].real, noise[k + count, k]
        assert found.emission[port] == pytest.approx(
            emitted(liouvillian, state, jump, heat, squeezing, omega), abs=2e-3
        )
        if not heat:
            x = jump * np.exp(-1j * theta)
            pushed = x * state + state * x.dag()
            current = sum(transform(liouvillian, x + x.dag(), pushed, s * omega) for s in (1, -1))
            assert found.homodyne[port] == pytest.approx(1 + current.real, abs=2e-3)


def transform(liouvillian, late, start, omega):
    """∫₀^∞ dτ e^{iωτ} Tr[late e^{Lτ} start]."""
    matrix = (-liouvillian - 1j * omega).to("CSR").data_as("csr_matrix").tocsc()
    solved = spsolve(matrix, start.full().ravel(order="F"))
    return np.trace(late.full() @ solved.reshape(start.shape, order="F"))


def emitted(liouvillian, state, jump, heat, squeezing, omega):
    """By Gardiner and Collett: the input that comes later is uncorrelated, and the earlier one acts by commutators."""

    def commuted(x):
        return x * state - state * x

    start = state * jump.dag() - heat * commuted(jump.dag()) + np.conj(squeezing) * commuted(jump)
    return heat + 2 * transform(liouvillian, jump, start, omega).real


def test_ports_take_the_baths_that_were_typed_with_them():
    external, inner = sympy.symbols("kappa_e kappa_i", real=True)
    ports = {"ex": r"\sqrt{\kappa_e}a", "in": r"\sqrt{\kappa_i}a"}
    typed = MasterEquation(0, [(external, a), (inner * (n + 1), a), (inner * n, a.dag())])
    joined = MasterEquation(0, [(external + inner * (n + 1), a), (inner * n, a.dag())])
    for response in typed.response(ports), joined.response(ports):
        assert list(response.correlations.diagonal()) == [0, n, 1, n + 1]
        lorentzian = external * inner * n / ((external + inner) ** 2 / 4 + response.frequency**2)
        assert same(response.emission["ex"], lorentzian)
    numbers = pickle.loads(pickle.dumps(typed.response(ports))).subs(kappa_e=0.7, kappa_i=0.3, n=2)
    assert list(numbers.correlations.diagonal()) == [0, 2, 1, 3]
    halves = MasterEquation(0, [(n + 1, a), (n, a.dag())]).response({"l": a / sqrt(2), "r": a / sqrt(2)})
    assert halves.emission == {"l": n, "r": n} and "same bath" in halves.to_text()


def test_baths_that_are_written_out():
    cascade = r"\dot\rho = D[a]\rho + 4D[b]\rho - 2([b^\dagger, a\rho] + [\rho a^\dagger, b])"
    response = MasterEquation.from_latex(cascade).response()
    s = I * response.frequency
    assert same(response.scattering[0, 0], (1 + 2 * s) * (2 + s) / ((1 - 2 * s) * (2 - s)))
    squeezed = zoo.squeezed_bath()
    inside = squeezed.subs(omega=0).expect(a**2).value
    assert same(squeezed.response().correlations[1, 0], inside)


def test_a_measurement_of_position_is_a_port():
    response = MasterEquation(a.dag() * a + b.dag() * b + (a.dag() * b + b.dag() * a), [a, b + b.dag()]).response()
    found = response.lambdify("omega", "theta")(0.4, np.pi / 2)
    assert response.ports == ("a", "b") and found.homodyne["b"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("ports", "cause"),
    [
        ({"ex": r"\sqrt{\eta\kappa}a"}, "add up to the rate ηκ.*--port 'lost="),
        ({"ex": r"\sqrt{2\kappa}a"}, "Lower their rates"),
        ({"ex": r"a^\dagger"}, "no part of a loss"),
        ({"ex": r"a^2"}, "no part of a loss"),
        ({"$x$": "a"}, "cannot name a port"),
    ],
)
def test_ports_that_do_not_fit_are_refused(ports, cause):
    with pytest.raises(Refusal, match=cause):
        AMPLIFIER.response(ports)


def test_models_without_a_response_are_refused():
    with pytest.raises(NotQuadratic, match="--linearize"):
        zoo.kerr().response()
    with pytest.raises(NoSteadyState):
        AMPLIFIER.subs(epsilon=1, kappa=1).response()
    with pytest.raises(Refusal, match="no port"):
        MasterEquation(a.dag() * a).response()


@pytest.mark.parametrize("equation", [AMPLIFIER, zoo.optomechanics(), zoo.squeezed_bath(), random_model(2)])
def test_the_page_reads_back(equation):
    reading = read_back(equation.response())
    assert reading.agreed > 10 and not reading.faults


def test_the_command_line_sets_a_parameter_that_only_a_port_has(capsys):
    ports = ["--port", r"ex=\sqrt{\eta\kappa}a", "--port", r"lost=\sqrt{(1-\eta)\kappa}a"]
    model = ["-e", r"\dot\rho=\frac{\epsilon}{2}[a^{\dagger2}-a^2,\rho]+\kappa D[a]\rho"]
    assert main(["response", *model, *ports, "--set", "eta=0.75", "--set", "kappa=1", "--format", "json"]) == 0
    data = json.loads(capsys.readouterr().out)
    at = {data["frequency"]: 0, data["phase"]: sympy.pi / 2, "epsilon": Rational(1, 4)}
    assert data["ports"] == ["ex", "lost"] and len(data["scattering"]) == 4
    assert sympy.sympify(data["homodyne"]["ex"]).subs(at) == 1 - Rational(3, 4) * Rational(8, 9)


def test_the_picture_shows_the_formulas():
    equation = AMPLIFIER.subs(epsilon=0.3, kappa=1)
    scattering, emission, homodyne = plot(equation, "response", vary={"omega": (-2, 2)}).axes
    omega, drawn = homodyne.lines[0].get_data()
    assert np.allclose(drawn, 1 - 2.4 / (1.6**2 + 4 * omega**2))
    assert np.allclose(emission.lines[0].get_ydata(), scattering.lines[0].get_ydata() - 1)
