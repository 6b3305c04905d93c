"""`thirdquant plot`."""

from __future__ import annotations

import io
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from thirdquant_sym.cli import options
from thirdquant_sym.cli.response import port_option, with_response
from thirdquant_sym.errors import Refusal

if TYPE_CHECKING:
    from thirdquant_sym.cli.job import Job

_FORMATS = ("png", "pdf", "svg")
_KINDS = ("distributions", "spectrum", "stability", "branches", "response")


@options.model_command(options.representation_options)
@click.option("-o", "--output", required=True, metavar="OUT.png|.pdf|.svg", help="The file to write.")
@click.option("--kind", type=click.Choice(_KINDS), help="[default: by the model and the number of --vary]")
@click.option("--vary", multiple=True, metavar="NAME=LOW:HIGH", help="Once, or twice for stability.")
@click.option("--mode", metavar="NAME", help="The mode that is shown. [default: the first]")
@click.option("--initial", metavar="STATE", help="With --time: start from this state, as in `evolve`.")
@click.option("--time", type=float, metavar="T", help="Show this time, in place of the steady state.")
@port_option
def command(
    job: Job,
    output: str,
    kind: str | None,
    vary: Sequence[str],
    mode: str | None,
    initial: str | None,
    time: float | None,
    ports: Sequence[str],
) -> None:
    """Draw Q, P and W of the quadratic model in FILE with their current, its spectrum, or where it is stable.

    With one --vary, a nonlinear model gets the branches of its mean field. --kind response draws |S|² and the
    output spectra.
    """
    from thirdquant_sym.algebra.symbols import as_expr
    from thirdquant_sym.report import files
    from thirdquant_sym.report.plots import plot

    if (suffix := Path(output).suffix.lower()[1:]) not in _FORMATS:
        raise Refusal(f"{output}: a picture is written as .png, .pdf or .svg. Give the name one of these endings.")
    if kind is None and len(vary) == 1 and not job.model.is_quadratic:
        kind = "branches"
    operators = None
    if ports or kind == "response":
        job, response = with_response(job, ports)
        kind, operators = "response", {name: as_expr(operator) for name, operator in response._given}
    figure = plot(
        job.equation,
        kind or _KINDS[min(len(vary), 2)],
        vary=dict(map(_range, vary)),
        rep=job.choices.bases,
        convention=job.convention,
        mode=mode,
        initial=initial,
        time=time,
        ports=operators,
    )
    figure.savefig(picture := io.BytesIO(), format=suffix, dpi=150)
    files.write(output, picture.getvalue())
    click.echo(f"Wrote {output}", err=True)


def _range(text: str) -> tuple[str, Any]:
    from thirdquant_sym.latex.read import read_scalar

    name, _, limits = text.partition("=")
    if limits.count(":") != 1:
        raise Refusal(f"--vary {text}: write the name and both ends, as in --vary g=0:2.")
    return name.strip(), tuple(read_scalar(limit, name=f"--vary {name}") for limit in limits.split(":"))
