"""The step that is taken while a model is read: its functions of operators are cut to their Taylor series."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from sympy import Expr

from thirdquant_sym.algebra.taylor import Series
from thirdquant_sym.model.origin import Step


@dataclass(frozen=True)
class Expansion(Step):
    """No `Model` holds a cosine, so `before` is the expanded equation itself, without this record.

    Attributes:
        jointly: the products of the series are cut at the same order too.
    """

    series: tuple[Series, ...]
    jointly: bool = False

    def recorded_in(self, model: Any) -> Any:
        """The `Model` with this step as its first, if any function was expanded."""
        return model.after(self, jumps=model.jumps, lindblad=model.lindblad) if self.series else model

    def retaken(self, values: Mapping[Expr, Expr]) -> Any:
        return self.substituted(values).recorded_in(self.before.with_values(values))

    def substituted(self, values: Mapping[Expr, Expr]) -> Self:
        return replace(self, series=tuple(series.substituted(values) for series in self.series))
