"""Finding the model in a whole document: the choice, the list, advice that can be pasted, and the true cause."""

import json
import re
import shlex

import pytest

from tests.latex.spellings import DAMPED, damped, lines, liouvillian, reading
from thirdquant_sym import models
from thirdquant_sym.cli import main
from thirdquant_sym.errors import UnreadableInput
from thirdquant_sym.latex.options import ReadOptions
from thirdquant_sym.latex.read import load, read

GENERAL = r"\[\dot\rho=-i[H,\rho]+\sum_k\mathcal D[L_k]\rho.\]" + "\n"
CAVITY = rf"\[\dot\rho={DAMPED}.\]" + "\n"
QUBIT = r"\[\dot\rho=\gamma\mathcal D[\sigma_-]\rho.\]" + "\n"


@pytest.mark.parametrize("text", [GENERAL + CAVITY, QUBIT + CAVITY, GENERAL + CAVITY.replace(r"\dot", r"\mathcal L")])
def test_the_only_equation_that_can_be_read_is_taken_and_that_is_said(text):
    found = reading(text)
    assert found.liouvillian == damped
    assert re.search(r"(?s)^<input>:2:.*only master equation.*Not read: <input>:1:", found.warnings[0])
    assert "line 2" in found.assumptions[0]


def test_a_part_of_the_generator_is_not_taken_for_the_whole():
    with pytest.raises(UnreadableInput, match="H is used but never defined"):
        reading(r"$\dot\rho=-i[H,\rho]+\mathcal L\rho$ $\mathcal L\rho=\kappa D[a]\rho$")


@pytest.fixture
def thesis(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "one.tex").write_text(CAVITY + QUBIT)
    (tmp_path / "two.tex").write_text(
        r"\[\dot\rho=\sum_{j=1}^ND[b_{N+1-j}]\rho\]" + "\n" + r"\[\dot\rho=a\rho a^\dagger\]"
    )
    kerr = r"\begin{equation}\label{kerr}\dot\rho=D[a^2]\rho\end{equation}"
    (tmp_path / "main.tex").write_text(kerr + r"\input{parts/one}\input{two}")
    return tmp_path / "main.tex"


def test_every_listed_equation_is_read_with_the_options_listed_for_it(thesis, capsys):
    assert main(["models", str(thesis), "--format", "json"]) == 0
    listed = json.loads(capsys.readouterr().out)["models"]
    assert [(entry["line"], entry["label"], entry["read"]) for entry in listed] == [
        (1, "kerr", True),
        (1, None, True),
        (2, None, False),
        (1, None, False),
        (2, None, False),
    ]
    assert [bool(entry["reason"]) for entry in listed] == [not entry["read"] for entry in listed]
    assert "spin" in listed[2]["reason"]
    assert [entry.options for entry in models(thesis)] == [entry["options"] for entry in listed]
    found = []
    for options in filter(None, (entry["options"] for entry in listed)):
        assert main(["derive", str(thesis), "--rep", "P", "--format", "json", *shlex.split(options)]) == 0
        found.append(json.loads(capsys.readouterr().out)["modes"])
    assert found == [["a"], ["a"], ["b_1", "b_2", "b_3"], ["a"]]


def test_several_are_listed_each_with_its_state(thesis):
    with pytest.raises(UnreadableInput, match=r"(?s)several.*can be read.*Use: --line two.tex:1 --set 'N=3'.*spin"):
        read(load(thesis), ReadOptions())


@pytest.mark.parametrize("line", ["parts/one.tex:1", "one.tex:1", "one:1", "./parts/one.tex:1"])
def test_a_line_of_an_included_file(thesis, line):
    assert read(load(thesis), ReadOptions(line=line)).liouvillian == damped


@pytest.mark.parametrize(("line", "pattern"), [("ne.tex:1", "no file"), ("two.tex:9", "on line"), ("x", "is no line")])
def test_a_line_that_picks_nothing(thesis, line, pattern):
    with pytest.raises(UnreadableInput, match=pattern):
        read(load(thesis), ReadOptions(line=line))


def test_an_equation_given_as_an_option_stands_where_a_line_says():
    text = "\n".join([r"\def\ad{a^\dagger}\chapter{A}\[H=\omega\ad a\]", r"\chapter{B}\[H=g(a+\ad)\]", QUBIT])
    equation = r"\dot\rho=-i[H,\rho]+\kappa D[a]\rho"
    assert liouvillian(text, equation=equation, line=1) == damped
    with pytest.raises(UnreadableInput, match="differently"):
        reading(text, equation=equation)
    with pytest.raises(UnreadableInput, match="is no master equation"):
        reading(text, equation="H=1")


def advised(text):
    """The reading under the options on the last line of the first refusal."""
    with pytest.raises(UnreadableInput) as refusal:
        reading(text)
    pairs = re.findall(r"--(set|define) ('.*?')(?=[ .,]|$)", str(refusal.value).splitlines()[-1])
    given = {kind: [shlex.split(value)[0] for option, value in pairs if option == kind] for kind in ("set", "define")}
    return liouvillian(text, values=given["set"], define=given["define"])


@pytest.mark.parametrize(
    "definitions",
    lines(r"""
        $H_{\rm cav}=\omega a^\dagger a$
        $\mathcal H=\omega a^\dagger a$
        $H'=\omega a^\dagger a$
        $H_0=(\omega-g)a^\dagger a$, $H_{\rm int}=ga^\dagger a$
        $H_{\rm tot}=H_0+H_1$, $H_0=(\omega-g)a^\dagger a$, $H_1=ga^\dagger a$
        \section{A}$H_{\rm K}=ga^{\dagger2}a^2$\section{B}$H_{\rm cav}=\omega a^\dagger a$
    """),
)
def test_the_hamiltonian_that_the_file_defines_is_offered(definitions):
    assert advised(definitions + r"\[\dot\rho=-i[H,\rho]+\kappa D[a]\rho\]") == damped


def test_all_that_is_missing_is_asked_for_at_once():
    text = r"$H_c=\sum_{j=1}^N(a_j^\dagger a_{j+1}+h.c.)$ $\dot\rho=-i[H,\rho]+\sum_{k=1}^MD[b_{M+1-k}]\rho$"
    ring = r"a_1^\dagger a_2+a_2^\dagger a_3+a_3^\dagger a_1+h.c."
    assert advised(text) == liouvillian(rf"\dot\rho=-i[{ring},\rho]+D[b_1]+D[b_2]+D[b_3]")
    with pytest.raises(UnreadableInput, match=r"at once: --define 'H=…' --define 'L_\{k\}=…'"):
        reading(GENERAL)


CAUSES = r"""
    spin | $\dot\rho=-i[\sum_{j=1}^Ng(a^\dagger\sigma_j^-+a\sigma_j^+),\rho]$
    spin | $\dot\rho=-i[H,\rho]+\sum_kD[\sigma_k]\rho$
    spin | $\dot\rho=-i[\foo+\sigma_z,\rho]$
    spin | $\dot\rho=-i[H,\rho]$ $H=H_0+\foo$ $H_0=\omega\hat\sigma_z$
    spin | $\dot\rho=-i[H,\rho]$ $H_{\rm JC}=g(a\sigma_++a^\dagger\sigma_-)$
    spin | $\dot\rho=\sum_{j=1}^N D[S_j^-]\rho$
    levels | $\dot\rho=\sum_{j=1}^N\gamma_jD[|0\rangle\langle j|]\rho$
    levels | $\dot\rho_{ee}=-\gamma\rho_{ee}+i\Omega(\rho_{eg}-\rho_{ge})$
    qubit | The qubit obeys $\dot\rho=-i[H,\rho]+D[L]\rho$.
    fermion | $\dot\rho=\sum_jD[c_{j\uparrow}]\rho$
    fermion | $\dot\rho=-i[g(a+a^\dagger)d^\dagger d,\rho]$, where $a$ is a boson and $d$ annihilates an electron.
    two-level | $\dot\rho=D[b]\rho$, where $b$ is the lowering operator of the two-level atom.
    field | $\dot\rho=\int d^3r\,D[\hat\psi(\mathbf r)]\rho$
    field | $\dot\rho=-i[H,\rho]+\sum_kD[L_k]\rho$ $H=\int dx\,\hat\Psi^\dagger K\hat\Psi$
    field | $\dot\rho=-i[\int d\omega\,\omega b^\dagger(\omega)b(\omega),\rho]$
"""


@pytest.mark.parametrize(("cause", "text"), [line.split(" | ") for line in lines(CAUSES)])
def test_the_true_cause_comes_first(cause, text):
    with pytest.raises(UnreadableInput) as refusal:
        reading(text)
    assert cause in str(refusal.value).splitlines()[0]
    assert "--real" not in str(refusal.value) or r"\sigma" not in text


@pytest.mark.parametrize(
    "words", ["annihilates a phonon that couples to the electron", "is the lowering operator of the transmon qubit"]
)
def test_words_near_a_boson_do_not_make_it_a_fermion(words):
    assert reading(rf"$\dot\rho=D[b]\rho$, where $b$ {words}.").modes == ("b",)
