"""Every way in which the package declines to answer. A message names the place, the cause and the fix."""

from functools import singledispatch
from importlib import import_module


class Reason:
    """Why there is no answer, as a frozen dataclass of the values at fault.

    A solver returns one, or raises a `Refusal` with it. Its sentence is registered with `explain` in `wording/`, so
    the mathematics needs no printer and names no option.
    """

    def __str__(self) -> str:
        import_module("thirdquant_sym.wording")  # loads the printer, and so waits until a sentence is needed
        return explain(self)


@singledispatch
def explain(reason: Reason) -> str:
    """The cause and the fix, as plain text."""
    raise NotImplementedError(f"wording/ has no sentence for {type(reason).__name__}")


class Refusal(ValueError):
    """The input has no answer that is certain to be right. The command line exits with status 2.

    Example:
        >>> cavity.subs(gamma=1)
        Traceback (most recent call last):
        thirdquant_sym.errors.Refusal: ...gamma...
    """

    def __init__(self, *causes: object) -> None:
        super().__init__(*(str(cause) if isinstance(cause, Reason) else cause for cause in causes))
        self._reason = next((cause for cause in causes if isinstance(cause, Reason)), None)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), self.args  # a reason may hold values of flint, which do not pickle


def reason_of(refusal: Refusal) -> Reason | None:
    """The typed reason that a refusal was raised with, if any."""
    return refusal._reason


class UnreadableInput(Refusal):
    r"""A text or a rule table does not follow the accepted notation, or is ambiguous.

    Example:
        >>> MasterEquation.from_latex(r"\dot\rho = D[\sigma_-]\rho")
        Traceback (most recent call last):
        thirdquant_sym...: ...only bosonic modes are supported...
    """


class UnphysicalEquation(Refusal):
    """The equation does not preserve the trace or the Hermiticity of ρ.

    Example:
        >>> MasterEquation(modes("a"))
        Traceback (most recent call last):
        thirdquant_sym.errors.UnphysicalEquation: ...Hermiticity...
    """


class NotQuadratic(Refusal):
    """The question has an exact answer only for a quadratic model with constant coefficients.

    Example:
        >>> MasterEquation(0, [modes("a") ** 2]).spectrum()
        Traceback (most recent call last):
        thirdquant_sym.errors.NotQuadratic: ...because of the term D[a²]ρ...
    """


class NoSteadyState(Refusal):
    """No state attracts the dynamics.

    Example:
        >>> MasterEquation(0, [modes("a").dag()]).steady_state()
        Traceback (most recent call last):
        thirdquant_sym.errors.NoSteadyState: ...no steady state...
    """


class NoSingleState(NotQuadratic, NoSteadyState):
    """A model that is not quadratic is known to have no steady state, or several. Either base class catches it."""


class TooLarge(Refusal):
    """The input is past a stated limit on size.

    Example:
        >>> normal_order(modes("a") ** 99)
        Traceback (most recent call last):
        thirdquant_sym.errors.TooLarge: ...power above 24...
    """


class PhysicsWarning(UserWarning):
    """The equation is read and solved, but is probably not what was meant.

    Example:
        >>> import warnings
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     _ = MasterEquation(0, [(-1, modes("a"))])
        >>> caught[0].category is PhysicsWarning
        True
    """
