"""What the text around formulas says about them: comment signs, escapes, notes, and where a formula goes on."""

import re
from collections.abc import Sequence

from thirdquant_sym.latex.document.layout import strip_layout
from thirdquant_sym.latex.document.source import Source, Token
from thirdquant_sym.latex.document.tokens import EQUALS, ROW, joined
from thirdquant_sym.latex.document.words import is_mathematical

_SIGN = r"(?:%+|\#+'?|//+[/!]?|!+|/?\*+[/!]?(?!\S))"
_COMMENTED = re.compile(rf"^[ \t]*+{_SIGN}", re.MULTILINE)
_UNCOMMENTED = re.compile(rf"^\s*+(?!{_SIGN})(?:\S|\Z)", re.MULTILINE)
_DOUBLED = re.compile(r"(?<!\S)\\(\\[(\[])((?:[^\\]|\\(?!\\[][()])){1,2000}+)\\(\\[])])")
_SENTENCE = re.compile(r"[ \t]*(?:[-*] [^][=\n]{1,30}: +)?([A-Za-z](?![abcdipqx]+\b)[a-z]+)(?=[\s:,.]|$)")
_BULLET = re.compile(r" *(?:[-*] (?=\S{1,12} = ))?(?:\*\*)?")
_NOTE = re.compile(r"(?<=\s)(?:\# .*|(?<=\s\s)\((?=[a-z]*[eou])[A-Za-z]{4}[a-z ,-]*\)\s*)$|\*\*\s*$")
_CONVENTION = re.compile(r"[D𝒟]\[[^][\n]{1,8}\] ?[(\[]?(?:ρ̂?|rho)[)\]]? *:?[=≡][^`$\n]{1,200}")
_DISSIPATOR = re.compile(r"[DL](?:\\left)?[\[(][^=+]{1,60}?(=|\\equiv|$)")
_BETWEEN = re.compile(r"\s*(=|stands for|denotes|is (?:defined as|given by))?\s*")
_PRICE = re.compile(r"\$\d[^$\\]*\s\$\S")
_INLINE = re.compile(r"\$(?:[^$\\\n]|\\.|\n(?![ \t]*(?:\n|\$\$)))*+\$", re.DOTALL)
_DELIMITERS = ("$", r"\[", r"\(", r"\begin{", r"\ensuremath")

COMMAND = "\0"
"""Stands, in the text between two formulas, for a command whose print is not known."""


def as_written(source: Source) -> Source:
    """A text without the comment signs and doubled backslashes of a program or of Markdown. Places stay as they are."""
    text = source.text
    if source.name.endswith((".m", ".py", ".jl")) or r"\f]" in text or not _UNCOMMENTED.search(text.rstrip()):
        text = _COMMENTED.sub(lambda sign: " " * len(sign[0]), text)
    if r"\\rho" in text and not re.search(r"(?<!\\)\\rho", text):
        text = re.sub(r"(?:\\\\)+", lambda run: ("\\" * (len(run[0]) // 2)).rjust(len(run[0]), "\u200b"), text)
    elif r"\\]" in text or r"\\)" in text:
        text = _DOUBLED.sub(r" \1\2 \3", text)
    if "\n]" in text and "$" not in text:
        text = re.sub(r"(?m)^\[(\n(?:.+\n){1,40}?)\]$", r" \1 ", text)
    return source if text == source.text else Source(source.name, text)


def opens_sentence(text: str, start: int) -> bool:
    """Whether a line of undelimited text starts here, with a word."""
    word = _SENTENCE.match(text, start) if text[start - 1 : start] == "\n" else None
    return bool(word and not is_mathematical(word[1]))


def without_ornaments(line: re.Match[str]) -> tuple[int, int]:
    """The span of an undelimited line, less a bullet, bold marks, and a note such as (photon loss) at its end."""
    start = (_BULLET.match(line.string, *line.span()) or line).end()
    start = start if line[0][: start - line.start()].strip() else line.start()
    note = _NOTE.search(line.string, max(start, line.end() - 200), line.end())
    return start, note.start() if note else line.end()


def convention(text: str) -> tuple[int, int] | None:
    """The span of a definition of D[L]ρ that is typed without TeX. It may hold a factor 2."""
    match = _CONVENTION.search(text)
    return match.span() if match else None


def defines_dissipator(tokens: Sequence[Token]) -> bool:
    """Whether a formula has a D[L]ρ = in it."""
    return any(match[1] and match[0][0] == "D" for match in _DISSIPATOR.finditer(joined(tokens)))


def is_stray(dollar: Token) -> bool:
    """Whether a `$` outside a TeX file opens no formula: it is that of a price, or its paragraph has no second one."""
    text, start = dollar.source.text, dollar.start
    return text[start : start + 1] == "$" and bool(_PRICE.match(text, start) or not _INLINE.match(text, start))


def relates(tokens: Sequence[Token]) -> bool:
    """Whether there is an equals sign among the tokens."""
    return any(token.text in EQUALS for token in tokens)


def holds_equation(tokens: Sequence[Token]) -> bool:
    """Whether prose has a formula and an equals sign in it."""
    return relates(tokens) and any(token.text.startswith(_DELIMITERS) for token in tokens)


def ends_sentence(tokens: Sequence[Token]) -> bool:
    """Whether a formula closes with a full stop, and not with the dot of h.c."""
    texts = [t.text for t in tokens[-12:] if (len(t.text) == 1 and t.text not in "{}&~") or t.text == r"\right"]
    return texts[-1:] == ["."] and texts[-2:-1] != [r"\right"] and texts[-3:-1] != [".", "c"]


def joint(before: Sequence[Token], words: str, after: Sequence[Token], displays: tuple[bool, bool]) -> str:
    r"""The token that makes one formula of two, as in `$$…$$ $$+…$$` and `$A$ = $B$`; nothing if they are two."""
    between = _BETWEEN.fullmatch(words.replace(COMMAND, "") if all(displays) else words)
    if between is None:
        return ""
    if between[1]:
        is_head = len(before) < 30 and _DISSIPATOR.search(joined(before)) and "=" not in joined([*before, *after])
        return "=" if between[1] == "=" or is_head else ""
    if not all(displays) and (any(displays) or "\n\n" in between[0]):  # a sentence may open with $-\Delta$
        return ""
    edges = _edge(strip_layout(before[-8:])[::-1]), _edge(strip_layout(after[:8]))
    dangles = edges[0] in ("+", "-") and joined(before[-2:-1]) not in ("^", "_")
    return ROW if edges[1] == "+" or ((dangles or edges[1] == "-") and "=" not in joined(after)) else ""


def _edge(tokens: Sequence[Token]) -> str:
    return next((t.text for t in tokens if not t.text.startswith((r"\quad", r"\label", "&", ROW))), "")
