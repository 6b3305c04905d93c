"""`thirdquant expect`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import click

from thirdquant_sym.cli import options
from thirdquant_sym.cli.initial import with_values
from thirdquant_sym.errors import Refusal

if TYPE_CHECKING:
    from thirdquant_sym.cli.job import Job


@options.model_command(options.limit_options, options.output_options)
@click.argument("operator", metavar="EXPR", required=False)
@click.option("--close", type=click.IntRange(1), metavar="K", help="Set the cumulants above order K to zero.")
@click.option("--initial", metavar="STATE", help="Give the value at the time t, from this state, as in `evolve`.")
def command(job: Job, operator: str | None, close: int | None, initial: str | None) -> None:
    r"""The equations of motion and the steady value of the operator EXPR, such as 'a^\dagger a', in the model in FILE.

    With time arguments, as in 'a^\dagger(\tau) a(0)', its correlation function and spectrum. EXPR may also be a formula
    in averages, such as '\langle x^2\rangle - \langle x\rangle^2'.
    """
    from thirdquant_sym.cli.progress import showing_progress
    from thirdquant_sym.results.correlation import Correlation
    from thirdquant_sym.typeset.document import Heading

    if job.expression is not None and operator is None:  # with -e, the one argument is EXPR
        job, operator = replace(job, file=None), job.file
    if operator is None:
        raise Refusal(r"give an operator after the model, as in: thirdquant expect model.tex 'a^\dagger a'")
    states, notes = None, list[str]()
    if initial is not None:
        job, states, notes = with_values(job, initial)
    with showing_progress():
        result = job.equation.expect(operator, close=close, initial=states)
    if notes:
        result = replace(result, assumptions=(*result.assumptions, *notes))
    title = "Correlation function" if isinstance(result, Correlation) else "Expectation value"
    result = job.limited(result)
    job.emit([result], lambda: [Heading(title), *result._blocks(job.style)], result._data)
