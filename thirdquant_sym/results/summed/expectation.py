"""The equation of motion of an average, for any number of modes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from sympy import Expr, IndexedBase, Mul, Symbol, adjoint

from thirdquant_sym.algebra.names import identifier, symbol_name
from thirdquant_sym.algebra.symbols import Mode, as_expr
from thirdquant_sym.algebra.values import requested
from thirdquant_sym.algebra.weyl import Polynomial, Word
from thirdquant_sym.errors import Refusal
from thirdquant_sym.model.summed_model import SummedModel
from thirdquant_sym.moments.summed_observable import observable_on_sites
from thirdquant_sym.results.expect import expect
from thirdquant_sym.results.summed.base import SummedResult
from thirdquant_sym.sums.coincidences import rate_of
from thirdquant_sym.sums.groups import as_sums
from thirdquant_sym.sums.labels import Labels
from thirdquant_sym.sums.places import site_of
from thirdquant_sym.typeset.document import Advice, Block, Equation, Style, Sum
from thirdquant_sym.typeset.operators import operator_sum
from thirdquant_sym.typeset.render import formula
from thirdquant_sym.typeset.sums import operator, summed


def operators_in_sympy(word: Word, labels: Labels) -> Expr:
    """A normally ordered product in noncommuting modes."""

    def mode(name: str) -> Expr:
        site = site_of(name)
        return Mode(labels.name(site.species))[labels.value(site.position)] if site else Mode(name)

    return Mul(*(adjoint(mode(name)) ** n[0] for name, n in word), *(mode(name) ** n[1] for name, n in word))


@dataclass(frozen=True, repr=False)
class SummedExpectation(SummedResult):
    r"""d⟨O⟩/dt for any number of modes. O may hold sums, and indices that no sum binds. `value` is None.

    Example:
        >>> chain.expect(r"\sum_j a_j^\dagger a_j").rate.limits
        ((j, 1, N),)
    """

    _operator: Polynomial
    _free: tuple[tuple[str, str], ...] = ()
    value = None

    @classmethod
    def of(cls, model: SummedModel, asked: Any) -> "SummedExpectation":
        """For an operator in LaTeX or in sympy."""
        read = observable_on_sites(model, asked)
        return cls(model, read.operator, read.free, assumptions=read.assumptions, origin=model.origin)

    @cached_property
    def _rate(self) -> Polynomial:
        return rate_of(self._operator, self._model.liouvillian, self._model.lattice)

    @property
    def _labels(self) -> Labels:
        return Labels(self._model.lattice, dict(self._free))

    @property
    def rate(self) -> Expr:
        """The operator whose average is d⟨O⟩/dt, exactly. Beyond an open end, a mode is 0.

        Example:
            >>> chain.subs(J=0, omega=0).expect("a_j").rate
            -kappa*a[j]/2
        """
        return as_sums(self._rate, self._labels, lambda word: operators_in_sympy(word, self._labels))

    def subs(self, *replacements: Any, **named: Any) -> Any:
        """The result for some values. With the number of modes, an index that no sum binds needs a value too.

        Raises:
            Refusal: a name is no parameter, a value is not one that its parameter may take, or an index lacks one.

        Example:
            >>> chain.expect("a_j").subs(N=3, j=2) == chain.subs(N=3).expect("a_2")
            True
        """
        indices = {identifier(symbol_name(letter)): index for index, letter in self._free}
        pairs = requested(replacements, named)
        at = {indices[str(key)]: value for key, value in pairs if str(key) in indices}
        values, sizes, later = self._model.assignment([[p for p in pairs if str(p[0]) not in indices]], {})
        own = self._operator.map_scalars(lambda unit: self._model.put(values, unit))
        model = self._model.with_values(values)
        if sizes is None and not at:
            return replace(self, _model=model, _operator=own)
        if sizes is None or len(at) < len(indices) or any(int(value) != value for value in at.values()):
            raise Refusal(f"give whole numbers to the limit and to {', '.join(indices)}, as in subs(N=3, j=1).")
        written = sizes.polynomial(own, {index: int(value) for index, value in at.items()})
        return expect(model.written_out(sizes), as_expr(written), None, None).subs(later)

    def _blocks(self, style: Style) -> list[Block]:
        def averages(polynomial: Polynomial, modes: dict[str, str]) -> Sum:
            return operator_sum(polynomial, list(modes), lambda word: rf"\langle {word}\rangle")

        left = rf"\partial_{{t}}\langle {formula(operator(self._operator, self._labels))}\rangle"
        right = summed(self._rate, self._labels, averages, tight=True)
        return [Equation(left, right, "expect-rate"), Advice(f"For the steady value, {self._model.needs_size}")]

    def _data(self) -> dict[str, Any]:
        labels = self._labels

        def factor(mode: str, mark: str) -> Expr:
            site = site_of(mode)
            name = identifier(labels.name(site.species) if site else mode) + mark
            return IndexedBase(name)[labels.value(site.position)] if site else Symbol(name)

        def average(word: Word) -> Expr:
            return Mul(*(factor(mode, "dag") ** n[0] * factor(mode, "") ** n[1] for mode, n in word))

        by_site = {"operator": as_sums(self._operator, labels, average), "rate": as_sums(self._rate, labels, average)}
        return {"value": None, "reason": str(self._model.needs_size), "by_site": by_site}
