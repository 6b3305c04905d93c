"""`expect`, `langevin`, `verify` and `plot`, as a script would call them."""

import json

import pytest
import sympy

from thirdquant_sym.cli import main

THERMAL = r"\dot\rho = -i\omega[a^\dagger a, \rho] + \kappa(n + 1)D[a]\rho + \kappa n D[a^\dagger]\rho"
kappa, n, omega = sympy.symbols("kappa n omega")


def answer(capsys, *arguments):
    assert main([*arguments, "--format", "json"]) == 0
    data = json.loads(capsys.readouterr().out)
    names = [p["name"] for p in data["parameters"]] + data["variables"]
    return data, lambda text: sympy.sympify(text, {name: sympy.Symbol(name) for name in names})


def test_expect_takes_a_file_or_a_formula(capsys, tmp_path):
    (tmp_path / "model.tex").write_text(THERMAL)
    for source in [str(tmp_path / "model.tex")], ["-e", THERMAL]:
        data, read = answer(capsys, "expect", *source, r"a a^\dagger")
        assert read(data["value"]) == n + 1


def test_values_apply_to_the_operator_too(capsys):
    data, _ = answer(capsys, "expect", "-e", THERMAL, r"\kappa a^\dagger a", "--set", r"\kappa=2", "--set", "n=3")
    assert data["value"] == "6"


def test_a_correlation(capsys):
    data, read = answer(capsys, "expect", "-e", THERMAL, r"a^\dagger(\tau) a(0)")
    tau, nu = read(data["time"]), read(data["frequency"])
    assert sympy.simplify(read(data["value"]) - n * sympy.exp((sympy.I * omega - kappa / 2) * tau)) == 0
    assert sympy.cancel(read(data["spectrum"]) - kappa * n / ((nu - omega) ** 2 + kappa**2 / 4)) == 0


def test_langevin(capsys):
    data, read = answer(capsys, "langevin", "-e", THERMAL)
    noise = sympy.Matrix([[read(x) for x in row] for row in data["noise"]])
    assert sympy.expand(noise * noise.T - kappa * (n + sympy.S.Half) * sympy.Matrix([[0, 1], [1, 0]])).is_zero_matrix
    assert (data["representation"], len(data["drift"]), data["discarded"]) == ("W", 2, [])


def test_one_column_of_noise_is_still_a_matrix(capsys):
    data, _ = answer(capsys, "langevin", "-e", r"\dot\rho = D[a^\dagger a]\rho", "--rep", "P")
    assert [len(row) for row in data["noise"]] == [1, 1] and isinstance(data["noise"][0], list)


def test_verify(capsys):
    data, _ = answer(capsys, "verify", "-e", THERMAL)
    assert [check["verdict"] for check in data["checks"]] == ["holds"] * 16


@pytest.mark.parametrize(
    ("name", "start", "vary"), [("a.png", b"\x89PNG", []), ("a.pdf", b"%PDF", ["--vary", r"\omega=0:\pi"])]
)
def test_plot(tmp_path, name, start, vary):
    values = ["--set", "kappa=1", "--set", "n=1/2", *(vary or ["--set", "omega=1"])]
    assert main(["plot", "-e", THERMAL, *values, "-o", str(tmp_path / name)]) == 0
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["expect"], "give an operator"),
        (["expect", "b^\\dagger b"], "b"),
        (["expect", r"a^\dagger(\tau) a(0)", "--close", "2"], "--close"),
        (["langevin", "--rep", "Q", "--rep", "W"], "one representation"),
        (["plot", "-o", "a.png"], "--set"),
        (["plot", "-o", "a.doc"], ".png"),
        (["plot", "-o", "a.png", "--vary", "omega"], "g=0:2"),
    ],
)
def test_refusals(capsys, monkeypatch, tmp_path, arguments, message):
    monkeypatch.chdir(tmp_path)
    assert main([*arguments, "-e", THERMAL]) == 2
    output = capsys.readouterr()
    assert message in output.err and "internal" not in output.err and not output.out and not list(tmp_path.iterdir())
