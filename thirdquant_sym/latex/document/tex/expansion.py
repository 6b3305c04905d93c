r"""The commands that steer expansion and grouping: `\csname`, `\expandafter`, `\begingroup` and their kin."""

from thirdquant_sym.latex.document.source import Token
from thirdquant_sym.latex.document.tex.engine import Engine, primitive
from thirdquant_sym.latex.document.tokens import PAR, is_control_word, split
from thirdquant_sym.limits import MAX_COMMAND_NAME

FROM_NAME = "csname "
r"""Before a command's name, the key which records that `\csname` has made it. If undefined, it equals `\relax`."""


def built_name(engine: Engine) -> str:
    r"""The command whose name stands before `\endcsname`."""
    name, stream = "\\", engine.stream
    is_typed = True  # a space after a macro is none, but "name " is how LaTeX calls a robust command's inner part
    while len(name) < MAX_COMMAND_NAME and (token := stream.next()):
        if engine.expand(token):
            is_typed = False
        elif token.text == r"\endcsname":
            return name + " " if is_typed and token.gap and len(name) > 1 else name
        elif token.text[0] in "\\\0":  # TeX would stop at an error
            stream.push([token])
            break
        else:
            name += token.text
    return r"\@unknownname"


@primitive("csname", "expandable")
def _csname(engine: Engine, token: Token) -> None:
    name = built_name(engine)
    engine.meanings[FROM_NAME + name] = True
    engine.stream.push([token.spelled(name if len(name) > 1 else r"\relax")])


@primitive("expandafter", "expandable")
def _expandafter(engine: Engine, token: Token) -> None:
    first, second = engine.stream.next(), engine.stream.next()
    if second and not engine.expand(second):
        engine.stream.push([second])
    engine.stream.push([first] if first else [])


@primitive("expanded", "expandable")
def _expanded(engine: Engine, token: Token) -> None:
    engine.stream.push(engine.expanded(engine.stream.argument()))


@primitive("unexpanded expandonce")
def _unexpanded(engine: Engine, token: Token) -> None:
    engine.stream.push(engine.stream.argument())


@primitive("string detokenize", "expandable")
def _as_characters(engine: Engine, token: Token) -> None:
    stream = engine.stream
    if token.text == r"\string":
        tokens = list(filter(None, [stream.next()]))
    else:
        stream.push(list(filter(None, [engine.next_unexpandable()])))
        tokens = stream.argument()
    signs = str.maketrans("\\{}$#", "＼｛｝＄＃")  # which have no meaning any more
    stream.push([t._replace(text=sign, gap=0) for t in tokens for sign in t.text.translate(signs)])


@primitive("noexpand")
def _noexpand(engine: Engine, token: Token) -> None:
    following = engine.stream.peek()
    if following and engine.is_defined(following.text) and following.text in engine.first_meanings:
        engine.stream.next()  # a macro that is not expanded does nothing


@primitive("relax protect endcsname ignorespaces ignorespacesafterend unskip leavevmode xspace delimsize nonscript")
def _nothing(engine: Engine, token: Token) -> None:
    if token.text == r"\xspace" and engine.formula is None:
        engine.write(" ")


@primitive("@print")
def _print(engine: Engine, token: Token) -> None:
    """Typeset the next token whatever it means, as a macro does that stands in for a standard command."""
    if following := engine.stream.next():
        engine.print(following)


@primitive("begingroup")
def _begin_group(engine: Engine, token: Token) -> None:
    engine.state.open(token, token.text)


@primitive("endgroup")
def _end_group(engine: Engine, token: Token) -> None:
    if engine.state.groups[-1].kind == r"\begingroup":
        engine.close_groups(len(engine.state.groups) - 1)


@primitive("aftergroup")
def _after_group(engine: Engine, token: Token) -> None:
    if following := engine.stream.next():
        engine.state.groups[-1].after += (following,)


@primitive("@for")
def _for_each(engine: Engine, token: Token) -> None:
    r"""LaTeX's `\@for\item:=a,b\do{…}`."""
    stream = engine.stream
    name, _, items = stream.argument(), stream.until("=", short=True), stream.until(r"\do", short=True)
    if items is None:
        return
    body, tokens = stream.argument(), list[Token]()
    items = [item for item in engine.expanded(items) if item.text != PAR]
    for item in split(items, ",")[:1000] if items and name and is_control_word(name[0].text) else ():
        tokens += [token.spelled(r"\def"), *name, token.spelled("{"), *item, token.spelled("}"), *body]
    stream.push(tokens)
    engine.spend(token, len(tokens))
