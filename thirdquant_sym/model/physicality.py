"""Whether a Liouvillian preserves trace and Hermiticity, and which of its terms are to blame if not."""

from collections.abc import Callable, Iterator, Sequence

from thirdquant_sym.algebra.liouvillian import SIDES, dagger, sides, trace_rate
from thirdquant_sym.algebra.scalars import Conjugation
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.latex.meaning.reading import WrittenTerm
from thirdquant_sym.model.lindblad_form import LindbladForm
from thirdquant_sym.typeset.document import Sum
from thirdquant_sym.typeset.operators import liouvillian_sum, operator_sum
from thirdquant_sym.typeset.render import plain

_MOST_SHOWN = 6


def faults(
    liouvillian: Polynomial, modes: tuple[str, ...], conjugation: Conjugation, terms: Sequence[WrittenTerm] = ()
) -> Iterator[str]:
    """A message for each of the two properties that the equation lacks: the defect, its terms and the likely cause."""

    def hermitian_defect(value: Polynomial) -> Polynomial:
        return value - dagger(value, conjugation)

    if rate := trace_rate(liouvillian):
        average = operator_sum(rate, modes, lambda word: rf"\langle {word}\rangle")
        headline = f"this equation does not preserve the trace: d(Tr ρ)/dt = {_brief(average)}"
        culprits = _culprits(terms, trace_rate, rate)
        yield _message(headline, culprits, _trace_hint(SIDES.sum(t.value for t in culprits) or liouvillian))
    if defect := hermitian_defect(liouvillian):
        form = LindbladForm.of(liouvillian, modes, conjugation)
        skew = form.hamiltonian - dagger(form.hamiltonian, conjugation)
        if skew and not rate:
            cause = f"H is not Hermitian: H − H† = {_brief(operator_sum(skew, modes))}"
        else:
            cause = f"∂ₜρ − (∂ₜρ)† = {_brief(liouvillian_sum(defect, modes))}"
        hint = "Look for a missing h.c., a wrong sign or dagger, or a parameter that should be real."
        culprits = _culprits(terms, hermitian_defect, defect)
        yield _message(f"this equation does not preserve Hermiticity: {cause}", culprits, hint)


def _culprits(
    terms: Sequence[WrittenTerm], defect_of: Callable[[Polynomial], Polynomial], defect: Polynomial
) -> list[WrittenTerm]:
    """The written terms that have a share in the defect."""
    wrong = {(word, unit) for word, unit, _ in defect.terms}
    return [t for t in terms if any((word, unit) in wrong for word, unit, _ in defect_of(t.value).terms)]


def _trace_hint(liouvillian: Polynomial) -> str:
    jumps = SIDES.polynomial({word: c for word, c in liouvillian.coefficients.items() if all(sides(word))})
    if jumps and not trace_rate(liouvillian + jumps):
        return "The terms with ρ at one end usually carry a factor ½."
    if jumps and not trace_rate(liouvillian * 2 - jumps):
        return "The term with ρ in the middle is twice too large for the others."
    return "Each term AρB needs −½{BA, ρ} beside it: check the signs, the indices and the kind of bracket."


def _brief(terms: Sum) -> str:
    return plain(Sum(terms.terms[:_MOST_SHOWN])) + " + …" * (len(terms.terms) > _MOST_SHOWN)


def _message(headline: str, culprits: list[WrittenTerm], hint: str) -> str:
    lines = [f"{term.place}: {term.source}" for term in culprits[:_MOST_SHOWN]]
    lines += [f"and {len(culprits) - _MOST_SHOWN} more terms"] * (len(culprits) > _MOST_SHOWN)
    return "\n    ".join([headline, *lines, hint])
