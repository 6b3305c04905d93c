"""The distribution at time t of a product of Gaussian, Fock and cat states.

A Gaussian stays one. The others follow from ∣w⟩⟨w̄*∣/⟨w̄*∣w⟩, whose distribution is that of the vacuum moved by E(w, w̄)ᵀ,
with w and w̄ independent: a cat is a sum of four of these, and ∣k⟩⟨k∣ is ∂ᵏ∂̄ᵏ of e^{ww̄} times it, over k!, at w = w̄ = 0.
"""

import itertools
import math
from collections.abc import Iterator, Sequence

import sympy
from sympy import Expr, I, ImmutableMatrix, Mul, S

from thirdquant_sym.algebra.scalars import expansion, shortest
from thirdquant_sym.algebra.size import longer_than, size
from thirdquant_sym.errors import TooLarge
from thirdquant_sym.exact.hermite import hermite
from thirdquant_sym.exact.laguerre import Laguerre, SqueezedLaguerre
from thirdquant_sym.gaussian.dynamics.products import product, times
from thirdquant_sym.gaussian.dynamics.reasons import ManyCats, ManyCorrelated
from thirdquant_sym.gaussian.dynamics.start import Start
from thirdquant_sym.gaussian.normal import GaussianForm, normalisation
from thirdquant_sym.gaussian.ordering import partners
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.limits import MAX_CATS, MAX_CORRELATED_QUANTA

_LONGEST_TIDIED = 1_000  # nodes of a density
_LONGEST_DETERMINANT = 120  # nodes

_Term = tuple[Expr, Expr]
"""factor × exp(exponent)."""


def gaussian_form(process: Process, covariance: ImmutableMatrix) -> GaussianForm:
    """The Gaussian of a covariance whose entries are kept whole, if its blocks are within `MAX_CORRELATED_QUANTA`."""
    form = GaussianForm(covariance, partners(process), times)
    if form.largest_block > MAX_CORRELATED_QUANTA:
        raise TooLarge(ManyCorrelated(form.largest_block, MAX_CORRELATED_QUANTA))
    return form


def with_plain_determinants(density: Expr) -> Expr:
    """A short density with cosh² − sinh² and cos² + sin² as 1 in its denominators."""
    if longer_than(_LONGEST_TIDIED, density):
        return density
    below = {x.base for x in density.atoms(sympy.Pow) if x.exp.is_negative and x.base.has(sympy.cos, sympy.cosh)}
    plain = {x: shortest(expansion(x)) for x in below if not longer_than(_LONGEST_DETERMINANT, x)}
    return density.xreplace({x: y for x, y in plain.items() if size(y) < size(x)})


class EvolvingDensity:
    """The density, from its parts at time t.

    Args:
        process: gives the normalisation.
        start: the initial state.
        centred: the variables less their means.
        covariance: that of the core, which is the state with the vacuum in place of each Fock or cat state.
        moved: ET, which takes the initial amplitudes (w, w̄) to the shift of the variables.
    """

    def __init__(
        self,
        process: Process,
        start: Start,
        centred: ImmutableMatrix,
        covariance: ImmutableMatrix,
        moved: ImmutableMatrix,
    ) -> None:
        self._process, self._centred, self._moved = process, centred, moved
        self._conjugation, self._count = start.conjugation, moved.cols // 2
        self._cats = {k: state.value for k, state in start.special.items() if state.kind == "cat"}
        self._quanta = {k: int(state.value) for k, state in start.special.items() if state.kind == "fock"}
        if len(self._cats) > MAX_CATS:
            raise TooLarge(ManyCats(len(self._cats), MAX_CATS))
        self._form = gaussian_form(process, covariance)
        self._overlaps = {k: -2 * sympy.expand(z * self._conjugation(z)) for k, z in self._cats.items()}  # ln ⟨z∣−z⟩

    def formula(self, *, guarded: bool = False, laguerre: bool = False) -> Expr:
        """The density as one formula.

        Args:
            guarded: it is long, so spare it the questions that sympy asks of an exponential or a cosine.
            laguerre: leave the polynomials of Fock states unexpanded where they are Laguerre's.
        """
        terms = self._exponentials(laguerre) if guarded or self._quanta else self._peaks_and_fringes()
        norms = (1 / (1 + sympy.exp(overlap)) / 2 for overlap in self._overlaps.values())
        density = self._form.scaled(Mul(normalisation(self._process), *norms), list(terms), guarded=guarded)
        return density if guarded else with_plain_determinants(density)

    def _outer_products(self) -> Iterator[tuple[dict[int, int], dict[int, int]]]:
        """The signs of the ket and of the bra of each cat, in each term ∣±z⟩⟨±z∣ of the state."""
        signs = [dict(zip(self._cats, x, strict=True)) for x in itertools.product((1, -1), repeat=len(self._cats))]
        return itertools.product(signs, signs)

    def _overlap(self, kets: dict[int, int], bras: dict[int, int]) -> Expr:
        return sympy.Add(*(overlap for k, overlap in self._overlaps.items() if kets[k] != bras[k]))

    def _shift(self, kets: dict[int, Expr], bras: dict[int, Expr]) -> ImmutableMatrix:
        """ET(w, w̄)ᵀ, for w = ket × z and w̄ = bra × z*."""
        amplitudes = sympy.zeros(self._moved.cols, 1)
        for k in kets:
            amplitudes[k] = kets[k] * self._cats[k]
            amplitudes[k + self._count] = bras[k] * self._conjugation(self._cats[k])
        return product(self._moved, amplitudes)

    def _exponentials(self, laguerre: bool) -> Iterator[_Term]:
        for kets, bras in self._outer_products():
            v = list(self._centred - self._shift(kets, bras))
            yield self._fock_factor(v, laguerre), self._form.exponent(v) + self._overlap(kets, bras)

    def _peaks_and_fringes(self) -> Iterator[_Term]:
        """A term whose shift is u + iy joins its conjugate in 2 cos(yᵀΣ⁻¹v) e^{yᵀΣ⁻¹y/2} times the Gaussian about u."""
        for kets, bras in self._outer_products():
            if list(kets.values()) < list(bras.values()):
                continue
            alike = {k: sign for k, sign in kets.items() if bras[k] == sign}
            v = list(self._centred - self._shift(alike, alike))
            if kets == bras:
                yield S.One, self._form.exponent(v)
                continue
            apart = [k for k in kets if k not in alike]
            y = list(self._shift({k: -I * kets[k] for k in apart}, {k: -I * bras[k] for k in apart}))
            phase = self._form.form(y, v)
            fringe = 2 * sympy.cos(-phase if phase.could_extract_minus_sign() else phase, evaluate=False)
            yield fringe, self._form.exponent(v) - self._form.exponent(y) + self._overlap(kets, bras)

    def _fock_factor(self, v: Sequence[Expr], laguerre: bool) -> Expr:
        """The polynomial that the derivatives in w and w̄ bring down."""
        form, count, columns = self._form, self._count, self._moved.T.tolist()
        orders = self._quanta | {k + count: n for k, n in self._quanta.items()}

        def linear(j: int) -> Expr:
            return form.form(columns[j], v)

        def quadratic(j: int, k: int) -> Expr:
            return int(abs(j - k) == count) - form.form(columns[j], columns[k])

        others = ((j, k) for j, k in itertools.combinations_with_replacement(orders, 2) if abs(j - k) != count)
        if laguerre and all(quadratic(j, k) == 0 for j, k in others):
            pairs = [(n, linear(k) * linear(k + count), quadratic(k, k + count)) for k, n in self._quanta.items()]
            return Mul(*(Laguerre(*pair) for pair in pairs))
        if laguerre and len(self._quanta) == 1:
            ((k, n),), m = self._quanta.items(), next(iter(self._quanta)) + count
            return SqueezedLaguerre(n, linear(k), linear(m), quadratic(k, k), quadratic(m, m), quadratic(k, m))
        return hermite(orders, linear, quadratic) / math.prod(map(math.factorial, self._quanta.values()))
