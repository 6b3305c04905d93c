"""IX. The basis a, a' of Prosen and Seligman, and the P function."""

from itertools import product
from math import factorial, sqrt

import numpy as np
from numpy import exp, pi
from sympy import I, Rational, lambdify

from thirdquant_sym.master_equation import MasterEquation

from . import calculus, fock, models
from .calculus import applied, apply_at, commutator, d_alpha, d_alpha_conj, d_eta, d_eta_conj, eta, eta_conj
from .claims import Claims, misprint, same
from .engine import Engine, shared
from .entries import INLINE, SLIP, check, definition, erratum, independent
from .fock import ALPHA, ETA, Field, bra, chi_o, coherent, integral, ket, normal, one, power, rho, vacuum
from .section_04_coherent_states import fourier, inverse_fourier

MEAN, PHOTONS = (3 - 2j) / 10, 1 / 4
"""Of the displaced thermal state on which P is tried."""


@shared
def thermal(engine: Engine) -> tuple[Field, fock.Array]:
    """The P that the engine derives for a driven thermal cavity, and that cavity's |ρ⟫ from Fock space."""
    n = Rational(1, 4)
    cavity = MasterEquation.from_matrices(L=n + 1, P=n, drive=I * (3 - 2 * I) / 20)
    state = cavity.steady_state(engine.P)
    return lambdify(state.variables, state.density, "numpy"), fock.null_state(engine.matrix(cavity.as_expr()))


def thermal_chi_o(eta: fock.Array, conj: fock.Array) -> fock.Array:
    """χ_o of that state in closed form, since no cutoff gives it at large η."""
    return exp(-PHOTONS * eta * conj + eta * np.conj(MEAN) - conj * MEAN)


def mixture(P: Field) -> fock.Array:
    """∫ d²α P |α⟫, on the low levels."""
    low = integral(lambda z, w: fock.times(P(z, w), coherent(z, w, fock.LOW)), radius=4)
    return ket(np.pad(low, (0, fock.LEVELS - fock.LOW)))


@definition("93-94", 474, 477)
def basis_a(engine: Engine) -> Claims:
    a, adag, rho = models.a, models.adag, models.rho
    a0p, a1p, a0, a1 = engine.definitions(engine.P)
    yield same((a0, a1), (a * rho, rho * adag))
    yield same((a0p, a1p), (commutator(adag, rho), commutator(a, rho)))


@check("95", 479, 482)
def commutators_of_a(engine: Engine) -> Claims:
    a0p, a1p, a0, a1 = engine.superoperators(engine.P)
    b0p, b1p, _, _ = engine.superoperators(engine.P, "b")
    yield same(commutator(a0, a0p), commutator(a1, -a1p), 1)
    yield same(commutator(a0, b0p), commutator(a1, -b1p), commutator(a0, a1), commutator(a0p, a1p), 0)
    A0p, A1p, A0, A1 = engine.matrices(engine.P)
    yield same(fock.commutator(A0, A0p), fock.commutator(A1, -A1p), fock.kron(one, one))
    yield same(A0p.T.conj(), A1p)


@erratum(
    "96-97",
    483,
    486,
    SLIP,
    printed="The exponents and factorials under the product over $n$ are $μ$ and $ν$.",
    right="They are $μ_n$ and $ν_n$, as in Eq. (43). With one $μ$ and one $ν$ for all modes, the set is not complete.",
)
def biorthogonal_basis_of_a(engine: Engine) -> Claims:
    a0p, a1p, a0, a1 = engine.matrices(engine.P)
    norms = {(mu, nu): sqrt(factorial(mu) * factorial(nu)) for mu, nu in product(range(3), repeat=2)}
    r = {(mu, nu): power(a0p, mu) @ (power(-a1p, nu) @ ket(vacuum)) / norm for (mu, nu), norm in norms.items()}
    l = {(mu, nu): bra(one) @ power(a0, mu) @ power(a1, nu) / norm for (mu, nu), norm in norms.items()}  # noqa: E741
    yield same(np.array([[l[i] @ r[j] for j in norms] for i in norms]), np.eye(9))

    photon = ket(np.outer(one[1], one[1]))
    first, second = ({i: (bra(vacuum) @ r[i]) * (l[i] @ state) for i in norms} for state in (photon, ket(vacuum)))
    yield misprint(
        "Expanded in this basis, the weight of $|0,0⟩$ in the two-mode state $|1,0⟩$",
        (bra(vacuum) @ photon) * (bra(vacuum) @ ket(vacuum)),
        printed=sum(first[i] * second[i] for i in norms),
        corrected=sum(first[i] * second[j] for i in norms for j in norms),
    )


@check("98", 488, 490)
def eigenvectors_of_a(engine: Engine) -> Claims:
    _, _, a0, a1 = engine.matrices(engine.P)
    state = ket(coherent(*ALPHA))
    yield same((a0 @ state, a1 @ state), (ALPHA[0] * state, ALPHA[1] * state))


@check("99", 492, 494)
def eigenvectors_of_a_primed(engine: Engine) -> Claims:
    a0p, a1p, _, _ = engine.matrices(engine.P)
    (eta, eta_conj), state = ETA, ket(normal(*ETA))
    yield same((a0p @ state, a1p @ state), (-eta_conj * state, -eta * state))


@independent
@check("100", 496, 498)
def overlap_with_normal_order(engine: Engine) -> Claims:
    (alpha, alpha_conj), (eta, eta_conj) = ALPHA, ETA
    yield same(bra(coherent(*ALPHA)) @ ket(normal(*ETA)), exp(-eta * alpha_conj) * exp(eta_conj * alpha))


@erratum(
    INLINE,
    499,
    499,
    SLIP,
    printed="$P$ is introduced as the transform of the antinormally ordered function.",
    right="It is that of the normally ordered $χ_o$, as Eq. (101) has it. The transform of $χ_a$ is $Q$.",
)
def ordering_of_p(engine: Engine) -> Claims:
    P, _ = thermal(engine)
    yield misprint(
        r"For a displaced thermal state with $\bar{n} = 1/4$, the peak of $P$",
        P(MEAN, np.conj(MEAN)),
        printed=inverse_fourier(lambda z, w: exp(-z * w) * thermal_chi_o(z, w), MEAN) / pi,
        corrected=inverse_fourier(thermal_chi_o, MEAN, radius=11) / pi,
    )


@check("101-102", 500, 504)
def p_and_its_characteristic_function(engine: Engine) -> Claims:
    P, state = thermal(engine)
    yield same(bra(normal(*ETA)) @ state, chi_o(state)(*ETA), thermal_chi_o(*ETA), pi * fourier(P, radius=4))
    yield same(P(*ALPHA), inverse_fourier(thermal_chi_o, radius=11) / pi)


def table(engine: Engine) -> dict[calculus.Expr, tuple[calculus.Expr, calculus.Expr]]:
    """Table II."""
    a0p, a1p, a0, a1 = engine.superoperators(engine.P)
    return {
        a0: (calculus.alpha, -d_eta_conj),
        a1: (calculus.alpha_conj, d_eta),
        a0p: (-d_alpha, -eta_conj),
        a1p: (d_alpha_conj, -eta),
    }


@check("Table II", 505, 542)
def table_p(engine: Engine) -> Claims:
    for x, (on_p, on_chi) in table(engine).items():
        yield same(engine.rows(engine.P)[x], (on_p, on_chi))
        X, (P, state) = engine.matrix(x, engine.P), thermal(engine)
        yield same(X @ state, mixture(applied(on_p, P)))
        yield same(chi_o(X @ ket(rho))(*ETA), apply_at(on_chi, chi_o(rho), ETA))


@erratum(
    "Table II",
    521,
    536,
    SLIP,
    printed="The entries of the middle column are numbers, such as $∫ α P d^2α$.",
    right="Each integrand also carries $|α⟫$, as the head of the column does. All signs are right.",
)
def table_p_integrand(engine: Engine) -> Claims:
    (P, state), (_, _, a0, _) = thermal(engine), engine.matrices(engine.P)
    yield misprint(
        "For a displaced thermal state, the vacuum element of the first entry",
        (a0 @ state)[0],
        printed=integral(lambda z, w: z * P(z, w), radius=4),
        corrected=mixture(lambda z, w: z * P(z, w))[0],
    )


@check("103", 544, 546)
def coherent_state_decomposition(engine: Engine) -> Claims:
    P, state = thermal(engine)
    yield same(state, mixture(P))
