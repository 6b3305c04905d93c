"""The tests that take their branches as arguments: those of LaTeX, xparse, ifthen, etoolbox and xstring."""

from collections.abc import Sequence

from thirdquant_sym.latex.document.source import Token
from thirdquant_sym.latex.document.tex.conditionals import COMPARISONS, doubted, is_defined
from thirdquant_sym.latex.document.tex.engine import PRIMITIVES, Engine, primitive
from thirdquant_sym.latex.document.tex.macros import NO_VALUE, TRUE, Macro
from thirdquant_sym.latex.document.tex.numbers import UNKNOWN, number, takes, value_of

_AND, _OR = (r"\and", r"\AND"), (r"\or", r"\OR")


def choose(engine: Engine, token: Token, truth: bool | None, branches: str = "TF") -> None:
    """Take the true and the false branch, or the one that `branches` names, and go on with the right one."""
    stream = engine.stream
    yes = stream.argument() if "T" in branches else []
    no = stream.argument() if "F" in branches else []
    if truth is None:
        engine.branches.append(doubted(engine, token, yes))
        stream.push([token.spelled(r"\fi")])
    stream.push(yes if truth else no)


def _negated(truth: bool | None) -> bool | None:
    return None if truth is None else not truth


def _texts(tokens: Sequence[Token]) -> list[str]:
    return [token.text for token in tokens]


def _switch(engine: Engine, name: str) -> bool | None:
    if name == r"\ifmmode":
        return engine.in_math
    return {r"\iftrue": True, r"\iffalse": False}.get(getattr(engine.meanings.get(name), "name", ""))


def _is_usable(engine: Engine, name: str) -> bool | None:
    r"""Whether a command is defined, and not as `\relax`."""
    return engine.meanings.get(name) is not PRIMITIVES[r"\relax"] and is_defined(engine, name)


def _equal(engine: Engine) -> bool | None:
    """Whether two arguments expand to the same."""
    first, second = (_texts(engine.expanded(engine.stream.argument())) for _ in range(2))
    is_open = any(text == UNKNOWN or (text[0] == "\\" and not engine.is_defined(text)) for text in first + second)
    return None if is_open and first and second and first != second else first == second


@primitive(
    " ".join(f"If{test}{ends}" for test in ("Boolean", "NoValue", "Value", "Blank") for ends in ("TF", "T", "F")),
    "expandable",
)
def _xparse_test(engine: Engine, token: Token) -> None:
    name, argument = token.text.rstrip("TF"), _texts(engine.stream.argument())
    tests = {
        r"\IfBoolean": argument == [TRUE],
        r"\IfNoValue": argument == [NO_VALUE],
        r"\IfValue": argument != [NO_VALUE],
        r"\IfBlank": not argument,
    }
    choose(engine, token, tests[name], token.text[len(name) :])


@primitive("@ifstar @ifnextchar kernel@ifnextchar new@ifnextchar")
def _look_ahead(engine: Engine, token: Token) -> None:
    stream = engine.stream
    sign = None if token.text == r"\@ifstar" else stream.next()
    yes, no = stream.argument(), stream.argument()
    comes = stream.comes({r"\bgroup": "{"}.get(sign.text, sign.text)) if sign else stream.take("*")
    stream.push(yes if comes else no)


@primitive("@ifundefined ifcsundef ifcsdef ifdef ifundef", "expandable")
def _definedness(engine: Engine, token: Token) -> None:
    argument = engine.stream.argument()
    is_command = token.text in (r"\ifdef", r"\ifundef")
    name = "".join(_texts(argument)) if is_command else "\\" + engine.text_of(argument)
    choose(engine, token, _negated(_is_usable(engine, name)) if "undef" in token.text else is_defined(engine, name))


@primitive("ifstrempty ifblank notblank @ifempty @ifnotempty", "expandable")
def _emptiness(engine: Engine, token: Token) -> None:
    is_empty = not engine.stream.argument()
    choose(engine, token, is_empty != ("not" in token.text), "T" if token.text == r"\@ifnotempty" else "TF")


@primitive("ifstrequal IfStrEq IfEq ifdefstring ifdefempty ifdefvoid", "expandable")
def _equality(engine: Engine, token: Token) -> None:
    stream = engine.stream
    if token.text.startswith(r"\If"):
        choose(engine, token, _equal(engine))
    elif token.text == r"\ifstrequal":
        choose(engine, token, _texts(stream.argument()) == _texts(stream.argument()))
    else:
        macro = engine.meanings.get("".join(_texts(stream.argument())))
        wanted = _texts(stream.argument()) if token.text == r"\ifdefstring" else []
        choose(engine, token, _texts(macro.body) == wanted if type(macro) is Macro else token.text == r"\ifdefvoid")


@primitive("ifnumcomp", "expandable")
def _number_test(engine: Engine, token: Token) -> None:
    left, relation, right = (engine.stream.argument() for _ in range(3))
    x, y, compare = value_of(engine, left), value_of(engine, right), COMPARISONS.get(engine.text_of(relation))
    choose(engine, token, None if compare is None or x is None or y is None else compare(x, y))


def _switch_name(engine: Engine, token: Token) -> str:
    name = engine.text_of(engine.stream.argument())
    return rf"\if@toggle@{name}" if "toggle" in token.text else rf"\if{name}"


@primitive("newtoggle providetoggle newbool providebool newboolean provideboolean", "definition")
def _new_switch(engine: Engine, token: Token) -> None:
    name = _switch_name(engine, token)
    if not (token.text.startswith(r"\provide") and engine.is_defined(name)):
        engine.stream.push([token.spelled(r"\newif"), token.spelled(name)])


@primitive("toggletrue togglefalse settoggle booltrue boolfalse setbool setboolean", "definition")
def _set_switch(engine: Engine, token: Token) -> None:
    name = _switch_name(engine, token)
    value = engine.text_of(engine.stream.argument()) if token.text.startswith(r"\set") else token.text
    engine.set_switch(name, value.lower().endswith("true"))


@primitive("iftoggle nottoggle ifbool notbool", "expandable")
def _switch_test(engine: Engine, token: Token) -> None:
    truth = _switch(engine, _switch_name(engine, token))
    choose(engine, token, _negated(truth) if token.text.startswith(r"\not") else truth)


@primitive("ifboolexpr", "expandable")
def _undecided(engine: Engine, token: Token) -> None:
    engine.stream.argument()
    choose(engine, token, None)


@primitive("ifthenelse")
def _if_then_else(engine: Engine, token: Token) -> None:
    with engine.stream.holding(engine.stream.argument()):
        truth = _proposition(engine)
        truth = truth if engine.stream.peek() is None else None
    choose(engine, token, truth)


def _proposition(engine: Engine) -> bool | None:
    r"""A test of ifthen, whose `\and` and `\or` apply from left to right."""
    truth = _atom(engine)
    while (joint := engine.stream.peek()) and joint.text in _AND + _OR:
        engine.stream.next()
        both, deciding = (truth, _atom(engine)), joint.text in _OR
        truth = deciding if deciding in both else None if None in both else not deciding
    return truth


def _atom(engine: Engine) -> bool | None:
    stream = engine.stream
    token = stream.next()
    match token.text if token else "":
        case r"\not" | r"\NOT":
            return _negated(_atom(engine))
        case r"\(":
            truth = _proposition(engine)
            return truth if stream.take(r"\)") else None
        case r"\boolean":
            return _switch(engine, r"\if" + engine.text_of(stream.argument()))
        case r"\equal":
            return _equal(engine)
        case r"\isempty":
            return not stream.argument()
        case r"\isundefined":
            return _negated(is_defined(engine, "".join(_texts(stream.argument()))))
        case r"\isodd":
            value = value_of(engine, stream.argument())
            return None if value is None else value % 2 == 1
    if token and type(engine.meanings.get(token.text)) is Macro and engine.expand(token):
        return _atom(engine)
    stream.push([token] if token else [])
    left, relation = number(engine), takes(engine, *COMPARISONS)
    right = number(engine) if relation else None
    return None if left is None or right is None else COMPARISONS[relation](left, right)
