"""A printed steady state against the derived Gaussian, or else against the stationary equation."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice

import sympy
from sympy import Abs, Add, Expr, I, ImmutableMatrix, Mul, S, exp, pi, sqrt

from thirdquant_sym.algebra.scalars import depends_on_time, is_zero, parameters
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.errors import Refusal
from thirdquant_sym.gaussian.normal import gaussian_at
from thirdquant_sym.gaussian.steady.density import Density
from thirdquant_sym.manuscript import calculus
from thirdquant_sym.manuscript.covariance import Delta, means
from thirdquant_sym.manuscript.differences import term_by_term
from thirdquant_sym.manuscript.points import Det, Number, Point, cancels, is_close, mp, samples, value_at
from thirdquant_sym.manuscript.target import Target
from thirdquant_sym.manuscript.verdicts import Claim, Difference
from thirdquant_sym.phase_space.differential import derivatives_last
from thirdquant_sym.typeset.operators import variables_first_sum
from thirdquant_sym.typeset.render import formula, inline
from thirdquant_sym.typeset.snippets import longer_than

_POINTS = 4  # of the parameters, and again of the variables at each
_LONGEST = 1500  # nodes of a formula that is printed as the correction
_FACTORS = [i * n * p for n in (1, 2, 4, 8, sqrt(2)) for p in (1, pi, pi**2, sqrt(pi), 1 / pi) for i in (S.One, I)]


@dataclass(frozen=True)
class Stationary:
    """F = formula in the steady state, as it was printed.

    Attributes:
        function: the LaTeX of the left side.
        normalised: it is claimed with its normalisation, and not only up to a factor.
        over_amplitudes: it is a density over d²α, although it is written in quadratures.
    """

    formula: Expr
    function: str
    normalised: bool
    over_amplitudes: bool = False

    @property
    def scalars(self) -> tuple[Expr, ...]:
        """All symbols in it, but for the means that are left to be derived."""
        return tuple(p for p in parameters(self.formula) if not p.name.startswith("⟨"))

    def substituted(self, values: dict[Expr, Expr]) -> "Stationary":
        """With values for some parameters."""
        return replace(self, formula=self.formula.xreplace(values))

    def fits(self, target: Target, truncated: bool = False) -> tuple[str, ...] | None:
        """None if it is not the steady state; otherwise what is left to say."""
        if any(map(depends_on_time, [*target.model.parameters, *self.scalars])):
            raise Refusal("it depends on time, or the model does.")
        if self.formula.has(Delta):
            return () if self._is_point(target) else None
        if target.gaussian is None:
            return self._solves(target, truncated)
        factors = self._factors(target)
        if factors is None or (self.normalised and not all(is_close(factor, 1) for factor in factors)):
            return None
        unprinted = len(self.scalars) < len(parameters(self.formula)) and any(target.gaussian.mean)
        notes = ["It is claimed, and holds, up to its normalisation."] * (not self.normalised)
        return (*notes, *["Means that its section does not print are taken as derived."] * unprinted)

    def _is_point(self, target: Target) -> bool:
        """Whether it is a δ in each variable, at the mean of a state without variance."""
        deltas = [factor.args[0] for factor in Mul.make_args(self.formula) if isinstance(factor, Delta)]
        count, state = len(target.pairs), target.gaussian
        slopes = [[calculus.differentiated(x, z) for z in target.column[: len(deltas)]] for x in deltas]
        rest = self.formula / Mul(*map(Delta, deltas))
        if state is None or len(deltas) != count * (1 + target.real) or not rest.is_number:
            raise Refusal("a delta function is read only as one δ(α − α₀) for each mode of a quadratic model.")
        at_mean = dict(zip(target.column, state.mean, strict=True))
        weight = rest / Abs(ImmutableMatrix(slopes).det()) ** (2 - target.real) - self._measure(target)
        conditions = [*state.covariance, *(x.xreplace(at_mean) for x in deltas), weight if self.normalised else S.Zero]
        return all(map(is_zero, conditions))

    def _parameters(self, target: Target) -> list[Expr]:
        variables = {symbol for z in target.column for symbol in z.free_symbols}
        found = parameters(*self.scalars, *target.operator.units, *target.model.parameters, *target.changes)
        return [p for p in found if p not in variables]

    def _factors(self, target: Target) -> list[Number] | None:
        """The ratio of printed to derived at some values of the parameters; None if that depends on the variables."""
        assert target.gaussian
        factors = []
        for point, is_definite in self._steady_points(target):
            mean, covariance = (
                _numbers(matrix, point) for matrix in (target.gaussian.mean, target.gaussian.covariance)
            )
            if not is_definite and cancels([mp.det(covariance), -1, 1]):
                return None
            point = {**point, **dict(zip(means(target.symbols), mean, strict=True))}
            ratios = [
                value_at(self.formula, at) / self._gaussian(target, at, mean, covariance)
                for at in _places(target, point)
            ]
            if not ratios[0] or not all(is_close(ratio, ratios[0]) for ratio in ratios):
                return None
            factors.append(ratios[0] if is_definite or not is_close(ratios[0] ** 2, 1) else 1)
        return factors

    def _steady_points(self, target: Target) -> list[tuple[Point, bool]]:
        """Values at which the state attracts and is a probability density; failing that, at which it attracts."""
        import numpy as np

        state, symbols = target.gaussian, self._parameters(target)
        assert state
        definite, stable = list[Point](), list[Point]()
        for point in chain(samples(symbols, 200), samples(symbols, 200, signed=True)):
            if np.linalg.eigvals(np.array(_numbers(state.process.drift, point).tolist(), complex)).real.min() > 1e-9:
                covariance = np.array(_numbers(state.covariance, point).tolist(), complex)
                covariance = covariance if target.real else np.roll(covariance, len(covariance) // 2, 1)
                (definite if np.linalg.eigvalsh(covariance).min() > 1e-9 else stable).append(point)
            if len(definite) == _POINTS or (len(stable) > 60 and not definite) or not symbols:
                break
        if not definite and not stable:
            raise Refusal("no values of the parameters were found at which a steady state attracts.")
        return [(point, bool(definite)) for point in definite or stable[:_POINTS]]

    def _measure(self, target: Target) -> Expr:
        """The integral of the distribution over its variables."""
        weight = target.basis.weight ** len(target.pairs)
        areas = (Abs(target.change(mode).det()) / 2 for mode in target.pairs)
        return weight / Mul(*areas) if self.over_amplitudes else weight

    def _gaussian(self, target: Target, at: Point, mean: Number, covariance: Number) -> Number:
        """The normalised Gaussian."""
        v = mp.matrix([value_at(z, at) for z in target.column]) - mean
        return value_at(self._measure(target), at) * gaussian_at(v, covariance, mp, real=target.real)

    def _is_stationary(self, target: Target, truncated: bool) -> bool:
        if len(self.scalars) < len(parameters(self.formula)) or self.formula.has(Det):
            raise Refusal("it is written as a Gaussian of a mean and a covariance, and the model has none.")
        operator = derivatives_last(target.truncated if truncated else target.operator)
        terms = calculus.applied(operator, target.symbols, self.formula)
        points = (at for point in samples(self._parameters(target), _POINTS) for at in _places(target, point))
        return self.formula != 0 and all(cancels([value_at(term, at) for term in terms]) for at in points)

    def _is_normalised(self, target: Target) -> bool | None:
        """Told by χ(0) = 1, or by the integral of a Gaussian. None for any other function."""
        if not self.normalised:
            return True
        slopes = [calculus.differentiated(self.formula, z) / self.formula for z in target.column]
        curvature = ImmutableMatrix([[-calculus.differentiated(g, z) for z in target.column] for g in slopes])
        for point in samples(self._parameters(target), _POINTS):
            at, other = islice(_places(target, point), 2)
            if target.characteristic:
                origin = {**at, **{symbol: 0 for z in target.column for symbol in z.free_symbols}}
                found, expected = value_at(self.formula, origin), 1
            else:
                inverse = _numbers(curvature, at)
                if not cancels([mp.norm(inverse - _numbers(curvature, other)), 1, -1]) or cancels(
                    [mp.det(inverse), 1, -1]
                ):
                    return None
                here, slope = (_numbers(ImmutableMatrix(column), at) for column in (target.column, slopes))
                found, expected = (
                    value_at(self.formula, at),
                    self._gaussian(target, at, here + inverse**-1 * slope, inverse**-1),
                )
            if not is_close(found, expected):
                return False
        return True

    def _solves(self, target: Target, truncated: bool) -> tuple[str, ...] | None:
        if not self._is_stationary(target, truncated) or (is_normalised := self._is_normalised(target)) is False:
            return None
        if is_normalised is None:
            raise Refusal(r"it solves the stationary equation, but its normalisation was not checked. Write \propto.")
        unchecked = "; its normalisation was not checked" * (not self.normalised)
        return (f"It solves the stationary equation, which may have other solutions{unchecked}.",)

    def explained(self, claim: Claim, target: Target, truncated: bool) -> Claim:
        """The claim with its differences and its correction."""
        if target.gaussian is None:
            is_stationary = self._is_stationary(target, truncated)
            cause = "Its normalisation is wrong." if is_stationary else "It does not solve the stationary equation."
            return replace(claim, remarks=(cause, *claim.remarks))
        factors, derived = None if self.formula.has(Delta) else self._factors(target), self._derived(target)
        if factors is not None:
            known = (
                c
                for f in _FACTORS
                for c in (f, 1 / f, -f, -1 / f)
                if all(is_close(x, value_at(c, {})) for x in factors)
            )
            factor = next((f"the factor {inline(c)}" for c in known), "a factor that depends on the parameters")
            claim = replace(claim, remarks=(f"Only its normalisation is wrong, by {factor}.", *claim.remarks))
        elif derived is not None:
            claim = replace(claim, differences=self._exponents(target, derived))
        if factors is None and not claim.differences:
            claim = replace(claim, remarks=("It is not the derived Gaussian, which `steady` prints.", *claim.remarks))
        if derived is None:
            return claim
        return replace(claim, corrected=f"{self.function} = {formula(derived)}")

    def _derived(self, target: Target) -> Expr | None:
        """The steady state in the author's variables, if it is a function and short enough to print."""
        state = target.gaussian
        assert state
        if longer_than(_LONGEST, *state.covariance, *state.mean) or not self._steady_points(target)[0][1]:
            return None
        density = Density(state.process, state.mean, state.covariance).closed()
        density = density * self._measure(target) if self._measure(target) != 1 else density
        return None if longer_than(_LONGEST, density) else density

    def _exponents(self, target: Target, derived: Expr) -> tuple[Difference, ...]:
        own = dict(zip(target.space.variables, target.column, strict=True))

        def spell(word: Polynomial) -> str:
            return formula(variables_first_sum(word, target.space)) + r"\text{ in the exponent}"

        with contextlib.suppress(Refusal):
            sides = [_exponent(density, target) for density in (self.formula, derived.xreplace(own))]
            found = term_by_term(sides[0], sides[1], target.model.modes, spell)
            return tuple(replace(d, printed=_tidy(d.printed), derived=_tidy(d.derived)) for d in found)
        return ()


def _exponent(density: Expr, target: Target) -> Polynomial:
    """The exponent of a constant times an exponential, less its constant term."""
    factors = Mul.make_args(density)
    calculus.as_polynomial(1 / Mul(*(f for f in factors if not isinstance(f, exp))), target.symbols)
    exponent = derivatives_last(
        calculus.as_polynomial(Add(*(f.exp for f in factors if isinstance(f, exp))), target.symbols)
    )
    return Polynomial(exponent.algebra, (term for term in exponent.terms if term[0]))


def _tidy(expr: Expr) -> Expr:
    return expr if longer_than(80, expr) else sympy.factor(expr)


def _numbers(matrix: ImmutableMatrix, point: Point) -> Number:
    known: dict[Expr, Number] = {}
    return mp.matrix([[value_at(x, point, known) for x in row] for row in matrix.tolist()])


def _places(target: Target, point: Point) -> Iterator[Point]:
    """The point with values for the variables too."""
    symbols: Sequence[Expr] = parameters(*target.column)
    return ({**point, **place} for place in islice(samples(symbols, 2 * _POINTS, signed=True), _POINTS, None))
