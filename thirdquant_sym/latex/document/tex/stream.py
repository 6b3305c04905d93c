"""TeX's input: the tokens of a text, in front of which others can be put back."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from thirdquant_sym.latex.document.source import Source, Token, too_large
from thirdquant_sym.latex.document.tokens import PAR, is_control_word, token_pattern, tokens_of
from thirdquant_sym.limits import MAX_TOKENS

_new = tuple.__new__  # makes a Token in a third of the time of its constructor


class Stream:
    """The text that is being read, and the tokens that wait before it, the next one last.

    Attributes:
        letters: the signs that count as letters in a command's name, such as @.
        markup: the text is not a TeX file, so its lines may open with the `>` or `#` of a quotation or a comment.
    """

    def __init__(self) -> None:
        self.source, self.offset, self.end = Source("", ""), 0, 0
        self.pending: list[Token] = []
        self.count = 0
        self.markup = False
        self.set_letters("")

    def set_letters(self, letters: str) -> None:
        """Change which signs count as letters."""
        self.letters = letters
        self._match = token_pattern(letters, self.markup, paragraphs=True).match

    @contextmanager
    def reading(self, source: Source, start: int = 0, end: int | None = None, markup: bool = False) -> Iterator[None]:
        """Read a part of another text, and then go on with the present one."""
        saved = self.source, self.offset, self.end, self.pending, self.markup
        self.source, self.offset, self.end = source, start, len(source.text) if end is None else end
        self.pending, self.markup = [], markup
        self.set_letters(self.letters)
        try:
            yield
        finally:
            self.source, self.offset, self.end, self.pending, self.markup = saved
            self.set_letters(self.letters)

    @contextmanager
    def holding(self, tokens: Sequence[Token]) -> Iterator[None]:
        """Read these tokens alone, and then go on as before."""
        saved = self.end, self.pending
        self.end, self.pending = self.offset, list(reversed(tokens))
        try:
            yield
        finally:
            self.end, self.pending = saved

    def next(self) -> Token | None:
        """The next token, or None at the end of the text."""
        while not self.pending:
            match = self._match(self.source.text, self.offset, self.end) if self.offset < self.end else None
            if match is None:
                return None
            space, text = match.groups()
            start, self.offset = match.span(2)
            self.count += 1
            if self.count > MAX_TOKENS:
                raise too_many_tokens(Token(text, self.source, start, self.offset))
            if text.isascii() and (text[-1].isalpha() or len(text) == 1):
                return _new(Token, (text, self.source, start, self.offset, 1 if space and space[0] != "%" else 0))
            self.pending += reversed(tokens_of(match, self.source))
        return self.pending.pop()

    def peek(self) -> Token | None:
        """The next token, which stays in the stream."""
        if self.pending:
            return self.pending[-1]
        offset, token = self.offset, self.next()
        self.offset = offset
        self.pending.clear()
        return token

    def comes(self, text: str) -> bool:
        """Whether the next token has this text."""
        token = self.peek()
        return token is not None and token.text == text

    def take(self, text: str) -> bool:
        """Pass over the next token if it has this text."""
        return self.comes(text) and self.next() is not None

    def push(self, tokens: Sequence[Token]) -> None:
        """Put tokens in front."""
        self.pending += reversed(tokens)

    def mark(self) -> tuple[int, int]:
        """The present place, for `rewind`."""
        return self.offset, len(self.pending)

    def rewind(self, mark: tuple[int, int], taken: Sequence[Token]) -> None:
        """Go back to a mark, given all tokens that were taken since."""
        self.offset, waiting = mark
        self.count += len(taken)
        if len(taken) >= waiting:
            self.pending[:] = reversed(taken[:waiting])
        else:
            self.push(taken)

    def until(self, *closing: str, nesting: str = "", short: bool = False) -> list[Token] | None:
        """The tokens before a delimiter that stands outside braces. If there is none, nothing is taken.

        Args:
            closing: the texts of the delimiter's tokens.
            nesting: the opening bracket, if the delimiter closes one and pairs of them may stand inside.
            short: give up at the end of a paragraph.
        """
        mark, tokens, last = self.mark(), list[Token](), closing[-1]
        braces = brackets = 0
        while token := self.next():
            tokens.append(token)
            text = token.text
            if text == last and not braces:
                if brackets:
                    brackets -= 1
                elif len(closing) == 1 or tuple(t.text for t in tokens[-len(closing) :]) == closing:
                    return tokens[: -len(closing)]
            elif text == "{":
                braces += 1
            elif text == "}":
                braces -= 1
                if braces < 0:
                    break
            elif text == nesting and not braces:
                brackets += 1
            elif short and text == PAR:
                break
        self.rewind(mark, tokens)
        return None

    def until_space(self) -> list[Token]:
        """The tokens before the next space that stands outside braces."""
        tokens, braces = list[Token](), 0
        while token := self.peek():
            is_space = token.text == PAR or (tokens and _space_between(tokens[-1], token))
            if not braces and (is_space or token.text == "}"):
                break
            braces += (token.text == "{") - (token.text == "}")
            tokens.append(self.next() or token)
        return tokens

    def required(self) -> list[Token] | None:
        """One token, or the content of one group; None if there is neither."""
        token = self.next()
        if token is None:
            return None
        content = self.until("}") if token.text == "{" else None if token.text == "}" else [token._replace(gap=0)]
        if content is None:
            self.pending.append(token)
        return content

    def argument(self) -> list[Token]:
        """One token, or the content of one group; empty if there is neither."""
        return self.required() or []

    def optional(self, opening: str = "[", closing: str = "]", nested: bool = False) -> list[Token] | None:
        """The content of square brackets, or of other delimiters, if they come next."""
        bracket = self.next() if self.comes(opening) else None
        if bracket is None:
            return None
        content = self.until(closing, nesting=opening if nested else "", short=opening != "{")
        if content is None:
            self.pending.append(bracket)
        return content


def _space_between(first: Token, second: Token) -> bool:
    """Whether TeX sees a space there. One at the end of a macro's argument shows only in the source."""
    ends_argument = first.source.text[first.end : first.end + 8].lstrip(" ")[:1] == "}"
    is_spaced = second.gap or (ends_argument and first.source.text[first.end] == " ")
    return bool(is_spaced) and not is_control_word(first.text)


def too_many_tokens(token: Token) -> Exception:
    """The refusal at `MAX_TOKENS`."""
    fix = "Look for a macro that calls itself, or put the equation in a file of its own."
    return too_large(token, "the number of tokens in formulas and macros", MAX_TOKENS, fix)
