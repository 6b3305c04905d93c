"""One steady state in several representations, with its stability and some quantities, as `steady` gives it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from thirdquant_sym.algebra.size import size
from thirdquant_sym.exact.abbreviation import abbreviated
from thirdquant_sym.phase_space.basis import Basis
from thirdquant_sym.results.cuts import Line, stability_lines
from thirdquant_sym.results.leading_order import LeadingOrder
from thirdquant_sym.results.potential_solution import PotentialSolution
from thirdquant_sym.results.shortening import advice_on
from thirdquant_sym.results.stability import Stability
from thirdquant_sym.results.steady_text import QUANTITIES, SteadyText, together
from thirdquant_sym.typeset.document import Block, Heading, Paragraph, Style

_MOST_TERMS = 8_000  # in a covariance that is searched for a limit to suggest


@dataclass(frozen=True)
class SteadyPage:
    """The states are all `SteadyState`s, all `PotentialSolution`s, or all the `LeadingOrder` of either.

    Attributes:
        quantities: their names, each with the two parts that it is between, if any.
    """

    states: Mapping[Basis, Any]
    quantities: Mapping[str, str | None]

    @property
    def _first(self) -> Any:
        return next(iter(self.states.values()))

    def blocks(self, style: Style) -> list[Block]:
        """The document, with its headings."""
        first = self._first
        if isinstance(first, PotentialSolution):
            return [Heading("Steady state"), *first._blocks(style)]
        if isinstance(first, LeadingOrder):
            return [Heading("Steady state"), first._condition(), *first._lines(self._in_the_limit())]
        blocks = [Heading("Steady state"), *together({basis.title: state for basis, state in self.states.items()})]
        blocks += [*self._advice(), Heading("Stability"), *first.stability._blocks(style)]
        quantities = [block for item in self.quantities.items() for block in SteadyText(first).quantity(*item)]
        return blocks + ([Heading("Quantities"), *quantities] if quantities else [])

    def _advice(self) -> list[Block]:
        """On the longest entry of the covariance, unless that is far too long to look at."""
        text = SteadyText(self._first)
        if not (text.exact and text.exact.point) or text.exact.terms > _MOST_TERMS:
            return []
        return advice_on(max(self._first.covariance, key=size), self._first.process.drift)

    def _in_the_limit(self) -> list[Line | Block]:
        first = self._first
        lines: list[Line | Block] = []
        for basis, state in self.states.items():
            own = (x._replace(label=f"{x.label}-{basis.name}") if isinstance(x, Line) else x for x in state._cut.lines)
            lines += [Heading(basis.title, 2), *own]
        lines += [Heading("Stability"), *stability_lines(first.stability)]
        lines += [Heading("Quantities")] if self.quantities else []
        for name, between in self.quantities.items():
            subject, verb, symbol = QUANTITIES[name]
            value = first.quantity(name, between=between)
            lines += [Paragraph(f"{subject} {verb}"), Line(SteadyText(first.exact).own.within(symbol), (value,), name)]
        return lines

    def data(self) -> dict[str, Any]:
        """The JSON."""
        first = self._first
        exact = first.exact if isinstance(first, LeadingOrder) else first
        data: dict[str, Any] = {"states": {basis.name: state._data() for basis, state in self.states.items()}}
        if isinstance(exact, PotentialSolution):
            potential = exact._potential
            data["potential"] = {"c": potential.c, "epsilon": potential.epsilon, "g": potential.g}
        if isinstance(first, LeadingOrder):
            data["limits"] = first._data()["limits"]
        data["stability"] = list(first.stability)
        if isinstance(first.stability, Stability) and first.stability._momentum is not None:
            data["stability_for_all_k"] = first.stability.for_all_k
        values = {name: abbreviated(first.quantity(name, between=parts)) for name, parts in self.quantities.items()}
        return data | ({"quantities": values} if values else {})
