"""Whether an equation that could not be read is about a spin, an atom's levels, a fermion or a field.

No option cures that, so it is said before any complaint about a range, a command or a missing definition. The
evidence is taken from tokens where it can be, since the formula that holds it may be the one that has no tree.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from thirdquant_sym.errors import Refusal, UnreadableInput
from thirdquant_sym.latex.document.source import Token, message
from thirdquant_sym.latex.document.tokens import UPRIGHT, joined
from thirdquant_sym.latex.meaning.equation.equations import Equation
from thirdquant_sym.latex.meaning.evaluation.resolver import refusal
from thirdquant_sym.latex.meaning.names.context import Context
from thirdquant_sym.latex.meaning.names.definitions import Definition
from thirdquant_sym.latex.meaning.names.relations import BOSON_WORDS
from thirdquant_sym.latex.meaning.names.roles import Role
from thirdquant_sym.latex.meaning.needs import NotBosonic, Undefined, cause_of
from thirdquant_sym.latex.syntax.parser import try_parse

_ONLY_BOSONS = "and only bosonic modes are supported."
_MOST_FOLLOWED = 40  # definitions that are searched on behalf of one equation

_SCRIPTS = r"(?:_[^(^+=-]{1,12}?)?"
_AT_A_POINT = r"\((?:\\mathbf|\\vec|\\boldsymbol)?(?:[xrzk]|\\omega)(?:'|\^\\prime)?[,)]"
_FIELD_LETTER = r"(?:\\[Pp]si|\\[Pp]hi|\\varphi|[a-dE])"
_FIELD = re.compile(
    rf"\\hat{_FIELD_LETTER}{_SCRIPTS}(?:\^\\dagger)?{_SCRIPTS}{_AT_A_POINT}"
    rf"|{_FIELD_LETTER}{_SCRIPTS}\^\\dagger{_SCRIPTS}{_AT_A_POINT}"
)
_FIELD_UNDER_INTEGRAL = re.compile(rf"\\int.{{0,200}}?(\\hat\\[Pp]si|\\[Pp]si{_SCRIPTS}\^\\dagger)")
_PAULI = re.compile(
    r"\\sigma(?:_[a-z\d]{1,2})?[_^](?:[xyz+-]|\\pm|\\dagger)|\\hat\\sigma|(?:\\vec|\\boldsymbol|\\mathbf)\\sigma"
)
_TRANSITION = re.compile(r"\|[^|]{1,30}\\rangle(?:_.)?\\langle|\\[Kk]et.{1,30}?\\[Bb]ra|\\(?:ketbra|dyad)")
_LEVELS = re.compile(r"[abc]{2}|[egfr]{2}|[0-3]{2}|[+-]{2}|(?:\\(?:up|down)arrow){2}")
_SPIN_WORDS = re.compile(r"\b(qubit|two-level|three-level|spin(?![a-z]{2})|fermion|Rydberg)", re.IGNORECASE)


def true_cause(error: UnreadableInput, equation: Equation, context: Context) -> UnreadableInput:
    """The refusal that names what the equation is about, if that is no bosonic mode; otherwise the given one."""
    if isinstance(error, NotBosonic):
        return error
    with suppress(Refusal):
        return next(_causes(error, equation, context), error)
    return error


def _causes(error: UnreadableInput, equation: Equation, context: Context) -> Iterator[UnreadableInput]:
    formulas = list(_formulas(equation, context))
    for tokens in formulas:
        if token := _find(_FIELD, tokens) or _find(_FIELD_UNDER_INTEGRAL, tokens):
            cause = "this is a field, with a mode at every point, and only discrete bosonic modes are supported."
            yield NotBosonic(message(token, cause, "Expand it in the few modes that matter, or put it on a lattice."))
    if context.is_surveyed:
        for use in context.roles.survey.uses.values():
            is_bosonised = any(t.text in ("a", "b") for d in use.definitions for t in d.bodies[0])
            is_open = not use.definitions or (use.name.letter == r"\sigma" and not is_bosonised)
            role = context.roles.of(use.name, use.node) if is_open else None
            if role in (Role.SPIN, Role.FERMION) and use.position.slot != "inner" and not use.position.in_factor:
                yield refusal(role, use.name, use.node)
    for tokens in formulas:
        if (token := _find(_PAULI, tokens)) and not _is_surveyed(r"\sigma", context):
            yield NotBosonic(message(token, f"this σ is a spin or two-level operator, {_ONLY_BOSONS}"))
        if token := _find(_TRANSITION, tokens):
            yield NotBosonic(message(token, f"this joins the levels of an atom, a qubit or a spin, {_ONLY_BOSONS}"))
    below = [script.tokens for script in equation.state.scripts if script.text == "_"] if equation.state else []
    if below and _LEVELS.fullmatch(joined(below[0])) and not _holds_mode(context):
        cause = f"this is an element of ρ between the levels of an atom or a qubit, {_ONLY_BOSONS}"
        yield NotBosonic(message(equation.statement.first, cause))
    if isinstance(error, Undefined) and not _holds_mode(context) and (subject := _subject(equation, context)):
        cause = f"the text around this equation is about a {subject} system, {_ONLY_BOSONS}"
        yield NotBosonic(message(equation.statement.first, cause, f"Besides, {cause_of(error)}"))


def _subject(equation: Equation, context: Context) -> str:
    """The word qubit or its like, if the equation's section has it and no word of bosons, and its chapter few."""
    outline, position = context.document.outline, equation.statement.position
    section, chapter = outline.around(position, "section"), outline.around(position, "chapter")
    spoken = _SPIN_WORDS.search(section)
    if spoken is None or BOSON_WORDS.search(section):
        return ""
    return spoken[1].lower() if len(_SPIN_WORDS.findall(chapter)) > len(BOSON_WORDS.findall(chapter)) else ""


def _is_surveyed(letter: str, context: Context) -> bool:
    """Whether a letter has had its role decided, which outranks its looks."""
    return context.is_surveyed and any(use.name.letter == letter for use in context.roles.survey.uses.values())


def _holds_mode(context: Context) -> bool:
    return context.is_surveyed and any(mode.letter in ("a", "b") for mode in context.roles.ladder)


def _formulas(equation: Equation, context: Context) -> Iterator[Sequence[Token]]:
    """The sides of the equation, and the definitions of the operators that it reaches."""
    entered = context.roles.survey.entered if context.is_surveyed else {}
    reached = [d for d in entered if d.shows_operators or d.name.letter in ("H", "L") or d.name.hatted]
    pending = [*equation.sides, *(definition.bodies[0] for definition in reached)]
    for tokens in pending:
        yield tokens
        if try_parse(tokens) is None and len(reached) < _MOST_FOLLOWED:
            further = [d for d in _hamiltonians_in(tokens, context) if d not in reached]
            reached += further
            pending += [definition.bodies[0] for definition in further]


def _hamiltonians_in(tokens: Sequence[Token], context: Context) -> list[Definition]:
    """The definitions of the Hamiltonians in a formula that has no tree."""
    text, definitions = joined([token for token in tokens if token.text not in UPRIGHT]), context.definitions
    names = {definition.name for definition in definitions.of_letter("H")}
    used = [n for n in names if re.search("H_" + re.escape(n.sub.replace(" ", "")) if n.sub else "H(?!_)", text)]
    return [fit[0] for name in used for fit in definitions.nearest(definitions.candidates(name))[:1]]


def _find(pattern: re.Pattern[str], tokens: Sequence[Token]) -> Token | None:
    """The token at which a pattern, or its group, first matches the joined tokens."""
    match = pattern.search(joined(tokens))
    offset = match.start(match.lastindex or 0) if match else -1
    for token in (token for token in tokens if match and token.text not in ("{", "}")):
        offset -= len(token.text)
        if offset < 0:
            return token
    return None
