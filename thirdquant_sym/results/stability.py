"""When the steady state attracts."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from sympy import And, Expr, S
from sympy.logic.boolalg import Boolean

from thirdquant_sym.algebra.scalars import parameters
from thirdquant_sym.exact.factored import Writer
from thirdquant_sym.exact.generators import Kind
from thirdquant_sym.exact.inequalities import relations
from thirdquant_sym.exact.real_form import RealFactor
from thirdquant_sym.exact.signs import Condition, reduced
from thirdquant_sym.gaussian.exact_process import Exact
from thirdquant_sym.gaussian.floating_process import ROUNDING, Floating
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.results.result import Result
from thirdquant_sym.typeset.document import Block, Equation, Paragraph, Style
from thirdquant_sym.typeset.prose import listed
from thirdquant_sym.typeset.render import inline
from thirdquant_sym.typeset.snippets import too_long


@dataclass(frozen=True, repr=False)
class Stability(Result):
    """The conditions for every eigenvalue of β to have a positive real part. It iterates over them."""

    process: Process
    max_size: float | None = field(default=None, kw_only=True, compare=False)
    numeric: bool = field(default=False, kw_only=True)

    @cached_property
    def conditions(self) -> list[Boolean]:
        """Relations that all hold just when the steady state attracts: none if it always does, `false` if never."""
        if self._in_floating_point:
            model = Floating.of(self.process)
            return [] if model.gap > ROUNDING * model.scale else [S.false]
        exact = Exact.of(self.process)
        exact.check_size(self.max_size, stability=True)
        return relations(exact.stability, Writer(exact.ring, nested=True))

    @property
    def _in_floating_point(self) -> bool:
        return self.numeric and not parameters(self.process.drift)

    @property
    def _variables(self) -> tuple[Expr, ...]:
        return self.process.variables

    def as_expr(self) -> Boolean:
        """All the conditions as one."""
        return And(*self.conditions)

    def __iter__(self) -> Iterator[Boolean]:
        return iter(self.conditions)

    def __len__(self) -> int:
        return len(self.conditions)

    def __getitem__(self, k: int) -> Boolean:
        return self.conditions[k]

    def _data(self) -> dict[str, Any]:
        return {"stability": self.conditions}

    def _blocks(self, style: Style) -> list[Block]:
        if self.conditions == [S.false]:
            return [Paragraph("No steady state attracts: a mode is undamped or grows.")]
        if not self.conditions:
            return [Paragraph("Every mode is damped, so the steady state attracts.")]
        blocks: list[Block] = [Paragraph("The steady state attracts if and only if")]
        for k, relation in enumerate(self.conditions, 1):
            blocks.append(too_long(f"Condition {k}", relation) or Equation(relation, label=f"stability-{k}"))
        return blocks + self._for_positive_rates()

    def _for_positive_rates(self) -> list[Block]:
        """Which conditions hold by themselves when the parameters in the trace of β, the rates, are positive."""
        exact = Exact.of(self.process)
        ring, write = exact.ring, Writer(exact.ring, nested=True)
        trace = ring.sum(row[k] for k, row in enumerate(exact.drift)).numerator
        rates = [k for k, n in enumerate(trace.degrees()) if n > 0 and ring.generators[k].kind is Kind.PARAMETER]
        given = [
            Condition(1, (RealFactor(ring.fraction(ring.context.gen(k))),)) for k in rates if k not in ring.complex
        ]
        left = reduced(exact.stability, write, given)
        if len(given) < 2 or not set(remaining := relations(left, write)) < set(self.conditions):
            return []
        names = listed([inline(ring.generators[k].base) for k in rates if k not in ring.complex])
        if not remaining:
            return [Paragraph(f"This is so whenever {names} are positive.")]
        ordinals = listed([_ordinal(self.conditions.index(relation) + 1) for relation in remaining])
        return [Paragraph(f"Where {names} are positive, only the {ordinals} can fail.")]


def _ordinal(n: int) -> str:
    words = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth"]
    return words[n - 1] if n <= len(words) else f"no. {n}"
