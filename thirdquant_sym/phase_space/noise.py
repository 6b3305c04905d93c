"""Noise matrices B with BBᵀ = 2D, for a diffusion D that may depend on the variables."""

import contextlib
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import flint
import sympy
from sympy import Add, Dummy, Expr, I, ImmutableMatrix, Rational, S, Symbol
from sympy.utilities.iterables import connected_components

from thirdquant_sym.algebra.phase_space import PhaseSpace
from thirdquant_sym.algebra.sampling import random_point
from thirdquant_sym.algebra.scalars import Conjugation, assemble, expansion, parameters, radicands
from thirdquant_sym.errors import Reason, Refusal, TooLarge, UnphysicalEquation
from thirdquant_sym.exact import matrices
from thirdquant_sym.exact.factored import Writer
from thirdquant_sym.exact.inequalities import relations
from thirdquant_sym.exact.ring import DIGITS, Fraction, Ring
from thirdquant_sym.exact.signs import simplified
from thirdquant_sym.limits import MAX_NOISE_TERMS
from thirdquant_sym.progress import advance

_ATTEMPTS = 240  # points at which the diffusion is tried before it is called indefinite
_FAR = S(10) ** 60  # an amplitude beside which every parameter is small

Entries = Mapping[tuple[int, int], Expr]
Vector = dict[int, Fraction]


@dataclass(frozen=True)
class Column:
    """√variance × direction × dW, for one real Wiener increment. `direction` maps rows to entries."""

    variance: Expr
    direction: Mapping[int, Expr]


@dataclass(frozen=True)
class IndefiniteDiffusion(Reason):
    """The diffusion of a mode is negative in some direction.

    Attributes:
        far: only at large amplitudes.
        searched: at all the values of the parameters that were tried, which does not prove it for the others.
    """

    space: PhaseSpace
    mode: str
    far: bool = False
    searched: bool = False


@dataclass(frozen=True)
class NoiseTooLong(Reason):
    """A column of the noise is past `MAX_NOISE_TERMS`."""


@dataclass(frozen=True)
class NoiseNotReal(Reason):
    """The equation does not preserve Hermiticity."""


class Indefinite(Refusal):
    """No real noise gives the diffusion."""


def complex_noise(diffusion: ImmutableMatrix, variables: Sequence[Symbol]) -> list[Column]:
    """A complex B, as positive-P allows: one column for each diagonal entry of D, and two for each pair of others."""
    columns = []
    for (j, k), entry in sorted(diffusion.todok().items(), key=lambda item: (item[0][0] != item[0][1], item[0])):
        if j == k:
            square = all(_divides(variables[j] ** 2, term) for term in Add.make_args(entry))
            u = variables[j] if square else S.One
            columns.append(Column(_quotient(2 * entry, u**2), {j: u}))
        elif j < k:
            u, v = variables[j], variables[k]
            if not all(_divides(u * v, term) for term in Add.make_args(entry)):
                u = v = S.One
            variance = _quotient(entry, u * v)
            columns += [Column(variance, {j: u, k: v}), Column(variance, {j: I * u, k: -I * v})]
    return columns


def _divides(monomial: Expr, term: Expr) -> bool:
    powers = term.as_powers_dict()
    return all(powers[z] >= n for z, n in monomial.as_powers_dict().items())


def _quotient(polynomial: Expr, monomial: Expr) -> Expr:
    return sympy.factor_terms(assemble(expansion(polynomial / monomial)))


def real_noise(
    diffusion: ImmutableMatrix, space: PhaseSpace, conjugation: Conjugation
) -> tuple[list[Column], list[Expr]]:
    """A B whose rows for α* are the conjugates of those for α, and the relations under which that is so.

    This is Cholesky's method, one quadrature at a time, so the relations hold wherever D is positive.

    Raises:
        Indefinite: it is not positive for any values of the parameters.
    """
    count, entries = len(space.modes), diffusion.todok()
    columns, conditions = [], []
    coupled = connected_components((range(count), [(j % count, k % count) for j, k in entries]))
    for modes in sorted(map(sorted, coupled)):
        if own := {(j, k): x for (j, k), x in entries.items() if j % count in modes}:
            for group in _factorized(own, modes, space, conjugation):
                columns += group.columns
                conditions += group.conditions()
    return columns, list(dict.fromkeys(conditions))


def _factorized(entries: Entries, modes: list[int], space: PhaseSpace, conjugation: Conjugation) -> list["_Cholesky"]:
    """One factorization; or two, where a noise such as dephasing's stands by itself beside a constant one."""
    try:
        whole = _Cholesky(entries, modes, space, conjugation)
    except TooLarge:  # factors that hold i do not cancel, so fractions stay shorter in real and imaginary parts
        return [_Cholesky(entries, modes, space, conjugation, apart=True)]
    constant = {at: x.xreplace(dict.fromkeys(space.variables, S.Zero)) for at, x in entries.items()}
    varying = {at: x - constant[at] for at, x in entries.items()}
    if any(x != 0 for x in constant.values()) and constant != entries:
        with contextlib.suppress(Indefinite, TooLarge):
            parts = [_Cholesky(part, modes, space, conjugation) for part in (constant, varying)]
            if len(parts[1].columns) < len(whole.columns):
                return parts
    return [whole]


class _Cholesky:
    """The `columns` of a group of modes. `rest` is what is left of 2D as their quadratures are taken out."""

    def __init__(
        self, entries: Entries, modes: list[int], space: PhaseSpace, conjugation: Conjugation, apart: bool = False
    ) -> None:
        self.space, self.count, self.limit = (
            space,
            len(space.modes),
            MAX_NOISE_TERMS if apart else MAX_NOISE_TERMS // 20,
        )
        pairs = [] if space.real else zip(space.variables[: self.count], space.variables[self.count :], strict=True)
        tied = {star: sympy.conjugate(alpha) for alpha, star in pairs}
        entries = {at: 2 * x.xreplace(tied) for at, x in entries.items()}
        self.untied, self.amplitudes = {conjugate: star for star, conjugate in tied.items()}, set(space.variables)
        for z in (z for z in parameters(*entries.values()) if apart and not conjugation.is_real(z)):
            re, im, star = Dummy(real=True), Dummy(real=True), sympy.conjugate(z)
            entries = {at: x.xreplace({star: re - I * im, z: re + I * im}) for at, x in entries.items()}
            star = self.untied.get(star, star)
            self.untied |= (
                {re: (z + star) / 2, im: I * (star - z) / 2}
                if z in space.variables
                else {re: sympy.re(z), im: sympy.im(z)}
            )
            self.amplitudes |= {re, im} if z in space.variables else set()
        waves = {wave for x in entries.values() for wave in x.atoms(sympy.exp) if conjugation(wave.exp) == -wave.exp}
        phases = [sympy.exp(wave.exp / 2) for wave in sorted(waves, key=sympy.default_sort_key)]
        self.ring = Ring(*entries.values(), *phases, conjugation=conjugation)
        self.phases = [self.ring.one, 1 + self.ring.i, *map(self.ring, phases)]
        self.rest = {at: self.ring(x) for at, x in entries.items()}
        self.write, self.variances = Writer(self.ring), list[Fraction]()
        self.symbols, self.radicands = parameters(*entries.values()), radicands(*entries.values())
        self.columns: list[Column] = []
        self.point = random_point(self.symbols, conjugation, random.Random(0))
        for done, mode in enumerate(modes):
            advance("Factorizing the diffusion", done, len(modes))
            for quadrature in self._quadratures(mode):
                self._take_out(quadrature, mode)
            if not self._can_be_positive(_FAR):
                far = self._can_be_positive(1 / _FAR)
                searched = not self._is_always_indefinite()
                raise Indefinite(IndefiniteDiffusion(space, space.modes[mode], far, searched))

    def conditions(self) -> list[Expr]:
        """That no variance is negative."""
        found = relations(simplified(self.variances, self.write, strict=False), Writer(self.ring, nested=True))
        return [relation.xreplace(self.untied) for relation in found]

    def _quadratures(self, j: int) -> list[Vector]:
        """Two real combinations of a mode's variables: those with uncorrelated noise, where their angle is plain."""
        k, ring = j + self.count, self.ring
        if self.space.real:
            return [{j: ring.one}, {k: ring.one}]
        squeezing = self.rest.get((j, j), ring.zero)
        phase = next((z for z in self.phases if _is_real(squeezing * z.conjugate() ** 2)), ring.one)
        return [{j: z.conjugate() / 2, k: z / 2} for z in (phase, phase * ring.i)]

    def _take_out(self, quadrature: Vector, mode: int) -> None:
        """A quadrature w has the variance d = wᵀCw and the direction u = Cw/d, and takes d uuᵀ out of C."""
        ring, column = self.ring, Vector()
        for (j, k), x in self.rest.items():
            if k in quadrature:
                column[j] = column.get(j, ring.zero) + x * quadrature[k]
        column = {j: x for j, x in sorted(column.items()) if x}
        if not column:
            return
        if matrices.length(column.values()) > self.limit:
            raise TooLarge(NoiseTooLong())
        for j, x in column.items():
            if x.conjugate() != column.get(j if self.space.real else (j + self.count) % (2 * self.count), ring.zero):
                raise UnphysicalEquation(NoiseNotReal())
        variance = ring.sum(column.get(j, ring.zero) * w for j, w in quadrature.items())
        if not variance:
            raise Indefinite(IndefiniteDiffusion(self.space, self.space.modes[mode]))
        direction = {j: x / variance for j, x in column.items()}
        for j, x in column.items():
            for k, y in direction.items():
                self.rest[j, k] = self.rest.get((j, k), ring.zero) - x * y
        outside = self._square_factor(variance)
        outside /= ring(abs(self.write.factors(outside * direction[min(direction)])[0]))
        self.variances.append(variance / outside**2)
        written = {j: self._written(x * outside) for j, x in direction.items()}
        self.columns.append(Column(self._written(self.variances[-1]), written))

    def _square_factor(self, variance: Fraction) -> Fraction:
        """A real factor whose square divides the variance, and so need not stand under the root."""
        outside = self.ring.one
        for poly, power in self.write.factors(variance)[1]:
            factor = self.ring.fraction(poly)
            if len(poly) > 1 or any(self.write.polynomial(poly).has(z) for z in self.space.variables):
                real = next((x for x in (factor, factor * self.ring.i) if _is_real(x)), self.ring.one)
                outside *= real ** int(power / 2)
        return outside

    def _can_be_positive(self, amplitude: Rational) -> bool:
        """Search for parameters, over ever more decades, that leave no variance negative at amplitudes of this size."""
        rng, fewest = random.Random(0), self._negative(self.point, amplitude)
        for attempt in range(_ATTEMPTS if self.symbols else 0):
            if not fewest:
                break
            moved = [p for p in parameters(*(self.write(d) for d in fewest)) if rng.random() < 0.6]
            reach = attempt // 16 + 1
            point = self.point | random_point(
                moved, self.ring.conjugation, rng, signs=attempt % 2 == 1, decades=(-reach - 1, reach)
            )
            if len(negative := self._negative(point, amplitude)) <= len(fewest):
                self.point, fewest = point, negative
        return not fewest

    def _is_always_indefinite(self) -> bool:
        """Whether a variance is a negative number, or two are each other's negative multiples."""
        ring, variances = self.ring, self.variances
        ratios = [*variances, *(x / y for x, y in combinations(variances, 2))]
        return any(ring.is_number(ratio) and ring.sign(ratio) < 0 for ratio in ratios)

    def _negative(self, point: Mapping[Expr, Expr], amplitude: Rational) -> list[Fraction]:
        point = {p: x * amplitude if p in self.amplitudes else x for p, x in point.items()}
        if any(root.xreplace(point).is_negative for root in self.radicands):
            return [*self.variances, *map(self.ring, self.symbols)]
        values = self.ring.values(point)
        with flint.ctx.workdps(DIGITS):
            signs = [d.at(values).real for d in self.variances]
        return [d for d, sign in zip(self.variances, signs, strict=True) if sign < 0]

    def _written(self, value: Fraction) -> Expr:
        return self.write(value).xreplace(self.untied)


def _is_real(value: Fraction) -> bool:
    return value == value.conjugate()
