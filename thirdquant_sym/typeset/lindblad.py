"""A master equation as a person writes it: a commutator with H, and dissipators, in a and a† or in x and p."""

from collections.abc import Mapping, Sequence

from sympy import Expr, I, S

from thirdquant_sym.algebra.quadratures import SYMBOLS, Axes, in_quadratures
from thirdquant_sym.algebra.weyl import Polynomial, Word
from thirdquant_sym.model.lindblad_form import Commutator, CrossTerm, Dissipator, Part, operator_of
from thirdquant_sym.model.model import Model
from thirdquant_sym.model.quadrature_form import DoubleBracket
from thirdquant_sym.typeset.document import Block, Equation, Formula, Sum
from thirdquant_sym.typeset.layout import side_by_side
from thirdquant_sym.typeset.operators import liouvillian_sum, operator_sum, operator_word
from thirdquant_sym.typeset.quadratures import shorter_sum, symbol_sum
from thirdquant_sym.typeset.render import formula


def master_equation(model: Model, name: str = "H") -> list[Block]:
    """The master equation, and then its Hamiltonian under the given name."""
    brackets, form = model.written_form
    axes = {axes.mode: axes for axes in model.origin.axes}
    terms = [_term(part, model.modes, axes) for part in (*brackets, *form.dissipative_parts())]
    if not form.hamiltonian:
        return [Equation(r"\partial_{t}\rho", Sum(tuple(terms)), "master-equation")]
    hbar, hamiltonian = S.One, operator_sum(form.hamiltonian, model.modes)
    if typed := model.typed_axes:
        symbol = in_quadratures(form.hamiltonian, typed)
        hbar = _unit_of_action(symbol, model.author.hbar)
        hamiltonian = symbol_sum(symbol * hbar, model.modes, typed, constant=False)
    return [
        Equation(r"\partial_{t}\rho", Sum(((-I / hbar, rf"[{name}, \rho]"), *terms)), "master-equation"),
        Equation(name, hamiltonian, "hamiltonian"),
    ]


def _unit_of_action(frequency: Polynomial, hbar: Expr) -> Expr:
    """ħ, where H/ħ is divided by it, so that H is an energy again."""
    denominators = (unit.as_numer_denom()[1] for word, unit, _ in frequency.terms if word)
    return hbar if hbar.is_number or any(below.has(*hbar.free_symbols) for below in denominators) else S.One


def written(part: Part, modes: Sequence[str], axes: Mapping[str, Axes] | None = None) -> Sum:
    """One term of a master equation, with its coefficient. An operator that is shorter in `axes` is set in them."""
    return Sum((_term(part, modes, axes or {}),))


def _term(part: Part, modes: Sequence[str], axes: Mapping[str, Axes]) -> tuple[Expr, Formula]:
    def in_symbols(word: Word) -> str:
        return formula(symbol_sum(SYMBOLS.polynomial({word: S.One}), modes, axes))

    match part:
        case Commutator(operator=operator):
            return -I, rf"[{formula(shorter_sum(operator, modes, axes))}, \rho]"
        case Dissipator(rate=rate, jump=jump):
            return rate, rf"\mathcal{{D}}[{formula(shorter_sum(jump, modes, axes))}]\rho"
        case DoubleBracket(coefficient=coefficient, outer=outer, inner=inner, anticommutator=anticommutator):
            opening, closing = (r"\{", r"\}") if anticommutator else ("[", "]")
            return coefficient, rf"[{in_symbols(outer)}, {opening}{in_symbols(inner)}, \rho{closing}]"
        case CrossTerm(coefficient=coefficient, before=a, after=b):
            before, after = operator_word(a, modes), operator_word(b, modes)
            product, *contractions = (operator_of(b) * operator_of(a)).coefficients
            no_jump = side_by_side([after, before]) if contractions else operator_word(product, modes)
            terms = (S.One, side_by_side([before, r"\rho", after])), (-S.Half, rf"\{{{no_jump}, \rho\}}")
            return coefficient, Sum(terms)
    return S.One, liouvillian_sum(part.value, modes)
