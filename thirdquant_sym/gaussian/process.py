"""The data of an Ornstein-Uhlenbeck process."""

from dataclasses import dataclass

from sympy import ImmutableMatrix, Symbol

from thirdquant_sym.algebra.phase_space import PhaseSpace
from thirdquant_sym.algebra.scalars import depends_on_time, parameters
from thirdquant_sym.algebra.weyl import degree
from thirdquant_sym.errors import NotQuadratic
from thirdquant_sym.model.model import DependsOnTime, Model
from thirdquant_sym.phase_space.basis import Basis
from thirdquant_sym.phase_space.project import basis_of, project
from thirdquant_sym.phase_space.transport import Transport


@dataclass(frozen=True)
class Process:
    """∂ₜF = ∂ᵀ[βz − f + D∂]F, with constant β, D and f.

    Attributes:
        drift: β.
        diffusion: the symmetric matrix D.
        offset: the column f. It depends on time only if the process was made with `driven`.
        variables: z. They are real in a classical process.
        space: the representation of a master equation that this is, or None for a classical process.
    """

    drift: ImmutableMatrix
    diffusion: ImmutableMatrix
    offset: ImmutableMatrix
    variables: tuple[Symbol, ...]
    space: PhaseSpace | None = None

    def __hash__(self) -> int:
        return hash((self.space, self.drift.shape, self.drift[0, 0]))  # a matrix's own hash visits every zero


def process_of(
    model: Model,
    lacks: str,
    rep: str | Basis = "Q",
    convention: str = "standard",
    real: bool = False,
    *,
    driven: bool = False,
) -> Process:
    """The process of a quadratic model in one representation.

    `lacks` says, for a refusal, what was asked of it. With `driven`, its linear terms may depend on time.
    """
    model.require_quadratic(lacks)
    if any(map(depends_on_time, model.parameters)):
        constant = [c for word, c in model.liouvillian.coefficients.items() if degree(word) > 1 or not driven]
        if varying := [p for p in parameters(*constant) if depends_on_time(p)]:
            raise NotQuadratic(DependsOnTime(varying[0], lacks))
    equation = Transport(*project(model, basis_of(model, rep, convention), real))
    return Process(equation.drift, equation.diffusion, equation.offset, equation.space.variables, equation.space)
