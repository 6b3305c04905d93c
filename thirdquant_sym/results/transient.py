"""A moment, a formula in averages or a two-time correlation at the time t, from a given state."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy
from sympy import Add, Basic, Expr, S, Symbol

from thirdquant_sym.algebra.averages import moments_in
from thirdquant_sym.algebra.names import Letters, latex_name, unused_symbol
from thirdquant_sym.algebra.scalars import Conjugation, parameters
from thirdquant_sym.algebra.size import longer_than, size
from thirdquant_sym.errors import Refusal
from thirdquant_sym.exact.roots import Root
from thirdquant_sym.gaussian.dynamics.drive import time_in
from thirdquant_sym.gaussian.dynamics.periodic import by_harmonics
from thirdquant_sym.gaussian.dynamics.start import Start
from thirdquant_sym.gaussian.dynamics.states import State
from thirdquant_sym.limits import MAX_PRINTED_RATE
from thirdquant_sym.model.lindblad_form import operator_of
from thirdquant_sym.model.model import Model
from thirdquant_sym.moments.closed_set import sandwiched
from thirdquant_sym.moments.observable import OneTime, TwoTimes
from thirdquant_sym.moments.transient import Motion, motion_of
from thirdquant_sym.results.correlation import spelled_products
from thirdquant_sym.results.evolution_text import start_in_words
from thirdquant_sym.results.expectation import Expectation
from thirdquant_sym.results.result import Result
from thirdquant_sym.typeset.document import Block, Equation, Paragraph, Style
from thirdquant_sym.typeset.render import formula
from thirdquant_sym.typeset.snippets import left_out


@dataclass(frozen=True, repr=False)
class Transient(Result):
    r"""What `expect` gives with an `initial` state. It is exact in a quadratic model, and wherever the moments close.

    Example:
        >>> cavity.subs(nbar=0).expect(r"a^\dagger a", initial="fock(3)").value
        3*exp(-kappa*t)
    """

    _model: Model
    _asked: OneTime | TwoTimes
    _initial: tuple[State, ...]

    def __post_init__(self) -> None:
        if not self._model.physical:
            self._model.require_quadratic("has no moments to follow")
        _ = self.value

    @property
    def time(self) -> Symbol:
        r"""The symbol t. For a correlation that starts at a given time, as ⟨a†(τ)a(0)⟩ does, it is the `delay`.

        Example:
            >>> cavity.expect(r"a^\dagger(t + \tau) a(t)", initial="vacuum").time
            t
        """
        return self.delay if self.delay and self._early.is_number else self._time

    @property
    def delay(self) -> Symbol | None:
        r"""The symbol τ ≥ 0 of a correlation, or None.

        Example:
            >>> cavity.expect(r"a^\dagger(t + \tau) a(t)", initial="vacuum").delay
            tau
        """
        if not isinstance(self._asked, TwoTimes):
            return None
        return unused_symbol([self._asked.delay, "tau", "s"], [*self._taken, *self._early.free_symbols], real=True)

    @cached_property
    def value(self) -> Expr:
        """The formula in `time`, and in `delay` if there is one.

        Example:
            >>> cavity.subs(omega=0, kappa=2).expect("a", initial="coherent(z)").value
            z*exp(-t)
        """
        return self._value(portable=False)

    def as_expr(self) -> Expr:
        """The value.

        Example:
            >>> cavity.expect("a", initial="vacuum").as_expr()
            0
        """
        return self.value

    @property
    def _early(self) -> Expr:
        return self._asked.early if isinstance(self._asked, TwoTimes) else S.Zero

    @property
    def _given_time(self) -> Symbol | None:
        return time_in(sympy.Tuple(*self._model.liouvillian.units))

    @cached_property
    def _time(self) -> Symbol:
        typed = [self._early.name] if self._early.is_Symbol else []
        return self._given_time or unused_symbol([*typed, "t", "s"], self._taken, real=True)

    @cached_property
    def _taken(self) -> tuple[Expr, ...]:
        return tuple(p for p in parameters(*self._values()) if not moments_in(p) and not time_in(p))

    @property
    def _variables(self) -> tuple[Expr, ...]:
        return (self._time, self.delay) if self.delay else (self._time,)

    def _values(self) -> list[Basic]:
        asked = self._asked
        if isinstance(asked, TwoTimes):
            own = [c for c, _ in asked.products]
        else:
            own = [*asked.operator.units, *([] if asked.formula is None else [asked.formula])]
        own = [x for value in own for x in value.atoms(Symbol, sympy.conjugate) if not moments_in(x)]
        amplitudes = [s.value for s in self._initial if s.kind in ("coherent", "cat") and not s.value.is_real]
        given = [*(state.value for state in self._initial), *map(sympy.conjugate, amplitudes)]
        return [*self._model.liouvillian.units, *own, *given]

    @cached_property
    def _motion(self) -> Motion:
        hamiltonian = self._model.hamiltonian.map_scalars(lambda unit: S.Zero if time_in(unit) else unit)
        start = Start(self._initial, Conjugation.of(*self._values()), self._model.modes, hamiltonian)
        return motion_of(self._model, start, self._time, self._taken)

    def _value(self, portable: bool) -> Expr:
        asked, motion = self._asked, self._motion
        if isinstance(asked, TwoTimes):
            return self._correlation(asked, portable)
        if asked.formula is None:
            return self._tidied(motion.mean(asked.operator, portable))
        means = {x: motion.mean(operator_of(word), portable) for x, word in moments_in(asked.formula).items()}
        return self._tidied(asked.formula.xreplace(means))

    def _tidied(self, value: Expr) -> Expr:
        """Sorted by its exponentials, where that is shorter."""
        if value.has(sympy.Integral, Root, sympy.Float):
            return value
        return min(value, by_harmonics(value), key=size)

    def _correlation(self, asked: TwoTimes, portable: bool) -> Expr:
        """By the regression theorem, ⟨B(t) A(t + τ) B′(t)⟩ = Σ cₖ(τ) ⟨B Oₖ B′⟩(t)."""
        if self._given_time and asked.early != 0:
            raise Refusal(r"under a drive that depends on time, a correlation starts at 0, as in a^\dagger(\tau) a(0).")
        if any(moments_in(c) for c, _ in asked.products) or not (asked.early.is_Symbol or asked.early.is_nonnegative):
            raise Refusal(r"from an initial state, a correlation is a product such as a^\dagger(t + \tau) a(t).")
        motion, time, terms = self._motion, self._time, []
        for c, before, late, after in sandwiched(asked.products):
            for word, weight in motion.regressed(late, portable).items():
                start = self._tidied(motion.mean(before * operator_of(word) * after, portable))
                start = start.subs(time, asked.early).doit() if asked.early.is_number else start
                terms.append(c * weight.xreplace({time: self.delay}) * start)
        return Add(*terms)

    def _numerical_data(self) -> Expr:
        return self.value

    def _data(self) -> dict[str, Any]:
        asked = self._asked
        equations = {} if isinstance(asked, TwoTimes) else self._steady(asked)._moment_data()
        value = self._value(portable=True) if self.value.has(Root) else self.value
        return {**equations, "time": self.time, "delay": self.delay, "value": value, "reason": None}

    def _steady(self, asked: OneTime) -> Expectation:
        return Expectation(self._model, asked.operator, None, asked.formula, origin=self.origin)

    def _blocks(self, style: Style) -> list[Block]:
        asked, start = self._asked, start_in_words(self._initial, self._model.modes)
        if isinstance(asked, TwoTimes):
            early = latex_name(self._time) if asked.early.is_Symbol else formula(asked.early)
            late = latex_name(self.delay) if asked.early == 0 else f"{early} + {latex_name(self.delay)}"
            name = Letters(self._taken)("C")
            products = spelled_products(asked.products, self._model.modes, late, early)
            blocks: list[Block] = [Paragraph("Let"), Equation(name, products, "transient-definition")]
            start += rf" and for ${latex_name(self.delay)} \geq 0$"
        else:
            name, blocks = self._steady(asked)._motion_blocks()
        if longer_than(MAX_PRINTED_RATE, self.value) or self.value.has(Root):
            return [*blocks, *left_out("Its value in time")]
        return [*blocks, Paragraph(f"From {start},"), Equation(name, self.value, "transient")]
