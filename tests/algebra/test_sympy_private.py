"""Each private call gives what sympy's public way gives, and no other file makes one."""

import re
from pathlib import Path

import mpmath
import numpy as np
import pytest
from sympy import Add, Float, I, ImmutableMatrix, Integer, Mul, Symbol, symbols

from thirdquant_sym.algebra import sympy_private

x, y = symbols("x y")


def test_a_sum_as_given():
    assert sympy_private.sum_as_given((3 + x + 2 * y).args) == 3 + x + 2 * y
    assert sympy_private.sum_as_given([x]) == x


def test_a_product_as_given():
    product = sympy_private.product_as_given((Integer(2), x, y**2))
    assert (product, hash(product), product.is_commutative) == (2 * x * y**2, hash(2 * x * y**2), True)


def test_a_matrix_of_rows():
    matrix = sympy_private.matrix_of_rows((2, 3), {1: {0: x, 2: Integer(4)}})
    assert matrix == ImmutableMatrix([[0, 0, 0], [x, 0, 4]])
    assert (matrix * matrix.T)[1, 1] == x**2 + 16


@pytest.mark.parametrize("value", [0.1, -2.5, 3.0, -1024.0, 1e300, 5e-324, float("inf")])
def test_a_float(value):
    found = sympy_private.from_float(value)
    assert (found, hash(found), float(found)) == (Float(value, precision=53), hash(Float(value, precision=53)), value)


@pytest.mark.parametrize("value", [0j, 0.3 + 0j, -0.7j, 0.1 - 2j])
def test_a_complex_number(value):
    assert sympy_private.from_complex(value) == (value.real or 0) + I * (value.imag or 0)


def test_to_and_from_mpmath():
    mp = mpmath.mp.clone()
    mp.dps = 50
    third = sympy_private.from_mpmath(mp.mpc(0, 1) / 3, mp.prec) / I
    assert abs(3 * third - 1) < 1e-49
    assert sympy_private.to_mpmath(third, mp) == mp.mpf(1) / 3


def test_many_complex_numbers():
    values = np.array([0, 0.3, -0.7j, 0.1 - 2j, 1024, 0.3 + 1e-300j])
    assert sympy_private.from_complexes(values) == [(z.real or 0) + I * (z.imag or 0) for z in values.tolist()]


def test_a_bare_sum_and_product():
    assert sympy_private.bare(Add, (x + y).args) - y == x
    assert sympy_private.bare(Mul, (x * y).args) / y == x


def test_an_uncached_symbol():
    first, second = (sympy_private.uncached_symbol(Symbol, "x") for _ in range(2))
    assert first == second == x and first is not second


def test_no_other_file_makes_such_a_call():
    private = re.compile(r"\._(from_args|fromrep|from_mpmath|mpf_|rep|args|mhash)\b|__xnew__")
    files = Path(sympy_private.__file__).parents[1].rglob("*.py")
    assert [path.name for path in files if private.search(path.read_text("utf-8"))] == ["sympy_private.py"]
