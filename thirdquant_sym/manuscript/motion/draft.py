"""The evaluator of a claim: the model's names, the draft's abbreviations, averages, fluctuations and noises."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import sympy
from sympy import Expr, S, Symbol

from thirdquant_sym.algebra.averages import average, moments_in
from thirdquant_sym.algebra.liouvillian import annihilation, creation
from thirdquant_sym.algebra.names import identifier, symbol_name
from thirdquant_sym.algebra.scalars import HBAR, TIME, is_zero, parameters
from thirdquant_sym.errors import Refusal
from thirdquant_sym.latex.document.source import Token, unreadable
from thirdquant_sym.latex.document.statements import Statement
from thirdquant_sym.latex.document.tokens import EQUALS, is_letter, joined
from thirdquant_sym.latex.meaning.arithmetic.parameters import Parameters, name_of_symbol
from thirdquant_sym.latex.meaning.arithmetic.values import Value, operator, scalar
from thirdquant_sym.latex.syntax.parser import parse
from thirdquant_sym.latex.syntax.spelling import Name, operations
from thirdquant_sym.latex.syntax.tree import Node
from thirdquant_sym.manuscript.expanding import ExpandingEvaluator
from thirdquant_sym.manuscript.find_claims import STEADY
from thirdquant_sym.manuscript.lookup import Setting
from thirdquant_sym.manuscript.motion.dynamics import adjoint, amplitude, dynamic_symbols, holomorphic, varied
from thirdquant_sym.manuscript.motion.names import Meaning, Names, time_in

_NOISES = (r"\xi", r"\zeta", r"\eta", r"\chi", "F", "f")
_AMPLITUDES = {r"\alpha": "a", r"\beta": "b"}
_EVOLVING = (*_AMPLITUDES, "n", "N", "C", "x", "p")  # letters whose exponential is a solution, and no abbreviation
_INPUT = re.compile(r"(?:^|,)\(?(?:in|input)\)?(?:$|,)")


def is_steady_label(label: str) -> bool:
    """Whether a subscript is such as ss."""
    return label == "s" or bool(STEADY.fullmatch(label))


@dataclass(frozen=True)
class Surroundings:
    """What all these claims of a manuscript are read in."""

    setting: Setting
    names: Names

    @cached_property
    def operators(self) -> dict[Name | None, Value]:
        """The modes, and the x and p that the master equation has."""
        model = self.setting.model
        own = {name_of_symbol(mode.removeprefix("\\delta ")): operator(annihilation(mode)) for mode in model.modes}
        for axes in model.author.axes:
            own |= {name_of_symbol(z): operator(x) for z, x in zip(axes.variables, axes.operators, strict=True)}
        return own

    @cached_property
    def parameters(self) -> tuple[Expr, ...]:
        """The model's, with those that cancel between its jumps."""
        model = self.setting.model
        return parameters(*model.all_parameters, *(rate for rate, _ in model.jumps))


class _Symbols(Parameters):
    def imply_complex(self, names: Iterable[Name]) -> None:
        """A c.c. conjugates the model's complex parameters, and makes no other complex."""


class Draft(ExpandingEvaluator):
    """Reads the sides of one claim.

    Attributes:
        foreign: the names that the model lacks and the draft does not define, by their symbols.
        noises: likewise the input operators and noises.
        initial: for each symbol such as ⟨n⟩₀, the formula whose value at t = 0 it is.
        variables: the names that stand for an average or a fluctuation, by their LaTeX.
        used: the definitions that were applied.
        has_two_times: a correlation was read.
    """

    def __init__(self, around: Surroundings, claim: Statement) -> None:
        super().__init__(_Symbols(around.parameters))
        self.around, self.claim, self.model = around, claim, around.setting.model
        self.speller.is_operator = lambda name: name in around.operators
        self.speller.is_exponent = self._is_exponent
        self.foreign: dict[Expr, Name] = {}
        self.noises: dict[Expr, Name] = {}
        self.initial: dict[Expr, Expr] = {}
        self.variables: dict[str, Expr] = {}
        self.used: dict[Name, Meaning] = {}
        self.has_two_times = False
        self._earlier: list[Value] | None = None  # inside an average: its factors at the time 0

    def _is_exponent(self, name: Name, tokens: Sequence[Token]) -> bool:
        return joined(tokens) not in ("in", "out", "ss") and self.parameters.is_exponent(name, tokens)

    def side(self, tokens: Sequence[Token]) -> tuple[Expr, bool]:
        """A side as a formula in averages, and whether it is an operator, which stands for its average."""
        value = self.value(parse(tokens))
        return _formula(value), not value.is_scalar and bool(value.polynomial.modes)

    def meaning(self, name: Name, node: Node, conjugated: bool) -> Value:
        """The first of: an operator, a parameter, an amplitude, an abbreviation, a noise, a foreign symbol."""
        bare, known = replace(name, argument=""), self.parameters.known
        if bare in self.around.operators:
            self.variables.setdefault(name.latex, _formula(self.around.operators[bare]))
            return self.around.operators[bare]
        for spelled in name, bare, replace(name, argument="t"):
            if spelled in known and not (name.hatted and name.stem == "n"):
                return scalar(known[spelled])
        if (
            given := self.around.setting.values.get(identifier(symbol_name(name.latex)))
        ) and bare not in self._expanding:
            return self._expanded(bare, given)
        if bare in (Name("t"), Name(r"\hbar")):
            return scalar(TIME if name.stem == "t" else self.model.author.hbar if self.model.author.hbar != 1 else HBAR)
        value = self._steady_amplitude(bare, node) or self.defined(bare) or self._implied(bare) or self._customary(name)
        if value is None:
            return self._unknown(name, conjugated)
        if dynamic_symbols(formula := _formula(value)):
            self.variables.setdefault(name.latex, formula)
        return value

    def _unknown(self, name: Name, conjugated: bool) -> Value:
        is_noise = bool(_INPUT.search(name.sub) or _INPUT.search(name.sup)) or name.letter in _NOISES
        is_complex = is_noise or conjugated or name.letter in _AMPLITUDES
        symbol = Symbol(symbol_name(name.latex), **{"complex" if is_complex else "real": True})
        (self.noises if is_noise else self.foreign)[symbol] = name
        return scalar(symbol)

    def defined(self, name: Name, is_fluctuation: bool = False) -> Value | None:
        """The value that the draft gives a name. A solution in time defines nothing."""
        for found in self.around.names.all_of(name, self.claim, is_fluctuation) if name not in self._expanding else ():
            with suppress(Refusal):
                value = self._expanded(name, parse(found.body)).scaled(1 / found.factor)
                is_timed = any(t.text == "e" or t.text == r"\exp" for t in found.body) and not dynamic_symbols(
                    _formula(value)
                )
                if not is_timed or (name.letter not in _EVOLVING and not self.initial):
                    self.used[name] = found
                    return value
        return None

    def _steady_amplitude(self, name: Name, node: Node) -> Value | None:
        """α_s, a_ss or ā."""
        plain = Name(name.letter, latex=name.letter)
        is_barred = name.stem == rf"\bar{{{name.letter}}}" and not name.sub and name.letter in "abc"
        if name.sup or not (is_barred or (name.stem == name.letter and is_steady_label(name.sub))):
            return None
        value = self.around.operators.get(plain) or self.defined(plain) or self._customary(plain)
        return scalar(_formula(value)) if value is not None and moments_in(_formula(value)) else None

    def _customary(self, name: Name) -> Value | None:
        """α and β are the amplitudes of a and b, and n̂ is the number of the only mode."""
        modes = self.model.modes
        mode = self.around.operators.get(name.with_stem(_AMPLITUDES[name.stem])) if name.stem in _AMPLITUDES else None
        if mode is None and replace(name, argument="") == Name(r"\alpha") and len(modes) == 1:
            mode = operator(annihilation(modes[0]))
        if mode is not None:
            return scalar(_formula(mode))
        is_number = name.stem == "n" and not name.sub and not name.sup and (name.hatted or self._earlier is not None)
        return operator(creation(modes[0]) * annihilation(modes[0])) if is_number and len(modes) == 1 else None

    def _implied(self, name: Name) -> Value | None:
        """The x of ⟨a⟩ = (x + ip)/2, or the z of ⟨a⟩ = z."""
        heads = [s for s in self.around.names.statements if len(s.sides) == 2 and set(s.relations) <= EQUALS]
        heads = [s for s in heads if joined(s.sides[0][:1]) in (r"\langle", *_AMPLITUDES) and len(s.sides[1]) < 30]
        heads = [s for s in heads if any(token.text == name.letter for token in s.sides[1])]
        for statement in self.around.names.by_nearness(heads, self.claim) if not self._expanding else ():
            other = Draft(self.around, statement)
            other._expanding = [name]
            with suppress(Refusal):
                (left, _), (right, _) = map(other.side, statement.sides)
                unknown = [s for s in other.foreign if right.has(s)]
                own = next((s for s in unknown if other.foreign[s] == name), None)
                if own is None or left not in map(amplitude, self.model.modes) or right.has(TIME):
                    continue
                if right == own:
                    return scalar(left)
                if len(unknown) == 2 and right.is_polynomial(*unknown) and sympy.Poly(right, *unknown).is_linear:
                    solved = sympy.solve([left - right, adjoint(left - right)], unknown, dict=True, check=False)
                    return scalar(solved[0][own]) if solved and own in solved[0] else None
        return None

    def step(self, factors: Sequence[Node], k: int) -> tuple[Value, int]:
        """δX, the dt and dW of an Itô equation, a factor with its time, or any other."""
        node, following = factors[k], factors[k + 1] if k + 1 < len(factors) else None
        is_mark = node.kind == "letter" and not node.scripts and not node.marks[1:] and following is not None
        if is_mark and node.text == r"\delta" and Name(r"\delta") not in self.parameters.known and following:
            return self._fluctuation(factors, k + 1)
        is_d = is_mark and node.text == "d" and Name("d") not in (*self.parameters.known, *self.around.operators)
        if is_d and following and following.is_a("letter", "t", "W", "Z", "B"):
            return self._increment(following), k + 2 + (k + 2 < len(factors) and time_in(factors[k + 2]) == "t")
        if following is None or not (time := time_in(following)) or node.kind not in ("letter", "bracket"):
            return super().step(factors, k)
        actions = [action for script in following.scripts for action in operations(script.tokens)]
        value = self.value(node)
        if time == "0" and not value.is_scalar and self._earlier is not None:
            self._earlier.append(value)
            value = scalar(1)
        elif time == "0":
            value = self._at_the_start(value, node)
        return self.operate(value, actions, following), k + 2

    def _increment(self, node: Node) -> Value:
        """dt is 1 in a rate, and dW is a noise."""
        name, actions = self.speller(node)
        if name.stem == "t":
            return scalar(1)
        symbol = Symbol(f"d{name.latex}", complex=True)
        self.noises[symbol] = name
        return self.operate(scalar(symbol), actions, node)

    def _at_the_start(self, value: Value, node: Node) -> Value:
        formula = _formula(value)
        if not moments_in(formula):
            raise unreadable(node.first, f"{node.source} is no average, so its value at the time 0 is not known.", "")
        known = next((symbol for symbol, own in self.initial.items() if own == formula), None)
        domain = {"real" if is_zero(adjoint(formula) - formula) else "complex": True}
        symbol = known or Symbol(f"X_{{{len(self.initial) + 1}}}(0)", **domain)
        self.initial[symbol] = formula
        return scalar(symbol)

    def _fluctuation(self, factors: Sequence[Node], k: int) -> tuple[Value, int]:
        node = factors[k]
        end = k + 1 + (k + 1 < len(factors) and time_in(factors[k + 1]) == "t")
        name, actions = self.speller(node) if node.kind == "letter" else (None, [])
        if name is None:
            raise unreadable(node.first, f"the fluctuation of {node.source} is not read.", "")
        value = self.defined(name, is_fluctuation=True) or self.named(name, node, [])
        self.variables.pop(name.latex, None)
        formula = _formula(value)
        if any(mode.startswith("\\delta ") for mode in self.model.modes) or not dynamic_symbols(formula):
            if not dynamic_symbols(formula) and formula not in self.noises:
                value = value.scaled(self._unknown(Name(r"\delta", latex=r"\delta"), False).data)
            return self.operate(value, actions, node), end
        formula = varied(formula) if name not in self.used or not self.used[name].is_fluctuation else formula
        self.variables.setdefault(rf"\delta {name.latex}", formula)
        return self.operate(scalar(formula), actions, node), end

    def factor(self, node: Node) -> Value:
        """An average with its label, as in ⟨n⟩₀ and ⟨n⟩_ss, or any other factor."""
        if not node.is_a("bracket", r"\langle") or len(node.children) != 1:
            return super().factor(node)
        saved, self._earlier = self._earlier, []
        try:
            value, earlier = scalar(_formula(self.value(node.children[0]))), self._earlier
        finally:
            self._earlier = saved
        label = "".join(t.text for s in node.scripts if s.text == "_" for t in s.tokens if _is_of_a_label(t.text))
        if earlier:
            start = earlier[0]
            for factor in earlier[1:]:
                start = self.multiply(start, factor, node)
            self.has_two_times |= bool(moments_in(value.data))
            value = value.scaled(self._at_the_start(start, node).data)
        if label == "0":
            value = self._at_the_start(value, node)
        elif label not in ("", "t") and not is_steady_label(label):
            raise unreadable(node.first, f"it is not known what {node.source} is averaged over.", "")
        return self.operate(value, [a for s in node.scripts if s.text == "^" for a in operations(s.tokens)], node)

    def relations(self) -> dict[Expr, Expr]:
        """What the draft sets the model's parameters to: formulas from anywhere near, and numbers from beside it."""
        found: dict[Expr, Expr] = {}
        for name, symbol in list(self.parameters.known.items()):
            meaning = next(iter(self.around.names.all_of(replace(name, argument=""), self.claim)), None)
            with suppress(Refusal):
                value = _formula(self._expanded(name, parse(meaning.body))) / meaning.factor if meaning else symbol
                is_special = (
                    not value.free_symbols
                    and meaning
                    and not self.around.names.is_beside(meaning.statement, self.claim)
                )
                if not is_special and not value.has(symbol, *found) and not dynamic_symbols(value):
                    found = {p: own.xreplace({symbol: value}) for p, own in found.items()} | {symbol: value}
        return found


def _is_of_a_label(text: str) -> bool:
    return is_letter(text) or text.isdigit() or text == r"\infty"


def _formula(value: Value) -> Expr:
    return holomorphic(S(value.data) if value.is_scalar else average(value.polynomial))
