"""An equation is found in any kind of file, with the definitions that belong to it and no others."""

import json

import pytest
from sympy import Symbol

from tests.latex.spellings import DAMPED, a, ad, damped, g, gamma, kappa, liouvillian, model, omega, reading
from thirdquant_sym.errors import UnreadableInput
from thirdquant_sym.latex.options import ReadOptions
from thirdquant_sym.latex.read import load, load_bytes, read

EQUATION = rf"\dot\rho={DAMPED}"
OTHER = r"$\dot\rho=D[b]\rho$"
PAPER = r"""\documentclass{article}
\begin{document}
\section{Cavity}
With $H=\omega a^\dagger a$ and $\kappa=2\gamma$,
\begin{equation}\label{eq:first one}
  \dot\rho=-i[H,\rho]+\kappa\mathcal{D}[a]\rho
\end{equation}
\section{Kerr}
\begin{align}
  H&=g a^{\dagger 2}a^2,\label{eq:kerr}\\
  \dot\rho&=-i[H,\rho]+\Gamma\mathcal{D}[a^2]\rho,\quad\Gamma=3\gamma
\end{align}
\end{document}
"""


@pytest.mark.parametrize(
    "template",
    [
        r"\[@\]",
        r"see \(@\).",
        r"\f[@\f]",
        "It costs $5 or $6, which is 50% more.\n$$@$$ {#eq:me}",
        "```math\n@\n```",
        f"```python\n'{OTHER}'\n```\n<!-- {OTHER} -->\n``@``",
        ".. math::\n   :label: me\n\n   @\n\nMore text",
        "The model is\n```\n@\n```",
        "% $$\n% @\n% $$",
        "# @",
        "/**\n * \\f[\n * @\n * \\f]\n */",
        "<math>@</math>",
        "$$@$$\n$-\\omega$ is the detuning",
        r"\\[ @ \\]",
        "[\n@\n]",
        r"$$\eqalign{@\cr}$$",
        "Loss → master equation @   (photon loss)\nGain → more noise\n- κ: loss rate",
        r"$@$ $D(\alpha)=e^{\alpha a^\dagger-\alpha^*a}$ $a=\alpha+d$",
        r"$@$ at $\kappa\approx10^3$",
        "The rate follows from\n@\nNote\nRate \\kappa",
        r"@\quad(\text{no bath})\;(\hbar=1)",
        r"$$\begin{cases}@\\n=0\end{cases}$$",
        r"$@$ $\mathcal L\rho_i=\lambda_i\rho_i$ $a=\sum_n\sqrt n|n-1\rangle\langle n|$ $a(t)=e^{-t}a(0)$",
        r"\def\be{\begin{equation}}\newcommand\ee{\end{equation}}\be @\ee",
        r"\newenvironment{eq}{\begin{equation}}{\end{equation}}\begin{eq}@\end{eq}",
        r"\let\old\dagger\renewcommand{\dagger}{\old}\def\loop{\loop}$y=\loop$ $\int\unknown{$" + "\n\n$@$",
        rf"\section{{A}}\iffalse {OTHER}\fi\begin{{verbatim}}{OTHER}\end{{verbatim}}\verb|$| % {OTHER}" + "\n$@$",
        r"\begin{gather}\dot\rho_{nn}=-n\rho_{nn}\\@\\ \langle\dot a\rangle=0\end{gather}",
        r"$\dot\rho=\mathcal L\rho$ $@$ $\partial_t|\rho\rangle\rangle=L|\rho\rangle\rangle$ $@$",
        "$@$\n% thirdquant: stop\n$\\kappa=0$ " + OTHER,
    ],
)
def test_surroundings_do_no_harm(template):
    assert liouvillian(template.replace("@", EQUATION)) == damped


@pytest.mark.parametrize(
    "template",
    [
        "$$@$$\n\n$$+#$$",
        "$@+$ $#$",
        r"\[@\] \[+#=\mathcal L\rho\]",
        "```math\n@\n```\n```math\n+#\n```",
        r"\begin{align}@\\+#&=0\end{align}",
        r"\begin{align}@\\&-(-#)&\equiv\mathcal L\rho\end{align}",
    ],
)
def test_no_term_is_lost_where_an_equation_goes_on(template):
    text = template.replace("@", r"\dot\rho=-i[\omega a^\dagger a,\rho]").replace("#", r"\kappa D[a]\rho")
    assert liouvillian(text) == damped


def test_the_doubled_backslashes_of_a_docstring():
    assert liouvillian(f"$${EQUATION}$$".replace("\\", "\\\\")) == damped


def test_macros():
    text = r"""$$\dot\rho = -i\c{\w\ad\op a}{\rho} + \kappa\lp\D{a}\rp$$
        \newcommand{\op}[1]{\hat{#1}} \def\ad{\op{a}^\dagger} \providecommand\c[2]{\left[#1,#2\right]}
        \newcommand{\D}[2][\rho]{\mathcal{D}[#2]#1} \def\lp{\left(} \def\rp{\right)} \let\w\omega"""
    assert liouvillian(text) == damped


def test_a_label_or_a_line_picks_the_equation_and_its_own_definitions():
    assert liouvillian(PAPER, label="eq:first one") == liouvillian(PAPER, line=6) == damped
    assert liouvillian(PAPER, line=11) == model(g * ad**2 * a**2, (3 * gamma, a**2))
    with pytest.raises(UnreadableInput, match=r"(?s)several.*--line 6, --label 'eq:first one'.*--line 11"):
        reading(PAPER)
    with pytest.raises(UnreadableInput, match="no formula has the label"):
        reading(PAPER, label="eq:none")


def test_without_a_label_scalars_are_defined_too():
    text = PAPER.partition(r"\section{Kerr}")[0]
    assert liouvillian(text) == model(omega * ad * a, (2 * gamma, a))
    assert liouvillian(text, values=[r"\kappa=g"]) == model(omega * ad * a, (g, a))


@pytest.mark.parametrize(
    "definition",
    [r"\kappa=\langle a^\dagger a\rangle", r"\kappa=5\,\text{MHz}", r"\kappa=1$ $\kappa=2", r"\kappa=5$ kHz $y"],
)
def test_a_scalar_without_one_readable_value_stays_a_parameter(definition):
    found = reading(f"${EQUATION}$ ${definition}$")
    assert found.liouvillian == damped
    assert r"\kappa" in found.warnings[0]


@pytest.mark.parametrize("case", [r"For $\omega=0$,", r"\section{Resonance} $$\omega=0$$"])
def test_a_zero_in_prose_or_in_another_section_is_a_special_case(case):
    assert liouvillian(f"$${EQUATION}$$ {case}") == damped
    assert liouvillian(rf"$${EQUATION}$$ with $$\omega=0$$") == model(0, (kappa, a))


def test_a_bare_n_is_not_the_number_operator():
    assert liouvillian(r"$\hat n=a^\dagger a$ $\dot\rho=nD[\hat n]\rho$") == model(0, (Symbol("n", real=True), ad * a))


def test_an_unused_hamiltonian_gets_a_warning():
    found = reading(r"$H=\omega a^\dagger a$ $\mathcal L\rho=\kappa D[a]\rho$")
    assert found.liouvillian == model(0, (kappa, a))
    assert found.warnings == ("<input>:1:2: H is defined but never used in the equation.",)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "mac_roman"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, end):
    text = "% Schrödinger’s café\n$H=\\omega a†a$\n$$\\dot\\rho=-i[H,\\rho] % loss\n+\\kappa D[a]\\rho$$\n"
    found = read(load_bytes(text.replace("\n", end).encode(encoding)), ReadOptions())
    assert (found.liouvillian, found.place) == (damped, "<input>:3:3")


def test_a_notebook_has_the_lines_of_its_file(tmp_path):
    cells = [
        {"cell_type": "code", "source": [OTHER]},
        {"cell_type": "markdown", "source": ["Loss:\n", f"${EQUATION}$"]},
    ]
    path = tmp_path / "model.ipynb"
    path.write_text(json.dumps({"cells": cells}, indent=1))
    line = next(k for k, text in enumerate(path.read_text().splitlines(), 1) if "kappa" in text)
    assert read(load(path), ReadOptions(line=line)).liouvillian == damped


def test_included_files_are_read_only_inside_the_folder(tmp_path):
    folder = tmp_path / "paper"
    (folder / "parts").mkdir(parents=True)
    (tmp_path / "outside.tex").write_text(r"$\kappa=0$")
    (folder / "link.tex").symlink_to(tmp_path / "outside.tex")
    (folder / "own.sty").write_text(r"\newcommand{\ad}{a^\dagger}")
    (folder / "parts" / "h.tex").write_text(r"$H=\omega\ad a$ \input{main}")
    includes = r"\usepackage{amsmath,own}\input{parts/h}\input{../outside}\input{link}\include{gone}"
    (folder / "main.tex").write_text(includes + r"$\dot\rho=-i[H,\rho]+\kappa D[a]\rho$")
    found = read(load(folder / "main.tex"), ReadOptions())
    assert found.liouvillian == damped
    assert [warning.rpartition(": ")[2] for warning in found.warnings] == [
        "it includes itself.",
        "it lies outside the document's folder.",
        "it lies outside the document's folder.",
        "there is no such file.",
    ]
