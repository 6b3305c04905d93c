r"""TeX's `\if…\else…\fi`. One that cannot be decided is taken as false, and all that depends on it is put in doubt."""

import operator
import re
from collections.abc import Sequence

from thirdquant_sym.latex.document import prose
from thirdquant_sym.latex.document.source import Token
from thirdquant_sym.latex.document.tex.engine import PRIMITIVES, Alias, Branch, Engine, Primitive, primitive
from thirdquant_sym.latex.document.tex.expansion import FROM_NAME, built_name
from thirdquant_sym.latex.document.tex.macros import Macro
from thirdquant_sym.latex.document.tex.numbers import UNKNOWN, number, takes
from thirdquant_sym.latex.document.tokens import is_control_word

COMPARISONS = {"<": operator.lt, "=": operator.eq, ">": operator.gt}

_INCLUDES = re.compile(r"\\(?:input|include|subfile|import|subimport)$")


def _skip(engine: Engine, stops: tuple[str, ...]) -> tuple[str, list[Token]]:
    r"""Pass over tokens to one of the `stops`, or to the `\fi`, of this conditional. Give which it was, and them."""
    stream, meanings = engine.stream, engine.meanings
    mark, skipped, depth = stream.mark(), list[Token](), 0
    while token := stream.next():
        skipped.append(token)
        if token.text[0] != "\\":
            continue
        meaning = meanings.get(token.text)
        if type(meaning) is not Primitive:
            if meaning is None and engine.is_foreign_conditional(token) and not _is_declared(skipped):
                depth += 1
        elif meaning.kind == "if":
            depth += 1
        elif meaning.name == r"\fi" and depth:
            depth -= 1
        elif not depth and (meaning.name == r"\fi" or meaning.name in stops):
            return meaning.name, skipped
    stream.rewind(mark, skipped)
    return "", []


def _is_declared(tokens: Sequence[Token]) -> bool:
    r"""Whether the last token is the name in a definition, as after `\newif`, and so as yet no conditional."""
    before = [token.text for token in tokens[-3:-1] if token.text != "{"]
    return bool(before) and before[-1] in (r"\newif", r"\def", r"\let", r"\newcommand", r"\ifx", r"\ifdefined")


def _branch(engine: Engine, token: Token, truth: bool | None) -> None:
    """Enter the branch that a test selects."""
    inherited = engine.branches[-1] if engine.branches else Branch()
    if truth:
        engine.branches.append(inherited)
        return
    stop, skipped = _skip(engine, (r"\else",))
    if not stop:
        _warn_of_open(engine, token)
    elif truth is None:
        inherited = doubted(engine, token, skipped)
    if stop == r"\else":
        engine.branches.append(inherited)


def _warn_of_open(engine: Engine, token: Token) -> None:
    if not engine.styles and not engine.stream.markup:
        engine.page.warn(token, rf"this {token.text} has no \fi, so all that follows it was read.")
    engine.refuse(token, rf"this {token.text} has no \fi.", "Add one.")


def doubted(engine: Engine, token: Token, skipped: Sequence[Token]) -> Branch:
    """Put in doubt all that a branch could have changed, which was passed over because its test is undecided."""
    typed = re.match(r"\\[A-Za-z@]+", token.source.text[token.start : token.start + 40])
    name = typed[0] if typed and token.text == r"\@undecided" else token.text
    test = f"{name} at {token.place}"
    assumption = f"{test} is false, which cannot be told"
    engine.refuse(token, f"it cannot be told whether {name} is true.", "Keep only the branch that is meant.")
    rivals = defined_in(engine, skipped)
    for rival in rivals:
        engine.put_in_doubt(rival, f"it has this meaning only if {assumption}")
    includes = any(_INCLUDES.match(t.text) for t in skipped)
    if engine.formula is None and not engine.styles and (includes or prose.holds_equation(skipped)):
        engine.page.warn(token, f"it cannot be told whether {name} is true. What it encloses was not read.")
    return Branch(assumption, frozenset(rivals) | (engine.branches[-1].rivals if engine.branches else frozenset()))


def defined_in(engine: Engine, tokens: Sequence[Token]) -> set[str]:
    """The commands and switches that tokens would change, if they were obeyed."""
    names = set()
    for k, token in enumerate(tokens):
        if token.text[0] != "\\":
            continue
        meaning = engine.meanings.get(token.text)
        if type(meaning) is Primitive and meaning.kind == "definition" and not token.text.startswith(r"\provide"):
            following = [t.text for t in tokens[k + 1 : k + 40]]
            if "toggle" in token.text or "bool" in token.text:
                name = "".join(following[1:]).partition("}")[0]
                names.add(rf"\if@toggle@{name}" if "toggle" in token.text else rf"\if{name}")
            else:
                names.update([text for text in following[:3] if is_control_word(text)][:1])
        elif switch := re.fullmatch(r"\\(.+)(true|false)", token.text):
            is_change = engine.meanings.get(r"\if" + switch[1]) is not PRIMITIVES[r"\if" + switch[2]]
            names.update([r"\if" + switch[1]] if is_change else [])
    return names


@primitive("else or", "fi")
def _else(engine: Engine, token: Token) -> None:
    if engine.branches:
        engine.branches.pop()
        _skip(engine, ())


@primitive("fi", "fi")
def _fi(engine: Engine, token: Token) -> None:
    if engine.branches:
        engine.branches.pop()


def identity(engine: Engine, token: Token | None) -> object:
    r"""What `\ifx` compares. It is None for a command that is not defined."""
    if token is None or token.text[0] != "\\":
        return token and token.text
    meaning = engine.meanings.get(token.text)
    if not engine.is_defined(token.text):
        return PRIMITIVES[r"\relax"] if engine.meanings.get(FROM_NAME + token.text) else None
    return meaning.text if isinstance(meaning, (Macro, Alias)) else meaning or token.text


def is_defined(engine: Engine, name: str) -> bool | None:
    """Whether a command is defined. That cannot be told of the internals of packages that are not read."""
    if name in engine.rivals or (not engine.is_defined(name) and "@" in name and engine.meanings.get(name) is None):
        return None
    return engine.is_defined(name)


def _same_meaning(engine: Engine) -> bool | None:
    first, second = engine.stream.next(), engine.stream.next()
    for token in filter(None, (first, second)):
        if "undefined" not in token.text and is_defined(engine, token.text) is None:
            return None
    return identity(engine, first) == identity(engine, second)


def _same_character(engine: Engine, by_category: bool) -> bool | None:
    stream, texts = engine.stream, list[str]()
    typed = stream.peek()
    while len(texts) < 2:
        following = stream.peek()
        if texts and typed and following and following.gap and not is_control_word(typed.text):
            texts.append(" ")
        elif stream.take(r"\noexpand"):
            texts.append((stream.next() or following or typed).text)  # type: ignore[union-attr]
        else:
            token = engine.next_unexpandable()
            meaning = engine.meanings.get(token.text) if token else None
            if token is None or token.text == UNKNOWN or (token.text[0] == "\\" and not engine.is_defined(token.text)):
                return None
            texts.append(meaning.text if type(meaning) is Alias else token.text)
    if by_category:
        texts = ["a" if text.isalpha() else text if text[0] in "\\{}$&#^_ " else "1" for text in texts]
    return texts[0][0] == texts[1][0]


def _compare_numbers(engine: Engine) -> bool | None:
    left, relation = number(engine), takes(engine, *COMPARISONS)
    right = number(engine) if relation else None
    return None if left is None or right is None else COMPARISONS[relation](left, right)


def _test(engine: Engine, name: str) -> bool | None:
    match name:
        case r"\iftrue" | r"\iffalse":
            return name == r"\iftrue"
        case r"\ifx":
            return _same_meaning(engine)
        case r"\if" | r"\ifcat":
            return _same_character(engine, name == r"\ifcat")
        case r"\ifnum":
            return _compare_numbers(engine)
        case r"\ifodd":
            value = number(engine)
            return None if value is None else value % 2 == 1
        case r"\ifdefined":
            token = engine.stream.next()
            return token and (token.text[0] != "\\" or is_defined(engine, token.text))
        case r"\ifcsname":
            return is_defined(engine, built_name(engine))
        case r"\ifmmode":
            return engine.in_math
        case r"\ifhmode" | r"\ifvmode" if engine.in_math:
            return False
    return None


@primitive(
    "iftrue iffalse ifx if ifcat ifnum ifodd ifdefined ifcsname ifmmode ifhmode ifvmode ifinner ifdim ifvoid ifhbox "
    "ifvbox ifeof @undecided",
    "if",
)
def _conditional(engine: Engine, token: Token) -> None:
    _branch(engine, token, _test(engine, token.text))


@primitive("unless", "expandable")
def _unless(engine: Engine, token: Token) -> None:
    if test := engine.stream.next():
        truth = _test(engine, getattr(engine.meanings.get(test.text), "name", ""))
        _branch(engine, test, None if truth is None else not truth)


@primitive("ifcase", "if")
def _case(engine: Engine, token: Token) -> None:
    value = number(engine)
    if value is None or value < 0:
        _branch(engine, token, None if value is None else False)
        return
    for _ in range(value):
        stop, _ = _skip(engine, (r"\or", r"\else"))
        if stop == r"\else":
            break
        if stop != r"\or":
            return
    _branch(engine, token, True)
