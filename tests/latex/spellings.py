"""What the reader's tests share: models built in sympy, which never pass through the reader."""

from sympy import symbols

from thirdquant_sym.algebra.liouvillian import SIDES, dissipator, unitary
from thirdquant_sym.algebra.scalars import Conjugation
from thirdquant_sym.algebra.symbols import from_expr, modes
from thirdquant_sym.latex.options import ReadOptions
from thirdquant_sym.latex.read import load, read

a, b = modes("a b")
ad, bd = a.dag(), b.dag()
omega, kappa, gamma, g, hbar = symbols("omega kappa gamma g hbar", real=True)

DAMPED = r"-i[\omega a^\dagger a,\rho]+\kappa\mathcal{D}[a]\rho"


def model(hamiltonian, *jumps):
    """−i[H, ρ] + Σ rate D[L]ρ, for pairs (rate, L)."""
    conjugation = Conjugation()
    terms = [dissipator(from_expr(jump), conjugation) * rate for rate, jump in jumps]
    return SIDES.sum([unitary(from_expr(hamiltonian + 0 * a)), *terms])


def reading(text, **options):
    return read(load(text), ReadOptions(**options))


def liouvillian(text, **options):
    return reading(text, **options).liouvillian


def closed(hamiltonian):
    """The equation of a Hamiltonian alone."""
    return rf"\dot\rho=-i[{hamiltonian},\rho]"


def lines(text):
    """One case a line."""
    return [line.strip() for line in text.strip().splitlines()]


damped = model(omega * ad * a, (kappa, a))
