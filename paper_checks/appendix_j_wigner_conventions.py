"""J. The Wigner function with α the eigenvalue of a. It integrates to π, so it is π times the engine's standard W."""

import numpy as np
from numpy import exp, pi, sqrt

from . import fock
from .calculus import value_at
from .claims import Claims, same
from .engine import Engine
from .entries import NOTATION, check, definition, erratum, independent
from .fock import ALPHA, ETA, average, integral, parity, rho
from .models import generic
from .processes import steady_pair
from .section_10_squeezed_bath import fourier_of

alpha, eta = ALPHA[0], ETA[0]


def D(z: fock.Array, levels: int = fock.LEVELS) -> fock.Array:
    """The displacement operator."""
    return fock.displacement(z, np.conj(z), levels)


def chi(eta: fock.Array, conj: fock.Array) -> fock.Array:
    """Eq. (116) after η → η/√2."""
    return fock.chi_s(rho)(eta / sqrt(2), conj / sqrt(2))


def W(alpha: fock.Array, conj: fock.Array) -> fock.Array:
    """Eq. (119) after α → √2α."""
    return fock.wigner(rho)(sqrt(2) * alpha, sqrt(2) * conj)


@independent
@definition("J1", 1100, 1102)
def rescaled_characteristic_function(engine: Engine) -> Claims:
    yield same(chi(*ETA), average(D(eta).conj().T, rho))


@erratum("J2-J3", 1104, 1107, NOTATION, printed="$χ_w$ in Eq. (J2)", right="$χ_s$")
def rescaled_fourier_pair(engine: Engine) -> Claims:
    yield same(W(*ALPHA), fourier_of(chi, alpha, radius=9))
    yield same(chi(*ETA), fourier_of(W, eta, radius=5))
    derived, state = steady_pair(engine, engine.W)
    yield same(average(D(eta).conj().T, state), pi * fourier_of(derived, eta, radius=5))


@independent
@check("J4", 1109, 1111)
def product_of_displacements(engine: Engine) -> Claims:
    beta = eta
    yield same(D(beta), exp((-alpha * np.conj(beta) + np.conj(alpha) * beta) / 2) * D(alpha) @ D(beta - alpha))


@independent
@check("J5", 1113, 1117)
def wigner_by_displacements(engine: Engine) -> Claims:
    beta = 0.3 + 0.6j
    yield same(W(*ALPHA), fourier_of(lambda z, _: average(D(-z, fock.LOW), rho), alpha, radius=9))
    yield same(
        D(eta).conj().T, D(-eta), exp((beta * np.conj(eta) - np.conj(beta) * eta) / 2) * D(beta) @ D(-eta - beta)
    )


@independent
@erratum("J6", 1119, 1122, NOTATION, printed="The same line stands twice.", right="One of the two can go.")
def wigner_at_twice_alpha(engine: Engine) -> Claims:
    yield same(exp(eta * np.conj(alpha) - np.conj(eta) * alpha) * D(-eta), D(2 * alpha) @ D(-eta - 2 * alpha))
    shifted = integral(lambda z, _: D(-z - 2 * alpha, fock.LOW), radius=11) / pi
    yield same(W(*ALPHA), average(shifted, rho @ D(2 * alpha)))  # ρ has no weight above these levels


@independent
@check("J7", 1124, 1126)
def integral_of_displacements(engine: Engine) -> Claims:
    yield same(integral(lambda z, _: D(z, fock.LOW), radius=10), 2 * pi * parity[: fock.LOW, : fock.LOW])


@check("J8", 1128, 1133)
def rescaled_wigner_as_parity(engine: Engine) -> Claims:
    state, derived = fock.null_state(engine.matrix(generic().as_expr())), generic().steady_state(engine.W)
    yield same(
        pi * value_at(derived.density, derived.variables, ALPHA),
        2 * average(D(2 * alpha) @ parity, state),
        2 * average(parity @ D(2 * alpha).conj().T, state),
    )
    yield same(parity.conj() @ D(2 * alpha) @ parity, D(-2 * alpha))
