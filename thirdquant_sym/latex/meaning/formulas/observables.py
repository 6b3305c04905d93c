"""The evaluator of what `expect` is asked for: it knows a model's x, p and n, averages, and fluctuations."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import sympy

from thirdquant_sym.algebra.averages import average, without_conjugates
from thirdquant_sym.algebra.liouvillian import OPERATORS, annihilation, creation
from thirdquant_sym.algebra.names import latex_name, symbol_name
from thirdquant_sym.algebra.quadratures import Axes
from thirdquant_sym.errors import UnreadableInput
from thirdquant_sym.latex.document.source import unreadable
from thirdquant_sym.latex.meaning.arithmetic.evaluator import Evaluator
from thirdquant_sym.latex.meaning.arithmetic.parameters import name_of_symbol
from thirdquant_sym.latex.meaning.arithmetic.values import Value, operator, scalar
from thirdquant_sym.latex.meaning.evaluation.operators import Interpreter
from thirdquant_sym.latex.meaning.formulas import fluctuations
from thirdquant_sym.latex.meaning.names.context import Context
from thirdquant_sym.latex.meaning.names.vocabulary import Vocabulary
from thirdquant_sym.latex.syntax.spelling import MODE_LETTERS, Name, operations
from thirdquant_sym.latex.syntax.tree import Node

_ALIASES = {"x": 0, "q": 0, "X": 0, "Q": 0, "p": 1, "P": 1}  # where these mean nothing else, they are x and p
_OPERATOR_LETTERS = {*MODE_LETTERS, *_ALIASES, *"yYnNHLJS", r"\sigma", r"\Pi", r"\psi", r"\Psi"}


class ObservableInterpreter(Interpreter):
    """One evaluation of an observable. A name that may be an operator is read as one, or refused.

    Attributes:
        named_axes: the quadratures that the formula names.
    """

    def __init__(self, context: Context, vocabulary: Vocabulary, scalars_only: bool = False) -> None:
        super().__init__(context)
        self.vocabulary, self._scalars_only = vocabulary, scalars_only
        self.named_axes: dict[Axes, None] = {}
        self._axes = {axes.mode: axes for axes in vocabulary.axes}
        self._quadratures = {
            name_of_symbol(s): (axes, k) for axes in vocabulary.axes for k, s in enumerate(axes.variables)
        }
        self._new: dict[Name, Node] = {}  # names that are no parameter of the model
        self._doubtful: dict[Name, Node] = {}  # those of them that stand where an operator could
        self._is_averaged = False

    def meaning(self, name: Name, node: Node, conjugated: bool) -> Value:
        """A parameter of the model, its x, p or n, or else what the name would mean in the master equation."""
        if name in self.bound or name.letter in self.probing or name in self.context.conjugates:
            return super().meaning(name, node, conjugated)
        if name in self.parameters.known and not name.hatted:
            return self.substituted(name) or Evaluator.meaning(self, name, node, conjugated)
        may_be_operator = name.hatted or not (self.inside_function or self._scalars_only)
        if (
            (name.hatted or not self._scalars_only)
            and name not in self.context.modes
            and (value := self._of_a_mode(name))
        ):
            return value
        value = super().meaning(name, node, conjugated)
        if name in self.parameters.seen and name not in self.parameters.known:
            self._new.setdefault(name, node)
            if may_be_operator and not self._active:
                self._doubtful.setdefault(name, node)
        return value

    def _of_a_mode(self, name: Name) -> Value | None:
        """The quadrature or the number operator that a name stands for."""
        if name in self._quadratures:
            axes, index = self._quadratures[name]
            self.named_axes[axes] = None
            return operator(axes.operators[index])
        is_defined = any(name.hatted <= d.name.hatted or d.shows_operators for d in self.definitions.exact(name))
        if is_defined or name.sup or name.argument or (mode := self._owner(name.sub)) is None:
            return None
        if name.stem == "n":
            self.assume(f"${name.shown}$ is the number operator of the mode ${latex_name(mode)}$.")
            return operator(creation(mode) * annihilation(mode))
        if name.stem in _ALIASES and mode in self._axes:
            if symbol_name(name.latex) in self.vocabulary.taken and not name.hatted:
                return None
            axes, index = self._axes[mode], _ALIASES[name.stem]
            self.named_axes[axes] = None
            self.assume(f"${name.shown}$ is the quadrature ${axes.names[index]}$.")
            return operator(axes.operators[index])
        return None

    def _owner(self, label: str) -> str | None:
        """The mode that a subscript names: by its own name, as in x_b, or by its subscript, as in x₁."""
        modes = self.context.modes
        named = [mode for name, mode in modes.items() if label == name.stem + name.sub]
        found = named or [mode for name, mode in modes.items() if label == name.sub and (label or len(modes) == 1)]
        return found[0] if len(found) == 1 else None

    @contextmanager
    def averaging(self) -> Iterator[None]:
        """Evaluate what stands inside ⟨…⟩."""
        outside = self._is_averaged, self.inside_function
        self._is_averaged, self.inside_function = True, 0
        try:
            yield
        finally:
            self._is_averaged, self.inside_function = outside

    def atom(self, node: Node) -> Value:
        """An average, a fluctuation, or any other factor."""
        if node.is_a("bracket", r"\langle") and len(node.children) == 1:
            with self.averaging():
                return scalar(average(self._operator(self.value(node.children[0]), node).polynomial))
        return self._fluctuation(node) if node.kind == "fluctuation" else super().atom(node)

    def pair(self, node: Node) -> Value:
        """A commutator is one of operators, so ΔA in it is no standard deviation."""
        with self.averaging():
            return super().pair(node)

    def _operator(self, value: Value, node: Node) -> Value:
        if value.holds_state:
            raise unreadable(node.first, "ρ stands in this formula.", "Give only the operator whose average is wanted.")
        return value

    def _fluctuation(self, node: Node) -> Value:
        """A − ⟨A⟩, or the standard deviation or the variance of A. Daggers and powers on A apply to the whole."""
        (operand,) = node.children
        with self.averaging():
            if operand.kind == "letter":
                name, actions = self.speller(operand)
                value = self.named(name, operand, [])
            else:
                actions = [action for script in operand.scripts for action in operations(script.tokens)]
                value = self.atom(operand)
        whole = self._operator(value, node).polynomial
        centred = operator(whole - OPERATORS.scalar(average(whole)))
        variance = without_conjugates(average(centred.adjoint().data * centred.data))
        is_hermitian = value.agrees(value.adjoint())
        if node.text == fluctuations.VARIANCE:
            return self.operate(scalar(variance), actions, node)
        if node.text == fluctuations.SMALL or self._is_averaged or not is_hermitian:
            letter = node.text if node.text == fluctuations.SMALL else fluctuations.CAPITAL
            self.assume(rf"${letter} A$ is the fluctuation $A - \langle A\rangle$ of an operator.")
            return self.operate(centred, actions, node)
        if node.text == fluctuations.CAPITAL_AMONG_OTHERS:
            cause = f"{node.source} may be a fluctuation or a standard deviation here."
            fix = r"Write \langle\Delta x\Delta p\rangle for the covariance, or (\Delta x)(\Delta p) for the product."
            raise unreadable(node.first, cause, fix)
        self.assume(r"$\Delta A$ is the standard deviation of an operator, unless it stands in an average.")
        return self.operate(scalar(sympy.sqrt(variance)), actions, node)

    def takes_time(self, node: Node, argument: Node) -> bool:
        """Whether a factor is an operator, so that a bracket such as (τ) after it is its time."""
        if node.kind not in ("letter", "bracket", "fraction", "accent", "fluctuation"):
            return False
        if node.kind != "letter":
            return node.kind == "fluctuation" or fluctuations.may_be_operator(node, self.context)
        name = self.speller(node)[0]
        if not name.hatted and any(replace(name, argument=a) in self.parameters.known for a in ("", "t", "0")):
            return False
        if name.stem in ("i", "e", r"\pi") and name not in self.context.modes:
            return False
        if not self.named(name, node, []).is_scalar:
            return True
        if name in self._new and any(part.kind == "letter" or part.text == "0" for part in argument.walk()):
            raise self._unknown(name, node)
        return False

    def step(self, factors: Sequence[Node], k: int) -> tuple[Value, int]:
        """As in a master equation; but an unknown letter before (x) is no factor, since it may be a function."""
        value, end = super().step(factors, k)
        node, following = factors[k], factors[end] if end < len(factors) else None
        inner = following.lone() if following and following.is_a("bracket", "(") else None
        if node.kind == "letter" and inner and inner.kind == "letter" and self.speller(node)[0] in self._new:
            raise self._unknown(self.speller(node)[0], node)
        return value, end

    def check_new_parameters(self, has_operator: bool) -> None:
        """Refuse a new name that may be an operator, as any may in a formula without one. Announce the others."""
        for name, node in self._new.items():
            is_mode_letter = any(name.letter == mode.letter for mode in self.context.modes)
            suspect = name.letter in _OPERATOR_LETTERS or is_mode_letter or not has_operator
            if name.argument not in ("", "t") or (name in self._doubtful and suspect):
                raise self._unknown(name, node)
            kind = "real" if self.parameters.seen[name].is_real else "complex"
            self.assume(f"${name.latex}$ does not occur in the model, and is taken as a new {kind} parameter.")

    def _unknown(self, name: Name, node: Node) -> UnreadableInput:
        quadratures = [name for axes in self.vocabulary.axes[:2] for name in axes.names]
        fix = f"The modes are: {', '.join(self.vocabulary.modes[:12])}. "
        fix += f"The quadratures are called as in {', '.join(quadratures)}. " if quadratures else ""
        fix += rf"The number operator is \hat n. Say what else it is with --define '{name.latex}=…'."
        return unreadable(node.first, f"{name.latex} is neither a mode nor a parameter of the model.", fix)
