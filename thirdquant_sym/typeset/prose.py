"""Sentences with formulas in them, and text from outside, made safe for each format."""

import re
import unicodedata
from collections.abc import Sequence

from thirdquant_sym.typeset import markup

_FORMULA = re.compile(r"\$([^$]*)\$")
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


def as_text(sentence: str) -> str:
    """With the formulas in Unicode."""
    return _FORMULA.sub(lambda formula: markup.unicode(formula[1]), sentence)


def as_latex(sentence: str) -> str:
    """With the words escaped and the formulas left as they are."""
    parts = _FORMULA.split(sentence)
    return "".join(f"${part}$" if k % 2 else escaped(part).replace("--", "-{}-") for k, part in enumerate(parts))


def escaped(text: str) -> str:
    """ASCII LaTeX that sets any text and runs none of it. A character that TeX has no name for becomes `?`."""
    return "".join(map(_character, unicodedata.normalize("NFC", text)))


def _character(character: str) -> str:
    if known := _ESCAPES.get(character) or _IN_MATH.get(character):
        return known
    if character.isascii():
        return character if character.isprintable() else " "
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _TEXT_ACCENTS:
        return f"\\{_TEXT_ACCENTS[marks[0]]}{{{letter}}}"
    return "?"
