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
from thirdquant_sym.algebra.weyl import Polynomial, Word
from thirdquant_sym.typeset.document import Block, Equation, Formula, Sum
from thirdquant_sym.typeset.layout import side_by_side
from thirdquant_sym.typeset.operators import liouvillian_sum, operator_sum, operator_terms, operator_word
from thirdquant_sym.typeset.render import formula

Jump = tuple[Expr, Polynomial]


@dataclass(frozen=True)
class Part:
    """One term of a master equation, as it is written and as a Liouvillian."""

    coefficient: Expr
    factor: Formula
    value: Polynomial

    @property
    def written(self) -> Sum:
        """The term with its coefficient."""
        return Sum(((self.coefficient, self.factor),))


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
        remainder -= SIDES.sum(jump_term(_operator(a), _operator(b)) * c for c, a, b in both)
        hamiltonian = OPERATORS.sum(
            _operator(a or b) * (c * I / (2 if a else -2)) for c, a, b in sandwiches(remainder) if a or b
        )
        diagonal = [(c, a) for c, a, b in both if a == adjoint_word(b)]
        diagonal.sort(key=lambda term: [(modes.index(mode), sum(n), n) for mode, n in term[1]])  # loss before gain
        jumps += [(c, _operator(a)) for c, a in diagonal]
        cross = tuple((c, a, b) for c, a, b in both if a != adjoint_word(b))
        return cls(modes, hamiltonian, tuple(jumps), cross, remainder - unitary(hamiltonian), conjugation)

    def parts(self) -> Iterator[Part]:
        """Each term of H with its conjugate, and then each term of the rest of the equation."""
        terms = dict(operator_terms(self.hamiltonian, self.modes))
        while terms:
            word = next(iter(terms))
            pair = OPERATORS.polynomial({w: terms.pop(w) for w in {word, adjoint_word(word)} if w in terms})
            yield Part(-I, _enclosed("[", operator_sum(pair, self.modes), r", \rho]"), unitary(pair))
        yield from self._dissipative_parts()

    def _dissipative_parts(self) -> Iterator[Part]:
        for rate, jump in self.jumps:
            written = _enclosed(r"\mathcal{D}[", operator_sum(jump, self.modes), r"]\rho")
            yield Part(rate, written, dissipator(jump, self.conjugation) * rate)
        for c, a, b in self.cross_terms:
            before, after = operator_word(a, self.modes), operator_word(b, self.modes)
            product, *contractions = (_operator(b) * _operator(a)).coefficients
            no_jump = side_by_side([after, before]) if contractions else operator_word(product, self.modes)
            terms = (S.One, side_by_side([before, r"\rho", after])), (-S.Half, rf"\{{{no_jump}, \rho\}}")
            yield Part(c, Sum(terms), jump_term(_operator(a), _operator(b)) * c)
        if self.rest:
            yield Part(S.One, liouvillian_sum(self.rest, self.modes), self.rest)

    def blocks(self, name: str = "H") -> list[Block]:
        """The master equation, and then its Hamiltonian under the given name."""
        terms = [(-I, rf"[{name}, \rho]")] * bool(self.hamiltonian)
        others = [(part.coefficient, part.factor) for part in self._dissipative_parts()]
        blocks: list[Block] = [Equation(r"\partial_{t}\rho", Sum((*terms, *others)), "master-equation")]
        return blocks + [Equation(name, operator_sum(self.hamiltonian, self.modes), "hamiltonian")] * len(terms)


def _operator(word: Word) -> Polynomial:
    return OPERATORS.polynomial({word: S.One})


def _enclosed(opening: str, inner: Sum, closing: str) -> str:
    return opening + formula(inner) + closing
