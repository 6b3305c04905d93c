"""A basis of superoperators with its correspondence table, and all that follows from the table."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from sympy import Expr, S, Symbol

from thirdquant_sym.algebra.liouvillian import SIDES
from thirdquant_sym.algebra.weyl import Algebra, Polynomial, Substitution
from thirdquant_sym.phase_space.differential import MODE, component, rescaling


@dataclass(frozen=True, repr=False)
class Basis:
    """One file of `rules/`. Each tuple has an entry for each generator of `algebra`.

    Attributes:
        definitions: the superoperators as left and right multiplications.
        distribution: what they do to the distribution.
        characteristic: what they do to its characteristic function.
        functions: the LaTeX of those two functions.
        convention: the name under which the table applies as written, if α is not the eigenvalue of a in it.
        weight: the integral of the distribution of one mode.
        independent: α* is replaced by a variable of its own.
        parameters: those of the table itself, such as s.
    """

    name: str
    title: str
    algebra: Algebra
    definitions: tuple[Polynomial, ...]
    distribution: tuple[Polynomial, ...]
    characteristic: tuple[Polynomial, ...]
    functions: tuple[str, str]
    convention: str = ""
    weight: Expr = S.One
    independent: bool = False
    parameters: tuple[Symbol, ...] = ()

    def __repr__(self) -> str:
        return f"<rules for {self.name}: {', '.join(self.algebra.names)}>"

    @cached_property
    def to_superoperators(self) -> Substitution:
        """The definitions, inverted."""
        return Substitution(tuple(self._expanded(SIDES.generator(k, MODE), self.definitions) for k in range(4)))

    @cached_property
    def to_distribution(self) -> Substitution:
        """The table applied after `to_superoperators`, as one step."""
        return Substitution(tuple(map(Substitution(self.distribution), self.to_superoperators.images)))

    @cached_property
    def to_characteristic(self) -> Substitution:
        """The same for the table's last column."""
        return Substitution(tuple(map(Substitution(self.characteristic), self.to_superoperators.images)))

    @cached_property
    def from_distribution(self) -> tuple[Polynomial, ...]:
        """The superoperators that act as ∂_α, ∂_α*, α and α*."""
        differential = self.distribution[0].algebra
        return tuple(self._expanded(differential.generator(k, MODE), self.distribution) for k in range(4))

    def _expanded(self, linear: Polynomial, images: tuple[Polynomial, ...]) -> Polynomial:
        """Write X = Σ xᵢ gᵢ, given the images of the gᵢ. The commutator with gᵢ's partner picks out xᵢ."""
        return self.algebra.sum(
            self.algebra.generator(i, MODE) * (linear.commutator(images[j]).coefficients.get((), S.Zero) / commutator)
            for first, second, value in self.algebra.pairs
            for i, j, commutator in ((second, first, value), (first, second, -value))
        )

    @cached_property
    def scale(self) -> Expr:
        """α over the eigenvalue of a."""
        return 1 / component(self.to_distribution.images[1], 2)

    @cached_property
    def vacuum(self) -> Expr:
        """⟨|α|²⟩/scale² in the vacuum, which is the v of aρ ↔ (α/scale + v·scale·∂_α*)F."""
        return component(self.to_distribution.images[1], 1) / self.scale

    @cached_property
    def fourier_factor(self) -> Expr:
        """The k of χ(η) ∝ ∫ d²α F exp[k(ηα* − η*α)]."""
        return component(Substitution(self.characteristic)(self.from_distribution[0]), 3)

    @cached_property
    def standard(self) -> "Basis":
        """The table in the standard convention: α is the eigenvalue of a, ∫F = 1, and χ(η) = ⟨exp(ηα* − η*α)⟩."""
        if not self.convention:
            return self
        return replace(
            self,
            distribution=tuple(map(rescaling(self.scale), self.distribution)),
            characteristic=tuple(map(rescaling(1 / (self.fourier_factor * self.scale)), self.characteristic)),
            convention="",
            weight=S.One,
        )

    def with_values(self, values: Mapping[Symbol, Expr]) -> "Basis":
        """The table with its own parameters renamed or set."""

        def column(entries: tuple[Polynomial, ...]) -> tuple[Polynomial, ...]:
            return tuple(entry.map_scalars(lambda unit: unit.xreplace(values)) for entry in entries)

        pairs = tuple((i, j, value.xreplace(values)) for i, j, value in self.algebra.pairs)
        free = {symbol for p in self.parameters for symbol in values.get(p, p).free_symbols}
        return replace(
            self,
            algebra=Algebra(self.algebra.names, pairs),
            definitions=column(self.definitions),
            distribution=column(self.distribution),
            characteristic=column(self.characteristic),
            weight=self.weight.xreplace(values),
            parameters=tuple(sorted(free, key=str)),
        )
