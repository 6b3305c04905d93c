"""A normally ordered process in floating point, at given values of its parameters."""

import cmath
from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import flint
from sympy import Expr, ImmutableMatrix

from thirdquant_sym.algebra.matrices import sparse_matrix
from thirdquant_sym.algebra.sympy_private import from_complex
from thirdquant_sym.exact.evaluation import float_at
from thirdquant_sym.exact.factored import without_collecting
from thirdquant_sym.gaussian.ordering import normally_ordered, partners
from thirdquant_sym.gaussian.process import Process

if TYPE_CHECKING:
    from numpy import ndarray

Point = Mapping[Expr, complex]
Table = list[list[complex]]

ROUNDING = 1e-13
"""Relative to the largest entry of β, the size below which a rate is not told from zero."""


class Floating:
    """The counterpart of `Exact`. What a small model needs before its exact solution does not wait for numpy."""

    def __init__(self, process: Process, point: Point | None = None) -> None:
        self.process, self.size, self.quantum = process, process.drift.rows, process.space is not None
        self.partners = partners(process)
        known = dict(point or {})
        self.drift, self.diffusion, self.offset = (
            _table(m, known) for m in (process.drift, process.diffusion, process.offset)
        )
        self.scale = max(abs(x) for row in self.drift for x in row)
        self.is_finite = all(cmath.isfinite(x) for x in known.values())

    @staticmethod
    def of(process: Process) -> "Floating":
        """The one for any representation of a process without parameters."""
        return _shared(normally_ordered(process))

    @cached_property
    def gap(self) -> float:
        """The least real part of an eigenvalue of β."""
        return _least_eigenvalue(self.drift)

    @cached_property
    def rates(self) -> Table:
        """As `Exact.rates`."""
        half, drift = self.size // 2 if self.quantum else 0, self.drift
        return [
            [
                2 * row[m] + drift[j][k] * (k < half) + drift[k][j].conjugate() * (j < half)
                for k, m in enumerate(self.partners)
            ]
            for j, row in enumerate(self.diffusion)
        ]

    @cached_property
    def has_positive_rates(self) -> bool:
        """Whether `rates` is positive semidefinite, so that the equation is completely positive."""
        return _least_eigenvalue(self.rates) >= -ROUNDING * max(
            self.scale, *(abs(x) for row in self.rates for x in row)
        )

    @cached_property
    def covariance(self) -> "ndarray":
        """The Σ with βΣ + Σβᵀ = 2D, by Bartels and Stewart's method."""
        import numpy as np
        from scipy.linalg import solve_continuous_lyapunov

        drift, diffusion = np.array(self.drift) / self.scale, np.array(self.diffusion) / self.scale
        covariance = solve_continuous_lyapunov(drift, 2 * diffusion[:, self.partners])[:, self.partners]
        covariance = (covariance + covariance.T) / 2
        return (covariance + covariance[np.ix_(self.partners, self.partners)].conj()) / 2

    @cached_property
    def mean(self) -> "ndarray":
        """β⁻¹f."""
        import numpy as np

        mean = np.linalg.solve(np.array(self.drift), np.array(self.offset))
        return (mean + mean[self.partners].conj()) / 2

    def moments(self, first: float, second: float | None = None) -> "ndarray":
        """As `Exact.moments`."""
        import numpy as np

        added = np.repeat([first, first if second is None else second], self.size // 2) if self.quantum else 0
        return self.covariance[:, self.partners] + np.eye(self.size) * added

    def eigenvalues(self, first: float, second: float | None = None) -> "ndarray":
        """Those of `moments`, in rising order."""
        import numpy as np

        return np.linalg.eigvalsh(self.moments(first, second))

    @cached_property
    def violation(self) -> float:
        """How far the covariance is from that of a state: 0, or minus the least eigenvalue of ⟨δz δz†⟩."""
        values = self.eigenvalues(1, 0)
        return float(-values[0]) if values[0] < -self.accuracy * abs(values).max() else 0.0

    @property
    def accuracy(self) -> float:
        """An estimate of the relative error of the covariance."""
        return min(1e-6, 1e-12 + 1e-15 * self.scale / self.gap)


_shared = lru_cache(2)(Floating)


def _least_eigenvalue(matrix: Table) -> float:
    if len(matrix) <= 8:
        return min(float(x.real) for x in flint.acb_mat(matrix).eig(algorithm="approx"))
    import numpy as np

    return float(np.linalg.eigvals(np.array(matrix)).real.min())


def _table(matrix: ImmutableMatrix, known: dict[Expr, complex]) -> Table:
    table = [[0j] * matrix.cols for _ in range(matrix.rows)]
    for (j, k), x in matrix.todok().items():
        table[j][k] = float_at(x, known)
    return table


number = float_at


def denoised(array: "ndarray") -> "ndarray":
    """A complex array in which the parts that are only rounding errors beside their row and column are zero."""
    import numpy as np

    largest = abs(array).max(axis=1, keepdims=True)
    noise = 1e-15 * (np.sqrt(largest * largest.T) if array.shape[0] == array.shape[1] else largest)
    return np.where(abs(array.real) > noise, array.real, 0) + 1j * np.where(abs(array.imag) > noise, array.imag, 0)


def to_matrix(array: "ndarray | Sequence[Sequence[Any]]") -> ImmutableMatrix:
    """A sympy matrix of floats, `denoised`."""
    import numpy as np

    values = denoised(np.array(array, dtype=complex))
    rows, columns = np.nonzero(values)
    entries = values[rows, columns].tolist()
    with without_collecting():
        built = {value: from_complex(value) for value in set(entries)}
    positions = zip(rows.tolist(), columns.tolist(), strict=True)
    return sparse_matrix(len(values), len(values[0]), {at: built[x] for at, x in zip(positions, entries, strict=True)})
