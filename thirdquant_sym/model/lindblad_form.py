"""A Liouvillian taken apart again into a Hamiltonian and dissipators, to print it and to point at a term."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sympy import Expr, I, S

from thirdquant_sym.algebra.liouvillian import (
    OPERATORS,
    SIDES,
    adjoint_word,
    dissipator,
    jump_term,
    sandwiches,
    unitary,
)
from thirdquant_sym.algebra.scalars import Conjugation, is_zero
from thirdquant_sym.algebra.term_order import operator_terms
from thirdquant_sym.algebra.weyl import Polynomial, Word

Jump = tuple[Expr, Polynomial]


@dataclass(frozen=True)
class Part:
    """One term of a master equation. `value` is its share of the Liouvillian."""

    value: Polynomial


@dataclass(frozen=True)
class Commutator(Part):
    """−i[operator, ρ]."""

    operator: Polynomial


@dataclass(frozen=True)
class Dissipator(Part):
    """rate · D[jump]ρ."""

    rate: Expr
    jump: Polynomial


@dataclass(frozen=True)
class CrossTerm(Part):
    """coefficient · (AρB − ½{BA, ρ}), with A `before` and B `after`."""

    coefficient: Expr
    before: Word
    after: Word


@dataclass(frozen=True)
class LindbladForm:
    """−i[H, ρ] + Σ rate D[L]ρ + Σ c (AρB − ½{BA, ρ}) + rest. The rest vanishes just when the trace is preserved."""

    modes: tuple[str, ...]
    hamiltonian: Polynomial
    jumps: tuple[Jump, ...]
    cross_terms: tuple[tuple[Expr, Word, Word], ...]
    rest: Polynomial
    conjugation: Conjugation

    @classmethod
    def of(
        cls, liouvillian: Polynomial, modes: tuple[str, ...], conjugation: Conjugation, known: Sequence[Jump] = ()
    ) -> "LindbladForm":
        """The form that keeps the `known` jumps as they were typed. It equals the Liouvillian whatever they are."""
        jumps = [(rate, jump) for rate, jump in known if jump.modes and not is_zero(rate, conjugation)]
        remainder = liouvillian - SIDES.sum(dissipator(jump, conjugation) * rate for rate, jump in jumps)
        both = [(c, a, b) for c, a, b in sandwiches(remainder) if a and b]
        both.sort(key=lambda term: [[(modes.index(mode), n[::-1]) for mode, n in word] for word in term[1:]])
        remainder -= SIDES.sum(jump_term(operator_of(a), operator_of(b)) * c for c, a, b in both)
        hamiltonian = OPERATORS.sum(
            operator_of(a or b) * (c * I / (2 if a else -2)) for c, a, b in sandwiches(remainder) if a or b
        )
        diagonal = [(c, a) for c, a, b in both if a == adjoint_word(b)]
        diagonal.sort(key=lambda term: [(modes.index(mode), sum(n), n) for mode, n in term[1]])  # loss before gain
        jumps += [(c, operator_of(a)) for c, a in diagonal]
        cross = tuple((c, a, b) for c, a, b in both if a != adjoint_word(b))
        return cls(modes, hamiltonian, tuple(jumps), cross, remainder - unitary(hamiltonian), conjugation)

    def parts(self) -> Iterator[Part]:
        """Each term of H with its conjugate, and then each term of the rest of the equation."""
        terms = dict(operator_terms(self.hamiltonian, self.modes))
        while terms:
            word = next(iter(terms))
            pair = OPERATORS.polynomial({w: terms.pop(w) for w in {word, adjoint_word(word)} if w in terms})
            yield Commutator(unitary(pair), pair)
        yield from self.dissipative_parts()

    def dissipative_parts(self) -> Iterator[Part]:
        """Each term but those of H."""
        for rate, jump in self.jumps:
            yield Dissipator(dissipator(jump, self.conjugation) * rate, rate, jump)
        for c, a, b in self.cross_terms:
            yield CrossTerm(jump_term(operator_of(a), operator_of(b)) * c, c, a, b)
        if self.rest:
            yield Part(self.rest)


def operator_of(word: Word) -> Polynomial:
    """A normally ordered product as a polynomial."""
    return OPERATORS.polynomial({word: S.One})
