"""Each master equation of a document with its state, and the choice among them when no option makes it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from thirdquant_sym.algebra.scalars import is_zero
from thirdquant_sym.errors import Refusal, TooLarge, UnreadableInput
from thirdquant_sym.latex.document.document import Document
from thirdquant_sym.latex.document.source import typed
from thirdquant_sym.latex.meaning.arithmetic.values import conjugate
from thirdquant_sym.latex.meaning.equation.advice import Diagnosis, diagnose
from thirdquant_sym.latex.meaning.equation.equations import Equation, line_option
from thirdquant_sym.latex.meaning.equation.liouvillian_from_tree import interpret
from thirdquant_sym.latex.meaning.equation.reading import Reading
from thirdquant_sym.latex.meaning.equation.run import defects
from thirdquant_sym.latex.meaning.needs import NotBosonic, Undefined, cause_of, quoted
from thirdquant_sym.latex.options import ReadOptions
from thirdquant_sym.limits import MAX_COMPARED_EQUATIONS
from thirdquant_sym.sums import coincidences

_MOST_LISTED = 12  # equations in one message
_WIDTH = 70  # characters of an equation in a list


@dataclass(frozen=True)
class Candidate:
    """One master equation under some options.

    Attributes:
        picked: scalars that are defined outside its display stay parameters, as under `--label`.
    """

    document: Document
    equation: Equation
    options: ReadOptions
    picked: bool

    def _attempt(self, options: ReadOptions) -> Reading:
        try:
            return interpret(self.document, self.equation, options, self.picked)
        except RecursionError:
            place = self.equation.statement.first.place
            raise TooLarge(f"{place}: this is nested past the limit. Flatten it.") from None

    @cached_property
    def outcome(self) -> Reading | Refusal:
        """Its reading, or the first reason why it has none."""
        try:
            return self._attempt(self.options)
        except Refusal as refusal:
            return refusal

    @cached_property
    def diagnosis(self) -> Diagnosis | None:
        """All that keeps it from being read."""
        return diagnose(self.outcome, self._attempt, self.options) if isinstance(self.outcome, Refusal) else None

    @cached_property
    def is_physical(self) -> bool:
        """Whether it is read, and preserves trace and Hermiticity."""
        if not isinstance(self.outcome, Reading):
            return False
        liouvillian, lattice = self.outcome.liouvillian, self.outcome.lattice
        found = coincidences.defects(liouvillian, lattice) if lattice else defects(liouvillian)
        faults = (c for defect in found for c in defect.coefficients.values())
        return all(is_zero(fault, conjugate) for fault in faults)

    @property
    def reason(self) -> str:
        """Why it cannot be used as it stands; empty if it can."""
        if self.diagnosis:
            return self.diagnosis.summary(self.equation.statement)
        return "" if self.is_physical else "it does not preserve the trace or the Hermiticity of ρ."

    @property
    def label(self) -> str | None:
        r"""Its `\label`."""
        return next(iter(self.equation.statement.labels), None)

    @property
    def text(self) -> str:
        """Its beginning, as typed."""
        return typed(self.equation.statement.first, self.equation.statement.last, _WIDTH)

    @property
    def line_option(self) -> str:
        """The `--line` that picks it."""
        return line_option(self.equation, self.document)

    @property
    def options_to_paste(self) -> str:
        """The options with which it is read; empty if there are none."""
        if self.diagnosis and not self.diagnosis.is_curable:
            return ""
        further = self.diagnosis.options if self.diagnosis else "" if self.is_physical else "--allow-unphysical"
        return f"{self.line_option} {further}".strip()


def the_reading(candidates: Sequence[Candidate]) -> Reading:
    """The reading of the one model that the candidates state, or of the only one that can be read.

    Raises:
        Refusal: none can be read, or several can and they differ.
    """
    if len(candidates) > MAX_COMPARED_EQUATIONS:
        raise _several(candidates)
    ordered = sorted(candidates, key=lambda candidate: candidate.equation.only_points)
    stating = [candidate for candidate in ordered if not candidate.equation.only_points] or ordered[:1]
    read: list[tuple[Candidate, Reading]] = []
    for candidate in ordered:
        if isinstance(candidate.outcome, TooLarge):
            raise _several(candidates, tried=False) if len(stating) > 1 else candidate.outcome
        if isinstance(candidate.outcome, Reading):
            read.append((candidate, candidate.outcome))
    if len({reading.liouvillian for _, reading in read}) > 1:
        read = [(candidate, reading) for candidate, reading in read if candidate.is_physical]
    if len({reading.liouvillian for _, reading in read}) != 1:
        if len(stating) == 1 and stating[0].diagnosis:
            raise stating[0].diagnosis.refusal()
        raise _several(candidates)
    passed_over = [
        candidate
        for candidate in ordered
        if not (isinstance(candidate.outcome, Reading) and candidate.outcome.liouvillian == read[0][1].liouvillian)
        if not (candidate.equation.only_points and isinstance(candidate.outcome, Undefined))
    ]
    if passed_over and not read[0][0].is_physical:
        raise _several(candidates)
    return _saying_so(read[0][1], passed_over) if passed_over else read[0][1]


def _saying_so(reading: Reading, passed_over: Sequence[Candidate]) -> Reading:
    """The reading, with a warning that names the equations that were passed over, and why."""
    lines = [f"{reading.place}: this is the only master equation that can be read as it stands, so it is taken."]
    for other in passed_over[:3]:
        cause = cause_of(other.outcome) if isinstance(other.outcome, Refusal) else other.reason
        lines.append(f"Not read: {other.equation.statement.first.place}: {cause}")
    if len(passed_over) > 3:
        lines.append(f"Nor are {len(passed_over) - 3} more, which thirdquant models lists.")
    line = reading.place.split(":")[-2]
    note = f"Of the master equations in the input, only the one on line {line} can be read, and it is taken."
    return replace(
        reading, assumptions=(note, *reading.assumptions), warnings=("\n    ".join(lines), *reading.warnings)
    )


def _several(candidates: Sequence[Candidate], tried: bool = True) -> UnreadableInput:
    """The refusal to choose, with the state of each equation as `--line` would read it."""
    document = candidates[0].document
    picked = [c if c.picked else replace(c, picked=True) for c in candidates]
    tried = tried and len(picked) <= MAX_COMPARED_EQUATIONS
    if tried:
        picked.sort(key=lambda c: (not c.is_physical, not c.options_to_paste, "…" in c.options_to_paste))
    causes = [c.diagnosis.refusals[0] for c in picked if c.diagnosis] if tried else []
    not_bosonic = [cause for cause in causes if isinstance(cause, NotBosonic)]
    is_out_of_scope = bool(not_bosonic) and ("…" in picked[0].options_to_paste or not picked[0].options_to_paste)
    lines = [f"{document.name}: there are several master equations. Pick one with --label or --line:"]
    if is_out_of_scope:
        lines = [
            str(not_bosonic[0]).partition("\n")[0],
            f"Of the several master equations in {document.name}, none is read:",
        ]
    for candidate in picked[:_MOST_LISTED]:
        label = f", --label {quoted(candidate.label)}" if candidate.label else ""
        place, option = candidate.equation.statement.first.place, candidate.line_option
        lines.append(f"{place}: ({option}{label}) {candidate.text}")
        if tried:
            lines.append(f"  Not read: {candidate.reason}" if candidate.reason else "  It can be read.")
        if tried and candidate.reason and candidate.options_to_paste:
            lines.append(f"  Use: {candidate.options_to_paste}")
    if len(picked) > _MOST_LISTED:
        lines.append(f"… and {len(picked) - _MOST_LISTED} more, which thirdquant models lists.")
    kind = NotBosonic if is_out_of_scope else UnreadableInput
    return kind("\n    ".join([*lines, *document.warnings[:5]]))
