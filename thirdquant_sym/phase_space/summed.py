"""The equations on phase space of a model whose sums stay sums, and their drift and diffusion site by site."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from math import factorial

from sympy import S, Symbol

from thirdquant_sym.algebra.names import latex_name
from thirdquant_sym.algebra.phase_space import PhaseSpace, mode_variables
from thirdquant_sym.algebra.quadratures import customary
from thirdquant_sym.algebra.weyl import Polynomial, Word
from thirdquant_sym.errors import Refusal
from thirdquant_sym.model.summed_model import SummedModel
from thirdquant_sym.phase_space.basis import Basis
from thirdquant_sym.phase_space.differential import DIFFERENTIAL, real_fourier, to_quadratures
from thirdquant_sym.phase_space.project import NoRealQuadratures, phase_space
from thirdquant_sym.stored import Stored
from thirdquant_sym.sums.canonical import assembled
from thirdquant_sym.sums.coincidences import applied
from thirdquant_sym.sums.lattice import Lattice, pieces, word_of
from thirdquant_sym.sums.places import Position, Relation, Site, name_of_template, site_of

Variable = tuple[str, int]
"""A formal mode, and which of its two variables is meant."""


@dataclass(frozen=True)
class Projection(Stored):
    """A representation, and the variables that were asked for."""

    basis: Basis
    real: bool = False
    characteristic: bool = False

    def operator(self, model: SummedModel) -> Polynomial:
        """The differential operator."""
        if self.real and self.basis.independent:
            raise Refusal(NoRealQuadratures(self.basis.name))
        if self.real and not model.customary:
            raise model.needs_size
        return applied(self._projected, model.lattice, model.liouvillian)

    def _projected(self, liouvillian: Polynomial) -> Polynomial:
        if not self.real:
            return (self.basis.to_characteristic if self.characteristic else self.basis.to_distribution)(liouvillian)
        operator = to_quadratures(customary(S.One), self.basis.scale)(self.basis.to_distribution(liouvillian))
        return real_fourier(operator) if self.characteristic else operator

    def space(self, model: SummedModel, modes: Sequence[str], labels: Sequence[str]) -> PhaseSpace:
        """The variables of some modes, with these subscripts. Their letter is the same whichever modes they are."""
        names = [*map(latex_name, model.scalars), *(family.template for family in model.families.values())]
        stems = {name.partition("_")[0] for name in names}
        taken = [Symbol(f"{stem}_{{{label}}}" if label else stem) for stem in stems for label in labels]
        space = phase_space(self.basis, tuple(modes), [*taken, *model.scalars], self.characteristic, labels)
        if not self.real:
            return space
        pairs = [("u", "v"), (r"\mu", r"\nu")] if self.characteristic else [("x", "p"), ("q", "p"), ("X", "Y")]
        variables = mode_variables(pairs, modes, taken, labels=labels, real=True)
        return replace(space, variables=variables, real=True, scale=2 * customary(S.One)[0][0])


def generic_modes(model: SummedModel, index: int = 0) -> list[str]:
    """Each species at an index that is not summed, and each mode without an index."""
    sites = (Site(species, Position(f"{limit}#f{index}")) for species, limit in model.lattice.species)
    return [*model.modes, *(site.mode for site in sites), *_beyond(model)]


def _beyond(model: SummedModel) -> list[str]:
    """The modes that are named outright and lie outside the range of their species, as a central a₀ does."""
    found = []
    for site in filter(None, map(site_of, sorted(model.liouvillian.modes))):
        own, (base, offset) = model.lattice.ranges[model.lattice.limit_of[site.species]], site.position
        if not own.closed and not site.position.is_index and (offset > own.last if base else offset < own.first):
            found.append(site.mode)
    return found


def species_label(mode: str, model: SummedModel) -> str:
    """What tells a mode from those of other species in a subscript; nothing, if there are no others."""
    if len(model.modes) + len(model.lattice.species) == 1:
        return ""
    site = site_of(mode)
    letter, _, label = latex_name(name_of_template(site.species) if site else mode).partition("_")
    return f"{letter} {label[1:-1]}".strip() if "\\" in letter else letter + label[1:-1]


def order_of(word: Word) -> int:
    """The number of derivatives."""
    return sum(powers[0] + powers[1] for _, powers in word)


def coefficient_of(operator: Polynomial, variables: Sequence[Variable], lattice: Lattice) -> Polynomial:
    """The symmetric C of Σ ∂₁…∂ₙ C_{1…n}, for these n variables: −A for one, and D for two."""
    found = []
    for piece in (piece for piece in pieces(operator) if order_of(piece.word) == len(variables)):
        derivatives = [(mode, k) for mode, powers in piece.word for k in (0, 1) for _ in range(powers[k])]
        word = word_of((mode, (0, 0, *powers[2:])) for mode, powers in piece.word)
        rest = piece._replace(word=word, number=piece.number / factorial(len(variables)))
        for order in permutations(derivatives):
            deltas = [_delta(own, wanted) for own, wanted in zip(order, variables, strict=True)]
            if None not in deltas:
                found.append(rest.under(*(relation for delta in deltas for relation in delta or ())))
    return assembled(DIFFERENTIAL, found, lattice)


def _delta(own: Variable, wanted: Variable) -> list[Relation] | None:
    """The conditions under which two variables are one; None if they never are."""
    x, y = site_of(own[0]), site_of(wanted[0])
    if x and y and own[1] == wanted[1] and x.species == y.species:
        return [Relation("same", x.position, y.position)]
    return [] if own == wanted else None
