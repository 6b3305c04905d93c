"""The exact steady state of a Kerr mode with one- and two-photon drives and losses, from its complex-P equation.

That equation is ∂ₜP = −∂_α[AP] + ∂²_α[DP] + (α ↔ α⁺). Where the potential conditions hold, it has a solution without a
current. For D = d(α² − g) and A = 2α⁺D + d(cα − ε) it is P ∝ e^{2αα⁺} p(α) p*(α⁺), with (Dp)′ = d(cα − ε)p. Integrating
by parts gives a recurrence for Fₖ = ∮ αᵏ p dα, and then ⟨a†ᵐaⁿ⟩ ∝ Σₖ 2ᵏ/k! F*ₘ₊ₖ Fₙ₊ₖ.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto

from sympy import Add, Expr, Ge, Gt, Matrix, Mul, Ne, Rational, S, exp, hyper, pi, rf, sqrt

from thirdquant_sym.algebra.scalars import Conjugation, depends_on_time, is_zero, parameters
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.errors import NoSingleState, NotQuadratic, Reason, TooLarge
from thirdquant_sym.exact.factored import factored
from thirdquant_sym.exact.recurrent_sum import RecurrentSum
from thirdquant_sym.exact.ring import Ring
from thirdquant_sym.model.model import DependsOnTime, Model, NonlinearTerm
from thirdquant_sym.phase_space.project import basis_of, project
from thirdquant_sym.phase_space.transport import Transport

_LACKS = "has no Gaussian steady state"
_DIGITS = 20  # of a series that is summed


class Obstacle(Enum):
    """Why the steady state of a nonlinear model is not given."""

    SEVERAL_MODES = auto()
    HIGHER_DERIVATIVES = auto()
    SINGULAR_DIFFUSION = auto()
    CURL = auto()  # of the force D⁻¹(A − ∂D)
    CROSS_DIFFUSION = auto()  # gives it one
    OTHER_TERMS = auto()
    NEGATIVE_LOSS = auto()
    NO_LOSS = auto()
    PARITY = auto()


@dataclass(frozen=True)
class NoPotential(Reason):
    """The model has a nonlinear `term`, and no potential solution that is known."""

    term: NonlinearTerm
    obstacle: Obstacle


@dataclass(frozen=True)
class SeriesTooLong(Reason):
    """The state has too many quanta for its series to be summed."""


@dataclass(frozen=True)
class Potential:
    """The constants c, ε and g of the top of this module.

    Attributes:
        losses: the rates of D[a] and of D[a²].
    """

    c: Expr
    epsilon: Expr
    g: Expr
    losses: tuple[Expr, Expr]
    conjugation: Conjugation

    @property
    def is_closed(self) -> bool:
        """Whether its moments are ratios of hypergeometric functions, as they are with only one kind of drive."""
        return self.c != 0 and 0 in (self.epsilon, self.g)

    @property
    def conditions(self) -> list[Expr]:
        """The relations, on the parameters that are left, under which this is the only steady state."""
        one, two = self.losses
        relations = [Gt(one, 0), Ge(two, 0)] if one != 0 else [Gt(two, 0), Ne(self.epsilon, 0)]
        return [relation for relation in relations if relation is not S.true]

    def weight(self, m: int, n: int) -> Expr:
        """Σₖ 2ᵏ/k! F*ₘ₊ₖ Fₙ₊ₖ, which is ⟨a†ᵐaⁿ⟩ before it is normalised."""
        c, epsilon, g, star = self.c, self.epsilon, self.g, self.conjugation
        if not self.is_closed:
            series = RecurrentSum(m, n, c, epsilon, g, star(c), star(epsilon), star(g))
            value = series if parameters(series) else series.evalf(_DIGITS)
            if value is S.NaN:
                raise TooLarge(SeriesTooLong())
            return value
        if g == 0:
            first = star(epsilon) ** m * epsilon**n / (rf(star(c), m) * rf(c, n))
            return first * _hyper([], [c + n, star(c) + m], 2 * epsilon * star(epsilon))
        if (m - n) % 2:
            return S.Zero
        odd, half, h = n % 2, S.Half, (c + 1) / 2
        j, k = (m + odd) // 2, (n + odd) // 2
        first = 2**odd * _even_moment(star(c), star(g), j) * _even_moment(c, g, k)
        return first * _hyper([j + half, k + half], [odd + half, h + k, star(h) + j], g * star(g))

    def mean(self, operator: Polynomial) -> Expr:
        """The steady value of an operator."""
        powers = {word: word[0][1] for word in operator.coefficients if word}
        total = Add(*(operator.coefficients[word] * self.weight(*powers[word]) for word in powers))
        return operator.coefficients.get((), S.Zero) + total / self.weight(0, 0)

    def value_of(self, formula: Expr, operators: Mapping[Expr, Polynomial]) -> Expr:
        """The value of a formula in symbols, each of which is the average of an operator."""
        return formula.xreplace({symbol: self.mean(operator) for symbol, operator in operators.items()})

    def wigner(self, alpha: Expr, conjugate: Expr) -> Expr | None:
        """W = (2/π) e^{−2|α|²} |f(2α*)|²/N with f(z) = Σ Fₖ zᵏ/k!, if f has a closed form."""
        if self.c == 0:
            return None
        star = self.conjugation
        mirror = replace(self, c=star(self.c), epsilon=star(self.epsilon), g=star(self.g))
        square = self.generating(2 * conjugate) * mirror.generating(2 * alpha)
        return 2 * exp(-2 * alpha * conjugate) * square / (pi * self.weight(0, 0))

    def generating(self, z: Expr) -> Expr:
        """That f, which solves z f″ + c f′ = (ε + gz) f with f(0) = 1. It is the same for either sign of √g."""
        c, epsilon, g = self.c, self.epsilon, self.g
        if g == 0:
            return _hyper([], [c], epsilon * z)
        if epsilon == 0:
            return hyper([], [(c + 1) / 2], g * z**2 / 4)
        return exp(sqrt(g) * z) * hyper([c / 2 - epsilon / (2 * sqrt(g))], [c], -2 * sqrt(g) * z)


def _even_moment(c: Expr, g: Expr, j: int) -> Expr:
    """F₂ⱼ, where ε = 0."""
    return Mul(*(k * g / (c + k) for k in range(1, 2 * j, 2)))


def _hyper(above: Iterable[Expr], below: Iterable[Expr], argument: Expr) -> Expr:
    return S.One if argument == 0 else hyper(list(above), list(below), argument)


def potential_of(model: Model) -> Potential:
    """The potential solution of a model that is not quadratic.

    Raises:
        NotQuadratic: there is none; the reason names the condition that fails.
        NoSingleState: the steady state is not unique.
    """
    if varying := [p for p in model.parameters if depends_on_time(p)]:
        raise NotQuadratic(DependsOnTime(varying[0], "has no steady state that is known"))
    if len(model.modes) > 1:
        raise _refusal(model, Obstacle.SEVERAL_MODES)
    equation = Transport(*project(model, basis_of(model, "positive-P")))
    if any(term.order > 2 for term in equation.terms):
        raise _refusal(model, Obstacle.HIGHER_DERIVATIVES)
    if obstacle := _failed_condition(equation, model.conjugation):
        raise _refusal(model, obstacle)
    return _constants(model, equation)


def _refusal(model: Model, obstacle: Obstacle) -> NotQuadratic:
    return NotQuadratic(NoPotential(model.nonlinearity(_LACKS), obstacle))


def _failed_condition(equation: Transport, conjugation: Conjugation) -> Obstacle | None:
    """A state without a current has ∂ ln P = D⁻¹(A − ∂D), so that force must be free of curl."""
    z, diffusion = equation.space.variables, equation.diffusion
    determinant = diffusion[0, 0] * diffusion[1, 1] - diffusion[0, 1] ** 2
    if is_zero(determinant, conjugation):
        return Obstacle.SINGULAR_DIFFUSION
    divergence = Matrix([diffusion[j, 0].diff(z[0]) + diffusion[j, 1].diff(z[1]) for j in (0, 1)])
    adjugate = Matrix([[diffusion[1, 1], -diffusion[0, 1]], [-diffusion[0, 1], diffusion[0, 0]]])
    first, second = adjugate * (equation.velocity - divergence)  # the force, times the determinant
    curl = (first.diff(z[1]) - second.diff(z[0])) * determinant
    curl -= first * determinant.diff(z[1]) - second * determinant.diff(z[0])
    if is_zero(curl, conjugation):
        return None
    return Obstacle.CURL if diffusion[0, 1] == 0 else Obstacle.CROSS_DIFFUSION


def _constants(model: Model, equation: Transport) -> Potential:
    """c, ε and g, if the drift and the diffusion have the form at the top of this module."""
    (alpha, plus), star = equation.space.variables, model.conjugation
    origin = {alpha: S.Zero, plus: S.Zero}
    velocity, diffusion = equation.velocity[0], equation.diffusion[0, 0]
    d, d0 = diffusion.diff(alpha, 2).xreplace(origin) * Rational(1, 2), diffusion.xreplace(origin)
    slope, push = velocity.diff(alpha).xreplace(origin), velocity.xreplace(origin)
    misfits = diffusion - d * alpha**2 - d0, velocity - 2 * plus * diffusion - slope * alpha - push
    if d == 0 or equation.diffusion[0, 1] != 0 or not all(is_zero(misfit, star) for misfit in misfits):
        raise _refusal(model, Obstacle.OTHER_TERMS)
    ring = Ring(d, d0, slope, push, conjugation=star)
    one, two = (factored(-ring(x) - ring(x).conjugate()) for x in (slope, d))
    if any(rate.is_negative for rate in (one, two)):
        raise NoSingleState(NoPotential(model.nonlinearity(_LACKS), Obstacle.NEGATIVE_LOSS))
    if one == 0 and (two == 0 or push == 0):
        raise NoSingleState(NoPotential(model.nonlinearity(_LACKS), Obstacle.PARITY if two != 0 else Obstacle.NO_LOSS))
    c, epsilon, g = (_quotient(x, d, ring) for x in (slope, -push, -d0))
    return Potential(c, epsilon, g, (one, two), star)


def _quotient(above: Expr, below: Expr, ring: Ring) -> Expr:
    quotient = ring(above) / ring(below)
    return factored(quotient.rationalized() if ring.is_number(quotient) else quotient)
