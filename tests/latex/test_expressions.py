"""Scalars in options, and the operators of `expect`."""

import pytest
from sympy import I, Rational, Symbol, conjugate, cosh, exp, pi, sinh, sqrt

from tests.latex.spellings import a, ad, b, bd, closed, g, kappa, reading
from thirdquant_sym.algebra.symbols import from_expr
from thirdquant_sym.errors import UnreadableInput
from thirdquant_sym.latex.read import read_operator, read_scalar

tau, t, r = (Symbol(name, real=True) for name in ("tau", "t", "r"))
z = Symbol("z", complex=True)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.3", Rational(3, 10)),
        ("1e-3", Rational(1, 1000)),
        (r"3\times10^{-2}", Rational(3, 100)),
        ("70/100+45i/100", Rational(7, 10) + 9 * I / 20),
        ("1+2j", 1 + 2 * I),
        (r"\kappa/4", kappa / 4),
        ("2*pi*kappa**2/sqrt(2)", sqrt(2) * pi * kappa**2),
        ("exp(I*pi/3)", exp(I * pi / 3)),
        (r"\cosh^2r+\sinh 2r", cosh(r) ** 2 + sinh(2 * r)),
        (r"\sqrt{g^2\kappa}", g * sqrt(kappa)),
        ("nbar+conjugate(z)", Symbol("nbar", real=True) + conjugate(z)),
        ("|z|^2+z", z * conjugate(z) + z),
    ],
)
def test_scalars(text, value):
    assert read_scalar(text) == value


def test_known_symbols_are_found_in_any_spelling():
    known = [Symbol(r"\bar{n}_{\mathrm{th}}", positive=True), Symbol("gain")]
    assert read_scalar(r"\overline n_\text{th}", known) == read_scalar("nbar_th", known) == known[0]
    assert read_scalar("gain/2", known) == read_scalar(r"\mathrm{gain}/2", known) == known[1] / 2
    assert read_scalar("z", complex=True) == z


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (r"a a^\dagger", ad * a + 1),
        (r"\hat n_b+\kappa", bd * b + kappa),
        ("x_a^2", (a + ad) ** 2 / 2),
        ("a†b + h.c.", ad * b + bd * a),
    ],
)
def test_operators(text, value):
    assert read_operator(text, ["a", "b"], [kappa]) == [(1, [(None, from_expr(value))])]


def test_correlations_keep_their_order():
    lower, raised = from_expr(a), from_expr(ad)
    assert read_operator(r"a^\dagger(0) a^\dagger(\tau) a(\tau) a(0)", ["a"]) == [
        (1, [(0, raised), (tau, from_expr(ad * a)), (0, lower)])
    ]
    assert read_operator(r"[a(t+\tau),a(t)^\dagger]/2", ["a"]) == [
        (Rational(1, 2), [(t + tau, lower), (t, raised)]),
        (Rational(-1, 2), [(t, raised), (t + tau, lower)]),
    ]


def test_the_models_macros_definitions_and_values_apply():
    model = reading(rf"\def\N{{a^\dagger a}} ${closed('H')}$ $H=g\N+\kappa(b+b^\dagger)$ $Y=ib$", values=["g=2"])
    found = read_operator(r"H+\N+Y", model.modes, [kappa], model)
    assert found == [(1, [(None, from_expr(3 * ad * a + kappa * (b + bd) + I * b))])]


@pytest.mark.parametrize("text", ["b", r"b^\dagger a", "N", r"a^\dagger(\tau)a", ""])
def test_refused_operators(text):
    with pytest.raises(UnreadableInput):
        read_operator(text, ["a"])
