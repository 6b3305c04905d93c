"""What the names mean in a formula that is read beside a model."""

from dataclasses import dataclass

from sympy import Expr

from thirdquant_sym.algebra.quadratures import Axes
from thirdquant_sym.latex.meaning.names.scope import Scope


@dataclass(frozen=True)
class Vocabulary:
    """The names of a model.

    Attributes:
        modes: their sympy names.
        parameters: the free ones.
        axes: the x and p of each mode.
        taken: the sympy names that look like quadratures and mean something else.
        scope: the macros, definitions and options that the model was read under, if it was read from LaTeX.
        values: those that parameters have been given since.
    """

    modes: tuple[str, ...]
    parameters: tuple[Expr, ...] = ()
    axes: tuple[Axes, ...] = ()
    taken: tuple[str, ...] = ()
    scope: Scope | None = None
    values: tuple[tuple[Expr, Expr], ...] = ()
