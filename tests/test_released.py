"""What users stored with release 1 opens whole, and says what a result that is derived today says."""

import gzip
import json
import pickle
import random
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import sympy

import thirdquant_sym
from thirdquant_sym import MasterEquation, OrnsteinUhlenbeck, load_rules
from thirdquant_sym.cli import main
from thirdquant_sym.stored import MOVED

STORED = Path(__file__).parent / "released" / "1"
RESULTS = pickle.loads((STORED / "results.pickle").read_bytes())
JSON = json.loads((STORED / "results.json").read_text("utf-8"))
# Further models, each result pickled both fresh and after all its parts had been computed ("….used").
MORE = pickle.loads(gzip.decompress((STORED / "more-results.pickle.gz").read_bytes()))

OSCILLATOR = r"""\dot\rho = -i[\Delta a^\dagger a + \frac{i\epsilon}{2}(a^{\dagger 2} - a^2), \rho]
    + \kappa\mathcal{D}[a]\rho"""
TODAY = {
    "model": lambda model: model,
    "fokker_planck": lambda model: model.fokker_planck("W"),
    "third_quantized": lambda model: model.third_quantized("Q"),
    "steady_state": lambda model: model.steady_state(RESULTS["steady_state"].process.space.name),
    "spectrum": lambda model: model.spectrum(),
    "stability": lambda model: model.stability(),
    "normal_form": lambda model: model.normal_form(),
    "evolution": lambda model: model.evolve("vacuum", RESULTS["evolution"].process.space.name),
    "expectation": lambda model: model.expect(r"a^\dagger a"),
    "correlation": lambda model: model.expect(r"a^\dagger(\tau) a(0)"),
    "langevin": lambda model: model.langevin("W"),
    "process": lambda _: OrnsteinUhlenbeck([[sympy.Symbol("k")]], [[sympy.Symbol("d")]]),
}
SENTENCES = {"assumptions", "model", "reason", "latex"}


class Point(dict):
    """A value for every name, at which the oscillator is stable."""

    def __missing__(self, name):
        return sympy.Rational(random.Random(name).randint(20, 60) + 200 * (name == "kappa"), 100)


def value(formula):
    names = {name: sympy.Symbol(name) for name in ("Delta", "epsilon", "kappa")}
    expr = sympy.sympify(formula, locals=names)
    return expr.xreplace({symbol: Point()[symbol.name] for symbol in expr.free_symbols})


def assert_keeps(old, new, where):
    """Every key is still there, and every formula has the value that it had."""
    if isinstance(old, dict):
        for key in old:
            assert key in new, f"{where}.{key}"
            if key not in SENTENCES:
                assert_keeps(old[key], new[key], f"{where}.{key}")
    elif isinstance(old, list):
        for k, pair in enumerate(zip(old, new, strict=True)):
            assert_keeps(*pair, f"{where}[{k}]")
    elif old != new:
        before, after = value(old), value(new)
        assert before == after or abs(complex(before - after)) < 1e-10, where


@pytest.mark.parametrize("name", JSON)
def test_a_pickled_result_and_a_new_one_give_the_stored_json(name):
    today = TODAY[name](MasterEquation.from_latex(OSCILLATOR))
    assert_keeps(JSON[name], json.loads(RESULTS[name].to_json()), name)
    assert_keeps(JSON[name], json.loads(today.to_json()), name)
    assert name == "process" or RESULTS[name] == today
    assert RESULTS[name].to_latex()


def test_a_pickled_function_and_formula_still_evaluate():
    values = {"Delta": 0.3, "epsilon": 0.2, "kappa": 1.0}
    old = RESULTS["function"](**values)
    new = RESULTS["model"].steady_state("Q").lambdify()(**values)
    np.testing.assert_allclose(old["covariance"], new["covariance"])
    assert RESULTS["formula"] == MasterEquation.from_latex(OSCILLATOR).as_expr()


@pytest.mark.parametrize("name", MORE)
def test_every_kind_of_pickle_opens_and_works(name):
    stored = pickle.loads(MORE[name])
    if hasattr(stored, "to_json"):
        assert json.loads(stored.to_json())["format"] == 1
        assert stored == pickle.loads(MORE[name.removesuffix(".used")]) == pickle.loads(pickle.dumps(stored))
    elif isinstance(stored, sympy.Expr):
        assert stored.xreplace({symbol: Point()[symbol.name] for symbol in stored.free_symbols}).n().is_finite
    elif callable(stored):
        assert stored(**{name: float(Point()[name]) for name in stored.parameters})
    else:
        assert RESULTS["model"].fokker_planck(stored).terms == RESULTS["fokker_planck"].terms


def test_the_stored_table_is_that_of_q():
    model = RESULTS["model"]
    assert model.fokker_planck(load_rules(STORED / "table.toml")).terms == model.fokker_planck("Q").terms


def test_the_stored_report_reads_back_and_holds():
    assert MasterEquation.from_latex(STORED / "report.tex") == RESULTS["model"]
    assert main(["check", str(STORED / "report.tex"), "--strict"]) == 0


@pytest.mark.parametrize("old", MOVED)
def test_no_new_module_hides_an_old_name(old):
    assert not Path(thirdquant_sym.__file__).parent.joinpath(*old.split(".")).with_suffix(".py").exists()
    assert import_module(f"thirdquant_sym.{old}")
