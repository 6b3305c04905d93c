"""Strip a formula of what only sets its looks: sizes, spaces, colours, boxes and alternative names of commands."""

import re
from collections.abc import Sequence

from thirdquant_sym.latex.document.braces import without_invisible_braces, without_struck
from thirdquant_sym.latex.document.idioms import without_idioms
from thirdquant_sym.latex.document.source import Token
from thirdquant_sym.latex.document.stacks import unstacked
from thirdquant_sym.latex.document.tokens import (
    GREEK,
    ROW,
    UPRIGHT,
    argument_end,
    commands,
    group_end,
    is_latin,
    joined,
)

_ALIASES = {
    "[": "lbrack",
    "]": "rbrack",
    "(": "lparen",
    ")": "rparen",
    "|": "vert lvert rvert mid",
    "*": "ast star",
    "_": "sb _",
    "^": "sp",
    ":": "colon",
    ROW: "cr newline",
    r"\{": "lbrace",
    r"\}": "rbrace",
    r"\dagger": "dag textdagger",
    r"\frac": "dfrac tfrac cfrac",
    r"\hat": "widehat",
    r"\tilde": "widetilde Tilde",
    r"\bar": "overline Bar",
    r"\mathbf": "boldsymbol bm pmb symbf",
    r"\mathbb": "mathbbm mathds Bbb",
    r"\mathrm": "mathup upright",
    r"\hbar": "hslash",
    r"\equiv": "coloneqq coloneq eqqcolon triangleq doteq defeq",
    r"\approx": "simeq cong",
    r"\neq": "ne",
    r"\leq": "le leqslant",
    r"\geq": "ge geqslant",
    r"\to": "rightarrow longrightarrow",
    r"\dots": "ldots cdots dotsc dotsb",
    r"\quad": "qquad hfill eqno",
    r"\Tr": "tr trace",
    r"\bullet": "centerdot square Box",
}
_ALIAS = {alias: name for name, aliases in _ALIASES.items() for alias in commands(aliases)}
_ALIAS |= {r"\up" + letter[1:]: letter for letter in GREEK} | {r"\*": "*"}
_SWITCHES = {
    r"\rm": r"\mathrm",
    r"\it": r"\mathit",
    r"\sf": r"\mathsf",
    r"\tt": r"\mathtt",
    r"\cal": r"\mathcal",
    r"\bf": r"\mathbf",
}
_SIZES = commands("left right middle mleft mright") | {
    f"\\{size}{side}" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r", "m")
}
_SPACES = commands(", ; : > thinspace medspace thickspace enspace enskip space") | {r"\ ", "~"}
_BREAKS = commands("displaybreak allowdisplaybreaks pagebreak nopagebreak linebreak nolinebreak")
_SILENT = {"$", r"\(", r"\)"} | commands(
    "! / displaystyle textstyle scriptstyle limits nolimits nonumber notag allowbreak nobreak relax "
    "protect xspace negthinspace negmedspace strut mathstrut small footnotesize scriptsize tiny normalsize large Large "
    "boxed fbox ensuremath mathop mathord mathbin mathrel mathopen mathclose mathinner mathnormal lefteqn "
    "shoveleft shoveright mathclap mathllap mathrlap MoveEqLeft hline qedhere boldmath unboldmath eqalign eqalignno "
    "scriptscriptstyle Aboxed mathpunct"
)
_DROPPED_ARGUMENTS = dict.fromkeys(
    commands("color textcolor colorbox phantom hphantom vphantom hspace vspace mspace scalebox raisebox mathcolor"),
    1,
) | {r"\resizebox": 2, r"\fcolorbox": 2}
_LAYOUTS = re.compile(
    r"\\(begin|end)\{(equation|align|aligned|alignat|alignedat|flalign|gather|gathered|split|multline|multlined|"
    r"eqnarray|subeqnarray|xalignat|IEEEeqnarray|displaymath|dmath|subequations|array)\*?\}"
)
_DIMENSION = re.compile(r"-?[\d.]+(?:pt|em|ex|mu|mm|cm)")


def strip_layout(tokens: Sequence[Token]) -> list[Token]:
    r"""The tokens that carry meaning, with `\\`, `&`, `\quad` and labels, which the split into statements needs."""
    plain = without_struck(_without_looks(unstacked(tokens)))
    return without_invisible_braces(_without_system_brace(without_idioms(plain)))


def _without_system_brace(tokens: list[Token]) -> list[Token]:
    """Drop the brace, or the `cases`, that gathers the whole formula into a system of equations."""
    first = next((k for k, token in enumerate(tokens) if not token.text.startswith((r"\quad", r"\label"))), 0)
    texts = [token.text for token in tokens[first : first + 2]]
    if texts[:1] == [r"\begin{cases}"]:
        return [token for token in tokens if not token.text.endswith("{cases}")]
    return tokens[:first] + tokens[first + 1 :] if texts == [r"\{", r"\quad"] else tokens


def _without_looks(tokens: Sequence[Token]) -> list[Token]:
    kept: list[Token] = []
    arrays: list[bool] = []
    k, gap = 0, 0
    while k < len(tokens):
        token, k = tokens[k], k + 1
        text = token.text
        if len(text) > 1 or text in "~$":
            text = _ALIAS.get(text, text)
            following = tokens[k].text if k < len(tokens) else ""
            if token.text == r"\_" and _is_in_word(kept):
                text = token.text
            elif text == r"\textbf" and len(joined(tokens[k : argument_end(tokens, k)])) == 1:
                text = r"\mathbf"
            elif (end := _skipped(text, tokens, k)) is not None:
                k, gap = end, max(gap, 2 if text in _SPACES else token.gap)
                continue
            if text in _SIZES:
                text, k = (r"\langle" if following == "<" else r"\rangle"), k + 1
            elif text in _SWITCHES and following != "{":
                end = _switch_end(text, tokens, k)
                kept += [token.spelled(_SWITCHES[text]), token.spelled("{"), *tokens[k:end], token.spelled("}")]
                k = end
                continue
            elif text in (r"\label", r"\tag"):
                end = group_end(tokens, k + (following == "*"))
                text, k = rf"\label{{{joined(tokens[k:end]).lstrip('*')}}}", end
            elif layout := _LAYOUTS.fullmatch(text):
                k, is_matrix = _environment(layout, tokens, k, kept, arrays)
                kept.append(token.spelled(rf"\{layout[1]}{{matrix}}" if is_matrix else r"\quad"))
                continue
            elif text == r"\dagger" and token.end - token.start == 1 and _is_postfix(kept):
                kept += map(token.spelled, ("{", "}", "^", "{", text, "}", "{", "}"))
                continue
            token = token.spelled(_SWITCHES.get(text, text))
        kept.append(token._replace(gap=gap) if gap > token.gap else token)
        gap = 0
    return kept


def _skipped(text: str, tokens: Sequence[Token], k: int) -> int | None:
    """Where to go on after a command that means nothing, or None if it means something."""
    following = tokens[k].text if k < len(tokens) else ""
    if text in _SPACES or text in _SILENT:
        return k
    if text in _BREAKS:
        return k + 3 * bool(re.fullmatch(r"\[\d\]", joined(tokens[k : k + 3])))
    if text == r"\smash":
        return k + 3 * (joined(tokens[k : k + 3]) in ("[t]", "[b]"))
    if text in _SIZES:
        return None if following in ("<", ">") else k + (following == ".")
    if text in _DROPPED_ARGUMENTS:
        k += following == "*"
        k = group_end(tokens, k, "[", "]") if following == "[" else k
        for _ in range(_DROPPED_ARGUMENTS[text]):
            k = argument_end(tokens, k)
        return k
    if text in (r"\kern", r"\mkern", r"\hskip") and (size := _DIMENSION.match(joined(tokens[k : k + 12]))):
        return k + size.end()
    return None


def _is_in_word(kept: Sequence[Token]) -> bool:
    r"""Whether the next token stands among the letters of a `\text`. Elsewhere `\_` is Markdown's way to type `_`."""
    texts = [token.text for token in kept[-40:]]
    while texts and (texts[-1].isalnum() or texts[-1] == r"\_"):
        texts.pop()
    return texts[-1:] == ["{"] and len(texts) > 1 and texts[-2] in UPRIGHT


def _is_postfix(kept: Sequence[Token]) -> bool:
    """Whether a typed † stands on the line, as in a†a, and not in a superscript."""
    return bool(kept) and kept[-1].text != "^" and [token.text for token in kept[-2:]] != ["^", "{"]


def _switch_end(switch: str, tokens: Sequence[Token], k: int) -> int:
    r"""How far `\rm` reaches: over a word. `\cal` and `\bf` take one letter."""
    if switch in (r"\cal", r"\bf"):
        return min(argument_end(tokens, k), len(tokens))
    while k < len(tokens) and (is_latin(tokens[k].text) or tokens[k].text == "."):
        k += 1
    return k


def _environment(
    layout: re.Match[str], tokens: Sequence[Token], k: int, kept: Sequence[Token], arrays: list[bool]
) -> tuple[int, bool]:
    """Pass over an environment's options. An array is a matrix if it stands in brackets, and otherwise only layout."""
    if layout[1] == "end":
        return k, layout[2] == "array" and bool(arrays) and arrays.pop()
    if joined(tokens[k : k + 3]) in ("[t]", "[b]", "[c]"):
        k += 3
    if layout[2] in ("array", "alignat", "xalignat", "alignedat", "IEEEeqnarray"):
        k = group_end(tokens, k)
    if layout[2] == "array":
        arrays.append(bool(kept) and kept[-1].text in ("(", "["))
    return k, layout[2] == "array" and arrays[-1]
