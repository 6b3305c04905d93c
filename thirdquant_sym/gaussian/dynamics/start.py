"""The first and second moments of an initial state."""

from collections.abc import Sequence

import sympy
from sympy import Dummy, Expr, ImmutableMatrix

from thirdquant_sym.algebra.scalars import Conjugation, assemble, expansion
from thirdquant_sym.algebra.size import longer_than, size
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.gaussian.dynamics.ground import GroundState
from thirdquant_sym.gaussian.dynamics.states import Gaussian, State

_LONGEST_REWRITTEN = 40  # nodes of a coefficient in sinh r that is also tried in powers of eʳ


class Start:
    """The normally ordered moments of a₁…a_N, a₁†…a_N†, or those of a classical process's variables.

    The *core* is the state with the vacuum in place of each Fock or cat state.

    Attributes:
        special: those states, by the position of their mode.
        ground: the joint state of the modes that start in `ground`, if any do.
        mean: the same for the state and for its core.
        outline, core_outline: their covariances in terms of `stand_ins`.
        stand_ins: symbols that keep sinh r and the like whole in exact arithmetic, and what they stand for.
    """

    def __init__(
        self,
        initial: Sequence[State] | Gaussian,
        conjugation: Conjugation,
        modes: Sequence[str] = (),
        hamiltonian: Polynomial | None = None,
    ) -> None:
        self.initial, self.conjugation = initial, conjugation
        self.special: dict[int, State] = {}
        self.ground: GroundState | None = None
        self.stand_ins: dict[Expr, Expr] = {}
        if isinstance(initial, Gaussian):
            self.mean, self.outline, self.core_outline = initial.mean, initial.covariance, initial.covariance
            return
        self.special = {k: state for k, state in enumerate(initial) if not state.is_gaussian}
        self._in_ground = [k for k, state in enumerate(initial) if state.kind == "ground"]
        if self._in_ground and hamiltonian is not None:
            self.ground = GroundState(hamiltonian, [modes[k] for k in self._in_ground], conjugation)
        self.mean, covariance = self._moments(initial)
        _, core = self._moments([State("vacuum") if k in self.special else s for k, s in enumerate(initial)])
        names = {function: Dummy(real=True) for function in covariance.atoms(sympy.sinh, sympy.tanh)}
        self.outline, self.core_outline = covariance.xreplace(names), core.xreplace(names)
        self.stand_ins = {name: function for function, name in names.items()}
        if self.ground:
            self.stand_ins |= self.ground.stand_ins

    @property
    def covariance(self) -> ImmutableMatrix:
        """That of the state."""
        return self.outline.xreplace(self.stand_ins)

    @property
    def core_covariance(self) -> ImmutableMatrix:
        """That of the core."""
        return self.core_outline.xreplace(self.stand_ins)

    def written_out(self, value: Expr) -> Expr:
        """A coefficient without the stand-ins, and with e^{−2r} where that is shorter than sinh r and sinh 2r."""
        whole = value.xreplace(self.stand_ins)
        if whole is value or longer_than(_LONGEST_REWRITTEN, whole) or len(sines := whole.atoms(sympy.sinh)) < 2:
            return whole
        exponentials = {sine: (sympy.exp(sine.args[0]) - sympy.exp(-sine.args[0])) / 2 for sine in sines}
        return min(whole, assemble(expansion(whole.xreplace(exponentials))), key=size)

    def _moments(self, states: Sequence[State]) -> tuple[ImmutableMatrix, ImmutableMatrix]:
        count = len(states)
        mean, covariance = sympy.zeros(2 * count, 1), sympy.zeros(2 * count)
        for k, state in enumerate(states):
            amplitude, square, number = state.moments(self.conjugation)
            mean[k], mean[k + count] = amplitude, self.conjugation(amplitude)
            covariance[k, k], covariance[k + count, k + count] = square, self.conjugation(square)
            covariance[k, k + count] = covariance[k + count, k] = number
        if self.ground:
            places = [*self._in_ground, *(k + count for k in self._in_ground)]
            for m, j in enumerate(places):
                mean[j] = self.ground.mean[m]
                for n, k in enumerate(places):
                    covariance[j, k] = self.ground.covariance[m, n]
        return ImmutableMatrix(mean), ImmutableMatrix(covariance)
