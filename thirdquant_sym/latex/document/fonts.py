r"""Letters that print differently are different symbols.

Many authors set a letter upright throughout, so a font by itself makes no new symbol. It does where the document has
the same letter in another font too, as with `\mathrm{g}` beside `g`, or `\upgamma` beside `\gamma`.
"""

from collections.abc import Iterable, Iterator, Sequence

from thirdquant_sym.latex.document.source import Token
from thirdquant_sym.latex.document.tokens import GREEK, UPRIGHT, argument_end, commands, is_latin

_FONTS = (
    dict.fromkeys(commands("mathrm text textrm textnormal textup mathup rm"), r"\symup")
    | dict.fromkeys(commands("mathsf textsf sf"), r"\symsf")
    | dict.fromkeys(commands("mathtt texttt tt"), r"\symtt")
    | dict.fromkeys(commands("boldsymbol bm"), r"\symbfit")
    | dict.fromkeys(commands("mathbf textbf bf"), r"\mathbf")
)
_SWITCHES = commands("rm sf tt bf")
_BOLD = (r"\symbfit", r"\mathbf")
_UPGREEK = {r"\up" + letter[1:]: letter for letter in GREEK if letter not in (r"\pi", r"\delta")}
_CONSTANTS = frozenset("deij")  # set upright by some authors in some places, with no change of meaning


def in_several_fonts(formulas: Iterable[Sequence[Token]]) -> frozenset[str]:
    r"""The letters that stand in more than one font. A bold one is given as `bold x`."""
    seen: dict[str, set[str]] = {}
    for tokens in formulas:
        for _, _, font, letter in _letters(tokens):
            seen.setdefault(_key(font, letter), set()).add(font)
    return frozenset(key for key, fonts in seen.items() if len(fonts) > 1)


def told_apart(tokens: list[Token], several: frozenset[str]) -> list[Token]:
    """The tokens, with a font that lasts on each of these letters."""
    if not several or not any(token.text in _FONTS or token.text in _UPGREEK for token in tokens):
        return tokens
    result, done = list[Token](), 0
    for start, end, font, letter in _letters(tokens):
        if font and _key(font, letter) in several:
            whole = tokens[start]._replace(end=max(tokens[start].end, tokens[end - 1].end))
            result += [*tokens[done:start], *map(whole.spelled, (font, "{", letter, "}"))]
            done = end
    return result + tokens[done:]


def _key(font: str, letter: str) -> str:
    return "bold " + letter if font in _BOLD else letter


def _letters(tokens: Sequence[Token]) -> Iterator[tuple[int, int, str, str]]:
    """The span, the font and the letter of each symbol. Labels and words are none."""
    k, texts = 0, [token.text for token in tokens]
    while k < len(texts):
        text, start, k = texts[k], k, k + 1
        if text in _FONTS or text in UPRIGHT:
            k = _word_end(texts, k) if text in _SWITCHES and texts[k : k + 1] != ["{"] else argument_end(tokens, k)
            content = [part for part in texts[start + 1 : k] if part not in ("{", "}")]
            is_hatted = r"\hat" in texts[max(0, start - 2) : start]  # an operator, in whatever font
            if text in _FONTS and len(content) == 1 and not is_hatted and _is_symbol(content[0], texts, start, k):
                yield start, k, _FONTS[text], content[0]
        elif text == "_" or (text == "^" and "e" not in texts[max(0, start - 3) : start]):
            k = argument_end(tokens, k)
        elif text in _UPGREEK:
            yield start, k, r"\symup", _UPGREEK[text]
        elif text in GREEK or is_latin(text):
            yield start, k, "", text


def _word_end(texts: Sequence[str], k: int) -> int:
    while k < len(texts) and is_latin(texts[k]):
        k += 1
    return k


def _is_symbol(letter: str, texts: Sequence[str], start: int, end: int) -> bool:
    """Whether a letter in a font is neither a constant, nor a part of h.c., nor the name of a dissipator."""
    following = next((text for text in texts[end : end + 3] if text != "}"), "")
    is_conjugate = letter in "Hhc" and (following == "." or "." in texts[max(0, start - 2) : start])
    is_dissipator = letter in "DL" and following in ("[", "(", r"\left", r"\big", r"\bigl", r"\Big")
    return is_latin(letter) and letter not in _CONSTANTS and not is_conjugate and not is_dissipator
