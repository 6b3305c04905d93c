"""Each result of a model whose sums stay sums. Its class is loaded when it is asked for, so `derive` starts at once."""

from typing import Any

from sympy import Expr

from thirdquant_sym.algebra.liouvillian import sides
from thirdquant_sym.algebra.symbols import rho
from thirdquant_sym.algebra.weyl import Word
from thirdquant_sym.model.summed_model import SummedModel
from thirdquant_sym.phase_space.basis import Basis
from thirdquant_sym.phase_space.project import basis_of
from thirdquant_sym.phase_space.summed import Projection
from thirdquant_sym.results.summed.base import SummedResult
from thirdquant_sym.results.summed.equations import SummedFokkerPlanck, SummedThirdQuantized
from thirdquant_sym.sums.groups import as_sums
from thirdquant_sym.sums.labels import Labels


def as_expr(model: SummedModel) -> Expr:
    """Σ c AρB."""
    from thirdquant_sym.results.summed.expectation import operators_in_sympy

    labels = Labels(model.lattice)

    def product(word: Word) -> Expr:
        before, after = (operators_in_sympy(side, labels) for side in sides(word))
        return before * rho * after

    return as_sums(model.liouvillian, labels, product)


def third_quantized(model: SummedModel, rep: str | Basis) -> SummedThirdQuantized:
    """The Liouvillian in one basis of superoperators."""
    return SummedThirdQuantized(model, basis_of(model, rep), origin=model.origin)


def fokker_planck(
    model: SummedModel, rep: str | Basis, convention: str, real: bool, characteristic: bool = False
) -> SummedFokkerPlanck:
    """The equation of a distribution, or of its characteristic function."""
    return SummedFokkerPlanck.of(model, Projection(basis_of(model, rep, convention), real, characteristic))


def langevin(model: SummedModel, rep: str | Basis, convention: str, real: bool, truncate: bool) -> SummedResult:
    """The Itô equations."""
    from thirdquant_sym.results.summed.langevin import SummedLangevin

    pde = fokker_planck(model, rep, convention, real)
    return SummedLangevin(model, pde._projection, truncate, assumptions=pde.assumptions, origin=model.origin)


def mean_field(model: SummedModel) -> SummedResult:
    """The classical equations."""
    from thirdquant_sym.results.summed.langevin import SummedMeanField

    return SummedMeanField(model, origin=model.origin)


def expect(model: SummedModel, operator: Any) -> SummedResult:
    """The equation of motion of an average."""
    from thirdquant_sym.results.summed.expectation import SummedExpectation

    return SummedExpectation.of(model, operator)
