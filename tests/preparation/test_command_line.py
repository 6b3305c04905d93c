import json
from pathlib import Path

import pytest
import qutip
import sympy

from tests.preparation.oracle import ladder, steady
from thirdquant_sym.cli import main

LAB = Path(__file__).parents[2] / "examples" / "driven_optomechanics.tex"
KERR = r"\dot\rho = -i[-\Delta a^\dagger a + \frac K2 a^{\dagger2}a^2 + F(a+a^\dagger), \rho] + \kappa D[a]\rho"
CAVITY = r"""\newcommand{\wl}{\omega_L}
$\dot\rho = -i[\omega a^\dagger a, \rho] + \kappa D[a]\rho$ with $\nu = \omega - \delta$"""


def settings(**values):
    return [item for name, value in values.items() for item in ("--set", f"{name}={value}")]


BISTABLE = settings(Delta=3, F=3, K=0.1, kappa=1)


@pytest.fixture
def run(capsys):
    def command(*arguments):
        status = main(list(map(str, arguments)))
        return status, *capsys.readouterr()

    return command


@pytest.fixture
def data(run):
    def command(*arguments):
        status, out, err = run(*arguments, "--format", "json")
        assert (status, err) == (0, "")
        return json.loads(out)

    return command


def test_meanfield_has_the_fixed_keys(data):
    tree = data("meanfield", "-e", KERR, *BISTABLE)
    alpha, conjugate = sympy.symbols(tree["variables"])
    assert [point["stable"] for point in tree["fixed_points"]] == [True, False, True]
    for point in tree["fixed_points"]:
        z = complex(sympy.sympify(point["amplitudes"][0]))
        assert abs(complex(sympy.sympify(tree["equations"][0]).subs({alpha: z, conjugate: z.conjugate()}))) < 1e-13
        assert complex(sum(map(sympy.sympify, point["rates"]))) == pytest.approx(1)


def test_one_command_goes_from_the_laboratory_frame_to_the_phonon_number(data):
    values = settings(omega_c=100, omega_L=99, omega_m=1, g_0=0.01, epsilon=1, kappa=0.4, gamma=0.001, nbar=0.3)
    a, b = ladder(8, 9)
    hamiltonian = a.dag() * a + b.dag() * b - 0.01 * a.dag() * a * (b + b.dag()) + 1j * (a.dag() - a)
    state = steady(hamiltonian, [0.4**0.5 * a, 0.0013**0.5 * b, 0.0003**0.5 * b.dag()])
    exact = qutip.expect(b.dag() * b, state) - abs(qutip.expect(b, state)) ** 2
    for more in [], ["--eliminate", "a"]:
        tree = data("expect", LAB, r"b^\dagger b", "--frame", "auto", "--linearize", *more, *values)
        assert float(sympy.sympify(tree["value"])) == pytest.approx(exact, rel=0.01)
        assert [step["kind"] for step in tree["steps"]] == ["frame", "linearize"] + ["eliminate"] * bool(more)


@pytest.mark.parametrize(
    ("options", "frequency"),
    [
        (["--frame", r"a=\wl"], "omega_L"),
        (["--frame", r"\hat{a} = \nu"], "omega - delta"),
        (["--frame", "a=w"], "w"),
        (["--frame", "a=omega/2", "--set", "omega=3"], "3/2"),
        (["--frame", r"a=\Omega", "--set", r"\Omega=2\kappa", "--set", "kappa=2"], "4"),
    ],
)
def test_a_frequency_is_read_as_the_file_is(data, options, frequency):
    (step,) = data("derive", "-e", CAVITY, *options)["steps"]
    assert sympy.sympify(step["frequencies"]["a"]) == sympy.sympify(frequency)


def test_an_amplitude_may_be_set_or_declared_real(data):
    steps = ["--frame", "auto", "--linearize"]
    tree = data("derive", LAB, *steps, "--set", r"\bar a=G/g_0", "--set", "bbar=0", "--set", "G=2")
    assert {p["name"] for p in tree["parameters"]} == {"omega_c", "omega_L", "omega_m", "kappa", "gamma", "nbar"}
    real = {p["name"]: p["real"] for p in data("derive", LAB, *steps, "--real", r"\bar{a}")["parameters"]}
    assert (real["abar"], real["bbar"]) == (True, False)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["spectrum", "-e", KERR], "--linearize"),
        (["spectrum", LAB, "--set", "g_0=0"], "--frame"),
        (["steady", LAB, "--linearize"], "--frame"),
        (["steady", "-e", KERR, "--linearize", *BISTABLE], "--branch"),
        (["steady", "-e", KERR, "--branch", "1"], "--linearize"),
        (["steady", "-e", KERR, "--linearize", "--branch", "1"], "--set"),
        (["derive", LAB, "--rwa"], "--frame"),
        (["derive", LAB, "--frame", "a"], "MODE=FREQUENCY"),
        (["derive", LAB, "--frame", "auto", "--frame", "b=1"], "by itself"),
        (["derive", LAB, "--frame", "a=1", "--frame", "a=2"], "twice"),
        (["derive", LAB, "--frame", "c=1"], "not a mode"),
        (["derive", LAB, "--frame", "a=b"], "operator"),
        (["derive", LAB, "--frame", "a=1", "--set", "x=1"], "no parameter x"),
        (["derive", LAB, "--frame", "auto", "--linearize", "--set", "cbar=1"], "no parameter cbar"),
        (["derive", LAB, "--eliminate", "a"], "--frame"),
    ],
)
def test_a_refusal_names_the_way_on(run, arguments, words):
    status, out, err = run(*arguments)
    assert (status, out) == (2, "") and words in err and "internal error" not in err


@pytest.mark.parametrize("format_", ["text", "latex", "markdown"])
def test_the_report_shows_each_step_with_what_it_dropped(run, format_):
    steps = ["--frame", r"a=\omega_L", "--rwa", "--linearize", "--eliminate", "a"]
    values = settings(omega_c=100, omega_L=99, omega_m=1, g_0=0.01, epsilon=1, kappa=0.4, gamma=0.001)
    status, out, _ = run("report", LAB, *steps, *values, "--rep", "W", "--format", format_)
    out = " ".join(out.split())
    assert status == 0 and out.count("The master equation is then") == 4 and out.count("This is fair") == 2
    assert all(words in out for words in ("rotating frame", "no term to drop", "We linearise", "not secular"))


def test_a_nonlinear_model_is_plotted_by_its_branches(run, tmp_path):
    values = settings(Delta=3, K=0.1, kappa=1)
    assert run("plot", "-e", KERR, *values, "--vary", "F=0:8", "-o", tmp_path / "branches.svg")[0] == 0
    assert "not stable" in (tmp_path / "branches.svg").read_text()
