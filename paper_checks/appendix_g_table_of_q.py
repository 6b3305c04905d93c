"""G. Where Table I comes from."""

import numpy as np
from sympy import Symbol

from thirdquant_sym.algebra.symbols import normal_order

from . import fock, models
from .calculus import alpha, alpha_conj, apply_at, commutator, d_alpha
from .claims import Claims, misprint, same
from .engine import Engine
from .entries import RESULT, SLIP, by_algebra, check, erratum
from .fock import ALPHA, ETA, a, adag, antinormal, bra, coherent, husimi, ket, rho, vacuum
from .section_04_coherent_states import chi_a, inverse_fourier


@check("G1", 1003, 1005)
def left_eigenvector_of_c1(engine: Engine) -> Claims:
    c0, c1, _, _ = engine.matrices(engine.Q)
    right, left = ket(antinormal(*ETA)), bra(antinormal(*ETA))
    yield same((c0 @ right).conj(), left @ c0.T.conj(), -left @ c1, ETA[0] * left)


@check("G2", 1007, 1009)
def left_eigenvector_of_c0(engine: Engine) -> Claims:
    c0, _, _, _ = engine.matrices(engine.Q)
    yield same(bra(antinormal(*ETA)) @ c0, ETA[1] * bra(antinormal(*ETA)))


@check("G3", 1011, 1016)
def product_by_fourier_transform(engine: Engine) -> Claims:
    c0, _, c0p, _ = engine.matrices(engine.Q)
    yield same(
        bra(coherent(*ALPHA)) @ c0 @ c0p @ ket(rho),
        inverse_fourier(chi_a(c0 @ c0p @ ket(rho))),
        inverse_fourier(lambda eta, conj: conj * chi_a(c0p @ ket(rho))(eta, conj)),
        np.pi * apply_at(d_alpha, husimi(c0p @ ket(rho)), ALPHA),
        np.pi * apply_at(d_alpha * alpha, husimi(rho), ALPHA),
    )


@erratum(
    "G4",
    1018,
    1024,
    SLIP,
    printed="The third line opens with $−(|α|^2 + 1)⟪α|ρ⟫$.",
    right="It is $−(|α|^2 − 1)⟪α|ρ⟫$. The other four lines hold.",
)
def product_by_operators(engine: Engine) -> Claims:
    c0, _, c0p, _ = engine.matrices(engine.Q)
    square = alpha * alpha_conj
    printed, corrected = (-(square + sign) + (square + alpha * d_alpha) for sign in (1, -1))
    yield same(
        bra(coherent(*ALPHA)) @ c0 @ c0p @ ket(rho),
        -np.trace(coherent(*ALPHA) @ fock.commutator(adag, rho @ a)),
        np.trace(coherent(*ALPHA) @ (-adag @ rho @ a + rho @ adag @ a + rho)),
        *(np.pi * apply_at(line, husimi(rho), ALPHA) for line in (corrected, alpha * d_alpha + 1, d_alpha * alpha)),
    )
    yield misprint(
        "For the vacuum at $α = 0$, the value",
        bra(vacuum) @ c0 @ c0p @ ket(vacuum),
        printed=np.pi * apply_at(printed, husimi(vacuum), (0, 0)),
        corrected=np.pi * apply_at(corrected, husimi(vacuum), (0, 0)),
    )


@check("G5", 1026, 1028)
def moving_the_creator(engine: Engine) -> Claims:
    yield same(rho @ adag @ a, adag @ rho @ a - fock.commutator(adag, rho) @ a)
    c0, _, c0p, c1p = engine.matrices(engine.Q)
    yield same(ket(rho @ adag @ a), c0p @ (c1p + c0) @ ket(rho))


@by_algebra
@erratum(
    "G6",
    1030,
    1032,
    RESULT,
    printed="$[a^†, f] = ∂f/∂a$",
    right="$[a^†, f] = −∂f/∂a$. The end of Eq. (G4) is right all the same.",
)
def commutator_as_derivative(engine: Engine) -> Claims:
    a, adag, z = models.a, models.adag, Symbol("z")
    for f in z**2, 2 * z**3 - z:
        yield same(commutator(adag, adag * f.subs(z, a)), -adag * f.diff(z).subs(z, a))
    derived = normal_order(commutator(adag, a))
    yield misprint("For $f = a$, the commutator", derived, printed=z.diff(z), corrected=-z.diff(z))
