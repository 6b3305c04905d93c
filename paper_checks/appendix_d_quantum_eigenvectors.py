"""D. The derivation of the Hermite sums of Section VI."""

from math import factorial

import numpy as np
from sympy import Expr, I, Matrix, Rational, Symbol, eye, pi, sqrt

from . import fock
from .appendix_c_classical_eigenfunctions import MU, expansions, on_gaussian, on_one
from .calculus import alpha, apply, apply_at, commutators, d_alpha, d_alpha_conj, position_and_gradient
from .claims import Claim, Claims, misprint, same
from .classical_operators import whitened_gradient
from .engine import Engine
from .entries import RESULT, SLIP, check, erratum
from .fock import ALPHA, bra, coherent, husimi, ket, one, vacuum
from .hermite import H
from .models import X, generic, pure_loss, symbolic, thermal_bath
from .processes import numbers, solved
from .section_05_q_function import at_origin, in_fock_space, ladder, left_vector, right_vector
from .section_06_eigenvectors import left_on_coherent, left_sum, missing_volume, right_sum, uncoupled, wrong_covariance

W_LOSS = Matrix([[1, 1], [-I, I]]) / sqrt(2)
"""W_q for pure loss."""

THERMAL = r"For a thermal bath with $\bar{n} = 1/4$ and $P_q = 1$"


def whitened(engine: Engine, W: Matrix) -> tuple[Matrix, Matrix]:
    """Eqs. (D8) and (D9), corrected: c̃ and c̃', with c = Wᵀc̃ and c̃' = Wc'."""
    c, c_prime = engine.columns(1)
    return W.T.inv() * c, W * c_prime


def binomial(k: int, weight: Rational, first: Expr, second: Expr) -> Expr:
    """The right side of Eq. (D15), with weightʲ where the paper has 1/2ʲ."""
    return sum(
        Rational(factorial(k), factorial(j) * factorial(m - j) * factorial(k - m - j))
        * (weight**j * first ** (m - j) * second ** (k - m - j))
        for m in range(k + 1)
        for j in range(min(m, k - m) + 1)
    )


def in_vacuum(engine: Engine, operator: Expr) -> complex:
    """⟪1|X|0⟫."""
    return bra(one) @ engine.matrix(operator, engine.Q) @ ket(vacuum)


def annihilates(engine: Engine, name: str, printed: Expr, corrected: Expr) -> Claim:
    """An annihilator has to give 0 on the steady state."""
    _, ness = in_fock_space(engine, thermal_bath())
    wrong, right = (np.linalg.norm(engine.matrix(x, engine.Q) @ ness) for x in (printed, corrected))
    return misprint(rf"{THERMAL}, the norm of ${name}|ρ_{{\mathrm{{ness}}}}⟫$", 0, printed=wrong, corrected=right)


@check("D1-D2", 855, 858)
def quantum_whitening_again(engine: Engine) -> Claims:
    yield same(W_LOSS.T * W_LOSS, solved(engine, pure_loss()).Sigma.inv())
    yield from whitened_gradient(2)


@erratum(
    "D3-D7",
    861,
    874,
    RESULT,
    printed=r"Every line has $Q_{\mathrm{ness}}$ for $⟪α|ρ_{\mathrm{ness}}⟫$.",
    right=r"That is $π^N Q_{\mathrm{ness}}$, as in Eq. (83).",
)
def right_eigenvectors_derived(engine: Engine) -> Claims:
    p, (_, ness) = solved(engine, generic()), in_fock_space(engine, generic())
    projection, Q = bra(coherent(*ALPHA)) @ right_vector(engine, p, ness, MU), husimi(ness)(*ALPHA)
    yield same(
        projection, np.pi * Q * on_gaussian((p.W @ numbers(p.P)).T, p.W @ ALPHA), np.pi * Q * right_sum(p, MU, ALPHA)
    )
    yield missing_volume(engine)


@erratum(
    "D5-D6",
    865,
    870,
    SLIP,
    printed=r"The indices run to $N$, the denominator is $(2π)^{N/2} \sqrt{\det Σ}$, and in Eq. (D6) the derivative "
    "stands inside the product over $i$.",
    right=r"They run to $2N$, the denominator is $π^N \sqrt{(−1)^N \det Σ}$, and the derivative stands outside that "
    "product, as in Eq. (C8).",
)
def right_eigenvectors_midway(engine: Engine) -> Claims:
    yield same(*expansions(MU, -symbolic("U", 2, 2), position_and_gradient(2)[1]))
    det = solved(engine, pure_loss()).Sigma.det()
    printed, corrected = 1 / (sqrt(2 * pi) * sqrt(det)), 1 / (pi * sqrt(-det))
    yield misprint("For pure loss, the prefactor", at_origin(engine, pure_loss()), printed=printed, corrected=corrected)


@erratum(
    "D8-D9",
    877,
    880,
    SLIP,
    printed=r"$\tilde{c} = W_q c$ and $c' = W_q^T \tilde{c}'$",
    right=r"$\tilde{c}' = W_q c'$ and $c = W_q^T \tilde{c}$, since $c'$ acts as $α$ and $c$ as $∂_α$.",
)
def whitened_superoperators(engine: Engine) -> Claims:
    yield same(commutators(*whitened(engine, symbolic("W", 2, 2))), eye(2))
    (c, c_prime), W = engine.columns(1), W_LOSS * 2 / sqrt(5)
    yield same(W.T * W, solved(engine, thermal_bath()).Sigma.inv())
    tilde, tilde_prime = whitened(engine, W)
    printed, corrected = W * c + W.T.inv() * c_prime, tilde + tilde_prime
    yield annihilates(engine, r"(\tilde{c}_1 + \tilde{c}'_1)", printed[0], corrected[0])


@erratum(
    "D10-D11",
    882,
    885,
    SLIP,
    printed="$ζ = P_q^{−1} c + P_q^{−1} Σ_∞(α) c'$",
    right="$ζ = P_q^{−1} c' + P_q^{−1} Σ_α(∞) c$, as in Eq. (71).",
)
def whitened_annihilator(engine: Engine) -> Claims:
    (c, c_prime), W_inv, P_inv = engine.columns(1), symbolic("W", 2, 2), symbolic("Q", 2, 2)
    tilde, tilde_prime = whitened(engine, W_inv.inv())
    yield same(P_inv * c_prime + P_inv * (W_inv * W_inv.T) * c, P_inv * W_inv * (tilde + tilde_prime))
    p = uncoupled(engine, thermal_bath())
    yield annihilates(engine, "ζ_1", (p.P_inv * c + p.P_inv * p.Sigma * c_prime)[0], ladder(engine, p)[0][0])


@erratum(
    "D12-D14",
    887,
    891,
    RESULT,
    printed="$⟪1|…|α⟫$ is taken of each factor by itself.",
    right="It has to be taken of their product, since a trace does not split. "
    "This is one cause of the error in Eq. (84).",
)
def trace_split_over_factors(engine: Engine) -> Claims:
    p = uncoupled(engine, thermal_bath())
    first, second = ladder(engine, p)[0]
    yield misprint(
        f"{THERMAL}, at $α = 0$ and $μ = (1, 1)$, $⟪l_μ|α⟫$",
        left_vector(engine, p, (1, 1)) @ ket(vacuum),
        printed=in_vacuum(engine, first) * in_vacuum(engine, second),
        corrected=left_on_coherent(p, (1, 1), (0, 0)),
    )


@erratum(
    "D15-D19",
    892,
    903,
    SLIP,
    printed="The binomial theorem has the weights $(1/2)^j$, and from Eq. (D16) on the sum over $m$ ends at $n$.",
    right=r"With $[\tilde{c}, \tilde{c}'] = 1$ and $\tilde{c}$ on the left, the weights are $(−1/2)^j$. "
    "The sum ends at $k_t$.",
)
def noncommutative_binomial(engine: Engine) -> Claims:
    (tilde, _), (tilde_prime, _) = whitened(engine, W_LOSS)
    for k in range(1, 5):
        yield same((tilde + tilde_prime) ** k, binomial(k, Rational(-1, 2), tilde, tilde_prime))
    printed, corrected = (in_vacuum(engine, binomial(2, Rational(s, 2), tilde, tilde_prime)) for s in (1, -1))
    derived = in_vacuum(engine, (tilde + tilde_prime) ** 2)
    yield misprint("For pure loss at $α = 0$ and $k_t = 2$, the sum", derived, printed=printed, corrected=corrected)


@erratum(
    "D16-D19",
    893,
    904,
    RESULT,
    printed=r"$\tilde{a}$, to the right of $|α⟩⟨α|$, is replaced by $α'$, which leads to $(α' − ∂_{α'})^k 1$.",
    right=r"$|α⟩⟨α|a = (α + ∂_{α^*})|α⟩⟨α|$. The result is $(α'_t − v_t ∂_{α'_t})^k 1$ with "
    "$v_t = [W_q (Σ − X) W_q^T]_{tt}$. This is the other cause of the error in Eq. (84).",
)
def annihilator_on_the_wrong_side(engine: Engine) -> Claims:
    def element(z: fock.Array, conj: fock.Array) -> fock.Array:
        return coherent(z, conj)[..., 2, 3]

    yield same((coherent(*ALPHA) @ fock.a)[2, 3], apply_at(alpha + d_alpha_conj, element, ALPHA))
    p = solved(engine, generic())
    (v, _), (primed, _) = (p.W @ numbers(p.Sigma - X) @ p.W.T).diagonal(), p.W @ ALPHA
    c, c_prime = (engine.matrices(engine.Q)[k : k + 2] for k in (0, 2))
    total = sum(np.linalg.inv(p.W)[j, 0] * c[j] + p.W[0, j] * c_prime[j] for j in range(2))  # c̃₁ + c̃'₁
    for k in range(1, 5):
        yield same(bra(one) @ fock.power(total, k) @ ket(coherent(*ALPHA)), np.sqrt(v) ** k * H(k, primed / np.sqrt(v)))

    (tilde, _), (tilde_prime, _) = whitened(engine, W_LOSS)
    v, z = (W_LOSS * (solved(engine, pure_loss()).Sigma - X) * W_LOSS.T)[0, 0], Symbol("z")
    printed, corrected = (apply((alpha - weight * d_alpha) ** 2, 1, [z]).subs(z, 0) for weight in (1, v))
    derived = in_vacuum(engine, (tilde + tilde_prime) ** 2)
    yield misprint("For pure loss at $α = 0$ and $k_t = 2$, the result", derived, printed=printed, corrected=corrected)


@erratum(
    "D20-D21",
    906,
    913,
    RESULT,
    printed="$⟪l_μ|α⟫$ comes out as the sum of Eq. (84).",
    right="That sum is the function dual to $Q$, and $⟪l_μ|α⟫$ is built on $Σ − X$, as given under Eq. (84). "
    "The summation indices of Eq. (D20) also lack their superscript $i$.",
)
def left_eigenvectors_derived(engine: Engine) -> Claims:
    p = solved(engine, generic())
    yield same(on_one(numbers(p.P_inv) @ np.linalg.inv(p.W), p.W @ ALPHA), left_sum(p, MU, ALPHA))
    yield wrong_covariance(engine)
