"""Evaluate one master equation until its parameters have settled, and say what was assumed on the way."""

from collections.abc import Sequence
from dataclasses import replace

from sympy import Expr, S, Symbol, conjugate, latex

from thirdquant_sym.algebra.liouvillian import SIDES, dagger, trace_rate
from thirdquant_sym.algebra.names import natural_order
from thirdquant_sym.algebra.scalars import is_zero, parameters
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.errors import Refusal, UnreadableInput
from thirdquant_sym.latex.document.source import unreadable
from thirdquant_sym.latex.meaning.arithmetic import functions, values
from thirdquant_sym.latex.meaning.arithmetic.values import Kind, Value
from thirdquant_sym.latex.meaning.equation.axes import find_quadratures
from thirdquant_sym.latex.meaning.equation.equations import Equation
from thirdquant_sym.latex.meaning.equation.reading import AuthorQuadratures, Reading
from thirdquant_sym.latex.meaning.evaluation.operators import Interpreter
from thirdquant_sym.latex.meaning.names.context import Context
from thirdquant_sym.latex.meaning.names.definitions import Fit
from thirdquant_sym.latex.meaning.needs import Undefined
from thirdquant_sym.latex.syntax.parser import parse
from thirdquant_sym.latex.syntax.spelling import Name
from thirdquant_sym.latex.syntax.tree import Node

_ORDER = Symbol("<order>", positive=True)
_MOST_PROBED = 4  # definitions of one scalar that are asked whether it is complex


class Run:
    """The latest evaluation of an equation."""

    def __init__(self, context: Context, equation: Equation) -> None:
        self.context, self.equation, self.parameters = context, equation, context.parameters
        if not all(equation.sides):
            raise unreadable(equation.statement.first, "this equation has an empty side.", "Complete it.")
        sides = equation.sides[-1:] if r"\approx" in equation.statement.relations else equation.sides
        self.sides = [_without_dt(parse(side)) if equation.shape == "dr" else parse(side) for side in sides]
        context.survey(
            [*self.sides, *equation.prefactor, *(replace(self.sides[0], children=(t,)) for t in equation.moved)]
        )
        self.mended: list[str] = []
        self.cut_jointly = False

    def _new_interpreter(self) -> Interpreter:
        return Interpreter(self.context)

    def faults(self) -> list[Polynomial]:
        """What has to vanish for the equation to preserve the trace and Hermiticity."""
        return defects(self.value.data)

    def quadratures(self) -> AuthorQuadratures:
        """What the input says about x and p."""
        return find_quadratures(self.context, self.interpreter)

    def finished(self, reading: Reading) -> Reading:
        """The reading, with what only this kind of run knows."""
        return reading

    def settle(self) -> None:
        """Evaluate until no parameter turns out complex, and ħ no longer turns up, after it has been used."""
        self.parameters.seen = {}
        while True:
            self.interpreter = interpreter = self._new_interpreter()
            interpreter.order_mark = _ORDER if self.cut_jointly else S.One
            self.value = self._solved(self._right_side())
            if self.cut_jointly:
                self.value = _up_to_order(self.value, self.context.expand or 0)
            late_hbar = interpreter.uses_hbar and interpreter.uses_quadratures and not self.context.hbar
            self.context.hbar = interpreter.uses_hbar
            self._inherit_complexity()
            if self.parameters.settled() and not late_hbar:
                return

    def keep_the_trace(self) -> None:
        """In e^{ikx} ρ e^{−ikx} − ρ the product of two series has to be cut as each is, or the trace is lost."""
        if not self.interpreter.series or not trace_rate(self.value.data):
            return
        self.cut_jointly = True
        self.settle()
        if trace_rate(self.value.data):
            self.cut_jointly = False
            self.settle()

    def _inherit_complexity(self) -> None:
        """A scalar that is left unexpanded is complex if its definition is."""
        for name, fits in self.interpreter.unexpanded.items():
            if name in self.parameters.complex or name in self.parameters.real:
                continue
            if any(self._is_complex(fit) for fit in fits[:_MOST_PROBED]):
                self.parameters.complex.add(name)

    def _is_complex(self, fit: Fit) -> bool:
        """Whether a definition has an imaginary part. One that cannot be read has if an i stands in it as a factor."""
        context = self.context.copy()
        context.picked, context.kept = False, set()
        try:
            for _ in range(2):  # the first evaluation shows which parameters are conjugated
                context.parameters.seen = {}
                value = Interpreter(context).body(fit, {})
        except Refusal:
            return any(node.is_a("letter", "i") and not node.scripts for tree in fit[0].trees for node in tree.walk())
        return value.is_scalar and not is_zero(value.data - values.conjugate(value.data), values.conjugate)

    def _right_side(self) -> Value:
        """The value of the sides of a chain. One that only abbreviates may be undefined; the others must agree."""
        found: list[tuple[Node, Value]] = []
        undefined: list[tuple[Node, Undefined]] = []
        for side in self.sides:
            try:
                found.append((side, self.interpreter.value(side)))
            except Undefined as error:
                undefined.append((side, error))
        if not found:
            raise undefined[-1][1]
        for side, _ in undefined:
            self.interpreter.warn(
                side, "this side of the chain holds an undefined operator, so only the others are read."
            )
        for side, value in found:
            if not value.holds_state and value.polynomial:
                raise unreadable(side.first, "this side holds no ρ.", "Every term of a master equation holds ρ once.")
            if not value.agrees(found[0][1]):
                cause = f"this side differs from the one at {found[0][0].first.place}, which it should equal."
                raise unreadable(side.first, cause, "Correct one of them, or keep only the one that is meant.")
        value = found[0][1]
        return value if value.holds_state else Value(Kind.STATE, SIDES.scalar(0))

    def _solved(self, value: Value) -> Value:
        """∂ₜρ, where the left side has a prefactor or further terms."""
        interpreter, equation = self.interpreter, self.equation
        moved = [(term, interpreter.value(term).scaled(S.NegativeOne)) for term in equation.moved]
        factor = interpreter.signed(equation.term, interpreter.product(equation.prefactor))
        if not factor.is_scalar or ("u" in equation.shape and Name(r"\tau") in self.parameters.seen):
            raise unreadable(equation.term.first, "this left side is not a multiple of dρ/dt.", "Solve it for dρ/dt.")
        total = values.add([(self.sides[0], value), *moved])
        return total.scaled(functions.power(factor.data, S.NegativeOne, equation.term))

    def mend(self) -> None:
        """Keep real what an h.c. made complex, and take J₂₁ = J₁₂* or F̄ = F*, if only that is physical."""
        implied = self.parameters.implied - self.parameters.complex - self.parameters.real
        pairs = self._transposed_pairs() | self._barred_pairs()
        faults = self.faults() if implied or pairs else []
        if not any(faults):
            return
        units = [unit for defect in faults for unit in defect.units]
        conjugated = set(parameters(*(mark for unit in units for mark in unit.atoms(conjugate))))
        involved, seen = set(parameters(*units)), self.parameters.seen
        real = {name for name in implied if seen.get(name) in conjugated}
        pairs = {late: early for late, early in pairs.items() if seen[late] in involved}
        if not real and not pairs:
            return
        saved = self.interpreter, self.value, seen
        self.parameters.real |= real - set(pairs.values())
        self.parameters.imply_complex(pairs.values())
        self.context.conjugates = pairs
        self.settle()
        if any(self.faults()):
            self.interpreter, self.value, self.parameters.seen = saved
            return
        needs = "since the equation preserves trace and Hermiticity only so"
        for late, early in list(pairs.items())[:1]:
            others = ", and likewise for the other pairs" if len(pairs) > 1 else ""
            self.mended.append(f"${late.latex}$ is the complex conjugate of ${early.latex}${others}, {needs}.")
        if real := real - set(pairs) - set(pairs.values()):
            self.mended.append(f"Despite the conjugate, {_listed(sorted(n.latex for n in real))} stays real, {needs}.")

    def generalise(self) -> None:
        """Take a parameter as complex if an earlier chapter defines it so, and the equation stays physical."""
        definitions, declared = self.context.definitions, self.parameters.real | self.context.set_names
        for name, symbol in list(self.parameters.seen.items()):
            if not symbol.is_real or name in declared or name in self.interpreter.unexpanded:
                continue
            scalars = [d for d in definitions.hidden(name) if d.name == name and not (d.shows_operators or d.is_call)]
            far = definitions.nearest([(d, {}) for d in scalars if definitions.reach.is_earlier(d.statement)])
            if not any(self._is_complex(fit) for fit in far[:_MOST_PROBED]):
                continue
            saved = self.interpreter, self.value, self.parameters.seen
            self.parameters.complex.add(name)
            self.settle()
            if any(self.faults()):
                self.parameters.complex.remove(name)
                self.interpreter, self.value, self.parameters.seen = saved

    def _transposed_pairs(self) -> dict[Name, Name]:
        """J₂₁ → J₁₂ for the coefficients of double sums."""
        indexed = {name: name for name in self.interpreter.indexed if name in self.parameters.seen}
        pairs: dict[Name, Name] = {}
        for name in sorted(indexed, key=lambda name: natural_order(name.latex)):
            parts, comma = (name.sub.split(","), ",") if "," in name.sub else (list(name.sub), "")
            other = indexed.get(replace(name, sub=comma.join(parts[::-1])))
            if len(parts) == 2 and other and natural_order(parts[0]) > natural_order(parts[1]):
                late, early = (other, name) if name in self.context.values else (name, other)
                pairs |= {late: early} if late not in self.context.values else {}
        return pairs

    def _barred_pairs(self) -> dict[Name, Name]:
        """F̄ → F, where both occur and the trace is preserved as it is."""
        bars = {replace(name, stem=rf"\bar{{{name.stem}}}"): name for name in self.parameters.seen}
        pairs = {name: bars[name] for name in self.parameters.seen if name in bars and name not in self.context.values}
        return pairs if pairs and not trace_rate(self.value.data) else {}

    def assumptions(self) -> tuple[str, ...]:
        """One sentence for each choice made. None holds an equals sign, so that a report reads back unchanged."""
        interpreter = self.interpreter
        sentences = [*interpreter.assumptions, *self.mended]
        if r"\approx" in self.equation.statement.relations:
            sentences.append("The approximation in the equation is taken as exact.")
        for name in self.context.values:
            value = interpreter.substituted(name)
            if value and name in self.parameters.positive and value.data.is_positive is False:
                raise UnreadableInput(f"{name.latex} is declared positive, and set to a value that is not.")
            shown = name.latex + "(t)" * (name.argument == "t")
            sentences += [f"${shown}$ is set to ${latex(value.data)}$."] if value else []
        return tuple(sentences)


def defects(liouvillian: Polynomial) -> list[Polynomial]:
    """What has to vanish for an equation to preserve the trace and Hermiticity."""
    return [trace_rate(liouvillian), liouvillian - dagger(liouvillian, values.conjugate)]


def _up_to_order(value: Value, order: int) -> Value:
    """A value without its terms above some power of `_ORDER`, and with 1 for that mark."""

    def cut(unit: Expr) -> Expr:
        rest, power = unit.as_coeff_exponent(_ORDER)
        return rest if power <= order else S.Zero

    parts = tuple((node, part.map_scalars(cut)) for node, part in value.parts)
    return Value(value.kind, value.data.map_scalars(cut), parts=parts)


def _listed(spellings: Sequence[str]) -> str:
    return ", ".join(f"${spelling}$" for spelling in spellings)


def _without_dt(side: Node) -> Node:
    """The right side of dρ = (…) dt, divided by dt."""
    terms = []
    for term in side.children:
        factors = [f for factor in term.children for f in _opened(factor)]
        at = [k for k, f in enumerate(factors[:-1]) if f.is_a("letter", "d") and factors[k + 1].is_a("letter", "t")]
        if len(at) != 1:
            fix = "Stochastic equations are not read: leave out the noise terms to get the average."
            raise unreadable(term.first, f"the term {term.source} is not a multiple of dt.", fix)
        terms.append(replace(term, children=(*factors[: at[0]], *factors[at[0] + 2 :])))
    return replace(side, children=tuple(terms))


def _opened(factor: Node) -> Sequence[Node]:
    is_group = factor.is_a("bracket", "{") and len(factor.children) == len(factor.children[0].children) == 1
    return factor.children[0].children[0].children if is_group and not factor.scripts else [factor]
