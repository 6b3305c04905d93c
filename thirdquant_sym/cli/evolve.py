"""`thirdquant evolve`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from thirdquant_sym.cli import options
from thirdquant_sym.cli.initial import with_values
from thirdquant_sym.cli.progress import showing_progress

if TYPE_CHECKING:
    from thirdquant_sym.cli.job import Job
    from thirdquant_sym.typeset.document import Block


@options.model_command(options.representation_options, options.quadratures_option, options.output_options)
@click.option(
    "--initial",
    required=True,
    metavar="STATE",
    help="One state for each mode, with commas: vacuum, coherent(z), thermal(n), squeezed(r), fock(k) or cat(z). "
    "Or ground, for the ground state of the Hamiltonian.",
)
@click.option("--green", is_flag=True, help="Write the Green function out in full.")
def command(job: Job, initial: str, green: bool) -> None:
    """The distribution at time t under the quadratic model in FILE, with its mean and covariance."""
    from thirdquant_sym.results.evolution_text import together
    from thirdquant_sym.typeset.assumptions import about_parameters
    from thirdquant_sym.typeset.document import Heading

    job, states, notes = with_values(job, initial)
    settings: dict[str, Any] = {"convention": job.convention, "quadratures": job.quadratures}
    evolutions = {basis: job.equation.evolve(states, basis, **settings) for basis in job.choices.bases}
    first = next(iter(evolutions.values()))

    @showing_progress()
    def blocks() -> list[Block]:
        return [Heading("Evolution"), *together({b.title: e._solved for b, e in evolutions.items()}, green=green)]

    @showing_progress()
    def data() -> dict[str, Any]:
        trees = {b.name: e._data() | (e._green_data() if green else {}) for b, e in evolutions.items()}
        return {"variables": first.variables, "time": first.time, "states": trees}

    own = [p for p in first.parameters if p not in job.model.parameters]
    stated = replace(first, assumptions=(*about_parameters(own, own), *notes))
    job.emit([*evolutions.values(), stated], blocks, data)
