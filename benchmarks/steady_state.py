"""The symbolic steady state, from building the model to a sympy covariance, against sympy's own solvers.

    python benchmarks/steady_state.py

Each measurement is the CPU time of a fresh process, after its imports. Each answer is checked at one point against
scipy. The exit status is 1 if a target is missed.
"""

import importlib
import multiprocessing
import platform
import resource
import sys
import time
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import sympy
from sympy import Matrix, Rational, symbols
from sympy.polys.matrices import DomainMatrix

from thirdquant_sym import MasterEquation, modes

Delta, omega, g, kappa, gamma, nbar = symbols("Delta omega g kappa gamma nbar", real=True)


def bath(mode: Any, rate: Any, occupation: Any) -> list[tuple[Any, Any]]:
    return [(rate * (occupation + 1), mode), (rate * occupation, mode.dag())]


def hopping(x: Any, y: Any) -> Any:
    return x.dag() * y + y.dag() * x


def optomechanics() -> MasterEquation:
    a, b = modes("a b")
    hamiltonian = Delta * a.dag() * a + omega * b.dag() * b + g * (a + a.dag()) * (b + b.dag())
    return MasterEquation(hamiltonian, [(kappa, a), *bath(b, gamma, nbar)])


def three_modes() -> MasterEquation:
    a = modes("a_1:4")
    w, j, k, n = (symbols(names, real=True) for names in ("omega_1:4", "J_1:3", "kappa_1:4", "n_1:4"))
    hamiltonian = sum(w[m] * a[m].dag() * a[m] for m in range(3)) + sum(j[m] * hopping(a[m], a[m + 1]) for m in (0, 1))
    return MasterEquation(hamiltonian, [jump for m in range(3) for jump in bath(a[m], k[m], n[m])])


def chain(length: int = 30) -> MasterEquation:
    a = modes(f"a_1:{length + 1}")
    j, left, right, hot, cold = symbols("J kappa_L kappa_R n_L n_R", real=True)
    hamiltonian = sympy.Add(*(omega * x.dag() * x for x in a), *(j * hopping(x, y) for x, y in pairwise(a)))
    return MasterEquation(hamiltonian, [*bath(a[0], left, hot), *bath(a[-1], right, cold)])


def three_mode_optomechanics() -> MasterEquation:
    a, *b = modes("a b_1 b_2")
    w, c, k, n = (symbols(names, real=True) for names in ("omega_1:3", "g_1:3", "gamma_1:3", "n_1:3"))
    terms = [w[m] * x.dag() * x + c[m] * (a + a.dag()) * (x + x.dag()) for m, x in enumerate(b)]
    jumps = [jump for m, x in enumerate(b) for jump in bath(x, k[m], n[m])]
    return MasterEquation(Delta * a.dag() * a + sum(terms), [(kappa, a), *jumps])


def numerical_chain(length: int = 200) -> MasterEquation:
    a = modes(f"a_1:{length + 1}")
    sites = (Rational(100 + k % 7, 100) * x.dag() * x + (x**2 + x.dag() ** 2) / 200 for k, x in enumerate(a))
    hamiltonian = sympy.Add(*sites, *(hopping(x, y) / 5 for x, y in pairwise(a)))
    return MasterEquation(hamiltonian, [*bath(a[0], 1, 2), *((Rational(1, 20), x) for x in a)])


def real_system() -> tuple[list[Any], list[Any]]:
    """Optomechanics in the quadratures x_a, p_a, x_b, p_b: ten linear equations and their unknowns."""
    drift = Matrix(
        [
            [kappa / 2, -Delta, 0, 0],
            [Delta, kappa / 2, 2 * g, 0],
            [0, 0, gamma / 2, -omega],
            [2 * g, 0, omega, gamma / 2],
        ]
    )
    noise = sympy.diag(kappa / 2, kappa / 2, gamma * (2 * nbar + 1) / 2, gamma * (2 * nbar + 1) / 2)
    covariance = Matrix(4, 4, lambda j, k: sympy.Symbol(f"s{min(j, k)}{max(j, k)}"))
    residual, upper = drift * covariance + covariance * drift.T - noise, [(j, k) for j in range(4) for k in range(j, 4)]
    return [sympy.expand(2 * residual[at]) for at in upper], [covariance[at] for at in upper]


def linsolve() -> list[Any]:
    return list(*sympy.linsolve(*real_system()))


def solve_den() -> list[Any]:
    matrix, right = map(DomainMatrix.from_Matrix, sympy.linear_eq_to_matrix(*real_system()))
    matrix, right = matrix.unify(right)
    numerators, denominator = matrix.solve_den(right)
    return list(numerators.to_Matrix() / matrix.domain.to_sympy(denominator))


def scipy_lyapunov(size: int = 400) -> float:
    """The CPU seconds that scipy takes for the Lyapunov equation of `numerical_chain`, given as arrays."""
    import numpy as np
    from scipy.linalg import solve_continuous_lyapunov

    pde = numerical_chain(size // 2).fokker_planck("W")
    drift, diffusion = (np.zeros((size, size), dtype=complex) for _ in range(2))
    for array, matrix in (drift, pde.drift), (diffusion, pde.diffusion):
        for place, entry in matrix.todok().items():
            array[place] = complex(entry)
    start = time.process_time()
    solve_continuous_lyapunov(drift, 2 * np.roll(diffusion, size // 2, axis=1))
    return time.process_time() - start


def value(expr: Any, known: dict[Any, complex]) -> complex:
    return complex(importlib.import_module("thirdquant_sym.gaussian.floating_process").number(expr, known))


def measure(case: Callable[[], Any]) -> tuple[float, float]:
    """CPU seconds and peak megabytes, for an answer that has been checked."""
    for module in "sympy.physics.quantum", "thirdquant_sym.results.steady_state":
        importlib.import_module(module)
    start = time.process_time()
    model = case()
    if isinstance(model, MasterEquation):
        covariance = model.steady_state("W", numeric=case is numerical_chain).covariance
    seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    import numpy as np
    from scipy.linalg import solve_sylvester

    equation = model if isinstance(model, MasterEquation) else optomechanics()
    point = {p: complex(0.1 if p.name[0] == "g" else 1 + k / 7) for k, p in enumerate(equation.parameters)}
    pde = equation.fokker_planck("W")
    drift, diffusion = (
        np.array([[value(x, point) for x in row] for row in m.tolist()]) for m in (pde.drift, pde.diffusion)
    )
    expected = solve_sylvester(drift, drift.T, 2 * diffusion)
    if isinstance(model, MasterEquation):
        assert np.allclose([value(x, point) for x in covariance.row(0)], expected[0])
    else:
        assert np.isclose(value(model[0] + model[4], point), 2 * expected[0, 2])  # ⟨x²⟩ + ⟨p²⟩ = 2⟨|α|²⟩
    return seconds, peak / (1 << 20 if sys.platform == "darwin" else 1 << 10)


def best(case: Callable[[], Any], repeats: int) -> tuple[float, float]:
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        return min(pool.map(measure, [case] * repeats, chunksize=1))


def main() -> int:
    print(f"{platform.machine()}, Python {platform.python_version()}, sympy {sympy.__version__}\n")
    slow, fast = best(linsolve, 1)[0], best(solve_den, 3)[0]
    print(f"Optomechanics in real quadratures: linsolve {slow:.2f} s, DomainMatrix.solve_den {fast:.3f} s\n")
    print("| Model | CPU time | Memory | Limit | linsolve's time over ours |\n| --- | --- | --- | --- | --- |")
    missed, lyapunov = False, min(scipy_lyapunov() for _ in range(3))
    for name, case, repeats, limit in [
        ("Linearised optomechanics, 6 symbols", optomechanics, 3, min(slow / 50, fast)),
        ("Three number-conserving modes, 11 symbols", three_modes, 3, slow / 10),
        ("Uniform chain of 30 between two baths, 6 symbols", chain, 3, slow / 2),
        ("Three-mode optomechanics, 10 symbols", three_mode_optomechanics, 1, 0.4 * slow),
        ("200 squeezed modes in floating point", numerical_chain, 3, 4 * lyapunov),
    ]:
        seconds, megabytes = best(case, repeats)
        missed |= seconds > limit or megabytes > 2000
        against = f"{slow / seconds:.3g}" + (f" (solve_den's: {fast / seconds:.3g})" if case is optomechanics else "")
        against += f" ({seconds / lyapunov:.2g} times scipy's)" if case is numerical_chain else ""
        print(f"| {name} | {seconds:.3g} s | {megabytes:.0f} MB | {limit:.3g} s | {against} |", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
