"""What the reader hands to the model."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from sympy import Expr, S

from thirdquant_sym.algebra.quadratures import Axes
from thirdquant_sym.algebra.taylor import Series
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.latex.meaning.names.scope import Scope
from thirdquant_sym.latex.syntax.spelling import Name
from thirdquant_sym.sums.lattice import Lattice


@dataclass(frozen=True)
class WrittenTerm:
    """One top-level term of the right-hand side, or of the Hamiltonian's definition, for pointing at a mistake.

    Attributes:
        place: `model.tex:14:38`.
        source: the term as typed, on one line.
        value: its share of the Liouvillian. The shares of all terms add up to the Liouvillian.
    """

    place: str
    source: str
    value: Polynomial


@dataclass(frozen=True)
class UsedDefinition:
    """A definition that went into the reading, so that a wrong pick can be seen.

    Attributes:
        name: what it defines, in LaTeX that the reader wrote itself.
        text: the statement as typed, on one line. It is the user's text, and must reach TeX only as text.
        file: the file that holds it, or `--define`.
        parameter, value: for a scalar that `keep` left as a parameter, its symbol and what it is defined as.
    """

    name: str
    text: str
    file: str
    line: int
    parameter: Expr | None = None
    value: Expr | None = None


@dataclass(frozen=True)
class AuthorQuadratures:
    """What the input says about x and p.

    Attributes:
        axes: those that the equation uses, or that the document defines.
        hbar: ħ or its value, if it occurs in the equation, and otherwise 1.
        scale: the s of [x, p] = is in the other modes.
        taken: the sympy names that look like quadratures and mean something else.
        definitions: those that `axes` rest on.
    """

    axes: tuple[Axes, ...] = ()
    hbar: Expr = S.One
    scale: Expr = S.One
    taken: tuple[str, ...] = ()
    definitions: tuple[UsedDefinition, ...] = ()


@dataclass(frozen=True)
class Reading:
    """A master equation as it was understood. Trace and Hermiticity are not yet checked.

    Attributes:
        liouvillian: the right-hand side of ∂ₜρ, in the algebra `SIDES`.
        modes: their sympy names, in the order of the results.
        jumps: (rate, L) for each dissipator that was typed as one, with the rate of LρL† − ½{L†L, ρ}. They only shape
            how the equation is printed back.
        assumptions: one sentence each, with formulas in `$…$` that the reader wrote itself. Which parameters are real
            is left to the model to say.
        warnings: plain text, each opening with its place.
        place: where the equation's left side stands.
        context: the reader's own, so that `read_operator` can read further formulas as it read this one.
        scope: with it, `read_operator` reads further formulas as this one was read. It can be pickled.
        definitions: those that were used, in the order of the document.
        hints: options that would give a result that reads better; plain text, for the terminal only.
        quadratures: the operator that each x and p without a definition of its own was taken to be.
        author_quadratures: the x and p of each mode, where the input uses, defines or scales them.
        series: the functions of operators that were expanded.
        cut_jointly: their products are cut at the same order as each, since only that preserves the trace.
        lattice: where sums stay sums, the sites that they run over. The polynomials then hold formal modes, and
            `modes` lists only the others.
        customary: x and p mean nothing but (a + a†)/√2 and its partner.
    """

    liouvillian: Polynomial
    modes: tuple[str, ...]
    jumps: tuple[tuple[Expr, Polynomial], ...]
    terms: tuple[WrittenTerm, ...]
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    place: str
    context: object = field(default=None, compare=False, repr=False)
    quadratures: Mapping[Name, Polynomial] = field(default_factory=dict, compare=False, repr=False)
    scope: Scope | None = field(default=None, compare=False, repr=False)
    definitions: tuple[UsedDefinition, ...] = ()
    hints: tuple[str, ...] = ()
    author_quadratures: AuthorQuadratures = field(default=AuthorQuadratures(), compare=False, repr=False)
    series: tuple[Series, ...] = ()
    cut_jointly: bool = False
    lattice: Lattice | None = None
    customary: bool = True
