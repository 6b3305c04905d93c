"""The spectrum of a quadratic Liouvillian: E_μ = −Σ μᵢβᵢ, where the rates βᵢ are the eigenvalues of the drift."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import combinations_with_replacement
from numbers import Integral
from typing import Any, NamedTuple

from sympy import Add, Expr, Mul, Symbol

from thirdquant_sym.errors import Refusal, TooLarge
from thirdquant_sym.gaussian.dynamics.eigenfunctions import eigenfunctions_of
from thirdquant_sym.gaussian.dynamics.eigenvalues import Rates
from thirdquant_sym.gaussian.dynamics.exceptional import exceptional_points
from thirdquant_sym.gaussian.dynamics.gap import gap, portable_gap
from thirdquant_sym.gaussian.dynamics.particular import rates_of
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.results.result import Result
from thirdquant_sym.results.steady_state import SteadyState
from thirdquant_sym.typeset import naming
from thirdquant_sym.typeset.abbreviation import abbreviated
from thirdquant_sym.typeset.document import Block, Style
from thirdquant_sym.typeset.snippets import longer_than

MAX_EIGENVALUES = 20_000
"""The most eigenvalues that are listed."""

MAX_EIGENFUNCTIONS = 500
"""The most eigenfunctions that are listed."""

MAX_EXPANDED = 100_000
"""The most terms in det(z − β), multiplied out."""

_WORTH_FACTORING = 30  # terms

Index = tuple[int, ...]


class Rate(NamedTuple):
    """An eigenvalue of β, and the sizes of its Jordan blocks."""

    value: Expr
    blocks: tuple[int, ...]


@dataclass(frozen=True, repr=False)
class Spectrum(Result):
    """Rates, gap, eigenvalues and eigenfunctions.

    An index μ has one entry for each variable. They follow `rates`, in which each counts for the sum of its blocks.

    Attributes:
        order: eigenvalues are listed up to this many quanta.
        eigenfunctions: print their eigenfunctions too. `right` and `left` work without it.
    """

    process: Process
    order: int = 2
    eigenfunctions: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.order, Integral) or isinstance(self.order, bool) or self.order < 0:
            raise Refusal(f"the order is {self.order!r}, and it must be a number of quanta: 0, 1, 2, ….")

    @property
    def variables(self) -> tuple[Symbol, ...]:
        """Those of the eigenfunctions."""
        return self.process.variables

    @property
    def polynomial(self) -> list[Expr]:
        """The coefficients of det(z − β), highest first."""
        rates = self._rates
        product = rates.ring.one
        for factor in rates.factors:
            part = rates.about(factor, rates.ring.zero) ** sum(factor.blocks)
            fits = len(product.numerator) * len(part.numerator) <= 400 * MAX_EXPANDED
            if not fits or len((product := product * part).numerator) > MAX_EXPANDED:
                raise TooLarge(
                    f"multiplied out, det(z − β) is past the limit of {MAX_EXPANDED:,} terms. "
                    "Give some of the parameters values, with --set or subs."
                )
        whole = rates.write.polynomial
        return [
            rates.scalar(c) if len(c.numerator) < _WORTH_FACTORING else whole(c.numerator) / whole(c.denominator)
            for c in rates.line.coefficients(product)
        ]

    @property
    def rates(self) -> list[Rate]:
        """The distinct eigenvalues of β, for generic values of the parameters."""
        rates = self._rates
        return [Rate(rates.explicit(rates.value(factor, offset)), factor.blocks) for factor, offset in rates.roots]

    @property
    def gap(self) -> Expr:
        """min Re βᵢ. It is zero or negative where no steady state attracts."""
        return gap(self._rates)

    @property
    def exceptional_points(self) -> list[Expr]:
        """Equations in the parameters, any one of which gives β a Jordan block that it does not have in general."""
        return exceptional_points(self._rates)

    @property
    def eigenvalues(self) -> dict[Index, Expr]:
        """E_μ for each μ up to `order` quanta."""
        repeated = list(map(self._rates.explicit, self._repeated))
        return {index: _eigenvalue(repeated, index) for index in self._indices()}

    def eigenvalue(self, index: Iterable[int]) -> Expr:
        """E_μ for any μ."""
        return self._rates.explicit(_eigenvalue(self._repeated, self._checked(index)))

    def right(self, index: Iterable[int], *, generalized: bool = False) -> Expr:
        """The eigenfunction r_μ of the Fokker-Planck operator; r₀ is the steady state.

        A defective drift has fewer eigenfunctions than indices. With `generalized` the others complete the basis.
        """
        index = self._proper(index, generalized, right=True)
        if (density := self._density) is None:
            raise Refusal(
                "the steady state is not a function in this representation, so the right eigenfunctions, which are "
                "its derivatives, are not either. Take the Q representation."
            )
        return _times(self._rates.explicit(eigenfunctions_of(self.process).polynomial(index, right=True)), density)

    def left(self, index: Iterable[int], *, generalized: bool = False) -> Expr:
        """The eigenfunction ℓ_μ of the adjoint operator: a polynomial with ∫ ℓ_μ r_ν = δ_μν, unconjugated."""
        index = self._proper(index, generalized, right=False)
        return self._rates.explicit(eigenfunctions_of(self.process).polynomial(index, right=False))

    @property
    def _rates(self) -> Rates:
        return rates_of(self.process)

    @property
    def _repeated(self) -> list[Expr]:
        return [self._rates.value(*root) for root in self._rates.repeated]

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
        size = len(self.variables)
        most, what = (MAX_EIGENFUNCTIONS, "eigenfunctions") if self.eigenfunctions else (MAX_EIGENVALUES, "eigenvalues")
        if self.order > most or math.comb(size + self.order, size) > most:
            raise TooLarge(f"up to {self.order} quanta there are more than {most:,} {what}, the limit. Lower --order.")
        for quanta in range(self.order + 1):
            for counts in map(Counter, combinations_with_replacement(range(size), quanta)):
                yield tuple(counts[k] for k in range(size))

    def _eigenvalues(self) -> list[tuple[Index, Expr]]:
        repeated = self._repeated
        return [(index, _eigenvalue(repeated, index)) for index in self._indices()]

    def _blocks(self, style: Style) -> list[Block]:
        from thirdquant_sym.results.spectrum_text import blocks

        return blocks(self)

    def _data(self) -> dict[str, Any]:
        roots, density = naming.root_data(self._rates), self._density if self.eigenfunctions else None
        tree = self._tree(partial(naming.portable, self._rates), None if density is None else abbreviated(density))
        naming.check_json_size(*(x for entry in tree["eigenvalues"] for x in entry.values() if isinstance(x, Expr)))
        return tree | {"gap": portable_gap(self._rates)} | ({"roots": roots} if roots else {})

    def _numerical_data(self) -> dict[str, Any]:
        return self._tree(self._rates.explicit, self._density if self.eigenfunctions else None) | {"gap": self.gap}

    def _tree(self, spell: naming.Spelling, density: Expr | None) -> dict[str, Any]:
        rates = self._rates
        values = {root: spell(rates.value(*root)) for root in rates.roots}
        repeated = [values[root] for root in rates.repeated]
        indices = list(self._indices())
        return {
            "variables": self.variables,
            "polynomial": self.polynomial,
            "rates": [{"value": value, "blocks": factor.blocks} for (factor, _), value in values.items()],
            "eigenvalues": [
                {"index": index, "value": _eigenvalue(repeated, index)} | self._functions(index, spell, density)
                for index in indices
            ],
        }

    def _functions(self, index: Index, spell: naming.Spelling, density: Expr | None) -> dict[str, Any]:
        """`right` and `left`. Where one is None because the drift is defective, `generalized_…` stands beside it."""
        if not self.eigenfunctions:
            return {}
        functions, found = eigenfunctions_of(self.process), dict.fromkeys(["right", "left"])
        for key, right in [("right", True)] * (density is not None) + [("left", False)]:
            naming.check_json_size(polynomial := functions.polynomial(index, right=right))
            name = key if functions.is_proper(index, right=right) else f"generalized_{key}"
            found[name] = _times(spell(polynomial), density) if right else spell(polynomial)
        return found


def _times(polynomial: Expr, density: Expr) -> Expr:
    return density if polynomial == 1 else Mul(polynomial, density, evaluate=not longer_than(300, density))


def _eigenvalue(rates: list[Expr], index: Index) -> Expr:
    return Add(*(-n * rate for n, rate in zip(index, rates, strict=True) if n))
