"""A result's pages against the values that it handed to the printer, and against those that it hands to its user."""

import math
import random
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import flint
import sympy
from flint import acb, acb_mat, arb
from sympy import Basic, Expr, MatrixBase
from sympy.core.relational import Relational

from thirdquant_sym.algebra.names import latex_name
from thirdquant_sym.report.readback import pages
from thirdquant_sym.report.readback.claims import claims
from thirdquant_sym.report.readback.formulas import Value, conjugate, joined
from thirdquant_sym.report.readback.pages import Page, Statement
from thirdquant_sym.report.readback.points import Point
from thirdquant_sym.report.readback.tokens import Illegible, from_latex, name_of
from thirdquant_sym.results.result import Result
from thirdquant_sym.typeset import render
from thirdquant_sym.typeset.document import Applied, Block, Equation, Formula, Raised, Style, Sum

NARROW = Style(width=229.0, columns=60)
"""Two columns and a small terminal, in which most is broken, named and split."""

_BITS = 200
_VAGUE = 0.02  # the relative radius of a ball that says nothing about a value
_SIGNS = {"==": "=", "!=": "≠", "<=": "≤", ">=": "≥"}


class Reading(NamedTuple):
    """What came of reading some pages.

    Attributes:
        agreed: how many equations have the value that they should.
        faults: for each that does not: the format, the equation's label or its start, and what is wrong.
        unread: the same for those that could not be evaluated.
    """

    agreed: int = 0
    faults: tuple[str, ...] = ()
    unread: tuple[str, ...] = ()

    def plus(self, other: "Reading") -> "Reading":
        """Both together."""
        return Reading(self.agreed + other.agreed, self.faults + other.faults, self.unread + other.unread)


def read_back(result: Result, style: Style = NARROW, seed: int = 0) -> Reading:
    """Print a result as LaTeX and as text, and compare the value of every equation at random parameters."""
    blocks = result._blocks(style)
    latex = render.latex(blocks, style)
    reading = read_pages(blocks, latex, render.text(blocks, style), seed)
    with flint.ctx.workprec(_BITS):
        for label, pairs in claims(result, latex, random.Random(seed)):
            reading = reading.plus(_judged(f"LaTeX, {label}, against its value in Python", [pairs]))
    return reading


def read_pages(blocks: Sequence[Block], latex: str, text: str, seed: int = 0) -> Reading:
    """Compare two pages with the equations among `blocks`: at positive parameters, and then at some of either sign."""
    equations = [block for block in blocks if isinstance(block, Equation)]
    values = [value for equation in equations for value in _held((equation.left, equation.right))]
    rng, reading = random.Random(seed), Reading()
    with flint.ctx.workprec(_BITS):
        points = [Point.random(values, rng, signs=signs) for signs in (False, True)]
        reading = reading.plus(Reading(faults=tuple(_printed_alike(points[0]))))
        for format_, statements in ("LaTeX", pages.in_latex(latex)), ("text", pages.in_text(text)):
            walks = [_Walk(statements, point) for point in points]
            for equation in equations:
                title = f"{format_}, {equation.label or 'an equation without a label'}"
                reading = reading.plus(_judged(title, [walk.pairs(equation) for walk in walks]))
    return reading


def _printed_alike(point: Point) -> Iterator[str]:
    """Symbols that differ, and that a reader could not tell apart."""
    seen: dict[str, Expr] = {}
    for symbol in point.symbols:
        other = seen.setdefault(name_of(from_latex(latex_name(symbol))), symbol)
        if latex_name(other) != latex_name(symbol):
            yield f"${latex_name(other)}$ and ${latex_name(symbol)}$ read alike"


def _judged(title: str, trials: Sequence[Iterable[tuple[Value, Value]]]) -> Reading:
    """An equation agrees if no trial tells its two values apart, and one trial could have."""
    verdicts, faults = [], []
    for pairs in trials:
        try:
            verdicts.append([_agree(printed, derived) for printed, derived in pairs])
        except Illegible as fault:
            faults.append(f"{title}: {fault}")
        except _NotEvaluated:
            verdicts.append([None])
    if faults or any(False in found for found in verdicts):
        return Reading(faults=(faults[0] if faults else f"{title}: the printed value differs",))
    if not any(verdicts):
        return Reading()
    return Reading(agreed=1) if any(None not in found for found in verdicts) else Reading(unread=(title,))


def _agree(printed: Value, derived: Value) -> bool | None:
    """None where a value is not finite, or too vague to tell."""
    if isinstance(printed, acb_mat) or isinstance(derived, acb_mat):
        one = (printed if isinstance(printed, acb_mat) else derived) ** 0
        verdicts = list(map(_agree, (one * printed).entries(), (one * derived).entries()))
        return None if None in verdicts else all(verdicts)
    difference = acb(printed - derived)
    if not difference.is_finite():
        return None
    if not difference.contains(acb(0)):
        return False
    return True if difference.rad() <= _VAGUE * abs(derived.mid()) + arb(2) ** (-_BITS // 2) else None


class _NotEvaluated(Exception):
    """An equation holds something that is no formula with a value, such as a sum over an index."""


class _Walk:
    """Goes through a page's statements in step with the equations that they were printed from."""

    def __init__(self, statements: Sequence[Statement], point: Point) -> None:
        self.page, self.point, self.place = Page(statements, point.vocabulary), point, 0

    def pairs(self, equation: Equation) -> Iterator[tuple[Value, Value]]:
        """The printed and the intended value of each side, or of each entry, of the next equation."""
        left, right = equation.left, equation.right
        spelled = latex_name(left) if isinstance(left, sympy.Symbol) else left if isinstance(left, str) else None
        if isinstance(right, MatrixBase) and spelled:
            matrix = name_of(from_latex(spelled))
            place = self._next(lambda k: self.page.starts_matrix(k, matrix, right.shape))
            entries, self.place = self.page.matrix(matrix, place, right.shape)
            intended = right.todok()
            yield from ((value, self.point.value(intended.get(at, sympy.S.Zero))) for at, value in entries.items())
            return
        try:
            name = name_of(from_latex(spelled)) if spelled and right is not None else None
        except Illegible:
            name = ""
        place = self._next(lambda k: self.page.statements[k].name == name if name is not None else self._is_new(k))
        if not list(_held((left if name is None else "", right))):
            yield from self._pairs_of_fixed(equation, place, name)
            return
        yield self._printed(place, name), self._meant(equation, place, name)

    def _pairs_of_fixed(self, equation: Equation, place: int, name: str | None) -> Iterator[tuple[Value, Value]]:
        """A general formula, which holds nothing derived, need not have a value."""
        try:
            meant = self._meant(equation, place, name)
        except _NotEvaluated:
            return
        yield self._printed(place, name), meant

    def _printed(self, place: int, name: str | None) -> Value:
        statement = self.page.statements[place]
        return self.page.value(statement.tokens, place) if name is None else self.page.right_side(place)

    def _meant(self, equation: Equation, place: int, name: str | None) -> Value:
        if equation.right is None:
            return self._intended(equation.left, place)
        right = self._intended(equation.right, place)
        if name is not None:
            return right
        return joined(self._intended(equation.left, place), name_of(from_latex(equation.relation)), right)

    def _next(self, wanted: Callable[[int], bool]) -> int:
        place = next((k for k in range(self.place, len(self.page.statements)) if wanted(k)), None)
        if place is None:
            raise Illegible("it is missing from the page")
        self.place = place + 1
        return place

    def _is_new(self, place: int) -> bool:
        """Whether a statement is other than the definition of a name that the printer gave."""
        statement = self.page.statements[place]
        is_name = re.fullmatch(r"[A-Z]\W?_[0-9]+", statement.name) and statement.sides()[1] == "="
        return not is_name or statement.name in self.point.vocabulary.values

    def _intended(self, formula: Formula, place: int) -> Value:
        match formula:
            case str():
                try:
                    tokens = from_latex(formula)
                    return self.page.value(tokens, place) if tokens else acb(1)
                except Illegible:
                    raise _NotEvaluated from None
            case tuple():
                return math.prod((self._intended(factor, place) for factor in formula), start=acb(1))
            case Sum(terms, tail):
                total = sum((self._intended(term, place) for term in terms), acb(0))
                return total + conjugate(total) if tail else total
            case Applied(operator, operand):
                return self._intended((operator, operand), place)
            case Raised(base, power):
                return self._intended(base, place) ** power
            case Relational():
                sign = _SIGNS.get(formula.rel_op, formula.rel_op)
                return joined(self.point.value(formula.lhs), sign, self.point.value(formula.rhs))
            case sympy.And() | sympy.Or():
                word = type(formula).__name__.lower()
                return reduce(lambda x, y: joined(x, word, y), (self._intended(x, place) for x in formula.args))
        value = sympy.sympify(formula, strict=True)
        if not isinstance(value, Expr) or value.is_Matrix:
            raise _NotEvaluated
        return self.point.value(value)


def _held(formula: object) -> Iterator[Basic]:
    """The sympy values in a formula."""
    match formula:
        case tuple():
            for part in formula:
                yield from _held(part)
        case Sum(terms, _):
            yield from _held(terms)
        case Applied(operator, operand):
            yield from _held((operator, operand))
        case Raised(base, _):
            yield from _held(base)
        case Basic():
            yield formula
