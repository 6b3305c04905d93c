"""Sums arranged as a person would write them: iω + (Γ↓ − Γ↑)/2, or κ(n̄ + 1)."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import gcd, lcm
from typing import Any

import sympy
from sympy import Add, Expr, I, Mul, Rational, S

from thirdquant_sym.algebra.names import is_constant_of_nature, latex_name, natural_order

_MOST_TERMS_TO_NEST = 12


@dataclass(frozen=True)
class Product:
    """number × Π base^exponent. It is not a sympy product, which would multiply ½(x + y) out again."""

    number: Expr
    powers: tuple[tuple[Expr, Expr], ...]

    @classmethod
    def of(cls, expr: Expr) -> "Product":
        """The factors of one term, in the order in which they are written."""
        number, rest = expr.as_coeff_Mul()
        powers = [(f.base, f.exp) if f.is_Pow else (f, S.One) for f in Mul.make_args(rest) if f is not S.One]
        if len(powers) > 1:
            powers.sort(key=lambda power: rank(power[0]))
        return cls(number, tuple(powers))

    def __post_init__(self) -> None:
        """A scalar base stands only once, so that `dict(powers)` loses nothing."""
        if len(self.powers) < 2 or len(dict(self.powers)) == len(self.powers):
            return
        scalars: dict[Expr, Expr] = {}
        for base, exponent in self.powers:
            if base.is_commutative:
                scalars[base] = scalars.get(base, S.Zero) + exponent
        operators = [power for power in self.powers if not power[0].is_commutative]
        object.__setattr__(self, "powers", (*(power for power in scalars.items() if power[1] != 0), *operators))

    def as_expr(self) -> Expr:
        """The same value in sympy."""
        return Mul(self.number, *(base**exponent for base, exponent in self.powers))

    @property
    def is_negative(self) -> bool:
        """Whether its number is below zero."""
        return self.number.p < 0 if self.number.is_Rational else bool(self.number.is_extended_negative)

    def __neg__(self) -> "Product":
        return Product(-self.number, self.powers)


@dataclass(frozen=True)
class _Spelling:
    """The last resort of a sort key: a value as sympy prints it, which is slow and is seldom needed."""

    value: object

    @cached_property
    def text(self) -> str:
        return str(self.value)

    def __lt__(self, other: "_Spelling") -> bool:
        return self.text < other.text


@lru_cache(1 << 12)
def rank(base: Expr) -> tuple[Any, ...]:
    """Where a factor stands in a product: 2iπħ κ n̄ (…) t cosh(r) e^{iθ} α, and then operators as they come."""
    if not base.is_commutative:
        return (9,)
    if base.is_Atom and not base.is_Symbol:
        return (0, not base.is_Number, base is not I, str(base))
    conjugated = isinstance(base, sympy.conjugate)
    symbol = base.args[0] if conjugated else base
    if not symbol.is_Symbol:
        return ((3,) if base.is_Add else (6,) if isinstance(base, sympy.exp) else (5,)) + (_Spelling(base),)
    if symbol.name in ("hbar", "t", "tau"):
        return (1 if symbol.name == "hbar" else 4, symbol.name)
    if is_constant_of_nature(symbol):
        return (2, True, natural_order("T"), -1)  # k_B stands just before T
    latex = latex_name(symbol)
    if latex.startswith(r"\alpha") and not symbol.is_real:
        return (7, natural_order(symbol.name.replace("^*", "")), "*" in latex)
    greek = latex.startswith("\\") and not latex.startswith((r"\bar", r"\math", r"\tilde"))
    return (2, not greek, natural_order(symbol.name), conjugated)


@lru_cache(1 << 12)
def grouped(expr: Expr) -> Sequence[Product]:
    """The terms of a sum, with what they share drawn out."""
    terms = [Product.of(term) for term in Add.make_args(expr)]
    if len(terms) == 1:
        return terms
    if any(term.number.is_Float for term in terms):
        return sorted(terms, key=lambda term: (I, 1) in term.powers) if expr.is_number else _ordered(terms)
    if (whole := _drawn_out(terms)) is not None:
        return [whole]
    imaginary = [term for term in terms if (I, 1) in term.powers]
    real = [term for term in terms if (I, 1) not in term.powers]
    if not imaginary or len(terms) > _MOST_TERMS_TO_NEST:
        return _ordered(_nested(terms))
    parts = _nested(imaginary), _ordered(_nested(real))
    return parts[1] + parts[0] if expr.is_number else parts[0] + parts[1]


def _drawn_out(terms: list[Product], upright: bool = False) -> Product | None:
    """common × (sum), or None if nothing is common. An `upright` sum keeps one orientation wherever it appears."""
    common = dict(terms[0].powers)
    for powers in (dict(term.powers) for term in terms):
        common = {
            base: min(n, powers[base], key=abs) if n != powers[base] else n
            for base, n in common.items()
            if base.is_commutative and base in powers and _same_sign(n, powers[base])
        }
    denominators = [term.number.q for term in terms]
    number = Rational(gcd(*(term.number.p for term in terms)), lcm(*denominators) if min(denominators) > 1 else 1)
    if not common and number.q == 1 and any(abs(term.number) != number for term in terms):
        return None
    if not common and number == 1:
        return None
    rest = [
        Product(t.number / number, tuple((b, n - common.get(b, 0)) for b, n in t.powers if n != common.get(b)))
        for t in terms
    ]
    negative = [term.is_negative for term in sorted(rest, key=_order)]
    if all(negative) or (upright and negative[0] and all(term.powers for term in rest)):
        number, rest = -number, [-term for term in rest]
    factors = [*common.items(), (Add(*(term.as_expr() for term in rest)), S.One)]
    return Product(number, tuple(sorted(factors, key=lambda power: rank(power[0]))))


def _same_sign(m: Expr, n: Expr) -> bool:
    return bool(m == n or (m.is_Integer and n.is_Integer and m * n > 0))


def _nested(terms: list[Product]) -> list[Product]:
    """Gather the terms that share a factor of first power, or else a denominator."""
    if not 1 < len(terms) <= _MOST_TERMS_TO_NEST:
        return terms
    higher = {base for term in terms for base, n in term.powers if n != 1 or not base.is_commutative}
    counts = Counter(base for term in terms for base, _ in term.powers if base not in higher)
    shared = min(counts, key=lambda base: (-counts[base], rank(base)), default=None)
    if shared is not None and counts[shared] > 1:
        group = [term for term in terms if (shared, 1) in term.powers]
    else:
        denominator = Counter(term.number.q for term in terms if term.number.q > 1).most_common(1)
        group = [term for term in terms if denominator and term.number.q == denominator[0][0]]
    whole = _drawn_out(group, upright=True) if len(group) > 1 else None
    return terms if whole is None else [whole, *_nested([term for term in terms if term not in group])]


def _order(term: Product) -> tuple[Any, ...]:
    powers = [(base, n if n.is_Rational else 1) for base, n in term.powers if not base.is_number]
    return (-sum(n for _, n in powers), [(rank(base), -n) for base, n in powers], _Spelling(term.powers))


def _ordered(terms: list[Product]) -> list[Product]:
    """Highest degree first, but a sum does not open with a minus sign if it need not: 1 − η."""
    terms = sorted(terms, key=_order)
    first = next((k for k, term in enumerate(terms) if not term.is_negative), 0)
    return [terms[first], *terms[:first], *terms[first + 1 :]]
