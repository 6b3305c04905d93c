r"""Which symbol a letter with its accents and scripts is. `n_{\rm th}`, `n_\text{th}` and `n_{th}` are one.

A name's LaTeX is rebuilt here from a fixed set of tokens, so nothing else of the input reaches the output.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from thirdquant_sym.latex.document.source import Token, typed, unreadable
from thirdquant_sym.latex.document.tokens import (
    FONTS,
    LASTING_FONTS,
    MARKS,
    UPRIGHT,
    argument_end,
    commands,
    is_digits,
    is_latin,
    is_letter,
    joined,
    split,
    unbraced,
)
from thirdquant_sym.latex.syntax.tree import Node

MODE_LETTERS = frozenset("abcd")
"""The letters that are modes by custom."""

_SIGNS = frozenset("+-,()/'|*<>.=[]") | commands(
    "pm mp uparrow downarrow perp parallel infty to leftarrow leftrightarrow dagger prime max min times star circ _"
)
_LABEL_SIGNS = {"+", "-"} | commands("pm mp uparrow downarrow perp parallel max min")
_ARITHMETIC = re.compile(r"([+-]?)(\d{0,6})(\\[A-Za-z]+|[A-Za-z])?")
_WORDS = ("in", "th", "cl", "nl")


@dataclass(frozen=True)
class Name:
    r"""A symbol. Fonts of labels and hats do not tell two apart.

    Attributes:
        stem: the letter under its accents, as in `\bar{n}`.
        sub, sup: its labels, the primes among the upper ones.
        argument: the `t` of f(t).
    """

    stem: str
    sub: str = ""
    sup: str = ""
    argument: str = ""
    latex: str = field(default="", compare=False)
    hatted: bool = field(default=False, compare=False)

    @property
    def letter(self) -> str:
        """The stem without accents and fonts."""
        return self.stem.rpartition("{")[2].rstrip("}")

    @property
    def shown(self) -> str:
        """The LaTeX, with the hat."""
        return self.latex.replace(self.stem, rf"\hat{{{self.stem}}}", 1) if self.hatted else self.latex

    def with_stem(self, stem: str) -> "Name":
        """Another letter with the same labels."""
        return replace(self, stem=stem, latex=stem + self.latex[len(self.stem) :], hatted=False)


@dataclass(frozen=True)
class Index:
    """The value of a summation index, and which of the values it is, counted from 0."""

    label: tuple[str, ...]
    position: int = 0

    @property
    def number(self) -> int | None:
        """The value, if it is an integer."""
        text = "".join(self.label)
        return int(text) if re.fullmatch(r"-?[0-9]{1,9}", text) else None


Operation = str | Sequence[Token]
r"""What a superscript does: `\dagger`, `*`, or the tokens of an exponent."""


def operations(tokens: Sequence[Token], plus_is_dagger: bool = True) -> list[Operation]:
    r"""Take a superscript such as `\dagger 2` apart."""
    marks = (r"\dagger", "*")
    result: list[Operation] = []
    tokens = [t for k, t in enumerate(tokens) if not _wraps_mark(tokens, k)]
    if plus_is_dagger and re.fullmatch(r"\+\d*", joined(tokens)):
        result, tokens = [r"\dagger"], tokens[1:]
    while tokens and (tokens[0].text in marks or (tokens[-1].text in marks and joined(tokens[-2:-1]) != "^")):
        mark, tokens = (tokens[0], tokens[1:]) if tokens[0].text in marks else (tokens[-1], tokens[:-1])
        result.append(mark.text)
    tokens = tokens[1:] if result and joined(tokens[:1]) == "^" else tokens  # a^{\dagger^2}
    return [*result, unbraced(tokens)] if joined(tokens) else result


def _wraps_mark(tokens: Sequence[Token], k: int) -> bool:
    r"""Whether a token is a brace of `{\dagger}`, or the font before it."""
    texts = [tokens[j].text if 0 <= j < len(tokens) else "" for j in range(k - 3, k + 4)]
    starts = (3, 1) if texts[3] not in UPRIGHT else (4,)
    return any(texts[j : j + 3] == ["{", r"\dagger", "}"] and texts[j - 1] != "^" for j in starts)


def _no(*_: object) -> None:
    return None


@dataclass
class Speller:
    r"""Reads names, given what decides the doubtful cases.

    Attributes:
        indices: the summation indices in force.
        integer: the value of a capital such as the N of a_N, if it has one.
        is_operator: whether the + of `L^+` is a dagger, for a name without it.
        is_exponent: whether letters in a superscript, as in `x^n`, are a power rather than a label.
    """

    indices: Mapping[str, Index] = field(default_factory=dict)
    integer: Callable[[str], int | None] = _no
    is_operator: Callable[[Name], bool | None] = _no
    is_exponent: Callable[[Name, Sequence[Token]], bool | None] = _no

    def __call__(self, node: Node) -> tuple[Name, list[Operation]]:
        """The name of a `letter` node, and what its superscripts do to it."""
        stem, hatted = self._stem(node), r"\hat" in node.marks
        if not node.scripts:
            return Name(stem, latex=stem, hatted=hatted), []
        subs = [script for script in node.scripts if script.text == "_"]
        key, latex = _label(self._substituted([token for script in subs for token in script.tokens]))
        name = Name(stem, key, latex=stem + (f"_{{{latex}}}" if key else ""), hatted=hatted)
        primes, upper, actions = 0, list[Token](), list[Operation]()
        for script in node.scripts:
            tokens = list(script.tokens) if script.text == "^" else []
            primes += script.text == "'"
            while tokens and tokens[0].text in (r"\prime", "'"):
                primes, tokens = primes + 1, tokens[1:]
            plus = joined(tokens)[:1] == "+" and (hatted or stem in MODE_LETTERS or bool(self.is_operator(name)))
            for action in operations(tokens, plus):
                if not isinstance(action, str) and not upper and self._is_label(name, action, bool(actions)):
                    upper = self._substituted(action)
                else:
                    actions.append(action)
        if not primes and not upper:
            return name, actions
        key, latex = _label(upper)
        raised = "^{" + r"\prime " * primes + latex + "}" if key else "'" * primes
        full = name.latex + raised if key else stem + raised + name.latex[len(stem) :]
        return replace(name, sup="'" * primes + key, latex=full), actions

    def _stem(self, node: Node) -> str:
        index = self.indices.get(node.text)
        stem = index.label[0] if index and len(index.label) == 1 and is_letter(index.label[0]) else node.text
        stem = stem if is_letter(stem) else rf"\mathrm{{{stem}}}"
        for mark in sorted(node.marks, key=lambda mark: mark not in FONTS and mark != r"\mathrm"):
            if mark in LASTING_FONTS:
                stem = f"{LASTING_FONTS[mark]}{{{stem}}}"
            elif mark not in (r"\hat", r"\mathrm"):
                stem = rf"\boldsymbol{{{stem}}}" if mark == r"\mathbf" and not is_latin(stem) else f"{mark}{{{stem}}}"
        return stem

    def _is_label(self, name: Name, tokens: Sequence[Token], after_mark: bool) -> bool:
        text, texts = joined(tokens), [token.text for token in tokens]
        if re.fullmatch(r"\((?:[+-]|[^()+/-][^()+/]*)\)", text) or text in _LABEL_SIGNS:
            return True
        if text == "0":
            return not after_mark
        if name.stem == "e" and not name.sub:
            return False
        if texts[0] in UPRIGHT and argument_end(tokens, 0) == len(tokens):
            return not is_digits(text.replace(texts[0], ""))
        if not all(is_letter(t) or t in ("{", "}", ",") or t in UPRIGHT for t in texts):
            return False
        if len(texts) == 1 and (name.stem in MODE_LETTERS or name.hatted) and text not in ("x", "y", "z"):
            return False
        index = self.indices.get(text)
        return index.number is None if index else not self.is_exponent(name, tokens)

    def _substituted(self, tokens: Sequence[Token]) -> list[Token]:
        """A label with the values of the indices in place of their letters."""
        result: list[Token] = []
        for k, part in enumerate(split(tokens, ",")):
            result += [tokens[0].spelled(",")] if k else []
            number = self._arithmetic(joined(part))
            result += self._lettered(part) if number is None else map(part[0].spelled, str(number))
        return result

    def _arithmetic(self, text: str) -> int | None:
        """The value of a label such as j+1 or N−1."""
        total, end = 0, 0
        while end < len(text):
            term = _ARITHMETIC.match(text, end)
            if not term or not (term[2] or term[3]) or (end and not term[1]) or (term[2] and term[3] and len(text) < 3):
                return None
            index = self.indices.get(term[3])
            value = index.number if index else self.integer(term[3]) if term[3] in ("N", "M", "L") else None
            if term[3] and value is None:
                return None
            total += int(term[1] + (term[2] or "1")) * (value or 0 if term[3] else 1)
            end = term.end()
        return total if re.search("[A-Za-z]", text) else None

    def _lettered(self, tokens: Sequence[Token]) -> list[Token]:
        result: list[Token] = []
        k = 0
        while k < len(tokens) and self.indices:
            end = argument_end(tokens, k) if tokens[k].text in UPRIGHT else k + 1
            while is_letter(tokens[k].text) and end < len(tokens) and is_letter(tokens[end].text):
                end += 1
            run, k = tokens[k:end], end
            values = [self.indices.get(token.text) for token in run]
            is_word = not all(values) and (joined(run) in _WORDS or sum(is_latin(t.text) for t in run) > 2)
            if run[0].text in UPRIGHT or is_word:
                result += run
                continue
            commas = any(value and len(value.label) > 1 for value in values)
            for j, (token, value) in enumerate(zip(run, values, strict=True)):
                result += map(token.spelled, [","] * (commas and j > 0) + list(value.label if value else [token.text]))
        return result if self.indices else list(tokens)


def _label(tokens: Sequence[Token], depth: int = 0) -> tuple[str, str]:
    """What tells a label from others, and its LaTeX."""
    key, latex, k = "", "", 0
    scripts = ""
    if tokens and (len(tokens) > 200 or depth > 6):
        raise unreadable(tokens[0], "this label is past the limit of 200 tokens, 6 deep.", "Shorten it.")
    while k < len(tokens):
        token, text = tokens[k], tokens[k].text
        if text in MARKS or text in ("_", "^"):
            start, k = k + 1, argument_end(tokens, k + 1)
            inner_key, inner = _label(unbraced(tokens[start:k]), depth + 1)
            if text in UPRIGHT:
                inner = (
                    inner
                    if text == r"\mathit"
                    or not re.search(r"(?<![\\a-zA-Z])[A-Za-z]", inner)
                    or inner.startswith(r"\mathrm")
                    else rf"\mathrm{{{inner}}}"
                )
            elif text != r"\hat":
                inner_key, inner = f"{text}{{{inner_key}}}", "{}" * (text in scripts) + f"{text}{{{inner}}}"
            scripts = scripts + text if text in ("_", "^") else "^_" if text in UPRIGHT or text == r"\hat" else ""
            key, latex = key + inner_key, latex + " " * (_ends_in_command(latex) and inner[:1].isalpha()) + inner
            continue
        k += 1
        if is_letter(text) or is_digits(text) or text in _SIGNS:
            key += text + " " * (text[0] == "\\")
            latex += " " * (_ends_in_command(latex) and is_latin(text)) + (r"{\prime}" if text == "'" else text)
            scripts = ""
        elif text not in ("{", "}"):
            raise unreadable(
                token, f"{typed(token, token, 40)} cannot be part of a name.", "Use letters and digits in labels."
            )
    return key.rstrip(), latex


def _ends_in_command(latex: str) -> bool:
    return bool(re.search(r"\\[A-Za-z]+$", latex))
