"""II, Eqs. (20)-(35). The adjoint operator, the covariance, and the eigenfunctions as Hermite sums."""

import numpy as np
from sympy import Add, Matrix, S, Symbol, exp, eye, lambdify, pi, sqrt, symbols

from thirdquant_sym.results.ornstein_uhlenbeck import OrnsteinUhlenbeck

from . import fock
from .calculus import apply, commutators, dot, value_at
from .claims import Claims, same
from .classical_operators import (
    POINT,
    START,
    SYMBOLIC,
    V_plus,
    adjoint_ladder,
    at_point,
    backward,
    basis,
    eigenfunctions,
    excited,
    symmetrized,
    whitened_gradient,
)
from .engine import Engine
from .entries import by_algebra, check, definition, independent
from .hermite import H, hermite_sum, multinomial
from .processes import cascade, classical, numbers, solved, spiral


@check("20", 131, 137)
def adjoint_passage_matrix(engine: Engine) -> Claims:
    for p in classical(engine):
        yield same(V_plus(p) * basis(p.size), Matrix.vstack(*adjoint_ladder(p)))


@check("21-22", 139, 143)
def adjoint_ladder_operators(engine: Engine) -> Claims:
    for p in classical(engine):
        yield same(commutators(*adjoint_ladder(p)), eye(p.size))


@check("23", 144, 146)
def adjoint_symmetrized_form(engine: Engine) -> Claims:
    for p in classical(engine):
        yield same(backward(p.beta, p.D), symmetrized(p, *adjoint_ladder(p)) / 2 + p.beta.trace() / 2)


@by_algebra
@check("24", 148, 150)
def adjoint_vacuum(engine: Engine) -> Claims:
    yield same(*(apply(backward(beta, D), 1, symbols(f"z:{beta.rows}")) for beta, D in SYMBOLIC), 0)


@check("25", 151, 154)
def adjoint_annihilator(engine: Engine) -> Claims:
    for p in classical(engine):
        creators, zeta_plus = adjoint_ladder(p)
        yield same(commutators(-zeta_plus, creators), eye(p.size))
        yield same(*(apply(-operator, 1, symbols(f"z:{p.size}")) for operator in zeta_plus), 0)


@check("26", 156, 158)
def left_eigenfunctions(engine: Engine) -> Claims:
    creators, _ = adjoint_ladder(solved(engine, spiral()))
    for mu, (_, _, left) in eigenfunctions(engine).items():
        yield same(left, apply(excited(creators, mu), 1, spiral().variables))


@check("27", 160, 162)
def adjoint_normal_form(engine: Engine) -> Claims:
    for p in classical(engine):
        creators, zeta_plus = adjoint_ladder(p)
        yield same(backward(p.beta, p.D), -dot(p.Delta * creators, -zeta_plus))


@definition("28", 164, 166)
def classical_covariance(engine: Engine) -> Claims:
    motion, t = spiral().evolve(START), 0.5
    P, mean = lambdify((*motion.variables, motion.time), motion.density), numbers(motion.mean.subs(motion.time, t))

    def spread(z: fock.Array, _: fock.Array) -> fock.Array:
        shift = np.array([z.real, z.imag]) - mean
        return np.einsum("ik,jk,k->kij", shift, shift, P(z.real, z.imag, t))

    yield same(numbers(motion.covariance.subs(motion.time, t)), fock.integral(spread))


@check("29", 168, 171)
def classical_covariance_equation(engine: Engine) -> Claims:
    for process in spiral(), cascade():
        motion, beta = process.evolve(START, eye(2)), process.drift
        Sigma = motion.covariance
        yield same(Sigma.diff(motion.time), -beta * Sigma - Sigma * beta.T + 2 * process.diffusion)
    beta, D = SYMBOLIC[0]
    yield same(OrnsteinUhlenbeck(beta, D).steady_state().covariance[0], D[0] / beta[0])


@check("30", 172, 174)
def stationary_gaussian(engine: Engine) -> Claims:
    for process in spiral(), cascade(), OrnsteinUhlenbeck(eye(3) + Matrix.jordan_block(3, 1), 1):
        state = process.steady_state()
        x, Sigma = Matrix(state.variables), state.covariance
        yield same(state.density, exp(-dot(x, Sigma.inv() * x) / 2) / ((2 * pi) ** (S(x.rows) / 2) * sqrt(Sigma.det())))


@check("31-32", 176, 179)
def whitening(engine: Engine) -> Claims:
    p = solved(engine, spiral())
    yield same(p.W.T @ p.W, numbers(p.Sigma.inv()))
    yield from whitened_gradient(2)


@check("33", 182, 189)
def right_hermite_sum(engine: Engine) -> Claims:
    p, P_ness = solved(engine, spiral()), at_point(spiral().steady_state().density)
    for mu, (_, right, _) in eigenfunctions(engine).items():
        yield same(at_point(right), P_ness * hermite_sum(mu, (p.W @ numbers(p.P)).T, p.W @ POINT))
    x = Symbol("x")
    for n in range(5):
        yield same(H(n, 0.7), value_at((-1) ** n * exp(x**2 / 2) * exp(-(x**2) / 2).diff(x, n), [x], [0.7]))


@independent
@definition("34", 190, 192)
def multinomial_coefficient(engine: Engine) -> Claims:
    y = symbols("y:3")
    for k, coefficient in (Add(*y) ** 4).as_poly(*y).terms():
        yield same(coefficient, multinomial(k))


@check("35", 193, 198)
def left_hermite_sum(engine: Engine) -> Claims:
    p = solved(engine, spiral())
    for mu, (_, _, left) in eigenfunctions(engine).items():
        yield same(at_point(left), hermite_sum(mu, numbers(p.P_inv) @ np.linalg.inv(p.W), p.W @ POINT))
