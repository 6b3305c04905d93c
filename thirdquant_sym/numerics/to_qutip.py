"""A Liouvillian for QuTiP."""

from collections.abc import Sequence
from typing import Any

from scipy import sparse

from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.errors import Refusal
from thirdquant_sym.numerics.fock import Fock


def to_qutip(liouvillian: Polynomial, modes: Sequence[str], cutoffs: int | Sequence[int]) -> Any:
    """The superoperator that `qutip.liouvillian` would build, on the tensor product of the modes in their order."""
    space = Fock(modes, cutoffs)
    matrix = sparse.csr_matrix(space.superoperator(liouvillian))
    try:
        import qutip
    except ImportError:
        raise Refusal("to_qutip needs QuTiP. Install it with: pip install qutip") from None
    levels = list(space.levels.values())
    return qutip.Qobj(matrix, dims=[[levels, levels], [levels, levels]], superrep="super")
