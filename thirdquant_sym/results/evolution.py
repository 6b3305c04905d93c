"""The state of a quadratic model at time t."""

import re
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import sympy
from sympy import Basic, Expr, ImmutableMatrix, Symbol

from thirdquant_sym.algebra.names import identifier, latex_name, unused_symbol
from thirdquant_sym.algebra.phase_space import mode_variables
from thirdquant_sym.algebra.scalars import Conjugation, depends_on_time, parameters
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.errors import Refusal
from thirdquant_sym.gaussian.dynamics.drive import time_in
from thirdquant_sym.gaussian.dynamics.portable import check_json_size
from thirdquant_sym.gaussian.dynamics.solution import Solution
from thirdquant_sym.gaussian.dynamics.start import Start
from thirdquant_sym.gaussian.dynamics.states import Gaussian, State
from thirdquant_sym.gaussian.ordering import partners
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.gaussian.variables import from_ladder, vacuum_of
from thirdquant_sym.results import evolution_text
from thirdquant_sym.results.rates_text import root_data
from thirdquant_sym.results.result import Result
from thirdquant_sym.typeset.document import Block, Style
from thirdquant_sym.typeset.render import inline

_FIRST_LETTER = re.compile(r"^(\\[A-Za-z]+(\{.*?\})?|[A-Za-z])")


@dataclass(frozen=True, repr=False)
class Evolution(Result):
    """The exact solution of ∂ₜF = ∂ᵀ[βz − f(t) + D∂]F from a state at t = 0. `MasterEquation.evolve` returns one.

    With the propagator E(t) = e^{−βt}, the mean and the covariance are

        m(t) = E(t) m(0) + ∫₀ᵗ E(t − s) f(s) ds,    Σ(t) = E(t) Σ(0) E(t)ᵀ + ∫₀ᵗ E(s) 2D E(s)ᵀ ds.

    The formulas hold for generic parameters. `subs` solves again, so it is right at a resonance too.

    Attributes:
        process: β, D and f, in one representation.
        initial: one `State` for each mode, or a `Gaussian` for a classical process.
        hamiltonian: the one whose ground state is meant, if a mode starts in `ground`.

    Raises:
        Refusal: the states do not fit the modes, or the Hamiltonian has no unique ground state.
        TooLarge: a formula that is asked for is past a limit that docs/dynamics.md lists.

    Example:
        >>> cooling = cavity.evolve("fock(3)", "P")
        >>> cooling.covariance[0, 1]
        nbar + (3 - nbar)*exp(-kappa*t)
        >>> swap = MasterEquation.from_latex(r"\\dot\\rho = -ig[a^\\dagger b + b^\\dagger a, \\rho]")
        >>> swap.evolve("coherent(z), vacuum").mean[:2]
        [z*cos(g*t), -I*z*sin(g*t)]
    """

    process: Process
    initial: tuple[State, ...] | Gaussian
    hamiltonian: Polynomial | None = None

    def __post_init__(self) -> None:
        space = self.process.space
        if isinstance(self.initial, Gaussian) != (space is None):
            raise Refusal("a master equation starts from one state for each mode, a classical process from a Gaussian.")
        if space is not None and not isinstance(self.initial, Gaussian):
            object.__setattr__(self, "initial", tuple(self.initial))
            if len(self.initial) != len(space.modes):
                raise Refusal(f"give one initial state for each of the modes {', '.join(space.modes)}.")
        if time_in(self.process.offset) and any(time_in(state.value) for state in self._states):
            raise Refusal("the initial state holds t, which is the time in this model. Give it another letter.")
        if time_in(self.process.offset) and self.process.offset.has(sympy.DiracDelta):
            raise Refusal("the drive holds a delta function. Give the kick a width, or start from the kicked state.")
        self._settle_hamiltonian()
        if self.variables != self.process.variables:
            new, old = inline(self.variables[0]), inline(self.process.variables[0])
            note = f"The initial state has taken the name of a variable, so here {new} is written for {old}."
            object.__setattr__(self, "assumptions", tuple(dict.fromkeys([*self.assumptions, note])))

    def _settle_hamiltonian(self) -> None:
        """Keep its constant terms if a mode starts in `ground`, and refuse at once if they have no such state."""
        if not any(state.kind == "ground" for state in self._states):
            object.__setattr__(self, "hamiltonian", None)
            return
        if self.hamiltonian is None:
            raise Refusal("the state `ground` needs a Hamiltonian. Use MasterEquation.evolve.")
        constant = (term for term in self.hamiltonian.terms if term[0] and not time_in(term[1]))
        object.__setattr__(self, "hamiltonian", Polynomial(self.hamiltonian.algebra, constant))
        _ = self._start

    @property
    def time(self) -> Symbol:
        """The symbol t, or τ if a parameter of the initial state has that name.

        Example:
            >>> cavity.evolve("vacuum", "P").time
            t
        """
        taken = [*self._given, *self.process.variables]
        return time_in(self.process.offset) or unused_symbol(["t", "tau"], taken, real=True)

    @property
    def variables(self) -> tuple[Symbol, ...]:
        """Those of the process, under other letters if the initial state has taken theirs, as in cat(α).

        Example:
            >>> cavity.evolve("vacuum", "P").variables
            (alpha, alpha^*)
        """
        variables, space = self.process.variables, self.process.space
        if not set(map(identifier, variables)) & set(map(identifier, self._given)):
            return variables
        if space is None:
            raise Refusal("the start holds a variable of the process. Give the starting point symbols of its own.")
        if space.real:
            return mode_variables([("q", "p"), ("X", "Y")], space.modes, self._given, real=True)
        mark = "^{+}" if space.independent else "^{*}"
        return mode_variables([(z, z + mark) for z in ("z", "w")], space.modes, self._given, complex=True)

    @property
    def start_variables(self) -> tuple[Symbol, ...]:
        """The point from which `green_function` starts: the variables with a tilde.

        Example:
            >>> len(cavity.evolve("vacuum").start_variables)
            2
        """
        names = (_FIRST_LETTER.sub(r"\\tilde{\1}", latex_name(z)) for z in self.variables)
        kind = {"real" if partners(self.process)[0] == 0 else "complex": True}
        return tuple(unused_symbol([name], [*self._given, *self.variables], **kind) for name in names)

    @property
    def propagator(self) -> ImmutableMatrix:
        """E = e^{−βt}.

        Example:
            >>> cavity.evolve("vacuum", quadratures=True).propagator[0, :]
            Matrix([[exp(-kappa*t/2)*cos(omega*t), exp(-kappa*t/2)*sin(omega*t)]])
        """
        return self._explicit(self._solved.propagator.matrix)

    @property
    def mean(self) -> ImmutableMatrix:
        """The column m(t) of the variables' means. A drive with no closed response gives a `sympy.Integral`.

        Example:
            >>> cavity.subs(omega=0, kappa=2).evolve("coherent(z)").mean[0]
            z*exp(-t)
        """
        return self._explicit(self._solved.mean)

    @property
    def covariance(self) -> ImmutableMatrix:
        """Σⱼₖ(t) = ⟨zⱼzₖ⟩ − ⟨zⱼ⟩⟨zₖ⟩, with no conjugate on either, whether or not the state is Gaussian.

        Example:
            >>> cavity.evolve("vacuum", "P").subs(nbar=1).covariance[0, 1]
            1 - exp(-kappa*t)
        """
        return self._explicit(self._solved.covariance)

    @property
    def density(self) -> Expr | None:
        """The distribution at time t, or None where it is not a function; the printed result says why.

        Example:
            >>> cavity.subs(nbar=0).evolve("vacuum", "W", quadratures=True).density
            exp(-p**2 - x**2)/pi
        """
        return self._solved.density(self._solved.explicit)

    @property
    def green_function(self) -> Expr | None:
        """The solution that is a delta function at `start_variables` at t = 0, or None where it is not a function.

        Example:
            >>> cavity.evolve("vacuum", "P").subs(nbar=0).green_function is None
            True
        """
        return self._solved.green_function(self._solved.explicit)

    def _explicit(self, matrix: ImmutableMatrix) -> ImmutableMatrix:
        return matrix.applyfunc(self._solved.explicit)

    @property
    def _states(self) -> tuple[State, ...]:
        return () if isinstance(self.initial, Gaussian) else self.initial

    @cached_property
    def _given(self) -> tuple[Expr, ...]:
        return tuple(p for p in parameters(*self._values()) if p.is_commutative)

    def _values(self) -> list[Basic]:
        """An amplitude that the model does not hold is complex, unless it is declared real."""
        process = self.process
        model = [process.drift, process.diffusion, process.offset, from_ladder(process), vacuum_of(process)]
        if self.hamiltonian is not None:
            model += self.hamiltonian.units
        if isinstance(self.initial, Gaussian):
            return [*model, self.initial.mean, self.initial.covariance]
        sizes = [state.value for state in self.initial if state.kind not in ("coherent", "cat")]
        amplitudes = [state.value for state in self.initial if state.kind in ("coherent", "cat")]
        free = [z for z in amplitudes if z.is_Symbol and z not in parameters(*model, *sizes)]
        return [*model, *sizes, *amplitudes, *map(sympy.conjugate, free)]

    @property
    def _variables(self) -> tuple[Expr, ...]:
        return (*self.variables, self.time)

    def subs(self, *replacements: Any, **named: Any) -> "Evolution":
        """Give parameters values, as in sympy or by name, and solve again. A drive f(t) may be given a formula.

        Example:
            >>> cavity.evolve("vacuum", "P").subs(nbar=1, kappa=3).covariance[0, 1]
            1 - exp(-3*t)
        """
        changed = super().subs(*replacements, **named)
        model = changed.process.drift, changed.process.diffusion
        if varying := [p for p in parameters(*model) if depends_on_time(p)]:
            raise Refusal(f"these values bring {varying[0]} into the drift or the diffusion, which must be constant.")
        drives = {p.func for p in self.parameters if depends_on_time(p)}
        if any(p.func in drives and not depends_on_time(p) for p in changed.parameters):
            raise Refusal("t is a variable and no parameter. Substitute it in a formula, such as `.mean`.")
        return changed

    @cached_property
    def _start(self) -> Start:
        modes = self.process.space.modes if self.process.space else ()
        return Start(self.initial, Conjugation.of(*self._values()), modes, self.hamiltonian)

    @property
    def _solved(self) -> Solution:
        return _solution(self)

    def _blocks(self, style: Style) -> list[Block]:
        return evolution_text.blocks(self._solved)

    def _data(self) -> dict[str, Any]:
        solved = self._solved
        mean, covariance = solved.mean.applyfunc(solved.portable), solved.covariance.applyfunc(solved.portable)
        check_json_size(mean, covariance)
        data = {"variables": self.variables, "time": self.time, "mean": mean, "covariance": covariance}
        data["density"] = solved.portable_form(solved.density)
        if roots := root_data(solved.propagator.rates):
            data["roots"] = roots
        if self._start.ground:
            data["ground_conditions"] = self._start.ground.conditions
        return data

    def _green_data(self) -> dict[str, Any]:
        solved = self._solved
        return {"start": self.start_variables, "green_function": solved.portable_form(solved.green_function)}

    def _numerical_data(self) -> dict[str, Any]:
        solved = self._solved
        moments = {"mean": solved.mean, "covariance": solved.covariance}
        return {"variables": self.variables, "time": self.time, **moments, "density": solved.density(laguerre=True)}

    @property
    def _numerical_names(self) -> dict[Symbol, Expr]:
        return self._solved.meanings

    @property
    def _density_covariance(self) -> ImmutableMatrix:
        return self._solved.core_covariance


@lru_cache(6)
def _solution(evolution: Evolution) -> Solution:
    points = evolution.variables, evolution.start_variables
    return Solution(evolution.process, evolution._start, *points, evolution.time, evolution._given)
