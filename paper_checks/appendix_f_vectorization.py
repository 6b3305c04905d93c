"""F. Superoperators as tensor products."""

from typing import Any

from . import models
from .claims import Claims, misprint, same
from .engine import Engine
from .entries import INLINE, NOTATION, RESULT, by_algebra, check, definition, erratum
from .fock import a, adag, bra, ket, kron, one, rho
from .models import pure_loss


@by_algebra
@erratum(INLINE, 959, 959, NOTATION, printed="$|AρB⟩$", right="$|AρB⟫$")
def sandwich_as_tensor_product(engine: Engine) -> Claims:
    yield same(engine.matrix(models.a**2 * models.rho * models.adag), kron(a @ a, adag.T))
    yield same(ket(a @ a @ rho @ adag), kron(a @ a, adag.T) @ ket(rho))


@definition("F1", 960, 962)
def loss_dissipator(engine: Engine) -> Claims:
    a, adag, rho = models.a, models.adag, models.rho
    yield same(pure_loss().as_expr(), a * rho * adag - adag * a * rho / 2 - rho * adag * a / 2)


@check("F2", 964, 966)
def loss_dissipator_vectorized(engine: Engine) -> Claims:
    printed = kron(a, adag.T) - kron(adag @ a, one) / 2 - kron(one, (adag @ a).T) / 2
    yield same(engine.matrix(pure_loss().as_expr()), printed)
    yield same(ket(a @ rho @ adag - adag @ a @ rho / 2 - rho @ adag @ a / 2), printed @ ket(rho))


@check("F3", 968, 970)
def loss_dissipator_in_real_matrices(engine: Engine) -> Claims:
    yield same(engine.matrix(pure_loss().as_expr()), kron(a, a) - kron(adag @ a, one) / 2 - kron(one, adag @ a) / 2)


@check("F4-F7", 972, 977)
def c_as_tensor_products(engine: Engine) -> Claims:
    c0, c1, c0p, c1p = engine.matrices(engine.Q)
    yield same(c0p, kron(one, adag))
    yield same(c1p, kron(adag, one))
    yield same(c0, -kron(adag, one) + kron(one, a))
    yield same(c1, kron(a, one) - kron(one, adag))


@erratum(
    "F8",
    979,
    981,
    RESULT,
    printed="$D[a] = c_0 c_1 + ½(c_0 c'_0 + c'_1 c_1)$",
    right="$D[a] = c_0 c_1 + ½(c_0 c'_0 + c_1 c'_1)$, which is larger by $½$. Eq. (120) has the right order.",
)
def loss_dissipator_in_c(engine: Engine) -> Claims:
    c0, c1, c0p, c1p = engine.superoperators(engine.Q)
    printed, corrected = c0 * c1 + (c0 * c0p + c1p * c1) / 2, c0 * c1 + (c0 * c0p + c1 * c1p) / 2
    derived = pure_loss().third_quantized(engine.Q).as_expr()
    yield same(derived, corrected)
    rates = [bra(one) @ engine.matrix(L, engine.Q) @ ket(rho) for L in (derived, printed, corrected)]
    yield misprint("The rate of change of the trace", rates[0], printed=rates[1], corrected=rates[2])


@check("F9", 983, 985)
def adjoint_of_a_tensor_product(engine: Engine) -> Claims:
    """The engine's moments obey d⟨O⟩/dt = ⟨L†O⟩, where L† is Eq. (F2) with this rule applied to each of its terms."""
    terms = (1, a, adag.T), (-1 / 2, adag @ a, one), (-1 / 2, one, (adag @ a).T)
    adjoint = sum(c * kron(A.conj().T, B.conj().T) for c, A, B in terms)
    yield same(engine.matrix(pure_loss().as_expr()).conj().T, adjoint)
    expectation: Any = pure_loss().expect(models.adag**2 * models.a)
    rate = engine.matrix(expectation.rate.xreplace(expectation.moments) * models.rho) @ ket(one)
    yield same(rate, adjoint @ ket(adag @ adag @ a))
    A, B = a + 2j * adag @ a, 1j * adag  # complex and unlike, so that a swap or a lost conjugate shows
    X, Y = rho, rho @ a
    yield same(bra(A.conj().T @ Y @ B.conj()) @ ket(X), bra(Y) @ kron(A, B) @ ket(X))
    yield same(ket(A.conj().T @ Y @ B.conj()), kron(A.conj().T, B.conj().T) @ ket(Y))


@check("F10-F11", 987, 990)
def a_primed_as_tensor_products(engine: Engine) -> Claims:
    a0p, a1p, _, _ = engine.matrices(engine.P)
    yield same(a0p, kron(adag, one) - kron(one, a))
    yield same(a1p, kron(a, one) - kron(one, adag))


@check("F12", 992, 995)
def adjoint_of_a_primed(engine: Engine) -> Claims:
    a0p, a1p, _, _ = engine.matrices(engine.P)
    yield same(a0p.T.conj(), (kron(adag, one) - kron(one, a)).T.conj(), kron(a, one) - kron(one, adag), a1p)


@check("F13-F14", 997, 1000)
def adjoints_of_c(engine: Engine) -> Claims:
    c0, c1, _, _ = engine.matrices(engine.Q)
    yield same(c1.T.conj(), kron(adag, one) - kron(one, a), -c0)
    yield same(c0.T.conj(), -kron(a, one) + kron(one, adag), -c1)
