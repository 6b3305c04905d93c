"""The LaTeX that this package writes, read again: as Unicode for a terminal, and for its width on the page."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache

from thirdquant_sym.algebra.names import LETTERS

_SIGNS = (
    "partial ∂ nabla ∇ dagger † infty ∞ langle ⟨ rangle ⟩ sum Σ prod Π int ∫ downarrow ↓ uparrow ↑ prime ′ "
    "ldots … dots … cdots ⋯ "
    "perp ⊥ parallel ∥ ast * star ⋆ bullet • top ᵀ lvert | rvert | vert | circ ∘ cdot · lbrace { rbrace }"
)
_OPERATIONS = "times × pm ± mp ∓ otimes ⊗ oplus ⊕"
_RELATIONS = (
    "leq ≤ le ≤ geq ≥ ge ≥ neq ≠ ne ≠ to → rightarrow → mapsto ↦ leftrightarrow ↔ approx ≈ equiv ≡ propto ∝ in ∈"
)
SYMBOLS: dict[str, str] = LETTERS | dict(re.findall(r"(\w+) (\S)", f"{_SIGNS} {_OPERATIONS} {_RELATIONS}"))
"""TeX's name for each character that is not ASCII."""

SYMBOLS |= {"var" + name: letter for name, letter in LETTERS.items() if name[0].isupper()}

SUPERSCRIPTS = dict(zip("0123456789+−TN", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ᵀᴺ", strict=True))
SUBSCRIPTS = dict(zip("0123456789+−", "₀₁₂₃₄₅₆₇₈₉₊₋", strict=True))
ACCENTS = {"bar": "\u0304", "overline": "\u0304", "hat": "\u0302", "tilde": "\u0303", "widetilde": "\u0303"}
ACCENTS |= {"dot": "\u0307", "ddot": "\u0308", "check": "\u030c", "vec": "\u20d7", "underline": "\u0332"}

_BINARY = set("+−×±∓⊗⊕")
_RELATION = set("=<>≤≥≠→↦↔≈≡∝∈")
_ENDS_A_PRODUCT = _BINARY | _RELATION | set(")]},&.⟩")
_OPENERS = {"(", "[", r"\{", r"\langle", ",", "&", r"\quad"}
_SPACES = {",": 1.7, ";": 2.8, ":": 2.2, " ": 3.4, "!": -1.7, "quad": 10.0, "qquad": 20.0}
_WORDS = {"text", "textrm", "operatorname"}
_FONTS = {"mathrm", "mathbf", "mathit", "mathsf", "mathcal", "mathscr", "mathbb", "mathfrak", "boldsymbol"}
_FRACTIONS = {"frac", "tfrac", "dfrac"}
_SIZES = re.compile(r"left|right|[bB]igg?[lr]?")
_SILENT = {"rm", "bf", "displaystyle", "limits", "nolimits"}
_TOKEN = re.compile(r"\\(?:text|textrm|operatorname|begin|end)\{[^{}]*\}|\\\\(?:\[\w+\])?|\\[A-Za-z]+|\\.|\S")

# Upper bounds on the widths of Computer Modern at 10 pt, with the italic correction.
_WIDTHS = {
    letter: width
    for letters, width in [
        ("|[],.;:!'′·", 2.8),
        ("()iltιℓ", 3.9),
        ("0123456789cjreos*/†{}⟨⟩↓↑ϵεθδζξ", 5.1),
        ("abdghknquvxyzpħκληνρσςτυπγ∂IϑϱΙ", 5.9),
        ("fαβμχϕφψωJSLΓ", 6.9),
        ("wABCEFGOPQRTUZΛΘΣΦΨΩΞΥ+−×±∓=<>≤≥≠≈≡∝∈", 8.0),
        ("mDHKNVXYΔΠϖ∇", 9.3),
    ]
    for letter in letters
}


@dataclass
class _Item:
    """A character, a command with its arguments, or a group in braces, with its scripts."""

    name: str
    arguments: list[list["_Item"]] = field(default_factory=list)
    scripts: dict[str, list["_Item"]] = field(default_factory=dict)

    @property
    def character(self) -> str:
        return "−" if self.name == "-" else SYMBOLS.get(self.name[1:], self.name.lstrip("\\")) if self.name else ""


def _parse(tokens: Iterator[str]) -> list[_Item]:
    items: list[_Item] = []
    for token in tokens:
        if token == "}":
            break
        if token in ("^", "_"):
            items = items or [_Item("")]
            items[-1].scripts[token] = _argument(tokens)
        elif token[1:] not in _SILENT:
            items.append(_item(token, tokens))
    return items


def _item(token: str, tokens: Iterator[str]) -> _Item:
    if token == "{":
        return _Item("", [_parse(tokens)])
    count = 2 if token[1:] in _FRACTIONS else int(token[1:] in _FONTS or token[1:] in ACCENTS or token == r"\sqrt")
    return _Item(token, [_argument(tokens) for _ in range(count)])


def _argument(tokens: Iterator[str]) -> list[_Item]:
    token = next(tokens, "{")
    return _parse(tokens) if token == "{" else [_item(token, tokens)]


def _operators(items: list[_Item]) -> Iterator[tuple[_Item, bool]]:
    """Each item, and whether it is a sign that stands between two things."""
    opens = True
    for item in items:
        character = item.character
        yield item, character in _RELATION or (character in _BINARY and not opens)
        opens = character in _RELATION or character in _BINARY or item.name in _OPENERS


def unicode(latex: str) -> str:
    r"""`i\omega + \frac{\Gamma_{\downarrow} - \Gamma_{\uparrow}}{2}` as iω + (Γ↓ − Γ↑)/2."""
    return _text(_parse(iter(_TOKEN.findall(latex))))


def _text(items: list[_Item], tight: bool = False) -> str:
    items = [item for item in items if not _SIZES.fullmatch(item.name[1:]) and item.name != r"\!"]
    parts: list[str] = []
    apart = False  # the last part ends in a word or a subscript, which the next letter must not run into
    for k, (item, between) in enumerate(_operators(items)):
        text = _nucleus(item, tight)
        following = next((later for later in items[k + 1 : k + 3] if later.name != r"\,"), _Item(")"))
        if item.name[1:] in _FRACTIONS and len(text) > 1 and following.character not in _ENDS_A_PRODUCT:
            text = f"{text} · " if following.name == r"\exp" else f"({text})"
        is_word = item.name[:1] == "\\" and len(text) > 1 and text.isascii() and text[0].isalpha()
        scripts = _scripts(item)
        if parts and ((apart and (text[:1].isalnum() or text[:1] in "∂√")) or (is_word and parts[-1][-1:].isalnum())):
            parts.append("" if tight else " ")
        parts.append(f" {text} " if between and not tight else text + scripts)
        apart = is_word or "_" in scripts or "^" in scripts or scripts.endswith("*") or text.startswith("√")
    return re.sub(" +", " ", "".join(parts)).replace("⟩⟩", "⟫").replace("⟨⟨", "⟪").replace("\t", "  ").strip()


def _nucleus(item: _Item, tight: bool) -> str:
    name = item.name[1:].partition("{")[0]
    inside = [_text(argument, tight) for argument in item.arguments]
    if name in _FRACTIONS:
        top, bottom = inside
        if (top, bottom) == ("1", "2"):
            return "½"
        is_sum = any(between for _, between in _operators(_outermost(item.arguments[0]))) or "/" in top
        return (
            f"({top})/{_closed(bottom, item.arguments[1])}" if is_sum else f"{top}/{_closed(bottom, item.arguments[1])}"
        )
    if name == "sqrt":
        return "√" + _closed(inside[0], item.arguments[0])
    if name in ACCENTS:
        return inside[0][:1] + ACCENTS[name] + inside[0][1:]
    if name in ("mathcal", "mathscr"):
        return "".join(map(_script_letter, inside[0]))
    if name in _WORDS:
        return item.name.partition("{")[2][:-1]
    if name == "colon":
        return ": "
    if name in ("begin", "end"):
        return "(" if name == "begin" else ")"
    if name in _SPACES:
        return "\t" if "quad" in name else " "
    if item.name.startswith("\\\\") or item.name in ("&", ","):
        return ("; " if item.name[0] == "\\" else ", ").strip(" " if tight else "")
    return inside[0] if inside else "′" if item.name == "'" else item.character


def _script_letter(letter: str) -> str:
    """ℰ and ℒ, which most fonts have; D stays D, as people type it."""
    try:
        return unicodedata.lookup(f"SCRIPT CAPITAL {letter}")
    except KeyError:
        return letter if letter == "D" or not letter.isupper() else unicodedata.lookup(
            f"MATHEMATICAL SCRIPT CAPITAL {letter}") if letter.isascii() else letter  # fmt: skip


def _outermost(items: list[_Item]) -> list[_Item]:
    """The items outside all brackets, each bracket standing as its closing half."""
    depth, outer = 0, []
    for item in items:
        depth += (item.name in ("(", "[", r"\{")) - (item.name in (")", "]", r"\}"))
        if depth <= 0 and not _SIZES.fullmatch(item.name[1:]):
            outer.append(item)
    return outer


def _closed(text: str, items: list[_Item]) -> str:
    """In brackets, unless it is a single number, symbol or bracket."""
    outer = _outermost(items)
    single = len(outer) == 1 and outer[0].name[1:] not in _FRACTIONS
    return text if text.isdecimal() or single else f"({text})"


def _scripts(item: _Item) -> str:
    below, above = (_text(item.scripts.get(side, []), tight=True) for side in "_^")
    if below and all(c in SUBSCRIPTS or c in "↓↑⊥∥" for c in below):
        below = "".join(SUBSCRIPTS.get(c, c) for c in below)
    elif below:
        below = (
            "ₜ"
            if (item.character, below) == ("∂", "t")
            else f"_{{{below}}}"
            if re.search("[,_+−/=]", below)
            else "_" + below
        )
    if all(c in SUPERSCRIPTS or c in "*†′" for c in above):
        above = "".join(SUPERSCRIPTS.get(c, c) for c in above)
    else:
        above = "^" + _closed(above, item.scripts["^"])
    first = "_" in below and "^" not in above and (item.character == "∂" or above.startswith("†"))
    return above + below if first else below + above


@lru_cache(1 << 14)
def width(latex: str) -> float:
    """An estimate from above of the width in points, set in Computer Modern at 10 pt."""
    return _width(_parse(iter(_TOKEN.findall(latex))), 1.0)


def _width(items: list[_Item], scale: float) -> float:
    total = 0.0
    for item, between in _operators(items):
        total += _nucleus_width(item, scale)
        if between and scale == 1:
            total += 5.6 if item.character in _RELATION else 4.5
        if item.scripts:
            total += 0.5 + max(_width(script, 0.8 if scale == 1 else 0.68) for script in item.scripts.values())
    return total


def _nucleus_width(item: _Item, scale: float) -> float:
    name = item.name[1:].partition("{")[0]
    if item.arguments:
        inside = max(_width(argument, scale) for argument in item.arguments)
        if name in _FONTS:
            return inside * 1.12
        return inside + (2.4 if name in _FRACTIONS else 10.0 if name == "sqrt" else 0.0)
    if name in _SPACES:
        return _SPACES[name]
    if _SIZES.fullmatch(name):
        return 5.2 if name in ("left", "right") else 3.6
    text = _nucleus(item, tight=True)
    if len(text) > 1:
        return scale * (5.0 * len(text) + 1.7)
    return scale * _WIDTHS.get(text, 14.5 if name in ("sum", "prod") else 11.0) + 1.7 * (text == ",")
