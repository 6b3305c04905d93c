"""III. The superoperators c, c' and their Fock basis."""

from itertools import product
from math import factorial, sqrt

import numpy as np
from sympy import eye, zeros

from thirdquant_sym.numerics.fock import Fock

from . import fock, models
from .calculus import commutator, commutators
from .claims import Claims, misprint, same
from .engine import Engine
from .entries import INLINE, NOTATION, SLIP, check, definition, erratum, independent
from .fock import a, adag, bra, ket, kron, one, power, rho, vacuum
from .models import pure_loss


@independent
@erratum(INLINE, 204, 204, NOTATION, printed="$|AρB⟩$", right="$|AρB⟫$")
def liouville_representation(engine: Engine) -> Claims:
    A, B = fock.displacement(*fock.ALPHA), fock.displacement(*fock.ETA)
    yield same(ket(A @ rho @ B), kron(A, B.T) @ ket(rho))


@independent
@definition("36", 205, 207)
def vectorization(engine: Engine) -> Claims:
    psi, phi = rho[:, 0], rho[:, 1]
    yield same(ket(np.outer(psi, phi.conj())), np.kron(psi, phi.conj()))


@definition("37-38", 211, 214)
def basis_c(engine: Engine) -> Claims:
    a, adag, rho = models.a, models.adag, models.rho
    c0, c1, c0p, c1p = engine.definitions(engine.Q)
    yield same((c0p, c0), (rho * a, -commutator(adag, rho)))
    yield same((c1p, c1), (adag * rho, commutator(a, rho)))


@check(INLINE, 215, 215)
def commutators_of_c(engine: Engine) -> Claims:
    c, cp = engine.columns(2)
    yield same(commutators(c, cp), eye(4))
    yield same(commutators(c, c), commutators(cp, cp), zeros(4))
    c0, c1, c0p, c1p = engine.matrices(engine.Q)
    yield same(fock.commutator(c0, c0p), fock.commutator(c1, c1p), kron(one, one))


@erratum(
    INLINE,
    215,
    215,
    SLIP,
    printed="The basis is described as the complex conjugate of that of Prosen and Seligman.",
    right="It is the Hilbert-Schmidt adjoint. With the signs of Section IX, $c'_1 = a_0^†$, $c'_0 = a_1^†$, "
    "$c_1 = (a'_0)^†$ and $c_0 = −(a'_1)^†$. The matrices are real, so conjugation alone changes nothing.",
)
def relation_to_prosen_seligman(engine: Engine) -> Claims:
    c0, c1, c0p, c1p = engine.matrices(engine.Q)
    a0p, a1p, a0, a1 = engine.matrices(engine.P)
    yield same((c1p, c0p, c1, c0), (a0.T.conj(), a1.T.conj(), a0p.T.conj(), -a1p.T.conj()))

    def size(x: fock.Array) -> float:
        return float(np.linalg.norm(x @ ket(vacuum)))

    what = "The norm of $c'_1|0⟫$, with $c'_1$ taken from $a_0$,"
    yield misprint(what, size(c1p), printed=size(a0.conj()), corrected=size(a0.T.conj()))


@check("39", 216, 218)
def c1_vectorized(engine: Engine) -> Claims:
    _, c1, _, _ = engine.matrices(engine.Q)
    yield same(c1 @ ket(rho), ket(a @ rho - rho @ a), (kron(a, one) - kron(one, a.T)) @ ket(rho))


@check("40", 220, 229)
def annihilation_matrix(engine: Engine) -> Claims:
    printed = np.array([[sqrt(n) if n == m + 1 else 0 for n in range(fock.LEVELS)] for m in range(fock.LEVELS)])
    yield same(fock.commutator(printed, printed.T), one)
    yield same((printed, printed.T), (a, adag))
    ours = Fock(["a"], fock.LEVELS).superoperator(pure_loss()._model.liouvillian)  # as `to_qutip` gives it
    number = printed.T @ printed
    yield same(ours, kron(printed, printed) - kron(number, one) / 2 - kron(one, number) / 2)


@check("41", 231, 233)
def right_vacuum_of_c(engine: Engine) -> Claims:
    c0, c1, _, _ = engine.matrices(engine.Q)
    yield same(c0 @ ket(one), c1 @ ket(one), 0)


@check("42", 235, 237)
def left_vacuum_of_c(engine: Engine) -> Claims:
    _, _, c0p, c1p = engine.matrices(engine.Q)
    yield same(bra(vacuum) @ c0p, bra(vacuum) @ c1p, 0)


@check("43-44", 239, 243)
def biorthogonal_basis_of_c(engine: Engine) -> Claims:
    c0, c1, c0p, c1p = engine.matrices(engine.Q)
    norms = {(mu, nu): sqrt(factorial(mu) * factorial(nu)) for mu, nu in product(range(3), repeat=2)}
    p = np.array([power(c0p, mu) @ (power(c1p, nu) @ ket(one)) / norm for (mu, nu), norm in norms.items()])
    q = np.array([bra(vacuum) @ power(c0, mu) @ power(c1, nu) / norm for (mu, nu), norm in norms.items()])
    yield same(q @ p.T, p.conj() @ q.conj().T, np.eye(9))  # ⟪q|p⟫, and the printed ⟪p|q⟫ as its adjoint
