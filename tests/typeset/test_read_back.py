"""Every kind of result is printed for random models, read again from its LaTeX and its text, and compared in value."""

import random
import re

import pytest
import sympy
from sympy import Function, I, ImmutableMatrix, Rational, Symbol, conjugate, sqrt

from tests import zoo
from tests.zoo import a, b
from thirdquant_sym import MasterEquation, Refusal
from thirdquant_sym.report.readback.comparison import NARROW, read_back, read_pages
from thirdquant_sym.typeset import formulas, operators, render
from thirdquant_sym.typeset.document import Equation, Style

REAL = [
    Symbol(name, real=True)
    for name in [
        *("kappa", "kappa_2", "gamma", "g", "K", "Delta", "omega_m", "kappa_a", "J", "N", "beta", "Sigma", "E", "T"),
        *(r"\Gamma_{\downarrow}", r"\bar{n}_{\mathrm{th}}", r"\gamma^{(2)}", r"\Gamma^{+}", r"\omega^{R}", "g'"),
        *(
            r"\varGamma",
            "Gamma",
            r"\mathcal{E}",
            r"\kappa_{\mathrm{no\_loss}}",
            r"\mathrm{gain}",
            r"\tilde{\chi}_{1,2}",
        ),
    ]
]
COMPLEX = [Symbol(name, complex=True) for name in ("epsilon", "F_0", r"\lambda_{\mathrm{in}}")]


def coefficient(rng, letters):
    x, y = rng.sample(letters, 2)
    return rng.choice([x, x, -x, x / 2, x * (y + 1), x - y, 3 * x * y / 4, x / y])


def with_adjoint(c, operator):
    return c * operator + conjugate(c) * sympy.adjoint(operator)


def nonlinear(rng):
    """One or two modes, with terms up to the fourth order."""
    letters, modes = rng.sample(REAL, 4), rng.choice([[a], [a], [a, b]])
    x, y = rng.choice(modes), rng.choice(modes)
    hamiltonian = coefficient(rng, letters) * a.dag() ** 2 * a**2 + coefficient(rng, letters) * x.dag() * x
    hamiltonian += with_adjoint(
        rng.choice([*COMPLEX, I * letters[0], letters[1]]), rng.choice([y, y**2, x.dag() * y**2])
    )
    jumps = [(letters[2], rng.choice([a**2, a**2, x * y])), (letters[3] * (letters[0] + 1), rng.choice([y, y.dag()]))]
    return MasterEquation(hamiltonian, jumps)


def quadratic(rng):
    """One mode with squeezing and a drive, or two coupled ones."""
    omega, kappa, n, g = rng.sample(REAL, 4)
    if rng.random() < 0.6:
        squeezing, drive = (rng.choice([0, g, I * g / 2, z]) for z in rng.sample(COMPLEX, 2))
        hamiltonian = rng.choice([0, 1, -1]) * omega * a.dag() * a + with_adjoint(sympy.S(squeezing), a**2)
        return MasterEquation(hamiltonian + with_adjoint(sympy.S(drive), a), zoo.thermal_bath(a, kappa, n))
    coupling = with_adjoint(rng.choice([g, I * g]), rng.choice([a * b, a.dag() * b]))
    return MasterEquation(coupling, [(kappa, a), *zoo.thermal_bath(b, rng.choice([kappa, omega]), n)])


def coupled(rng):
    """A damped mode and an oscillator."""
    detuning, omega, kappa, g = rng.sample(REAL, 4)
    coupling = with_adjoint(g, a.dag() * rng.choice([b, b + b.dag(), b**2]))
    return MasterEquation(detuning * a.dag() * a + omega * b.dag() * b + coupling, [(kappa, a)])


def rep(rng):
    return rng.choice(["Q", "P", "W"])


def start(rng, model):
    states = ["vacuum", "coherent(z)", "thermal(m)", "squeezed(r)", "fock(1)", "cat(z)"]
    return ",".join([rng.choice(states), *["vacuum"] * (len(model.modes) - 1)])


# A new kind of result joins by one line: how many models to try, what draws one, and what asks it for the result.
KINDS = {
    "model": (6, nonlinear, lambda rng, m: m),
    "superoperators": (6, nonlinear, lambda rng, m: m.third_quantized(rep(rng))),
    "fokker-planck": (10, nonlinear, lambda rng, m: m.fokker_planck(rng.choice(["Q", "P", "W", "s", "positive-P"]))),
    "quadratures": (4, nonlinear, lambda rng, m: m.fokker_planck(rep(rng), quadratures=True)),
    "characteristic": (4, nonlinear, lambda rng, m: m.fokker_planck(rep(rng), characteristic=True)),
    "positive-P": (12, nonlinear, lambda rng, m: m.langevin("positive-P", truncate=True)),
    "langevin": (6, quadratic, lambda rng, m: m.langevin("W", quadratures=rng.random() < 0.5)),
    "steady": (8, quadratic, lambda rng, m: m.steady_state(rep(rng), quadratures=rng.random() < 0.5)),
    "stability": (4, quadratic, lambda rng, m: m.stability()),
    "spectrum": (4, quadratic, lambda rng, m: m.spectrum(order=1, eigenfunctions=True)),
    "normal-form": (4, quadratic, lambda rng, m: m.normal_form(rep(rng))),
    "evolution": (6, quadratic, lambda rng, m: m.evolve(start(rng, m), rng.choice(["Q", "W"]))),
    "mean-field": (6, nonlinear, lambda rng, m: m.mean_field()),
    "linearized": (4, nonlinear, lambda rng, m: m.linearize()),
    "rotating": (4, nonlinear, lambda rng, m: m.in_frame({a: rng.choice(REAL)})),
    "eliminated": (3, coupled, lambda rng, m: m.eliminate(a)),
    "moments": (4, nonlinear, lambda rng, m: m.expect(a.dag() * a, close=2)),
    "expectation": (4, quadratic, lambda rng, m: m.expect(rng.choice([a.dag() * a, a**2 + a]))),
    "correlation": (4, quadratic, lambda rng, m: m.expect(r"a^\dagger(\tau) a(0)")),
}


def readings(kind, count=None, first=0):
    usual, draw, ask = KINDS[kind]
    for seed in range(first, first + (count or usual)):
        rng = random.Random(f"{kind} {seed}")
        style = rng.choice([NARROW, NARROW, Style(), Style(150.0, 50, fold=False)])
        try:
            result = ask(rng, draw(rng))
        except Refusal:
            continue
        yield result, style, read_back(result, style, seed)


@pytest.mark.parametrize("kind", KINDS)
def test_what_is_printed_is_what_was_derived(kind):
    agreed = 0
    for result, style, reading in readings(kind):
        assert not reading.faults and not reading.unread, result.to_text(columns=style.columns)
        agreed += reading.agreed
    assert agreed >= KINDS[kind][0]


def scalar(rng, letters, depth):
    if not depth:
        return rng.choice([*letters, *letters, Rational(rng.randint(1, 9), rng.randint(1, 6)), sqrt(2), I])
    x, y, z = (scalar(rng, letters, rng.randrange(depth)) for _ in range(3))
    shapes = [
        *(lambda: x + y - z, lambda: -x * y, lambda: x * y / 2 - x * z / 2 + y, lambda: x / (y**2 + z**2 + 7)),
        *(lambda: sympy.Mul(-1, x + y + 1, evaluate=False), lambda: sympy.expand_mul((x + y) * (x - 3 * z))),
        *(
            lambda: sqrt(x) * sqrt(y),
            lambda: sympy.exp(-x * y / 3) / z,
            lambda: (x - y) ** 2,
            lambda: x ** Rational(3, 2),
        ),
        *(
            lambda: sympy.cosh(x) ** 2 * y,
            lambda: sympy.Abs(x + 1, evaluate=False) * y,
            lambda: 1.5e-7 * x - 0.123456789,
        ),
    ]
    return rng.choice(shapes)()


def pages(blocks, style=NARROW):
    return render.latex(blocks, style), render.text(blocks, style)


def random_scalars(seed):
    rng = random.Random(seed)
    letters = [
        *rng.sample(REAL, 4),
        COMPLEX[0],
        conjugate(COMPLEX[0]),
        COMPLEX[1],
        Function("f")(Symbol("t", real=True)),
    ]
    return [Equation(f"x_{{{k}}}", scalar(rng, letters, 3), f"x-{k}") for k in range(8)]


@pytest.mark.parametrize("seed", range(12))
def test_scalars_of_every_shape(seed):
    blocks = random_scalars(seed)
    reading = read_pages(blocks, *pages(blocks), seed)
    assert not reading.faults and reading.agreed >= 12


def wide_matrices():
    drift = zoo.optomechanics().fokker_planck("Q").drift
    long = sympy.expand((zoo.kappa + zoo.g - I * zoo.omega) ** 3)
    scattered = ImmutableMatrix(3, 3, [long, 1, -long, 0, conjugate(long).expand(), 1 / long, zoo.g, 0, 2 / long])
    chain = ImmutableMatrix(14, 14, lambda j, k: (j + k + 1) * zoo.g if abs(j - k) == 1 else 0)
    return [Equation(r"\beta", drift, "a"), Equation("E(t)", scattered, "b"), Equation("P^{-1}", chain, "c")]


def test_a_wide_matrix_is_shown_by_blocks_by_names_or_as_a_list():
    blocks = wide_matrices()
    latex, text = pages(blocks)
    assert re.search(r"pmatrix\} (A_\{.\}) & (A_\{.\}) \\\\ \2\^\{\*\} & \1\^\{\*\} ", latex)
    assert "E_{11}^{*}(t)" in latex and "-E_{11}(t)" in latex and "is symmetric" in latex
    assert read_pages(blocks, latex, text) == (6, (), ())


def damaged(page, pattern, replacement):
    """The page with one match replaced, for each match within an equation."""
    masked = re.sub(r"\\label\{.*?\}|\\displaybreak\[0\]|\\\\\[2ex\]", lambda m: "#" * len(m[0]), page)
    for match in re.finditer(pattern, masked):
        yield page[: match.start()] + match.expand(replacement) + page[match.end() :]


@pytest.mark.parametrize(
    ("side", "pattern", "replacement"),
    [
        (0, "-", "+"),
        (1, "−", "+"),
        (0, r"\(([^()\n]* [+-] [^()\n]*)\)(?<!right\))(?<!bigr\))", r"{\1}"),
        (1, r"\(([^()\n]* [+−] [^()\n]*)\)", r" \1 "),
        (0, r"\^\{\*\}", ""),
        (1, "²", ""),
    ],
    ids=["latex-sign", "text-sign", "latex-brackets", "text-brackets", "latex-star", "text-square"],
)
def test_every_dropped_sign_or_bracket_is_noticed(side, pattern, replacement):
    covariance = zoo.parametric_oscillator().steady_state("W").covariance
    blocks = [*zoo.squeezed_bath().fokker_planck("P")._blocks(NARROW), Equation("V", covariance), wide_matrices()[0]]
    good = pages(blocks)
    assert not read_pages(blocks, *good).faults
    spoiled = list(damaged(good[side], pattern, replacement))
    assert len(spoiled) >= 2
    for page in spoiled:
        assert read_pages(blocks, *((page, good[1]) if side == 0 else (good[0], page))).faults, page


def two_photon_loss():
    return MasterEquation(zoo.K * a.dag() ** 2 * a**2, [(REAL[1], a**2)]).langevin("positive-P")


def test_the_noise_of_two_photon_loss_has_its_sign():
    assert "√(−2iK − κ₂)" in two_photon_loss().to_text()


def test_a_printer_that_drops_the_bracket_of_a_negated_sum_is_caught(monkeypatch):
    def careless(product):
        return [("-", formulas._product(-product)) if product.number < 0 else ("+", formulas._product(product))]

    monkeypatch.setattr(formulas, "_signed", careless)
    for name in "_scalar", "_product":
        monkeypatch.setattr(formulas, name, getattr(formulas, name).__wrapped__)  # past the cache
    blocks = [Equation("x", sqrt(sympy.Mul(-1, zoo.kappa + zoo.g, evaluate=False), evaluate=False))]
    assert len(read_pages(blocks, *pages(blocks)).faults) == 2
    assert read_back(two_photon_loss()).faults


@pytest.mark.filterwarnings("ignore::thirdquant_sym.PhysicsWarning")
def test_a_term_that_is_wrongly_folded_into_its_conjugate_is_caught(monkeypatch):
    pde = MasterEquation(terms=I * zoo.g * a.dag() * a * zoo.rho + zoo.g * zoo.rho * a.dag() * a, allow_unphysical=True)
    assert not read_back(pde.fokker_planck("Q")).faults
    monkeypatch.setattr(operators, "is_zero", lambda *_: True)
    assert read_back(pde.fokker_planck("Q")).faults
