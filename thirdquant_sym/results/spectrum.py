"""The spectrum of a quadratic Liouvillian: E_μ = −Σ μᵢβᵢ, where the rates βᵢ are the eigenvalues of the drift."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple

from sympy import Expr, ImmutableMatrix, Mul, Symbol

from thirdquant_sym.algebra.size import longer_than
from thirdquant_sym.errors import Refusal
from thirdquant_sym.exact.abbreviation import abbreviated
from thirdquant_sym.gaussian.dynamics.eigenfunctions import eigenfunctions_of
from thirdquant_sym.gaussian.dynamics.eigenvalues import Rates
from thirdquant_sym.gaussian.dynamics.exceptional import exceptional_points
from thirdquant_sym.gaussian.dynamics.gap import gap, portable_gap
from thirdquant_sym.gaussian.dynamics.levels import Index, expanded_polynomial, indices, level
from thirdquant_sym.gaussian.dynamics.particular import rates_of
from thirdquant_sym.gaussian.dynamics.portable import check_json_size, portable
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.results import spectrum_text
from thirdquant_sym.results.rates_text import root_data
from thirdquant_sym.results.result import Result
from thirdquant_sym.results.steady_state import SteadyState
from thirdquant_sym.typeset.document import Block, Style

_LONGEST_TIDIED = 300  # nodes of a density that sympy may still combine with a polynomial


class Rate(NamedTuple):
    """An eigenvalue of β, and the sizes of its Jordan blocks."""

    value: Expr
    blocks: tuple[int, ...]


@dataclass(frozen=True, repr=False)
class Spectrum(Result):
    """The eigenvalues E_μ = −Σ μᵢβᵢ of a quadratic Liouvillian, where βᵢ are those of its drift and μᵢ = 0, 1, 2, ….

    `MasterEquation.spectrum` returns one. An index μ has one entry for each variable. The entries follow `rates`, in
    which each rate counts for the sum of its blocks. Everything holds for generic parameters; `subs` solves again, so
    it finds the Jordan blocks at an exceptional point.

    Attributes:
        process: the drift, the diffusion and the offset, in one representation.
        order: eigenvalues are listed up to this many quanta.
        eigenfunctions: print their eigenfunctions too. `right` and `left` work without it.

    Raises:
        TooLarge: a part that is asked for is past a limit that docs/dynamics.md lists.

    Example:
        >>> spectrum = cavity.spectrum()
        >>> [rate.value for rate in spectrum.rates], spectrum.gap
        ([kappa/2 + I*omega, kappa/2 - I*omega], kappa/2)
        >>> spectrum.eigenvalue((1, 1))
        -kappa
    """

    process: Process
    order: int = 2
    eigenfunctions: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.order, Integral) or isinstance(self.order, bool) or self.order < 0:
            raise Refusal(f"the order is {self.order!r}, and it must be a number of quanta: 0, 1, 2, ….")

    @property
    def variables(self) -> tuple[Symbol, ...]:
        """Those of the eigenfunctions.

        Example:
            >>> cavity.spectrum().variables
            (alpha, alpha^*)
        """
        return self.process.variables

    @property
    def polynomial(self) -> list[Expr]:
        """The coefficients of det(z − β), highest first.

        Example:
            >>> cavity.subs(omega=1, kappa=2).spectrum().polynomial
            [1, -2, 2]
        """
        return expanded_polynomial(self._rates)

    @property
    def rates(self) -> list[Rate]:
        """The distinct eigenvalues of β, for generic values of the parameters.

        Example:
            >>> cavity.subs(omega=1, kappa=2).spectrum().rates[0].value
            1 + I
        """
        rates = self._rates
        return [Rate(rates.explicit(rates.value(factor, offset)), factor.blocks) for factor, offset in rates.roots]

    @property
    def gap(self) -> Expr:
        """min Re βᵢ. It is zero or negative where no steady state attracts.

        Example:
            >>> cavity.spectrum().gap
            kappa/2
        """
        return gap(self._rates)

    @property
    def exceptional_points(self) -> list[Expr]:
        """Equations in the parameters, any one of which gives β a Jordan block that it does not have in general.

        Example:
            >>> from sympy import ImmutableMatrix, Symbol
            >>> gamma = Symbol("gamma", positive=True)
            >>> OrnsteinUhlenbeck([[0, -1], [1, gamma]], 1).spectrum().exceptional_points
            [Eq(gamma - 2, 0)]
        """
        return exceptional_points(self._rates)

    @property
    def eigenvalues(self) -> dict[Index, Expr]:
        """E_μ for each μ up to `order` quanta.

        Example:
            >>> cavity.subs(omega=1, kappa=2).spectrum(order=1).eigenvalues
            {(0, 0): 0, (1, 0): -1 - I, (0, 1): -1 + I}
        """
        repeated = list(map(self._rates.explicit, self._rates.values))
        return {index: level(repeated, index) for index in self._indices()}

    def eigenvalue(self, index: Iterable[int]) -> Expr:
        """E_μ for any μ.

        Example:
            >>> cavity.spectrum().eigenvalue((3, 3))
            -3*kappa
        """
        return self._rates.explicit(level(self._rates.values, self._checked(index)))

    def right(self, index: Iterable[int], *, generalized: bool = False) -> Expr:
        """The eigenfunction r_μ of the Fokker-Planck operator; r₀ is the steady state.

        Args:
            index: μ.
            generalized: a defective drift has fewer eigenfunctions than indices. Return the function that completes
                the basis, where there is none.

        Raises:
            NoSteadyState: nothing attracts, so there is no r₀ to build on.
            Refusal: the steady state is not a function in this representation.

        Example:
            >>> cavity.subs(nbar=0).spectrum("Q").right((0, 0))
            exp(-alpha*alpha^*)/pi
        """
        index = self._proper(index, generalized, right=True)
        if (density := self._density) is None:
            raise Refusal(
                "the steady state is not a function in this representation, so the right eigenfunctions, which are "
                "its derivatives, are not either. Take the Q representation."
            )
        return _times(self._rates.explicit(eigenfunctions_of(self.process).polynomial(index, right=True)), density)

    def left(self, index: Iterable[int], *, generalized: bool = False) -> Expr:
        """The eigenfunction ℓ_μ of the adjoint operator: a polynomial with ∫ ℓ_μ r_ν = δ_μν, unconjugated.

        The arguments are those of `right`.

        Example:
            >>> cavity.spectrum("P").left((1, 1))
            alpha*alpha^* - nbar
        """
        index = self._proper(index, generalized, right=False)
        return self._rates.explicit(eigenfunctions_of(self.process).polynomial(index, right=False))

    @property
    def _rates(self) -> Rates:
        return rates_of(self.process)

    @property
    def _density(self) -> Expr | None:
        return SteadyState(self.process).density

    @property
    def _variables(self) -> tuple[Expr, ...]:
        return self.variables

    def _checked(self, index: Iterable[int]) -> Index:
        size, entries = len(self.variables), tuple(index) if isinstance(index, Iterable) else (index,)
        if len(entries) != size or not all(isinstance(n, Integral) and n >= 0 for n in entries):
            raise Refusal(f"the index is {index!r}, and it must hold {size} numbers of quanta, one for each rate.")
        return tuple(map(int, entries))

    def _proper(self, index: Iterable[int], generalized: bool, *, right: bool) -> Index:
        index = self._checked(index)
        if not generalized and not eigenfunctions_of(self.process).is_proper(index, right=right):
            raise Refusal(
                f"the drift is defective, and the index {index} gives only a generalised eigenfunction. Pass "
                f"generalized=True for it, or put the quanta in the {'first' if right else 'last'} place of each block."
            )
        return index

    def _indices(self) -> Iterator[Index]:
        return indices(len(self.variables), self.order, eigenfunctions=self.eigenfunctions)

    @property
    def _listed_density(self) -> Expr | None:
        """The steady state, if eigenfunctions are to be listed."""
        if not self.eigenfunctions:
            return None
        eigenfunctions_of(self.process)  # refuses, with the cause, where there are none
        return self._density

    def _blocks(self, style: Style) -> list[Block]:
        blocks = spectrum_text.blocks(self.process, self.order)
        if self.eigenfunctions:
            blocks += spectrum_text.eigenfunctions(self.process, list(self._indices()), self._listed_density)
        return blocks

    def _data(self) -> dict[str, Any]:
        density = self._listed_density
        data = self._tree(partial(portable, self._rates), None if density is None else abbreviated(density))
        check_json_size(*(x for entry in data["eigenvalues"] for x in entry.values() if isinstance(x, Expr)))
        data["gap"] = portable_gap(self._rates)
        if roots := root_data(self._rates):
            data["roots"] = roots
        return data

    def _numerical_data(self) -> dict[str, Any]:
        return self._tree(self._rates.explicit, self._listed_density) | {"gap": self.gap}

    @property
    def _density_covariance(self) -> ImmutableMatrix | None:
        return None if self._listed_density is None else SteadyState(self.process).covariance

    def _tree(self, spell: Callable[[Expr], Expr], density: Expr | None) -> dict[str, Any]:
        rates = self._rates
        values = {root: spell(rates.value(*root)) for root in rates.roots}
        repeated = [values[root] for root in rates.repeated]
        return {
            "variables": self.variables,
            "polynomial": self.polynomial,
            "rates": [{"value": value, "blocks": factor.blocks} for (factor, _), value in values.items()],
            "eigenvalues": [
                {"index": index, "value": level(repeated, index)} | self._functions(index, spell, density)
                for index in self._indices()
            ],
        }

    def _functions(self, index: Index, spell: Callable[[Expr], Expr], density: Expr | None) -> dict[str, Any]:
        """`right` and `left`. Where one is None because the drift is defective, `generalized_…` stands beside it."""
        if not self.eigenfunctions:
            return {}
        functions, found = eigenfunctions_of(self.process), dict.fromkeys(["right", "left"])
        for key in ["left"] if density is None else ["right", "left"]:
            right = key == "right"
            polynomial = functions.polynomial(index, right=right)
            check_json_size(polynomial)
            name = key if functions.is_proper(index, right=right) else f"generalized_{key}"
            found[name] = _times(spell(polynomial), density) if right else spell(polynomial)
        return found


def _times(polynomial: Expr, density: Expr) -> Expr:
    return density if polynomial == 1 else Mul(polynomial, density, evaluate=not longer_than(_LONGEST_TIDIED, density))
