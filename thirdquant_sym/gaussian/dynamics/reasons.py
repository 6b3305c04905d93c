"""Why there is no spectrum, normal form or evolution. The sentences are in `wording/dynamics.py`."""

from dataclasses import dataclass
from typing import Literal

from sympy import Expr

from thirdquant_sym.errors import Reason


@dataclass(frozen=True)
class ManyCoupled(Reason):
    """The drift couples more variables than the limit for what is `wanted`."""

    count: int
    limit: int
    wanted: str


@dataclass(frozen=True)
class ManyRadicals(Reason):
    """A factor of det(z − β) splits under radicals that were too many to try."""


@dataclass(frozen=True)
class LongPolynomial(Reason):
    """det(z − β) has more than `limit` terms."""

    limit: int


@dataclass(frozen=True)
class LongDiscriminant(Reason):
    """The condition for two rates to meet is too long."""


@dataclass(frozen=True)
class ManyTerms(Reason):
    """Some part of a solution, which `what` names, is past a limit on its terms."""

    what: str
    limit: int


@dataclass(frozen=True)
class ManyVariables(Reason):
    """A model has more variables than the limit for an evolution."""

    count: int
    limit: int


@dataclass(frozen=True)
class LargeSteadyState(Reason):
    """The steady state on which an evolution builds is past the size `limit`."""

    limit: int


@dataclass(frozen=True)
class ManyCorrelated(Reason):
    """The covariance has a block that is too large for a density to be written out."""

    count: int
    limit: int


@dataclass(frozen=True)
class ManyCats(Reason):
    """Too many modes start in a cat state."""

    count: int
    limit: int


@dataclass(frozen=True)
class LongForJson(Reason):
    """Some formulas have more than `limit` nodes."""

    limit: int


@dataclass(frozen=True)
class Resonance(Reason):
    """No constant mean and covariance exist, so there is no normal form."""


@dataclass(frozen=True)
class MovingDrive(Reason):
    """The drive depends on time, so there are no `wanted`."""

    wanted: str


@dataclass(frozen=True)
class NotPeriodic(Reason):
    """The drive holds a function of time that is no sine."""

    function: Expr


@dataclass(frozen=True)
class PeriodicIsExact(Reason):
    """A periodic steady state is a function of time, and was asked for in floating point."""


@dataclass(frozen=True)
class NoGroundState(Reason):
    """H is unbounded below; or flat in some direction among `modes`; or no values were found that bound it."""

    cause: Literal["unbounded", "flat", "not found"]
    modes: tuple[str, ...] = ()


@dataclass(frozen=True)
class ManySqueezed(Reason):
    """A Hamiltonian with symbols squeezes too many modes together for its ground state to have a closed form."""

    count: int
    limit: int


@dataclass(frozen=True)
class ManyLevels(Reason):
    """Up to `order` quanta there are more than `limit` of `what`."""

    order: int
    limit: int
    what: str
