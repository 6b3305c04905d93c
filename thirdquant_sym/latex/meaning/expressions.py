"""Formulas that are no master equation: a scalar, and the operator or correlation of `thirdquant expect`."""

from collections.abc import Sequence
from copy import copy, deepcopy
from dataclasses import replace

from sympy import Expr, S, Symbol

from thirdquant_sym.algebra.liouvillian import OPERATORS
from thirdquant_sym.algebra.names import identifiers
from thirdquant_sym.algebra.scalars import HBAR, parameters
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.latex.document.document import Document, scan
from thirdquant_sym.latex.document.source import too_large, unreadable
from thirdquant_sym.latex.meaning.context import Context
from thirdquant_sym.latex.meaning.evaluator import Evaluator, is_conjugate
from thirdquant_sym.latex.meaning.operators import Interpreter
from thirdquant_sym.latex.meaning.options import formula
from thirdquant_sym.latex.meaning.parameters import Parameters, name_of_symbol
from thirdquant_sym.latex.meaning.reading import Reading
from thirdquant_sym.latex.meaning.values import Value, conjugate, operator, scalar
from thirdquant_sym.latex.syntax.spelling import MODE_LETTERS, Name, operations
from thirdquant_sym.latex.syntax.tree import Node

MAX_PRODUCTS = 2000
"""The products in one correlation."""

Factor = tuple[Expr | None, Polynomial]
"""An operator, and the time at which it is taken if one was typed."""

Product = tuple[Expr, list[Factor]]
"""A coefficient, and factors in the order typed."""

_TIMES = ("t", r"\tau", "s")


class _Scalars(Evaluator):
    def meaning(self, name: Name, node: Node, conjugated: bool) -> Value:
        if (name.hatted and name not in self.parameters.known) or any(
            t.text == r"\dagger" for s in node.scripts for t in s.tokens
        ):
            raise unreadable(node.first, f"{node.source} is an operator.", "A scalar is needed here.")
        return super().meaning(name, node, conjugated)


def read_scalar(text: str, known: Sequence[Expr] = (), name: str = "<input>", *, complex: bool = False) -> Expr:
    r"""The value of a formula such as `0.3`, `1+2i`, `\kappa/4` or `kappa/4`.

    A symbol that is one of `known`, in any spelling, is that very symbol. Others are real unless they are written
    conjugated, or `complex` is set.
    """
    symbols = Parameters(known, all_complex=complex)
    tree = formula(text, name, scan("", name), identifiers(parameters(*known)))
    while True:
        value = _Scalars(symbols).scalar(tree)
        if symbols.settled():
            return value


def read_operator(
    text: str,
    modes: Sequence[str],
    known: Sequence[Expr] = (),
    reading: Reading | Document | None = None,
    name: str = "<expression>",
) -> list[Product]:
    r"""A polynomial operator, or a sum of products of operators at several times, such as `a^\dagger(\tau) a(0)`.

    Without time arguments the result is `[(1, [(None, polynomial)])]`. With them every factor has its time, a real
    symbol or a number, and neighbours at one time are multiplied. Given the model's `Reading`, its macros, definitions,
    values and quadratures apply.
    """
    if isinstance(reading, Reading) and isinstance(reading.context, Context):
        context = copy(reading.context)
        context.parameters, context.trees = deepcopy(context.parameters), list(context.trees)
    else:
        context = Context(reading if isinstance(reading, Document) else scan("", name), Parameters(), picked=True)
        context.hbar = HBAR in known
    context.parameters.known, context.parameters.seen = Parameters(known).known, {}
    context.modes = {spelled: mode for mode in modes if (spelled := name_of_symbol(mode.removeprefix("\\delta ")))}
    tree = formula(text, name, context.document, identifiers(parameters(*known)), words=False)
    average = tree.lone()
    tree = (
        average.children[0]
        if average and average.is_a("bracket", r"\langle") and not average.scripts and len(average.children) == 1
        else tree
    )
    context.survey([replace(tree, kind="bracket", text="[", children=(tree, tree))])  # operators are expected here
    while True:
        interpreter = Interpreter(context)
        products = _products(tree, interpreter)
        if context.parameters.settled():
            break
    for new in set(context.parameters.seen) - set(context.parameters.known):
        if new.stem in (*MODE_LETTERS, "n", "N") or (
            new.stem.isalpha() and not any(factors for _, factors in products)
        ):
            fix = rf"The modes are: {', '.join(modes)}. The number operator is \hat n."
            raise unreadable(tree.first, f"{new.latex} is neither a mode nor a parameter of the model.", fix)
    if all(time is None for _, factors in products for time, _ in factors):
        return [(S.One, [(None, OPERATORS.sum(_collapsed(product) for product in products))])]
    if any(time is None for _, factors in products for time, _ in factors):
        raise unreadable(tree.first, "some operators have a time and some do not.", r"Write each as a(\tau) or a(0).")
    return products


def _collapsed(product: Product) -> Polynomial:
    return (product[1][0][1] if product[1] else OPERATORS.scalar(1)) * product[0]


def _is_time(factors: Sequence[Node], k: int, interpreter: Interpreter) -> bool:
    """Whether the factor at k is the time of the operator before it."""
    if not 0 < k < len(factors) or not factors[k].is_a("bracket", "(") or len(factors[k].children) > 1:
        return False
    letters = {node.text for node in factors[k].walk() if node.kind == "letter"}
    return letters <= set(_TIMES) and interpreter.roles.any_operator([factors[k - 1]])


def _holds_time(node: Node, interpreter: Interpreter) -> bool:
    products = (part.children for part in node.walk() if part.kind == "product")
    return any(_is_time(factors, k, interpreter) for factors in products for k in range(len(factors)))


def _products(node: Node, interpreter: Interpreter) -> list[Product]:
    """A sum, multiplied out as far as its times require."""
    if not _holds_time(node, interpreter):
        return _single(interpreter.value(node), None, node)
    total: list[Product] = []
    for term in node.children:
        found = _adjoint(total) if is_conjugate(term) else _term(term.children, interpreter)
        total += _times([(interpreter.signed(term, scalar(1)).data, [])], found, term)
    return total


def _term(factors: Sequence[Node], interpreter: Interpreter) -> list[Product]:
    total: list[Product] = [(S.One, [])]
    k, start = 0, 0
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
                found = _single(interpreter.value(node), time, node)
            else:
                found = _compound(node, interpreter)
            total = _times(total, _operated(found, factors[k + timed], interpreter), node)
            start = k = k + timed + 1
        else:
            k += 1
    return _times(total, _single(interpreter.product(factors[start:]), None, factors[-1]), factors[-1])


def _time_symbol(node: Node, interpreter: Interpreter) -> Value:
    return scalar(Parameters().symbol(interpreter.speller(node)[0]))


def _compound(node: Node, interpreter: Interpreter) -> list[Product]:
    """A bracket, a commutator or a fraction with times in it."""
    first = _products(node.children[0], interpreter)
    if node.kind == "fraction" and not _holds_time(node.children[1], interpreter):
        one = replace(node.children[0], kind="number", text="1", children=())
        return _times(
            first, [(interpreter.scalar(replace(node, children=(one, node.children[1]), scripts=())), [])], node
        )
    if node.is_a("bracket", "(", "[", "{", r"\{") and len(node.children) == 1:
        return first
    if node.is_a("bracket", "[", r"\{") and len(node.children) == 2:
        second = _products(node.children[1], interpreter)
        plus = node.text != "[" or any(t.text == "+" for s in node.scripts if s.text == "_" for t in s.tokens)
        return _times(first, second, node) + _times([(S(1 if plus else -1), [])], _times(second, first, node), node)
    raise unreadable(node.first, f"{node.source} is not a polynomial in operators.", "Ask for each average by itself.")


def _operated(products: list[Product], node: Node, interpreter: Interpreter) -> list[Product]:
    """Apply the daggers and powers of a factor."""
    for action in (a for script in node.scripts if script.text == "^" for a in operations(script.tokens)):
        if isinstance(action, str):
            products = _adjoint(products)
            continue
        text = "".join(token.text for token in action)
        if text not in list("123456789"):
            raise unreadable(node.first, "this power is not one from 1 to 9.", "Write the product out.")
        base = products
        for _ in range(int(text) - 1):
            products = _times(products, base, node)
    return products


def _single(value: Value, time: Expr | None, node: Node) -> list[Product]:
    if value.holds_state:
        raise unreadable(node.first, "ρ stands in this formula.", "Give only the operator whose average is wanted.")
    return [(value.data, [])] if value.is_scalar else [(S.One, [(time, value.data)])]


def _adjoint(products: Sequence[Product]) -> list[Product]:
    return [(conjugate(c), [(t, operator(p).adjoint().data) for t, p in reversed(factors)]) for c, factors in products]


def _times(left: Sequence[Product], right: Sequence[Product], node: Node) -> list[Product]:
    if len(left) * len(right) > MAX_PRODUCTS:
        raise too_large(node.first, "the number of products", MAX_PRODUCTS, "Ask for them in parts.")
    return [(c * d, _joined(first, second)) for c, first in left for d, second in right]


def _joined(first: list[Factor], second: list[Factor]) -> list[Factor]:
    if first and second and first[-1][0] == second[0][0]:
        return [*first[:-1], (second[0][0], first[-1][1] * second[0][1]), *second[1:]]
    return first + second
