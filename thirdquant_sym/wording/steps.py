"""How a step that made a model is told. Each kind of `model.origin.Step` registers with both functions."""

from functools import singledispatch
from typing import Any

from thirdquant_sym.model.origin import Step
from thirdquant_sym.typeset.document import Block


@singledispatch
def step_blocks(step: Step) -> list[Block]:
    """The transformation, the terms dropped and when that is fair; without a heading or the new master equation."""
    raise NotImplementedError(f"wording/ has no words for {type(step).__name__}")


@singledispatch
def step_data(step: Step) -> dict[str, Any]:
    """The same for JSON, as sympy values. The key "kind" names the step."""
    raise NotImplementedError(f"wording/ has no JSON for {type(step).__name__}")
