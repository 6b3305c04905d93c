"""Why there is no spectrum, normal form or evolution. The sentences are in `wording/dynamics.py`."""

from dataclasses import dataclass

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
