"""Superoperator forms. Each superoperator is read as what it does to Q, where the order of factors is minded."""

from collections.abc import Sequence
from functools import cache

from sympy import Add, Expr

from thirdquant_sym.algebra.symbols import SUPEROPERATOR_NAME
from thirdquant_sym.algebra.weyl import Polynomial, Substitution
from thirdquant_sym.latex.document.source import unreadable
from thirdquant_sym.latex.meaning.arithmetic.evaluator import is_conjugate
from thirdquant_sym.latex.meaning.arithmetic.values import Value, scalar
from thirdquant_sym.latex.syntax.spelling import Name, Operation
from thirdquant_sym.latex.syntax.tree import Node
from thirdquant_sym.manuscript.calculus import partial
from thirdquant_sym.manuscript.evaluator import ClaimEvaluator
from thirdquant_sym.manuscript.find_claims import Printed
from thirdquant_sym.manuscript.letters import mode_indices, mode_keys, mode_names
from thirdquant_sym.manuscript.lookup import Setting
from thirdquant_sym.manuscript.variables import Pair
from thirdquant_sym.phase_space.basis import Basis
from thirdquant_sym.phase_space.differential import component
from thirdquant_sym.phase_space.rules import built_in


@cache
def hidden_pair(mode: str) -> Pair:
    """Variables that no author can have typed."""
    return Pair(Name(f"·{mode}", latex=f"·{mode}"))


def as_liouvillian(operator: Polynomial, basis: Basis) -> Polynomial:
    """The left and right multiplications that act as an operator on the distribution of a basis."""
    return Substitution(basis.definitions)(Substitution(basis.from_distribution)(operator))


class SuperoperatorEvaluator(ClaimEvaluator):
    """Reads the superoperators of some bases.

    Attributes:
        used: the bases whose superoperators were met.
    """

    def __init__(self, setting: Setting, claim: Printed, bases: Sequence[Basis]) -> None:
        super().__init__(setting, claim, {})
        self.bases, self.used = bases, list[Basis]()
        modes = setting.model.modes
        names, keys = mode_names(modes), mode_keys(modes)
        numbers = {"".join(label): mode for label, mode in zip(mode_indices(modes), modes, strict=True)}
        self._modes = numbers | {names[m].stem + names[m].sub: m for m in modes} | {keys[m]: m for m in modes}

    def sum(self, node: Node) -> Value:
        """An h.c. of superoperators may mean their adjoint, or the conjugate of the state that they give."""
        for term in filter(is_conjugate, node.children):
            raise unreadable(term.first, "the conjugate of a superoperator has two meanings.", "Write the terms out.")
        return super().sum(node)

    def named(self, name: Name, node: Node, actions: Sequence[Operation]) -> Value:
        """A superoperator takes its dagger for a part of its name."""
        daggered = bool(actions) and actions[0] == r"\dagger"
        for basis in self.bases if not self.is_parameter(name) else ():
            for k, spelled in enumerate(basis.algebra.names):
                if (mode := self._mode(spelled, name, daggered)) is not None and "*" not in actions:
                    self.used.append(basis)
                    return self.operate(scalar(_on_husimi(basis, k, mode)), actions[daggered:], node)
        return super().named(name, node, actions)

    def _mode(self, spelled: str, name: Name, daggered: bool) -> str | None:
        """The mode of c'_{0,a} or a_{1,cl}, if that is the superoperator which a table spells thus."""
        parts = SUPEROPERATOR_NAME.fullmatch(spelled)
        if not parts or name.letter != parts["letter"] or name.sup + "†" * daggered != parts["mark"]:
            return None
        label, (head, _, tail) = parts["label"] or "", name.sub.partition(",")
        if head == label:
            return self._modes.get(tail)
        return self._modes.get(head) if tail == label and not label.isdigit() else None


def _on_husimi(basis: Basis, index: int, mode: str) -> Expr:
    image, (u, v) = built_in("Q").to_distribution(basis.definitions[index]), hidden_pair(mode).symbols
    return Add(*(component(image, k) * z for k, z in enumerate((partial(u), partial(v), u, v))))
