"""The normalised Gaussian of an exact mean and covariance, in a form whose length stays in proportion to theirs."""

import math
from collections.abc import Mapping, Sequence

from flint import fmpq, fmpq_mat
from sympy import Add, Expr, I, ImmutableMatrix, Mul, Rational, S, exp

from thirdquant_sym.algebra.scalars import Conjugation
from thirdquant_sym.algebra.size import longer_than
from thirdquant_sym.errors import TooLarge
from thirdquant_sym.exact import decimals, linear
from thirdquant_sym.exact.abbreviation import Determinant, Parts, fit_for_numpy, guarded_exp
from thirdquant_sym.exact.determinants import Indices, determinant
from thirdquant_sym.exact.factored import Writer
from thirdquant_sym.exact.inequalities import square_root, upright_root
from thirdquant_sym.exact.linear import Rows
from thirdquant_sym.exact.real_form import real_form
from thirdquant_sym.exact.ring import Fraction, Ring
from thirdquant_sym.exact.signs import FALSE, simplified
from thirdquant_sym.gaussian.normal import correlated, normalisation, with_shares
from thirdquant_sym.gaussian.ordering import partners
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.gaussian.steady.reasons import NoDensity, Shape
from thirdquant_sym.limits import MAX_EXACT_NUMBER_NODES

COFACTOR_ROWS = 4
"""The most rows of a determinant that is written out in its entries."""

_INVERTED_ROWS = 8  # of the largest block with symbols whose inverse is multiplied out
_INVERSE_BITS = 13_000  # of an exact inverse; Python reads no integer of more than 4300 digits
_UNNAMED_NODES = 60  # of a mean or a variance that stands in the formula as it is
_EVALUATED_NODES = 300  # of the named parts, if sympy is still to tidy the formula that holds them

_Inverse = tuple[list[list[Expr]], Expr]
"""The inverse and the determinant of a matrix."""


def lack_of_density(process: Process, rank: int, *, squeezed: bool) -> NoDensity | None:
    """What a distribution with a covariance of this rank is, if it is no density.

    It is `squeezed` if the covariance is known to have a negative direction.
    """
    space, size = process.space, process.drift.rows
    if space and space.independent:
        shape = Shape.NOT_FIXED
    elif squeezed:
        shape = Shape.SQUEEZED
    elif rank == 0:
        shape = Shape.COHERENT if space and space.vacuum == 0 else Shape.POINT
    elif rank < size:
        shape = Shape.FLAT
    else:
        return None
    return NoDensity(shape, space.function if space else "p", rank, size)


class Density:
    """The Gaussian of `gaussian.normal`, block by block of H = ΣX. A short block is inverted, and a long one named.

    Args:
        process: gives the variables and the normalisation.
        mean: the column of their means.
        covariance: Σ, which is taken to be that of a density.
        point: values of the parameters at which sums are to be written positive.
        positive: formulas known to be positive, which may spare a modulus.

    Attributes:
        formula: the density, with the names of `parts` in it.
    """

    def __init__(
        self,
        process: Process,
        mean: ImmutableMatrix,
        covariance: ImmutableMatrix,
        point: Mapping[Expr, Expr] | None = None,
        positive: Sequence[Expr] = (),
    ) -> None:
        self.process, self.mean, self.covariance, self.parts = process, mean, covariance, Parts("Sigma")
        self._point, self._positive, self._partners = point or {}, positive, partners(process)
        self._conjugation = Conjugation.of(process.drift, process.diffusion, process.offset)
        self._prefactor, self._exponent = self._by_blocks()
        self.formula = self._prefactor * exp(self._exponent, evaluate=False)

    def closed(self) -> Expr:
        """In the parameters."""
        if self._has_long_parts:
            return self.parts.written_out(self._prefactor * guarded_exp(self._exponent))
        return self.formula.xreplace(self.parts.meanings)

    def for_json(self) -> Expr:
        """The same, with each long value once."""
        if self._has_long_parts or (self.parts.meanings and self.formula.has(Determinant)):
            return self.parts.attached(self._prefactor * guarded_exp(self._exponent))
        return fit_for_numpy(self.closed())

    @property
    def _has_long_parts(self) -> bool:
        return longer_than(_EVALUATED_NODES, *self.parts.meanings.values())

    def _by_blocks(self) -> tuple[Expr, Expr]:
        """The prefactor and the exponent."""
        exponents, whole = [], []
        under_root: list[Expr] = []
        for block, share in with_shares(correlated(self.covariance, self._partners), self._partners):
            exponent, volume = self._block(block, share)
            exponents.append(exponent)
            if share == 1:
                whole.append(volume)
            elif volume in under_root:
                under_root.remove(volume)
                whole.append(volume)
            else:
                under_root.append(volume)
        return normalisation(self.process) * self._inverse_root(under_root) / Mul(*whole), Add(*exponents)

    def _inverse_root(self, volumes: Sequence[Expr]) -> Expr:
        """1/√ of a product of positive determinants, with squares drawn out and no modulus that can be spared."""
        product = Mul(*volumes)
        if product.is_number or self.parts.meanings or longer_than(_EVALUATED_NODES, *self.covariance.values()):
            return 1 / upright_root(product)
        variances = [self.covariance[j, k] for j, k in enumerate(self._partners)]
        positive = [*self._positive, *variances, *volumes]
        ring = Ring(*positive, conjugation=self._conjugation)
        write = self._writer(ring)
        given = simplified(map(ring, positive), write)
        return square_root(1 / math.prod(map(ring, volumes), start=ring.one), write, [] if given == [FALSE] else given)

    def _writer(self, ring: Ring) -> Writer:
        return Writer(ring, ring.values(self._point))

    def _block(self, block: Indices, share: Expr) -> tuple[Expr, Expr]:
        """−share × v†H⁻¹v, and det H."""
        entries = [[self.covariance[j, self._partners[k]] for k in block] for j in block]
        column = [self._deviation(k) for k in block]
        row = [self._deviation(self._partners[k]) for k in block]
        if solved := self._inverted(entries) or _in_decimals(entries):
            inverse, volume = solved
            terms = (-share * x * row[j] * column[k] for j, line in enumerate(inverse) for k, x in enumerate(line))
            return Add(*terms), volume
        named = [[self.parts.name(x) for x in line] for line in entries]
        bordered = [*([*line, v] for line, v in zip(named, column, strict=True)), [*row, S.Zero]]
        volume = determinant(named, COFACTOR_ROWS)
        return share * (determinant(bordered, COFACTOR_ROWS + 1) / volume), volume

    def _inverted(self, block: list[list[Expr]]) -> _Inverse | None:
        """H⁻¹ and det H in the parameters, if they are short. A block too large for cofactors may be longer."""
        entries = [x for line in block for x in line]
        if len(block) == 1:
            variance = self.parts.name(entries[0], above=_UNNAMED_NODES)
            return [[1 / variance]], variance
        nodes_each, products, most_terms = (150, 100_000, 10) if len(block) <= COFACTOR_ROWS else (1000, 3_000_000, 300)
        if longer_than(nodes_each * len(entries), *entries):
            return None
        ring = Ring(*entries, conjugation=self._conjugation)
        rows, write = [list(map(ring, line)) for line in block], self._writer(ring)
        if len(ring.generators) == 1:
            return _in_rationals(rows)
        if len(block) > _INVERTED_ROWS:
            return None
        try:
            volume = linear.determinant(rows, budget=products)
        except TooLarge:
            return None
        if sum(len(f) for f, _ in write.factors(volume)[1] if len(f) > 1) > most_terms:
            return None
        real = self.process.space is None or self.process.space.real
        inverse = [[real_form(x, write) if real else write(x) for x in line] for line in linear.inverse(rows)]
        return inverse, real_form(volume, write)

    def _deviation(self, k: int) -> Expr:
        mean = self.mean[k]
        if longer_than(MAX_EXACT_NUMBER_NODES, mean) and not mean.free_symbols:
            return self.process.variables[k] - decimals.folded(mean)
        return self.process.variables[k] - self.parts.name(mean, above=_UNNAMED_NODES)


def _in_rationals(rows: Rows) -> _Inverse | None:
    """H⁻¹ and det H for H = A + iB in rational numbers, from [[A, −B], [B, A]], unless they have too many digits."""
    size = len(rows)
    doubled = fmpq_mat(2 * size, 2 * size)
    for j, row in enumerate(rows):
        for k, x in enumerate(row):
            a, b = map(_rational, x.real_imag())
            doubled[j, k] = doubled[size + j, size + k] = a
            doubled[j, size + k], doubled[size + j, k] = -b, b
    if size * max(x.height_bits() for x in doubled.entries()) > _INVERSE_BITS:
        return None
    inverse = [[Rational(int(x.p), int(x.q)) for x in row[:size]] for row in doubled.inv().tolist()]
    square = doubled.det()
    entries = [[inverse[j][k] + I * inverse[size + j][k] for k in range(size)] for j in range(size)]
    return entries, Rational(math.isqrt(int(square.p)), math.isqrt(int(square.q)))


def _in_decimals(block: list[list[Expr]]) -> _Inverse | None:
    """H⁻¹ and det H for plain numbers whose exact inverse is too long."""
    fits = len(block) <= _INVERTED_ROWS and not any(x.free_symbols for line in block for x in line)
    return decimals.inverted(block) if fits else None


def _rational(value: Fraction) -> fmpq:
    return fmpq(value.numerator.leading_coefficient(), value.denominator.leading_coefficient())
