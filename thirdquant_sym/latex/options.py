"""The choices that say which master equation of a document is read, and how."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True)
class ReadOptions:
    """The options of docs/commands.md under "Choosing the model". Python and the command line both come through here.

    Attributes:
        label: the `\\label` of the equation.
        line: its line, or `FILE:N` for a line of an included file.
        equation: the master equation itself, in LaTeX. The document still supplies macros and definitions.
        values: each is `NAME=VALUE`.
        define: definitions that the document lacks, such as `H=…`.
        real: parameters that are real, whatever was inferred.
        complex: parameters that are complex.
        positive: parameters that are real and positive.
        keep: defined scalars that stay parameters, where they would be replaced by their definitions.
        modes: the modes in the order of the results, such as `a b`.
        expand: the order to which functions of operators are expanded. Without it they are refused.
    """

    label: str | None = None
    line: int | str | None = None
    equation: str | None = None
    values: Sequence[str] = ()
    define: Sequence[str] = ()
    real: Sequence[str] = ()
    complex: Sequence[str] = ()
    positive: Sequence[str] = ()
    keep: Sequence[str] = ()
    modes: str | None = None
    expand: int | None = None

    def with_items(self, **lists: Any) -> "ReadOptions":
        """These options with other lists in some fields."""
        return replace(self, **lists)

    def with_item(self, field: str, item: str) -> "ReadOptions":
        """These options with one more item in a field that is a list."""
        return self.with_items(**{field: [*getattr(self, field), item]})

    @property
    def picks_equation(self) -> bool:
        """Whether the user has said which of the document's equations is meant."""
        return self.label is not None or self.line is not None
