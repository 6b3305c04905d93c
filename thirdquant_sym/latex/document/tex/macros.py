"""A macro: how it takes its arguments, as TeX, LaTeX or xparse would, and what it puts in their place."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from thirdquant_sym.latex.document.source import Source, Token
from thirdquant_sym.latex.document.tex.stream import Stream
from thirdquant_sym.latex.document.tokens import group_end, is_control_word, token_pattern, tokens_of
from thirdquant_sym.limits import MAX_EXPANSION

NO_VALUE, TRUE, FALSE = r"\NoValue", r"\BooleanTrue", r"\BooleanFalse"
"""What xparse gives for an optional argument that is absent, and for a star that is present or absent."""

_new = tuple.__new__


class Parameter(NamedTuple):
    r"""One argument of a macro.

    Attributes:
        kind: "required"; "until" its delimiters; "optional", between its two delimiters; "nested", which is optional
            and may hold pairs of them; "flag", its one delimiter or nothing; "script", its delimiter and an argument;
            "body", up to the `\end` of the environment that its delimiter names; "left", up to the next brace.
        default: what an optional one is when absent.
    """

    kind: str = "required"
    delimiters: tuple[str, ...] = ()
    default: tuple[Token, ...] | None = None


@dataclass(frozen=True, eq=False)
class Macro:
    r"""A replacement text with its parameters.

    Attributes:
        prefix: the tokens that must follow its name, as the `(` of `\def\f(#1){…}`.
        protected: `\edef` leaves it alone.
        origin: "document"; "style" for a local package or class; "known" for LaTeX and the packages that are loaded;
            "assumed" for other packages; "prose" for a command that is left as it is in a formula.
    """

    body: Sequence[Token] = ()
    parameters: Sequence[Parameter] = ()
    prefix: tuple[str, ...] = ()
    protected: bool = False
    origin: str = "document"

    @property
    def text(self) -> tuple[object, ...]:
        r"""What `\ifx` compares."""
        return self.prefix, [p[:2] for p in self.parameters], [token.text for token in self.body]

    def arguments(self, use: Token, stream: Stream) -> list[Sequence[Token]] | None:
        """Take the arguments from the stream; None if they do not fit."""
        if not all(stream.take(text) for text in self.prefix):
            return None
        given: list[Sequence[Token]] = []
        for parameter in self.parameters:
            if parameter.kind == "script":
                _take_scripts(self.parameters, given, use, stream)
            elif (argument := _argument(parameter, use, stream)) is None:
                return None
            elif argument is parameter.default:
                given.append(_substituted(parameter.default or (), given, use, use.end))
            else:
                given.append(argument)
        return given

    def replacement(self, use: Token, given: Sequence[Sequence[Token]]) -> list[Token]:
        """The body with the arguments in it. Its own tokens get the place of the use."""
        if use.text == r"\BODY":  # the content of an environment, which stands where it was typed
            return list(self.body)
        end = use.end
        for tokens in given:
            if tokens and tokens[-1].source is use.source and tokens[-1].end > use.end:
                last = tokens[-1].end
                end = max(end, last + 1 if use.source.text[last : last + 1] in ("}", "]", ")") else last)
        return _substituted(self.body, given, use, end)


def _substituted(body: Sequence[Token], given: Sequence[Sequence[Token]], use: Token, end: int) -> list[Token]:
    result: list[Token] = []
    source, start, doubled = use.source, use.start, False
    for k, token in enumerate(body):
        text = token.text
        if text[0] == "#" and not doubled:
            if text == "#" and k + 1 < len(body) and body[k + 1].text[0] == "#":
                doubled = True
                continue
            if "#1" <= text <= f"#{min(len(given), 9)}":
                argument = given[int(text[1]) - 1]
                result += [argument[0]._replace(gap=token.gap), *argument[1:]] if argument and token.gap else argument
                if len(result) > MAX_EXPANSION:
                    break
                continue
        doubled = False
        result.append(_new(Token, (text, source, start, end, token.gap)))
    return result


def _argument(parameter: Parameter, use: Token, stream: Stream) -> Sequence[Token] | None:
    kind, delimiters, default = parameter
    if kind == "required":
        return stream.required()
    if kind == "flag":
        return [use.spelled(TRUE if stream.take(delimiters[0]) else FALSE)]
    if kind == "until":
        tokens = stream.until_space() if delimiters == (" ",) else stream.until(*delimiters)
        return tokens and _without_outer_braces(tokens)
    if kind == "left":
        tokens = stream.until("{", short=True)
        stream.push([] if tokens is None else [use.spelled("{")])
        return tokens
    if kind == "body":
        end = rf"\end{{{delimiters[0]}}}"
        tokens = stream.until(end, nesting=rf"\begin{{{delimiters[0]}}}")
        stream.push([] if tokens is None else [(tokens or [use])[-1].spelled(end)])
        return tokens
    tokens = stream.optional(delimiters[0], delimiters[1], nested=kind == "nested" and delimiters[0] != "{")
    if tokens is None:
        return [use.spelled(NO_VALUE)] if default is None else default
    return tokens if delimiters[0] == "{" else _without_outer_braces(tokens)


def _take_scripts(parameters: Sequence[Parameter], given: list[Sequence[Token]], use: Token, stream: Stream) -> None:
    """Take xparse's `e{^_}`, whose arguments come in any order, when the first of them is due."""
    scripts = []
    for parameter in parameters[len(given) :]:
        if parameter.kind != "script":
            break
        scripts.append(parameter)
    found: dict[str, list[Token]] = {}
    while sign := next((s for _, (s,), _ in scripts if s not in found and stream.take(s)), None):
        found[sign] = stream.argument()
    for _, (sign,), default in scripts:
        absent = [use.spelled(NO_VALUE)] if default is None else _substituted(default, (), use, use.end)
        given.append(found.get(sign, absent))


def _without_outer_braces(tokens: list[Token]) -> list[Token]:
    return tokens[1:-1] if tokens and tokens[0].text == "{" and group_end(tokens, 0) == len(tokens) else tokens


def tex_parameters(text: Sequence[Token], brace: Token) -> tuple[tuple[str, ...], list[Parameter]]:
    r"""The prefix and the parameters of a `\def`, from what stands between its name and the brace of its body."""
    parts: list[list[str]] = [[]]
    for token, following in zip(text, [*text[1:], brace], strict=False):
        if token.text[0] == "#":
            parts.append([])
        else:
            parts[-1].append(token.text)
        if following.gap and len(parts) > 1 and not is_control_word(token.text):
            parts[-1].append(" ")
    delimiters = [tuple(text for text in part if text != " ") or tuple(part[:1]) for part in parts[1:]]
    parameters = [Parameter("until", ends) if ends else Parameter() for ends in delimiters]
    if text and text[-1].text == "#":  # as in #1#{
        parameters[-2:] = [Parameter("left")]
    return tuple(parts[0]), parameters


def xparse_parameters(signature: Sequence[Token], environment: str = "") -> list[Parameter] | None:
    """The parameters of a signature such as `s O{1} m`; None if one of them is of a kind that is not known."""
    stream, parameters = Stream(), []
    stream.push(signature)

    def texts() -> tuple[str, ...]:
        return tuple(token.text for token in stream.argument())

    while token := stream.next():
        letter = token.text
        if letter in ("m", "l", "b", "s"):
            kind = {"m": "required", "l": "left", "b": "body", "s": "flag"}[letter]
            parameters.append(Parameter(kind, {"b": (environment,), "s": ("*",)}.get(letter, ())))
        elif letter in ("t", "u") and (delimiters := texts()):
            parameters.append(Parameter("flag" if letter == "t" else "until", delimiters))
        elif letter in ("o", "O", "g", "G", "d", "D", "r", "R"):
            pair = ("[", "]") if letter in "oO" else ("{", "}") if letter in "gG" else (*texts(), *texts())
            if len(pair) != 2:
                return None
            parameters.append(Parameter("nested", pair, tuple(stream.argument()) if letter.isupper() else None))
        elif letter in ("e", "E"):
            signs = texts()
            with stream.holding(stream.argument() if letter == "E" else ()):
                defaults = [stream.required() for _ in signs]
            for sign, default in zip(signs, defaults, strict=True):
                parameters.append(Parameter("script", (sign,), None if default is None else tuple(default)))
        elif letter not in ("+", "!"):
            return None
    return parameters


@cache
def template(text: str) -> tuple[Token, ...]:
    """The tokens of a piece of TeX that is written in this package, where @ is a letter."""
    source = Source("", text)
    return tuple(token for match in token_pattern("@").finditer(text) for token in tokens_of(match, source))
