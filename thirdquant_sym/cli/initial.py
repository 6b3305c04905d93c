"""`--initial`, whose symbols `--set` reaches too."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from thirdquant_sym.cli.job import Job
    from thirdquant_sym.gaussian.dynamics.states import State


def with_values(job: Job, initial: str) -> tuple[Job, tuple[State, ...] | str, list[str]]:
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
