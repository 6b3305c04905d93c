"""The step to momentum space as a paper would tell it, and why a model has none."""

from typing import Any

from thirdquant_sym.algebra.names import identifier, latex_name
from thirdquant_sym.errors import explain
from thirdquant_sym.preparation.momentum import Momentum, NoRing, NotUniform
from thirdquant_sym.sums.places import filled, name_of_template
from thirdquant_sym.typeset.document import Block, Equation, Paragraph
from thirdquant_sym.typeset.layout import raised
from thirdquant_sym.typeset.lindblad import written
from thirdquant_sym.typeset.render import formula, plain
from thirdquant_sym.wording.steps import step_blocks, step_data

_BY_NUMBER = "Solve it for a number of sites with --set N=3 (in Python, subs(N=3)), and without --momentum."


@explain.register
def _(reason: NotUniform) -> str:
    term = f"on {reason.size} sites, the term {plain(written(reason.term, reason.modes))}"
    if reason.far:
        return f"the coupling has no fixed range: {term} reaches half way around the ring. {_BY_NUMBER}"
    return (
        f"the model is no uniform ring: {term} is not the same one site further on. {_BY_NUMBER} "
        "The spectrum of an open chain can differ entirely from the ring's."
    )


@explain.register
def _(reason: NoRing) -> str:
    return f"the model is no uniform ring: the mode {plain(latex_name(reason.mode))} is not on each site. {_BY_NUMBER}"


@step_blocks.register
def _(step: Momentum) -> list[Block]:
    k, size = latex_name(step.k) if step.k.is_Symbol else "k", formula(step.size)
    here, there, forth, back = (filled(step.species[0], [label]) for label in ("j", "l", k, f"-{k}"))
    here_dagger, forth_dagger = (raised(mode, r"\dagger") for mode in (here, forth))
    likewise = ", and likewise for the other modes of a cell" if len(step.species) > 1 else ""
    drive = " The drive acts at $0$ alone: it shifts the mean of every site, and is left out below."
    value = "" if step.k.is_Symbol else f" Here ${k}$ is ${formula(step.k)}$."
    mean = rf"\frac{{1}}{{{size}}}\sum_{{{k}}}"
    return [
        Paragraph(rf"We go to momentum space, with ${k}$ a multiple of $\frac{{2\pi}}{{{size}}}${likewise}:"),
        Equation(here, rf"\frac{{1}}{{\sqrt{{{size}}}}}\sum_{{{k}}} e^{{i{k}j}} {forth}", "momentum"),
        Paragraph(
            rf"Each pair $({k}, -{k})$ obeys an equation of its own.{value} At $0$ and at $\pi$ the two are one mode, "
            "whose equation is half of the pair's: it has the same moments, and each rate once."
            f"{drive if step.cell else ''} On the sites, the correlations about the mean are"
        ),
        Equation(
            rf"\langle {here_dagger} {there}\rangle",
            rf"{mean} e^{{i{k}(l-j)}} \langle {forth_dagger} {forth}\rangle",
            "momentum-normal",
        ),
        Equation(
            rf"\langle {here} {there}\rangle",
            rf"{mean} e^{{i{k}(j-l)}} \langle {forth} {back}\rangle",
            "momentum-anomalous",
        ),
        Paragraph("This is exact for a ring. The spectrum of an open chain can differ entirely from it."),
    ]


@step_data.register
def _(step: Momentum) -> dict[str, Any]:
    species = [identifier(name_of_template(name)) for name in step.species]
    own = {"momentum": step.k, "size": step.size, "species": species, "driven": step.cell is not None}
    return {"kind": "momentum", "parameters": [], "dropped": [], "conditions": [], **own}
