r"""The commands that define others: TeX's `\def` and `\let`, and those of LaTeX, xparse, amsmath and mathtools."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from thirdquant_sym.latex.document.source import Token
from thirdquant_sym.latex.document.tex.engine import Alias, Engine, primitive
from thirdquant_sym.latex.document.tex.macros import Macro, Parameter, template, tex_parameters, xparse_parameters
from thirdquant_sym.latex.document.tokens import is_digits
from thirdquant_sym.limits import MAX_PARAMETER_TEXT

_XPARSE = [f"{verb}{{}}Document" for verb in ("New", "Renew", "Provide", "Declare")]


def _name(engine: Engine) -> str:
    """The command that is being defined. MathJax lets its backslash be left out."""
    tokens = engine.stream.argument()
    if len(tokens) > 1 and tokens[0].text in (r"\csname", r"\expandafter"):
        tokens = [token.spelled(token.text) for token in engine.expanded(tokens)]
    name = "".join(token.text for token in tokens)
    return "\\" + name if name.isalpha() else name


def _macro(engine: Engine, body: Sequence[Token], parameters: Sequence[Parameter] = (), **more: Any) -> Macro:
    return Macro(body, parameters, origin="style" if engine.styles else "document", **more)


def _declare(engine: Engine, token: Token, name: str, meaning: Any) -> bool:
    r"""Define as LaTeX does: `\provide…` yields to any earlier meaning, and `\new…` to the author's own."""
    verb, old = token.text[1:].lower(), engine.meanings.get(name)
    if verb.startswith("provide") and engine.is_defined(name):
        return False
    own = old if type(old) is Macro and old.origin == "document" and name not in engine.rivals else None
    if verb.startswith("new") and engine.whole and own and not engine.doubt and not engine.stream.markup:
        if own.text != meaning.text:
            engine.page.warn(token, f"{name} is already defined, so this definition is ignored, as LaTeX ignores it.")
        return False
    engine.define(name, meaning)
    return True


# TeX


@primitive("global long outer protected", "definition")
def _prefix(engine: Engine, token: Token) -> None:
    globally, protected = token.text == r"\global", token.text == r"\protected"
    while (following := engine.next_unexpandable()) and following.text in (r"\global", r"\long", r"\protected"):
        globally |= following.text == r"\global"
        protected |= following.text == r"\protected"
    name = engine.stream.peek()
    if following:
        engine.globally = globally
        engine.execute(following)
        if following.text != r"\advance" and engine.stream.comes(r"\@assign"):
            engine.step()
        engine.globally = False
    if protected and name and type(macro := engine.meanings.get(name.text)) is Macro:
        engine.define(name.text, replace(macro, protected=True), globally)


@primitive("def gdef edef xdef protected@edef protected@xdef", "definition")
def _def(engine: Engine, token: Token) -> None:
    stream, text = engine.stream, list[Token]()
    globally, engine.globally = engine.globally or token.text.endswith(("gdef", "xdef")), False
    name = stream.peek()
    if name is None or name.text in ("{", "}"):
        return
    stream.next()
    while (brace := stream.peek()) and brace.text not in ("{", "}") and len(text) < MAX_PARAMETER_TEXT:
        text.append(stream.next() or brace)
    body = stream.required() if brace and brace.text == "{" else None
    if brace is None or body is None:
        stream.push(text)
        return
    prefix, parameters = tex_parameters(text, brace)
    if token.text.endswith(("edef", "xdef")):
        body = engine.expanded(body, protect="@" in token.text)
    if name.text[0] != "\\" and name.text not in "~|" and not engine.styles:
        engine.page.warn(name, f"the sign {name.text} is given a definition, which is not followed.")
    engine.define(name.text, _macro(engine, body, parameters, prefix=prefix), globally)


def meaning_of(engine: Engine, token: Token) -> Any:
    r"""What `\let` copies from a token."""
    meaning = engine.meanings.get(token.text)
    return Alias(token.text) if meaning is None else meaning


@primitive("let futurelet", "definition")
def _let(engine: Engine, token: Token) -> None:
    stream = engine.stream
    name = stream.next()
    if token.text == r"\futurelet":
        first, target = stream.next(), stream.peek()
        stream.push([first] if first else [])
    else:
        stream.take("=")
        target = stream.next()
    if name and target:
        _copy(engine, name.text, target)


def _copy(engine: Engine, name: str, target: Token) -> None:
    meaning = meaning_of(engine, target)
    if name.startswith(r"\if") and target.text in (r"\iftrue", r"\iffalse"):
        engine.set_switch(name, target.text == r"\iftrue")
        return
    if target.text in engine.rivals:
        engine.rivals[name] = engine.rivals[target.text]
    engine.define(name, meaning)


@primitive("NewCommandCopy RenewCommandCopy DeclareCommandCopy LetLtxMacro", "definition")
def _command_copy(engine: Engine, token: Token) -> None:
    name, target = _name(engine), engine.stream.argument()
    if target:
        _copy(engine, name, target[0])


@primitive("newif", "definition")
def _new_switch(engine: Engine, token: Token) -> None:
    name = _name(engine)
    if name.startswith(r"\if"):
        for value in ("true", "false"):
            body = [*template(r"\let"), token.spelled(name), *template(r"\if" + value)]
            engine.state.assign(f"\\{name[3:]}{value}", Macro(body, origin="known"))
        engine.set_switch(name, False)


# LaTeX


def _latex_parameters(engine: Engine) -> list[Parameter]:
    """Read `[2][default]`."""
    count = engine.text_of(engine.stream.optional() or ())
    default = engine.stream.optional()
    parameters = [Parameter()] * (int(count) if len(count) == 1 and is_digits(count) else 0)
    if default is not None and parameters:
        parameters[0] = Parameter("optional", ("[", "]"), tuple(default))
    return parameters


@primitive(
    "newcommand renewcommand providecommand DeclareRobustCommand newrobustcmd renewrobustcmd providerobustcmd",
    "definition",
)
def _new_command(engine: Engine, token: Token) -> None:
    engine.stream.take("*")
    name, parameters = _name(engine), _latex_parameters(engine)
    protected = "obust" in token.text or any(parameter.kind == "optional" for parameter in parameters)
    _declare(engine, token, name, _macro(engine, engine.stream.argument(), parameters, protected=protected))


@primitive("newenvironment renewenvironment provideenvironment NewEnviron RenewEnviron", "definition")
def _new_environment(engine: Engine, token: Token) -> None:
    engine.stream.take("*")
    name, parameters = engine.text_of(engine.stream.argument()), _latex_parameters(engine)
    opening = engine.stream.argument()
    if token.text.endswith("Environ"):
        parameters.append(Parameter("body", (name,)))
        opening = [*template(rf"\def\BODY{{#{len(parameters)}}}"), *opening]
        closing = engine.stream.optional() or []
    else:
        closing = engine.stream.argument()
    _define_environment(engine, token, name, _macro(engine, opening, parameters), closing)


def _define_environment(engine: Engine, token: Token, name: str, opening: Macro, closing: Sequence[Token]) -> None:
    is_known = name in ("document", "comment") or getattr(engine.meanings.get("\\" + name), "kind", "") == "structure"
    if is_known and (name == "document" or any("@" in t.text[1:] for t in (*opening.body, *closing))):
        return
    if _declare(engine, token, "\\" + name, opening):
        engine.define(r"\end" + name, _macro(engine, closing))


@primitive(" ".join(name.format(kind) + "Command" for name in _XPARSE for kind in ("", "Expandable")), "definition")
def _new_document_command(engine: Engine, token: Token) -> None:
    name, parameters = _name(engine), xparse_parameters(engine.stream.argument())
    body = engine.stream.argument()
    if parameters is None:
        parameters, body = [], [*template(r"\@unfollowed"), token.spelled(name)]
    _declare(engine, token, name, _macro(engine, body, parameters, protected="Expandable" not in token.text))


@primitive(" ".join(name.format("") + "Environment" for name in _XPARSE), "definition")
def _new_document_environment(engine: Engine, token: Token) -> None:
    name = engine.text_of(engine.stream.argument())
    parameters = xparse_parameters(engine.stream.argument(), name)
    opening, closing = engine.stream.argument(), engine.stream.argument()
    if parameters is not None:  # the closing code sees the arguments too
        body = [*template(r"\def"), token.spelled(r"\end" + name), *template("{"), *closing, *template("}"), *opening]
        _define_environment(engine, token, name, _macro(engine, body, parameters), ())


@primitive("@unfollowed")
def _unfollowed(engine: Engine, token: Token) -> None:
    name = _name(engine)
    cause = f"the definition of {name} is of a kind that is not followed."
    engine.refuse(token, cause, r"Define it with \newcommand.")
    if engine.formula is None:
        engine.unknown = token.spelled(name)


# Packages


@primitive("DeclareMathOperator", "definition")
def _math_operator(engine: Engine, token: Token) -> None:
    engine.stream.take("*")
    name = _name(engine)
    engine.define(name, _macro(engine, [*template(r"\operatorname{"), *engine.stream.argument(), *template("}")]))


@primitive("DeclarePairedDelimiter DeclarePairedDelimiterX DeclarePairedDelimiterXPP", "definition")
def _paired_delimiter(engine: Engine, token: Token) -> None:
    stream, name = engine.stream, _name(engine)
    if token.text.endswith("Delimiter"):
        parameters, body = [Parameter()], [*stream.argument(), *template("#1"), *stream.argument()]
    else:
        parameters, has_more = _latex_parameters(engine), token.text.endswith("PP")
        before = stream.argument() if has_more else []
        left, right = stream.argument(), stream.argument()
        after = stream.argument() if has_more else []
        body = [*before, *left, *stream.argument(), *right, *after]
    body = [t for k, t in enumerate(body) if t.text != "." or 0 < k < len(body) - 1]  # a dot is no delimiter at all
    inner = name + " inner"  # which follows the star or the size
    engine.define(inner, _macro(engine, body, parameters))
    star_and_size = xparse_parameters(template("s o")) or []
    engine.define(name, _macro(engine, [token.spelled(inner)], star_and_size, protected=True))


@primitive("g@addto@macro appto gappto preto gpreto apptocmd pretocmd patchcmd xpatchcmd", "definition")
def _patch(engine: Engine, token: Token) -> None:
    stream = engine.stream
    stream.optional()
    name, text = _name(engine), stream.argument()
    replacement = stream.argument() if "patch" in token.text else []
    success, failure = (stream.argument(), stream.argument()) if token.text.endswith("cmd") else ([], [])
    old = engine.meanings.get(name)
    if type(old) is not Macro or old.origin not in ("document", "style"):
        return
    body = [*text, *old.body] if "pre" in token.text else [*old.body, *text]
    if "patch" in token.text:
        texts, wanted = [t.text for t in old.body], [t.text for t in text]
        start = next((k for k in range(len(texts)) if texts[k : k + len(wanted)] == wanted), None)
        body = list(old.body) if start is None else [*old.body[:start], *replacement, *old.body[start + len(text) :]]
        success = failure if start is None else success
    engine.define(name, replace(old, body=body), globally=token.text.startswith(r"\g"))
    stream.push(success)
    engine.spend(token, len(body))


@primitive("catcode")
def _catcode(engine: Engine, token: Token) -> None:
    stream = engine.stream
    sign = stream.next() if stream.take("`") else None
    stream.take("=")
    if sign and sign.text[-1] == "@":
        stream.set_letters("@" if stream.take("1") and stream.take("1") else "")
    elif not engine.styles:
        engine.page.warn(token, r"\catcode is not followed: every sign keeps its usual meaning.")


@primitive("makeatletter makeatother ExplSyntaxOn ExplSyntaxOff", "definition")
def _letters(engine: Engine, token: Token) -> None:
    letters = set(engine.stream.letters)
    signs = {"@"} if token.text.startswith(r"\makeat") else {"_", ":"}
    letters = letters | signs if token.text.endswith(("letter", "On")) else letters - signs
    engine.stream.set_letters("".join(sorted(letters)))
