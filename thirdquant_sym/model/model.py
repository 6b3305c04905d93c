"""What a `MasterEquation` holds: a checked Liouvillian on named modes."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from sympy import Expr

from thirdquant_sym.algebra.scalars import Conjugation, depends_on_time, parameters
from thirdquant_sym.algebra.values import resolve
from thirdquant_sym.algebra.weyl import Polynomial, degree
from thirdquant_sym.errors import NotQuadratic, PhysicsWarning, Reason, UnphysicalEquation
from thirdquant_sym.latex.meaning.reading import Reading, WrittenTerm
from thirdquant_sym.model import physicality, positivity
from thirdquant_sym.model.lindblad_form import Jump, LindbladForm, Part
from thirdquant_sym.model.origin import Origin, Step
from thirdquant_sym.stored import Stored


@dataclass(frozen=True)
class Unphysical(Reason):
    """The equation loses trace or Hermiticity, and so `lacks` what was asked of it."""

    lacks: str


@dataclass(frozen=True)
class NonlinearTerm(Reason):
    """A term has more than two operators."""

    term: Part
    modes: tuple[str, ...]
    lacks: str


@dataclass(frozen=True)
class DependsOnTime(Reason):
    """A coefficient is not constant."""

    parameter: Expr
    lacks: str


@dataclass(frozen=True)
class Model(Stored):
    """A Liouvillian on named modes. Two are equal if these are, however they were written.

    Attributes:
        jumps: (rate, L) as they were typed, which shapes only how the equation is printed.
        notes: the assumptions that cannot be read off the Liouvillian.
        warnings: for the user's attention; plain text.
        lindblad: its very form shows that it is physical, so it needs no check.
        physical: it preserves trace and Hermiticity.
        origin: how it came about, which every result of it shows.
    """

    liouvillian: Polynomial
    modes: tuple[str, ...]
    jumps: tuple[Jump, ...] = field(default=(), compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)
    warnings: tuple[str, ...] = field(default=(), compare=False)
    lindblad: bool = field(default=False, compare=False)
    physical: bool = field(default=True, compare=False)
    origin: Origin = field(default=Origin(), compare=False)

    @staticmethod
    def from_reading(reading: Reading, allow_unphysical: bool = False) -> "Model":
        """The checked model of what the reader understood."""
        model = Model(reading.liouvillian, reading.modes, reading.jumps, reading.assumptions, reading.warnings)
        return model.checked(allow_unphysical, reading.place, reading.terms)

    def checked(self, allow_unphysical: bool, place: str = "", terms: Sequence[WrittenTerm] = ()) -> "Model":
        """Refuse an equation that loses trace or Hermiticity, and warn of one that is not completely positive."""
        if self.lindblad:
            return self
        at = f"{place}: " if place else ""
        faults = [at + fault for fault in physicality.faults(self.liouvillian, self.modes, self.conjugation, terms)]
        if faults and not allow_unphysical:
            option = "--allow-unphysical" if place else "allow_unphysical=True"
            raise UnphysicalEquation("\n".join(faults) + f" Use {option} to go on as written.")
        if faults:
            note = "The equation is taken as written, although it does not preserve both trace and Hermiticity."
            headlines = (fault.partition("\n")[0] for fault in faults)
            return replace(self, notes=(*self.notes, note), warnings=(*self.warnings, *headlines), physical=False)
        if any(positivity.sign(value, self.conjugation) < 0 for _, value in self.minors):
            warning = f"{at}this equation is not completely positive for positive parameters, so it may turn a state "
            return replace(self, warnings=(*self.warnings, warning + "into one with negative probabilities."))
        return self

    def warned(self) -> "Model":
        """Pass the warnings on to Python's `warnings`, as coming from the caller of `MasterEquation`."""
        for message in self.warnings:
            warnings.warn(message, PhysicsWarning, stacklevel=3)
        return self

    @property
    def steps(self) -> tuple[Step, ...]:
        """What made this model from the equation as it was given, in the order taken."""
        return self.origin.steps

    def after(self, step: Step, **changes: Any) -> "Model":
        """The model that a step makes of this one. `changes` are its new `liouvillian`, `jumps`, `modes` and so on."""
        origin = replace(self.origin, steps=(*self.steps, replace(step, before=self)))
        return replace(self, **{"jumps": (), "lindblad": False, **changes}, origin=origin)

    def substituted(self, replacements: Sequence[Any], named: Mapping[str, Any]) -> "Model":
        """The model with values for some parameters."""
        within = {*self.scalars}.union(*(jump.units for _, jump in self.jumps))
        known = parameters(*self.scalars) if self.steps else self.parameters
        return self.with_values(resolve(replacements, named, known, list(within)))

    @property
    def scalars(self) -> list[Expr]:
        """What the coefficients are made of, here and before each step: a drive still fixes a mean field."""
        earlier = (scalar for step in self.steps for scalar in (*step.scalars, *step.before.liouvillian.units))
        return [*self.liouvillian.units, *earlier]

    def with_values(self, values: Mapping[Expr, Expr]) -> "Model":
        """The same for checked values. Steps are taken again, since a resonance or a fixed point depends on them."""
        if not values:
            return self
        if self.steps and (model := self.steps[-1].retaken(values)) is not None:
            return model

        def put(expr: Expr) -> Expr:
            return expr.xreplace(values)

        jumps = tuple((put(rate), jump.map_scalars(put)) for rate, jump in self.jumps)
        liouvillian, origin = self.liouvillian.map_scalars(put), self.origin.substituted(values)
        return replace(self, liouvillian=liouvillian, jumps=jumps, lindblad=False, origin=origin)

    @cached_property
    def parameters(self) -> tuple[Expr, ...]:
        """The free parameters, in a stable order."""
        return parameters(*self.liouvillian.units)

    @cached_property
    def conjugation(self) -> Conjugation:
        """Conjugation, which knows the complex parameters."""
        return Conjugation.of(*self.liouvillian.units)

    @cached_property
    def form(self) -> LindbladForm:
        """The Hamiltonian and the dissipators."""
        known = set(self.parameters)  # a phase that cancels in D[L] is not printed back
        jumps = [(rate, jump) for rate, jump in self.jumps if known.issuperset(parameters(rate, *jump.units))]
        return LindbladForm.of(self.liouvillian, self.modes, self.conjugation, jumps)

    @cached_property
    def minors(self) -> list[tuple[int, Expr]]:
        """The order and value of each minor that complete positivity needs non-negative, unless the form shows it."""
        return [] if self.lindblad or not self.physical else list(positivity.minors(self.liouvillian))

    @property
    def is_quadratic(self) -> bool:
        """Whether no term has more than two operators."""
        return all(degree(word) <= 2 for word in self.liouvillian.coefficients)

    @property
    def is_ornstein_uhlenbeck(self) -> bool:
        """Whether it is physical and quadratic, with constant coefficients."""
        return self.physical and self.is_quadratic and not any(map(depends_on_time, self.parameters))

    def require_quadratic(self, lacks: str) -> None:
        """Refuse a model that is not physical or not quadratic, naming the term."""
        if not self.physical:
            raise UnphysicalEquation(Unphysical(lacks))
        if not self.is_quadratic:
            term = next(p for p in self.form.parts() if any(degree(word) > 2 for word in p.value.coefficients))
            raise NotQuadratic(NonlinearTerm(term, self.modes, lacks))

    def require_ornstein_uhlenbeck(self, lacks: str) -> None:
        """Refuse what `require_quadratic` does, and a model whose coefficients depend on time."""
        self.require_quadratic(lacks)
        if varying := [p for p in self.parameters if depends_on_time(p)]:
            raise NotQuadratic(DependsOnTime(varying[0], lacks))
