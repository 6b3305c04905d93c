r"""Braces print nothing, so they group nothing: `-\textcolor{red}{A+B}` is −A + B, and `{2g}^2` is 2g²."""

from collections.abc import Sequence
from itertools import pairwise

from thirdquant_sym.latex.document.source import Token
from thirdquant_sym.latex.document.tokens import (
    CLOSING,
    FUNCTIONS,
    GREEK,
    MARKS,
    OPENING,
    RELATIONS,
    ROW,
    SIGNS,
    STRUCK,
    TIMES,
    commands,
    fault,
    is_latin,
    is_letter,
    is_plain,
)

_SCRIPTS = ("^", "_")
_BRACES = (r"\underbrace", r"\overbrace")
_SYMBOLS = (GREEK | RELATIONS | SIGNS | TIMES | {r"\{", r"\}", ROW}) | commands(
    "sum prod int iint partial nabla dagger langle rangle quad dots bullet prime infty over therefore Rightarrow"
)
_LAYOUT = (ROW, "&", r"\quad")


class _Braces:
    """Which braces of a formula are partners, and which open the argument of a command."""

    def __init__(self, tokens: Sequence[Token]) -> None:
        self.texts = texts = [token.text for token in tokens] + ["", ""]
        self.partner: dict[int, int] = {}
        opened: list[int] = []
        for k, text in enumerate(texts):
            if text == "{":
                opened.append(k)
            elif text == "}" and opened:
                self.partner[opened[-1]], self.partner[k] = k, opened[-1]
                opened.pop()
        self.owner: dict[int, str] = {}
        for k, text in enumerate(texts):
            if text in _SCRIPTS or (text[:1] == "\\" and text not in _SYMBOLS and text[-1] != "}"):
                self.owner[k + 1] = text
                if text == r"\frac":
                    self.owner[self.argument_end(k + 1)] = text
                elif text == r"\sqrt" and texts[k + 1] == "[" and "]" in texts[k : k + 30]:
                    self.owner[texts.index("]", k) + 1] = text

    def argument_end(self, k: int) -> int:
        while self.texts[k] in MARKS:
            k += 1
        return min(self.partner.get(k, k) + 1 if self.texts[k] == "{" else k + 1, len(self.texts) - 2)

    def outermost(self, start: int) -> list[str]:
        """The texts in a group that stand in no bracket, script or argument; a bracket without a partner among them."""
        found, brackets, k = list[str](), list[str](), start + 1
        while k < self.partner[start]:
            text, k = self.texts[k], k + 1
            if text in _SCRIPTS or (text == "{" and k - 1 in self.owner):
                k = max(k, self.argument_end(k if text in _SCRIPTS else k - 1))
            elif text in OPENING:
                brackets += [] if text == "{" else [text]
            elif text in CLOSING and text != "}" and brackets:
                brackets.pop()
            elif not brackets and text != "}":
                found.append(text)
        return found + brackets

    def is_one_symbol(self, start: int) -> bool:
        """Whether a group holds one letter or word, with its accents and scripts."""
        if not (is_letter(self.texts[start + 1]) or self.texts[start + 1] in MARKS | {r"\dagger"}):
            return False
        k = self.argument_end(start + 1)
        while k < self.partner[start] and self.texts[k] in (*_SCRIPTS, "'"):
            k = k + 1 if self.texts[k] == "'" else self.argument_end(k + 1)
        return k == self.partner[start]

    def ends_in_script(self, start: int) -> bool:
        last = self.partner[start] - 1
        return self.texts[(self.partner.get(last, last) if self.texts[last] == "}" else last) - 1] in _SCRIPTS


def without_invisible_braces(tokens: list[Token]) -> list[Token]:
    r"""Keep the braces that hold an argument or one symbol, and turn `{a\over b}` into `\frac{a}{b}`."""
    if not any(token.text == "{" for token in tokens):
        return tokens
    braces = _Braces(tokens)
    texts, changes = braces.texts, dict[int, Sequence[Token]]()
    opened: list[int] = []
    for k, token in enumerate(tokens):
        if token.text == "{" and k in braces.partner:
            opened.append(k)
        elif token.text == r"\over" and opened and opened[-1] not in changes:
            changes[opened[-1]] = [tokens[opened[-1]].spelled(text) for text in ("{", r"\frac", "{")]
            changes[k] = [token.spelled("}"), token.spelled("{")]
            changes[braces.partner[opened[-1]]] = [tokens[braces.partner[opened[-1]]]] * 2
        elif token.text == "}" and opened and braces.partner.get(k) == opened[-1]:
            start = opened.pop()
            owner = braces.owner.get(start, "")
            if owner in _BRACES:  # with its note
                note = range(k + 1, braces.argument_end(k + 2)) if texts[k + 1] in _SCRIPTS else ()
                changes |= dict.fromkeys([start - 1, *note], ())
            if start in changes or k == start + 1 or len(opened) > 100:
                continue
            if owner in FUNCTIONS and owner != r"\exp" and not SIGNS.isdisjoint(braces.outermost(start)[1:]):
                cause = f"these braces print nothing, so it is not clear how far {owner} reaches."
                changes[start] = [fault(tokens[start], cause, "Write parentheses."), tokens[start]]
            elif _is_invisible(braces, start, owner, tokens[start]) and not _is_slip(braces, start, tokens):
                carries_script = texts[k + 1] in _SCRIPTS and owner not in _BRACES and braces.ends_in_script(start)
                changes[start], changes[k] = (), [token.spelled("{"), token] if carries_script else ()
                if owner in MARKS:
                    changes[start - 1] = ()
    return _changed(tokens, changes)


def _is_invisible(braces: _Braces, start: int, owner: str, brace: Token) -> bool:
    texts = braces.texts
    if owner and owner not in (*_BRACES, r"\mathrm", r"\mathit"):
        return False
    if (not owner and braces.is_one_symbol(start)) or (not owner and is_plain(brace, brace)):
        return False
    inside, before = braces.outermost(start), texts[start - 1] if start else ""
    has_terms = any(text in SIGNS or text in RELATIONS or text in OPENING or text in CLOSING for text in inside)
    if owner in MARKS:
        is_label = texts[start - 2] in _SCRIPTS or (texts[start - 2] == "{" and texts[start - 3] in _SCRIPTS)
        is_word = "." in inside or any(is_latin(a) and is_latin(b) for a, b in pairwise(inside))
        return has_terms and not is_label and not is_word
    if owner or before == "/":  # a brace that is drawn, or the author's word on how far a slash reaches
        return has_terms
    if "," in inside and not RELATIONS & set(inside):  # an anticommutator that lost its backslashes, unless in brackets
        return before in OPENING and before != "{" and texts[braces.partner[start] + 1] in CLOSING
    return True


def _is_slip(braces: _Braces, start: int, tokens: Sequence[Token]) -> bool:
    r"""Whether a sum in bare braces follows a factor, as in `\gamma{n+1}`. It stays a group, and is refused as one."""
    if not start or not (is_letter(braces.texts[start - 1]) or braces.texts[start - 1] in CLOSING):
        return False
    before, first = tokens[start - 1], tokens[start + 1]
    if before.source is not first.source or first.source.text[before.end : first.start].strip() != "{":
        return False
    inside = braces.outermost(start)
    is_sum = not SIGNS.isdisjoint(inside[1:]) and first.text not in SIGNS and inside[-1] not in SIGNS
    return is_sum and not any(text in RELATIONS or text in OPENING or text in CLOSING for text in inside)


def _changed(tokens: list[Token], changes: dict[int, Sequence[Token]]) -> list[Token]:
    if not changes:
        return tokens
    result, gap = list[Token](), -1
    for k, token in enumerate(tokens):
        if k in changes:
            result += changes[k]
            gap = -1 if changes[k] else max(gap, token.gap)
        else:
            if gap >= 0 and result and is_latin(token.text) and is_latin(result[-1].text):
                gap = max(gap, 1)  # so that they form no word
            result.append(token._replace(gap=gap) if gap > token.gap else token)
            gap = -1
    return result


def without_struck(tokens: list[Token]) -> list[Token]:
    """Take out the marks of what is struck out. A whole term takes its sign with it, and a whole numerator is 1."""
    if not any(token.text == STRUCK for token in tokens):
        return tokens
    braces, kept = _Braces(tokens), list[Token]()
    for k, token in enumerate(tokens):
        if token.text == "}" and [t.text for t in kept[-2:]] == ["{", STRUCK]:
            owner = braces.owner.get(braces.partner.get(k, -1), "")
            if owner == r"\frac":
                kept[-1:] = [token.spelled("1"), token]
                continue
            del kept[-3 if owner in MARKS or owner in _SCRIPTS else -2 :]
            token = token.spelled(STRUCK)
        if token.text != STRUCK or not kept or kept[-1].text != STRUCK:
            kept.append(token)
    result: list[Token] = []
    for k, token in enumerate(kept):
        if token.text != STRUCK:
            result.append(token)
        elif result and result[-1].text in SIGNS and not any(t.text in _SCRIPTS for t in result[-2:-1]):
            upcoming = (t.text for t in kept[k + 1 : k + 20] if t.text not in _LAYOUT and t.text[:6] != r"\label")
            following = next(upcoming, ",")
            if following in SIGNS or following in CLOSING or following in RELATIONS or following in ",.;":
                result.pop()
    return result
