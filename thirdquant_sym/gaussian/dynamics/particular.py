"""Solutions of dm/dt = f − βm and dΣ/dt = 2D − βΣ − Σβᵀ that are polynomials in t.

They are the steady mean and covariance where those exist. Every process has them, undamped or unstable as it may be:
a resonant drive gives a term in t. Any other solution differs from them by a term in the propagator.
"""

import contextlib
import math
from collections import defaultdict
from functools import cached_property, lru_cache

from sympy import Expr, MatrixBase

from thirdquant_sym.exact import linear, matrices
from thirdquant_sym.exact.linear import Rows
from thirdquant_sym.exact.ring import Fraction, Ring
from thirdquant_sym.gaussian import lyapunov
from thirdquant_sym.gaussian.dynamics.eigenvalues import Rates
from thirdquant_sym.gaussian.exact_process import Exact
from thirdquant_sym.gaussian.ordering import normally_ordered, partners
from thirdquant_sym.gaussian.process import Process


def ingredients(process: Process) -> list[Expr | MatrixBase]:
    """What a ring must hold for `Particular`."""
    ordered, space = normally_ordered(process), process.space
    return [ordered.drift, ordered.diffusion, ordered.offset, *([space.scale, space.vacuum] if space else [])]


@lru_cache(4)
def rates_of(process: Process) -> Rates:
    """The spectrum of a process, in a ring that serves `Particular` too."""
    return Rates(process.drift, *ingredients(process), taken=process.variables)


class Particular:
    """The polynomial solutions in the variables of a process, as lists of coefficients with the constant first."""

    def __init__(self, ring: Ring, process: Process) -> None:
        self.ring, self.process, self.size = ring, process, process.drift.rows
        ordered = normally_ordered(process)
        self._drift, self._diffusion, self._offset = map(
            ring.matrix, (ordered.drift, ordered.diffusion, ordered.offset)
        )
        self._partners = partners(ordered)

    @cached_property
    def frame(self) -> Rows:
        """The T that takes the amplitudes (a, a*) to the variables."""
        space, unit, half = self.process.space, matrices.identity(self.ring, self.size), self.size // 2
        if space is not None and space.real:
            total, difference = (matrices.combination((1, unit[:half]), (sign, unit[half:])) for sign in (1, -1))
            unit = matrices.combination(
                (self.ring.one / 2, [*total, *matrices.combination((-self.ring.i, difference))])
            )
        return matrices.combination((self.ring(space.scale), unit)) if space else unit

    def in_variables(self, covariance: Rows, *, ordering: bool = True) -> Rows:
        """T(Σ + vacuum × X)Tᵀ for a normally ordered Σ, and without `ordering` TΣTᵀ."""
        if (space := self.process.space) is not None and ordering:
            swap = [[self.ring(int(k == partner)) for k in range(self.size)] for partner in self._partners]
            covariance = matrices.combination((1, covariance), (self.ring(space.vacuum), swap))
        return linear.product(linear.product(self.frame, covariance), matrices.transposed(self.frame))

    @cached_property
    def mean(self) -> list[Rows]:
        """Columns."""
        return [linear.product(self.frame, term) for term in _polynomial_solution(self._drift, self._offset)]

    @cached_property
    def covariance(self) -> list[Rows]:
        """Symmetric matrices."""
        Exact.of(self.process).check_size(None)
        try:
            terms: list[Rows] = [lyapunov.stationary_covariance(self._drift, self._diffusion, self._partners)]
        except linear.Singular:
            terms = self._resonant_covariance()
        return [self.in_variables(term, ordering=not power) for power, term in enumerate(terms)]

    def _resonant_covariance(self) -> list[Rows]:
        zero, drift = self.ring.zero, self._drift
        terms: dict[int, list[list[Fraction]]] = defaultdict(lambda: [[zero] * self.size for _ in drift])
        for rows, columns in lyapunov.driven_blocks(drift, self._diffusion, range(self.size)):
            places = sorted({(min(j, k), max(j, k)) for j in rows for k in columns})
            operator = [[zero] * len(places) for _ in places]
            for row, place in zip(operator, places, strict=True):
                for j, k in place, place[::-1]:
                    for m in (m for m in range(self.size) if drift[j][m]):
                        row[places.index((min(m, k), max(m, k)))] += drift[j][m]
            source = [[2 * self._diffusion[j][k]] for j, k in places]
            for power, column in enumerate(_polynomial_solution(operator, source)):
                for (j, k), (x,) in zip(places, column, strict=True):
                    terms[power][j][k] = terms[power][k][j] = x
        return [terms[power] for power in range(max(terms) + 1)]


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
