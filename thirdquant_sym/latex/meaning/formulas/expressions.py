"""Formulas that are no master equation: a scalar, and the operator or correlation of `thirdquant expect`."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import TypeVar

from sympy import Expr, S

from thirdquant_sym.algebra.averages import moments_in
from thirdquant_sym.algebra.liouvillian import OPERATORS
from thirdquant_sym.algebra.names import identifiers
from thirdquant_sym.algebra.quadratures import Axes
from thirdquant_sym.algebra.scalars import HBAR, parameters
from thirdquant_sym.latex.document.document import scan
from thirdquant_sym.latex.document.source import unreadable
from thirdquant_sym.latex.meaning.arithmetic.evaluator import Evaluator
from thirdquant_sym.latex.meaning.arithmetic.parameters import Parameters, name_of_symbol
from thirdquant_sym.latex.meaning.arithmetic.values import Value
from thirdquant_sym.latex.meaning.equation.reading import Reading, UsedDefinition
from thirdquant_sym.latex.meaning.equation.remarks import used_definitions
from thirdquant_sym.latex.meaning.formulas.fluctuations import with_fluctuations
from thirdquant_sym.latex.meaning.formulas.observables import ObservableInterpreter
from thirdquant_sym.latex.meaning.formulas.times import Product, products
from thirdquant_sym.latex.meaning.names.context import Context
from thirdquant_sym.latex.meaning.names.options import formula
from thirdquant_sym.latex.meaning.names.relations import PARTNERS
from thirdquant_sym.latex.meaning.names.vocabulary import Vocabulary
from thirdquant_sym.latex.syntax.spelling import Name
from thirdquant_sym.latex.syntax.tree import Node

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class OperatorReading:
    """An operator, a formula in averages or a correlation, as it was understood.

    Attributes:
        products: without time arguments, `[(1, [(None, polynomial)])]`. With them every factor has its time, a real
            symbol or a number, and neighbours at one time are multiplied. A coefficient may hold the averages of
            `algebra.averages`.
        assumptions: one sentence for each choice made, and for each name that has become a new parameter.
        definitions: those of the model's input that it uses.
        axes: the quadratures that it names.
    """

    products: list[Product]
    assumptions: tuple[str, ...] = ()
    definitions: tuple[UsedDefinition, ...] = ()
    axes: tuple[Axes, ...] = ()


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


def read_scalar_in(text: str, vocabulary: Vocabulary, name: str = "<input>") -> Expr:
    """The value of a formula under a model's macros, definitions and values. Any other name is a new parameter."""
    context, tree = parsed(text, vocabulary, name, words=True)
    context.survey([replace(tree, kind="root", children=(tree,))])  # no operator is expected under a root
    value, _ = _settled(context, vocabulary, lambda interpreter: interpreter.value(tree), scalars_only=True)
    if not value.is_scalar:
        raise unreadable(tree.first, f"{tree.source} is an operator.", "A scalar is needed here.")
    return value.data


def read_observable(text: str, vocabulary: Vocabulary, name: str = "<expression>") -> OperatorReading:
    r"""A polynomial operator, a formula in averages, or a correlation such as `a^\dagger(\tau) a(0)`.

    Raises:
        UnreadableInput: a name may be an operator and is none of the model's, or the formula is ambiguous.
    """
    context, typed = parsed(text, vocabulary, name, words=False)
    _reach_far_definitions(typed, context)
    context.survey([replace(typed, kind="bracket", text="[", children=(typed, typed))])  # operators are expected here
    tree = with_fluctuations(typed, context)
    found, interpreter = _settled(context, vocabulary, lambda interpreter: products(tree, interpreter, outermost=True))
    interpreter.check_new_parameters(any(factors or moments_in(c) for c, factors in found))

    times = {time for _, factors in found for time, _ in factors}
    if None in times and len(times) > 1:
        raise unreadable(tree.first, "some operators have a time and some do not.", r"Write each as a(\tau) or a(0).")
    if times <= {None}:
        terms = ((factors[0][1] if factors else OPERATORS.scalar(1)) * c for c, factors in found)
        found = [(S.One, [(None, OPERATORS.sum(terms))])]
    if interpreter.series:
        interpreter.assume(f"Functions of operators in the observable are expanded to order {context.expand} as well.")
    definitions = used_definitions(interpreter)
    return OperatorReading(found, tuple(interpreter.assumptions), definitions, tuple(interpreter.named_axes))


def read_operator(
    text: str,
    modes: Sequence[str],
    known: Sequence[Expr] = (),
    reading: Reading | None = None,
    name: str = "<expression>",
) -> list[Product]:
    """The `products` of an observable where there is no model yet, but only its modes and perhaps its reading."""
    vocabulary = Vocabulary(tuple(modes), tuple(known), scope=reading.scope if reading else None)
    return read_observable(text, vocabulary, name).products


def parsed(text: str, vocabulary: Vocabulary, name: str, words: bool) -> tuple[Context, Node]:
    """A context in which the model's names have their present meanings, and the tree of a formula in it."""
    present = Parameters(vocabulary.parameters).known
    given = {spelled: value for p, value in vocabulary.values if (spelled := name_of_symbol(p))}
    if vocabulary.scope:
        context = vocabulary.scope.context()
    else:
        context = Context(scan("", name), Parameters(), picked=True)
        context.hbar = HBAR in vocabulary.parameters or any(p == HBAR for p, _ in vocabulary.values)
    limits = {name: value for name, value in given.items() if name in context.parameters.known and value.is_Integer}
    context.integers = context.integers | {name: int(n) for name, n in limits.items()}  # of sums written out since
    as_read = context.parameters.seen
    context.parameters.known, context.parameters.seen = as_read | present | given, {}
    modes = {name_of_symbol(mode.removeprefix("\\delta ")): mode for mode in vocabulary.modes}
    context.modes = {spelled: mode for spelled, mode in modes.items() if spelled}
    symbols = parameters(*as_read.values(), *vocabulary.parameters, *(p for p, _ in vocabulary.values))
    return context, formula(text, name, context.document, identifiers(symbols), words=words)


def _reach_far_definitions(tree: Node, context: Context) -> None:
    """A name that the model lacks has no meaning but by a definition, however far from the equation that stands."""
    names = {context.speller(node)[0] for node in tree.walk() if node.kind == "letter"}
    lacking = {name for name in names if name not in context.parameters.known and name not in context.modes}
    lacking = {name for name in lacking if name.letter not in PARTNERS and name.letter not in ("i", "e", "n", "t")}
    if far := {name for name in lacking if context.definitions.hidden(name) and not context.definitions.exact(name)}:
        context.definitions = copy(context.definitions)
        context.definitions.needed = context.definitions.needed | far


def _settled(
    context: Context,
    vocabulary: Vocabulary,
    evaluate: Callable[[ObservableInterpreter], _Result],
    scalars_only: bool = False,
) -> tuple[_Result, ObservableInterpreter]:
    """Evaluate until no new parameter turns out complex after it has been used."""
    while True:
        interpreter = ObservableInterpreter(context, vocabulary, scalars_only)
        result = evaluate(interpreter)
        if context.parameters.settled():
            return result, interpreter
