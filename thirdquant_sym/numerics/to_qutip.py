"""A Liouvillian for QuTiP."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from scipy import sparse
from sympy import Expr, S

from thirdquant_sym.algebra.liouvillian import SIDES
from thirdquant_sym.algebra.scalars import Conjugation
from thirdquant_sym.algebra.weyl import Polynomial, Term
from thirdquant_sym.errors import Refusal
from thirdquant_sym.numerics.coefficients import Functions, OfTime, in_time, require_values
from thirdquant_sym.numerics.fock import Fock


def to_qutip(
    liouvillian: Polynomial, modes: Sequence[str], cutoffs: int | Sequence[int], functions: Functions | None = None
) -> Any:
    """The superoperator that `qutip.liouvillian` would build, on the tensor product of the modes in their order.

    If it depends on time, it is the `QobjEvo` L₀ + Σ fₖ(t) Lₖ, with one term for each distinct function of time.
    """
    space, functions = Fock(modes, cutoffs), functions or {}
    require_values(list(liouvillian.units), functions)
    try:
        import qutip
    except ImportError:
        raise Refusal("to_qutip needs QuTiP. Install it with: pip install qutip") from None
    levels, conjugation = list(space.levels.values()), Conjugation.of(*liouvillian.units)

    def superoperator(terms: list[Term]) -> Any:
        matrix = sparse.csr_matrix(space.superoperator(Polynomial(SIDES, terms)))
        return qutip.Qobj(matrix, dims=[[levels, levels], [levels, levels]], superrep="super")

    parts: dict[Expr, list[Term]] = defaultdict(list)
    factors = {unit: in_time(unit) for unit in liouvillian.units}
    for word, unit, rational in liouvillian.terms:
        constant, varying = factors[unit]
        parts[varying].append((word, constant, rational))
    steady = superoperator(parts.pop(S.One, []))
    if not parts:
        return steady
    driven = ([superoperator(terms), OfTime(f, functions, conjugation)] for f, terms in parts.items())
    return qutip.QobjEvo([steady, *driven], function_style="pythonic")
