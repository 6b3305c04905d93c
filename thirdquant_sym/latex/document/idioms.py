"""Idioms of several tokens, and words typed without TeX, respelled as what the grammar knows."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import accumulate

from thirdquant_sym.latex.document.source import Token
from thirdquant_sym.latex.document.tokens import GREEK, NORMAL, is_latin
from thirdquant_sym.latex.document.words import word_at

# A pattern sees each token followed by a space. In a replacement, #1 is the pattern's first group.
_FONT = r"\\(?:math(?:rm|it)|text[a-z]*|mbox) "
_D = rf"(?:d |\\partial |{_FONT}\{{ d \}} |\{{ {_FONT}\{{ d \}} \}} )"
_RHO = r"(?:\\hat )?(?:\\rho |\{ (?:\\hat )?\\rho \} )(?:\( t \) )?"
_RATE = rf"(?:\\frac \{{ {_D}{_RHO}\}} \{{ {_D}t \}} |\\dot {_RHO}|\\partial _ t {_RHO})"
_BATH = rf"_ (?:\{{ )?(?:{_FONT})?(?:\{{ )?(?:t h |T |B |e q |b a t h )(?:\}} )*?"
_IDIOMS = (
    ("c", rf"(?<=[+-] ){_FONT}\{{ ([hHc] )(?:\. \}} |\}} \. ){_FONT}\{{ c (?:\. \}} |\}} (?:\. )?)", "#1 . c ."),
    (":", r"\{ : \} ", ":"),
    (":", r": ((?:\\hat )?\\rho )\\(?:mapsto|to) ", r"#1 \equiv"),
    (":", r": ((?:(?!\\quad |\\text|\\\\ )[^ :=]+ ){2,200}?): ", NORMAL + " { ( #1 ) }"),
    (":", r": = |= : ", r"\equiv"),
    (r"\rho", rf"(?:\( {_RATE}\) |{_RATE}\| )(?=_ (?!\{{ t |\{{ \\rho ))", r"\mathcal { L }"),
    (r"\langle", rf"\\langle ([nN] )(?:({_BATH})\\rangle |\\rangle (?={_BATH}))", r"\bar { #1 } #2"),
    ("[", r"(\\(?:sin|cos|tan|cot|sec|csc)h? )\[ (\d )\] (?=\( )", "#1 ^ { #2 }"),
    ("<", r"(?<=\\sum _ )(< \S+ (?:, )?\S+ > )", "{ #1 }"),
)
_WORDS = (
    (r"([dL]?)rho", r"\1 \\rho"),
    (r"rho_?dot", r"\\dot \\rho"),
    (r"(?:\^|_|\.)dag(?:ger)?(?:\(\))?", r"{ } ^ { \\dagger } { }"),
    (r"([a-d])dag(?:ger)?", r"\1 { } ^ { \\dagger } { }"),
    (r"([ab])d(?=[]*) ])", r"\1 \\dagger"),  # refused: it may be a† or a product
    (r"([nN])_?bar", r"\\bar { \1 }"),
    (r"sum(?=_)", r"\\sum"),
)
_LABEL = re.compile(r"[a-z]{2}[e-z]|[a-z]{4,}|ex")


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^ ])(?:{pattern})")


def without_idioms(tokens: list[Token]) -> list[Token]:
    r"""Respell `:=`, normal order, `\mathrm{h}.\mathrm{c}.`, ⟨n⟩_th as n̄_th, and (∂ρ/∂t)_loss as 𝓛_loss."""
    present = {token.text for token in tokens}
    for trigger, pattern, replacement in _IDIOMS:
        if trigger in present:
            tokens = _replaced(tokens, _compiled(pattern), replacement.split())
    return tokens


def _replaced(tokens: list[Token], pattern: re.Pattern[str], replacement: Sequence[str]) -> list[Token]:
    texts = [token.text.replace(" ", "~") + " " for token in tokens]
    matches = list(pattern.finditer("".join(texts)))
    index = {offset: k for k, offset in enumerate(accumulate(map(len, texts), initial=0))} if matches else {}
    result, end = list[Token](), 0
    for match in matches:
        result += tokens[end : index[match.start()]]
        first, end = tokens[index[match.start()]], index[match.end()]
        whole = first._replace(end=max(first.end, tokens[end - 1].end))
        for k, text in enumerate(replacement):
            if text[0] != "#":
                result.append(whole._replace(text=text, gap=0 if k else first.gap))
            elif match[int(text[1])]:
                result += tokens[index[match.start(int(text[1]))] : index[match.end(int(text[1]))]]
    return result + tokens[end:]


def in_tex(tokens: Sequence[Token]) -> Iterator[Token]:
    """The TeX for a line such as `drho/dt = kappa_out*nbar*D[a^dag]rho`."""
    k = 0
    while k < len(tokens):
        token, length, texts = tokens[k], 1, [tokens[k].text]
        if is_latin(token.text) or token.text in "^_.":
            length, texts = _word(tokens, k)
        if texts == ["j"] and k and tokens[k - 1].text.isdigit() and not token.gap:
            texts = ["i"]
        if texts == [t.text for t in tokens[k : k + length]]:
            yield from tokens[k : k + length]
        else:
            whole = token._replace(end=tokens[k + length - 1].end)
            yield from (whole._replace(text=text, gap=0 if j else token.gap) for j, text in enumerate(texts))
        k += length


def _word(tokens: Sequence[Token], k: int) -> tuple[int, list[str]]:
    """How many tokens the word at k has, and its TeX."""
    text = "".join(" " * (j > 0 and t.gap > 0) + t.text[0] for j, t in enumerate(tokens[k : k + 12]))
    for pattern, replacement in _WORDS if re.search("rho|d|bar|sum", text) else ():
        if match := re.match(pattern + "(?![A-Za-z]|_dot)", text):
            return match.end(), match.expand(replacement).split()
    if is_latin(text[0]):
        word = word_at(tokens, k)
        return len(word), ["\\" + word] if "\\" + word in GREEK else list(word)
    label = word_at(tokens, k + 1) if re.match("_[a-z]{2}", text) else ""
    if _LABEL.fullmatch(label) and "\\" + label not in GREEK:
        return len(label) + 1, ["_", "{", *label, "}"]
    return 1, [tokens[k].text]
