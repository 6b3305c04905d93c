"""`thirdquant steady`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

from thirdquant_sym.cli import options
from thirdquant_sym.errors import Refusal

if TYPE_CHECKING:
    from thirdquant_sym.cli.job import Job

_QUANTITIES = ["purity", "entropy", "wehrl-entropy", "entropy-production", "log-negativity"]


@options.model_command(
    options.representation_options, options.quadratures_option, options.limit_options, options.output_options
)
@click.option("--quantity", "names", multiple=True, type=click.Choice(_QUANTITIES), help="Add a quantity. Repeatable.")
@click.option("--between", metavar="'a | b c'", help="The two parts for log-negativity. The rest is traced out.")
@click.option("--numeric", is_flag=True, help="Solve in decimals, to 1e-8. Every parameter needs a value.")
@click.option(
    "--max-size", type=click.FloatRange(1), metavar="N", help="The limit on an exact solution. [default: 5e6]"
)
def command(job: Job, names: Sequence[str], between: str | None, numeric: bool, max_size: float | None) -> None:
    """The steady state of the model in FILE: mean, covariance, density and the conditions for stability.

    The model is quadratic, or is one Kerr mode at zero temperature.
    """
    from thirdquant_sym.results.steady_pages import SteadyPage

    settings: dict[str, Any] = {"convention": job.convention, "quadratures": job.quadratures, "max_size": max_size}
    exact = {basis: job.equation.steady_state(basis, numeric=numeric, **settings) for basis in job.choices.bases}
    quantities: Mapping[str, str | None] = dict.fromkeys(names) | ({"log-negativity": between} if between else {})
    if quantities and not job.model.is_quadratic:
        raise Refusal(f"{next(iter(quantities))} is given for Gaussian states. Leave it out, or add --linearize.")
    page = SteadyPage({basis: job.limited(state) for basis, state in exact.items()}, quantities)
    job.emit(list(page.states.values()), lambda: page.blocks(job.style), page.data)
