"""The Gaussian exp(−½vᵀΣ⁻¹v)/norm for a covariance that depends on time, and the times at which it is a function.

The entries of Σ(t) are sums of exponentials. They stay whole here: multiplying out would only make them longer.
"""

import itertools
import random
from collections.abc import Iterator, Sequence
from enum import Enum
from functools import cache

import flint
import sympy
from flint import acb_mat
from sympy import Add, Expr, ImmutableMatrix, Mul, Rational, S, pi
from sympy.utilities.iterables import connected_components

from thirdquant_sym.algebra.scalars import parameters
from thirdquant_sym.errors import TooLarge
from thirdquant_sym.exact.linear import Rows
from thirdquant_sym.exact.ring import Ring, random_point
from thirdquant_sym.gaussian.dynamics.evolving_moments import dot, times
from thirdquant_sym.gaussian.ordering import partners
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.typeset.abbreviation import guarded_exp
from thirdquant_sym.typeset.snippets import longer_than

MAX_CORRELATED = 6
"""The most variables that the covariance of a written-out density may correlate."""

_SHORT = 1_000  # nodes
_POINTS, _DOUBLINGS = 24, 48


def normalisation(process: Process) -> Expr:
    """The c for which c exp(−½vᵀΣ⁻¹v)/√det(ΣX) has the right integral. X swaps α and α*, and is 1 if they are real."""
    space, half = process.space, Rational(process.drift.rows, 2)
    if space is None:
        return (2 * pi) ** -half
    return (space.weight / (2 * pi if space.real else pi)) ** half


class Bell:
    """Σ⁻¹ and det(ΣX), by the cofactors of each block of the Hermitian matrix ΣX."""

    def __init__(self, covariance: ImmutableMatrix, partners: Sequence[int]) -> None:
        self._partners = partners
        self._matrix = [[row[k] for k in partners] for row in covariance.tolist()]
        edges = [(j, k) for j, row in enumerate(self._matrix) for k, x in enumerate(row) if x is not S.Zero]
        self._blocks = [tuple(sorted(part)) for part in connected_components((range(len(partners)), edges))]
        if (size := max(map(len, self._blocks))) > MAX_CORRELATED:
            raise TooLarge(
                f"the covariance correlates {size} variables, and the limit for writing out a density is "
                f"{MAX_CORRELATED}. The mean and the covariance, which fix it, are there as .mean and .covariance."
            )
        self._minor = cache(self._determinant)

    def _determinant(self, rows: tuple[int, ...], columns: tuple[int, ...]) -> Expr:
        entries = [(n, self._matrix[rows[0]][k]) for n, k in enumerate(columns)] if rows else []
        terms = (
            times((-1) ** n, x, self._minor(rows[1:], _without(columns, n))) for n, x in entries if x is not S.Zero
        )
        return Add(*terms) if rows else S.One

    def _paired(self) -> Iterator[tuple[tuple[int, ...], Rational]]:
        """Of two conjugate blocks the first, with 1; a block that is its own conjugate, with ½."""
        for block in self._blocks:
            conjugate = tuple(sorted(self._partners[k] for k in block))
            if block <= conjugate:
                yield block, S.Half if block == conjugate else S.One

    def _form(
        self, block: tuple[int, ...], left: Sequence[Expr], right: Sequence[Expr], *, symmetric: bool = False
    ) -> Expr:
        """With `symmetric`, left is right and the block its own conjugate, so that equal terms come in pairs."""
        terms = []
        for (m, j), (n, k) in itertools.product(enumerate(block), repeat=2):
            twin = block.index(self._partners[k]) if symmetric else m
            if twin >= m and left[self._partners[j]] != 0 and right[k] != 0:
                cofactor = (-1) ** (m + n) * self._minor(_without(block, n), _without(block, m))
                terms.append((m, times(2 if twin > m else 1, cofactor, right[k])))
        rows = [Add(*(term for row, term in terms if row == m)) for m in range(len(block))]
        return dot((left[self._partners[j]] for j in block), rows) / self._minor(block, block)

    def form(self, left: Sequence[Expr], right: Sequence[Expr]) -> Expr:
        """leftᵀ Σ⁻¹ right."""
        return Add(*(self._form(block, left, right) for block in self._blocks))

    def exponent(self, v: Sequence[Expr]) -> Expr:
        """−½vᵀΣ⁻¹v."""
        return Add(*(-share * self._form(block, v, v, symmetric=share != 1) for block, share in self._paired()))

    def scaled(self, number: Expr, terms: Sequence[tuple[Expr, Expr]], *, guarded: bool) -> Expr:
        """number × Σ factor × exp(exponent)/√det(ΣX). Long parts are spared the questions that sympy would ask."""
        determinants = [(self._minor(block, block), share) for block, share in self._paired()]
        short = not longer_than(_SHORT, *(x for pair in [*determinants, *terms] for x in pair))
        waves = [_product([c, guarded_exp(x) if guarded else sympy.exp(x, evaluate=False)], short) for c, x in terms]
        roots = [sympy.Pow(determinant, -share, evaluate=short) for determinant, share in determinants]
        return _product(
            [number, *(root for root in roots if root.args[:1] != (1,)), Add(*waves, evaluate=short)], short
        )


def _product(factors: Sequence[Expr], evaluate: bool) -> Expr:
    return Mul(*(part for factor in factors for part in Mul.make_args(factor) if part != 1), evaluate=evaluate)


def _without(items: tuple[int, ...], n: int) -> tuple[int, ...]:
    return items[:n] + items[n + 1 :]


class Positive(Enum):
    """Where ΣX is positive definite for t > 0."""

    ALWAYS = 0
    SOMETIMES = 1
    NEVER = 2
    SINGULAR = 3


def positivity(ring: Ring, process: Process, start: Rows) -> Positive:
    """Follow Σ from `start` in ball arithmetic, far past every time scale of the model, at many positive parameters."""
    symbols = [p for p in parameters(*(g.power() for g in ring.generators)) if not p.is_Dummy]
    rng, order = random.Random(0), partners(process)
    given = ring.matrix(process.drift), ring.matrix(process.diffusion), start
    seen: set[bool] = set()
    for attempt in range(_POINTS if symbols else 1):
        point = random_point(symbols, ring.conjugation, rng, signs=False)
        point = {p: x * Rational(10) ** rng.randint(-2, 1) for p, x in point.items()} if attempt > 3 else point
        values = ring.values(point)
        with flint.ctx.workdps(140):
            drift, diffusion, covariance = (acb_mat([[x.at(values) for x in row] for row in m]) for m in given)
            seen |= set(_signs(drift, diffusion, covariance, order))
        if len(seen) == 2 or (attempt > 2 and not seen):
            break
    if len(seen) == 1:
        return Positive.ALWAYS if True in seen else Positive.NEVER
    return Positive.SOMETIMES if seen else Positive.SINGULAR


def _signs(drift: acb_mat, diffusion: acb_mat, start: acb_mat, order: Sequence[int]) -> Iterator[bool]:
    """Whether Σ(t)X is positive definite, at each time of a doubling sequence at which it is clearly not singular."""
    size = len(order)
    parts = (part for x in (*drift.entries(), *diffusion.entries()) for part in (x.real, x.imag))
    scales = [abs(part).mid() for part in parts if not part.contains(0)] or [flint.arb(1)]
    step, octaves = 1 / (1024 * max(scales)), min(round(1.45 * float((max(scales) / min(scales)).log())), 100)
    upper = [[*row, *(2 * x for x in noise)] for row, noise in zip(drift.tolist(), diffusion.tolist(), strict=True)]
    lower = [[0] * size + row for row in (-drift.transpose()).tolist()]
    rows = (acb_mat(upper + lower) * step).exp().tolist()  # Van Loan's way to ∫E 2D Eᵀ
    propagator = acb_mat([row[size:] for row in rows[size:]]).transpose()
    noise = propagator * acb_mat([row[size:] for row in rows[:size]])
    for doubling in range(_DOUBLINGS + 2 * octaves):
        if doubling % 3 == 0:
            matrix = [[row[k] for k in order] for row in (propagator * start * propagator.transpose() + noise).tolist()]
            minors = [acb_mat([row[:n] for row in matrix[:n]]).det().real for n in range(1, size + 1)]
            if any(m < 0 for m in minors) or all(m > 0 for m in minors):
                yield all(m > 0 for m in minors)
        noise, propagator = noise + propagator * noise * propagator.transpose(), propagator * propagator
