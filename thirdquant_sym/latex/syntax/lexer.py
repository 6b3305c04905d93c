"""From TeX's tokens to the terminals of `formula.lark`."""

import re
from collections.abc import Iterator, Sequence

from thirdquant_sym.latex.document.source import Token, too_large, typed, unreadable
from thirdquant_sym.latex.document.tokens import (
    CLOSING,
    FUNCTIONS,
    MARKS,
    OPENING,
    RUNAWAY,
    SIGNS,
    TEXT,
    TIMES,
    UNCLOSED,
    UPRIGHT,
    argument_end,
    commands,
    group_end,
    is_digits,
    is_latin,
    is_letter,
    joined,
    unbraced,
)
from thirdquant_sym.latex.document.words import CONJUGATE, CONSTANT, UNIT, command_for, is_prose, word_at
from thirdquant_sym.latex.syntax.tree import Node
from thirdquant_sym.limits import MAX_DIGITS, MAX_EXPANSION, MAX_NESTING, MAX_SIDE

Terminal = tuple[str, Node]

_COMMANDS = FUNCTIONS | commands("sum prod int iint partial nabla bullet dots infty")
_DOTS = (r"\cdot", r"\circ")
_KET_ENDS = (r"\rangle", r"\rrangle", ">")
_BRA_STARTS = (r"\langle", r"\llangle")
_NUMBER = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_STARRED = re.compile(r"(?<!\S)(?<!_ )((?:[A-Ze-hj-z]|\\(?!rho|hbar|dagger)[A-Za-z]+)(?: _ \w| _ \{[\w ]+\})?) \*$")
_LABELS = ("th", "eff", "cav", "ext", "out", "tot", "loss", "gain", "int", "max", "min", "zpf", "opt", "mech")


def terminals(tokens: Sequence[Token], plain: bool = False) -> Iterator[Terminal]:
    """The terminals of one side. `plain` is for text typed without TeX, in which `n_th` and `x^10` need no braces."""
    if len(tokens) > MAX_SIDE:
        raise too_large(tokens[0], "the number of tokens on this side", MAX_SIDE, r"Use \sum, or build it in Python.")
    depth = 0
    for token in tokens:
        depth += (token.text in OPENING) - (token.text in CLOSING)
        if depth > MAX_NESTING:
            raise too_large(token, "the depth of brackets", MAX_NESTING, "Name the inner parts in definitions.")
        if token.text == RUNAWAY:
            raise too_large(token, "the expansion of this macro", MAX_EXPANSION, "Look for a macro that calls itself.")
        if token.text == UNCLOSED:
            raise unreadable(token, "this display is never closed.", "Add its closing delimiter.")
        if token.text.count("\0") == 2:
            raise unreadable(token, *token.text.split("\0")[1:])
    return _Lexer(_with_bullets(tokens), plain, 0).run()


def _with_bullets(tokens: Sequence[Token]) -> Sequence[Token]:
    r"""Where `\cdot` stands for the state once, as in [H, ·], it does so throughout."""
    texts = ["(", *(token.text for token in tokens), ")"]
    ends = {",", *SIGNS}
    for k in (k for k, text in enumerate(texts) if text in _DOTS):
        opens, closes = texts[k - 1] in ends | OPENING, texts[k + 1] in {","} | CLOSING
        if (opens and closes) or ((opens or closes) and r"\rho" not in texts):
            return [token.spelled(r"\bullet") if token.text == texts[k] else token for token in tokens]
    return tokens


def _node(kind: str, token: Token, text: str | None = None) -> Node:
    return Node(kind, token.text if text is None else text, token, token)


class _Lexer:
    def __init__(self, tokens: Sequence[Token], plain: bool, depth: int) -> None:
        if depth > MAX_NESTING:
            raise too_large(tokens[0], "the depth of brackets", MAX_NESTING, "Name the inner parts in definitions.")
        self.tokens, self.plain, self.depth, self.k = tokens, plain, depth, 0
        self.open: list[str] = []
        self.after_operand = False

    def text(self, ahead: int = 0) -> str:
        return self.tokens[self.k + ahead].text if 0 <= self.k + ahead < len(self.tokens) else ""

    def run(self) -> Iterator[Terminal]:
        while self.k < len(self.tokens):
            token = self.tokens[self.k]
            self.k += 1
            for terminal in self.read(token):
                self.after_operand = terminal[0] in ("LETTER", "NUMBER", "CLOSE", "SCRIPT", "OPAQUE", "COMMAND")
                yield terminal

    def read(self, token: Token) -> Iterator[Terminal]:
        text = token.text
        if is_latin(text):
            yield from self.word(token)
        elif is_letter(text):
            yield "LETTER", _node("letter", token)
        elif is_digits(text) or (text == "." and is_digits(self.text())):
            yield self.number(token)
        elif text in ("^", "_", "'") or (text == "*" and self.text() == "*"):
            yield "SCRIPT", self.script(token)
        elif text == "*" and self.is_conjugating(token):
            yield "SCRIPT", Node("script", "^", token, token, tokens=(token,))
        elif text == "{" and self.text() == "}":
            self.k += 1
            if self.text() in ("^", "_") or self.text() + self.text(1) == "**":
                yield "SCRIPT", _node("script", token, "")  # lets a second superscript follow
        elif text in ("|", *_BRA_STARTS, *_KET_ENDS[:2]):
            yield self.bar(token)
        elif text in OPENING or text in CLOSING:
            self.open = [*self.open, text] if text in OPENING else self.open[:-1]
            yield "OPEN" if text in OPENING else "CLOSE", _node("bracket", token)
        elif text in SIGNS or text in TIMES or text == "," or (text == ";" and self.open):
            yield "SIGN" if text in SIGNS else "TIMES" if text in TIMES else "_COMMA", _node("times", token)
        elif text in _COMMANDS:
            yield "COMMAND", _node("command", token)
        elif text == r"\frac":
            yield from [("FRAC", _node("fraction", token)), *self.braced(token), *self.braced(token)]
        elif text == r"\sqrt":
            yield from self.root(token)
        elif text in MARKS:
            yield from self.marked(token)
        elif re.fullmatch(r"\\begin\{(?:[pbB]|small)?matrix\}", text):
            end = group_end(self.tokens, self.k - 1, text, text.replace("begin", "end"))
            yield self.opaque("matrix", token, end)
        else:
            raise _unknown(token)

    def is_conjugating(self, star: Token) -> bool:
        """Whether a star on the line is that of `F a† + F* a`, in which products need none, and no times sign."""
        if not self.plain or star.gap or not self.after_operand:
            return False
        if self.text() in ("", ",", "/", *CLOSING) or self.text() + self.text(1) == "{}":
            return True
        texts = " ".join(token.text for token in self.tokens[max(0, self.k - 200) : self.k + 200])
        name = _STARRED.search(" ".join(token.text for token in self.tokens[max(0, self.k - 12) : self.k]))
        return bool(name and re.search(rf"(?<!\S){re.escape(name[1])} [abcd] ", texts))

    def opaque(self, kind: str, token: Token, end: int) -> Terminal:
        content, self.k = tuple(self.tokens[self.k : end - 1]), end
        return "OPAQUE", Node(kind, "", token, self.tokens[min(end, len(self.tokens)) - 1], tokens=content)

    def argument(self, owner: Token) -> Sequence[Token]:
        start, self.k = self.k, argument_end(self.tokens, self.k)
        if self.k > len(self.tokens) or self.tokens[start].text in ("^", "_", "}"):
            raise unreadable(owner, f"{owner.text} lacks its argument.", "Put the argument in braces, and close them.")
        return self.tokens[start : self.k]

    def braced(self, owner: Token, tokens: Sequence[Token] | None = None) -> Iterator[Terminal]:
        tokens = self.argument(owner) if tokens is None else tokens
        yield "OPEN", _node("bracket", tokens[0], "{")
        yield from _Lexer(unbraced(tokens) or tokens, self.plain, self.depth + 1).run()
        yield "CLOSE", _node("bracket", tokens[-1], "}")

    def word(self, token: Token) -> Iterator[Terminal]:
        """A letter, unless it starts h.c., or a name such as exp or kappa that lacks its backslash."""
        start = self.k - 1
        match = CONJUGATE.match("".join(t.text for t in self.tokens[start : start + 4])) if self.text() == "." else None
        word = match[0] if match else word_at(self.tokens, start)
        inside = not token.gap and is_latin(self.text(-2)) and self.text(-3) not in ("^", "_")
        command = None if inside or len(word) < (2 if self.plain else 3) else command_for(word)
        if match or word == "adjoint":
            self.k = start + len(word)
            yield "COMMAND", Node("command", "c.c." if word[0] == "c" else "h.c.", token, self.tokens[self.k - 1])
        elif command:
            self.k = start + len(word)
            yield from self.read(token._replace(text=command, end=self.tokens[self.k - 1].end))
        elif not inside and (
            is_prose(word)
            or (UNIT.fullmatch(word) and (len(word) > 2 or (is_digits(self.text(-2)) and token.gap)))
            or CONSTANT.fullmatch(word)
        ):
            self.k = start + len(word)
            yield from self.upright(token, word, True)
        else:
            yield "LETTER", _node("letter", token)

    def number(self, token: Token) -> Terminal:
        start = end = self.k - 1
        while end < len(self.tokens) and self.tokens[end].text in "0123456789.eE+-" and end - start <= MAX_DIGITS:
            if end > start and self.tokens[end].gap > is_digits(self.tokens[end].text):
                break
            end += 1
        text = (_NUMBER.match(joined(self.tokens[start:end])) or [token.text])[0]
        if len(text) > MAX_DIGITS or abs(int(text.lower().partition("e")[2] or 0)) > MAX_DIGITS:
            raise too_large(token, "the number of digits", MAX_DIGITS, "Use a symbol for the number.")
        self.k = start + len(text)
        return "NUMBER", Node("number", text, token, self.tokens[self.k - 1])

    def script(self, token: Token) -> Node:
        if token.text == "'":
            return _node("script", token)
        self.k += token.text == "*"
        start, kind = self.k, "_" if token.text == "_" else "^"
        content = self.argument(token)
        if content[0].text == r"\frac":  # which LaTeX sets in braces
            self.argument(content[0])
            self.argument(content[0])
            content = self.tokens[start : self.k]
        first, word = content[0].text, word_at(self.tokens, start)
        if self.plain and first == "(":
            self.k = group_end(self.tokens, start, "(", ")")
            content = self.tokens[start + 1 : self.k - 1]
        elif self.plain and (is_digits(first) or (first == "-" and kind == "^")):
            while is_digits(self.text()) and not self.tokens[self.k].gap:
                self.k += 1
            content = self.tokens[start : self.k]
        elif self.plain and (word in _LABELS or word == "in" or command_for(word)):
            self.k = start + len(word)
            content = (
                [content[0].spelled(command_for(word) or "")] if command_for(word) else self.tokens[start : self.k]
            )
        elif (kind == "_" and word in _LABELS) or (
            (is_digits(first) or first == "-") and self.text() in ("0", "1") and not self.tokens[self.k].gap
        ):
            meant = word if word in _LABELS else first + self.text()
            raise unreadable(token, f"TeX takes only the {first} for this script.", f"Write {kind}{{{meant}}}.")
        last = self.tokens[min(self.k, len(self.tokens)) - 1]
        return Node("script", kind, token, last, tokens=tuple(unbraced(content)))

    def bar(self, token: Token) -> Terminal:
        """Tell kets and bras from |x| and ⟨x⟩."""
        text = token.text
        if text in _KET_ENDS or (text == "|" and self.open[-1:] == ["|"] and self.after_operand):
            self.open = self.open[:-1]
            return "CLOSE", _node("bracket", token)
        for end in range(self.k, min(len(self.tokens), self.k + 60)):
            other = self.tokens[end].text
            if (other in _KET_ENDS and text == "|") or (other == "|" and text != "|"):
                doubled = text == "|" and end + 1 < len(self.tokens) and self.tokens[end + 1].text == r"\rangle"
                terminal = self.opaque("ket" if text == "|" else "bra", token, end + 1)
                self.k += doubled
                return terminal
            if other in ("|", *_KET_ENDS) or (other in _BRA_STARTS and (end > self.k or text == "|")):
                break
        self.open.append(text)
        return "OPEN", _node("bracket", token)

    def root(self, token: Token) -> Iterator[Terminal]:
        if self.text() == "[":
            start, self.k = self.k, group_end(self.tokens, self.k, "[", "]")
            index = self.tokens[start + 1 : self.k - 1] or [token.spelled("]")]
            yield from [("ROOT", _node("root", token)), *self.braced(token), *self.braced(token, index)]
            return
        start = self.k
        if self.text() == "(":
            self.k = group_end(self.tokens, start, "(", ")")
        elif self.argument(token)[0].text != "{":  # √γ₁ and √10 reach over the subscript and the digits
            self.k += 2 * (self.text() + self.text(1) + self.text(2) == "{}_")
            self.k = argument_end(self.tokens, self.k + 1) if self.text() == "_" else self.k
            while self.plain and is_digits(self.text(-1)) and is_digits(self.text()):
                self.k += 1
        yield from [("SQRT", _node("root", token)), *self.braced(token, self.tokens[start : self.k])]

    def marked(self, token: Token) -> Iterator[Terminal]:
        tokens = self.argument(token)
        content = [t for t in tokens if t.text not in UPRIGHT]
        word = joined(content)
        if token.text in UPRIGHT and word[:1] in ("+", "-") and CONJUGATE.match(word[1:]):
            yield "SIGN", _node("times", token, word[0])
            word = word[1:]
        if token.text in UPRIGHT and not word:
            return
        if token.text in UPRIGHT and word != "dt" and re.fullmatch(r"[A-Za-z][A-Za-z./]+,?", word):
            spaced = any(t.gap for t in unbraced(content)[1:])
            yield from self.upright(token._replace(end=tokens[-1].end), word, spaced or token.text in TEXT)
        else:
            yield "MARK", _node("accent", token, r"\mathrm" if token.text in UPRIGHT else token.text)
            yield from self.braced(token, tokens)

    def upright(self, token: Token, word: str, is_text: bool) -> Iterator[Terminal]:
        if CONJUGATE.fullmatch(word.rstrip(",")) or CONJUGATE.fullmatch(word[:-1]):
            self.k += self.text() == "."
            yield "COMMAND", _node("command", token, "c.c." if word[0] == "c" else "h.c.")
        elif command := command_for(word):
            yield from self.read(token.spelled(command))
        elif UNIT.fullmatch(word):
            raise unreadable(token, f"{word} is a unit.", "Give values as plain numbers, all in one unit, with --set.")
        elif word == "Id":
            yield "NUMBER", _node("number", token, "1")
        elif CONSTANT.fullmatch(word) or (word.isalpha() and not is_text):
            self.k += self.text() == "." and bool(CONSTANT.fullmatch(word))
            yield "LETTER", _node("letter", token, "const" if CONSTANT.fullmatch(word) else word)
        else:
            fix = r"Write out the terms that they stand for. Put spaces in a product, and a name in \mathrm{…}."
            raise unreadable(token, "words stand inside this formula.", fix)


def _unknown(token: Token) -> Exception:
    shown = typed(token, token, 40)
    if token.text == r"\dagger":
        return unreadable(token, r"\dagger stands on the line.", r"Write it as a superscript: a^\dagger.")
    if token.text == "word":
        return unreadable(token, "words stand inside this formula.", "Write out the terms that they stand for.")
    if re.fullmatch(r"\\[A-Za-z]+", token.text):
        fix = rf"If it is a macro, copy its \newcommand{{{token.text}}}{{…}} into the input."
        return unreadable(token, f"the command {token.text} is not known.", fix)
    return unreadable(token, f"{shown} is not expected here.", "Remove it, or write the formula without it.")
