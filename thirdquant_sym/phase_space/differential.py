"""Differential operators on phase space, and the changes of variables between them."""

from sympy import Expr, I, S

from thirdquant_sym.algebra.quadratures import LinearMap, inverse
from thirdquant_sym.algebra.weyl import Algebra, Polynomial, Substitution

DIFFERENTIAL = Algebra(("∂u", "∂v", "u", "v"), ((0, 2, S.NegativeOne), (1, 3, S.NegativeOne)))
"""Derivatives to the left, as in a continuity equation. A mode's (u, v) is (α, α*), (η, η*) or (x, p)."""

MULTIPLY_FIRST = Algebra(("u", "v", "∂u", "∂v"), ((0, 2, S.One), (1, 3, S.One)))
"""Derivatives to the right, as the equation of a characteristic function is written."""

MODE = "a"
"""The mode in which a rule that holds for every mode is written."""

D_U, D_V, U, V = (DIFFERENTIAL.generator(index, MODE) for index in range(4))

derivatives_last = Substitution(tuple(MULTIPLY_FIRST.generator(index, MODE) for index in (2, 3, 0, 1)))


def rescaling(factor: Expr) -> Substitution:
    """To new variables, with old = factor × new."""
    return Substitution((D_U * (1 / factor), D_V * (1 / factor), U * factor, V * factor))


def to_quadratures(matrix: LinearMap, scale: Expr) -> Substitution:
    """From (α, α*) to (x, p), where `matrix` takes (α, α*)/scale to (x, p)."""
    derivatives = [(D_U * x + D_V * p) * (1 / scale) for x, p in zip(*matrix, strict=True)]
    amplitudes = [(U * x + V * p) * scale for x, p in inverse(matrix)]
    return Substitution((*derivatives, *amplitudes))


def fourier(k: Expr) -> Substitution:
    """From F(α) to χ(η) = ∫ d²α F exp[k(ηα* − η*α)]."""
    return Substitution((V * k, U * -k, D_V * (-1 / k), D_U * (1 / k)))


real_fourier = Substitution((U * -I, V * -I, D_U * -I, D_V * -I))
"""From F(x, p) to χ(u, v) = ∫ dx dp F exp[i(ux + vp)]."""


def component(linear: Polynomial, index: int) -> Expr:
    """The coefficient of one generator in a linear polynomial of `MODE`."""
    (word,) = linear.algebra.generator(index, MODE).coefficients
    return linear.coefficients.get(word, S.Zero)
