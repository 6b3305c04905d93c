"""What cannot be read with certainty is refused, with its place and a fix. Any text gives a result or a refusal."""

import contextlib
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.latex.spellings import DAMPED, closed, lines, reading
from thirdquant_sym.errors import Refusal, TooLarge, UnreadableInput
from thirdquant_sym.latex.options import ReadOptions
from thirdquant_sym.latex.read import load_bytes, read, read_operator, read_scalar

HAMILTONIANS = r"""
    spin | \omega\sigma_z+a^\dagger a
    spin | g(a\sigma^++a^\dagger\sigma^-)
    spin | gJ_x(a+a^\dagger)
    spin | g(a^\dagger\sigma+a\sigma^\dagger)
    spin | \ket{e}\bra{g}a+h.c.
    spin | \Delta\tau_z+a^\dagger a
    fermion | Uc_\uparrow^\dagger c_\uparrow
    H is used but never defined.*--define | H(t)
    V is used but never defined | a^\dagger a+V
    N is used but never defined | \frac U2N(N-1)
    V\(x\) is used but never defined | p^2/2m+V(x)
    factor \(a\^\\dagger a\+g\)\^\{-1\} is not polynomial | a^\dagger(a^\dagger a+g)^{-1}a
    factor \\cos\(a\+a\^\\dagger\) is not polynomial | \cos(a+a^\dagger)
    not polynomial | e^{a^\dagger a}
    a\^\{\\dagger 2\} | a^\dagger^2+a^2
    doubles | \omega a^\dagger a+ga^\dagger b+h.c.
    c may be an operator or a parameter | g c a^\dagger+h.c.
    q may be an operator or a parameter | p^2+x^2-qEx
    x may be an operator or a parameter | \omega\hat n+ga^\dagger a x
    words | \hat n+\lambda\,\text{sgn}(g)(a+a^\dagger)
    which mode | \hat x a^\dagger a
    slash | p^2+1/2m\omega^2x^2
    where the argument | \cos\theta/2\,\hat n
    function or a product | f(t-t_0)\hat n
    range of j | \sum_j a_j^\dagger a_{-j}
    --set 'N=3' | \sum_{j=1}^N a_j^\dagger a_{N-j}
    TeX takes only | a^10
    divides by zero | \hat n/(g-g)
    \\foo is not known | \foo\hat n
"""
TERMS = r"""
    spin | \gamma\mathcal D[\tau_-^{(1)}]\rho
    L is used but never defined | D[L]\rho
    never defined | \mathcal L_{loss}[\rho]
    two operators | \mathcal D[a,b]\rho
    comma | \gamma,D[a]\rho
    _\{1\} | \gamma1D[a]\rho
    words | \text{noise}
    by their place | D[a\otimes1]\rho+D[1\otimes a]\rho
    q may be an operator | q\rho q^\dagger-\frac12\{q^\dagger q,\rho\}
    dots | \dots
    nonlinear | \langle a\rangle D[a]\rho
    another time | D[a]\rho(s)
    different states | \gamma(\rho_{ss}-\rho)
    holds no ρ | \gamma a
    not linear | \rho a\rho
    prints no brackets | \gamma{\bar n+1}D[a]\rho
    never closed | \gamma(D[a]\rho
    two equations | \pm D[a]\rho
    differs | D[a]\rho=2D[a]\rho
"""
SURROUNDINGS = r"""
    fermion | $\{a,a^\dagger\}=1$
    fermion | $aa^\dagger+a^\dagger a=1$
    commutator is not 1 | $[a,a^\dagger]=2$
    defined here and, differently | $$\kappa=1$$ $$\kappa=2$$
    \\foo is not known | $\mathcal D[L]\rho=\foo(2L\rho L^\dagger)$
    may define the dissipator | $\mathcal D=2O\rho O^\dagger-\{O^\dagger O,\rho\}$
    may define the dissipator | $\mathcal D^{(a)}\rho=2a\rho a^\dagger-\{a^\dagger a,\rho\}$
"""


def cases(table, text):
    return [(pattern, text(formula)) for pattern, formula in (line.split(" | ") for line in lines(table))]


@pytest.mark.parametrize(
    ("pattern", "text"),
    cases(HAMILTONIANS, closed)
    + cases(TERMS, lambda term: rf"\dot\rho={DAMPED}+{term}")
    + cases(SURROUNDINGS, lambda more: rf"$\dot\rho={DAMPED}$ {more}"),
)
def test_refusals_name_the_place_and_the_cause(pattern, text):
    with pytest.raises(UnreadableInput, match=rf"(?s)^<input>:1:\d+: .*{pattern}"):
        reading(text)


def test_the_end_of_a_chain_has_to_be_stated():
    text = closed(r"\sum_{j=1}^N(a_j^\dagger a_{j+1}+h.c.)")
    with pytest.raises(UnreadableInput, match="beyond the last"):
        reading(text, values=["N=3"])
    ring = closed(r"a_1^\dagger a_2+a_2^\dagger a_3+a_3^\dagger a_1+h.c.")
    assert reading(text, values=["N=3"], define=["a_{N+1}=a_1"]).liouvillian == reading(ring).liouvillian


def test_an_error_inside_a_macro_points_at_its_use():
    with pytest.raises(UnreadableInput, match=r"^<input>:3:19: "):
        reading("\\def\\z{\\sigma_z}\n\n$\\dot\\rho=-i[a^+a+\\z,\\rho]$")


@pytest.mark.parametrize(
    ("options", "pattern"),
    [
        ({"values": ["g=1"]}, "no parameter g.*kappa.*omega"),
        ({"values": ["a=1"]}, "no parameter a"),
        ({"values": ["kappa"]}, "NAME=VALUE"),
        ({"values": [r"\kappa=a^\dagger a"]}, "operator"),
        ({"real": ["kappa"], "complex": [r"\kappa"]}, "both real and complex"),
        ({"define": ["H"]}, "not a definition"),
        ({"modes": "b"}, "not among the modes"),
    ],
)
def test_bad_options(options, pattern):
    with pytest.raises(UnreadableInput, match=pattern):
        reading(rf"\dot\rho={DAMPED}", **options)


@pytest.mark.parametrize(
    "rate",
    [
        "(" * 500 + "g" + ")" * 500,
        r"\frac1{" * 500 + "g" + "}" * 500,
        r"\loop",
        r"\twice g",
        r"\sum_{j=1}^{100000}g_j",
        "10^{10^{10}}",
        "((9^{999})^{999})^{999}",
        "9" * 5000,
        "g " * 60_000,
        "1e999999",
        "e^{e^{e^{e^{g}}}}",
        r"(a+a^\dagger)^{99}",
    ],
    ids=lambda rate: rate[:20],
)
def test_limits(rate):
    with pytest.raises(TooLarge, match="limit"):
        reading(rf"\def\loop{{\loop}}\def\twice#1{{\twice{{#1#1}}}}$\dot\rho={rate} D[a]\rho$")


SEEDS = [
    r"$H=\sum_{j=1}^2 g_j(a_j^\dagger+h.c.)$ $$\frac{d\rho}{dt}=-i[H,\rho]+\kappa/2\,D[\sqrt2a_1]\rho$$",
    rf"\def\x#1{{#1^+}}\[\dot\rho={DAMPED}+e^{{-r}}\{{\x a,[x,\rho]\}},\quad D[L]\rho=L\rho L^\dagger\]",
    "dρ/dt = −i[ω a†²a², ρ] + √κ(aρa† − ½{a†a, ρ})",
]
PIECES = [re.findall(r"\\[A-Za-z]+|\\?.", seed) for seed in SEEDS]
TOKENS = st.sampled_from(sorted({piece for pieces in PIECES for piece in pieces} | set("|&'%#`0") | {"\\\\", r"\rm"}))


@settings(max_examples=400, derandomize=True, deadline=None)
@given(st.sampled_from(PIECES), st.lists(st.tuples(st.integers(0, 80), st.lists(TOKENS, max_size=2)), max_size=3))
def test_a_damaged_equation_gives_a_result_or_a_refusal(pieces, changes):
    pieces = list(pieces)
    for k, tokens in changes:
        pieces[k : k + 1] = tokens
    with contextlib.suppress(Refusal):
        assert reading("".join(piece + " " * piece[1:].isalpha() for piece in pieces)).modes


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.one_of(st.text(max_size=20), st.lists(TOKENS, max_size=8).map(" ".join)), st.binary(max_size=30))
def test_any_text_gives_a_result_or_a_refusal(text, data):
    with contextlib.suppress(Refusal):
        assert read_scalar(text).is_commutative
    with contextlib.suppress(Refusal):
        assert read_operator(text, ["a"])
    with pytest.raises(Refusal):
        read(load_bytes(data), ReadOptions())
