"""Why there is no steady state, no density or no value of a quantity. `wording/steady.py` has the sentences."""

from dataclasses import dataclass
from enum import Enum, auto

from sympy import Expr
from sympy.logic.boolalg import Boolean

from thirdquant_sym.errors import Reason


class Fate(Enum):
    """What the slowest mode of an unstable drift does."""

    GROWS = auto()
    UNDAMPED = auto()
    UNDAMPED_OR_SLOW = auto()  # it grows, if at all, too slowly to be sure of


@dataclass(frozen=True)
class SlowMode:
    """The mode that keeps a drift from being stable.

    Attributes:
        modes: the names of all modes, or None for the variables of a classical process.
        present: the positions of those that it is made of.
        weights: its coefficients of a₁…a_N, a₁†…a_N†, or None if they depend on the parameters.
    """

    fate: Fate
    modes: tuple[str, ...] | None
    present: tuple[int, ...]
    weights: tuple[complex, ...] | None


class Evidence(Enum):
    """What a verdict rests on."""

    EXACT = auto()  # a model without parameters
    PROOF = auto()  # for all values of the parameters
    ROUNDED = auto()
    SEARCH = auto()


@dataclass(frozen=True)
class NoneAttracts(Reason):
    """No state attracts, or none was found to.

    Attributes:
        slow_mode: where the drift is not stable. With parameters, it is the one for positive values.
        unphysical: where the drift is stable, the covariance is not that of a state.
        quantum: the process is that of a master equation.
        conditions: after a search, those for the drift to be stable, or None if they are not known.
    """

    evidence: Evidence
    slow_mode: SlowMode | None = None
    unphysical: bool = False
    quantum: bool = True
    conditions: tuple[Boolean, ...] | None = None


@dataclass(frozen=True)
class NeedsValues(Reason):
    """A numerical solution was asked of a model that has these parameters."""

    parameters: tuple[Expr, ...]


@dataclass(frozen=True)
class Imprecise(Reason):
    """A numerical result would miss the `accuracy`: in doubles if `variables` is past `limit`, or else at all."""

    variables: int
    limit: int | None
    accuracy: float


class Shape(Enum):
    """What a distribution is, where it is no density."""

    NOT_FIXED = auto()  # positive-P, which the moments do not determine
    POINT = auto()
    COHERENT = auto()  # a point, in the ordering of P
    SQUEEZED = auto()
    FLAT = auto()  # a delta function in some directions
    UNRESOLVED = auto()  # too narrow in some direction for doubles


@dataclass(frozen=True)
class NoDensity(Reason):
    """The distribution `function`, in LaTeX, has no density. Its covariance has this `rank` in so many `variables`."""

    shape: Shape
    function: str
    rank: int
    variables: int


@dataclass(frozen=True)
class NoSuchQuantity(Reason):
    """The name is none of `known`."""

    name: str
    known: tuple[str, ...]


@dataclass(frozen=True)
class NotForThisModel(Reason):
    """A quantity was asked of so many modes, or of a classical process if `modes` is None."""

    name: str
    modes: int | None


class Flaw(Enum):
    """Why the rate of entropy production is not defined."""

    NOT_COMPLETELY_POSITIVE = auto()
    NO_DIFFUSION = auto()
    NO_DETAILED_BALANCE = auto()


@dataclass(frozen=True)
class NoEntropyProduction(Reason):
    """The model has this flaw."""

    flaw: Flaw


@dataclass(frozen=True)
class NoClosedForm(Reason):
    """A quantity needs the roots of a polynomial of this degree, or if that is None too long a determinant."""

    name: str
    degree: int | None
