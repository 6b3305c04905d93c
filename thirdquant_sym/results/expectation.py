"""⟨O⟩: its equation of motion, the closed set of equations that it generates, and its steady value."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from numbers import Integral
from typing import TYPE_CHECKING, Any

from sympy import Add, Basic, Expr, Mul, S, Symbol

from thirdquant_sym.algebra.liouvillian import OPERATORS, adjoint_word
from thirdquant_sym.algebra.names import identifier, latex_name, unused_symbol
from thirdquant_sym.algebra.symbols import as_expr
from thirdquant_sym.algebra.weyl import Polynomial, Word, degree
from thirdquant_sym.errors import Refusal, TooLarge
from thirdquant_sym.latex.meaning.reading import Reading
from thirdquant_sym.model.model import Model
from thirdquant_sym.moments.hierarchy import Combination, Hierarchy, factorized, highest, moments_of
from thirdquant_sym.moments.observable import from_latex, from_sympy
from thirdquant_sym.moments.steady_value import SteadyValue, steady_value
from thirdquant_sym.results.correlation import Correlation
from thirdquant_sym.results.result import Result
from thirdquant_sym.typeset.assumptions import listed
from thirdquant_sym.typeset.document import Block, Equation, Paragraph, Style, Sum
from thirdquant_sym.typeset.operators import gathered, operator_sum, operator_word
from thirdquant_sym.typeset.prose import as_text
from thirdquant_sym.typeset.render import formula
from thirdquant_sym.typeset.snippets import ELSEWHERE, longer_than

if TYPE_CHECKING:
    from thirdquant_sym.numerics.moment_equations import MomentEquations

__all__ = ["Correlation", "Expectation", "expect"]

_MOST_PRINTED = 60  # equations
_LONGEST = 5_000  # nodes of a value that is printed
_SHORT = 160  # characters of LaTeX in the conditions for stability


def expect(
    model: Model, operator: Any, close: int | None = None, reading: Reading | None = None
) -> "Expectation | Correlation":
    """The `Expectation` of a sympy polynomial or of LaTeX; a `Correlation` where the LaTeX has two times."""
    if close is not None and (not isinstance(close, Integral) or isinstance(close, bool) or close < 1):
        raise Refusal(f"close is {close!r}, and it must be the highest order of the moments to keep: 1, 2, ….")
    read = from_latex(model, operator, reading) if isinstance(operator, str) else from_sympy(model, operator)
    if isinstance(read, Polynomial):
        return Expectation(model, read, close and int(close), assumptions=model.notes, origin=model.origin)
    if close is not None:
        raise Refusal("--close cuts the equations of one-time moments. Leave it out for a correlation.")
    return Correlation(model, *read, assumptions=model.notes, origin=model.origin)


@dataclass(frozen=True, repr=False)
class Expectation(Result):
    """d⟨O⟩/dt in normally ordered moments, each of which is a sympy symbol such as ⟨a†a⟩."""

    _model: Model
    _operator: Polynomial
    _close: int | None = None

    @property
    def moments(self) -> dict[Symbol, Expr]:
        """The operator for which each symbol in `rate` and `equations` stands."""
        return {self._symbol(word): as_expr(OPERATORS.polynomial({word: S.One})) for word in self._words}

    @property
    def rate(self) -> Expr:
        """d⟨O⟩/dt, exactly."""
        return _expression(self._rate, {word: self._symbol(word) for word in self._words})

    @property
    def equations(self) -> dict[Symbol, Expr] | None:
        """The closed set, conjugates included, as a map from each moment to its rate. None if it does not close."""
        return self._all_equations({word: self._symbol(word) for word in self._words})

    @property
    def is_exact(self) -> bool:
        """Whether no cumulant was dropped from `equations`."""
        if self._close is None or self._set is None:
            return True
        exact_rates = (self._hierarchy.rate(OPERATORS.polynomial({word: S.One})) for word in self._set)
        return all(degree(word) <= self._close for p in (self._operator, *exact_rates) for word in p.coefficients)

    @cached_property
    def value(self) -> Expr | None:
        """The exact steady value, which holds where the steady state attracts; or None, for the `reason`."""
        return self._steady.value() if any(self._operator.coefficients) else self._operator.coefficients.get((), S.Zero)

    @property
    def reason(self) -> str | None:
        """Why there is no steady value."""
        return self._steady.reason and as_text(self._steady.reason)

    def as_expr(self) -> Expr:
        """The steady value."""
        if self.value is None:
            raise Refusal(f"this operator has no steady value: {self.reason}.")
        return self.value

    def ode(self, values: Mapping[Any, Any] | None = None) -> "MomentEquations":
        r"""The closed set of `equations` as a function f(t, y) for `scipy.integrate.solve_ivp`.

        Args:
            values: one for each parameter. An undefined function, such as ε(t), takes a formula or a Python function.

        Raises:
            Refusal: the set does not close and was not cut, or a parameter has no value.

        Example:
            >>> from scipy.integrate import solve_ivp
            >>> f = cavity.expect(r"a^\dagger a").ode(dict.fromkeys(cavity.parameters, 1))
            >>> solution = solve_ivp(f, (0, 20), f.start(a=2), rtol=1e-8)
            >>> f.value(solution.y)[[0, -1]].round(4)
            array([4., 1.])
        """
        from thirdquant_sym.numerics.coefficients import functions_apart  # these load numpy
        from thirdquant_sym.numerics.moment_equations import MomentEquations

        formulas, functions = functions_apart(values, self.parameters)
        own = self.subs(formulas)
        if not own._closes:
            raise Refusal("these equations do not close. Cut them by cumulants, as in expect(operator, close=2).")
        if own.equations is None:
            raise TooLarge("the closed set of equations is too large to list. Take a lower order or fewer modes.")
        symbols, model = {word: own._symbol(word) for word in own._words}, own._model
        names = {symbol: _json_name(word, model.modes) for word, symbol in symbols.items()}
        observable = _expression(factorized(own._operator, own._close), symbols)
        return MomentEquations(
            own.equations, own.moments, names, observable, model.modes, functions, hermitian=model.physical
        )

    def _values(self) -> list[Basic]:
        return [*self._model.liouvillian.units, *self._operator.units]

    @cached_property
    def _steady(self) -> SteadyValue:
        return steady_value(self._model, self._operator) if any(self._operator.coefficients) else SteadyValue()

    @cached_property
    def _hierarchy(self) -> Hierarchy:
        return Hierarchy(self._model.liouvillian, self._model.modes, self._model.physical)

    @cached_property
    def _rate(self) -> Combination:
        return factorized(self._hierarchy.rate(self._operator))

    @cached_property
    def _closes(self) -> bool:
        return self._close is not None or self._hierarchy.closes(self._operator)

    @cached_property
    def _set(self) -> dict[Word, Combination] | None:
        try:
            return self._hierarchy.equations(self._operator, self._close) if self._closes else None
        except TooLarge:
            if self._close is not None:
                raise
            return None

    @cached_property
    def _words(self) -> list[Word]:
        words = {*moments_of([self._rate, factorized(self._operator)]), *(self._set or ())}
        words |= {adjoint_word(word) for word in self._set or () if self._model.physical}
        return sorted(words, key=self._hierarchy.order)

    def _all_equations(self, names: dict[Word, Symbol]) -> dict[Symbol, Expr] | None:
        if self._set is None:
            return None
        rates = dict(self._set)
        for word, rate in self._set.items() if self._model.physical else ():
            conjugate = {tuple(map(adjoint_word, factors)): self._model.conjugation(c) for factors, c in rate.items()}
            rates.setdefault(adjoint_word(word), conjugate)
        return {names[word]: _expression(rates[word], names) for word in self._words if word in rates}

    def _latex_of(self, word: Word) -> str:
        return rf"\langle {operator_word(word, self._model.modes)}\rangle"

    def _symbol(self, word: Word) -> Symbol:
        return Symbol(self._latex_of(word), **{"real" if word == adjoint_word(word) else "complex": True})

    def _numerical_data(self) -> Expr:
        return self.as_expr()

    @property
    def _attracting_drift(self) -> Any:
        return self._steady.process and self._steady.process.drift

    def _data(self) -> dict[str, Any]:
        names: dict[Word, Symbol] = {}
        taken = {identifier(p) for p in self.parameters}
        for word in self._words:
            name = _json_name(word, self._model.modes)
            while name in taken:
                name += "_m"
            taken.add(name)
            names[word] = Symbol(name)
        return {
            "moments": [
                {"name": name, "latex": self._latex_of(word), "powers": {identifier(m): n for m, n in word}}
                for word, name in names.items()
            ],
            "operator": _expression(factorized(self._operator), names),
            "rate": _expression(self._rate, names),
            "equations": self._all_equations(names),
            "exact": self.is_exact,
            "value": self.value,
            "reason": self.reason,
        }

    def _blocks(self, style: Style) -> list[Block]:
        operator, naming = operator_sum(self._operator, self._model.modes), list[Block]()
        if len(name := formula(operator)) > _SHORT // 4:
            name = latex_name(unused_symbol(["O", "A", "B"], [*self.parameters, *map(Symbol, self._model.modes)]))
            naming = [Paragraph("In normal order, the operator is"), Equation(name, operator, "expect-operator")]
            naming.append(Paragraph("and it obeys"))
        own = rf"\langle {name}\rangle"
        first = Equation(rf"\partial_{{t}}{own}", self._sum(self._rate), "expect-rate")
        return [*naming, first, *self._set_blocks(own, first), *self._value_blocks(own)]

    def _set_blocks(self, own: str, first: Equation) -> list[Block]:
        if not self._closes:
            return [
                Paragraph(
                    f"This does not close: it leads to moments of ever higher order, past {highest(self._operator)}. "
                    "To cut the hierarchy by cumulants at the order K, use --close K (in Python, close=K)."
                )
            ]
        if self._set is None or len(self._set) > _MOST_PRINTED:
            where = "list" if self._set is None else "print. The JSON and the Python result hold it"
            cut = "" if self.is_exact else f", with the cumulants above order {self._close} set to zero,"
            return [Paragraph(f"The closed set of equations{cut} is too large to {where}.")]
        equations = [
            Equation(rf"\partial_{{t}}{self._latex_of(word)}", self._sum(rate), f"expect-moment-{k}")
            for k, (word, rate) in enumerate(self._set.items(), 1)
        ]
        paired = self._model.physical and any(word != adjoint_word(word) for word in self._set)
        others: list[Block] = [e for e in equations if (e.left, e.right) != (first.left, first.right)]
        if self.is_exact and not others:
            return [Paragraph("This equation is closed.")] if equations else []
        if self.is_exact:
            return [
                Paragraph(f"It closes exactly with {'these and their conjugates' if paired else 'these'}:"),
                *others,
            ]
        sentence = f"As an approximation, the normally ordered cumulants above order {self._close} are set to zero. "
        blocks: list[Block] = [Paragraph(sentence + f"That gives a closed set{', with its conjugates' * paired}:")]
        if (cut_operator := factorized(self._operator, self._close)) != factorized(self._operator):
            equations.append(Equation(own, self._sum(cut_operator), "expect-factorized"))
        return [*blocks, *equations]

    def _value_blocks(self, own: str) -> list[Block]:
        if self._steady.reason:
            return [Paragraph(f"No steady value is given, because {self._steady.reason}.")]
        if (value := self._steady.value(nested=True)) is None:
            return []
        opening = "The steady value is" if self.is_exact else "Without that approximation, the steady value is"
        if longer_than(_LONGEST, value):
            return [Paragraph(f"The steady value is too long to print. {ELSEWHERE}")]
        blocks: list[Block] = [Paragraph(opening), Equation(own, value, "expect-value")]
        conditions = self._steady.short_conditions
        if conditions is None or sum(len(formula(c)) for c in conditions) > _SHORT:
            gaussian = self._steady.process is not None and self._steady.process.space is not None
            where = "the steady state attracts" if gaussian else "the exact equations of these moments are stable"
            return [*blocks, Paragraph(f"wherever {where}.")]
        return [*blocks, Paragraph(f"provided that {listed(conditions)}.")] if conditions else blocks

    def _sum(self, combination: Combination) -> Sum:
        """The linear terms first, and the constant last."""
        order = self._hierarchy.order

        def spelled(factors: tuple[Word, ...]) -> str:
            daggers_first = sorted(factors, key=lambda word: (degree(word), -sum(n[0] for _, n in word), order(word)))
            powers = ((self._latex_of(word), len(list(same))) for word, same in groupby(daggers_first))
            return "".join(name if n == 1 else f"{name}^{{{n}}}" for name, n in powers)

        terms = sorted(combination, key=lambda f: (not f, sum(map(degree, f)), len(f), [order(word) for word in f]))
        return gathered((combination[factors], spelled(factors)) for factors in terms)


def _expression(combination: Combination, names: dict[Word, Symbol]) -> Expr:
    return Add(*(Mul(c, *(names[word] for word in factors)) for factors, c in combination.items()))


def _json_name(word: Word, modes: tuple[str, ...]) -> str:
    """`mean_adag_a_a` for ⟨a†a²⟩."""
    powers = sorted(word, key=lambda factor: modes.index(factor[0]))
    factors = [
        identifier(mode).rstrip("_") + mark
        for k, mark in enumerate(["dag", ""])
        for mode, n in powers
        for _ in range(n[k])
    ]
    return "_".join(["mean", *factors])
