"""What `verify` returns."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

from thirdquant_sym.results.result import Result
from thirdquant_sym.typeset.document import Block, Bullets, Paragraph, Style

TOLERANCE = 1e-7
"""The relative error above which two values differ."""


class Check(NamedTuple):
    """One comparison.

    Attributes:
        error: the worst relative error, or None if the comparison was not made. For the printed page it is 0 or 1.
        reason: why it was not made; or, for the printed page, what was found.
    """

    name: str
    error: float | None
    reason: str = ""

    @property
    def verdict(self) -> str:
        """`holds`, `differs` or `unchecked`."""
        if self.error is None:
            return "unchecked"
        return "holds" if self.error <= TOLERANCE else "differs"


@dataclass(frozen=True, repr=False)
class Verification(Result):
    """The outcome of `verify`. It is true if something was compared with Fock space and nothing differs."""

    checks: tuple[Check, ...]
    seed: int
    trials: int

    def __bool__(self) -> bool:
        compared = any(check.verdict == "holds" and not check.reason for check in self.checks)
        return compared and all(check.verdict != "differs" for check in self.checks)

    def _data(self) -> dict[str, Any]:
        checks = [
            {"name": c.name, "verdict": c.verdict, "error": c.error, "reason": c.reason or None} for c in self.checks
        ]
        return {"seed": self.seed, "trials": self.trials, "tolerance": TOLERANCE, "checks": checks}

    def _blocks(self, style: Style) -> list[Block]:
        counts = Counter(check.verdict for check in self.checks)
        return [
            Paragraph(
                f"Each result is compared with Fock-space matrices in {self.trials} random trials (seed {self.seed}). "
                "The states are kept clear of the cutoff, so there is no truncation error, and the relative error "
                f"must be below {TOLERANCE:.0e}."
            ),
            Bullets(tuple(map(_line, self.checks))),
            Paragraph(
                f"In all: {counts['holds']} in agreement, {counts['differs']} different, {counts['unchecked']} not "
                "checked. This does not check that the model was read as you meant it, nor any result not listed."
            ),
        ]


def _line(check: Check) -> str:
    if check.error is None:
        return f"{check.name}: not checked; {check.reason}"
    verdict = "agrees" if check.verdict == "holds" else "DIFFERS"
    return f"{check.name}: {verdict}, {check.reason or f'error {check.error:.0e}'}"
