"""The Gaussian to which a quadratic model, or any Ornstein-Uhlenbeck process, relaxes."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from sympy import Expr, I, ImmutableMatrix, Symbol

from thirdquant_sym.algebra.names import identifiers
from thirdquant_sym.errors import Refusal, TooLarge
from thirdquant_sym.gaussian.floating_process import Floating
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.gaussian.steady.density import Density
from thirdquant_sym.gaussian.steady.moments import ExactMoments, FloatingMoments
from thirdquant_sym.gaussian.steady.quantities import ExactQuantities, FloatingQuantities
from thirdquant_sym.results.result import Result
from thirdquant_sym.results.stability import Stability
from thirdquant_sym.results.steady_text import QUANTITIES, SteadyText
from thirdquant_sym.typeset.document import Block, Style

_MOST_IN_SYMPY = 16  # variables of a numerical state whose JSON goes through sympy


@dataclass(frozen=True, repr=False)
class SteadyState(Result):
    """The mean β⁻¹f and the covariance Σ with βΣ + Σβᵀ = 2D. Each part is computed when it is first asked for.

    Attributes:
        max_size: the limit on the size of an exact solution, which docs/steady-state.md defines.
        numeric: solve in floating point. Every parameter must have a value.

    Raises:
        NoSteadyState: no values of the parameters make a state attract.
        TooLarge: the model is past `max_size`.
    """

    process: Process
    max_size: float | None = field(default=None, kw_only=True, compare=False)
    numeric: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        _ = self._moments

    @cached_property
    def _moments(self) -> ExactMoments | FloatingMoments:
        return FloatingMoments(self.process) if self.numeric else ExactMoments(self.process, self.max_size)

    @property
    def variables(self) -> tuple[Symbol, ...]:
        """α₁…α_N, α₁*…α_N*, or the real variables."""
        return self.process.variables

    @property
    def _variables(self) -> tuple[Expr, ...]:
        return self.variables

    @cached_property
    def mean(self) -> ImmutableMatrix:
        """The column of the variables' means."""
        return self._moments.mean()

    @cached_property
    def covariance(self) -> ImmutableMatrix:
        """Σⱼₖ = ⟨zⱼzₖ⟩ − ⟨zⱼ⟩⟨zₖ⟩, with no conjugate on either."""
        return self._moments.covariance()

    @cached_property
    def density(self) -> Expr | None:
        """The normalised distribution, or None where that is no function. The printed result then says why."""
        return self._density.closed() if self._density else None

    @cached_property
    def _density(self) -> Density | None:
        if SteadyText(self).no_density():
            return None
        if isinstance(self._moments, ExactMoments) and (real := self._moments.in_quadratures()):
            pairs = list(zip(self.variables[:2], self.variables[2:], strict=True))
            parts = (*((z + star) / 2 for z, star in pairs), *(I * (star - z) / 2 for z, star in pairs))
            process = replace(self.process, variables=parts, space=real.space)
            return Density(process, real.mean(), real.covariance(nested=True), real.point)
        return Density(self.process, self.mean, self.covariance, self._moments.point)

    @cached_property
    def stability(self) -> Stability:
        """Relations that all hold just when this state attracts."""
        return Stability(self.process, max_size=self.max_size, numeric=self.numeric, assumptions=self.assumptions)

    def as_expr(self) -> Expr:
        """The density."""
        if self.density is None:
            raise Refusal(f"{SteadyText(self).no_density(plain=True)} Use `mean` and `covariance`.")
        return self.density

    def quantity(self, name: str) -> Expr:
        """`purity`, `entropy`, `wehrl-entropy`, `entropy-production` or `log-negativity`, in any representation."""
        method = str(name).replace("-", "_")
        if method.replace("_", "-") not in QUANTITIES:
            raise Refusal(f"there is no quantity {name!r}. The quantities are {', '.join(QUANTITIES)}.")
        if self.process.space is None:
            raise Refusal(f"{name} belongs to a quantum state, and this process is classical.")
        if method == "log_negativity" and (modes := len(self.variables) // 2) != 2:
            raise Refusal(f"log-negativity is that between two modes, and this model has {modes}.")
        if isinstance(moments := self._moments, FloatingMoments):
            return getattr(FloatingQuantities(moments.model), method)()
        positive = method != "entropy_production" or moments.may_be_completely_positive
        try:
            return getattr(ExactQuantities(moments.model, moments.writer(nested=True), positive), method)()
        except TooLarge as error:
            if moments.point:
                raise TooLarge(f"the {name} of this model has no short closed form: {error}") from None
            return getattr(FloatingQuantities(Floating.of(self.process)), method)()

    def _data(self) -> dict[str, Any]:
        if isinstance(self._moments, FloatingMoments) and len(self.variables) > _MOST_IN_SYMPY:
            return self._moments.spelled(list(identifiers(self.variables).values()), not SteadyText(self).no_density())
        density = self._density.for_json() if self._density else None
        return {"mean": list(self.mean), "covariance": self.covariance.tolist(), "density": density}

    def _blocks(self, style: Style) -> list[Block]:
        return SteadyText(self).blocks()
