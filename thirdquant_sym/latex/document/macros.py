"""The author's macros, and those of the physics package, defined and expanded as TeX does it."""

import re
from bisect import bisect_right
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from functools import cache

from thirdquant_sym.latex.document.source import Source, Token, too_large
from thirdquant_sym.latex.document.tokens import TOKEN, commands, is_digits, joined, tokenize, tokens_of

MAX_EXPANSION = 200_000
"""The tokens that the macros of one formula may produce."""

MAX_TOKENS = 3_000_000
"""The tokens in all formulas of a document, with those that macros produce."""

RUNAWAY = "\0runaway"
"""The token that ends a formula whose expansion was cut off. It is refused only if that formula is needed."""

_LATEX = commands("newcommand renewcommand providecommand DeclareRobustCommand newenvironment renewenvironment")
_XPARSE = commands("NewDocumentCommand RenewDocumentCommand DeclareDocumentCommand ProvideDocumentCommand")
DEFINERS = _LATEX | _XPARSE | commands("def gdef edef let DeclareMathOperator DeclarePairedDelimiter")
_STRUCTURE = re.compile(r"\\begin\{|\\end\{|\$|\\[\[\]()]|\\(?:input|include|iffalse)$")
_PLAIN = re.compile(r"( ?)(\\(?!begin|end|label|f[^a-z])[A-Za-z]+|[A-Za-z0-9_^+\-=(),{}\[\]*'|/.](?![^\x00-\x7f]))")
_FROZEN = "\0"  # ends a command that `\let` copied, so that a later definition of that command leaves it alone
_DERIVATIVES = {
    r"\dv": "d",
    r"\odv": "d",
    r"\derivative": "d",
    r"\pdv": r"\partial",
    r"\partialderivative": r"\partial",
}
_STANDARD = {
    "comm commutator": "[#1,#2]",
    "acomm acommutator anticommutator": r"\{#1,#2\}",
    "qty quantity": "",
    "pqty": "(#1)",
    "bqty": "[#1]",
    "Bqty": r"\{#1\}",
    "abs absolutevalue vqty": "|#1|",
    "ket Ket": r"|#1\rangle",
    "bra Bra": r"\langle#1|",
    "ketbra dyad op outerproduct": r"|#1\rangle\langle|",
    "expval ev braket expectationvalue": r"\langle#1\rangle",
    "flatfrac nicefrac sfrac": r"\frac{#1}{#2}",
    "vb": r"\mathbf{#1}",
    "qq qqtext": r"\quad\text{#1}\quad",
    "qc qcomma": r",\quad",
    "dd diff rmd": r"\mathrm{d}",
    "dt": r"\mathrm{d}t",
    "ii iu rmi imath": r"\mathrm{i}",
    "rme": r"\mathrm{e}",
    "hc Hc": r"\text{h.c.}",
    "half": r"\frac{1}{2}",
    "openone": r"\mathbb{1}",
}


class Stream:
    """Tokens from a text, in front of which others can be put back."""

    def __init__(self, source: Source | None = None, tokens: Sequence[Token] = ()) -> None:
        self.source, self.offset = source, 0
        self.pending = list(reversed(tokens))
        self.count = 0

    def next(self) -> Token | None:
        """The next token, or None at the end."""
        while not self.pending:
            match = self.source and TOKEN.match(self.source.text, self.offset)
            if not self.source or not match:
                return None
            self.offset = match.end()
            self.pending = tokens_of(match, self.source)[::-1]
            self.count += 1
            if self.count > MAX_TOKENS and self.pending:
                raise too_many_tokens(self.pending[0])
        return self.pending.pop()

    def plain(self, stops: Container[str]) -> list[Token]:
        """The tokens that come next in the text, as far as they are ASCII on one line and none is among `stops`."""
        tokens: list[Token] = []
        if self.source and not self.pending:
            source, new = self.source, tuple.__new__
            for match in iter(_PLAIN.scanner(source.text, self.offset, self.offset + 10_000).match, None):  # type: ignore[attr-defined]
                if match[2] in stops or match.end() == match.endpos:
                    break
                tokens.append(new(Token, (match[2], source, *match.span(2), len(match[1]))))
            self.offset, self.count = tokens[-1].end if tokens else self.offset, self.count + len(tokens)
        return tokens

    def push(self, tokens: Sequence[Token]) -> None:
        """Put tokens back."""
        self.pending += reversed(tokens)

    def take(self, text: str) -> bool:
        """Pass over the next token if it has this text."""
        token = self.next()
        if token and token.text != text:
            self.pending.append(token)
        return token is not None and token.text == text

    def until(self, closing: str) -> list[Token]:
        """The tokens before a closing one that stands outside braces."""
        tokens, depth = [], 0
        while (token := self.next()) and (depth or token.text != closing):
            depth += (token.text == "{") - (token.text == "}")
            tokens.append(token)
        return tokens

    def argument(self) -> list[Token]:
        """One token, or the content of one group."""
        token = self.next()
        return [] if token is None else self.until("}") if token.text == "{" else [token]

    def optional(self) -> list[Token] | None:
        """The content of square brackets, if they come next."""
        return self.until("]") if self.take("[") else None


def too_many_tokens(token: Token) -> Exception:
    """The refusal at `MAX_TOKENS`."""
    fix = "Look for a macro that calls itself, or put the equation in a file of its own."
    return too_large(token, "the number of tokens in formulas and macros", MAX_TOKENS, fix)


@dataclass(frozen=True)
class Macro:
    """A body, and for each argument None if it is required, its default if optional, or the token that ends it."""

    body: Sequence[Token]
    arguments: Sequence[Sequence[Token] | str | None] = ()
    starred: bool = False

    def expand(self, use: Token, stream: Stream) -> list[Token]:
        """Take the arguments from the stream, and give the body with the place of the use."""
        if self.starred:
            stream.take("*")
        given: list[Sequence[Token]] = []
        for kind in self.arguments:
            if kind is None or isinstance(kind, str):
                given.append(stream.argument() if kind is None else stream.until(kind))
            else:
                option = stream.optional()
                given.append(_moved(kind, use, use.end) if option is None else option)
        end = max([use.end, *(tokens[-1].end + 1 for tokens in given if tokens and tokens[-1].source is use.source)])
        result: list[Token] = []
        for token in _moved(self.body, use, end):
            number = int(token.text[1]) if token.text[0] == "#" and is_digits(token.text[1:]) else 0
            result += given[number - 1] if 0 < number <= len(given) else [token]
            if len(result) > MAX_EXPANSION:
                break
        return [result[0]._replace(gap=1), *result[1:]] if result else []


def _moved(tokens: Iterable[Token], use: Token, end: int) -> list[Token]:
    return [Token(token.text, use.source, use.start, end, token.gap) for token in tokens]


@cache
def _standard() -> dict[str, Macro]:
    return {
        name: Macro(tokenize(Source("", body)), [None] * body.count("#"), starred="#" in body)
        for names, body in _STANDARD.items()
        for name in commands(names)
    }


class Macros:
    """Every definition of every macro. A formula sees the last one before it or, failing that, the first after it."""

    def __init__(self) -> None:
        self._definitions: dict[str, list[tuple[int, Macro]]] = {}
        self.structural: set[str] = set()  # the macros that open or close a formula, as \be and \ee do
        self.spent = 0

    def get(self, name: str, position: int) -> Macro | None:
        """The macro that the formula with this number sees."""
        versions = self._definitions.get(name)
        if versions is None:
            return _standard().get(name)
        return versions[max(0, bisect_right(versions, position, key=lambda version: version[0]) - 1)][1]

    def define(self, definer: str, stream: Stream, position: int) -> None:
        r"""Read the definition that follows `\newcommand` or one of its kind."""
        stream.take("*")
        name = joined(stream.argument())
        if definer.endswith("environment"):
            self._add(rf"\begin{{{name}}}", _latex_macro(stream), position)
            self._add(rf"\end{{{name}}}", Macro(stream.argument()), position)
            return
        macro = self._read(definer, stream, position)
        name = "\\" + name if name.isalpha() and definer in _LATEX else name  # MathJax lets the backslash be left out
        if (
            macro
            and name.startswith("\\")
            and not (definer.lower().startswith(r"\provide") and name in self._definitions)
        ):
            self._add(name, macro, position)

    def _read(self, definer: str, stream: Stream, position: int) -> Macro | None:
        if definer in _LATEX:
            return _latex_macro(stream)
        if definer in _XPARSE:
            return _xparse_macro(stream)
        if definer == r"\let":
            stream.take("=")
            target = stream.argument()
            if len(target) != 1 or target[0].text in (r"\relax", r"\undefined"):
                return None
            return self.get(target[0].text, position) or Macro([target[0].spelled(target[0].text + _FROZEN)])
        if definer == r"\DeclareMathOperator":
            return Macro([*_template(r"\operatorname{"), *stream.argument(), *_template("}")])
        if definer == r"\DeclarePairedDelimiter":
            return Macro([*stream.argument(), *_template("#2"), *stream.argument()], [(), None], starred=True)
        pattern: list[str] = []
        while (token := stream.next()) and token.text != "{" and len(pattern) < 30:
            pattern.append(token.text)
        ends = [after for text, after in zip(pattern, [*pattern[1:], "#"], strict=False) if text[0] == "#"]
        macro = Macro(stream.until("}"), [None if end[0] == "#" else end for end in ends]) if token else None
        return macro if not pattern or pattern[0][0] == "#" else None

    def _add(self, name: str, macro: Macro, position: int) -> None:
        self._definitions.setdefault(name, []).append((position, macro))
        texts = [token.text.removesuffix(_FROZEN) for token in macro.body]
        self.structural.discard(name)
        if any(_STRUCTURE.match(text) or text in self.structural for text in texts):
            self.structural.add(name)

    def step(self, macro: Macro, use: Token, stream: Stream) -> int:
        """Expand one use into the stream, and give the work that it took."""
        before = len(stream.pending)
        tokens = macro.expand(use, stream)
        work = 1 + len(tokens) + max(0, before - len(stream.pending)) // 8
        stream.push(tokens)
        self.spent += work + 4
        if self.spent > MAX_TOKENS:
            raise too_many_tokens(use)
        return work + 4

    def expand(self, tokens: Sequence[Token], position: int) -> list[Token]:
        """The tokens of a formula with no macro left in them."""
        stream, result, work = Stream(tokens=tokens), [], 0
        while stream.pending:
            token = stream.pending.pop()
            if token.text[0] != "\\":
                result.append(token if token.text[1:] != _FROZEN else token.spelled(token.text[0]))
            elif macro := self.get(token.text, position) or _derivative(token, stream):
                work += self.step(macro, token, stream)
                if work > MAX_EXPANSION:
                    return [*result[:1000], token.spelled(RUNAWAY)]
            else:
                result.append(token.spelled(token.text[:-1]) if token.text.endswith(_FROZEN) else token)
        return result


def _template(text: str) -> list[Token]:
    return tokenize(Source("", text))


def _latex_macro(stream: Stream) -> Macro:
    count, default = joined(stream.optional() or ()), stream.optional()
    arguments = [default, *[None] * 8][: int(count) if len(count) == 1 and is_digits(count) else 0]
    return Macro(stream.argument(), arguments)


def _xparse_macro(stream: Stream) -> Macro | None:
    kinds, body = Stream(tokens=stream.argument()), stream.argument()
    arguments: list[Sequence[Token] | None] = []
    while kind := kinds.next():
        if kind.text not in ("m", "O"):
            return None
        arguments.append(kinds.argument() if kind.text == "O" else None)
    return Macro(body, arguments)


def _derivative(token: Token, stream: Stream) -> Macro | None:
    r"""The physics package's `\dv[n]{f}{x}`, `\pdv{x}` and `\pdv{f}{x}{y}`, whose arguments vary in number."""
    d = _DERIVATIVES.get(token.text)
    if d is None:
        return None
    stream.take("*")
    order, groups = stream.optional(), [stream.argument()]
    while len(groups) < (2 if d == "d" else 3) and stream.take("{"):
        groups.append(stream.until("}"))
    for group in reversed([order or [], *groups]):
        stream.push([token.spelled("{"), *group, token.spelled("}")])
    n = "^{#1}" if order else ""
    forms = (rf"{{{d}{n}}}{{{d} #2{n}}}", rf"{{{d}{n} #2}}{{{d} #3{n}}}", rf"{{{d}^2 #2}}{{{d} #3{d} #4}}")
    return Macro(_template(r"\frac" + forms[len(groups) - 1]), [None] * (len(groups) + 1))
