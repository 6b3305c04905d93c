r"""An evaluator of `\sum`, which writes out every term."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from sympy import Expr, S

from thirdquant_sym.errors import UnreadableInput
from thirdquant_sym.latex.document.source import Token, too_large, unreadable
from thirdquant_sym.latex.document.tokens import joined
from thirdquant_sym.latex.meaning.arithmetic import values
from thirdquant_sym.latex.meaning.arithmetic.evaluator import conjugated_terms
from thirdquant_sym.latex.meaning.arithmetic.values import Value, scalar
from thirdquant_sym.latex.meaning.evaluation.resolver import Resolver
from thirdquant_sym.latex.meaning.indices.choices import Choices, Limits
from thirdquant_sym.latex.meaning.indices.sums import (
    Header,
    Label,
    header_of,
    holds_letter,
    index_letters,
    label_of,
    mentions,
)
from thirdquant_sym.latex.meaning.names.context import Context
from thirdquant_sym.latex.meaning.names.ranges import SITE_ROLES, ImpliedRange
from thirdquant_sym.latex.meaning.names.roles import Role
from thirdquant_sym.latex.meaning.needs import Need, missing
from thirdquant_sym.latex.syntax.spelling import Index, Name, Operation
from thirdquant_sym.latex.syntax.tree import Node
from thirdquant_sym.limits import MAX_READING_WORK, MAX_SUMMANDS

_TERMS_BEFORE_FORECAST = 50
_INDEX_LETTERS = "ijkl"


class Summation(Resolver):
    """Adds sums over indices to a `Resolver`."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.limits = Limits(self._count)
        self._summands = 1
        self._conjugated_terms: set[Node] = set()
        self._counts: dict[Name, int | None] = {}
        self._implied: dict[tuple[Node, str], Sequence[Label] | None] = {}
        self._site_letters: dict[str, bool] = {}
        self._outer_ranges: dict[str, Sequence[Label]] = {}

    def sum(self, node: Node) -> Value:
        """The sum of the terms, noting those that an h.c. follows: a sum over neighbours has each pair once there."""
        self._conjugated_terms.update(factor for term in conjugated_terms(node) for factor in term.children)
        return super().sum(node)

    def term(self, term: Node, earlier: Sequence[Node]) -> Value:
        """A Σ covers the product after it, and later terms in which its index would otherwise be free."""
        own = {letter for node in term.walk() for letter in index_letters(node)} if earlier else set()
        for other in reversed(earlier):
            headers = [header for factor in other.children if (header := header_of(factor))]
            free = [
                k
                for k, header in enumerate(headers)
                if any(self._is_free(letter, term, own) for letter in header.letters)
            ]
            if free and (other.children[0] is not headers[0].node or other.text != "+"):
                raise unreadable(
                    term.first, "it is unclear whether the sum before this term covers it.", "Put brackets after the Σ."
                )
            if free:
                self.assume("A sum also covers the later terms that hold its index.")
                return self.signed(term, self.product([*(headers[k].node for k in free), *term.children]))
        return self.value(term)

    def _is_free(self, letter: str, term: Node, own: set[str]) -> bool:
        return letter not in own and letter not in self.speller.indices and any(mentions(term, letter))

    def summed(self, node: Node, summand: Sequence[Node]) -> Value:
        """The value of a Σ with the factors after it."""
        header = header_of(node)
        if header is None or not summand:
            cause = (
                "the indices of this sum are not read."
                if node.scripts and summand
                else "this sum lacks its index or its terms."
            )
            raise unreadable(node.first, cause, r"Write \sum_{j=1}^{3} or \sum_{j<k} before the terms.")

        def implied(letter: str) -> Sequence[Label] | None:
            if (node, letter) not in self._implied:
                evidence = ImpliedRange(header, letter, summand, self.context, self.limits)
                self._implied[node, letter] = labels = evidence.labels(self._outer_ranges)
                if labels and not header.upper:
                    evidence.check_ends(labels)
            return self._implied[node, letter]

        choices = Choices(header, summand, self.speller.indices, self.limits, implied)
        self._check_indices(header, choices.letters, summand)
        once = choices.all(both_orders=False)
        for letter, labels in choices.used.items():
            self._note_range(letter, labels)
        saved, self._outer_ranges = self._outer_ranges, {**self._outer_ranges, **choices.used}
        try:
            total = self._added(header, once, summand)
            if header.neighbours:
                is_whole = len(both := choices.all()) == len(once)
                is_once = not is_whole and (node in self._conjugated_terms or total.agrees(total.adjoint()))
                self.assume(
                    f"Neighbours are those of an open chain, each pair {'once' if is_once else 'in both orders'}."
                )
                total = total if is_once or is_whole else self._added(header, both, summand)
        finally:
            self._outer_ranges = saved
        return total

    def _check_indices(self, header: Header, letters: Sequence[str], summand: Sequence[Node]) -> None:
        """Refuse Σ_{i,j} g_jk a†_j a_k: the i that nothing holds is a misprint for the k that nothing binds."""
        idle = [letter for letter in letters if not any(holds_letter(factor, letter) for factor in summand)]
        if not idle:
            return
        inner = {letter for factor in summand for part in factor.walk() for letter in index_letters(part)}
        for letter in sorted(set(_INDEX_LETTERS) - {*letters, *inner, *self.speller.indices}):
            if any(label_of(self.speller(name)[0].sub) == (letter,) for f in summand for name in mentions(f, letter)):
                cause = f"this sum runs over {idle[0]}, which its terms do not hold, and no sum binds their {letter}."
                raise self._misprint(header.node, idle[0], letter, cause)

    def _misprint(self, node: Node, typed_letter: str, meant: str, cause: str) -> UnreadableInput:
        """The refusal, which offers the mended definition if the sum stands in one."""
        wrong = next(token for script in node.scripts for token in script.tokens if token.text == typed_letter)
        text, own = wrong.source.text, self.current_definition
        if own is None or own.given or text[wrong.start : wrong.end] != typed_letter:
            return unreadable(node.first, cause, f"If {meant} is meant, write that under the sum.")
        start, end = own.statement.first.start, own.statement.last.end
        mended = " ".join((text[start : wrong.start] + meant + text[wrong.end : end]).split())
        return missing(node.first, cause, f"If {meant} is meant, mend it, or use OPTION.", Need("--define", mended))

    def _note_range(self, letter: str, labels: Sequence[Label]) -> None:
        if list(labels) == [()]:
            self.assume(f"The sum over ${letter}$ has one term, that of the operator defined without an index.")
        elif all(text.isalnum() and text.isascii() for label in labels for text in label):
            shown = ["".join(label) for label in labels]
            shown = shown if len(shown) < 6 else [shown[0], r"\dots", shown[-1]]
            self.assume(f"The index ${letter}$ runs over ${', '.join(shown)}$.")

    def _added(self, header: Header, choices: Sequence[Mapping[str, Index]], summand: Sequence[Node]) -> Value:
        terms, outer, start = [], self._summands, self.work
        if outer * len(choices) > MAX_SUMMANDS:
            raise too_large(header.node.first, "the number of terms of this sum", MAX_SUMMANDS, "Take fewer modes.")
        self._summands *= len(choices)
        try:
            for k, choice in enumerate(choices):
                if k == _TERMS_BEFORE_FORECAST:
                    foreseen = (self.work - start) * (len(choices) - k) // k
                    self.spend(foreseen if foreseen > 2 * MAX_READING_WORK else 0, header.node)
                with self.scope({**self.speller.indices, **choice}, self.bound):
                    terms.append((header.node, replace(self.product(summand), parts=())))
        finally:
            self._summands = outer
        return replace(values.add(terms), parts=()) if terms else scalar(0)

    def _count(self, node: Node) -> int | None:
        """The value of the N of a limit, if it has one."""
        name, actions = self.speller(node)
        if actions or name not in self._counts:
            seen = dict(self.parameters.seen)
            try:
                value = self._argument([node], node)
            except UnreadableInput:
                value = S.NaN
            if not value.is_Integer:
                self.parameters.seen = seen
            if actions:
                return int(value) if value.is_Integer else None
            self._counts[name] = int(value) if value.is_Integer else None
        return self._counts[name]

    def exponent(self, base: Value, action: Sequence[Token], node: Node) -> Expr:
        """In (−1)^i under a sum over i, that letter is the index."""
        if base.is_scalar and base.data == -1 and "i" in self.speller.indices:
            number = self.limits.number(action, self.speller.indices)
            if number is not None:
                return S(number)
        return super().exponent(base, action, node)

    def named(self, name: Name, node: Node, actions: Sequence[Operation]) -> Value:
        """Under a sum, δ_{jk} is Kronecker's, and the k of T_1^k or f^k(t) is a label."""
        indices = self.speller.indices
        if not indices or not node.scripts or name in self.parameters.declared:
            return super().named(name, node, actions)
        if name.stem == r"\delta" and (pair := self._index_pair(name, node)):
            self.assume(r"A $\delta$ with two indices of a sum is Kronecker's.")
            return self.operate(scalar(int(pair[0] == pair[1])), actions, node)
        raised = joined(actions[0]) if actions and not isinstance(actions[0], str) else ""
        if raised in indices and not name.sup and (name.sub or name.argument) and self._labels_sites(raised):
            typed = self.as_typed(node)
            if raised not in label_of(typed.sub) and self.roles.of(name, node) is Role.SCALAR:
                self.assume(f"The upper ${raised}$ on ${name.stem}$ is a label, and no power.")
                label = "(" + "".join(indices[raised].label) + ")"
                name, actions = replace(name, sup=label, latex=f"{name.latex}^{{{label}}}"), actions[1:]
        return super().named(name, node, actions)

    def _index_pair(self, name: Name, node: Node) -> tuple[Label, Label] | None:
        """The values of the two indices of δ_{jk} or δ_{j,k+1}, unless the document defines that symbol."""
        typed = self.as_typed(node)
        parts = typed.sub.split(",") if "," in typed.sub else label_of(typed.sub)
        counted = [any(text in self.speller.indices for text in label_of(part)) for part in parts]
        if len(parts) != 2 or not (all(counted) or ("," in typed.sub and any(counted))) or name.sup:
            return None
        if self.definitions.candidates(name, typed.sub) or self.definitions.matrix(name):
            return None
        labels = name.sub.split(",") if "," in name.sub else label_of(name.sub)
        return (label_of(labels[0]), label_of(labels[1])) if len(labels) == 2 else None

    def _labels_sites(self, letter: str) -> bool:
        """Whether an index numbers the modes: it is a subscript of one, and nowhere the power of one."""
        if letter not in self._site_letters:
            self._site_letters[letter] = self._is_site_letter(letter)
        return self._site_letters[letter]

    def _is_site_letter(self, letter: str) -> bool:
        uses = [use for use in self.roles.survey.uses.values() if self.roles.of(use.name, use.node) in SITE_ROLES]
        is_power = any(joined(s.tokens).endswith(letter) for use in uses for s in use.node.scripts if s.text == "^")
        return not is_power and any(letter in label_of(use.name.sub) for use in uses)
