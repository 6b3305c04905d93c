"""V. Table I, the general quadratic Lindbladian as an Ornstein-Uhlenbeck process, and its normal form."""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import product
from typing import Any

import numpy as np
from sympy import Add, Expr, I, Matrix, adjoint, conjugate, exp, eye, pi, sqrt, symbols

from thirdquant_sym.algebra.symbols import rho
from thirdquant_sym.master_equation import MasterEquation

from . import fock
from .calculus import (
    alpha,
    alpha_conj,
    applied,
    apply_at,
    commutator,
    commutators,
    d_alpha,
    d_alpha_conj,
    d_eta,
    d_eta_conj,
    dot,
    eta,
    eta_conj,
    operator_of,
    position_and_gradient,
)
from .claims import Claims, misprint, same, true
from .engine import Engine, shared
from .entries import INLINE, NOTATION, RESULT, SLIP, check, definition, erratum, independent
from .fock import ALPHA, ETA, antinormal, bra, coherent, husimi, ket, one
from .hermite import indices, norm
from .models import Matrices, X, general, generic, jump, pure_loss, squeezed_bath, symbolic, two_modes
from .processes import Solved, any_process, blocks, numbers, solved
from .section_04_coherent_states import chi_a, fourier, inverse_fourier

SIZES = 1, 2, 3


def drift_and_diffusion(matrices: Matrices) -> tuple[Matrix, Matrix]:
    """Eqs. (63)-(66): β_q and D_q."""
    H, K, L, P, C = matrices
    H_plus, H_minus = I * H + (L - P) / 2, -I * H + (L - P) / 2
    B12 = I * K + (C - C.T) / 2
    D11 = I * K - (C + C.T) / 2
    return blocks([[H_plus, B12], [B12.conjugate(), H_minus.T]]), blocks([[D11, L], [L.T, D11.conjugate()]]) / 2


def ladder(engine: Engine, p: Solved) -> tuple[Matrix, Matrix]:
    """Eqs. (71) and (72): ζ and ζ'."""
    c, c_prime = engine.columns(p.size // 2)
    return p.P_inv * c_prime + p.P_inv * p.Sigma * c, p.P.T * c


def lindbladians(engine: Engine) -> Iterator[tuple[Expr, Solved]]:
    """L and its process: for any diagonalizable β_q of one mode, and for three models that the engine solves."""
    (c, c_prime), p = engine.columns(1), any_process(2)
    yield dot(c, p.beta * c_prime + p.D * c), p
    for model in squeezed_bath(), generic(), two_modes():
        yield model.third_quantized(engine.Q).as_expr(), solved(engine, model)


@shared
def in_fock_space(engine: Engine, model: MasterEquation) -> tuple[fock.Array, fock.Array]:
    """L and |ρ_ness⟫."""
    L = engine.matrix(model.as_expr())
    return L, fock.null_state(L)


def right_vector(engine: Engine, p: Solved, ness: fock.Array, mu: Sequence[int]) -> fock.Array:
    """Eq. (76): |r_μ⟫."""
    creators = [-engine.matrix(x, engine.Q) for x, n in zip(ladder(engine, p)[1], mu, strict=True) for _ in range(n)]
    return reduce(lambda vector, creator: creator @ vector, creators, ness) / norm(mu)


def left_vector(engine: Engine, p: Solved, mu: Sequence[int]) -> fock.Array:
    """Eq. (76): ⟪l_μ|."""
    annihilators = [engine.matrix(x, engine.Q) for x, n in zip(ladder(engine, p)[0], mu, strict=True) for _ in range(n)]
    return reduce(lambda vector, annihilator: vector @ annihilator, annihilators, bra(one)) / norm(mu)


def gaussian(z: Matrix, Sigma: Matrix) -> Expr:
    """Eq. (80), corrected: exp(−½ zᵀΣ⁻¹z) / (π^N √((−1)^N det Σ))."""
    N = Sigma.rows // 2
    return exp(-dot(z, Sigma.inv() * z) / 2) / (pi**N * sqrt((-1) ** N * Sigma.det()))


def at_origin(engine: Engine, model: MasterEquation) -> Expr:
    """The engine's Q_ness(0)."""
    state = model.steady_state(engine.Q)
    return state.as_expr().subs(dict.fromkeys(state.variables, 0))


def q_covariance(state: fock.Array) -> Any:
    """Eqs. (78) and (79), from the moments of Q, which are antinormally ordered."""
    a, adag = fock.a, fock.adag
    mean = np.array([fock.average(x, state) for x in (a, adag)])
    second = [[fock.average(x, state) for x in row] for row in ((a @ a, a @ adag), (a @ adag, adag @ adag))]
    return np.array(second) - np.outer(mean, mean)


@independent
@check("56", 280, 283)
def q_from_its_characteristic_function(engine: Engine) -> Claims:
    yield same(husimi(fock.rho)(*ALPHA), inverse_fourier(chi_a(fock.rho)) / np.pi)


@erratum("Table I", 292, 292, SLIP, printed="The head of the middle column divides by $π$.", right="By $π^N$.")
def table_q_head(engine: Engine) -> Claims:
    overlap = round(abs(bra(coherent(0, 0)) @ ket(fock.vacuum)) ** 2)
    derived = at_origin(engine, pure_loss(2))
    yield misprint("For the vacuum of two modes, $Q(0)$", derived, printed=overlap / pi, corrected=overlap / pi**2)


@check("Table I", 284, 307)
def table_q(engine: Engine) -> Claims:
    c0, c1, c0p, c1p = engine.superoperators(engine.Q)
    table = {
        c0: (d_alpha, eta_conj),
        c1: (d_alpha_conj, -eta),
        c0p: (alpha, -d_eta_conj),
        c1p: (alpha_conj, d_eta),
    }
    for x, (on_q, on_chi) in table.items():
        yield same(engine.rows(engine.Q)[x], (on_q, on_chi))
        state = engine.matrix(x, engine.Q) @ ket(fock.rho)
        yield same(bra(coherent(*ALPHA)) @ state / np.pi, apply_at(on_q, husimi(fock.rho), ALPHA))
        yield same(bra(antinormal(*ETA)) @ state, apply_at(on_chi, fock.chi_a(fock.rho), ETA))


@independent
@check(INLINE, 308, 308)
def antinormal_characteristic_function(engine: Engine) -> Claims:
    ordered = fock.lowering(-ETA[1]) @ fock.raising(ETA[0])
    yield same(bra(antinormal(*ETA)) @ ket(fock.rho), np.trace(ordered @ fock.rho), chi_a(fock.rho)(*ETA))


@independent
@check("57-58", 309, 312)
def transforms_of_derivatives(engine: Engine) -> Claims:
    Q, chi = husimi(fock.rho), chi_a(fock.rho)
    for derivative, factor in (d_alpha_conj, -ETA[0]), (d_alpha, ETA[1]):
        yield same(np.pi * fourier(applied(derivative, Q)), factor * chi(*ETA))
    for derivative, factor in (d_eta_conj, -ALPHA[0]), (d_eta, ALPHA[1]):
        yield same(inverse_fourier(applied(derivative, chi)), factor * np.pi * Q(*ALPHA))


@check("59", 318, 324)
def quadratic_master_equation(engine: Engine) -> Claims:
    """With two baths. The first line is the engine's `MasterEquation(H, jumps)`, the second its `from_matrices`."""
    for size in SIZES:
        (H, K, *_), equation = general(size)
        l, p = symbolic("l", 2, size, complex=True), symbolic("p", 2, size, complex=True)  # noqa: E741
        L, P, C = l.H * l, p.H * p, l.H * p.conjugate()
        a, adag, pairs = equation.modes, list(map(adjoint, equation.modes)), list(product(range(size), repeat=2))
        squeezing = Add(*(K[n, m] * adag[n] * adag[m] + conjugate(K[n, m]) * a[m] * a[n] for n, m in pairs))
        hamiltonian = Add(*(H[n, m] * adag[n] * a[m] for n, m in pairs)) + squeezing / 2
        jumps = [dot(l.row(b), a) + dot(p.row(b).conjugate(), adag) for b in range(2)]
        printed = -I * commutator(hamiltonian, rho) + Add(
            *(L[n, m] * jump(a[m], adag[n]) + P[n, m] * jump(adag[n], a[m]) for n, m in pairs),
            *(C[n, m] * jump(adag[m], adag[n]) + conjugate(C[n, m]) * jump(a[n], a[m]) for n, m in pairs),
        )
        built = MasterEquation(hamiltonian, jumps), MasterEquation.from_matrices(H, K, L, P, C)
        yield true(built[0] == built[1])
        yield same(built[0].as_expr(), printed)


@check("60-66", 326, 344)
def quantum_drift_and_diffusion(engine: Engine) -> Claims:
    for size in SIZES:
        (matrices, equation), (c, c_prime) = general(size), engine.columns(size)
        (beta, D), derived = drift_and_diffusion(matrices), equation.fokker_planck(engine.Q)
        yield same((derived.drift, derived.diffusion), (beta, D))
        yield same(D, D.T)
        z, S = c_prime.col_join(c), blocks([[0, beta.T], [beta, 2 * D]])
        constant = (matrices.L - matrices.P).trace() / 2
        yield same(equation.third_quantized(engine.Q).as_expr(), dot(z, S * z) / 2 + constant)
    yield from _for_any_number_of_modes(engine)


_WITH_SUMS = r"""\dot\rho = -i[\sum_{j,k} H_{jk} a_j^\dagger a_k, \rho]
    - \frac{i}{2}\sum_{j,k} [K_{jk} a_j^\dagger a_k^\dagger + h.c., \rho]
    + \sum_{j,k} L_{jk} (a_k\rho a_j^\dagger - \frac12\{a_j^\dagger a_k, \rho\})
    + \sum_{j,k} P_{jk} (a_j^\dagger\rho a_k - \frac12\{a_k a_j^\dagger, \rho\})
    + \sum_{j,k} (C_{jk} (a_k^\dagger\rho a_j^\dagger - \frac12\{a_j^\dagger a_k^\dagger, \rho\}) + h.c.)"""


def _for_any_number_of_modes(engine: Engine) -> Claims:
    """The equation is read with its sums, and N stays a symbol. The entries of β_q and D_q are those of (63)-(66)."""
    equation = MasterEquation.from_latex(_WITH_SUMS)
    derived, named = equation.fokker_planck(engine.Q), {str(p): p for p in equation.parameters}
    (H, K, L, P, C), (z, z_conj) = (named[name] for name in "HKLPC"), derived.variables
    j, k = symbols("j k", integer=True)
    symmetric = (K[j, k] + K[k, j]) / 2
    row = (I * H[j, k] + (L[j, k] - P[j, k]) / 2) * z[k] + (I * symmetric + (C[j, k] - C[k, j]) / 2) * z_conj[k]
    velocity, diffusion = derived.velocity[z[j]], derived.diffusion
    yield true(velocity.limits == ((k, 1, named["N"]),) and (velocity.function + row).expand() == 0)
    yield true((2 * diffusion[z[j], z[k]] - I * symmetric + (C[j, k] + C[k, j]) / 2).expand() == 0)
    yield true(2 * diffusion[z[j], z_conj[k]] == L[j, k])


@check("67", 348, 354)
def equation_of_q(engine: Engine) -> Claims:
    for size in SIZES:
        (matrices, equation), (z, d) = general(size), position_and_gradient(2 * size)
        beta, D = drift_and_diffusion(matrices)
        yield same(operator_of(equation.fokker_planck(engine.Q)), dot(d, beta * z + D * d))
    L, derived = engine.matrix(generic().as_expr()), operator_of(generic().fokker_planck(engine.Q))
    yield same(husimi(L @ ket(fock.rho))(*ALPHA), apply_at(derived, husimi(fock.rho), ALPHA))


@check("68", 355, 357)
def quantum_symmetrized_form(engine: Engine) -> Claims:
    for L, p in lindbladians(engine):
        zeta, zeta_prime = ladder(engine, p)
        yield same(L, (dot(p.Delta * zeta_prime, zeta) + dot(p.Delta * zeta, zeta_prime)) / 2 + p.beta.trace() / 2)


@check("69", 359, 364)
def quantum_passage_matrix(engine: Engine) -> Claims:
    for model in squeezed_bath(), generic(), two_modes():
        p, (c, c_prime) = solved(engine, model), engine.columns(len(model.modes))
        V = blocks([[p.P_inv, p.P_inv * p.Sigma], [0, p.P.T]])
        yield same(model.normal_form(engine.Q).V, V)
        yield same(V * c_prime.col_join(c), Matrix.vstack(*ladder(engine, p)))


@check("70", 366, 368)
def quantum_lyapunov_equation(engine: Engine) -> Claims:
    for model in squeezed_bath(), generic(), two_modes():
        p = solved(engine, model)
        yield same(p.beta * p.Sigma + p.Sigma * p.beta.T, 2 * p.D)


@erratum("71-72", 370, 373, NOTATION, printed="$∑_j P_q^{−1} c'_j$", right="$∑_j (P_q^{−1})_{ij} c'_j$")
def quantum_ladder_operators(engine: Engine) -> Claims:
    for model in squeezed_bath(), generic(), two_modes():
        form = model.normal_form(engine.Q)
        yield same((Matrix(form.zeta), Matrix(form.zeta_prime)), ladder(engine, solved(engine, model)))


@check("73", 375, 377)
def quantum_right_vacuum(engine: Engine) -> Claims:
    (L, ness), (zeta, _) = in_fock_space(engine, generic()), ladder(engine, solved(engine, generic()))
    yield same(L @ ness, *(engine.matrix(x, engine.Q) @ ness for x in zeta), 0)


@check("74", 378, 381)
def quantum_left_vacuum(engine: Engine) -> Claims:
    (L, _), (zeta, zeta_prime) = in_fock_space(engine, generic()), ladder(engine, solved(engine, generic()))
    yield same(commutators(zeta, -zeta_prime), eye(2))
    yield same(bra(one) @ L, *(bra(one) @ engine.matrix(-x, engine.Q) for x in zeta_prime), 0)


@check("75", 383, 385)
def quantum_normal_form(engine: Engine) -> Claims:
    for L, p in lindbladians(engine):
        zeta, zeta_prime = ladder(engine, p)
        yield same(L, -dot(p.Delta * -zeta_prime, zeta))


@erratum("76", 387, 390, NOTATION, printed=r"$ρ_{\mathrm{ss}}$", right=r"$ρ_{\mathrm{ness}}$, as everywhere else")
def quantum_eigenvectors(engine: Engine) -> Claims:
    p, (_, ness), mus = solved(engine, generic()), in_fock_space(engine, generic()), indices(2, 2)
    lefts, rights = [left_vector(engine, p, mu) for mu in mus], [right_vector(engine, p, ness, mu) for mu in mus]
    yield same(np.array(lefts) @ np.array(rights).T, np.eye(len(mus)))


@check("77", 392, 394)
def quantum_spectrum(engine: Engine) -> Claims:
    p, (L, ness) = solved(engine, generic()), in_fock_space(engine, generic())
    for mu, E in generic().spectrum(engine.Q, order=3).eigenvalues.items():
        right, left = right_vector(engine, p, ness, mu), left_vector(engine, p, mu)
        yield same(E, -dot(mu, p.rates))
        yield same((L @ right, left @ L), (complex(E) * right, complex(E) * left))


@definition("78", 396, 400)
def covariance_in_blocks(engine: Engine) -> Claims:
    yield same(numbers(solved(engine, generic()).Sigma), q_covariance(in_fock_space(engine, generic())[1]))


@independent
@definition("79", 402, 404)
def covariance_product(engine: Engine) -> Claims:
    Q = husimi(fock.rho)
    mean = fock.integral(lambda z, w: z * Q(z, w))
    yield same(fock.integral(lambda z, w: (z - mean) ** 2 * Q(z, w)), q_covariance(fock.rho)[0, 0])


@erratum(
    INLINE,
    405,
    405,
    SLIP,
    printed="$Σ$ is assumed positive definite, and the Lyapunov equation is cited as Eq. (73).",
    right="$Σ$ never is. $ΣX$ is Hermitian and positive definite, where $X$ exchanges $α$ with $α^*$. "
    "The Lyapunov equation is Eq. (70).",
)
def positivity_of_the_covariance(engine: Engine) -> Claims:
    Sigma = solved(engine, generic()).Sigma
    yield true((Sigma * X).is_hermitian and (Sigma * X).is_positive_definite)
    Sigma = solved(engine, pure_loss()).Sigma
    printed, corrected = (sum(n for x, n in M.eigenvals().items() if x > 0) for M in (Sigma, Sigma * X))
    what = "For pure loss, the number of positive eigenvalues of the definite matrix"
    yield misprint(what, Sigma.rows, printed=printed, corrected=corrected)


@erratum(
    "80",
    406,
    408,
    RESULT,
    printed=r"The denominator of $Q_{\mathrm{ness}}$ is $π^N \sqrt{\det Σ_∞}$.",
    right=r"It is $π^N \sqrt{(−1)^N \det Σ_α(∞)}$. The two agree for even $N$ only. "
    "$Σ_∞$ also stands for $Σ_α(∞)$ before Eq. (81) and in Eq. (D6).",
)
def steady_q(engine: Engine) -> Claims:
    for model in generic(), two_modes(), pure_loss(3):
        state = model.steady_state(engine.Q)
        yield same(state.density, gaussian(Matrix(state.variables), state.covariance))
    Sigma = solved(engine, generic()).Sigma
    yield same(complex(gaussian(Matrix(ALPHA), Sigma)), husimi(in_fock_space(engine, generic())[1])(*ALPHA))
    for N in 1, 3:
        det = pure_loss(N).steady_state(engine.Q).covariance.det()
        yield misprint(
            f"For pure loss with $N = {N}$, $Q(0)$",
            at_origin(engine, pure_loss(N)),
            printed=1 / (pi**N * sqrt(det)),
            corrected=1 / (pi**N * sqrt((-1) ** N * det)),
        )
