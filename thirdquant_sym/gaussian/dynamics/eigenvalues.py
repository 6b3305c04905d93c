"""The eigenvalues βᵢ of a drift matrix: the irreducible factors of det(z − β), their roots and their Jordan blocks."""

import contextlib
import copy
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import flint
import sympy
from sympy import Basic, Dummy, Expr, I, ImmutableMatrix, MatrixBase, S, Symbol

from thirdquant_sym.algebra.names import Letters, symbol_name, unused_symbol
from thirdquant_sym.algebra.sampling import random_point
from thirdquant_sym.algebra.scalars import Conjugation, parameters
from thirdquant_sym.errors import TooLarge
from thirdquant_sym.exact import closed_forms, linear, matrices
from thirdquant_sym.exact.factored import Writer
from thirdquant_sym.exact.linear import Rows
from thirdquant_sym.exact.ring import DIGITS, Fraction, Ring, irreducible_factors
from thirdquant_sym.exact.roots import Root, portable_roots
from thirdquant_sym.exact.univariate import Univariate
from thirdquant_sym.gaussian.dynamics.reasons import LongPolynomial, ManyCoupled, ManyRadicals
from thirdquant_sym.limits import MAX_EIGENVALUE_VARIABLES, MAX_POLYNOMIAL_TERMS

_WEAK = 10_000  # the ratio of frequencies to dampings at which a pair of roots is tested for oscillation
_WEAK_POINTS = 8

Value = TypeVar("Value", bound=Basic)


@dataclass(eq=False)
class Factor:
    """An irreducible factor p(z − centre) of det(z − β).

    Attributes:
        polynomial: the monic p.
        groups: each group of coupled variables in whose polynomial it is a factor, and its power there.
        offsets: the roots of p, in terms of `Rates.names`.
        blocks: the sizes of the Jordan blocks of each root, largest first.
        pair: the 2×2 block of β whose polynomial it is, if there is one.
    """

    centre: Fraction
    polynomial: Fraction
    degree: int
    groups: list[tuple[list[int], int]] = field(default_factory=list)
    offsets: list[Expr] = field(default_factory=list)
    blocks: tuple[int, ...] = ()
    pair: Rows | None = None

    def power_in(self, group: list[int]) -> int:
        """How often it divides the characteristic polynomial of a group."""
        return sum(power for known, power in self.groups if known == group)


class Rates:
    """The spectrum of β, in a ring that also holds `others`.

    Formulas are built in terms of `names`: a symbol Ω for each square root, and one for each root that has no closed
    form. Each radical is thus on one branch wherever it stands, and comes with both signs, so any branch is right.
    """

    def __init__(self, drift: ImmutableMatrix, *others: Expr | MatrixBase, taken: Iterable[Expr] = ()) -> None:
        z, self.second_variable = Dummy("z"), Dummy("y")
        self.ring = Ring(drift, *others, z, self.second_variable, conjugation=Conjugation.of(drift, *others))
        self.line, self.write = Univariate(self.ring, z), Writer(self.ring)
        self.drift = self.ring.matrix(drift)
        self.groups = linear.components(self.drift)
        self.taken = [*parameters(drift, *others), *taken]
        self.letters = Letters(self.taken)
        self.names: dict[Symbol, Expr] = {}
        self.factors = self._factors()
        for factor in self.factors:
            factor.blocks = tuple(sorted((n for g in factor.groups for n in self._blocks(factor, *g)), reverse=True))
        self._solve()

    def symbol(self, index: int | str) -> Symbol:
        """βᵢ, or another letter if a parameter is a β."""
        stem = self.letters(r"\beta")
        return Symbol(symbol_name(f"{stem}_{{{index}}}"))

    @cached_property
    def letter(self) -> Symbol:
        """The symbol for any one of the roots of a factor."""
        return unused_symbol(["lambda", "xi", "w"], self.taken)

    @cached_property
    def roots(self) -> list[tuple[Factor, Expr]]:
        """Each distinct eigenvalue, as its factor and its offset."""
        return [(factor, offset) for factor in self.factors for offset in factor.offsets]

    @cached_property
    def repeated(self) -> list[tuple[Factor, Expr]]:
        """β₁…βₙ: the same, each as often as it is a root."""
        return [(factor, offset) for factor, offset in self.roots for _ in range(sum(factor.blocks))]

    @property
    def values(self) -> list[Expr]:
        """β₁…βₙ, in terms of the names."""
        return [self.value(*root) for root in self.repeated]

    @property
    def is_defective(self) -> bool:
        """Whether β has a Jordan block for generic parameters."""
        return any(factor.blocks[0] > 1 for factor in self.factors)

    def value(self, factor: Factor, offset: Expr) -> Expr:
        """An eigenvalue, in terms of the names."""
        return sympy.expand_mul(self.write(factor.centre)) + offset

    def explicit(self, value: Value) -> Value:
        """A formula with the names written out."""
        return value.xreplace(self.names)

    @cached_property
    def portable(self) -> dict[Symbol, Expr]:
        """The meaning of the names in JSON. A symbolic root of degree 5 or more has none, and keeps its name."""
        spelled: dict[Expr, Expr] = {}
        for coefficients in {root.args[1:] for value in self.names.values() for root in value.atoms(Root)}:
            roots = portable_roots(coefficients) or []
            spelled |= {Root(k + 1, *coefficients): root for k, root in enumerate(roots)}
        meanings = {name: value.xreplace(spelled) for name, value in self.names.items()}
        return {name: value for name, value in meanings.items() if not value.has(Root)}

    def name(self, spellings: Sequence[str], count: int) -> list[Symbol]:
        """New symbols under the first spelling that is free, numbered if there are several."""
        for spelling in spellings:
            wanted = [f"{spelling}_{k + 1}" for k in range(count)] if count > 1 else [spelling] * count
            found = [unused_symbol([name], self.taken) for name in wanted]
            if [symbol.name for symbol in found] == wanted:
                break
        self.taken += found
        return found

    def shifted(self, factor: Factor, group: Sequence[int]) -> Rows:
        """β − centre, within a group."""
        return matrices.plus_scalar(linear.submatrix(self.drift, group), -factor.centre)

    def annihilator(self, factor: Factor, group: Sequence[int]) -> Rows:
        """p(β − centre), within a group."""
        unit = matrices.identity(self.ring, len(group))
        return matrices.horner(self.line.coefficients(factor.polynomial), self.shifted(factor, group), unit)[-1]

    def about(self, factor: Factor, centre: Fraction) -> Fraction:
        """The factor as a polynomial in z − centre, for another centre."""
        return self.line.at(factor.polynomial, self.line.z + centre - factor.centre)

    def scalar(self, value: Fraction) -> Expr:
        """A fraction in sympy, with |g|² for g g* if it is real."""
        return closed_forms.scalar(value, self.write)

    def _factors(self) -> list[Factor]:
        found: list[Factor] = []
        for group in self.groups:
            for new, power in (item for part in self._irreducible_parts(group) for item in self._factors_of(part)):
                factor = next((known for known in found if self._same(known, new)), new)
                if factor is new:
                    found.append(new)
                elsewhere = [item for item in factor.groups if item[0] != group]
                factor.groups = [*elsewhere, (group, factor.power_in(group) + power)]
        return found

    def _irreducible_parts(self, group: list[int]) -> list[Rows]:
        if len(group) > MAX_EIGENVALUE_VARIABLES:
            raise TooLarge(ManyCoupled(len(group), MAX_EIGENVALUE_VARIABLES, "an exact spectrum"))
        matrix = linear.submatrix(self.drift, group)
        return [linear.submatrix(matrix, block) for block in linear.blocks(matrix)]

    def _factors_of(self, matrix: Rows) -> list[tuple[Factor, int]]:
        """The factors of one block. A frequency or a damping that its variables share is shifted out first."""
        diagonal = [row[k] for k, row in enumerate(matrix)]
        shifts = [*diagonal, diagonal[0] - diagonal[0].real_imag()[0]]
        shift = min(shifts, key=lambda shift: matrices.length(x - shift for x in diagonal))
        if 2 * matrices.length(x - shift for x in diagonal) >= matrices.length(diagonal):
            shift = self.ring.zero
        pieces = self._pieces(matrices.plus_scalar(matrix, -shift))
        found = [(self._centred(p, shift), n) for p, n in self.line.factors(pieces, self._adjoined)]
        if len(matrix) == found[0][0].degree == 2:
            found[0][0].pair = matrix
        return found

    def _pieces(self, matrix: Rows) -> list[tuple[Fraction, int]]:
        """The factors that show before i² = −1 is used, as those of a mirror symmetry do."""
        free = copy.copy(self.ring)
        free.relations = {}
        rows = [[Fraction(free, x.numerator, x.denominator) for x in row] for row in matrix]
        coefficients, _ = free.cleared(_characteristic_polynomial(rows))
        whole = sum(c * self.line.z.numerator**n for n, c in enumerate(reversed(coefficients)))
        return [(self.ring.fraction(poly), n) for poly, n in irreducible_factors(whole)]

    @cached_property
    def _adjoined(self) -> list[int]:
        """The positions of the radicals in β and of those under them, and last that of i."""
        polys = [p for x in matrices.entries(self.drift) if x for p in (x.numerator, x.denominator)]
        polys.append(self.ring.i.numerator)
        used = []
        for k, relation in sorted(self.ring.relations.items()):
            if any(p.degrees()[k] > 0 for p in polys):
                used.append(k)
                polys.append(relation)
        return used

    def _centred(self, p: Fraction, shift: Fraction) -> Factor:
        """About the mean of the roots, where that gives a closed form."""
        degree = self.line.degree(p)
        if degree in (1, 2, 4):
            mean = -self.line.coefficients(p)[1] / degree
            depressed = self.line.at(p, self.line.z + mean)
            if degree < 4 or not self.line.coefficients(depressed)[3]:
                return Factor(shift + mean, depressed, degree)
        return Factor(shift, p, degree)

    def _same(self, a: Factor, b: Factor) -> bool:
        if a.degree != b.degree:
            return False
        totals = [f.centre * f.degree - self.line.coefficients(f.polynomial)[1] for f in (a, b)]
        return totals[0] == totals[1] and self.about(a, b.centre) == b.polynomial

    def _blocks(self, factor: Factor, group: list[int], power: int) -> list[int]:
        """The Jordan blocks within one group, from the dimensions of the kernels of p(β)ᵏ."""
        if power == 1:
            return [1]
        matrix = step = self.annihilator(factor, group)
        kernels = [0]
        while (dimension := len(linear.nullspace(matrix)) // factor.degree) < power:
            if dimension == kernels[-1]:
                raise TooLarge(ManyRadicals())
            kernels.append(dimension)
            matrix = linear.product(matrix, step)
        longer = [b - a for a, b in zip(kernels, [*kernels[1:], power], strict=True)]
        return [sum(count > k for count in longer) for k in range(longer[0])]

    def _solve(self) -> None:
        """Find the offsets, and give names to those that hold a radical or a `Root`."""
        radicals: dict[Expr, Dummy] = {}
        named: dict[Expr, Dummy] = {}
        rates: dict[Symbol, Expr] = {}
        count = 0
        for factor in self.factors:
            factor.offsets = self._closed_forms(factor, radicals)
            if not factor.offsets:
                coefficients = list(map(self.scalar, self.line.coefficients(factor.polynomial)[1:]))
                roots = [Root(k + 1, *coefficients) for k in range(factor.degree)]
                if factor.centre or factor.blocks != (1,):
                    factor.offsets = [named.setdefault(root, Dummy()) for root in roots]
                else:
                    factor.offsets = [self.symbol(count + k + 1) for k in range(factor.degree)]
                    rates |= zip(factor.offsets, roots, strict=True)
            count += factor.degree * sum(factor.blocks)
        symbols = self.name(["Omega", "nu", "Xi"], len(radicals)) + self.name(["lambda", "xi", "rho"], len(named))
        self.names = dict(zip(symbols, [*radicals, *named], strict=True)) | rates
        renaming = dict(zip([*radicals.values(), *named.values()], symbols, strict=True))
        for factor in self.factors:
            factor.offsets = [offset.xreplace(renaming) for offset in factor.offsets]

    def _closed_forms(self, factor: Factor, radicals: dict[Expr, Dummy]) -> list[Expr]:
        """The offsets, or none. Each radical but a simple number gets a name, which is entered in `radicals`."""
        if factor.degree == 1:
            return [S.Zero]
        _, *lower = self.line.coefficients(factor.polynomial)
        if cosines := closed_forms.cosines(lower, self.write):
            return cosines
        offsets = []
        for unit, radical in closed_forms.square_roots(lower, self.write):
            if (radicand := self.as_coupling_and_mismatch(factor)) is not None:
                unit, radical = I, sympy.sqrt(radicand)
            elif factor.degree == 2 and unit == 1 and self._oscillates(-lower[1]):
                turned = _with_radicand_negated(radical)
                unit, radical = (unit, radical) if turned is None else (I, turned)
            is_simple = radical.is_number and not radical.has(sympy.Add)
            offset = unit * (radical if is_simple else radicals.setdefault(radical, Dummy()))
            offsets += [-offset, offset]
        return offsets

    def as_coupling_and_mismatch(self, factor: Factor) -> Expr | None:
        """−w² for the roots ±w of two coupled modes, as g² + (Δ/2 + iδκ/4)², where it is complex and has symbols."""
        if factor.pair is None:
            return None
        (first, forth), (back, second) = factor.pair
        mismatch, coupling = self.ring.i * (first - second) / 2, -forth * back
        if self.ring.is_number(mismatch) or not all(mismatch.real_imag()):
            return None
        return self.scalar(coupling) + self.write(mismatch) ** 2

    def _oscillates(self, square: Fraction) -> bool:
        """Whether w² is negative under weak damping, so that w is best written as i√(ω² − γ²) and not √(γ² − ω²).

        This chooses only between two ways to write the same pair ±w.
        """
        ring, rng = self.ring, random.Random(0)
        trace = ring.sum(row[k] for k, row in enumerate(self.drift))
        dampings = parameters(self.write(trace))
        symbols = parameters(*(generator.power() for generator in ring.generators))
        for _ in range(_WEAK_POINTS):
            point = random_point(symbols, ring.conjugation, rng, decades=(-1, 1))
            point = {p: x / _WEAK if p in dampings else x * _WEAK for p, x in point.items()}
            with flint.ctx.workdps(DIGITS):
                if not square.at(ring.values(point)).real < 0:
                    return False
        return True


def _with_radicand_negated(radical: Expr) -> Expr | None:
    """c√(−x) for c√x, if the radical has that form with a sum in x."""
    for root in sympy.Mul.make_args(radical):
        if root.is_Pow and root.exp is S.Half and root.base.has(sympy.Add):
            return radical / root * sympy.sqrt(-root.base)
    return None


def _characteristic_polynomial(matrix: Rows) -> list[Fraction]:
    """det(z − M), if it is of a sane size."""
    with contextlib.suppress(TooLarge):
        coefficients = linear.characteristic_polynomial(matrix, budget=2_000 * MAX_POLYNOMIAL_TERMS)
        if matrices.length(coefficients) <= MAX_POLYNOMIAL_TERMS:
            return coefficients
    raise TooLarge(LongPolynomial(MAX_POLYNOMIAL_TERMS))
