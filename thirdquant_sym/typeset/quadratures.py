"""Operators written in their author's x and p, and what those stand for."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from sympy import Expr, Mul, S

from thirdquant_sym.algebra.liouvillian import OPERATORS
from thirdquant_sym.algebra.names import latex_name
from thirdquant_sym.algebra.quadratures import SYMBOLS, Axes, in_anticommutators, in_quadratures
from thirdquant_sym.algebra.weyl import Polynomial, Word, degree
from thirdquant_sym.typeset.document import Sum
from thirdquant_sym.typeset.layout import raised, side_by_side
from thirdquant_sym.typeset.operators import gathered, operator_sum, operator_word
from thirdquant_sym.typeset.render import formula

_MOST_PRODUCTS = 300  # of a correlation that is rewritten in x and p


def symbol_word(
    word: Word, modes: Sequence[str], axes: Mapping[str, Axes], symmetric: bool = False
) -> tuple[Expr, str]:
    r"""A word of `SYMBOLS` as a factor and its LaTeX: ½ and `\{x, p\}` for the word xp.

    Only if `symmetric` is x²p² set as the average over all orders; otherwise it is ½{x², p²}.
    """
    factor = S.One
    parts = [operator_word(tuple(part for part in word if part[0] not in axes), modes)]
    for mode, (m, n) in sorted((part for part in word if part[0] in axes), key=lambda part: modes.index(part[0])):
        x, p = (raised(name, power) for name, power in zip(axes[mode].names, (m, n), strict=True))
        if not m or not n:
            parts.append(x if m else p)
        elif symmetric and min(m, n) > 1:
            parts.append(rf"({side_by_side([x, p])})_{{\mathrm{{s}}}}")
        else:
            factor /= 2
            parts.append(rf"\{{{x}, {p}\}}")
    return factor, side_by_side([part for part in parts if part])


def symbol_sum(symbol: Polynomial, modes: Sequence[str], axes: Mapping[str, Axes], constant: bool = True) -> Sum:
    """A polynomial in `SYMBOLS`: kinetic and potential energies, then couplings, forces and the `constant`."""

    def order(word: Word) -> tuple[object, ...]:
        powers = sorted((modes.index(mode), mode in axes, m, n) for mode, (m, n) in word)
        own = [(bool(m and n), m > 0 and degree(word) > 1, n) if real else (m != n, n, m) for _, real, m, n in powers]
        return degree(word) < 2, not word, degree(word), len(word), [k for k, *_ in powers], own

    coefficients = in_anticommutators(symbol, axes).coefficients
    words = sorted((word for word in coefficients if word or constant), key=order)
    spelled = ((coefficients[word], *symbol_word(word, modes, axes)) for word in words)
    return gathered((c * factor, text) for c, factor, text in spelled)


def shorter_sum(operator: Polynomial, modes: Sequence[str], axes: Mapping[str, Axes]) -> Sum:
    """An operator in x and p, unless it is shorter in a and a†."""
    in_ladder = operator_sum(operator, modes)
    if operator.modes.isdisjoint(axes):
        return in_ladder
    return min(symbol_sum(in_quadratures(operator, axes), modes, axes), in_ladder, key=lambda s: len(formula(s)))


def correlation_sum(
    products: Iterable[tuple[Expr, Sequence[tuple[bool, Word]]]],
    modes: Sequence[str],
    axes: Mapping[str, Axes],
    delay: str,
) -> Sum | None:
    """Σ c ⟨A(τ) B(0) …⟩ in x and p, from the normally ordered words and whether each is late; or None if longer."""
    products = list(products)
    total: dict[tuple[tuple[bool, Word], ...], Polynomial] = defaultdict(lambda: SYMBOLS.scalar(0))
    for c, factors in products if axes and len(products) <= _MOST_PRODUCTS else ():
        symbols = [in_quadratures(OPERATORS.polynomial({word: S.One}), axes).coefficients for _, word in factors]
        for choice in itertools.product(*(symbol.items() for symbol in symbols)):
            key = tuple((late, word) for (late, _), (word, _) in zip(factors, choice, strict=True) if word)
            total[key] += SYMBOLS.scalar(Mul(c, *(weight for _, weight in choice)))
    terms = []
    for key, weight in total.items():
        spelled = [(*symbol_word(word, modes, axes, symmetric=True), late, word) for late, word in key]
        parts = [
            f"{text if degree(word) == 1 else f'({text})'}({delay if late else 0})" for _, text, late, word in spelled
        ]
        if weight:
            average = r"\langle " + r"\, ".join(parts) + r"\rangle" if parts else ""
            terms.append((Mul(weight.coefficients[()], *(factor for factor, *_ in spelled)), average))
    return gathered(terms) if 0 < len(terms) < len(products) else None


def in_ladder_sums(axes: Axes) -> tuple[Sum, Sum]:
    """x and p in a and a†."""
    a = latex_name(axes.mode)
    x, p = (_linear(u, v, a, raised(a, r"\dagger")) for u, v in axes.matrix)
    return x, p


def _linear(coefficient: Expr, other: Expr, a: str, adjoint: str) -> Sum:
    """ua + va†, as in √(ħ/2mω) (a + a†): with one bracket, and one root in place of a root for each factor."""
    if other not in (coefficient, -coefficient) or coefficient == 1:
        return Sum(((coefficient, a), (other, adjoint)))
    bracket = Sum(((S.One, a), (other / coefficient, adjoint)))
    factors = Mul.make_args(coefficient)
    roots = [factor for factor in factors if factor.is_Pow and factor.exp.is_Rational and factor.exp.q == 2]
    if not any(root.free_symbols for root in roots):
        return Sum(((coefficient, bracket),))
    size = Mul(*roots, abs(coefficient.as_coeff_Mul()[0]))
    return Sum(((coefficient / size, (rf"\sqrt{{{formula(size**2)}}}\,", bracket)),))
