"""`thirdquant steady`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from thirdquant_sym.cli import options
from thirdquant_sym.cli.progress import showing_progress
from thirdquant_sym.errors import Refusal

if TYPE_CHECKING:
    from thirdquant_sym.cli.job import Job
    from thirdquant_sym.typeset.document import Block

_QUANTITIES = ["purity", "entropy", "wehrl-entropy", "entropy-production", "log-negativity"]


@options.model_command(options.representation_options, options.quadratures_option, options.output_options)
@click.option("--quantity", "names", multiple=True, type=click.Choice(_QUANTITIES), help="Add a quantity. Repeatable.")
@click.option("--numeric", is_flag=True, help="Solve in decimals, to 1e-8. Every parameter needs a value.")
@click.option(
    "--max-size", type=click.FloatRange(1), metavar="N", help="The limit on an exact solution. [default: 5e6]"
)
def command(job: Job, names: Sequence[str], numeric: bool, max_size: float | None) -> None:
    """The steady state of the model in FILE: mean, covariance, density and the conditions for stability.

    The model is quadratic, or is one Kerr mode at zero temperature.
    """
    from thirdquant_sym.exact.abbreviation import abbreviated
    from thirdquant_sym.results.potential_solution import PotentialSolution, potential_data
    from thirdquant_sym.results.steady_text import SteadyText, together
    from thirdquant_sym.typeset.document import Heading

    settings: dict[str, Any] = {"convention": job.convention, "quadratures": job.quadratures, "max_size": max_size}
    states = {basis: job.equation.steady_state(basis, numeric=numeric, **settings) for basis in job.choices.bases}
    first, names = next(iter(states.values())), list(dict.fromkeys(names))
    if isinstance(first, PotentialSolution):
        if names:
            raise Refusal(f"--quantity {names[0]} is for Gaussian states. Leave it out, or add --linearize.")
        potential = partial(potential_data, {basis.name: state for basis, state in states.items()})
        job.emit(list(states.values()), lambda: [Heading("Steady state"), *first._blocks(job.style)], potential)
        return

    @showing_progress()
    def blocks() -> list[Block]:
        stability = [Heading("Stability"), *first.stability._blocks(job.style)]
        quantities = [block for name in names for block in SteadyText(first).quantity(name)]
        document = [Heading("Steady state"), *together({basis.title: state for basis, state in states.items()})]
        return document + stability + ([Heading("Quantities"), *quantities] if names else [])

    @showing_progress()
    def data() -> dict[str, Any]:
        stability, quantities = first.stability.conditions, {name: abbreviated(first.quantity(name)) for name in names}
        tree = {"states": {basis.name: state._data() for basis, state in states.items()}, "stability": stability}
        return tree | ({"quantities": quantities} if names else {})

    job.emit(list(states.values()), blocks, data)
