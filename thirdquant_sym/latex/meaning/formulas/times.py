r"""A formula with time arguments, such as `a^\dagger(\tau) a(0)`, as a sum of products that keep their order."""

from collections.abc import Sequence

from sympy import Add, Expr, S, Symbol

from thirdquant_sym.algebra.averages import average
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.errors import UnreadableInput
from thirdquant_sym.latex.document.source import too_large, unreadable
from thirdquant_sym.latex.meaning.arithmetic import functions
from thirdquant_sym.latex.meaning.arithmetic.evaluator import is_conjugate
from thirdquant_sym.latex.meaning.arithmetic.parameters import Parameters
from thirdquant_sym.latex.meaning.arithmetic.values import Value, conjugate, operator, scalar
from thirdquant_sym.latex.meaning.formulas.observables import ObservableInterpreter
from thirdquant_sym.latex.syntax.spelling import Name, operations
from thirdquant_sym.latex.syntax.tree import Node
from thirdquant_sym.limits import MAX_TIMED_PRODUCTS

Factor = tuple[Expr | None, Polynomial]
"""An operator, and the time at which it is taken if one was typed."""

Product = tuple[Expr, list[Factor]]
"""A coefficient, and factors in the order typed."""

_TIMES = ("t", r"\tau", "s")


def _is_time(factors: Sequence[Node], k: int, interpreter: ObservableInterpreter) -> bool:
    """Whether the factor at k is the time of the operator before it."""
    if not 0 < k < len(factors) or not factors[k].is_a("bracket", "(") or len(factors[k].children) > 1:
        return False
    letters = {node.text for node in factors[k].walk() if node.kind == "letter"}
    return letters <= set(_TIMES) and interpreter.takes_time(factors[k - 1], factors[k])


def _holds_time(node: Node, interpreter: ObservableInterpreter) -> bool:
    terms = (part.children for part in node.walk() if part.kind == "product")
    return any(_is_time(factors, k, interpreter) for factors in terms for k in range(len(factors)))


def products(node: Node, interpreter: ObservableInterpreter, outermost: bool = False) -> list[Product]:
    """A sum, multiplied out as far as its times require. Only an `outermost` one may hold ⟨A(τ)B(0)⟩ in its terms."""
    if not _holds_time(node, interpreter):
        return _single(interpreter.value(node), None, node)
    total: list[Product] = []
    for term in node.children:
        found = _adjoint(total) if is_conjugate(term) else _term(term.children, interpreter, outermost)
        total += _times([(interpreter.signed(term, scalar(1)).data, [])], found, term)
    return total


def _term(factors: Sequence[Node], interpreter: ObservableInterpreter, outermost: bool) -> list[Product]:
    total: list[Product] = [(S.One, [])]
    k, start = 0, 0
    correlations: list[Node] = []  # the factors that hold a ⟨A(τ)B(0)⟩
    timed_factors = 0
    while k < len(factors):
        node, timed = factors[k], _is_time(factors, k + 1, interpreter)
        if timed or _holds_time(node, interpreter):
            if k and factors[k - 1].is_a("times", "/"):
                raise unreadable(
                    node.first, f"dividing by {node.source} is not polynomial.", "Ask for each part by itself."
                )
            total = _times(total, _single(interpreter.product(factors[start:k]), None, node), node)
            if timed:
                letters = {Name(t): scalar(Symbol(t.lstrip("\\"), real=True)) for t in _TIMES}
                letters |= {
                    interpreter.speller(n)[0]: _time_symbol(n, interpreter)
                    for n in factors[k + 1].walk()
                    if n.kind == "letter"
                }
                with interpreter.scope({}, letters):
                    time = interpreter.scalar(factors[k + 1].children[0])
                with interpreter.averaging():
                    found = _single(interpreter.value(node), time, node)
            else:
                found = _compound(node, interpreter, outermost and not node.scripts)
                if _longest(found) > 1 and any(part.is_a("bracket", r"\langle") for part in node.walk()):
                    correlations.append(node)
            timed_factors += bool(_longest(found))
            total = _times(total, _operated(found, factors[k + timed], interpreter), node)
            start = k = k + timed + 1
        else:
            k += 1
    total = _times(total, _single(interpreter.product(factors[start:]), None, factors[-1]), factors[-1])
    if correlations and timed_factors > 1:
        raise _not_linear(correlations[0])
    return total


def _longest(terms: Sequence[Product]) -> int:
    return max((len(factors) for _, factors in terms), default=0)


def _not_linear(node: Node) -> UnreadableInput:
    cause = f"{node.source} is a correlation, and stands here in more than a sum with constant weights."
    return unreadable(node.first, cause, "Ask for each correlation by itself.")


def _time_symbol(node: Node, interpreter: ObservableInterpreter) -> Value:
    return scalar(Parameters().symbol(interpreter.speller(node)[0]))


def _compound(node: Node, interpreter: ObservableInterpreter, outermost: bool) -> list[Product]:
    """An average, a bracket, a commutator or a fraction with times in it."""
    if node.is_a("bracket", r"\langle") and len(node.children) == 1:
        with interpreter.averaging():
            inside = products(node.children[0], interpreter)
        if _longest(inside) > 1 and not outermost:
            raise _not_linear(node)
        return [(c * average(factors[0][1]), []) if len(factors) == 1 else (c, factors) for c, factors in inside]
    first = products(node.children[0], interpreter, outermost and (node.kind == "fraction" or len(node.children) == 1))
    if node.kind == "fraction" and not _longest(below := products(node.children[1], interpreter)):
        reciprocal = functions.power(Add(*(c for c, _ in below)), S.NegativeOne, node.children[1])
        return _times(first, [(reciprocal, [])], node)
    if node.is_a("bracket", "(", "[", "{", r"\{") and len(node.children) == 1:
        return first
    if node.is_a("bracket", "[", r"\{") and len(node.children) == 2:
        second = products(node.children[1], interpreter)
        plus = node.text != "[" or any(t.text == "+" for s in node.scripts if s.text == "_" for t in s.tokens)
        return _times(first, second, node) + _times([(S(1 if plus else -1), [])], _times(second, first, node), node)
    raise unreadable(node.first, f"{node.source} is not a polynomial in operators.", "Ask for each average by itself.")


def _operated(terms: list[Product], node: Node, interpreter: ObservableInterpreter) -> list[Product]:
    """Apply the daggers and powers of a factor."""
    for action in (a for script in node.scripts if script.text == "^" for a in operations(script.tokens)):
        if isinstance(action, str):
            terms = _adjoint(terms)
            continue
        text = "".join(token.text for token in action)
        if text not in list("123456789"):
            raise unreadable(node.first, "this power is not one from 1 to 9.", "Write the product out.")
        base = terms
        for _ in range(int(text) - 1):
            terms = _times(terms, base, node)
    return terms


def _single(value: Value, time: Expr | None, node: Node) -> list[Product]:
    if value.holds_state:
        raise unreadable(node.first, "ρ stands in this formula.", "Give only the operator whose average is wanted.")
    return [(value.data, [])] if value.is_scalar else [(S.One, [(time, value.data)])]


def _adjoint(terms: Sequence[Product]) -> list[Product]:
    return [(conjugate(c), [(t, operator(p).adjoint().data) for t, p in reversed(factors)]) for c, factors in terms]


def _times(left: Sequence[Product], right: Sequence[Product], node: Node) -> list[Product]:
    if len(left) * len(right) > MAX_TIMED_PRODUCTS:
        raise too_large(node.first, "the number of products", MAX_TIMED_PRODUCTS, "Ask for them in parts.")
    return [(c * d, _joined(first, second)) for c, first in left for d, second in right]


def _joined(first: list[Factor], second: list[Factor]) -> list[Factor]:
    if first and second and first[-1][0] == second[0][0]:
        return [*first[:-1], (second[0][0], first[-1][1] * second[0][1]), *second[1:]]
    return first + second
