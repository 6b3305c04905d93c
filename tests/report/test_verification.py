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
from thirdquant_sym.report.verification import TOLERANCE, equations
from thirdquant_sym.report.verification.trials import Trials
from thirdquant_sym.results.evolution import Evolution
from thirdquant_sym.results.spectrum import Spectrum
from thirdquant_sym.typeset import render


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
    found = verdicts(equation, ["Q", "P", "W", "s", "positive-P"], trials=2)
    if found["Eigenfunctions in Q"] == "unchecked" and equation.spectrum().rates[0].blocks[0] > 1:
        del found["Eigenfunctions in Q"]
    assert set(found.values()) == {"holds"} and len(found) >= 23


def test_another_convention_and_a_table_of_ones_own(tmp_path):
    table = (Path(__file__).parents[2] / "rules" / "W.toml").read_text("utf-8")
    (tmp_path / "own.toml").write_text(table.replace('name = "W"', 'name = "own"'), "utf-8")
    found = verdicts(zoo.squeezed_bath(), ["W", load_rules(tmp_path / "own.toml")], convention="keldysh")
    assert set(found.values()) == {"holds"} and "Steady state in own" in found


def test_many_modes_and_what_is_left_out():
    sites = modes("a1:21")
    hopping = sum(g * (x.dag() * y + y.dag() * x) for x, y in pairwise(sites))
    for hamiltonian, reason in (hopping, "modes"), (hopping + K * sites[3].dag() ** 2 * sites[3] ** 2, "not quadratic"):
        equation, state, spectrum, *_ = verify(MasterEquation(hamiltonian, [sites[0]]), "W").checks
        assert equation.verdict == "holds" and reason in state.reason and reason in spectrum.reason


def test_no_steady_state():
    found = verdicts(MasterEquation(omega * a.dag() * a), "Q")
    assert [name for name, verdict in found.items() if verdict != "holds"] == [
        "Steady state in Q",
        "Eigenfunctions in Q",
    ]


@pytest.mark.parametrize(
    ("compare", "method", "options", "field"),
    [
        (equations.distribution, "fokker_planck", {}, "_operator"),
        (equations.characteristic, "fokker_planck", {"characteristic": True}, "_operator"),
        (equations.superoperators, "third_quantized", {}, "_polynomial"),
    ],
)
def test_a_slip_in_any_one_term_is_found(monkeypatch, compare, method, options, field):
    equation = MasterEquation(K * a.dag() ** 2 * a**2 + g * (a.dag() * b**2 + b.dag() ** 2 * a), zoo.thermal_bath(a))
    result, trials = getattr(equation, method)("W", **options), Trials(equation, ["W"], "standard", 0, 1)
    for k, (word, unit, number) in enumerate(terms := getattr(result, field).terms):
        wrong = Polynomial(
            getattr(result, field).algebra, [*terms[:k], (word, unit, number * 11 / 10), *terms[k + 1 :]]
        )
        monkeypatch.setattr(MasterEquation, method, lambda *_, p=wrong, **__: replace(result, **{field: p}))
        assert max(compare(trials, *trials.reps)) > 10 * TOLERANCE


@pytest.mark.parametrize(
    ("method", "part", "name"),
    [
        ("steady_state", "diffusion", "Steady state in Q"),
        ("steady_state", "offset", "Steady state in Q"),
        ("spectrum", "drift", "Spectrum"),
        ("spectrum", "offset", "Eigenfunctions in Q"),
        ("evolve", "diffusion", "Evolution in Q"),
        ("evolve", "offset", "Evolution in Q"),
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


def test_a_wrong_right_eigenfunction_is_found(monkeypatch):
    original = Spectrum.right
    monkeypatch.setattr(Spectrum, "right", lambda self, index: original(self, index) * (2 if sum(index) == 2 else 1))
    assert verdicts(zoo.thermal_cavity(), "W", trials=1)["Eigenfunctions in W"] == "differs"


def test_a_wrong_density_of_a_cat_is_found(monkeypatch):
    original = Evolution.density.__get__

    def wrong(self):
        return original(self, Evolution) * (sympy.S(1001) / 1000 if self.initial[0].kind == "cat" else 1)

    monkeypatch.setattr(Evolution, "density", property(wrong))
    assert verdicts(zoo.thermal_cavity(), "W", trials=1)["Evolution in W"] == "differs"


def test_a_misprint_is_found(monkeypatch):
    original = render.text
    monkeypatch.setattr(render, "text", lambda *arguments: original(*arguments).replace("n̄ + 1", "n̄ − 1"))
    outcome = verify(zoo.thermal_cavity(), "Q", trials=1)
    assert not outcome and [check.name for check in outcome.checks if check.verdict == "differs"] == ["LaTeX and text"]
    assert outcome.checks[-1].reason.startswith("text, master-equation: the printed value differs")
