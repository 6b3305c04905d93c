"""The equation of motion of a distribution, or of its characteristic function."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sympy import Add, Derivative, Expr, Function, ImmutableMatrix, S, Symbol

from thirdquant_sym.algebra.names import latex_name, unused_symbol
from thirdquant_sym.algebra.phase_space import PhaseSpace
from thirdquant_sym.algebra.scalars import exact
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.errors import Refusal
from thirdquant_sym.model.model import Model
from thirdquant_sym.phase_space.basis import Basis
from thirdquant_sym.phase_space.differential import derivatives_last
from thirdquant_sym.phase_space.project import basis_of, project
from thirdquant_sym.phase_space.transport import Term, Transport
from thirdquant_sym.results.result import Result
from thirdquant_sym.results.variables_text import provenance
from thirdquant_sym.typeset.document import Applied, Block, Equation, Style, Sum
from thirdquant_sym.typeset.operators import differential_sum, variables_first_sum


@dataclass(frozen=True, repr=False)
class FokkerPlanck(Result):
    """∂ₜF = Σ ∂^derivative [coefficient · monomial · F], exact to every order in the derivatives.

    `MasterEquation.fokker_planck` makes one.

    Example:
        >>> cavity.fokker_planck("Q").order
        2
    """

    _operator: Polynomial
    _space: PhaseSpace
    _characteristic: bool = False

    @classmethod
    def of(
        cls,
        model: Model,
        rep: str | Basis,
        convention: str = "standard",
        real: bool = False,
        characteristic: bool = False,
    ) -> "FokkerPlanck":
        """The equation of a distribution, or of its characteristic function."""
        basis = basis_of(model, rep, convention)
        operator, space = project(model, basis, real, characteristic)
        return cls(operator, space, characteristic, **provenance(model, basis, real, characteristic))

    @property
    def variables(self) -> tuple[Symbol, ...]:
        """α₁…α_N, α₁*…α_N*; or η and η* for a characteristic function; or x₁…x_N, p₁…p_N.

        Example:
            >>> cavity.fokker_planck("W", quadratures=True).variables
            (x, p)
        """
        return self._space.variables

    _variables = variables

    @property
    def terms(self) -> tuple[Term, ...]:
        """The terms in a stable order: drift, then diffusion, then higher derivatives.

        Example:
            >>> [term.order for term in cavity.fokker_planck("Q").terms]
            [1, 1, 2]
        """
        return self._equation.terms

    @property
    def order(self) -> int:
        """The highest number of derivatives in a term.

        Example:
            >>> a = modes("a")
            >>> MasterEquation(a.dag() ** 2 * a**2).fokker_planck("W").order
            3
        """
        return max((term.order for term in self.terms), default=0)

    @property
    def is_quadratic(self) -> bool:
        """Whether this is an Ornstein-Uhlenbeck process: linear drift, constant diffusion and nothing else.

        Example:
            >>> cavity.fokker_planck().is_quadratic
            True
        """
        return all(term.order >= 1 and term.order + sum(term.monomial.values()) <= 2 for term in self.terms)

    @property
    def function(self) -> Expr:
        """F as an undefined sympy function of the variables.

        Example:
            >>> cavity.fokker_planck("W", quadratures=True).function
            W(x, p)
        """
        return Function(self._space.function)(*self.variables)

    def as_expr(self) -> Expr:
        """The right-hand side, with its derivatives not carried out.

        Example:
            >>> a = modes("a")
            >>> MasterEquation(a + a.dag()).fokker_planck("W", quadratures=True).as_expr()
            Derivative(sqrt(2)*W(x, p), p)
        """
        return _applied(self.terms, self.function)

    def apply(self, function: Expr) -> Expr:
        """The right-hand side for a given F, with the derivatives carried out.

        Example:
            >>> from sympy import exp, expand
            >>> equation = cavity.subs(nbar=0).fokker_planck("Q")
            >>> alpha, conjugate = equation.variables
            >>> expand(equation.apply(exp(-alpha * conjugate)))  # the vacuum is steady
            0
        """
        return _applied(self.terms, exact(function)).doit()

    @property
    def velocity(self) -> ImmutableMatrix:
        """The column A of ∂ₜF = −∂ᵢ[Aᵢ F] + ∂ᵢ∂ⱼ[Dᵢⱼ F] + …; for a quadratic model it is f − βα.

        Raises:
            Refusal: this is the equation of a characteristic function, or it does not preserve the trace.

        Example:
            >>> cavity.subs(kappa=0).fokker_planck("W", quadratures=True).velocity.T
            Matrix([[omega*p, -omega*x]])
        """
        return self._transport.velocity

    @property
    def diffusion(self) -> ImmutableMatrix:
        """The symmetric matrix D of the same expansion. It depends on the variables unless the model is quadratic.

        Raises:
            Refusal: this is the equation of a characteristic function, or it does not preserve the trace.

        Example:
            >>> cavity.fokker_planck("P").diffusion[0, 1]
            kappa*nbar/2
        """
        return self._transport.diffusion

    @property
    def drift(self) -> ImmutableMatrix:
        """The matrix β of ∂ₜF = ∂ᵀ[βα − f + D∂]F.

        Raises:
            NotQuadratic: the velocity is not linear in the variables.

        Example:
            >>> cavity.fokker_planck().drift[0, 0]
            kappa/2 + I*omega
        """
        return self._transport.drift

    @property
    def offset(self) -> ImmutableMatrix:
        """The column f of the same equation.

        Raises:
            NotQuadratic: the velocity is not linear in the variables.

        Example:
            >>> a = modes("a")
            >>> MasterEquation(a + a.dag()).fokker_planck().offset.T
            Matrix([[-I, I]])
        """
        return self._transport.offset

    @property
    def current(self) -> ImmutableMatrix:
        """The column J of ∂ₜF + ∂ᵀJ = 0. A mixed derivative is shared evenly among its variables.

        Raises:
            Refusal: this is the equation of a characteristic function, or it does not preserve the trace.

        Example:
            >>> cavity.subs(kappa=0).fokker_planck("W", quadratures=True).current[0]
            omega*p*W(x, p)
        """
        parts = (FokkerPlanck(operator, self._space) for operator in self._transport.currents())
        return ImmutableMatrix([part.as_expr() for part in parts])

    @cached_property
    def _equation(self) -> Transport:
        return Transport(self._operator, self._space)

    @property
    def _transport(self) -> Transport:
        if self._characteristic:
            raise Refusal("a characteristic function has no drift, diffusion or current. Ask the distribution.")
        return self._equation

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
        for k, (variable, current) in enumerate(zip(self.variables, self._transport.currents(), strict=True)):
            right = Applied(differential_sum(current, self._space, fold=False), function)
            blocks.append(Equation(f"J_{{{latex_name(variable)}}}", right, f"current-{name}-{k + 1}"))
            if k + 1 == len(self._space.modes) and style.fold and not (self._space.real or self._space.independent):
                break  # the others are their conjugates
        return blocks

    def _transport_data(self) -> dict[str, Any]:
        linear = {"drift": self.drift, "offset": self.offset} if self.is_quadratic else {}
        current = [FokkerPlanck(operator, self._space)._data()["terms"] for operator in self._transport.currents()]
        return {**linear, "velocity": self.velocity, "diffusion": self.diffusion, "current": current}

    def _data(self) -> dict[str, Any]:
        return {"variables": self.variables, "terms": [vars(term) for term in self.terms]}


def _applied(terms: Sequence[Term], function: Expr) -> Expr:
    inner = [(term.factor * function, term.derivative.items()) for term in terms]
    return Add(*(Derivative(value, *orders) if orders else value for value, orders in inner), S.Zero)
