"""Where a model comes from: the definitions that were used in reading it, and the steps that were then taken."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from sympy import Expr

from thirdquant_sym.stored import Stored


@dataclass(frozen=True)
class Step(Stored):
    """One change that made a model from another, such as going to a rotating frame.

    A subclass is a frozen dataclass of values: the transformation, the terms dropped, the conditions. Its words are
    registered with `step_blocks` and `step_data` of `wording/steps.py`.

    Attributes:
        before: the `Model` that the step was applied to. `Model.after` fills it in.
    """

    before: Any = field(default=None, kw_only=True, compare=False, repr=False)

    @property
    def scalars(self) -> tuple[Expr, ...]:
        """What the step brings in, such as the frequency of a frame. `subs` accepts the parameters in them."""
        return ()

    @property
    def is_rounded(self) -> bool:
        """Whether it put rounded numbers into the model, so that what follows is best printed in decimals."""
        return False

    def retaken(self, values: Mapping[Expr, Expr]) -> Any:
        """The `Model` from taking the step again once parameters have values; None if putting them in does as well."""
        return None

    def substituted(self, values: Mapping[Expr, Expr]) -> Self:
        """The step as it reads once parameters have values. By default it reads as it was taken."""
        return self


@dataclass(frozen=True)
class Origin(Stored):
    """What a model, and each result that follows from it, says of how it came about."""

    steps: tuple[Step, ...] = ()

    @property
    def is_rounded(self) -> bool:
        """Whether a step put rounded numbers into the model."""
        return any(step.is_rounded for step in self.steps)

    def substituted(self, values: Mapping[Expr, Expr]) -> "Origin":
        """The same once parameters have values."""
        return replace(self, steps=tuple(step.substituted(values) for step in self.steps))
