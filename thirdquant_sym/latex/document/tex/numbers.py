"""TeX's integers: constants, counters and expressions. None stands for one that only typesetting would tell."""

import re
from collections.abc import Sequence

from thirdquant_sym.latex.document.source import Token
from thirdquant_sym.latex.document.tex.engine import Counter, Engine, Primitive, primitive
from thirdquant_sym.latex.document.tex.macros import Macro, template
from thirdquant_sym.latex.document.tokens import is_digits

UNKNOWN = r"\@unknownnumber"
"""What a number that is not known expands to."""

_LARGEST = 2**31 - 1
_CONSTANTS = {r"\z@": 0, r"\@ne": 1, r"\tw@": 2, r"\thr@@": 3, r"\m@ne": -1, r"\pdfoutput": 1}
_ROMAN = re.findall(r"(\d+)(\w+)", "1000m 900cm 500d 400cd 100c 90xc 50l 40xl 10x 9ix 5v 4iv 1i")


def upcoming(engine: Engine) -> Token | None:
    r"""The next token, once it cannot be expanded. It stays in the stream, and an `\else` or `\fi` is left alone."""
    while token := engine.stream.peek():
        meaning = engine.meanings.get(token.text)
        if meaning is None or (type(meaning) is Primitive and meaning.kind == "fi"):
            break
        engine.stream.next()
        if not engine.expand(token):
            engine.stream.push([token])
            break
    return token


def takes(engine: Engine, *texts: str) -> str:
    """The next unexpandable token's text, which is taken, if it is one of these."""
    token = upcoming(engine)
    return token.text if token and token.text in texts and engine.stream.next() else ""


def number(engine: Engine) -> int | None:
    """Read a number."""
    sign = 1
    while text := takes(engine, "+", "-"):
        sign = -sign if text == "-" else sign
    value = _unsigned(engine)
    return None if value is None or abs(value) > _LARGEST else sign * value


def _unsigned(engine: Engine) -> int | None:
    stream, token = engine.stream, upcoming(engine)
    if token is None or token.text in ("{", "}", "$", r"\else", r"\fi", r"\or"):
        return None
    stream.next()
    meaning = engine.meanings.get(token.text)
    if type(meaning) is Counter:
        return engine.meanings.get(meaning.key)
    if token.text == r"\numexpr":
        value = _sum(engine)
        takes(engine, r"\relax")
        return value
    if token.text == "`":
        character = stream.next()
        return ord(character.text[-1]) if character else None
    if not is_digits(token.text):
        return _CONSTANTS.get(token.text)
    digits = token.text
    while len(digits) < 12 and (following := stream.peek()) and not following.gap:
        digit = takes(engine, *"0123456789")
        if not digit:
            break
        digits += digit
    return int(digits)


def _sum(engine: Engine) -> int | None:
    value = _product(engine)
    while sign := takes(engine, "+", "-"):
        term = _product(engine)
        value = None if value is None or term is None else value + term if sign == "+" else value - term
    return value


def _product(engine: Engine) -> int | None:
    value = _factor(engine)
    while sign := takes(engine, "*", "/"):
        factor = _factor(engine)
        if value is None or factor is None or abs(value) > _LARGEST or (sign == "/" and not factor):
            value = None
        elif sign == "*":
            value *= factor
        else:  # rounded, with a half away from zero
            size = (2 * abs(value) + abs(factor)) // (2 * abs(factor))
            value = size if (value < 0) == (factor < 0) else -size
    return value


def _factor(engine: Engine) -> int | None:
    if not takes(engine, "("):
        return number(engine)
    value = _sum(engine)
    takes(engine, ")")
    return value


def value_of(engine: Engine, tokens: Sequence[Token]) -> int | None:
    """The value of an argument that is an integer expression."""
    with engine.stream.holding(tokens):
        value = _sum(engine)
        return value if upcoming(engine) is None or takes(engine, r"\relax") else None


@primitive("number the romannumeral", "expandable")
def _print_number(engine: Engine, token: Token) -> None:
    value = number(engine)
    if value is None:
        engine.stream.push([token.spelled(UNKNOWN)])
        return
    text = str(value)
    if token.text == r"\romannumeral":
        text, value = "", min(max(value, 0), 10_000)
        for size, letters in _ROMAN:
            count, value = divmod(value, int(size))
            text += letters * count
    engine.stream.push([token._replace(text=character, gap=0) for character in text])


@primitive("@unknownnumber")
def _unknown_number(engine: Engine, token: Token) -> None:
    engine.refuse(token, "this number is known only once the document is typeset.", "Write it out.")


@primitive("newcount newcounter", "definition")
def _new_counter(engine: Engine, token: Token) -> None:
    if token.text == r"\newcount":
        name, is_reset = "".join(t.text for t in engine.stream.argument()), False
    else:
        bare = engine.text_of(engine.stream.argument())
        name, is_reset = r"\c@" + bare, engine.stream.optional() is not None
        engine.define(r"\the" + bare, Macro([*template(r"\number"), token.spelled(name)]), globally=True)
    engine.define(name, Counter("=" + name), globally=True)
    engine.state.assign("=" + name, None if is_reset else 0, globally=True)


@primitive("chardef mathchardef")
def _constant(engine: Engine, token: Token) -> None:
    name = "".join(t.text for t in engine.stream.argument())
    takes(engine, "=")
    if token.text == r"\chardef" and not engine.is_defined(name):
        engine.define(name, Counter("=" + name))
        engine.state.assign("=" + name, number(engine))


@primitive("setcounter addtocounter")
def _set_counter(engine: Engine, token: Token) -> None:
    counter = engine.meanings.get(r"\c@" + engine.text_of(engine.stream.argument()))
    value = value_of(engine, engine.stream.argument())
    if type(counter) is Counter:
        engine.globally = True
        _change(engine, counter, r"\advance" if token.text == r"\addtocounter" else "=", value)


@primitive("@assign advance multiply divide")
def _assign(engine: Engine, token: Token) -> None:
    name = upcoming(engine)
    counter = engine.meanings.get(name.text) if name else None
    if type(counter) is not Counter:
        engine.globally = False
        return
    engine.stream.next()
    if takes(engine, "=", "b") == "b":
        takes(engine, "y")
    _change(engine, counter, token.text, number(engine))


def _change(engine: Engine, counter: Counter, operation: str, value: int | None) -> None:
    old = engine.meanings.get(counter.key)
    if value is None or engine.doubt:
        value = None
    elif operation == r"\advance":
        value = None if old is None else old + value
    elif operation == r"\multiply":
        value = None if old is None or abs(old * value) > _LARGEST else old * value
    elif operation == r"\divide":
        value = None if old is None or not value else int(old / value)
    globally, engine.globally = engine.globally, False
    engine.state.assign(counter.key, value, globally)
