"""Solutions in time."""

from dataclasses import dataclass

import sympy
from sympy import Expr, S

from thirdquant_sym.algebra.averages import moments_in
from thirdquant_sym.algebra.scalars import TIME, is_zero, parameters
from thirdquant_sym.latex.syntax.spelling import Name
from thirdquant_sym.manuscript.motion.compare import Finding, agreement, unknown_symbols
from thirdquant_sym.manuscript.motion.draft import Draft
from thirdquant_sym.manuscript.motion.dynamics import Dynamics
from thirdquant_sym.manuscript.motion.steady import left_average
from thirdquant_sym.typeset.render import formula, inline


@dataclass
class Solution:
    """⟨O⟩(t) = …, which is put into its equation and checked at t = 0."""

    draft: Draft
    left: Expr
    sides: list[Expr]
    kind = "solution"

    @classmethod
    def find(cls, draft: Draft) -> "Solution | None":
        """The claim, if an average is equated with a formula in the time."""
        if not any(token.text in ("t", r"\tau") for side in draft.claim.sides[1:] for token in side):
            return None
        if (left := left_average(draft)) is None:
            return None
        sides = [draft.side(tokens)[0] for tokens in draft.claim.sides[1:]]
        delay = {symbol: TIME for symbol, name in draft.foreign.items() if name == Name(r"\tau")}
        sides = [side.xreplace(delay) for side in sides if not moments_in(side)]
        return cls(draft, left, sides) if any(TIME in parameters(side) for side in sides) else None

    def judge(self, dynamics: Dynamics) -> Finding:
        """Only a quantity whose equation closes by itself has one solution for each initial value."""
        draft, (symbol, *_) = self.draft, moments_in(self.left)
        rate, slope = dynamics.rate(self.left), self.left.diff(symbol)
        decay = sympy.cancel(rate.diff(symbol) / slope)
        source = sympy.expand(rate - decay * self.left)
        if moments_in(sympy.Tuple(decay, source)) or (draft.has_two_times and source != 0):
            return Finding("unread", "its equation involves other moments, whose initial values are not known.")
        remarks = []
        for side in self.sides:
            residual = side.diff(TIME) - decay * side - source
            start = side.xreplace({TIME: S.Zero})
            if (found := agreement([residual], draft)) is None:
                in_later_values = {s for s in draft.foreign if side.has(s) and not start.has(s)}
                if unknown := {s for s in in_later_values if not self._is_initial(s)}:
                    return unknown_symbols(unknown, residual, draft)
                right_side = formula(decay * sympy.Symbol("X") + source)
                return self._differs(f"It does not solve $\\partial_t X = {right_side}$.", start, decay, source)
            if (meant := self._initial_value(side, start)) is not None and not is_zero(start - meant):
                return self._differs(
                    f"At $t = 0$ it gives {inline(start)}, and not {inline(meant)}.", meant, decay, source
                )
            remarks += found
        return Finding(
            "holds", remarks=[*remarks, f"It starts from {inline(start)}."] if not draft.initial else remarks
        )

    def _is_initial(self, symbol: Expr) -> bool:
        return self.draft.foreign[symbol].sub in ("0", "i", "init")

    def _initial_value(self, side: Expr, start: Expr) -> Expr | None:
        """What the claim's own symbols say that it starts from: ⟨n⟩₀, or an n₀ in which it is linear."""
        named = [s for s, own in self.draft.initial.items() if side.has(s) and is_zero(own - self.left)]
        zeros = [s for s in self.draft.foreign if side.has(s) and self._is_initial(s)]
        is_linear = (
            len(zeros) == 1 and start.diff(zeros[0]).is_number and not side.has(sympy.conjugate(zeros[0]) * zeros[0])
        )
        return named[0] if named else zeros[0] if is_linear and self.left.is_Symbol else None

    def _differs(self, remark: str, start: Expr, decay: Expr, source: Expr) -> Finding:
        if any(TIME in x.free_symbols for x in (decay, source)) or self.draft.initial:
            return Finding("differs", "", [remark])
        limit = sympy.cancel(-source / decay) if decay != 0 else S.Zero
        true = (start - limit) * sympy.exp(decay * TIME) + limit if decay != 0 else start + source * TIME
        return Finding("differs", "", [remark], corrected=formula(true))
