"""Which definitions count for an equation, and what the options `keep` and `positive` do to them."""

import pickle

import pytest
from sympy import I, Symbol, exp, sqrt, symbols

from tests.latex.spellings import DAMPED, a, ad, b, bd, damped, g, gamma, kappa, liouvillian, model, omega, reading
from thirdquant_sym.algebra.scalars import parameters
from thirdquant_sym.errors import UnreadableInput

EQUATION = rf"\begin{{equation}}\label{{me}}\dot\rho={DAMPED}.\end{{equation}}"
GENERAL = r"\[\dot\rho=-i[H,\rho]+\kappa\mathcal D[a]\rho.\]"
RIGHT, WRONG = r"\[H=\omega a^\dagger a.\]", r"\[H=ga^{\dagger2}a^2.\]"


@pytest.mark.parametrize(
    "parts",
    [
        [r"\section{A}", WRONG, r"\section{B}", RIGHT, r"\section{C}", GENERAL],
        [r"\section{A}", RIGHT, r"\section{B}", GENERAL, r"\section{C}", WRONG],
        [r"\section{A}", WRONG, r"\section{B}", GENERAL, "It has", RIGHT],
        [r"\chapter{A}", WRONG, r"\chapter{B}", GENERAL, r"\section{C}", RIGHT],
        [r"\chapter{A}", RIGHT, r"\chapter{B}", GENERAL, r"\chapter{C}", WRONG],
        [r"\chapter{A}", RIGHT, r"\chapter{B} Compare $H=ga^\dagger a$. \chapter{C}", GENERAL],
        [RIGHT, "It obeys", GENERAL, "Later we turn to", WRONG],
        [WRONG, "Then", GENERAL, r"Here $H=\omega a^\dagger a$."],
        [RIGHT, r"Nothing changes when $H=ga^\dagger a$. Then", GENERAL],
    ],
)
def test_the_nearest_definition_counts(parts):
    assert liouvillian(" ".join(parts)) == damped


def test_two_that_are_equally_near_are_refused_with_one_to_paste():
    with pytest.raises(UnreadableInput, match=r"(?s)differently.*--define 'H=\\omega a\^\\dagger a'"):
        reading(f"{WRONG} Or {RIGHT} Then {GENERAL}")


def test_a_name_in_a_definition_has_the_meaning_that_it_has_there():
    text = r"\section{A}\[H=\omega V,\quad V=a^\dagger a.\]\section{B}\[V=a+a^\dagger.\]\section{C}" + GENERAL
    assert liouvillian(text) == damped


@pytest.mark.parametrize("options", [{}, {"label": "me"}])
@pytest.mark.parametrize(
    "text",
    [
        r"\chapter{A} The shift is $\omega=ga^\dagger a$. \chapter{B}@",
        r"\chapter{A}\[\omega=b+b^\dagger\]\chapter{B}@",
        r"\section{A}@\section{B}\[\omega=ga^\dagger a\]",
        r"\section{A}@\section{B} We put $\omega=\Delta$. \[\Delta=ga^\dagger a\]",
        r"\[\Delta=ga^\dagger a.\] On resonance ($\omega=\Delta$) it vanishes. Then @",
        r"\chapter{A}\[a=ub+vb^\dagger\]\chapter{B}@",
        r"\chapter{A}\[\kappa=2\gamma\]\chapter{B}@",
        r"@ Figure 2 has $\kappa=3$.",
        r"@ It is overdamped for $\kappa=4\omega$.",
        r"\section{A}@\section{Numerics} We take $\kappa=1$.",
        r"\chapter{A} Here $\{a,a^\dagger\}=1$. \chapter{B} With $[a,a^\dagger]=1$, @",
    ],
)
def test_remarks_and_far_definitions_change_nothing(text, options):
    assert liouvillian(text.replace("@", EQUATION), **options) == damped


def test_a_far_definition_is_consulted_for_a_name_that_needs_one():
    text = r"\chapter{A}\[V=\omega X,\quad X=a^\dagger a\]\chapter{B}" + GENERAL.replace("H", "V")
    assert liouvillian(text) == damped


def test_a_definition_that_is_too_far_is_offered():
    found = reading(r"\section{A}\[\dot\rho=D[c]\rho\]\section{B}\[c=\sqrt\kappa a+ga^\dagger\]")
    assert found.modes == ("c",)
    assert r"--define 'c=\sqrt\kappa a+ga^\dagger'" in found.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        r"@ The pumps are $\mu=2,5,7$.",
        r"@ The pumps are $k=2,5,7$.",
        r"@ The figure shows $k=1,2,3$.",
        r"\chapter{A} Let $k=1,2$. \chapter{B}@",
    ],
)
def test_a_list_of_values_is_no_range(text):
    assert reading(text.replace("@", r"\[\dot\rho=\sum_k\kappa_kD[a_k]\rho.\]")).lattice.species


def test_a_count_holds_under_a_label_but_not_from_a_later_example():
    equation = r"\begin{equation}\label{me}\dot\rho=\sum_{k=1}^N\frac1ND[a_k]\rho.\end{equation}"
    assert liouvillian(f"Let $N=2$. {equation}", label="me") == liouvillian(r"\dot\rho=D[a_1]/2+D[a_2]/2")
    assert list(reading(equation + r"\section{Example} Take $N=12$.").lattice.ranges) == ["N"]


@pytest.mark.parametrize(
    ("before", "is_complex"),
    [
        ("Let $u=ig$.", True),
        (r"Let $u=v^2$ and $v=1/(\omega+i\kappa)$.", True),
        (r"Let $u=|\omega+i\kappa|$.", False),
        (r"Let $u=2g$.", False),
        (r"\chapter{A} Let $u=ga_0/(\omega+i\kappa)$. \chapter{B}", True),
    ],
)
def test_a_scalar_left_unexpanded_is_complex_if_its_definition_is(before, is_complex):
    text = before + r"\begin{equation}\label{me}\dot\rho=D[a+ua^\dagger]\rho\end{equation}"
    u = Symbol("u", **{"complex" if is_complex else "real": True})
    assert liouvillian(text, label="me") == model(0, (1, a + u * ad))


def test_a_far_complex_definition_does_not_spoil_a_rate():
    assert liouvillian(r"\chapter{A} Let $\kappa=ig$. \chapter{B}" + EQUATION) == damped


def test_an_amplitude_in_the_definition_of_a_coefficient_is_no_mode():
    a0 = Symbol("a_0", real=True)
    assert liouvillian(r"$C=ga_0$ $\dot\rho=D[Cb^\dagger b]\rho$") == model(0, (1, g * a0 * bd * b))


@pytest.mark.parametrize(
    ("stated", "x", "p", "scale"),
    [
        ("[x,y]=i", "x", "y", 1),
        (r"[\hat n,\hat\phi]=-i", r"\hat\phi", r"\hat n", 1),
        (r"[\hat\Phi,\hat Q]=2i", r"\hat\Phi", r"\hat Q", 2),
        (r"[X_1,X_2]=\frac i2", "X_1", "X_2", "1/2"),
        (r"[u,v]=i", "u", "v", 1),
    ],
)
def test_a_stated_commutator_outranks_what_a_letter_usually_means(stated, x, p, scale):
    found = liouvillian(rf"With ${stated}$, $\dot\rho=-i[\omega{{{x}}}^2+g{{{p}}}^2,\rho]+D[{x}+i{p}]\rho$")
    size = sqrt(Symbol("s").subs("s", scale) / 2)
    assert found == model(size**2 * (omega * (a + ad) ** 2 - g * (a - ad) ** 2), (1, 2 * size * a))


def test_a_stated_commutator_makes_a_mode_of_sigma():
    assert reading(r"$[\sigma,\sigma^\dagger]=1$ $\dot\rho=-i[\sigma^\dagger\sigma,\rho]$").modes == ("sigma",)


@pytest.mark.parametrize(
    ("hamiltonian", "definition"),
    [
        (r"p^2+V(x)", "V=gx^2"),
        (r"H(x,p)", "H=p^2+gx^2"),
        (r"p^2+V(2x)/4", "V(y)=gy^2"),
        (r"p^2+V(x-1)+2gx", "V(x)=gx^2"),
    ],
)
def test_a_defined_function_is_no_product(hamiltonian, definition):
    found = liouvillian(rf"$\dot\rho=-i[{hamiltonian},\rho]$ ${definition}$")
    assert found == model((g * (a + ad) ** 2 - (a - ad) ** 2) / 2)


def test_the_definitions_that_were_used_are_listed_with_their_lines():
    found = reading("\n".join([r"$H=\omega a^\dagger a$", r"$V=a$", GENERAL, r"where $\kappa=2\gamma$."]))
    assert [(d.name, d.line, d.text) for d in found.definitions] == [
        ("H", 1, r"H=\omega a^\dagger a"),
        (r"\kappa", 4, r"\kappa=2\gamma"),
    ]
    assert pickle.loads(pickle.dumps(found.definitions)) == found.definitions


THERMAL = r"$\dot\rho=(\bar n+1)D[a]\rho+\bar nD[a^\dagger]\rho$ where $\bar n=1/(e^{\omega/T}-1)$"


@pytest.mark.parametrize("spelling", [r"\bar n", r"\bar{n}", "nbar"])
@pytest.mark.parametrize("options", [{}, {"line": 1}])
def test_a_kept_scalar_stays_a_parameter_with_its_definition(spelling, options):
    found = reading(THERMAL, keep=[spelling], values=["T=2"], **options)
    (kept,) = found.definitions
    assert found.liouvillian == model(0, (kept.parameter + 1, a), (kept.parameter, ad))
    assert kept.value == 1 / (exp(omega / 2) - 1)
    assert not found.hints


def test_keeping_is_suggested_for_a_bulky_definition_only():
    assert r"--keep '\bar{n}'" in reading(THERMAL).hints[0]
    assert not reading(rf"${DAMPED}=\dot\rho$, $\kappa=\omega/Q$").hints


def test_a_kept_scalar_is_complex_if_its_definition_is():
    (kept,) = reading(r"$\dot\rho=D[a+ua^\dagger]\rho$, $u=ig$", keep=["u"]).definitions
    assert (kept.parameter.is_real, kept.value) == (None, I * g)


def test_a_whole_family_is_kept():
    found = reading(r"$\dot\rho=\sum_{j=1}^2\gamma_jD[a_j]\rho$, $\gamma_j=g_j^2$", keep=[r"\gamma_j"])
    assert [d.value for d in found.definitions] == [x**2 for x in symbols("g_1:3", real=True)]


def test_a_positive_parameter():
    found = liouvillian(r"\dot\rho=-i[ga^\dagger+h.c.,\rho]+\sqrt{\gamma^2+2\gamma+1}D[a]\rho", positive=["g", "gamma"])
    assert all(p.is_positive for p in parameters(*found.units))
    assert gamma not in parameters(*found.units)


@pytest.mark.parametrize(
    ("options", "pattern"),
    [
        ({"keep": ["z"]}, "no parameter z"),
        ({"keep": ["omega"]}, "is a parameter already"),
        ({"keep": ["H"]}, "is for scalars"),
        ({"positive": ["z"]}, "no parameter z"),
        ({"positive": [r"\kappa"]}, r"--keep '\\kappa'"),
        ({"positive": ["omega"], "complex": ["omega"]}, "both real and complex"),
        ({"positive": ["omega"], "values": ["omega=-1"]}, "declared positive"),
    ],
)
def test_options_that_cannot_act_are_refused(options, pattern):
    with pytest.raises(UnreadableInput, match=pattern):
        reading(rf"{RIGHT} {GENERAL} Here $\kappa=2\gamma$.", **options)


def test_a_name_means_one_parameter_in_options_and_in_json():
    text = r"\dot\rho=\gamma^{(1)}D[a]\rho+\gamma_1D[a^\dagger]\rho"
    assert liouvillian(text, values=["gamma_1=5", "gamma_1_=kappa"]) == model(0, (kappa, a), (5, ad))
