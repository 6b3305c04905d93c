"""An entry for one display, table or inline formula of the paper, and its verdict."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from .claims import Claims
from .engine import Engine

INLINE = "inline"
"""In place of an equation's number, for a formula in the running text."""

RESULT = "result-changing"
"""The formula, used as printed, gives a wrong value."""

SLIP = "typographical"
"""Wrong as printed, but the results that follow are not touched."""

NOTATION = "notation"
"""A stray symbol. The printed form has no meaning that could fail, so only its corrected reading is checked."""

ENGINE = "engine"
"""The check uses a rule table, or a result that the package derives from a model."""

ALGEBRA = "algebra"
"""It uses the package's normal ordering, and no table or result."""

INDEPENDENT = "independent"
"""It uses Fock matrices, quadrature or plain sympy. It tests the paper, and says nothing of the package."""

Body = Callable[[Engine], Claims]


@dataclass(frozen=True)
class Check:
    """A function that yields claims, and where the paper makes them.

    Attributes:
        equation: the printed number, a range of them, a table's name, or `INLINE`.
        lines: the first and last line in the paper's TeX source.
        kind: the verdict if every claim is met.
        severity, printed, right: those of an erratum. Formulas stand in `$…$`, in LaTeX with Unicode for its symbols.
        limit: where a statement that holds stops holding.
        rests_on: `ENGINE`, `ALGEBRA` or `INDEPENDENT`.
    """

    body: Body
    equation: str
    lines: tuple[int, int]
    kind: str
    severity: str = ""
    printed: str = ""
    right: str = ""
    limit: str = ""
    rests_on: str = ENGINE

    @property
    def id(self) -> str:
        """The function's name, with hyphens."""
        return self.body.__name__.replace("_", "-")

    def run(self, engine: Engine) -> "Outcome":
        """Evaluate the claims, up to the first that is not met."""
        claims = []
        try:
            for claim in self.body(engine):
                claims.append(claim)
                if not claim.met:
                    return Outcome(self, "failed", detail=f"assertion {len(claims)} is not met. {claim.counterexample}")
        except Exception as error:  # one broken check must not hide the verdicts of the others
            return Outcome(self, "failed", detail=f"{type(error).__name__}: {error}")
        examples = tuple(claim.counterexample for claim in claims if claim.counterexample)
        if all(claim.read_again for claim in claims):  # the second reader may not be installed
            return Outcome(self, "failed", detail="the check asserts nothing.")
        if bool(examples) != (self.severity in (RESULT, SLIP)):
            return Outcome(self, "failed", detail="an erratum needs a counterexample, and nothing else may have one.")
        return Outcome(self, self.kind, examples, sum(claim.read_again for claim in claims))


@dataclass(frozen=True)
class Outcome:
    """What running a check gave. `read_again` counts the formulas that the second reader confirmed."""

    check: Check
    verdict: str
    counterexamples: tuple[str, ...] = ()
    read_again: int = 0
    detail: str = ""


def check(equation: str, first: int, last: int, *, limit: str = "") -> Callable[[Body], Check]:
    """A formula that claims something."""
    return lambda body: Check(body, equation, (first, last), "holds", limit=limit)


def definition(equation: str, first: int, last: int) -> Callable[[Body], Check]:
    """A formula that only names something. Its claims are that the checks or the engine mean the same by the name."""
    return lambda body: Check(body, equation, (first, last), "definition")


def erratum(
    equation: str, first: int, last: int, severity: str, *, printed: str, right: str
) -> Callable[[Body], Check]:
    """A formula with a mistake in it."""
    return lambda body: Check(body, equation, (first, last), "erratum", severity, printed, right)


def by_algebra(entry: Check) -> Check:
    """An identity between operators, in which the package only does the normal ordering."""
    return replace(entry, rests_on=ALGEBRA)


def independent(entry: Check) -> Check:
    """An identity for which the package derives nothing."""
    return replace(entry, rests_on=INDEPENDENT)
