"""A long polynomial as the very sum that sympy would build, in a small part of the time.

sympy sorts terms by comparing them pair by pair, which would take most of the time of a large result. Here each power
of an indeterminate is ranked once, and a monomial is a whole number with a bit for each of its factors.
"""

from collections.abc import Callable
from functools import cache, cmp_to_key
from itertools import zip_longest

import sympy
from flint import fmpz_mpoly_ctx
from sympy import Basic, Expr, Integer, Mul

from thirdquant_sym.algebra.sympy_private import bare, sum_as_given
from thirdquant_sym.collecting import without_collecting
from thirdquant_sym.exact.ring import Poly

_SYMPY_ORDER = cmp_to_key(Basic.compare)
_ANY_PRODUCT = Mul(*sympy.symbols("x y"))
_ONE_VARIABLE = fmpz_mpoly_ctx.get(("y", 1), "lex")


class LongSums:
    """Writes the polynomials of one ring.

    Args:
        power: gives the n-th power of the k-th indeterminate. It must be one factor, which sympy joins with no other.
    """

    def __init__(self, power: Callable[[int, int], Expr]) -> None:
        self._power = power
        self._degrees: list[int] = []

    def __call__(self, poly: Poly) -> Expr:
        degrees = [int(max(pair)) for pair in zip_longest(poly.degrees(), self._degrees, fillvalue=0)]
        if degrees != self._degrees:
            self._rank(degrees)
        with without_collecting():
            return self._sum(*self._terms(poly))

    def _rank(self, degrees: list[int]) -> None:
        """Give each power up to these degrees a bit, the highest to the first in sympy's order."""
        powers = [[self._power(k, n) for n in range(1, degree + 1)] for k, degree in enumerate(degrees)]
        by_bit = sorted((x for row in powers for x in row), key=_SYMPY_ORDER, reverse=True)
        bit_of = {x: 1 << n for n, x in enumerate(by_bit)}
        table, width = [[0, *(bit_of[x] for x in row)] for row in powers], max(degrees).bit_length()

        @cache
        def mask_of(exponents: int) -> int:
            if not exponents:
                return 0
            k = (exponents.bit_length() - 1) // width
            return table[k][exponents >> width * k] | mask_of(exponents % (1 << width * k))

        @cache
        def factors_of(mask: int) -> tuple[Expr, ...]:
            top = mask.bit_length() - 1
            return (by_bit[top], *factors_of(mask - (1 << top))) if mask else ()

        self._degrees, self._width, self._bits = degrees, width, len(by_bit)
        self._mask_of, self._factors_of = mask_of, factors_of

    def _terms(self, poly: Poly) -> tuple[list[int], list[int]]:
        """The bits and the coefficient of each term. Exponents come far sooner out of flint when packed into one."""
        count, width, mask_of = len(self._degrees), self._width, self._mask_of
        packed = poly.compose(*(_ONE_VARIABLE.term(1, [1 << width * k]) for k in range(count)), ctx=_ONE_VARIABLE)
        lower = (1 << width * (count // 2)) - 1  # each half recurs in many terms
        codes = [int(code) for (code,) in packed.monoms()]
        return [mask_of(code & lower) | mask_of(code & ~lower) for code in codes], list(map(int, packed.coeffs()))

    def _sum(self, masks: list[int], coefficients: list[int]) -> Expr:
        """sympy puts products in order of their length, then of their number, with −1 first and 1 last."""
        numbers = sorted(set(coefficients), key=lambda c: (c == 1, c != -1, c))
        heads = {c: (() if c == 1 else (Integer(c),), n << self._bits) for n, c in enumerate(numbers)}
        longer, lower = len(numbers) << self._bits, (1 << self._bits // 2) - 1
        products, others, factors_of = {}, [], self._factors_of
        for mask, c in zip(masks, coefficients, strict=True):
            number, place = heads[c]
            factors = number + factors_of(mask & ~lower) + factors_of(mask & lower)
            if len(factors) > 1:
                products[len(factors) * longer + place - mask] = bare(Mul, factors)
            else:
                others.append(factors[0] if factors else Integer(1))
        others = sorted([*others, _ANY_PRODUCT], key=lambda x: (not x.is_Integer, _SYMPY_ORDER(x)))
        k = others.index(_ANY_PRODUCT)
        return sum_as_given([*others[:k], *map(products.__getitem__, sorted(products)), *others[k + 1 :]])
