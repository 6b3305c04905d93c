"""Random product states in Fock space. Their moments and the rates of these are exact, for any number of modes.

A state fills only the lowest levels of each mode, and the matrices have enough further levels that no operator meets
the cutoff. Tr(O AρB) is then a product over the modes, so no matrix is larger than one mode's.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import combinations_with_replacement

import numpy as np

from thirdquant_sym.algebra.weyl import Word
from thirdquant_sym.numerics.fock import ladder

Sandwich = tuple[complex, Word, Word]
"""c, A and B of a term c AρB."""

_FILLED = 3  # levels


class ProductStates:
    """`count` states ⊗ρₘ, for operators that move a mode by at most `reach` levels."""

    def __init__(
        self, modes: Sequence[str], reach: int, count: int, rng: np.random.Generator, filled: int = _FILLED
    ) -> None:
        self.modes, self.levels = modes, filled + reach + 1
        self.states: dict[str, np.ndarray] = {}
        for mode in modes:
            root = np.zeros((count, self.levels, 2), dtype=complex)
            root[:, :filled] = rng.normal(size=(count, filled, 2)) + 1j * rng.normal(size=(count, filled, 2))
            root /= np.linalg.norm(root, axis=(1, 2), keepdims=True)
            self.states[mode] = root @ root.conj().transpose(0, 2, 1)

    def sandwiched(self, before: Word, after: Word) -> dict[str, np.ndarray]:
        """Aₘ ρₘ Bₘ for each mode that a term touches."""
        a, b = dict(before), dict(after)
        return {
            mode: ladder(self.levels, a.get(mode, (0, 0)))
            @ self.states[mode]
            @ ladder(self.levels, b.get(mode, (0, 0)))
            for mode in a.keys() | b.keys()
        }


def traced(operator: np.ndarray, states: np.ndarray) -> np.ndarray:
    """Tr(Oρ) for each of a stack of matrices."""
    return np.einsum("jk,nkj->n", operator, states)


def moment_generator(terms: Sequence[Sandwich], modes: Sequence[str], rng: np.random.Generator) -> np.ndarray:
    """The M with dm/dt = Mm for a quadratic model, fitted to random states.

    The moments m are 1, then ⟨zⱼ⟩ for z = (a, a†), then the normally ordered ⟨zⱼzₖ⟩ for j ≤ k.
    """
    size = 2 * len(modes)
    products = [p for order in range(3) for p in combinations_with_replacement(range(size), order)]
    if not terms:
        return np.zeros((len(products), len(products)))
    sample = ProductStates(modes, 4, 2 * len(products) + 10, rng)
    powers = {mode: [(p.count(k + len(modes)), p.count(k)) for p in products] for k, mode in enumerate(modes)}

    def factor(mode: str, states: np.ndarray) -> np.ndarray:
        traces = {n: traced(ladder(sample.levels, n), states) for n in set(powers[mode])}
        return np.stack([traces[n] for n in powers[mode]], axis=1)

    factors = {mode: factor(mode, sample.states[mode]) for mode in modes}
    moments = np.prod(list(factors.values()), axis=0)
    rates = np.zeros_like(moments)
    for c, before, after in terms:
        changed = sample.sandwiched(before, after)
        rates += c * moments * math.prod(factor(mode, x) / factors[mode] for mode, x in changed.items())
    return np.linalg.lstsq(moments, rates, rcond=None)[0].T


def stationary_moments(generator: np.ndarray, drive: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The stationary mean and normally ordered covariance of z, from the generators of the drive and of the rest.

    A drive only displaces the state. It is kept apart so that a large one does not drown the covariance in rounding.
    """
    first, second = slice(1, size + 1), slice(size + 1, None)
    covariance = np.zeros((size, size), dtype=complex)
    covariance[np.triu_indices(size)] = np.linalg.solve(generator[second, second], -generator[second, 0])
    return np.linalg.solve(generator[first, first], -drive[first, 0]), covariance + np.triu(covariance, 1).T


class RandomObservable:
    """A random polynomial f = Πₘ fₘ(αₘ, αₘ*), and its average in a random state, two ways.

    An error in any term of an equation for the distribution changes d⟨f⟩/dt, so one f tests them all.

    Args:
        alpha: two maps on the operators of a mode: those that multiplying by α and by α* stand for.
        order: the highest power of a variable in f.
    """

    def __init__(
        self,
        sample: ProductStates,
        alpha: Sequence[Callable[[np.ndarray], np.ndarray]],
        order: int,
        rng: np.random.Generator,
    ) -> None:
        self._sample, self._alpha, self._operators = sample, alpha, {(0, 0): np.eye(sample.levels, dtype=complex)}
        self._weights = {
            mode: {
                (p, q): complex(*rng.normal(size=2)) / (math.factorial(p) * math.factorial(q)) / 2 ** (p + q)
                for p in range(order + 1)
                for q in range(order + 1)
            }
            for mode in sample.modes
        }
        self._means = {mode: self._mean(mode, sample.states[mode]) for mode in sample.modes}

    def _operator(self, p: int, q: int) -> np.ndarray:
        if (p, q) not in self._operators:
            lower = self._operator(p - 1, q) if p else self._operator(0, q - 1)
            self._operators[p, q] = self._alpha[0 if p else 1](lower)
        return self._operators[p, q]

    def _mean(self, mode: str, state: np.ndarray, powers: Sequence[int] = (0, 0, 0, 0)) -> complex:
        """The average of αᵘα*ᵛ (−∂)ʲ(−∂*)ᵏ fₘ, for powers (j, k, u, v)."""
        j, k, u, v = powers
        terms = (
            (-1) ** (j + k) * math.perm(p, j) * math.perm(q, k) * weight * self._operator(p - j + u, q - k + v)
            for (p, q), weight in self._weights[mode].items()
            if p >= j and q >= k
        )
        return complex(traced(sum(terms, 0 * self._operator(0, 0)), state)[0])

    def under_master_equation(self, terms: Iterable[Sandwich]) -> list[complex]:
        """The terms of d ln⟨f⟩/dt from Σ c AρB."""
        return [
            c * math.prod(self._mean(m, x) / self._means[m] for m, x in self._sample.sandwiched(before, after).items())
            for c, before, after in terms
        ]

    def under_derivatives(self, terms: Iterable[tuple[complex, Mapping[str, Sequence[int]]]]) -> list[complex]:
        """The terms of d ln⟨f⟩/dt from Σ c ∂ʲ∂*ᵏ[αᵘα*ᵛF], integrated by parts."""
        states = self._sample.states
        return [
            c * math.prod(self._mean(m, states[m], n) / self._means[m] for m, n in word.items()) for c, word in terms
        ]
