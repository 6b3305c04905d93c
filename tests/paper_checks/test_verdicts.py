"""A verdict is computed, and no mere declaration earns one."""

import numpy as np
import pytest
from sympy import Matrix, Symbol, cosh, sinh
from thirdquant_sym.paper_checks import Engine, fock, second_reader
from thirdquant_sym.paper_checks.claims import Claim, equal, misprint, same
from thirdquant_sym.paper_checks.entries import NOTATION, RESULT, check, definition, erratum

from thirdquant_sym import modes

a, x = modes("a"), Symbol("x", real=True)
HOLDS, DEFINITION = check("1", 1, 1), definition("1", 1, 1)
ERRATUM, STRAY = (erratum("1", 1, 1, severity, printed="", right="") for severity in (RESULT, NOTATION))


@pytest.mark.parametrize(
    ("entry", "claims", "verdict"),
    [
        (HOLDS, [same(1, 1)], "holds"),
        (HOLDS, [same(1, 1), same(1, 1, 2)], "failed"),
        (HOLDS, [same(1)], "failed"),
        (HOLDS, [], "failed"),
        (HOLDS, [misprint("x", 1, printed=2, corrected=1)], "failed"),
        (DEFINITION, [], "failed"),
        (DEFINITION, [Claim(True, read_again=True)], "failed"),
        (DEFINITION, [same(1, 1)], "definition"),
        (DEFINITION, [same(1, 2)], "failed"),
        (ERRATUM, [misprint("x", 1, printed=2, corrected=1)], "erratum"),
        (ERRATUM, [misprint("x", 1, printed=1, corrected=1)], "failed"),
        (ERRATUM, [misprint("x", 1, printed=2, corrected=3)], "failed"),
        (ERRATUM, [same(1, 1)], "failed"),
        (STRAY, [same(1, 1)], "erratum"),
        (STRAY, [same(1, 2)], "failed"),
        (STRAY, [], "failed"),
    ],
)
def test_verdict(entry, claims, verdict):
    assert entry(lambda engine: iter(claims)).run(Engine()).verdict == verdict


def test_a_value_that_is_not_finite_is_no_counterexample():
    def body(engine):
        yield misprint("x", 1.0, printed=np.nan, corrected=1.0)

    outcome = ERRATUM(body).run(Engine())
    assert outcome.verdict == "failed" and "not finite" in outcome.detail


def test_equality():
    assert equal(a * a.dag(), a.dag() * a + 1) and not equal(a * a.dag(), a.dag() * a)
    assert equal(cosh(x) ** 2, 1 + sinh(x) ** 2) and not equal(cosh(x) ** 2, 1 - sinh(x) ** 2)
    assert not equal(Matrix([1, 2]), Matrix([[1, 2]])) and not equal((1, 2), (1, 2, 3))
    assert not equal(1.0, 1 + 1e-6) and not equal(np.ones((2, 2)), np.ones(2))
    assert equal(fock.commutator(fock.a, fock.adag), fock.one) and not equal(fock.a, fock.adag)


def test_the_second_reader_sees_a_mistyped_formula():
    if second_reader.reader() is None:
        pytest.skip("latex2sympy2 is not installed")
    names = {r"\Gamma_{\downarrow}": x}
    for value, met in (x / 2 + 1, True), (x / 2 - 1, False):
        (claim,) = second_reader.read_again(r"\frac{\Gamma_{\downarrow}}{2}+1", value, names)
        assert claim.met is met and claim.read_again


def test_without_the_second_reader_nothing_is_claimed_for_it(monkeypatch):
    monkeypatch.setattr(second_reader, "reader", lambda: None)
    assert not list(second_reader.read_again("x", x, {"x": x}))
