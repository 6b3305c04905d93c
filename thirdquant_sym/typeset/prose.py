"""Sentences with formulas in them, and text from outside, made safe for each format."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from thirdquant_sym.typeset import markup
from thirdquant_sym.typeset.document import Sentence, Verbatim

_FORMULA = re.compile(r"\$([^$]*)\$")
_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
_MARKUP = re.compile(r"[*\\]|<(?=\S)|\](?=\()|(?<!\w)_|_(?!\w)")  # what Markdown would take for its own in our words
_UNBROKEN = 12  # characters of text from outside, which may have no space to break at
_ESCAPES = {c: "\\" + c for c in "#$%&_"} | {
    "\\": r"\textbackslash{}",
    "{": r"\{",
    "}": r"\}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "−": "$-$",
    "–": "--",
    "—": "---",
    "’": "'",
    "‘": "`",
    "“": "``",
    "”": "''",
    "½": "$1/2$",
    "′": "$'$",
    "√": r"$\surd$",
    "ᵀ": "$^{T}$",
    "†": r"$^{\dagger}$",
}
_TEXT_ACCENTS = {"\u0301": "'", "\u0300": "`", "\u0302": "^", "\u0308": '"', "\u0303": "~", "\u0304": "="}
_IN_MATH = (
    {character: rf"$\{name}$" for name, character in reversed(markup.SYMBOLS.items()) if not character.isascii()}
    | {raised: f"$^{{{plain.replace('−', '-')}}}$" for plain, raised in markup.SUPERSCRIPTS.items()}
    | {lowered: f"$_{{{plain.replace('−', '-')}}}$" for plain, lowered in markup.SUBSCRIPTS.items()}
)


def listed(items: Sequence[str]) -> str:
    """a, b and c."""
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"


class Within(str):
    """The sentence "In $Q$, …", which keeps its two parts so that it can be `merged` with its like for P and W."""

    subject: str
    statement: str

    def __new__(cls, subject: str, statement: str) -> "Within":
        sentence = super().__new__(cls, f"In {subject}, {statement}")
        sentence.subject, sentence.statement = subject, statement
        return sentence

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return Within, (self.subject, self.statement)


def merged(sentences: Iterable[Any]) -> tuple[Any, ...]:
    """Each sentence once, with all those `Within` that make the same statement as one."""
    groups: dict[Any, list[Any]] = {}
    for sentence in dict.fromkeys(sentences):
        groups.setdefault((Within, sentence.statement) if isinstance(sentence, Within) else sentence, []).append(
            sentence
        )
    return tuple(
        group[0] if len(group) == 1 else Within(listed([sentence.subject for sentence in group]), group[0].statement)
        for group in groups.values()
    )


def as_text(sentence: Sentence | Verbatim) -> str:
    """With the formulas in Unicode."""
    if isinstance(sentence, tuple):
        return "".join(map(as_text, sentence))
    if isinstance(sentence, Verbatim):
        return "".join(c if c.isprintable() else " " for c in sentence.text)
    return _FORMULA.sub(lambda formula: markup.unicode(formula[1]), sentence)


def as_latex(sentence: Sentence | Verbatim) -> str:
    """With the words escaped and the formulas left as they are."""
    if isinstance(sentence, tuple):
        return "".join(map(as_latex, sentence))
    if isinstance(sentence, Verbatim):
        runs = (sentence.text[k : k + _UNBROKEN] for k in range(0, len(sentence.text), _UNBROKEN))
        return r"\allowbreak{}".join(map(escaped, runs))
    parts = _FORMULA.split(sentence)
    return "".join(f"${part}$" if k % 2 else escaped(part).replace("--", "-{}-") for k, part in enumerate(parts))


def as_markdown(sentence: Sentence | Verbatim, guarded: bool) -> str:
    r"""With the words escaped. A `guarded` formula is also a code span, where CommonMark leaves `\,` and `*` alone."""
    if isinstance(sentence, tuple):
        return "".join(as_markdown(piece, guarded) for piece in sentence)
    if isinstance(sentence, Verbatim):
        return _PUNCTUATION.sub(r"\\\g<0>", re.sub(r"\s+", " ", sentence.text))
    formula = "$`{}`$" if guarded else "${}$"
    parts = enumerate(_FORMULA.split(sentence))
    return "".join(formula.format(part) if k % 2 else _MARKUP.sub(r"\\\g<0>", part) for k, part in parts)


def escaped(text: str) -> str:
    """ASCII LaTeX that sets any text and runs none of it. A character that TeX has no name for becomes `?`."""
    characters = re.findall("(?s).[\u0300-\u036f]?", unicodedata.normalize("NFC", text))
    return "".join(map(_character, characters))


def _character(character: str) -> str:
    """One character, which may have an accent after it, as n̄ has."""
    if known := _ESCAPES.get(character) or _IN_MATH.get(character):
        return known
    if character.isascii():
        return character if character.isprintable() else " "
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _TEXT_ACCENTS:
        return f"\\{_TEXT_ACCENTS[marks[0]]}{{{letter}}}"
    return "?"
