import numpy as np
import pytest
import sympy
from sympy import Abs, I, Matrix, Rational, conjugate, cos, cosh, coth, exp, log, pi, re, sin, sinh, sqrt, symbols

from tests.gaussian.quadratic_models import at
from thirdquant_sym.exact import linear
from thirdquant_sym.exact.factored import Writer, factored, factored_matrix
from thirdquant_sym.exact.real_form import real_form
from thirdquant_sym.exact.ring import Ring

g, k, n, r, theta, w = symbols("g k n r theta w", real=True)
c, d = symbols("c d", complex=True)
POINT = {g: 0.3, k: 0.7, n: 1.3, r: -0.4, theta: 0.9, w: -1.7, c: 0.2 + 0.5j, d: 0.4 - 0.1j}


@pytest.mark.parametrize(
    "expr",
    [
        g * cosh(r) ** 2 + k * sinh(r) ** 2,
        exp(I * theta) * (g + k) * sinh(2 * r),
        sqrt(g * k) ** 3 + g * k,
        c / (2 * I * w + g - k),
        1 / (1 + sqrt(2) + I) + sqrt(6) * g,
        sqrt(g / (1 + k)) + 1 / sqrt(n + 1),
        Abs(c) * re(c) + Abs(w) * conjugate(c),
        coth(w / (2 * k)) + 1 / (exp(w / k) - 1),
        exp(I * pi / 3) * g + exp(I * pi / 5),
        exp(I * theta / 1000) + exp(I * theta) * exp(c),
        I * c * conjugate(d) * exp(-I * theta) + c * conjugate(c) * g,
        1 / (g + cos(theta)) + sin(theta) / (c * conjugate(c) + 1),
        log(g) * pi + sqrt(1 + sqrt(n + 2)),
        (c + d) * conjugate(c + d) / (c + I * g),
    ],
    ids=str,
)
def test_a_scalar_its_conjugate_and_its_parts_keep_their_values(expr):
    value, expected = Ring(expr)(expr), at(expr, POINT)
    for write in Writer(value.ring), Writer(value.ring, nested=True):
        assert at(write(value), POINT) == pytest.approx(expected)
        assert at(write(value.conjugate()), POINT) == pytest.approx(expected.conjugate())
        parts = [real_form(part, write) for part in value.real_imag()]
        assert [at(part, POINT) for part in parts] == pytest.approx([expected.real, expected.imag])


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (cosh(r) ** 2 - sinh(r) ** 2, 1),
        ((cosh(r) - sinh(r)) ** 2, exp(-2 * r)),
        (sin(theta) * cos(theta), sin(2 * theta) / 2),
        ((sqrt(g) - sqrt(k)) * (sqrt(g) + sqrt(k)), g - k),
        (sqrt(n) * sqrt(n + 1) * sqrt(n**2 + n), n**2 + n),
        (sqrt(3 + 2 * sqrt(2)), 1 + sqrt(2)),
        (Abs(c) ** 2, c * conjugate(c)),
    ],
    ids=str,
)
def test_relations_are_known(left, right):
    ring = Ring(left, sympy.S(right), g)
    assert ring(left) == ring(right)
    assert ring(left) != ring(right) + ring(g) / 10**40


def test_a_modulus_is_not_taken_for_its_argument():
    ring = Ring(Abs(w), w)
    assert ring(Abs(w)) != ring(w)


def test_factors_are_the_ones_a_person_would_write():
    for expr in (g - k) * sqrt(g) * sqrt(k), sinh(2 * r) * g, cosh(r) ** 2, g + 2 * k * cos(theta), (n + 1) ** 2 / g:
        assert factored(Ring(expr, exp(r), exp(I * theta))(expr)) == expr


def test_factors_with_many_digits():
    expr = (g + 10**30 * k) * (g + (10**30 + 1) * k) / 7
    assert factored(Ring(expr)(expr)) == expr


def test_long_sums_are_built_just_as_sympy_builds_them():
    expr = sympy.expand((g - 2 * k + I * c - conjugate(c) + sqrt(n) - 1) ** 4 + w + 7)
    assert factored(Ring(expr)(expr)) == expr


def test_so_are_those_with_phases_and_exponentials():
    x, angle, size = sympy.symbols("x angle size", real=True)
    expr = sympy.expand((1 + x + sympy.exp(sympy.I * angle) + 2 * sympy.I * sympy.exp(size)) ** 3)
    ring = Ring(expr)
    assert Writer(ring).polynomial(ring(expr).numerator) == expr


def test_solutions_determinants_and_characteristic_polynomials():
    matrix = Matrix([[g + I * w, c, 0, 1], [conjugate(c), k, sqrt(g), 0], [1 / n, 1, exp(I * theta), 2], [0, k, 1, 0]])
    rows, numbers = Ring(matrix).matrix(matrix), at(matrix, POINT)
    assert np.allclose(at(factored_matrix(linear.inverse(rows)), POINT), np.linalg.inv(numbers))
    assert np.isclose(at(factored(linear.determinant(rows)), POINT), np.linalg.det(numbers))
    assert np.allclose([at(factored(x), POINT) for x in linear.characteristic_polynomial(rows)], np.poly(numbers))


@pytest.mark.parametrize(
    "matrix",
    [
        Matrix([[1, I], [I, -1]]),
        Matrix([[sqrt(n + 1), n + 1], [1, sqrt(n + 1)]]),
        Matrix([[sqrt(2), 2, 0], [1, sqrt(2), 0], [g, k, Rational(1, 3)]]),
    ],
)
def test_a_matrix_that_is_singular_only_by_a_relation_is_singular(matrix):
    rows = Ring(matrix).matrix(matrix)
    with pytest.raises(linear.Singular):
        linear.inverse(rows)
    (vector,) = linear.nullspace(rows)
    numbers = at(factored_matrix([[x] for x in vector]), POINT)
    assert abs(numbers).max() > 0.01
    assert np.allclose(at(matrix, POINT) @ numbers, 0)


def test_one_writer_serves_sums_of_rising_degree():
    rng, parts = np.random.default_rng(0), [g, k, I * w, c, conjugate(c), exp(r), 1]
    ring = Ring(g, k, w, c, *(exp(m * r) for m in range(1, 5)))
    write = Writer(ring)
    for power in 1, 2, 4, 3:
        expr = sympy.expand(sum(int(rng.integers(-2, 3)) * x for x in parts) ** power + g**9 - k + w + g * k - 1)
        assert write.polynomial(ring(expr).numerator) == expr


def test_the_shortcuts_for_long_fractions():
    """A sum that is linear in one parameter is factored by a common divisor, and a number cancels only numbers."""
    ring = Ring(g, k, n, r, w)
    long, short = ring(g + k + r + 1) ** 13 * ring(n) + ring(w), ring(g - 2 * k)
    value = long * short**2 * ring(g) / ring(6 * w + 6)
    assert len(long.numerator) > 500
    assert sorted((len(f), m) for f, m in Writer(ring).factors(value)[1]) == [(1, 1), (2, -1), (2, 2), (561, 1)]
    changed = (value * ring(Rational(-3, 5)) + ring(Rational(1, 10))) * (1 + ring.i)
    assert at(factored(changed), POINT) == pytest.approx((0.1 - 0.6 * at(factored(value), POINT)) * (1 + 1j))
    assert changed.denominator == ring(10 * w + 10).numerator
