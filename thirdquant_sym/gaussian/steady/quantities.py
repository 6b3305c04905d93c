"""Purity, entropies and entanglement of a Gaussian state, from its normally ordered moments. Logarithms are natural."""

import contextlib
import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import sympy
from flint.utils.flint_exceptions import DomainError
from sympy import Add, Expr, Float, Mul, Rational, S, log, pi

from thirdquant_sym.algebra.size import longer_than
from thirdquant_sym.errors import Refusal, TooLarge
from thirdquant_sym.exact import linear
from thirdquant_sym.exact.factored import Writer, factored_matrix
from thirdquant_sym.exact.inequalities import square_root
from thirdquant_sym.exact.linear import Rows
from thirdquant_sym.exact.real_form import real_form
from thirdquant_sym.exact.ring import Fraction
from thirdquant_sym.gaussian import lyapunov
from thirdquant_sym.gaussian.exact_process import Exact
from thirdquant_sym.gaussian.floating_process import Floating
from thirdquant_sym.gaussian.steady.density import in_entries

Value: TypeAlias = "Fraction | Expr"
"""A root of a polynomial: in the ring if it can be."""

_BUDGET = 30_000_000  # products of terms in one determinant
_SHORT = 30  # terms of a sum that is worth squaring

_NOT_DAMPED = "entropy-production is not defined for this model: {}. See docs/steady-state.md for where it applies."
_NOT_POSITIVE = _NOT_DAMPED.format("its equation is not completely positive")
_NO_NOISE = _NOT_DAMPED.format("a bath changes the mean of a quadrature without making Q diffuse, as pure gain does")
_NO_BALANCE = _NOT_DAMPED.format("the baths on their own break detailed balance")


class ExactQuantities:
    """Each method is the quantity of its name."""

    def __init__(self, model: Exact, write: Writer, completely_positive: bool) -> None:
        self.model, self.write, self.completely_positive = model, write, completely_positive
        self.ring, self.modes = model.ring, model.size // 2

    def purity(self) -> Expr:
        """Tr ρ² = 1/√det(2Σ_W X)."""
        return 1 / self._root_of_determinant([[2 * x for x in row] for row in self.model.moments(S.Half)])

    def wehrl_entropy(self) -> Expr:
        """−∫ Q ln(πᴺ Q) = N + ln √det(Σ_Q X)."""
        return self.modes + _log(self._root_of_determinant(self.model.moments(S.One)))

    def entropy(self) -> Expr:
        """−Tr ρ ln ρ = Σ (n + 1) ln(n + 1) − n ln n, where n + ½ are the symplectic eigenvalues."""
        normal, symmetric = self.model.moments(0), self._symplectic(self.model.moments(S.Half))
        occupations: list[Expr] = []
        for part in lyapunov.components(symmetric):
            conjugate = sorted(self.model.partners[k] for k in part)
            if part[-1] < self.modes:
                occupations += map(self._written, self._roots(self._polynomial(linear.submatrix(normal, part)), S.Zero))
            elif part <= conjugate:
                squares = self._in_squares(self._polynomial(linear.submatrix(symmetric, part)), part == conjugate)
                occupations += [self._sqrt(root) - S.Half for root in self._roots(squares, Rational(1, 4))]
        return Add(*((n + 1) * _log(n + 1) - n * _log(n) for n in occupations))

    def log_negativity(self) -> Expr:
        """max(0, −ln 2ν), where ν is the least symplectic eigenvalue once the second mode is transposed."""
        if not any(self.model.covariance[j][k] for j in (0, 1) for k in (0, 1)):
            return S.Zero  # without squeezing the state is a mixture of coherent states
        moments = self._symplectic(linear.submatrix(self.model.moments(S.Half), [0, 3, 2, 1]))
        _, b, c = self._in_squares(self._polynomial(moments), even=True)
        roots = self._quadratic(4 * b, 16 * c)  # which is the lesser may depend on the parameters, if both are rational
        values = [_log(self._sqrt(1 / x)) for x in roots] if isinstance(roots[0], Fraction) else [-_log(roots[0]) / 2]
        return sympy.Max(0, *values, evaluate=all(map(_is_short_number, values)))

    def entropy_production(self) -> Expr:
        """Π = ⟨z†A D⁻¹A z⟩_Q − tr A, for the damping A and the diffusion D that the baths give to Q."""
        if not self.completely_positive:
            raise Refusal(_NOT_POSITIVE)
        ring, drift, rates, partners = self.ring, self.model.drift, self.model.rates, self.model.partners
        signs, size = [1] * self.modes + [-1] * self.modes, range(self.model.size)
        damping = [
            [(drift[j][k] + signs[j] * signs[k] * drift[partners[k]][partners[j]]) / 2 for k in size] for j in size
        ]
        adjoint = [[damping[partners[k]][partners[j]] for k in size] for j in size]
        noise = [
            [(rates[j][k] + rates[partners[k]][partners[j]] + damping[j][k] + adjoint[j][k]) / 4 for k in size]
            for j in size
        ]
        if linear.product(damping, noise) != linear.product(noise, adjoint):
            raise Refusal(_NO_BALANCE)
        if (kernel := linear.nullspace(noise)) and any(
            map(any, linear.product(adjoint, list(zip(*kernel, strict=True))))
        ):
            raise Refusal(_NO_NOISE)
        free = {max(k for k in size if v[k] == 1 and all(u is v or not u[k] for u in kernel)) for v in kernel}
        kept = [k for k in size if k not in free]
        forces = linear.solve(linear.submatrix(noise, kept), [damping[k] for k in kept])
        form = linear.product([[row[k] for k in kept] for row in adjoint], forces)
        moments, mean = self.model.moments(S.One), self.model.mean
        pairs = [(j, k) for j in size for k in size if form[j][k]]
        fluctuations = ring.sum([*(form[j][k] * moments[k][j] for j, k in pairs), *(-damping[k][k] for k in size)])
        drive = ring.sum(form[j][k] * mean[k] * mean[partners[j]] for j, k in pairs)
        return real_form(fluctuations, self.write) + real_form(drive, self.write)

    def _symplectic(self, moments: Rows) -> Rows:
        """diag(1, −1) times the moments. Its eigenvalues are ±ν."""
        return [[x if j < self.modes else -x for x in row] for j, row in enumerate(moments)]

    def _polynomial(self, matrix: Rows) -> list[Fraction]:
        return linear.characteristic_polynomial(matrix, budget=_BUDGET)

    def _in_squares(self, coefficients: Sequence[Fraction], even: bool) -> list[Fraction]:
        """The polynomial whose roots are the squares of this one's, once each if they come in pairs ±ν."""
        if even:
            return list(coefficients[::2])
        pairs = [(j, k, x * y * (-1) ** k) for j, x in enumerate(coefficients) for k, y in enumerate(coefficients)]
        return [self.ring.sum(x for j, k, x in pairs if j + k == 2 * n) for n in range(len(coefficients))]

    def _roots(self, coefficients: list[Fraction], trivial: Rational) -> list[Value]:
        """The roots of a monic polynomial that are not `trivial`. All are real."""
        while len(coefficients) > 1:
            quotient = coefficients[:1]
            for c in coefficients[1:]:
                quotient.append(c + quotient[-1] * self.ring(trivial))
            if quotient[-1]:
                break
            coefficients = quotient[:-1]
        rest = coefficients[1:]
        if len(rest) > 3 or (len(rest) == 3 and all(map(self.ring.is_number, rest))):
            raise TooLarge(
                f"it needs the roots of a polynomial of degree {len(rest)}. Give parameters values with --set."
            )
        return [-x for x in rest] if len(rest) < 2 else self._quadratic(*rest) if len(rest) == 2 else self._cubic(*rest)

    def _quadratic(self, b: Fraction, c: Fraction) -> list[Value]:
        """The roots of z² + bz + c. The one with minus a radical comes first."""
        if len(b.numerator) > _SHORT:
            half_width = _power(self._written(b / 2) ** 2 - self._written(c), S.Half)
        else:
            discriminant = b * b / 4 - c
            with contextlib.suppress(DomainError):
                root = self.ring.fraction(discriminant.numerator.sqrt(), discriminant.denominator.sqrt())
                return [-b / 2 - root, -b / 2 + root]
            half_width = self._sqrt(discriminant)
        return [self._written(-b / 2) - half_width, self._written(-b / 2) + half_width]

    def _cubic(self, a: Fraction, b: Fraction, c: Fraction) -> list[Value]:
        """The three real roots of z³ + az² + bz + c, by Viète's trigonometric formula."""
        short = len(a.numerator) <= _SHORT
        x, y, z = (a, b, c) if short else (real_form(value, self.write) for value in (a, b, c))
        p, q = (x * x - 3 * y) / 9, (2 * x**3 - 9 * x * y + 27 * z) / 54
        middle, radius = real_form(-a / 3, self.write), self._sqrt(p)
        if not p:
            return [middle] * 3
        angle = sympy.acos(self._written(q / p) / radius, evaluate=False)
        return [middle - 2 * radius * sympy.cos((angle + 2 * pi * k) / 3, evaluate=False) for k in range(3)]

    def _root_of_determinant(self, matrix: Rows) -> Expr:
        """√det of a positive matrix, in which two conjugate blocks have the same determinant."""
        paired, rest, unexpanded = self.ring.one, self.ring.one, []
        for part in lyapunov.components(matrix):
            if part <= (conjugate := sorted(self.model.partners[k] for k in part)):
                block = linear.submatrix(matrix, part)
                try:
                    determinant = linear.determinant(block, budget=_BUDGET)
                except TooLarge:
                    long = in_entries(factored_matrix(block).tolist())
                    unexpanded.append(_power(long, S.Half) if part == conjugate else long)
                else:
                    paired, rest = (paired, rest * determinant) if part == conjugate else (paired * determinant, rest)
        return Mul(real_form(paired, self.write), self._sqrt(rest), *unexpanded)

    def _sqrt(self, value: Value) -> Expr:
        return (
            square_root(value, self.write, self.model.known) if isinstance(value, Fraction) else _power(value, S.Half)
        )

    def _written(self, value: Value) -> Expr:
        return real_form(value, self.write) if isinstance(value, Fraction) else value


class FloatingQuantities:
    """The same quantities in floating point."""

    def __init__(self, model: Floating) -> None:
        import numpy

        self.model, self.modes, self.np = model, model.size // 2, numpy
        self.signs = numpy.repeat([1, -1], self.modes)

    def purity(self) -> Expr:
        """Tr ρ²."""
        return sympy.exp(Float(-self.np.linalg.slogdet(2 * self.model.moments(0.5))[1] / 2))

    def wehrl_entropy(self) -> Expr:
        """−∫ Q ln(πᴺ Q)."""
        return Float(self.modes + self.np.linalg.slogdet(self.model.moments(1))[1] / 2)

    def entropy(self) -> Expr:
        """−Tr ρ ln ρ."""
        occupations = self._symplectic(self.model.moments(0.5)) - 0.5
        return Float(sum((n + 1) * math.log1p(n) - n * math.log(n) for n in occupations if n > 1e-14))

    def log_negativity(self) -> Expr:
        """max(0, −ln 2ν)."""
        order = [0, 3, 2, 1]
        value = -math.log(2 * self._symplectic(self.model.moments(0.5)[self.np.ix_(order, order)])[0])
        return Float(value) if value > 1e-14 else S.Zero

    def entropy_production(self) -> Expr:
        """⟨z†A D⁻¹A z⟩_Q − tr A."""
        np, model = self.np, self.model
        if not model.has_positive_rates:
            raise Refusal(_NOT_POSITIVE)
        drift, rates = np.array(model.drift), np.array(model.rates)
        damping = (drift + np.outer(self.signs, self.signs) * drift.conj().T) / 2
        adjoint = damping.conj().T
        noise = (rates + rates[np.ix_(model.partners, model.partners)].T + damping + adjoint) / 4
        error = 1e-9 * abs(damping).max()
        if abs(damping @ noise - noise @ adjoint).max() > error * abs(noise).max():
            raise Refusal(_NO_BALANCE)
        forces = np.linalg.pinv(noise, 1e-14, hermitian=True) @ damping
        if abs(noise @ forces - damping).max() > error:
            raise Refusal(_NO_NOISE)
        second = model.moments(1) + model.mean @ model.mean.conj().T
        return Float(np.trace(adjoint @ forces @ second - damping).real)

    def _symplectic(self, moments: Any) -> Any:
        """The symplectic eigenvalues, in rising order."""
        lower = self.np.linalg.cholesky(moments)
        return self.np.linalg.eigvalsh(lower.conj().T * self.signs @ lower)[self.modes :]


def _log(value: Expr) -> Expr:
    """sympy takes long to find that it can do nothing with a long argument."""
    return log(value, evaluate=_is_short_number(value) or isinstance(value, sympy.exp))


def _power(value: Expr, exponent: Rational) -> Expr:
    return sympy.Pow(value, exponent, evaluate=_is_short_number(value))


def _is_short_number(value: Expr) -> bool:
    return not longer_than(300, value) and not value.free_symbols
