"""The sections of a report. `derive` prints some of them, and every command opens with the first."""

from dataclasses import dataclass
from typing import Any

from thirdquant_sym.algebra.names import Letters
from thirdquant_sym.algebra.symbols import superoperator_latex
from thirdquant_sym.errors import Refusal, reason_of
from thirdquant_sym.master_equation import MasterEquation
from thirdquant_sym.model.model import Model, NonlinearTerm
from thirdquant_sym.model.summed_model import SummedModel
from thirdquant_sym.phase_space.basis import Basis
from thirdquant_sym.phase_space.differential import MODE
from thirdquant_sym.phase_space.potential import NoPotential
from thirdquant_sym.phase_space.project import basis_of
from thirdquant_sym.results.fokker_planck import FokkerPlanck
from thirdquant_sym.results.model_text import opening as opening
from thirdquant_sym.results.summed.base import SummedResult
from thirdquant_sym.typeset import prose
from thirdquant_sym.typeset.document import Advice, Block, Equation, Heading, Paragraph, Style
from thirdquant_sym.typeset.lindblad import written
from thirdquant_sym.typeset.operators import bracket_sum
from thirdquant_sym.typeset.prose import listed
from thirdquant_sym.typeset.render import formula, inline
from thirdquant_sym.wording.potential import without_potential

SUPEROPERATORS, EQUATIONS, TRANSPORT = "Third-quantized form", "Phase-space equations", "Drift and diffusion"
"""The headings with which the sections below open."""


@dataclass(frozen=True)
class Choices:
    """The representations that were asked for, and the variables to write them in."""

    bases: tuple[Basis, ...]
    convention: str = "standard"
    quadratures: bool = False
    characteristic: bool = False

    def equation(self, model: Model | SummedModel, basis: Basis, characteristic: bool = False) -> FokkerPlanck:
        """The equation of one distribution, or of its characteristic function."""
        settings: dict[str, Any] = {"convention": self.convention, "quadratures": self.quadratures}
        return MasterEquation._of(model).fokker_planck(basis, characteristic=characteristic, **settings)

    def equations(self, model: Model | SummedModel) -> dict[Basis, list[FokkerPlanck]]:
        """For each basis, the distribution's equation, and then its characteristic function's if that was asked."""
        kinds = [False, True] if self.characteristic else [False]
        return {basis: [self.equation(model, basis, kind) for kind in kinds] for basis in self.bases}


def refused(refusal: Refusal) -> list[Block]:
    """Why a section is left out. A refusal gives its cause and then the fix, and only the cause belongs on the page."""
    reason = reason_of(refusal)
    cause, _, fix = " ".join(str(refusal).replace("`", "").replace("$", "").split()).partition(". ")
    further = f" {without_potential(reason.obstacle)}." if isinstance(reason, NoPotential) else ""
    if isinstance(reason, NoPotential):
        reason, fix = reason.term, fix.removeprefix(further.strip()).strip()
    if isinstance(reason, NonlinearTerm):
        term = inline(written(reason.term, reason.modes))
        cause = f"the model is not quadratic, because of the term {term}, so it {reason.lacks}"
    cause = cause.removesuffix(".") + "." + further
    sentence = cause[0].upper() + cause[1:] if cause[0].isascii() else cause
    if " --" in cause:
        return [Paragraph("This section is left out."), Advice(f"{sentence} {fix}".strip())]
    return [Paragraph(sentence), Advice(f"{prose.as_text(sentence)} {fix}")] if fix else [Paragraph(sentence)]


def superoperator_forms(model: Model | SummedModel, choices: Choices, define: bool = False) -> list[Block]:
    """The master equation in each basis, after the definitions of its superoperators if `define`."""
    blocks: list[Block] = [Heading(SUPEROPERATORS)]
    for basis in choices.bases:
        names = ", ".join(f"${superoperator_latex(name)}$" for name in basis.algebra.names)
        if define:
            each = ", written for one mode $a$," if model.modes != (MODE,) else ""
            rules = listed(definitions(basis_of(model, basis)))
            blocks.append(Paragraph(f"The basis for {basis.name}{each} is {rules}. In it,"))
        else:
            blocks.append(Paragraph(f"In {names} (the basis for {basis.name}):"))
        blocks += MasterEquation._of(model).third_quantized(basis)._blocks(Style())
    return blocks


def definitions(basis: Basis) -> list[str]:
    """Each superoperator as left and right multiplications, in `$…$`."""
    return [
        rf"${superoperator_latex(name)}\rho = {formula(bracket_sum(definition, [MODE]))}$"
        for name, definition in zip(basis.algebra.names, basis.definitions, strict=True)
    ]


def phase_space_equations(equations: dict[Basis, list[FokkerPlanck]], style: Style) -> list[Block]:
    """The equation of each distribution and characteristic function."""
    blocks: list[Block] = [Heading(EQUATIONS)]
    blocks.append(Paragraph("A derivative acts on everything to its right."))
    for basis, (distribution, *characteristic) in equations.items():
        exact = f", exact with its derivatives up to order {distribution.order}" if distribution.order > 2 else ""
        blocks += [Paragraph(f"{basis.title}{exact}:"), *distribution._blocks(style)]
        for equation in characteristic:
            blocks += [Paragraph("Its characteristic function:"), *equation._blocks(style)]
    return blocks


def _general_form(equations: dict[Basis, list[FokkerPlanck]]) -> str:
    """The sentence that says what drift and diffusion are."""
    first = next(iter(equations.values()))[0]
    if isinstance(first, SummedResult):
        form = r"-\partial_{«z»}(\mathcal{A}_{«z»}«\Phi») + \partial_{«z»}\partial_{«z»'}(«D»_{«z»,«z»'}«\Phi») + \dots"
        sentence = rf"Each distribution $«\Phi»$ changes at the rate ${form}$, summed over all its variables."
        return Letters(first.parameters).within(sentence)
    variables = ", ".join(map(inline, first.variables))
    own = Letters([*first.parameters, *first.variables, *first._space.modes])
    if first.is_quadratic:
        offset = " - «f»" if any(group[0].offset.values() for group in equations.values()) else ""
        form = rf"\partial^{{T}}[«\beta»«z»{offset} + «D»\partial]«\Phi»"
    else:
        form = r"-\partial_{i}(«\mathcal{A}»_{i}«\Phi») + \partial_{i}\partial_{j}(«D»_{ij}«\Phi») + \dots"
    sentence = (
        rf"With the variables $«z»$ in the order {variables}, each distribution $«\Phi»$ changes at the rate "
        rf"${form}$, which is $-\partial^{{T}}«J»$ for the probability current $«J»$."
    )
    return own.within(sentence)


def transport(equations: dict[Basis, list[FokkerPlanck]], style: Style) -> list[Block]:
    """Drift, diffusion and probability current. What two representations share is printed once."""
    blocks: list[Block] = [Heading(TRANSPORT), Paragraph(_general_form(equations))]
    seen: dict[tuple[object, object], str] = {}
    for basis, (distribution, *_) in equations.items():
        mine = [block for block in distribution._transport_blocks(style) if isinstance(block, Equation)]
        shared = {block.left: seen[block.left, block.right] for block in mine if (block.left, block.right) in seen}
        same = "".join(f", ${left}$ is as for {name}" for left, name in shared.items())
        blocks += [Paragraph(f"For {basis.name}{same}{', and' if same else ','}")]
        blocks += [block for block in mine if block.left not in shared]
        seen = {(block.left, block.right): basis.name for block in mine} | seen
    return blocks


def equation_data(
    model: Model | SummedModel, equations: dict[Basis, list[FokkerPlanck]], drift: bool
) -> dict[str, Any]:
    """The keys of `derive` in JSON."""
    data: dict[str, Any] = {"superoperators": {}, "equations": {}}
    for basis, (distribution, *characteristic) in equations.items():
        data["superoperators"][basis.name] = MasterEquation._of(model).third_quantized(basis)._data()
        data["equations"][basis.name] = distribution._data() | (distribution._transport_data() if drift else {})
        for equation in characteristic:
            data["equations"][basis.name]["characteristic"] = equation._data()
    return data
