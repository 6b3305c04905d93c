"""Nested sums, with limits and conditions that hold outer indices, against Python's loops."""

import operator
import random
from itertools import product

import pytest
from sympy import Symbol, sqrt, symbols

from tests.latex.spellings import closed, lines, liouvillian, model, reading
from thirdquant_sym import MasterEquation
from thirdquant_sym.algebra.symbols import modes
from thirdquant_sym.errors import TooLarge, UnreadableInput

A = dict(enumerate(modes(" ".join(f"a_{k}" for k in range(10)))))
J = Symbol("J", real=True)
RELATIONS = {"<": operator.lt, ">": operator.gt, r"\le": operator.le, r"\geq": operator.ge, r"\neq": operator.ne}


def random_sum(rng, letter, outer, size):
    """The LaTeX of one Σ, and the function that gives its values from those of the outer indices."""
    if not outer:
        first = rng.choice([0, 1])
        spelled = rng.choice(
            [rf"_{{{letter}={first}}}^{{N}}", rf"_{{{first}\le {letter}\le N}}", rf"_{{{letter}={first},\dots,N}}"]
        )
        return rf"\sum{spelled}", lambda _: range(first, size + 1)
    other, second = rng.choice(outer), rng.choice(outer)
    shift = rng.choice([0, 1, 2])
    shifted = f"{other}+{shift}" if shift else other
    sign, holds = rng.choice(list(RELATIONS.items()))
    every = range(1, size + 1)
    forms = [
        (rf"_{{{letter}={shifted}}}^{{N}}", lambda at: range(at[other] + shift, size + 1)),
        (rf"_{{{letter}=1}}^{{{shifted}}}", lambda at: range(1, at[other] + shift + 1)),
        (rf"_{{{letter}=1}}^{{N-{other}}}", lambda at: range(1, size - at[other] + 1)),
        (rf"_{{{letter}={other}}}^{{{second}+1}}", lambda at: range(at[other], at[second] + 2)),
        (rf"_{{{letter}=1,{letter}{sign} {shifted}}}^N", lambda at: [v for v in every if holds(v, at[other] + shift)]),
        (rf"_{{{other}<{letter}\le N}}", lambda at: range(at[other] + 1, size + 1)),
        (rf"_{{{letter}=1,|{letter}-{other}|=1}}^N", lambda at: [v for v in every if abs(v - at[other]) == 1]),
        (
            rf"_{{{letter}=1,{letter}\neq {other},{second}}}^N",
            lambda at: [v for v in every if v not in (at[other], at[second])],
        ),
    ]
    spelled, values = rng.choice(forms)
    return rf"\sum{spelled}", values


@pytest.mark.parametrize("seed", range(60))
def test_random_nested_sums(seed):
    rng = random.Random(seed)
    size, letters = rng.choice([3, 4]), rng.sample("ijklm", rng.choice([2, 3]))
    sums = [random_sum(rng, letter, letters[:depth], size) for depth, letter in enumerate(letters)]
    points = [{}]
    for letter, (_, values) in zip(letters, sums, strict=True):
        points = [{**at, letter: value} for at in points for value in values(at)]
    rate = "g_{" + ",".join(letters) + "}"
    text = r"\dot\rho=D[b]\rho+" + "".join(latex for latex, _ in sums) + rate + r"D[b^2]\rho"
    (b, _) = modes("b c")
    rates = [Symbol("g_{" + ",".join(str(at[letter]) for letter in letters) + "}", real=True) for at in points]
    found = liouvillian(text, values=[f"N={size}"])
    assert found == model(0, (1, b), (sum(rates), b**2)).map_scalars(lambda x: x.xreplace(respelled(rates, found)))


def respelled(rates, found):
    """Our symbols, by the reader's symbols of the same indices."""
    digits = {"".join(filter(str.isdigit, s.name)): s for unit in found.units for s in unit.free_symbols}
    return {rate: digits.get("".join(filter(str.isdigit, rate.name)), rate) for rate in rates}


def hopping(pairs):
    return model(sum(J * (A[j].dag() * A[k] + A[k].dag() * A[j]) for j, k in pairs))


SITES = range(1, 5)
PAIRS = list(product(SITES, SITES))


@pytest.mark.parametrize(
    ("sums", "holds"),
    [
        (r"\sum_{j=1}^{4}\sum_{k>j}", operator.lt),
        (r"\sum_{j=1}^{N-1}\sum_{k>j}", operator.lt),
        (r"\sum_{j=2}^{N}\sum_{k<j}", operator.gt),
        (r"\sum_{j=1}^N\sum_{k\le j}", operator.ge),
        (r"\sum_{j=1}^N\sum_{j<k}", operator.lt),
        (r"\sum_{j=1}^N\sum_{k(\neq j)}", operator.ne),
        (r"\sum_{j=1}^N\sum_{k\neq j}^N", operator.ne),
        (r"\sum_{j=1}^N\sum_{k=1\neq j}^N", operator.ne),
        (r"\sum_{j=1}^N\sum_{k>j+1}", lambda j, k: k > j + 1),
        (r"\sum_{j=1}^N\sum_{k=j+1}", operator.lt),
        (r"\sum_{j=1}^N\sum_{\langle j,k\rangle}", lambda j, k: abs(j - k) == 1),
        (r"\sum_{j=2}^3\sum_{k=j\pm1}", lambda j, k: j in (2, 3) and abs(j - k) == 1),
        (r"\sum_{1\le j<k\le N}", operator.lt),
        (r"\sum_{1\le j,k\le N}", lambda j, k: True),
        (r"\sum_{j<k}^N", operator.lt),
        (r"\sum_{j,k>j}^N", operator.lt),
        (r"\sum_{j\neq k=1}^N", operator.ne),
        (r"\sum_{j,k=1,j+k=5}^N", lambda j, k: j + k == 5),
        (r"\sum_{j=1}^{N/2}\sum_{k=2j}^N", lambda j, k: j <= 2 and k >= 2 * j),
        (r"\sum_{j=1,3,\dots,N}\sum_{k=1}^2", lambda j, k: j % 2 and k <= 2),
        (r"\sum_{j\,\text{odd}}^N\sum_{k\ \mathrm{even}}^N", lambda j, k: j % 2 and not k % 2),
        (r"\sum_{j,k=1}^N(1-\delta_{jk})", operator.ne),
        (r"\sum_{j,k=1}^N\delta_{k,j+1}", lambda j, k: k == j + 1),
    ],
)
def test_ways_to_sum_over_pairs(sums, holds):
    text = "$" + closed(sums + r"J(a_j^\dagger a_k+a_k^\dagger a_j)") + "$ with $N=4$"
    assert liouvillian(text) == hopping(pair for pair in PAIRS if holds(*pair))


def test_an_inner_sum_reaches_the_modes_that_are_typed_elsewhere():
    text = closed(r"\sum_{j=1}^2\sum_{k>j}J(a_j^\dagger a_k+h.c.)") + r"+D[a_3]\rho"
    assert liouvillian(text, real=["J"]) == hopping([(1, 2), (1, 3), (2, 3)]) + model(0, (1, A[3]))


def test_a_sum_without_limits_covers_the_site_that_hopping_reaches():
    text = closed(r"J\sum_{j=1}^2(a_j^\dagger a_{j+1}+a_{j+1}^\dagger a_j)") + r"+\sum_jD[a_j]\rho"
    assert liouvillian(text) == hopping([(1, 2), (2, 3)]) + model(0, *((1, A[k]) for k in (1, 2, 3)))


def test_a_sum_without_limits_does_not_add_a_site():
    text = closed(r"J\sum_j(a_j^\dagger a_{j+1}+a_{j+1}^\dagger a_j)") + r"+\sum_{j=1}^3D[a_j]\rho"
    with pytest.raises(UnreadableInput, match=r"(?s)beyond the range.*--define 'a_\{4\}=a_\{1\}'"):
        reading(text)
    loss = model(0, *((1, A[k]) for k in (1, 2, 3)))
    assert liouvillian(text, define=["a_{4}=a_{1}"]) == hopping([(1, 2), (2, 3), (3, 1)]) + loss


def test_a_matrix_is_read_by_the_value_of_an_index():
    matrix = r"$K=\begin{pmatrix}0&2&3\\2&0&5\\3&5&0\end{pmatrix}$"
    text = "$" + closed(r"\sum_{j=1}^3\sum_{k=j+1}^3K_{jk}(a_j^\dagger a_k+a_k^\dagger a_j)") + "$ " + matrix
    couplings = {(1, 2): 2, (1, 3): 3, (2, 3): 5}
    assert liouvillian(text) == model(
        sum(c * (A[j].dag() * A[k] + A[k].dag() * A[j]) for (j, k), c in couplings.items())
    )


def test_a_sign_that_alternates_with_the_index_i():
    assert liouvillian(closed(r"J\sum_{i=1}^2(-1)^i\hat n_i")) == model(J * (A[2].dag() * A[2] - A[1].dag() * A[1]))


def test_an_upper_index_beside_a_subscript_is_a_label_and_alone_a_power():
    found = liouvillian(r"\dot\rho=\sum_{k=0}^1(T_1^k+J^k)D[a_k]\rho", values=["T_1^{(0)}=5", "T_1^{(1)}=7"])
    assert found == model(0, (6, A[0]), (7 + J, A[1]))


@pytest.mark.parametrize(
    "text",
    lines(r"""
        $\dot\rho=\sum_{k=1}^2\sum_{l=1}^2D[L_{lk}]\rho$ $L_{1k}=\sqrt\kappa a_k$ $L_{2k}=\sqrt\gamma a_k^2$
        $\dot\rho=\sum_{k=1}^2\sum_{l=1}^2D[L_{k,l}]\rho$ $L_{j,1}=\sqrt\kappa a_j$ $L_{j,2}=\sqrt\gamma a_j^2$
        $\dot\rho=\sum_{k=1}^2(\mathcal D_{L_k}\rho+\gamma D[a_k^2]\rho)$ $L_j=\sqrt\kappa a_j$
    """),
)
def test_families_of_jump_operators(text):
    kappa, gamma = symbols("kappa gamma", real=True)
    assert liouvillian(text) == model(
        0, *((1, sqrt(r) * A[k] ** n) for r, n in ((kappa, 1), (gamma, 2)) for k in (1, 2))
    )


@pytest.mark.parametrize(
    ("sums", "pattern"),
    [
        (r"\sum_{j=1}^3\sum_{k=j}^{2M}", "--set 'M=3'"),
        (r"\sum_{j=1}^3\sum_{k=1,k\neq m}^3", "--set 'm=3'"),
        (r"\sum_{j=1}^3\sum_{k=1}^\infty", "infinitely many"),
        (r"\sum_j\sum_{k>2j}", "range of j"),
        (r"\sum_{j=1}^3\sum_{k\in S}", "S"),
        (r"\sum_{j=1}^3\sum_{k=1}^3\sum_{j<k}", "bind all"),
    ],
)
def test_sums_that_are_refused(sums, pattern):
    with pytest.raises(UnreadableInput, match=pattern):
        reading(closed(sums + r"(a_j^\dagger a_k+h.c.)"))


def test_conditions_that_sift_too_much_are_past_the_limit():
    with pytest.raises(TooLarge):
        reading(r"\dot\rho=\sum_{j,k,l=1}^{900}\sum_{m=j}^{k}g_{j,k,l,m}D[a]\rho")


def test_an_index_that_is_a_misprint_is_named_with_the_mended_definition():
    document = r"""\NewEnviron{eqn}{\begin{align}\BODY\end{align}}
    \begin{eqn} H = \sum_{%s=1}^2 g_{jk} a_j^\dagger a_k^\dagger a_k a_j \end{eqn} $\dot\rho = -i[H, \rho]$"""
    with pytest.raises(UnreadableInput, match="runs over i, which its terms do not hold") as refusal:
        MasterEquation.from_latex(document % "i,j")
    mended = str(refusal.value).split("--define '")[1].split("'")[0]
    assert MasterEquation.from_latex(document % "i,j", define=mended) == MasterEquation.from_latex(document % "k,j")
