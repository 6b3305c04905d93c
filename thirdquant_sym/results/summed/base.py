"""What the results with a symbolic number of modes share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from sympy import Basic, Expr, IndexedBase, Mul

from thirdquant_sym.algebra.phase_space import PhaseSpace
from thirdquant_sym.algebra.weyl import Polynomial, Word
from thirdquant_sym.model.model import Model
from thirdquant_sym.model.summed_model import SummedModel
from thirdquant_sym.phase_space.summed import Projection, generic_modes, species_label
from thirdquant_sym.results.model_text import model_assumptions
from thirdquant_sym.results.result import Result
from thirdquant_sym.results.variables_text import joined, meaning_of, transform_of
from thirdquant_sym.sums.groups import as_sums
from thirdquant_sym.sums.labels import Labels
from thirdquant_sym.sums.places import site_of
from thirdquant_sym.typeset.document import Sum
from thirdquant_sym.typeset.operators import differential_sum
from thirdquant_sym.typeset.sums import summed


@dataclass(frozen=True, repr=False)
class SummedResult(Result):
    """A result for any number of modes. With that number, `subs` gives the ordinary result."""

    _model: SummedModel

    def _ordinary(self, model: Model) -> Result:
        """The same result of a model that is written out."""
        raise NotImplementedError

    @property
    def parameters(self) -> tuple[Expr, ...]:
        """The free parameters and the limits. Those with an index are given as an `IndexedBase`.

        Example:
            >>> chain.fokker_planck().parameters
            (J, N, kappa, omega)
        """
        return self._model.parameters

    def _values(self) -> list[Basic]:
        return list(self._model.liouvillian.units)

    def subs(self, *replacements: Any, **named: Any) -> Any:
        """The result for some values. With a number of modes it is what the model that is written out gives.

        Raises:
            Refusal: a name is no parameter, or a value is not one that its parameter may take.

        Example:
            >>> chain.fokker_planck("W").subs(N=3) == chain.subs(N=3).fokker_planck("W")
            True
        """
        model = self._model.substituted(replacements, named)
        return self._ordinary(model) if isinstance(model, Model) else replace(self, _model=model)

    def lambdify(self, *arguments: Expr | str) -> Callable[..., Any]:
        """Refused: an array needs the number of modes, which `subs` gives.

        Example:
            >>> callable(chain.fokker_planck().subs(N=2).lambdify())
            True
        """
        raise self._model.needs_size

    def _stated(self) -> tuple[str, ...]:
        return joined([*model_assumptions(self._model), *self.assumptions])


@dataclass(frozen=True)
class Variables:
    """The variables of a representation on formal sites, on a page and in sympy. `free` indices are not summed."""

    model: SummedModel
    projection: Projection
    free: int = 0

    @cached_property
    def labels(self) -> Labels:
        """The letters of the indices."""
        free: dict[str, str] = {}
        for limit in dict.fromkeys(self.model.lattice.limit_of.values()):
            for k in range(self.free):
                free[f"{limit}#f{k}"] = Labels(self.model.lattice, free).letter(f"{limit}#0")
        return Labels(self.model.lattice, free)

    def subscript(self, mode: str) -> str:
        """`j+1`, or `b,j+1` where there are several species."""
        site = site_of(mode)
        position = self.labels.position(site.position) if site else ""
        return ",".join(filter(None, [species_label(mode, self.model), position]))

    def space(self, modes: dict[str, str] | Sequence[str]) -> PhaseSpace:
        """Of some formal modes, or of those that `typeset.sums.shown` gives."""
        if not isinstance(modes, dict):
            modes = {self.labels.site(site) if (site := site_of(mode)) else mode: mode for mode in modes}
        return self.projection.space(self.model, list(modes), list(map(self.subscript, modes.values())))

    def written(self, operator: Polynomial, fold: bool = False) -> Sum:
        """A differential operator, or a polynomial in the variables."""
        return summed(operator, self.labels, lambda own, modes: differential_sum(own, self.space(modes), fold))

    @cached_property
    def bases(self) -> dict[str, tuple[Expr, Expr]]:
        """The two variables of each mode without an index, and the two `IndexedBase`s of each species."""
        modes = generic_modes(self.model)
        names = self.projection.space(self.model, modes, [species_label(mode, self.model) for mode in modes]).variables
        found = {}
        for k, mode in enumerate(modes):
            site, (u, v) = site_of(mode), names[k :: len(modes)]
            found[site.species if site else mode] = (IndexedBase(u), IndexedBase(v)) if site else (u, v)
        return found

    @property
    def listed(self) -> tuple[Expr, ...]:
        """The first variable of each, and then the second."""
        return tuple(pair[k] for k in (0, 1) for pair in self.bases.values())

    def variable(self, mode: str, k: int) -> Expr:
        """One of the two variables of a formal mode, in sympy."""
        site = site_of(mode)
        return self.bases[site.species][k][self.labels.value(site.position)] if site else self.bases[mode][k]

    def expression(self, polynomial: Polynomial) -> Expr:
        """A polynomial in the variables, in sympy."""

        def monomial(word: Word) -> Expr:
            return Mul(*(self.variable(mode, k) ** powers[2 + k] for mode, powers in word for k in (0, 1)))

        return as_sums(polynomial, self.labels, monomial)

    def sentences(self) -> tuple[str, ...]:
        """What the variables stand for, and the definition of a characteristic function."""
        modes = [*generic_modes(self.model), generic_modes(self.model, 1)[len(self.model.modes)]]
        basis, plain = self.projection.basis, replace(self.projection, characteristic=False)
        space = Variables(self.model, plain, 2).space(modes)
        meaning = meaning_of(basis, space, by_axes=False, each=True)
        if not self.projection.characteristic:
            return (meaning,)
        return meaning, transform_of(basis, space, replace(self, free=2).space(modes))
