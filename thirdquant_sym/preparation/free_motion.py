"""The motion of the modes that remain after an elimination, into whose frequencies the coupling is resolved."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce

import mpmath
from sympy import Add, Expr, I, Mul, Rational, S, sqrt

from thirdquant_sym.algebra.liouvillian import (
    OPERATORS,
    SIDES,
    annihilation,
    creation,
    dagger,
    left,
    right,
    sandwiches,
)
from thirdquant_sym.algebra.scalars import Conjugation
from thirdquant_sym.algebra.weyl import Polynomial, Word
from thirdquant_sym.preparation.harmonics import is_positive, multiplied_out

_DIGITS = 20  # decimal places of a normal mode, and significant digits of the highest frequency
_WORKING_DIGITS = 80

Components = dict[Expr, Polynomial]
"""X = Σ X(ω), by ω. Under the free motion X(ω) goes as exp(iωt), so that b† has the frequency of its mode."""


@dataclass(frozen=True)
class FreeMotion:
    """The components of each annihilation operator under a quadratic `hamiltonian`.

    Attributes:
        is_mixed: it has terms other than ω b†b.
        resolution: two frequencies that are closer than this differ only by rounding.
    """

    hamiltonian: Polynomial
    lowering: dict[str, Components]
    is_mixed: bool = False
    resolution: Expr = S.Zero

    @property
    def frequencies(self) -> list[Expr]:
        """Those at which the annihilation operators turn."""
        found = dict.fromkeys(-frequency for parts in self.lowering.values() for frequency in parts)
        return [omega for omega in found if not self.is_mixed or is_positive(omega) or -omega not in found]

    def of(self, modes: Collection[str]) -> "FreeMotion":
        """The same for only some of the modes."""
        return replace(self, lowering={mode: parts for mode, parts in self.lowering.items() if mode in modes})

    def resolve(self, superoperator: Polynomial) -> Components:
        """The components of Σ c AρB."""
        parts: dict[Expr, list[Polynomial]] = defaultdict(list)
        for c, before, after in sandwiches(superoperator):
            for first, a in self._of_word(before).items():
                for second, b in self._of_word(after).items():
                    parts[self.total(first, second)].append(left(a) * right(b) * c)
        return {frequency: total for frequency, terms in parts.items() if (total := SIDES.sum(terms))}

    def total(self, first: Expr, second: Expr) -> Expr:
        """The sum of two frequencies."""
        total = multiplied_out(first + second)
        return S.Zero if self.resolution and abs(total) < self.resolution else total

    def _of_word(self, word: Word) -> Components:
        factors: list[Components] = []
        conjugation = Conjugation.of(*self.hamiltonian.units)
        for mode, (daggers, plain) in word:
            raising = {-frequency: dagger(part, conjugation) for frequency, part in self.lowering[mode].items()}
            factors += [raising] * daggers + [self.lowering[mode]] * plain
        return reduce(self._product, factors, {S.Zero: OPERATORS.scalar(1)})

    def _product(self, first: Components, second: Components) -> Components:
        parts: dict[Expr, list[Polynomial]] = defaultdict(list)
        for x, a in first.items():
            for y, b in second.items():
                parts[self.total(x, y)].append(a * b)
        return {frequency: OPERATORS.sum(terms) for frequency, terms in parts.items()}


def bare_motion(hamiltonian: Polynomial, modes: Sequence[str]) -> FreeMotion:
    """The motion under the terms ω b†b of a Hamiltonian."""
    frequencies = {mode: multiplied_out(hamiltonian.coefficients.get(((mode, (1, 1)),), S.Zero)) for mode in modes}
    free = OPERATORS.sum(creation(mode) * annihilation(mode) * omega for mode, omega in frequencies.items())
    return FreeMotion(free, {mode: {-omega: annihilation(mode)} for mode, omega in frequencies.items()})


def separate_motion(quadratic: Polynomial, modes: Sequence[str], conjugation: Conjugation) -> FreeMotion:
    """The motion of each mode by itself, with its terms in b² where it plainly oscillates, as p²/2m + kx²/2 does."""
    bare = bare_motion(quadratic, modes)
    hamiltonian, lowering = bare.hamiltonian, dict(bare.lowering)
    for mode in modes:
        b, up = annihilation(mode), creation(mode)
        number, pair = (quadratic.coefficients.get(((mode, powers),), S.Zero) for powers in ((1, 1), (2, 0)))
        real = multiplied_out((pair + conjugation(pair)) / 2)  # leaves out xp + px, which a friction brings
        for squeezing in (pair, real) if real != 0 else ():
            if (omega := _root(multiplied_out(number**2 - 4 * squeezing * conjugation(squeezing)))) is not None:
                forward = (b * (number + omega) + up * (2 * squeezing)) * (1 / (2 * omega))
                lowering[mode] = {multiplied_out(-omega): forward, multiplied_out(omega): b - forward}
                hamiltonian += up**2 * squeezing + b**2 * conjugation(squeezing)
                break
    return FreeMotion(hamiltonian, lowering, is_mixed=hamiltonian != bare.hamiltonian)


def _root(square: Expr) -> Expr | None:
    """The square root of what is positive for positive parameters."""
    if square.is_number:
        return sqrt(square) if square.evalf(_DIGITS, chop=True).is_positive else None
    if any(term.could_extract_minus_sign() or term.has(I) for term in Add.make_args(square)):
        return None
    return multiplied_out(sqrt(square) if square.is_Add else Mul(*(_half_power(f) for f in Mul.make_args(square))))


def _half_power(factor: Expr) -> Expr:
    base, exponent = factor.as_base_exp()
    return base ** (exponent / 2)


def normal_motion(quadratic: Polynomial, modes: Sequence[str]) -> FreeMotion | None:
    """The motion under a quadratic Hamiltonian of numbers, in its normal modes; None unless these all oscillate."""
    ladder = [operator(mode) for operator in (annihilation, creation) for mode in modes]
    words = [next(iter(operator.coefficients)) for operator in ladder]
    with mpmath.workdps(_WORKING_DIGITS):
        images = [quadratic.commutator(operator).coefficients for operator in ladder]
        matrix = mpmath.matrix([[_number(image.get(word, S.Zero)) for word in words] for image in images])
        noise, identity = mpmath.mnorm(matrix, 1) * mpmath.mpf(10) ** -_DIGITS, mpmath.eye(len(words))
        frequencies: list[mpmath.mpf] = []
        for value in mpmath.eig(matrix, right=False):
            if all(abs(value - known) > noise for known in frequencies):
                frequencies.append(value.real)
        place = Fraction(10) ** (int(mpmath.log10(noise)) + 1)
        lowering: dict[str, Components] = {mode: {} for mode in modes}
        for omega in frequencies:
            factors = [(matrix - other * identity) / (omega - other) for other in frequencies if other != omega]
            projector = reduce(lambda x, y: x * y, factors, identity)
            if frequencies.count(omega) > 1 or mpmath.mnorm(matrix * projector - omega * projector, 1) > 10 * noise:
                return None
            for j, mode in enumerate(modes):
                weights = (_rounded(projector[j, k], Fraction(1, 10**_DIGITS)) for k in range(len(words)))
                if part := OPERATORS.polynomial(dict(zip(words, weights, strict=True))):
                    lowering[mode][_rounded(omega, place)] = part
    return FreeMotion(quadratic, lowering, True, Rational(100 * place))


def _number(value: Expr) -> mpmath.mpc:
    return mpmath.mpc(*value.evalf(_WORKING_DIGITS).as_real_imag())


def _rounded(value: mpmath.mpc, place: Fraction) -> Expr:
    multiples = (int(mpmath.nint(part * place.denominator / place.numerator)) for part in (value.real, value.imag))
    real, imag = (Rational(multiple * place) for multiple in multiples)
    return real + I * imag
