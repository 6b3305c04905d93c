"""Steady values: averages in the steady state, and the implicit relations for the amplitudes."""

import random
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import sympy
from sympy import Expr, Rational

from thirdquant_sym.algebra.averages import moments_in
from thirdquant_sym.algebra.scalars import TIME, is_zero, parameters
from thirdquant_sym.errors import Refusal
from thirdquant_sym.latex.document.tokens import is_letter, joined
from thirdquant_sym.manuscript.differences import slip
from thirdquant_sym.manuscript.motion.compare import Finding, Spelling, agreement, unknown_symbols
from thirdquant_sym.manuscript.motion.draft import Draft, is_steady_label
from thirdquant_sym.manuscript.motion.dynamics import Dynamics, adjoint, amplitude, factorised, fluctuations_in
from thirdquant_sym.manuscript.motion.names import factors_of, time_in
from thirdquant_sym.manuscript.verdicts import Difference
from thirdquant_sym.model.lindblad_form import operator_of
from thirdquant_sym.results.expectation import Expectation
from thirdquant_sym.results.mean_field import MeanField
from thirdquant_sym.typeset.render import formula

_SAYS_STEADY = r"steady|stationary|fixed.point|long.time"
_OPENS_AN_AVERAGE = (r"\langle", "|", r"\left", r"\alpha", r"\beta", r"\bar")
_POINTS, _TRIES = 2, 12  # sets of parameters at which a relation has to hold, and that are tried to find them


def left_average(draft: Draft) -> Expr | None:
    """The left side, if it is a formula in averages."""
    if len(draft.claim.sides[0]) > 60:
        return None
    with suppress(Refusal):
        left, is_operator = draft.side(draft.claim.sides[0])
        if moments_in(left) and not is_operator and not fluctuations_in(left) and not left.has(*draft.foreign):
            return left
    return None


def _is_labelled_steady(draft: Draft) -> bool:
    nodes = [node for factor in factors_of(draft.claim.sides[0]) for node in factor.walk()]
    labels = (
        "".join(t.text for t in s.tokens if is_letter(t.text) or t.text == r"\infty") for n in nodes for s in n.scripts
    )
    return any(map(is_steady_label, labels)) or any(time_in(node) == r"\infty" for node in nodes)


@dataclass
class SteadyValue:
    """⟨O⟩ = … in the steady state. The right side may hold amplitudes too."""

    draft: Draft
    left: Expr
    sides: list[Expr]
    kind = "steady-value"

    @classmethod
    def find(cls, draft: Draft) -> "SteadyValue | None":
        """The claim, if its label or its sentence says that it is steady, and it does more than name an average."""
        is_labelled = _is_labelled_steady(draft)
        opens_as_average = joined(draft.claim.sides[0][:1]) in _OPENS_AN_AVERAGE
        is_said = opens_as_average and draft.around.names.says(_SAYS_STEADY, draft.claim)
        if not (is_labelled or is_said) or not (left := left_average(draft)):
            return None
        sides = [
            side for side in (draft.side(tokens)[0] for tokens in draft.claim.sides[1:]) if not is_zero(side - left)
        ]
        is_naming = all(side in draft.foreign for side in sides) and not is_labelled
        return cls(draft, left, sides) if not is_naming and not any(TIME in parameters(x) for x in sides) else None

    def judge(self, dynamics: Dynamics) -> Finding:
        """Against the exact steady state, and then at the fixed points of the mean field."""
        exact = self._exact(dynamics)
        if exact and (remarks := agreement([side - exact[0] for side in exact[1:]], self.draft)) is not None:
            return Finding("holds", remarks=remarks)
        relations = self.draft.relations()
        residuals = [(side - self.left).xreplace(relations) for side in self.sides]
        known = set(parameters(*relations.values()))
        used = {s for s in (*self.draft.foreign, *self.draft.noises) if any(r.has(s) for r in residuals)}
        if unknown := used - known:
            self.draft.foreign |= self.draft.noises
            return unknown_symbols(unknown, exact[-1] - exact[0] if exact else None, self.draft)
        if not exact or not dynamics.model.is_quadratic:
            holds = list(self._at_fixed_points(dynamics, relations))
            if holds and all(holds):
                return Finding(
                    "holds", remarks=["It holds in mean-field theory, at the random values that were tried."]
                )
            is_in_amplitudes = all(len(word) == 1 == sum(word[0][1]) for word in moments_in(self.left).values())
            if not holds or not (exact or is_in_amplitudes):
                return Finding(
                    "unread", "the model has no exact steady state, and its mean field does not settle this."
                )
            remarks = ["It is not the value in the exact steady state."] if exact else []
            return Finding(
                "differs", "", [*remarks, "It holds at no fixed point of the mean field, for random values."]
            )
        printed = next((side for side in exact[1:] if not is_zero(side - exact[0])), exact[-1])
        left = formula(Spelling(self.draft, False)(self.left)[0])
        return Finding(
            "differs", "", [], (Difference(left, printed, exact[0], slip(printed, exact[0])),), formula(exact[0])
        )

    def _exact(self, dynamics: Dynamics) -> list[Expr] | None:
        """All the sides in the steady state."""
        words = moments_in(sympy.Tuple(self.left, *self.sides))
        with suppress(Refusal):
            values = {s: Expectation(dynamics.model, operator_of(w), None, None).value for s, w in words.items()}
            if None not in values.values():
                return [side.xreplace(values) for side in (self.left, *self.sides)]
        return None

    def _at_fixed_points(self, dynamics: Dynamics, relations: dict[Expr, Expr]) -> Iterator[bool]:
        """For some values at which the formula means anything, whether it holds at a fixed point."""
        rng, model, found = random.Random(0), dynamics.model, 0
        left, *sides = (factorised(side).xreplace(relations) for side in (self.left, *self.sides))
        free = [p for p in parameters(*model.parameters, *relations.values(), *sides) if not moments_in(p)]
        is_real = is_zero(adjoint(left) - left)
        is_size = is_zero(left.xreplace({z: -z for z in moments_in(left)}) - left)  # even in the amplitudes, as |α|²
        for _ in range(_TRIES):
            point = {
                p: Rational(rng.randint(2, 40), 8) + (0 if p.is_real else sympy.I / 2)
                for p in free
                if p not in relations
            }
            point |= {p: value.xreplace(point) for p, value in relations.items()}
            explicit = [complex(side.xreplace(point)) for side in sides if not moments_in(side)]
            if any((is_real and abs(x.imag) > 1e-12) or (is_real and is_size and x.real < 0) for x in explicit):
                continue  # this branch does not exist there
            points = MeanField.of(model.with_values({p: point[p] for p in model.parameters})).fixed_points
            if not points or (any(own.free_phases for own in points) and not is_size):
                return
            is_zero_value = bool(explicit) and not any(explicit)
            bright = [own for own in points if any(own.amplitudes) or is_zero_value] or points
            yield any(self._holds_at(point, own.amplitudes, dynamics, left, sides) for own in bright)
            if (found := found + 1) == _POINTS:
                return

    def _holds_at(self, point: dict, amplitudes: tuple, dynamics: Dynamics, left: Expr, sides: list[Expr]) -> bool:
        values = dict(point)
        for mode, z in zip(dynamics.model.modes, amplitudes, strict=True):
            values |= {amplitude(mode): z, amplitude(mode, True): sympy.conjugate(z)}
        own, *others = (complex(side.xreplace(values).evalf(20)) for side in (left, *sides))
        return all(abs(own - other) <= 1e-10 * max(abs(own), abs(other)) + 1e-30 for other in others)
