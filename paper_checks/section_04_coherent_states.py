"""IV. The left and right eigenvectors of the superoperators, and the Fourier transform between them."""

import numpy as np
from numpy import exp, pi
from scipy.linalg import expm
from scipy.sparse.linalg import expm_multiply

from . import fock
from .claims import Claims, misprint, same
from .engine import Engine
from .entries import INLINE, RESULT, SLIP, check, definition, erratum, independent
from .fock import ALPHA, ETA, Field, a, adag, antinormal, bra, coherent, integral, ket, one, rho, vacuum
from .processes import steady_pair

(alpha, alpha_conj), (eta, eta_conj) = ALPHA, ETA


def fourier(function: Field, eta: complex = eta, radius: float = 7.0) -> complex:
    """Eq. (54): ∫ d²α/π f exp(−η*α + ηα*)."""
    return integral(lambda z, w: function(z, w) * exp(-np.conj(eta) * z + eta * w), radius) / pi


def inverse_fourier(function: Field, alpha: complex = alpha, radius: float = 7.0) -> complex:
    """Eq. (55): ∫ d²η/π f exp(η*α − ηα*)."""
    return integral(lambda z, w: function(z, w) * exp(w * alpha - z * np.conj(alpha)), radius) / pi


def chi_a(state: fock.Array) -> Field:
    """χ_a = exp(−|η|²) χ_o, which the cutoff does not spoil at large η. `displaced_vacua` shows the equality."""
    return lambda z, w: exp(-z * w) * fock.chi_o(state)(z, w)


@independent
@definition("45-46", 247, 250)
def coherent_superstates(engine: Engine) -> Claims:
    state = expm(alpha * adag - alpha_conj * a)[:, 0]
    yield same(bra(coherent(*ALPHA)) @ ket(rho), np.trace(coherent(*ALPHA) @ rho), state.conj() @ rho @ state)
    yield same(antinormal(*ETA), expm(eta_conj * a) @ expm(-eta * adag))


@check("47-48", 253, 256)
def eigenvectors_of_c(engine: Engine) -> Claims:
    c0, c1, c0p, c1p = engine.matrices(engine.Q)
    left, right = bra(coherent(*ALPHA)), ket(antinormal(*ETA))
    yield same((left @ c0p, left @ c1p), (alpha * left, alpha_conj * left))
    yield same((c0 @ right, c1 @ right), (eta_conj * right, -eta * right))


@erratum(
    "49-50",
    259,
    262,
    RESULT,
    printed=r"$|η_a⟫ = \exp(−η c'_1 + η^* c'_0)|1⟫$",
    right=r"$|η_a⟫ = \exp(−|η|^2) \exp(−η c'_1 + η^* c'_0)|1⟫$. Without the Gaussian, this is the normally ordered "
    "$|η_o⟫$ of Section IX. Eq. (49) holds, and nothing later uses Eq. (50).",
)
def displaced_vacua(engine: Engine) -> Claims:
    c0, c1, c0p, c1p = engine.matrices(engine.Q)
    yield same(bra(coherent(*ALPHA)), expm_multiply((alpha * c0 + alpha_conj * c1).T, bra(vacuum)))
    printed = expm_multiply(-eta * c1p + eta_conj * c0p, ket(one))
    yield same(printed, ket(fock.normal(*ETA)), exp(abs(eta) ** 2) * ket(antinormal(*ETA)))
    element = expm_multiply(-c1p + c0p, ket(one))[0]
    yield misprint("At $η = 1$, $⟨0|η_a|0⟩$", antinormal(1, 1)[0, 0], printed=element, corrected=exp(-1) * element)


@independent
@check("51-52", 264, 267)
def overlaps_of_superstates(engine: Engine) -> Claims:
    yield same(bra(coherent(*ALPHA)) @ ket(coherent(*ETA)), exp(-(abs(alpha - eta) ** 2)))

    def f(z: fock.Array, w: fock.Array) -> fock.Array:
        """The test function that the δ is integrated against. It gives an operator on the lowest levels."""
        return 1 + 2 * z - z * w / 3 + 1j * w**2

    smeared = integral(lambda z, w: fock.times(f(z, w) * exp(-z * w), fock.normal(z, w, fock.LOW)))
    overlap = bra(antinormal(*ETA)) @ ket(np.pad(smeared, (0, fock.LEVELS - fock.LOW)))
    yield same(overlap, pi * exp(-(abs(eta) ** 2)) * f(*ETA))


@independent
@check("53", 269, 271)
def overlap_of_left_and_right(engine: Engine) -> Claims:
    yield same(
        bra(coherent(*ALPHA)) @ ket(antinormal(*ETA)),
        np.trace(coherent(*ALPHA) @ antinormal(*ETA)),
        exp(eta_conj * alpha) * exp(-eta * alpha_conj) * exp(-(abs(eta) ** 2)),
    )


@check("54-55", 274, 277)
def fourier_pair(engine: Engine) -> Claims:
    yield same(bra(antinormal(*ETA)) @ ket(rho), pi * fourier(fock.husimi(rho)))
    yield same(bra(coherent(*ALPHA)) @ ket(rho), inverse_fourier(chi_a(rho)))
    Q, state = steady_pair(engine, engine.Q)
    yield same(bra(antinormal(*ETA)) @ state, pi * fourier(Q))


@independent
@erratum(
    INLINE,
    278,
    278,
    SLIP,
    printed="The transform of $χ_a$ for a coherent state, which is its $Q$, is given as $1/π$.",
    right=r"It is $\exp(−|α − α_0|^2)/π$, of which $1/π$ is the peak.",
)
def q_of_a_coherent_state(engine: Engine) -> Claims:
    yield same(fock.husimi(coherent(*ETA))(*ALPHA), exp(-(abs(alpha - eta) ** 2)) / pi)
    transform = inverse_fourier(chi_a(vacuum), 1) / pi
    yield misprint("For the vacuum, the transform at $α = 1$", transform, printed=1 / pi, corrected=exp(-1) / pi)
