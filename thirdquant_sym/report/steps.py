"""The working, term by term and rule by rule, for a student to follow."""

from collections.abc import Iterator

from sympy import S

from thirdquant_sym.algebra.liouvillian import SIDES
from thirdquant_sym.algebra.phase_space import PhaseSpace
from thirdquant_sym.algebra.symbols import superoperator_latex
from thirdquant_sym.algebra.weyl import Substitution, Word
from thirdquant_sym.model.lindblad_form import Part
from thirdquant_sym.model.model import Model
from thirdquant_sym.phase_space.basis import Basis
from thirdquant_sym.phase_space.differential import MODE
from thirdquant_sym.phase_space.project import basis_of, phase_space, space_of
from thirdquant_sym.report.sections import Choices
from thirdquant_sym.typeset.document import (
    Applied,
    Block,
    Bullets,
    Equation,
    Formula,
    Heading,
    Paragraph,
    Raised,
    Style,
    Sum,
)
from thirdquant_sym.typeset.layout import raised
from thirdquant_sym.typeset.lindblad import written
from thirdquant_sym.typeset.operators import differential_sum, liouvillian_sum, superoperator_sum
from thirdquant_sym.typeset.render import formula, inline

_BECOMES = r"\to"


def working(model: Model, choices: Choices, style: Style) -> list[Block]:
    """How each term of the master equation becomes its terms in each phase-space equation."""
    blocks: list[Block] = []
    parts = list(model.form.parts())
    for table in choices.bases:
        basis = basis_of(model, table, choices.convention)
        blocks += [Heading(basis.title, 2), *_rules(model, basis)]
        for number, part in enumerate(parts, 1):
            blocks += _term(number, part, basis, space_of(model, table, choices.convention), style)
        change = r", which the change to quadratures then rewrites" if choices.quadratures else ""
        blocks.append(Paragraph(f"The sum of these terms is the equation for {basis.name}{change}."))
    return blocks


def _rules(model: Model, basis: Basis) -> list[Block]:
    names = [superoperator_latex(name) for name in basis.algebra.names]
    space = phase_space(basis, (MODE,), model.parameters)
    sides = [formula(liouvillian_sum(SIDES.generator(k, MODE), [MODE])) for k in range(4)]
    inverses = [
        f"${side} \\to {formula(superoperator_sum(image, [MODE]))}$"
        for side, image in zip(sides, basis.to_superoperators.images, strict=True)
    ]
    commutators = [f"$[{names[i]}, {names[j]}] = {formula(-value)}$" for i, j, value in basis.algebra.pairs]
    table = [
        f"${name} \\to {formula(differential_sum(entry, space, fold=False))}$"
        for name, entry in zip(names, basis.distribution, strict=True)
    ]
    rules = (
        f"Rule 1, the definitions inverted: {', '.join(inverses)}.",
        f"Rule 2, the commutators: {' and '.join(commutators)}. All others vanish.",
        f"Rule 3, the correspondence table: {', '.join(table)}.",
    )
    return [Paragraph("Three rules apply" + (" to each mode." if len(model.modes) > 1 else ".")), Bullets(rules)]


def _term(number: int, part: Part, basis: Basis, space: PhaseSpace, style: Style) -> Iterator[Block]:
    ordered = basis.to_superoperators(part.value)
    products = tuple((c, _substituted(word, basis, space.modes)) for word, c in part.value.coefficients.items())
    derived = differential_sum(Substitution(basis.distribution)(ordered), space, style.fold)
    yield Paragraph(rf"Term {number}, written out as left and right multiplications of $\rho$, is")
    yield Equation(written(part, space.modes), liouvillian_sum(part.value, space.modes), relation=_BECOMES)
    yield Paragraph("Rule 1 replaces each operator, the outermost first, and gives")
    yield Equation(Sum(products))
    yield Paragraph("Rule 2 brings this to normal order,")
    yield Equation(superoperator_sum(ordered, space.modes))
    yield Paragraph(f"and by rule 3 it adds to the rate of change of {inline(space.function)}")
    yield Equation(Applied(derived, space.function))


def _substituted(word: Word, basis: Basis, modes: tuple[str, ...]) -> Formula:
    """A term AρB with each operator replaced by its superoperators, and nothing multiplied out."""
    factors: list[Formula] = []
    for mode, powers in word:
        for image, power in zip(basis.to_superoperators.images, powers, strict=True):
            if power:
                inner = superoperator_sum(image.in_mode(mode), modes)
                single = len(inner.terms) == 1 and inner.terms[0][0] is S.One and isinstance(inner.terms[0][1], str)
                factors.append(raised(formula(inner), power) if single else Raised(inner, power))
    return tuple(factors) or ""
