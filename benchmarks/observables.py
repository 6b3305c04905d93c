"""The moments and spectra of linearised optomechanics, against its steady state. All six parameters are symbols.

    python benchmarks/observables.py

Each measurement is the median CPU time of fresh processes, after their imports, from building the model to sympy
values. Each answer is checked at one point against scipy.
"""

import importlib
import multiprocessing
import platform
import statistics
import time
import timeit
from functools import partial
from typing import Any

import numpy as np
import sympy
from scipy.linalg import expm, solve_sylvester
from sympy import symbols

from thirdquant_sym import MasterEquation, lambdify, modes

REPEATS = 5
POINT = {"Delta": 1.0, "omega": 1.2, "g": 0.1, "kappa": 0.5, "gamma": 0.1, "nbar": 2.0, "tau": 0.7, "nu": 0.9}
POINT["t"] = POINT["tau"]
FIRST_ORDER = r"b^\dagger(\tau) b(0)"
TASKS = {
    "steady covariance": lambda model, b: model.steady_state("P").covariance,
    "steady value of b†b": lambda model, b: model.expect(b.dag() * b).value,
    "closed set of b†b": lambda model, b: model.expect(b.dag() * b).equations,
    "spectrum of b†(τ) b(0)": lambda model, b: model.expect(FIRST_ORDER).spectrum,
    "C(τ) of b†(τ) b(0)": lambda model, b: model.expect(FIRST_ORDER).value,
    "scattering matrix": lambda model, b: model.response().scattering[0, 0],
    "b†b for small g² and γ": lambda model, b: model.expect(b.dag() * b).leading_order(r"g^2, \gamma").value,
    "b†b at the time t": lambda model, b: model.expect(b.dag() * b, initial="vacuum, vacuum").value,
}


def truth() -> list[Any]:
    """The answers to `TASKS` at `POINT`, for the variables (a, b, a†, b†). The closed set has ten moments."""
    Delta, omega, g, kappa, gamma, nbar, tau, nu, _ = POINT.values()
    coupling, own = 1j * g * np.array([[0, 1], [1, 0]]), np.diag([1j * Delta + kappa / 2, 1j * omega + gamma / 2])
    drift = np.block([[own + coupling, coupling], [-coupling, own.conj() - coupling]])
    noise = np.zeros((4, 4))
    noise[0, 2], noise[1, 3], noise[3, 1] = kappa, gamma * (nbar + 1), gamma * nbar
    moments, unit = solve_sylvester(drift, drift.T, noise.astype(complex)), np.eye(4)
    spectrum = np.linalg.solve(drift + 1j * nu * unit, noise) @ np.linalg.inv(drift.T - 1j * nu * unit)
    reflection = 1 - kappa * np.linalg.inv(drift - 1j * nu * unit)[0, 0]
    cooling, heating = (g**2 * kappa / (kappa**2 / 4 + (Delta + sign * omega) ** 2) for sign in (-1, 1))
    cooled = (gamma * nbar + heating) / (gamma + cooling - heating)
    decay = expm(-drift * tau)
    later = moments + decay @ (np.eye(4, k=2) - moments) @ decay.T
    steady = moments[3, 1]
    return [steady, steady, 10, spectrum[3, 1], (decay @ moments)[3, 1], reflection, cooled, later[3, 1]]


def measure(task: str) -> tuple[float, complex]:
    for module in "results.expect", "results.response", "results.leading_order", "latex.read":
        importlib.import_module(f"thirdquant_sym.{module}")
    start = time.process_time()
    (a, b), (Delta, omega, g, kappa, gamma, nbar) = modes("a b"), symbols(list(POINT)[:6], real=True)
    hamiltonian = Delta * a.dag() * a + omega * b.dag() * b + g * (a + a.dag()) * (b + b.dag())
    model = MasterEquation(hamiltonian, [(kappa, a), (gamma * (nbar + 1), b), (gamma * nbar, b.dag())])
    answer = TASKS[task](model, b)
    seconds = time.process_time() - start
    if isinstance(answer, dict):
        return seconds, len(answer)
    function = lambdify(answer[3, 1] if answer.is_Matrix else answer)
    return seconds, function(**{name: POINT[name] for name in function.parameters})


def sweep() -> None:
    """The phonon number on a grid, with our bound on the error and by `sympy.lambdify` without one."""
    (a, b), (Delta, omega, g, kappa, gamma, nbar) = modes("a b"), symbols(list(POINT)[:6], real=True)
    hamiltonian = Delta * a.dag() * a + omega * b.dag() * b + g * (a + a.dag()) * (b + b.dag())
    model = MasterEquation(hamiltonian, [(kappa, a), (gamma * (nbar + 1), b), (gamma * nbar, b.dag())])
    number, arguments = model.expect(b.dag() * b).value, (Delta, g, omega, kappa, gamma, nbar)
    grid = np.linspace(0.1, 2, 500)[:, None], np.linspace(0, 0.1, 500), 1, 0.2, 1e-5, 100
    functions = lambdify(number, *arguments), sympy.lambdify(arguments, number, cse=True)
    if not np.allclose(*(function(*grid) for function in functions)):
        raise SystemExit("The two sweeps differ.")
    ours, plain = (min(timeit.repeat(partial(f, *grid), timer=time.process_time, number=1)) for f in functions)
    print(f"{'sweep of 250,000 points':24} {ours:6.3f} s {ours / plain:5.1f} times sympy.lambdify's")


def main() -> None:
    print(f"Python {platform.python_version()} on {platform.machine()}")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        runs = pool.map(measure, list(TASKS) * REPEATS, chunksize=1)
    medians = [statistics.median(seconds for seconds, _ in runs[k :: len(TASKS)]) for k in range(len(TASKS))]
    for task, seconds, (_, answer), true in zip(TASKS, medians, runs, truth(), strict=False):
        if not np.isclose(answer, true):
            raise SystemExit(f"{task}: {answer} differs from {true}")
        print(f"{task:24} {seconds:6.3f} s {seconds / medians[0]:5.1f} times the steady covariance")
    sweep()


if __name__ == "__main__":
    main()
