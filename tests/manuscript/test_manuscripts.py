"""Whole manuscripts: the command, its options and exit statuses, and our own reports."""

import json
import pickle
import re
from pathlib import Path

import pytest
import sympy

from tests.manuscript.drafts import DRIVEN, KERR, THERMAL, claim, manuscript
from thirdquant_sym import check
from thirdquant_sym.cli import main

ROOT = Path(__file__).parents[2]
DRIFT = r"(\kappa/2 + i\omega)\partial_\alpha\alpha + c.c."
RIGHT = rf"\dot P = [{DRIFT} + \kappa n\partial_\alpha\partial_{{\alpha^*}}]P"
WRONG = RIGHT.replace(r"\kappa n", r"2\kappa n")
UNREAD = RIGHT.replace(r"\kappa n", "D")

DRAFT = r"""\documentclass{article}
\begin{document}
\begin{equation}\label{eq:model}
  \dot\rho = \frac{\epsilon}{2}[a^{\dagger 2} - a^2, \rho] + \kappa\mathcal{D}[a]\rho
\end{equation}
\begin{align}
  \partial_t Q &= \Big[\partial_\alpha\Big(\frac{\kappa}{2}\alpha - \epsilon\alpha^*\Big)
     - \frac{\epsilon}{2}\partial_\alpha^2 + \text{c.c.}\Big]Q \nonumber\\
     &\quad + \kappa\partial_\alpha\partial_{\alpha^*}Q, \\
  \partial_t|\rho\rrangle &= \Big[\frac{\kappa}{2}({\bf a}'_1{\bf a}_1 - {\bf a}'_0{\bf a}_0)
     + \epsilon({\bf a}'_0{\bf a}_1 - {\bf a}'_1{\bf a}_0) + \frac{\epsilon}{2}({\bf a}'^2_0 + {\bf a}'^2_1)
     \Big]|\rho\rrangle, \\
  \partial_t W &= \partial_x\Big(\frac{\kappa}{2} - \epsilon\Big)xW + \partial_p\Big(\frac{\kappa}{2} + \epsilon\Big)pW
     + \frac{\kappa}{4}(\partial_x^2 + \partial_p^2)W.
\end{align}
\end{document}
"""
LINES = (7, 10, 13)


def run(tmp_path, capsys, text, *options):
    (path := tmp_path / "draft.tex").write_text(text, "utf-8")
    return main(["check", str(path), *options]), *capsys.readouterr()


def test_a_changed_sign_or_rate_is_pinned_to_its_line():
    assert [(c.line, c.verdict) for c in check(DRAFT).claims] == [(line, "holds") for line in LINES]
    for place in re.compile(r"(?<= )[+-](?= )|\\kappa|\\epsilon").finditer(DRAFT, DRAFT.index(r"\begin{align}")):
        slip = {"+": "-", "-": "+", r"\kappa": r"\epsilon", r"\epsilon": r"\kappa"}[place[0]]
        line = max(line for line in LINES if line <= DRAFT.count("\n", 0, place.start()) + 1)
        claims = check(DRAFT[: place.start()] + slip + DRAFT[place.end() :]).claims
        assert [c.verdict for c in claims] == ["differs" if other == line else "holds" for other in LINES]


@pytest.mark.parametrize(
    ("parts", "options", "status"),
    [
        ([RIGHT], ["--strict"], 0),
        ([RIGHT, WRONG], [], 1),
        ([RIGHT, UNREAD], [], 0),
        ([RIGHT, UNREAD], ["--strict"], 1),
        ([RIGHT, UNREAD], ["--strict", "--define", r"D=\kappa n"], 0),
        ([UNREAD], [], 2),
        ([], [], 2),
        ([RIGHT, "% thirdquant: skip", WRONG], ["--strict"], 0),
        ([RIGHT.replace(r"\kappa n", "n")], ["--set", "kappa=1"], 0),
    ],
)
def test_exit_status(tmp_path, capsys, parts, options, status):
    found, _, errors = run(tmp_path, capsys, manuscript(THERMAL, *parts), *options)
    assert found == status
    assert ("nothing could be checked" in errors) == (status == 2)


def test_text_gives_the_place_the_terms_and_the_correction(tmp_path, capsys):
    _, text, _ = run(tmp_path, capsys, manuscript(THERMAL, RIGHT, WRONG))
    assert "draft.tex:3: holds" in text
    assert "draft.tex:4: differs" in text
    assert "printed 2κn, derived κn (a factor 2 too large)" in text
    assert r"\partial_{t} P = " in text


def test_json(tmp_path, capsys):
    result = json.loads(run(tmp_path, capsys, manuscript(THERMAL, RIGHT, WRONG, UNREAD), "--format", "json")[1])
    assert result.keys() >= {"format", "modes", "variables", "parameters", "assumptions"}
    assert [(c["line"], c["verdict"]) for c in result["claims"]] == [(3, "holds"), (4, "differs"), (5, "unread")]
    assert "D" in result["claims"][2]["detail"]
    names = {p["name"]: sympy.Symbol(p["name"]) for p in result["parameters"]}
    (difference,) = result["claims"][1]["differences"]
    assert sympy.sympify(difference["derived"], locals=names) == names["kappa"] * names["n"]


def test_one_of_several_models_is_picked_by_label_or_line():
    text = manuscript(KERR, THERMAL + r"\label{eq:bath}", RIGHT)
    (nearest,) = check(text).claims
    assert (nearest.verdict, nearest.remarks[-1]) == ("holds", "Its model is that of line 3.")
    assert check(text, model="eq:bath").claims[0].verdict == "holds"
    assert check(text, line=2).claims[0].verdict == "unread"


def test_values_in_the_text_hide_no_mistake():
    squared, swapped = RIGHT.replace(r"\kappa n", r"\kappa^2 n"), RIGHT.replace(r"\kappa n", r"\omega n")
    assert claim(THERMAL, r"The figure has $\kappa = 1$.", squared).verdict == "differs"
    assert claim(THERMAL, r"The figure has $\omega = \kappa$.", swapped).verdict == "differs"
    cold = rf"\dot P = [{DRIFT}]P"
    assert claim(THERMAL, cold, r"Later we set $n = 0$. It is cold.").verdict == "differs"
    assert "sets n = 0" in claim(THERMAL, r"For $n = 0$,", cold).detail


def test_the_rates_of_the_model_may_be_defined_through_those_of_the_claim():
    model = r"\dot\rho = -i\omega[a^\dagger a, \rho] + A\mathcal{D}[a]\rho + B\mathcal{D}[a^\dagger]\rho"
    rates = r"A = \kappa(n + 1), \quad B = \kappa n"
    assert claim(model, rates, RIGHT).verdict == "holds"
    assert claim(model, rates, WRONG).verdict == "differs"
    assert claim(model, rates, RIGHT, line=2).verdict == "unread"


@pytest.mark.parametrize("defined_first", [True, False])
def test_a_name_that_is_defined_anew_for_each_equation(defined_first):
    parts = []
    for function, noise in ("P", "n"), ("Q", "n + 1"), ("W", "n + 1/2"):
        pair = [UNREAD.replace("P", function), rf"D = \kappa({noise})"]
        parts += pair[::-1] if defined_first else pair
    assert [c.verdict for c in check(manuscript(THERMAL, *parts)).claims] == ["holds"] * 3


def test_a_claim_in_an_included_file_has_that_files_place(tmp_path):
    (tmp_path / "appendix.tex").write_text(rf"Hence{chr(10)}\[ {WRONG} \]", "utf-8")
    (path := tmp_path / "main.tex").write_text(manuscript(THERMAL, r"\section{Results}\input{appendix}"), "utf-8")
    (found,) = check(path).claims
    assert (Path(found.file).name, found.line, found.verdict) == ("appendix.tex", 2, "differs")


def test_a_table_of_ones_own(tmp_path):
    table = (ROOT / "rules" / "P.toml").read_text("utf-8").replace('"P"', '"R"').replace("chi_o", "chi_r")
    (path := tmp_path / "R.toml").write_text(table, "utf-8")
    assert claim(THERMAL, RIGHT.replace("P", "R"), rules=path).verdict == "holds"
    assert claim(THERMAL, RIGHT.replace("P", "R")).verdict == "unread"


def test_the_example_and_its_result_as_a_value():
    result = check(ROOT / "examples" / "manuscript.tex")
    assert [c.verdict for c in result.claims] == ["holds", "differs", "holds"]
    assert pickle.loads(pickle.dumps(result)) == result
    assert "factor 2" in result.to_latex()


@pytest.mark.parametrize(
    ("example", "suffix", "options", "count"),
    [
        ("thermal_cavity", "md", ["--no-cc", "--characteristic"], 12),
        ("squeezed_bath", "tex", ["--convention", "keldysh", "--characteristic", "--width", "two"], 12),
        ("parametric_oscillator", "tex", ["--quadratures", "--characteristic"], 11),
        ("kerr", "tex", ["--steps"], 6),
        ("coupled_modes", "md", ["--rep", "positive-P"], 2),
        ("chain", "tex", ["--rep", "s"], 3),
        ("optomechanics", "tex", ["--rep", "Q", "--rep", "W"], 6),
    ],
)
def test_our_own_reports_hold(tmp_path, example, suffix, options, count):
    report = tmp_path / f"report.{suffix}"
    assert main(["report", str(ROOT / "examples" / f"{example}.tex"), "-o", str(report), *options]) == 0
    convention = "keldysh" if "keldysh" in options else "standard"
    assert [c.verdict for c in check(report, convention=convention).claims] == ["holds"] * count


def test_the_mean_that_a_report_prints_is_checked(tmp_path):
    report = tmp_path / "report.tex"
    main(["report", "-e", DRIVEN, "-o", str(report), "--rep", "W"])
    text = report.read_text("utf-8")
    assert [c.verdict for c in check(text).claims] == ["holds"] * 3
    start = text.index("F", text.index(r"\langle \alpha\rangle"))
    assert check(text[:start] + "F^*" + text[start + 1 :]).claims[-1].verdict == "differs"


def test_a_slip_in_the_covariance_of_a_report_is_found(tmp_path):
    report = tmp_path / "report.tex"
    main(["report", str(ROOT / "examples" / "chain.tex"), "-o", str(report), "--rep", "Q"])
    text = report.read_text("utf-8")
    start = text.index("n_{h}", text.index("Steady state"))
    assert check(text[:start] + "n_{c}" + text[start + 5 :]).claims[-1].verdict == "differs"
