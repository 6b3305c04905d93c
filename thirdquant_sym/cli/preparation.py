"""The options that prepare a model, and the order in which they act. Nothing here loads sympy before it is needed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import click

from thirdquant_sym.errors import Refusal, UnreadableInput
from thirdquant_sym.latex.options import ReadOptions

if TYPE_CHECKING:
    from sympy import Expr

    from thirdquant_sym.latex.meaning.equation.reading import Reading
    from thirdquant_sym.model.model import Model
    from thirdquant_sym.model.summed_model import SummedModel

PREPARATION_OPTIONS = (
    click.option(
        "--frame",
        multiple=True,
        metavar="'a=FREQUENCY'|auto",
        help="Rotate this mode at this frequency; repeatable. auto finds the frame in which all is constant.",
    ),
    click.option("--rwa", is_flag=True, help="Drop the terms that oscillate at the frequencies of the frame."),
    click.option("--linearize", "--linearise", is_flag=True, help="Keep the fluctuations about the mean field."),
    click.option("--branch", type=click.IntRange(1), metavar="K", help="Linearise about the K-th fixed point."),
    click.option("--momentum", is_flag=True, help="For a uniform ring: the modes a_k and a_{-k}."),
    click.option("--eliminate", multiple=True, metavar="MODE", help="Eliminate this damped mode. Repeatable."),
)

_NAMING = ("values", "real", "complex", "positive")  # the options of the reader that name a parameter


@dataclass(frozen=True)
class Preparation:
    """The values of `PREPARATION_OPTIONS`."""

    frame: Sequence[str] = ()
    rwa: bool = False
    linearize: bool = False
    branch: int | None = None
    momentum: bool = False
    eliminate: Sequence[str] = ()
    formulas: Sequence[str] = field(default=(), compare=False)  # of a command's own, whose new names `--set` may name

    def read(self, read: Callable[[ReadOptions], Reading], options: ReadOptions) -> tuple[Reading, ReadOptions]:
        """The reading, and the options that name what only a step brings in: a frame's frequency, or an amplitude."""
        try:
            return read(options), ReadOptions()
        except UnreadableInput:
            if not (self.frame or self.linearize or self.momentum or self.formulas):
                raise
        doubtful = {kind: [o for o in getattr(options, kind) if self._may_bring(o, options)] for kind in _NAMING}
        accepted, later = _without(options, doubtful), ReadOptions()
        reading = read(accepted)
        for kind, option in [(name, option) for name in _NAMING for option in doubtful[name]]:
            try:
                reading = read(trial := accepted.with_item(kind, option))
                accepted = trial
            except UnreadableInput:
                later = later.with_item(kind, option)
        return reading, later

    def _may_bring(self, option: str, options: ReadOptions) -> bool:
        """Whether an option names an amplitude, or a symbol in one's value or in a frequency."""
        texts = [text.partition("=")[2] for text in self.frame]
        texts += ["k"] if self.momentum else []
        if self.linearize:
            if _is_amplitude(option):
                return True
            texts += [value.partition("=")[2] for value in options.values if _is_amplitude(value)]
        return any(_name(option) in _names_in(text) for text in texts) or self.is_in_formulas(option)

    def is_in_formulas(self, option: str) -> bool:
        """Whether an option names a symbol in one of the `formulas`."""
        return any(_name(option) in _names_in(text) for text in self.formulas)

    def apply(self, model: Model | SummedModel, later: ReadOptions) -> Model | SummedModel:
        """The model after each step that was asked for. `later` is what `read` has left for the steps."""
        if self.branch is not None and not self.linearize:
            raise Refusal("--branch chooses the fixed point of --linearize. Add that option, or leave this one out.")
        if self == Preparation():
            return model
        from thirdquant_sym.model.summed_model import SummedModel
        from thirdquant_sym.preparation import elimination, frame, momentum, rotating_wave
        from thirdquant_sym.preparation.step import mode_named

        is_summed = isinstance(model, SummedModel)
        if isinstance(model, SummedModel):
            if self.frame or self.rwa or self.linearize or not self.momentum:
                raise model.needs_size
            model = momentum.in_momentum_space(model)
        scalars = _Scalars(model, later)
        if list(self.frame) == ["auto"]:
            model = frame.in_static_frame(model, resonant=self.rwa)
        elif self.frame:
            model = frame.in_frame(model, self._frequencies(model, scalars))
        if self.rwa:
            model = rotating_wave.rotating_wave(model)
        if self.linearize:
            model = self._linearized(model, scalars)
        if self.momentum:
            model = model if is_summed else momentum.in_momentum_space(model)
            k = model.steps[-1].scalars[0]
            model = model.with_values({k: value} if (value := scalars.declared(k)) != k else {})
        for mode in self.eliminate:
            model = elimination.eliminated(model, mode_named(mode, model.modes))
        scalars.unused -= {name for name in scalars.unused if self.is_in_formulas(name)}
        scalars.require_all_used()
        return model

    def _frequencies(self, model: Model, scalars: _Scalars) -> dict[str, Expr]:
        from thirdquant_sym.preparation.requests import NotByMode
        from thirdquant_sym.preparation.step import mode_named

        frequencies = {}
        for text in self.frame:
            name, _, value = text.partition("=")
            if not value.strip():
                fix = r"Write a mode and its frequency, as in --frame 'a=\omega', or --frame auto by itself."
                raise Refusal(f"--frame: {text[:80]!r} is not MODE=FREQUENCY. {fix}")
            if (mode := mode_named(name, model.modes)) in frequencies:
                raise Refusal(NotByMode("frequency", mode))
            frequencies[mode] = scalars.read(value, "--frame")
        return frequencies

    def _linearized(self, model: Model, scalars: _Scalars) -> Model:
        from thirdquant_sym.preparation.linearization import Linearization, amplitude_symbols, linearized

        symbols = zip(model.modes, amplitude_symbols(model), strict=True)
        given = {mode: value for mode, symbol in symbols if (value := scalars.declared(symbol)) != symbol}
        model = linearized(model, self.branch, given)
        if self.branch is not None and isinstance(step := model.steps[-1], Linearization) and step.taken is None:
            raise Refusal(
                "--branch counts the fixed points, which are found once the classical equations hold only numbers and "
                "an amplitude is left to find. Give the parameters values with --set, or leave --branch out."
            )
        return model


def _without(options: ReadOptions, some: dict[str, list[str]]) -> ReadOptions:
    kept = {kind: [option for option in getattr(options, kind) if option not in some[kind]] for kind in some}
    return options.with_items(**kept)


def _name(option: str) -> str:
    from thirdquant_sym.algebra.names import identifier

    return identifier(option.partition("=")[0].strip().strip("$"))


def _is_amplitude(option: str) -> bool:
    return _name(option).partition("_")[0].endswith(("bar", "tilde", "check"))


def _names_in(text: str) -> set[str]:
    from thirdquant_sym.algebra.names import identifier
    from thirdquant_sym.latex.read import read_scalar

    try:
        return set(map(identifier, read_scalar(text).free_symbols))
    except Refusal:
        return set()


class _Scalars:
    """Reads a formula of an option as the master equation was read, and under the options left for the steps."""

    def __init__(self, model: Model, later: ReadOptions) -> None:
        self.model = model
        self.options = {kind: {_name(option): option for option in getattr(later, kind)} for kind in _NAMING}
        self.unused = {name for named in self.options.values() for name in named}

    def read(self, text: str, place: str) -> Expr:
        value = self.model.read_scalar(text, place)
        return value.xreplace({symbol: self.declared(symbol) for symbol in value.free_symbols})

    def declared(self, symbol: Expr) -> Expr:
        """A symbol that a step brings in, with the value or the domain that an option gives it."""
        from sympy import Symbol

        from thirdquant_sym.algebra.names import identifier

        name = identifier(symbol)
        self.unused.discard(name)
        if name in self.options["values"]:
            option = self.options["values"].pop(name)  # so that a value cannot refer to itself
            value = self.read(option.partition("=")[2], "--set")
            self.options["values"][name] = option
            return value
        domain = next((kind for kind in ("positive", "real", "complex") if name in self.options[kind]), None)
        return Symbol(symbol.name, **{domain: True}) if domain else symbol

    def require_all_used(self) -> None:
        if self.unused:
            raise Refusal(f"there is no parameter {min(self.unused)}, in the model or in the steps that prepare it.")
