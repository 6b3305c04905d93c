"""Many integrals at once, each bisected where it needs to be."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from thirdquant_sym.limits import MAX_PANELS

_ORDER = 16  # of the Clenshaw-Curtis rule, whose nodes include the ends, so that no step can hide beside one
_FIRST_PANELS, _BISECTIONS = 32, 48
_TOLERANCE = 1e-13  # for one panel, beside the whole integral of ∣f∣
_INTEGRALS_AT_ONCE = 256

_NODES = -np.cos(np.pi * np.arange(_ORDER + 1) / _ORDER)
_MOMENTS = [0 if n % 2 else 2 / (1 - n * n) for n in range(_ORDER + 1)]
_WEIGHTS = np.linalg.solve(chebyshev.chebvander(_NODES, _ORDER).T, _MOMENTS)

Integrand = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
"""Takes the integral to which each row of nodes belongs, and those rows. Gives the values and their errors."""


def integrals(integrand: Integrand, lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """∫ f from each of `lower` to the same of `upper`, and an estimate of each error, which is nan if there is none."""
    values, errors = np.zeros(len(lower), dtype=complex), np.zeros(len(lower))
    for first in range(0, len(lower), _INTEGRALS_AT_ONCE):
        batch = np.arange(first, min(first + _INTEGRALS_AT_ONCE, len(lower)))
        edges = np.linspace(lower[batch], upper[batch], _FIRST_PANELS + 1, axis=1)
        owner, start, end = np.repeat(batch, _FIRST_PANELS), edges[:, :-1].ravel(), edges[:, 1:].ravel()
        _accumulate(integrand, owner, start, end, values, errors)
    return values, errors


def _accumulate(
    integrand: Integrand, owner: np.ndarray, start: np.ndarray, end: np.ndarray, values: np.ndarray, errors: np.ndarray
) -> None:
    """Add each panel to its owner's value and error, once its halves agree with the whole."""

    def rule(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        half = (b - a) / 2
        found, error = integrand(owner, (a + half)[:, None] + half[:, None] * _NODES)
        return half * (found @ _WEIGHTS), abs(half) * ((error + 1e-15 * abs(found)) @ _WEIGHTS)

    whole, finished = rule(start, end)[0], np.zeros(len(values))
    for _ in range(_BISECTIONS):
        middle = (start + end) / 2
        (left, left_error), (right, right_error) = rule(start, middle), rule(middle, end)
        size, rounding, change = abs(left) + abs(right), left_error + right_error, abs(left + right - whole)
        scale = finished + np.bincount(owner, size, len(values))
        again = change > _TOLERANCE * scale[owner] + 2 * rounding
        for total, part in (values, left + right), (errors, change + rounding), (finished, size):
            np.add.at(total, owner[~again], part[~again])
        owner, whole = np.tile(owner[again], 2), np.r_[left[again], right[again]]
        start, end = np.r_[start[again], middle[again]], np.r_[middle[again], end[again]]
        if not 0 < len(owner) <= MAX_PANELS:
            break
    errors[owner] = np.nan
