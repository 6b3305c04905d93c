"""Moments at a time t, from a given state. Each operator is carried back to t = 0, where its mean is known.

In a quadratic model z(t) = E z(0) + m + ξ within a normally ordered product, where m and the Gaussian ξ are what the
vacuum would become. Any other model needs a closed set of moments.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property
from typing import Protocol

from sympy import Add, Dummy, Expr, ImmutableMatrix, Mul, S, Symbol, tanh

from thirdquant_sym.algebra.scalars import assemble, depends_on_time, expansion
from thirdquant_sym.algebra.weyl import Polynomial, Word, degree
from thirdquant_sym.errors import NotQuadratic
from thirdquant_sym.gaussian.dynamics.solution import Solution
from thirdquant_sym.gaussian.dynamics.start import Start
from thirdquant_sym.gaussian.dynamics.states import State
from thirdquant_sym.gaussian.process import process_of
from thirdquant_sym.model.model import DependsOnTime, Model
from thirdquant_sym.moments.closed_set import ClosedSet
from thirdquant_sym.moments.wick import gaussian_moment

_LACKS = "has no evolution of moments in closed form"

Means = Callable[[Word], Expr]
"""The mean of each normally ordered product."""


class Motion(Protocol):
    """Carries operators forward in time. With `portable`, formulas are in terms that plain sympy knows."""

    def mean(self, operator: Polynomial, portable: bool) -> Expr:
        """⟨O⟩(t) from the initial state."""

    def regressed(self, operator: Polynomial, portable: bool) -> Mapping[Word, Expr]:
        """The cₖ(t) with O(t) = Σ cₖ(t) Oₖ(0) in every mean."""


def motion_of(model: Model, start: Start, time: Symbol, taken: Sequence[Expr]) -> Motion:
    """The method that suits a model."""
    return (_Gaussian if model.is_quadratic else _Closed)(model, start, time, taken)


def initial_means(start: Start, modes: Sequence[str]) -> Means:
    """Those of a state: Fock and cat states by their own formulas, and the rest by Wick's theorem."""
    mean, covariance = start.mean, start.covariance

    @cache
    def of(word: Word) -> Expr:
        own = [(start.special[k], n) for mode, n in word if (k := modes.index(mode)) in start.special]
        rest = tuple(factor for factor in word if modes.index(factor[0]) not in start.special)
        return Mul(
            *(_special(state, m, n, start) for state, (m, n) in own), gaussian_moment(rest, modes, mean, covariance)
        )

    return of


def _special(state: State, m: int, n: int, start: Start) -> Expr:
    """⟨a†ᵐaⁿ⟩ in a Fock state or an even cat."""
    if state.kind == "fock":
        return S(math.perm(int(state.value), n) if m == n else 0)
    z, conjugate = state.value, start.conjugation(state.value)
    if (m + n) % 2:
        return S.Zero
    return conjugate**m * z**n * (tanh((z * conjugate).expand()) if n % 2 else 1)


class _Gaussian:
    def __init__(self, model: Model, start: Start, time: Symbol, taken: Sequence[Expr]) -> None:
        self.modes, self.start, self.time, self.taken = model.modes, start, time, taken
        self.process = process_of(model, _LACKS, "P", driven=True)

    def _solution(self, start: Start) -> Solution:
        variables = self.process.variables
        return Solution(self.process, start, variables, variables, self.time, tuple(self.taken))

    @cached_property
    def _own(self) -> Solution:
        return self._solution(self.start)

    @cached_property
    def _from_vacuum(self) -> Solution:
        return self._solution(Start([State("vacuum")] * len(self.modes), self.start.conjugation))

    def mean(self, operator: Polynomial, portable: bool) -> Expr:
        if self.start.special and any(degree(word) > 2 for word in operator.coefficients):
            means = initial_means(self.start, self.modes)
            return Add(*(c * means(word) for word, c in self.regressed(operator, portable).items()))
        solution = self._own
        total = self._paired(operator, solution.mean, solution.covariance)
        return solution.portable(total) if portable else solution.explicit(total)

    def _paired(self, operator: Polynomial, mean: ImmutableMatrix, covariance: ImmutableMatrix) -> Expr:
        return Add(*(c * gaussian_moment(w, self.modes, mean, covariance) for w, c in operator.coefficients.items()))

    def regressed(self, operator: Polynomial, portable: bool) -> Mapping[Word, Expr]:
        solution, count = self._from_vacuum, len(self.modes)
        parts = solution.propagator.matrix, solution.mean, solution.covariance
        stand_ins = {entry: Dummy() for matrix in parts for entry in matrix.values()}  # so that none is multiplied out
        propagator, mean, covariance = (m.applyfunc(lambda x: stand_ins.get(x, x)) for m in parts)
        z = ImmutableMatrix([Dummy() for _ in range(2 * count)])
        spell = solution.portable if portable else solution.explicit
        entries = {name: spell(entry) for entry, name in stand_ins.items()}
        found: dict[Word, Expr] = {}
        for unit, number in expansion(self._paired(operator, propagator * z + mean, covariance)):
            powers = unit.as_powers_dict()
            counts = [(mode, (int(powers[z[k + count]]), int(powers[z[k]]))) for k, mode in enumerate(self.modes)]
            word = tuple(sorted(factor for factor in counts if any(factor[1])))
            term = assemble([(unit, number)]).xreplace(dict.fromkeys(z, S.One))
            found[word] = found.get(word, S.Zero) + term.xreplace(entries)
        return found


class _Closed:
    def __init__(self, model: Model, start: Start, time: Symbol, taken: Sequence[Expr]) -> None:
        if varying := [p for p in model.parameters if depends_on_time(p)]:
            raise NotQuadratic(DependsOnTime(varying[0], _LACKS))
        self.model, self.time, self.taken, self.means = model, time, taken, initial_means(start, model.modes)

    def _evolved(self, closed: ClosedSet, operator: Polynomial, starts: Sequence[Expr], portable: bool) -> Expr:
        propagator, value = closed.evolved([(operator, starts)], self.time, self.taken)
        return propagator.portable(value) if portable else propagator.explicit(ImmutableMatrix([value]))[0]

    def mean(self, operator: Polynomial, portable: bool) -> Expr:
        closed = ClosedSet(self.model, [operator], _LACKS)
        return self._evolved(closed, operator, list(map(self.means, closed.words)), portable)

    def regressed(self, operator: Polynomial, portable: bool) -> Mapping[Word, Expr]:
        closed = ClosedSet(self.model, [operator], _LACKS)
        units = ([S(int(word == other)) for other in closed.words] for word in closed.words)
        return {
            word: self._evolved(closed, operator, unit, portable)
            for word, unit in zip(closed.words, units, strict=True)
        }
