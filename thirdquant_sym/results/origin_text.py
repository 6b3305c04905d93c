"""How a model came about, as every result shows it."""

from typing import Any

from thirdquant_sym.model.origin import Origin
from thirdquant_sym.typeset.decimals import in_decimals
from thirdquant_sym.typeset.document import Block, Paragraph
from thirdquant_sym.wording.steps import step_blocks, step_data


def origin_blocks(origin: Origin) -> list[Block]:
    """What follows a result that is printed by itself."""
    steps = [block for step in origin.steps for block in step_blocks(step)]
    return [Paragraph("The model was prepared as follows."), *steps] if steps else []


def as_rounded(blocks: list[Block], origin: Origin) -> list[Block]:
    """A document with decimals for its long fractions, if these come from a rounded number anyway."""
    return in_decimals(blocks) if origin.is_rounded else blocks


def origin_data(origin: Origin) -> dict[str, Any]:
    """The keys that the JSON of every result has for it."""
    return {"steps": [step_data(step) for step in origin.steps]}
