"""Steady states, from the closed forms of the thermal, coherent and squeezed states."""

# ruff: noqa: E501
import pytest

from tests.manuscript.drafts import BATHS, DRIVEN, KERR, PARAMETRIC, THERMAL, claim, manuscript
from thirdquant_sym import check

HUSIMI = r"\frac{1}{\pi(n + 1)}\exp\left(-\frac{|\alpha|^2}{n + 1}\right)"
WARM_KERR = THERMAL.replace(r"a^\dagger a", r"a^{\dagger 2} a^2")
TWO_PHOTON = r"\dot\rho = \epsilon[a^\dagger - a, \rho] + \kappa\mathcal{D}[a]\rho + g\mathcal{D}[a^2]\rho"
SQUEEZED = (
    r"\frac{\sqrt{\kappa^2 - 4\epsilon^2}}{\pi\kappa}\exp[-(1 - 2\epsilon/\kappa)x^2 - (1 + 2\epsilon/\kappa)p^2]"
)
NAMED = r"Q_{\rm ss} = \frac{1}{\pi\sqrt{-\det\Sigma}}e^{-\frac12 v^T\Sigma^{-1}v}"

RIGHT = [
    *((THERMAL, rf"{left} = {HUSIMI}") for left in (
        r"Q_{\rm ss}", r"Q_{\rm ness}(\alpha)", r"Q(\alpha,\infty)", r"Q^{\text{st}}(\alpha,\alpha^*)", r"Q_s(\alpha)",
        r"Q(\alpha, t\to\infty)", r"\lim_{t\to\infty}Q(\alpha, t)", r"Q_\infty(\alpha)",
        r"Q_{ss}(\alpha) = \langle\alpha|\rho_{ss}|\alpha\rangle/\pi",
    )),
    (THERMAL, rf"The steady state is $Q(\alpha) = {HUSIMI}$."),
    (THERMAL, r"P_{\rm ss}(z) = \frac{e^{-zz^*/n}}{\pi n}"),
    (THERMAL, r"P_{\rm ss}(\alpha) \propto e^{-|\alpha|^2/n}"),
    (THERMAL, r"P_{\rm ss}(\alpha) = \mathcal{N}e^{-|\alpha|^2/n}"),
    (THERMAL, r"P_{\rm ss}(\alpha) = \frac{1}{Z}e^{-|\alpha|^2/n}, \quad Z = \pi n"),
    (THERMAL, r"W_{\rm ss}(x, p) = \frac{1}{\pi(2n + 1)}\exp\left(-\frac{x^2 + p^2}{2n + 1}\right)"),
    (THERMAL, r"W_{\rm ss}(\alpha) = \frac{2}{\pi(2n + 1)}\exp\left(-\frac{x^2 + p^2}{2n + 1}\right), \quad \alpha = (x + ip)/\sqrt2"),
    (THERMAL, r"W_{\rm ss}(x, p) = \frac{1}{\pi(2n + 1)}\exp\left(-\frac{2|\alpha|^2}{2n + 1}\right), \quad \alpha = (x + ip)/\sqrt2"),
    (THERMAL, r"Q_{\rm ss}(\alpha) = \frac{1}{\pi(n + 1)}\exp\left(-\frac{\alpha_r^2 + \alpha_i^2}{n + 1}\right)"),
    (THERMAL, r"Q_{\rm ss}(\alpha) = \frac{1}{\pi(n + 1)}\exp\left(-\frac{(\Re\alpha)^2 + \mathrm{Im}(\alpha)^2}{n + 1}\right)"),
    (THERMAL, r"W_s(\alpha,\infty) = \frac{2}{\pi(2n + 1 - s)}\exp\left(-\frac{2|\alpha|^2}{2n + 1 - s}\right)"),
    (THERMAL, r"\chi_N(\eta,\infty) = e^{-n|\eta|^2}"),
    (THERMAL, rf"\Sigma = \begin{{pmatrix}} 0 & n + 1 \\ n + 1 & 0 \end{{pmatrix}}, \quad {NAMED}"),
    (THERMAL, r"For $n = 0$, it is $W_{\rm ss}(\alpha) = \frac{2}{\pi}e^{-2|\alpha|^2}$."),
    (THERMAL, rf"Q_{{\rm th}}(\alpha) = Q_{{\rm ss}}(\alpha) = {HUSIMI}"),
    (THERMAL, rf"Q(\alpha, t) \to {HUSIMI} \quad\text{{as}}\quad t\to\infty"),
    (THERMAL, r"Q_{\rm ss}(\alpha) = \frac{1}{2\pi\sigma^2}e^{-|\alpha|^2/2\sigma^2}, \quad \sigma^2 = (n + 1)/2"),
    (DRIVEN, r"Q_{\rm ss}(\alpha) = \frac1\pi e^{-|\alpha - \langle a\rangle|^2}, \quad \langle\hat a\rangle = -2iF/\kappa"),
    (DRIVEN, r"W_{\rm ss}(\alpha) = \frac{2}{\pi}e^{-2|\alpha + 2iF/\kappa|^2}"),
    (DRIVEN, r"P_{\rm ss}(\alpha) = \delta^{(2)}(\alpha - \alpha_0), \quad \alpha_0 = -2iF/\kappa"),
    (PARAMETRIC, rf"W_{{\rm ss}}(x, p) = {SQUEEZED}"),
    (BATHS, r"P_{\rm ss}(\alpha_1, \alpha_2) = \frac{1}{\pi^2 n_1 n_2}\exp\left(-\sum_j\frac{|\alpha_j|^2}{n_j}\right)"),
    (BATHS, r"P_{\rm ss}(\alpha_1, \alpha_2) = \prod_{j=1}^2\frac{1}{\pi n_j}e^{-|\alpha_j|^2/n_j}"),
    (WARM_KERR, rf"Q_{{\rm ss}} = {HUSIMI}"),
    (KERR, r"W_{\rm ss}(\alpha) = \frac{2}{\pi}e^{-2|\alpha|^2}"),
    (TWO_PHOTON, r"P_{\rm ss}(\alpha, \beta) \propto (\alpha\beta)^{\kappa/g - 2}"
                 r"\exp\left[2\alpha\beta + \frac{2\epsilon}{g}\left(\frac{1}{\alpha} + \frac{1}{\beta}\right)\right]"),
]  # fmt: skip


@pytest.mark.parametrize(("model", "state"), RIGHT)
def test_a_right_steady_state_holds(model, state):
    found = claim(model, state)
    assert (found.line, found.verdict) == (3, "holds"), found.detail


@pytest.mark.parametrize(
    ("model", "state", "said"),
    [
        (THERMAL, rf"Q_{{\rm ss}} = 2{HUSIMI}", "normalisation is wrong, by the factor 2"),
        (THERMAL, r"Q_{\rm ss} = \frac{1}{\pi}e^{-|\alpha|^2/(n + 1)}", "depends on the parameters"),
        (THERMAL, rf"P_{{\rm ss}} = {HUSIMI}", "right for Q"),
        (THERMAL, r"P_{\rm ss}(\alpha) \propto e^{-2|\alpha|^2/n}", "a factor 2 too large"),
        (THERMAL, r"P_{\rm ss}(\alpha) \propto e^{|\alpha|^2/n}", "a sign"),
        (THERMAL, r"P_{\rm ss}(\alpha) \propto |\alpha|^2e^{-|\alpha|^2/n}", "not the derived Gaussian"),
        (THERMAL, r"P_{\rm ss}(\alpha) = \delta^2(\alpha)", "not the derived Gaussian"),
        (THERMAL, r"W_{\rm ss}(\alpha) = \frac{2}{2n + 1}e^{-|\alpha|^2/(2n + 1)}", "--convention keldysh"),
        (THERMAL, r"W_{\rm ss}(x, p) = \frac{2}{\pi(2n + 1)}e^{-(x^2 + p^2)/(2n + 1)}", "normalisation"),
        (DRIVEN, r"W_{\rm ss}(\alpha) = \frac{2}{\pi}e^{-2|\alpha - 2iF/\kappa|^2}", "a sign"),
        (PARAMETRIC, rf"W_{{\rm ss}}(x, p) = {SQUEEZED}".replace("x^2", "z").replace("p^2", "x^2").replace("z", "p^2"), "exponent"),
    ],
)  # fmt: skip
def test_a_wrong_steady_state_differs_and_its_correction_holds(model, state, said):
    found = claim(model, state)
    assert found.verdict == "differs"
    assert said in found.detail
    assert claim(model, found.corrected).verdict == "holds"


@pytest.mark.parametrize(
    ("model", "state"),
    [
        (WARM_KERR, rf"Q_{{\rm ss}} = 2{HUSIMI}"),
        (WARM_KERR, rf"W_{{\rm ss}} = {HUSIMI}"),
        (THERMAL, r"\chi_N(\eta,\infty) = 2e^{-n|\eta|^2}"),
        (THERMAL, rf"\Sigma = \begin{{pmatrix}} 0 & n \\ n & 0 \end{{pmatrix}}, \quad {NAMED}"),
        (THERMAL, rf"\Sigma = \begin{{pmatrix}} 0 & n + 1 \\ n + 1 & 0 \end{{pmatrix}}, \quad {NAMED}".replace(r"-\det", r"\det")),
        (DRIVEN, r"P_{\rm ss}(\alpha) = \delta^{(2)}(\alpha - 2iF/\kappa)"),
        (DRIVEN, r"P_{\rm ss}(\alpha) = \frac{1}{\pi}e^{-|\alpha + 2iF/\kappa|^2}"),
        (RIGHT[-1][0], RIGHT[-1][1].replace("- 2}", "- 1}")),
    ],
)  # fmt: skip
def test_other_wrong_steady_states_differ(model, state):
    assert claim(model, state).verdict == "differs"


def test_a_normalisation_that_cannot_be_checked_never_holds():
    model, state = RIGHT[-1]
    assert "normalisation was not checked" in claim(model, state).detail
    assert claim(model, state.replace(r"\propto", "=")).verdict == "unread"


def test_a_foreign_symbol_is_open_only_as_an_overall_constant():
    assert claim(THERMAL, r"P_{\rm ss}(\alpha) = \frac{1}{\pi N}e^{-|\alpha|^2/N}").verdict == "unread"
    assert claim(THERMAL, r"P_{\rm ss}(\alpha) = \frac{1}{\pi m}e^{-|\alpha|^2/n}").verdict == "unread"
    assert claim(THERMAL, r"P_{\rm ss}(\alpha) = \frac{1}{\pi N}e^{-|\alpha|^2/n}").verdict == "unread"
    assert claim(THERMAL, r"P_{\rm ss}(\alpha) = \frac{1}{\pi n}e^{-|z|^2/n}").verdict == "unread"


def test_a_sentence_or_a_title_may_say_that_a_state_is_the_steady_one():
    wrong = rf"Q(\alpha) = 2{HUSIMI}"
    assert claim(THERMAL, r"For $\kappa > 0$ the stationary solution reads", wrong).verdict == "differs"
    assert claim(THERMAL, r"\section{Steady state}", rf"Q(\alpha) = {HUSIMI}").verdict == "holds"
    assert claim(THERMAL, r"\section{Steady state}", wrong).verdict == "unread"


def test_the_function_of_another_state_is_no_claim():
    assert not check(manuscript(THERMAL, r"The vacuum has $Q(\alpha) = e^{-|\alpha|^2}/\pi$.")).claims
