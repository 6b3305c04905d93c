"""A master equation as a person writes it: a commutator with H, and dissipators."""

from collections.abc import Sequence

from sympy import Expr, I, S

from thirdquant_sym.model.lindblad_form import Commutator, CrossTerm, Dissipator, LindbladForm, Part, operator_of
from thirdquant_sym.typeset.document import Block, Equation, Formula, Sum
from thirdquant_sym.typeset.layout import side_by_side
from thirdquant_sym.typeset.operators import liouvillian_sum, operator_sum, operator_word
from thirdquant_sym.typeset.render import formula


def master_equation(form: LindbladForm, name: str = "H") -> list[Block]:
    """The master equation, and then its Hamiltonian under the given name."""
    terms = [_term(part, form.modes) for part in form.dissipative_parts()]
    if not form.hamiltonian:
        return [Equation(r"\partial_{t}\rho", Sum(tuple(terms)), "master-equation")]
    return [
        Equation(r"\partial_{t}\rho", Sum(((-I, rf"[{name}, \rho]"), *terms)), "master-equation"),
        Equation(name, operator_sum(form.hamiltonian, form.modes), "hamiltonian"),
    ]


def written(part: Part, modes: Sequence[str]) -> Sum:
    """One term of a master equation, with its coefficient."""
    return Sum((_term(part, modes),))


def _term(part: Part, modes: Sequence[str]) -> tuple[Expr, Formula]:
    match part:
        case Commutator(operator=operator):
            return -I, rf"[{formula(operator_sum(operator, modes))}, \rho]"
        case Dissipator(rate=rate, jump=jump):
            return rate, rf"\mathcal{{D}}[{formula(operator_sum(jump, modes))}]\rho"
        case CrossTerm(coefficient=coefficient, before=a, after=b):
            before, after = operator_word(a, modes), operator_word(b, modes)
            product, *contractions = (operator_of(b) * operator_of(a)).coefficients
            no_jump = side_by_side([after, before]) if contractions else operator_word(product, modes)
            terms = (S.One, side_by_side([before, r"\rho", after])), (-S.Half, rf"\{{{no_jump}, \rho\}}")
            return coefficient, Sum(terms)
    return S.One, liouvillian_sum(part.value, modes)
