"""Polynomials that do not commute as ordered sums: operators, Liouvillians, superoperators and derivatives."""

from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from sympy import Expr, S

from thirdquant_sym.algebra.liouvillian import sandwiches, sides
from thirdquant_sym.algebra.names import latex_name
from thirdquant_sym.algebra.phase_space import PhaseSpace, mode_labels
from thirdquant_sym.algebra.scalars import Conjugation, is_zero
from thirdquant_sym.algebra.symbols import superoperator_latex
from thirdquant_sym.algebra.term_order import operator_terms, ordered_terms
from thirdquant_sym.algebra.weyl import Polynomial, Word
from thirdquant_sym.collecting import without_collecting
from thirdquant_sym.typeset.document import Formula, Sum
from thirdquant_sym.typeset.layout import raised, side_by_side

STATE = r"|\rho\rangle\!\rangle"

Summand = tuple[Expr, Formula]


class _Generators(NamedTuple):
    """The place of a mode among the modes, and the LaTeX of its four generators."""

    place: int
    latex: list[str]


def _in_order(names: dict[str, list[str]]) -> dict[str, _Generators]:
    return {mode: _Generators(place, latex) for place, (mode, latex) in enumerate(names.items())}


def operator_word(word: Word, modes: Sequence[str]) -> str:
    r"""`a^{\dagger 2} b^{\dagger} a`: creation operators first."""
    powers = sorted(word, key=lambda factor: modes.index(factor[0]))
    creators = [raised(raised(latex_name(mode), r"\dagger"), n[0]) for mode, n in powers if n[0]]
    return side_by_side(creators + [raised(latex_name(mode), n[1]) for mode, n in powers if n[1]])


def operator_sum(operator: Polynomial, modes: Sequence[str], spell: Callable[[str], str] = str) -> Sum:
    """A polynomial in the modes. `spell` may wrap each product, as in ⟨…⟩."""
    return gathered(
        (c, spell(operator_word(word, modes)) if word else "") for word, c in operator_terms(operator, modes)
    )


def liouvillian_sum(liouvillian: Polynomial, modes: Sequence[str]) -> Sum:
    """Σ c AρB, the terms with operators on both sides first."""
    terms = [(*sides(word), c) for word, c in liouvillian.coefficients.items()]
    terms.sort(key=lambda term: (not (term[0] and term[1]), not term[0], term[:2]))
    return gathered((c, side_by_side([operator_word(a, modes), r"\rho", operator_word(b, modes)])) for a, b, c in terms)


def bracket_sum(liouvillian: Polynomial, modes: Sequence[str]) -> Sum:
    """The same, but as one commutator or anticommutator with ρ if that is what it is."""
    match sorted(sandwiches(liouvillian), key=lambda term: term[2]):
        case [(c, a, ()), (d, (), b)] if a == b and d in (c, -c):
            opening, closing = (r"\{", r"\}") if c == d else ("[", "]")
            return Sum(((c, rf"{opening}{operator_word(a, modes)}, \rho{closing}"),))
    return liouvillian_sum(liouvillian, modes)


@without_collecting()
def superoperator_sum(polynomial: Polynomial, modes: Sequence[str], labels: Sequence[str] = ()) -> Sum:
    """A polynomial in the superoperators of a basis."""
    names = {
        mode: [superoperator_latex(name, label) for name in polynomial.algebra.names]
        for mode, label in zip(modes, labels or mode_labels(modes), strict=True)
    }
    generators = _in_order(names)
    return gathered((c, _spelled(word, generators, range(4))) for word, c in ordered_terms(polynomial, modes))


@without_collecting()
def differential_sum(operator: Polynomial, space: PhaseSpace, fold: bool) -> Sum:
    """A differential operator, order by order. With `fold`, each conjugate pair is one term and `c.c.`."""
    names, coefficients = _in_order(_phase_space_names(space)), operator.coefficients
    conjugation = Conjugation.of(*operator.units)
    summands: list[Summand] = []
    terms = ordered_terms(operator, space.modes, space.real)
    for _, group in groupby(terms, key=lambda term: sum(n[0] + n[1] for _, n in term[0])):
        alone: dict[Word, Expr] = {}
        paired: dict[Word, Expr] = {}
        for word, c in group:
            mirror = tuple((mode, (n[1], n[0], n[3], n[2])) for mode, n in word)
            if mirror in paired:
                continue
            foldable = fold and not space.real and not space.independent and mirror != word and mirror in coefficients
            (paired if foldable and _are_conjugate(c, coefficients[mirror], conjugation) else alone)[word] = c
        summands += _by_derivative(alone, names)
        if folded := _by_derivative(paired, names):
            sign = S.NegativeOne if all(c.as_coeff_Mul()[0].is_negative for c, _ in folded) else S.One
            summands.append((sign, Sum(tuple((sign * c, factor) for c, factor in folded), "c.c.")))
    if len(summands) == 1 and summands[0][0] == 1 and isinstance(summands[0][1], Sum):
        return summands[0][1]
    return Sum(tuple(summands))


def _are_conjugate(first: Expr, second: Expr, conjugation: Conjugation) -> bool:
    mirrored = conjugation(first)
    return mirrored == second or is_zero(second - mirrored, conjugation)


def variables_first_sum(operator: Polynomial, space: PhaseSpace) -> Sum:
    """A differential operator in (u, v, ∂u, ∂v), with its derivatives to the right."""
    names = _in_order({mode: spelled[2:] + spelled[:2] for mode, spelled in _phase_space_names(space).items()})
    return gathered(
        (c, _spelled(word, names, range(4))) for word, c in ordered_terms(operator, space.modes, space.real)
    )


def gathered(terms: Iterable[Summand]) -> Sum:
    """A sum in which terms with one symbolic coefficient share it: g(a†b + b†a)."""
    groups: dict[object, list[Summand]] = {}
    for k, (c, factor) in enumerate(terms):
        shared = -c if groups and c not in groups and -c in groups else c
        groups.setdefault(k if c.is_Rational else shared, []).append((c, factor))
    return Sum(
        tuple(
            group[0] if len(group) == 1 else (group[0][0], Sum(tuple((S(1 if c == key else -1), f) for c, f in group)))
            for key, group in groups.items()
        )
    )


def _phase_space_names(space: PhaseSpace) -> dict[str, list[str]]:
    count = len(space.modes)
    variables = {mode: list(map(latex_name, space.variables[k::count])) for k, mode in enumerate(space.modes)}
    return {mode: [rf"\partial_{{{name}}}" for name in pair] + pair for mode, pair in variables.items()}


def _spelled(word: Word, names: dict[str, _Generators], generators: range) -> str:
    """Some generators of a word, each for the modes in their order."""
    powers = dict(word)
    present = sorted(powers, key=lambda mode: names[mode].place)
    return side_by_side([raised(names[m].latex[k], powers[m][k]) for k in generators for m in present if powers[m][k]])


def _by_derivative(terms: dict[Word, Expr], names: dict[str, _Generators]) -> list[Summand]:
    """c ∂ α for a derivative with one term, and ∂(c α + …) for one with several."""
    summands: list[Summand] = []
    for derivative, group in groupby(terms.items(), key=lambda term: _spelled(term[0], names, range(2))):
        inner = gathered((c, _spelled(word, names, range(2, 4))) for word, c in group)
        if not derivative:
            summands += inner.terms
        elif len(inner.terms) == 1:
            summands.append((inner.terms[0][0], (derivative, inner.terms[0][1])))
        else:
            summands.append((S.One, (derivative, inner)))
    return summands
