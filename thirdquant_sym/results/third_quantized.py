"""The master equation as a polynomial in the superoperators of one basis."""

from dataclasses import dataclass
from typing import Any

from sympy import Expr

from thirdquant_sym.algebra.symbols import Mode, Superoperator, as_expr
from thirdquant_sym.algebra.term_order import ordered_terms
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.errors import Refusal
from thirdquant_sym.model.model import Model
from thirdquant_sym.phase_space.basis import Basis
from thirdquant_sym.phase_space.project import basis_of
from thirdquant_sym.phase_space.rules import basis_for
from thirdquant_sym.results.result import Result
from thirdquant_sym.results.variables_text import provenance
from thirdquant_sym.typeset.document import Applied, Block, Equation, Style
from thirdquant_sym.typeset.operators import STATE, superoperator_sum


@dataclass(frozen=True, repr=False)
class ThirdQuantized(Result):
    """∂ₜ|ρ⟫ = L|ρ⟫, with L in normal order: the superoperators that become derivatives stand to the left.

    `MasterEquation.third_quantized` makes one.

    Example:
        >>> cavity.third_quantized("P").parameters
        (kappa, nbar, omega)
    """

    _polynomial: Polynomial
    _representation: str
    _modes: tuple[str, ...]

    @classmethod
    def of(cls, model: Model, rep: str | Basis) -> "ThirdQuantized":
        """A model's Liouvillian in one basis of superoperators."""
        basis = basis_of(model, rep)
        return cls(basis.to_superoperators(model.liouvillian), basis.name, model.modes, **provenance(model))

    def as_expr(self) -> Expr:
        """L as a sympy polynomial in noncommuting symbols.

        Example:
            >>> c0, c1, _, _ = superoperators("Q", modes("a"))
            >>> cavity.subs(nbar=0).third_quantized("Q").as_expr().coeff(c0 * c1)
            kappa
        """
        return as_expr(self._polynomial)

    def _blocks(self, style: Style) -> list[Block]:
        right = Applied(superoperator_sum(self._polynomial, self._modes), STATE)
        return [Equation(rf"\partial_{{t}}{STATE}", right, f"superoperators-{self._representation}")]

    def _data(self) -> dict[str, Any]:
        names = self._polynomial.algebra.names
        terms = [
            {
                "factors": [
                    {"name": name, "mode": mode, "power": powers[k]}
                    for k, name in enumerate(names)
                    for mode, powers in word
                    if powers[k]
                ],
                "coefficient": coefficient,
            }
            for word, coefficient in ordered_terms(self._polynomial, self._modes)
        ]
        return {"terms": terms}


def superoperators(representation: str | Basis, mode: Mode) -> tuple[Superoperator, ...]:
    """The four superoperators of one mode, as noncommuting symbols in normal order.

    They are (c₀, c₁, c'₀, c'₁) for "Q", (a'₀, a'₁, a₀, a₁) for "P", and (a†_q, a_q, a_cl, a†_cl) for "W".

    Args:
        representation: one of these names, "s", or a table from `load_rules`.
        mode: one from `modes`.

    Raises:
        Refusal: there is no such representation, or `mode` is no mode.

    Example:
        >>> c0, _, c0_prime, _ = superoperators("Q", modes("a"))
        >>> normal_order(c0 * c0_prime - c0_prime * c0)
        1
    """
    if not hasattr(mode, "name") or mode.is_commutative:
        raise Refusal(f'{mode!r} is not a mode. Make one with modes("a").')
    algebra = basis_for(representation).algebra
    return tuple(Superoperator(algebra, index, str(mode.name)) for index in range(4))
