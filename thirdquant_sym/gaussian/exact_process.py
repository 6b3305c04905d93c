"""A normally ordered process in exact arithmetic, with what has been solved so far. All representations share it."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

from sympy import Expr, Rational, S

from thirdquant_sym.errors import Reason, Refusal, TooLarge
from thirdquant_sym.exact import linear
from thirdquant_sym.exact.factored import Writer
from thirdquant_sym.exact.hurwitz import attracting
from thirdquant_sym.exact.linear import Rows
from thirdquant_sym.exact.ring import Fraction, Ring
from thirdquant_sym.exact.signs import Condition, simplified
from thirdquant_sym.gaussian import lyapunov
from thirdquant_sym.gaussian.ordering import normally_ordered, partners
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.limits import MAX_STEADY_SIZE

_QUICK_SIZE = 1_000_000  # of a model whose conditions for stability are found unasked


@dataclass(frozen=True)
class PastSizeLimit(Reason):
    """A block of so many coupled unknowns has a size, as `Exact.check_size` counts it, that is past the limit."""

    unknowns: int
    size: int
    limit: float


class Exact:
    """β, D and f over one `Ring`, with the steady mean and covariance that follow from them.

    Args:
        process: a normally ordered one, in the variables a₁…a_N, a₁†…a_N†; or a classical one.
        ring: one that holds β, D and f and whatever else the caller needs. By default it holds just those.
    """

    def __init__(self, process: Process, ring: Ring | None = None) -> None:
        self.process, self.size, self.quantum = process, process.drift.rows, process.space is not None
        self.ring = ring or Ring(process.drift, process.diffusion, process.offset)
        self.drift, self.diffusion, self.offset = map(
            self.ring.matrix, (process.drift, process.diffusion, process.offset)
        )
        self.partners = partners(process)

    @staticmethod
    def of(process: Process, *others: Expr) -> "Exact":
        """The one that all representations of this process share. Its ring holds the scalars `others` too."""
        return _shared(normally_ordered(process), others)

    def check_size(self, limit: float | None, *, stability: bool = False) -> None:
        """Refuse a block of n coupled unknowns in k parameters if n² + C(n + k − 1, n) exceeds the limit.

        That counts the entries of its matrix, and the terms that its determinant can have.
        """
        limit = MAX_STEADY_SIZE if limit is None else limit
        if not isinstance(limit, (int, float)) or not limit > 0:
            raise Refusal(f"max_size is {limit!r}, and it must be a positive number.")
        parts = linear.components(self.drift)
        needed = [(part, sorted(self.partners[k] for k in part)) for part in parts] if stability else []
        needed += [(part, part[:1]) for part in parts if any(self.offset[k][0] for k in part)]
        for block in [*needed, *lyapunov.driven_blocks(self.drift, self.diffusion, self.partners)]:
            unknowns, symbols = lyapunov.size(self.drift, block)
            if (size := unknowns**2 + math.comb(unknowns + max(symbols, 1) - 1, unknowns)) > limit:
                raise TooLarge(PastSizeLimit(unknowns, size, limit))

    @cached_property
    def covariance(self) -> Rows:
        """The Σ with βΣ + Σβᵀ = 2D."""
        return lyapunov.stationary_covariance(self.drift, self.diffusion, self.partners)

    @cached_property
    def mean(self) -> list[Fraction]:
        """β⁻¹f."""
        mean = [self.ring.zero] * self.size
        for part in linear.components(self.drift):
            if part <= sorted(self.partners[k] for k in part) and any(self.offset[k][0] for k in part):
                rows = [{**{k: self.drift[j][k] for k in part}, -1: -self.offset[j][0]} for j in part]
                for k, x in linear.solve_sparse(self.ring, rows).items():
                    mean[self.partners[k]], mean[k] = mean[self.partners[k]] or x.conjugate(), x
        return mean

    @cached_property
    def stability(self) -> list[Condition]:
        """The conditions for the steady state to attract."""
        return attracting(self.drift, self.partners, Writer(self.ring))

    def moments(self, first: Rational | int, second: int | None = None) -> Rows:
        """The Hermitian ⟨δz δz†⟩, with `first` added to the first N diagonal entries and `second` to the others.

        Adding ½ orders it symmetrically and 1 antinormally. With 1 and 0 the operators stand as written.
        """
        matrix = [[row[k] for k in self.partners] for row in self.covariance]
        for k in range(self.size if self.quantum else 0):
            matrix[k][k] += self.ring(S(first if second is None or 2 * k < self.size else second))
        return matrix

    @cached_property
    def rates(self) -> Rows:
        """The Hermitian K = βG + Gβ†, for G = `moments(1, 0)`: the matrix of the jumps' rates, or 2D if classical."""
        half = self.size // 2 if self.quantum else 0
        zero = self.ring.zero
        return [
            [
                2 * self.diffusion[j][m]
                + (self.drift[j][k] if k < half else zero)
                + (self.drift[m][self.partners[j]] if j < half else zero)
                for k, m in enumerate(self.partners)
            ]
            for j in range(self.size)
        ]

    @cached_property
    def known(self) -> list[Condition]:
        """What holds wherever the steady state attracts: `stability`, if that is quick to find."""
        try:
            self.check_size(_QUICK_SIZE, stability=True)
        except TooLarge:
            return []
        return self.stability

    def where_positive(
        self, matrix: Rows, *, strict: bool = False, budget: float = math.inf, diagonal_known: bool = False
    ) -> list[Condition]:
        """Where a Hermitian matrix is positive semidefinite, or with `strict` definite, given `known`.

        That is where the coefficients of its characteristic polynomial alternate in sign. With `diagonal_known`, no
        diagonal entry is negative, which spares the condition on the trace.
        """
        values = []
        for part in linear.components(matrix):
            coefficients = linear.characteristic_polynomial(linear.submatrix(matrix, part), budget=budget)
            first = 2 if diagonal_known and len(part) > 1 else 1
            values += [c * (-1) ** k for k, c in enumerate(coefficients) if k >= first]
        distinct = [x for k, x in enumerate(values) if x not in values[:k]]
        return simplified(distinct, Writer(self.ring), strict=strict, given=self.known)


@lru_cache(4)
def _shared(process: Process, others: tuple[Expr, ...]) -> Exact:
    return Exact(process, Ring(process.drift, process.diffusion, process.offset, *others))
