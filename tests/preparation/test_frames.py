import json
import pickle

import numpy as np
import pytest
import qutip
from sympy import Function, I, Rational, cos, exp, sin, symbols, sympify

from tests.preparation.oracle import evolved, ladder, order
from thirdquant_sym import MasterEquation, PhysicsWarning, Refusal, modes, rho

a, b = modes("a b")
omega, nu, mu, g, kappa, epsilon, phi, t = symbols("omega nu mu g kappa epsilon phi t", real=True)


def drive(mode, frequency):
    return mode.dag() * exp(-I * frequency * t) + mode * exp(I * frequency * t)


def test_a_frame_is_exact_for_the_hamiltonian_the_jumps_and_written_out_terms():
    written = (a * rho * a - (a**2 * rho + rho * a**2) / 2) / 10
    written += (a.dag() * rho * a.dag() - (a.dag() ** 2 * rho + rho * a.dag() ** 2) / 2) / 10
    hamiltonian = 2 * a.dag() * a + a.dag() ** 2 * b + b.dag() * a**2 + sin(3 * t + 1) * (b + b.dag())
    lab = MasterEquation(hamiltonian, [a + b.dag() / 2, a, a.dag() / 2], terms=written)
    rotating = lab.in_frame({a: Rational(3, 2), b: -1})

    A, B = ladder(4, 4)
    generator = qutip.liouvillian(1.5 * A.dag() * A - B.dag() * B)
    for time in Rational(3, 10), Rational(17, 10):
        H = 2 * A.dag() * A + A.dag() ** 2 * B + B.dag() * A**2 + np.sin(3 * float(time) + 1) * (B + B.dag())
        original = qutip.liouvillian(H, [A + B.dag() / 2, A, A.dag() / 2])
        original += (qutip.lindblad_dissipator(A, A.dag()) + qutip.lindblad_dissipator(A.dag(), A)) / 10
        turn = (generator * float(time)).expm()
        expected = (turn.dag() * original * turn - generator).full()
        found = rotating.to_qutip({t: time}, 4).full()
        low = np.add.outer(*[[max(j, k) > 2 for j in range(4) for k in range(4)]] * 2).ravel() == 0  # off the cutoff
        assert np.allclose(found[np.ix_(low, low)], expected[np.ix_(low, low)], atol=1e-12)


@pytest.mark.parametrize(
    ("hamiltonian", "frequencies"),
    [
        (drive(a, nu) + a.dag() * a * (b + b.dag()), {a: nu}),
        (drive(a, nu) + a.dag() * b + b.dag() * a, {a: nu, b: nu}),
        (drive(a, nu) + a * b.dag() ** 2 + a.dag() * b**2, {a: nu, b: nu / 2}),
        (drive(a, nu) + a * b * exp(I * mu * t) + a.dag() * b.dag() * exp(-I * mu * t), {a: nu, b: mu - nu}),
        (a * b * exp(I * (mu * t + phi)) + a.dag() * b.dag() * exp(-I * (mu * t + phi)), {a: mu / 2, b: mu / 2}),
        (cos(nu * t) * (a + a.dag()) + I * sin(nu * t) * (a - a.dag()), {a: nu}),
        (a.dag() * b + b.dag() * a, {}),
    ],
)
def test_the_frame_is_found_in_which_nothing_depends_on_time(hamiltonian, frequencies):
    lab = MasterEquation(hamiltonian, [(kappa, a), b])
    assert lab.in_frame() == lab.in_frame(frequencies)
    assert t not in lab.in_frame().parameters


def test_a_squeezed_bath_sets_the_frame():
    lab = MasterEquation(omega * a.dag() * a, [2 * a + exp(-2 * I * nu * t) * a.dag()])
    assert lab.in_frame() == MasterEquation((omega - nu) * a.dag() * a, [2 * a + a.dag()])


def test_terms_that_conflict_are_named_and_no_others():
    hamiltonian = epsilon * drive(a, nu) + g * (a.dag() * b + b.dag() * a) + phi * drive(b, mu) + a.dag() ** 2 * a**2
    with pytest.raises(Refusal) as refusal:
        MasterEquation(hamiltonian, [(kappa, a)]).in_frame()
    message = str(refusal.value)
    assert all(part in message for part in ("Ω_a = ν", "Ω_b = μ", "Ω_a − Ω_b = 0", "--frame"))
    assert "κ" not in message and "a†²" not in message


@pytest.mark.parametrize(
    ("hamiltonian", "words"),
    [(cos(nu * t) * a.dag() * a, "every frame"), (Function("f", real=True)(t) * drive(a, nu), "f(t)")],
)
def test_what_no_frame_removes_is_refused(hamiltonian, words):
    with pytest.raises(Refusal, match="no rotating frame") as refusal:
        MasterEquation(hamiltonian, [a]).in_frame()
    assert words in str(refusal.value)


@pytest.mark.parametrize("frame", [{a: I}, {a: t}, {a: b}, {b: 1}, {a: 1, "a": 2}, [a], {a: "a^\\dagger"}])
def test_a_bad_frame_is_refused(frame):
    with pytest.raises(Refusal):
        MasterEquation(a.dag() * a, [a]).in_frame(frame)


def test_the_error_of_the_rwa_falls_as_coupling_over_frequency():
    lab = MasterEquation(omega * (a.dag() * a + b.dag() * b) + (a + a.dag()) * (b + b.dag()), [a + a.dag()])
    averaged = lab.in_frame({a: omega, b: omega}).rwa()
    assert averaged == MasterEquation(a.dag() * b + b.dag() * a, [a, a.dag()])
    A, B = ladder(6, 5)
    start, times = qutip.tensor(qutip.fock_dm(6, 0), qutip.fock_dm(5, 1)), np.linspace(0, 0.2, 41)
    slow, errors = evolved(averaged.to_qutip({}, [6, 5]), start, times), []
    for frequency in 40, 80:
        free = frequency * (A.dag() * A + B.dag() * B)
        states = evolved(free + (A + A.dag()) * (B + B.dag()), start, times, [A + A.dag()])
        turns = [(1j * time * free).expm() for time in times]
        errors.append(max((u * x * u.dag() - y).norm("fro") for u, x, y in zip(turns, states, slow, strict=True)))
    assert order(errors) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("values", [{}, {omega: 50, nu: 49, mu: 3, epsilon: 1, g: 1}])
def test_the_rwa_keeps_what_is_slow(values):
    modulation = g * cos(mu * t) * a.dag() * a
    lab = MasterEquation(omega * a.dag() * a + 2 * epsilon * cos(nu * t) * (a + a.dag()) + modulation, [a]).subs(values)
    averaged = lab.in_frame({a: omega.subs(values)}).rwa()
    assert averaged == MasterEquation(epsilon * drive(a, nu - omega) + modulation, [a]).subs(values)
    assert "are kept" in averaged.to_text()


def test_the_frame_for_the_rwa_passes_over_counter_rotating_terms():
    hamiltonian = omega * a.dag() * a + 2 * cos(nu * t) * (a + a.dag()) + g * (a + a.dag()) * (b + b.dag())
    lab = MasterEquation(hamiltonian, [a])
    with pytest.raises(Refusal, match="rwa=True"):
        lab.in_frame()
    detunings = (omega - nu) * a.dag() * a - nu * b.dag() * b
    assert lab.in_frame(rwa=True) == MasterEquation(detunings + a + a.dag() + g * (a.dag() * b + b.dag() * a), [a])


def test_the_rwa_needs_a_frame_and_warns_where_it_plainly_fails():
    lab = MasterEquation(a.dag() * a + g * (a**2 + a.dag() ** 2), [a])
    with pytest.raises(Refusal, match="--frame"):
        lab.rwa()
    with pytest.warns(PhysicsWarning, match="rotating-wave"):
        lab.subs(g=5).in_frame({a: 1}).rwa()


def test_the_condition_of_the_rwa_counts_the_frequency_of_a_mode_that_was_not_rotated():
    lab = MasterEquation(omega * a.dag() * a + nu * b.dag() * b + g * (a.dag() * b + b.dag() * a), [a])
    (condition,) = json.loads(lab.in_frame({a: omega}).rwa().to_json())["steps"][1]["conditions"]
    assert sympify(condition["large"][0], {"omega": omega, "nu": nu}) in (omega - nu, nu - omega)
    with pytest.warns(PhysicsWarning, match="g ≪ 0"):
        lab.subs(nu=omega).in_frame({a: omega}).rwa()


def test_values_may_come_before_or_after_even_at_a_resonance():
    lab = MasterEquation(omega * a.dag() * a + nu * b.dag() * b + g * (a + a.dag()) * (b + b.dag()), [a])
    averaged = pickle.loads(pickle.dumps(lab.in_frame({a: omega, b: nu}).rwa()))
    assert averaged == MasterEquation(0, [a], modes=[a, b])
    resonant = averaged.subs(omega=7, nu=7)
    assert resonant == lab.subs(omega=7, nu=7).in_frame({a: 7, b: 7}).rwa()
    assert resonant == MasterEquation(g * (a.dag() * b + b.dag() * a), [a])
    frame, rwa = json.loads(resonant.to_json())["steps"]
    assert frame["frequencies"] == {"a": "7", "b": "7"}
    assert rwa["conditions"] == [{"small": ["g"], "large": ["14"], "ratio": None}]


def test_a_value_of_the_time_is_put_in_after_the_frame():
    rotating = MasterEquation(g * (a + a.dag()), [(kappa, a)]).in_frame({a: nu})
    expected = MasterEquation(g * (a * exp(-6 * I) + a.dag() * exp(6 * I)) - 3 * a.dag() * a, [(kappa, a)])
    assert rotating.subs(t=2).subs(nu=3) == rotating.subs(t=2, nu=3) == rotating.subs(nu=3).subs(t=2) == expected
