"""⟨O⟩: its equation of motion, the closed set of equations that it generates, and its steady value."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from sympy import Basic, Expr, S, Symbol, conjugate

from thirdquant_sym.algebra.averages import moments_in
from thirdquant_sym.algebra.names import Letters
from thirdquant_sym.algebra.quadratures import Axes
from thirdquant_sym.algebra.size import longer_than
from thirdquant_sym.algebra.symbols import as_expr
from thirdquant_sym.algebra.weyl import Polynomial, Word
from thirdquant_sym.errors import NoSteadyState, Refusal, TooLarge
from thirdquant_sym.gaussian.dynamics.drive import time_in
from thirdquant_sym.model.model import Model
from thirdquant_sym.moments.hierarchy import Combination, highest
from thirdquant_sym.moments.observable_motion import ObservableMotion
from thirdquant_sym.moments.steady_value import SteadyValue, steady_value
from thirdquant_sym.results.moment_names import MomentNames
from thirdquant_sym.results.potential_text import PotentialText
from thirdquant_sym.results.result import Result
from thirdquant_sym.results.shortening import advice_on
from thirdquant_sym.typeset.assumptions import listed
from thirdquant_sym.typeset.document import Advice, Block, Equation, Formula, Paragraph, Style
from thirdquant_sym.typeset.quadratures import shorter_sum
from thirdquant_sym.typeset.render import formula
from thirdquant_sym.typeset.snippets import left_out

if TYPE_CHECKING:
    from thirdquant_sym.numerics.moment_equations import MomentEquations

_MOST_PRINTED = 60  # equations
_LONGEST = 5_000  # nodes of a value that is printed
_SHORT_CONDITIONS = 160  # characters of LaTeX in the conditions for stability
_SHORT_NAME = 40  # characters of LaTeX in an operator that needs no letter


@dataclass(frozen=True, repr=False)
class Expectation(Result):
    r"""d⟨O⟩/dt = Tr[O ∂ₜρ] in moments, each of which is a sympy symbol such as ⟨a†a⟩, and the steady value of ⟨O⟩.

    The moments are normally ordered. Where the model was typed in x and p, they are symmetrically ordered in those.
    `MasterEquation.expect` makes one.

    Example:
        >>> cavity.expect(r"a^\dagger a").value
        nbar
        >>> cavity.expect(r"(\Delta x)^2").value
        nbar + 1/2
    """

    _model: Model
    _operator: Polynomial
    _close: int | None = None
    _formula: Expr | None = None

    @property
    def moments(self) -> dict[Symbol, Expr]:
        r"""The operator in a and a† for which each symbol in `rate` and `equations` stands.

        Example:
            >>> cavity.expect("a").moments
            {\langle a\rangle: a, \langle a^{\dagger}\rangle: Dagger(a)}
        """
        names, operator = self._names, self._motion.hierarchy.operator
        return {names.symbol(word): as_expr(operator(word) * names.size(word)) for word in self._motion.words}

    @property
    def rate(self) -> Expr:
        r"""d⟨O⟩/dt, exactly, in the symbols of `moments`.

        Example:
            >>> cavity.expect(r"a^\dagger a").rate
            -\langle a^{\dagger} a\rangle*kappa + kappa*nbar
        """
        return _expression(self._motion.rate, self._motion, self._names, self._symbols)

    @property
    def equations(self) -> dict[Symbol, Expr] | None:
        """The closed set, conjugates included, as a map from each moment to its rate. None if it does not close.

        Example:
            >>> len(cavity.expect("x^2").equations)
            3
        """
        return _equations(self._motion, self._names, self._symbols)

    @property
    def is_exact(self) -> bool:
        """Whether no cumulant was dropped from `equations`.

        Example:
            >>> a = modes("a")
            >>> MasterEquation(a.dag() ** 2 * a**2, [a]).expect(a, close=1).is_exact
            False
        """
        return self._motion.is_exact

    @cached_property
    def value(self) -> Expr | None:
        """The exact steady value, which holds where the steady state attracts; or None, for the `reason`.

        Example:
            >>> cavity.expect(r"\\langle a^{\\dagger 2} a^2\\rangle/\\langle a^\\dagger a\\rangle^2").value
            2
        """
        return self._steady.value() if any(self._operator.coefficients) else self._operator.coefficients.get((), S.Zero)

    @property
    def reason(self) -> str | None:
        """Why there is no steady value, or None if there is one.

        Example:
            >>> a = modes("a")
            >>> MasterEquation(a.dag() ** 2 * a**2 + a + a.dag(), [a.dag(), 2 * a]).expect(a).reason
            'the model is not quadratic, and the equations of the moments do not close...'
        """
        return str(self._steady.reason) if self._steady.reason else None

    def as_expr(self) -> Expr:
        """The steady value.

        Raises:
            NoSteadyState: there is none, for the `reason`.

        Example:
            >>> cavity.expect("a").as_expr()
            0
        """
        if self.value is None:
            raise NoSteadyState(f"this operator has no steady value: {self.reason}.")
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
        if not own._motion.closes:
            raise Refusal("these equations do not close. Cut them by cumulants, as in expect(operator, close=2).")
        if own.equations is None:
            raise TooLarge("the closed set of equations is too large to list. Take a lower order or fewer modes.")
        model, plain_names = own._model, own._names.in_json(own._symbols, ())
        names = {symbol: plain_names[word].name for word, symbol in own._symbols.items()}
        observable = _expression(own._motion.observable(own._close), own._motion, own._names, own._symbols)
        return MomentEquations(
            own.equations, own.moments, names, observable, model.modes, functions, hermitian=model.physical
        )

    def _values(self) -> list[Basic]:
        in_formula = (
            self._formula.atoms(Symbol, conjugate) - set(moments_in(self._formula)) if self._formula is not None else ()
        )
        scales = [entry for axes in self._model.typed_axes.values() for entry in axes.scalars]
        return [*self._model.liouvillian.units, *self._operator.units, *in_formula, *scales]

    @cached_property
    def _steady(self) -> SteadyValue:
        if not any(self._operator.coefficients):
            return SteadyValue()
        return steady_value(self._model, self._operator, self._formula)

    def _motion_in(self, axes: Mapping[str, Axes]) -> ObservableMotion:
        return ObservableMotion(self._model, self._operator, self._formula, self._close, axes)

    @cached_property
    def _motion(self) -> ObservableMotion:
        return self._motion_in(self._model.typed_axes)

    @cached_property
    def _names(self) -> MomentNames:
        return MomentNames(self._motion.hierarchy, self._model.modes)

    @cached_property
    def _symbols(self) -> dict[Word, Symbol]:
        return {word: self._names.symbol(word) for word in self._motion.words}

    def _numerical_data(self) -> Expr:
        return self.as_expr()

    @property
    def _attracting_drift(self) -> Any:
        return self._steady.process and self._steady.process.drift

    def _data(self) -> dict[str, Any]:
        return self._moment_data() | {"value": self.value, "reason": self.reason}

    def _moment_data(self) -> dict[str, Any]:
        """The moments are those of a and a†, whatever was typed. Those of x and p have a key of their own."""
        is_typed = bool(self._model.typed_axes)
        data = self._data_of(self._motion_in({}) if is_typed else self._motion)
        return data | {"in_quadratures": self._data_of(self._motion) if is_typed else None}

    def _data_of(self, motion: ObservableMotion) -> dict[str, Any]:
        names = MomentNames(motion.hierarchy, self._model.modes)
        symbols = names.in_json(motion.words, self.parameters)
        return {
            "moments": [names.described(word, symbol) for word, symbol in symbols.items()],
            "operator": _expression(motion.observable(), motion, names, symbols),
            "rate": _expression(motion.rate, motion, names, symbols),
            "equations": _equations(motion, names, symbols),
            "exact": motion.is_exact,
        }

    def _blocks(self, style: Style) -> list[Block]:
        own, motion = self._motion_blocks()
        return [*motion, *self._value_blocks(own)]

    def _motion_blocks(self) -> tuple[str, list[Block]]:
        """The LaTeX that stands for the observable, and its equations of motion."""
        own, naming = self._own_name()
        first = Equation(rf"\partial_{{t}}{own}", self._written(self._motion.rate), "expect-rate")
        return own, [*naming, first, *self._set_blocks(own, first), *self._notation_blocks()]

    def _own_name(self) -> tuple[str, list[Block]]:
        """The LaTeX that stands for the observable, and the blocks that introduce it if it is a letter."""
        letter = Letters([*self.parameters, *self._model.modes])("O")
        if self._formula is not None:
            as_asked = self._motion_in(self._spoken_axes)
            definition = Equation(letter, self._written(as_asked.observable(), as_asked), "expect-operator")
            return letter, [Paragraph("The quantity"), definition, Paragraph("obeys")]
        operator = shorter_sum(self._operator, self._model.modes, self._spoken_axes)
        if len(spelled := formula(operator)) <= _SHORT_NAME:
            return rf"\langle {spelled}\rangle", []
        definition = Equation(letter, operator, "expect-operator")
        return rf"\langle {letter}\rangle", [Paragraph("The operator"), definition, Paragraph("obeys")]

    @property
    def _spoken_axes(self) -> dict[str, Axes]:
        return {axes.mode: axes for axes in self.origin.axes}

    def _written(self, combination: Combination, motion: ObservableMotion | None = None) -> Formula:
        """A sum in the moments; or one formula, where they stand under a root or a fraction bar."""
        motion = motion or self._motion
        names = MomentNames(motion.hierarchy, self._model.modes)
        if not any(c.has(*motion.stand_ins.values()) for c in combination.values()):
            return names.sum(combination)
        return _expression(combination, motion, names, {word: names.symbol(word) for word in motion.stand_ins})

    def _set_blocks(self, own: str, first: Equation) -> list[Block]:
        motion, names = self._motion, self._names
        if not motion.closes:
            return [
                Paragraph(
                    f"This does not close: it leads to moments of ever higher order, past {highest(self._operator)}."
                ),
                Advice("To cut the hierarchy by cumulants at the order K, use --close K (in Python, close=K)."),
            ]
        if motion.equations is None or len(motion.equations) > _MOST_PRINTED:
            cut = "" if self.is_exact else f", with the cumulants above order {self._close} set to zero,"
            if motion.equations is None:
                return [Paragraph("The closed set of equations is too large to list.")]
            return [
                Paragraph(f"The closed set of equations{cut} is too large to print."),
                Advice("The JSON and the Python result hold the set."),
            ]
        equations = [
            Equation(rf"\partial_{{t}}{names.latex(word)}", names.sum(rate, names.size(word)), f"expect-moment-{k}")
            for k, (word, rate) in enumerate(motion.equations.items(), 1)
        ]
        paired = self._model.physical and any(word != motion.hierarchy.adjoint(word) for word in motion.equations)
        if self.is_exact:
            others = [e for e in equations if (e.left, e.right) != (first.left, first.right)]
            if not others:
                return [Paragraph("This equation is closed.")] if equations else []
            return [Paragraph(f"It closes exactly with these{' and their conjugates' if paired else ''}:"), *others]
        if (cut_observable := motion.observable(self._close)) != motion.observable():
            equations.append(Equation(own, self._written(cut_observable), "expect-factorized"))
        order = "symmetrically" if motion.hierarchy.axes else "normally"
        order = "" if 0 < len(motion.hierarchy.axes) < len(self._model.modes) else f"{order} ordered "
        sentence = f"As an approximation, the {order}cumulants above order {self._close} are set to zero."
        return [
            Paragraph(f"{sentence} That gives a closed set{', with its conjugates' if paired else ''}:"),
            *equations,
        ]

    def _value_blocks(self, own: str) -> list[Block]:
        if self._steady.reason:
            return [Paragraph(f"No steady value is given, because {self._steady.reason}.")]
        if potential := self._steady.potential:
            text = PotentialText(potential, self._model, self.parameters)
            return text.value(own, self._steady.formula, self._steady.operators)
        if (value := self._steady.value(nested=True)) is None:
            return []
        opening = "The steady value is" if self.is_exact else "Without that approximation, the steady value is"
        if time_in(value):
            opening = opening.replace("steady value", "value in the periodic steady state")
        if longer_than(_LONGEST, value):
            return [*left_out("The steady value"), *advice_on(value, self._attracting_drift)]
        blocks: list[Block] = [
            *advice_on(value, self._attracting_drift),
            Paragraph(opening),
            Equation(own, value, "expect-value"),
        ]
        conditions = self._steady.short_conditions
        if conditions is None or sum(len(formula(c)) for c in conditions) > _SHORT_CONDITIONS:
            gaussian = self._steady.process is not None and self._steady.process.space is not None
            where = "the steady state attracts" if gaussian else "the exact equations of these moments are stable"
            return [*blocks, Paragraph(f"wherever {where}.")]
        return [*blocks, Paragraph(f"provided that {listed(conditions)}.")] if conditions else blocks

    def _notation_blocks(self) -> list[Block]:
        axes = self._motion.hierarchy.axes
        if any(mode in axes and min(powers) > 1 for word in self._motion.words for mode, powers in word):
            return [Paragraph(r"A product $(\dots)_{\mathrm{s}}$ is averaged over all orders of its factors.")]
        return []


def _expression(
    combination: Combination, motion: ObservableMotion, names: MomentNames, symbols: Mapping[Word, Symbol]
) -> Expr:
    within = {stand_in: symbols[w] / names.size(w) for w, stand_in in motion.stand_ins.items() if w in symbols}
    return names.expression(combination, symbols).xreplace(within)


def _equations(
    motion: ObservableMotion, names: MomentNames, symbols: Mapping[Word, Symbol]
) -> dict[Symbol, Expr] | None:
    if motion.all_equations is None:
        return None
    return {symbols[w]: names.expression(rate, symbols, names.size(w)) for w, rate in motion.all_equations.items()}
