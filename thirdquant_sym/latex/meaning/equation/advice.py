"""Advice that is fit to paste: the Hamiltonian that the file does define, and all that is missing at once."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from thirdquant_sym.errors import Refusal, UnreadableInput
from thirdquant_sym.latex.document.source import typed
from thirdquant_sym.latex.document.statements import Statement
from thirdquant_sym.latex.meaning.names.context import Context
from thirdquant_sym.latex.meaning.names.definitions import Definition
from thirdquant_sym.latex.meaning.needs import Missing, Need, NotBosonic, Undefined, cause_of
from thirdquant_sym.latex.options import ReadOptions
from thirdquant_sym.latex.syntax.spelling import Name, Speller
from thirdquant_sym.limits import MAX_NEEDS

_PART_OF_A_HAMILTONIAN = re.compile(r"0|1|I|int|d|dr|drive|c|coup|coupling|p|pump|nl|NL|Kerr|free")


def offer_definition(error: Missing, context: Context) -> Missing:
    """Where an operator is undefined and the document defines it under another name, the refusal that offers that."""
    name = error.name
    if not isinstance(error, Undefined) or name is None or not context.is_surveyed:
        return error
    others = _other_names(name, context)
    if not others:
        return error
    spellings = [_left_side(definition) for definition in others]
    are_parts = len(others) > 1 and any(_PART_OF_A_HAMILTONIAN.fullmatch(d.name.sub) for d in others)
    need = Need("--define", f"{name.shown}={'+'.join(spellings) if are_parts else spellings[0]}")
    where = " and ".join(f"{text} at {_line(d)}" for text, d in zip(spellings, others, strict=True))
    meant = "their sum" if are_parts else "the first" if len(others) > 1 else "that"
    offer = Undefined(f"{error.head}\n    The file defines {where}. If {meant} is meant, use {need}.")
    offer.need, offer.head = need, error.head
    return offer


def _other_names(name: Name, context: Context) -> list[Definition]:
    """The nearest definitions of H_cav, 𝓗 or V(x) for an undefined H or V, less those that are parts of others."""
    definitions, used = context.definitions, {definition.name for definition in context.roles.survey.entered}
    found = [
        definition
        for definition in definitions.everywhere(name.letter)
        if definition.name not in used and not definition.state and not definition.matrix and not definition.given
        if (name.letter == "H" and not name.sub) or (definition.name == name and definition.dummies)
    ]
    nearest = [definition for definition, _ in definitions.nearest([(d, {}) for d in found], by_section=True)]
    letters = [node for d in nearest for tree in d.trees for node in tree.walk() if node.is_a("letter", name.letter)]
    try:
        parts = {Speller()(node)[0] for node in letters}
    except Refusal:
        parts = set()
    by_name = {d.name: d for d in reversed(nearest) if d.name not in parts and name not in parts}
    return [d for d in nearest if by_name.get(d.name) is d][:4]


def _left_side(definition: Definition) -> str:
    arguments = ",".join(typed(dummy.first, dummy.last) for dummy in definition.dummies)
    return definition.name.shown + (f"({arguments})" if arguments else "")


def _line(definition: Definition) -> str:
    return definition.place.rpartition(":")[0]


@dataclass(frozen=True)
class Diagnosis:
    """Why an equation cannot be read under some options.

    Attributes:
        refusals: the causes, in the order in which the reader meets them.
        needs: the option that cures each, as far as one does.
    """

    refusals: Sequence[Refusal]
    needs: Sequence[Need]

    @property
    def is_curable(self) -> bool:
        """Whether it was read once it had all of `needs`, or their stand-ins."""
        return len(self.needs) == len(self.refusals)

    @property
    def options(self) -> str:
        """The options to add, as they are typed in a shell."""
        return " ".join(map(str, self.needs))

    def summary(self, statement: Statement) -> str:
        """The causes on one line, each with its place if that is elsewhere. One that no option cures stands alone."""
        own = {f"{statement.first.source.name}:{k}" for k in range(statement.first.line, statement.last.line + 1)}
        causes = []
        for refusal in self.refusals if self.is_curable else self.refusals[-1:]:
            line = str(refusal).partition(": ")[0].rpartition(":")[0]
            causes.append(cause_of(refusal) if line in own or not line else f"at {line}, {cause_of(refusal)}")
        return " Also, ".join(dict.fromkeys(causes))

    def refusal(self) -> Refusal:
        """One refusal that tells it all."""
        first, *further = self.refusals
        if not further:
            return first
        lines = [str(first), *("Also " + str(other).partition("\n")[0] for other in further)]
        if not self.is_curable:
            lines[-1] = f"And no option mends {further[-1]}"
        if len(self.needs) > 1:
            lines.append(f"All that it needs at once: {self.options}")
        return type(first)("\n".join(lines))


def diagnose(first: Refusal, attempt: Callable[[ReadOptions], object], options: ReadOptions) -> Diagnosis:
    """Follow the advice of each refusal in turn, to find all that an equation lacks."""
    refusals, needs = [first], list[Need]()
    while isinstance(error := refusals[-1], Missing) and error.need:
        if error.need in needs:
            return Diagnosis(refusals[:-1], needs)
        needs.append(error.need)
        options = error.need.added_to(options)
        if len(needs) == MAX_NEEDS:
            break
        try:
            attempt(options)
        except NotBosonic as cause:
            if not any(need.stand_in for need in needs) or not _is_in_option(cause):
                return Diagnosis([cause], [])
        except UnreadableInput as further:
            if _is_own(further, needs):
                refusals.append(further)
                continue
        except Refusal:
            pass  # a trial size may be past a limit that the author's is not
        break
    return Diagnosis(refusals, needs)


def _is_in_option(refusal: Refusal) -> bool:
    return str(refusal).startswith("--")


def _is_own(refusal: Refusal, needs: Sequence[Need]) -> bool:
    """Whether a refusal is about the document, and not about what stood in for a missing operator."""
    if isinstance(refusal, Missing) and refusal.need:
        return True
    has_stand_ins = any(need.stand_in for need in needs)
    return not _is_in_option(refusal) and not (has_stand_ins and re.search("holds no|acts on", cause_of(refusal)))
