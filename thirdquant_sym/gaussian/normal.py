"""The normalised Gaussian c exp(−½vᵀΣ⁻¹v)/√det(ΣX), where v is the variables less their means.

X swaps each α with α*, and is 1 for real variables, so that ΣX is Hermitian. The measure is dRe α dIm α, or dx dp.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import sympy
from sympy import Add, Expr, ImmutableMatrix, Mul, Rational, S, pi
from sympy.utilities.iterables import connected_components

from thirdquant_sym.algebra.size import longer_than
from thirdquant_sym.exact.abbreviation import guarded_exp
from thirdquant_sym.exact.determinants import Indices, Minors
from thirdquant_sym.gaussian.process import Process

_EVALUATED_NODES = 1_000  # of a formula that sympy may still tidy


def normalisation(process: Process) -> Expr:
    """The constant c: π⁻ᴺ for N complex variables and (2π)⁻ᴺ for 2N real ones, times the weight of the convention."""
    space, half = process.space, Rational(process.drift.rows, 2)
    if space is None:
        return (2 * pi) ** -half
    return (space.weight / (2 * pi if space.real else pi)) ** half


def gaussian_at(v: Any, covariance: Any, mp: Any, *, real: bool) -> Any:
    """The Gaussian of integral 1 at the column v, for matrices of numbers in the mpmath context `mp`."""
    half = mp.mpf(covariance.rows) / 2
    if real:
        norm = (2 * mp.pi) ** half * mp.sqrt(mp.re(mp.det(covariance)))
    else:
        norm = mp.pi**half * mp.sqrt(mp.re((-1) ** int(half) * mp.det(covariance)))
    return mp.exp(-(v.T * mp.lu_solve(covariance, v))[0] / 2) / norm


def correlated(covariance: ImmutableMatrix, partners: Sequence[int]) -> list[Indices]:
    """The indices of each diagonal block of ΣX."""
    edges = [(j, partners[k]) for j, k in covariance.todok()]
    return sorted(tuple(sorted(part)) for part in connected_components((range(len(partners)), edges)))


def with_shares(blocks: Iterable[Indices], partners: Sequence[int]) -> Iterator[tuple[Indices, Rational]]:
    """Of two conjugate blocks the first, with the share 1; a block that is its own conjugate, with the share ½.

    A block H then gives the Gaussian the factor exp(−share × v†H⁻¹v)/(det H)^share.
    """
    for block in blocks:
        conjugate = tuple(sorted(partners[k] for k in block))
        if block <= conjugate:
            yield block, S.Half if block == conjugate else S.One


class GaussianForm:
    """The Gaussian of a covariance whose entries are kept whole, by the cofactors of each block of ΣX.

    The work grows as 2ⁿ for a block of n, so a caller should look at `largest_block` first.

    Args:
        covariance: Σ.
        partners: the position of each variable's conjugate.
        times: how factors are multiplied.
    """

    def __init__(self, covariance: ImmutableMatrix, partners: Sequence[int], times: Callable[..., Expr] = Mul) -> None:
        self._partners, self._times = partners, times
        self._blocks = correlated(covariance, partners)
        self._minors = Minors([[row[k] for k in partners] for row in covariance.tolist()], times)
        self.largest_block = max(map(len, self._blocks))

    def form(self, left: Sequence[Expr], right: Sequence[Expr]) -> Expr:
        """leftᵀ Σ⁻¹ right."""
        return Add(*(self._form(block, left, right) for block in self._blocks))

    def exponent(self, v: Sequence[Expr]) -> Expr:
        """−½vᵀΣ⁻¹v."""
        shares = with_shares(self._blocks, self._partners)
        return Add(*(-share * self._form(block, v, v, symmetric=share != 1) for block, share in shares))

    def scaled(self, number: Expr, terms: Sequence[tuple[Expr, Expr]], *, guarded: bool) -> Expr:
        """number × Σ factor × exp(exponent)/√det(ΣX), for `terms` of (factor, exponent).

        With `guarded` each exponential is a `guarded_exp`. Long parts are spared the questions that sympy would ask.
        """
        shares = with_shares(self._blocks, self._partners)
        determinants = [(self._minors(block, block), share) for block, share in shares]
        short = not longer_than(_EVALUATED_NODES, *(x for pair in [*determinants, *terms] for x in pair))
        waves = [_product([c, guarded_exp(x) if guarded else sympy.exp(x, evaluate=False)], short) for c, x in terms]
        roots = [sympy.Pow(value, -share, evaluate=short) for value, share in determinants if value != 1]
        return _product([number, *roots, Add(*waves, evaluate=short)], short)

    def _form(self, block: Indices, left: Sequence[Expr], right: Sequence[Expr], *, symmetric: bool = False) -> Expr:
        """With `symmetric`, left is right and the block its own conjugate, so that equal terms come in pairs."""
        rows: list[list[Expr]] = [[] for _ in block]
        for (m, j), (n, k) in itertools.product(enumerate(block), repeat=2):
            twin = block.index(self._partners[k]) if symmetric else m
            if twin >= m and left[self._partners[j]] != 0 and right[k] != 0:
                rows[m].append(self._times(2 if twin > m else 1, self._minors.adjugate(block, m, n), right[k]))
        terms = [self._times(left[self._partners[j]], Add(*row)) for j, row in zip(block, rows, strict=True) if row]
        return Add(*terms) / self._minors(block, block)


def _product(factors: Sequence[Expr], evaluate: bool) -> Expr:
    return Mul(*(part for factor in factors for part in Mul.make_args(factor) if part != 1), evaluate=evaluate)
