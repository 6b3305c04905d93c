"""`thirdquant meanfield`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from thirdquant_sym.cli import options

if TYPE_CHECKING:
    from thirdquant_sym.cli.job import Job


@options.model_command(options.output_options)
def command(job: Job) -> None:
    """The classical equations of the model in FILE and, with numbers, all their fixed points and their stability."""
    from thirdquant_sym.typeset.document import Heading

    result = job.equation.mean_field()
    job.emit([result], lambda: [Heading("Mean field"), *result._blocks(job.style)], result._data)
