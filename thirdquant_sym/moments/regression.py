"""Two-time correlations by the regression theorem, ⟨δz(τ) X⟩ = E(τ)⟨δz X⟩ with E = e^{−βτ}, and their spectra."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TypeVar

import sympy
from sympy import Expr, Mul, Symbol

from thirdquant_sym.errors import TooLarge
from thirdquant_sym.exact import linear, matrices
from thirdquant_sym.exact.ring import Fraction, Ring, irreducible_factors
from thirdquant_sym.gaussian import lyapunov
from thirdquant_sym.gaussian.dynamics.propagator import Propagator
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.limits import MAX_REGRESSION_SIZE, MAX_REGRESSION_TERMS
from thirdquant_sym.moments.wick import Budget, Contraction, Pairings, Products, Wick, ingredients

_WORTH_DIVIDING = 300  # terms of a C(τ) that C(∞) is cancelled from

Key = TypeVar("Key", bound=Hashable)
Monomial = tuple[tuple[int, int], ...]
"""A product of entries of E."""


def _start(wick: Wick, contraction: Contraction, rows: Iterable[int]) -> dict[int, Fraction]:
    """Some entries of the column on which E acts."""
    k = contraction.early
    return {m: x for m in rows if (x := wick.equal_time(m, k) if contraction.late_first else wick.equal_time(k, m))}


def _multiplied_out(
    ring: Ring, pairings: Pairings, linear_form: Callable[[Contraction], Mapping[Key, Fraction]]
) -> dict[tuple[Key, ...], Fraction]:
    """A polynomial in the contractions, with each replaced by a sum of other things."""
    forms, budget = {c: linear_form(c) for key in pairings for c in key}, Budget()
    total: dict[tuple[Key, ...], list[Fraction]] = defaultdict(list)
    for contractions, coefficient in pairings.items():
        terms: dict[tuple[Key, ...], Fraction] = {(): coefficient}
        for contraction in contractions:
            parts = defaultdict(list)
            for factors, x in terms.items():
                for key, y in forms[contraction].items():
                    parts[tuple(sorted((*factors, key)))].append(budget.times(x, y))  # type: ignore[type-var]
            terms = {factors: ring.sum(xs) for factors, xs in parts.items()}
        for factors, x in terms.items():
            total[factors].append(x)
    return {factors: x for factors, xs in total.items() if (x := ring.sum(xs))}


class InTime:
    """C(τ) for τ ≥ 0, in terms of the names of `propagator`."""

    def __init__(self, process: Process, products: Products, time: Symbol, taken: Sequence[Expr]) -> None:
        self.propagator = Propagator(process, time, [c for c, _ in products], taken)
        self._wick = Wick(process, self.propagator.rates.ring)
        self._terms = _multiplied_out(self._wick.ring, self._wick.pairings(products), self._in_waves)
        if self.length > MAX_REGRESSION_TERMS:
            raise TooLarge("it has too many terms")

    @property
    def length(self) -> int:
        """The number of terms in C(τ)."""
        return matrices.length(self._terms.values())

    def value(self, *, nested: bool = False) -> Expr:
        """C(τ)."""
        return self._divided_by(self._wick.ring.one, nested)

    def normalized(self, *, nested: bool = False) -> Expr | None:
        """C(τ)/C(∞), unless C(∞) = 0."""
        if (limit := self._terms.get(())) is None:
            return None
        if self.length > _WORTH_DIVIDING:
            return self.value(nested=nested) / self._wick.written(limit, nested=nested)
        return self._divided_by(limit, nested)

    def explicit(self, formula: Expr) -> Expr:
        """A formula with the names of `propagator` written out."""
        return self.propagator.explicit(sympy.ImmutableMatrix([formula]))[0]

    def _in_waves(self, contraction: Contraction) -> dict[int, Fraction]:
        """A contraction as a sum over the waves of E: the coefficient of each, by its position."""
        rows = [wave.matrix[contraction.late] for wave in self.propagator.waves]
        start = _start(self._wick, contraction, {m for row in rows for m, x in enumerate(row) if x})
        sums = (self._wick.ring.sum(row[m] * x for m, x in start.items()) for row in rows)
        return {n: x for n, x in enumerate(sums) if x}

    def _divided_by(self, unit: Fraction, nested: bool) -> Expr:
        """C(τ)/unit, with cosines in place of pairs of exponentials."""
        ring, waves = self._wick.ring, self.propagator.waves
        terms = (
            (x / unit, Mul(*(waves[n].shape for n in factors)), ring.sum(waves[n].rate for n in factors))
            for factors, x in self._terms.items()
        )
        return self.propagator.written(terms, lambda x: self._wick.written(x, nested=nested))


class InFrequency:
    """C(∞), and ∫ dτ e^{−iωτ} (C(τ) − C(∞)) over all τ. Neither needs an eigenvalue."""

    def __init__(self, process: Process, products: Products, frequency: Symbol) -> None:
        self._ring = Ring(*ingredients(process), *(c for c, _ in products), frequency)
        self._wick, self._omega = Wick(process, self._ring, MAX_REGRESSION_SIZE), self._ring(frequency)
        self._pairings = self._wick.pairings(products)
        self._transforms: dict[Monomial, Fraction] = {}
        self._coupled = {j: part for part in linear.components(self._wick.drift) for j in part}

    @property
    def length(self) -> int:
        """The number of terms in the spectrum."""
        return matrices.length([self._whole])

    def limit(self, *, nested: bool = False) -> Expr:
        """C(∞)."""
        return self._wick.written(self._pairings.get((), self._ring.zero), nested=nested)

    def spectrum(self, *, nested: bool = False, even: bool = False) -> Expr:
        """The integral; that of C(|τ|) if `even`."""
        total = self._even if even else self._whole
        if matrices.length([total]) > MAX_REGRESSION_TERMS:
            raise TooLarge("it has too many terms")
        poles = {str(f): f for x in self._transforms.values() for f, _ in irreducible_factors(x.denominator)}
        halves = [self._at(self._ring.fraction(f), sign) for f in poles.values() for sign in (1, -1)]
        return self._wick.written(total, nested=nested, halves=halves)

    @property
    def is_even(self) -> bool:
        """Whether C(−τ) = C(τ)."""
        return self._whole == self._even

    @cached_property
    def _whole(self) -> Fraction:
        """The terms with one contraction come from the resolvent, and the others from each half of the τ axis."""
        terms = [x * self._of_one(key[0]) for key, x in self._pairings.items() if len(key) == 1]
        back = {tuple(c.reversed() for c in key): x for key, x in self._pairings.items() if len(key) > 1}
        return self._ring.sum([*terms, self._at(self._forth, 1), self._at(self._of_many(back), -1)])

    @cached_property
    def _even(self) -> Fraction:
        half = self._forth + self._of_many({key: x for key, x in self._pairings.items() if len(key) == 1})
        return self._at(half, 1) + self._at(half, -1)

    @cached_property
    def _forth(self) -> Fraction:
        return self._of_many({key: x for key, x in self._pairings.items() if len(key) > 1})

    def _of_one(self, contraction: Contraction) -> Fraction:
        """[(β + iω)⁻¹ K (βᵀ − iω)⁻¹]ⱼₖ, where K = βG + Gβᵀ holds the rates, so that G itself is not needed."""
        ring, wick = self._ring, self._wick
        (left, p), (right, q) = (
            ring.cleared([self._laplace(((j, m),)) for m in self._coupled[j]]) for j in contraction[:2]
        )
        right = [self._at(ring.fraction(y), -1) for y in right]
        terms = (
            self._at(ring.fraction(x), 1) * rate * y
            for m, x in zip(self._coupled[contraction.late], left, strict=True)
            for n, y in zip(self._coupled[contraction.early], right, strict=True)
            if (rate := wick.rates[m][wick.partners[n]] if contraction.late_first else wick.rates[n][wick.partners[m]])
        )
        return ring.sum(terms) / (self._at(ring.fraction(p), 1) * self._at(ring.fraction(q), -1))

    def _of_many(self, pairings: Pairings) -> Fraction:
        """∫₀^∞ dτ e^{−sτ} of a polynomial in the contractions, with the frequency's symbol standing for s."""

        def in_entries(c: Contraction) -> dict[tuple[int, int], Fraction]:
            return {(c.late, m): x for m, x in _start(self._wick, c, self._coupled[c.late]).items()}

        terms, budget = _multiplied_out(self._ring, pairings, in_entries), Budget()
        return self._ring.sum(budget.times(x, self._laplace(monomial)) for monomial, x in terms.items())

    def _laplace(self, monomial: Monomial) -> Fraction:
        """∫₀^∞ dτ e^{−sτ} of a product of entries of E. By dE/dτ = −Eβ, such products obey a closed linear system."""
        if monomial not in self._transforms:
            ring, drift = self._ring, self._wick.drift
            unknowns, rows = [monomial], []
            index = {monomial: 0}
            for k, entries in enumerate(unknowns):  # which grows
                at_start = int(all(j == m for j, m in entries))  # E(0) = 1
                row = defaultdict(lambda: ring.zero, {k: self._omega, -1: ring(-at_start)})
                for n, (j, m) in enumerate(entries):
                    for other in (other for other in self._coupled[m] if drift[other][m]):
                        moved = tuple(sorted((*entries[:n], (j, other), *entries[n + 1 :])))
                        if moved not in index:
                            index[moved] = len(unknowns)
                            unknowns.append(moved)
                        row[index[moved]] += drift[other][m]
                rows.append(row)
                if len(unknowns) ** 2 > MAX_REGRESSION_SIZE:
                    break
            self._check_size(len(unknowns), monomial)
            solution = linear.solve_sparse(ring, rows)
            self._transforms |= {entries: solution.get(k, ring.zero) for entries, k in index.items()}
        return self._transforms[monomial]

    def _check_size(self, unknowns: int, monomial: Monomial) -> None:
        """A determinant has no more terms than there are monomials of its degree, nor than its entries can give."""
        coupled = sorted({m for j, _ in monomial for m in self._coupled[j]})
        symbols = lyapunov.size(self._wick.drift, (coupled, coupled))[1] + 1
        if unknowns**2 + min(math.comb(unknowns + symbols - 1, unknowns), 4**unknowns) > MAX_REGRESSION_SIZE:
            raise TooLarge(f"it needs {unknowns:,} or more coupled unknowns")

    def _at(self, value: Fraction, sign: int) -> Fraction:
        """A function of s, at s = sign × iω."""
        omega, i = self._omega.numerator, self._ring.i.numerator
        images = [sign * i * x if x == omega else x for x in self._ring.context.gens()]
        return self._ring.fraction(value.numerator.compose(*images), value.denominator.compose(*images))
