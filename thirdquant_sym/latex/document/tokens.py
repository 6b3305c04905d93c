"""TeX's tokens, with Unicode mathematics spelled as TeX, and the commands that the reader knows by kind."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from thirdquant_sym.algebra.names import LETTERS
from thirdquant_sym.latex.document.source import Source, Token


def commands(names: str) -> frozenset[str]:
    r"""`commands("hat bar")` is the set of `\hat` and `\bar`."""
    return frozenset("\\" + name for name in names.split())


GREEK = commands(" ".join(LETTERS) + " varkappa varGamma varDelta varLambda varOmega varPhi varTheta")
TEXT = commands("text textrm textnormal textit textup textsf texttt textbf mbox hbox emph")
UPRIGHT = TEXT | commands("mathrm mathit mathsf mathtt operatorname")
FONTS = commands("mathcal mathscr mathbb mathfrak mathbf")
ACCENTS = commands("hat bar tilde dot ddot vec check breve underline mathring")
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

TOKEN = re.compile(
    r"""((?:\s|%[^\n]*|(?<=\n)[ \t]*(?:\#+(?!\d)|>(?=\s)))*+)
    ( \\(?:begin|end)\s*\{[A-Za-z*]{1,30}\} | \\label\s*\{[^{}\#\n]{0,200}\} | \\f[\[\]$](?![\w\\]*\])
    | \\[A-Za-z]+ | \\\\\*?(?:\ ?\[\s*-?(?:[\d.]+\s*(?:pt|em|ex|[mc]m|in|bp)|[\d.]*\\(?:jot|[a-z]+skip\w*))\s*\])?
    | \\. | \#\d | &(?:amp|lt|gt);
    | [⁰¹²³⁴-⁹⁺⁻]+ | [₀-₉₊₋ₐ-ₜᵢ-ᵥⱼ]+ | .[\u0300-\u036f\u20d7]{0,3} )""",
    re.VERBOSE | re.DOTALL,
)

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
    r"""The TeX tokens for one match of `TOKEN`: ρ̇ is `\dot{\rho}`, and ² is `{}^{2}`."""
    if text in _UNICODE:
        return (_UNICODE[text],)
    if text[0] == "\\":
        if text.startswith((r"\begin", r"\end")):
            return ("".join(text.split()),)
        return (ROW if text.startswith(ROW) else r"\ " if text[1:].isspace() else text,)
    if text.isascii():
        return (text,)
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
    """The tokens for one match of `TOKEN`."""
    (start, end), gap = match.span(2), 1 if match[1] else 0
    text = match[2]
    if len(text) == 1 and text < "\x7f":
        return [Token(text, source, start, end, gap)]
    parts = (
        (r"\sum",) if text == "Σ" and re.match(r"[_ᵢⱼₖₙ]| ?[(\[]| \w", source.text[end : end + 2]) else spelling(text)
    )
    return [Token(part, source, start, end, 0 if k else gap) for k, part in enumerate(parts)]


def tokenize(source: Source) -> list[Token]:
    """All tokens of a short text."""
    tokens, offset = [], 0
    while match := TOKEN.match(source.text, offset):
        tokens += tokens_of(match, source)
        offset = match.end()
    return tokens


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
