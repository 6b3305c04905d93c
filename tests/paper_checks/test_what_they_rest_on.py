"""What each entry says that it rests on is measured: a part of the package is taken away, and the check is run."""

import sys

import pytest
from thirdquant_sym.paper_checks import Engine, checks
from thirdquant_sym.paper_checks.entries import ALGEBRA, ENGINE, INDEPENDENT

from thirdquant_sym import MasterEquation, OrnsteinUhlenbeck
from thirdquant_sym.algebra.weyl import Polynomial


class TakenAway(BaseException):
    """No `Exception`, so that `Check.run` lets it through."""


def taken_away(*_, **__):
    raise TakenAway


class NoEngine(Engine):
    def __init__(self):
        self.known = {}

    __getattr__ = taken_away  # any table


def needs_it(check):
    try:
        outcome = check.run(NoEngine())
    except TakenAway:
        return True
    assert outcome.verdict != "failed", outcome.detail
    return False


def forget_results():
    for name, module in list(sys.modules.items()):
        for value in vars(module).values() if name.startswith("thirdquant_sym.paper_checks.") else ():
            if hasattr(value, "cache_clear") and value.__name__ != "reader":
                value.cache_clear()


def test_each_entry_rests_on_what_it_says():
    entries = checks()
    forget_results()
    with pytest.MonkeyPatch.context() as patch:
        for kind in MasterEquation, OrnsteinUhlenbeck:
            for name in dir(kind):
                if not name.startswith("_") and callable(getattr(kind, name)):
                    patch.setattr(kind, name, taken_away)
            patch.setattr(kind, "__init__", taken_away)
        others = [check for check in entries if not needs_it(check)]
        patch.setattr(Polynomial, "__mul__", taken_away)
        found = {check.id: ALGEBRA if needs_it(check) else INDEPENDENT for check in others}
    assert found == {check.id: check.rests_on for check in entries if check.rests_on != ENGINE}
