"""Each kind of claim behind one protocol, and the verdict on a statement."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Protocol

from thirdquant_sym.algebra.scalars import depends_on_time
from thirdquant_sym.errors import Refusal
from thirdquant_sym.latex.document.source import typed
from thirdquant_sym.latex.document.statements import Statement
from thirdquant_sym.latex.document.tokens import EQUALS, joined
from thirdquant_sym.latex.meaning.needs import cause_of
from thirdquant_sym.manuscript.motion.compare import Finding
from thirdquant_sym.manuscript.motion.draft import Draft, Surroundings
from thirdquant_sym.manuscript.motion.dynamics import Dynamics
from thirdquant_sym.manuscript.motion.matrices import Coefficients
from thirdquant_sym.manuscript.motion.rates import Rate
from thirdquant_sym.manuscript.motion.solutions import Solution
from thirdquant_sym.manuscript.motion.steady import SteadyValue
from thirdquant_sym.manuscript.verdicts import Claim
from thirdquant_sym.model.model import Model
from thirdquant_sym.preparation import frame, rotating_wave


class Kind(Protocol):
    """A claim that has been read. Its class has a `find(draft)`, which gives None for a statement of another kind."""

    @property
    def kind(self) -> str:
        """As JSON names it."""

    def judge(self, dynamics: Dynamics) -> Finding:
        """The finding under one model."""


_FINDERS = {
    "motion": Rate.find,
    "matrix": Coefficients.find,
    "solution": Solution.find,
    "steady-value": SteadyValue.find,
}
_SUBJECTS = {
    "quantum-langevin": "the quantum Langevin equation",
    "moment": "the moment equation",
    "mean-field": "the classical equation",
    "linearised": "the linearised equation",
    "ito": "the Itô equation",
    "drift-matrix": "the drift matrix",
    "diffusion-matrix": "the diffusion matrix",
    "steady-value": "the steady value",
    "solution": "the solution",
    "motion": "the equation of motion",
    "matrix": "the matrix",
}
_OF_THE_STATE = re.compile(r"\\(?:var)?rho")
_OTHER_STEPS = (
    r"approximat|neglect|adiabatic|eliminat|rotating|interaction.picture|\blimit\b|resonan(?:t|ce)\b|without|absence"
    r"|\bignor|\bdrop|slowly|\bsetting\b|vanish"
)


def judged(statements: Sequence[Statement], around: Surroundings) -> Iterator[tuple[Statement, Claim]]:
    """The verdict on each statement that is a claim of one of these kinds."""
    models = list(_prepared(around.setting.model))
    for statement in statements:
        is_equation = len(statement.sides) > 1 and all(statement.sides) and set(statement.relations) <= EQUALS
        may_be_claim = is_equation and not _OF_THE_STATE.search(joined(statement.sides[0]))
        if may_be_claim and (outcome := _outcome(statement, around, models)):
            yield statement, _claim(statement, *outcome)


def _prepared(model: Model) -> Iterator[Dynamics]:
    """The model as it is; and, if it depends on time, in the frames in which it does not."""
    yield Dynamics(model)
    if model.physical and any(map(depends_on_time, model.parameters)):
        with suppress(Refusal):
            yield Dynamics(frame.in_static_frame(model, resonant=False), "in the rotating frame")
            return
        with suppress(Refusal):
            resonant = rotating_wave.rotating_wave(frame.in_static_frame(model, resonant=True))
            yield Dynamics(resonant, "in the rotating frame, under the rotating-wave approximation")


def _outcome(statement: Statement, around: Surroundings, models: Sequence[Dynamics]) -> tuple[str, Finding] | None:
    for kind, find in _FINDERS.items():
        try:
            claim: Kind | None = find(Draft(around, statement))
            if claim is not None:
                kind = claim.kind
                return kind, _finding(claim, statement, around, models)
        except Refusal as refusal:
            reason = cause_of(refusal) if re.match(r"\S+:\d+:\d+: ", str(refusal)) else str(refusal).partition("\n")[0]
            return kind, Finding("unread", reason)
    return None


def _finding(claim: Kind, statement: Statement, around: Surroundings, models: Sequence[Dynamics]) -> Finding:
    """The first model under which it holds. A difference is no verdict where the words speak of a further step."""
    findings = []
    for dynamics in models:
        findings.append(finding := claim.judge(dynamics))
        if dynamics.step and finding.verdict != "unread":
            finding.remarks.append(f"That is {dynamics.step}.")
        if finding.verdict == "holds":
            return finding
    finding = min(reversed(findings), key=lambda own: len(own.differences))
    if finding.verdict == "differs" and (
        r"\approx" in statement.relations or around.names.says(_OTHER_STEPS, statement)
    ):
        reason = "it is not exact, and its sentence speaks of a frame, a case or an approximation that was not tried."
        return Finding("unread", reason, finding.remarks, finding.differences)
    return finding


def _claim(statement: Statement, kind: str, finding: Finding) -> Claim:
    first, left = statement.first, typed(statement.sides[0][0], statement.sides[0][-1], 200)
    corrected = f"{left} = {finding.corrected}" if finding.corrected and finding.verdict == "differs" else ""
    remarks = tuple(dict.fromkeys(finding.remarks))
    parts = finding.verdict, _SUBJECTS[kind], finding.reason, finding.differences, remarks, corrected
    return Claim(first.source.name, first.line, *parts, kind=kind)
