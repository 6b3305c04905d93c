"""E. The ladder operators in terms of the right and left eigenvectors of β."""

from sympy import Matrix, Rational, diag, eye

from .calculus import dot
from .claims import Claims, equal, misprint, same, true
from .classical_operators import adjoint_ladder, ladder
from .engine import Engine
from .entries import SLIP, check, definition, erratum
from .processes import Solved, classical, solved, spiral


def eigenvectors(p: Solved) -> tuple[list[Matrix], list[Matrix]]:
    """Eqs. (E2) and (E6): the columns eᵢ and wᵢ."""
    return [p.P.col(i) for i in range(p.size)], [p.P_inv.row(i).T for i in range(p.size)]


@check("E1", 916, 918)
def diagonalized_drift(engine: Engine) -> Claims:
    for p in classical(engine):
        yield same(p.beta, p.P * diag(*p.rates) * p.P_inv)


@definition("E2", 920, 922)
def columns_of_p(engine: Engine) -> Claims:
    """The engine's P has the eigenvectors as its columns, and not as its rows."""
    form, beta = spiral().normal_form(), spiral().drift
    yield same([beta * form.P.col(i) for i in range(2)], [form.J[i, i] * form.P.col(i) for i in range(2)])
    yield true(not equal(beta * form.P.row(0).T, form.J[0, 0] * form.P.row(0).T))


@check("E3", 924, 926)
def right_eigenvectors_of_the_drift(engine: Engine) -> Claims:
    for p in classical(engine):
        e, _ = eigenvectors(p)
        yield same([p.beta * e[i] for i in range(p.size)], [p.rates[i] * e[i] for i in range(p.size)])


@erratum("E4", 928, 930, SLIP, printed="$Pβ = PΔ$", right="$βP = PΔ$")
def drift_times_p(engine: Engine) -> Claims:
    for p in classical(engine):
        yield same(p.beta * p.P, p.P * p.Delta)
    P, Delta = Matrix([[1, 2], [-1, 3]]), diag(1, Rational(5, 2))
    beta, what = (
        P * Delta * P.inv(),
        r"For $P$ with the rows $(1, 2)$ and $(−1, 3)$, and the rates $1$ and $5/2$, the first element",
    )
    yield misprint(what, (P * Delta)[0], printed=(P * beta)[0], corrected=(beta * P)[0])


@check("E5", 932, 934)
def left_eigenvectors_of_the_drift(engine: Engine) -> Claims:
    for p in classical(engine):
        _, w = eigenvectors(p)
        yield same([w[i].T * p.beta for i in range(p.size)], [p.rates[i] * w[i].T for i in range(p.size)])


@check("E6", 936, 938)
def rows_of_p_inverse(engine: Engine) -> Claims:
    for p in classical(engine):
        yield same(Matrix.vstack(*(w.T for w in eigenvectors(p)[1])) * p.P, eye(p.size))


@check("E7", 940, 942)
def p_inverse_times_drift(engine: Engine) -> Claims:
    for p in classical(engine):
        yield same(p.P_inv * p.beta, p.Delta * p.P_inv)


@check("E8-E9", 944, 947)
def ladder_by_eigenvectors(engine: Engine) -> Claims:
    for p in classical(engine):
        (e, w), (x, d), (zeta, zeta_prime) = eigenvectors(p), p.operators, ladder(p)
        for i in range(p.size):
            yield same(zeta[i], dot(w[i], x) + dot(p.Sigma * w[i], d))
            yield same(zeta_prime[i], -dot(e[i], d))


@definition("E10", 949, 951)
def scalar_product(engine: Engine) -> Claims:
    """It has no conjugate: only then are the engine's complex left and right eigenvectors biorthogonal."""
    p = solved(engine, spiral())
    e, w = eigenvectors(p)
    yield same(Matrix(2, 2, lambda i, j: dot(w[i], p.beta * e[j])), p.Delta)
    yield true(not equal(Matrix(2, 2, lambda i, j: dot(w[i].conjugate(), p.beta * e[j])), p.Delta))


@check("E11-E12", 953, 956)
def adjoint_ladder_by_eigenvectors(engine: Engine) -> Claims:
    for p in classical(engine):
        (e, w), (x, d), (creators, zeta_plus) = eigenvectors(p), p.operators, adjoint_ladder(p)
        for i in range(p.size):
            yield same(creators[i], dot(w[i], x) - dot(p.Sigma * w[i], d))
            yield same(-zeta_plus[i], dot(e[i], d))
