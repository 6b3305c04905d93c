"""`spectrum` and `evolve`, as an outside script uses them."""

import json
import math

import pytest
import sympy

from thirdquant_sym.cli import main

LOSS = r"\dot\rho = \kappa\mathcal{D}[a]\rho"
WARM = r"\dot\rho = \kappa(\bar n + 1)\mathcal{D}[a]\rho + \kappa\bar n\mathcal{D}[a^\dagger]\rho"
SPLITTER = r"\dot\rho = -ig[a^\dagger b + b^\dagger a, \rho] + \kappa\mathcal{D}[a]\rho"


@pytest.fixture
def run(capsys):
    def command(name, equation, *arguments):
        status = main([name, "-e", equation, *arguments])
        return status, *capsys.readouterr()

    return command


@pytest.fixture
def read(run):
    def command(*arguments):
        status, out, err = run(*arguments, "--format", "json")
        assert status == 0, err
        data = json.loads(out)
        names = [*data["variables"], *(p["name"] for p in data["parameters"]), data.get("time", "t")]
        return data, lambda text, **values: sympy.sympify(text, locals={n: sympy.Symbol(n) for n in names}).subs(
            {sympy.Symbol(name): value for name, value in values.items()}
        )

    return command


def test_the_spectrum_at_an_exceptional_point(read):
    data, value = read("spectrum", SPLITTER, "--set", r"g=\kappa/4", "--order", "1")
    assert [(value(rate["value"], kappa=4), rate["blocks"]) for rate in data["rates"]] == [(1, [2, 2])]
    assert [value(c, kappa=4) for c in data["polynomial"]] == [1, -4, 6, -4, 1]
    assert [(sum(e["index"]), value(e["value"], kappa=4)) for e in data["eigenvalues"]] == [(0, 0), *[(1, -1)] * 4]


def test_eigenfunctions_of_pure_loss(read):
    data, value = read("spectrum", LOSS, "--eigenfunctions", "--normal-form")
    entry = next(e for e in data["eigenvalues"] if e["index"] == [1, 1])
    assert value(entry["left"], alpha=2, alpha_conj=3) == 5
    assert value(entry["right"], alpha=2, alpha_conj=3) == 5 * sympy.exp(-6) / sympy.pi
    assert data["normal_form"]["P"] == [["1", "0"], ["0", "1"]]


def test_a_coherent_state_decays(read):
    data, value = read("evolve", LOSS, "--initial", "coherent(z)", "--green")
    assert {p["name"]: p["real"] for p in data["parameters"]} == {"kappa": True, "z": False}
    point = {"kappa": 1, "z": sympy.I, "alpha": sympy.I, "alpha_conj": -sympy.I, data["time"]: sympy.log(4)}
    assert float(value(data["states"]["Q"]["density"], **point)) == pytest.approx(math.exp(-1 / 4) / math.pi)
    assert float(value(data["states"]["W"]["density"], **point)) == pytest.approx(2 * math.exp(-1 / 2) / math.pi)
    assert data["states"]["P"]["density"] is None
    assert data["states"]["Q"]["green_function"] is not None


@pytest.mark.parametrize("text", ["1+2i", "1+2j", "1 + 2*I", r"\frac{2+4i}{2}", "1.0+2.0i"])
def test_spellings_of_an_amplitude(read, text):
    data, value = read("evolve", LOSS, "--initial", f" Coherent( {text} ) ", "--rep", "Q")
    assert sympy.expand(value(data["states"]["Q"]["mean"][0], t=0)) == 1 + 2 * sympy.I


@pytest.mark.parametrize(("text", "name"), [("alpha", "alpha"), (r"\alpha", "alpha"), ("z0", "z0"), ("z_in", "z_in")])
def test_a_name_is_one_parameter_and_no_variable(read, text, name):
    data, _ = read("evolve", LOSS, "--initial", f"cat({text})", "--rep", "W")
    assert [p["name"] for p in data["parameters"]] == ["kappa", name]
    assert name not in data["variables"]


@pytest.mark.parametrize(
    ("initial", "values"),
    [(r"thermal(\bar n + 1)", []), ("thermal(m)", ["--set", "m=3"]), ("thermal(m)", ["--set", r"m=3\bar n/2"])],
)
def test_set_reaches_the_initial_state(read, initial, values):
    data, value = read("evolve", WARM, "--initial", initial, "--set", r"\bar n=2", *values, "--rep", "P")
    assert [p["name"] for p in data["parameters"]] == ["kappa"]
    assert value(data["states"]["P"]["covariance"][0][1], kappa=1, t=1) == 2 + sympy.exp(-1)


def test_the_text_says_what_p_is(run):
    status, out, _ = run("evolve", LOSS, "--initial", "coherent(z)")
    assert status == 0
    assert "P is a delta function" in out
    assert "z is complex" in out


@pytest.mark.parametrize(
    ("equation", "arguments", "message"),
    [
        (SPLITTER, ["--initial", "vacuum"], "one state for each mode"),
        (LOSS, ["--initial", "glauber(1)"], "The states are"),
        (LOSS, ["--initial", "fock(1.5)"], "number of quanta"),
        (LOSS, ["--initial", "fock"], "Write fock(k)"),
        (LOSS, ["--initial", "thermal(-1)"], "not negative"),
        (LOSS, ["--initial", "coherent(sqrt(2))"], r"\sqrt{2}"),
        (LOSS, ["--initial", "coherent(1"], "cannot read"),
        (LOSS, ["--initial", "vacuum", "--set", "q=1"], "q"),
        (r"\dot\rho = \kappa\mathcal{D}[a^2]\rho", ["--initial", "vacuum"], "not quadratic"),
        (r"\dot\rho = -if(t)[a^\dagger a, \rho]", ["--initial", "vacuum"], "depend on time"),
    ],
)
def test_refusals(run, equation, arguments, message):
    status, out, err = run("evolve", equation, *arguments)
    assert (status, out) == (2, "")
    assert message in err
    assert "internal error" not in err
