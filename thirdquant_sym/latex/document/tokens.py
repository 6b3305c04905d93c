"""TeX's tokens, with Unicode mathematics spelled as TeX, and the commands that the reader knows by kind."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache, lru_cache

from thirdquant_sym.algebra.names import LETTERS
from thirdquant_sym.latex.document.source import Source, Token


def commands(names: str) -> frozenset[str]:
    r"""`commands("hat bar")` is the set of `\hat` and `\bar`."""
    return frozenset("\\" + name for name in names.split())


GREEK = commands(" ".join(LETTERS) + " varkappa varGamma varDelta varLambda varOmega varPhi varTheta")
GREEK |= commands("varPi varPsi varSigma varXi varUpsilon")
TEXT = commands("text textrm textnormal textit textup textsf texttt textbf mbox hbox emph")
UPRIGHT = TEXT | commands("mathrm mathit mathsf mathtt operatorname")
LASTING_FONTS = {r"\symup": r"\mathrm", r"\symsf": r"\mathsf", r"\symtt": r"\mathtt", r"\symbfit": r"\boldsymbol"}
"""The marks that fonts.py puts on a letter whose font tells it from another, and how each is written."""

FONTS = commands("mathcal mathscr mathbb mathfrak mathbf") | frozenset(LASTING_FONTS)
ACCENTS = commands(
    "hat bar tilde dot ddot vec check breve underline mathring overleftarrow overrightarrow overleftrightarrow"
)
NORMAL = r"\normalorder"
MARKS = UPRIGHT | FONTS | ACCENTS | {NORMAL}
FUNCTIONS = commands(
    "exp ln log sin cos tan cot sec csc sinh cosh tanh coth sech csch arcsin arccos arctan arsinh arcosh artanh "
    "Re Im arg Abs conjugate Tr det"
)
EQUALS = frozenset({"=", r"\equiv", r"\approx"})
RELATIONS = EQUALS | {"<", ">"} | commands("propto sim neq leq geq ll gg in to mapsto lesssim gtrsim")
SIGNS = frozenset({"+", "-", r"\pm", r"\mp"})
TIMES = frozenset({"*", "/", r"\cdot", r"\times", r"\otimes", r"\circ"})
OPENING, CLOSING = frozenset({"(", "[", r"\{", "{"}), frozenset({")", "]", r"\}", "}"})
ROW = "\\\\"
PAR = r"\par"

RUNAWAY = "\0runaway"
"""The token that stands for an expansion which was cut off. Like all that start so, it is refused only if needed."""

UNCLOSED = "\0unclosed"
"""The token that ends a display which is never closed."""

STRUCK = "\0struck"
"""The token that stands for something struck out, until the layout is stripped."""

_LINE_MARKS = r"(?<=\n)(?:[ \t]*(?:\#+(?!\d)|>(?=\s)))+"
_TOKEN = r"""
    \\(?:begin|end)\s*\{[A-Za-z0-9*@:-]{1,40}\} | \\label\s*\{[^{}\#\n\\]{0,200}\} DOXYGEN
    | \\[A-Za-zLETTERS]+
    | \\\\\*?(?:\ ?\[\s*-?(?:[\d.]+\s*(?:pt|em|ex|[mc]m|in|bp)|[\d.]*\\(?:jot|[a-z]+skip\w*))\s*\])?
    | \\. | \#\d | &(?:amp|lt|gt); | \n[ \t]*\n\s*
    | [⁰¹²³⁴-⁹⁺⁻]+ | [₀-₉₊₋ₐ-ₜᵢ-ᵥⱼ]+ | .[\u0300-\u036f\u20d7]{0,3}"""


@cache
def token_pattern(letters: str = "", markup: bool = False, paragraphs: bool = False) -> re.Pattern[str]:
    r"""Matches what stands before a token, and the token.

    Args:
        letters: further signs that count as letters in the name of a command.
        markup: a line may open with the marks of a quotation or a comment, and Doxygen's `\f[` is a token.
        paragraphs: a blank line is the token `\par`, and not only space.
    """
    spaces = [_LINE_MARKS] if markup else []
    spaces += [r"[^\S\n]", r"%[^\n]*", r"\n(?![ \t]*\n)" if paragraphs else r"\n"]
    token = _TOKEN.replace("LETTERS", letters).replace("DOXYGEN", r"| \\f[\[\]$](?![\w\\]*\])" if markup else "")
    return re.compile(f"((?:{'|'.join(spaces)})*+)({token})", re.VERBOSE | re.DOTALL)


_SIGNS = (
    r"− - – - ‐ - ‑ - ∗ * · \cdot ⋅ \cdot × \times ⊗ \otimes ∘ \circ • \bullet ∙ \bullet ∑ \sum ∏ \prod ∫ \int "
    r"√ \sqrt ∂ \partial ∇ \nabla ℏ \hbar ħ \hbar µ \mu ∆ \Delta ⟨ \langle ⟩ \rangle 〈 \langle 〉 \rangle "
    r"⟪ \llangle ⟫ \rrangle ≡ \equiv ≔ \equiv ≈ \approx ≃ \approx ∝ \propto ≠ \neq ≤ \leq ≥ \geq ∈ \in → \to "
    r"⇒ \Rightarrow ± \pm ∓ \mp ↑ \uparrow ↓ \downarrow ∞ \infty … \dots ⋯ \dots ′ ' ’ ' ⁄ / ∕ / ⊥ \perp "
    r"∥ \parallel ⅈ i ⅆ d ⅇ e ℎ h &amp; & &lt; < &gt; >"
)
_UNICODE = {letter: "\\" + name for name, letter in LETTERS.items()} | dict(re.findall(r"(\S+) (\S+)", _SIGNS))
_COMBINING = {"\u0302": "hat", "\u0303": "tilde", "\u0304": "bar", "\u0305": "bar", "\u0307": "dot", "\u20d7": "vec"}
_STYLES = {"SCRIPT": "mathcal", "DOUBLE-STRUCK": "mathbb", "FRAKTUR": "mathfrak", "BOLD": "mathbf"}


@lru_cache(4096)
def spelling(text: str) -> tuple[str, ...]:
    r"""The TeX tokens for one match of `token_pattern`: ρ̇ is `\dot{\rho}`, and ² is `{}^{2}`."""
    if text in _UNICODE:
        return (_UNICODE[text],)
    if text[0] == "\\":
        if text.startswith((r"\begin", r"\end")):
            return ("".join(text.split()),)
        return (ROW if text.startswith(ROW) else r"\ " if text[1:].isspace() else text,)
    if text.isascii():
        return (PAR if text[0] == "\n" else text,)
    if text == "†":
        return (r"\dagger",)
    base, *accents = list(unicodedata.normalize("NFD", text))
    if accents and all(accent in _COMBINING for accent in accents):
        inner = spelling(base)
        for accent in accents:
            inner = ("\\" + _COMBINING[accent], "{", *inner, "}")
        return inner
    kind, plain = unicodedata.decomposition(text[0]), unicodedata.normalize("NFKC", text)
    if plain == text:
        return () if unicodedata.category(text[0]) == "Cf" else (text,)
    parts = tuple(part for character in plain for part in spelling(character))
    if kind.startswith(("<super>", "<sub>")):
        return ("{", "}", "^" if "super" in kind else "_", "{", *parts, "}")
    if kind.startswith("<fraction>"):
        return (r"\frac", "{", *parts[: parts.index("/")], "}", "{", *parts[parts.index("/") + 1 :], "}")
    style = next((font for word, font in _STYLES.items() if word in unicodedata.name(text[0], "")), None)
    return ("\\" + style, "{", *parts, "}") if style else parts


def tokens_of(match: re.Match[str], source: Source) -> list[Token]:
    """The tokens for one match of `token_pattern`."""
    (start, end), gap = match.span(2), 1 if match[1] and match[1][0] != "%" else 0
    text = match[2]
    if len(text) == 1 and text < "\x7f":
        return [Token(text, source, start, end, gap)]
    parts = (
        (r"\sum",) if text == "Σ" and re.match(r"[_ᵢⱼₖₙ]| ?[(\[]| \w", source.text[end : end + 2]) else spelling(text)
    )
    return [Token(part, source, start, end, 0 if k else gap) for k, part in enumerate(parts)]


def tokenize(source: Source, start: int = 0, end: int | None = None) -> list[Token]:
    """All tokens of a short text, or of a part of one."""
    tokens, pattern, end = [], token_pattern(markup=True), len(source.text) if end is None else end
    while match := pattern.match(source.text, start, end):
        tokens += tokens_of(match, source)
        start = match.end()
    return tokens


def fault(token: Token, cause: str, fix: str) -> Token:
    """A token for which a formula is refused, if it is ever parsed."""
    return token.spelled(f"\0{cause}\0{fix}")


def is_plain(first: Token, last: Token) -> bool:
    """Whether a formula was typed without TeX, so that `n_th` needs no braces, and braces are brackets."""
    around = first.source.text[max(0, first.start - 200) : last.end + 200]
    return "\\" not in around and not (around.isascii() and "$" in around)


def is_control_word(text: str) -> bool:
    """Whether a token is a command with a name of letters, after which TeX ignores spaces."""
    return text[0] == "\\" and len(text) > 1 and (text[-1].isalpha() or text[-1] == "@")


def is_letter(text: str) -> bool:
    """Whether a token is a Latin or a Greek letter."""
    return text in GREEK or is_latin(text)


def is_latin(text: str) -> bool:
    """Whether a token is a Latin letter."""
    return len(text) == 1 and text.isalpha() and text.isascii()


def is_digits(text: str) -> bool:
    """Whether a text is a run of the digits 0 to 9."""
    return text.isdigit() and text.isascii()


def joined(tokens: Sequence[Token]) -> str:
    """The tokens' texts, without braces or spaces."""
    return "".join(token.text for token in tokens if token.text not in ("{", "}"))


def group_end(tokens: Sequence[Token], start: int, opening: str = "{", closing: str = "}") -> int:
    """The index after the group that opens at `start`; past the end of the tokens if it never closes."""
    depth = 0
    for k in range(start, len(tokens)):
        depth += (tokens[k].text == opening) - (tokens[k].text == closing)
        if not depth:
            return k + 1
    return len(tokens) + 1


def argument_end(tokens: Sequence[Token], start: int) -> int:
    r"""The index after one argument: a token, a group, or either under accents and fonts, as in `n_\text{th}`."""
    while start < len(tokens) and tokens[start].text in MARKS:
        start += 1
    return group_end(tokens, start)


def split(tokens: Sequence[Token], separator: str) -> list[Sequence[Token]]:
    """The parts between separators that stand outside all brackets."""
    parts, depth, start = [], 0, 0
    for k, token in enumerate(tokens):
        depth += (token.text in OPENING) - (token.text in CLOSING)
        if token.text == separator and not depth:
            parts.append(tokens[start:k])
            start = k + 1
    return [*parts, tokens[start:]]


def unbraced(tokens: Sequence[Token]) -> Sequence[Token]:
    """The tokens without the braces that enclose them all."""
    while tokens and tokens[0].text == "{" and group_end(tokens, 0) == len(tokens):
        tokens = tokens[1:-1]
    return tokens
