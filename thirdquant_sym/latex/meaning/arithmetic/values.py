"""What a formula evaluates to, and the sums and products of such values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

from sympy import Add, Expr, Rational, S

from thirdquant_sym.algebra.liouvillian import OPERATORS, SIDES, dagger, left, right
from thirdquant_sym.algebra.scalars import Conjugation
from thirdquant_sym.algebra.weyl import Algebra, Polynomial
from thirdquant_sym.latex.document.source import too_large, unreadable
from thirdquant_sym.latex.syntax.tree import Node
from thirdquant_sym.limits import MAX_DIGITS

conjugate = Conjugation()
"""The reader declares every parameter real or complex, so conjugation needs to be told nothing."""


class Kind(Enum):
    """A STATE is linear in ρ, as aρa† is. A MAP is the same polynomial still waiting for its ρ, as D[a] is."""

    SCALAR = "scalar"
    OPERATOR = "operator"
    STATE = "state"
    MAP = "superoperator"


@dataclass(frozen=True)
class Value:
    """A sympy scalar, or a polynomial.

    Attributes:
        jumps: (rate, L) for the dissipators in it that were typed as such.
        parts: the terms that were typed, each with its share of the polynomial; empty if it counts as one.
    """

    kind: Kind
    data: Any
    jumps: tuple[tuple[Expr, Polynomial], ...] = ()
    parts: tuple[tuple[Node, Polynomial], ...] = ()

    @property
    def is_scalar(self) -> bool:
        """Whether `data` is a sympy scalar."""
        return self.kind is Kind.SCALAR

    @property
    def holds_state(self) -> bool:
        """Whether `data` is a polynomial in left and right multiplications."""
        return self.kind in (Kind.STATE, Kind.MAP)

    @property
    def polynomial(self) -> Polynomial:
        """`data`, with a scalar as a multiple of the identity."""
        return OPERATORS.scalar(self.data) if self.is_scalar else self.data

    @property
    def size(self) -> int:
        """The number of terms."""
        return 1 if self.is_scalar else len(self.data.terms)

    def scaled(self, factor: Expr) -> "Value":
        """factor × self."""
        if self.is_scalar:
            return scalar(factor * self.data)
        if factor is S.One:
            return self
        jumps = tuple((factor * rate, jump) for rate, jump in self.jumps)
        return Value(self.kind, self.data * factor, jumps, tuple((node, part * factor) for node, part in self.parts))

    def adjoint(self) -> "Value":
        """The Hermitian conjugate."""
        if self.is_scalar:
            return scalar(conjugate(self.data))
        return Value(self.kind, dagger(self.data, conjugate), tuple((conjugate(r), jump) for r, jump in self.jumps))

    def agrees(self, other: "Value") -> bool:
        """Whether two values are equal."""
        return self.holds_state == other.holds_state and self.polynomial == other.polynomial


def scalar(value: Expr | int) -> Value:
    """A scalar."""
    return Value(Kind.SCALAR, S(value))


def operator(polynomial: Polynomial) -> Value:
    """An operator."""
    return Value(Kind.OPERATOR, polynomial)


STATE = Value(Kind.STATE, SIDES.scalar(1))
"""ρ itself."""


def add(terms: Sequence[tuple[Node, Value]]) -> Value:
    """The sum of the values of some terms."""
    values = [value for _, value in terms]
    if all(value.is_scalar for value in values):
        return scalar(bounded(Add(*(value.data for value in values)), terms[0][0]))
    kinds = {value.kind for value in values}
    kind = next(kind for kind in (Kind.STATE, Kind.MAP, Kind.OPERATOR) if kind in kinds)
    parts: list[tuple[Node, Polynomial]] = []
    for node, value in terms:
        if kind is Kind.OPERATOR or value.holds_state:
            elsewhere = len(value.parts) == 1 and value.parts[0][0].first.line != node.first.line  # in a definition
            parts += value.parts if len(value.parts) > 1 or elsewhere else [(node, value.polynomial)]
        elif value.polynomial:
            fix = "Every term of a master equation holds ρ exactly once."
            raise unreadable(node.first, f"the term {node.source} holds no ρ, though others do.", fix)
    total = (OPERATORS if kind is Kind.OPERATOR else SIDES).sum(part for _, part in parts)
    return Value(kind, total, tuple(jump for value in values for jump in value.jumps), tuple(parts))


def multiply(x: Value, y: Value, node: Node) -> Value:
    """The product xy, in which a MAP acts on what follows it."""
    if x.is_scalar or y.is_scalar:
        product = y.scaled(x.data) if x.is_scalar else x.scaled(y.data)
        return scalar(bounded(product.data, node)) if product.is_scalar else product
    if x.kind is Kind.MAP and y.holds_state:
        return replace(x, kind=y.kind) if y.data.terms == STATE.data.terms else Value(y.kind, x.data * y.data)
    if x.kind is Kind.MAP:
        raise unreadable(node.first, f"a superoperator acts on {node.source}, which holds no ρ.", "Put ρ after it.")
    if x.holds_state and y.holds_state:
        raise unreadable(
            node.first, "ρ stands twice in this term, so it is not linear in ρ.", "Look for a missing sign."
        )
    if y.holds_state:
        return Value(y.kind, left(x.data) * y.data)
    return Value(Kind.STATE, right(y.data) * x.data) if x.holds_state else operator(x.data * y.data)


def multiply_normally(x: Value, y: Value, node: Node) -> Value:
    """:xy:, in which a and a† commute."""
    if x.holds_state or y.holds_state:
        raise unreadable(node.first, "ρ stands between the colons of normal order.", "Order the operators yourself.")
    if x.is_scalar or y.is_scalar:
        return multiply(x, y, node)
    commuting = Algebra(OPERATORS.names, ())
    product = Polynomial(commuting, x.data.terms) * Polynomial(commuting, y.data.terms)
    return operator(Polynomial(OPERATORS, product.terms))


def bracket(x: Value, y: Value, sign: int, node: Node) -> Value:
    """xy + sign × yx. The terms of a Hamiltonian stay apart."""
    if y.kind is Kind.MAP or x.kind is Kind.MAP:
        x, y = (replace(value, kind=Kind.STATE) if value.holds_state else value for value in (x, y))
    if x.holds_state and y.kind is Kind.OPERATOR:
        return bracket(y, x, sign, node).scaled(S(sign))
    if x.kind is Kind.OPERATOR and y.holds_state:
        parts = tuple((term, (left(p) + right(p) * sign) * y.data) for term, p in x.parts or [(node, x.data)])
        return Value(Kind.STATE, SIDES.sum(part for _, part in parts), parts=parts)
    return replace(add([(node, multiply(x, y, node)), (node, multiply(y, x, node).scaled(S(sign)))]), parts=())


def digits(expr: Expr) -> float:
    """The length of the longest number in a scalar."""
    return 0.30103 * max((max(abs(n.p), n.q).bit_length() for n in expr.atoms(Rational)), default=0)


def bounded(expr: Expr, node: Node) -> Expr:
    """The scalar, if its numerical factor or summand is within the limit."""
    for part in expr.args[:1] if expr.is_Mul else expr.args or (expr,):
        if digits(part.as_coeff_Mul()[0]) > MAX_DIGITS + 1:
            raise too_large(node.first, "the number of digits", MAX_DIGITS, "Use a symbol for the number.")
    return expr
