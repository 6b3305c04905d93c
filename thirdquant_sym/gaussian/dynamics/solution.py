"""The solution of a process from an initial state: its moments, its density and its Green function."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property

import sympy
from sympy import Add, Expr, ImmutableMatrix, Integral, S, Symbol

from thirdquant_sym.algebra.names import unused_symbol
from thirdquant_sym.algebra.scalars import parameters
from thirdquant_sym.algebra.size import size
from thirdquant_sym.exact import matrices
from thirdquant_sym.exact.abbreviation import Parts
from thirdquant_sym.exact.linear import Rows
from thirdquant_sym.exact.ring import Fraction
from thirdquant_sym.gaussian.dynamics.definiteness import Positive, positivity
from thirdquant_sym.gaussian.dynamics.evolving_density import EvolvingDensity, gaussian_form
from thirdquant_sym.gaussian.dynamics.evolving_moments import EvolvingMoments
from thirdquant_sym.gaussian.dynamics.portable import check_json_size
from thirdquant_sym.gaussian.dynamics.products import product
from thirdquant_sym.gaussian.dynamics.propagator import Propagator
from thirdquant_sym.gaussian.dynamics.start import Start
from thirdquant_sym.gaussian.normal import normalisation
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.gaussian.variables import from_ladder
from thirdquant_sym.limits import MAX_PLAIN_NODES
from thirdquant_sym.progress import advance

_LONGEST_UNNAMED = 30  # nodes of an entry that stands whole in a portable density
_LONGEST_UNGUARDED = 150  # nodes of the moments, up to which sympy may tidy a density
_LONGEST_REAL_FORM = 12  # terms of a coefficient
_LONGEST_EXACT = 2_000  # nodes of a portable density whose rates are numbers with radicals

Spelling = Callable[[Expr], Expr]
"""A way to write out the names in a formula."""


def in_names(value: Expr) -> Expr:
    """The spelling for print, which leaves the names."""
    return value


class Solution:
    """The formulas of an evolution, each worked out when it is first wanted.

    They hold the names of `propagator` and of `moments.responses`, which `explicit` and `portable` write out.

    Args:
        process: the equation.
        start: the initial state.
        variables, start_variables: the point of the density, and the one from which the Green function starts.
        time: the symbol t.
        given: the parameters.
    """

    def __init__(
        self,
        process: Process,
        start: Start,
        variables: Sequence[Symbol],
        start_variables: Sequence[Symbol],
        time: Symbol,
        given: Sequence[Expr],
    ) -> None:
        self.process, self.start, self.time, self.given = process, start, time, given
        self.variables, self.start_variables = variables, start_variables
        self.frame = from_ladder(process)
        held = parameters(start.outline)
        marks = [sympy.conjugate(p) for p in start.conjugation.complex if p in held]  # tell the ring they are complex
        advance("Propagator", 0, 0)
        self.propagator = Propagator(process, time, [start.outline, *marks], [*given, *variables])
        self.moments = EvolvingMoments(process, self.propagator)
        self.portable: Spelling = cache(self._portable)

    def explicit(self, value: Expr) -> Expr:
        """A formula with all names written out."""
        return self._with_integrals(value, lambda x: self.propagator.explicit(ImmutableMatrix([x]))[0])

    def _portable(self, value: Expr) -> Expr:
        """The same in terms that plain sympy knows."""
        return self._with_integrals(value, self.propagator.portable)

    def _rounded(self, value: Expr) -> Expr:
        return self._with_integrals(value, self.propagator.rounded)

    def _with_integrals(self, value: Expr, spell: Spelling) -> Expr:
        used = [name for name in self.moments.responses if value.has(name)]
        return spell(value).xreplace({name: self.integral(name, spell) for name in used})

    def integral(self, name: Symbol, spell: Spelling) -> Integral:
        """What one of `moments.responses` stands for."""
        time = self.time
        earlier = unused_symbol(["s", "tau", "v"], [*self.propagator.rates.taken, time], real=True)
        terms = self.moments.responses[name]
        parts = (spell(kernel).xreplace({time: time - earlier}) * h.xreplace({time: earlier}) for kernel, h in terms)
        return Integral(Add(*parts), (earlier, 0, time))

    @cached_property
    def meanings(self) -> dict[Symbol, Expr]:
        """The exact value of every name."""
        known = self.propagator.meanings
        return known | {name: self.integral(name, lambda x: x.xreplace(known)) for name in self.moments.responses}

    @cached_property
    def mean(self) -> ImmutableMatrix:
        """m(t)."""
        return self.moments.mean(self.in_variables(self.start.mean))

    def in_variables(self, amplitudes: ImmutableMatrix) -> ImmutableMatrix:
        """A column of amplitudes (a, a*) as one of the variables. Real variables get Re z and Im z."""
        space = self.process.space
        if space and space.real:
            parts: dict[Expr, Expr] = {}
            for z in parameters(amplitudes):
                if not self.start.conjugation.is_real(z):
                    real, imaginary = sympy.re(z, evaluate=False), sympy.I * sympy.im(z, evaluate=False)
                    parts |= {z: real + imaginary, sympy.conjugate(z): real - imaginary}
            amplitudes = amplitudes.applyfunc(lambda x: x.xreplace(parts) if _is_linear(x, parts) else x)
        return product(self.frame, amplitudes).applyfunc(sympy.expand_mul)

    @cached_property
    def covariance(self) -> ImmutableMatrix:
        """Σ(t)."""
        return self._covariance(core=False) if self.start.special else self.core_covariance

    @cached_property
    def core_covariance(self) -> ImmutableMatrix:
        """Σ(t), with the vacuum in place of each Fock or cat state."""
        return self._covariance(core=True)

    def _covariance(self, *, core: bool) -> ImmutableMatrix:
        advance("Covariance", 0, 0)
        particular, start = self.moments.particular, self._at_start(core=core)
        if particular.is_stationary(start):
            return self.initial_covariance(core=core)
        return self.moments.covariance(particular.in_variables(start), self._write)

    def initial_covariance(self, *, core: bool) -> ImmutableMatrix:
        """Σ(0), of the state or of its core."""
        rows = self.moments.particular.in_variables(self._at_start(core=core))
        return ImmutableMatrix([list(map(self._write, row)) for row in rows])

    def _at_start(self, *, core: bool) -> Rows:
        outline = self.start.core_outline if core else self.start.outline
        return self.propagator.rates.ring.matrix(outline)

    def _write(self, value: Fraction) -> Expr:
        """A coefficient of the covariance. Real variables get Re z² in place of z² + z*²."""
        rates, space = self.propagator.rates, self.process.space
        in_real_form = space and space.real and matrices.length([value]) <= _LONGEST_REAL_FORM
        return self.start.written_out(rates.scalar(value) if in_real_form else rates.write(value))

    @cached_property
    def moved(self) -> ImmutableMatrix:
        """ET, which takes the initial amplitudes (a, a*) to the variables at time t."""
        ring = self.propagator.rates.ring
        return self.propagator.writer.matrix(self.propagator.applied_to(ring.matrix(self.frame)))

    @cached_property
    def positive(self) -> Positive:
        """Where the core's covariance is that of a function."""
        fixed = self.start.ground.point if self.start.ground else {}
        return positivity(self.process, self.initial_covariance(core=True), self.start.conjugation, fixed)

    @cached_property
    def green_positive(self) -> Positive:
        """The same for a start from a point."""
        return positivity(self.process, ImmutableMatrix.zeros(len(self.variables)), self.start.conjugation, {})

    @property
    def has_density(self) -> bool:
        """Whether the distribution is a function for some parameters and times."""
        return self._is_function(self.positive)

    @property
    def has_green_function(self) -> bool:
        """The same for the Green function."""
        return self._is_function(self.green_positive)

    def _is_function(self, positive: Positive) -> bool:
        space = self.process.space
        return positive in (Positive.ALWAYS, Positive.SOMETIMES) and not (space and space.independent)

    def density(self, spell: Spelling = in_names, *, laguerre: bool = False) -> Expr | None:
        """F(z, t), with the entries of each matrix in the given spelling; see `EvolvingDensity.formula`."""
        if not self.has_density:
            return None
        centred = ImmutableMatrix(self.variables) - self.mean.applyfunc(spell)
        moved = self.moved.applyfunc(spell) if self.start.special else self.frame
        parts = EvolvingDensity(self.process, self.start, centred, self.core_covariance.applyfunc(spell), moved)
        return parts.formula(guarded=self._guards(spell), laguerre=laguerre)

    def green_function(self, spell: Spelling = in_names) -> Expr | None:
        """G(z, t | z̃), likewise."""
        if not self.has_green_function:
            return None
        space, count = self.process.space, len(self.variables)
        from_a_point = self.moments.covariance([[self.propagator.rates.ring.zero] * count] * count)
        form = gaussian_form(self.process, from_a_point.applyfunc(spell))
        centre = self.moments.mean(ImmutableMatrix(self.start_variables)).applyfunc(spell)
        exponent = form.exponent(list(ImmutableMatrix(self.variables) - centre))
        weight = space.weight ** len(space.modes) if space else S.One
        return form.scaled(normalisation(self.process) / weight, [(S.One, exponent)], guarded=self._guards(spell))

    def _guards(self, spell: Spelling) -> bool:
        """Whether a density is for evaluation and not for print, and so long that sympy would be slow over it."""
        long = bool(self.propagator.rates.names) or size(self.mean, self.core_covariance) > _LONGEST_UNGUARDED
        return long and spell is not in_names

    def portable_form(self, formula: Callable[[Spelling], Expr | None]) -> Expr | None:
        """`density` or `green_function` in terms that plain sympy knows, and that it evaluates in good time."""
        spell, process, propagator = self.portable, self.process, self.propagator
        outline, parts = _with_entries_named(formula, spell)
        if outline is None:
            return None
        all_numbers = not parameters(process.drift, process.diffusion, process.offset)
        has_radicals = propagator.rates.names and not propagator.has_decimals
        if all_numbers and has_radicals and parts.size(outline) > _LONGEST_EXACT:
            spell = cache(self._rounded)
            outline, parts = _with_entries_named(formula, spell)
        check_json_size(outline, *parts.meanings.values())
        if parts.size(outline) > MAX_PLAIN_NODES:
            return parts.attached(outline)
        return formula(spell) if parts.meanings else outline


def _is_linear(value: Expr, atoms: dict[Expr, Expr]) -> bool:
    """Whether these atoms stand only as plain factors of the terms of a sum."""
    factors = (factor for term in Add.make_args(value) for factor in sympy.Mul.make_args(term))
    return all(factor in atoms or not factor.has(*atoms) for factor in factors)


def _with_entries_named(formula: Callable[[Spelling], Expr | None], spell: Spelling) -> tuple[Expr | None, Parts]:
    """A formula with a name for each long entry of a matrix, and those names."""
    parts = Parts("entry")
    return formula(lambda entry: parts.name(spell(entry), above=_LONGEST_UNNAMED)), parts
