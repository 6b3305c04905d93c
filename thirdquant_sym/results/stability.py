"""When the steady state attracts."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from sympy import And, Expr, S, Symbol
from sympy.logic.boolalg import Boolean

from thirdquant_sym.algebra.scalars import parameters
from thirdquant_sym.algebra.size import longer_than
from thirdquant_sym.exact.angles import at_every_angle
from thirdquant_sym.gaussian.ordering import normally_ordered
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.gaussian.steady.stability import stability_conditions, with_positive_rates
from thirdquant_sym.limits import MAX_PRINTED_NODES
from thirdquant_sym.preparation.momentum import Momentum
from thirdquant_sym.results.result import Result
from thirdquant_sym.typeset.document import Block, Equation, Paragraph, Style
from thirdquant_sym.typeset.prose import listed
from thirdquant_sym.typeset.render import inline
from thirdquant_sym.typeset.snippets import left_out


@dataclass(frozen=True, repr=False)
class Stability(Result):
    r"""The conditions of Routh and Hurwitz for every eigenvalue of the drift β to have a positive real part.

    They all hold just when the steady state attracts, for every value that the symbols allow. Factors of known sign
    are left out, and so are conditions that a short argument derives from the others. The result iterates over them.

    Args:
        process: holds β.
        max_size: the limit on the size of an exact solution, which docs/steady-state.md defines.
        numeric: decide in decimals, if the model has no parameters.

    Raises:
        TooLarge: when the conditions are asked for, if the model is past `max_size`.

    Example:
        >>> pumped = r"\dot\rho = \frac{g}{2}[a^{\dagger 2} - a^2, \rho] + \kappa D[a]\rho"
        >>> stability = MasterEquation.from_latex(pumped).stability()
        >>> list(stability)
        [kappa > 2*Abs(g)]
        >>> list(stability.subs(kappa=1, g=1))
        [False]
    """

    process: Process
    max_size: float | None = field(default=None, kw_only=True, compare=False)
    numeric: bool = field(default=False, kw_only=True)

    @cached_property
    def conditions(self) -> list[Boolean]:
        """Relations that all hold just when the steady state attracts: none if it always does, `false` if never.

        Example:
            >>> cavity.stability().conditions
            [kappa > 0]
        """
        process = self.process
        if not self.numeric or parameters(process.drift, process.diffusion, process.offset):
            return stability_conditions(process, self.max_size)
        from thirdquant_sym.gaussian.steady.accurate import solved  # loads numpy

        return [] if solved(normally_ordered(process)) else [S.false]

    @cached_property
    def for_all_k(self) -> list[Boolean] | None:
        """For a ring in momentum space, the conditions under which every k is stable; None if k cannot be eliminated.

        Example:
            >>> ring.stability().for_all_k
            []
        """
        found = [at_every_angle(c, self._momentum) if self._momentum else [c] for c in self.conditions]
        if None in found:
            return None
        conditions = [c for c in dict.fromkeys(c for some in found for c in some or ()) if c is not S.true]
        return [S.false] if S.false in conditions else conditions

    @property
    def _momentum(self) -> Symbol | None:
        return next((step.k for step in self.origin.steps if isinstance(step, Momentum) and step.k.is_Symbol), None)

    def _for_all_k_blocks(self) -> list[Block]:
        k = self._momentum
        if k is None or not any(condition.has(k) for condition in self.conditions):
            return []
        if self.for_all_k is None:
            return [Paragraph(f"The ring is stable where this holds at each of its momenta {inline(k)}.")]
        if self.for_all_k in ([], [S.false]):
            return [Paragraph(f"This {'fails at some' if self.for_all_k else 'holds at every'} {inline(k)}.")]
        equations = (Equation(c, label=f"stability-ring-{n}") for n, c in enumerate(self.for_all_k, 1))
        return [Paragraph(f"This holds at every {inline(k)} if and only if"), *equations]

    @property
    def _variables(self) -> tuple[Expr, ...]:
        return self.process.variables

    def as_expr(self) -> Boolean:
        """All the conditions as one.

        Example:
            >>> cavity.stability().as_expr()
            kappa > 0
        """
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
            if longer_than(MAX_PRINTED_NODES, relation):
                blocks += left_out(f"Condition {k}")
            else:
                blocks.append(Equation(relation, label=f"stability-{k}"))
        return blocks + self._for_positive_rates() + self._for_all_k_blocks()

    def _for_positive_rates(self) -> list[Block]:
        """Which conditions can still fail once the rates are positive, if that leaves fewer."""
        rates, remaining = with_positive_rates(self.process)
        if len(rates) < 2 or not set(remaining) < set(self.conditions):
            return []
        names = listed(list(map(inline, rates)))
        if not remaining:
            return [Paragraph(f"This is so whenever {names} are positive.")]
        ordinals = listed([_ordinal(self.conditions.index(relation) + 1) for relation in remaining])
        return [Paragraph(f"Where {names} are positive, only the {ordinals} can fail.")]


def _ordinal(n: int) -> str:
    words = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth"]
    return words[n - 1] if n <= len(words) else f"no. {n}"
