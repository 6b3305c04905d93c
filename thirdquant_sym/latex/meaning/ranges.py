"""The range of a summation index: the one typed on the Σ, or the one that the rest of the document implies."""

from collections.abc import Callable, Iterator, Sequence

from thirdquant_sym.algebra.names import natural_order
from thirdquant_sym.latex.document.source import Token
from thirdquant_sym.latex.document.tokens import ROW, joined, split
from thirdquant_sym.latex.meaning.context import Context
from thirdquant_sym.latex.meaning.definitions import INDEX_LETTERS, Definition
from thirdquant_sym.latex.meaning.roles import PARTNERS
from thirdquant_sym.latex.meaning.sums import Header, Label, counted, header_of, label_of, listed, mentions, no_range
from thirdquant_sym.latex.syntax.spelling import Name
from thirdquant_sym.latex.syntax.tree import Node

Integer = Callable[[Sequence[Token]], int | None]


def matrix_rows(definition: Definition) -> list[list[Sequence[Token]]]:
    """The cells of a matrix of coefficients."""
    rows = split(definition.matrix.tokens if definition.matrix else (), ROW)
    return [split(row, "&") for row in rows if row]


def index_range(
    header: Header, letter: str, summand: Sequence[Node], context: Context, integer: Integer
) -> tuple[list[Label], bool]:
    """The values of one index, and whether they were typed on the Σ."""
    labels = _typed(header, integer)
    if labels is not None:
        return labels, True
    names = [context.speller(node)[0] for factor in summand for node in mentions(factor, letter)]
    first = integer(header.lower) if header.lower and header.upper else 1
    for name in names:
        if (matrix := context.definitions.matrix(name)) and context.applies(matrix) and first is not None:
            rows = matrix_rows(matrix)
            return counted(first, first + max(len(rows), *map(len, rows)) - 1, header.node.first), False
    for labels in _implied(header, letter, names, context, integer):
        if labels and (not header.lower or not header.upper or labels[0] == tuple(str(first))):
            return labels, False
    raise no_range(header, letter)


def _typed(header: Header, integer: Integer) -> list[Label] | None:
    if not header.upper:
        return listed(header.lower, integer) if len(header.lower) > 1 or joined(header.lower) == r"\pm" else None
    first, last = integer(header.lower) if header.lower else 1, integer(header.upper)
    return None if first is None or last is None else counted(first, last, header.node.first)


def _implied(
    header: Header, letter: str, names: Sequence[Name], context: Context, integer: Integer
) -> Iterator[list[Label] | None]:
    """Ranges by falling authority: j = 1, 2; the listed modes; the defined L_j; another sum; the defined γ_j."""
    stated = _stated(letter, context, integer)
    yield stated[0] if stated and all(labels == stated[0] for labels in stated) else None
    names = [name for name in names if name.sub == letter]
    owned = any(name.stem in ("n", *PARTNERS) for name in names)
    yield _sorted({m.sub for m in context.modes if m.sub and (owned or any(m.stem == name.stem for name in names))})
    defined = [
        d
        for name in names
        for d in context.definitions.of_letter(name.letter)
        if (d.name.stem, d.name.sup) == (name.stem, name.sup) and d.name.sub and d.name.sub not in INDEX_LETTERS
    ]
    operators = {d.name.sub for d in defined if context.roles.defines_operator(d)}
    yield _sorted({sub for sub in operators if sub.isdigit()} or operators)
    if not header.upper:
        trees = [
            *context.trees,
            *(t for use in context.roles.survey.uses.values() for d in use.definitions for t in d.trees),
        ]
        others = [other for tree in dict.fromkeys(trees) for node in tree.walk() if (other := header_of(node))]
        typed = [labels for other in others if (labels := _typed(other, integer))]
        widest = max(typed, key=len, default=[])
        yield widest if all(set(labels) <= set(widest) for labels in typed) else None
        stated_elsewhere = [labels for other in INDEX_LETTERS for labels in _stated(other, context, integer)]
        yield (
            stated_elsewhere[0]
            if stated_elsewhere and not typed and stated_elsewhere.count(stated_elsewhere[0]) == len(stated_elsewhere)
            else None
        )
        stems = {name.stem for name in names}
        modes = {mode.sub for mode in context.roles.ladder if (owned or mode.stem in stems) and mode.sub.isdigit()}
        yield _sorted(modes) if len(modes) > 1 else None
    yield (
        _sorted({d.name.sub for d in defined if d.name.sub.isdigit() and context.applies(d)})
        if len(defined) > 1
        else None
    )
    single = [d for name in names for d in context.definitions.exact(Name(name.stem)) if name.stem == "L"]
    yield [()] if not header.upper and not defined and any(map(context.roles.defines_operator, single)) else None


def _sorted(subs: set[str]) -> list[Label]:
    return [label_of(sub) for sub in sorted(subs, key=natural_order)]


def _stated(letter: str, context: Context, integer: Integer) -> list[list[Label]]:
    """The ranges that statements such as j = 1, 2 give. One from `--define` overrides the document's."""
    statements = [
        s for s in context.definitions.statements if s.relations in (("=",), (r"\in",)) and len(s.sides[0]) < 6
    ]
    statements = [s for s in statements if letter in joined(s.sides[0]).split(",")]
    statements = [s for s in statements if s in context.definitions.given] or statements
    return [labels for s in statements if (labels := listed(s.sides[1], integer)) and len(labels) > 1]
