"""`thirdquant verify`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from thirdquant_sym.cli import options
from thirdquant_sym.errors import Refusal

if TYPE_CHECKING:
    from thirdquant_sym.cli.job import Job


@options.model_command(options.representation_options, options.output_options)
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True, help="Of the random numbers.")
@click.option("--trials", type=click.IntRange(1, 100), default=3, show_default=True, help="Random points to try.")
def command(job: Job, seed: int, trials: int) -> int:
    """Compare what is derived from the model in FILE with Fock-space matrices, and read its printed page back.

    Free parameters take random values. The exit status is 1 if a result differs.
    """
    from thirdquant_sym.cli.progress import showing_progress
    from thirdquant_sym.report.verification import verify
    from thirdquant_sym.typeset.document import Heading

    with showing_progress():
        result = verify(job.equation, job.choices.bases, convention=job.convention, seed=seed, trials=trials)
    if not result and all(check.verdict != "differs" for check in result.checks):
        raise Refusal(f"nothing could be checked: {result.checks[0].reason}.")
    job.emit([result], lambda: [Heading("Verification"), *result._blocks(job.style)], result._data)
    return 0 if result else 1
