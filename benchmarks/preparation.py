"""The steps that prepare a model, on two and three modes, against what one would do without them.

    python benchmarks/preparation.py

Each time is the median CPU time of fresh processes, after their imports. The peers are sympy's Gröbner
basis for the fixed points, and QuTiP's steady state of the model before it is linearised for the phonon number.
"""

import multiprocessing
import platform
import statistics
import time
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import qutip
import sympy
from sympy import I, Rational, cos, exp, symbols

from thirdquant_sym import MasterEquation, modes

REPEATS = 3

a, b, c = modes("a b c")
omega_c, omega_m, nu, g, J, F, kappa, gamma, n, t = symbols("omega_c omega_m nu g J F kappa gamma n t", real=True)
VALUES = {omega_c: 100, nu: 99, omega_m: 1, g: 0.01, F: 2, kappa: 0.4, gamma: 0.001, n: 0.3}
BATHS = [(kappa, a), (gamma * (n + 1), b), (gamma * n, b.dag())]


def optomechanics(more: Any = 0) -> MasterEquation:
    """In the laboratory frame."""
    free = omega_c * a.dag() * a + omega_m * b.dag() * b
    drive = I * F * (a.dag() * exp(-I * nu * t) - a * exp(I * nu * t))
    return MasterEquation(free - g * a.dag() * a * (b + b.dag()) + drive + more, BATHS)


def three_modes() -> MasterEquation:
    """With a second mirror."""
    return optomechanics(J * c.dag() * c - g * a.dag() * a * (c + c.dag()))


def counter_rotating() -> MasterEquation:
    """Three modes in a row, coupled by their positions."""
    free = omega_c * (a.dag() * a + b.dag() * b + c.dag() * c)
    coupling = (b + b.dag()) * (g * (a + a.dag()) + J * (c + c.dag()))
    return MasterEquation(free + coupling + F * cos(nu * t) * (a + a.dag()), BATHS)


def kerr_chain(*sites: Any) -> MasterEquation:
    """Driven at one end."""
    own = sum(-3 * x.dag() * x + x.dag() ** 2 * x**2 / 20 for x in sites)
    hopping = sum(x.dag() * y + y.dag() * x for x, y in pairwise(sites))
    return MasterEquation(own + hopping * Rational(7, 10) + 3 * (a + a.dag()), sites)


def fixed_points_by_sympy() -> int:
    """Their number for the Kerr dimer."""
    field = kerr_chain(a, b).mean_field()
    x, y = symbols("x:2", real=True), symbols("y:2", real=True)
    real = dict(zip(field.variables, [p + s * I * q for s in (1, -1) for p, q in zip(x, y, strict=True)], strict=True))
    equations = [part for right in field.equations for part in right.xreplace(real).expand().as_real_imag()]
    return len(sympy.real_roots(sympy.groebner(equations, *x, *y, order="grevlex").fglm("lex").exprs[-1]))


def transmon() -> MasterEquation:
    """With its readout cavity."""
    junction = -F * cos(g * (b + b.dag()))
    return MasterEquation(omega_c * a.dag() * a + junction + J * (a + a.dag()) * (b + b.dag()), BATHS, expand=6)


def kerr_photons() -> complex:
    """Of a mode with both drives and both losses, at about 30 photons."""
    hamiltonian = -3 * a.dag() * a + a.dag() ** 2 * a**2 / 20 + 5 * (a + a.dag()) + (a**2 + a.dag() ** 2) / 10
    return complex(MasterEquation(hamiltonian, [a, a**2 / 10]).expect(a.dag() * a).value)


def kerr_photons_by_qutip() -> complex:
    """With 90 levels."""
    x = qutip.destroy(90)
    hamiltonian = -3 * x.dag() * x + x.dag() ** 2 * x**2 / 20 + 5 * (x + x.dag()) + (x**2 + x.dag() ** 2) / 10
    return qutip.expect(x.dag() * x, qutip.steadystate(hamiltonian, [x, x**2 / 10]))


def phonons() -> float:
    """From the laboratory frame."""
    return float(optomechanics().subs(VALUES).in_frame().linearize().expect(b.dag() * b).value)


def phonons_by_qutip() -> float:
    """With 18 and 7 levels, for a mean field of four photons."""
    cavity, mirror = qutip.destroy(18) & qutip.qeye(7), qutip.qeye(18) & qutip.destroy(7)
    hamiltonian = cavity.dag() * cavity * (1 - 0.01 * (mirror + mirror.dag())) + mirror.dag() * mirror
    jumps = [0.4**0.5 * cavity, 0.0013**0.5 * mirror, 0.0003**0.5 * mirror.dag()]
    state = qutip.steadystate(hamiltonian + 2j * (cavity.dag() - cavity), jumps)
    return qutip.expect(mirror.dag() * mirror, state) - abs(qutip.expect(mirror, state)) ** 2


TASKS: dict[str, Callable[[], Any]] = {
    "frame, 3 modes in symbols": lambda: three_modes().in_frame(),
    "frame and RWA, 3 modes in symbols": lambda: counter_rotating().in_frame(rwa=True),
    "frame and linearisation, 3 modes in symbols": lambda: three_modes().in_frame().linearize(),
    "those and elimination, 2 modes in symbols": lambda: optomechanics().in_frame().linearize().eliminate(a),
    "those and elimination, 3 modes in symbols": lambda: three_modes().in_frame().linearize().eliminate(a),
    "fixed points, 3 Kerr modes": lambda: len(kerr_chain(a, b, c).mean_field().fixed_points),
    "fixed points, 2 Kerr modes": lambda: len(kerr_chain(a, b).mean_field().fixed_points),
    "phonon number": phonons,
    "expansion of a cosine, 2 modes in symbols": transmon,
    "exact steady state of a Kerr mode": kerr_photons,
}
PEERS: dict[str, Callable[[], Any]] = {
    "fixed points, 2 Kerr modes": fixed_points_by_sympy,
    "phonon number": phonons_by_qutip,
    "exact steady state of a Kerr mode": kerr_photons_by_qutip,
}


def once(name: str, peer: bool) -> tuple[float, Any]:
    """The CPU time of a task, and its answer if that is a number."""
    start = time.process_time()
    answer = (PEERS if peer else TASKS)[name]()
    return time.process_time() - start, answer if isinstance(answer, (int, float, complex)) else None


def measured(name: str, peer: bool = False) -> tuple[float, Any]:
    """The median over fresh processes."""
    with multiprocessing.get_context("fork").Pool(1, maxtasksperchild=1) as pool:
        runs = [pool.apply(once, (name, peer)) for _ in range(1 if peer else REPEATS)]
    return statistics.median(seconds for seconds, _ in runs), runs[0][1]


def main() -> None:
    """Print the table."""
    print(f"Python {platform.python_version()} on {platform.machine()}")
    for name in TASKS:
        seconds, answer = measured(name)
        line = f"{name:46}{seconds:7.3f} s"
        if name in PEERS:
            peer_seconds, peer_answer = measured(name, peer=True)
            if abs(answer - peer_answer) > 0.01 * abs(peer_answer):
                raise SystemExit(f"{name}: {answer}, but the peer has {peer_answer}")
            line += f"   the peer takes {peer_seconds:.3g} s, {peer_seconds / seconds:.1f} times as long"
        print(line, flush=True)


if __name__ == "__main__":
    main()
