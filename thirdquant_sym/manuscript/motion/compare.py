"""A printed formula against the derived one: under the draft's relations, term by term, in the author's variables."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, product
from typing import Literal

import sympy
from sympy import Add, Dummy, Expr, I, Mul, S, Symbol

from thirdquant_sym.algebra.averages import moments_in
from thirdquant_sym.algebra.names import latex_name
from thirdquant_sym.algebra.scalars import assemble, expansion, is_zero, parameters
from thirdquant_sym.manuscript.differences import slip
from thirdquant_sym.manuscript.motion.draft import Draft
from thirdquant_sym.manuscript.motion.dynamics import (
    adjoint,
    amplitude,
    dynamic_symbols,
    factorised,
    fluctuation,
    fluctuations_in,
)
from thirdquant_sym.manuscript.verdicts import Difference
from thirdquant_sym.typeset.document import Sum
from thirdquant_sym.typeset.layout import raised
from thirdquant_sym.typeset.operators import gathered, operator_word
from thirdquant_sym.typeset.prose import listed
from thirdquant_sym.typeset.render import formula, inline, plain


@dataclass
class Finding:
    """What one kind of claim has found. `corrected` is the LaTeX of the right side."""

    verdict: Literal["holds", "differs", "unread"]
    reason: str = ""
    remarks: list[str] = field(default_factory=list)
    differences: tuple[Difference, ...] = ()
    corrected: str = ""


def agreement(residuals: Sequence[Expr], draft: Draft) -> list[str] | None:
    """What has to be assumed for all of these to vanish, as sentences; None if they do not."""
    for values, remarks in _assumptions(residuals, draft):
        if all(is_zero(residual.xreplace(values)) for residual in residuals):
            return remarks
    return None


def _assumptions(residuals: Sequence[Expr], draft: Draft) -> Iterator[tuple[Mapping[Expr, Expr], list[str]]]:
    """Nothing; the draft's relations; and those with amplitudes whose phases make a coupling real, if it says so."""
    yield {}, []
    held = set(parameters(*residuals))
    relations = {p: value for p, value in draft.relations().items() if p in held}
    used = (
        [f"It rests on {listed([f'${formula(p)} = {formula(x)}$' for p, x in relations.items()])}."]
        if relations
        else []
    )
    if relations:
        yield relations, used
    names = draft.around.names
    if any(
        names.says(r"\breal\b", statement) for statement in (draft.claim, *(m.statement for m in draft.used.values()))
    ):
        modes = [mode for mode in draft.model.modes if amplitude(mode) in held][:4]
        for phases in product((S.One, I), repeat=len(modes)):
            sizes = {mode: Dummy(real=True) for mode in modes}
            values = {amplitude(mode): phase * sizes[mode] for mode, phase in zip(modes, phases, strict=True)}
            values |= {adjoint(z): adjoint(value) for z, value in values.items()}
            yield relations | values, [*used, "The phases of the amplitudes are those that make the couplings real."]


class Spelling:
    """Formulas in the variables that the claim itself uses. With `as_operators`, an average is its operator."""

    def __init__(self, draft: Draft, as_operators: bool) -> None:
        self.draft, self.as_operators = draft, as_operators

    def __call__(self, value: Expr) -> tuple[Expr, set[Expr]]:
        """The formula in printable symbols, and those of them that vary."""
        images = {s: self._default(s) for s in dynamic_symbols(value)}
        for mode, symbol in product(self.draft.model.modes, (amplitude, fluctuation)):
            images |= self._in_own_variables(symbol(mode), symbol(mode, True), set(images))
        shown = {s for image in images.values() for s in image.free_symbols}
        return value.xreplace(images), {s for s in shown if not s.is_complex}  # a parameter has assumptions

    def _default(self, symbol: Symbol) -> Expr:
        for mode, dagger in fluctuations_in(symbol).values():
            return Symbol(r"\delta " + raised(latex_name(mode), r"\dagger" if dagger else 1))
        word = operator_word(moments_in(symbol)[symbol], self.draft.model.modes)
        return Symbol(f"{{{word}}}" if self.as_operators else rf"\langle {word}\rangle")

    def _in_own_variables(self, z: Expr, star: Expr, present: set[Symbol]) -> dict[Expr, Expr]:
        own = {name: value for name, value in self.draft.variables.items() if dynamic_symbols(value) <= {z, star}}
        is_of_mode = {latex_name(mode) for mode in self.draft.model.modes}
        aliases = [name for name, value in own.items() if value == z and name not in is_of_mode and "delta" not in name]
        if aliases and not self.as_operators:
            return {z: Symbol(aliases[0]), star: Symbol(raised(aliases[0], "*"))}
        real = {Symbol(f"{{{name}}}"): value for name, value in own.items() if is_zero(adjoint(value) - value)}
        for x, p in combinations(real, 2) if present & {z, star} else ():
            matrix = sympy.Matrix([real[x], real[p]]).jacobian([z, star])
            if not dynamic_symbols(matrix) and not is_zero(matrix.det()):
                return dict(zip((z, star), matrix.inv() * sympy.Matrix([x, p]), strict=True))
        return {}

    def terms(self, value: Expr) -> dict[Expr, Expr]:
        """The coefficient of each product of variables."""
        shown, varying = self(value)
        terms: dict[Expr, list[Expr]] = {}
        for unit, number in expansion(shown):
            own = Mul(*(factor for factor in Mul.make_args(unit) if factor.has(*varying)))
            terms.setdefault(own, []).append(assemble([(unit / own, number)]))
        return {own: Add(*parts) for own, parts in terms.items()}


def difference_of(printed: Expr, derived: Expr, draft: Draft, as_operators: bool = False) -> Finding:
    """The terms that differ. One that holds an unknown symbol is left unjudged."""
    relations = {p: x for p, x in draft.relations().items() if any(x.has(s) for s in draft.foreign if printed.has(s))}
    printed, derived = printed.xreplace(relations), derived.xreplace(relations)
    if draft.has_two_times:  # the operators at the earlier time are a factor of every term
        printed, derived = (side.xreplace(dict.fromkeys(draft.initial, S.One)) for side in (printed, derived))
    spell = Spelling(draft, as_operators)
    mine, right = spell.terms(printed), spell.terms(derived)
    unknown = {s for s in draft.foreign if printed.has(s) and not derived.has(s)}
    differences, unjudged = list[Difference](), list[Difference]()
    for term in dict.fromkeys([*right, *mine]):
        own, true = mine.get(term, S.Zero), right.get(term, S.Zero)
        if not is_zero(own - true):
            found = Difference(formula(term), own, true, slip(own, true))
            (unjudged if own.has(*unknown) else differences).append(found)
    stray = mine.get(S.One, S.Zero).has(*unknown)  # it may stand for any of the terms that seem to be missing
    if unjudged and (
        not differences or (stray and all(d.printed == 0 or d.cause.endswith("missing") for d in differences))
    ):
        return unknown_symbols(unknown, printed - derived, draft)
    remarks = [f"The term in ${d.term}$ holds an unknown symbol, and is not judged." for d in unjudged]
    corrected = "" if draft.has_two_times else formula(in_order(right))
    return Finding("differs", "", remarks, tuple(differences), corrected)


def in_order(terms: Mapping[Expr, Expr]) -> Sum:
    """Each coefficient before its variables, the low orders first and the constant last."""
    order = sorted(terms, key=lambda term: (term == 1, len(formula(term))))
    return gathered(
        (terms[term], re.sub(r"^\{([^{}]*)\}$", r"\1", formula(term))) for term in order if terms[term] != 0
    )


def unknown_symbols(unknown: set[Expr], residual: Expr | None, draft: Draft) -> Finding:
    """The claim is unread. A symbol is named as a likely misprint if the model has its letter with another label."""
    names = sorted(unknown, key=str)
    reason = f"it uses {', '.join(map(plain, names))}, which the model lacks and the draft does not define."
    remarks = []
    for symbol in names:
        alike = [p for name, p in draft.parameters.known.items() if name.stem == draft.foreign[symbol].stem]
        curing = [p for p in alike if residual is not None and is_zero(factorised(residual).xreplace({symbol: p}))]
        if curing or alike:
            verb = "It holds with" if curing else "The model has"
            remarks.append(f"{verb} {listed(list(map(inline, curing or alike[:4])))} in place of {inline(symbol)}.")
    return Finding("unread", reason, remarks)
