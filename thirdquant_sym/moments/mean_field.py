"""The classical equations dα/dt = A(α, α*) of a master equation.

A is the drift of the P function: the normally ordered operator whose average is d⟨a⟩/dt, with α for a and α* for a†.
It is held as that operator, and so has no need of names for the variables.
"""

from collections.abc import Mapping, Sequence

from sympy import Add, Expr, Mul

from thirdquant_sym.algebra.liouvillian import OPERATORS, annihilation
from thirdquant_sym.algebra.scalars import Conjugation
from thirdquant_sym.algebra.weyl import Polynomial, Word
from thirdquant_sym.moments.hierarchy import Hierarchy

Drift = Mapping[str, Polynomial]
"""A for each mode, in the order of the modes."""


def drift_of(liouvillian: Polynomial, modes: Sequence[str]) -> dict[str, Polynomial]:
    """The right sides of the classical equations."""
    hierarchy = Hierarchy(liouvillian, modes, hermitian=True)
    return {mode: hierarchy.rate(annihilation(mode)) for mode in modes}


def symbol(operator: Polynomial, variables: Mapping[str, tuple[Expr, Expr]]) -> Expr:
    """A normally ordered operator as a scalar, with each mode's pair (α, α*) in place of a and a†."""

    def monomial(word: Word) -> Expr:
        return Mul(*(variables[mode][1] ** m * variables[mode][0] ** n for mode, (m, n) in word))

    return Add(*(c * monomial(word) for word, c in operator.coefficients.items()))


def at_amplitudes(operator: Polynomial, amplitudes: Mapping[str, Expr], conjugation: Conjugation) -> Polynomial:
    """A normally ordered operator with values in place of some of its modes."""
    terms = []
    for word, c in operator.coefficients.items():
        fixed = ((amplitudes[mode], powers) for mode, powers in word if mode in amplitudes)
        value = Mul(*(conjugation(z) ** m * z**n for z, (m, n) in fixed))
        terms.append(OPERATORS.polynomial({tuple(f for f in word if f[0] not in amplitudes): c * value}))
    return OPERATORS.sum(terms)


def charge(word: Word, mode: str) -> int:
    """The number of quanta that a product of operators, or a term AρB, adds to a mode. It is 0 for aρa†."""
    powers = dict(word).get(mode)
    if powers is None:
        return 0
    on_the_right = powers[3] - powers[2] if len(powers) == 4 else 0
    return powers[0] - powers[1] + on_the_right
