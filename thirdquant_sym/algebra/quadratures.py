"""A mode's x and p as its author scaled them, and operators written in them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from math import comb, factorial

from sympy import Expr, I, Rational, S, Symbol, sqrt

from thirdquant_sym.algebra.liouvillian import OPERATORS, annihilation, creation
from thirdquant_sym.algebra.names import symbol_name
from thirdquant_sym.algebra.scalars import expansion, shortest
from thirdquant_sym.algebra.weyl import Algebra, Polynomial, Powers
from thirdquant_sym.stored import Stored

Pair = tuple[Expr, Expr]
LinearMap = tuple[Pair, Pair]
"""A 2×2 matrix, by its rows."""

SYMBOLS = Algebra(("x", "p"), ())
"""Operators by their symmetrically ordered symbols, which commute.

In a mode with `Axes`, the powers (m, n) stand for xᵐpⁿ averaged over all orders of its factors. In any other mode they
stand for a†ᵐaⁿ, as in `OPERATORS`.
"""


@dataclass(frozen=True)
class Axes(Stored):
    """The two quadratures of one mode.

    Attributes:
        mode: its sympy name.
        names: the LaTeX of x and of p.
        matrix: takes (a, a†) to (x, p).
        in_equation: the equation uses them.
        typed: it uses them, and its Hamiltonian was not typed in a and a†.
    """

    mode: str
    names: tuple[str, str]
    matrix: LinearMap
    in_equation: bool = False
    typed: bool = False

    @property
    def operators(self) -> tuple[Polynomial, Polynomial]:
        """x and p in normal order."""
        x, p = (annihilation(self.mode) * u + creation(self.mode) * v for u, v in self.matrix)
        return x, p

    @property
    def variables(self) -> tuple[Symbol, ...]:
        """x and p as variables of phase space."""
        return tuple(Symbol(symbol_name(name), real=True) for name in self.names)

    @cached_property
    def scale(self) -> Expr:
        """The s of [x, p] = is."""
        return _tidy(-I * determinant(self.matrix))

    @property
    def scalars(self) -> tuple[Expr, ...]:
        """The entries of the matrix."""
        return (*self.matrix[0], *self.matrix[1])

    def substituted(self, values: Mapping[Expr, Expr]) -> "Axes":
        """The same axes once parameters have values."""
        u, v, w, z = (_tidy(entry.xreplace(values)) for entry in self.scalars)
        return replace(self, matrix=((u, v), (w, z)))


def customary(scale: Expr) -> LinearMap:
    """The matrix of x = √(s/2)(a + a†) and p = −i√(s/2)(a − a†), for which [x, p] = is."""
    size = _tidy(sqrt(scale) / sqrt(2))
    return (size, size), (-I * size, I * size)


def conjugate_row(row: Pair, scale: Expr, momentum: bool) -> Pair:
    """The quadrature at right angles to ua + u*a† with [x, p] = i × scale: its `momentum`, or else its position."""
    u, v = row
    factor = (-I if momentum else I) * scale / (2 * u * v)
    return _tidy(u * factor), _tidy(-v * factor)


def row_of(operator: Polynomial) -> tuple[str, Pair] | None:
    """The mode and the (u, v) of an operator ua + va†, or None if it is anything else."""
    mode = min(operator.modes, default="")
    words = ((mode, (0, 1)),), ((mode, (1, 0)),)
    if set(operator.coefficients) != set(words):
        return None
    return mode, (operator.coefficients[words[0]], operator.coefficients[words[1]])


def determinant(matrix: LinearMap) -> Expr:
    """The determinant, multiplied out."""
    (p, q), (r, s) = matrix
    return _tidy(p * s - q * r)


@lru_cache(1 << 10)
def inverse(matrix: LinearMap) -> LinearMap:
    """The inverse matrix."""
    (p, q), (r, s) = matrix
    factor = 1 / determinant(matrix)
    return (_tidy(s * factor), _tidy(-q * factor)), (_tidy(-r * factor), _tidy(p * factor))


def _tidy(value: Expr) -> Expr:
    terms = expansion(value)
    return shortest(terms).doit(deep=False) if terms else S.Zero


def by_mode(polynomial: Polynomial, algebra: Algebra, image: Callable[[str, Powers], Polynomial]) -> Polynomial:
    """Apply a linear map that acts on each mode in its own way, given what it does to one mode's word."""
    terms = []
    for word, coefficient in polynomial.coefficients.items():
        product = algebra.scalar(coefficient)
        for mode, powers in word:
            product *= image(mode, powers)
        terms.append(product)
    return algebra.sum(terms)


def in_quadratures(operator: Polynomial, axes: Mapping[str, Axes]) -> Polynomial:
    """An operator in `SYMBOLS`."""

    def image(mode: str, powers: Powers) -> Polynomial:
        return _symbol(axes[mode], powers) if mode in axes else _word(SYMBOLS, mode, powers)

    return by_mode(operator, SYMBOLS, image)


def in_ladder(symbol: Polynomial, axes: Mapping[str, Axes]) -> Polynomial:
    """The normally ordered operator of a polynomial in `SYMBOLS`."""

    def image(mode: str, powers: Powers) -> Polynomial:
        return _operator(axes[mode], powers) if mode in axes else _word(OPERATORS, mode, powers)

    return by_mode(symbol, OPERATORS, image)


def _word(algebra: Algebra, mode: str, powers: Powers) -> Polynomial:
    return algebra.polynomial({((mode, powers),): S.One})


def _contractions(m: int, n: int, each: Rational) -> list[tuple[int, Expr]]:
    """For each k, the weight of contracting k of m factors with k of n others, where one contraction gives `each`."""
    return [(k, factorial(k) * comb(m, k) * comb(n, k) * each**k) for k in range(min(m, n) + 1)]


@lru_cache(1 << 10)
def _symbol(axes: Axes, powers: Powers) -> Polynomial:
    """a†ᵐaⁿ ↦ Σₖ (−½)ᵏ k! C(m,k) C(n,k) α*ᵐ⁻ᵏ αⁿ⁻ᵏ, with α and α* in x and p."""
    x, p = (SYMBOLS.generator(index, axes.mode) for index in (0, 1))
    alpha, star = (x * u + p * v for u, v in inverse(axes.matrix))
    m, n = powers
    return SYMBOLS.sum(star ** (m - k) * alpha ** (n - k) * weight for k, weight in _contractions(m, n, -S.Half))


@lru_cache(1 << 10)
def _operator(axes: Axes, powers: Powers) -> Polynomial:
    """McCoy's formula: xᵐpⁿ in symmetric order is 2⁻ᵐ Σₖ C(m,k) xᵏ pⁿ xᵐ⁻ᵏ."""
    x, p = axes.operators
    m, n = powers
    return OPERATORS.sum(x**k * p**n * x ** (m - k) * Rational(comb(m, k), 2**m) for k in range(m + 1))


def in_anticommutators(symbol: Polynomial, axes: Mapping[str, Axes]) -> Polynomial:
    """A polynomial in `SYMBOLS`, with the powers (m, n) now standing for ½{xᵐ, pⁿ}. That differs from x²p² on."""

    def image(mode: str, powers: Powers) -> Polynomial:
        word = _word(SYMBOLS, mode, powers) if any(powers) else SYMBOLS.scalar(1)
        m, n = powers
        for k, weight in _contractions(m, n, I * axes[mode].scale / 2)[2::2] if mode in axes else ():
            word -= image(mode, (m - k, n - k)) * weight
        return word

    return by_mode(symbol, SYMBOLS, image)
