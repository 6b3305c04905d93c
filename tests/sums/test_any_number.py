"""Sums that stay sums, against the same text read with a number for N, which writes every term out."""

import itertools
import json
import pickle
import random
import re
import warnings

import pytest
import sympy
from sympy import IndexedBase, Sum

from thirdquant_sym import MasterEquation, Refusal, UnphysicalEquation, UnreadableInput, modes
from thirdquant_sym.algebra.names import identifier
from thirdquant_sym.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::thirdquant_sym.PhysicsWarning")

ON_SITE = [
    r"\sum_{j=1}^N \omega_j a_j^\dagger a_j",
    r"\frac{U}{2}\sum_{j=1}^N \hat n_j(\hat n_j - 1)",
    r"\sum_{j=1}^N (F_j a_j^\dagger + h.c.)",
    r"\sum_{j=1}^N (-1)^j V a_j^\dagger a_j",
    r"\sum_{i,j=1}^N J_{ij} a_i^\dagger a_j",
    r"\sum_{i=1}^N\sum_{j=1}^N s a_i^\dagger a_i a_j^\dagger a_j",
    r"\frac{g}{\sqrt N}\sum_{j=1}^N (c^\dagger a_j + a_j^\dagger c)",
    r"\chi(\sum_{j=1}^N (a_j + a_j^\dagger))^2",
    r"E(a_1^\dagger a_N + a_N^\dagger a_1) + v a_1 a_1^\dagger a_N a_N^\dagger",
]
OPEN = [
    r"\sum_{j=1}^{N-1} (t_j a_j^\dagger a_{j+1} + h.c.)",
    r"\sum_{j=2}^{N} u a_j^\dagger a_j a_{j-1}^\dagger a_{j-1}",
    r"\sum_{j=1}^{N-2} \lambda(a_j a_{j+2} + a_j^\dagger a_{j+2}^\dagger)",
    r"\sum_{j=2}^{N-1} B a_j^\dagger a_j",
    r"\sum_{i=1}^N\sum_{j=i+1}^N w_{ij} a_i^\dagger a_i a_j^\dagger a_j",
    r"\sum_{i\neq j}^N K a_i^\dagger a_j",
    r"\sum_{i<j}^N (R_{ij} a_i^\dagger a_j + h.c.)",
    r"\sum_{\langle i,j\rangle}^N (T a_i^\dagger a_j + h.c.)",
]
RING = [
    r"\sum_{j=1}^N (T a_j^\dagger a_{j+1} + h.c.)",
    r"\sum_{j=1}^N u a_j^\dagger a_j a_{j+1}^\dagger a_{j+1}",
    r"\lambda\sum_{j=1}^N (a_j + a_j^\dagger - a_{j+1} - a_{j+1}^\dagger)^2",
]
JUMPS = [
    r"\sum_{j=1}^N \kappa_j(\bar n_j + 1) D[a_j]\rho",
    r"\gamma D[\sum_{j=1}^N a_j]\rho",
    r"\Gamma D[\sum_{j=1}^N l_j a_j^\dagger]\rho",
    r"\mu D[a_1]\rho + \nu D[a_N^\dagger]\rho",
    r"\sum_{j=1}^N \eta D[a_j^\dagger a_j]\rho",
    r"\sum_{j,k=1}^N G_{jk}(a_k\rho a_j^\dagger - \frac12\{a_j^\dagger a_k, \rho\})",
]


def random_model(seed):
    rng, is_ring = random.Random(seed), seed % 3 == 0
    terms = rng.sample(ON_SITE, 2) + rng.sample(RING if is_ring else OPEN, 2)
    shared = rf"\sum_{{j=1}}^{{{'N' if is_ring else 'N-1'}}} \xi D[a_j^\dagger {rng.choice(['+', ''])} a_{{j+1}}]\rho"
    jumps = [*rng.sample(JUMPS, 2), shared, r"\sum_{j=1}^N D[a_j]\rho"]
    return rf"$\dot\rho = -i[{' + '.join(terms)}, \rho] + {' + '.join(jumps)}$" + " with $a_{N+1} = a_1$" * is_ring


def written_out(equation, size):
    """The terms of `sums` at one size, by Python's loops over sympy's own limits."""
    (limit,) = [p for p in equation.parameters if str(p) == "N"]
    total = {}
    for own in equation.sums:
        ranges = [range(first, last.subs(limit, size) + 1) for _, first, last in own.limits]
        for values, term in itertools.product(itertools.product(*ranges), own.terms):
            at = {limit: sympy.Integer(size)} | {
                j: sympy.Integer(n) for (j, *_), n in zip(own.limits, values, strict=True)
            }
            key = tuple(
                sympy.Mul(*(z.xreplace(at) ** n for z, n in part.items())) for part in (term.derivative, term.monomial)
            )
            total[key] = total.get(key, 0) + term.coefficient.xreplace(at)
    return total


def number(name):
    return sympy.Rational(random.Random(name).randint(1, 99), 37)


def evaluated(expr, mirrored):
    """With a number for each name, in which J[1, 2] is J_12, and α_a[1] is α_a1."""
    images = {}
    for x in expr.atoms(sympy.Indexed):
        name, indices = identifier(x.base.name), list(x.indices)
        if name == "bond":
            images[x] = sympy.Integer((indices[1] == indices[0] + 1 and 1) or 0)
            continue
        is_turned = name in mirrored and indices[0] > indices[1]
        is_real = x.is_real or (name in mirrored and indices[0] == indices[1])
        images[x] = value_of(name + "".join(map(str, indices[::-1] if is_turned else indices)), is_real, is_turned)
    expr = expr.xreplace(images)
    return expr.xreplace({s: value_of(identifier(s), s.is_real) for s in expr.free_symbols})


def value_of(name, is_real, conjugated=False):
    key = re.sub("_|conj|(?<=alpha_)a", "", name) + "*" * ("conj" in name)
    return number(key) + (0 if is_real else sympy.I * number(key + "i") * (-1 if conjugated else 1))


@pytest.mark.parametrize("seed", range(15))
def test_each_size_is_what_the_reader_writes_out(seed):
    text, rep = random_model(seed), "QPW"[seed // 3 % 3]
    general = pickle.loads(pickle.dumps(MasterEquation.from_latex(text)))
    equation = general.fokker_planck(rep)
    for size in range(1, 6):
        true = MasterEquation.from_latex(text, values={"N": size})
        if size > 1:  # at one site, the reader has no pair to tell it that J is complex
            assert general.subs(N=size) == true
            assert equation.subs(N=size) == true.fokker_planck(rep)
        ours = written_out(equation, size)
        mine = sum(evaluated(c * m, "JG") * evaluated(d, "") ** 3 for (d, m), c in ours.items())
        terms = general.subs(N=size).fokker_planck(rep).terms
        label = "1" * (size == 1 and "c^" not in text)

        def spelled(powers, label=label):
            return sympy.Mul(
                *(value_of(re.sub("^alpha", "alpha" + label, identifier(z)), False) ** n for z, n in powers.items())
            )

        theirs = sum(evaluated(t.coefficient, "") * spelled(t.monomial) * spelled(t.derivative) ** 3 for t in terms)
        assert complex(mine) == pytest.approx(complex(theirs))


@pytest.mark.parametrize("seed", range(9))
def test_the_echoed_model_reads_back_at_each_size(seed):
    general = MasterEquation.from_latex(random_model(seed))
    page = " ".join(f"${line}$" for line in json.loads(general.to_json())["model"])
    for size in range(2, 6) if r"\langle" not in page else ():
        again = MasterEquation.from_latex(page, values={"N": size}, allow_unphysical=True)
        mine, theirs = (m.fokker_planck("P").terms for m in (general.subs(N=size), again))
        assert [(t.derivative, t.monomial) for t in mine] == [(t.derivative, t.monomial) for t in theirs]
    assert MasterEquation.from_latex(page).subs(N=4).fokker_planck().order == general.subs(N=4).fokker_planck().order


def at_size(formula, size, **indices):
    """A formula with its sums written out, and with 0 for what lies beyond the ends."""
    formula = formula.xreplace(
        {
            s: sympy.Integer({"N": size, **indices}[s.name])
            for s in formula.atoms(sympy.Symbol)
            if s.name in ("N", *indices)
        }
    )

    def added(summand, *limits):
        choices = itertools.product(*(range(first, last + 1) for _, first, last in limits))
        return sympy.Add(
            *(summand.xreplace({j: sympy.Integer(n) for (j, *_), n in zip(limits, c, strict=True)}) for c in choices)
        )

    formula = formula.replace(Sum, added)
    return formula.xreplace({x: 0 for x in formula.atoms(sympy.Indexed) if not all(0 < i <= size for i in x.indices)})


@pytest.mark.parametrize("seed", range(6))
def test_the_drift_and_the_diffusion_of_each_site(seed):
    general = MasterEquation.from_latex(random_model(seed))
    equation = general.fokker_planck("W")
    (amplitude, drift), *_ = [item for item in equation.velocity.items() if isinstance(item[0], sympy.Indexed)]
    pair = next(pair for pair in equation.diffusion if pair[0] == amplitude and "*" in pair[1].base.name)
    j, k = (str(z.indices[0]) for z in pair)
    for size in 2, 3, 4:
        true = general.subs(N=size).fokker_planck("W")
        for row, column in itertools.product(range(size), repeat=2):
            mine = (
                at_size(drift, size, **{j: row + 1}),
                at_size(equation.diffusion[pair], size, **{j: row + 1, k: column + 1}),
            )
            theirs = true.velocity[row], true.diffusion[row, len(true.variables) // 2 + column]
            for ours, own in zip(mine, theirs, strict=True):
                assert complex(evaluated(ours, "JG")) == pytest.approx(complex(evaluated(own, "")))


CHAIN = r"""\dot\rho = -i[\sum_{j=1}^N \omega a_j^\dagger a_j
    + J\sum_{j=1}^{N-1}(a_j^\dagger a_{j+1} + a_{j+1}^\dagger a_j), \rho]
    + \kappa\sum_{j=1}^N D[a_j]\rho + \gamma D[a_1^\dagger]\rho"""


def test_the_page_is_as_a_person_writes_it():
    chain = MasterEquation.from_latex(CHAIN)
    page = "".join(chain.fokker_planck("W").to_text().split())
    assert "Σ_{j=1}ᴺ[(∂_{α_j}[(iω+κ/2)α_j+iJ(α_{j−1}+α_{j+1})]+c.c.)+(κ/2)∂_{α_j}∂_{α_j*}]−((γ/2)∂_α₁α₁+c.c.)" in page
    assert "beyondthemisabsent" in page
    assert "=−Σ_{j=1}ᴺκ⟨a†_ja_j⟩+γ(⟨a₁†a₁⟩+1)" in "".join(chain.expect(r"\sum_j \hat n_j").to_text().split())
    lattice = MasterEquation.from_latex(r"\dot\rho = iJ[\sum_{\langle i,j\rangle} a_i^\dagger a_j, \rho]")
    assert "∂ₜα_j=Σ_{k∈nn(j)}iJα_k" in "".join(lattice.mean_field().to_text().split())


def test_a_model_from_sympy_is_the_one_from_latex():
    a, (j, k), size = modes("a"), sympy.symbols("j k", integer=True), sympy.Symbol("N", integer=True, positive=True)
    omega, J, kappa, gamma = sympy.symbols("omega J kappa gamma", real=True)
    hopping = Sum(J * (a[j].dag() * a[j + 1] + a[j + 1].dag() * a[j]), (j, 1, size - 1))
    hamiltonian = Sum(omega * a[j].dag() * a[j], (j, 1, size)) + hopping
    built = MasterEquation(hamiltonian, [(kappa, a[j], (j, 1, size)), (gamma, a[1].dag())])
    assert built == MasterEquation.from_latex(CHAIN) == MasterEquation(terms=built.as_expr())
    assert built.expect(a[j].dag() * a[k]).rate == built.expect(r"a_j^\dagger a_k").rate
    b, matrix = IndexedBase("a", commutative=False), IndexedBase("J")
    general = MasterEquation(
        Sum(matrix[j, k] * sympy.adjoint(b[j]) * b[k], (j, 1, size), (k, 1, size)), [Sum(b[j], (j, 1, size))]
    )
    text = r"\dot\rho = -i[\sum_{j,k=1}^N J_{jk} a_j^\dagger a_k, \rho] + D[\sum_{j=1}^N a_j]\rho"
    assert general.subs(size, 3) == MasterEquation.from_latex(text, values={"N": 3})
    with pytest.raises(Refusal, match="no sum binds the index j"):
        MasterEquation(a[j].dag() * a[j])


def test_many_baths_of_one_mode_are_a_coefficient():
    text = r"\dot\rho = \sum_{j=1}^N \kappa_j((n_j + 1)D[a]\rho + n_j D[a^\dagger]\rho)"
    number = pickle.loads(pickle.dumps(MasterEquation.from_latex(text).expect(r"a^\dagger a")))
    j, size = sympy.Symbol("j", integer=True), sympy.Symbol("N", integer=True, positive=True)
    kappa, n = IndexedBase("kappa", real=True), IndexedBase("n", real=True)
    assert number.value.doit() == Sum(kappa[j] * n[j], (j, 1, size)) / Sum(kappa[j], (j, 1, size))
    assert number.subs(N=2).subs(kappa_1=1, kappa_2=3, n_1=2, n_2=6).value == 5
    assert number.subs(N=3) == MasterEquation.from_latex(text, values={"N": 3}).expect(r"a^\dagger a")


def test_a_wall_beyond_the_last_site_is_zero():
    text = r"$\dot\rho = \sum_{j=1}^N D[a_j^\dagger - a_{j+1}^\dagger]\rho$ with $a_{N+1} = 0$"
    for size in 1, 2, 3:
        assert MasterEquation.from_latex(text).subs(N=size) == MasterEquation.from_latex(text, values={"N": size})


@pytest.mark.parametrize(
    "terms",
    [
        r"\sum_{j=1}^N D[a_j + a_{N-j}]\rho",
        r"\sum_{j=1}^N D[a_{N+1-j}]\rho",
        r"\sum_k D[a_k a_{-k}]\rho",
        r"\sum_{i,j=1}^N D[a_{i,j}]\rho",
        r"\sum_j F_j(t) D[a]\rho",
    ],
)
def test_what_cannot_stay_a_sum_asks_for_a_number(terms):
    with pytest.raises(UnreadableInput, match=r"(--set|--define).*cannot stay a sum"):
        MasterEquation.from_latex(rf"\dot\rho = {terms}")


def test_a_ring_that_is_not_stated_is_warned_of():
    with warnings.catch_warnings(record=True, action="always") as caught:
        MasterEquation.from_latex(r"\dot\rho = \sum_{j=1}^N D[a_j + a_{j+1}]\rho")
    assert "taken to form a ring" in str(caught[0].message)
    with pytest.raises(UnphysicalEquation, match="Hermiticity"):
        MasterEquation.from_latex(r"\dot\rho = -i[\sum_{j=1}^{N-1} a_j^\dagger a_{j+1}, \rho]")


@pytest.mark.parametrize(
    "command",
    [
        ["derive", "--drift", "--characteristic"],
        ["derive", "--quadratures"],
        ["langevin"],
        ["meanfield"],
        ["expect", "a_j"],
        ["report"],
    ],
)
def test_json_never_shows_a_part_as_the_whole(command, capsys):
    assert main([*command, "-e", CHAIN.replace(r"\omega", r"\omega_j"), "--format", "json"]) == 0
    data = json.loads(capsys.readouterr().out)
    assert not {"modes", "drift", "rate"} & set(data) and data["lattice"]["species"][0]["last"] == "N"
    assert {"name": "omega", "latex": r"\omega", "real": True, "indexed": True} in data["parameters"]
    for equation in data.get("equations", {}).values():
        assert "terms" not in equation and equation["sums"][0]["limits"] == [["j", "1", "N"]]


@pytest.mark.parametrize("command", [["steady"], ["spectrum"], ["response"], ["verify"], ["derive", "--frame", "auto"]])
def test_what_needs_a_number_says_so(command, capsys):
    assert main([*command, "-e", CHAIN]) == 2
    assert re.search("--set N=3.*--momentum", capsys.readouterr().err)


def test_a_sum_with_no_range_goes_with_the_size_that_is_set():
    text = r"""$\dot\rho = -i[\sum_{\langle i,j\rangle} a_i^\dagger a_j, \rho] + \sum_{j=1}^N D[L_j]\rho$,
        $L_k = \sqrt{\gamma_k} a_k$"""
    assert MasterEquation.from_latex(text).subs(N=3) == MasterEquation.from_latex(text, values={"N": 3})
    alone = r"\dot\rho = \sum_j D[a_j]\rho"
    assert MasterEquation.from_latex(alone, values={"N": 2}) == MasterEquation(0, modes("a_1 a_2"))


def test_no_sign_of_multiplication_follows_a_sigma():
    assert "Σ_j 2κ D[a_j]ρ" in MasterEquation.from_latex(r"\dot\rho = 2\kappa\sum_j D[a_j]\rho").to_text()
