"""The delimiters of formulas, and the commands inside them that hide, move or replace something."""

import re

from thirdquant_sym.latex.document import prose
from thirdquant_sym.latex.document.source import Token
from thirdquant_sym.latex.document.tex.engine import Engine, primitive
from thirdquant_sym.latex.document.tex.standard import STANDARD
from thirdquant_sym.latex.document.tex.state import Group
from thirdquant_sym.latex.document.tokens import PAR, STRUCK, UNCLOSED, fault, is_control_word, spelling
from thirdquant_sym.latex.document.words import UNIT

DISPLAYS = frozenset(
    name + star
    for name in re.findall(
        r"\w+",
        "equation align alignat xalignat flalign gather multline eqnarray subeqnarray IEEEeqnarray displaymath dmath "
        "math",
    )
    for star in ("", "*")
)
"""The environments that make a formula."""

_CLOSERS = {r"\[": r"\]", r"\(": r"\)", r"\f[": r"\f]", r"\f$": r"\f$"}
_MARKDOWN_LABEL = re.compile(r"[ \t]*(?:\{#([^\s}]+)[^}\n]*\}|\(([\w:-]+)\)[ \t]*(?=\n|\Z))")
_UNIT_AFTER = re.compile(rf"(?:[ ~\n]|\\[, ])?(?=\w{{3}}|Hz|[mn][Ks])({UNIT.pattern})\b")
_NUMBER = re.compile(r"([+-]?)(\d+[.,]?\d*|[.,]\d+)?(?:[eEdD]([+-]?\d+))?")
_UNIT_FIX = "Give values as plain numbers, all in one unit, with --set."


@primitive("@dollar", "structure")
def _dollar(engine: Engine, token: Token) -> None:
    stream, formula, token = engine.stream, engine.formula, token.spelled("$")
    following = stream.peek()
    is_double = following is not None and following.text == "$" and not following.gap
    if engine.styles:
        return
    if formula is None:
        if is_double:
            stream.next()
        if is_double or not (stream.markup and prose.is_stray(token)):
            engine.open_formula(token, "$$" if is_double else "$", is_double)
        return
    group = engine.state.groups[-1]
    in_braces = engine.state.innermost("{") > formula.depth
    if formula.closer == "$$" and is_double and not (in_braces and group.is_text):
        stream.next()
        label = _MARKDOWN_LABEL.match(stream.source.text, stream.offset) if stream.markup else None
        if label and not stream.pending:
            formula.labels.append(label[1] or label[2])
            stream.offset = label.end()
        engine.close_formula()
    elif formula.closer != "$" or (in_braces and _may_be_box(group)):
        if in_braces:
            group.has_dollar, group.is_text = not group.has_dollar, group.has_dollar
        formula.tokens.append(token)
    else:
        _close_inline(engine)


def _may_be_box(group: Group) -> bool:
    """Whether a `$` in a group opens or closes a formula of its own, and is not the end of one with a brace missing."""
    is_argument = group.name in ("}", "]") or (is_control_word(group.name or " ") and group.name not in STANDARD)
    return group.is_text or group.has_dollar or is_argument or group.name == r"\boxed"


def _close_inline(engine: Engine) -> None:
    """A unit after the formula belongs to it, so that 5 kHz and 2 MHz are not taken for 5 and 2."""
    stream = engine.stream
    unit = None if stream.pending else _UNIT_AFTER.match(stream.source.text, stream.offset)
    if unit and engine.formula and engine.formula.tokens:
        letters = enumerate(unit[1], unit.start(1))
        engine.formula.tokens += [Token(c, stream.source, k, k + 1, int(k == unit.start(1))) for k, c in letters]
    engine.close_formula()


@primitive("[ ( f[ f$ ] ) f]", "structure")
def _delimiter(engine: Engine, token: Token) -> None:
    formula = engine.formula
    group = engine.state.groups[-1]
    if formula is not None and token.text in (r"\(", r"\)") and (group.is_text or group.has_dollar):
        _dollar(engine, token)
    elif formula is not None and formula.closer == token.text:
        if formula.display:
            engine.close_formula()
        else:
            _close_inline(engine)
    elif token.text in _CLOSERS and not engine.styles and (formula is None or (token.text == r"\[" and formula.closer)):
        engine.abandon_formula()
        engine.open_formula(token, _CLOSERS[token.text], token.text.endswith("["))
    elif formula is not None and token.text == r"\]" and formula.closer in ("$$", "displaymath", "equation*"):
        engine.close_formula()
    elif formula is not None:
        formula.tokens.append(token)


@primitive(" ".join(DISPLAYS), "structure")
def open_display(engine: Engine, token: Token) -> None:
    r"""Begin the formula of an environment, given as `\equation`. Inside the `$$` of MathJax it is only layout."""
    name, formula = token.text[1:], engine.formula
    if formula is not None and name.startswith("equation") and formula.tokens and not engine.stream.markup:
        formula.tokens.append(formula.opener.spelled(UNCLOSED))
    if engine.formula is None:
        formula = engine.open_formula(token, name, name != "math")
    if formula is not None and name != "math":
        formula.tokens.append(token.spelled(rf"\begin{{{name}}}"))


@primitive(" ".join("end" + name for name in DISPLAYS), "structure")
def close_display(engine: Engine, token: Token) -> None:
    r"""End the formula of an environment, given as `\endequation`."""
    name, formula = token.text[4:], engine.formula
    if formula is not None and formula.closer == name:
        engine.close_formula()
    elif formula is not None:
        formula.tokens.append(token.spelled(rf"\end{{{name}}}"))


@primitive("par endgraf", "fixed")
def _paragraph(engine: Engine, token: Token) -> None:
    formula = engine.formula
    if formula is not None and not formula.display and not engine.state.groups[-1].is_text:
        engine.abandon_formula()
    if engine.formula is None and not engine.styles:
        engine.page.start("paragraph")
    elif following := engine.stream.next():
        engine.stream.push([following._replace(gap=1)])


@primitive("ensuremath")
def _ensure_math(engine: Engine, token: Token) -> None:
    tokens = engine.stream.argument()
    if engine.in_math:
        engine.stream.push(tokens)
    elif engine.formula is not None:
        engine.stream.push([token.spelled("$"), *tokens, token.spelled("$")])
    elif not engine.styles:
        engine.write(" " * token.gap)
        engine.open_formula(token, r"\@endmath", False)
        engine.stream.push([*tokens, (tokens or [token])[-1].spelled(r"\@endmath")])


@primitive("@endmath")
def _end_math(engine: Engine, token: Token) -> None:
    if engine.formula is not None and engine.formula.closer == token.text:
        engine.close_formula()


@primitive("label", "fixed")
def _label(engine: Engine, token: Token) -> None:
    name = token.text.partition("{")[2][:-1].strip()
    if not name:
        engine.stream.optional()
        tokens = engine.expanded(engine.stream.argument())
        name = "".join(" " * (t.gap if k else 0) + t.text for k, t in enumerate(tokens))
    if engine.formula is not None:
        engine.formula.tokens.append(token.spelled(rf"\label{{{name}}}"))
    elif engine.page.shared_labels is not None:
        engine.page.shared_labels.append(name)


@primitive("left right", "fixed")
def _size(engine: Engine, token: Token) -> None:
    """These are often redefined for their spacing, which the pass ignores."""
    if engine.formula is not None:
        engine.formula.tokens.append(token)


@primitive("intertext shortintertext")
def _intertext(engine: Engine, token: Token) -> None:
    words = engine.stream.argument()
    if engine.formula is None:
        engine.stream.push(words)
    else:
        engine.formula.notes += [*(word for word in words if word.text != PAR), token.spelled(r"\ ")]
        engine.formula.tokens.append(token.spelled("\\\\"))


@primitive("@struck")
def _struck(engine: Engine, token: Token) -> None:
    """Leave a mark where something is struck out, since the sign before a whole term goes with it."""
    if engine.formula is not None:
        engine.formula.tokens.append(token.spelled(STRUCK))


@primitive("@doubt")
def _doubt(engine: Engine, token: Token) -> None:
    words = _words(engine)
    if engine.formula is not None:
        engine.formula.doubt = words


@primitive("DIFdelbegin DIFdelbeginFL", "fixed")
def _deleted_block(engine: Engine, token: Token) -> None:
    """All that latexdiff encloses so belongs to the old version."""
    if not engine.preamble:
        engine.stream.until(token.text.replace("begin", "end"))


@primitive("DIFadd DIFaddFL DIFdel DIFdelFL DIFaddbegin DIFaddend DIFdelend DIFaddbeginFL DIFaddendFL", "fixed")
@primitive("DIFdelendFL DIFmodbegin DIFmodend", "fixed")
def _difference(engine: Engine, token: Token) -> None:
    if token.text.removesuffix("FL") == r"\DIFadd":
        engine.stream.push(engine.stream.argument())
    elif token.text.removesuffix("FL") == r"\DIFdel":
        engine.stream.argument()


@primitive("@number")
def _siunitx_number(engine: Engine, token: Token) -> None:
    r"""The `\num` of siunitx. An uncertainty, a product or a complex number would be misread, so it is refused."""
    text = engine.text_of(engine.stream.argument()).replace(r"\,", "").replace("{", "").replace("}", "")
    match = _NUMBER.fullmatch(text)
    if engine.formula is None:
        engine.write(text)
    elif match and (match[2] or match[3]):
        plain = match[1] + (match[2] or "1").replace(",", ".") + (f"e{match[3]}" if match[3] else "")
        parts = [part for sign in plain for part in spelling(sign)]
        engine.formula.tokens += [token._replace(text=part, gap=0 if k else 2) for k, part in enumerate(parts)]
    else:
        engine.refuse(token, f"{text[:40]} is no plain number.", "Write the number alone.")


@primitive("@unit")
def _siunitx_unit(engine: Engine, token: Token) -> None:
    if formula := engine.formula or engine.page.just_before():
        formula.tokens.append(fault(token, "this is a unit.", _UNIT_FIX))


@primitive("@refuse")
def _refuse(engine: Engine, token: Token) -> None:
    engine.refuse(token, _words(engine), _words(engine))


def _words(engine: Engine) -> str:
    return "".join(" " * token.gap + token.text for token in engine.stream.argument()).strip()
