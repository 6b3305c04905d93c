"""The classical equations of a master equation, with all their fixed points."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sympy import Basic, Eq, Expr, S, Symbol

from thirdquant_sym.algebra.names import identifier, latex_name, symbol_name, unused_symbol
from thirdquant_sym.algebra.phase_space import mode_labels
from thirdquant_sym.algebra.scalars import Conjugation, depends_on_time, parameters
from thirdquant_sym.algebra.term_order import operator_terms
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.errors import Refusal, reason_of
from thirdquant_sym.model.model import Model
from thirdquant_sym.moments.fixed_points import FixedPoint, fixed_points, phase_symmetries
from thirdquant_sym.moments.intensity import Intensity, intensity_equation
from thirdquant_sym.moments.mean_field import drift_of, symbol
from thirdquant_sym.phase_space.project import space_of
from thirdquant_sym.preparation.step import require_physical
from thirdquant_sym.results.result import Result
from thirdquant_sym.typeset.decimals import decimal
from thirdquant_sym.typeset.document import Advice, Block, Bullets, Equation, Paragraph, Style, Sum
from thirdquant_sym.typeset.operators import gathered
from thirdquant_sym.typeset.prose import listed
from thirdquant_sym.typeset.render import formula, inline
from thirdquant_sym.wording.mean_field import point_data, point_in_words


@dataclass(frozen=True, repr=False)
class MeanField(Result):
    r"""The classical equations dα/dt = A(α, α*), in which each normally ordered average is factorised.

    Attributes:
        modes: their names.
        variables: α for each mode, and then each α*.

    Example:
        >>> a = modes("a")
        >>> kerr = MasterEquation(-3 * a.dag() * a + a.dag() ** 2 * a**2 / 20 + 3 * (a + a.dag()), [a])
        >>> [(round(point.intensities[0], 3), point.stable) for point in kerr.mean_field().fixed_points]
        [(1.042, True), (27.144, False), (31.814, True)]
    """

    modes: tuple[str, ...]
    variables: tuple[Symbol, ...]
    drift: tuple[Polynomial, ...]

    @classmethod
    def of(cls, model: Model) -> "MeanField":
        """The mean field of a model."""
        require_physical(model, "has no mean field")
        drift = tuple(drift_of(model.liouvillian, model.modes).values())
        return cls(model.modes, space_of(model, "P").variables, drift, assumptions=model.notes, origin=model.origin)

    @property
    def equations(self) -> tuple[Expr, ...]:
        """dα/dt for each mode, in the `variables`.

        Example:
            >>> cavity.subs(omega=0).mean_field().equations[0]
            -alpha*kappa/2
        """
        return tuple(symbol(right, self._pairs) for right in self.drift)

    @cached_property
    def intensity(self) -> Eq | None:
        """The polynomial equation for n = |α|² of one mode at the fixed points, where they reduce to one.

        Example:
            >>> a = modes("a")
            >>> MasterEquation(a.dag() ** 2 * a**2 / 2 + a + a.dag(), [(2, a)]).mean_field().intensity
            Eq(n*(n**2 + 1), 1)
        """
        found = self._intensity
        return None if found is None else Eq(found.left, found.right, evaluate=False)

    @cached_property
    def fixed_points(self) -> tuple[FixedPoint, ...]:
        """All of them, by rising Σ|α|². `linearize(branch=K)` counts them from 1.

        Raises:
            Refusal: a parameter of the equations has no value, or the points form a continuum that is no circle of
                phases.
            TooLarge: there are more than about three nonlinear modes.

        Example:
            >>> a = modes("a")
            >>> (point,) = MasterEquation(a + a.dag(), [a]).mean_field().fixed_points
            >>> complex(point.amplitudes[0]), point.stable
            (-2j, True)
        """
        if self._unknown:
            names = ", ".join(map(identifier, self._unknown))
            raise Refusal(f"fixed points are found once every parameter is a number. Give values to: {names}.")
        return fixed_points(self._drift)

    @property
    def _drift(self) -> dict[str, Polynomial]:
        return dict(zip(self.modes, self.drift, strict=True))

    @property
    def _pairs(self) -> dict[str, tuple[Expr, Expr]]:
        count = len(self.modes)
        return {mode: (self.variables[k], self.variables[count + k]) for k, mode in enumerate(self.modes)}

    @property
    def _variables(self) -> tuple[Expr, ...]:
        return self.variables

    def _values(self) -> list[Basic]:
        return [c for right in self.drift for c in right.coefficients.values()]

    @property
    def _unknown(self) -> tuple[Expr, ...]:
        return parameters(*self._values())

    @cached_property
    def _intensity(self) -> Intensity | None:
        if any(map(depends_on_time, self._unknown)):
            return None
        n = unused_symbol(
            ["n", "N", symbol_name(r"n_{\mathrm{cl}}")], [*self._unknown, *map(Symbol, self.modes)], real=True
        )
        return intensity_equation(self._drift, Conjugation.of(*self._values()), n)

    @cached_property
    def _listing(self) -> tuple[FixedPoint, ...] | Refusal:
        try:
            return self.fixed_points
        except Refusal as refusal:
            return refusal

    def _right_side(self, right: Polynomial) -> Sum:
        def monomial(word: Any) -> Any:
            factors = []
            for mode, (m, n) in sorted(word, key=lambda factor: self.modes.index(factor[0])):
                alpha, conjugate = self._pairs[mode]
                both = min(m, n)
                factors += [f"|{latex_name(alpha)}|^{{{2 * both}}}"] if both else []
                factors += [formula(x) for x in (conjugate ** (m - both), alpha ** (n - both)) if x != S.One]
            return " ".join(factors)

        return gathered((c, monomial(word)) for word, c in operator_terms(right, self.modes))

    def _blocks(self, style: Style) -> list[Block]:
        names = list(map(latex_name, self.variables[: len(self.modes)]))
        averages = [rf"${name} = \langle {latex_name(m)}\rangle$" for name, m in zip(names, self.modes, strict=True)]
        blocks: list[Block] = [Paragraph(f"With {listed(averages)}, and each normally ordered average factorised,")]
        for name, right, label in zip(names, self.drift, mode_labels(self.modes), strict=True):
            suffix = f"-{identifier(label)}" if label else ""
            blocks.append(Equation(rf"\partial_{{t}}{name}", self._right_side(right), f"mean-field{suffix}"))
        if found := self._intensity:
            intensity = f"${formula(found.variable)} = |{names[self.modes.index(found.mode)]}|^{{2}}$"
            blocks.append(Paragraph(f"At a fixed point the intensity {intensity} obeys"))
            blocks.append(Equation(found.left, found.right, "intensity"))
        return blocks + self._point_blocks(names)

    def _point_blocks(self, names: list[str]) -> list[Block]:
        if any(map(depends_on_time, self._unknown)):
            return [
                Paragraph("The equations depend on time."),
                Advice("For fixed points, go to a frame: --frame auto."),
            ]
        blocks: list[Block] = []
        if self._unknown and phase_symmetries(self._drift):
            symmetry = (
                "The equations keep their form when the phases are turned, so a fixed point that is moved by that"
            )
            blocks.append(Paragraph(f"{symmetry} is one of a continuum."))
        if self._unknown:
            free = ", ".join(map(identifier, self._unknown))
            return [*blocks, Advice(f"For the fixed points and their stability, give values to {free}.")]
        points = self._listing
        if isinstance(points, Refusal):
            return [*blocks, Paragraph(str(points)[0].upper() + str(points)[1:])]
        if not points:
            return [Paragraph("There is no fixed point.")]
        items = (
            f"Branch {k}: {point_in_words(point, names)}. Its rates are {_rates(point)}."
            for k, point in enumerate(points, 1)
        )
        heading = "These are all the fixed points. A deviation from one decays at the real part of each of its rates."
        if any(point.free_phases for point in points):
            heading += " Turning the phases traces out a continuum, for which one of its points is listed."
        elif phase_symmetries(self._drift) and not any(point.stable for point in points):
            blocks.append(
                Advice("A field that turns at a steady rate, as a laser's does, is fixed in its own --frame.")
            )
        return [Paragraph(heading), Bullets(tuple(items)), *blocks]

    def _data(self) -> dict[str, Any]:
        data: dict[str, Any] = {
            "modes": list(map(identifier, self.modes)),
            "variables": self.variables,
            "equations": self.equations,
            "intensity": None,
        }
        if found := self._intensity:
            polynomial = found.left - found.right
            data["intensity"] = {"mode": identifier(found.mode), "variable": found.variable, "polynomial": polynomial}
        if self._unknown:
            return data
        if isinstance(points := self._listing, Refusal):
            return data | {"fixed_points": None, "omitted": {"fixed_points": str(reason_of(points))}}
        return data | {"fixed_points": list(map(point_data, points))}


def _rates(point: FixedPoint) -> str:
    """With each conjugate pair once."""
    parts = [decimal(rate, 5).as_real_imag() for rate in point.rates]
    pairs = (rf"${formula(x)} \pm {formula(y)}i$" if y else inline(x) for x, y in parts if y >= 0)
    return listed(list(pairs))
