"""The baths of a paper that prints a Hamiltonian and Langevin equations, and no master equation."""

import re
from collections.abc import Iterable
from contextlib import suppress

import sympy
from sympy import Expr, S

from thirdquant_sym.algebra.names import latex_name
from thirdquant_sym.errors import Refusal
from thirdquant_sym.latex.document.statements import Statement
from thirdquant_sym.latex.document.tokens import UPRIGHT, joined
from thirdquant_sym.manuscript.motion.draft import Draft, Surroundings
from thirdquant_sym.manuscript.motion.dynamics import Dynamics, adjoint, amplitude, dynamic_symbols
from thirdquant_sym.manuscript.motion.rates import Rate
from thirdquant_sym.typeset.render import formula

UNITARY = (r"\dot\rho = -i[H, \rho]", r"\dot\rho = -\frac{i}{\hbar}[H, \rho]")
"""The equation without its baths, for an H that is a frequency and for one that is an energy."""


def dissipators(statements: Iterable[Statement], around: Surroundings) -> str:
    """The LaTeX of one bath for each mode whose own equation is damped. The model of `around` is the closed one."""
    closed, terms = Dynamics(around.setting.model), dict[str, str]()
    for statement in (s for s in statements if len(s.sides) > 1 and all(s.sides)):
        with suppress(Refusal):
            claim = Rate.find(Draft(around, statement))
            mode = next((m for m in closed.model.modes if claim and claim.subject == amplitude(m)), None)
            if claim is None or mode is None or mode in terms:
                continue
            slope = sympy.expand((claim.sides[-1] * claim.scale - closed.rate(claim.subject)).diff(claim.subject))
            constant = slope.as_independent(*dynamic_symbols(slope), as_Add=True)[0]
            if (damping := sympy.expand(-constant - adjoint(constant))) != 0:
                terms[mode] = _bath(latex_name(mode), formula(damping), _occupation(mode, around))
    return " + ".join(terms.values())


def _bath(mode: str, damping: str, occupation: Expr) -> str:
    if occupation == 0:
        return rf"({damping})\mathcal{{D}}[{mode}]\rho"
    quanta = formula(occupation)
    return rf"({damping})(({quanta} + 1)\mathcal{{D}}[{mode}]\rho + ({quanta})\mathcal{{D}}[{{{mode}}}^\dagger]\rho)"


def _occupation(mode: str, around: Surroundings) -> Expr:
    """The n of a stated ⟨a_in†(t) a_in(t′)⟩ = n δ(t − t′), or of ⟨a_in a_in†⟩ = (n + 1) δ."""
    own = re.escape(latex_name(mode).replace("{", "").replace("}", ""))
    for statement in (s for s in around.names.statements if len(s.sides) == 2):
        left = joined([t for t in statement.sides[0] if t.text not in (*UPRIGHT, r"\hat", "_", "^", ",")])
        pair = re.fullmatch(
            rf"\\langle{own.replace('_', '')}([^(]*)\(t[^)]*\){own.replace('_', '')}([^(]*)\(t[^)]*\)\\rangle", left
        )
        texts = [token.text for token in statement.sides[1]]
        if pair and "in" in pair[1] and r"\delta" in texts and (r"\dagger" in pair[1]) != (r"\dagger" in pair[2]):
            factor = statement.sides[1][: texts.index(r"\delta")]
            value = Draft(around, statement).side(factor)[0] if factor else S.One
            return value if r"\dagger" in pair[1] else sympy.expand(value - 1)
    return S.Zero
