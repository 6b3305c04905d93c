"""The states from which an evolution can start: one for each mode, or a Gaussian for a classical process."""

from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Expr, ImmutableMatrix, S

from thirdquant_sym.algebra.scalars import Conjugation, exact, is_zero
from thirdquant_sym.errors import Refusal

KINDS = {"vacuum": "", "ground": "", "coherent": "z", "thermal": "n", "squeezed": "r", "fock": "k", "cat": "z"}
"""Each kind of state, and the usual name of its argument."""


@dataclass(frozen=True)
class State:
    """The state of one mode.

    | kind | state |
    | --- | --- |
    | `vacuum` | ∣0⟩ |
    | `ground` | the ground state of the Hamiltonian, shared with the other modes that start so |
    | `coherent` | ∣z⟩ |
    | `thermal` | the thermal state with ⟨a†a⟩ = n |
    | `squeezed` | exp[(r*a² − r a†²)/2]∣0⟩, as in QuTiP; a positive r squeezes Re α |
    | `fock` | ∣k⟩, for a whole number k |
    | `cat` | the even cat, ∝ ∣z⟩ + ∣−z⟩ |
    """

    kind: str
    value: Any = S.Zero

    def __post_init__(self) -> None:
        if not isinstance(self.kind, str) or self.kind not in KINDS:
            raise Refusal(f"there is no initial state {self.kind!r}. The states are: {listed_kinds()}.")
        value = exact(self.value)
        object.__setattr__(self, "value", value)
        if not value.is_commutative or value.has(S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity):
            raise Refusal(f"{self.kind}({value}): the argument must be a finite scalar.")
        if not KINDS[self.kind] and value != 0:
            raise Refusal(f"{self.kind} takes no argument, and was given {value}.")
        if self.kind == "fock" and not (value.is_Integer and value >= 0):
            raise Refusal(f"fock({value}): the number of quanta must be 0, 1, 2, …, and cannot be a symbol.")
        if self.kind == "thermal" and (value.is_negative or not is_zero(Conjugation.of(value)(value) - value)):
            raise Refusal(f"thermal({value}): the mean number of quanta must be real and not negative.")

    @property
    def is_gaussian(self) -> bool:
        """Whether the mean and the covariance say everything."""
        return self.kind not in ("fock", "cat") or self.value == 0

    def moments(self, conjugation: Conjugation) -> tuple[Expr, Expr, Expr]:
        """⟨a⟩, ⟨δa²⟩ and ⟨δa†δa⟩. For `ground` they are those of the vacuum, which `Start` then replaces."""
        value, zero = self.value, S.Zero
        if self.kind == "cat":
            size = sympy.expand(value * conjugation(value))
            return zero, value**2, size * sympy.tanh(size)
        if self.kind == "squeezed":
            is_real = is_zero(conjugation(value) - value, conjugation)
            r, phase = (value, S.One) if is_real else (sympy.Abs(value), value / sympy.Abs(value))
            return zero, -phase * sympy.sinh(2 * r) / 2, sympy.sinh(r) ** 2
        return (value, zero, zero) if self.kind == "coherent" else (zero, zero, value)


@dataclass(frozen=True)
class Gaussian:
    """The start of a classical process. A vanishing covariance makes it a point."""

    mean: ImmutableMatrix
    covariance: ImmutableMatrix


def listed_kinds() -> str:
    """For a message."""
    return ", ".join(f"{kind}({argument})" if argument else kind for kind, argument in KINDS.items())
