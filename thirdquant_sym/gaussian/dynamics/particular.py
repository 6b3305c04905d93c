"""Particular solutions of dm/dt = f(t) − βm and dΣ/dt = 2D − βΣ − Σβᵀ.

For a constant drive they are the steady mean and covariance, where those exist. Every process has them, undamped or
unstable as it may be: a resonance gives a power of t. A term tᵏe^{λt} of the drive gives e^{λt} times a polynomial.
Any other solution differs from them by a term in the propagator.
"""

import contextlib
import math
from collections import defaultdict
from functools import cached_property, lru_cache
from itertools import zip_longest

from sympy import Expr, MatrixBase, S, Symbol

from thirdquant_sym.exact import linear, matrices
from thirdquant_sym.exact.linear import Rows
from thirdquant_sym.exact.ring import Fraction, Ring
from thirdquant_sym.gaussian import lyapunov
from thirdquant_sym.gaussian.dynamics.drive import CONSTANT, split, with_constant_drive
from thirdquant_sym.gaussian.dynamics.eigenvalues import Rates
from thirdquant_sym.gaussian.dynamics.waves import Wave
from thirdquant_sym.gaussian.exact_process import Exact
from thirdquant_sym.gaussian.ordering import normally_ordered
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.gaussian.variables import VariableMap, from_ladder, vacuum_of


def ingredients(process: Process) -> list[Expr | MatrixBase]:
    """What a ring must hold for `Particular`."""
    ordered = normally_ordered(process)
    drive = split(ordered.offset).ingredients
    return [ordered.drift, ordered.diffusion, *drive, from_ladder(process), vacuum_of(process)]


@lru_cache(4)
def rates_of(process: Process) -> Rates:
    """The spectrum of a process, in a ring that serves `Particular` too."""
    return Rates(process.drift, *ingredients(process), taken=process.variables)


class Particular:
    """The particular solutions in the variables of a process. A polynomial is a list with its constant term first."""

    def __init__(self, ring: Ring, process: Process) -> None:
        self.ring, self.size = ring, process.drift.rows
        ordered = normally_ordered(process)
        self._drive = split(ordered.offset)
        self._exact = Exact(with_constant_drive(ordered), ring)
        self._map, self._vacuum = VariableMap(ring, from_ladder(process)), vacuum_of(process)

    def in_variables(self, covariance: Rows) -> Rows:
        """A normally ordered covariance as that of the variables."""
        return self._map.covariance(covariance, self._vacuum)

    @cached_property
    def mean(self) -> list[Rows]:
        """The polynomial of columns that the constant part of the drive gives."""
        try:
            terms: list[Rows] = [[[x] for x in self._exact.mean]]
        except linear.Singular:
            terms = _polynomial_solution(self._exact.drift, self._exact.offset)
        return list(map(self._map.mean, terms))

    def mean_waves(self, time: Symbol) -> list[Wave]:
        """The solution for all the terms tᵏe^{λt} of the drive."""
        ring = self.ring
        waves = [Wave(column, time**power, ring.zero) for power, column in enumerate(self.mean)]
        for harmonic, force in self._drive.harmonics.items():
            if harmonic == CONSTANT:
                continue
            exponent = ring(harmonic.exponent)
            shifted = matrices.plus_scalar(self._exact.drift, exponent)
            terms = _response_to_power(shifted, ring.matrix(force), harmonic.power)
            waves += [
                Wave(self._map.mean(column), time**power, -exponent)
                for power, column in enumerate(terms)
                if not matrices.vanishes(column)
            ]
        return waves

    @property
    def pulses(self) -> dict[Expr, Rows]:
        """The rest of the drive: each function of time, and its column."""
        return {pulse: self._map.mean(self.ring.matrix(force)) for pulse, force in self._drive.pulses.items()}

    @cached_property
    def covariance(self) -> list[Rows]:
        """A polynomial of symmetric matrices."""
        self._exact.check_size(None)
        try:
            constant, *growing = [self._exact.covariance]
        except linear.Singular:
            constant, *growing = self._without_noise() or self._resonant_covariance()
        return [self.in_variables(constant), *(self._map.covariance(term, S.Zero) for term in growing)]

    def is_stationary(self, covariance: Rows) -> bool:
        """Whether a normally ordered covariance obeys βΣ + Σβᵀ = 2D."""
        half = linear.product(self._exact.drift, covariance)
        change = matrices.combination((1, half), (1, matrices.transposed(half)), (-2, self._exact.diffusion))
        return matrices.vanishes(change)

    def _without_noise(self) -> list[Rows]:
        """The solution whose Wigner function is a point, if it is one. A lossless model has many, and this is plain."""
        if not self._exact.quantum:
            return []
        minus_half, zero = -self.ring.one / 2, self.ring.zero
        point = [[minus_half if k == partner else zero for k in range(self.size)] for partner in self._exact.partners]
        return [point] if self.is_stationary(point) else []

    def _resonant_covariance(self) -> list[Rows]:
        zero, drift, diffusion = self.ring.zero, self._exact.drift, self._exact.diffusion
        terms: dict[int, list[list[Fraction]]] = defaultdict(lambda: [[zero] * self.size for _ in drift])
        for rows, columns in lyapunov.driven_blocks(drift, diffusion, range(self.size)):
            places = sorted({(min(j, k), max(j, k)) for j in rows for k in columns})
            operator = [[zero] * len(places) for _ in places]
            for row, place in zip(operator, places, strict=True):
                for j, k in place, place[::-1]:
                    for m in (m for m in range(self.size) if drift[j][m]):
                        row[places.index((min(m, k), max(m, k)))] += drift[j][m]
            source = [[2 * diffusion[j][k]] for j, k in places]
            for power, column in enumerate(_polynomial_solution(operator, source)):
                for (j, k), (x,) in zip(places, column, strict=True):
                    terms[power][j][k] = terms[power][k][j] = x
        return [terms[power] for power in range(max(terms) + 1)]


def _response_to_power(operator: Rows, source: Rows, power: int) -> list[Rows]:
    """A polynomial solution xₖ of dx/dt = tᵏb − Ax.

    X = k∫₀ᵗxₖ₋₁ solves it with the constant kxₖ₋₁(0) added to the source, and the solution for that is taken off.
    """
    ring = operator[0][0].ring
    zero = matrices.combination((0, source))
    terms = _polynomial_solution(operator, source)
    for k in range(1, power + 1):
        integral = [zero, *(matrices.combination((ring(k) / (n + 1), term)) for n, term in enumerate(terms))]
        surplus = _polynomial_solution(operator, matrices.combination((k, terms[0])))
        terms = [matrices.combination((1, x), (-1, y)) for x, y in zip_longest(integral, surplus, fillvalue=zero)]
    return terms


def _polynomial_solution(operator: Rows, source: Rows) -> list[Rows]:
    """Solve dx/dt = b − Ax. With b = Ay + n and Aᵏn = 0 for the least k, x = y + Σⱼ (−A)ʲn tʲ⁺¹/(j + 1)!."""
    ring, matrix, right = operator[0][0].ring, operator, source
    if matrices.vanishes(source):
        return [source]
    with contextlib.suppress(linear.Singular):  # a null space would pivot on b too, and leave its factors in x
        return [linear.solve(operator, source)]
    while True:
        augmented = [[*row, -b] for row, (b,) in zip(matrix, right, strict=True)]
        if vector := next((v for v in linear.nullspace(augmented) if v[-1]), None):
            break
        matrix, right = linear.product(operator, matrix), linear.product(operator, right)
    terms: list[Rows] = [[[x / vector[-1]] for x in vector[:-1]]]
    rest = matrices.combination((1, source), (-1, linear.product(operator, terms[0])))
    while not matrices.vanishes(rest):
        terms.append(matrices.combination((ring.one / math.factorial(len(terms)), rest)))
        rest = matrices.combination((-1, linear.product(operator, rest)))
    return terms
