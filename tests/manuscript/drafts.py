"""Master equations for the manuscripts of these tests, and the way to check a claim beside one."""

from thirdquant_sym import check

THERMAL = (
    r"\dot\rho = -i\omega[a^\dagger a, \rho] + \kappa(n + 1)\mathcal{D}[a]\rho + \kappa n\mathcal{D}[a^\dagger]\rho"
)
DRIVEN = r"\dot\rho = -i[F a^\dagger + F^* a, \rho] + \kappa\mathcal{D}[a]\rho"
KERR = r"\dot\rho = -i\frac{K}{2}[a^{\dagger 2} a^2, \rho] + \kappa\mathcal{D}[a]\rho"
PARAMETRIC = r"\dot\rho = \frac{\epsilon}{2}[a^{\dagger 2} - a^2, \rho] + \kappa\mathcal{D}[a]\rho"
COUPLED = r"\dot\rho = -ig[a^\dagger b + b^\dagger a, \rho] + \kappa\mathcal{D}[a]\rho"
BATHS = r"\dot\rho = \sum_{j=1}^{2}\gamma_j\left((n_j + 1)\mathcal{D}[a_j]\rho + n_j\mathcal{D}[a_j^\dagger]\rho\right)"


def manuscript(model, *parts):
    """A document with the model on line 2 and a part on each further line. One without a $ is a display."""
    lines = [
        part if "$" in part or part.startswith(("%", r"\section")) else rf"\[ {part} \]" for part in (model, *parts)
    ]
    return "\n".join([r"\documentclass{article}\begin{document}", *lines, r"\end{document}"])


def claim(model, *parts, **options):
    """The only claim of such a document."""
    (only,) = check(manuscript(model, *parts), **options).claims
    return only
