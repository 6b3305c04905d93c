"""B. The symplectic diagonalization of S₊."""

from sympy import Matrix, eye

from .appendix_a_normal_form import J, inverse, inverts_the_ansatz, triangular_inverse
from .calculus import dot
from .claims import Claims, same
from .classical_operators import SYMBOLIC, S_matrix, V_plus, basis
from .engine import Engine
from .entries import check, independent
from .models import symbolic
from .processes import Solved, blocks, classical, solved, spiral


def D_plus(p: Solved) -> Matrix:
    """Eq. (B1)."""
    return blocks([[p.Delta, 0], [0, -p.Delta]])


@check("B1", 754, 759)
def adjoint_decomposition_of_js(engine: Engine) -> Claims:
    for p in classical(engine, 2):
        yield same(J(p.size) * S_matrix(+1, p.beta, p.D), inverse(p, V_plus(p)) * D_plus(p) * V_plus(p))


@check("B2", 760, 765)
def adjoint_change_of_basis(engine: Engine) -> Claims:
    for p in classical(engine, 2):
        c, S, unit, passage = basis(p.size), S_matrix(+1, p.beta, p.D), J(p.size), V_plus(p)
        yield same(passage.T * unit * passage, unit)
        yield same(S, unit.T * unit * S, passage.T * unit.T * passage * inverse(p, passage) * D_plus(p) * passage)
        yield same(dot(c, S * c), dot(passage * c, unit.T * D_plus(p) * (passage * c)))


@check("B3", 767, 772)
def adjoint_normal_form_of_s(engine: Engine) -> Claims:
    for p in classical(engine):
        yield same(J(p.size).T * D_plus(p), blocks([[0, p.Delta], [p.Delta, 0]]))


@check("B4", 774, 777)
def adjoint_v_diagonalizes_js(engine: Engine) -> Claims:
    for p in classical(engine, 2):
        JS = J(p.size) * S_matrix(+1, p.beta, p.D)
        yield same(V_plus(p) * JS * inverse(p, V_plus(p)), blocks([[p.Delta, 0], [0, -p.Delta]]))


@check("B5", 779, 788)
def adjoint_triangular_ansatz(engine: Engine) -> Claims:
    yield from inverts_the_ansatz()
    p = solved(engine, spiral())
    yield same(V_plus(p) * inverse(p, V_plus(p)), eye(4))


@independent
@check("B6-B8", 790, 794)
def adjoint_equations_for_the_blocks(engine: Engine) -> Claims:
    """They are the blocks of Eq. (B4), for any A, B and C."""
    (beta, D), (A, B, C) = SYMBOLIC[1], (symbolic(name, 2, 2) for name in "ABC")
    A_inv, C_inv = A.inv(), C.inv()
    third = 2 * D - (beta * A_inv * B + A_inv * B * beta.T)
    transformed = blocks([[A, B], [0, C]]) * J(2) * S_matrix(+1, beta, D) * triangular_inverse(A_inv, B, C_inv)
    yield same(transformed, blocks([[A * beta * A_inv, A * third * C_inv], [0, -C * beta.T * C_inv]]))


@check("B9-B12", 796, 801)
def adjoint_solution_for_the_blocks(engine: Engine) -> Claims:
    for p in classical(engine, 2):
        Z = p.Sigma
        A, B, C = p.P_inv, p.P_inv * Z, p.P.T
        yield same(A * p.beta * p.P, C * p.beta.T * p.P_inv.T, p.Delta)
        yield same(p.beta * Z + Z * p.beta.T, p.beta * p.P * B + p.P * B * p.beta.T, 2 * p.D)
        yield same(blocks([[A, B], [0, C]]), V_plus(p))
