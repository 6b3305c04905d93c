"""An average on the sites of a ring, as a sum over its momenta."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sympy import Add, Expr, I, Mul, Rational, S, Sum, exp, pi

from thirdquant_sym.algebra.names import latex_name, unused_symbol
from thirdquant_sym.algebra.weyl import Powers, Word, degree
from thirdquant_sym.errors import Refusal
from thirdquant_sym.model.lindblad_form import operator_of
from thirdquant_sym.model.model import Model
from thirdquant_sym.model.summed_model import SummedModel
from thirdquant_sym.moments.observable import OneTime, from_latex, from_sympy
from thirdquant_sym.moments.summed_observable import observable_on_sites
from thirdquant_sym.preparation.momentum import Momentum, generators, numbered, paired, sign_of
from thirdquant_sym.results.expectation import Expectation
from thirdquant_sym.results.result import Result
from thirdquant_sym.sums.labels import Labels
from thirdquant_sym.sums.lattice import pieces
from thirdquant_sym.sums.places import positions_in, site_of
from thirdquant_sym.typeset import document, sums
from thirdquant_sym.typeset.document import Block, Equation, Paragraph, Style
from thirdquant_sym.typeset.operators import operator_sum
from thirdquant_sym.typeset.render import formula

Product = tuple[Expr, tuple[tuple[str, Expr, Powers], ...]]
"""A coefficient, and for each factor its species, the number of its site, and whether it is a or a†."""

_ONLY_PAIRS = "on the sites of a ring in momentum space, an average holds at most two operators, at one time."


@dataclass(frozen=True, repr=False)
class RingAverage(Result):
    r"""The steady average of an operator on the sites of a ring: (1/N) Σₖ summand, plus what the mean adds.

    Example:
        >>> ring.expect(r"a_j^\dagger a_j").value
        1/2
    """

    _model: Model
    _products: tuple[Product, ...]
    _typed: str

    @classmethod
    def of(cls, model: Model, step: Momentum, asked: Any) -> "RingAverage":
        """For an operator in the modes of the ring, in LaTeX or in sympy."""
        is_summed = isinstance(step.before, SummedModel)
        products, typed = _on_formal_sites(step, asked) if is_summed else _on_sites(step.before, asked)
        given = tuple((c.xreplace(dict(model.author.values)), factors) for c, factors in products)
        return cls(model, given, typed, assumptions=model.notes, origin=model.origin)

    def __post_init__(self) -> None:
        if not self._step.k.is_Symbol:
            raise Refusal("an average on the sites is a sum over all momenta. Leave the momentum without a value.")
        _ = self.value

    @property
    def _step(self) -> Momentum:
        step = self._model.steps[-1]
        assert isinstance(step, Momentum)
        return step

    @property
    def _variables(self) -> tuple[Expr, ...]:
        return (self._step.k,)

    def _values(self) -> list[Any]:
        sites = (site for _, factors in self._products for _, site, _ in factors)
        return [*self._model.scalars, *(c for c, _ in self._products), *sites]

    @cached_property
    def summand(self) -> Expr:
        r"""The term of one momentum.

        Example:
            >>> ring.expect(r"a_j^\dagger a_{j+1}").summand
            exp(I*k)/2
        """
        k, terms = self._step.k, []
        for coefficient, factors in self._products:
            if len(factors) == 2:
                (first, x, own), (second, y, other) = sorted(factors, key=lambda factor: sign_of(factor[2]))
                pair = _steady(self._model, paired(first, own, second, other, k, 1))
                terms.append(coefficient * exp(-I * sign_of(own) * k * (y - x)) * pair)
        return Add(*terms)

    @cached_property
    def _of_the_mean(self) -> Expr:
        cell, species = self._step.cell, self._step.species

        def mean(name: str, generator: Powers) -> Expr:
            return _steady(Model(cell, species), ((name, generator),)) if cell else S.Zero

        return Add(*(c * Mul(*(mean(name, own) for name, _, own in factors)) for c, factors in self._products))

    @cached_property
    def value(self) -> Expr:
        r"""The average, as a sympy `Sum` over m with k = 2πm/N. It holds where every momentum is stable.

        Example:
            >>> ring.expect(r"a_j^\dagger a_{j+1}").subs(N=4).value.doit()
            0
        """
        k, size = self._step.k, self._step.size
        if not self.summand.has(k):
            return self.summand + self._of_the_mean
        m = unused_symbol("mnl", self.parameters, integer=True)
        return Sum(self.summand.xreplace({k: 2 * pi * m / size}), (m, 0, size - 1)) / size + self._of_the_mean

    def _blocks(self, style: Style) -> list[Block]:
        k, right = self._step.k, self.value
        if self.summand.has(k):
            total = (1 / self._step.size, (rf"\sum_{{{latex_name(k)}}}", self.summand))
            right = document.Sum((total, *([(self._of_the_mean, "")] if self._of_the_mean != 0 else [])))
        sentence = "Where every momentum is stable, the steady value is"
        return [Paragraph(sentence), Equation(rf"\langle {self._typed}\rangle", right, "expect-value")]

    def _data(self) -> dict[str, Any]:
        return {"value": self.value, "summand": self.summand}


def _steady(model: Model, word: Word) -> Expr:
    return Expectation(model, operator_of(word), None, None).as_expr()


def _on_sites(ring: Model, asked: Any) -> tuple[list[Product], str]:
    read = (from_latex(ring, asked) if isinstance(asked, str) else from_sympy(ring, asked)).value
    if not isinstance(read, OneTime) or read.formula is not None or max(map(degree, read.operator.coefficients)) > 2:
        raise Refusal(_ONLY_PAIRS)
    sites = numbered(ring.modes)
    products = [
        (c, tuple((sites[mode][0], S(sites[mode][1]), own) for mode, own in generators(word)))
        for word, c in read.operator.coefficients.items()
    ]
    return products, formula(operator_sum(read.operator, ring.modes))


def _on_formal_sites(step: Momentum, asked: Any) -> tuple[list[Product], str]:
    read = observable_on_sites(step.before, asked)
    labels, products = Labels(step.before.lattice, dict(read.free)), []
    for piece in pieces(read.operator):
        is_double = piece.bounds and len({position.base for position in piece.positions}) > 1
        if degree(piece.word) > 2 or piece.relations or positions_in(piece.unit) or is_double:
            raise Refusal(f"{_ONLY_PAIRS} A sum in it is a single one, with a uniform coefficient.")
        factors = []
        for mode, own in generators(piece.word):
            site = site_of(mode)
            assert site is not None
            index = labels.index(site.position.base) if site.position.is_index else S.Zero  # N is 0 on a ring
            factors.append((site.species, index + site.position.offset, own))
        number = Rational(int(piece.number.p), int(piece.number.q))
        products.append((number * piece.unit * step.size ** len(piece.bounds), tuple(factors)))
    return products, formula(sums.operator(read.operator, labels))
