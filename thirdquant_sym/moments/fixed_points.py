"""Every fixed point of classical equations with numbers for coefficients, and the stability of each.

The equations are split into real and imaginary parts and solved by elimination. Where they keep their form under a
rotation of phases, as a laser's do, the solutions lie on circles. One point of each circle is then found, by asking
that one amplitude be real and positive.
"""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import flint
from flint import acb, acb_mat, arb, fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz_mat
from sympy import Expr, Float, I, Rational, S

from thirdquant_sym.errors import Reason, Refusal, TooLarge
from thirdquant_sym.exact.groebner import Poly, TooMuchWork
from thirdquant_sym.exact.real_solutions import ACCURATE_BITS, Coordinate, NotIsolated, real_solutions, unknowns
from thirdquant_sym.moments.mean_field import Drift, charge
from thirdquant_sym.stored import Stored

DIGITS = 20
"""The significant digits of an amplitude or a rate that is not rational."""

_COEFFICIENT_DIGITS = 30  # to which a coefficient such as 2π is rounded before the elimination
_MARGINAL = 1e-24  # a part of a rate, relative to the largest rate, that counts as zero
_SLICES = ((3, 7), (-5, 11), (1, 97), (-1, 89), (101, 13), (-103, 17))  # fractions at which a continuum is looked for

Charges = tuple[int, ...]
"""The rotation αⱼ → αⱼ exp(i qⱼ θ), by its integers qⱼ."""


@dataclass(frozen=True)
class FixedPoint(Stored):
    """A solution of dα/dt = 0.

    Attributes:
        amplitudes: α for each mode; exact where it is rational, and otherwise to 20 digits.
        rates: the 2N numbers β with which small deviations go as exp(−βt), by rising real part.
        stable: every rate has a positive real part, but for one zero for each of the `free_phases`.
        free_phases: 0 for an isolated point. Otherwise this point stands for a continuum of that many dimensions,
            which turning the phases traces out.
    """

    amplitudes: tuple[Expr, ...]
    rates: tuple[Expr, ...]
    stable: bool
    free_phases: int = 0

    @property
    def intensities(self) -> tuple[float, ...]:
        """|α|² for each mode."""
        return tuple(abs(complex(amplitude)) ** 2 for amplitude in self.amplitudes)

    @property
    def is_marginal(self) -> bool:
        """Whether it is not stable, although no deviation grows exponentially."""
        return not self.stable and all(complex(rate).real >= 0 for rate in self.rates)


@dataclass(frozen=True)
class Continuum(Reason):
    """The equations leave the amplitude of a mode free, and not through a symmetry of the phases.

    Attributes:
        seen: a part of the continuum was found. If not, it may lie wholly where α* is not the conjugate of α.
    """

    mode: str
    seen: bool


@dataclass(frozen=True)
class TooManyFixedPoints(Reason):
    """The elimination is past its limits."""

    modes: tuple[str, ...]


def fixed_points(drift: Drift) -> tuple[FixedPoint, ...]:
    """All solutions of dα/dt = 0, by rising Σ|α|².

    Raises:
        Refusal: with the reason `Continuum`.
        TooLarge: with the reason `TooManyFixedPoints`.
    """
    system = _RealSystem(drift)
    try:
        points = list(system.solve(phase_symmetries(drift)))
    except TooMuchWork:
        raise TooLarge(TooManyFixedPoints(tuple(drift))) from None
    return tuple(sorted(points, key=_by_intensity))


def _by_intensity(point: FixedPoint) -> tuple[float, list[tuple[float, float]]]:
    """Of two that are equally bright, such as ±α, the one further to the right comes first."""
    values = map(complex, point.amplitudes)
    return float(f"{sum(point.intensities):.12e}"), [(-z.real, -z.imag) for z in values]


def phase_symmetries(drift: Drift) -> list[Charges]:
    """A basis of the rotations of the phases under which the equations keep their form."""
    modes = list(drift)
    rows = {
        tuple(charge(word, other) + (other == mode) for other in modes)
        for mode, right in drift.items()
        for word in right.coefficients
    }
    vectors, number = fmpz_mat([*map(list, rows), [0] * len(modes)]).nullspace()
    return [_primitive(list(map(int, column))) for column in vectors.transpose().tolist()[:number]]


def _primitive(charges: Sequence[int]) -> Charges:
    common = math.gcd(*charges)
    return tuple(q // common for q in charges)


class _RealSystem:
    """The equations in x₁, y₁, x₂, y₂, …, with αⱼ = xⱼ + iyⱼ."""

    def __init__(self, drift: Drift) -> None:
        self.modes = list(drift)
        self.size = 2 * len(self.modes)
        self.context = fmpq_mpoly_ctx.get(("x", self.size), "degrevlex")
        self.is_exact = True
        self.rights = [part for right in drift.values() for part in self._parts(right.coefficients)]
        self.jacobian = [[right.derivative(k) for k in range(self.size)] for right in self.rights]

    def _parts(self, coefficients: Any) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        """The real and the imaginary part of one right side."""
        total_real = total_imag = self.context.constant(0)
        for word, coefficient in coefficients.items():
            real, imag = (self.context.constant(self._rational(part)) for part in coefficient.as_real_imag())
            for mode, (daggers, plain) in word:
                x, y = (self.context.gen(2 * self.modes.index(mode) + k) for k in (0, 1))
                for signed in [-y] * daggers + [y] * plain:
                    real, imag = real * x - imag * signed, real * signed + imag * x
            total_real, total_imag = total_real + real, total_imag + imag
        return total_real, total_imag

    def _rational(self, number: Expr) -> fmpq:
        if not number.is_Rational:
            self.is_exact = False
            number = Rational(Fraction(str(number.evalf(_COEFFICIENT_DIGITS, chop=1e-200))))
        return fmpq(number.p, number.q)

    def solve(
        self, symmetries: list[Charges], dark: tuple[int, ...] = (), fixed: tuple[tuple[int, Charges], ...] = ()
    ) -> Iterator[FixedPoint]:
        """The points at which the `dark` modes vanish, and each `fixed` one has been turned to be real and positive."""
        turned = [(abs(q[j]), j, q) for q in symmetries for j in range(len(self.modes)) if q[j] and j not in dark]
        if not turned:
            yield from self._solve_in_gauge(dark, fixed)
            return
        _, j, pivot = min(turned)
        yield from self.solve(symmetries, (*dark, j), fixed)
        others = [[pivot[j] * x - q[j] * y for x, y in zip(q, pivot, strict=True)] for q in symmetries if q != pivot]
        yield from self.solve(list(map(_primitive, others)), dark, (*fixed, (j, pivot)))

    def _solve_in_gauge(self, dark: Sequence[int], fixed: Sequence[tuple[int, Charges]]) -> Iterator[FixedPoint]:
        variables = unknowns(self.size + len(fixed))
        equations = [self._with_integers(right, variables) for right in self.rights]
        equations += [variables[2 * j + k] for j in dark for k in (0, 1)]
        for (j, _), inverse in zip(fixed, variables[self.size :], strict=True):
            equations += [variables[2 * j + 1], variables[2 * j] * inverse - 1]
        try:
            solutions = real_solutions(equations, variables)
        except NotIsolated as curve:
            index = curve.index if curve.index < self.size else 2 * fixed[curve.index - self.size][0]
            raise Refusal(Continuum(self.modes[index // 2], _has_real_curve(equations, variables, index))) from None
        covered: list[list[complex]] = []
        for solution in solutions:
            values = [complex(float(arb(solution[k])), float(arb(solution[k + 1]))) for k in range(0, self.size, 2)]
            if all(values[j].real > 0 for j, _ in fixed) and not any(_same(values, seen) for seen in covered):
                covered += _images(values, fixed)
                yield self._classified(solution[: self.size], len(fixed))

    def _with_integers(self, poly: fmpq_mpoly, variables: Sequence[Poly]) -> Poly:
        context, common = variables[0].context(), math.lcm(*(int(c.q) for c in poly.coeffs()))
        padding = (0,) * (context.nvars() - self.size)
        return context.from_dict({(*monomial, *padding): (c * common).p for monomial, c in poly.terms()})

    def _classified(self, solution: Sequence[Coordinate], free_phases: int) -> FixedPoint:
        with flint.ctx.workprec(2 * ACCURATE_BITS):
            point = list(map(arb, solution))
            matrix = acb_mat([[-_value(entry, point).mid() for entry in row] for row in self.jacobian])
            rates = _rounded(matrix.eig(algorithm="approx"))
            parts = [self._number(x) for x in solution]
        decaying = sum(complex(rate).real > 0 for rate in rates)
        amplitudes = tuple(x + I * y for x, y in zip(parts[::2], parts[1::2], strict=True))
        return FixedPoint(amplitudes, rates, decaying == self.size - free_phases, free_phases)

    def _number(self, x: Coordinate) -> Expr:
        if isinstance(x, fmpq) and (self.is_exact or not x):
            return Rational(int(x.p), int(x.q))
        return _decimal(arb(x))


def _has_real_curve(equations: list[Poly], variables: Sequence[Poly], index: int) -> bool:
    """Whether there are real solutions with an arbitrary value of one unknown, and then of any others that are free."""
    for p, q in _SLICES:
        sliced, free = list(equations), index
        for _ in variables:
            sliced.append(q * variables[free] - p)
            try:
                if real_solutions(sliced, variables):
                    return True
                break
            except NotIsolated as curve:
                free = curve.index
    return False


def _images(values: list[complex], fixed: Sequence[tuple[int, Charges]]) -> list[list[complex]]:
    """The points of the same continuum at which the fixed amplitudes are real and positive too."""
    images = [values]
    for j, charges in fixed:  # a later rotation leaves the earlier modes alone
        images = [
            [z * cmath.exp(1j * q * (2 * math.pi * k - cmath.phase(image[j])) / charges[j]) for z, q in pairs]
            for image in images
            for pairs in [list(zip(image, charges, strict=True))]
            for k in range(abs(charges[j]))
        ]
    return images if fixed else []


def _same(first: Sequence[complex], second: Sequence[complex]) -> bool:
    return all(cmath.isclose(z, w, rel_tol=1e-12) for z, w in zip(first, second, strict=True))


def _value(poly: fmpq_mpoly, point: Sequence[arb]) -> arb:
    terms = (math.prod((x for x, n in zip(point, m, strict=True) for _ in range(n)), start=c) for m, c in poly.terms())
    return arb(sum(terms))


def _rounded(rates: Sequence[acb]) -> tuple[Expr, ...]:
    """The rates as decimals, in order, and without the rounding errors of parts that vanish."""
    noise = _MARGINAL * max(abs(complex(rate)) for rate in rates)
    parts = [[_decimal(x) if abs(float(x)) > max(noise, 1e-80) else S.Zero for x in (z.real, z.imag)] for z in rates]
    return tuple(real + I * imag for real, imag in sorted(parts))


def _decimal(x: arb) -> Float:
    return Float(x.mid().str(DIGITS, radius=False), DIGITS)
