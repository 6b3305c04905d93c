"""The mean and the covariance at time t, from the propagator E = e^{−βt} and the particular solutions p and S:

m(t) = p(t) + E[m(0) − p(0)] + ∫₀ᵗ E(t − s) h(s) ds,    Σ(t) = S(t) + E[Σ(0) − S(0)]Eᵀ.

Here h is that part of the drive which has no particular solution in closed form.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations_with_replacement, groupby

from sympy import Expr, ImmutableMatrix, S, Symbol

from thirdquant_sym.algebra.size import size
from thirdquant_sym.exact import linear, matrices
from thirdquant_sym.exact.linear import Rows
from thirdquant_sym.gaussian.dynamics.particular import Particular
from thirdquant_sym.gaussian.dynamics.products import product
from thirdquant_sym.gaussian.dynamics.propagator import Propagator, checked_length
from thirdquant_sym.gaussian.dynamics.waves import Wave, Write
from thirdquant_sym.gaussian.process import Process

_WORTH_MULTIPLYING_OUT = 30_000  # terms of Σ(0) − S(0), times those of E
_WORTH_COMPARING = 3_000  # nodes of a multiplied-out moment that is also tried in another arrangement

Response = list[tuple[Expr, Expr]]
"""Σ ∫₀ᵗ kernel(t − s) pulse(s) ds, as pairs of a kernel and a pulse, both written as functions of t."""


class EvolvingMoments:
    """The moments of a process from any start. Formulas are in the names of its propagator, and of `responses`.

    Attributes:
        responses: a symbol Iⱼ for each entry of the integral that does not vanish, and its terms.
    """

    def __init__(self, process: Process, propagator: Propagator) -> None:
        self.propagator = propagator
        self.particular = Particular(propagator.rates.ring, process)
        self._writer, self._zero = propagator.writer, propagator.rates.ring.zero
        kernels = {pulse: self._writer.matrix(propagator.applied_to(x)) for pulse, x in self.particular.pulses.items()}
        rows = range(process.drift.rows)
        terms = {j: [(kernel[j], pulse) for pulse, kernel in kernels.items() if kernel[j] != 0] for j in rows}
        driven = [j for j in rows if terms[j]]
        names = dict(zip(driven, propagator.rates.name(["I", "R", "Theta"], len(driven)), strict=True))
        self.responses: dict[Symbol, Response] = {name: terms[j] for j, name in names.items()}
        self._integral = ImmutableMatrix([names.get(j, S.Zero) for j in rows])

    def mean(self, start: ImmutableMatrix) -> ImmutableMatrix:
        """m(t), for m(0) = `start`."""
        propagator, waves = self.propagator, self.particular.mean_waves(self.propagator.time)
        at_zero = _at_zero(waves)
        if self._is_long(at_zero):
            moved = product(propagator.matrix, start - self._constant(at_zero))
            return self._writer.matrix(waves) + moved + self._integral
        forced = self._from_rest(waves)
        tones = [list(tone) for _, tone in groupby(waves, key=lambda wave: propagator.decay(wave.rate))]
        if len(tones) > 1 and size(forced) <= _WORTH_COMPARING:
            tone_by_tone = sum(map(self._from_rest, tones[1:]), self._from_rest(tones[0]))
            forced = _shorter(forced, tone_by_tone)
        return forced + product(propagator.matrix, start) + self._integral

    def _from_rest(self, waves: list[Wave]) -> ImmutableMatrix:
        """p(t) − Ep(0), for the particular solution p of some terms of the drive."""
        transient = self.propagator.applied_to(matrices.combination((-1, _at_zero(waves))))
        return self._writer.matrix([*waves, *transient])

    def covariance(self, start: Rows, write: Write | None = None) -> ImmutableMatrix:
        """Σ(t), for Σ(0) = `start`. Each entry is a sum of distinct functions of time, unless a product is shorter."""
        steady_at_zero = self.particular.covariance[0]
        excess = matrices.combination((1, start), (-1, steady_at_zero))
        if self._is_long(excess):
            return self._as_product(self._constant(start, write) - self._constant(steady_at_zero))
        as_sum = self._writer.matrix([*self._steady_waves, *self._sandwiched(excess)], write)
        if not self.propagator.squares or size(as_sum) > _WORTH_COMPARING:
            return as_sum
        return _shorter(as_sum, self._as_product(self._constant(excess, write)))

    @cached_property
    def steady_covariance(self) -> ImmutableMatrix:
        """S(t)."""
        return self._writer.matrix(self._steady_waves)

    @property
    def _steady_waves(self) -> list[Wave]:
        time = self.propagator.time
        return [Wave(matrix, time**power, self._zero) for power, matrix in enumerate(self.particular.covariance)]

    def _as_product(self, excess: ImmutableMatrix) -> ImmutableMatrix:
        """S + E × excess × Eᵀ, with the entries of E left whole."""
        propagator = self.propagator.matrix
        whole = self.steady_covariance + product(product(propagator, excess), propagator.T)
        return ImmutableMatrix(*whole.shape, lambda j, k: whole[min(j, k), max(j, k)])

    def _sandwiched(self, excess: Rows) -> Iterator[Wave]:
        """The waves of E × excess × Eᵀ, with each cosh² as 1 + sinh²."""
        propagator = self.propagator
        halves = zip(propagator.waves, propagator.applied_to(excess), strict=True)
        for (left, half), (right, _) in combinations_with_replacement(halves, 2):
            matrix: Rows = linear.product(half.matrix, matrices.transposed(right.matrix))
            if matrices.vanishes(matrix):
                continue
            if left is not right:
                matrix = matrices.combination((1, matrix), (1, matrices.transposed(matrix)))
            rate = left.rate + right.rate
            if left.shape == right.shape and left.shape in propagator.squares:
                weight, sine_squared = propagator.squares[left.shape]
                yield Wave(matrix, S.One, rate)
                yield Wave(matrices.combination((weight, matrix)), sine_squared, rate)
            else:
                yield Wave(matrix, left.shape * right.shape, rate)

    def _constant(self, matrix: Rows, write: Write | None = None) -> ImmutableMatrix:
        return self._writer.matrix([Wave(matrix, S.One, self._zero)], write)

    def _is_long(self, operand: Rows) -> bool:
        """Whether its product with E is better left as a product. Decimals are multiplied out later in any case."""
        terms = checked_length(*(wave.matrix for wave in self.propagator.waves)) * checked_length(operand)
        return terms > (0 if self.propagator.has_decimals else _WORTH_MULTIPLYING_OUT)


def _at_zero(waves: list[Wave]) -> Rows:
    """The value at t = 0 of waves whose shapes are powers of t."""
    return matrices.combination((0, waves[0].matrix), *((1, wave.matrix) for wave in waves if wave.shape == 1))


def _shorter(first: ImmutableMatrix, second: ImmutableMatrix) -> ImmutableMatrix:
    """Entry by entry, the shorter of two ways to write one matrix."""
    return ImmutableMatrix(*first.shape, lambda j, k: min(first[j, k], second[j, k], key=size))
