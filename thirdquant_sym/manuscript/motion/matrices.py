"""Drift and diffusion matrices, entry by entry, for the vector that the draft states."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import sympy
from sympy import Expr, Matrix

from thirdquant_sym.algebra.scalars import is_zero
from thirdquant_sym.errors import Refusal
from thirdquant_sym.latex.document.source import Token
from thirdquant_sym.latex.document.tokens import ROW, joined, split
from thirdquant_sym.manuscript.differences import slip
from thirdquant_sym.manuscript.motion.compare import Finding, Spelling, agreement, unknown_symbols
from thirdquant_sym.manuscript.motion.draft import Draft
from thirdquant_sym.manuscript.motion.dynamics import (
    Dynamics,
    adjoint,
    amplitude,
    dynamic_symbols,
    factorised,
    fluctuation,
    fluctuations_in,
)
from thirdquant_sym.manuscript.motion.names import factors_of
from thirdquant_sym.manuscript.motion.rates import time_scale
from thirdquant_sym.manuscript.verdicts import Difference
from thirdquant_sym.typeset.render import formula

Cells = list[list[Sequence[Token]]]


def _listed(side: Sequence[Token]) -> list[Sequence[Token]]:
    """The entries of the outermost bracket of a side, such as diag[…] or (…)ᵀ."""
    opening = next((k for k, token in enumerate(side) if token.text in ("(", "[", r"\{")), None)
    closing = max((k for k, token in enumerate(side) if token.text in (")", "]", r"\}")), default=0)
    return [] if opening is None else split(side[opening + 1 : closing], ",")


def _cells(side: Sequence[Token]) -> Cells:
    """Those of a side that is one matrix."""
    factors = factors_of(side)
    node = (
        (factors[0].lone() or factors[0])
        if len(factors) == 1 and factors[0].kind == "bracket"
        else next(iter(factors), None)
    )
    is_matrix = node is not None and node.kind == "matrix" and len(factors) == 1
    return [split(row, "&") for row in split(node.tokens, ROW) if row] if node is not None and is_matrix else []


def _vector(draft: Draft, size: int) -> list[Expr] | None:
    """The nearest list of so many variables."""
    lists = [
        s for s in draft.around.names.statements if len(s.sides) == 2 and 2 * size - 1 <= len(s.sides[1]) < 40 * size
    ]
    for statement in draft.around.names.by_nearness(lists, draft.claim)[:60]:
        entries = [cell for row in _cells(statement.sides[1]) for cell in row] or _listed(statement.sides[1])
        with suppress(Refusal):
            if len(entries) == size and all(entries):
                values = [Draft.side(draft, entry)[0] for entry in entries]
                if all(dynamic_symbols(value) and not value.has(*draft.foreign) for value in values):
                    return values
    return None


@dataclass
class Coefficients:
    """A = (…) for du/dt = Au, or D = (…) for dV/dt = AV + VAᵀ + D."""

    draft: Draft
    kind: str
    printed: Matrix
    vector: list[Expr]

    @classmethod
    def find(cls, draft: Draft) -> "Coefficients | None":
        """The claim, if a name is equated with a square matrix in a sentence on drift or diffusion."""
        claim, names = draft.claim, draft.around.names
        if len(claim.sides) != 2 or len(factors_of(claim.sides[0])) not in (1, 2):
            return None
        is_diagonal = bool(re.match(r"(?:\\[a-z]+)?[Dd]iag", joined(claim.sides[1])))
        cells = [] if is_diagonal else _cells(claim.sides[1])
        drift, noise = names.says("drift|dynamical matrix", claim), names.says("diffusion|noise", claim)
        if not (drift or noise) or not (
            is_diagonal or (len(cells) > 1 and all(len(row) == len(cells) for row in cells))
        ):
            return None
        is_noise = noise and (not drift or is_diagonal or factors_of(claim.sides[0])[0].text == "D")
        if is_diagonal:
            printed = sympy.diag(*(draft.side(entry)[0] for entry in _listed(claim.sides[1])))
        else:
            printed = Matrix([[draft.side(cell)[0] if cell else 0 for cell in row] for row in cells])
        if (vector := _vector(draft, printed.rows)) is None:
            raise Refusal(f"the draft states no vector of {printed.rows} known variables for it.")
        return cls(draft, "diffusion-matrix" if is_noise else "drift-matrix", factorised(printed), vector)

    def judge(self, dynamics: Dynamics) -> Finding:
        """In the draft's own time, if it has scaled that."""
        derived = self._derived(dynamics)
        scales = dict.fromkeys([time_scale(self.draft, r"\tau"), sympy.S.One])
        for scale in scales:
            if (remarks := agreement(list(self.printed - derived / scale), self.draft)) is not None:
                return Finding(
                    "holds",
                    remarks=["It holds to first order in the fluctuations."] * (not dynamics.model.is_quadratic)
                    + remarks,
                )
        for factor in (-1, sympy.I, -sympy.I) if self.kind == "drift-matrix" else (2, sympy.S.Half, -1):
            if any(
                agreement(list(self.printed - factor * derived / scale), self.draft) is not None for scale in scales
            ):
                return Finding("unread", f"it is {factor} times ours throughout, which may be the draft's convention.")
        return min(
            (self._differences(derived / scale) for scale in scales), key=lambda finding: len(finding.differences)
        )

    def _derived(self, dynamics: Dynamics) -> Matrix:
        modes, linear = dynamics.model.modes, any(map(fluctuations_in, self.vector))
        symbols = [(fluctuation if linear else amplitude)(mode, dagger) for dagger in (False, True) for mode in modes]
        change = Matrix(self.vector).jacobian(symbols)
        if dynamic_symbols(change) or not change.is_square or is_zero(change.det()):
            raise Refusal("its vector does not hold two independent variables for each mode.")
        if self.kind == "drift-matrix":
            rates = Matrix([dynamics.classical_rate(variable) for variable in self.vector])
            return (rates.jacobian(symbols) * change.inv()).expand()
        if any(not is_zero(adjoint(variable) - variable) for variable in self.vector):
            raise Refusal("its variables are not real, so the order of the noises is not known.")
        return (2 * change * dynamics.in_phase_space("W")[2] * change.T).expand()

    def _differences(self, derived: Matrix) -> Finding:
        draft, spell, wrong = self.draft, Spelling(self.draft, False), []
        for j, k in ((j, k) for j in range(derived.rows) for k in range(derived.cols)):
            if agreement([self.printed[j, k] - derived[j, k]], draft) is None:
                wrong.append((j, k))
        draft.foreign |= draft.noises
        judged = [(j, k) for j, k in wrong if not self.printed[j, k].has(*draft.foreign)] if wrong else []
        if not judged:
            return (
                unknown_symbols({s for s in draft.foreign if self.printed.has(s)}, None, draft)
                if wrong and draft.foreign
                else Finding("unread", "its entries hold under different phases.")
            )
        differences = []
        for j, k in judged:
            own, true = (sympy.expand(spell(matrix[j, k])[0]) for matrix in (self.printed, derived))
            differences.append(Difference(rf"\text{{entry}}\ ({j + 1}, {k + 1})", own, true, slip(own, true)))
        return Finding("differs", "", [], tuple(differences), formula(sympy.ImmutableMatrix(spell(derived)[0])))
