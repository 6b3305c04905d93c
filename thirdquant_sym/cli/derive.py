"""`thirdquant derive`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from thirdquant_sym.cli import options
from thirdquant_sym.cli.progress import showing_progress

if TYPE_CHECKING:
    from thirdquant_sym.cli.job import Job


@options.model_command(
    options.representation_options, options.quadratures_option, options.characteristic_option, options.output_options
)
@click.option("--drift", is_flag=True, help="Add drift, diffusion and probability current, as `report` has them.")
def command(job: Job, drift: bool) -> None:
    """The master equation in FILE in the superoperator bases, and as exact equations for Q, P and W."""
    from thirdquant_sym.report import sections

    with showing_progress():
        equations = job.choices.equations(job.held)
    job.emit(
        [equation for group in equations.values() for equation in group],
        lambda: [
            *sections.superoperator_forms(job.held, job.choices),
            *sections.phase_space_equations(equations, job.style),
            *(sections.transport(equations, job.style) if drift else []),
        ],
        lambda: sections.equation_data(job.held, equations, drift),
    )
