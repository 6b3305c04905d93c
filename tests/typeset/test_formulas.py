import json
import random
import re

import pytest
import sympy
from sympy import Function, I, Rational, Symbol, conjugate, cosh, exp, pi, sqrt, symbols

from tests import zoo
from tests.zoo import c, down, g, gamma, kappa, nbar, omega, up
from thirdquant_sym.algebra.scalars import Conjugation, parameters
from thirdquant_sym.latex.read import read_scalar
from thirdquant_sym.typeset import prose, render
from thirdquant_sym.typeset.document import Equation, Style
from thirdquant_sym.typeset.serialize import to_json

t = Symbol("t", real=True)


@pytest.mark.parametrize(
    ("expr", "text"),
    [
        (I * omega + down / 2 - up / 2, "iω + (Γ↓ − Γ↑)/2"),
        (-I * omega + down / 2 - up / 2, "−iω + (Γ↓ − Γ↑)/2"),
        (kappa * nbar + kappa, "κ(n̄ + 1)"),
        (kappa * nbar + kappa / 2, "κ(n̄ + ½)"),
        (gamma * nbar + gamma + kappa, "γ(n̄ + 1) + κ"),
        (1 - g, "1 − g"),
        (kappa / (2 * omega), "κ/(2ω)"),
        (c * conjugate(c) * kappa, "κ|c|²"),
        (conjugate(c) ** 2, "c*²"),
        (g * sqrt(2) / 2, "g/√2"),
        (sqrt(kappa) * sqrt(gamma), "√(γκ)"),
        (t * exp(-kappa * t / 4), "te^(−κt/4)"),
        (conjugate(Function("epsilon")(t)), "ϵ*(t)"),
        (sympy.Mul(-1, kappa + g, evaluate=False), "−κ − g"),
        (18 * 2 ** Rational(1, 4), "18 × 2^(1/4)"),
        ((kappa + g) * kappa + (kappa + g) * g, "(κ + g)²"),
        (abs(c) * c * conjugate(c), "|c|³"),
        (abs(kappa - 2 * abs(g)), "|(κ − 2|g|)|"),
        (exp(-Symbol("kappa_a") * t), "e^(−κ_a t)"),
        (exp(-kappa * t) / kappa, "e^(−κt)/κ"),
        (2 * sqrt(2) * kappa, "2√2 κ"),
        (Symbol(r"\varGamma") - Symbol("Gamma") * Symbol(r"\kappa_{\mathrm{no\_loss}}"), "𝛤 − Γκ_{no_loss}"),
        (-1.9 + 5.3 * I, "−1.9 + 5.3i"),
        (kappa**2 > 4 * g**2, "κ² > 4g²"),
    ],
)
def test_coefficients_read_as_a_person_writes_them(expr, text):
    assert render.plain(expr) == text


def test_conjugate_pairs_fold_unless_that_is_turned_off():
    pde = zoo.squeezed_bath().fokker_planck("Q")
    assert pde.to_text().count("c.c.") == 2 and "c*" not in pde.to_text()
    assert "c.c." not in pde.to_text(fold=False) and "c*" in pde.to_text(fold=False)
    assert "c.c." not in zoo.squeezed_bath().fokker_planck("positive-P").to_text()


def test_a_long_repeated_sum_is_named_once():
    long = sympy.expand((kappa + omega + g) ** 3)
    text = render.text([Equation("X", sqrt(long) + 1 / long)], Style())
    assert "X = √A₁ + 1/A₁" in text and text.count("κ³") == 1


def random_scalar(rng, letters, depth):
    if not depth:
        return rng.choice([*letters, *letters, Rational(rng.randint(1, 9), rng.randint(1, 6))])
    x, y, z = (random_scalar(rng, letters, rng.randrange(depth)) for _ in range(3))
    shapes = [
        x + y - z,
        x * y / 2 - x * z / 2 + y,
        -x * y,
        x / (y**2 + z**2),
        (x - y) ** 2,
        sqrt(x**2 + 1),
        exp(-x / 3),
    ]
    return rng.choice([*shapes, sympy.expand((x + y) * (x - 3 * z)), cosh(x) ** 2 * y, pi * x])


def same_value(first, second):
    rng = random.Random(0)
    names = sorted({symbol.name for symbol in first.free_symbols | second.free_symbols})
    point = {name: Rational(rng.randint(20, 99), 100) for name in names}
    x, y = (complex(e.xreplace({s: point[s.name] + I * int(s == c) for s in e.free_symbols})) for e in (first, second))
    return x == pytest.approx(y, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("seed", range(60))
def test_what_we_write_we_read_back(seed):
    letters = [omega, down, Symbol(r"\bar{n}_{\mathrm{th}}", real=True), g, I * kappa, c, conjugate(c)]
    expr = random_scalar(random.Random(seed), letters, 3)
    assert same_value(read_scalar(render.formula(expr), parameters(expr)), expr)


def second_reading(expr):
    """By latex2sympy2, which needs plain letters, and a product sign before a bracket to see no function there."""
    latex2sympy2 = pytest.importorskip("latex2sympy2", reason="latex2sympy2 does not install on Python 3.13 and later")
    latex = render.formula(expr).replace(r"\left", "").replace(r"\right", "").replace("[", "(").replace("]", ")")
    latex = re.sub(r"(?<![a-z\\])([a-z](?:\^\{\d+\})?)\(", r"\1 \\cdot (", latex)
    return latex2sympy2.latex2sympy(latex).doit()


@pytest.mark.filterwarnings("ignore")  # latex2sympy2 calls deprecated parts of sympy
@pytest.mark.parametrize("seed", range(40))
def test_an_independent_reader_agrees(seed):
    expr = random_scalar(random.Random(seed), symbols("u v w k", real=True), 3)
    assert same_value(second_reading(expr), expr)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("equation", [zoo.squeezed_bath(), zoo.kerr(), zoo.optomechanics()], ids=["bath", "kerr", "om"])
def test_an_independent_reader_agrees_on_derived_coefficients(equation):
    plain = dict(zip([I, conjugate(c), *equation.parameters], symbols("j k m n p q r s", real=True), strict=False))
    for term in equation.fokker_planck("W").terms:
        renamed = term.coefficient.xreplace(plain)
        assert same_value(second_reading(renamed), renamed)


def test_json_formulas_survive_awkward_names_and_great_length():
    awkward = [*symbols("E I lambda S N pi gamma sqrt", real=True), down, Function("f")(t)]
    expr = sympy.Add(*(k * x for k, x in enumerate(awkward, 1))) + I * sympy.E + sqrt(pi)
    long = sympy.Add(*((-1) ** k * Rational(k, 3) * g**k * omega ** (k % 3) for k in range(3000)))
    tree = json.loads(to_json({"x": expr, "y": long}, [*awkward, g, omega], Conjugation(), []))
    local = dict(zip((p["name"] for p in tree["parameters"]), [*awkward, g, omega], strict=True))
    assert sympy.sympify(tree["x"], locals=local) == expr
    assert sympy.sympify(tree["y"], locals=local | {"g": 1}) == long.xreplace({g: 1})


def test_text_from_outside_cannot_become_a_command():
    assert prose.escaped(r"\input{x} 50% _$ é β") == r"\textbackslash{}input\{x\} 50\% \_\$ \'{e} $\beta$"
