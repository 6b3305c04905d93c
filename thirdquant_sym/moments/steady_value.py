"""The value to which ⟨O⟩ relaxes: by Wick's theorem in a quadratic model, or from a set of moments that closes."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from sympy import Expr, I, ImmutableMatrix, S

from thirdquant_sym.algebra.liouvillian import adjoint_word, sandwiches
from thirdquant_sym.algebra.matrices import sparse_matrix
from thirdquant_sym.algebra.scalars import assemble, depends_on_time, expansion
from thirdquant_sym.algebra.weyl import Polynomial, Word
from thirdquant_sym.errors import NoSteadyState, TooLarge
from thirdquant_sym.exact.ring import Fraction, Ring
from thirdquant_sym.gaussian.exact_process import Exact
from thirdquant_sym.gaussian.ordering import normally_ordered
from thirdquant_sym.gaussian.process import Process, process_of
from thirdquant_sym.gaussian.steady import existence
from thirdquant_sym.model.model import Model
from thirdquant_sym.moments.hierarchy import Combination, Hierarchy
from thirdquant_sym.moments.wick import Wick, ingredients
from thirdquant_sym.results.stability import Stability
from thirdquant_sym.typeset.render import inline

_FEW = 4  # real unknowns whose conditions for stability are still short


@dataclass(frozen=True)
class SteadyValue:
    """A value in the ring of `wick`, or the reason why there is none."""

    reason: str | None = None
    wick: Wick | None = None
    total: Fraction | None = None

    def value(self, *, nested: bool = False) -> Expr | None:
        """The value in sympy."""
        return None if self.wick is None or self.total is None else self.wick.written(self.total, nested=nested)

    @property
    def process(self) -> Process | None:
        """The value holds where the drift of this is stable."""
        return self.wick.process if self.wick else None

    @property
    def short_conditions(self) -> list[Expr] | None:
        """The relations under which it holds, unless they would take long or fill a page."""
        if self.process is None or not any(x.free_symbols for x in self.process.drift.values()):
            return []
        return Stability(self.process).conditions if self.process.drift.rows <= _FEW else None


def steady_value(model: Model, operator: Polynomial) -> SteadyValue:
    """The limit of ⟨O⟩ at long times, where that is the same from every initial state."""
    if not model.physical:
        return SteadyValue("the equation does not preserve both trace and Hermiticity")
    if varying := [p for p in model.parameters if depends_on_time(p)]:
        return SteadyValue(f"the coefficients depend on time, through {inline(varying[0])}")
    try:
        return _gaussian(model, operator) if model.is_quadratic else _from_closed_set(model, operator)
    except TooLarge:
        advice = "Give some parameters values" if model.parameters else "`steady --numeric` takes many modes"
        return SteadyValue(f"it is too large to solve exactly. {advice}")


def _gaussian(model: Model, operator: Polynomial) -> SteadyValue:
    process = normally_ordered(process_of(model, "has no Gaussian steady state", "P"))
    try:
        wick = Wick(process, Ring(*ingredients(process), *operator.coefficients.values()))
    except NoSteadyState as error:  # a mode that the operator does not depend on may be to blame
        part = _from_closed_set(model, operator)
        return part if part.reason is None else SteadyValue(str(error).rstrip("."))
    total = wick.pairings([(c, ((False, word),)) for word, c in operator.coefficients.items()])
    return SteadyValue(None, wick, total.get((), wick.ring.zero))


def _from_closed_set(model: Model, operator: Polynomial) -> SteadyValue:
    """The real and imaginary parts of the moments are a classical process without noise."""
    hierarchy = Hierarchy(model.liouvillian, model.modes, hermitian=True)
    if not hierarchy.closes(operator):
        return SteadyValue("the model is not quadratic, and the equations of the moments do not close")
    equations = hierarchy.equations(operator)
    parts = _in_real_parts(equations)
    process = _real_process(model, equations, parts)
    Exact.of(process).check_size(None)
    try:
        point = existence.witness(Exact.of(process))
    except NoSteadyState:
        point = None
    rates = (c for c, a, b in sandwiches(model.liouvillian) if a and a == adjoint_word(b))
    if point is None or any(rate.xreplace(point).is_negative for rate in rates):
        return SteadyValue("there is no steady state: some of these moments grow, or keep their initial values")
    wick = Wick(process, Ring(*ingredients(process), I, *operator.coefficients.values()))
    ring, terms = wick.ring, operator.coefficients.items()
    means = {word: ring.sum(ring(unit) * wick.mean[k] for k, unit in own) for word, own in parts.items()}
    total = ring.sum(ring(c) * (means[word] if word else 1) for word, c in terms)
    return SteadyValue(None, wick, total)


def _in_real_parts(equations: Mapping[Word, Combination]) -> dict[Word, list[tuple[int, Expr]]]:
    """Each moment and its conjugate as x ± iy, by the positions of x and y."""
    parts: dict[Word, list[tuple[int, Expr]]] = {}
    for word in equations:
        k, mirror = len(parts), adjoint_word(word)
        parts[mirror] = [(k, S.One), (k + 1, -I)]
        parts[word] = [(k, S.One)] + [(k + 1, I)] * (mirror != word)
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
