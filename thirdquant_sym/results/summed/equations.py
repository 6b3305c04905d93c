"""The third-quantized form and the phase-space equations, for any number of modes."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

from sympy import Expr, IndexedBase, Mul, Symbol

from thirdquant_sym.algebra.names import Letters, identifier, latex_name
from thirdquant_sym.algebra.symbols import superoperator_latex
from thirdquant_sym.algebra.weyl import Polynomial, Word
from thirdquant_sym.errors import Refusal
from thirdquant_sym.model.model import Model
from thirdquant_sym.model.summed_model import SummedModel
from thirdquant_sym.phase_space.basis import Basis
from thirdquant_sym.phase_space.differential import derivatives_last
from thirdquant_sym.phase_space.summed import (
    Projection,
    Variable,
    coefficient_of,
    generic_modes,
    order_of,
    species_label,
)
from thirdquant_sym.phase_space.transport import NotConserved, Term
from thirdquant_sym.results.fokker_planck import FokkerPlanck
from thirdquant_sym.results.summed.base import SummedResult, Variables
from thirdquant_sym.results.third_quantized import ThirdQuantized
from thirdquant_sym.sums.coincidences import applied
from thirdquant_sym.sums.groups import as_sums, groups, indexed_terms
from thirdquant_sym.sums.places import site_of
from thirdquant_sym.typeset.document import Applied, Block, Equation, Style, Sum
from thirdquant_sym.typeset.operators import STATE, superoperator_sum, variables_first_sum
from thirdquant_sym.typeset.sums import summed


class TermSum(NamedTuple):
    """Some `terms` under one Σ. Each of its `limits` is (index, first, last), as sympy's `Sum` takes them."""

    limits: tuple[tuple[Expr, Expr, Expr], ...]
    terms: tuple[Term, ...]


@dataclass(frozen=True, repr=False)
class SummedThirdQuantized(SummedResult):
    """∂ₜ|ρ⟫ = L|ρ⟫ for any number of modes.

    Example:
        >>> chain.third_quantized("P").subs(N=2) == chain.subs(N=2).third_quantized("P")
        True
    """

    _basis: Basis

    def _ordinary(self, model: Model) -> ThirdQuantized:
        return ThirdQuantized.of(model, self._basis)

    @cached_property
    def _polynomial(self) -> Polynomial:
        return applied(self._basis.to_superoperators, self._model.lattice, self._model.liouvillian)

    @cached_property
    def _names(self) -> Variables:
        return Variables(self._model, Projection(self._basis))

    def as_expr(self) -> Expr:
        """L as a sympy `Sum` of noncommuting `Indexed` superoperators.

        Example:
            >>> import sympy
            >>> chain.third_quantized("P").as_expr().has(sympy.Sum)
            True
        """

        def factor(name: str, mode: str) -> Expr:
            site, latex = site_of(mode), superoperator_latex(name, species_label(mode, self._model))
            if site is None:
                return Symbol(latex, commutative=False)
            return IndexedBase(latex, commutative=False)[self._names.labels.value(site.position)]

        def product(word: Word) -> Expr:
            names = self._basis.algebra.names
            return Mul(*(factor(name, mode) ** n[k] for k, name in enumerate(names) for mode, n in word))

        return as_sums(self._polynomial, self._names.labels, product)

    def _blocks(self, style: Style) -> list[Block]:
        def inside(polynomial: Polynomial, modes: dict[str, str]) -> Sum:
            return superoperator_sum(polynomial, list(modes), list(map(self._names.subscript, modes.values())))

        right = Applied(summed(self._polynomial, self._names.labels, inside), STATE)
        return [Equation(rf"\partial_{{t}}{STATE}", right, f"superoperators-{self._basis.name}")]

    def _data(self) -> dict[str, Any]:
        labels, names = self._names.labels, self._basis.algebra.names

        def factor(k: int, mode: str, power: int) -> dict[str, Any]:
            site = site_of(mode)
            own = identifier(labels.name(site.species) if site else mode)
            return {"name": names[k], "mode": own, "site": site and labels.value(site.position), "power": power}

        def term(word: Word, coefficient: Expr) -> dict[str, Any]:
            factors = [factor(k, mode, n[k]) for k in range(4) for mode, n in word if n[k]]
            return {"factors": factors, "coefficient": coefficient}

        sums = [
            {"limits": list(map(labels.limits, g.bounds)), "terms": [term(*t) for t in indexed_terms(g, labels)]}
            for g in groups(self._polynomial, labels.lattice, tight=True)
        ]
        return {"sums": sums}


@dataclass(frozen=True, repr=False)
class SummedFokkerPlanck(SummedResult):
    """The equation of a distribution for any number of modes, to every order. It has `sums` in place of `terms`.

    Example:
        >>> chain.fokker_planck("W").order
        2
    """

    _projection: Projection

    @classmethod
    def of(cls, model: SummedModel, projection: Projection) -> "SummedFokkerPlanck":
        """With what its variables stand for."""
        equation = cls(model, projection, assumptions=Variables(model, projection).sentences(), origin=model.origin)
        _ = equation._operator
        return equation

    def _ordinary(self, model: Model) -> FokkerPlanck:
        basis, real, characteristic = self._projection.basis, self._projection.real, self._projection.characteristic
        return FokkerPlanck.of(model, basis, basis.convention or "standard", real, characteristic)

    @cached_property
    def _operator(self) -> Polynomial:
        return self._projection.operator(self._model)

    def _names(self, free: int = 0) -> Variables:
        return Variables(self._model, self._projection, free)

    @property
    def variables(self) -> tuple[Expr, ...]:
        """A symbol for each mode without an index, and an `IndexedBase` for each species; then their conjugates.

        Example:
            >>> chain.fokker_planck().variables
            (alpha, alpha^*)
        """
        return self._names().listed

    @property
    def order(self) -> int:
        """The highest number of derivatives in a term.

        Example:
            >>> chain.subs(kappa=0).fokker_planck("W").order
            1
        """
        return max(map(order_of, self._operator.coefficients), default=0)

    @cached_property
    def sums(self) -> tuple[TermSum, ...]:
        """The right-hand side: each sum with its limits and its terms ∂^derivative [coefficient · monomial · F].

        Example:
            >>> [own.limits for own in chain.fokker_planck("P").sums]
            [((j, 1, N),), ((j, 1, N - 1),), ((j, 2, N),)]
        """
        names = self._names()

        def term(word: Word, coefficient: Expr) -> Term:
            powers = [{names.variable(m, k): n[at + k] for m, n in word for k in (0, 1) if n[at + k]} for at in (0, 2)]
            return Term(powers[0], powers[1], coefficient)

        return tuple(
            TermSum(tuple(map(names.labels.limits, g.bounds)), tuple(term(*t) for t in indexed_terms(g, names.labels)))
            for g in groups(self._operator, self._model.lattice, tight=True)
        )

    def _coefficient(self, *variables: Variable) -> Polynomial:
        if self._projection.characteristic:
            raise Refusal("a characteristic function has no drift, diffusion or current. Ask the distribution.")
        if not self._model.physical:
            raise Refusal(NotConserved())
        return coefficient_of(self._operator, variables, self._model.lattice)

    @cached_property
    def _velocity(self) -> dict[Variable, Polynomial]:
        return {(mode, k): -self._coefficient((mode, k)) for k in (0, 1) for mode in generic_modes(self._model)}

    @cached_property
    def _diffusion(self) -> dict[tuple[Variable, Variable], Polynomial]:
        rows, columns = ([(mode, k) for k in (0, 1) for mode in generic_modes(self._model, n)] for n in (0, 1))
        pairs = ((rows[i], columns[j]) for i, j in combinations_with_replacement(range(len(rows)), 2))
        return {pair: entry for pair in pairs if groups(entry := self._coefficient(*pair), self._model.lattice, False)}

    @property
    def velocity(self) -> dict[Expr, Expr]:
        """The A of ∂ₜF = −Σ ∂ᵢ[Aᵢ F] + Σ ∂ᵢ∂ⱼ[Dᵢⱼ F] + …, for each variable on a site j. Beyond an open end α is 0.

        Example:
            >>> list(chain.subs(J=0, omega=0).fokker_planck().velocity.items())[0]
            (alpha[j], -kappa*alpha[j]/2)
        """
        names = self._names(1)
        return {names.variable(*own): names.expression(value) for own, value in self._velocity.items()}

    @property
    def diffusion(self) -> dict[tuple[Expr, Expr], Expr]:
        """The entries of the symmetric D that do not vanish, each pair of species once.

        Example:
            >>> chain.fokker_planck("Q").diffusion
            {(alpha[j], alpha^*[k]): kappa*KroneckerDelta(j, k)/2}
        """
        names = self._names(2)
        return {(names.variable(*x), names.variable(*y)): names.expression(d) for (x, y), d in self._diffusion.items()}

    def _latex_of(self, variable: Variable) -> str:
        return latex_name(self._names(2).space([variable[0]]).variables[variable[1]])

    @property
    def _function(self) -> str:
        return self._names(1).space(generic_modes(self._model)).function

    def _is_shown(self, row: int, style: Style) -> bool:
        """Whether the equation of a mode's first or second variable is more than the conjugate of another."""
        return not (row and style.fold) or self._projection.real or self._projection.basis.independent

    def _blocks(self, style: Style) -> list[Block]:
        names, kind = self._names(), "characteristic" if self._projection.characteristic else "fokker-planck"
        if self._projection.characteristic:
            operator = applied(derivatives_last, self._model.lattice, self._operator)
            right = summed(operator, names.labels, lambda p, modes: variables_first_sum(p, names.space(modes)))
        else:
            right = names.written(self._operator, style.fold)
        label = f"{kind}-{self._projection.basis.name}"
        return [Equation(rf"\partial_{{t}} {self._function}", Applied(right, self._function), label)]

    def _transport_blocks(self, style: Style) -> list[Block]:
        letter, name, latex = Letters(self.parameters)("D"), self._projection.basis.name, self._latex_of
        blocks: list[Block] = [
            Equation(rf"\mathcal{{A}}_{{{latex(z)}}}", self._names(1).written(value), f"drift-{name}-{k}")
            for k, (z, value) in enumerate(self._velocity.items(), 1)
            if self._is_shown(z[1], style)
        ]
        return blocks + [
            Equation(f"{letter}_{{{latex(x)},{latex(y)}}}", self._names(2).written(value), f"diffusion-{name}-{k}")
            for k, ((x, y), value) in enumerate(self._diffusion.items(), 1)
            if self._is_shown(x[1], style)
        ]

    def _transport_data(self) -> dict[str, Any]:
        velocity = [{"variable": z, "value": value} for z, value in self.velocity.items()]
        diffusion = [{"variables": pair, "value": value} for pair, value in self.diffusion.items()]
        return {"by_site": {"velocity": velocity, "diffusion": diffusion}}

    def _data(self) -> dict[str, Any]:
        sums = [{"limits": own.limits, "terms": list(map(vars, own.terms))} for own in self.sums]
        return {"variables": self.variables, "sums": sums}
