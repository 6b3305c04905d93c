"""What a claim is compared with: the derived equation, in the author's own variables."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from sympy import Expr, ImmutableMatrix, S

from thirdquant_sym.algebra.names import latex_name
from thirdquant_sym.algebra.phase_space import PhaseSpace
from thirdquant_sym.algebra.weyl import Polynomial, Substitution, Word
from thirdquant_sym.errors import NoSteadyState
from thirdquant_sym.gaussian.process import Process, process_of
from thirdquant_sym.manuscript.calculus import Pairs
from thirdquant_sym.manuscript.scalings import Scaling
from thirdquant_sym.manuscript.variables import Pair
from thirdquant_sym.model.model import Model
from thirdquant_sym.phase_space.basis import Basis
from thirdquant_sym.phase_space.differential import D_U, D_V, DIFFERENTIAL, U, V
from thirdquant_sym.results.steady_state import SteadyState


@dataclass(frozen=True)
class Gaussian:
    """A mean and a covariance in the author's variables, with the process whose steady state they are."""

    process: Process
    mean: ImmutableMatrix
    covariance: ImmutableMatrix


@dataclass(frozen=True)
class Target:
    """A model in one representation, with a pair of variables and their scaling for each mode.

    Attributes:
        scalings: a mode that has none has the variables of the basis itself.
    """

    model: Model
    basis: Basis
    characteristic: bool
    pairs: Mapping[str, Pair]
    scalings: Mapping[str, Scaling]

    @property
    def symbols(self) -> Pairs:
        """The variables as they are computed with."""
        return {mode: pair.symbols for mode, pair in self.pairs.items()}

    @property
    def column(self) -> list[Expr]:
        """The same in the order of the results."""
        return [self.pairs[mode].symbols[k] for k in (0, 1) for mode in self.model.modes]

    @property
    def real(self) -> bool:
        """Whether the variables are quadratures."""
        return any(pair.real for pair in self.pairs.values())

    @property
    def space(self) -> PhaseSpace:
        """The variables as they are printed."""
        shown = tuple(self.pairs[mode].shown[k] for k in (0, 1) for mode in self.model.modes)
        independent = any(pair.is_independent for pair in self.pairs.values())
        return PhaseSpace(self.basis.name, "", self.model.modes, shown, real=self.real, independent=independent)

    def change(self, mode: str) -> ImmutableMatrix:
        """The matrix that takes the author's variables of a mode to those of the basis."""
        if mode not in self.scalings:
            return ImmutableMatrix.eye(2)
        scale = 1 / (self.basis.fourier_factor * self.basis.scale) if self.characteristic else self.basis.scale
        return self.scalings[mode].matrix(self.pairs[mode]) * scale

    @property
    def changes(self) -> list[ImmutableMatrix]:
        """The same for every mode."""
        return [self.change(mode) for mode in self.model.modes]

    @property
    def scaled(self) -> str:
        """The scalings in words."""
        items = self.scalings.items()
        return " and ".join(s.described(self.pairs[mode], latex_name(mode), self.characteristic) for mode, s in items)

    def substituted(self, values: Mapping[Expr, Expr]) -> "Target":
        """With values for some parameters."""
        if not values:
            return self
        liouvillian = self.model.liouvillian.map_scalars(lambda unit: unit.xreplace(values))
        scalings = {
            mode: replace(scaling, first=scaling.first.xreplace(values), second=scaling.second.xreplace(values))
            for mode, scaling in self.scalings.items()
        }
        return replace(self, model=replace(self.model, liouvillian=liouvillian, jumps=()), scalings=scalings)

    @cached_property
    def gaussian(self) -> Gaussian | None:
        """The steady state of a quadratic model, if one attracts and the claim is about a density."""
        if self.characteristic or not self.model.is_ornstein_uhlenbeck:
            return None
        try:
            state = _steady_state(self.model, self.basis)
        except NoSteadyState:
            return None
        count, inverses = len(self.pairs), [change.inv() for change in self.changes]
        back = ImmutableMatrix(
            2 * count, 2 * count, lambda j, k: inverses[j % count][j // count, k // count] * int(j % count == k % count)
        )
        process = replace(state.process, variables=self.space.variables, space=self.space)
        if not self.scalings:
            return Gaussian(process, state.mean, state.covariance)
        return Gaussian(process, back * state.mean, back * state.covariance * back.T)

    @cached_property
    def operator(self) -> Polynomial:
        """The right side of the equation of motion."""
        table = self.basis.to_characteristic if self.characteristic else self.basis.to_distribution
        operator = table(self.model.liouvillian)
        if not self.scalings:
            return operator
        changes = {mode: _substitution(self.change(mode)) for mode in self.model.modes}
        return DIFFERENTIAL.sum(_changed(word, c, changes) for word, c in operator.coefficients.items())

    @cached_property
    def truncated(self) -> Polynomial:
        """The same up to second derivatives. For a characteristic function, up to second powers of its variables."""
        first = 2 * self.characteristic
        kept = (t for t in self.operator.terms if sum(n[first] + n[first + 1] for _, n in t[0]) <= 2)
        return Polynomial(DIFFERENTIAL, kept)


def _steady_state(model: Model, basis: Basis) -> SteadyState:
    return SteadyState(process_of(model, "has no Gaussian steady state", basis, basis.convention or "standard"))


def _substitution(matrix: ImmutableMatrix) -> Substitution:
    a, b, c, d = matrix
    inverse = 1 / (a * d - b * c).expand()
    return Substitution(((D_U * d - D_V * c) * inverse, (D_V * a - D_U * b) * inverse, U * a + V * b, U * c + V * d))


def _changed(word: Word, coefficient: Expr, changes: Mapping[str, Substitution]) -> Polynomial:
    product = DIFFERENTIAL.scalar(coefficient)
    for factor in word:
        product *= changes[factor[0]](DIFFERENTIAL.polynomial({(factor,): S.One}))
    return product
