"""A coefficient, an operator or a Liouvillian as a sum of parts that each oscillate at one frequency."""

from collections import defaultdict
from collections.abc import Iterable

from sympy import Add, Expr, I, Mul, Rational, S, Symbol, cos, exp, sin

from thirdquant_sym.algebra.scalars import TIME, Conjugation, expansion
from thirdquant_sym.algebra.weyl import Polynomial


def time_of(polynomial: Polynomial) -> Symbol:
    """The symbol t as the coefficients have it, with whatever assumptions their author gave it."""
    return next((s for unit in polynomial.units for s in unit.free_symbols if s.name == TIME.name), TIME)


def multiplied_out(value: Expr) -> Expr:
    """One form for equal frequencies, so that they compare equal."""
    return Add(*_summands(value))


def _summands(value: Expr) -> Iterable[Expr]:
    return (unit * Rational(int(number.p), int(number.q)) for unit, number in expansion(value))


def harmonics(coefficient: Expr, time: Symbol, conjugation: Conjugation) -> dict[Expr, Expr]:
    """The amplitude c for each real frequency ω of Σ c exp(iωt). An envelope such as f(t) stays in the amplitude."""
    if not coefficient.has(time):
        return {S.Zero: coefficient}
    in_exponentials = Add(*(_without_sines(term, time) for term in _summands(coefficient)))
    amplitudes: dict[Expr, list[Expr]] = defaultdict(list)
    for term in _summands(in_exponentials):
        exponents = (part for f in Mul.make_args(term) if isinstance(f, exp) for part in _summands(f.exp))
        others = [f for f in Mul.make_args(term) if not isinstance(f, exp)]
        frequency = S.Zero
        for exponent in exponents:
            rate = exponent / (I * time)
            real = S.Zero if rate.has(time) else multiplied_out((rate + conjugation(rate)) / 2)
            frequency += real
            others.append(exp(multiplied_out(exponent - I * real * time)))
        amplitudes[frequency].append(Mul(*others))
    totals = {frequency: Add(*terms) for frequency, terms in amplitudes.items()}
    return {frequency: total for frequency, total in totals.items() if total != 0}


def _without_sines(term: Expr, time: Symbol) -> Expr:
    """A product with its factors cos x and sin x as exponentials. Those within other functions stay."""
    factors = []
    for factor in Mul.make_args(term):
        base, power = factor.as_base_exp()
        if isinstance(base, (cos, sin)) and base.has(time) and power.is_Integer and power > 0:
            up, down = exp(I * base.args[0]), exp(-I * base.args[0])
            factor = ((up + down) / 2 if isinstance(base, cos) else I * (down - up) / 2) ** power
        factors.append(factor)
    return Mul(*factors)


def resolved(polynomial: Polynomial, time: Symbol, conjugation: Conjugation) -> dict[Expr, Polynomial]:
    """The part X for each frequency ω of Σ X exp(iωt)."""
    parts: dict[Expr, dict] = defaultdict(dict)
    for word, coefficient in polynomial.coefficients.items():
        for frequency, amplitude in harmonics(coefficient, time, conjugation).items():
            parts[frequency][word] = amplitude
    return {frequency: polynomial.algebra.polynomial(part) for frequency, part in parts.items()}


def is_positive(frequency: Expr) -> bool:
    """True for just one of ω and −ω: the one that is positive, or that reads so."""
    if frequency.is_number:
        return bool(frequency.evalf(30) > 0)
    return not frequency.could_extract_minus_sign()
