"""A damped linear mode by itself: its Gaussian steady state, and the spectra of polynomials in it.

Its classical equation is dα/dt = −βα + μα* + f. The products that are Wick-ordered about the steady state evolve among
those of their own degree, by β and μ alone, so each spectrum needs the inverse of one small matrix.
"""

from dataclasses import dataclass
from functools import cached_property
from math import comb, factorial, perm

from sympy import Add, Dummy, Expr, I, Matrix, Mul, S, re, sqrt

from thirdquant_sym.algebra.liouvillian import OPERATORS, annihilation, creation, left, trace_rate
from thirdquant_sym.algebra.scalars import Conjugation, is_zero
from thirdquant_sym.algebra.weyl import Polynomial, Word, degree
from thirdquant_sym.exact import linear
from thirdquant_sym.exact.factored import factored
from thirdquant_sym.exact.real_form import real_form
from thirdquant_sym.exact.ring import Ring
from thirdquant_sym.moments.hierarchy import Hierarchy
from thirdquant_sym.preparation.displacement import shifted
from thirdquant_sym.preparation.harmonics import multiplied_out

_MEAN, _MEAN_CONJUGATE = Dummy("z"), Dummy("w")


@dataclass(frozen=True)
class FastMode:
    """The quadratic `liouvillian` of one `mode`. Operators given to its methods are fluctuations about its mean."""

    mode: str
    liouvillian: Polynomial
    conjugation: Conjugation

    def _word(self, daggers: int, plain: int) -> Word:
        return ((self.mode, (daggers, plain)),) if daggers or plain else ()

    def _rate(self, operator: Polynomial, daggers: int, plain: int) -> Expr:
        """One coefficient of d⟨operator⟩/dt."""
        rate = Hierarchy(self.liouvillian, [self.mode], hermitian=True).rate(operator)
        return rate.coefficients.get(self._word(daggers, plain), S.Zero)

    @cached_property
    def beta(self) -> Expr:
        """Half the rate of damping, and i times the frequency."""
        return multiplied_out(-self._rate(annihilation(self.mode), 0, 1))

    @cached_property
    def mu(self) -> Expr:
        """The parametric drive."""
        return multiplied_out(self._rate(annihilation(self.mode), 1, 0))

    @cached_property
    def damping(self) -> Expr:
        """Re β."""
        return self._parts(self.beta)[0]

    @cached_property
    def margin(self) -> Expr:
        """|β|² − |μ|². The mode is stable where this and the `damping` are positive."""
        return self._squared(self.beta) - self._squared(self.mu)

    @cached_property
    def slowest(self) -> Expr:
        """The least rate at which an amplitude decays."""
        if self.mu == 0:
            return self.damping
        frequency, squeezing = self._parts(self.beta)[1], self._squared(self.mu)
        split = sqrt(squeezing - frequency**2)
        return self.damping - (re(split, evaluate=split.is_number) if frequency != 0 else split)

    def speed(self, daggers: int, plain: int, frequency: Expr) -> Expr:
        """Its modulus is the rate at which a†ᵐaⁿ forgets a push at some frequency, by damping or by turning away."""
        if self.mu != 0:
            return self.slowest
        real, imag = self._parts(daggers * self.conjugation(self.beta) + plain * self.beta + I * frequency)
        return real + I * (-imag if imag.could_extract_minus_sign() else imag)

    def _parts(self, value: Expr) -> tuple[Expr, Expr]:
        conjugate = self.conjugation(value)
        return multiplied_out((value + conjugate) / 2), multiplied_out(I * (conjugate - value) / 2)

    def _squared(self, value: Expr) -> Expr:
        """|value|², as a monomial or as a sum of two squares."""
        if not multiplied_out(value).is_Add:
            return multiplied_out(value * self.conjugation(value))
        return Add(*((-part if part.could_extract_minus_sign() else part) ** 2 for part in self._parts(value)))

    def _quotient(self, numerator: Expr, denominator: Expr) -> Expr:
        """With a real denominator."""
        real, imag = self._parts(denominator)
        if imag == 0:
            return numerator / real
        return numerator * (real - I * imag) / self._squared(denominator)

    @cached_property
    def _mean_as_fraction(self) -> tuple[Expr, Expr]:
        force = self._rate(annihilation(self.mode), 0, 0)
        if self.mu == 0:
            return force, self.beta
        return self.conjugation(self.beta) * force + self.mu * self.conjugation(force), self.margin

    @cached_property
    def mean(self) -> Expr:
        """⟨a⟩ in the steady state."""
        return self._quotient(*self._mean_as_fraction)

    @cached_property
    def _intensity(self) -> Expr:
        numerator, denominator = self._mean_as_fraction
        return self._squared(numerator) / (self._squared(denominator) if self.mu == 0 else denominator**2)

    def centred(self, liouvillian: Polynomial) -> Polynomial:
        """A Liouvillian in the fluctuations of the mode. The mean is held by stand-ins until `with_mean`."""
        return liouvillian if self.mean == 0 else shifted(liouvillian, self.mode, _MEAN, _MEAN_CONJUGATE)

    def with_mean(self, liouvillian: Polynomial) -> Polynomial:
        """Put in the mean, with its square modulus in lowest terms."""

        def put(unit: Expr) -> Expr:
            powers = unit.as_powers_dict()
            both = min(powers.get(_MEAN, 0), powers.get(_MEAN_CONJUGATE, 0))
            single = unit / (_MEAN * _MEAN_CONJUGATE) ** both
            return self._intensity**both * single.xreplace(
                {_MEAN: self.mean, _MEAN_CONJUGATE: self.conjugation(self.mean)}
            )

        return liouvillian if self.mean == 0 else liouvillian.map_scalars(put)

    def with_size_of_mean(self, value: Expr) -> Expr:
        """A coupling with the modulus of the mean put in, which is all that a condition needs of it."""
        return value.xreplace(dict.fromkeys((_MEAN, _MEAN_CONJUGATE), sqrt(self._intensity)))

    @cached_property
    def moments(self) -> tuple[Expr, Expr]:
        """⟨a†a⟩ and ⟨a²⟩ of the fluctuations."""
        a, up = annihilation(self.mode), creation(self.mode)
        columns = [(1, 1), (0, 2), (2, 0), (0, 0)]
        rows = [[self._rate(operator, *column) for column in columns] for operator in (up * a, a * a, up * up)]
        ring = Ring(*(entry for row in rows for entry in row), conjugation=self.conjugation)
        solved = linear.solve([list(map(ring, row[:3])) for row in rows], [[-ring(row[3])] for row in rows])
        (number,), (anomalous,), _ = solved
        return real_form(number) if number else S.Zero, factored(anomalous.rationalized()) if anomalous else S.Zero

    def _contracted(self, operator: Polynomial, sign: int) -> Polynomial:
        """The sum over all contractions in the steady state, each with the `sign`.

        With +1 this gives the weights of the Wick-ordered products in an operator, and with −1 it Wick-orders one.
        """
        number, anomalous = (sign * moment for moment in self.moments)
        terms = []
        for word, c in operator.coefficients.items():
            m, n = word[0][1] if word else (0, 0)
            for k in range(min(m, n) + 1 if number != 0 else 1):
                for j, first in _pairings(m - k, sign * self.conjugation(sign * anomalous)):
                    for i, second in _pairings(n - k, anomalous):
                        weight = Mul(c, comb(m, k) * perm(n, k), number**k, first, second)
                        terms.append(OPERATORS.polynomial({self._word(m - k - 2 * j, n - k - 2 * i): weight}))
        return OPERATORS.sum(terms)

    def average(self, superoperator: Polynomial) -> Expr:
        """Tr[A ρ] in the steady state ρ."""
        return self._contracted(trace_rate(superoperator), 1).coefficients.get((), S.Zero)

    def spectrum(self, later: Polynomial, earlier: Polynomial, frequency: Expr) -> tuple[Expr, list[Expr]]:
        """∫₀^∞ dτ e^{−iωτ} Tr[(A − ⟨A⟩) e^{Lτ} B ρ] for two superoperators, and the `speed` of each part of it."""
        total, speeds = [], []
        for word, weight in self._contracted(trace_rate(later), 1).coefficients.items():
            if not word:
                continue
            for other, response in self._responses(word, frequency).items():
                ordered = self._contracted(OPERATORS.polynomial({other: S.One}), -1)
                if not is_zero(overlap := self.average(left(ordered) * earlier), self.conjugation):
                    total.append(weight * response * overlap)
                    daggers, plain = word[0][1]
                    speeds.append(self.speed(daggers, plain, frequency))
        return Add(*total), speeds

    def _responses(self, word: Word, frequency: Expr) -> dict[Word, Expr]:
        """∫₀^∞ dτ e^{−iωτ} X(τ) for a Wick-ordered product X, in such products."""
        order, daggers = degree(word), word[0][1][0]

        def decay(m: int) -> Expr:
            return m * self.conjugation(self.beta) + (order - m) * self.beta + I * frequency

        if self.mu == 0:
            return {word: self._quotient(S.One, decay(daggers))}
        matrix = Matrix.diag(*map(decay, range(order + 1)))
        for m in range(order):
            matrix[m, m + 1], matrix[m + 1, m] = -(order - m) * self.mu, -(m + 1) * self.conjugation(self.mu)
        determinant, cofactors = matrix.det("berkowitz"), matrix.adjugate("berkowitz")[daggers, :]
        return {self._word(m, order - m): self._quotient(c, determinant) for m, c in enumerate(cofactors)}


def _pairings(count: int, value: Expr) -> list[tuple[int, Expr]]:
    """For each number j of pairs among some like operators, the sum over the ways to contract that many."""
    most = count // 2 if value != 0 else 0
    return [(j, perm(count, 2 * j) // (factorial(j) * 2**j) * value**j) for j in range(most + 1)]
