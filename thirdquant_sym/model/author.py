"""The terms in which a model's author speaks of it: x and p, and what the other names of the input mean."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from sympy import Expr, S, Symbol

from thirdquant_sym.algebra.names import identifier, latex_name
from thirdquant_sym.algebra.phase_space import mode_variables
from thirdquant_sym.algebra.quadratures import Axes, customary
from thirdquant_sym.algebra.scalars import HBAR, is_zero, parameters
from thirdquant_sym.errors import Reason, Refusal
from thirdquant_sym.latex.meaning.equation.reading import Reading, UsedDefinition
from thirdquant_sym.latex.meaning.names.scope import Scope
from thirdquant_sym.stored import Stored

_SPELLINGS = [("x", "p"), ("q", "p"), ("x", "y"), ("X", "Y")]  # the first pair that means nothing else is taken


@dataclass(frozen=True)
class NoQuadratures(Reason):
    """Some values leave a mode's x and p commuting, or infinite."""

    axes: Axes


@dataclass(frozen=True)
class AuthorTerms(Stored):
    """What gives a name one meaning in every command, before and after parameters get values.

    Attributes:
        axes: the x and p that the input uses or defines.
        hbar: ħ, or its value, if it occurs in the equation; otherwise 1.
        scale: the s of [x, p] = is in the modes without `axes`: as the input states it, and otherwise `hbar`.
        taken: the sympy names that mean something else in the input, and so cannot name a quadrature.
        definitions: those that `axes` rest on.
        scope: the macros, definitions and options under which the equation was read.
        values: those that parameters have been given since.
    """

    axes: tuple[Axes, ...] = ()
    hbar: Expr = S.One
    scale: Expr = S.One
    taken: tuple[str, ...] = ()
    definitions: tuple[UsedDefinition, ...] = ()
    scope: Scope | None = None
    values: tuple[tuple[Expr, Expr], ...] = ()

    @classmethod
    def of_reading(cls, reading: Reading) -> "AuthorTerms":
        """The terms of an equation that was read from LaTeX."""
        found = reading.author_quadratures
        return cls(found.axes, found.hbar, found.scale, found.taken, found.definitions, reading.scope)

    @classmethod
    def of_parameters(cls, free: Sequence[Expr]) -> "AuthorTerms":
        """The terms of a model that was built in sympy: the customary x and p, with ħ if a parameter is called so."""
        hbar = next((p for p in free if identifier(p) == HBAR.name or latex_name(p) == r"\hbar"), S.One)
        return cls(hbar=hbar, scale=hbar, taken=tuple(p.name for p in free))

    @property
    def scalars(self) -> list[Expr]:
        """All that x and p are scaled by."""
        return [self.hbar, self.scale, *(entry for axes in self.axes for entry in axes.scalars)]

    def all_axes(self, modes: Sequence[str], free: Sequence[Expr]) -> tuple[Axes, ...]:
        """The x and p of each mode: the author's, or the customary ones under letters that mean nothing else."""
        own = {axes.mode: axes for axes in self.axes}
        names = [Symbol(name) for axes in self.axes for name in axes.names]
        taken = [*free, *parameters(*self.scalars), *map(Symbol, (*self.taken, *modes)), *names]
        variables = list(map(latex_name, mode_variables(_SPELLINGS, modes, taken, named=own)))
        matrix = customary(self.scale)
        return tuple(
            own.get(mode) or Axes(mode, (variables[k], variables[k + len(modes)]), matrix)
            for k, mode in enumerate(modes)
        )

    def substituted(self, values: Mapping[Expr, Expr]) -> "AuthorTerms":
        """The same terms once parameters have values.

        Raises:
            Refusal: the values leave some x and p without a meaning, as m = 0 does.
        """
        for axes in (*self.axes, Axes("a", ("x", "p"), customary(self.scale))):
            entries = [entry.xreplace(values) for entry in axes.scalars]
            if any(entry.has(S.ComplexInfinity, S.NaN) for entry in entries) or is_zero(axes.substituted(values).scale):
                raise Refusal(NoQuadratures(axes))
        earlier = {parameter: value.xreplace(values) for parameter, value in self.values}
        return replace(
            self,
            axes=tuple(axes.substituted(values) for axes in self.axes),
            hbar=self.hbar.xreplace(values),
            scale=self.scale.xreplace(values),
            values=tuple({**values, **earlier}.items()),
        )

    def for_modes(self, modes: Sequence[str]) -> "AuthorTerms":
        """The terms that still hold where only these modes are left."""
        gone = [name for axes in self.axes if axes.mode not in modes for name in axes.names]
        return replace(self, axes=tuple(axes for axes in self.axes if axes.mode in modes), taken=(*self.taken, *gone))
