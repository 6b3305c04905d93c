"""A formula in LaTeX, or in Unicode text, as one kind of list of tokens."""

import re
import unicodedata
from collections import deque
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple


class Illegible(Exception):
    """A page does not follow the usual notation of formulas."""


class Kind(Enum):
    """What a token is."""

    LETTER = auto()
    NUMBER = auto()
    FUNCTION = auto()
    SIGN = auto()  # an operation, a relation, a comma, "and", "or", "c.c."
    OPEN = auto()
    CLOSE = auto()
    BAR = auto()
    MARK = auto()  # a star, a dagger or a prime
    BELOW = auto()
    ABOVE = auto()
    MATRIX = auto()


class Token(NamedTuple):
    """One token. A script holds its tokens in `inside`, and a matrix its rows of entries in `rows`."""

    kind: Kind
    text: str = ""
    inside: tuple["Token", ...] = ()
    rows: tuple[tuple[tuple["Token", ...], ...], ...] = ()


Tokens = tuple[Token, ...]

RELATIONS = frozenset("=<>≤≥≠≈→≡∝≪≫")
_SIGNS = RELATIONS | frozenset("+−±∓×·/√,;")
_FUNCTIONS = r"arc(?:sin|cos|tan)|ar(?:sin|cos|tan)h|(?:sin|cos|tan|cot|sec|csc)h?|exp|ln|arg|sgn|Re|Im|max|min|det|Tr"
_CHARACTERS = dict(
    re.findall(
        r"(\w+) (\S)",
        "epsilon ϵ varepsilon ε phi ϕ varphi φ vartheta ϑ varpi ϖ varrho ϱ varsigma ς varkappa ϰ lambda λ Lambda Λ "
        "hbar ħ ell ℓ partial ∂ nabla ∇ infty ∞ sum Σ prod Π int ∫ dots … ldots … cdots ⋯ uparrow ↑ downarrow ↓ perp ⊥ "
        "parallel ∥ star ⋆ circ ∘ dagger † prime ′ langle ⟨ rangle ⟩ times × cdot · pm ± mp ∓ leq ≤ geq ≥ neq ≠ "
        "ll ≪ gg ≫ approx ≈ to → equiv ≡ propto ∝ leftrightarrow ↔",
    )
)
_ACCENTS = {"bar": "MACRON", "overline": "MACRON", "hat": "CIRCUMFLEX ACCENT", "tilde": "TILDE", "widetilde": "TILDE"}
_ACCENTS |= {"dot": "DOT ABOVE", "ddot": "DIAERESIS", "check": "CARON", "vec": "RIGHT ARROW ABOVE"}
_ACCENTS |= {"underline": "LOW LINE"}
_ALPHABETS = {"mathcal": "SCRIPT", "mathscr": "SCRIPT", "mathbb": "DOUBLE-STRUCK", "mathfrak": "FRAKTUR"}
_PLAIN_FONTS = {"mathrm", "mathit", "mathbf", "mathsf", "boldsymbol", "text", "textrm", "operatorname"}
_SILENT = re.compile(r"\\(?:[,;:! _]|q?quad|left|right|[bB]igg?[lr]?)")
_KET = Token(Kind.LETTER, "ket")
_OPEN, _CLOSE, _BAR = Token(Kind.OPEN, "("), Token(Kind.CLOSE, ")"), Token(Kind.BAR, "|")

_WORDS = r"\\text\{(?:c\.c\.|h\.c\.|and|or)\}"
_LATEX_PIECE = re.compile(
    r"\{\}_\{[0-9]\}F_\{[0-9]\}|"
    rf"{_WORDS}|\\operatorname\{{(?:{_FUNCTIONS})\}}|\|\\rho\\rangle\\!\\rangle|\\(?:begin|end)\{{pmatrix\}}"
    r"|\\\\(?:\[\w+\])?|\\[A-Za-z]+|\\.|[0-9]+(?:\.[0-9]+)?|\S"
)


def from_latex(latex: str) -> Tokens:
    """The tokens of a formula in math mode. A fraction becomes ((top)/(bottom))."""
    return _latex_until(deque(_LATEX_PIECE.findall(latex)), ())


def _latex_until(pieces: deque[str], ends: Sequence[str]) -> Tokens:
    tokens: list[Token] = []
    while pieces and not pieces[0].startswith(tuple(ends)):
        tokens += _latex_item(pieces)
    if ends and not pieces:
        raise Illegible("a brace or a matrix is never closed")
    return tuple(tokens)


def _latex_item(pieces: deque[str]) -> Tokens:
    """The next character, group, or command with its arguments."""
    if not pieces:
        raise Illegible("a command lacks its argument")
    piece = pieces.popleft()
    command = piece[1:] if piece[0] == "\\" else ""
    if piece.startswith("{}_"):
        return (Token(Kind.FUNCTION, re.sub("[{}_]", "", piece)),)
    if piece == "{":
        group = _latex_until(pieces, ["}"])
        pieces.popleft()
        return group
    if piece == "_":
        return (Token(Kind.BELOW, inside=_latex_item(pieces)),)
    if piece == "^":
        return _raised(_latex_item(pieces))
    if piece[0] in "0123456789":
        return (Token(Kind.NUMBER, piece),)
    if command in ("frac", "dfrac", "tfrac"):
        top, bottom = _latex_item(pieces), _latex_item(pieces)
        return (_OPEN, _OPEN, *top, _CLOSE, Token(Kind.SIGN, "/"), _OPEN, *bottom, _CLOSE, _CLOSE)
    if command == "sqrt":
        return (_OPEN, Token(Kind.SIGN, "√"), _OPEN, *_latex_item(pieces), _CLOSE, _CLOSE)
    if command in _PLAIN_FONTS:
        return _latex_item(pieces)
    if command in _ALPHABETS:
        letters = _latex_item(pieces)
        is_dissipator = command == "mathcal" and letters[0].text == "D"
        return letters if is_dissipator else tuple(_styled(t.text, _ALPHABETS[command]) for t in letters)
    if command in _ACCENTS:
        first, *rest = _latex_item(pieces)
        return (_accented(first, unicodedata.lookup(f"COMBINING {_ACCENTS[command]}")), *rest)
    if command in ("lvert", "rvert"):
        return (_BAR, _OPEN) if command == "lvert" else (_CLOSE, _BAR)
    if piece == r"\begin{pmatrix}":
        return (_latex_matrix(pieces),)
    return () if _SILENT.fullmatch(piece) else (_latex_atom(piece),)


def _latex_atom(piece: str) -> Token:
    word = piece.partition("{")[2][:-1] or piece[1:]
    if piece.startswith(r"|\rho"):
        return _KET
    if re.fullmatch(_WORDS, piece):
        return Token(Kind.SIGN, word)
    if len(piece) == 1 or piece in (r"\{", r"\}"):
        if piece in ("}", "&"):
            raise Illegible(f"a stray {piece}")
        return _character(piece[-1].replace("-", "−").replace("'", "′"))
    if re.fullmatch(_FUNCTIONS, word):
        return Token(Kind.FUNCTION, word)
    if word in _CHARACTERS:
        return _character(_CHARACTERS[word])
    name = word.removeprefix("var")
    try:
        letter = unicodedata.lookup(f"GREEK {'CAPITAL' if name[0].isupper() else 'SMALL'} LETTER {name}")
    except KeyError:
        letter = _CHARACTERS.get(name, "")
    if not letter:
        raise Illegible(f"the command {piece} is not known")
    return _character(letter) if name == word else _styled(letter, "ITALIC")


def _latex_matrix(pieces: deque[str]) -> Token:
    rows: list[list[Tokens]] = [[]]
    while True:
        rows[-1].append(_latex_until(pieces, ["&", "\\\\", r"\end"]))
        separator = pieces.popleft()
        if separator.startswith(r"\end"):
            return Token(Kind.MATRIX, rows=tuple(map(tuple, rows)))
        if separator != "&":
            rows.append([])


def _raised(tokens: Tokens) -> Tokens:
    """A superscript, with the marks at its start set apart: a^{†2} is a, †, ²."""
    marks = next((k for k, token in enumerate(tokens) if token.kind is not Kind.MARK), len(tokens))
    return tokens if marks == len(tokens) else (*tokens[:marks], Token(Kind.ABOVE, inside=tokens[marks:]))


def _character(character: str) -> Token:
    for kind, members in (Kind.SIGN, _SIGNS), (Kind.OPEN, "([{⟨"), (Kind.CLOSE, ")]}⟩"), (Kind.MARK, "*†′"):
        if character in members:
            return Token(kind, character)
    if character == "|":
        return _BAR
    name = unicodedata.name(character, "").replace("BLACK-LETTER", "FRAKTUR")
    style = next((style for style in (*_ALPHABETS.values(), "ITALIC") if style in name.split()), None)
    return _styled(unicodedata.normalize("NFKC", character), style) if style else Token(Kind.LETTER, character)


def _styled(letter: str, style: str) -> Token:
    return Token(Kind.LETTER, f"{style.lower()}:{letter}")


def _accented(letter: Token, accent: str) -> Token:
    """The accents are kept in one order, since text does not show which of two was put on first."""
    marks = sorted(c for c in letter.text + accent if unicodedata.combining(c))
    return letter._replace(text="".join([*(c for c in letter.text if not unicodedata.combining(c)), *marks]))


_HIGH, _LOW = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ᵀᴺ", "₀₁₂₃₄₅₆₇₈₉₊₋ₜ↓↑⊥∥"
_IN_A_WORD = rf"(?:[^\W_{_HIGH}]|[\u0300-\u036f\u20d7])"
_SPLIT = re.compile("[0-9]+|.")
_LETTER_WITH_SCRIPTS = re.compile(rf".[\u0300-\u036f]*(?:[{_LOW}{_HIGH}*′]|_{_IN_A_WORD}+|_\{{[^{{}}]*\}})*")
_TEXT_PIECE = re.compile(
    rf"(?P<word>c\.c\.|h\.c\.|(?<=  )(?:and|or)(?=  ))|(?P<ket>\|ρ⟫)"
    r"|(?P<hyper>(?<![^ (\[|/−])[₀-₉]F[₀-₉](?=\())"
    rf"|(?P<function>(?<![A-Za-z])(?:{_FUNCTIONS})(?![A-Za-z]))|(?P<number>[0-9]+(?:\.[0-9]+)?)"
    rf"|(?P<high>[{_HIGH}]+)|(?P<low>[{_LOW}]+)|_(?P<index>{_IN_A_WORD}+)|(?P<script>_(?=\{{)|\^)|(?P<other>\S)"
)


def from_text(text: str) -> Tokens:
    """The tokens of a formula in Unicode. A subscript without braces runs to the end of its word."""
    tokens: list[Token] = []
    position = 0
    while found := _TEXT_PIECE.search(text, position):
        piece, position = found[found.lastgroup or 0], found.end()
        match found.lastgroup:
            case "word" | "function" | "number":
                kind = {"word": Kind.SIGN, "function": Kind.FUNCTION, "number": Kind.NUMBER}[found.lastgroup]
                tokens.append(Token(kind, piece))
            case "hyper":
                tokens.append(Token(Kind.FUNCTION, unicodedata.normalize("NFKC", piece)))
            case "ket":
                tokens.append(_KET)
            case "high" | "low":
                level = unicodedata.normalize("NFKC", piece)
                inside = tuple(Token(Kind.NUMBER, x) if x.isdecimal() else _character(x) for x in _SPLIT.findall(level))
                tokens.append(Token(Kind.ABOVE if found.lastgroup == "high" else Kind.BELOW, inside=inside))
            case "index":
                marks = re.match("[*⁺′]*", text[position:]) if _owner(tokens) == "∂" else None  # ∂_α* is by α*
                position += marks.end() if marks else 0
                tokens.append(Token(Kind.BELOW, inside=from_text(text[found.start() + 1 : position])))
            case "script":
                script, position = _text_script(text, position)
                tokens += _raised(script) if piece == "^" else [Token(Kind.BELOW, inside=script)]
            case _ if unicodedata.combining(piece) and tokens:
                tokens[-1] = _accented(tokens[-1], piece)
            case _ if piece == "½":
                tokens += from_text("(1/2)")
            case _ if piece != "_":
                tokens.append(_character(piece))
    return tuple(tokens)


def _owner(tokens: Sequence[Token]) -> str:
    """The letter to which a script belongs."""
    return next((t.text for t in reversed(tokens) if t.kind not in (Kind.ABOVE, Kind.MARK)), "")


def _text_script(text: str, start: int) -> tuple[Tokens, int]:
    """What follows ^ or _: a bracket, or one letter with its own scripts. Then the place after it."""
    if text[start : start + 1] not in ("(", "{", "["):
        letter = _LETTER_WITH_SCRIPTS.match(text, start)
        if not letter:
            raise Illegible("a script is empty")
        return from_text(letter[0]), letter.end()
    depth = 0
    for end, character in enumerate(text[start:], start + 1):
        depth += (character in "([{") - (character in ")]}")
        if depth == 0:
            inside = text[start + 1 : end - 1]
            return from_text(text[start:end] if inside.isdecimal() and text[start] == "(" else inside), end
    raise Illegible("the bracket of a script is never closed")


def name_of(tokens: Sequence[Token]) -> str:
    """A spelling that LaTeX and text share, whatever their brackets and their order of scripts. Subscripts are last."""
    line = "".join(t.text for t in tokens if t.kind not in (Kind.OPEN, Kind.CLOSE, Kind.MARK))
    above = (f"^{_label(t.inside)}" for t in tokens if t.kind is Kind.ABOVE)
    marks = (t.text for t in tokens if t.kind is Kind.MARK)
    below = ("_" + name_of(t.inside).replace("_", "") for t in tokens if t.kind is Kind.BELOW)
    return "".join([line, *above, *marks, *below])


def _label(tokens: Tokens) -> str:
    """γ^(2) is not γ²."""
    name = name_of(tokens)
    return f"({name})" if name.isdecimal() and tokens[0].kind is Kind.OPEN else name


def at_top_level(tokens: Sequence[Token]) -> Iterator[tuple[int, Token]]:
    """The tokens outside every bracket, with their places."""
    depth = 0
    for place, token in enumerate(tokens):
        depth += (token.kind is Kind.OPEN) - (token.kind is Kind.CLOSE)
        if depth == 0:
            yield place, token
