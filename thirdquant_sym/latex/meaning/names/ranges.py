"""The range of a summation index whose Σ does not give it: the one that the rest of the document implies."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from thirdquant_sym.algebra.names import natural_order
from thirdquant_sym.errors import UnreadableInput
from thirdquant_sym.latex.document.source import Token
from thirdquant_sym.latex.document.statements import Statement
from thirdquant_sym.latex.document.tokens import ROW, is_latin, joined, split
from thirdquant_sym.latex.meaning.indices.choices import Choices, Limits, counted
from thirdquant_sym.latex.meaning.indices.sums import Header, Label, header_of, label_of, mentions
from thirdquant_sym.latex.meaning.names.context import Context
from thirdquant_sym.latex.meaning.names.definitions import INDEX_LETTERS, Definition
from thirdquant_sym.latex.meaning.names.nearness import Nearness
from thirdquant_sym.latex.meaning.names.relations import PARTNERS
from thirdquant_sym.latex.meaning.names.roles import Role
from thirdquant_sym.latex.meaning.needs import Need, missing
from thirdquant_sym.latex.syntax.spelling import Index, Name
from thirdquant_sym.latex.syntax.tree import Node

SITE_ROLES = (Role.MODE, Role.NUMBER, Role.QUADRATURE)
"""The operators whose subscript is the number of a mode."""


def matrix_rows(definition: Definition) -> list[list[Sequence[Token]]]:
    """The cells of a matrix of coefficients."""
    rows = split(definition.matrix.tokens if definition.matrix else (), ROW)
    return [split(row, "&") for row in rows if row]


class ImpliedRange:
    """The evidence for the range of one index.

    Attributes:
        names: those of the summand that carry the index.
        kin: the letters that the Σ lists with it or compares it with, which run over the same things.
    """

    def __init__(self, header: Header, letter: str, summand: Sequence[Node], context: Context, limits: Limits) -> None:
        self.header, self.letter, self.context, self.limits = header, letter, context, limits
        nodes = [node for factor in summand for node in mentions(factor, letter)]
        self.names = [context.speller(node)[0] for node in nodes]
        self.sites = [node for node in nodes if self._is_site_operator(node)]
        compared = {other for c in header.conditions if letter in c.letters for other in c.letters}
        compared |= {token.text for token in header.starts.get(letter, ())} | set(header.neighbours)
        self.is_compared = bool(compared & {*header.letters, *INDEX_LETTERS} - {letter})
        self.kin = compared | set(header.letters)

    def labels(self, outer: Mapping[str, Sequence[Label]]) -> Sequence[Label] | None:
        """The range, given those that were implied for the sums around this one."""
        return next(filter(None, self._by_authority(outer)), None)

    def _by_authority(self, outer: Mapping[str, Sequence[Label]]) -> Iterator[Sequence[Label] | None]:
        """A matrix of coefficients; j = 1, 2; the listed modes; the defined L_j; other sums; the defined γ_j."""
        context = self.context
        yield self._of_matrix()
        yield self._stated({self.letter}, Nearness.SENTENCE if self.is_compared else Nearness.CHAPTER)
        names = [name for name in self.names if name.sub == self.letter]
        owned = any(name.stem in ("n", *PARTNERS) for name in names)
        stems = {name.stem for name in names}
        yield _sorted({mode.sub for mode in context.modes if mode.sub and (owned or mode.stem in stems)})
        defined = [
            d
            for name in names
            for d in context.definitions.of_letter(name.letter)
            if (d.name.stem, d.name.sup) == (name.stem, name.sup) and d.name.sub and d.name.sub not in INDEX_LETTERS
        ]
        operators = {d.name.sub for d in defined if context.roles.defines_operator(d)}
        if not self.sites or not any(stem in ("a", "b") for stem in stems):
            yield _sorted({sub for sub in operators if sub.isdigit()} or operators)
        if not self.header.upper or self.is_compared:
            modes = {mode.sub for mode in context.roles.ladder if (owned or mode.stem in stems) and mode.sub.isdigit()}
            yield self._stated(self.kin, Nearness.SENTENCE)
            yield self._of_other_sums(modes)
            yield self._stated(self.kin)
            yield next((outer[letter] for letter in self.kin if letter in outer), None)
            alphabet = {other for other in INDEX_LETTERS if is_latin(other) == is_latin(self.letter)}
            yield self._stated(alphabet, Nearness.SECTION)
            yield _sorted(modes) if len(modes) > 1 else None
        numbered = {d.name.sub for d in defined if d.name.sub.isdigit() and context.applies(d)}
        yield _sorted(numbered) if len(numbered) > 1 else None
        single = [d for name in names for d in context.definitions.exact(Name(name.stem)) if name.stem == "L"]
        if not self.header.upper and not defined and any(map(context.roles.defines_operator, single)):
            yield [()]

    def check_ends(self, labels: Sequence[Label]) -> None:
        """Refuse the a_{j+1} that a range which was not typed carries past the last site: is it a chain or a ring?"""
        if self.header.conditions or not "".join(labels[0]).isdigit():
            return
        context, count = self.context, self.context.count("N")
        sites = {mode.sub for mode in (*context.modes, *context.roles.ladder)}
        sites |= {"".join(label) for label in (*labels, *(self._of_other_sums(set()) or ()))}
        for end, other_end in (labels[-1], labels[0]), (labels[0], labels[-1]):
            speller = replace(context.speller, indices={self.letter: Index(end)})
            for node in self.sites:
                name = speller(node)[0]
                is_counted = count is not None and name.sub.isdigit() and 0 < int(name.sub) <= count
                if (
                    name.sub.isdigit()
                    and name.sub not in sites
                    and not is_counted
                    and not context.definitions.exact(name)
                ):
                    bare = name.shown.rpartition("_")[0]
                    need = Need("--define", f"{name.shown}={bare}_{{{''.join(other_end)}}}")
                    fix = "Close the ring with OPTION, or write =0 for an open chain, or list it with --modes."
                    raise missing(node.first, f"{name.latex} lies beyond the range of {self.letter}.", fix, need)

    def _is_site_operator(self, node: Node) -> bool:
        return self.context.roles.of(self.context.speller(node)[0], node) in SITE_ROLES

    def _of_matrix(self) -> list[Label] | None:
        start = self.limits.number(self.header.starts.get(self.letter, ()), {})
        first = 0 if start == 0 else 1
        for name in self.names:
            if (matrix := self.context.definitions.matrix(name)) and self.context.applies(matrix):
                rows = matrix_rows(matrix)
                return counted(first, first + max(len(rows), *map(len, rows)) - 1, self.header.node.first)
        return None

    def _stated(self, letters: set[str], within: Nearness = Nearness.CHAPTER) -> list[Label] | None:
        """The range on which the nearest statements such as j = 1, 2 agree."""
        definitions = self.context.definitions
        ranges: dict[Statement, list[Label]] = {}
        for statement in definitions.lists:
            is_about = not letters.isdisjoint(joined(statement.sides[0]).split(","))
            if is_about and definitions.reach.nearness(statement) <= within:
                labels = self.limits.listed(statement.sides[1], {})
                if labels and len(labels) > 1 and self._may_be_range(statement, labels):
                    ranges[statement] = labels
        nearest = definitions.reach.nearest(list(ranges))
        if not nearest or any(ranges[statement] != ranges[nearest[0]] for statement in nearest):
            return None
        self.context.cited[nearest[0]] = joined(nearest[0].sides[0][:1])
        return ranges[nearest[0]]

    def _may_be_range(self, statement: Statement, labels: Sequence[Label]) -> bool:
        """Whether a list gives the range of this index, and not the values at which something is plotted."""
        reach = self.context.definitions.reach
        if reach.nearness(statement) <= Nearness.SENTENCE:
            return True
        has_dots = any(token.text == r"\dots" for token in statement.sides[1])
        if not (reach.is_near(statement) or has_dots) or reach.is_about_a_plot(statement):
            return False
        numbers = [Index(label).number for label in labels]
        if numbers[0] is None:
            return self.letter in joined(statement.sides[0]).split(",") and all(label[0].isalpha() for label in labels)
        return numbers[0] <= 1 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))

    def _of_other_sums(self, modes: set[str]) -> list[Label] | None:
        """All that the other sums over the same things reach. `modes` are the numbers that are typed on modes."""
        stems = {name.stem for name in self.names}
        by_stem, by_letter, by_site = [], [], []
        for header, summand in self._other_sums():
            for letter, labels in self._typed_ranges(header, summand).items():
                nodes = [node for factor in summand for node in mentions(factor, letter)]
                sites = [node for node in nodes if self._is_site_operator(node)]
                if sites and self.sites:
                    labels = self._reached(labels, letter, sites)
                    by_site.append(labels)
                if not stems.isdisjoint(self.context.speller(node)[0].stem for node in nodes):
                    by_stem.append(labels)
                if letter in self.kin:
                    by_letter.append(self._with_last(labels, header) if self.is_compared else labels)
        ranges = by_stem + by_letter if self.is_compared else by_stem or by_letter
        ranges = ranges or by_site
        numbers = [Index(label).number for labels in ranges for label in labels]
        if not ranges or None in numbers:
            widest = max(ranges, key=len, default=[])
            return widest if all(set(labels) <= set(widest) for labels in ranges) else None
        whole = {number or 0 for number in numbers}
        if self.is_compared:
            whole |= {int(mode) for mode in modes if int(mode) > min(whole)}
        return [tuple(str(number)) for number in sorted(whole)]

    def _other_sums(self) -> Iterator[tuple[Header, Sequence[Node]]]:
        trees = [*self.context.trees, *(tree for d in self.context.roles.survey.entered for tree in d.trees)]
        for product in (node for tree in dict.fromkeys(trees) for node in tree.walk() if node.kind == "product"):
            for k, factor in enumerate(product.children):
                if factor.text == r"\sum" and (header := header_of(factor)) and header is not self.header:
                    yield header, product.children[k + 1 :]

    def _typed_ranges(self, header: Header, summand: Sequence[Node]) -> dict[str, list[Label]]:
        """The values of each index of a Σ that gives them all by itself."""
        with suppress(UnreadableInput):
            sum_ = Choices(replace(header, parities={}), summand, {}, self.limits, lambda _: None)
            choices = sum_.all()
            return {k: list(dict.fromkeys(choice[k].label for choice in choices)) for k in sum_.letters if choices}
        return {}

    def _reached(self, labels: list[Label], letter: str, sites: Sequence[Node]) -> list[Label]:
        """The labels, and those of the further sites that a_{j+1} reaches from them."""
        reached, count = dict.fromkeys(labels), self.context.count("N")
        for label in (labels[0], labels[-1]):
            speller = replace(self.context.speller, indices={letter: Index(label)})
            for name in (speller(node)[0] for node in sites):
                is_site = name.sub.isdigit() and not self.context.definitions.exact(name)
                if is_site and (count is None or int(name.sub) <= count):
                    reached[tuple(name.sub)] = None
        return list(reached)

    def _with_last(self, labels: list[Label], header: Header) -> list[Label]:
        """The range of l beside a k that leaves it room: l > k goes on to N if k ends at N − 1; l < k likewise."""
        first, last = Index(labels[0]).number, Index(labels[-1]).number
        if first is None or last is None or not header.upper:
            return labels
        if first > 0 and joined(header.upper).endswith("-1"):
            last += 1
        is_order = any(condition.relation != r"\neq" for condition in self.header.conditions)
        return counted(1 if first == 2 and is_order else first, last, header.node.first)


def _sorted(subs: set[str]) -> list[Label]:
    return [label_of(sub) for sub in sorted(subs, key=natural_order)]
