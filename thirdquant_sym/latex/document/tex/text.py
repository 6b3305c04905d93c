"""The commands of running text that give a document its structure, and those whose argument is not TeX."""

import re

from thirdquant_sym.latex.document.outline import Scope
from thirdquant_sym.latex.document.source import Token
from thirdquant_sym.latex.document.tex.conditionals import defined_in
from thirdquant_sym.latex.document.tex.engine import Engine, primitive
from thirdquant_sym.latex.document.tex.standard import STANDARD

_HEADINGS: dict[str, Scope] = {
    "part": "chapter",
    "chapter": "chapter",
    "addchap": "chapter",
    "section": "section",
    "addsec": "section",
    "subsection": "section",
    "subsubsection": "paragraph",
    "paragraph": "paragraph",
    "subparagraph": "paragraph",
}
_OPTIONS = re.compile(r"\s*\[(?:[^]{}\n]|\{[^{}\n]*\})*\]")
_RAW_GROUP = re.compile(r"\s*\{(?:[^{}\n]|\{[^{}\n]*\})*\}")


def _enter_argument(engine: Engine, inside: str) -> None:
    """Typeset the braced argument that comes next as a caption or the like."""
    brace = engine.stream.next() if engine.stream.comes("{") else None
    if brace:
        engine.open_brace(brace).is_aside = True
        engine.page.enter(inside)


@primitive("part")
@primitive(" ".join(name for name in _HEADINGS if name != "part"), "fixed")
def _heading(engine: Engine, token: Token) -> None:
    if engine.styles or engine.preamble:
        return
    engine.abandon_formula()
    engine.stream.take("*")
    engine.stream.optional()
    engine.page.start(_HEADINGS[token.text[1:]])
    _enter_argument(engine, "heading")


@primitive("caption captionof subcaption tablecaption footnote footnotetext thanks marginpar sidenote", "fixed")
def _note(engine: Engine, token: Token) -> None:
    stream = engine.stream
    stream.take("*")
    if token.text == r"\captionof":
        stream.argument()
    stream.optional()
    if engine.formula is not None:
        engine.formula.notes += [token, token.spelled("{"), *stream.argument(), token.spelled("}")]
    else:
        _enter_argument(engine, "caption" if "caption" in token.text else "footnote")


@primitive("item")
def _item(engine: Engine, token: Token) -> None:
    if engine.formula is None:
        engine.page.start("paragraph")
        engine.page.separate()


@primitive("verb Verb lstinline mintinline mint url nolinkurl path href", "structure")
def _inline_verbatim(engine: Engine, token: Token) -> None:
    stream, text = engine.stream, engine.stream.source.text
    is_address = token.text in (r"\url", r"\nolinkurl", r"\href", r"\path")
    engine.page.separate()
    if stream.pending:  # inside an argument, where its text has become tokens already
        stream.optional()
        if stream.comes("{"):
            stream.argument()
        elif not is_address and (delimiter := stream.next()):
            stream.until(delimiter.text, short=True)
        return
    start = stream.offset + text.startswith("*", stream.offset)
    if token.text != r"\verb":
        start = options.end() if (options := _OPTIONS.match(text, start)) else start
    if token.text.startswith(r"\mint") and (language := _RAW_GROUP.match(text, start)):
        start = language.end()
    if token.text != r"\verb" and (group := _RAW_GROUP.match(text, start, stream.end)):
        stream.offset = group.end()
    elif not is_address and start < stream.end:
        closing = re.compile(rf"{re.escape(text[start])}|(?=\n)|\Z").search(text, start + 1, stream.end)
        stream.offset = closing.end() if closing else stream.end


@primitive("MakeShortVerb DefineShortVerb lstMakeShortInline DeleteShortVerb UndefineShortVerb lstDeleteShortInline")
def _short_verbatim(engine: Engine, token: Token) -> None:
    engine.stream.take("*")
    engine.stream.optional()
    sign = "".join(t.text for t in engine.stream.argument())[-1:]
    engine.short_verbatim = engine.short_verbatim.replace(sign, "")
    if "Delete" not in token.text and "Undefine" not in token.text and sign not in "\\${}%\n":
        engine.short_verbatim += sign


@primitive("setbox sbox savebox")
def _save_box(engine: Engine, token: Token) -> None:
    r"""What is saved in a box counts only if a box is used later: `\setbox0\vbox\bgroup` is a way to hide text."""
    stream = engine.stream
    if engine.formula is not None:
        engine.formula.tokens.append(token)
        return
    if token.text != r"\setbox":
        stream.argument()
        while stream.optional() is not None:
            pass
    for _ in range(12):  # the number of the box, and its kind and size
        following = stream.peek()
        if following is None or following.text in ("}", r"\par", r"\box", r"\copy", r"\lastbox"):
            return
        stream.next()
        if following.text in ("{", r"\bgroup"):
            engine.open_brace(following.spelled("{")).boxed = True
            return


@primitive("usebox box copy unhbox unvbox unhcopy unvcopy")
def _use_box(engine: Engine, token: Token) -> None:
    if engine.formula is not None:
        engine.formula.tokens.append(token)
    while engine.page.boxed:
        engine.page.boxed.pop().aside = False


@primitive("@foreign")
def _foreign(engine: Engine, token: Token) -> None:
    """A command in prose that the pass does not know. Before the document begins, its arguments are passed over."""
    stream = engine.stream
    if not engine.styles and not engine.preamble:
        engine.unknown = None if stream.markup or token.text in STANDARD else token
        return
    while stream.optional() is not None or stream.comes("{"):
        argument = stream.required() if stream.comes("{") else []
        if argument is None:
            return
        for name in defined_in(engine, argument):
            engine.put_in_doubt(name, f"it is defined again in {token.text} at {token.place}, which is not known")
