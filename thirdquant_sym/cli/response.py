"""`thirdquant response`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import click

from thirdquant_sym.cli import options
from thirdquant_sym.cli.progress import showing_progress
from thirdquant_sym.errors import Refusal

if TYPE_CHECKING:
    from thirdquant_sym.cli.job import Job
    from thirdquant_sym.results.response import Response

port_option = click.option(
    "--port", "ports", multiple=True, metavar="'NAME=L'", help=r"A part of a loss, as in 'ex=\sqrt{\kappa_e}a'."
)


@options.model_command(options.limit_options, options.output_options)
@port_option
def command(job: Job, ports: Sequence[str]) -> None:
    """The quantum Langevin equations of the quadratic model in FILE, its scattering matrix, and the output spectra.

    Each damped mode is a port. With --port, repeated, a loss is split into parts that add up to it.
    """
    from thirdquant_sym.typeset.document import Heading

    job, response = with_response(job, ports)
    result = job.limited(response)
    job.emit([result], lambda: [Heading("Response"), *result._blocks(job.style)], result._data)


def with_response(job: Job, ports: Sequence[str]) -> tuple[Job, Response]:
    """The job, whose `--set` may now name a parameter that only a port has, and the response at those ports."""
    given: dict[str, str] = {}
    for text in ports:
        name, _, operator = text.partition("=")
        if not operator.strip() or name.strip() in given:
            raise Refusal(rf"--port {text[:80]!r}: give a new name and an operator, as in 'ex=\sqrt{{\kappa_e}}a'.")
        given[name.strip()] = operator
    job = replace(job, preparation=replace(job.preparation, formulas=list(given.values())))
    with showing_progress():
        response = job.equation.response(given)
        values = {name: job.model.read_scalar(value, "--set") for name, value in job.further_values.items()}
        return job, response.subs(values) if values else response
