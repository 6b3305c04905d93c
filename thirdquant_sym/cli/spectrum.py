"""`thirdquant spectrum`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from thirdquant_sym.cli import options
from thirdquant_sym.cli.progress import showing_progress

if TYPE_CHECKING:
    from thirdquant_sym.cli.job import Job
    from thirdquant_sym.typeset.document import Block


@options.model_command(options.representation_options, options.limit_options, options.output_options)
@click.option(
    "--order", type=click.IntRange(0), default=2, metavar="K", help="List eigenvalues up to K quanta. [default: 2]"
)
@click.option("--eigenfunctions", is_flag=True, help="Add the right and left eigenfunctions, for Q or for --rep.")
@click.option("--normal-form", is_flag=True, help="Add the operators in which L = Σ βᵢ ζ'ᵢ ζᵢ.")
def command(job: Job, order: int, eigenfunctions: bool, normal_form: bool) -> None:
    """The rates of the quadratic model in FILE, their Jordan blocks, the gap and the Liouvillian's eigenvalues."""
    from thirdquant_sym.errors import Refusal
    from thirdquant_sym.typeset.document import Heading

    if len(set(job.rep)) > 1 and (eigenfunctions or normal_form):
        raise Refusal("eigenfunctions and the normal form are given for one representation at a time. Give one --rep.")
    if job.limits and (eigenfunctions or normal_form):
        raise Refusal("a limit is taken of the rates alone. Leave out --eigenfunctions and --normal-form.")
    basis = job.choices.bases[0]
    spectrum = job.equation.spectrum(basis, order=order, eigenfunctions=eigenfunctions, convention=job.convention)
    spectrum = job.limited(spectrum)
    forms = [job.equation.normal_form(basis, convention=job.convention)] if normal_form else []

    @showing_progress()
    def blocks() -> list[Block]:
        further = [block for form in forms for block in (Heading("Normal form"), *form._blocks(job.style))]
        return [Heading("Spectrum"), *spectrum._blocks(job.style), *further]

    @showing_progress()
    def data() -> dict[str, Any]:
        return spectrum._data() | ({"normal_form": forms[0]._data()} if forms else {})

    job.emit([spectrum] if eigenfunctions or normal_form else [], blocks, data)
