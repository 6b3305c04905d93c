"""The roots of a polynomial that has no short closed form: values that evaluate, and their spelling in JSON."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import flint
import sympy
from flint import acb, acb_mat, arb
from mpmath.libmp import prec_to_dps
from sympy import Expr, Float, I, Rational, S, sqrt

DIGITS = 30
"""Of a root in JSON, when every coefficient is a number."""

_TILT = 2.0**-30  # roots are sorted by Re z + tilt × Im z, so that rounding cannot swap a conjugate pair


class Root(sympy.Function):
    """`Root(k, c₁, …, cₙ)` is root number k of zⁿ + c₁zⁿ⁻¹ + … + cₙ, from 1, by real and then by imaginary part.

    Unlike `sympy.CRootOf` it takes symbolic and complex coefficients. `evalf` and `sympy.lambdify` evaluate it.
    """

    is_commutative = True

    def _eval_evalf(self, prec: int) -> Expr | None:
        roots = _numerical_roots(self.args[1:], 40 * (prec_to_dps(prec) // 40 + 1)) if self.is_number else None
        return roots[int(self.args[0]) - 1]._eval_evalf(prec) if roots else None

    @staticmethod
    def _imp_(index: int, *coefficients: Any) -> Any:
        """The same root in numpy, for arrays of coefficients."""
        import numpy as np

        row = np.stack(np.broadcast_arrays(*(np.asarray(c, dtype=complex) for c in coefficients)), axis=-1)
        companion = np.zeros((*row.shape, len(coefficients)), dtype=complex) + np.eye(len(coefficients), k=-1)
        companion[..., 0, :] = -row
        roots = np.linalg.eigvals(companion)
        order = np.argsort(roots.real + _TILT * roots.imag, axis=-1)
        return np.take_along_axis(roots, order, axis=-1)[..., round(np.real(index)) - 1][()]

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        z = sympy.Symbol("z")
        polynomial = sympy.Add(*(c * z**n for n, c in enumerate(reversed((1, *self.args[1:])))))
        root = rf"\operatorname{{root}}_{{{self.args[0]}}}\left({printer._print(polynomial)}\right)"
        return root if exp is None else f"{root}^{{{exp}}}"


@lru_cache(256)
def _numerical_roots(coefficients: tuple[Expr, ...], digits: int) -> list[Expr] | None:
    """The eigenvalues of the companion matrix, with digits to spare for roots that lie close together."""
    size = len(coefficients)
    working = 4 * digits + 2 * size
    values = [c.evalf(working).as_real_imag() for c in coefficients]
    if not all(part.is_Number and part.is_finite for value in values for part in value):
        return None
    with flint.ctx.workdps(working):
        first = [-acb(arb(str(x)), arb(str(y))).mid() for x, y in values]
        companion = acb_mat([first, *([int(j == k) for k in range(size)] for j in range(size - 1))])
        roots = sorted(companion.eig(algorithm="approx"), key=lambda z: (z.real + _TILT * z.imag).mid())
        noise = max(abs(z).mid() for z in roots) * arb(10) ** (-2 * digits)

        def decimal(x: arb) -> Expr:
            return Float(x.mid().str(digits, radius=False), digits) if abs(x) > noise else S.Zero

        return [decimal(z.real) + I * decimal(z.imag) for z in roots]


def portable_roots(coefficients: Sequence[Expr]) -> list[Expr] | None:
    """All roots of zⁿ + c₁zⁿ⁻¹ + … + cₙ in terms that plain sympy knows: decimals, or else radicals up to degree 4."""
    if all(c.is_number for c in coefficients):
        return [Root(k + 1, *coefficients).evalf(DIGITS) for k in range(len(coefficients))]
    if len(coefficients) == 3:
        return _cardano(*coefficients)
    return _ferrari(*coefficients) if len(coefficients) == 4 else None


def _cardano(a: Expr, b: Expr, c: Expr) -> list[Expr]:
    """The roots of z³ + az² + bz + c. Any branch of each radical gives the same three."""
    p, q = a**2 - 3 * b, 2 * a**3 - 9 * a * b + 27 * c
    u = _cube_root(p, q)
    turns = (S.One, (I * sqrt(3) - 1) / 2, (-I * sqrt(3) - 1) / 2)
    return [-(a + turns[k] * u + turns[-k] * p / u) / 3 for k in range(3)]


def _ferrari(a: Expr, b: Expr, c: Expr, d: Expr) -> list[Expr]:
    """The roots of z⁴ + az³ + bz² + cz + d.

    The resolvent's root m = −p × ratio is the one with Re ratio ≥ ⅔. It does not vanish where the polynomial turns
    biquadratic, as that of optomechanics does on a sideband. The last square root has its cut off the real axis, where
    rounding could give it different signs in two of the roots.
    """
    p, q = b - 3 * a**2 / 8, c - a * b / 2 + a**3 / 8
    scale = S.One if p.expand() == 0 else -p
    delta = (b**2 - 3 * a * c + 12 * d) / scale**2
    u = _cube_root(delta, (2 * b**3 - 9 * a * b * c + 27 * a**2 * d + 27 * c**2 - 72 * b * d) / scale**3)
    ratio = (u + delta / u + (0 if scale is S.One else 2)) / 3
    first = sqrt(scale) * sqrt(ratio)
    second = {s: (2 + I) * sqrt((-scale * ratio - 2 * p - 2 * s * q / first) / (3 + 4 * I)) for s in (-1, 1)}
    return [-a / 4 + (s * first + t * second[s]) / 2 for s in (-1, 1) for t in (-1, 1)]


def _cube_root(p: Expr, q: Expr) -> Expr:
    """A u with u³ + p³/u³ = q. The square root is taken along q, so that u does not vanish with p."""
    cube = sqrt(-(p**3)) if q == 0 else q * (1 + sqrt(1 - 4 * p**3 / q**2)) / 2
    return sympy.Pow(cube, Rational(1, 3))
