"""The equation of motion of a distribution, or of its characteristic function."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sympy import Add, Derivative, Expr, Function, ImmutableMatrix, Mul, Rational, S, Symbol

from thirdquant_sym.algebra.matrices import sparse_matrix
from thirdquant_sym.algebra.names import latex_name, unused_symbol
from thirdquant_sym.algebra.phase_space import PhaseSpace
from thirdquant_sym.algebra.scalars import exact
from thirdquant_sym.algebra.weyl import Polynomial, Word
from thirdquant_sym.errors import NotQuadratic, Refusal
from thirdquant_sym.phase_space.differential import DIFFERENTIAL, derivatives_last
from thirdquant_sym.results.result import Result
from thirdquant_sym.typeset.document import Applied, Block, Equation, Style, Sum
from thirdquant_sym.typeset.operators import differential_sum, ordered_terms, variables_first_sum


@dataclass(frozen=True)
class Term:
    """∂^derivative [coefficient · monomial · F]. Both maps take a variable to a positive integer."""

    derivative: Mapping[Symbol, int]
    monomial: Mapping[Symbol, int]
    coefficient: Expr

    def __hash__(self) -> int:
        return hash((frozenset(self.derivative.items()), frozenset(self.monomial.items()), self.coefficient))

    @property
    def order(self) -> int:
        """The number of derivatives."""
        return sum(self.derivative.values())

    @property
    def factor(self) -> Expr:
        """coefficient · monomial."""
        return Mul(self.coefficient, *(z**n for z, n in self.monomial.items()))


@dataclass(frozen=True, repr=False)
class FokkerPlanck(Result):
    """∂ₜF = Σ ∂^derivative [coefficient · monomial · F], exact to every order in the derivatives."""

    _operator: Polynomial
    _space: PhaseSpace
    _characteristic: bool = False

    @property
    def variables(self) -> tuple[Symbol, ...]:
        """α₁…α_N, α₁*…α_N*; or η and η* for a characteristic function; or x₁…x_N, p₁…p_N."""
        return self._space.variables

    _variables = variables

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        """The terms in a stable order: drift, then diffusion, then higher derivatives."""
        count = len(self._space.modes)
        place = {mode: self.variables[k::count] for k, mode in enumerate(self._space.modes)}

        def powers(word: Word, first: int) -> dict[Symbol, int]:
            return {place[mode][k]: n[first + k] for mode, n in word for k in (0, 1) if n[first + k]}

        ordered = ordered_terms(self._operator, self._space.modes, self._space.real)
        return tuple(Term(powers(word, 0), powers(word, 2), coefficient) for word, coefficient in ordered)

    @property
    def order(self) -> int:
        """The highest number of derivatives in a term."""
        return max((term.order for term in self.terms), default=0)

    @property
    def is_quadratic(self) -> bool:
        """Whether this is an Ornstein-Uhlenbeck process: linear drift, constant diffusion and nothing else."""
        return all(term.order >= 1 and term.order + sum(term.monomial.values()) <= 2 for term in self.terms)

    @property
    def function(self) -> Expr:
        """F as an undefined sympy function of the variables."""
        return Function(self._space.function)(*self.variables)

    def as_expr(self) -> Expr:
        """The right-hand side, with its derivatives not carried out."""
        return _applied(self.terms, self.function)

    def apply(self, function: Expr) -> Expr:
        """The right-hand side for a given F, with the derivatives carried out."""
        return _applied(self.terms, exact(function)).doit()

    @cached_property
    def velocity(self) -> ImmutableMatrix:
        """The column A of ∂ₜF = −∂ᵢ[Aᵢ F] + ∂ᵢ∂ⱼ[Dᵢⱼ F] + …; for a quadratic model it is f − βα."""
        return self._matrix(1, ((self._index[z], 0, -t.factor) for t in self._of_order(1) for z in t.derivative))

    @cached_property
    def diffusion(self) -> ImmutableMatrix:
        """The symmetric matrix D of the same expansion. It depends on the variables unless the model is quadratic."""
        entries = []
        for term in self._of_order(2):
            i, j = (self._index[z] for z, n in term.derivative.items() for _ in range(n))
            entries += [(i, j, term.factor / 2), (j, i, term.factor / 2)]
        return self._matrix(len(self.variables), entries)

    @cached_property
    def drift(self) -> ImmutableMatrix:
        """The matrix β of ∂ₜF = ∂ᵀ[βα − f + D∂]F."""
        index, terms = self._index, self._linear_drift()
        entries = ((index[z], index[w], t.coefficient) for t in terms for z in t.derivative for w in t.monomial)
        return self._matrix(len(index), entries)

    @cached_property
    def offset(self) -> ImmutableMatrix:
        """The column f of the same equation."""
        constant = (term for term in self._linear_drift() if not term.monomial)
        return self._matrix(1, ((self._index[z], 0, -t.coefficient) for t in constant for z in t.derivative))

    @property
    def current(self) -> ImmutableMatrix:
        """The column J of ∂ₜF + ∂ᵀJ = 0. A mixed derivative is shared evenly among its variables."""
        parts = (FokkerPlanck(operator, self._space) for operator in self._currents())
        return ImmutableMatrix([part.as_expr() for part in parts])

    def _currents(self) -> list[Polynomial]:
        self._check_conserved()
        parts: dict[tuple[int, str], dict[Word, Expr]] = {(k, m): {} for k in (0, 1) for m in self._space.modes}
        for word, coefficient in self._operator.coefficients.items():
            order = sum(n[0] + n[1] for _, n in word)
            for mode, n, k in ((mode, n, k) for mode, n in word for k in (0, 1) if n[k]):
                lowered = dict(word) | {mode: (*n[:k], n[k] - 1, *n[k + 1 :])}
                rest = tuple(factor for factor in lowered.items() if any(factor[1]))
                parts[k, mode][rest] = -Rational(n[k], order) * coefficient
        return [DIFFERENTIAL.polynomial(part) for part in parts.values()]

    def _check_conserved(self) -> None:
        if self._characteristic:
            raise Refusal("a characteristic function has no drift, diffusion or current. Ask the distribution.")
        if self.terms and not self.terms[0].order:
            raise Refusal("this equation does not preserve the trace, so it has no drift, diffusion or current.")

    def _of_order(self, order: int) -> Iterator[Term]:
        self._check_conserved()
        return (term for term in self.terms if term.order == order)

    def _linear_drift(self) -> list[Term]:
        terms = list(self._of_order(1))
        if any(sum(term.monomial.values()) > 1 for term in terms):
            raise NotQuadratic("the model is not quadratic, so its drift is no matrix. Use .velocity instead.")
        return terms

    @cached_property
    def _index(self) -> dict[Symbol, int]:
        return {variable: k for k, variable in enumerate(self.variables)}

    def _matrix(self, columns: int, entries: Any) -> ImmutableMatrix:
        cells: dict[tuple[int, int], Expr] = {}
        for i, j, value in entries:
            cells[i, j] = cells[i, j] + value if (i, j) in cells else value
        return sparse_matrix(len(self.variables), columns, cells)

    def _written(self, style: Style) -> Sum:
        if self._characteristic:
            return variables_first_sum(derivatives_last(self._operator), self._space)
        return differential_sum(self._operator, self._space, style.fold)

    def _blocks(self, style: Style) -> list[Block]:
        function, kind = self._space.function, "characteristic" if self._characteristic else "fokker-planck"
        right = Applied(self._written(style), function)
        return [Equation(rf"\partial_{{t}} {function}", right, f"{kind}-{self._space.name}")]

    def _letter(self, name: str) -> str:
        """The LaTeX of β, D or the like, with a prime if a parameter has that name."""
        return latex_name(unused_symbol([name], [*self.parameters, *self.variables]))

    def _transport_blocks(self, style: Style) -> list[Block]:
        """Drift, diffusion and current."""
        name, function = self._space.name, self._space.function
        blocks: list[Block] = []
        if self.is_quadratic:
            blocks.append(Equation(self._letter("beta"), self.drift, f"drift-{name}"))
            blocks += [Equation(self._letter("f"), self.offset, f"offset-{name}")] * bool(self.offset.values())
        else:
            blocks.append(Equation(self._letter("Acal"), self.velocity, f"drift-{name}"))
        blocks.append(Equation(self._letter("D"), self.diffusion, f"diffusion-{name}"))
        for k, (variable, current) in enumerate(zip(self.variables, self._currents(), strict=True)):
            right = Applied(differential_sum(current, self._space, fold=False), function)
            blocks.append(Equation(f"J_{{{latex_name(variable)}}}", right, f"current-{name}-{k + 1}"))
            if k + 1 == len(self._space.modes) and style.fold and not (self._space.real or self._space.independent):
                break  # the others are their conjugates
        return blocks

    def _transport_data(self) -> dict[str, Any]:
        linear = {"drift": self.drift, "offset": self.offset} if self.is_quadratic else {}
        current = [FokkerPlanck(operator, self._space)._data()["terms"] for operator in self._currents()]
        return {**linear, "velocity": self.velocity, "diffusion": self.diffusion, "current": current}

    def _data(self) -> dict[str, Any]:
        return {"variables": self.variables, "terms": [vars(term) for term in self.terms]}


def _applied(terms: Sequence[Term], function: Expr) -> Expr:
    inner = [(term.factor * function, term.derivative.items()) for term in terms]
    return Add(*(Derivative(value, *orders) if orders else value for value, orders in inner), S.Zero)
