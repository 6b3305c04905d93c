"""The letters in which an evolution is printed, and the equations that all its parts use."""

from sympy import Basic, ImmutableMatrix, S, Symbol

from thirdquant_sym.algebra.names import Letters, latex_name, symbol_name
from thirdquant_sym.algebra.size import size
from thirdquant_sym.gaussian.dynamics.solution import Solution
from thirdquant_sym.results import rates_text
from thirdquant_sym.typeset.document import Block, Equation

_LONGEST_COVARIANCE = 1_200  # nodes; a longer one is given by its parts


class Notation:
    """The names in the text of one solution, all in LaTeX.

    Attributes:
        function, time, point, mean: Q, t, the vector of the variables, and m(t).
        defined: the notions that the document has explained already, for these variables.
        shown: the values printed so far, whose names need defining.
    """

    def __init__(self, solved: Solution, defined: set[str] | None = None) -> None:
        space = solved.process.space
        self.solved = solved
        self.defined = set() if defined is None else defined
        self.shown: list[Basic] = []
        self.letters = Letters([*solved.given, *solved.variables])
        self.label = f"evolve-{space.name if space else 'classical'}"
        self.function, self.time = space.function if space else "P", latex_name(solved.time)
        self.is_complex = space is not None and not space.real
        if latex_name(solved.variables[0]).startswith(r"\alpha"):
            self.point = r"\boldsymbol{\alpha}"
        else:
            self.point = r"\mathbf{y}" if self.is_complex else r"\mathbf{x}"
        self.mean_vector = r"\mathbf{m}" if self.letters("m") == "m" else rf"\bar{{{self.point}}}"
        self.mean = f"{self.mean_vector}({self.time})"

    def symbol(self, letter: str, **assumptions: bool) -> Symbol:
        """A symbol of ours, under another letter if the user has this one."""
        return Symbol(symbol_name(self.letters(letter)), **assumptions)

    def is_new(self, notion: str) -> bool:
        """Whether something has yet to be explained. From then on it counts as explained."""
        new = notion not in self.defined
        self.defined.add(notion)
        return new

    def equation(self, left: str, value: Basic, label: str) -> list[Block]:
        """`left = value`, with 0 for a matrix that vanishes."""
        self.shown.append(value)
        if isinstance(value, ImmutableMatrix) and not value.values():
            value = S.Zero
        return rates_text.shown(left, value, f"{self.label}-{label}")

    def covariance_name(self, *, core: bool) -> str:
        """Σ, or Σ₀ for the core."""
        return self.letters(r"\Sigma") + ("_{0}" if core else "")

    def covariance(self, *, core: bool) -> list[Block]:
        """Σ(t), or its parts if it is long."""
        solved, name, t = self.solved, self.covariance_name(core=core), self.time
        value, label = (solved.core_covariance, "core") if core else (solved.covariance, "covariance")
        if size(value) <= _LONGEST_COVARIANCE:
            return self.equation(f"{name}({t})", value, label)
        steady, letter = solved.moments.steady_covariance, self.letters("S")
        now, then = (f"{letter}({t})", f"{letter}(0)") if steady.has(solved.time) else (letter, letter)
        whole = self.letters.within(rf"{now} + «E»\,[{name}(0) - {then}]\,«E»^{{T}}")
        parts = self.equation(f"{name}(0)", solved.initial_covariance(core=core), f"{label}-start")
        if not (core and steady in self.shown):
            parts += self.equation(now, steady, "particular")
        return [Equation(f"{name}({t})", whole, f"{self.label}-{label}"), *parts]
