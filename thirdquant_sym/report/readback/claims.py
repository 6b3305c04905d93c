"""What the labelled equations of each kind of result must say, by the values that the result hands to its user.

This catches a slip made before the printer is reached: a term folded into `c.c.` that is no conjugate, or a piece of
LaTeX joined by hand. A new kind of result registers with `_claims`; without that, its pages are still read back.
"""

import itertools
import math
import random
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import singledispatch

from flint import acb, acb_mat
from sympy import Basic, MatrixBase

from thirdquant_sym.algebra.names import latex_name
from thirdquant_sym.algebra.phase_space import mode_labels
from thirdquant_sym.algebra.scalars import parameters
from thirdquant_sym.algebra.size import size
from thirdquant_sym.algebra.symbols import superoperator_latex
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.exact.roots import Root
from thirdquant_sym.phase_space.differential import derivatives_last
from thirdquant_sym.report.readback import pages
from thirdquant_sym.report.readback.formulas import Value, Vocabulary, value_of
from thirdquant_sym.report.readback.pages import Page
from thirdquant_sym.report.readback.points import Point
from thirdquant_sym.report.readback.tokens import from_latex, name_of
from thirdquant_sym.results.correlation import Correlation
from thirdquant_sym.results.evolution import Evolution
from thirdquant_sym.results.expectation import Expectation
from thirdquant_sym.results.fokker_planck import FokkerPlanck
from thirdquant_sym.results.langevin import Langevin
from thirdquant_sym.results.potential_solution import PotentialSolution
from thirdquant_sym.results.result import Result
from thirdquant_sym.results.steady_state import SteadyState
from thirdquant_sym.results.third_quantized import ThirdQuantized

_LONGEST_VALUE = 20_000  # nodes, written out

Pairs = Iterator[tuple[Value, Value]]
"""Values as printed, each with the value as derived."""


def claims(result: Result, latex: str, rng: random.Random) -> Iterator[tuple[str, Pairs]]:
    """For each equation of a result's LaTeX that stands for a public value: its label, and the two values."""
    return _claims(result, _Printed(result, latex, rng))


class _Printed:
    """The LaTeX of a result, to be read at positive values of its parameters."""

    def __init__(self, result: Result, latex: str, rng: random.Random) -> None:
        self.latex, self.statements, self.rng = latex, pages.in_latex(latex), rng
        self.symbols: list[Basic] = [*result._values(), *result._variables]

    def labelled(self, pattern: str) -> Iterator[tuple[int, re.Match[str]]]:
        """The places of the statements whose labels match."""
        matches = (re.fullmatch(pattern, statement.label) for statement in self.statements)
        return ((place, match) for place, match in enumerate(matches) if match)

    def claim(self, pattern: str, value_for: Callable[[], Basic | None]) -> Iterator[tuple[str, Pairs]]:
        """The equation with such a label, if there is one, is for this formula or matrix.

        Not so where that holds a `Root`, which a page defines by a sentence and a polynomial.
        """
        for place, match in self.labelled(pattern):
            value = value_for()
            if value is not None and size(value) <= _LONGEST_VALUE and not value.atoms(Root):
                yield match[0], self.pairs(place, value)

    def pairs(self, place: int, value: Basic) -> Pairs:
        """The right side at a place, or each of its entries, beside a value."""
        point = Point.random([*self.symbols, value], self.rng)
        page = Page(self.statements, point.vocabulary)
        if not isinstance(value, MatrixBase):
            yield page.right_side(place), point.value(value)
        elif r"\begin{pmatrix}" in self.statements[place].source:
            entries, _ = page.matrix(self.statements[place].name, place, value.shape)
            yield from ((entry, point.value(value[at])) for at, entry in entries.items())

    def operator_pairs(
        self, place: int, polynomial: Polynomial, names: Mapping[str, Sequence[str]], operand: str
    ) -> Pairs:
        """The same for a polynomial in generators, which `names` spells for each mode, applied to an operand.

        Each generator is a 2×2 matrix. The first two of every mode commute among themselves, and so do the last two,
        but one of each kind do not: so their order on the page counts.
        """
        turn = acb_mat([[3, 4], [-4, 3]]) / 5  # orthogonal, so that each matrix has its conjugate for its adjoint
        given: dict[str, Value] = {}
        by_letter: dict[str, Value] = {}
        for spelled in names.values():
            for k, name in enumerate(spelled):
                first, second = (acb(self.rng.random(), self.rng.random()) for _ in range(2))
                diagonal = acb_mat([[first, 0], [0, second]])
                marked = name_of(from_latex(name))
                letter = re.sub("[*†]", "", marked)
                value = by_letter.setdefault(letter, turn * diagonal * turn.transpose() if k < 2 else diagonal)
                given[name] = value if marked == letter else value.conjugate()
        units = list(polynomial.units)
        taken = {name_of(from_latex(latex_name(p))) for p in parameters(*units)}
        if taken & {name_of(from_latex(name)) for name in given}:
            return  # a parameter c₀ beside the superoperator in bold, which this reader does not tell apart
        point = Point.random(units, self.rng, given=given)
        total = acb(0)
        for word, coefficient in polynomial.coefficients.items():
            factors = (given[names[mode][k]] ** powers[k] for k in range(4) for mode, powers in word)
            total = total + math.prod(factors, start=point.value(coefficient))
        page = Page(self.statements, point.vocabulary)
        yield page.right_side(place), total * value_of(from_latex(operand), point.vocabulary)


@singledispatch
def _claims(result: Result, printed: _Printed) -> Iterator[tuple[str, Pairs]]:
    return iter(())


@_claims.register
def _(result: ThirdQuantized, printed: _Printed) -> Iterator[tuple[str, Pairs]]:
    polynomial = result._polynomial
    names = {
        mode: [superoperator_latex(name, label) for name in polynomial.algebra.names]
        for mode, label in zip(result._modes, mode_labels(result._modes), strict=True)
    }
    for place, match in printed.labelled("superoperators-.*"):
        yield match[0], printed.operator_pairs(place, polynomial, names, r"|\rho\rangle\!\rangle")


@_claims.register
def _(result: FokkerPlanck, printed: _Printed) -> Iterator[tuple[str, Pairs]]:
    modes, operator = result._space.modes, result._operator
    names = {}
    for k, mode in enumerate(modes):
        variables = [latex_name(z) for z in result.variables[k :: len(modes)]]
        derivatives = [rf"\partial_{{{z}}}" for z in variables]
        names[mode] = variables + derivatives if result._characteristic else derivatives + variables
    ordered = derivatives_last(operator) if result._characteristic else operator
    for place, match in printed.labelled("(?:fokker-planck|characteristic)-.*"):
        yield match[0], printed.operator_pairs(place, ordered, names, result._space.function)


@_claims.register
def _(result: Langevin, printed: _Printed) -> Iterator[tuple[str, Pairs]]:
    rows = {int(match[1]) - 1: place for place, match in printed.labelled(r"langevin-.*(?<!real)-([0-9]+)")}
    yield "the Langevin equations", _langevin_pairs(result, rows, printed)


def _langevin_pairs(result: Langevin, rows: Mapping[int, int], printed: _Printed) -> Pairs:
    """The drift, and BBᵀ and BB†, which do not depend on how the increments are numbered or paired."""
    sentence = " ".join(statement.after for statement in printed.statements[max(rows.values()) :])
    letters = dict.fromkeys(re.findall(r"\bd([A-Z]'*)", sentence))
    sources = " ".join(printed.statements[place].source for place in rows.values())
    increments = sorted({name for x in letters for name in re.findall(rf"d{x}(?:_\{{[0-9]+\}})?", sources)})
    still = dict.fromkeys(["dt", *increments], acb(0))
    point = Point.random([*printed.symbols, result.drift, result.noise], printed.rng, given=still)

    def column(increment: str, unit: acb) -> dict[int, acb]:
        values = point.vocabulary.values | {name_of(from_latex(increment)): unit}
        page = Page(printed.statements, Vocabulary(values, point.vocabulary.words))
        return {j: page.right_side(place) for j, place in rows.items()}

    yield from ((value, point.value(result.drift[j])) for j, value in column("dt", acb(1)).items())
    real, complex_ = [acb(1)], [acb(1) / acb(2).sqrt(), acb(0, 1) / acb(2).sqrt()]
    ours = [column(name, unit) for name in increments for unit in (complex_ if f"|{name[:2]}" in sentence else real)]
    true = [{j: point.value(result.noise[j, m]) for j in rows} for m in range(result.noise.cols)]
    for j, k in itertools.combinations_with_replacement(rows, 2):
        yield sum((c[j] * c[k] for c in ours), acb(0)), sum((c[j] * c[k] for c in true), acb(0))
        yield sum((c[j] * c[k].conjugate() for c in ours), acb(0)), sum((c[j] * c[k].conjugate() for c in true), acb(0))


@_claims.register
def _(result: SteadyState, printed: _Printed) -> Iterator[tuple[str, Pairs]]:
    yield from printed.claim("steady-.*covariance", lambda: result.covariance)
    for place, match in printed.labelled(r"steady-.*covariance-([0-9]+)-([0-9]+)"):
        yield match[0], printed.pairs(place, result.covariance[int(match[1]) - 1, int(match[2]) - 1])
    for place, match in printed.labelled(r"steady-.*mean-([0-9]+)"):
        yield match[0], printed.pairs(place, result.mean[int(match[1]) - 1])


@_claims.register
def _(result: Evolution, printed: _Printed) -> Iterator[tuple[str, Pairs]]:
    yield from printed.claim("evolve-.*-mean", lambda: result.mean)
    yield from printed.claim("evolve-.*-covariance", lambda: result.covariance)
    yield from printed.claim("evolve-.*-propagator", lambda: result.propagator)


@_claims.register
def _(result: Expectation, printed: _Printed) -> Iterator[tuple[str, Pairs]]:
    yield from printed.claim("expect-rate", lambda: result.rate)
    yield from printed.claim("expect-value|potential-value(-decimal)?", lambda: result.value)


@_claims.register
def _(result: PotentialSolution, printed: _Printed) -> Iterator[tuple[str, Pairs]]:
    for place, match in printed.labelled(r"potential-moment-([0-9])-([0-9])(-decimal)?"):
        yield match[0], printed.pairs(place, result.moment(int(match[1]), int(match[2])))


@_claims.register
def _(result: Correlation, printed: _Printed) -> Iterator[tuple[str, Pairs]]:
    yield from printed.claim("correlation", lambda: result.value)
    yield from printed.claim("correlation-spectrum", lambda: result.spectrum)
