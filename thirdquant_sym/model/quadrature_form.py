"""The terms of a master equation that was typed in x and p, as the double brackets in which people write them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sympy import Expr, S

from thirdquant_sym.algebra.liouvillian import SIDES, dissipator, left, right, sandwiches
from thirdquant_sym.algebra.quadratures import SYMBOLS, Axes, in_ladder, in_quadratures
from thirdquant_sym.algebra.weyl import Polynomial, Word
from thirdquant_sym.model.lindblad_form import Jump, LindbladForm, Part, operator_of

_MOST_TWO_SIDED = 400  # terms AρB that are sorted into brackets


@dataclass(frozen=True)
class DoubleBracket(Part):
    """coefficient · [A, [B, ρ]], or coefficient · [A, {B, ρ}]. A is `outer` and B `inner`, both words of `SYMBOLS`."""

    coefficient: Expr
    outer: Word
    inner: Word
    anticommutator: bool


def with_brackets(
    liouvillian: Polynomial, form: LindbladForm, known: Sequence[Jump], axes: Mapping[str, Axes]
) -> tuple[list[DoubleBracket], LindbladForm]:
    """The double brackets of an equation and the form of the rest; or none and `form`, if that is shorter.

    Σ c AρB is a sum of such brackets and a Hamiltonian in more than one way, since [x, {p, ρ}] + [p, {x, ρ}] is itself
    a commutator with ρ. The way that leaves the shortest Hamiltonian is taken, which is the one that was typed.
    """
    written_out = liouvillian - SIDES.sum(dissipator(jump, form.conjugation) * rate for rate, jump in known)
    two_sided = [
        (c, a, b) for c, a, b in sandwiches(written_out) if a and b and all(mode in axes for mode, _ in (*a, *b))
    ]
    if not two_sided or len(two_sided) > _MOST_TWO_SIDED:
        return [], form

    def hamiltonian_of(value: Polynomial) -> Polynomial:
        return in_quadratures(LindbladForm.of(value, form.modes, form.conjugation).hamiltonian, axes)

    hamiltonian, brackets = in_quadratures(form.hamiltonian, axes), []
    for choices in _choices(_between_symbols(two_sided, axes), form.modes, axes):
        remainders = [hamiltonian - hamiltonian_of(bracket.value) for bracket in choices]
        best = min(range(len(choices)), key=lambda k: _length(remainders[k]))
        hamiltonian = remainders[best]
        brackets.append(choices[best])
    if _terms([bracket.coefficient for bracket in brackets]) > _terms([c for c, _, _ in two_sided]):
        return [], form
    rest = liouvillian - SIDES.sum(bracket.value for bracket in brackets)
    return brackets, LindbladForm.of(rest, form.modes, form.conjugation, known)


def _length(symbol: Polynomial) -> int:
    return sum(1 for word, _, _ in symbol.terms if word)


def _terms(coefficients: Sequence[Expr]) -> int:
    return sum(len(c.args) if c.is_Add else 1 for c in coefficients)


def _between_symbols(
    two_sided: Sequence[tuple[Expr, Word, Word]], axes: Mapping[str, Axes]
) -> Mapping[tuple[Word, Word], Polynomial]:
    """The c of Σ c AρB for A and B in x and p, each as a constant polynomial."""
    matrix: dict[tuple[Word, Word], Polynomial] = defaultdict(lambda: SYMBOLS.scalar(0))
    for c, a, b in two_sided:
        before, after = (in_quadratures(operator_of(word), axes).coefficients for word in (a, b))
        for first, u in before.items():
            for second, v in after.items():
                if first and second:
                    matrix[first, second] += SYMBOLS.scalar(c) * u * v
    return matrix


def _choices(
    matrix: Mapping[tuple[Word, Word], Polynomial], modes: Sequence[str], axes: Mapping[str, Axes]
) -> list[list[DoubleBracket]]:
    """For each bracket, its spellings with A outside and with B outside. Friction comes before diffusion."""

    def order(word: Word) -> list[tuple[int, int, int]]:
        return sorted((modes.index(mode), n, m) for mode, (m, n) in word)

    def bracket(weight: Polynomial, outer: Word, inner: Word, sign: int) -> DoubleBracket:
        coefficient = weight.coefficients[()]
        a, b = (in_ladder(SYMBOLS.polynomial({word: S.One}), axes) for word in (outer, inner))
        value = (left(a) - right(a)) * (left(b) + right(b) * sign) * coefficient
        return DoubleBracket(value, coefficient, outer, inner, sign > 0)

    pairs = {(a, b) if order(a) <= order(b) else (b, a) for a, b in matrix}
    friction, diffusion = [], []
    for a, b in sorted(pairs, key=lambda pair: (pair[0] != pair[1], order(pair[0]), order(pair[1]))):
        forth, back = matrix[a, b], matrix[b, a]
        if odd := (forth - back) * S.Half:
            friction.append([bracket(odd, a, b, 1), bracket(-odd, b, a, 1)])
        if even := (forth * -S.Half if a == b else (forth + back) * -S.Half):
            diffusion.append([bracket(even, a, b, -1), bracket(even, b, a, -1)])
    return friction + diffusion
