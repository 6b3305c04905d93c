"""Differential operators as noncommuting sympy expressions, so that a check can write ∂ᵀ[βx + D∂] as it is printed."""

from collections.abc import Iterator, Sequence
from math import prod
from typing import Any, TypeAlias

from sympy import Add, Expr, ImmutableMatrix, Matrix, Mul, S, Symbol, lambdify

from thirdquant_sym.algebra.symbols import Superoperator, from_expr
from thirdquant_sym.phase_space.differential import DIFFERENTIAL
from thirdquant_sym.results.fokker_planck import FokkerPlanck

from . import fock

Point: TypeAlias = Any
"""A number for each variable, in a tuple or an array."""


def position_and_gradient(size: int) -> tuple[Matrix, Matrix]:
    """The columns x and ∂, with [∂ᵢ, xⱼ] = δᵢⱼ. For N modes, x is (α₁…α_N, α₁*…α_N*) or the same in η."""
    x, d = (ImmutableMatrix([Superoperator(DIFFERENTIAL, k, f"x{i}") for i in range(size)]) for k in (2, 0))
    return x, d


(alpha, alpha_conj), (d_alpha, d_alpha_conj) = (eta, eta_conj), (d_eta, d_eta_conj) = position_and_gradient(2)


def dot(row: Sequence[Expr], column: Sequence[Expr]) -> Expr:
    """uᵀv, with the factors kept in order."""
    return Add(*(u * v for u, v in zip(row, column, strict=True)))


def commutator(x: Expr, y: Expr) -> Expr:
    """[x, y]."""
    return x * y - y * x


def commutators(xs: Sequence[Expr], ys: Sequence[Expr]) -> Matrix:
    """The matrix of [xᵢ, yⱼ]."""
    return Matrix([[commutator(x, y) for y in ys] for x in xs])


def operator_of(equation: FokkerPlanck) -> Expr:
    """The L of an equation ∂ₜF = LF that the engine derived."""
    x, d = (dict(zip(equation.variables, c, strict=True)) for c in position_and_gradient(len(equation.variables)))
    return Add(
        *(
            Mul(
                t.coefficient,
                *(d[z] ** n for z, n in t.derivative.items()),
                *(x[z] ** n for z, n in t.monomial.items()),
            )
            for t in equation.terms
        )
    )


def _terms(operator: Expr, size: int) -> Iterator[tuple[Expr, list[int], list[int]]]:
    """Σ coefficient ∂^orders x^powers."""
    for word, coefficient in from_expr(S(operator)).coefficients.items():
        exponents = [dict(word).get(f"x{i}", (0, 0, 0)) for i in range(size)]
        yield coefficient, [n[0] for n in exponents], [n[2] for n in exponents]


def apply(operator: Expr, function: Any, variables: Sequence[Symbol]) -> Expr:
    """Lf, for a sympy function f."""
    total = S.Zero
    for coefficient, orders, powers in _terms(operator, len(variables)):
        term = Mul(function, *(z**n for z, n in zip(variables, powers, strict=True)))
        for variable in (z for z, n in zip(variables, orders, strict=True) for _ in range(n)):
            term = term.diff(variable)
        total += coefficient * term
    return total


def apply_at(operator: Expr, function: fock.Field, point: tuple[Any, Any]) -> Any:
    """Lf at a point, for a numerical function f of one mode."""

    def term(orders: list[int], powers: list[int]) -> Any:
        return fock.derivative(lambda *z: prod(map(pow, z, powers)) * function(*z), (orders[0], orders[1]), point)

    return sum(complex(coefficient) * term(orders, powers) for coefficient, orders, powers in _terms(operator, 2))


def applied(operator: Expr, function: fock.Field) -> fock.Field:
    """Lf as a numerical function of one mode."""
    return lambda z, conj: apply_at(operator, function, (z, conj))


def value_at(expr: Expr, variables: Sequence[Symbol], point: Point) -> complex:
    """A sympy function at a point."""
    return complex(lambdify(list(variables), expr, "numpy", cse=True, docstring_limit=0)(*map(complex, point)))
