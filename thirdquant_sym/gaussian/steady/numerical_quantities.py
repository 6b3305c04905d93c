"""The quantities of `quantities.py` in decimals, each to `ACCURACY` times the larger of 1 and its value.

The purity is to that accuracy relative to itself, however small it is.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import sympy
from flint import arb
from sympy import Expr, Float, S

from thirdquant_sym.errors import Refusal
from thirdquant_sym.exact import dense
from thirdquant_sym.gaussian.ordering import normally_ordered
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.gaussian.steady import accurate
from thirdquant_sym.gaussian.steady.accurate import ACCURACY, Solution
from thirdquant_sym.gaussian.steady.numerical_moments import steady_solution, symplectic_form
from thirdquant_sym.gaussian.steady.quantities import TWO_MODES, Parts
from thirdquant_sym.gaussian.steady.reasons import Flaw, NoEntropyProduction

_Estimate = tuple[Any, Any]
"""A value and a bound on its error."""


def numerical_quantity(process: Process, name: str, parts: Parts = TWO_MODES) -> Expr:
    """The quantity of this name. If doubles would not give it to `ACCURACY`, the model is solved with more digits."""
    formula = partial(_log_negativity, parts) if name == "log-negativity" else _FORMULAS[name]
    solution = steady_solution(process)
    with solution.precision():
        value, error = map(float, formula(solution))
    if error > ACCURACY * (1 if name == "purity" else max(1, abs(value))):
        solution = accurate.solved(normally_ordered(process), precise=True) or solution
        with solution.precision():
            value, error = map(float, formula(solution))
    number = Float(value) if abs(value) > error else S.Zero
    return sympy.exp(number).evalf() if name == "purity" else number


def _log_purity(solution: Solution) -> _Estimate:
    """ln Tr ρ² = −½ ln det 2Σ_W."""
    return -dense.log_determinant(2 * solution.ordered(0.5)) / 2, solution.volume_error


def _wehrl_entropy(solution: Solution) -> _Estimate:
    """N + ½ ln det Σ_Q."""
    return len(solution.covariance) // 2 + dense.log_determinant(solution.ordered(1)) / 2, solution.volume_error


def _entropy(solution: Solution) -> _Estimate:
    """Σ (n + 1) ln(n + 1) − n ln n, where n + ½ are the symplectic eigenvalues."""
    wigner, error = solution.ordered(0.5), solution.volume_error
    occupations = [arb(nu) - 0.5 for nu in dense.paired_eigenvalues(symplectic_form(len(wigner)), wigner)]
    rounding = solution.rounding * dense.largest(wigner)
    value = sum(((n + 1) * n.log1p() - n * n.log() for n in occupations if n > rounding), arb(0))
    steepest = math.log(len(wigner) / error) + 1 if error else 0  # the slope of −n ln n, at an n that is all error
    return value.mid(), error * steepest


def _log_negativity(parts: Parts, solution: Solution) -> _Estimate:
    """Σ max(0, −ln 2ν), over the symplectic eigenvalues ν once the momenta of the second part are reversed."""
    (first, second), count = parts, len(solution.covariance) // 2
    kept = [k + shift for shift in (0, count) for k in (*first, *second)]
    signs = np.array([-1 if k - count in second else 1 for k in kept])
    transposed = solution.ordered(0.5)[np.ix_(kept, kept)] * np.outer(signs, signs)
    eigenvalues = dense.paired_eigenvalues(symplectic_form(len(kept)), transposed)
    return sum(max(arb(0), -(2 * arb(nu)).log().mid()) for nu in eigenvalues), solution.volume_error


def _entropy_production(solution: Solution) -> _Estimate:
    """⟨zᵀAᵀD⁻¹Az⟩_Q − tr A, for the damping A and the diffusion D that the baths give to Q."""
    drift, form = solution.drift, symplectic_form(len(solution.drift))
    damping = (drift + form @ drift.T @ form.T) / 2
    wigner_diffusion = solution.diffusion + (drift + drift.T) / 4
    diffusion = wigner_diffusion + (damping + damping.T) / 4
    rates = dense.with_imaginary_part(2 * wigner_diffusion, (drift @ form + form @ drift.T) / 2)
    tolerance = 100 * solution.rounding * (dense.largest(drift) + dense.largest(diffusion))
    if not dense.is_positive(rates, tolerance):
        raise Refusal(NoEntropyProduction(Flaw.NOT_COMPLETELY_POSITIVE))
    if dense.largest(damping @ diffusion - diffusion @ damping.T) > tolerance * dense.largest(diffusion):
        raise Refusal(NoEntropyProduction(Flaw.NO_DETAILED_BALANCE))
    forces = dense.least_solution(diffusion, damping, tolerance)
    if forces is None:
        raise Refusal(NoEntropyProduction(Flaw.NO_DIFFUSION))
    weights, second = damping.T @ forces, solution.ordered(1) + solution.mean @ solution.mean.T
    doubt = np.outer(solution.widths, solution.widths) + 2 * solution.mean_noise * dense.largest(solution.mean)
    error = np.sum(abs(weights) * (doubt + solution.rounding * abs(second)))
    return np.sum(weights * second) - np.trace(damping), error


_FORMULAS: dict[str, Callable[[Solution], _Estimate]] = {
    "purity": _log_purity,
    "entropy": _entropy,
    "wehrl-entropy": _wehrl_entropy,
    "entropy-production": _entropy_production,
}
