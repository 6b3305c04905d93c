"""Input-output theory: ∂ₜz = −βz + f + Bξ_in and ξ_out = ξ_in − Tz, with z = (a, a†) and ξ = (b, b†).

With z(ω) = ∫ dt e^{iωt} z(t), the susceptibility is χ = (β − iω)⁻¹ and the scattering matrix S = 1 − TχB. The inverse
is taken with one symbol for each diagonal entry of β − iω, which keeps it as short as a person would have it.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import sympy
from sympy import Add, Dummy, Expr, I, ImmutableMatrix, Mul, S, Symbol

from thirdquant_sym.algebra.scalars import Conjugation
from thirdquant_sym.errors import Reason, TooLarge
from thirdquant_sym.exact import linear, matrices
from thirdquant_sym.exact.factored import Writer
from thirdquant_sym.exact.ring import Fraction, Ring, irreducible_factors
from thirdquant_sym.gaussian.ordering import mirror
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.limits import MAX_RESPONSE_SIZE
from thirdquant_sym.moments.ports import Ports
from thirdquant_sym.moments.wick import Wick, ingredients
from thirdquant_sym.progress import advance

_MULTIPLIED_OUT = 40  # terms in a determinant whose spectra are multiplied out and cancelled
_NAMED_DIAGONAL = 8  # coupled variables whose diagonal entries are symbols even where they could be numbers


class LargeResponse(Reason):
    """The determinant of β − iω would have too many terms."""


class InputOutput:
    """The response of a normally ordered process at its ports.

    Attributes:
        diagonal: the symbols in `susceptibility` and `scattering`, and the entry of β − iω that each stands for.
        on_diagonal: the one for each row.
        inputs: B.
        outputs: T.
    """

    def __init__(self, process: Process, ports: Ports, frequency: Symbol, conjugation: Conjugation) -> None:
        self.process, self.ports, self.frequency, self.conjugation = process, ports, frequency, conjugation
        self.count, size = len(ports.names), process.drift.rows
        mirrored = ports.coupling[:, [mirror(k, size) for k in range(size)]].applyfunc(conjugation)
        self.outputs = ImmutableMatrix(ports.coupling.col_join(mirrored))
        self.inputs = ImmutableMatrix(_signs(size) * self.outputs.applyfunc(conjugation).T * _signs(2 * self.count))
        names = {process.drift[k, k]: Dummy(f"Z{k}", real=True) for k in range(size)}
        self.on_diagonal = [names[process.drift[k, k]] for k in range(size)]
        self.diagonal = {name: entry - I * frequency for entry, name in names.items()}
        self.ring = Ring(*ingredients(process), self.outputs, ports.correlations, frequency, *self.diagonal)
        self._wick = Wick(process, self.ring)

    @cached_property
    def _susceptibility(self) -> list[list[Fraction]]:
        ring, drift = self.ring, self._wick.drift
        found = [[ring.zero] * len(drift) for _ in drift]
        names = self.on_diagonal
        for done, group in enumerate(groups := linear.components(drift)):
            advance("Susceptibility", done, len(groups))
            if len(group) > _NAMED_DIAGONAL:
                self._check_size(group)
            diagonal = {j: ring(names[j] if len(group) <= _NAMED_DIAGONAL else self.diagonal[names[j]]) for j in group}
            inverse = linear.inverse([[diagonal[j] if j == k else drift[j][k] for k in group] for j in group])
            for j, row in zip(group, inverse, strict=True):
                for k, x in zip(group, row, strict=True):
                    found[j][k] = x
        return found

    def _check_size(self, group: Sequence[int]) -> None:
        symbols = 1 + len(self.process.drift.extract(list(group), list(group)).free_symbols)
        if len(group) ** 2 * math.comb(len(group) + symbols, symbols) > MAX_RESPONSE_SIZE:
            raise TooLarge(LargeResponse())

    @cached_property
    def susceptibility(self) -> ImmutableMatrix:
        """χ, in the symbols of `diagonal`."""
        write = Writer(self.ring, nested=True)
        return ImmutableMatrix([list(map(write, row)) for row in self._susceptibility])

    @cached_property
    def _scattered(self) -> list[list[Fraction]]:
        """TχB."""
        outputs, inputs = self.ring.matrix(self.outputs), self.ring.matrix(self.inputs)
        return linear.product(linear.product(outputs, self._susceptibility), inputs)

    @cached_property
    def scattering(self) -> ImmutableMatrix:
        """S, in the symbols of `diagonal`."""
        write = Writer(self.ring, nested=True)
        return sympy.eye(2 * self.count).as_immutable() - ImmutableMatrix(
            [list(map(write, r)) for r in self._scattered]
        )

    def explicit(self, formula: Expr) -> Expr:
        """With the symbols of `diagonal` written out."""
        return formula.xreplace(self.diagonal)

    @cached_property
    def _exact(self) -> list[list[Fraction]] | None:
        """S as fractions in ω, if it is short enough for the spectra to be multiplied out."""
        if max(len(x.denominator) for x in matrices.entries(self._scattered)) > _MULTIPLIED_OUT:
            return None
        exact = self.ring.matrix(self.explicit(self.scattering))
        return exact if max(len(x.denominator) for x in matrices.entries(exact)) <= _MULTIPLIED_OUT else None

    def _overlap(self, first: int, second: int, noise: ImmutableMatrix) -> Fraction | Expr:
        """Σ S*₁ⱼ noiseⱼₖ S₂ₖ, for two rows of S."""
        if (exact := self._exact) is None:
            rows = [self.explicit(self.scattering[row, :]) for row in (first, second)]
            return Add(*(self.conjugation(rows[0][j]) * x * rows[1][k] for (j, k), x in noise.todok().items()))
        (left, p), (right, q) = self.ring.cleared(exact[first]), self.ring.cleared(exact[second])
        fraction = self.ring.fraction
        terms = (
            fraction(left[j]).conjugate() * self.ring(x) * fraction(right[k]) for (j, k), x in noise.todok().items()
        )
        return self.ring.sum(terms) / (fraction(p).conjugate() * fraction(q))

    @cached_property
    def _halves(self) -> list[Fraction]:
        poles = {str(f): f for x in matrices.entries(self._exact or []) for f, _ in irreducible_factors(x.denominator)}
        return list(map(self.ring.fraction, poles.values()))

    def _written(self, value: Fraction | Expr, constant: Expr = S.Zero) -> Expr:
        """A spectrum, as a constant and the rest if that is shorter."""
        if not isinstance(value, Fraction):
            return value
        rest = value - self.ring(constant)
        if len(rest.numerator) >= len(value.numerator) and rest:
            constant, rest = S.Zero, value
        return constant + self._wick.written(rest, nested=True, halves=self._halves)

    @cached_property
    def _symmetrised(self) -> ImmutableMatrix:
        return self.ports.correlations + _signs(2 * self.count) / 2

    def emission(self, port: int) -> Expr:
        """∫ dτ e^{iωτ} ⟨b_out†(0) b_out(τ)⟩, without the mean."""
        return self._written(self._overlap(port, port, self.ports.correlations), self.ports.correlations[port, port])

    def quadratures(self, port: int) -> tuple[Expr, Expr, Expr]:
        """The homodyne spectrum is X cos²θ + P sin²θ + C sin 2θ. These are X, P and C."""
        noise, dagger = self._symmetrised, port + self.count
        mean = self._overlap(port, port, noise) + self._overlap(dagger, dagger, noise)
        cross = self._overlap(dagger, port, noise)
        if isinstance(cross, Fraction):
            real, imaginary = cross + cross.conjugate(), (cross.conjugate() - cross) * self.ring.i
        else:
            real, imaginary = cross + self.conjugation(cross), (self.conjugation(cross) - cross) * I
        floor = 2 * noise[port, port]
        return self._written(mean + real, floor), self._written(mean - real, floor), self._written(imaginary)

    def gain(self, out: int, into: int) -> Expr:
        """|S|² from one input, which may be a b†, to the output of a port."""
        return self._written(self._overlap(out, out, self._only(into)), S(int(out == into)))

    def added_noise(self, out: int, into: int) -> Expr:
        """The symmetrised noise at the output over the gain, less that which came in with the signal."""
        own = self._only(into)
        noise = self._overlap(out, out, self._symmetrised - own * self._symmetrised[into, into])
        return self._written(noise / self._overlap(out, out, own))

    def _only(self, k: int) -> ImmutableMatrix:
        return ImmutableMatrix(2 * self.count, 2 * self.count, lambda m, n: int(m == n == k))


def _signs(size: int) -> ImmutableMatrix:
    return sympy.diag(*[1] * (size // 2), *[-1] * (size // 2)).as_immutable()


def at_phase(quadratures: tuple[Expr, Expr, Expr], phase: Expr) -> Expr:
    """The homodyne spectrum at a phase θ."""
    x, p, cross = quadratures
    diagonal = x if x == p else Mul(x, sympy.cos(phase) ** 2) + Mul(p, sympy.sin(phase) ** 2)
    return diagonal + cross * sympy.sin(2 * phase)


def least(quadratures: tuple[Expr, Expr, Expr]) -> tuple[Expr, Expr]:
    """The phase at which the homodyne spectrum is least, and its value there."""
    x, p, cross = quadratures
    if x == p and cross == 0:
        return S.Zero, x
    phase = sympy.atan2(-2 * cross, p - x, evaluate=False) / 2
    if cross == 0:
        return phase, sympy.Min(x, p, evaluate=False)
    return phase, (x + p) / 2 - sympy.Pow((x - p) ** 2 / 4 + cross**2, S.Half, evaluate=False)
