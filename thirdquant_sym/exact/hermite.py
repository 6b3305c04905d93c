"""Hermite polynomials of several variables: H_μ(u; C) = ∂ₛ^μ exp(sᵀu + ½sᵀCs) at s = 0."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import combinations_with_replacement

from flint import fmpz_mpoly_ctx
from sympy import Add, Expr, Mul

from thirdquant_sym.errors import Reason, TooLarge
from thirdquant_sym.limits import MAX_HERMITE_DEGREE, MAX_HERMITE_TERMS


@dataclass(frozen=True)
class ManyQuanta(Reason):
    """So many `factors` give a polynomial past the limits on its `terms` or its `degree`."""

    factors: int
    terms: int
    degree: int


def hermite(orders: Mapping[int, int], linear: Callable[[int], Expr], quadratic: Callable[[int, int], Expr]) -> Expr:
    """H_μ for μⱼ = `orders[j]`, uⱼ = `linear(j)` and Cⱼₖ = `quadratic(j, k)`, none of which is multiplied out."""
    active = [j for j, n in orders.items() if n]
    pairs = combinations_with_replacement(active, 2)
    couplings = {(j, k): c for j, k in pairs if (j != k or orders[j] > 1) and (c := quadratic(j, k)) != 0}
    context = fmpz_mpoly_ctx.get(("h", len(active) + len(couplings) + 1), "lex")
    symbols = dict(zip([*active, *couplings], context.gens(), strict=False))
    polynomial = context.constant(1)
    for j in active:
        partners = [(n, symbols[pair]) for n, k in enumerate(active) if (pair := _known((j, k), couplings))]
        for _ in range(orders[j]):
            polynomial = sum((c * polynomial.derivative(n) for n, c in partners), symbols[j] * polynomial)
            if len(polynomial) > MAX_HERMITE_TERMS or polynomial.total_degree() > MAX_HERMITE_DEGREE:
                raise TooLarge(ManyQuanta(sum(orders.values()), MAX_HERMITE_TERMS, MAX_HERMITE_DEGREE))
    values = [*map(linear, active), *couplings.values()]
    return Add(*(Mul(int(c), *(x ** int(n) for x, n in zip(values, m, strict=False))) for m, c in polynomial.terms()))


def _known(pair: tuple[int, int], couplings: Mapping[tuple[int, int], Expr]) -> tuple[int, int] | None:
    return pair if pair in couplings else pair[::-1] if pair[::-1] in couplings else None
