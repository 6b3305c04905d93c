"""Purity, entropies and entanglement of a Gaussian state in closed form. Logarithms are natural."""

import contextlib
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TypeAlias

import sympy
from flint.utils.flint_exceptions import DomainError
from sympy import Add, Expr, Mul, Rational, S, log, pi

from thirdquant_sym.algebra.size import longer_than
from thirdquant_sym.errors import Refusal, TooLarge
from thirdquant_sym.exact import linear, matrices
from thirdquant_sym.exact.determinants import determinant
from thirdquant_sym.exact.factored import factored_matrix
from thirdquant_sym.exact.inequalities import known_sign, modulus, square_root
from thirdquant_sym.exact.linear import Rows
from thirdquant_sym.exact.real_form import real_form
from thirdquant_sym.exact.ring import Fraction
from thirdquant_sym.exact.signs import FALSE, Condition, conditions_of, reduced
from thirdquant_sym.exact.tidy import tidied
from thirdquant_sym.gaussian.normal import with_shares
from thirdquant_sym.gaussian.steady.density import COFACTOR_ROWS
from thirdquant_sym.gaussian.steady.moments import ExactMoments
from thirdquant_sym.gaussian.steady.reasons import (
    Flaw,
    NoClosedForm,
    NoEntropyProduction,
    NoSuchQuantity,
    NotForThisModel,
)

NAMES = ("purity", "entropy", "wehrl-entropy", "entropy-production", "log-negativity")

Value: TypeAlias = "Fraction | Expr"
"""A root of a polynomial: in the ring if it can be."""

_DETERMINANT_PRODUCTS = 30_000_000  # products of terms in one determinant
_SHORT_TERMS = 30  # of a sum that is worth squaring, or asking for its sign
_EVALUATED_NODES = 300  # of a number that sympy may work on


Parts = tuple[tuple[int, ...], tuple[int, ...]]
"""The positions of the modes in each of two parts, whose entanglement is asked for."""

TWO_MODES: Parts = ((0,), (1,))


class _HighDegree(Exception):
    """A polynomial of this degree has no roots in closed form."""

    def __init__(self, degree: int) -> None:
        self.degree = degree


def checked_name(name: str, modes: int | None, has_parts: bool = False) -> str:
    """One of `NAMES`, if a model of so many modes has that quantity. A classical process has None."""
    spelled = str(name).replace("_", "-")
    if spelled not in NAMES:
        raise Refusal(NoSuchQuantity(name, NAMES))
    if modes is None or (spelled == "log-negativity" and modes != 2 and not has_parts):
        raise Refusal(NotForThisModel(spelled, modes))
    return spelled


def exact_quantity(moments: ExactMoments, name: str, parts: Parts = TWO_MODES) -> Expr:
    """The quantity of this name, as a formula that holds wherever a state attracts.

    Raises:
        TooLarge: it has no short closed form.
    """
    with _refusing(name):
        return tidied(getattr(_Quantities(moments, parts), name.replace("-", "_"))())


def symplectic_eigenvalues(moments: ExactMoments) -> list[Expr]:
    """Those of the Wigner covariance that are not always ½, each as often as it occurs. Each is an occupation plus ½.

    Raises:
        TooLarge: they have no short closed form.
    """
    with _refusing("entropy"):
        return [tidied(value) for value, _, _ in _Quantities(moments).normal_modes()]


def entropy_of(above: Expr, below: Expr) -> Expr:
    """That of one normal mode, whose symplectic eigenvalue is ½ less than `above` and ½ more than `below`."""
    return Mul(above, _log(above)) - Mul(below, _log(below))


@contextlib.contextmanager
def _refusing(name: str) -> Iterator[None]:
    try:
        yield
    except _HighDegree as error:
        raise TooLarge(NoClosedForm(name, error.degree)) from None
    except TooLarge:
        raise TooLarge(NoClosedForm(name, None)) from None


class _Quantities:
    """Each public method is the quantity of its name."""

    def __init__(self, moments: ExactMoments, parts: Parts = TWO_MODES) -> None:
        self.parts = parts
        self.moments, self.model, self.write = moments, moments.model, moments.writer(nested=True)
        self.ring, self.modes = self.model.ring, self.model.size // 2

    @cached_property
    def _given(self) -> list[Condition]:
        """What holds wherever a state attracts: the drift is stable, and no occupation is negative."""
        known, normal = self.model.known, self.model.moments(0)
        occupations = [normal[k][k] for k in range(self.modes) if len(normal[k][k].numerator) <= _SHORT_TERMS]
        found = [c for n in occupations for c in conditions_of(2 * n + 1, self.write)]
        found += [c for n in occupations for c in conditions_of(n, self.write, strict=False)]
        found = reduced(found, self.write, known)
        return known if found == [FALSE] else [*known, *found]

    def purity(self) -> Expr:
        """Tr ρ² = 1/√det(2Σ_W X)."""
        paired, under_root, long = self._determinant([[2 * x for x in row] for row in self.model.moments(S.Half)])
        return self._written(1 / paired) * self._sqrt(1 / under_root) / long

    def wehrl_entropy(self) -> Expr:
        """−∫ Q ln(πᴺ Q) = N + ln √det(Σ_Q X)."""
        paired, under_root, long = self._determinant(self.model.moments(S.One))
        return self.modes + _log_of_root(Mul(self._written(paired), self._sqrt(under_root), long))

    def entropy(self) -> Expr:
        """−Tr ρ ln ρ = Σ (n + 1) ln(n + 1) − n ln n, over the occupations n of the normal modes."""
        return Add(*(entropy_of(above, below) for _, above, below in self.normal_modes()))

    def normal_modes(self) -> list[tuple[Expr, Expr, Expr]]:
        """The symplectic eigenvalue n + ½, then n + 1 and n, for each normal mode that is not always empty."""
        normal, symplectic = self.model.moments(0), self._symplectic(self.model.moments(S.Half))
        occupations: list[Value] = []
        for block, share in with_shares(map(tuple, linear.components(symplectic)), self.model.partners):
            if block[-1] < self.modes:  # without squeezing, the n are the eigenvalues of ⟨aⱼ†aₖ⟩
                occupations += self._roots(self._polynomial(linear.submatrix(normal, block)), S.Zero)
            else:
                squares = self._in_squares(self._polynomial(linear.submatrix(symplectic, block)), even=share != 1)
                occupations += [self._sqrt(root) - S.Half for root in self._roots(squares, Rational(1, 4))]
        return [(self._written(n + S.Half), self._written(n + 1), self._written(n)) for n in occupations]

    def log_negativity(self) -> Expr:
        """Σ max(0, −ln 2ν), over the symplectic eigenvalues ν once the second of the `parts` is transposed.

        For two modes the (2ν)² are the roots of z² + bz + c, and the greater is at least 1. So they are entangled where
        1 + b + c < 0, which is Simon's criterion. The maximum is left out where that sign is known.
        """
        first, second = self.parts
        if not any(self.model.covariance[j][k] for j in (*first, *second) for k in (*first, *second)):
            return S.Zero  # without squeezing the state is a mixture of coherent states
        order = [*first, *(k + self.modes for k in second), *(k + self.modes for k in first), *second]
        transposed = self._symplectic(linear.submatrix(self.model.moments(S.Half), order))
        polynomial = self._in_squares(self._polynomial(transposed), even=True)
        if len(order) > 4:
            squares = map(self._written, self._roots(polynomial, Rational(1, 4)))
            return Add(*(sympy.Max(0, -sympy.log(4 * square) / 2, evaluate=False) for square in squares))
        _, linear_term, constant = polynomial
        b, c = 4 * linear_term, 16 * constant
        separability = self._sign(1 + b + c) if len(c.numerator) <= _SHORT_TERMS**2 else None
        if separability == 1:
            return S.Zero
        value = self._minus_log_of_lesser_root(b, c)
        return value if separability == -1 else sympy.Max(0, value, evaluate=_is_short_number(value))

    def _minus_log_of_lesser_root(self, b: Fraction, c: Fraction) -> Expr:
        """−½ ln z for the lesser root of z² + bz + c.

        With u = 1/√z and v the same of the other root, it is ln((u + v)/2 + |u − v|/2). Where uv = 1/√c is rational,
        so are the squares of u ± v, and no root stands within another.
        """
        if len(b.numerator) <= _SHORT_TERMS and (product := self._rational_root(1 / c)) is not None:
            total, difference = -b / c + 2 * product, -b / c - 2 * product
            if (u_plus_v := self._rational_root(total)) is None:
                return _log((self._sqrt(total) + self._sqrt(difference)) / 2)
            if (u_minus_v := self._rational_root(difference)) is not None:
                return _log(self._written((u_plus_v + u_minus_v) / 2))
            if (root := _exact_root(difference)) is not None:
                ratio = self._written((u_plus_v + root) / (u_plus_v - root))
                if isinstance(ratio, sympy.exp):  # u and v are √(uv) times e to the ± half of its exponent
                    return modulus(ratio.exp / 2) + _log_of_root(self._sqrt(product))
            return _log(self._written(u_plus_v / 2) * (1 + self._sqrt(difference / total)))
        first, second = self._quadratic(b, c)
        if not isinstance(first, Fraction) or not isinstance(second, Fraction):
            return -_log(self._written(first)) / 2
        if sign := self._sign(second - first):
            return _log(self._written(1 / (first if sign > 0 else second))) / 2
        return -_log(self._written(-b / 2) - self._sqrt(b * b / 4 - c)) / 2

    def _rational_root(self, value: Fraction) -> Fraction | None:
        """√value, if it is in the ring and its sign is known."""
        root = _exact_root(value)
        sign = None if root is None else self._sign(root)
        return root * sign if root is not None and sign else None

    def _sign(self, value: Fraction) -> int | None:
        return known_sign(value, self.write, self._given)

    def entropy_production(self) -> Expr:
        """Π = ⟨z†A†D⁻¹Az⟩_Q − tr A, for the damping A and the diffusion D that the baths give to Q."""
        if not self.moments.may_be_completely_positive:
            raise Refusal(NoEntropyProduction(Flaw.NOT_COMPLETELY_POSITIVE))
        damping, diffusion = self._baths()
        if linear.product(damping, diffusion) != linear.product(diffusion, self._adjoint(damping)):
            raise Refusal(NoEntropyProduction(Flaw.NO_DETAILED_BALANCE))
        weights, indices = self._weights(damping, diffusion), range(self.model.size)
        moments, mean, partners = self.model.moments(S.One), self.model.mean, self.model.partners
        pairs = [(j, k) for j in indices for k in indices if weights[j][k]]
        trace = self.ring.sum(damping[k][k] for k in indices)
        fluctuations = self.ring.sum(weights[j][k] * moments[k][j] for j, k in pairs) - trace
        drive = self.ring.sum(weights[j][k] * mean[k] * mean[partners[j]] for j, k in pairs)
        return self._written(fluctuations) + self._written(drive)

    def _baths(self) -> tuple[Rows, Rows]:
        """A = (β + Zβ†Z)/2 with Z = diag(1, −1), and D as a Hermitian matrix."""
        half, quarter = self.ring.one / 2, self.ring.one / 4
        drift, rates, partners = self.model.drift, self.model.rates, self.model.partners
        turned = self._symplectic(matrices.transposed(self._symplectic(matrices.transposed(self._adjoint(drift)))))
        damping = matrices.combination((half, drift), (half, turned))
        mirrored = [[rates[k][j] for k in partners] for j in partners]
        parts = (rates, mirrored, damping, self._adjoint(damping))
        return damping, matrices.combination(*((quarter, part) for part in parts))

    def _weights(self, damping: Rows, diffusion: Rows) -> Rows:
        """A†D⁻¹A. Directions in which nothing diffuses are left out, and must not be damped."""
        adjoint, kernel = self._adjoint(damping), linear.nullspace(diffusion)
        if kernel and not matrices.vanishes(linear.product(adjoint, matrices.transposed(kernel))):
            raise Refusal(NoEntropyProduction(Flaw.NO_DIFFUSION))
        indices = range(len(damping))
        free = {max(k for k in indices if v[k] == 1 and all(u is v or not u[k] for u in kernel)) for v in kernel}
        kept = [k for k in indices if k not in free]
        forces = linear.solve(linear.submatrix(diffusion, kept), [damping[k] for k in kept])
        return linear.product([[row[k] for k in kept] for row in adjoint], forces)

    def _adjoint(self, matrix: Rows) -> Rows:
        """M†, for a matrix whose conjugate comes from exchanging each a with its a†, as that of β does."""
        partners = self.model.partners
        return [[matrix[k][j] for k in partners] for j in partners]

    def _symplectic(self, moments: Rows) -> Rows:
        """diag(1, −1) times the moments. Its eigenvalues are ±ν."""
        return [[x if 2 * j < len(moments) else -x for x in row] for j, row in enumerate(moments)]

    def _polynomial(self, matrix: Rows) -> list[Fraction]:
        return linear.characteristic_polynomial(matrix, budget=_DETERMINANT_PRODUCTS)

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
        lower = coefficients[1:]
        if len(lower) < 2:
            return [-x for x in lower]
        if len(lower) == 2:
            return self._quadratic(*lower)
        if len(lower) > 3 or all(map(self.ring.is_number, lower)):
            raise _HighDegree(len(lower))
        return self._cubic(*lower)

    def _quadratic(self, b: Fraction, c: Fraction) -> list[Value]:
        """The roots of z² + bz + c. The one with minus a radical comes first."""
        if len(b.numerator) > _SHORT_TERMS:
            half_width = _power(self._written(b / 2) ** 2 - self._written(c), S.Half)
        elif (root := _exact_root(b * b / 4 - c)) is not None:
            return [-b / 2 - root, -b / 2 + root]
        else:
            half_width = self._sqrt(b * b / 4 - c)
        return [self._written(-b / 2) - half_width, self._written(-b / 2) + half_width]

    def _cubic(self, a: Fraction, b: Fraction, c: Fraction) -> list[Value]:
        """The three real roots of z³ + az² + bz + c, by Viète's trigonometric formula."""
        x, y, z = (a, b, c) if len(a.numerator) <= _SHORT_TERMS else map(self._written, (a, b, c))
        p, q = (x * x - 3 * y) / 9, (2 * x**3 - 9 * x * y + 27 * z) / 54
        middle, radius = self._written(-a / 3), self._sqrt(p)
        if not p:
            return [middle] * 3
        angle = sympy.acos(self._written(q / p) / radius, evaluate=False)
        return [middle - 2 * radius * sympy.cos((angle + 2 * pi * k) / 3, evaluate=False) for k in range(3)]

    def _determinant(self, matrix: Rows) -> tuple[Fraction, Fraction, Expr]:
        """The p, u and l of √det M = p √u l, for a positive matrix.

        Two conjugate blocks have the same determinant, which goes into p. Into l goes what is too long to multiply out.
        """
        paired, under_root, unexpanded = self.ring.one, self.ring.one, []
        for indices, share in with_shares(map(tuple, linear.components(matrix)), self.model.partners):
            block = linear.submatrix(matrix, indices)
            try:
                value = linear.determinant(block, budget=_DETERMINANT_PRODUCTS)
            except TooLarge:
                long = determinant(factored_matrix(block).tolist(), COFACTOR_ROWS)
                unexpanded.append(long if share == 1 else _power(long, share))
                continue
            if share == 1:
                paired *= value
            else:
                under_root *= value
        return paired, under_root, Mul(*unexpanded)

    def _sqrt(self, value: Value) -> Expr:
        return square_root(value, self.write, self._given) if isinstance(value, Fraction) else _power(value, S.Half)

    def _written(self, value: Value) -> Expr:
        return real_form(value, self.write) if isinstance(value, Fraction) else value


def _exact_root(value: Fraction) -> Fraction | None:
    """Either root of a fraction that is a square."""
    with contextlib.suppress(DomainError):
        return value.ring.fraction(value.numerator.sqrt(), value.denominator.sqrt())
    return None


def _log(value: Expr) -> Expr:
    """sympy takes long to find that it can do nothing with a long argument."""
    return log(value, evaluate=_is_short_number(value) or isinstance(value, sympy.exp))


def _log_of_root(value: Expr) -> Expr:
    """ln x for a positive x, with ½ ln y for ln √y and −ln y for ln(1/y)."""
    if value.is_Pow and value.exp in (S.Half, -S.Half, -1) and not value.is_number:
        return value.exp * _log(value.base)
    return _log(value)


def _power(value: Expr, exponent: Rational) -> Expr:
    return sympy.Pow(value, exponent, evaluate=_is_short_number(value))


def _is_short_number(value: Expr) -> bool:
    return not longer_than(_EVALUATED_NODES, value) and not value.free_symbols
