"""The sentences that say what was assumed of the parameters."""

from collections.abc import Sequence

from sympy import Basic, Expr

from thirdquant_sym.algebra.names import is_constant_of_nature
from thirdquant_sym.algebra.scalars import Conjugation, radicands
from thirdquant_sym.typeset import prose
from thirdquant_sym.typeset.render import inline

_MOST_NAMED = 40  # parameters in one sentence


def about_parameters(free: Sequence[Expr], values: Sequence[Basic]) -> list[str]:
    """Which parameters of some values are real, positive or complex, and what stands under a root."""
    conjugation = Conjugation.of(*values)
    positive = [p for p in free if p.is_positive or (is_constant_of_nature(p) and conjugation.is_real(p))]
    rooted = [r for r in radicands(*values) if not r.is_nonnegative and r not in positive]
    groups = {
        "real": [p for p in free if conjugation.is_real(p) and p not in positive],
        "positive": positive,
        "complex": [p for p in free if not conjugation.is_real(p)],
        "non-negative, standing under a root": sorted(rooted, key=str),
    }
    return [f"{listed(group)} {'is' if len(group) == 1 else 'are'} {kind}." for kind, group in groups.items() if group]


def listed(formulas: Sequence[Basic]) -> str:
    """`$x$, $y$ and $z$`."""
    names = [inline(formula) for formula in formulas[:_MOST_NAMED]]
    if len(formulas) > _MOST_NAMED:
        names.append(f"{len(formulas) - _MOST_NAMED} more")
    return prose.listed(names)
