"""`thirdquant models`."""

from typing import Any

import click

from thirdquant_sym.cli import options
from thirdquant_sym.latex.options import ReadOptions


@click.command()
@options.source_options
@options.label_option
@options.format_option
def command(
    file: str | None, expression: str | None, allow_unphysical: bool, format_: str | None, **given: Any
) -> None:
    """List every master equation of FILE: where it stands, whether it can be read, and the options that pick it."""
    from thirdquant_sym.cli.job import Job
    from thirdquant_sym.manuscript.models import models_of
    from thirdquant_sym.typeset import render

    job = Job(file, expression, format_=format_)
    result = models_of(job.document, ReadOptions(**given), allow_unphysical)
    for warning in job.document.warnings:
        click.echo(f"warning: {warning}", err=True)
    if job.format_ == "json":
        click.echo(result.to_json())
    else:
        click.echo(getattr(render, job.format_ or "text")(result._blocks(job.style), job.style))
