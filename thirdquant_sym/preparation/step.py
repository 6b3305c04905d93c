"""What the steps share: the terms that one drops, the condition for that, and taking it again with other values."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from sympy import Basic, Expr, S, conjugate

from thirdquant_sym.algebra.liouvillian import SIDES
from thirdquant_sym.algebra.names import identifier, latex_name
from thirdquant_sym.algebra.scalars import TIME, Conjugation, parameters
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.errors import Reason, Refusal, UnphysicalEquation
from thirdquant_sym.model.lindblad_form import LindbladForm
from thirdquant_sym.model.model import Model, Unphysical
from thirdquant_sym.model.origin import Step
from thirdquant_sym.stored import Stored


@dataclass(frozen=True)
class Condition(Stored):
    """Each of the `small` quantities is much less than each of the `large` ones, in absolute value."""

    small: tuple[Expr, ...]
    large: tuple[Expr, ...]

    @classmethod
    def of(cls, small: Iterable[Expr], large: Iterable[Expr]) -> "Condition":
        """The condition with each size named once, and of several numbers only the one that decides."""
        return cls(_sizes((value for value in small if value != 0), max), _sizes(large, min))

    @property
    def ratio(self) -> float | None:
        """The largest of the small over the smallest of the large, once they are all numbers."""
        if not self.small or not self.large or self.is_resonant or parameters(*self.small, *self.large):
            return None
        return max(abs(complex(x)) for x in self.small) / min(abs(complex(x)) for x in self.large)

    @property
    def is_resonant(self) -> bool:
        """Whether something that has to be large is zero."""
        return bool(self.small) and 0 in self.large

    @property
    def fails(self) -> bool:
        """Whether it does not even hold with < in place of ≪."""
        return self.is_resonant or (self.ratio or 0) > 1


def _sizes(values: Iterable[Expr], decisive: Callable[..., Expr]) -> tuple[Expr, ...]:
    """Without signs, factors of i, and conjugates of what is there already."""
    sizes: list[Expr] = []
    numbers: list[Expr] = []
    for value in values:
        if value.is_number:
            numbers.append(abs(value))
            continue
        value = value.as_coefficient(S.ImaginaryUnit) or value
        value = -value if value.could_extract_minus_sign() else value
        conjugation = Conjugation.of(value, *sizes)
        if conjugation(value).count(conjugate) < value.count(conjugate):
            value = conjugation(value)
        if not {value, conjugation(value), -conjugation(value)}.intersection(sizes):
            sizes.append(value)
    return (*sizes, decisive(numbers, key=float)) if numbers else tuple(sizes)


@dataclass(frozen=True)
class Oscillating(Stored):
    """Terms of a Liouvillian that go as exp(i `frequency` t). Their Hermitian conjugates go with them."""

    frequency: Expr
    terms: Polynomial


@dataclass(frozen=True)
class Violated(Reason):
    """The numbers do not meet the condition of a step, not even with < in place of ≪."""

    step: Step
    condition: Condition


@dataclass(frozen=True)
class NoSuchMode(Reason):
    """A step was asked of something that is no mode of the model."""

    name: str
    modes: tuple[str, ...]


@dataclass(frozen=True)
class Preparation(Step):
    """A step whose outcome depends on the values of the parameters, as a resonance or a fixed point does.

    Giving values to its model therefore takes it again, from the model before it, through `retaken`. A result that has
    been derived already only puts them into the formulas that it shows.

    Attributes:
        instant: the time t and its value, once it has one. That alone is put in after the step, and not before it.
    """

    instant: tuple[tuple[Expr, Expr], ...] = field(default=(), kw_only=True, compare=False, repr=False)

    def _again(self, values: Mapping[Expr, Expr]) -> Model:
        """The model that this step makes of `before` with these values."""
        raise NotImplementedError

    def retaken(self, values: Mapping[Expr, Expr]) -> Model | None:
        instant = self._instant(values)
        constants = {parameter: value for parameter, value in values.items() if not _is_time(parameter)}
        return self._again(constants).with_values(dict(instant)) if constants else None

    def _instant(self, values: Mapping[Expr, Expr]) -> tuple[tuple[Expr, Expr], ...]:
        earlier = tuple((time, value.xreplace(values)) for time, value in self.instant)
        return earlier or tuple((time, value) for time, value in values.items() if _is_time(time))

    def substituted(self, values: Mapping[Expr, Expr]) -> Self:
        try:
            step = _mapped(self, lambda expr: expr.xreplace(values))
        except Refusal:  # a dropped term is infinite there
            step = self
        return replace(step, instant=self._instant(values))


def _is_time(parameter: Expr) -> bool:
    return bool(parameter.is_Symbol) and parameter.name == TIME.name


def _mapped(value: Any, function: Callable[[Any], Any]) -> Any:
    if isinstance(value, Basic):
        return function(value)
    if isinstance(value, Polynomial):
        return value.map_scalars(function)
    if isinstance(value, tuple):
        return tuple(_mapped(item, function) for item in value)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        fields = (entry.name for entry in dataclasses.fields(value) if entry.compare)
        return replace(value, **{name: _mapped(getattr(value, name), function) for name in fields})
    return value


def mode_named(mode: Any, modes: Sequence[str]) -> str:
    """The name of the mode that a `Mode`, a `BosonOp`, a JSON name or a LaTeX spelling means."""
    name = str(getattr(mode, "name", mode)).strip().strip("$")
    if name in modes:
        return name
    unhatted = name.replace(r"\hat", "").replace(r"\widehat", "")
    for spelling in name, unhatted:
        for known in modes:
            if spelling == latex_name(known) or (spelling.strip() and identifier(spelling) == identifier(known)):
                return known
    raise Refusal(NoSuchMode(name, tuple(modes)))


def require_physical(model: Model, lacks: str) -> None:
    """Refuse an equation that does not preserve trace and Hermiticity."""
    if not model.physical:
        raise UnphysicalEquation(Unphysical(lacks))


def strengths(terms: Iterable[Polynomial], model: Model) -> list[Expr]:
    """The couplings and rates of some terms of a Liouvillian: g for −i[g a†b, ρ], and κ for κ D[a]ρ."""
    liouvillian = SIDES.sum(terms)
    form = LindbladForm.of(liouvillian, model.modes, Conjugation.of(*liouvillian.units, *model.liouvillian.units))
    rates = [rate for rate, _ in form.jumps] + [c for c, _, _ in form.cross_terms]
    return [*form.hamiltonian.coefficients.values(), *rates]


def warnings_of(step: Step, conditions: Iterable[Condition]) -> tuple[str, ...]:
    """A warning for each condition that the numbers plainly fail."""
    return tuple(str(Violated(step, condition)) for condition in conditions if condition.fails)
