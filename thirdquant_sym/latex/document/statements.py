"""Split a formula into statements A = B = C. A row, a comma or a word starts a new one only if a relation follows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from thirdquant_sym.latex.document.outline import Position
from thirdquant_sym.latex.document.source import Token
from thirdquant_sym.latex.document.tokens import (
    CLOSING,
    EQUALS,
    OPENING,
    RELATIONS,
    ROW,
    SIGNS,
    TEXT,
    TIMES,
    UPRIGHT,
    argument_end,
    commands,
    group_end,
    is_digits,
    is_latin,
    joined,
)
from thirdquant_sym.latex.document.words import CONJUGATE, CONNECTORS, is_mathematical, is_prose, word_at

_ARROWS = commands(
    "Rightarrow Leftarrow Leftrightarrow Longrightarrow Longleftrightarrow Updownarrow Downarrow implies iff "
    "therefore forall"
)
_BREAKS = frozenset({ROW, r"\quad", ",", ";", ".", ":"})
_CONTINUES = SIGNS | TIMES | RELATIONS
_NUMBER = re.compile(r"\([A-Z]?[\d.]+[a-z]?\)")
_WORD = "word"
_NOWHERE = Position()


@dataclass(frozen=True, eq=False)
class Statement:
    """A chain of sides with a relation between each two.

    Attributes:
        sides: the tokens of each, ready for `syntax.parse`.
        labels: those of the rows that it spans.
        formula: the number of the display or inline formula that holds it.
        position: its chapter, section, paragraph and sentence, and whether it is in a caption or the like.
        aside: it stands after the comment `thirdquant: stop`, so it neither defines anything nor is a candidate.
        order: its index among the statements of the typeset document.
        doubt: why it may not be typeset as it was read, as a clause; empty as a rule.
    """

    sides: tuple[tuple[Token, ...], ...]
    relations: tuple[str, ...]
    labels: tuple[str, ...] = ()
    formula: int = -1
    position: Position = _NOWHERE
    display: bool = True
    aside: bool = False
    order: int = -1
    doubt: str = ""

    @property
    def section(self) -> int:
        """The number of headings before it."""
        return self.position.section

    @property
    def first(self) -> Token:
        """The token that opens it, with its `line` and `place`."""
        return next(side[0] for side in self.sides if side)

    @property
    def last(self) -> Token:
        """The token that ends it."""
        return next(side[-1] for side in reversed(self.sides) if side)


@dataclass
class _Piece:
    """The tokens between two possible ends of a statement, and what stood before them."""

    breaks: list[Token] = field(default_factory=list)
    tokens: list[Token] = field(default_factory=list)
    relations: list[int] = field(default_factory=list)
    rows: set[int] = field(default_factory=set)
    aligned: bool = False
    indented: bool = False

    def absorb(self, other: "_Piece", between: Sequence[Token]) -> None:
        self.tokens += between
        self.relations += [len(self.tokens) + k for k in other.relations]
        self.tokens += [other.tokens[0]._replace(gap=2), *other.tokens[1:]]
        self.rows |= other.rows


Chain = tuple[tuple[tuple[Token, ...], ...], tuple[str, ...], tuple[str, ...]]


def chains(tokens: Sequence[Token]) -> list[Chain]:
    """The sides, relations and labels of each statement in a formula whose layout has been stripped."""
    pieces, labels = _pieces(tokens)
    merged: list[_Piece] = []
    for piece in pieces:
        between = _joint(merged[-1], piece) if merged else None
        if between is None:
            merged.append(piece)
        else:
            merged[-1].absorb(piece, between)
    result = []
    for piece in merged:
        if piece.relations and len(piece.tokens) > len(piece.relations):
            cuts = zip([-1, *piece.relations], [*piece.relations, len(piece.tokens)], strict=True)
            sides = tuple(tuple(piece.tokens[start + 1 : end]) for start, end in cuts)
            own = tuple(label for row in sorted(piece.rows) for label in labels.get(row, ()))
            result.append((sides, tuple(piece.tokens[k].text for k in piece.relations), own))
    return result


def label_of(token: Token) -> str | None:
    r"""The name in a `\label{…}` token."""
    return token.text.partition("{")[2][:-1].strip() if token.text.startswith(r"\label") and "{" in token.text else None


def _joint(before: _Piece, piece: _Piece) -> list[Token] | None:
    """What joins a piece to the statement before it, or None if it starts a new one."""
    breaks = {token.text for token in piece.breaks}
    first, dangling = piece.tokens[0].text, before.tokens[-1].text in _CONTINUES
    marks = [token for token in piece.breaks if token.text in (",", ";", ".", ":")]
    if dangling and before.tokens[-1].text not in ("*", r"\cdot", r"\circ") and not _ends_in_script(before.tokens):
        repeated = ROW in breaks and first == before.tokens[-1].text and first != "-"
        if repeated:  # an operator at the end of a row, typed again at the start of the next
            before.relations = [k for k in before.relations if k < len(before.tokens) - 1]
            before.tokens.pop()
        return [token for token in piece.breaks if token.text == _WORD] + marks
    if first in RELATIONS:
        return [] if first in EQUALS or not breaks & (_ARROWS | {_WORD}) else None
    if breaks & _ARROWS:
        return None
    if first in _CONTINUES:
        if first != "+" and piece.relations and before.relations and (piece.aligned or marks or _WORD in breaks):
            return None
        return [] if ROW in breaks else marks
    if piece.relations or _WORD in breaks:
        return None
    return marks


def _ends_in_script(tokens: Sequence[Token]) -> bool:
    return len(tokens) > 1 and tokens[-2].text in ("^", "_")


def _pieces(tokens: Sequence[Token]) -> tuple[list[_Piece], dict[int, list[str]]]:
    pieces, labels = [_Piece()], dict[int, list[str]]()
    k, row, columns = 0, 0, 0
    brackets: list[str] = []
    matrices = 0
    while k < len(tokens):
        token, piece, end = tokens[k], pieces[-1], k + 1
        text = token.text
        if brackets and len(text) == 1 and text not in "()[]{}&":  # most tokens
            piece.tokens.append(token)
            k = end
            continue
        if text == ROW and not matrices:
            row, columns = row + 1, 0
            if brackets and "{" not in brackets[-50:] and _row_has_equals(tokens, end):
                brackets.clear()  # a bracket left open must not swallow the next equation
        if (label := label_of(token)) is not None:
            labels.setdefault(row, []).append(label)
        elif text == "&" and not matrices:
            columns += 1
            at_relation = any(t.text in RELATIONS for t in tokens[max(k - 1, 0) : k + 2])
            piece.indented |= not piece.tokens and not at_relation
            piece.aligned |= at_relation and not piece.relations and not piece.indented
            if piece.relations and not at_relation and not brackets and columns % 2 == 0:
                pieces.append(_Piece([token]))
        elif not brackets and (stop := _break_end(tokens, k, piece)):
            if piece.tokens:
                pieces.append(_Piece())
            pieces[-1].breaks.append(token if text in _BREAKS or text in _ARROWS else token.spelled(_WORD))
            end = stop
        elif text == "(" and token.gap and piece.tokens and not brackets and _is_condition(tokens[k + 1 : k + 6]):
            pieces.append(_Piece([token.spelled(r"\quad")]))
            end = k
        elif matrices or text not in (ROW, r"\quad"):
            if text in OPENING or text.startswith(r"\begin{"):
                brackets.append(text)
            elif brackets and (text in CLOSING or text.startswith(r"\end{")):
                brackets.pop()
            elif not brackets and text in RELATIONS and not _ends_in_script([*piece.tokens[-1:], token]):
                piece.relations.append(len(piece.tokens))
            elif text in ("h", "H", "c") and (match := CONJUGATE.match(joined(tokens[k : k + 4]))) and "." in match[0]:
                end = k + match.end()
            matrices = max(0, matrices + text.startswith(r"\begin{") - text.startswith(r"\end{"))
            piece.tokens += tokens[k:end]
            piece.rows.add(row)
        k = end
    return [_unwrapped(piece) for piece in pieces if piece.tokens and not _is_number(piece)], labels


def _is_condition(tokens: Sequence[Token]) -> bool:
    """Whether what follows a parenthesis opens like the ħ = 1 of a side condition."""
    return bool(re.match(r"[^()=\[]+=", "".join(token.text for token in tokens))) and tokens[0].text != r"\sum"


def _row_has_equals(tokens: Sequence[Token], k: int) -> bool:
    depth = 0
    while k < len(tokens) and tokens[k].text != ROW:
        depth += (tokens[k].text == "{") - (tokens[k].text == "}")
        if tokens[k].text == "=" and not depth:
            return True
        k += 1
    return False


def _break_end(tokens: Sequence[Token], k: int, piece: _Piece) -> int | None:
    """The index after the punctuation or the words that stand at k, if any do."""
    text = tokens[k].text
    previous = piece.tokens[-1].text if piece.tokens else ""
    if text == "." and k + 1 < len(tokens) and is_digits(tokens[k + 1].text):
        return None
    if text in _BREAKS or text in _ARROWS:
        return k + 1
    if previous in ("^", "_") or previous in UPRIGHT:
        return None
    braced = text == "{" and k + 1 < len(tokens) and tokens[k + 1].text in UPRIGHT
    if text in UPRIGHT or braced:
        end = group_end(tokens, k) if braced else argument_end(tokens, k)
        content = [token for token in tokens[k:end] if token.text not in UPRIGHT]
        word, latin = joined(content), "".join(token.text[0] for token in content if token.text not in ("{", "}"))
        if is_mathematical(word) or previous in _CONTINUES or not re.search("[A-Za-z]{2}|^[.,;]?$", latin):
            return None
        if braced and (argument_end(tokens, k + 1) != end - 1 or previous == r"\frac"):
            return None
        several = any(token.gap and is_latin(token.text) for token in content[2:]) or not word.isalpha()
        apart = not piece.tokens and bool(piece.breaks) and not (end < len(tokens) and tokens[end].text in RELATIONS)
        closes = end >= len(tokens) or tokens[end].text in _BREAKS or tokens[end].text.startswith((r"\label", "&"))
        is_note = tokens[k + braced].text in TEXT and closes
        return end if word.lower() in CONNECTORS or is_note or several or apart else None
    if text == "(" and (tokens[k].gap or not piece.tokens) and previous not in _CONTINUES:
        inside = tokens[k + 1 : group_end(tokens[k : k + 60], 0, "(", ")") + k - 1]
        if len(inside) > 5 and inside[0].text in TEXT and argument_end(inside, 0) == len(inside):
            return None if is_mathematical(joined(inside[1:])) else k + len(inside) + 2
    if is_latin(text) and (tokens[k].gap or not is_latin(previous)):
        word = word_at(tokens, k)
        if previous not in _CONTINUES and is_prose(word):
            return k + len(word)
    return None


def _is_number(piece: _Piece) -> bool:
    r"""Whether a piece is an equation number that was typed out, as in `\qquad (3)`."""
    return bool(piece.breaks) and len(piece.tokens) < 12 and bool(_NUMBER.fullmatch(joined(piece.tokens)))


def _unwrapped(piece: _Piece) -> _Piece:
    r"""A side condition such as `\quad (j = 1, 2)`, without its parentheses."""
    tokens = piece.tokens
    if piece.breaks and tokens[0].text == "(" and group_end(tokens, 0, "(", ")") == len(tokens):
        relations = [k for k, token in enumerate(tokens[1:5]) if token.text in RELATIONS]
        if relations and not any(token.text == "{" for token in tokens[: relations[0] + 1]):
            return _Piece([tokens[0].spelled(_WORD)], tokens[1:-1], relations[:1], piece.rows)
    return piece
