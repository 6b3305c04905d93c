"""Equations of motion, derived by hand from the operator correspondences of the textbooks."""

# ruff: noqa: E501
import re

import pytest

from tests.manuscript.drafts import BATHS, COUPLED, DRIVEN, KERR, PARAMETRIC, THERMAL, claim, manuscript
from thirdquant_sym import check

pytestmark = pytest.mark.filterwarnings("ignore:.*not completely positive")  # as Brownian motion is not

DRIFT = r"(\kappa/2 + i\omega)\partial_\alpha\alpha + (\kappa/2 - i\omega)\partial_{\alpha^*}\alpha^*"
MIXED = r"\partial_\alpha\partial_{\alpha^*}"
HUSIMI = rf"[{DRIFT} + \kappa(n + 1){MIXED}]"
ROTATION = r"-\omega p\partial_x + \omega x\partial_p + \frac{\kappa}{2}(\partial_x x + \partial_p p)"
TRUNCATED = (
    rf"\left[\partial_\alpha\left(\frac\kappa2 + iK(|\alpha|^2 - 1)\right)\alpha + c.c.\right]W + \frac\kappa2{MIXED}W"
)
THIRD = r"\frac{iK}{4}(\partial_\alpha\partial_{\alpha^*}^2\alpha^* - \partial_\alpha^2\partial_{\alpha^*}\alpha)W"
DECAY = r"-(\kappa/2 - i\omega)\eta\partial_\eta - (\kappa/2 + i\omega)\eta^*\partial_{\eta^*}"
BACKWARDS = DECAY.replace(r"i\omega", r"(-i)\omega")
BROWNIAN = r"\dot\rho = -\frac{i}{\hbar}[\frac{\hat p^2}{2m} + \frac{m\omega^2}{2}\hat x^2, \rho] - \frac{i\gamma}{\hbar}[\hat x, \{\hat p, \rho\}] - \frac{D}{\hbar^2}[\hat x, [\hat x, \rho]]"
KRAMERS = r"-\frac{p}{m}\partial_x W + m\omega^2x\partial_p W + 2\gamma\partial_p(pW) + D\partial_p^2 W"
QUARTIC = r"\dot\rho = -\frac{i}{\hbar}[\frac{\hat p^2}{2m} + V(\hat x), \rho], \quad V(x) = \lambda x^4"


def wigner(diffusion):
    return rf"\partial_t W(x, p) = [{ROTATION} + {diffusion}(\partial_x^2 + \partial_p^2)]W(x, p)"


RIGHT = [
    *((THERMAL, rf"{left} = {HUSIMI}Q") for left in (
        r"\partial_t Q", r"\frac{\partial Q}{\partial t}", r"\dot Q", r"\pdv{Q}{t}", r"\frac{d}{dt}Q(\alpha)",
        r"\frac{\partial Q(\alpha,\alpha^*,t)}{\partial t}", r"\partial Q/\partial t", r"\dot{Q}(\alpha; t)",
        r"\frac{\mathrm{d}Q}{\mathrm{d}t}", r"\partial_t Q(\alpha, t | \alpha_0, 0)", r"\partial_t Q = \mathcal{L}Q",
        r"\partial_t Q = \frac{1}{\pi}\langle\alpha|\dot\rho|\alpha\rangle",
    )),
    (THERMAL, rf"i\partial_t Q = i{HUSIMI}Q"),
    (THERMAL, rf"\partial_t Q - {HUSIMI}Q = 0"),
    (THERMAL, rf"\partial_t Q = {HUSIMI}Q = 0"),
    (THERMAL, rf"{HUSIMI}Q = \partial_t Q"),
    (THERMAL, rf"\partial_t Q = \mathcal{{L}}Q, \quad \mathcal{{L}} = {HUSIMI}"),
    (THERMAL, rf"\partial_t Q = \mathcal{{L}}Q, \quad \mathcal{{L}}Q = {HUSIMI}Q"),
    (THERMAL, rf"\partial_\tau Q = \frac{{1}}{{\kappa}}{HUSIMI}Q, \quad \tau = \kappa t"),
    (THERMAL, r"\dot P = \left(\frac{\kappa}{2} + i\omega\right)\frac{\partial}{\partial\alpha}(\alpha P) + \text{c.c.}"
              r" + \kappa n\frac{\partial^2 P}{\partial\alpha\partial\alpha^*}"),
    (THERMAL, r"\dot P = \kappa P + \left[(\kappa/2 + i\omega)\frac{\partial P}{\partial z}z + c.c.\right]"
              r" + \kappa n\partial^2_{zz^*}P"),
    (THERMAL, r"\dot P = \kappa/2\,\partial_\beta\beta P + i\omega\frac{\partial(\beta P)}{\partial\beta} + c.c."
              r" + \kappa n\,\partial^2 P/\partial\beta\partial\beta^*"),
    (THERMAL, r"\dot W = [(\kappa/2 + i\omega)\partial_\alpha\alpha + (\kappa/2 - i\omega)\partial_{\bar\alpha}\bar\alpha"
              r" + \kappa(n + 1/2)\partial_\alpha\partial_{\bar\alpha}]W"),
    (THERMAL, rf"\dot P = -[\partial_\alpha A(\alpha) + c.c.]P + D{MIXED}P, \quad A(\alpha) = -(\kappa/2 + i\omega)\alpha,"
              r"\quad D = \kappa n"),
    (THERMAL, rf"\partial_t W_s = [{DRIFT} + \kappa(n + \frac{{1 - s}}{{2}}){MIXED}]W_s"),
    (THERMAL, rf"\partial_t W(\alpha, s) = [{DRIFT} + \kappa(n + \frac{{1 - s}}{{2}}){MIXED}]W(\alpha, s)"),
    (THERMAL, wigner(r"\frac{\kappa}{2}(n + \frac12)")),
    (THERMAL, wigner(r"\frac{\kappa\hbar}{2}(n + \frac12)")),
    (THERMAL, wigner(r"\frac{\kappa}{4}(n + \frac12)") + r", \quad \alpha = x + ip"),
    (THERMAL, wigner(r"\frac{\kappa}{4}(n + \frac12)") + r", \quad x = \mathrm{Re}\,\alpha"),
    (THERMAL, wigner(r"\frac{\kappa}{4}(n + \frac12)") + r", \quad [\hat x, \hat p] = i/2"),
    (THERMAL, wigner(r"\kappa(n + \frac12)") + r", \quad \hat x = a + a^\dagger, \quad \hat p = i(a^\dagger - a)"),
    (THERMAL, wigner(r"\frac{\kappa}{4}(n + \frac12)").replace(" p", " y").replace("_p", "_y")),
    (THERMAL, r"\dot Q = [-\omega\alpha_i\partial_{\alpha_r} + \omega\alpha_r\partial_{\alpha_i} + \frac\kappa2("
              r"\partial_{\alpha_r}\alpha_r + \partial_{\alpha_i}\alpha_i) + \frac{\kappa(n + 1)}{4}("
              r"\partial_{\alpha_r}^2 + \partial_{\alpha_i}^2)]Q"),
    (THERMAL, r"\partial_t W = [-\frac{p}{m}\partial_x + m\omega^2 x\partial_p + \frac\kappa2(\partial_x x + \partial_p p)"
              r" + \frac{\kappa\hbar}{2}(n + \frac12)(\frac{1}{m\omega}\partial_x^2 + m\omega\partial_p^2)]W, \quad"
              r" \alpha = \sqrt{\frac{m\omega}{2\hbar}}\left(x + \frac{ip}{m\omega}\right)"),
    *((THERMAL, rf"\partial_t{name} = [{DECAY} - \kappa({noise})|\eta|^2]{name}") for name, noise in (
        (r"\chi_N", "n"), (r"\chi_A", "n + 1"), (r"\chi_W", "n + 1/2"), (r"\mathcal{X}_o", "n"), (r" C_A", "n + 1"),
        (r"\chi_s", "n + 1/2"), (r"\chi", "n + 1/2"), (r"\chi", "n + (1 - s)/2"),
    )),
    (THERMAL, rf"\partial_t W - (\kappa/2 + i\omega)\partial_\alpha(\alpha W) + c.c. = \kappa(n + 1/2){MIXED}W"),
    (THERMAL, r"\partial_t W = 2\mathrm{Re}[(\kappa/2 + i\omega)\partial_\alpha(\alpha W)] + \kappa(n + 1/2)|\partial_\alpha|^2W"),
    (THERMAL, rf"\partial_t W(x, p) = [{ROTATION} + \frac\kappa2(n + 1/2)\nabla^2]W"),
    (THERMAL, r"\partial_t Q = [(\kappa/2 + i\omega)\partial_u u + \frac\kappa2(n + 1)|\partial_u|^2 + c.c.]Q[u]"),
    (THERMAL, r"\partial_t\rho = [(\kappa/2 + i\omega)c_0c^\prime_0 + (\kappa/2 - i\omega)c_1c_1' + \kappa(n + 1)c_0c_1]\rho"),
    (r"\dot\rho = \frac{\omega}{Q}\mathcal{D}[a]\rho", rf"\partial_t Q = \frac{{\omega}}{{2Q}}(\partial_\alpha\alpha + c.c. + 2{MIXED})Q"),
    (BROWNIAN, rf"\partial_t W = {KRAMERS}"),
    (BROWNIAN, rf"\partial_t W = {KRAMERS}, \quad \alpha = \sqrt{{\frac{{m\omega}}{{2\hbar}}}}(x + \frac{{ip}}{{m\omega}})"),
    (QUARTIC, r"(\partial_t + \frac{p}{m}\partial_x)W = V'(x)\partial_p W - \frac{\hbar^2}{24}\partial_x^3V\partial_p^3 W"),
    (DRIVEN, r"\dot P = [\partial_\alpha(\frac\kappa2\alpha + iF) + \partial_{\bar\alpha}(\frac\kappa2\bar\alpha - i\bar F)]P"),
    (DRIVEN, r"\dot P = \partial_\alpha(\frac{\kappa}{2}\alpha + iF)P + \mathrm{c.c.}"),
    (DRIVEN, r"\dot\chi_N = [i\lambda F^* + i\lambda^* F - \frac\kappa2(\lambda\partial_\lambda + c.c.)]\chi_N"),
    (DRIVEN, r"\dot\chi = [zF - z^*F^* - \frac\kappa2(z\partial_z + c.c.)]\chi,"
             r"\quad \chi(z, z^*) = \mathrm{tr}(\rho e^{iz^*a^\dagger}e^{iza})"),
    (KERR, rf"\dot W = {TRUNCATED} + {THIRD}"),
    *((KERR, rf"\dot P = [\partial_\alpha(\frac\kappa2\alpha + iK\alpha^2{other}) + \partial_{{{other}}}(\frac\kappa2{other}"
             rf" - iK\alpha{{{other}}}^2) - \frac{{iK}}{{2}}\partial_\alpha^2\alpha^2"
             rf" + \frac{{iK}}{{2}}\frac{{\partial^2}}{{\partial{{{other}}}^2}}{{{other}}}^2]P")
      for other in (r"\beta", r"\alpha^+", r"\alpha^*", r"\alpha^\dagger")),
    (PARAMETRIC, r"\dot P = [\partial_\alpha(\frac\kappa2\alpha - \epsilon\alpha^*) + \frac\epsilon2\partial_\alpha^2 + c.c.]P"),
    *((COUPLED, rf"\dot P = [\partial_{{{u}}}(\frac\kappa2{u} + ig {v}) + ig\partial_{{{v}}}{u} + c.c.]P")
      for u, v in ((r"\alpha", r"\beta"), (r"\alpha_1", r"\alpha_2"), (r"\alpha_a", r"\alpha_b"), (r"\nu", r"\zeta"))),
    (COUPLED, r"\dot P = [\frac\kappa2(\partial_x x + \partial_y y) + g(q\partial_y - p\partial_x + x\partial_p - y\partial_q)]P,"
              r"\quad \alpha = (x + iy)/\sqrt2, \quad \beta = (q + ip)/\sqrt2"),
    *((BATHS, rf"\dot P = {sign}\gamma_k[\frac12(\partial_{{\alpha_k}}\alpha_k + c.c.) + n_k\partial_{{\alpha_k}}\partial_{{\alpha_k^*}}]P")
      for sign in (r"\sum_k", r"\sum_{k=1}^N", r"\sum_{k=1,2}")),
    (THERMAL, r"\partial_t|\rho\rrangle = [(\kappa/2 + i\omega){\bf c}_0{\bf c}'_0 + (\kappa/2 - i\omega)({\bf c}'_1{\bf c}_1 + 1)"
              r" + \kappa(n + 1){\bf c}_1{\bf c}_0]|\rho\rrangle"),
    (THERMAL, r"|\dot\rho\rangle\!\rangle = [-(\kappa/2 + i\omega)\mathbf{a}'_0\mathbf{a}_0 + (\kappa/2 - i\omega)\mathbf{a}'_1"
              r"\mathbf{a}_1 - \kappa n\mathbf{a}'_0\mathbf{a}'_1]|\rho\rangle\!\rangle"),
    (THERMAL, r"i\partial_t|\rho\rrangle = \hat{\mathcal{L}}|\rho\rrangle, \quad \hat{\mathcal{L}} = (\omega - i\kappa/2)"
              r"\hat a_q^\dagger\hat a_{cl} + (\omega + i\kappa/2)\hat a_q\hat a_{cl}^\dagger - i\kappa(2n + 1)\hat a_q^\dagger\hat a_q"),
    (COUPLED, r"\mathcal{L} = \mathbf{c}_{0,a}(\frac\kappa2\mathbf{c}'_{0,a} + ig\mathbf{c}'_{0,b}) + ig\mathbf{c}_{0,b}\mathbf{c}'_{0,a}"
              r" + \mathbf{c}_{1,a}(\frac\kappa2\mathbf{c}'_{1,a} - ig\mathbf{c}'_{1,b}) - ig\mathbf{c}_{1,b}\mathbf{c}'_{1,a}"
              r" + \kappa\mathbf{c}_{0,a}\mathbf{c}_{1,a}"),
]  # fmt: skip


@pytest.mark.parametrize(("model", "equation"), RIGHT)
def test_a_right_equation_holds(model, equation):
    found = claim(model, equation)
    assert (found.line, found.verdict) == (3, "holds"), found.detail


@pytest.mark.parametrize(("model", "equation"), RIGHT[::2])
def test_a_changed_sign_or_rate_differs(model, equation):
    claimed = equation.partition(r"\quad")[0] if r"\mathcal{L}" not in equation else equation
    places = list(re.finditer(r"(?<= )[+-](?= )|\\kappa|\\gamma", claimed))
    for place in places[::2]:
        slip = {"+": "-", "-": "+"}.get(
            place[0], rf"\cdot 3{place[0]}" if claimed[place.start() - 1] in "2" else f"{{3}}{place[0]}"
        )
        if claimed[: place.start()].endswith(r"\frac"):
            slip = rf"{{3{place[0]}}}"
        found = claim(model, equation[: place.start()] + slip + equation[place.end() :])
        assert found.verdict == "differs", (place, found.detail)


@pytest.mark.parametrize(
    ("model", "equation", "cause"),
    [
        (THERMAL, rf"\dot Q = [{DRIFT} - \kappa(n + 1){MIXED}]Q", "(a sign)"),
        (THERMAL, rf"\dot P = [{DRIFT} + \frac{{\kappa n}}{{2}}{MIXED}]P", "a factor 2 too small"),
        (THERMAL, rf"\dot P = [{DRIFT}]P", "missing"),
        (THERMAL, rf"\dot P = {HUSIMI}P", "right for Q"),
        (THERMAL, rf"\dot W = [{DRIFT} + \kappa(2n + 1){MIXED}]W", "--convention keldysh"),
        (THERMAL, rf"\dot\chi_A = [{DECAY} - \kappa n|\eta|^2]\chi_A", "characteristic function of P"),
        (THERMAL, wigner(r"\frac{\kappa}{4}(n + \frac12)"), "another scaling"),
        (THERMAL, wigner(r"\frac{\kappa}{2}(n + \frac12)") + r", \quad \alpha = x + ip", "a factor 2 too large"),
        (THERMAL, rf"\dot\chi_N = [{BACKWARDS} - \kappa n|\eta|^2]\chi_N", "a sign"),
        (THERMAL, rf"\dot P = [\frac\kappa2\partial_\alpha\alpha + c.c. + \kappa n{MIXED}]P", "terms in ω were left out"),
        (KERR, rf"\dot W = {TRUNCATED}", "--truncate"),
        (DRIVEN, r"\dot P = [\frac\kappa2(\partial_\alpha\alpha + c.c.) + iF(\partial_\alpha - \partial_{\alpha^*})]P", "--real F"),
        (COUPLED, r"\dot P = [\partial_\beta(\frac\kappa2\beta + ig\alpha) + ig\partial_\alpha\beta + c.c.]P", "missing"),
    ],
)  # fmt: skip
def test_a_difference_names_its_cause_and_its_correction_holds(model, equation, cause):
    found = claim(model, equation)
    assert found.verdict == "differs"
    assert cause in found.detail
    definitions = "".join(equation.partition(r", \quad")[1:])
    assert claim(model, found.corrected + definitions).verdict == "holds"


def test_truncate_accepts_only_the_dropped_derivatives():
    assert claim(KERR, rf"\dot W = {TRUNCATED}", truncate=True).verdict == "holds"
    assert claim(KERR, rf"\dot W = {TRUNCATED} + {THIRD}", truncate=True).verdict == "holds"
    assert claim(KERR, rf"\dot W = {TRUNCATED} - {THIRD}", truncate=True).verdict == "differs"
    (wrong,) = claim(KERR, rf"\dot W = {TRUNCATED} + \kappa{MIXED}W", truncate=True).differences
    assert wrong.printed == 3 * wrong.derived


def test_the_convention_decides_which_wigner_equation_holds():
    keldysh, standard = (rf"\dot W = [{DRIFT} + \kappa({noise}){MIXED}]W" for noise in ("2n + 1", "n + 1/2"))
    assert claim(THERMAL, keldysh, convention="keldysh").verdict == "holds"
    assert "--convention standard" in claim(THERMAL, standard, convention="keldysh").detail


def test_quadratures_may_be_defined_in_words():
    words = r"Let $x$ and $p$ be the real and imaginary parts of $\alpha$."
    assert claim(THERMAL, words, wigner(r"\frac{\kappa}{4}(n + \frac12)")).verdict == "holds"
    assert claim(THERMAL, words, wigner(r"\frac{\kappa}{2}(n + \frac12)")).verdict == "differs"


def test_the_sign_of_the_fourier_variable_is_free_until_it_is_defined():
    equation = r"\dot\chi_N = [-i\eta F^* - i\eta^* F - \frac\kappa2(\eta\partial_\eta + c.c.)]\chi_N"
    assert "ζ = −η" in claim(DRIVEN, equation).detail
    assert claim(DRIVEN, equation).verdict == "holds"
    definition = r"\chi_N(\eta) = \langle e^{\eta a^\dagger}e^{-\eta^* a}\rangle"
    assert claim(DRIVEN, definition, equation).verdict == "differs"


@pytest.mark.parametrize(
    ("equation", "reason"),
    [
        (rf"\dot Q = [{DRIFT} + \gamma(n + 1){MIXED}]Q", "γ"),
        (rf"\dot Q = {HUSIMI}P", "lacks the function"),
        (rf"\dot Q = {HUSIMI}", "lacks the function"),
        (rf"\dot Q(\alpha) = {HUSIMI}Q(-\alpha)", "taken at"),
        (rf"\dot Q = {HUSIMI}Q + \dots", "dots"),
        (rf"\dot Q = {HUSIMI}Q + \mystery", "mystery"),
        (r"\dot Q = \nabla\cdot(A Q)", "nabla"),
        (r"\partial_t Q = \mathcal{L}Q", "lacks"),
        (r"\dot Q = \partial_\alpha Q\,\partial_{\alpha^*}Q/Q", "term"),
        (r"\dot Q = \kappa\frac{\partial Q}{\partial\alpha\partial\alpha^*}", "order"),
        (r"\dot P = \kappa(\partial_\alpha\alpha + \partial_\beta\beta + \partial_{\beta^*}\beta^*)P", "one mode"),
        (r"\dot W = \kappa\partial_r rW + \omega\partial_\phi W", "one mode"),
        (rf"\partial_t f(\alpha) = {HUSIMI}f(\alpha)", "not the name"),
        (rf"\partial_t\tilde Q = [\frac\kappa2\partial_\alpha\alpha + c.c. + \kappa(n + 1){MIXED}]\tilde Q", "frame"),
        (rf"\partial_t Q = {HUSIMI}Q = -\nabla\cdot J", "nabla"),
    ],
)
def test_what_cannot_be_compared_is_unread_with_the_reason(equation, reason):
    found = claim(THERMAL, equation)
    assert found.verdict == "unread"
    assert reason in found.detail


@pytest.mark.parametrize(
    "formula",
    [
        r"\dot Q = \omega P, \quad \dot P = -\omega Q - \kappa P",
        r"\dot P_n = \kappa(n + 1)P_{n+1} - \kappa n P_n",
        r"\dot P = -\frac{\partial H}{\partial Q}",
        r"\partial_t Q(\alpha) = 0",
        r"Q(\alpha) = \langle\alpha|\rho|\alpha\rangle/\pi",
        r"Q(\alpha, t) = e^{-|\alpha - \alpha_0 e^{-\kappa t/2}|^2}/\pi",
        r"P_{\rm ss}(m) = n^m/(n + 1)^{m + 1}",
    ],
)
def test_other_formulas_are_no_claims_about_a_distribution(formula):
    found = {(claim.kind, claim.verdict) for claim in check(manuscript(THERMAL, formula)).claims}
    assert found == ({("motion", "unread")} if "dot" in formula or "partial_t" in formula else set())
