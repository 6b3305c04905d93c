"""How one observable moves: its own rate, and the set of equations of the moments that it leads to."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property

from sympy import Add, Dummy, Expr, Mul, S

from thirdquant_sym.algebra.averages import moments_in
from thirdquant_sym.algebra.quadratures import Axes
from thirdquant_sym.algebra.scalars import assemble, expansion
from thirdquant_sym.algebra.weyl import Polynomial, Word, degree
from thirdquant_sym.errors import TooLarge
from thirdquant_sym.model.lindblad_form import operator_of
from thirdquant_sym.model.model import Model
from thirdquant_sym.moments.hierarchy import Combination, Hierarchy, factorized, moments_of


class ObservableMotion:
    """⟨operator⟩, or a formula in averages whose words `operator` sums, in the moments that `axes` choose.

    An observable and its rate are each a `Combination`. The coefficients of one that is no polynomial in the moments,
    such as ⟨a†²a²⟩/⟨a†a⟩², hold the symbols of `stand_ins`.
    """

    def __init__(
        self, model: Model, operator: Polynomial, formula: Expr | None, cut: int | None, axes: Mapping[str, Axes]
    ) -> None:
        self.model, self.operator, self.formula, self.cut = model, operator, formula, cut
        self.hierarchy = Hierarchy(model.liouvillian, model.modes, model.physical, axes)
        self.stand_ins: dict[Word, Expr] = defaultdict(Dummy)

    @cached_property
    def _parts(self) -> list[Polynomial]:
        """The operators whose averages it is made of."""
        return [self.operator] if self.formula is None else list(map(operator_of, self.operator.coefficients))

    def observable(self, cut: int | None = None) -> Combination:
        """The observable in moments of order `cut` at most."""
        if self.formula is None:
            return factorized(self.hierarchy.in_moments(self.operator), cut)
        return self._combination(self._formula_in_moments(cut))

    @cached_property
    def rate(self) -> Combination:
        """Its exact derivative in time; for a formula, by the chain rule."""
        if self.formula is None:
            return factorized(self.hierarchy.in_moments(self.hierarchy.rate(self.operator)))
        formula = self._formula_in_moments(None)
        held = [(word, symbol) for word, symbol in self.stand_ins.items() if formula.has(symbol)]
        terms = [formula.diff(symbol) * self._expression(factorized(self.hierarchy.rate_of(w))) for w, symbol in held]
        return self._combination(Add(*terms))

    def _formula_in_moments(self, cut: int | None) -> Expr:
        assert self.formula is not None
        averages = {
            symbol: self._expression(factorized(self.hierarchy.in_moments(operator_of(word)), cut))
            for symbol, word in moments_in(self.formula).items()
        }
        return _multiplied_out(self.formula.xreplace(averages))

    def _expression(self, combination: Combination) -> Expr:
        return Add(*(Mul(c, *(self.stand_ins[word] for word in factors)) for factors, c in combination.items()))

    def _combination(self, expr: Expr) -> Combination:
        """Take the positive whole powers of the moments out of each term."""
        words = {symbol: word for word, symbol in self.stand_ins.items()}
        terms = defaultdict(list)
        for unit, number in expansion(expr):
            powers = {x: n for x, n in unit.as_powers_dict().items() if x in words and S(n).is_Integer and n > 0}
            factors = tuple(sorted(words[x] for x, n in powers.items() for _ in range(n)))
            terms[factors].append((unit / Mul(*(x**n for x, n in powers.items())), number))
        return {factors: assemble(own) for factors, own in terms.items()}

    @cached_property
    def closes(self) -> bool:
        """Whether there is a closed set, by itself or by the cut."""
        return self.cut is not None or all(map(self.hierarchy.closes, self._parts))

    @cached_property
    def equations(self) -> dict[Word, Combination] | None:
        """The closed set, with one of each conjugate pair. None if there is none, or the exact one is too large."""
        if not self.closes:
            return None
        try:
            return self.hierarchy.equations_from(list(self._held(self.observable(self.cut))), self.cut)
        except TooLarge:
            if self.cut is not None:
                raise
            return None

    @cached_property
    def all_equations(self) -> dict[Word, Combination] | None:
        """The closed set with its conjugates."""
        if self.equations is None:
            return None
        rates, adjoint = dict(self.equations), self.hierarchy.adjoint
        for word, rate in self.equations.items() if self.model.physical else ():
            conjugate = {tuple(map(adjoint, factors)): self.model.conjugation(c) for factors, c in rate.items()}
            rates.setdefault(adjoint(word), conjugate)
        return {word: rates[word] for word in sorted(rates, key=self.hierarchy.order)}

    @cached_property
    def words(self) -> list[Word]:
        """Every moment that occurs in the observable, its rate or the set."""
        words = {*self._held(self.rate), *self._held(self.observable()), *(self.all_equations or ())}
        return sorted(words, key=self.hierarchy.order)

    def _held(self, combination: Combination) -> set[Word]:
        within = set().union(*(c.free_symbols for c in combination.values())) if self.stand_ins else set()
        return {*moments_of([combination]), *(word for word, symbol in self.stand_ins.items() if symbol in within)}

    @property
    def is_exact(self) -> bool:
        """Whether the cut has dropped no cumulant."""
        if self.cut is None or self.equations is None:
            return True
        exact_rates = (word for own in self.equations for word in self.hierarchy.rate_of(own).coefficients)
        return all(degree(word) <= self.cut for word in (*self._held(self.observable()), *exact_rates))


def _multiplied_out(expr: Expr) -> Expr:
    """Multiplied out under roots and fraction bars too."""
    if expr.is_Pow and not (expr.exp.is_Integer and expr.exp > 0):
        return _multiplied_out(expr.base) ** expr.exp
    inner = expr.func(*map(_multiplied_out, expr.args)) if expr.is_Add or expr.is_Mul else expr
    return Add(*(assemble([term]) for term in expansion(inner)))
