"""How moments are called and set: ⟨a†a⟩, or ⟨x²⟩ and ⟨{x, p}⟩ where a model was typed in x and p."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import Any

from sympy import Add, Expr, Mul, S, Symbol

from thirdquant_sym.algebra.names import identifier
from thirdquant_sym.algebra.weyl import Word, degree
from thirdquant_sym.moments.hierarchy import Combination, Hierarchy
from thirdquant_sym.typeset.document import Sum
from thirdquant_sym.typeset.operators import gathered
from thirdquant_sym.typeset.quadratures import symbol_word


class MomentNames:
    """The symbols of the moments of a hierarchy. Each is `size(word)` times its word: ⟨{x, p}⟩ is twice xp."""

    def __init__(self, hierarchy: Hierarchy, modes: Sequence[str]) -> None:
        self.hierarchy, self.modes = hierarchy, modes

    def size(self, word: Word) -> Expr:
        """The named moment over the average of its word."""
        return 1 / symbol_word(word, self.modes, self.hierarchy.axes, symmetric=True)[0]

    def latex(self, word: Word) -> str:
        """⟨…⟩."""
        return rf"\langle {symbol_word(word, self.modes, self.hierarchy.axes, symmetric=True)[1]}\rangle"

    def symbol(self, word: Word) -> Symbol:
        """The sympy symbol, which prints as `latex`."""
        return Symbol(self.latex(word), **{"real" if word == self.hierarchy.adjoint(word) else "complex": True})

    def in_json(self, words: Iterable[Word], taken: Iterable[Expr]) -> dict[Word, Symbol]:
        """Plain symbols such as `mean_adag_a_a` for ⟨a†a²⟩, none of which is called as a parameter is."""
        names, used = {}, set(map(identifier, taken))
        for word in words:
            name = "_".join(["mean", *self._factors(word)])
            while name in used:
                name += "_m"
            used.add(name)
            names[word] = Symbol(name)
        return names

    def _factors(self, word: Word) -> Iterable[str]:
        for k, mark in enumerate(["dag", ""]):
            for mode, powers in sorted(word, key=lambda factor: self.modes.index(factor[0])):
                axes = self.hierarchy.axes.get(mode)
                yield from [identifier(axes.variables[k]) if axes else identifier(mode).rstrip("_") + mark] * powers[k]

    def described(self, word: Word, name: Symbol) -> dict[str, Any]:
        """The entry of a moment in JSON."""
        entry = {"name": name, "latex": self.latex(word), "powers": {identifier(mode): n for mode, n in word}}
        return entry | {"size": self.size(word)} if self.hierarchy.axes else entry

    def _named(self, combination: Combination) -> Iterable[tuple[tuple[Word, ...], Expr]]:
        for factors, c in combination.items():
            yield factors, c / Mul(*map(self.size, factors)) if self.hierarchy.axes else c

    def expression(self, combination: Combination, symbols: Mapping[Word, Symbol], times: Expr = S.One) -> Expr:
        """`times` a combination, in the given symbols."""
        return Add(*(Mul(times * c, *(symbols[word] for word in factors)) for factors, c in self._named(combination)))

    def sum(self, combination: Combination, times: Expr = S.One) -> Sum:
        """The same for the page: the linear terms first, and the constant last."""
        order, named = self.hierarchy.order, dict(self._named(combination))

        def spelled(factors: tuple[Word, ...]) -> str:
            daggers_first = sorted(factors, key=lambda word: (degree(word), -sum(n[0] for _, n in word), order(word)))
            powers = ((self.latex(word), len(list(same))) for word, same in groupby(daggers_first))
            return "".join(name if n == 1 else f"{name}^{{{n}}}" for name, n in powers)

        terms = sorted(named, key=lambda f: (not f, sum(map(degree, f)), len(f), [order(word) for word in f]))
        return gathered((times * named[factors], spelled(factors)) for factors in terms)
