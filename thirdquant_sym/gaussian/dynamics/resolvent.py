"""The partial fractions of (z − β)⁻¹, which give e^{−βt} as a finite sum that holds at exceptional points too.

With p an irreducible factor of det(z − β), Π the projector on its roots and q = (p(z) − p(β))/(z − β), the resolvent is
(z − β)⁻¹ = Σₚ Σⱼ q p(β)ʲ⁻¹ Π / p(z)ʲ. Its matrices are rational in the parameters; only scalars hold the roots.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import sympy
from sympy import Add, Expr, S

from thirdquant_sym.exact import linear, matrices
from thirdquant_sym.exact.linear import Rows
from thirdquant_sym.exact.ring import Fraction
from thirdquant_sym.gaussian.dynamics.eigenvalues import Factor, Rates
from thirdquant_sym.progress import advance


@dataclass(frozen=True)
class Pole:
    """The term matrix × wᵈ/p(w)ʲ of the resolvent, where w = z − centre, d is the `degree` and j the `order`."""

    factor: Factor
    order: int
    degree: int
    matrix: Rows


def poles(rates: Rates) -> list[Pole]:
    """The partial fractions of (z − β)⁻¹."""
    size, found = len(rates.drift), []
    for done, factor in enumerate(rates.factors):
        advance("Propagator", done, len(rates.factors))
        whole: dict[tuple[int, int], list[list[Fraction]]] = {}
        for group, power in factor.groups:
            for order, degree, matrix in _numerators(rates, factor, group, power):
                rows = whole.setdefault((order, degree), [[rates.ring.zero] * size for _ in range(size)])
                for j, row in zip(group, matrix, strict=True):
                    for k, x in zip(group, row, strict=True):
                        rows[j][k] = x
        found += [Pole(factor, order, degree, matrix) for (order, degree), matrix in whole.items()]
    return found


def _numerators(rates: Rates, factor: Factor, group: list[int], power: int) -> Iterator[tuple[int, int, Rows]]:
    shifted, matrix = rates.shifted(factor, group), _projector(rates, factor, group, power)
    for order in range(1, power + 1):
        if matrices.vanishes(matrix):
            return
        *steps, matrix = matrices.horner(rates.line.coefficients(factor.polynomial), shifted, matrix)
        yield from ((order, degree, step) for degree, step in enumerate(reversed(steps)))


def _projector(rates: Rates, factor: Factor, group: list[int], power: int) -> Rows:
    """The polynomial in β that is 1 modulo pᵏ and 0 modulo the other factors."""
    ring, line, unit = rates.ring, rates.line, matrices.identity(rates.ring, len(group))
    others = [(f, f.power_in(group)) for f in rates.factors if f is not factor and f.power_in(group)]
    if not others:
        return unit
    rest = math.prod((rates.about(f, factor.centre) ** n for f, n in others), start=ring.one)
    modulus, size = factor.polynomial**power, factor.degree * power
    multiples = [line.coefficients(line.divide(rest * line.z**k, modulus)[1]) for k in reversed(range(size))]
    system = matrices.transposed([[ring.zero] * (size - len(column)) + column for column in multiples])
    inverse = matrices.entries(linear.solve(system, [[ring(int(k == size - 1))] for k in range(size)]))
    shifted = rates.shifted(factor, group)
    return matrices.horner(inverse, shifted, matrices.horner(line.coefficients(rest), shifted, unit)[-1])[-1]


def _residues(rates: Rates, pole: Pole) -> list[tuple[Expr, int, Expr]]:
    """The residues of e^{−wt} wᵈ/p(w)ʲ: for each root w of p and each power k, the weight of tᵏe^{−wt}."""
    line, order = rates.line, pole.order
    slopes, derivative = [], pole.factor.polynomial  # p(w + ε)/ε = Σ slopes[k] εᵏ
    for k in range(order):
        derivative = line.derivative(derivative) / (k + 1)
        slopes.append(derivative)
    series = [math.comb(pole.degree, k) * line.z ** max(pole.degree - k, 0) for k in range(order)]
    for _ in range(order):
        for k in range(order):
            series[k] = (series[k] - rates.ring.sum(slopes[m] * series[k - m] for m in range(1, k + 1))) / slopes[0]
    weights = [rates.write(x * (-1) ** k / math.factorial(k)) for k, x in enumerate(reversed(series))]
    return [
        (offset, power, weight.xreplace({line.variable: offset}))
        for offset in pole.factor.offsets
        for power, weight in enumerate(weights)
        if weight != 0
    ]


def shape(rates: Rates, pole: Pole, time: Expr) -> Expr:
    """The function of time that a pole gives: e^{−βt} = Σ matrix × shape × e^{−centre t}.

    It is the sum of those residues, with cosh and sinh, or cos and sin, for each pair of roots ±w.
    """
    weights = {(offset, power): weight for offset, power, weight in _residues(rates, pole)}
    terms = []
    for (offset, power), weight in weights.items():
        if offset is S.Zero or (-offset, power) not in weights:
            terms.append(weight * time**power * sympy.exp(-offset * time))
        elif not offset.could_extract_minus_sign():  # p is even, so the weight is even or odd in w
            wave = sympy.cosh(offset * time) if (pole.degree + power) % 2 else -sympy.sinh(offset * time)
            terms.append(2 * weight * time**power * wave)
    return Add(*terms)
