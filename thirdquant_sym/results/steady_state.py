"""The Gaussian to which a quadratic model, or any Ornstein-Uhlenbeck process, relaxes."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from sympy import Expr, ImmutableMatrix, Symbol

from thirdquant_sym.algebra.names import identifiers
from thirdquant_sym.errors import Refusal, TooLarge
from thirdquant_sym.gaussian.dynamics.drive import time_in, with_constant_drive
from thirdquant_sym.gaussian.dynamics.periodic import periodic_mean, settled
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.gaussian.steady.density import Density
from thirdquant_sym.gaussian.steady.moments import ExactMoments
from thirdquant_sym.gaussian.steady.quantities import TWO_MODES, checked_name, exact_quantity
from thirdquant_sym.preparation.requests import parts_of
from thirdquant_sym.results.result import Result
from thirdquant_sym.results.stability import Stability
from thirdquant_sym.results.steady_text import Moments, SteadyText
from thirdquant_sym.typeset.document import Block, Style

_MOST_VARIABLES_IN_SYMPY = 16  # of a numerical state whose JSON goes through sympy


@dataclass(frozen=True, repr=False)
class SteadyState(Result):
    r"""The Gaussian to which ∂ₜF = ∂ᵀ[βz − f + D∂]F relaxes: mean β⁻¹f, and covariance Σ with βΣ + Σβᵀ = 2D.

    `MasterEquation.steady_state` and `OrnsteinUhlenbeck.steady_state` return one. Each part is computed when it is
    first asked for. `subs` solves again with the new values, so a threshold is refused and never divided by.

    Args:
        process: β, D, f and the variables z.
        max_size: the limit on the size of an exact solution, which docs/steady-state.md defines.
        numeric: solve in decimals, to an accuracy of 10⁻⁸. Every parameter must have a value.

    Raises:
        NoSteadyState: no state attracts. With parameters, the message says whether that is proved for all their
            values or only that a search found none.
        TooLarge: the model is past `max_size`.
        Refusal: with `numeric`, a parameter has no value or the accuracy is out of reach.

    Example:
        >>> state = cavity.steady_state("Q")
        >>> state.covariance[0, 1]
        nbar + 1
        >>> state.quantity("purity")
        1/(2*nbar + 1)
        >>> list(state.stability)
        [kappa > 0]
    """

    process: Process
    max_size: float | None = field(default=None, kw_only=True, compare=False)
    numeric: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        _ = self._moments

    @cached_property
    def _moments(self) -> Moments:
        process = settled(self.process, numeric=self.numeric)
        if not self.numeric:
            return ExactMoments.of(process, self.max_size)
        from thirdquant_sym.gaussian.steady.numerical_moments import NumericalMoments  # loads numpy

        return NumericalMoments(process)

    @property
    def variables(self) -> tuple[Symbol, ...]:
        """The z: α₁…α_N, α₁*…α_N*, or x₁…x_N, p₁…p_N.

        Example:
            >>> cavity.steady_state("W", quadratures=True).variables
            (x, p)
        """
        return self.process.variables

    @property
    def _variables(self) -> tuple[Expr, ...]:
        time = time_in(self.process.offset)
        return self.variables if time is None else (*self.variables, time)

    @cached_property
    def mean(self) -> ImmutableMatrix:
        r"""⟨z⟩ = β⁻¹f, as a column. Under a periodic drive Σ f_λ e^{λt} it is Σ (β + λ)⁻¹f_λ e^{λt}.

        Example:
            >>> driven = MasterEquation.from_latex(r"\dot\rho = F[a^\dagger - a, \rho] + \kappa D[a]\rho")
            >>> driven.steady_state().mean[0]
            2*F/kappa
        """
        return periodic_mean(self.process) if time_in(self.process.offset) else self._moments.mean()

    @cached_property
    def covariance(self) -> ImmutableMatrix:
        """Σⱼₖ = ⟨zⱼzₖ⟩ − ⟨zⱼ⟩⟨zₖ⟩, with no conjugate on either. So for one mode ⟨|δα|²⟩ is the entry [0, 1].

        Example:
            >>> cavity.steady_state("P").covariance.tolist()
            [[0, nbar], [nbar, 0]]
        """
        return self._moments.covariance()

    @cached_property
    def density(self) -> Expr | None:
        """exp(−½vᵀΣ⁻¹v)/(πᴺ√((−1)ᴺ det Σ)) with v = z − ⟨z⟩; in real variables the divisor is √det(2πΣ).

        It is None where the distribution is no function, as P is not for a coherent or a squeezed state. The printed
        result and `as_expr` then say why.

        Example:
            >>> state = cavity.steady_state("P")
            >>> state.density.subs(state.variables[0], 0)
            1/(pi*nbar)
            >>> state.subs(nbar=0).density is None
            True
        """
        if self._moments.no_density:
            return None
        if isinstance(self._moments, ExactMoments):
            return self._exact_density.closed()
        return self._moments.density(self.variables, self.mean)

    @cached_property
    def _exact_density(self) -> Density:
        assert isinstance(self._moments, ExactMoments)
        return self._moments.density(self.mean, self.covariance)

    @cached_property
    def stability(self) -> Stability:
        """Relations that all hold just when this state attracts.

        Example:
            >>> cavity.steady_state().stability.conditions
            [kappa > 0]
        """
        process = with_constant_drive(self.process)
        return Stability(
            process, max_size=self.max_size, numeric=self.numeric, assumptions=self.assumptions, origin=self.origin
        )

    def as_expr(self) -> Expr:
        """The density.

        Raises:
            Refusal: the distribution is no function.

        Example:
            >>> cavity.subs(nbar=0).steady_state("Q").as_expr()
            exp(-alpha*alpha^*)/pi
        """
        if self.density is None:
            raise Refusal(self._moments.no_density)
        return self.density

    def quantity(self, name: str, *, between: Any = None) -> Expr:
        r"""A quantity of the state, which is the same in every representation. Logarithms are natural.

        A formula holds wherever the state attracts, and is shortened with that in mind.

        Args:
            name: "purity", Tr ρ²; "entropy", −Tr ρ ln ρ; "wehrl-entropy", −∫ Q ln(πᴺQ); "entropy-production", the
                rate at which the baths produce that; or "log-negativity", between the two modes of a model.
            between: the two parts for "log-negativity", as in `"a | b c"` or `([a], [b, c])`. The rest is traced out.

        Raises:
            Refusal: the model has no such quantity.
            TooLarge: it has no short closed form. Without parameters it is then given in decimals.

        Example:
            >>> pair = r"\dot\rho = g[a^\dagger b^\dagger - ab, \rho] + \kappa D[a]\rho + \kappa D[b]\rho"
            >>> MasterEquation.from_latex(pair).steady_state().quantity("log-negativity")
            log(1 + 2*Abs(g)/kappa)
        """
        modes = self.process.space.modes if self.process.space else ()
        name = checked_name(name, len(modes) or None, has_parts=between is not None)
        if between is not None and name != "log-negativity":
            raise Refusal(f"--between names the two parts for log-negativity, and {name} is that of the whole state.")
        parts = TWO_MODES if between is None else parts_of(between, modes)
        if isinstance(self._moments, ExactMoments):
            try:
                return exact_quantity(self._moments, name, parts)
            except TooLarge:
                if self._moments.point:
                    raise
        from thirdquant_sym.gaussian.steady.numerical_quantities import numerical_quantity  # loads numpy

        return numerical_quantity(self.process, name, parts)

    def _data(self) -> dict[str, Any]:
        moments = self._moments
        if isinstance(moments, ExactMoments):
            density = None if moments.no_density else self._exact_density.for_json()
        elif len(self.variables) > _MOST_VARIABLES_IN_SYMPY:
            return moments.spelled(list(identifiers(self.variables).values()))
        else:
            density = self.density
        data = {"mean": list(self.mean), "covariance": self.covariance.tolist(), "density": density}
        return data | {"time": time} if (time := time_in(self.process.offset)) else data

    def _blocks(self, style: Style) -> list[Block]:
        return SteadyText(self).blocks()
