"""The conditions for every eigenvalue of the drift β to have a positive real part."""

from sympy import Expr
from sympy.logic.boolalg import Boolean

from thirdquant_sym.exact.factored import Writer
from thirdquant_sym.exact.generators import Kind
from thirdquant_sym.exact.inequalities import relations
from thirdquant_sym.exact.real_form import RealFactor
from thirdquant_sym.exact.signs import Condition, reduced
from thirdquant_sym.gaussian.exact_process import Exact
from thirdquant_sym.gaussian.process import Process


def stability_conditions(process: Process, max_size: float | None = None) -> list[Boolean]:
    """Relations that all hold just when the drift is stable: none if it always is, and `false` if it never is.

    Raises:
        TooLarge: the model is past `max_size`.
    """
    exact = Exact.of(process)
    exact.check_size(max_size, stability=True)
    return relations(exact.stability, Writer(exact.ring, nested=True))


def with_positive_rates(process: Process) -> tuple[list[Expr], list[Boolean]]:
    """The rates, which are the real parameters in the trace of β, and the conditions left once they are positive."""
    exact = Exact.of(process)
    ring, write = exact.ring, Writer(exact.ring, nested=True)
    trace = ring.sum(row[k] for k, row in enumerate(exact.drift)).numerator
    in_trace = [k for k, degree in enumerate(trace.degrees()) if degree > 0]
    rates = [k for k in in_trace if ring.generators[k].kind is Kind.PARAMETER and k not in ring.complex]
    given = [Condition(1, (RealFactor(ring.fraction(ring.context.gen(k))),)) for k in rates]
    return [ring.generators[k].base for k in rates], relations(reduced(exact.stability, write, given), write)
