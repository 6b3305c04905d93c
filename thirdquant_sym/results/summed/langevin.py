"""Itô equations and the mean field, for any number of modes."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sympy import Expr, S

from thirdquant_sym.algebra.names import latex_name, unused_symbol
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.errors import Refusal, TooLarge
from thirdquant_sym.model.model import Model
from thirdquant_sym.phase_space.differential import DIFFERENTIAL
from thirdquant_sym.phase_space.rules import built_in
from thirdquant_sym.phase_space.summed import Projection, Variable, generic_modes, order_of
from thirdquant_sym.results.fokker_planck import FokkerPlanck
from thirdquant_sym.results.langevin import Increments, Langevin
from thirdquant_sym.results.mean_field import MeanField
from thirdquant_sym.results.summed.base import SummedResult
from thirdquant_sym.results.summed.equations import SummedFokkerPlanck
from thirdquant_sym.sums.canonical import assembled
from thirdquant_sym.sums.groups import groups
from thirdquant_sym.sums.lattice import pieces
from thirdquant_sym.sums.places import Relation, site_of
from thirdquant_sym.typeset.assumptions import listed
from thirdquant_sym.typeset.document import Applied, Block, Equation, Formula, Paragraph, Style, Sum
from thirdquant_sym.typeset.sums import shown


@dataclass(frozen=True, repr=False)
class SummedLangevin(SummedResult):
    """dz = drift dt + dξ on each site, in Itô's sense, with dξ dξ′ = 2D dt.

    Where each mode has a noise of its own, that is printed in Wiener increments.

    Raises:
        Refusal: the equation has derivatives above the second that may not be dropped, or no real noise gives it.

    Example:
        >>> chain.langevin("Q").correlations
        {(alpha[j], alpha^*[k]): kappa*KroneckerDelta(j, k)}
    """

    _projection: Projection
    _truncate: bool = False

    def __post_init__(self) -> None:
        if self._pde.order > 2 and not self._truncate:
            cause = f"the equation has derivatives of order {self._pde.order}, and Itô equations hold up to order 2."
            raise Refusal(f"{cause} Use --truncate (in Python, truncate=True), or try --rep positive-P.")
        if self._own_noises is None:
            with suppress(TooLarge):  # two sites show a diffusion that is never positive
                self._ordinary(self._model.of_size(2))

    def _ordinary(self, model: Model) -> Langevin:
        pde = self._pde._ordinary(model)
        return Langevin(pde, self._truncate, assumptions=pde.assumptions, origin=pde.origin)

    @cached_property
    def _pde(self) -> SummedFokkerPlanck:
        return SummedFokkerPlanck.of(self._model, self._projection)

    @property
    def drift(self) -> dict[Expr, Expr]:
        """For each variable on a site j. Beyond an open end, a variable is 0.

        Example:
            >>> list(chain.subs(J=0, omega=0).langevin().drift.values())[0]
            -kappa*alpha[j]/2
        """
        return self._pde.velocity

    @property
    def correlations(self) -> dict[tuple[Expr, Expr], Expr]:
        """dξ dξ′/dt for each pair of variables for which that does not vanish.

        Example:
            >>> chain.langevin("P").correlations
            {}
        """
        return {pair: 2 * entry for pair, entry in self._pde.diffusion.items()}

    @cached_property
    def _own_noises(self) -> dict[str, Langevin] | None:
        """The noise of each mode by itself; None if that of one depends on another, or is shared with it."""
        lattice, names, noises = self._model.lattice, self._pde._names(1), {}
        second = Polynomial(DIFFERENTIAL, (term for term in self._pde._operator.terms if order_of(term[0]) == 2))
        if any(len(term.word) > 1 for group in groups(second, lattice, False) for term in group.terms):
            return None
        for mode in generic_modes(self._model):
            site, own = site_of(mode), []
            for piece in (piece for piece in pieces(second) if len(piece.word) == 1):
                other = site_of(piece.word[0][0])
                if site and other and site.species == other.species:
                    own.append(piece.under(Relation("same", site.position, other.position)))
                elif piece.word[0][0] == mode:
                    own.append(piece)
            found = groups(assembled(DIFFERENTIAL, own, lattice), lattice, False)
            if any(group.bounds for group in found):
                return None
            here = [term._replace(word=((mode, term.word[0][1]),)) for group in found for term in group.terms]
            noises[mode] = Langevin(FokkerPlanck(shown(DIFFERENTIAL, here, names.labels)[0], names.space([mode])))
        return noises

    def _blocks(self, style: Style) -> list[Block]:
        pde, name, blocks = self._pde, self._projection.basis.name, list[Block]()
        names, noises, taken = pde._names(1), self._own_noises or {}, list(self.parameters)
        pair = not self._projection.real
        increments = {
            mode: Increments(own._noise[0], taken, pair, names.subscript(mode)) for mode, own in noises.items()
        }
        for k, ((mode, row), velocity) in enumerate(pde._velocity.items(), 1):
            if pde._is_shown(row, style):
                drift = names.written(velocity)
                terms: list[tuple[Expr, Formula]] = [(S.One, (drift, r"\,dt"))] if drift.terms else []
                terms += increments[mode].terms(row) if noises else [(S.One, self._noise_of((mode, row)))]
                blocks.append(Equation(f"d{pde._latex_of((mode, row))}", Sum(tuple(terms)), f"langevin-{name}-{k}"))
        others = "" if pde._is_shown(1, style) else "and the complex conjugates, "
        if noises:
            first, *further = [own.meaning() for own in increments.values() if own.groups] or [
                increments[mode].meaning()
            ]
            likewise = "".join(f" Likewise, {meaning.partition('where ')[2]}" for meaning in further)
            conditions = [condition for noise in noises.values() for condition in noise.conditions]
            where = f" The noise is real where {listed(conditions)}." if conditions else ""
            blocks.append(Paragraph(others + first + likewise + where))
        else:
            blocks += [Paragraph(f"{others}in Itô's sense. The products of the noises that do not vanish are")]
            blocks += self._correlation_blocks(style)
        return blocks + self._discarded_blocks(style)

    def _noise_of(self, variable: Variable) -> str:
        letter = latex_name(unused_symbol(["xi", "zeta", "eta"], self.parameters))
        return f"d{letter}_{{{self._pde._latex_of(variable)}}}"

    def _correlation_blocks(self, style: Style) -> list[Block]:
        pde, basis, blocks = self._pde, self._projection.basis, list[Block]()
        for k, ((x, y), entry) in enumerate(pde._diffusion.items(), 1):
            if pde._is_shown(x[1], style):
                right = pde._names(2).written(entry * 2), r"\,dt"
                label = f"langevin-{basis.name}-noise-{k}"
                blocks.append(Equation(rf"{self._noise_of(x)}\,{self._noise_of(y)}", right, label))
        return blocks if basis.independent else [*blocks, Paragraph("Such a noise exists where that is positive.")]

    def _discarded_blocks(self, style: Style) -> list[Block]:
        pde, function = self._pde, self._pde._function
        if pde.order <= 2:
            return []
        higher = Polynomial(DIFFERENTIAL, (term for term in pde._operator.terms if order_of(term[0]) > 2))
        dropped = Applied(pde._names().written(higher, style.fold), function)
        return [
            Paragraph(rf"This is an approximation. Dropped from $\partial_{{t}} {function}$:"),
            Equation(dropped, label=f"langevin-{self._projection.basis.name}-discarded"),
        ]

    def _data(self) -> dict[str, Any]:
        higher = [(own.limits, [vars(term) for term in own.terms if term.order > 2]) for own in self._pde.sums]
        by_site = {
            "drift": [{"variable": z, "value": value} for z, value in self.drift.items()],
            "correlations": [{"variables": pair, "value": value} for pair, value in self.correlations.items()],
            "discarded": [{"limits": limits, "terms": terms} for limits, terms in higher if terms],
        }
        return {"variables": self._pde.variables, "representation": self._projection.basis.name, "by_site": by_site}


@dataclass(frozen=True, repr=False)
class SummedMeanField(SummedResult):
    """The classical equations dα_j/dt = A_j(α, α*) for any number of modes. Fixed points need that number.

    Example:
        >>> chain.subs(J=0, omega=0).mean_field().equations
        {alpha[j]: -kappa*alpha[j]/2}
    """

    def _ordinary(self, model: Model) -> MeanField:
        return MeanField.of(model)

    @cached_property
    def _pde(self) -> SummedFokkerPlanck:
        return SummedFokkerPlanck.of(self._model, Projection(built_in("P")))

    @property
    def equations(self) -> dict[Expr, Expr]:
        """dα/dt for each amplitude on a site j. Beyond an open end, an amplitude is 0.

        Example:
            >>> list(chain.mean_field().equations)
            [alpha[j]]
        """
        return dict(list(self._pde.velocity.items())[: len(generic_modes(self._model))])

    def _blocks(self, style: Style) -> list[Block]:
        pde, modes = self._pde, generic_modes(self._model)
        mode = latex_name(pde._names(1).space(modes).modes[0])
        sentence = "In this approximation each normally ordered average is factorised"
        blocks: list[Block] = [
            Paragraph(rf"{sentence}, and ${pde._latex_of((modes[0], 0))}$ is $\langle {mode}\rangle$.")
        ]
        for k, own in enumerate(modes, 1):
            right = pde._names(1).written(pde._velocity[own, 0])
            blocks.append(Equation(rf"\partial_{{t}}{pde._latex_of((own, 0))}", right, f"mean-field-{k}"))
        return blocks

    def _data(self) -> dict[str, Any]:
        by_site = {"equations": [{"variable": z, "value": value} for z, value in self.equations.items()]}
        omitted = str(self._model.needs_size)
        return {"variables": self._pde.variables, "by_site": by_site, "fixed_points": None, "omitted": omitted}
