"""`verify` accepts what is right, fails on what is wrong, and says what it left out."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pytest
import sympy

from tests import zoo
from tests.zoo import Delta, K, a, b, g, gamma, kappa, nbar, omega
from thirdquant_sym import MasterEquation, load_rules, modes, verify
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.cli import main


def verdicts(*arguments, **options):
    return {check.name: check.verdict for check in verify(*arguments, **options).checks}


@pytest.mark.parametrize(
    "equation",
    [
        zoo.squeezed_bath(),
        zoo.optomechanics().subs({Delta: 10**6, omega: 10**6, kappa: 10**5, gamma: 10, g: 10**4, nbar: 1000}),
        MasterEquation(kappa / 4 * (a.dag() * b + b.dag() * a), zoo.thermal_bath(a)),
        MasterEquation(10**7 * (a + a.dag()), zoo.thermal_bath(a)),
        MasterEquation(10**3 * (a**2 + a.dag() ** 2), [(kappa, a)]),
    ],
)
def test_quadratic_models_hold(equation):
    assert set(verdicts(equation, ["Q", "P", "W", "s", "positive-P"], trials=2).values()) == {"holds"}


def test_another_convention_and_a_table_of_ones_own(tmp_path):
    table = (Path(__file__).parents[2] / "rules" / "W.toml").read_text("utf-8")
    (tmp_path / "own.toml").write_text(table.replace('name = "W"', 'name = "own"'), "utf-8")
    found = verdicts(zoo.squeezed_bath(), ["W", load_rules(tmp_path / "own.toml")], convention="keldysh")
    assert set(found.values()) == {"holds"} and "Steady state in own" in found


def test_many_modes_and_what_is_left_out():
    sites = modes("a1:21")
    hopping = sum(g * (x.dag() * y + y.dag() * x) for x, y in pairwise(sites))
    for hamiltonian, reason in (hopping, "modes"), (hopping + K * sites[3].dag() ** 2 * sites[3] ** 2, "not quadratic"):
        equation, state, spectrum = verify(MasterEquation(hamiltonian, [sites[0]]), "W").checks
        assert equation.verdict == "holds" and reason in state.reason and reason in spectrum.reason


def test_no_steady_state():
    found = verdicts(MasterEquation(omega * a.dag() * a), "Q")
    assert list(found.values()) == ["holds", "unchecked", "holds"]


def test_a_slip_in_any_one_term_is_found(monkeypatch):
    equation = MasterEquation(K * a.dag() ** 2 * a**2 + g * (a.dag() * b**2 + b.dag() ** 2 * a), zoo.thermal_bath(a))
    pde = equation.fokker_planck("W")
    for k, (word, unit, number) in enumerate(terms := pde._operator.terms):
        wrong = Polynomial(pde._operator.algebra, [*terms[:k], (word, unit, number * 101 / 100), *terms[k + 1 :]])
        monkeypatch.setattr(MasterEquation, "fokker_planck", lambda *_, p=wrong, **__: replace(pde, _operator=p))
        assert not verify(equation, "W")


@pytest.mark.parametrize(
    ("method", "part", "name"),
    [
        ("steady_state", "diffusion", "Steady state in Q"),
        ("steady_state", "offset", "Steady state in Q"),
        ("spectrum", "drift", "Spectrum"),
    ],
)
def test_a_wrong_solution_is_found(monkeypatch, capsys, method, part, name):
    original = getattr(MasterEquation, method)

    def wrong(*arguments, **options):
        result = original(*arguments, **options)
        return replace(
            result, process=replace(result.process, **{part: getattr(result.process, part) * sympy.S(101) / 100})
        )

    monkeypatch.setattr(MasterEquation, method, wrong)
    assert main(["verify", "--rep", "Q", "-e", r"\dot\rho = -iF[a + a^\dagger, \rho] + \kappa D[a]\rho"]) == 1
    assert f"{name}: DIFFERS" in capsys.readouterr().out
