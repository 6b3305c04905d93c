r"""An observable of a model whose sums stay sums, such as `a_j^\dagger a_k` or `\sum_j \hat n_j`."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from sympy import Symbol

from thirdquant_sym.algebra.liouvillian import annihilation, creation
from thirdquant_sym.algebra.names import symbol_name
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.latex.document.source import unreadable
from thirdquant_sym.latex.meaning.arithmetic.parameters import name_of_symbol
from thirdquant_sym.latex.meaning.arithmetic.values import Value, operator
from thirdquant_sym.latex.meaning.evaluation.symbolic import SumsMet, SymbolicInterpreter
from thirdquant_sym.latex.meaning.formulas.expressions import parsed
from thirdquant_sym.latex.meaning.indices.sums import index_letters, mentions
from thirdquant_sym.latex.meaning.names.context import Context
from thirdquant_sym.latex.meaning.names.definitions import INDEX_LETTERS
from thirdquant_sym.latex.meaning.names.vocabulary import Vocabulary
from thirdquant_sym.latex.syntax.spelling import Name
from thirdquant_sym.latex.syntax.tree import Node
from thirdquant_sym.sums.canonical import canonical
from thirdquant_sym.sums.indexing import Indexing, Span
from thirdquant_sym.sums.lattice import Lattice
from thirdquant_sym.sums.places import SLOT, Entry, NeedsNumber, filled


@dataclass(frozen=True)
class OnSites:
    """An operator in formal modes. `free` has the letter of each index that no Σ binds."""

    operator: Polynomial
    free: tuple[tuple[str, str], ...] = ()
    assumptions: tuple[str, ...] = ()


class _Interpreter(SymbolicInterpreter):
    """Knows the model's modes, whatever the formula shows of their roles."""

    def __init__(self, context: Context, met: SumsMet, species: Collection[str], modes: Collection[str]) -> None:
        super().__init__(context, met)
        self._species, self._modes = species, modes

    def meaning(self, name: Name, node: Node, conjugated: bool) -> Value:
        self._has_commas = "," in self.as_typed(node).latex
        is_parameter = not name.hatted and any(known.stem == name.stem for known in self.parameters.known)
        is_number = name.stem == "n" and len(self._species) == 1 and not is_parameter
        mode = name.with_stem(next(iter(self._species)).partition("_")[0]) if is_number else name
        template, _ = self._numbered(mode.latex, lambda own: own in self._species)
        if template not in self._species and symbol_name(mode.latex) not in self._modes:
            return super().meaning(name, node, conjugated)
        site = self.site(mode, mode.latex) or symbol_name(mode.latex)
        return operator(creation(site) * annihilation(site) if is_number else annihilation(site))


def read_on_sites(text: str, vocabulary: Vocabulary, lattice: Lattice, entries: Collection[Entry]) -> OnSites:
    """A polynomial in the modes, with the model's macros and definitions.

    Args:
        vocabulary: its `modes` are those without an index.
        entries: the model's indexed parameters.
    """
    context, tree = parsed(text, replace(vocabulary, modes=()), "<expression>", words=False)
    if (whole := tree.lone()) and whole.is_a("bracket", r"\langle") and len(whole.children) == 1 and not whole.scripts:
        tree = whole.children[0]
    if any(node.is_a("bracket", r"\langle") or _is_time(node) for node in tree.walk()):
        raise NeedsNumber("it is a correlation, or a formula in averages")
    met = SumsMet(mirrored={entry.family.template for entry in entries if entry.family.mirrored})
    for family in {entry.family for entry in entries}:
        name = name_of_symbol(filled(family.template, "jklm"[: family.template.count(SLOT)]))
        assert name is not None
        met.families[family.template.replace(",", "")] = family.template, name
        context.parameters.known[name] = Symbol(name.latex, **{family.domain: True})
    context.survey([Node("bracket", "[", tree.first, tree.last, (tree, tree))])  # operators are expected here
    bound = {letter for node in tree.walk() for letter in index_letters(node)}
    stems = {*"nxpq", *(letter for species in lattice.limit_of for letter in species.partition("_")[0])}
    letters = [x for x in INDEX_LETTERS if x not in bound and any(node.text in stems for node in mentions(tree, x))]

    def evaluated() -> tuple[Value, _Interpreter, dict[str, str]]:
        own = _Interpreter(context, met, lattice.limit_of, vocabulary.modes)
        with own.indexing.inside([Span(letter) for letter in letters]) as indices, own.in_letters():
            free = dict(zip(indices, letters, strict=True))
            with own.scope({letter: own.stand_ins.index(index, letter) for index, letter in free.items()}, {}):
                return own.value(tree), own, free

    indexing = Indexing.on(lattice, entries)
    met.indexing = Indexing(None, indexing.limit_of)
    met.indexing = indexing.extended(evaluated()[1].indexing.evidence)
    value, interpreter, free = evaluated()
    new = [name for name in context.parameters.seen if name not in context.parameters.known]
    if new or value.holds_state:
        cause = f"{new[0].latex} is neither a mode nor a parameter of the model." if new else "ρ stands in it."
        raise unreadable(tree.first, cause, r"Give an operator in the model's modes, such as a_j^\dagger a_j.")
    return OnSites(canonical(value.polynomial, lattice), tuple(free.items()), tuple(interpreter.assumptions))


def _is_time(node: Node) -> bool:
    inner = node.lone() if node.is_a("bracket", "(") else None
    return inner is not None and inner.text in ("t", r"\tau", "0")
