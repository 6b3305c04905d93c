"""An evolution as a document: the mean and the covariance, and then the distribution in terms of them."""

from collections.abc import Iterator, Mapping, Sequence

from sympy import Basic

from thirdquant_sym.algebra.names import latex_name
from thirdquant_sym.algebra.size import size
from thirdquant_sym.gaussian.dynamics.drive import time_in
from thirdquant_sym.gaussian.dynamics.solution import Solution, in_names
from thirdquant_sym.gaussian.dynamics.states import Gaussian, State
from thirdquant_sym.gaussian.normal import normalisation
from thirdquant_sym.limits import MAX_PRINTED_RATE
from thirdquant_sym.results import rates_text
from thirdquant_sym.results.evolution_density_text import DensityText
from thirdquant_sym.results.evolution_notation import Notation
from thirdquant_sym.typeset.document import Block, Equation, Heading, Paragraph, Sum
from thirdquant_sym.typeset.prose import listed
from thirdquant_sym.typeset.render import inline

_LONGEST_CONDITIONS = 400  # nodes


def blocks(solved: Solution) -> list[Block]:
    """Mean, covariance, distribution and Green function."""
    return _one(Notation(solved), first=True, green=False)


def together(solutions: Mapping[str, Solution], *, green: bool = False) -> list[Block]:
    """Several representations of one evolution under their titles, with what they share printed once."""
    document: list[Block] = []
    defined: dict[tuple[Basic, ...], set[str]] = {}
    for title, solved in solutions.items():
        variables = (*solved.variables, solved.frame, normalisation(solved.process))
        first = variables not in defined
        notation = Notation(solved, defined.setdefault(variables, set()))
        document += [Heading(title, 2), *_one(notation, first=first, green=green)]
    return document


def _one(notation: Notation, *, first: bool, green: bool) -> list[Block]:
    if first:
        moments = list(_moments(notation))
    else:
        opening = Paragraph("The mean and the propagator are the same, and the covariance is")
        moments = [opening, *notation.covariance(core=False)]
    text = DensityText(notation)
    return [*moments, *text.density(), *text.green_function(written_out=green)]


def _moments(notation: Notation) -> Iterator[Block]:
    solved, t = notation.solved, notation.time
    variables = ", ".join(map(latex_name, solved.variables))
    when = f" at ${t} = 0$" if time_in(solved.process.offset) else ""
    yield Paragraph(
        f"From {_start(solved)}{when}, the variables ${notation.point} = ({variables})$ have the mean and covariance"
    )
    yield from notation.equation(notation.mean, solved.mean, "mean")
    yield from notation.covariance(core=False)
    yield from _responses(notation)
    yield Paragraph(notation.letters.within(rf"The propagator $«E» = e^{{-«\beta» {t}}}$ is"))
    yield from notation.equation(notation.letters("E"), solved.propagator.matrix, "propagator")
    if solved.propagator.functions:
        yield Paragraph("The functions of time in it are")
    for k, (name, value) in enumerate(solved.propagator.functions.items(), 1):
        yield from notation.equation(latex_name(name), value, f"function-{k}")
    yield from rates_text.definitions(solved.propagator.rates, notation.shown, notation.label)
    yield from _about_the_ground_state(notation)


def _responses(notation: Notation) -> Iterator[Block]:
    """The integrals in the mean. A named function of time is written out in them, since its argument is t − s."""
    solved = notation.solved
    functions = solved.propagator.functions
    if solved.moments.responses:
        yield Paragraph("The drive enters through")
    for k, name in enumerate(solved.moments.responses, 1):
        integral = solved.integral(name, (lambda x: x.xreplace(functions)) if functions else in_names)
        if size(integral) > MAX_PRINTED_RATE:
            yield from notation.equation(latex_name(name), integral, f"response-{k}")
            continue
        notation.shown.append(integral)
        sign = rf"\int_{{0}}^{{{notation.time}}} d{latex_name(integral.variables[0])}\,"
        yield Equation(name, (sign, Sum(((integral.function, ""),))), f"{notation.label}-response-{k}")


def _about_the_ground_state(notation: Notation) -> Iterator[Block]:
    solved = notation.solved
    if (ground := solved.start.ground) is None:
        return
    if time_in(solved.process.offset):
        yield Paragraph("The ground state is that without the terms that depend on time.")
    if ground.conditions is None or size(*ground.conditions) > _LONGEST_CONDITIONS:
        yield Paragraph("This holds where the Hamiltonian is bounded below. The conditions are too long to print.")
    elif ground.conditions:
        yield Paragraph(f"That is the ground state for {listed(list(map(inline, ground.conditions)))}.")


def _start(solved: Solution) -> str:
    initial, space = solved.start.initial, solved.process.space
    if isinstance(initial, Gaussian) or space is None:
        return "a Gaussian" if solved.start.outline.values() else "a point"
    return start_in_words(initial, space.modes)


def start_in_words(initial: Sequence[State], modes: Sequence[str]) -> str:
    """What follows "From", for one state of each mode."""
    if len(initial) == 1 or (len(set(initial)) == 1 and initial[0].kind in ("vacuum", "ground")):
        return _described(initial[0])
    places = {mode: f"${latex_name(mode)}$" for mode in modes}
    pairs = list(zip(initial, modes, strict=True))
    parts = [f"{_described(state)} in {places[mode]}" for state, mode in pairs if state.kind != "ground"]
    if in_ground := [places[mode] for state, mode in pairs if state.kind == "ground"]:
        parts.append(f"the ground state of the Hamiltonian's terms in {listed(in_ground)} alone")
    return listed(parts)


def _described(state: State) -> str:
    value = inline(state.value)
    return {
        "vacuum": "the vacuum",
        "ground": "the ground state of the Hamiltonian",
        "coherent": f"the coherent state of amplitude {value}",
        "thermal": f"the thermal state of occupation {value}",
        "squeezed": f"the vacuum squeezed by {value}",
        "fock": f"the Fock state {value}",
        "cat": f"the even cat of amplitude {value}",
    }[state.kind]
