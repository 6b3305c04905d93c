"""The range and the conditions of a Σ that stays one, and the numbers that stand in for its indices and limits."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations

from thirdquant_sym.latex.document.tokens import joined, split
from thirdquant_sym.latex.meaning.indices.choices import Choices, is_list
from thirdquant_sym.latex.meaning.indices.sums import ASCENDING, DESCENDING, Tokens, lone_letter
from thirdquant_sym.latex.syntax.spelling import Index
from thirdquant_sym.sums.indexing import Span
from thirdquant_sym.sums.places import SLOT, NeedsNumber, Position

# No two pairs of these have one difference, and each difference is long: neither j + k − l nor N − j passes for a site.
_BLOCKS = (105, 110, 120, 140, 165, 205, 255, 325, 430, 505, 585, 715, 840)
_STAND_IN = re.compile(r"97(\d{3})(\d{3})")
_NUMBER = re.compile(r"97\d{6}|\d+?(?=97\d{6})|\d+")
_MIDDLE = 500  # of a block of stand-ins, each for one offset


class StandIns:
    """A long number for each index and each limit."""

    def __init__(self) -> None:
        self._bases: dict[int, str] = {}
        self._letters: dict[str, str] = {}

    def number(self, base: str, letter: str) -> int:
        """That of a base, which is typed as this letter."""
        if base not in self._letters:
            if len(self._bases) == len(_BLOCKS):
                raise NeedsNumber("its sums have too many indices and limits")
            self._bases[_BLOCKS[len(self._bases)]] = base
        self._letters[base] = letter
        return 97_000_000 + 1000 * next(block for block, own in self._bases.items() if own == base) + _MIDDLE

    def index(self, base: str, letter: str) -> Index:
        """The same as the value of an index."""
        return Index(tuple(str(self.number(base, letter))))

    def position(self, number: Fraction | int | None) -> Position:
        """What a number stands for."""
        match = _STAND_IN.fullmatch(str(number))
        if match and int(match[1]) in self._bases:
            return Position(self._bases[int(match[1])], int(match[2]) - _MIDDLE)
        if number is None or number != int(number) or abs(int(number)) >= _MIDDLE:
            raise NeedsNumber("an index or a limit is not one letter plus a number")
        return Position("", int(number))

    def in_letters(self, text: str) -> str:
        """A sentence with the author's letters in place of the stand-ins."""

        def spelled(match: re.Match[str]) -> str:
            base, offset = self._bases.get(int(match[1])), int(match[2]) - _MIDDLE
            return match[0] if base is None else self._letters[base] + (f"{offset:+d}" if offset else "")

        return _STAND_IN.sub(spelled, text)

    def taken_apart(self, latex: str, commas: bool, also: Sequence[int] = ()) -> tuple[str, list[Position]]:
        """The template of a name and its positions. Of the ordinary numbers, those that start at `also` count too."""
        positions: list[Position] = []

        def slot(match: re.Match[str]) -> str:
            if len(match[0]) < 4 and match.start() not in also:
                return match[0]
            positions.append(self.position(int(match[0])))
            return SLOT

        template = _NUMBER.sub(slot, latex)
        return (template if commas else template.replace(",", "")), positions

    def with_numbers(self, latex: str, commas: bool) -> Iterator[tuple[str, list[Position]]]:
        """The same for each way to take one or two of its ordinary numbers for positions, as in a₁ and J_{1j}."""
        short = [match for match in _NUMBER.finditer(latex) if len(match[0]) < 3]
        for count in 1, 2:
            for some in combinations(short, count):
                yield self.taken_apart(latex, commas, [match.start() for match in some])
        if len(short) == 1 and len(short[0][0]) == 2 and not commas:  # J_{12}
            yield from self.with_numbers(f"{latex[: short[0].end() - 1]},{latex[short[0].end() - 1 :]}", False)


def _bounds(choices: Choices, letter: str) -> tuple[list[tuple[Tokens, int]], list[tuple[Tokens, int]]]:
    """The formulas below and above an index, each with the step from it to the first or the last value."""
    header, uppers = choices.header, split(choices.header.upper, ",")
    upper = uppers[choices.letters.index(letter)] if len(uppers) == len(choices.letters) else header.upper
    lows = [(header.starts[letter], 0)] if letter in header.starts else []
    highs = [(upper, 0)] if upper else []
    for condition in choices.conditions:
        for own, other, rises in (
            (condition.left, condition.right, ASCENDING),
            (condition.right, condition.left, DESCENDING),
        ):
            if lone_letter(own) == letter and condition.relation in (*ASCENDING, *DESCENDING):
                strict = int(condition.relation in "<>")
                highs.append((other, -strict)) if condition.relation in rises else lows.append((other, strict))
    return lows, highs


def spans_of(
    choices: Choices,
    position: Callable[[Tokens], Position],
    is_formal: Callable[[Tokens, Sequence[str]], bool],
    outer: Mapping[str, Span],
) -> list[Span] | None:
    """What a Σ says of each of its indices by itself; None if it ends at a number, or lists their values."""
    header, letters, spans = choices.header, choices.letters, []
    sides = [header.upper, *header.starts.values(), *(side for c in choices.conditions for side in (c.left, c.right))]
    is_open = any(is_formal(side, letters) for side in sides if side and joined(side) != r"\infty")
    if header.parities or any(is_list(start, bool(header.upper)) for start in header.starts.values()):
        listed = [re.fullmatch(r"(?:\\\{)?\d,(?:\d,)?\\dots,?[^,]+", joined(start)) for start in header.starts.values()]
        if is_open and (header.parities or all(listed)):
            raise NeedsNumber("a sum lists its values, or leaves out every other one")
        return None
    for letter in letters:
        lows, highs = (
            [position(tokens).plus(step) for tokens, step in side if not any(t.text in letters for t in tokens)]
            for side in _bounds(choices, letter)
        ) if joined(header.upper) != r"\infty" and is_open else ([], [])  # fmt: skip
        if not is_open and any(not any(t.text in letters for t in tokens) for tokens, _ in _bounds(choices, letter)[1]):
            return None
        if not is_open:
            lows = [position(t).plus(step) for t, step in _bounds(choices, letter)[0] if joined(t).isdigit()]
        if any(not p.base for p in highs) or any(p.base and not p.is_index for p in lows):
            raise NeedsNumber("a sum ends at a number, and depends on a limit that has none")
        ends = [p for p in highs if not p.is_index]
        limit = next((p.base if not p.is_index else outer[p.base].limit for p in (*ends, *highs)), None)
        first = max((p.offset for p in lows if not p.base), default=None)
        spans.append(Span(letter, limit, first, min((p.offset for p in ends), default=None)))
    return spans


def conditions_of(
    choices: Choices, position: Callable[[Tokens], Position], indices: Sequence[str]
) -> Iterator[tuple[str, Position, Position]]:
    """All that ties an index of a Σ to another index, or keeps it from a site."""
    for letter, index in zip(choices.letters, indices, strict=True):
        lows, highs = ([position(t).plus(step) for t, step in side] for side in _bounds(choices, letter))
        yield from (("less", low.plus(-1), Position(index)) for low in lows if low.is_index)
        yield from (("less", Position(index), high.plus(1)) for high in highs if high.is_index)
    for condition in choices.conditions:
        x, y = position(condition.left), position(condition.right)
        if condition.relation in ("=", r"\neq"):
            yield "same" if condition.relation == "=" else "apart", x, y
        elif not {lone_letter(condition.left), lone_letter(condition.right)} & set(choices.letters):
            x, y = (x, y) if condition.relation in ASCENDING else (y, x)
            yield "less", x, y.plus(condition.relation not in "<>")
