"""The engine under test: its rule tables, and what it derives by them."""

from collections.abc import Callable
from functools import reduce, wraps
from typing import Any, TypeVar

from sympy import Expr, ImmutableMatrix

from thirdquant_sym.algebra.liouvillian import SIDES, sandwiches
from thirdquant_sym.algebra.symbols import Mode, as_expr, from_expr
from thirdquant_sym.algebra.weyl import Polynomial, Substitution, Word
from thirdquant_sym.phase_space.basis import Basis
from thirdquant_sym.phase_space.differential import component
from thirdquant_sym.phase_space.rules import built_in
from thirdquant_sym.results.third_quantized import superoperators

from . import calculus, fock

_Value = TypeVar("_Value")


class Engine:
    """The built-in rule tables. Any of them can be replaced, as in `Engine(Q=load_rules("Q.toml"))`."""

    def __init__(self, **tables: Basis) -> None:
        self.Q, self.P, self.W, self.s, self.positive_P = (
            tables.get(name) or built_in(name) for name in ("Q", "P", "W", "s", "positive-P")
        )
        self.known: dict[tuple[Any, ...], Any] = {}

    def superoperators(self, table: Basis, mode: str = "a") -> tuple[Expr, ...]:
        """(c₀, c₁, c'₀, c'₁), (a'₀, a'₁, a₀, a₁) or (a†_q, a_q, a_cl, a†_cl), as noncommuting symbols."""
        return superoperators(table, Mode(mode))

    def columns(self, size: int) -> tuple[ImmutableMatrix, ImmutableMatrix]:
        """c = (c₀,₁…c₀,N, c₁,₁…c₁,N) and c' in the same order, for N modes."""
        names = ["a"] if size == 1 else [f"a_{n + 1}" for n in range(size)]
        c0, c1, c0p, c1p = zip(*(self.superoperators(self.Q, name) for name in names), strict=True)
        return ImmutableMatrix(c0 + c1), ImmutableMatrix(c0p + c1p)

    def definitions(self, table: Basis) -> tuple[Expr, ...]:
        """What each of the four superoperators makes of ρ."""
        return tuple(map(as_expr, table.definitions))

    def rows(self, table: Basis) -> dict[Expr, tuple[Expr, Expr]]:
        """What each does to the distribution, and to the characteristic function."""
        first, second = (map(_differential, column) for column in (table.distribution, table.characteristic))
        return dict(zip(self.superoperators(table), zip(first, second, strict=True), strict=True))

    def projected(self, term: Expr, table: Basis) -> Expr:
        """What one of aρ, a†ρ, ρa and ρa† does to the distribution."""
        return _differential(table.to_distribution(from_expr(term)))

    def matrices(self, table: Basis) -> tuple[fock.Array, ...]:
        """The four superoperators in Fock space."""
        return tuple(self.matrix(x, table) for x in self.superoperators(table))

    def matrix(self, expr: Expr, table: Basis | None = None) -> fock.Array:
        """In Fock space, a sum of terms AρB of one mode, or a polynomial in the superoperators of a table."""
        if (expr, table) not in self.known:
            polynomial = Substitution(table.definitions)(from_expr(expr)) if table else from_expr(expr)
            assert polynomial.algebra == SIDES
            terms = (complex(c) * fock.kron(_operator(A), _operator(B).T) for c, A, B in sandwiches(polynomial))
            self.known[expr, table] = sum(terms)
        return self.known[expr, table]


def shared(function: Callable[..., _Value]) -> Callable[..., _Value]:
    """Compute `function(engine, …)` once for all the checks of a run."""

    @wraps(function)
    def remembered(engine: Engine, *arguments: Any) -> _Value:
        if (function, *arguments) not in engine.known:
            engine.known[function, *arguments] = function(engine, *arguments)
        return engine.known[function, *arguments]

    return remembered


def _operator(word: Word) -> fock.Array:
    return reduce(
        lambda x, n: x @ fock.power(fock.adag, n[0]) @ fock.power(fock.a, n[1]), dict(word).values(), fock.one
    )


def _differential(linear: Polynomial) -> Expr:
    generators = (calculus.d_alpha, calculus.d_alpha_conj, calculus.alpha, calculus.alpha_conj)
    return sum(component(linear, k) * generator for k, generator in enumerate(generators))
