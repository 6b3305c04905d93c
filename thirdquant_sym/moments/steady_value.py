"""The value to which ⟨O⟩ relaxes: by Wick's theorem, from moments that close, or from a potential."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from sympy import Dummy, Expr, I, ImmutableMatrix, S, Symbol

from thirdquant_sym.algebra.averages import moments_in
from thirdquant_sym.algebra.liouvillian import adjoint_word, sandwiches
from thirdquant_sym.algebra.matrices import sparse_matrix
from thirdquant_sym.algebra.scalars import assemble, depends_on_time, expansion
from thirdquant_sym.algebra.weyl import Polynomial, Word
from thirdquant_sym.errors import NoSteadyState, NotQuadratic, Reason, Refusal, TooLarge, reason_of
from thirdquant_sym.exact.ring import Fraction, Ring
from thirdquant_sym.gaussian.dynamics.drive import time_in
from thirdquant_sym.gaussian.dynamics.periodic import by_harmonics, settled
from thirdquant_sym.gaussian.exact_process import Exact
from thirdquant_sym.gaussian.ordering import normally_ordered
from thirdquant_sym.gaussian.process import Process, process_of
from thirdquant_sym.gaussian.steady import existence
from thirdquant_sym.gaussian.steady.stability import stability_conditions
from thirdquant_sym.model.lindblad_form import operator_of
from thirdquant_sym.model.model import Model
from thirdquant_sym.moments.hierarchy import Combination, Hierarchy
from thirdquant_sym.moments.wick import Wick, ingredients
from thirdquant_sym.phase_space.potential import Potential, potential_of

_FEW = 4  # real unknowns whose conditions for stability are still short


@dataclass(frozen=True)
class NotPhysical(Reason):
    """The equation loses trace or Hermiticity."""


@dataclass(frozen=True)
class NotConstant(Reason):
    """A coefficient of the model depends on time."""

    parameter: Expr


@dataclass(frozen=True)
class TooLargeToSolve(Reason):
    """The exact solution is past the limit on size."""

    has_parameters: bool


@dataclass(frozen=True)
class NoGaussianState(Reason):
    """The quadratic model has no steady state, for the `cause` that `steady` gives."""

    cause: str


@dataclass(frozen=True)
class DoesNotClose(Reason):
    """The equations of the moments lead to ever higher ones, and there is no potential solution, for a `cause`."""

    cause: Reason | None = None


@dataclass(frozen=True)
class NoRelaxationFound(Reason):
    """A closed set of moments does not relax; where it has parameters, at none of the values that were `searched`."""

    searched: bool


@dataclass(frozen=True)
class DividesByZero(Reason):
    """A formula divides by an average that vanishes in the steady state."""


@dataclass(frozen=True)
class SteadyValue:
    """A `formula` in averages, or the reason why there is none.

    Its symbols have the values `means` in the ring of `wick`; or they stand for `operators` in a `potential` solution.
    """

    reason: Reason | None = None
    wick: Wick | None = None
    formula: Expr = S.Zero
    means: Mapping[Symbol, Fraction] = field(default_factory=dict)
    potential: Potential | None = None
    operators: Mapping[Symbol, Polynomial] = field(default_factory=dict)

    def value(self, *, nested: bool = False) -> Expr | None:
        """The value in sympy."""
        if self.potential:
            return self.potential.value_of(self.formula, self.operators)
        return None if self.wick is None else by_harmonics(self._written(self.formula, self.wick, nested))

    def _written(self, formula: Expr, wick: Wick, nested: bool) -> Expr:
        """Each part that is rational in the averages is one fraction, so that it cancels."""
        if not formula.has(*self.means):
            return formula
        if _is_rational(formula, self.means):
            return wick.written(_in_ring(formula, self.means, wick.ring), nested=nested)
        return formula.func(*(self._written(part, wick, nested) for part in formula.args))

    @property
    def process(self) -> Process | None:
        """The value holds where the drift of this is stable."""
        return self.wick.process if self.wick else None

    @property
    def short_conditions(self) -> list[Expr] | None:
        """The relations under which it holds, unless they would take long or fill a page."""
        if self.process is None or not any(x.free_symbols for x in self.process.drift.values()):
            return []
        return stability_conditions(self.process) if self.process.drift.rows <= _FEW else None


def steady_value(model: Model, operator: Polynomial, formula: Expr | None = None) -> SteadyValue:
    """The limit of ⟨operator⟩ at long times, where that is the same from every initial state.

    With a `formula` in averages, it is the limit of that, and `operator` is the sum of their words.
    """
    if not model.physical:
        return SteadyValue(NotPhysical())
    if (varying := [p for p in model.parameters if depends_on_time(p)]) and not _is_periodic(model):
        return SteadyValue(NotConstant(varying[0]))
    if formula is None:
        formula = Dummy()
        wanted = {formula: operator}
    else:
        wanted = {symbol: operator_of(word) for symbol, word in moments_in(formula).items()}
    constants = [*_constants(formula, wanted), *(c for own in wanted.values() for c in own.coefficients.values())]
    try:
        solve = _gaussian if model.is_quadratic else _from_closed_set
        found = solve(model, wanted, constants)
        if isinstance(found.reason, DoesNotClose):
            found = _from_potential(model, wanted)
        found = replace(found, formula=formula)
        value = None if formula.is_Symbol and not found.potential else found.value()
        return SteadyValue(DividesByZero()) if value is not None and value.has(S.ComplexInfinity, S.NaN) else found
    except ZeroDivisionError:
        return SteadyValue(DividesByZero())
    except TooLarge:
        return SteadyValue(TooLargeToSolve(bool(model.parameters)))


def _is_periodic(model: Model) -> bool:
    """Whether all that depends on time is a periodic linear drive of a quadratic model."""
    try:
        _process(model)
    except Refusal:
        return False
    return True


def _process(model: Model) -> Process:
    return normally_ordered(settled(process_of(model, "has no Gaussian steady state", "P", driven=True)))


def _is_rational(formula: Expr, symbols: Collection[Symbol]) -> bool:
    if formula.is_Symbol or not formula.has(*symbols):
        return True
    is_arithmetic = formula.is_Add or formula.is_Mul or (formula.is_Pow and formula.exp.is_Integer)
    return is_arithmetic and all(_is_rational(part, symbols) for part in formula.args)


def _constants(formula: Expr, symbols: Collection[Symbol]) -> list[Expr]:
    """The largest parts of a formula that hold none of the symbols."""
    if not formula.has(*symbols):
        return [formula]
    return [constant for part in formula.args for constant in _constants(part, symbols)]


def _in_ring(formula: Expr, means: Mapping[Symbol, Fraction], ring: Ring) -> Fraction:
    if not formula.has(*means):
        return ring(formula)
    if formula.is_Symbol:
        return means[formula]
    if formula.is_Pow:
        if not (base := _in_ring(formula.base, means, ring)) and formula.exp < 0:
            raise ZeroDivisionError
        return base ** int(formula.exp)
    parts = [_in_ring(part, means, ring) for part in formula.args]
    return ring.sum(parts) if formula.is_Add else math.prod(parts[1:], start=parts[0])


def _gaussian(model: Model, wanted: Mapping[Symbol, Polynomial], constants: Sequence[Expr]) -> SteadyValue:
    process = _process(model)
    try:
        wick = Wick(process, Ring(*ingredients(process), *constants))
    except NoSteadyState as error:  # a mode that the operator does not depend on may be to blame
        part = None if time_in(process.offset) else _from_closed_set(model, wanted, constants)
        return part if part and part.reason is None else SteadyValue(NoGaussianState(str(error)))
    means = {}
    for symbol, operator in wanted.items():
        total = wick.pairings([(c, ((False, word),)) for word, c in operator.coefficients.items()])
        means[symbol] = total.get((), wick.ring.zero)
    return SteadyValue(None, wick, means=means)


def _from_potential(model: Model, wanted: Mapping[Symbol, Polynomial]) -> SteadyValue:
    try:
        return SteadyValue(potential=potential_of(model), operators=wanted)
    except NotQuadratic as refusal:
        return SteadyValue(DoesNotClose(reason_of(refusal)))


def _from_closed_set(model: Model, wanted: Mapping[Symbol, Polynomial], constants: Sequence[Expr]) -> SteadyValue:
    """The real and imaginary parts of the moments are a classical process without noise."""
    hierarchy = Hierarchy(model.liouvillian, model.modes, hermitian=True, axes=model.typed_axes)
    if not all(map(hierarchy.closes, wanted.values())):
        return SteadyValue(DoesNotClose())
    equations = {word: rate for own in wanted.values() for word, rate in hierarchy.equations(own).items()}
    parts = _in_real_parts(equations, hierarchy)
    process = _real_process(model, equations, parts)
    Exact.of(process).check_size(None)
    try:
        point = existence.witness(Exact.of(process))
    except NoSteadyState:
        point = None
    rates = (c for c, a, b in sandwiches(model.liouvillian) if a and a == adjoint_word(b))
    if point is None or any(rate.xreplace(point).is_negative for rate in rates):
        return SteadyValue(NoRelaxationFound(searched=bool(process.drift.free_symbols)))
    weights = {symbol: hierarchy.in_moments(operator).coefficients for symbol, operator in wanted.items()}
    ring = Ring(*ingredients(process), I, *constants, *(c for own in weights.values() for c in own.values()))
    wick = Wick(process, ring)
    moments = {word: ring.sum(ring(unit) * wick.mean[k] for k, unit in own) for word, own in parts.items()}
    moments[()] = ring.one
    means = {symbol: ring.sum(ring(c) * moments[word] for word, c in own.items()) for symbol, own in weights.items()}
    return SteadyValue(None, wick, means=means)


def _in_real_parts(equations: Mapping[Word, Combination], hierarchy: Hierarchy) -> dict[Word, list[tuple[int, Expr]]]:
    """Each moment and its conjugate as x ± iy, by the positions of x and y."""
    parts: dict[Word, list[tuple[int, Expr]]] = {}
    for word in equations:
        k, mirror = len(parts), hierarchy.adjoint(word)
        if mirror == word:
            parts[word] = [(k, S.One)]
        else:
            parts[mirror], parts[word] = [(k, S.One), (k + 1, -I)], [(k, S.One), (k + 1, I)]
    return parts


def _real_process(
    model: Model, equations: Mapping[Word, Combination], parts: Mapping[Word, list[tuple[int, Expr]]]
) -> Process:
    entries: dict[tuple[int, int], Expr] = defaultdict(lambda: S.Zero)
    size = len(parts)
    for word, combination in equations.items():
        for j, outer in parts[word]:
            for factors, c in combination.items():
                for k, inner in parts[factors[0]] if factors else [(size, S.One)]:
                    entries[j, k] += (c * inner / outer + model.conjugation(c * inner / outer)) / 2
    both = sparse_matrix(size, size + 1, {at: assemble(expansion(x)) for at, x in entries.items()})
    return Process(-both[:, :size], ImmutableMatrix.zeros(size), both[:, size], ())
