"""A printed equation of motion against the derived one."""

from dataclasses import dataclass, replace

from sympy import Expr, Mul, S

from thirdquant_sym.algebra.scalars import assemble, expansion, parameters
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.errors import Refusal
from thirdquant_sym.manuscript import calculus
from thirdquant_sym.manuscript.calculus import D_TIME, FUNCTION
from thirdquant_sym.manuscript.differences import term_by_term
from thirdquant_sym.manuscript.superoperators import as_liouvillian
from thirdquant_sym.manuscript.target import Target
from thirdquant_sym.manuscript.verdicts import Claim
from thirdquant_sym.phase_space.basis import Basis
from thirdquant_sym.phase_space.differential import derivatives_last
from thirdquant_sym.typeset.document import Applied, Sum
from thirdquant_sym.typeset.operators import STATE, differential_sum, superoperator_sum, variables_first_sum
from thirdquant_sym.typeset.render import formula


@dataclass(frozen=True)
class Motion:
    """∂ₜF = operator F, as it was printed.

    Attributes:
        function: the LaTeX of F.
        carried_out: its derivatives stand to the right of the variables, so its terms are shown that way.
        basis: that of a superoperator form.
    """

    operator: Expr
    function: str = STATE
    carried_out: bool = False
    basis: Basis | None = None

    @property
    def scalars(self) -> tuple[Expr, ...]:
        """All symbols in it, but for derivatives."""
        return tuple(p for p in parameters(self.operator) if not calculus.partials(p))

    def substituted(self, values: dict[Expr, Expr]) -> "Motion":
        """With values for some parameters."""
        return replace(self, operator=self.operator.xreplace(values))

    def fits(self, target: Target, truncated: bool = False) -> tuple[str, ...] | None:
        """None if it is not the derived equation; otherwise what is left to say."""
        printed = calculus.as_polynomial(self.operator, target.symbols)
        return () if printed == self._derived(target, truncated) else None

    def order(self, target: Target) -> int:
        """The highest number of derivatives in a term."""
        words = calculus.as_polynomial(self.operator, target.symbols).coefficients
        return max((sum(n[0] + n[1] for _, n in word) for word in words), default=0)

    def _derived(self, target: Target, truncated: bool) -> Polynomial:
        if not truncated or self.basis is None:
            return target.truncated if truncated else target.operator
        own = replace(target, basis=self.basis).truncated
        return target.basis.to_distribution(as_liouvillian(own, self.basis))

    def explained(self, claim: Claim, target: Target, truncated: bool) -> Claim:
        """The claim with its differences and its correction."""
        sides = calculus.as_polynomial(self.operator, target.symbols), self._derived(target, truncated)
        if self.basis:
            printed, derived = (self.basis.to_superoperators(as_liouvillian(side, target.basis)) for side in sides)
        else:
            printed, derived = map(derivatives_last, sides) if self.carried_out else sides

        def written(polynomial: Polynomial, fold: bool = False) -> Sum:
            if self.basis:
                return superoperator_sum(polynomial, target.model.modes)
            if self.carried_out:
                return variables_first_sum(polynomial, target.space)
            return differential_sum(polynomial, target.space, fold)

        def spell(word: Polynomial) -> str:
            return self.function if not word.modes else formula(Applied(written(word), self.function))

        differences = term_by_term(printed, derived, target.model.modes, spell)
        order = "A term without a derivative differs, which may come from the order of a variable and its derivative."
        reordered = not (printed - derived).modes and not target.characteristic
        right = formula(Applied(written(derived, fold=True), self.function))
        return replace(
            claim,
            differences=differences,
            remarks=(*[order] * reordered, *claim.remarks),
            corrected=rf"\partial_{{t}} {self.function} = {right}",
        )


def generator(difference: Expr) -> Expr:
    """The operator L of ∂ₜF = LF, from the difference of an equation's two sides.

    Raises:
        Refusal: the equation is not of that form.
    """
    rates, terms = [], []
    for unit, number in expansion(difference):
        factors = list(Mul.make_args(unit))
        if FUNCTION not in factors or sum(factor.has(FUNCTION) for factor in factors) > 1:
            missing = "lacks the function" if not unit.has(FUNCTION) else "is not linear in the function"
            raise Refusal(f"one of its terms {missing}. Look for a missing bracket.")
        factors.remove(FUNCTION)
        if D_TIME in factors:
            factors.remove(D_TIME)
            rates.append((Mul(*factors), number))
        else:
            terms.append((Mul(*factors), number))
    rate, rest = assemble(rates), assemble(terms)
    if rate is S.Zero or calculus.partials(rate) or rest.has(D_TIME):
        raise Refusal("it does not give the first derivative by time.")
    return -rest / rate
