"""Every entry comes out as it should, and the command and docs/paper.md report them."""

import json
import re
import shutil
import subprocess
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from thirdquant_sym.paper_checks import Engine, checks, writing
from thirdquant_sym.paper_checks.entries import INLINE, RESULT, SLIP

from thirdquant_sym import paper_checks
from thirdquant_sym.cli import main

LAST_NUMBERS = {"": 133, "A": 13, "B": 12, "C": 17, "D": 21, "E": 12, "F": 14, "G": 6, "H": 7, "I": 10, "J": 8}
ENGINE = Engine()


@cache
def outcome(check):
    return check.run(ENGINE)


@pytest.fixture
def outcomes(monkeypatch):
    """The command reports this list, so that the checks run once for all the tests."""
    found = list(map(outcome, checks()))
    monkeypatch.setattr(paper_checks, "run", lambda: iter(found))
    return found


@pytest.mark.parametrize("check", checks(), ids=lambda check: check.id)
def test_entry(check):
    assert outcome(check).verdict != "failed", outcome(check).detail


def test_every_printed_number_and_table_has_an_entry():
    covered = set()
    for check in checks():
        if match := re.fullmatch(r"([A-J]?)(\d+)(?:-\1(\d+))?", check.equation):
            covered |= {f"{match[1]}{n}" for n in range(int(match[2]), int(match[3] or match[2]) + 1)}
        else:
            covered.add(check.equation)
    numbers = {f"{letter}{n}" for letter, last in LAST_NUMBERS.items() for n in range(1, last + 1)}
    assert covered == numbers | {"Table I", "Table II", "Table III", INLINE}
    assert len({check.id for check in checks()}) == len(checks())


def test_the_page_is_up_to_date(outcomes, capsys):
    assert main(["paper", "--format", "markdown"]) == 0
    page = (Path(__file__).parents[2] / "docs" / "paper.md").read_text("utf-8")
    assert capsys.readouterr().out == page, "run: thirdquant paper --format markdown > docs/paper.md"
    assert writing.as_page([replace(o, read_again=0) for o in outcomes]) + "\n" == page
    last_changing = max(page.index(f"`{o.check.id}`") for o in outcomes if o.check.severity == RESULT)
    assert last_changing < min(page.index(f"`{o.check.id}`") for o in outcomes if o.check.severity == SLIP)


def test_json(outcomes, capsys):
    assert main(["paper", "--format", "json"]) == 0
    printed = capsys.readouterr()
    data = json.loads(printed.out)
    assert list(data) == ["format", "checks"]
    assert all(list(entry)[:4] == ["id", "equation", "lines", "verdict"] for entry in data["checks"])
    entry = {"id": "squeezed-bath-in-c", "equation": "120", "lines": [639, 639], "verdict": "holds"}
    assert entry | {"rests_on": "engine"} in data["checks"]
    assert printed.err.startswith("latex2sympy2") and printed.err.count("\n") == 1  # and no progress bar in a pipe


@pytest.mark.parametrize("format_", ["text", "latex", "markdown", "json"])
def test_a_failure_is_shown_and_exits_1(outcomes, capsys, format_):
    outcomes[5] = replace(outcomes[5], verdict="failed", detail="assertion 2 is not met.")
    assert main(["paper", "--format", format_]) == 1
    assert re.search("assertion.{0,20}2 is not", capsys.readouterr().out.replace(r"\allowbreak{}", ""))


def test_the_text_says_whether_the_second_reader_ran(outcomes):
    assert "did not run" in writing.as_text([replace(o, read_again=0) for o in outcomes])
    assert "latex2sympy2 ran" in writing.as_text([replace(o, read_again=1) for o in outcomes])


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles_within_the_margins(outcomes, tmp_path):
    body = writing.as_latex(outcomes)
    assert body.isascii() and "?" not in body
    document = rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "paper.tex").write_text(document)
    command = ["pdflatex", "-no-shell-escape", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120, check=True).stdout
    assert "Overfull" not in log
