"""What a model says of a formula in averages: exactly, in mean-field theory, and to first order about the mean.

A formula is a sympy scalar in the symbols of `algebra.averages` and in one δα for each mode.
"""

from dataclasses import dataclass
from functools import cached_property

import sympy
from sympy import Abs, Add, Expr, I, Mul, Symbol, conjugate

from thirdquant_sym.algebra.averages import average, moment, moments_in
from thirdquant_sym.algebra.liouvillian import adjoint_word
from thirdquant_sym.algebra.scalars import Conjugation
from thirdquant_sym.model.lindblad_form import operator_of
from thirdquant_sym.model.model import Model
from thirdquant_sym.moments.hierarchy import Hierarchy
from thirdquant_sym.results.fokker_planck import FokkerPlanck

_DELTA = "δ⟨⟩"  # opens the name of a fluctuation


def amplitude(mode: str, dagger: bool = False) -> Expr:
    """⟨a⟩, or ⟨a†⟩."""
    return moment(((mode, (1, 0) if dagger else (0, 1)),))


def fluctuation(mode: str, dagger: bool = False) -> Symbol:
    """δa, or δa†."""
    return Symbol(f"{_DELTA}{'†' if dagger else ' '}{mode}", complex=True)


def fluctuations_in(formula: Expr) -> dict[Symbol, tuple[str, bool]]:
    """Each with its mode, and whether it has a dagger."""
    own = (s for s in formula.free_symbols if s.name.startswith(_DELTA))
    return {s: (s.name[len(_DELTA) + 1 :], s.name[len(_DELTA)] == "†") for s in own}


def dynamic_symbols(formula: Expr) -> set[Symbol]:
    """Its averages and fluctuations."""
    return {*moments_in(formula), *fluctuations_in(formula)}


def holomorphic(formula: Expr) -> Expr:
    """The formula with ⟨A⟩* as ⟨A†⟩, and so with no modulus, real or imaginary part of an average."""
    star = Conjugation()
    parts = {
        Abs: lambda z: sympy.sqrt(z * star(z)),
        sympy.re: lambda z: (z + star(z)) / 2,
        sympy.im: lambda z: (z - star(z)) / (2 * I),
    }
    formula = formula.replace(lambda e: e.func in parts and not e.args[0].is_real, lambda e: parts[e.func](*e.args))
    adjoints = {conjugate(s): moment(adjoint_word(word)) for s, word in moments_in(formula).items()}
    adjoints |= {conjugate(s): fluctuation(mode, not dagger) for s, (mode, dagger) in fluctuations_in(formula).items()}
    return formula.xreplace(adjoints)


def adjoint(formula: Expr) -> Expr:
    """Its complex conjugate."""
    return holomorphic(Conjugation()(formula))


def factorised(formula: Expr) -> Expr:
    """With each normally ordered average as the product of its amplitudes."""
    products = {
        s: Mul(*(amplitude(mode, True) ** m * amplitude(mode) ** n for mode, (m, n) in word))
        for s, word in moments_in(formula).items()
    }
    return formula.xreplace(products)


def varied(formula: Expr) -> Expr:
    """δ of a formula: its change to first order in the amplitudes."""
    classical = factorised(formula)
    firsts = moments_in(classical).items()
    return Add(*(classical.diff(s) * fluctuation(mode, bool(powers[0])) for s, ((mode, powers),) in firsts))


@dataclass(frozen=True)
class Dynamics:
    """The rates under one model. `step` names what was done to it, as the end of a verdict."""

    model: Model
    step: str = ""

    @cached_property
    def _hierarchy(self) -> Hierarchy:
        return Hierarchy(self.model.liouvillian, self.model.modes, hermitian=False)

    def rate(self, formula: Expr) -> Expr:
        """The exact d/dt of a formula in averages."""
        rates = {s: average(self._hierarchy.rate(operator_of(word))) for s, word in moments_in(formula).items()}
        return Add(*(formula.diff(s) * rate for s, rate in rates.items()))

    def classical_rate(self, formula: Expr) -> Expr:
        """The same in mean-field theory, with the fluctuations moving to first order."""
        own = {s: varied(self.rate(amplitude(*site))) for s, site in fluctuations_in(formula).items()}
        return factorised(self.rate(factorised(formula))) + Add(*(formula.diff(s) * rate for s, rate in own.items()))

    def damping(self, mode: str) -> Expr:
        """The rate at which the energy of a mode decays, by the part of its drift that is linear."""
        rates = (self.rate(z).diff(z) for z in (amplitude(mode), amplitude(mode, True)))
        return sympy.expand(-Add(*rates))

    def in_phase_space(self, rep: str) -> tuple[list[Expr], sympy.Matrix, sympy.Matrix]:
        """The amplitudes, and in them the velocity and the diffusion of a representation."""
        equation = FokkerPlanck.of(self.model, rep)
        amplitudes = [amplitude(mode, dagger) for dagger in (False, True) for mode in self.model.modes]
        named = dict(zip(equation.variables, amplitudes, strict=True))
        return amplitudes, equation.velocity.xreplace(named), equation.diffusion.xreplace(named)
