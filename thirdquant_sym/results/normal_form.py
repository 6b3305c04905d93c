"""The normal form of a quadratic Liouvillian."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from sympy import Add, Expr, ImmutableMatrix

from thirdquant_sym.errors import NotQuadratic
from thirdquant_sym.exact.factored import factored_matrix
from thirdquant_sym.gaussian.dynamics.drive import time_in
from thirdquant_sym.gaussian.dynamics.ladder_operators import LadderOperators, Terms, ladder_operators_of
from thirdquant_sym.gaussian.dynamics.portable import portable
from thirdquant_sym.gaussian.dynamics.reasons import MovingDrive
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.results import normal_form_text
from thirdquant_sym.results.rates_text import root_data
from thirdquant_sym.results.result import Result
from thirdquant_sym.typeset.document import Block, Style


@dataclass(frozen=True, repr=False)
class NormalForm(Result):
    """L = Σ βᵢ ζ'ᵢ ζᵢ, with ζ = P⁻¹(z − m + Σ∂), ζ' = Pᵀ∂ and [ζ'ᵢ, ζⱼ] = δᵢⱼ.

    Here βP = PJ, βm = f and βΣ + Σβᵀ = 2D, and z and ∂ stand for the superoperators that act so. ζᵢ annihilates the
    steady state, and −ζ'ᵢ creates a quantum. A defective drift has a Jordan matrix J, and L = Σ Jᵢⱼ ζ'ᵢ ζⱼ.
    `MasterEquation.normal_form` returns one.

    Raises:
        Refusal: an undamped mode is heated or driven on resonance, so that there is no m or no Σ.
        TooLarge: the drift couples more variables than the limit in docs/dynamics.md.

    Example:
        >>> form = cavity.normal_form()
        >>> form.rates
        [kappa/2 + I*omega, kappa/2 - I*omega]
        >>> normal_order(form.as_expr() - cavity.third_quantized("Q").as_expr())
        0
    """

    process: Process
    _multiply: tuple[Expr, ...]  # the superoperator that acts as each variable zⱼ
    _differentiate: tuple[Expr, ...]  # and as each ∂ⱼ

    def __post_init__(self) -> None:
        if time_in(self.process.offset):
            raise NotQuadratic(MovingDrive("normal form"))

    @property
    def rates(self) -> list[Expr]:
        """β₁, β₂, …, each as often as it is an eigenvalue.

        Example:
            >>> cavity.subs(omega=1, kappa=2).normal_form().rates
            [1 + I, 1 - I]
        """
        return list(self.J.diagonal())

    @property
    def J(self) -> ImmutableMatrix:
        """The Jordan form of β.

        Example:
            >>> cavity.subs(omega=1, kappa=2).normal_form().J.tolist()
            [[1 + I, 0], [0, 1 - I]]
        """
        return self._form.rates.explicit(self._form.jordan)

    @property
    def P(self) -> ImmutableMatrix:
        """The eigenvectors of β in columns, with βP = PJ.

        Example:
            >>> cavity.subs(omega=1, kappa=2).normal_form().P.tolist()
            [[1, 0], [0, 1]]
        """
        return self._form.rates.explicit(self._form.columns)

    @property
    def V(self) -> ImmutableMatrix:
        """[[P⁻¹, P⁻¹Σ], [0, Pᵀ]], which takes (z − m, ∂) to (ζ, ζ').

        Example:
            >>> cavity.subs(omega=1, kappa=2).normal_form().V[0, 3]
            nbar + 1
        """
        return self._form.rates.explicit(self._form.passage)

    @property
    def zeta(self) -> tuple[Expr, ...]:
        """ζ₁, ζ₂, ….

        Example:
            >>> form = cavity.normal_form()
            >>> normal_order(form.zeta[0] * form.zeta[1] - form.zeta[1] * form.zeta[0])
            0
        """
        return tuple(map(self._operator, self._form.lowering))

    @property
    def zeta_prime(self) -> tuple[Expr, ...]:
        """ζ'₁, ζ'₂, ….

        Example:
            >>> form = cavity.normal_form()
            >>> normal_order(form.zeta_prime[0] * form.zeta[0] - form.zeta[0] * form.zeta_prime[0])
            1
        """
        return tuple(map(self._operator, self._form.raising))

    def as_expr(self) -> Expr:
        """Σ Jᵢⱼ ζ'ᵢ ζⱼ, not multiplied out. `normal_order` turns it into the Liouvillian.

        Example:
            >>> normal_order(cavity.normal_form().as_expr() - cavity.third_quantized().as_expr())
            0
        """
        raising, lowering = self.zeta_prime, self.zeta
        return Add(*(x * raising[i] * lowering[j] for (i, j), x in self.J.todok().items()))

    def verify(self) -> bool:
        """Whether Σ Jᵢⱼ ζ'ᵢ ζⱼ, rewritten by the commutators, is L.

        Short rational coefficients stay symbolic. Others are compared to 40 digits, at generic parameters.

        Example:
            >>> cavity.normal_form().verify()
            True
        """
        return self._form.verify()

    def _operator(self, terms: Terms) -> Expr:
        return Add(*(self._form.rates.explicit(c) * x for c, x in terms))

    @property
    def _form(self) -> LadderOperators:
        return ladder_operators_of(self.process, self._multiply, self._differentiate)

    @property
    def _variables(self) -> tuple[Expr, ...]:
        return self.process.variables

    def _blocks(self, style: Style) -> list[Block]:
        return normal_form_text.blocks(self.process, self._multiply, self._differentiate)

    def _data(self) -> dict[str, Any]:
        rates = self._form.rates
        roots = root_data(rates)
        return self._tree(partial(portable, rates)) | ({"roots": roots} if roots else {})

    def _numerical_data(self) -> dict[str, Any]:
        return self._tree(self._form.rates.explicit)

    def _tree(self, spell: Callable[[ImmutableMatrix], ImmutableMatrix]) -> dict[str, Any]:
        form = self._form
        named = {"J": form.jordan, "P": form.columns, "V": form.passage, "mean": factored_matrix(form.mean)}
        return {key: spell(matrix) for key, matrix in named.items()}
