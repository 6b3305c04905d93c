"""`thirdquant langevin`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import click

from thirdquant_sym.cli import options
from thirdquant_sym.cli.progress import showing_progress
from thirdquant_sym.errors import Refusal

if TYPE_CHECKING:
    from thirdquant_sym.cli.job import Job


@options.model_command(options.representation_options, options.quadratures_option, options.output_options)
@click.option("--truncate", is_flag=True, help="Drop the derivatives above the second, and list them.")
def command(job: Job, truncate: bool) -> None:
    """The Itô equations of the model in FILE, in one representation: W, unless --rep names another."""
    from thirdquant_sym.typeset.document import Heading, Paragraph

    if len(set(job.rep)) > 1:
        raise Refusal(f"langevin takes one representation at a time, and --rep gives {', '.join(job.rep)}. Choose one.")
    default = [] if job.rep else [Paragraph("These are for the Wigner function, as no other was asked for.")]
    job = replace(job, rep=job.rep or ["W"])
    (basis,) = job.choices.bases
    with showing_progress():
        result = job.equation.langevin(basis, truncate=truncate, convention=job.convention, quadratures=job.quadratures)
    job.emit(
        [result],
        lambda: [Heading(f"Langevin equations for {basis.name}"), *default, *result._blocks(job.style)],
        result._data,
    )
