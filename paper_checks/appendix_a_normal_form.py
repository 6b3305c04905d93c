"""A. The symplectic diagonalization of S₋."""

from sympy import I, Matrix, Rational, eye, kronecker_product, zeros
from sympy.physics.matrices import msigma

from thirdquant_sym.master_equation import MasterEquation

from .calculus import dot
from .claims import Claims, same
from .classical_operators import SYMBOLIC, S_matrix, V, basis
from .engine import Engine
from .entries import INLINE, check, definition, independent
from .models import symbolic
from .processes import Solved, blocks, classical, solved, spiral, wiener


def J(size: int) -> Matrix:
    """Eq. (A1)."""
    return blocks([[0, eye(size)], [-eye(size), 0]])


def D_minus(p: Solved) -> Matrix:
    """Eq. (A2)."""
    return blocks([[-p.Delta, 0], [0, p.Delta]])


def triangular_inverse(A_inv: Matrix, B: Matrix, C_inv: Matrix) -> Matrix:
    """Eqs. (A6) and (B5)."""
    return blocks([[A_inv, -A_inv * B * C_inv], [0, C_inv]])


def inverts_the_ansatz() -> Claims:
    """For any blocks A, B and C."""
    A, B, C = (symbolic(name, 2, 2) for name in "ABC")
    yield same(blocks([[A, B], [0, C]]) * triangular_inverse(A.inv(), B, C.inv()), eye(4))


def inverse(p: Solved, passage: Matrix) -> Matrix:
    """Of V or V⁺."""
    return triangular_inverse(p.P, passage[: p.size, p.size :], p.P_inv.T).expand()


@independent
@definition("A1", 695, 701)
def symplectic_unit(engine: Engine) -> Claims:
    yield same(J(2), kronecker_product(I * msigma(2), eye(2)))


@check(
    INLINE,
    702,
    702,
    limit="That $JS$ can be diagonalized rests on the assumption that $β$ can, here and before Eqs. (8) and (68); it "
    "does not follow from the symplectic structure. One mode with $ω = |K| ≠ 0$ has a Jordan block of size 2. "
    "The Lyapunov equation also has to have a solution, which can fail where two rates sum to zero: free diffusion has "
    "$β = 0$, and its $JS$ is a Jordan block.",
)
def symplectic_algebra(engine: Engine) -> Claims:
    for beta, D in SYMBOLIC:
        unit = J(beta.rows)
        JS = unit * S_matrix(-1, beta, D)
        yield same(unit * JS + JS.T * unit, zeros(2 * beta.rows))
    (rate,) = MasterEquation.from_matrices(H=1, K=(3 + 4 * I) / 5, L=1).spectrum(engine.Q).rates
    yield same((rate.value, rate.blocks), (Rational(1, 2), [2]))
    yield same(J(1) * S_matrix(-1, wiener().drift, wiener().diffusion), Matrix.jordan_block(2, 0))


@check("A2", 703, 708)
def decomposition_of_js(engine: Engine) -> Claims:
    for p in classical(engine, 2):
        yield same(J(p.size) * S_matrix(-1, p.beta, p.D), inverse(p, V(p)) * D_minus(p) * V(p))


@check("A3", 709, 714)
def symplectic_change_of_basis(engine: Engine) -> Claims:
    for p in classical(engine, 2):
        c, S, unit, passage = basis(p.size), S_matrix(-1, p.beta, p.D), J(p.size), V(p)
        yield same(passage.T * unit * passage, unit)
        yield same(S, unit.T * unit * S, passage.T * unit.T * passage * inverse(p, passage) * D_minus(p) * passage)
        yield same(dot(c, S * c), dot(passage * c, unit.T * D_minus(p) * (passage * c)))


@check("A4", 716, 721)
def normal_form_of_s(engine: Engine) -> Claims:
    for p in classical(engine):
        yield same(J(p.size).T * D_minus(p), -blocks([[0, p.Delta], [p.Delta, 0]]))


@check("A5", 723, 726)
def v_diagonalizes_js(engine: Engine) -> Claims:
    for p in classical(engine, 2):
        JS = J(p.size) * S_matrix(-1, p.beta, p.D)
        yield same(V(p) * JS * inverse(p, V(p)), blocks([[-p.Delta, 0], [0, p.Delta]]))


@check("A6", 728, 737)
def triangular_ansatz(engine: Engine) -> Claims:
    yield from inverts_the_ansatz()
    p = solved(engine, spiral())
    yield same(V(p) * inverse(p, V(p)), eye(4))


@independent
@check("A7-A9", 739, 743)
def equations_for_the_blocks(engine: Engine) -> Claims:
    """They are the blocks of Eq. (A5), for any A, B and C."""
    (beta, D), (A, B, C) = SYMBOLIC[1], (symbolic(name, 2, 2) for name in "ABC")
    A_inv, C_inv = A.inv(), C.inv()
    third = beta * A_inv * B + A_inv * B * beta.T + 2 * D
    transformed = blocks([[A, B], [0, C]]) * J(2) * S_matrix(-1, beta, D) * triangular_inverse(A_inv, B, C_inv)
    yield same(transformed, blocks([[-A * beta * A_inv, A * third * C_inv], [0, C * beta.T * C_inv]]))


@check("A10-A13", 745, 750)
def solution_for_the_blocks(engine: Engine) -> Claims:
    for p in classical(engine, 2):
        Z = p.Sigma
        A, B, C = p.P_inv, -p.P_inv * Z, p.P.T
        yield same(p.beta * Z + Z * p.beta.T, 2 * p.D)
        yield same(A * p.beta * p.P, C * p.beta.T * p.P_inv.T, p.Delta)
        yield same(p.beta * p.P * B + p.P * B * p.beta.T + 2 * p.D, zeros(p.size))
        yield same(blocks([[A, B], [0, C]]), V(p))
