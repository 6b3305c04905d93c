r"""`\begin` and `\end`: the author's environments, displays, floats, and those whose content is not read as TeX."""

import re

from thirdquant_sym.latex.document.source import Source, Token
from thirdquant_sym.latex.document.tex.engine import Engine, Primitive, primitive
from thirdquant_sym.latex.document.tex.formulas import DISPLAYS, close_display, open_display
from thirdquant_sym.latex.document.tex.macros import Macro, template, xparse_parameters

_PARTS_OF_DISPLAYS = ("aligned", "split", "gathered", "alignedat", "multlined")  # MathJax takes them for displays
_VERBATIM = re.compile(
    r"(?:[BL]?[Vv]erbatim(?:tab|Out)?|SaveVerbatim|spverbatim|lstlisting|minted|tcblisting|comment|alltt|CCSXML|"
    r"luacode|pycode|asy|DIFnomarkupverbatim)\*?"
)
_TABLES = re.compile(r"(?:(?:sideways|wrap|sub|long|super|x|deluxe)?(?:table|tabular[xy]?)|tabu|(?:long)?tblr)\*?")
_FIGURES = re.compile(r"(?:(?:sideways|wrap|sub|SC|margin)?figure|(?:tikz|pgf|ps)?picture|circuitikz|overpic)\*?")
_MAY_HIDE = re.compile(r"comment|hid|ignor|draft|old|todo|solution|answer|omit|skip|exclu|remov|delet", re.IGNORECASE)
_ARGUMENTS = {
    "tabular": "o m",
    "tabular*": "m o m",
    "tabularx": "m o m",
    "tabulary": "m o m",
    "longtable": "o m",
    "minipage": "o o o m",
    "subfigure": "o g",
    "figure": "o",
    "figure*": "o",
    "table": "o",
    "table*": "o",
    "tikzpicture": "o",
    "itemize": "o",
    "enumerate": "o",
    "thebibliography": "m",
    "multicols": "m",
    "lrbox": "m",
}


def _name(engine: Engine, token: Token) -> str:
    return token.text.partition("{")[2][:-1] or engine.text_of(engine.stream.argument())


def _is_own(engine: Engine, name: str) -> bool:
    r"""Whether the document has defined an environment, which it may do with a plain `\def`."""
    opening, closing = engine.meanings.get("\\" + name), engine.meanings.get(r"\end" + name)
    if type(opening) is Primitive:
        return opening.name != "\\" + name and opening.name != r"\relax"
    if type(opening) is not Macro or opening.origin not in ("document", "style") or name == "document":
        return False
    is_standard = _VERBATIM.fullmatch(name) or (engine.formula is not None and not engine.state.groups[-1].is_text)
    return closing is not None or not is_standard


def is_structure(engine: Engine, name: str) -> bool:
    """Whether an environment cannot be a part of a formula, as a matrix can."""
    is_display = name in DISPLAYS or name in _PARTS_OF_DISPLAYS or name in ("empheq", "subequations", "document")
    return is_display or bool(_VERBATIM.fullmatch(name)) or _is_own(engine, name)


@primitive("begin", "fixed")
def _begin(engine: Engine, token: Token) -> None:
    stream, name = engine.stream, _name(engine, token)
    if name == "document":
        engine.abandon_formula()
        engine.whole, engine.preamble = True, False
        stream.push(engine.hooks.pop("document", []))
        return
    is_own = _is_own(engine, name)
    if engine.formula is not None and not engine.formula.display and name in DISPLAYS and engine.formula.tokens:
        engine.abandon_formula()
    is_in_formula, group = engine.formula is not None, engine.state.open(token, "environment", name)
    inside = "table" if _TABLES.fullmatch(name) else "figure" if _FIGURES.fullmatch(name) else ""
    if inside and not is_in_formula:
        group.is_aside = True
        engine.page.enter(inside)
    if is_own:
        stream.push([token.spelled("\\" + name)])
    elif name in DISPLAYS or (name in _PARTS_OF_DISPLAYS and not is_in_formula):
        open_display(engine, token.spelled("\\" + name))
    elif name == "empheq":
        stream.optional()
        open_display(engine, token.spelled("\\" + engine.text_of(stream.argument()).partition("=")[0]))
        if engine.formula is not None:
            engine.formula.closer = name
    elif _VERBATIM.fullmatch(name):
        _verbatim(engine, token)
    elif name.rstrip("*") == "filecontents":
        _file_contents(engine, token, name)
    elif engine.formula is not None:
        engine.formula.tokens.append(token.spelled(rf"\begin{{{name}}}"))
    else:
        Macro((), xparse_parameters(template(_ARGUMENTS.get(name, ""))) or ()).arguments(token, stream)
        group.boxed |= name == "lrbox"
        if name == "subequations":
            engine.page.shared_labels = []
        elif _MAY_HIDE.search(name) and not engine.meanings.get("printed " + name):
            group.doubt = f"it stands in the environment {name} at {token.place}, which is not known and may hide it"


@primitive("end", "fixed")
def _end(engine: Engine, token: Token) -> None:
    if token.text == r"\end" and not engine.stream.comes("{"):
        return
    name = _name(engine, token)
    if name == "document":
        _end_document(engine)
    elif _is_own(engine, name) and engine.state.innermost("environment", name):
        closing = [token.spelled(r"\end" + name)] if engine.meanings.get(r"\end" + name) else []
        engine.stream.push([*closing, token.spelled(r"\@endenvironment"), token.spelled("=" + name)])
    else:
        formula = engine.formula
        is_inside = formula is not None and engine.state.innermost("environment", name) > formula.depth
        if formula is not None and formula.closer == name and not is_inside:
            close_display(engine, token.spelled(r"\end" + name))
        elif formula is not None and not 0 < engine.state.innermost("environment", name) < formula.depth:
            formula.tokens.append(token.spelled(rf"\end{{{name}}}"))
        _close(engine, name)


@primitive("@endenvironment")
def _end_own(engine: Engine, token: Token) -> None:
    if name := engine.stream.next():
        _close(engine, name.text[1:])


def _close(engine: Engine, name: str) -> None:
    if name == "subequations":
        engine.page.shared_labels = None
    if depth := engine.state.innermost("environment", name):
        if engine.stream.markup and depth == len(engine.state.groups) - 1 and not engine.state.groups[-1].is_aside:
            engine.state.close(keep=True)  # MathJax keeps what an environment defines
        else:
            engine.close_groups(depth)


def _end_document(engine: Engine) -> None:
    engine.abandon_formula()
    if len(engine.folder.reading) in engine.folder.subdocuments or engine.stream.markup:
        engine.stream.pending.clear()
        engine.stream.offset = engine.stream.offset if engine.stream.markup else engine.stream.end
    elif not engine.styles:
        engine.finished = True


@primitive("verbatim @verbatim @comment", "structure")
def _verbatim(engine: Engine, token: Token) -> None:
    r"""Pass over all before the `\end` of the present environment."""
    depth = engine.state.innermost("environment")
    if depth:
        _raw_content(engine, token, engine.state.groups[depth].name)


def _raw_content(engine: Engine, token: Token, name: str) -> tuple[int, int]:
    stream, end = engine.stream, rf"\end{{{name}}}"
    waiting = [k for k, pending in enumerate(stream.pending) if pending.text == end]
    if waiting:
        del stream.pending[waiting[-1] + 1 :]
        return 0, 0
    stream.pending.clear()
    start = stream.offset
    found = re.compile(rf"\\end *\{{{re.escape(name)}\}}").search(stream.source.text, start, stream.end)
    if found is None and not engine.styles:
        engine.page.warn(token, f"the environment {name} is never closed, so nothing after it was read.")
    stream.offset = found.start() if found else stream.end
    return start, stream.offset


def _file_contents(engine: Engine, token: Token, environment: str) -> None:
    stream = engine.stream
    options, name = engine.text_of(stream.optional() or ()), engine.text_of(stream.argument())
    start, end = _raw_content(engine, token, environment)
    lines = range(stream.source.position(start)[0], stream.source.position(end)[0] + 2)
    source = Source(stream.source.name, stream.source.text[start:end], lines)
    engine.folder.write(name, source, overwrite="overwrite" in options or "force" in options)


@primitive(
    "excludecomment includecomment specialcomment excludeversion includeversion lstnewenvironment newtcblisting "
    "DefineVerbatimEnvironment",
    "definition",
)
def _declare_verbatim(engine: Engine, token: Token) -> None:
    stream = engine.stream
    stream.optional()
    name = engine.text_of(stream.argument())
    is_printed = token.text.startswith((r"\include", r"\special"))
    opening, closing = (stream.argument(), stream.argument()) if token.text == r"\specialcomment" else ([], [])
    if not token.text.endswith(("comment", "version")):
        signature = "o o m" if token.text == r"\newtcblisting" else "o o m m"
        Macro((), xparse_parameters(template(signature)) or ()).arguments(token, stream)
    engine.define("\\" + name, Macro(opening if is_printed else template(r"\@verbatim")))
    engine.define(r"\end" + name, Macro(closing))


@primitive("newtheorem declaretheorem newtcolorbox newmdenv", "definition")
def _declare_printed(engine: Engine, token: Token) -> None:
    engine.stream.take("*")
    engine.stream.optional()
    engine.meanings["printed " + engine.text_of(engine.stream.argument())] = True
