"""The Itô equations dz = A dt + B dW that a Fokker-Planck equation stands for, with BBᵀ = 2D."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy
from sympy import Add, Expr, I, ImmutableMatrix, S, Symbol

from thirdquant_sym.algebra.matrices import sparse_matrix
from thirdquant_sym.algebra.names import latex_name, unused_symbol
from thirdquant_sym.algebra.scalars import TIME, Conjugation
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.errors import Refusal
from thirdquant_sym.phase_space.noise import Column, complex_noise, real_noise
from thirdquant_sym.results.fokker_planck import FokkerPlanck, Term
from thirdquant_sym.results.result import Result
from thirdquant_sym.typeset.assumptions import listed
from thirdquant_sym.typeset.document import Applied, Block, Equation, Formula, Paragraph, Style, Sum
from thirdquant_sym.typeset.operators import differential_sum, gathered
from thirdquant_sym.typeset.render import formula

_SHORT = 120  # characters of LaTeX under a root that is never broken across lines


@dataclass(frozen=True, repr=False)
class Langevin(Result):
    """dz = drift dt + noise dW, in Itô's sense, for M independent real Wiener increments dW.

    `MasterEquation.langevin` makes one.

    Raises:
        Refusal: the equation has derivatives above the second that may not be dropped, or no real noise gives it.

    Example:
        >>> ito = cavity.langevin("P")
        >>> (ito.noise * ito.noise.T).expand() == 2 * cavity.fokker_planck("P").diffusion
        True
    """

    _pde: FokkerPlanck
    _truncate: bool = False

    def __post_init__(self) -> None:
        if self.discarded and not self._truncate:
            raise Refusal(
                f"the equation for {self._pde._space.name} has derivatives of order {self._pde.order}, and Itô "
                "equations hold only up to order 2. Use --truncate (in Python, truncate=True) to drop the others"
                + ("." if self._pde._space.independent else ", or try --rep positive-P.")
            )
        _ = self._noise

    @property
    def variables(self) -> tuple[Symbol, ...]:
        """z: α₁…α_N and then α₁*…α_N*, or α₁⁺…α_N⁺ in positive-P; or the quadratures.

        Example:
            >>> cavity.langevin(quadratures=True).variables
            (x, p)
        """
        return self._pde.variables

    _variables = variables

    @property
    def drift(self) -> ImmutableMatrix:
        """The column A.

        Example:
            >>> cavity.subs(kappa=0).langevin(quadratures=True).drift.T
            Matrix([[omega*p, -omega*x]])
        """
        return self._pde.velocity

    @cached_property
    def noise(self) -> ImmutableMatrix:
        """The 2N×M matrix B.

        Example:
            >>> cavity.subs(kappa=2, nbar=0).langevin(quadratures=True).noise
            Matrix([
            [1, 0],
            [0, 1]])
        """
        columns = self._noise[0]
        entries = {(j, m): sympy.sqrt(c.variance) * u for m, c in enumerate(columns) for j, u in c.direction.items()}
        return sparse_matrix(len(self.variables), len(columns), entries)

    @property
    def conditions(self) -> tuple[Expr, ...]:
        """The relations under which the noise is real, so that α* stays the conjugate of α. Positive-P needs none.

        Example:
            >>> cavity.subs(kappa=1).langevin("P").conditions
            (nbar >= 0,)
        """
        return tuple(self._noise[1])

    @property
    def discarded(self) -> tuple[Term, ...]:
        """The terms of the exact equation with more than two derivatives.

        Example:
            >>> a = modes("a")
            >>> [term.order for term in MasterEquation(a.dag() ** 2 * a**2).langevin(truncate=True).discarded]
            [3, 3]
        """
        return tuple(term for term in self._pde.terms if term.order > 2)

    @cached_property
    def _noise(self) -> tuple[list[Column], list[Expr]]:
        space, diffusion = self._pde._space, self._pde.diffusion
        if space.independent:
            return complex_noise(diffusion, self.variables), []
        return real_noise(diffusion, space, Conjugation.of(*self._values()))

    def _data(self) -> dict[str, Any]:
        return {
            "variables": self.variables,
            "representation": self._pde._space.name,
            "drift": self.drift,
            "noise": self.noise.tolist(),
            "conditions": self.conditions,
            "discarded": [vars(term) for term in self.discarded],
        }

    def _numerical_data(self) -> dict[str, Any]:
        return {"drift": self.drift, "noise": self.noise.tolist(), "conditions": self.conditions}

    def _blocks(self, style: Style) -> list[Block]:
        space, count = self._pde._space, len(self._pde._space.modes)
        shown = count if style.fold and not (space.real or space.independent) else 2 * count
        increments = Increments(self._noise[0], [*self.parameters, *self.variables], pair=not space.real)
        blocks: list[Block] = []
        for j, variable in enumerate(self.variables[:shown]):
            drift = self._drift_terms(variable)
            right = Sum((*drift, *increments.terms(j)))
            blocks.append(Equation(f"d{latex_name(variable)}", right, f"langevin-{space.name}-{j + 1}"))
        blocks.append(Paragraph(("and the complex conjugates, " if shown == count else "") + increments.meaning()))
        if sum(len(formula(condition)) for condition in self.conditions) > _SHORT:
            blocks.append(Paragraph("The noise is real where"))
            blocks += [Equation(c, label=f"langevin-{space.name}-real-{k}") for k, c in enumerate(self.conditions, 1)]
        elif self.conditions:
            blocks.append(Paragraph(f"The noise is real where {listed(self.conditions)}."))
        if self.discarded:
            higher = (term for term in self._pde._operator.terms if sum(n[0] + n[1] for _, n in term[0]) > 2)
            dropped = differential_sum(Polynomial(self._pde._operator.algebra, higher), space, style.fold)
            blocks.append(Paragraph(rf"This is an approximation. Dropped from $\partial_{{t}} {space.function}$:"))
            blocks.append(Equation(Applied(dropped, space.function), label=f"langevin-{space.name}-discarded"))
        return blocks

    def _drift_terms(self, variable: Symbol) -> list[tuple[Expr, Formula]]:
        terms = [t for t in self._pde.terms if t.derivative == {variable: 1}]
        monomials = [formula(sympy.Mul(*(z**n for z, n in t.monomial.items()))) for t in terms]
        inner = gathered((-t.coefficient, monomial) for t, monomial in zip(terms, monomials, strict=True))
        dt = f"d{latex_name(TIME)}"
        if len(terms) == 1:
            return [(-terms[0].coefficient, dt if monomials == ["1"] else rf"{monomials[0]}\,{dt}")]
        return [(S.One, (inner, r"\," + dt))] * bool(terms)


class Increments:
    """The noise as it is printed: two real increments of one variance become the complex dZ = (dW₁ + i dW₂)/√2."""

    def __init__(self, columns: list[Column], taken: list[Expr], pair: bool, site: str = "") -> None:
        self.site = site
        self.groups: list[list[Column]] = []
        for column in columns:
            last = self.groups[-1] if self.groups else []
            if pair and len(last) == 1 and _circular(last[0], column):
                last.append(column)
            else:
                self.groups.append([column])
        self.letters = {n: latex_name(unused_symbol(names, taken)) for n, names in [(1, "WVU"), (2, "ZYX")]}
        self.counts = {n: sum(len(group) == n for group in self.groups) for n in (1, 2)}

    def _name(self, size: int, index: int | str, mark: str = "") -> str:
        label = ",".join(filter(None, [str(index) if self.counts[size] > 1 else "", self.site]))
        return f"d{self.letters[size]}" + (f"_{{{label}}}" if label else "") + mark

    def terms(self, row: int) -> Iterator[tuple[Expr, Formula]]:
        """The noise of one variable."""
        seen = {1: 0, 2: 0}
        for group in self.groups:
            seen[len(group)] += 1
            variance, (u, *others) = group[0].variance, (column.direction.get(row, S.Zero) for column in group)
            parts = [(u, "")]
            if others:
                variance, parts = 2 * variance, [(_half(u, -I * others[0]), ""), (_half(u, I * others[0]), "^{*}")]
            for weight, mark in parts:
                if weight != 0:
                    yield _noise_term(variance, weight, self._name(len(group), seen[len(group)], mark))

    def meaning(self) -> str:
        """What the increments are, as the end of a sentence."""
        kinds = []
        for size, kind in (1, "real"), (2, "complex"):
            if count := self.counts[size]:
                name, count = self._name(size, r"\mu" if self.site else "k"), count + bool(self.site)
                rule = f"${name}^{{2}} = dt$" if size == 1 else rf"$|{name}|^{{2}} = dt$ and ${name}^{{2}} = 0$"
                subject = f"the ${name}$ are independent {kind}" if count > 1 else f"${name}$ is a {kind}"
                kinds.append(f"{subject} Wiener increment{'s' * (count > 1)}, with {rule}")
        return "in Itô's sense, where " + "; ".join(kinds) + "." if kinds else "with no noise: the diffusion vanishes."


def _circular(first: Column, second: Column) -> bool:
    """Whether two columns drive their first variable with a noise that has no preferred phase."""
    row = min(first.direction)
    return first.variance == second.variance and _half(first.direction[row], I * second.direction.get(row, 0)) == 0


def _half(x: Expr, y: Expr) -> Expr:
    total = x + y
    return total / 2 if not isinstance(total, Add) else sympy.factor_terms(sympy.together(sympy.expand_mul(total))) / 2


def _noise_term(variance: Expr, weight: Expr, increment: str) -> tuple[Expr, Formula]:
    """√variance × weight × increment, with the whole variance under one root."""
    if variance.is_number or len(inside := formula(_with_half(variance))) > _SHORT:
        return weight * sympy.sqrt(variance), increment
    number, rest = weight.as_independent(*weight.free_symbols, as_Add=False)
    return number, (rf"\sqrt{{{inside}}}\,", *([rest, r"\,"] if rest != 1 else []), increment)


def _with_half(variance: Expr) -> Expr:
    """κ(2n̄ + 1)/2 as κ(n̄ + ½)."""
    number, factors = variance.as_coeff_mul()
    for factor in factors if number.q % 2 == 0 and len(factors) > 1 else ():
        if factor.is_Add and (factor - 1).primitive()[0] == 2:
            return sympy.Mul(2 * number, factor / 2, *(other for other in factors if other is not factor))
    return variance
