"""The modes of an equation, and which of them a quadrature or a number operator belongs to."""

from collections.abc import Callable
from dataclasses import replace

from sympy import Expr, I, S, latex, sqrt

from thirdquant_sym.algebra.liouvillian import annihilation, creation
from thirdquant_sym.algebra.names import symbol_name
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.latex.document.source import unreadable
from thirdquant_sym.latex.meaning.names.context import Context
from thirdquant_sym.latex.meaning.names.roles import Role
from thirdquant_sym.latex.meaning.names.survey import Use, family_of, is_momentum_along
from thirdquant_sym.latex.meaning.needs import Need, missing, quoted
from thirdquant_sym.latex.syntax.spelling import Name
from thirdquant_sym.latex.syntax.tree import Node


class Modes:
    """Names the modes that an evaluation meets."""

    def __init__(self, context: Context, assume: Callable[[str], None]) -> None:
        self.context, self.roles, self.assume = context, context.roles, assume
        self.names: dict[Name, str] = {}
        self._fresh: dict[tuple[bool, str], Name] = {}

    def sympy_name(self, name: Name) -> str:
        """The name of a mode in the results: its first spelling, without a hat."""
        if name not in self.names:
            delta = r"\delta " * self.roles.is_fluctuation(name)
            self.names[name] = self.context.modes.get(name) or (
                delta + name.latex if delta else symbol_name(name.latex)
            )
            if delta:
                self.assume(f"${delta}{name.latex}$ is one operator.")
        return self.names[name]

    def lowering(self, name: Name, node: Node) -> Polynomial:
        """The annihilation operator."""
        if self.context.modes and name not in self.context.modes:
            listed = ", ".join(mode.latex for mode in self.context.modes)
            raise unreadable(node.first, f"{name.latex} is not among the modes.", f"The modes are: {listed}.")
        count = self.context.count("N") if name.sub.isdigit() and not self.context.modes else None
        if count is not None and name.sub == str(count + 1):
            need = Need("--define", f"{name.stem}_{{N+1}}={name.stem}_1")
            fix = "Close the ring with OPTION, or write =0 for an open chain, or list it with --modes."
            raise missing(node.first, f"{name.latex} lies beyond the last of the N modes.", fix, need)
        return annihilation(self.sympy_name(name))

    def number(self, name: Name, node: Node) -> Polynomial:
        """n̂ = a†a."""
        mode = self._owner(name, node)
        self.assume(rf"${name.shown}$ is the number operator of the mode ${mode.latex}$.")
        return creation(self.sympy_name(mode)) * self.lowering(mode, node)

    def quadrature(self, name: Name, node: Node, scale: Expr) -> Polynomial:
        """x = √(s/2)(a + a†) and p = −i√(s/2)(a − a†), where [x, p] = is."""
        mode = self._owner(name, node)
        a, is_momentum = self.lowering(mode, node), self.context.relations.is_momentum(name)
        raised = (
            rf"{{{mode.latex}}}^{{\dagger}}" if "^" in mode.latex or "'" in mode.latex else rf"{mode.latex}^{{\dagger}}"
        )
        form = f"-i({mode.latex} - {raised})" if is_momentum else f"({mode.latex} + {raised})"
        size = r"/\sqrt{2}" if scale == 1 else rf"\sqrt{{{latex(scale / 2)}}}"
        self.assume(f"${name.latex}$ is the quadrature ${form}{size}$.")
        raising = creation(self.sympy_name(mode))
        return ((a - raising) * -I if is_momentum else a + raising) * (sqrt(scale) / sqrt(S(2)))

    def _owner(self, name: Name, node: Node) -> Name:
        """The mode of x, p or n̂: the one that its subscript names, the only one, or one of its own."""
        is_number = name.stem in ("n", "N") and self.roles.of(name, node) is not Role.QUADRATURE
        if is_momentum_along(name) or self._subscript_tells_pair_apart(name):
            name = Name(name.stem, latex=name.stem, hatted=name.hatted)
        listed, ladder = list(self.context.modes), self.roles.ladder
        typed = listed or ladder
        named = [mode for mode in typed if name.sub and name.sub == mode.stem + mode.sub]
        stems = {
            m.stem: m for m in typed if name.sub and (m.sub == name.sub or (not listed and self._numbered(m, name)))
        }
        if len(named) == 1 or len(stems) == 1:
            return named[0] if named else replace(name, sup="").with_stem(next(iter(stems)))
        numbered = {mode.stem for mode in typed if mode.sub.isdigit()}
        if name.sub.isdigit() and not listed and len(numbered) == 1 and all(mode.sub.isdigit() for mode in typed):
            return name.with_stem(numbered.pop())
        pairs = self._pairs()
        mixed = any(self._beside_ladder(use) for uses in pairs.values() for use in uses)
        if is_number:
            mixed = any(map(self._beside_ladder, self.roles.uses(name, node))) and [m.stem for m in typed] != ["a"]
            if len(typed) == 1 and not name.sub and (listed or not mixed):
                return typed[0]
            if not typed and name.stem == "n":
                return name.with_stem("a")
        elif len(typed) == len(pairs) == 1 and not name.sub and (listed or not mixed):
            return typed[0]
        elif spare := self._spare(name, mixed, pairs):
            return spare
        example = r"a^\dagger a" if is_number else r"(b+b^\dagger)/\sqrt{2}"
        need = Need("--define", f"{name.shown}=…", f"{name.shown}={example}")
        fix = f"Say so, as in --define {quoted(need.stand_in)}, or list the modes with --modes."
        raise missing(node.first, f"it is unclear which mode {name.shown} belongs to.", fix, need, name)

    def _subscript_tells_pair_apart(self, name: Name) -> bool:
        """Whether a name is the X₁ or X₂ of a stated [X₁, X₂] = i/2, whose subscript names no mode."""
        pair = self.context.relations.pair_of(name)
        return pair is not None and pair.position.stem == pair.momentum.stem

    def _is_capital(self, name: Name) -> bool:
        """Whether a quadrature's pair is written in capitals, which tells it from a pair in small letters."""
        pair = self.context.relations.pair_of(name)
        return (pair.position if pair else name).letter.lstrip("\\")[0].isupper()

    def _numbered(self, mode: Name, name: Name) -> bool:
        families = (uses for family, uses in self.roles.survey.families.items() if family[:2] == (mode.stem, "#"))
        return name.sub.isdigit() and any(
            use.name == mode and not mode.sub.isdigit() for uses in families for use in uses
        )

    def _pairs(self) -> dict[tuple[bool, str], list[Use]]:
        """The uses of quadratures, by whether they are capitals and by their subscript."""
        pairs: dict[tuple[bool, str], list[Use]] = {}
        for family, uses in self.roles.survey.families.items():
            first = uses[0]
            if self.context.relations.partners(first.name) and self.roles.of(first.name, first.node) is Role.QUADRATURE:
                free = [use for use in uses if not any(d.shows_operators for d in use.definitions)]
                sub = "" if self._subscript_tells_pair_apart(first.name) else family[1]
                pairs.setdefault((self._is_capital(first.name), sub), []).extend(free)
        return {key: uses for key, uses in pairs.items() if uses}

    def _beside_ladder(self, use: Use) -> bool:
        nodes = [n for factor in use.position.before + use.position.after for n in factor.walk()]
        found = [self.roles.survey.uses.get(n) for n in nodes]
        return use.position.slot == "commutator" and any(other and other.name in self.roles.ladder for other in found)

    def _only_damped(self) -> list[Name]:
        """The modes that are in no Hamiltonian, as the b of D[b] is where the Hamiltonian has q and p."""
        return [m for m in self.roles.ladder if not any(use.position.hamiltonian for use in self.roles.uses(m))]

    def _spare(self, name: Name, mixed: bool, pairs: dict[tuple[bool, str], list[Use]]) -> Name | None:
        """A mode for a pair of quadratures that no ladder operator of the equation belongs to."""
        key = (self._is_capital(name), name.sub)
        uses = pairs.get((key[0], family_of(name)[1]), pairs.get((key[0], "#"), ()))
        letters = {(use.name.letter, self.context.relations.is_momentum(use.name)) for use in uses}
        if sum(not is_momentum for _, is_momentum in letters) > 1:
            return None
        if key in self._fresh:
            return self._fresh[key]
        ladder = self.roles.ladder
        if self.context.modes:
            options = [mode for mode in self.context.modes if mode not in ladder and mode not in self._fresh.values()]
            options = options if ladder or len(pairs) > 1 or name.sub else []
        elif mixed and len(pairs) == 1 and not name.sub and (options := self._only_damped()):
            options = options if len(options) == 1 else []
        elif not ladder or (mixed and len(letters) > 1):
            taken = {family[0] for family in self.roles.survey.families}
            taken |= {mode.stem for (capital, _), mode in self._fresh.items() if capital != key[0]}
            bare = Name(name.letter, name.sub, latex=name.letter + name.latex[len(name.stem) :])
            options = [bare.with_stem(letter) for letter in "abcdfgh" if letter not in taken]
        else:
            options = []
        return self._fresh.setdefault(key, options[0]) if options else None
