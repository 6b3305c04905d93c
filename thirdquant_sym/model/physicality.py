"""Whether a Liouvillian preserves trace and Hermiticity, and which of its terms are to blame if not."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from thirdquant_sym.algebra.liouvillian import SIDES, dagger, sides, trace_rate
from thirdquant_sym.algebra.scalars import Conjugation
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.errors import Reason
from thirdquant_sym.latex.meaning.equation.reading import WrittenTerm
from thirdquant_sym.model.lindblad_form import LindbladForm


class Slip(Enum):
    """A mistake in a dissipator that would explain a loss of trace."""

    MISSING_HALF = auto()
    DOUBLED_JUMP = auto()
    OTHER = auto()


@dataclass(frozen=True)
class Fault(Reason):
    """A property that the equation at `place` lacks, and the written terms that have a share in that."""

    place: str
    modes: tuple[str, ...]
    culprits: tuple[WrittenTerm, ...]


@dataclass(frozen=True)
class LosesTrace(Fault):
    """d(Tr ρ)/dt is the average of `rate`."""

    rate: Polynomial
    slip: Slip


@dataclass(frozen=True)
class LosesHermiticity(Fault):
    """∂ₜρ − (∂ₜρ)† is `defect`. `skew` is H − H†, where that is the cause."""

    defect: Polynomial
    skew: Polynomial | None


@dataclass(frozen=True)
class Faults(Reason):
    """All that makes an equation unphysical."""

    faults: tuple[Fault, ...]


@dataclass(frozen=True)
class TakenAsWritten(Reason):
    """The user has asked to go on with an unphysical equation."""


def faults(
    liouvillian: Polynomial,
    modes: tuple[str, ...],
    conjugation: Conjugation,
    terms: Sequence[WrittenTerm] = (),
    place: str = "",
) -> Iterator[Fault]:
    """A fault for each of the two properties that the equation lacks."""

    def hermitian_defect(value: Polynomial) -> Polynomial:
        return value - dagger(value, conjugation)

    if rate := trace_rate(liouvillian):
        culprits = _culprits(terms, trace_rate, rate)
        yield LosesTrace(place, modes, culprits, rate, _slip(SIDES.sum(t.value for t in culprits) or liouvillian))
    if defect := hermitian_defect(liouvillian):
        hamiltonian = LindbladForm.of(liouvillian, modes, conjugation).hamiltonian
        skew = hamiltonian - dagger(hamiltonian, conjugation)
        culprits = _culprits(terms, hermitian_defect, defect)
        yield LosesHermiticity(place, modes, culprits, defect, skew if skew and not rate else None)


def _culprits(
    terms: Sequence[WrittenTerm], defect_of: Callable[[Polynomial], Polynomial], defect: Polynomial
) -> tuple[WrittenTerm, ...]:
    """The written terms that have a share in the defect."""
    wrong = {(word, unit) for word, unit, _ in defect.terms}
    return tuple(t for t in terms if any((word, unit) in wrong for word, unit, _ in defect_of(t.value).terms))


def _slip(liouvillian: Polynomial) -> Slip:
    jumps = SIDES.polynomial({word: c for word, c in liouvillian.coefficients.items() if all(sides(word))})
    if jumps and not trace_rate(liouvillian + jumps):
        return Slip.MISSING_HALF
    if jumps and not trace_rate(liouvillian * 2 - jumps):
        return Slip.DOUBLED_JUMP
    return Slip.OTHER
