"""Operators written in their author's x and p, and what those stand for."""

from collections.abc import Mapping, Sequence

from sympy import Expr, Mul, S

from thirdquant_sym.algebra.names import latex_name
from thirdquant_sym.algebra.quadratures import Axes, in_anticommutators
from thirdquant_sym.algebra.weyl import Polynomial, Word, degree
from thirdquant_sym.typeset.document import Sum
from thirdquant_sym.typeset.layout import raised, side_by_side
from thirdquant_sym.typeset.operators import gathered, operator_word
from thirdquant_sym.typeset.render import formula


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


def symbol_sum(symbol: Polynomial, modes: Sequence[str], axes: Mapping[str, Axes]) -> Sum:
    """A polynomial in `SYMBOLS`: the kinetic and potential energy of each mode, then couplings, then forces."""

    def order(word: Word) -> tuple[object, ...]:
        powers = sorted((modes.index(mode), mode in axes, m, n) for mode, (m, n) in word)
        own = [(bool(m and n), m > 0 and degree(word) > 1, n) if real else (m != n, n, m) for _, real, m, n in powers]
        return degree(word) < 2, not word, degree(word), len(word), [k for k, *_ in powers], own

    coefficients = in_anticommutators(symbol, axes).coefficients
    spelled = ((coefficients[word], *symbol_word(word, modes, axes)) for word in sorted(coefficients, key=order))
    return gathered((c * factor, text) for c, factor, text in spelled)


def in_ladder_sums(axes: Axes) -> tuple[Sum, Sum]:
    """x and p in a and a†."""
    a = latex_name(axes.mode)
    x, p = (_under_one_root(gathered([(u, a), (v, raised(a, r"\dagger"))])) for u, v in axes.matrix)
    return x, p


def _under_one_root(linear: Sum) -> Sum:
    """√(ħ/2mω) (a + a†), in place of a root for each factor."""
    if len(linear.terms) > 1:
        return linear
    ((coefficient, bracket),) = linear.terms
    factors = Mul.make_args(coefficient)
    roots = [factor for factor in factors if factor.is_Pow and factor.exp.is_Rational and factor.exp.q == 2]
    if not any(root.free_symbols for root in roots):
        return linear
    size = Mul(*roots, abs(coefficient.as_coeff_Mul()[0]))
    return Sum(((coefficient / size, (rf"\sqrt{{{formula(size**2)}}}\,", bracket)),))
