"""`thirdquant report`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from thirdquant_sym.cli import options
from thirdquant_sym.cli.progress import showing_progress
from thirdquant_sym.errors import Refusal

if TYPE_CHECKING:
    from thirdquant_sym.cli.job import Job


@options.model_command(
    options.representation_options, options.quadratures_option, options.characteristic_option, options.output_options
)
@click.option("-o", "--output", metavar="OUT", help="Write OUT.tex, OUT.pdf or OUT.md, and not to the terminal.")
@click.option("--steps", is_flag=True, help="Add the working, term by term, with the rule used.")
@click.option("--initial", metavar="STATE", help="Start the section on evolution here. [default: the vacuum]")
def command(job: Job, output: str | None, steps: bool, initial: str | None) -> None:
    """The whole derivation for the master equation in FILE, from the superoperators to the spectrum."""
    from thirdquant_sym.report.document import Report

    report = Report(job.equation, job.choices, steps, initial)
    if output is None:
        job.emit(report.results, showing_progress()(lambda: report.blocks(job.style)), showing_progress()(report.data))
        return
    if job.format_ and (job.format_, Path(output).suffix) not in [
        ("latex", ".tex"),
        ("latex", ".pdf"),
        ("markdown", ".md"),
    ]:
        raise Refusal(f"the ending of {output} sets the format. Leave out --format, or redirect the output with >.")
    if job.file and Path(output).exists() and Path(job.file).exists() and Path(output).samefile(job.file):
        raise Refusal(f"{output} is the input, and would be overwritten. Name another file.")
    with showing_progress():
        advice = report.write(output, job.width, fold=not job.no_cc)
    click.echo("\n".join([*advice, f"Wrote {output}."]), err=True)
