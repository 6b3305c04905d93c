"""The LaTeX that this package writes, read again: as Unicode for a terminal, and for its width on the page."""

import contextlib
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache

from thirdquant_sym.algebra.names import LETTERS

_SIGNS = (
    "partial ∂ nabla ∇ dagger † infty ∞ langle ⟨ rangle ⟩ sum Σ prod Π int ∫ downarrow ↓ uparrow ↑ prime ′ "
    "ldots … dots … cdots ⋯ "
    "perp ⊥ parallel ∥ ast * star ⋆ bullet • top ᵀ vert | circ ∘ cdot · lbrace { rbrace }"
)
_OPERATIONS = "times × pm ± mp ∓ otimes ⊗ oplus ⊕"
_RELATIONS = (
    "leq ≤ le ≤ geq ≥ ge ≥ neq ≠ ne ≠ to → rightarrow → mapsto ↦ leftrightarrow ↔ approx ≈ sim ∼ equiv ≡ propto ∝ "
    "in ∈ ll ≪ gg ≫"
)
SYMBOLS: dict[str, str] = LETTERS | dict(re.findall(r"(\w+) (\S)", f"{_SIGNS} {_OPERATIONS} {_RELATIONS}"))
"""TeX's name for each character that is not ASCII."""

SYMBOLS["varkappa"] = "ϰ"
_SLANTED = "Gamma 𝛤 Delta 𝛥 Theta 𝛩 Lambda 𝛬 Xi 𝛯 Pi 𝛱 Sigma 𝛴 Upsilon 𝛶 Phi 𝛷 Psi 𝛹 Omega 𝛺"
SYMBOLS |= {f"var{name}": letter for name, letter in re.findall(r"(\w+) (\w)", _SLANTED)}

SUPERSCRIPTS = dict(zip("0123456789+−TN", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ᵀᴺ", strict=True))
SUBSCRIPTS = dict(zip("0123456789+−", "₀₁₂₃₄₅₆₇₈₉₊₋", strict=True))
ACCENTS = {"bar": "\u0304", "overline": "\u0304", "hat": "\u0302", "tilde": "\u0303", "widetilde": "\u0303"}
ACCENTS |= {"dot": "\u0307", "ddot": "\u0308", "check": "\u030c", "vec": "\u20d7", "underline": "\u0332"}

_BINARY = set("+−×±∓⊗⊕")
_RELATION = set("=<>≤≥≠→↦↔≈∼∼≡∝∈≪≫")
_ENDS_A_PRODUCT = _BINARY | _RELATION | set(")]},&.⟩")
_OPENERS = {"(", "[", r"\{", r"\langle", r"\lvert", ",", ";", "&", r"\quad"}
_SPACES = {",": 1.7, ";": 2.8, ":": 2.2, " ": 3.4, "!": -1.7, "quad": 10.0, "qquad": 20.0}
_WORDS = {"text", "textrm", "operatorname"}
_FONTS = {"mathrm", "mathbf", "mathit", "mathsf", "mathcal", "mathscr", "mathbb", "mathfrak", "boldsymbol"}
_ALPHABETS = {
    "mathcal": ("MATHEMATICAL SCRIPT", "SCRIPT"),
    "mathscr": ("MATHEMATICAL SCRIPT", "SCRIPT"),
    "mathbb": ("MATHEMATICAL DOUBLE-STRUCK", "DOUBLE-STRUCK"),
    "mathfrak": ("MATHEMATICAL FRAKTUR", "BLACK-LETTER"),
}
_SPELLED = {"colon": ": ", "lvert": "|(", "rvert": ")|"}  # text has no larger bars for an outer modulus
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
    open_script = False  # and without a space, the next letter would be read as a part of that script
    for k, (item, between) in enumerate(_operators(items)):
        text = _nucleus(item, tight)
        following = next((later for later in items[k + 1 : k + 3] if later.name != r"\,"), _Item(")"))
        if item.name[1:] in _FRACTIONS and len(text) > 1 and following.character not in _ENDS_A_PRODUCT:
            text = f"{text} · " if following.name == r"\exp" else f"({text})"
        is_word = item.name[:1] == "\\" and len(text) > 1 and text.isascii() and text[0].isalpha()
        scripts = _scripts(item)
        if parts and ((apart and (text[:1].isalnum() or text[:1] in "∂√")) or (is_word and _ends_a_factor(parts[-1]))):
            parts.append("" if tight and not open_script else " ")
        parts.append(f" {text} " if between and not tight else text + scripts)
        apart = is_word or "_" in scripts or "^" in scripts or scripts.endswith("*") or text.startswith("√")
        open_script = is_word or bool(re.search(r"[_^][^(){}]*[^\W⁰¹²³⁴-⁹]\W?$", scripts)) or text.startswith("√")
    return re.sub(" +", " ", "".join(parts)).replace("⟩⟩", "⟫").replace("⟨⟨", "⟪").replace("\t", "  ").strip()


def _ends_a_factor(text: str) -> bool:
    last = text[-1:]
    return bool(last) and (last.isalnum() or last in ")]′" or bool(unicodedata.combining(last)))


def _nucleus(item: _Item, tight: bool) -> str:
    name = item.name[1:].partition("{")[0]
    inside = [_text(argument, tight) for argument in item.arguments]
    if name in _FRACTIONS:
        top, bottom = inside
        if (top, bottom) == ("1", "2"):
            return "½"
        is_sum = any(between for _, between in _operators(_outermost(item.arguments[0])))
        is_sum = is_sum or any(
            item.name[1:] in _FRACTIONS or item.name == "/" for item in _outermost(item.arguments[0])
        )
        return (
            f"({top})/{_closed(bottom, item.arguments[1])}" if is_sum else f"{top}/{_closed(bottom, item.arguments[1])}"
        )
    if name == "sqrt":
        return "√" + _closed(inside[0], item.arguments[0])
    if name in ACCENTS:
        return inside[0][:1] + ACCENTS[name] + inside[0][1:]
    if name in _ALPHABETS:
        return "".join(_in_alphabet(letter, name) for letter in inside[0])
    if name in _WORDS:
        return item.name.partition("{")[2][:-1].replace(r"\_", "_")
    if name in _SPELLED:
        return _SPELLED[name]
    if name in ("begin", "end"):
        return "(" if name == "begin" else ")"
    if name in _SPACES:
        return "\t" if "quad" in name else " "
    if item.name.startswith("\\\\") or item.name in ("&", ",", ";"):
        return ("; " if item.name[0] in "\\;" else ", ").strip(" " if tight else "")
    return inside[0] if inside else "′" if item.name == "'" else item.character


def _in_alphabet(letter: str, font: str) -> str:
    """ℒ, 𝔼 or 𝔤. The D of the dissipator stays D, as people type it."""
    if not (letter.isascii() and letter.isalpha()) or (letter, font) == ("D", "mathcal"):
        return letter
    case = "CAPITAL" if letter.isupper() else "SMALL"
    for style in _ALPHABETS[font]:  # Unicode had a few letters of each alphabet before it had them all
        with contextlib.suppress(KeyError):
            return unicodedata.lookup(f"{style} {case} {letter.upper()}")
    return letter


def _outermost(items: list[_Item]) -> list[_Item]:
    """The items outside all brackets, each bracket standing as its closing half."""
    depth, outer = 0, []
    for item in items:
        depth += (item.name in ("(", "[", r"\{", r"\lvert")) - (item.name in (")", "]", r"\}", r"\rvert"))
        if depth <= 0 and not _SIZES.fullmatch(item.name[1:]):
            outer.append(item)
    return outer


def _closed(text: str, items: list[_Item]) -> str:
    """In brackets, unless it is a single number, symbol or bracket."""
    outer = _outermost(items)
    is_modulus = [item.name == "|" for item in outer] == [True, *[False] * (len(outer) - 2), True]
    single = is_modulus or (len(outer) == 1 and outer[0].name[1:] not in _FRACTIONS)
    return text if text.isdecimal() or single else f"({text})"


def _scripts(item: _Item) -> str:
    if not item.scripts:
        return ""
    below, above = (_text(item.scripts.get(side, []), tight=True) for side in "_^")
    is_derivative = item.character == "∂"
    if all(c in SUBSCRIPTS or c in "↓↑⊥∥" for c in below):
        below = "".join(SUBSCRIPTS.get(c, c) for c in below)
    elif is_derivative and below == "t":
        below = "ₜ"
    else:
        word = below.rstrip("*⁺′") if is_derivative else below  # the star of ∂_α* is that of α
        plain = all((c.isalnum() and c not in SUPERSCRIPTS.values()) or unicodedata.combining(c) for c in word)
        below = f"_{below}" if plain else f"_{{{below}}}"
    if all(c in SUPERSCRIPTS or c in "*†′" for c in above):
        above = "".join(SUPERSCRIPTS.get(c, c) for c in above)
    else:
        above = "^" + _closed(above, item.scripts["^"])
    first = "_" in below and "^" not in above and (is_derivative or above.startswith("†"))
    return above + below if first else below + above


def width(latex: str) -> float:
    """An estimate from above of the width in points, set in Computer Modern at 10 pt."""
    return _width_of_shape(latex.translate(_ONE_DIGIT))


_ONE_DIGIT = str.maketrans("123456789", "0" * 9)  # all are equally wide, so the sites of a chain are measured once


@lru_cache(1 << 14)
def _width_of_shape(latex: str) -> float:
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
