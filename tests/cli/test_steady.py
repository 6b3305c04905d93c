import json
from pathlib import Path

import pytest
import sympy

from thirdquant_sym.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"
CAVITY = EXAMPLES / "thermal_cavity.tex"


@pytest.fixture
def steady(capsys):
    def command(*arguments):
        status = main(["steady", *map(str, arguments)])
        return status, *capsys.readouterr()

    return command


def test_json_has_the_fixed_keys_and_the_right_values(steady):
    status, out, err = steady(CAVITY, "--format", "json", "--quantity", "purity", "--quantity", "wehrl-entropy")
    tree, (kappa, n, z, w) = json.loads(out), sympy.symbols("kappa nbar alpha alpha_conj")
    assert (status, err, list(tree["states"])) == (0, "", ["Q", "P", "W"])
    assert {key: sympy.sympify(value) for key, value in tree["states"]["Q"].items()} == {
        "mean": [0, 0],
        "covariance": [[0, n + 1], [n + 1, 0]],
        "density": sympy.exp(-z * w / (n + 1)) / (sympy.pi * (n + 1)),
    }
    assert sympy.sympify(tree["stability"]) == [kappa > 0]
    assert list(map(sympy.sympify, tree["quantities"].values())) == [1 / (2 * n + 1), 1 + sympy.log(n + 1)]


def test_a_long_covariance_is_printed_once(steady):
    status, out, _ = steady(EXAMPLES / "optomechanics.tex", "--convention", "keldysh")
    assert (
        status,
        out.count("= (4Δ² + κ²)(γ² + 4ω_m²) − 64Δω_m g²"),
        out.count("Σ = Σ_Q − X"),
        out.count("Σ = 2Σ_Q − X"),
    ) == (0, 1, 1, 1)


def test_numeric(steady):
    values = ["--set", "kappa=1", "--set", "omega=2", "--set", "nbar=0.25"]
    status, out, _ = steady(CAVITY, "--numeric", "--rep", "W", "--format", "json", *values)
    assert (status, float(json.loads(out)["states"]["W"]["covariance"][0][1])) == (0, pytest.approx(0.75))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-e", r"\dot\rho = \mathcal{D}[a]\rho + 2\mathcal{D}[a^\dagger]\rho"], "no steady state"),
        ([CAVITY, "--numeric"], "--set"),
        ([CAVITY, "--quantity", "log-negativity"], "two modes"),
        ([EXAMPLES / "optomechanics.tex", "--max-size", "1e2"], "--max-size"),
        ([CAVITY, "--max-size", "nan"], "positive number"),
    ],
)
def test_refusals(steady, arguments, message):
    status, out, err = steady(*arguments)
    assert (status, out) == (2, "")
    assert message in err
