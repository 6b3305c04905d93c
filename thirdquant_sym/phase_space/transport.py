"""An equation on phase space by its terms, and the drift, diffusion and current that these hold."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from sympy import Expr, ImmutableMatrix, Mul, Rational, Symbol

from thirdquant_sym.algebra.matrices import sparse_matrix
from thirdquant_sym.algebra.phase_space import PhaseSpace
from thirdquant_sym.algebra.term_order import ordered_terms
from thirdquant_sym.algebra.weyl import Polynomial, Word
from thirdquant_sym.errors import NotQuadratic, Reason, Refusal
from thirdquant_sym.phase_space.differential import DIFFERENTIAL


@dataclass(frozen=True)
class NotConserved(Reason):
    """A term has no derivative, so the equation is no continuity equation."""


@dataclass(frozen=True)
class NonlinearDrift(Reason):
    """The velocity is not linear in the variables."""


@dataclass(frozen=True)
class Term:
    """∂^derivative [coefficient · monomial · F]. Both maps take a variable to a positive integer.

    Example:
        >>> term = cavity.fokker_planck("P").terms[-1]
        >>> term.order, term.factor
        (2, kappa*nbar)
    """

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


@dataclass(frozen=True)
class Transport:
    """∂ₜF = operator F, for a distribution F on `space`."""

    operator: Polynomial
    space: PhaseSpace

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        """The terms in a stable order: drift, then diffusion, then higher derivatives."""
        count = len(self.space.modes)
        place = {mode: self.space.variables[k::count] for k, mode in enumerate(self.space.modes)}

        def powers(word: Word, first: int) -> dict[Symbol, int]:
            return {place[mode][k]: n[first + k] for mode, n in word for k in (0, 1) if n[first + k]}

        ordered = ordered_terms(self.operator, self.space.modes, self.space.real)
        return tuple(Term(powers(word, 0), powers(word, 2), coefficient) for word, coefficient in ordered)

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
        return self._matrix(len(self.space.variables), entries)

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

    def currents(self) -> list[Polynomial]:
        """The operator on F of each component of J in ∂ₜF + ∂ᵀJ = 0."""
        self._check_conserved()
        parts: dict[tuple[int, str], dict[Word, Expr]] = {(k, m): {} for k in (0, 1) for m in self.space.modes}
        for word, coefficient in self.operator.coefficients.items():
            order = sum(n[0] + n[1] for _, n in word)
            for mode, n, k in ((mode, n, k) for mode, n in word for k in (0, 1) if n[k]):
                lowered = dict(word) | {mode: (*n[:k], n[k] - 1, *n[k + 1 :])}
                rest = tuple(factor for factor in lowered.items() if any(factor[1]))
                parts[k, mode][rest] = -Rational(n[k], order) * coefficient
        return [DIFFERENTIAL.polynomial(part) for part in parts.values()]

    def _check_conserved(self) -> None:
        if self.terms and not self.terms[0].order:
            raise Refusal(NotConserved())

    def _of_order(self, order: int) -> Iterator[Term]:
        self._check_conserved()
        return (term for term in self.terms if term.order == order)

    def _linear_drift(self) -> list[Term]:
        terms = list(self._of_order(1))
        if any(sum(term.monomial.values()) > 1 for term in terms):
            raise NotQuadratic(NonlinearDrift())
        return terms

    @cached_property
    def _index(self) -> dict[Symbol, int]:
        return {variable: k for k, variable in enumerate(self.space.variables)}

    def _matrix(self, columns: int, entries: Iterable[tuple[int, int, Expr]]) -> ImmutableMatrix:
        cells: dict[tuple[int, int], Expr] = {}
        for i, j, value in entries:
            cells[i, j] = cells[i, j] + value if (i, j) in cells else value
        return sparse_matrix(len(self.space.variables), columns, cells)
