"""Every choice of the indices of one Σ, given the values of the indices of the sums around it."""

import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from thirdquant_sym.errors import UnreadableInput
from thirdquant_sym.latex.document.source import Token, too_large, typed, unreadable
from thirdquant_sym.latex.document.tokens import is_letter, joined, split, unbraced
from thirdquant_sym.latex.meaning.indices.sums import (
    ASCENDING,
    DESCENDING,
    Condition,
    Header,
    Label,
    Tokens,
    holds_letter,
    lone_letter,
    without_set_braces,
)
from thirdquant_sym.latex.meaning.needs import Need, OpenRange, missing
from thirdquant_sym.latex.syntax.parser import try_parse
from thirdquant_sym.latex.syntax.spelling import Index, Speller
from thirdquant_sym.latex.syntax.tree import Node
from thirdquant_sym.limits import MAX_INDEX_CHOICES, MAX_INDEX_RANGE, MAX_SUMMANDS

_LARGEST_LIMIT = 10**9
_COMPARE = {
    "<": operator.lt,
    ">": operator.gt,
    r"\leq": operator.le,
    r"\geq": operator.ge,
    r"\neq": operator.ne,
    "=": operator.eq,
}
_REVERSED = dict(zip((*ASCENDING, *DESCENDING), (*DESCENDING, *ASCENDING), strict=True))

Indices = Mapping[str, Index]


@dataclass(frozen=True)
class Limits:
    """The arithmetic of limits and conditions, in which every letter is an index or a count.

    Attributes:
        count: the value of a name that is no index, such as N, if it has one.
    """

    count: Callable[[Node], int | None]

    def number(self, tokens: Tokens, indices: Indices) -> Fraction | None:
        """The value of a formula such as N − i, (N − 1)/2 or |i − j|, if it has one."""
        tree = try_parse(tokens)
        return self._value(tree, indices) if tree else None

    def _value(self, node: Node, indices: Indices) -> Fraction | None:
        if node.kind == "letter" and (node.text not in indices or any(s.text == "_" for s in node.scripts)):
            count = self.count(node)
            return None if count is None else Fraction(count)
        value = self._unraised(node, indices)
        for script in node.scripts:
            exponent = self.number(script.tokens, indices) if script.text == "^" else None
            if value is None or exponent not in range(32):
                return None
            value **= int(exponent or 0)
        return None if value is None or abs(value) > _LARGEST_LIMIT else value

    def _unraised(self, node: Node, indices: Indices) -> Fraction | None:
        if node.kind == "number":
            return Fraction(node.text)
        if node.kind == "letter":
            number = indices[node.text].number
            return None if number is None else Fraction(number)
        factors = [child for child in node.children if child.kind != "times"]
        parts = [value for child in factors if (value := self._value(child, indices)) is not None]
        if len(parts) < len(factors) or not parts:
            return None
        if node.kind == "sum":
            return sum(parts, Fraction(0))
        if node.kind == "bracket" and len(parts) == 1:
            return abs(parts[0]) if node.text == "|" else parts[0]
        is_quotient = node.kind == "fraction" or (len(node.children) > 2 and node.children[-2].is_a("times", "/"))
        if node.kind not in ("product", "fraction") or node.text in (r"\pm", r"\mp"):
            return None
        if sum(child.text == "/" for child in node.children) > is_quotient or (is_quotient and not parts[-1]):
            return None
        parts[-1] = 1 / parts[-1] if is_quotient else parts[-1]
        return math.prod(parts, start=Fraction(-1 if node.text == "-" else 1))

    def unknown(self, tokens: Tokens, indices: Indices) -> Node | None:
        """The first name in a formula that is neither an index nor has a value."""
        tree = try_parse(tokens)
        letters = [node for node in tree.walk() if node.kind == "letter"] if tree else []
        return next((node for node in letters if node.text not in indices and self.count(node) is None), None)

    def listed(self, tokens: Tokens, indices: Indices) -> list[Label] | None:
        r"""The values in `1,2`, `\{a,b\}`, `\pm`, `i\pm1` or `1,3,\dots,N`. None if a number in it is not known."""
        tokens = without_set_braces(tokens)
        if joined(tokens) == r"\pm":
            return [("+",), ("-",)]
        items = [item for entry in split(_dots_apart(tokens), ",") if entry for item in _both_signs(entry)]
        dots = [k for k, item in enumerate(items) if joined(item) == r"\dots"]
        if not dots:
            return [self._label(item, indices) for item in items]
        numbers = [self.number(item, indices) for item in items if joined(item) != r"\dots"]
        whole = [int(number) for number in numbers if number is not None and number.denominator == 1]
        if len(whole) < len(numbers) or len(dots) > 1 or not 0 < dots[0] < len(whole):
            return None
        step = whole[1] - whole[0] if dots[0] > 1 else 1
        labels = counted(whole[0], whole[-1], items[-1][0], step) if step > 0 else None
        in_step = whole[: dots[0]] == [whole[0] + k * step for k in range(dots[0])]
        return labels if in_step else None

    def _label(self, item: Tokens, indices: Indices) -> Label:
        if index := indices.get(lone_letter(item)):
            return index.label
        is_formula = any(token.text in indices or token.text in ("+", "-") for token in item[1:] or ())
        number = self.number(item, indices) if is_formula or joined(item) == "N" else None
        return tuple(token.text for token in unbraced(item)) if number is None else tuple(str(number))


def _dots_apart(tokens: Tokens) -> list[Token]:
    """The tokens with commas around the dots, as in 1, …, N for 1 … N."""
    spaced: list[Token] = []
    for token in tokens:
        spaced += [token.spelled(","), token, token.spelled(",")] if token.text == r"\dots" else [token]
    return spaced


def _both_signs(item: Tokens) -> list[Tokens]:
    if all(token.text != r"\pm" for token in item):
        return [item]
    both = [[token.spelled(sign) if token.text == r"\pm" else token for token in item] for sign in "+-"]
    return [both[0][1:] if item[0].text == r"\pm" else both[0], both[1]]


def counted(first: int, last: int, token: Token, step: int = 1) -> list[Label]:
    """The labels from one integer to another."""
    if (last - first) // step >= MAX_INDEX_RANGE:
        raise too_large(token, "the range of this sum", MAX_INDEX_RANGE, "Take fewer modes.")
    return [tuple(str(value)) for value in range(first, last + 1, step)]


def is_list(tokens: Tokens, has_upper: bool) -> bool:
    """Whether what follows the = or ∈ of an index lists its values, and is not its lower limit."""
    return not has_upper and any(token.text in (",", r"\{", r"\pm", r"\dots") for token in tokens)


Implied = Callable[[str], Sequence[Label] | None]
"""The range of a letter that the rest of the document implies, if it implies one."""


class Choices:
    """The indices of one Σ inside the sums around it.

    Attributes:
        letters: those that it binds.
        used: for each letter whose Σ leaves an end open, the range that was taken in its place.
    """

    def __init__(
        self, header: Header, summand: Sequence[Node], outer: Indices, limits: Limits, implied: Implied
    ) -> None:
        self.header, self.outer, self.limits, self._implied = header, outer, limits, implied
        self.letters = [letter for letter in header.letters if self._binds(letter, summand)]
        if not self.letters:
            cause = "the sums around this one bind all of its indices already."
            raise unreadable(header.node.first, cause, "Give it an index of its own.")
        self.conditions = [part for condition in header.conditions for part in self._spread(condition)]
        self.used: dict[str, Sequence[Label]] = {}
        self._tried = 0

    def _binds(self, letter: str, summand: Sequence[Node]) -> bool:
        header = self.header
        if letter in header.declared or letter in self.outer:
            return letter in header.declared
        node = Node("letter", letter, header.node.first, header.node.first)
        is_subject = letter in header.neighbours or letter in header.starts or letter == header.letters[0]
        return is_subject or (self.limits.count(node) is None and any(holds_letter(f, letter) for f in summand))

    def _spread(self, condition: Condition) -> list[Condition]:
        """j, k > i as two conditions."""
        if any(token.text in self.letters for token in condition.right):
            return [condition]
        return [condition, *(replace(condition, left=[token]) for token in condition.listed_with)]

    def all(self, both_orders: bool = True) -> list[dict[str, Index]]:
        """Every choice that meets the conditions. Neighbours are those of an open chain."""
        found: list[dict[str, Index]] = []
        fixed = {letter: index for letter, index in self.outer.items() if letter not in self.letters}
        once = not both_orders and set(self.header.neighbours) <= set(self.letters)
        self._tried = 0
        for choice in self._extended(fixed, self.letters, once):
            found.append({letter: choice[letter] for letter in self.letters})
            if len(found) > MAX_SUMMANDS:
                raise self._too_many(MAX_SUMMANDS)
        return found

    def _too_many(self, limit: int) -> Exception:
        return too_large(self.header.node.first, "the number of terms of this sum", limit, "Take fewer modes.")

    def _extended(self, known: Indices, letters: Sequence[str], once: bool) -> Iterator[Indices]:
        if not letters:
            yield known
            return
        letter, rest = letters[0], letters[1:]
        due = [c for c in self.conditions if letter in c.letters and set(rest).isdisjoint(c.letters)]
        values = self._values(letter, known, rest)
        if letter in self.header.neighbours and set(rest).isdisjoint(self.header.neighbours):
            other = known[next(name for name in self.header.neighbours if name != letter)]
            values = [value for value in values if value.position - other.position in ((1,) if once else (1, -1))]
        if letter in self.header.parities:
            values = [value for value in values if (value.number or 0) % 2 == self.header.parities[letter]]
        self._tried += len(values)
        if self._tried > MAX_INDEX_CHOICES:
            raise self._too_many(MAX_INDEX_CHOICES)
        for value in values:
            choice = {**known, letter: value}
            if all(self._holds(condition, choice) for condition in due):
                yield from self._extended(choice, rest, once)

    def _holds(self, condition: Condition, choice: Indices) -> bool:
        compare = _COMPARE[condition.relation]
        left, right = (choice.get(lone_letter(side)) for side in (condition.left, condition.right))
        if left and right and None in (left.number, right.number):  # labels such as a and b stand in the order listed
            is_order = condition.relation in _REVERSED
            return compare(left.position, right.position) if is_order else compare(left.label, right.label)
        if left and left.number is None and condition.relation == r"\neq":
            return "".join(left.label) != joined(condition.right)
        return compare(self._number(condition.left, choice), self._number(condition.right, choice))

    def _number(self, tokens: Tokens, known: Indices) -> Fraction:
        value = self.limits.number(tokens, known)
        if value is None:
            raise self._no_value(tokens, known)
        return value

    def _values(self, letter: str, known: Indices, later: Sequence[str]) -> list[Index]:
        """The values of a letter between its limits. The conditions have yet to sift them."""
        start = self.header.starts.get(letter, ())
        if is_list(start, bool(self.header.upper)):
            labels = self.limits.listed(start, known)
            if labels is None:
                raise self._no_value(
                    next(filter(None, split(_dots_apart(without_set_braces(start)), ",")[::-1])), known
                )
            return self._numbered(labels, known) if any(token.text in known for token in start) else _in_order(labels)
        first, last = self._ends(letter, known, later)
        if first is not None and last is not None:
            return self._numbered(counted(first, last, self.header.node.first), known)
        implied = self._implied(letter)
        if last is not None:
            from_zero = implied and implied[0] == ("0",) and (self.conditions or self.header.neighbours)
            return self._numbered(counted(0 if from_zero else 1, last, self.header.node.first), known)
        if not implied or (self.header.upper and first is not None and implied[0] != tuple(str(first))):
            bounds = [tokens for tokens, _ in self._bounds(letter, later, ASCENDING)] + [self._upper(letter)]
            unknown = next((b for b in bounds if b and self.limits.number(b, known) is None), None)
            raise self._no_value(unknown, known) if unknown else self._no_range(letter)
        self.used[letter] = implied
        values = _in_order(implied)
        if first is not None and values[-1].number is not None and _is_consecutive(values):
            return self._numbered(counted(first, values[-1].number, self.header.node.first), known)
        return [value for value in values if first is None or value.number is None or value.number >= first]

    def _upper(self, letter: str) -> Tokens:
        """The upper limit, of which `^{N,M}` has one for each letter."""
        limits = split(self.header.upper, ",")
        return limits[self.letters.index(letter)] if len(limits) == len(self.letters) else self.header.upper

    def _ends(self, letter: str, known: Indices, later: Sequence[str]) -> tuple[int | None, int | None]:
        """The first and last value as far as the Σ itself gives them.

        A condition with another index gives an end only where the other end is given too: in l > k it merely sifts.
        """
        start, upper = self.header.starts.get(letter), self._upper(letter)
        lows = [(start, False)] if start else []
        highs = [(upper, False)] if upper else []
        below, above = self._bounds(letter, later, DESCENDING), self._bounds(letter, later, ASCENDING)
        lows += [bound for bound in below if above or not self._holds_index(bound[0])]
        highs += [bound for bound in above if lows or not self._holds_index(bound[0])]
        if start and any(is_letter(t.text) for t in start) and not upper and not above and not self._holds_index(start):
            raise self._no_value(start, known)
        firsts = [self._number(tokens, known) for tokens, _ in lows]
        lasts = [self.limits.number(tokens, known) for tokens, _ in highs]
        first = max(map(math.ceil, firsts), default=None)
        last = None if None in lasts else min((math.floor(value) for value in lasts if value is not None), default=None)
        if first is not None and any(strict and v == first for (_, strict), v in zip(lows, firsts, strict=True)):
            first += 1
        return first, last

    def _bounds(self, letter: str, later: Sequence[str], relations: Sequence[str]) -> list[tuple[Tokens, bool]]:
        """The formulas that the conditions put above the letter, or below it, each with whether it does so strictly."""
        bounds = []
        for condition in self.conditions:
            turned = (condition.right, _REVERSED.get(condition.relation), condition.left)
            for own, relation, other in ((condition.left, condition.relation, condition.right), turned):
                is_ready = all(token.text != letter and token.text not in later for token in other)
                is_label = (index := self.outer.get(lone_letter(other))) and index.number is None
                if lone_letter(own) == letter and relation in relations and is_ready and not is_label:
                    bounds.append((other, relation == relations[0]))
        return bounds

    def _holds_index(self, tokens: Tokens) -> bool:
        return any(token.text in self.outer or token.text in self.letters for token in tokens)

    def _numbered(self, labels: Sequence[Label], known: Indices) -> list[Index]:
        """Indices whose position is their row in a matrix: counted from 1, unless this or an outer sum starts at 0."""
        numbers = [Index(label).number for label in labels]
        if None in numbers:
            return _in_order(labels)
        origins = [index.number - index.position for index in known.values() if index.number is not None]
        origin = min([1, *origins, *(number or 0 for number in numbers)])
        return [Index(label, (number or 0) - origin) for label, number in zip(labels, numbers, strict=True)]

    def _no_value(self, tokens: Tokens, known: Indices) -> UnreadableInput:
        token, limit = self.header.node.first, typed(tokens[0], tokens[-1], 40)
        if joined(tokens) == r"\infty":
            return unreadable(token, "this sum has infinitely many terms.", "Give it a finite upper limit.")
        if node := self.limits.unknown(tokens, {**known, **dict.fromkeys(self.letters, Index(("1",)))}):
            name = Speller()(node)[0]
            cause = f"the limit {limit} of this sum is not a known integer."
            return self._open(cause, "Give it a value: OPTION.", Need("--set", f"{name.latex}=3"))
        return unreadable(token, f"{limit} is no number, as a limit of this sum has to be.", r"Write \sum_{j=1}^{3}.")

    def _no_range(self, letter: str) -> UnreadableInput:
        fix = rf"Write \sum_{{{letter}=1}}^{{3}}, or give it with OPTION."
        need = Need("--define", f"{letter}=1,2,3")
        return self._open(f"the range of {letter} in this sum is not given.", fix, need)

    def _open(self, cause: str, fix: str, need: Need) -> UnreadableInput:
        error = missing(self.header.node.first, cause, fix, need, kind=OpenRange)
        assert isinstance(error, OpenRange)
        error.node = self.header.node
        return error


def _in_order(labels: Sequence[Label]) -> list[Index]:
    return [Index(label, k) for k, label in enumerate(labels)]


def _is_consecutive(values: Sequence[Index]) -> bool:
    numbers = [value.number for value in values]
    return numbers[0] is not None and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
