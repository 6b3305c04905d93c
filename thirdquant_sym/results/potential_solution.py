"""The exact steady state of one Kerr mode, from the potential solution of its complex-P equation."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

from sympy import Basic, Expr, ImmutableMatrix, S, Symbol

from thirdquant_sym.algebra.liouvillian import OPERATORS
from thirdquant_sym.algebra.phase_space import PhaseSpace
from thirdquant_sym.errors import Refusal
from thirdquant_sym.model.model import Model
from thirdquant_sym.phase_space.potential import Potential, potential_of
from thirdquant_sym.results.potential_text import PotentialText
from thirdquant_sym.results.result import Result
from thirdquant_sym.typeset.document import Block, Style


@dataclass(frozen=True, repr=False)
class PotentialSolution(Result):
    r"""The steady state of H = Δa†a + ½Ka†²a² + (Fa† + ½Ga†² + h.c.) with κD[a] + κ₂D[a²], which is no Gaussian.

    `MasterEquation.steady_state` returns one. With only one kind of drive, each moment is a ratio of hypergeometric
    functions. With both it is a ratio of series, which `evalf` and `lambdify` sum.

    Example:
        >>> a = modes("a")
        >>> MasterEquation(0, [a**2 - 4, a / 1000]).steady_state().moment(0, 2).evalf(4, chop=True)
        4.000
    """

    _model: Model
    _space: PhaseSpace

    def __post_init__(self) -> None:
        if self._model.is_quadratic:
            raise Refusal("with these values the model is quadratic. Give them to the model, and ask it again.")
        _ = self._potential

    @cached_property
    def _potential(self) -> Potential:
        return potential_of(self._model)

    @property
    def variables(self) -> tuple[Symbol, ...]:
        """α and α*, or x and p.

        Example:
            >>> a = modes("a")
            >>> state = MasterEquation(0, [a, a**2]).steady_state("W")  # the vacuum
            >>> state.variables
            (alpha, alpha^*)
        """
        return self._space.variables

    @property
    def _variables(self) -> tuple[Expr, ...]:
        return self.variables

    def _values(self) -> list[Basic]:
        return [*self._model.liouvillian.units, self._space.vacuum, *self._to_variables]

    def moment(self, m: int, n: int) -> Expr:
        """⟨a†ᵐaⁿ⟩.

        Raises:
            Refusal: m or n is no whole number from 0 up.

        Example:
            >>> a = modes("a")
            >>> state = MasterEquation(0, [a, a**2]).steady_state("W")  # the vacuum
            >>> state.moment(0, 0), state.moment(1, 1)
            (1, 0)
        """
        if not all(isinstance(power, Integral) and power >= 0 for power in (m, n)):
            raise Refusal(f"the powers of a moment are whole numbers from 0 up, and not {m!r} and {n!r}.")
        word = ((self._model.modes[0], (int(m), int(n))),) if m or n else ()
        return self._potential.mean(OPERATORS.polynomial({word: S.One}))

    @property
    def _to_variables(self) -> ImmutableMatrix:
        return ImmutableMatrix(self._space.from_ladder(0))

    @cached_property
    def mean(self) -> ImmutableMatrix:
        """⟨z⟩, as a column.

        Example:
            >>> a = modes("a")
            >>> state = MasterEquation(0, [a, a**2]).steady_state("W")  # the vacuum
            >>> list(state.mean)
            [0, 0]
        """
        return self._to_variables * ImmutableMatrix([self.moment(0, 1), self.moment(1, 0)])

    @cached_property
    def covariance(self) -> ImmutableMatrix:
        """⟨zⱼzₖ⟩ − ⟨zⱼ⟩⟨zₖ⟩ in this representation.

        Example:
            >>> a = modes("a")
            >>> state = MasterEquation(0, [a, a**2]).steady_state("W")  # the vacuum
            >>> state.covariance[0, 1]
            1/2
        """
        a, dagger = self.moment(0, 1), self.moment(1, 0)
        width = self.moment(1, 1) - a * dagger + self._space.vacuum
        ladder = ImmutableMatrix([[self.moment(0, 2) - a**2, width], [width, self.moment(2, 0) - dagger**2]])
        return self._to_variables * ladder * self._to_variables.T

    @cached_property
    def density(self) -> Expr | None:
        """The Wigner function. It is None in any other representation: P is no function, and Q has no closed form.

        Example:
            >>> a = modes("a")
            >>> state = MasterEquation(0, [a, a**2]).steady_state("W")  # the vacuum
            >>> state.density
            2*exp(-2*alpha*alpha^*)/pi
        """
        space = self._space
        if space.vacuum != S.Half or space.independent:
            return None
        alpha, conjugate = self._to_variables.inv() * ImmutableMatrix(self.variables)
        wigner = self._potential.wigner(alpha, conjugate)
        area = abs(self._to_variables.det()) * (2 if space.real else 1)  # of the variables, for a unit area of α
        return None if wigner is None else wigner * space.weight / area

    @property
    def stability(self) -> list[Expr]:
        """The relations under which this is the only steady state.

        Example:
            >>> import sympy
            >>> a, kappa = modes("a"), sympy.Symbol("kappa", real=True)
            >>> MasterEquation(0, [(kappa, a), a**2]).steady_state().stability
            [kappa > 0]
        """
        return self._potential.conditions

    def as_expr(self) -> Expr:
        """The density.

        Raises:
            Refusal: it has no closed form.

        Example:
            >>> a = modes("a")
            >>> state = MasterEquation(0, [a, a**2]).steady_state("W")  # the vacuum
            >>> state.as_expr() == state.density
            True
        """
        if self.density is None:
            raise Refusal("this distribution has no closed form. Take the representation W, or the moments.")
        return self.density

    def _data(self) -> dict[str, Any]:
        return {"mean": list(self.mean), "covariance": self.covariance.tolist(), "density": self.density}

    def _blocks(self, style: Style) -> list[Block]:
        return PotentialText(self._potential, self._model).solution()
