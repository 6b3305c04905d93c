"""Equations of motion: of operators with their inputs, of moments, of mean fields, of fluctuations, and Itô's."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy
from sympy import Add, Expr, Matrix, S, conjugate

from thirdquant_sym.algebra.averages import moments_in
from thirdquant_sym.algebra.liouvillian import annihilation, creation
from thirdquant_sym.algebra.scalars import TIME, is_zero
from thirdquant_sym.errors import Refusal
from thirdquant_sym.latex.document.source import Token
from thirdquant_sym.latex.document.statements import Statement
from thirdquant_sym.latex.document.tokens import UPRIGHT, argument_end, joined
from thirdquant_sym.latex.syntax.spelling import Name
from thirdquant_sym.manuscript.differences import slip
from thirdquant_sym.manuscript.motion.compare import Finding, agreement, difference_of, in_order
from thirdquant_sym.manuscript.motion.draft import Draft
from thirdquant_sym.manuscript.motion.dynamics import (
    Dynamics,
    adjoint,
    dynamic_symbols,
    factorised,
    fluctuations_in,
)
from thirdquant_sym.manuscript.verdicts import Difference
from thirdquant_sym.typeset.layout import raised
from thirdquant_sym.typeset.render import formula, inline

_BEFORE_A_DOT = re.compile(r"-?\d*i?(?:\\hbar)?m?(?:\\langle)?(?:\\delta)?(?:\\hat)?")
_BY_TIME = re.compile(r"(?:d|\\partial)(t|\\tau)")


def _bare(tokens: Sequence[Token]) -> str:
    return joined([token for token in tokens if token.text not in UPRIGHT])


def _after_d(tokens: Sequence[Token]) -> Sequence[Token] | None:
    """What follows the d or ∂ that opens some tokens."""
    start = next((k for k, t in enumerate(tokens) if t.text != "{" and t.text not in UPRIGHT), len(tokens))
    if _bare(tokens[start : start + 1]) not in ("d", r"\partial"):
        return None
    return tokens[start + 1 + sum(token.text == "{" for token in tokens[:start]) :]


def undifferentiated(side: Sequence[Token]) -> tuple[Sequence[Token], str] | None:
    """X and the name of the time, for a side that is a constant times the derivative of X."""
    for k, token in enumerate(side[:12]):
        if not _BEFORE_A_DOT.fullmatch(_bare(side[:k])):
            return None
        if token.text == r"\dot":
            end = argument_end(side, k + 1)
            inside = side[k + 2 : end - 1] if side[k + 1].text == "{" else side[k + 1 : end]
            is_alone = re.fullmatch(
                r"(?:[_^](?:\\[a-zA-Z]+|[^\\(]){1,8}?)*(?:\((?:t|\\tau)\))?(?:\\rangle)?", _bare(side[end:])
            )
            return ([*side[:k], *inside, *side[end:]], "t") if is_alone else None
        if token.text == r"\frac":
            middle = argument_end(side, k + 1)
            end = argument_end(side, middle)
            time, above = _BY_TIME.fullmatch(_bare(side[middle:end])), _after_d(side[k + 2 : middle - 1])
            return ([*side[:k], *above, *side[end:]], time[1]) if time and above is not None else None
        if token.text == r"\partial" and _bare(side[k + 1 : k + 2]) == "_":
            end = argument_end(side, k + 2)
            name = _bare(side[k + 2 : end])
            return ([*side[:k], *side[end:]], name) if name in ("t", r"\tau") else None
        if token.text == "d" and (rest := _after_d(side)):
            slash = next((j for j, t in enumerate(rest) if t.text == "/"), len(rest))
            time = _BY_TIME.fullmatch(_bare(rest[slash + 1 :]))
            return (rest[:slash], time[1] if time else "t") if time or slash == len(rest) else None
    return None


def has_time_derivative(statement: Statement) -> bool:
    """Whether its left side holds one, or it reads dX = … dt."""
    left = _bare(statement.sides[0])
    is_differential = left[:1] == "d" and len(left) > 1 and any("dt" in _bare(side) for side in statement.sides[1:])
    return is_differential or bool(re.search(r"\\d?dot(?!s)|(?:d|\\partial_?)(?:t|\\tau)(?!h)", left))


def time_scale(draft: Draft, time: str) -> Expr:
    """dτ/dt, if the draft defines τ by t."""
    value = draft.defined(Name(time)) if time != "t" else None
    return value.data.diff(TIME) if value is not None and value.is_scalar and value.data.has(TIME) else S.One


@dataclass
class Rate:
    """dX/dt = …, in each of the sides that can be read."""

    draft: Draft
    subject: Expr
    is_operator: bool
    sides: list[Expr]
    scale: Expr

    @classmethod
    def find(cls, draft: Draft) -> "Rate | None":
        """The claim, if the statement is one."""
        if not has_time_derivative(draft.claim):
            return None
        found = undifferentiated(draft.claim.sides[0])
        if found is None or not found[0]:
            raise Refusal("its left side is not one first derivative.")
        subject, is_operator = draft.side(found[0])
        if not dynamic_symbols(subject) or subject.has(*draft.foreign):
            raise Refusal("it is not known what its left side stands for. Say so with --define.")
        sides, refusals = [], []
        for side in draft.claim.sides[1:]:
            try:
                if not re.search(r"\\dot(?!s)|\\rho|\\partial", joined(side)):
                    sides.append(draft.side(side)[0])
            except Refusal as refusal:
                refusals.append(refusal)
        if refusals or not sides:
            raise refusals[0] if refusals else Refusal("its right side is not written out.")
        return cls(draft, subject, is_operator, sides, time_scale(draft, found[1]))

    @property
    def kind(self) -> str:
        """As JSON names it."""
        if fluctuations_in(self.subject):
            return "linearised"
        if self.is_operator:
            return "quantum-langevin"
        if self._noises(self.sides[-1]):
            return "ito"
        return "moment" if self._is_average or self.draft.has_two_times else "mean-field"

    @property
    def _is_average(self) -> bool:
        return any(token.text == r"\langle" for token in self.draft.claim.sides[0])

    def _noises(self, side: Expr) -> dict[Expr, Expr]:
        """The coefficient of each noise. A symbol that multiplies an operator is no noise, unless this is Itô's."""
        marks = [z for symbol in self.draft.noises for z in (conjugate(symbol), symbol) if side.has(z)]
        dummies = {z: sympy.Dummy() for z in marks}
        weights = {z: side.xreplace(dummies).diff(dummy) for z, dummy in dummies.items()}
        is_classical = not self.is_operator and not fluctuations_in(self.subject) and not self._is_average
        linear = {z: c for z, c in weights.items() if c != 0 and not c.has(*dummies.values())}
        return {z: c for z, c in linear.items() if is_classical or not dynamic_symbols(c)}

    def _levels(self, dynamics: Dynamics) -> Iterator[tuple[str, Expr, bool]]:
        """Each step that may be meant, its rate, and whether averages factorise in it."""
        if self.kind == "linearised":
            yield "to first order in the fluctuations", dynamics.classical_rate(self.subject), True
            return
        if self.kind == "ito":
            for rep in self._representations():
                amplitudes, velocity, _ = dynamics.in_phase_space(rep)
                yield f"for {rep}", (Matrix([factorised(self.subject)]).jacobian(amplitudes) * velocity)[0], True
            return
        if self.kind != "mean-field":
            yield "", dynamics.rate(self.subject), False
        if not self.is_operator and not self.draft.has_two_times:
            exact, classical = dynamics.rate(self.subject), dynamics.classical_rate(self.subject)
            is_factorised = all(
                sum(sum(n) for _, n in w) == 1 for side in self.sides for w in moments_in(side).values()
            )
            if self.kind == "mean-field" and not is_factorised:
                yield "", exact, False
            if is_factorised:
                yield "" if is_zero(exact - classical) else "in mean-field theory", classical, True

    def _representations(self) -> list[str]:
        words = {"W": "wigner", "P": r"positive.P|glauber|P.(?:function|representation)", "Q": "husimi|Q.function"}
        return [rep for rep, pattern in words.items() if self.draft.around.names.says(pattern, self.draft.claim)] or [
            *words
        ]

    def judge(self, dynamics: Dynamics) -> Finding:
        """The drift, and then the noise."""
        noises = self._noises(self.sides[-1])
        for symbol, name in self.draft.noises.items():
            if not {symbol, conjugate(symbol)} & set(noises):
                self.draft.foreign[symbol] = name
        drifts = [side.xreplace(dict.fromkeys(self._noises(side), S.Zero)) for side in self.sides]
        failures = []
        for step, rate, factorises in self._levels(dynamics):
            printed = [factorised(drift) if factorises else drift for drift in drifts]
            derived = rate / self.scale
            if (remarks := agreement([own - derived for own in printed], self.draft)) is None:
                wrong = next((own for own in printed if agreement([own - derived], self.draft) is None), printed[-1])
                failures.append(difference_of(wrong, derived, self.draft, self.is_operator))
                continue
            finding = (
                self._diffusion(noises, dynamics, step[-1]) if self.kind == "ito" else self._inputs(noises, dynamics)
            )
            finding.remarks[:0] = [f"It holds {step}."] * bool(step and finding.verdict == "holds") + remarks
            if finding.verdict == "holds":
                return finding
            failures.insert(0, finding)
        finding = min(failures, key=lambda failure: len(failure.differences))
        labels = [name.sub + name.sup for name in self.draft.noises.values()]
        if [d.term for d in finding.differences] == ["1"] and any("in" not in label for label in labels):
            return Finding("unread", "its constant term differs, and a symbol in it may be a drive or a noise.")
        if finding.corrected and noises:
            finding.corrected += f" + {formula(in_order(self._as_typed(noises)))}".replace("+ -", "- ")
        return finding

    def _as_typed(self, noises: dict[Expr, Expr]) -> dict[Expr, Expr]:
        """In an equation for operators, the conjugate of an input takes a dagger."""
        if not (self.is_operator or fluctuations_in(self.subject)):
            return noises
        adjoints = {conjugate(z): sympy.Symbol(raised(formula(z), r"\dagger")) for z in self.draft.noises}
        return {adjoints.get(z, z): weight for z, weight in noises.items()}

    def _inputs(self, noises: dict[Expr, Expr], dynamics: Dynamics) -> Finding:
        """The inputs have to make up for the damping, or for the part of it that goes through their ports."""
        modes = {mode for word in moments_in(self.subject).values() for mode, _ in word}
        modes |= {mode for mode, _ in fluctuations_in(self.subject).values()}
        dampings = {dynamics.damping(mode) / self.scale for mode in modes}
        if self.kind in ("moment", "mean-field") or dampings == {0}:
            return Finding("holds", remarks=["Its noise is not judged."] * bool(noises))
        if not noises:
            return Finding("holds", remarks=["Its noise is left out."] * self.is_operator)
        names = [self.draft.noises[z.args[0] if isinstance(z, conjugate) else z] for z in noises]
        is_mode = len(dynamic_symbols(self.subject)) == 1 and self.subject.is_Symbol
        own = {token.text for token in self.draft.claim.sides[0]}
        are_inputs = all("in" in name.sub + name.sup and (is_mode or name.letter in own) for name in names)
        is_same_kind = len({isinstance(z, conjugate) for z in noises}) == 1
        (damping, *others), weights = dampings, [sympy.expand(c * adjoint(c)) for c in noises.values()]
        total = Add(*weights)
        if not are_inputs or not is_same_kind or others or dynamic_symbols(damping):
            return Finding("holds", remarks=["The weight of its noise is not judged."])
        if agreement([total - damping], self.draft) is not None:
            return Finding("holds")
        typed = [rate for rate, jump in dynamics.model.jumps if any(jump == annihilation(mode) for mode in modes)]
        gains = any(jump == creation(mode) for _, jump in dynamics.model.jumps for mode in modes)
        ports = [*Add.make_args(damping), *([] if gains else typed)]
        if total.has(*self.draft.foreign) or all(any(is_zero(w - port) for port in ports) for w in weights):
            return Finding("holds", remarks=[f"Of the damping {inline(damping)}, its inputs make up {inline(total)}."])
        difference = Difference(r"\text{weight of the inputs}", total, damping, slip(total, damping))
        return Finding("differs", "", ["The drift holds, and the inputs do not match its damping."], (difference,))

    def _diffusion(self, noises: dict[Expr, Expr], dynamics: Dynamics, rep: str) -> Finding:
        """B is not unique, so the diagonal of BBᵀ is compared, or for a complex noise that of BB†."""
        amplitudes, _, diffusion = dynamics.in_phase_space(rep)
        z, weights = factorised(self.subject), [factorised(c) for c in noises.values()]
        gradient, mirrored = (Matrix([x]).jacobian(amplitudes) for x in (z, adjoint(z)))
        pairs = [
            (Add(*(c**2 for c in weights)), 2 * (gradient * diffusion * gradient.T)[0] / self.scale),
            (Add(*(c * adjoint(c) for c in weights)), 2 * (gradient * diffusion * mirrored.T)[0] / self.scale),
        ]
        fitting = [true != 0 and agreement([own - true], self.draft) is not None for own, true in pairs]
        if any(fitting):
            return Finding(
                "holds",
                remarks=["Its noises are taken to have unit strength."]
                + ["Only one of the noise's two products is judged."] * (not all(fitting)),
            )
        names = {name.letter for name in self.draft.noises.values()}
        stated = (
            s for s in self.draft.around.names.statements if joined(s.sides[0][:1]) == r"\langle" and len(s.sides) > 1
        )
        is_scaled = any(
            names & {t.text for t in s.sides[0]} and joined(s.sides[1][:1]) not in (r"\delta", "0") for s in stated
        )
        own, true = (
            sympy.expand(x)
            for x in pairs[pairs[0][1] == 0 or not is_zero(pairs[0][0] - pairs[1][0]) or z != adjoint(z)]
        )
        if is_scaled or own.is_number or own.has(*self.draft.foreign) or dynamic_symbols(own - true):
            return Finding("unread", "its drift holds, and the strength of its noise is not known.")
        difference = Difference(r"\text{variance of the noise}", own, true, slip(own, true))
        return Finding("differs", "", [f"The drift holds, and the noise is not that of {rep}."], (difference,))
