"""The normalised Gaussian of a mean and a covariance, in a form whose length stays in proportion to theirs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations, permutations

from flint import fmpq, fmpq_mat
from sympy import Add, Dummy, Expr, Float, I, ImmutableMatrix, Mul, Rational, S, Symbol, exp
from sympy.utilities.iterables import connected_components

from thirdquant_sym.algebra.scalars import Conjugation
from thirdquant_sym.algebra.size import longer_than
from thirdquant_sym.errors import TooLarge
from thirdquant_sym.exact import decimals, linear
from thirdquant_sym.exact.abbreviation import (
    LONGEST_NUMBER,
    Abbreviated,
    Determinant,
    fit_for_numpy,
    guarded_exp,
    substituted,
)
from thirdquant_sym.exact.factored import Writer, without_collecting
from thirdquant_sym.exact.inequalities import upright_root
from thirdquant_sym.exact.linear import Rows
from thirdquant_sym.exact.real_form import real_form
from thirdquant_sym.exact.ring import Fraction, Ring
from thirdquant_sym.gaussian.floating_process import number, to_matrix
from thirdquant_sym.gaussian.normal import normalisation
from thirdquant_sym.gaussian.ordering import partners
from thirdquant_sym.gaussian.process import Process

_COFACTORS = 4  # the largest block whose inverse is written out in its entries
_MOST_INVERTED = 8  # the largest block with symbols whose inverse is multiplied out
_MOST_BITS = 13_000  # of an exact inverse; Python reads no integer of more than 4300 digits


@dataclass
class Density:
    """exp(−½ vᵀΣ⁻¹v) / (πᴺ √((−1)ᴺ det Σ)) with v = z − mean, or over √det(2πΣ) in real variables."""

    process: Process
    mean: ImmutableMatrix
    covariance: ImmutableMatrix
    point: Mapping[Expr, Expr] = field(default_factory=dict)  # where the state attracts, for the signs of sums
    names: dict[Expr, Symbol] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.real, self.partners = self.process.space is None or self.process.space.real, partners(self.process)
        self.matrices = (self.process.drift, self.process.diffusion, self.process.offset)
        self._prefactor, self._exponent = self._parts()
        self.formula = self._prefactor * exp(self._exponent, evaluate=False)

    @property
    def _meanings(self) -> dict[Symbol, Expr]:
        return {name: value for value, name in self.names.items()}

    @property
    def _guarded(self) -> Expr:
        return self._prefactor * guarded_exp(self._exponent)

    def closed(self) -> Expr:
        """In the parameters."""
        values = self._meanings
        return substituted(self._guarded, values) if longer_than(300, *self.names) else self.formula.xreplace(values)

    def for_json(self) -> Expr:
        """The same, with each long value once."""
        if not self.names or not (longer_than(300, *self.names) or self.formula.has(Determinant)):
            return fit_for_numpy(self.closed())
        return Abbreviated.of(self._guarded, self._meanings)

    def _parts(self) -> tuple[Expr, Expr]:
        """The prefactor and the exponent, by the blocks of H = ⟨v v†⟩. Two conjugate blocks are taken as one."""
        hermitian = {(j, self.partners[k]): x for (j, k), x in self.covariance.todok().items()}
        exponents, norms = [], []
        under_root: list[Expr] = []
        for part in sorted(map(sorted, connected_components((range(self.covariance.rows), list(hermitian))))):
            conjugate = sorted(self.partners[k] for k in part)
            if part <= conjugate:
                block = [[hermitian.get((j, k), S.Zero) for k in part] for j in part]
                exponent, determinant = self._block(block, part, S.Half if part == conjugate else S.One)
                exponents.append(exponent)
                if determinant in under_root and part == conjugate:
                    norms.append(under_root.pop(under_root.index(determinant)))
                else:
                    (under_root if part == conjugate else norms).append(determinant)
        return normalisation(self.process) / Mul(upright_root(Mul(*under_root)), *norms), Add(*exponents)

    def _block(self, block: list[list[Expr]], part: list[int], share: Expr) -> tuple[Expr, Expr]:
        """−share × v†H⁻¹v, and det H."""
        column, row = ([self._deviation(k) for k in indices] for indices in (part, [self.partners[k] for k in part]))
        if len(block) > 1 and block[0][0].has(Float):
            return _in_floats(block, row, column, float(share))
        if solved := self._inverted(block) or _in_decimals(block):
            inverse, determinant = solved
            terms = (-share * x * row[j] * column[k] for j, line in enumerate(inverse) for k, x in enumerate(line))
            return Add(*terms), determinant
        named = [[self._name(x) for x in line] for line in block]
        bordered = [*([*line, v] for line, v in zip(named, column, strict=True)), [*row, S.Zero]]
        determinant = in_entries(named)
        return share * (in_entries(bordered, _COFACTORS + 1) / determinant), determinant

    def _inverted(self, block: list[list[Expr]]) -> tuple[list[list[Expr]], Expr] | None:
        """H⁻¹ and det H in the parameters, if they are short, or if the block is too large for cofactors."""
        entries = [x for line in block for x in line]
        if len(block) == 1:
            return [[1 / self._name(entries[0], 60)]], self._name(entries[0], 60)
        if longer_than((150 if len(block) <= _COFACTORS else 1000) * len(entries), *entries):
            return None
        ring = Ring(*entries, conjugation=Conjugation.of(*self.matrices))
        rows, write = [list(map(ring, line)) for line in block], Writer(ring, ring.values(self.point))
        if len(ring.generators) == 1:
            return _in_rationals(rows)
        if len(block) > _MOST_INVERTED:
            return None
        try:
            determinant = linear.determinant(rows, budget=100_000 if len(block) <= _COFACTORS else 3_000_000)
        except TooLarge:
            return None
        terms = sum(len(f) for f, _ in write.factors(determinant)[1] if len(f) > 1)
        if terms > (10 if len(block) <= _COFACTORS else 300):
            return None
        inverse = [[real_form(x, write) if self.real else write(x) for x in line] for line in linear.inverse(rows)]
        return inverse, real_form(determinant, write)

    def _deviation(self, k: int) -> Expr:
        mean = self.mean[k]
        long_number = longer_than(LONGEST_NUMBER, mean) and not mean.free_symbols
        return self.process.variables[k] - (decimals.folded(mean) if long_number else self._name(mean, 60))

    def _name(self, value: Expr, length: int = 0) -> Expr:
        """A symbol that stands for a value longer than this."""
        if value.is_Atom or not longer_than(length, value):
            return value
        return self.names.setdefault(value, Dummy(f"Sigma{len(self.names) + 1}"))


def in_entries(rows: list[list[Expr]], largest: int = _COFACTORS) -> Expr:
    """A determinant as a sum over permutations, or past the `largest` size as an unevaluated `Determinant`."""
    if len(rows) > largest:
        return Determinant(ImmutableMatrix(rows))
    terms = []
    for order in permutations(range(len(rows))):
        inversions = sum(j > k for j, k in combinations(order, 2))
        terms.append(Mul((-1) ** inversions, *(row[k] for row, k in zip(rows, order, strict=True))))
    return Add(*terms)


def _in_rationals(rows: Rows) -> tuple[list[list[Expr]], Expr] | None:
    """H⁻¹ and det H for H = A + iB in rational numbers, from [[A, −B], [B, A]], unless they have too many digits."""
    size, parts = len(rows), [[[_rational(y) for y in x.real_imag()] for x in row] for row in rows]
    if size * max(y.height_bits() for row in parts for x in row for y in x) > _MOST_BITS:
        return None
    a, b = ([[x[k] for x in row] for row in parts] for k in (0, 1))
    real = fmpq_mat(
        [[*p, *(-y for y in q)] for p, q in zip(a, b, strict=True)] + [[*q, *p] for p, q in zip(a, b, strict=True)]
    )
    inverse, square = [[Rational(int(x.p), int(x.q)) for x in row[:size]] for row in real.inv().tolist()], real.det()
    entries = [[inverse[j][k] + I * inverse[size + j][k] for k in range(size)] for j in range(size)]
    return entries, Rational(math.isqrt(int(square.p)), math.isqrt(int(square.q)))


def _in_decimals(block: list[list[Expr]]) -> tuple[list[list[Expr]], Expr] | None:
    """H⁻¹ and det H for plain numbers whose exact inverse is too long."""
    fits = len(block) <= _MOST_INVERTED and not any(x.free_symbols for line in block for x in line)
    return decimals.inverted(block) if fits else None


def _rational(value: Fraction) -> fmpq:
    return fmpq(value.numerator.leading_coefficient(), value.denominator.leading_coefficient())


def _in_floats(block: list[list[Expr]], row: list[Expr], column: list[Expr], share: float) -> tuple[Expr, Expr]:
    """−share × v†H⁻¹v, as Σⱼ vⱼ* (Σₖ cⱼₖ vₖ), and det H."""
    import numpy as np

    known: dict[Expr, complex] = {}
    matrix = np.array([[number(x, known) for x in line] for line in block])
    with without_collecting():
        lines: list[list[Expr]] = [[] for _ in block]
        for (j, k), c in to_matrix(-share * np.linalg.inv(matrix)).todok().items():
            lines[j].append(Mul._from_args((c, column[k]), is_commutative=True))
    terms = (Mul._from_args((v, Add._from_args(line, True)), True) for v, line in zip(row, lines, strict=True))
    return Add._from_args(tuple(terms), is_commutative=True), exp(Float(np.linalg.slogdet(matrix)[1]))
