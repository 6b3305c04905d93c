"""`thirdquant evolve`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from thirdquant_sym.cli import options
from thirdquant_sym.cli.progress import showing_progress

if TYPE_CHECKING:
    from thirdquant_sym.cli.job import Job
    from thirdquant_sym.gaussian.dynamics.states import State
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

    job, states, notes = _with_values(job, initial)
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


def _with_values(job: Job, initial: str) -> tuple[Job, tuple[State, ...] | str, list[str]]:
    """Share out `--set`: a value may belong to the model, to the initial state, or to both. Say what was done."""
    from thirdquant_sym.algebra.scalars import parameters
    from thirdquant_sym.algebra.values import find_parameter, resolve
    from thirdquant_sym.gaussian.dynamics.initial_states import read_argument, read_states
    from thirdquant_sym.gaussian.dynamics.states import State
    from thirdquant_sym.model.model import Model
    from thirdquant_sym.typeset.render import inline

    states, others, notes = read_states(initial), list(job.options.values), []
    used: dict[str, Any] = {}
    while True:  # a value may hold a name that has a value of its own
        own = parameters(*(state.value for state in states))
        found = {item: p for item in others if (p := find_parameter(item.partition("=")[0].strip(), own))}
        if not found:
            break
        given = [(p, read_argument(item.partition("=")[2].strip(), f"--set {p}", ())) for item, p in found.items()]
        values = resolve([given], {}, own, own)
        states = tuple(State(state.kind, state.value.xreplace(values)) for state in states)
        notes += [f"{inline(p)} is set to {inline(value)}." for p, value in given]
        others, used = [item for item in others if item not in found], used | found
    if not used:
        return job, initial, []
    reading, _ = replace(job, options=replace(job.options, values=others))._values_and_reading[1]
    known = Model(reading.liouvillian, reading.modes).parameters
    others += [item for item, p in used.items() if find_parameter(p, known)]
    return replace(job, options=replace(job.options, values=others)), states, notes
