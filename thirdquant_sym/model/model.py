"""What a `MasterEquation` holds: a checked Liouvillian, and its way to the other rooms."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from sympy import Expr, Ge, Symbol

from thirdquant_sym.algebra.names import identifier, latex_name, unused_symbol
from thirdquant_sym.algebra.phase_space import PhaseSpace
from thirdquant_sym.algebra.scalars import Conjugation, depends_on_time, parameters
from thirdquant_sym.algebra.values import resolve
from thirdquant_sym.algebra.weyl import Polynomial, degree
from thirdquant_sym.errors import NotQuadratic, PhysicsWarning, UnphysicalEquation
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.latex.meaning.reading import Reading, WrittenTerm
from thirdquant_sym.model import physicality, positivity
from thirdquant_sym.model.lindblad_form import Jump, LindbladForm
from thirdquant_sym.phase_space.basis import Basis
from thirdquant_sym.phase_space.project import phase_space, project
from thirdquant_sym.phase_space.rules import basis_for
from thirdquant_sym.results.fokker_planck import FokkerPlanck
from thirdquant_sym.results.third_quantized import ThirdQuantized
from thirdquant_sym.typeset.assumptions import about_parameters
from thirdquant_sym.typeset.document import Block, Equation
from thirdquant_sym.typeset.render import formula, inline, plain

_MOST_CONDITIONS = 3


@dataclass(frozen=True)
class Model:
    """A Liouvillian on named modes. Two are equal if these are, however they were written.

    Attributes:
        jumps: (rate, L) as they were typed, which shapes only how the equation is printed.
        notes: the assumptions that cannot be read off the Liouvillian.
        warnings: for the user's attention; plain text.
        lindblad: its very form shows that it is physical, so it needs no check.
        physical: it preserves trace and Hermiticity.
    """

    liouvillian: Polynomial
    modes: tuple[str, ...]
    jumps: tuple[Jump, ...] = field(default=(), compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)
    warnings: tuple[str, ...] = field(default=(), compare=False)
    lindblad: bool = field(default=False, compare=False)
    physical: bool = field(default=True, compare=False)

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
        if any(positivity.sign(value, self.conjugation) < 0 for _, value in self._minors):
            warning = f"{at}this equation is not completely positive for positive parameters, so it may turn a state "
            return replace(self, warnings=(*self.warnings, warning + "into one with negative probabilities."))
        return self

    def warned(self) -> "Model":
        """Pass the warnings on to Python's `warnings`, as coming from the caller of `MasterEquation`."""
        for message in self.warnings:
            warnings.warn(message, PhysicsWarning, stacklevel=3)
        return self

    def substituted(self, replacements: Sequence[Any], named: Mapping[str, Any]) -> "Model":
        """The model with values for some parameters."""
        within = self.liouvillian.units.union(*(jump.units for _, jump in self.jumps))
        values = resolve(replacements, named, self.parameters, list(within))

        def put(expr: Expr) -> Expr:
            return expr.xreplace(values)

        jumps = tuple((put(rate), jump.map_scalars(put)) for rate, jump in self.jumps)
        return replace(self, liouvillian=self.liouvillian.map_scalars(put), jumps=jumps, lindblad=False)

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
    def _minors(self) -> list[tuple[int, Expr]]:
        return [] if self.lindblad or not self.physical else list(positivity.minors(self.liouvillian))

    @cached_property
    def assumptions(self) -> tuple[str, ...]:
        """Every assumption, one sentence each."""
        stated = [*about_parameters(self.parameters, list(self.liouvillian.units)), *self.notes]
        signs = [(order, value, positivity.sign(value, self.conjugation)) for order, value in self._minors]
        open_conditions = list(dict.fromkeys(value for order, value, sign in signs if order > 1 and not sign))
        if any(sign < 0 for _, _, sign in signs):
            stated.append("The equation is not completely positive for positive parameters.")
        elif 0 < len(open_conditions) <= _MOST_CONDITIONS:
            conditions = " and ".join(inline(Ge(value, 0, evaluate=False)) for value in open_conditions)
            stated.append(f"The equation is completely positive only where {conditions}.")
        return tuple(stated)

    def basis(self, representation: str | Basis, convention: str = "standard") -> Basis:
        """A rule table, with its own parameters renamed where the model has the same: s becomes s'."""
        basis = basis_for(representation, convention)
        if not basis.parameters:
            return basis
        names = {p: unused_symbol([p.name], self.parameters, real=True) for p in basis.parameters}
        return basis.with_values(names) if any(p != name for p, name in names.items()) else basis

    def space(self, representation: str | Basis = "Q", convention: str = "standard", real: bool = False) -> PhaseSpace:
        """The variables of a distribution."""
        return phase_space(self.basis(representation, convention), self.modes, self.parameters, real=real)

    def third_quantized(self, representation: str | Basis) -> ThirdQuantized:
        """The Liouvillian in a basis of superoperators."""
        basis = self.basis(representation)
        return ThirdQuantized(basis.to_superoperators(self.liouvillian), basis.name, self.modes, assumptions=self.notes)

    def fokker_planck(
        self,
        representation: str | Basis,
        convention: str = "standard",
        real: bool = False,
        characteristic: bool = False,
    ) -> FokkerPlanck:
        """The equation of a distribution, or of its characteristic function."""
        basis = self.basis(representation, convention)
        return project(self.liouvillian, basis, self.modes, self.parameters, characteristic, real, self.notes)

    def process(
        self, lacks: str, representation: str | Basis = "Q", convention: str = "standard", real: bool = False
    ) -> tuple[Process, tuple[str, ...]]:
        """The Ornstein-Uhlenbeck process and its assumptions. `lacks` says, for a refusal, what was asked of it."""
        self.require_quadratic(lacks)
        if varying := [p for p in self.parameters if depends_on_time(p)]:
            raise NotQuadratic(
                f"the coefficients depend on time, through {plain(varying[0])}, so the model {lacks}. "
                "Go to a frame in which they are constant, or give them constant values. `derive` works as it is."
            )
        pde = self.fokker_planck(representation, convention, real)
        return Process(pde.drift, pde.diffusion, pde.offset, pde.variables, pde._space), pde.assumptions

    @property
    def is_quadratic(self) -> bool:
        """Whether no term has more than two operators."""
        return all(degree(word) <= 2 for word in self.liouvillian.coefficients)

    @property
    def is_ornstein_uhlenbeck(self) -> bool:
        """Whether there is a `process`."""
        return self.physical and self.is_quadratic and not any(map(depends_on_time, self.parameters))

    def require_quadratic(self, lacks: str) -> None:
        """Refuse a model that is not physical or not quadratic, naming the term."""
        if not self.physical:
            raise UnphysicalEquation(f"the equation does not preserve both trace and Hermiticity, so it {lacks}.")
        if not self.is_quadratic:
            term = next(p for p in self.form.parts() if any(degree(word) > 2 for word in p.value.coefficients))
            raise NotQuadratic(
                f"the model is not quadratic, because of the term {plain(term.written)}, so it {lacks}. "
                "Linearise it, or set that term to 0. `derive` and `expect` work as it is."
            )

    def blocks(self) -> list[Block]:
        """The equation as it was understood."""
        taken = [*self.parameters, *map(Symbol, self.modes)]
        return self.form.blocks(latex_name(unused_symbol(["H", r"H_{\mathrm{sys}}", "Hcal"], taken)))

    def data(self) -> dict[str, Any]:
        """The modes, and the equation as it was understood, for JSON."""
        equations = [block for block in self.blocks() if isinstance(block, Equation) and block.right is not None]
        understood = [f"{formula(block.left)} = {formula(block.right)}" for block in equations]
        return {"modes": list(map(identifier, self.modes)), "model": understood}
