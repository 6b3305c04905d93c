"""Where a model comes from: its author's definitions and quadratures, and the steps that were then taken."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from sympy import Expr

from thirdquant_sym.algebra.quadratures import Axes
from thirdquant_sym.algebra.scalars import parameters
from thirdquant_sym.latex.meaning.equation.reading import UsedDefinition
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
    def earlier(self) -> Iterable[Expr]:
        """What the coefficients were made of before the step."""
        return self.before.liouvillian.units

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
    """What a model, and each result that follows from it, says of how it came about.

    Attributes:
        steps: those that made the model from the equation as it was given, in the order taken.
        definitions: those of the input that went into it, each with its `name`, `text`, `file` and `line`.
        axes: the quadratures that it is written in, or speaks of.
    """

    steps: tuple[Step, ...] = ()
    definitions: tuple[UsedDefinition, ...] = ()
    axes: tuple[Axes, ...] = ()

    @property
    def scales(self) -> tuple[Expr, ...]:
        """The parameters that x and p hold, such as ħ and a mass."""
        return parameters(*(entry for axes in self.axes for entry in axes.scalars))

    def joined(self, *others: "Origin") -> "Origin":
        """This origin with the definitions and quadratures of others as well, each once."""
        origins = (self, *others)
        definitions = {(d.file, d.line, d.name): d for origin in reversed(origins) for d in origin.definitions}
        order = dict.fromkeys((d.file, d.line, d.name) for origin in origins for d in origin.definitions)
        axes = {axes.mode: axes for origin in origins for axes in origin.axes}
        return Origin(self.steps, tuple(definitions[key] for key in order), tuple(axes.values()))

    @property
    def is_rounded(self) -> bool:
        """Whether a step put rounded numbers into the model."""
        return any(step.is_rounded for step in self.steps)

    def substituted(self, values: Mapping[Expr, Expr]) -> "Origin":
        """The same once parameters have values. A kept scalar that gets a value has no more use for its definition."""
        definitions = tuple(
            replace(d, value=d.value.xreplace(values)) if d.value is not None else d
            for d in self.definitions
            if d.parameter not in values
        )
        steps = tuple(step.substituted(values) for step in self.steps)
        return Origin(steps, definitions, tuple(axes.substituted(values) for axes in self.axes))
