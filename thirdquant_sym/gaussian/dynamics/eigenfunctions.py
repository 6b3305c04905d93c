"""The eigenfunctions of a Fokker-Planck operator and of its adjoint, with ∫ ℓ_μ r_ν = δ_μν.

With v = z − m and the steady state F:  r_μ = H_μ(PᵀΣ⁻¹v; −PᵀΣ⁻¹P) F/√μ!  and  ℓ_μ = H_μ(P⁻¹v; −P⁻¹ΣP⁻ᵀ)/√μ!.
"""

import math
from collections.abc import Sequence
from functools import cache, cached_property, lru_cache

import sympy
from sympy import Add, Expr, ImmutableMatrix, S

from thirdquant_sym.errors import NotQuadratic
from thirdquant_sym.exact import linear, matrices
from thirdquant_sym.exact.factored import factored_matrix
from thirdquant_sym.exact.hermite import hermite
from thirdquant_sym.exact.linear import Rows
from thirdquant_sym.gaussian.dynamics.drive import time_in
from thirdquant_sym.gaussian.dynamics.eigenvectors import Eigenvector, jordan_basis, written
from thirdquant_sym.gaussian.dynamics.evolving_density import gaussian_form
from thirdquant_sym.gaussian.dynamics.particular import Particular, rates_of
from thirdquant_sym.gaussian.dynamics.products import dot
from thirdquant_sym.gaussian.dynamics.reasons import MovingDrive
from thirdquant_sym.gaussian.exact_process import Exact
from thirdquant_sym.gaussian.normal import GaussianForm
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.gaussian.steady.existence import witness

_WORTH_MULTIPLYING_OUT = 600  # terms in the covariance


class Eigenfunctions:
    """The polynomials r_μ/F and ℓ_μ, in terms of the names of the rates.

    Raises:
        NoSteadyState: nothing attracts, so there is no F to build on.
        NotQuadratic: the drive depends on time.
    """

    def __init__(self, process: Process) -> None:
        if time_in(process.offset):
            raise NotQuadratic(MovingDrive("eigenfunctions"))
        self.process, self.rates = process, rates_of(process)
        self.basis = jordan_basis(self.rates)
        witness(Exact.of(process))
        particular = Particular(self.rates.ring, process)
        self.covariance = particular.covariance[0]
        self._short = matrices.length(matrices.entries(self.covariance)) <= _WORTH_MULTIPLYING_OUT
        means = matrices.entries(particular.mean[0])
        self.centred = [z - self.rates.write(m) for z, m in zip(process.variables, means, strict=True)]
        self.linear, self.quadratic = cache(self._linear), cache(self._quadratic)

    @cached_property
    def _precision(self) -> Rows:
        return linear.inverse(self.covariance)

    def polynomial(self, index: Sequence[int], *, right: bool) -> Expr:
        """r_μ/F, or ℓ_μ."""
        space = self.process.space
        weight = space.weight ** len(space.modes) if space and not right else S.One
        value = hermite(
            dict(enumerate(index)), lambda j: self.linear(j, right), lambda j, k: self.quadratic(j, k, right)
        )
        return value / (weight * sympy.sqrt(math.prod(map(math.factorial, index))))

    def is_proper(self, index: Sequence[int], *, right: bool) -> bool:
        """Whether that gives an eigenfunction, and not only a generalised one."""
        return all(v.place == (0 if right else v.size - 1) for v, n in zip(self.basis, index, strict=True) if n)

    def _weighted(self, vector: Eigenvector, right: bool) -> Rows:
        """PᵀΣ⁻¹ or P⁻¹Σ, one row."""
        return linear.product([vector.column if right else vector.row], self._precision if right else self.covariance)

    @cached_property
    def _written(self) -> tuple[ImmutableMatrix, GaussianForm]:
        """A long covariance and its inverse, with the entries left whole."""
        covariance = factored_matrix(self.covariance)
        return covariance, gaussian_form(self.process, covariance)

    def _entries(self, j: int, right: bool) -> list[Expr]:
        vector = self.basis[j]
        return [written(self.rates, x, vector.offset) for x in (vector.column if right else vector.row)]

    def _linear(self, j: int, right: bool) -> Expr:
        if right and not self._short:
            return self._written[1].form(self._entries(j, right), self.centred)
        vector = self.basis[j]
        row = self._weighted(vector, right)[0] if right else vector.row
        return Add(*(written(self.rates, x, vector.offset) * v for x, v in zip(row, self.centred, strict=True) if x))

    def _quadratic(self, j: int, k: int, right: bool) -> Expr:
        if not self._short:
            (covariance, gaussian), x, y = self._written, self._entries(j, right), self._entries(k, right)
            return -(gaussian.form(x, y) if right else dot(x, (dot(row, y) for row in covariance.tolist())))
        rates, line, first, second = self.rates, self.rates.line, self.basis[j], self.basis[k]
        sign = second.offset / first.offset if first.offset != 0 else S.One
        if second.offset == 0:
            other = rates.ring.zero
        elif sign in (1, -1):  # the second root is a function of the first, so the product can be reduced
            other = line.z * int(sign)
        else:
            other = rates.ring(rates.second_variable)
        column = [[line.at(x, other)] for x in (second.column if right else second.row)]
        value = line.reduced(-linear.product(self._weighted(first, right), column)[0][0], first.factor.polynomial)
        return written(rates, value, first.offset).xreplace({rates.second_variable: second.offset})


eigenfunctions_of = lru_cache(4)(Eigenfunctions)
