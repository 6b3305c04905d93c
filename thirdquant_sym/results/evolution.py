"""The distribution at time t, in closed form.

A Gaussian stays one. The others follow from ∣w⟩⟨w̄*∣/⟨w̄*∣w⟩, whose distribution is that of the vacuum moved by E(w, w̄)ᵀ,
with w and w̄ independent: a cat is a sum of four of these, and ∣k⟩⟨k∣ is ∂ᵏ∂̄ᵏ of e^{ww̄} times it, over k!, at w = w̄ = 0.
"""

import itertools
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any

import sympy
from sympy import Basic, Dummy, Expr, ImmutableMatrix, S, Symbol

from thirdquant_sym.algebra.names import identifier, latex_name, unused_symbol
from thirdquant_sym.algebra.phase_space import mode_variables
from thirdquant_sym.algebra.scalars import Conjugation, parameters
from thirdquant_sym.errors import Refusal, TooLarge
from thirdquant_sym.exact import matrices
from thirdquant_sym.exact.factored import factored_matrix
from thirdquant_sym.exact.hermite import hermite
from thirdquant_sym.exact.linear import Rows
from thirdquant_sym.gaussian.dynamics.evolving_density import Bell, Positive, normalisation, positivity
from thirdquant_sym.gaussian.dynamics.evolving_moments import Motion, product
from thirdquant_sym.gaussian.dynamics.states import Gaussian, State
from thirdquant_sym.gaussian.ordering import partners
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.results.result import Result
from thirdquant_sym.typeset import naming
from thirdquant_sym.typeset.abbreviation import Abbreviated
from thirdquant_sym.typeset.document import Block, Style
from thirdquant_sym.typeset.render import inline

MAX_CATS = 3
"""The most modes that may start in a cat state. Each multiplies the number of Gaussians by four."""

_LONGEST_UNNAMED = 30  # nodes
_LONGEST_UNGUARDED = 150
_LONGEST_EXACT = 2_000  # of a density in JSON whose rates are numbers with radicals

_Formula = Callable[[naming.Spelling], Expr | None]


@dataclass(frozen=True, repr=False)
class Evolution(Result):
    """The solution of a quadratic model from an initial state: one `State` for each mode, or a classical `Gaussian`."""

    process: Process
    initial: tuple[State, ...] | Gaussian

    def __post_init__(self) -> None:
        space = self.process.space
        if isinstance(self.initial, Gaussian) != (space is None):
            raise Refusal("a master equation starts from one state for each mode, a classical process from a Gaussian.")
        if space is not None and not isinstance(self.initial, Gaussian):
            object.__setattr__(self, "initial", tuple(self.initial))
            if len(self.initial) != len(space.modes):
                raise Refusal(f"give one initial state for each of the modes {', '.join(space.modes)}.")
        if self.variables != self.process.variables:
            new, old = inline(self.variables[0]), inline(self.process.variables[0])
            note = f"The initial state has taken the name of a variable, so here {new} is written for {old}."
            object.__setattr__(self, "assumptions", tuple(dict.fromkeys([*self.assumptions, note])))

    @property
    def time(self) -> Symbol:
        """The symbol t, or τ if a parameter has that name."""
        return unused_symbol(["t", "tau"], [*self._given, *self.process.variables], real=True)

    @property
    def variables(self) -> tuple[Symbol, ...]:
        """Those of the process, under other letters if the initial state has taken theirs, as in cat(α)."""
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
        """The point from which `green_function` starts: the variables with a tilde."""
        names = (re.sub(r"^(\\[A-Za-z]+(\{.*?\})?|[A-Za-z])", r"\\tilde{\1}", latex_name(z)) for z in self.variables)
        kind = {"real" if partners(self.process)[0] == 0 else "complex": True}
        return tuple(unused_symbol([name], [*self._given, *self.variables], **kind) for name in names)

    @property
    def propagator(self) -> ImmutableMatrix:
        """E = e^{−βt}."""
        return self._solved.motion.explicit(self._solved.motion.propagator)

    @property
    def mean(self) -> ImmutableMatrix:
        """The mean of the variables at time t."""
        return self._solved.motion.explicit(self._solved.mean)

    @property
    def covariance(self) -> ImmutableMatrix:
        """Their covariance at time t, whether or not the state is Gaussian."""
        return self._solved.motion.explicit(self._solved.covariance)

    @property
    def density(self) -> Expr | None:
        """The distribution at time t, or None where it is not a function; the printed result says why."""
        return self._solved.density(self._solved.motion.explicit)

    @property
    def green_function(self) -> Expr | None:
        """The solution that starts as a delta function at `start_variables`, or None where it is not a function."""
        return self._solved.green_function(self._solved.motion.explicit)

    @property
    def _states(self) -> tuple[State, ...]:
        return () if isinstance(self.initial, Gaussian) else self.initial

    @property
    def _given(self) -> tuple[Expr, ...]:
        return tuple(p for p in parameters(*self._values()) if p.is_commutative)

    def _values(self) -> list[Basic]:
        """An amplitude that the model does not hold is complex, unless it is declared real."""
        process, space = self.process, self.process.space
        model = [process.drift, process.diffusion, process.offset, *([space.scale, space.vacuum] if space else [])]
        if isinstance(self.initial, Gaussian):
            return [*model, self.initial.mean, self.initial.covariance]
        sizes = [state.value for state in self.initial if state.kind not in ("coherent", "cat")]
        amplitudes = [state.value for state in self.initial if state.kind in ("coherent", "cat")]
        free = [z for z in amplitudes if z.is_Symbol and z not in parameters(*model, *sizes)]
        return [*model, *sizes, *amplitudes, *map(sympy.conjugate, free)]

    @property
    def _variables(self) -> tuple[Expr, ...]:
        return (*self.variables, self.time)

    @property
    def _solved(self) -> "Solution":
        return _solution(self)

    def _blocks(self, style: Style) -> list[Block]:
        from thirdquant_sym.results.evolution_text import blocks

        return blocks(self._solved)

    def _data(self) -> dict[str, Any]:
        solved, roots = self._solved, naming.root_data(self._solved.motion.rates)
        moments = {key: getattr(solved, key).applyfunc(solved.portable) for key in ("mean", "covariance")}
        naming.check_json_size(*moments.values())
        return {
            "variables": self.variables,
            "time": self.time,
            **moments,
            "density": solved.for_json(solved.density),
            **({"roots": roots} if roots else {}),
        }

    def _green_data(self) -> dict[str, Any]:
        return {"start": self.start_variables, "green_function": self._solved.for_json(self._solved.green_function)}

    def _numerical_data(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("variables", "time", "mean", "covariance", "density")}


def _in_names(matrix: ImmutableMatrix) -> ImmutableMatrix:
    """The spelling for print."""
    return matrix


class Solution:
    """The formulas of an `Evolution`, in terms of the names of its `Motion`. Each is worked out when first wanted.

    Attributes:
        special: the modes that start in a Fock or a cat state. The *core* is the state with the vacuum in their place.
    """

    def __init__(self, evolution: Evolution) -> None:
        self.evolution, self.process, values = evolution, evolution.process, evolution._values()
        self.conjugation = Conjugation.of(*values)
        self.special = {k: state for k, state in enumerate(evolution._states) if not state.is_gaussian}
        if isinstance(evolution.initial, Gaussian):
            self._mean, self._moments = evolution.initial.mean, [evolution.initial.covariance] * 2
        else:
            core = [State("vacuum") if k in self.special else state for k, state in enumerate(evolution.initial)]
            self._mean, covariance = self._ladder_moments(evolution.initial)
            self._moments = [covariance, self._ladder_moments(core)[1]]
        # Written through the ring, sinh²r would come back in powers of eʳ. A stand-in keeps it whole.
        entries = dict.fromkeys(x for matrix in self._moments for x in matrix.values() if x.has(sympy.Function))
        self._stand_ins = {x: Dummy() for x in entries if x.has(sympy.sinh, sympy.tanh)}
        marks = [sympy.conjugate(p) for p in self.conjugation.complex if p in parameters(*self._moments)]
        others = [self.process.drift, self.process.diffusion, *self._moments, *self._stand_ins.values(), *marks]
        taken = [*evolution._given, *evolution.variables]
        self.motion = Motion(self.process, evolution.time, others, taken)
        self.portable = cache(self.motion.portable)

    def _ladder_moments(self, states: Sequence[State]) -> tuple[ImmutableMatrix, ImmutableMatrix]:
        """The mean and the normally ordered covariance of (a, a†)."""
        mean, square, number = zip(*(state.moments(self.conjugation) for state in states), strict=True)
        rows = [[square, number], [number, tuple(map(self.conjugation, square))]]
        covariance = sympy.BlockMatrix([[sympy.diag(*entries) for entries in row] for row in rows]).as_explicit()
        return ImmutableMatrix([*mean, *map(self.conjugation, mean)]), ImmutableMatrix(covariance)

    def _from_start(self, function: Callable[[Rows], ImmutableMatrix], *, core: bool) -> ImmutableMatrix:
        start = self._moments[core].applyfunc(lambda x: self._stand_ins.get(x, x))
        value = function(self.motion.particular.in_variables(self.motion.rates.ring.matrix(start)))
        return value.xreplace({name: x for x, name in self._stand_ins.items()})

    def initial_covariance(self, *, core: bool) -> ImmutableMatrix:
        """Σ(0)."""
        return self._from_start(factored_matrix, core=core)

    @cached_property
    def frame(self) -> ImmutableMatrix:
        """The variables in terms of the amplitudes (a, a*)."""
        return factored_matrix(self.motion.particular.frame)

    @cached_property
    def mean(self) -> ImmutableMatrix:
        """m(t)."""
        return self.motion.mean(product(self.frame, self._mean).applyfunc(sympy.expand_mul))

    @cached_property
    def covariance(self) -> ImmutableMatrix:
        """Σ(t)."""
        return self._from_start(self.motion.covariance, core=False) if self.special else self.core_covariance

    @cached_property
    def core_covariance(self) -> ImmutableMatrix:
        """Σ(t) of the core."""
        return self._from_start(self.motion.covariance, core=True)

    @cached_property
    def positive(self) -> Positive:
        """Where that is the covariance of a function."""
        ring = self.motion.rates.ring
        return positivity(ring, self.process, self.motion.particular.in_variables(ring.matrix(self._moments[True])))

    @cached_property
    def green_positive(self) -> Positive:
        """The same for a start from a point."""
        return positivity(self.motion.rates.ring, self.process, self._point)

    @property
    def _point(self) -> Rows:
        return matrices.combination((0, self.motion.particular.frame))

    def is_function(self, positive: Positive) -> bool:
        """Whether a Gaussian on these variables exists for some parameters and times."""
        space = self.process.space
        return positive in (Positive.ALWAYS, Positive.SOMETIMES) and not (space and space.independent)

    def for_json(self, formula: _Formula) -> Expr | None:
        """`density` or `green_function` in terms that plain sympy knows, and that it evaluates in good time."""
        spell, process, motion = self.portable, self.process, self.motion
        short, meanings, size = _with_entries_named(formula, spell)
        if short is None:
            return None
        all_numbers = not parameters(process.drift, process.diffusion, process.offset)
        if size > _LONGEST_EXACT and all_numbers and motion.rates.names and not motion.has_decimals:
            short, meanings, size = _with_entries_named(formula, spell := cache(motion.rounded))
        naming.check_json_size(short, *meanings.values())
        if size > naming.LONGEST_PLAIN:
            return Abbreviated.of(short, meanings)
        return formula(lambda matrix: matrix.applyfunc(spell)) if meanings else short

    def green_function(self, spell: naming.Spelling = _in_names) -> Expr | None:
        """G(z, t | z̃), with the entries of each matrix spelled by `spell`."""
        if not self.is_function(self.green_positive):
            return None
        evolution, space = self.evolution, self.process.space
        bell = Bell(spell(self.motion.covariance(self._point)), partners(self.process))
        centre = spell(self.motion.mean(ImmutableMatrix(evolution.start_variables)))
        exponent = bell.exponent(list(ImmutableMatrix(evolution.variables) - centre))
        weight = space.weight ** len(space.modes) if space else S.One
        return bell.scaled(normalisation(self.process) / weight, [(S.One, exponent)], guarded=self._guards(spell))

    def density(self, spell: naming.Spelling = _in_names) -> Expr | None:
        """F(z, t), likewise."""
        if not self.is_function(self.positive):
            return None
        cats = {k: state.value for k, state in self.special.items() if state.kind == "cat"}
        if len(cats) > MAX_CATS:
            raise TooLarge(f"{len(cats)} modes start in a cat state, and the limit for a density is {MAX_CATS}.")
        bell, half = Bell(spell(self.core_covariance), partners(self.process)), self.process.drift.rows // 2
        moved = spell(product(self.motion.propagator, self.frame)) if self.special else self.frame
        centred, terms = ImmutableMatrix(self.evolution.variables) - spell(self.mean), []
        overlaps = {k: -2 * sympy.expand(z * self.conjugation(z)) for k, z in cats.items()}
        for signs in itertools.product([(1, 1), (-1, -1), (1, -1), (-1, 1)], repeat=len(cats)):
            w, overlap = sympy.zeros(moved.cols, 1), S.Zero
            for (k, z), (ket, bra) in zip(cats.items(), signs, strict=True):
                w[k], w[k + half] = ket * z, bra * self.conjugation(z)
                overlap += overlaps[k] * (ket - bra) ** 2 / 4
            v = list(centred - product(moved, w))
            terms.append((self._fock_factor(bell, moved, v), bell.exponent(v) + overlap))
        norm = math.prod((2 * (1 + sympy.exp(overlap)) for overlap in overlaps.values()), start=S.One)
        return bell.scaled(normalisation(self.process) / norm, terms, guarded=self._guards(spell))

    def _guards(self, spell: naming.Spelling) -> bool:
        """Whether a density is for evaluation and not for print, and so long that sympy would be slow over it."""
        long = bool(self.motion.rates.names) or naming.size(self.mean, self.core_covariance) > _LONGEST_UNGUARDED
        return long and spell is not _in_names

    def _fock_factor(self, bell: Bell, moved: ImmutableMatrix, v: list[Expr]) -> Expr:
        half, columns = moved.cols // 2, moved.T.tolist()
        quanta = {k: int(state.value) for k, state in self.special.items() if state.kind == "fock"}
        polynomial = hermite(
            quanta | {k + half: n for k, n in quanta.items()},
            lambda j: bell.form(columns[j], v),
            lambda j, k: int(abs(j - k) == half) - bell.form(columns[j], columns[k]),
        )
        return polynomial / math.prod(map(math.factorial, quanta.values()))


def _with_entries_named(formula: _Formula, spell: naming.Spelling) -> tuple[Expr | None, dict[Symbol, Expr], int]:
    """A formula with a name for each long entry of a matrix, what the names mean, and its size if written out."""
    names: dict[Expr, Symbol] = {}

    def named(entry: Expr) -> Expr:
        if naming.size(value := spell(entry)) > _LONGEST_UNNAMED and value not in names:
            names[value] = Dummy(f"entry{len(names) + 1}")
        return names.get(value, value)

    short = formula(lambda matrix: matrix.applyfunc(named))
    weights = {name: naming.size(value) for value, name in names.items()}
    size = 0 if short is None else naming.size(short, weights=weights)
    return short, {name: value for value, name in names.items()}, size


_solution = lru_cache(6)(Solution)
