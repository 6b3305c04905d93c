"""The loop that takes one token after another, and expands it, obeys it or prints it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from thirdquant_sym.latex.document import prose
from thirdquant_sym.latex.document.source import Token, too_large
from thirdquant_sym.latex.document.tex.folder import Folder
from thirdquant_sym.latex.document.tex.macros import Macro
from thirdquant_sym.latex.document.tex.page import Formula, Page
from thirdquant_sym.latex.document.tex.standard import FRACTIONS, INTERNALS, STANDARD, TAKES_ARGUMENT, TEXT_BOXES
from thirdquant_sym.latex.document.tex.state import Group, State
from thirdquant_sym.latex.document.tex.stream import Stream, too_many_tokens
from thirdquant_sym.latex.document.tokens import GREEK, PAR, RUNAWAY, UNCLOSED, fault, is_latin
from thirdquant_sym.limits import MAX_EXPANSION, MAX_TOKENS

Action = Callable[["Engine", Token], None]

_SPECIAL = r"[\\${}%]|\n[ \t]*\n"
_COMMENT = re.compile(r"%[^\n]*(?:\n[ \t]*+(?!\n))?")
_OPTION = re.compile(r"\s*(?:\*|\[[^]]*\]|<[^>]*>)*\s*")


@dataclass(frozen=True, eq=False)
class Primitive:
    r"""A command that is carried out in Python.

    Attributes:
        kind: "command" and "definition" act; "expandable", "if" and "fi" (also `\else` and `\or`) act even inside
            `\edef`; "structure" opens formulas or files; "fixed" is structure that a document cannot redefine;
            "assumed" belongs to a package that the document may not have loaded.
    """

    name: str
    run: Action = field(repr=False)
    kind: str = "command"

    def __reduce__(self) -> tuple[Any, ...]:
        return _registered, (self.name,)


PRIMITIVES: dict[str, Primitive] = {}


def primitive(names: str, kind: str = "command") -> Callable[[Action], Action]:
    r"""Register a function for commands. It gets the token under its registered name, whatever `\let` has called it."""

    def register(action: Action) -> Action:
        PRIMITIVES.update({"\\" + name: Primitive("\\" + name, action, kind) for name in names.split()})
        return action

    return register


def _registered(name: str) -> Primitive:
    return PRIMITIVES[name]


class Alias(NamedTuple):
    r"""What `\let` makes of a character, or of a command that is only printed, such as `\dagger`."""

    text: str


class Counter(NamedTuple):
    """A count register. Its value is the meaning of `key`, and None where it is not known."""

    key: str


class Branch(NamedTuple):
    """An open conditional: why it is in doubt, if it is, and what the branch that was passed over defines."""

    doubt: str = ""
    rivals: frozenset[str] = frozenset()


class Engine:
    r"""The state of the pass.

    Attributes:
        formula: the one that is open.
        whole: `\documentclass` or `\begin{document}` has been met, so this is no excerpt.
        preamble: the first has been met and not yet the second.
        styles: how many local packages and classes are being read. They typeset nothing.
        packages: the options of each package that is loaded, and under "" those of the class.
        rivals: for a command whose meaning is in doubt, that meaning and the reason.
        first_meanings, missed: the first definition of each command, and the commands that a formula used before it.
        unknown: the command just met in prose whose effect on its arguments is not known.
    """

    def __init__(self, meanings: dict[str, Any], folder: Folder) -> None:
        self.stream, self.state, self.page, self.folder = Stream(), State(meanings), Page(), folder
        self.meanings = meanings
        self.formula: Formula | None = None
        self.branches: list[Branch] = []
        self.whole = self.preamble = self.finished = self.globally = False
        self.styles = 0
        self.packages: dict[str, list[str]] = {}
        self.hooks: dict[str, list[Token]] = {}
        self.rivals: dict[str, tuple[Any, str]] = {}
        self.first_meanings: dict[str, Any] = {}
        self.missed: set[str] = set()
        self.unknown: Token | None = None
        self.short_verbatim = ""
        self._work, self._furthest = 0, Token("", self.stream.source, 0, 0)
        self._numerator_end = -1

    # The loop

    def run(self) -> None:
        """Work through the present text, as TeX, to its end."""
        stream = self.stream
        while not self.finished:
            if self.formula is None and not stream.pending:
                self._read_words()
            if not self.step():
                return

    def step(self) -> bool:
        """Deal with the next token, and in a formula with all that are only printed. False at the end of the text."""
        take, formula = self.stream.next, self.formula
        token = take()
        if formula is not None:
            tokens = formula.tokens
            while token and len(token.text) == 1 and token.text not in "{}$":
                tokens.append(token)
                token = take()
            if len(tokens) > MAX_EXPANSION + 1000:
                fix = "Close it, or split it."
                raise too_large(formula.opener, "the number of tokens in this formula", MAX_EXPANSION, fix)
        if token is None:
            return False
        try:
            self.execute(token)
        except RecursionError:
            self._cut_off(token)
        return True

    def _read_words(self) -> None:
        """Typeset the running text up to the next sign that means something to TeX."""
        stream, text = self.stream, self.stream.source.text
        special = re.compile("|".join([_SPECIAL, *map(re.escape, self.short_verbatim)]))
        while True:
            match = special.search(text, stream.offset, stream.end)
            end = match.start() if match else stream.end
            if end > stream.offset:
                self.write(text[stream.offset : end])
                stream.offset = end
            if match and (comment := _COMMENT.match(text, end, stream.end)):
                self.page.stopped |= "thirdquant: stop" in comment[0]
                stream.offset = comment.end()
            elif match and match[0] in self.short_verbatim:
                stream.offset = max(text.find(match[0], end + 1, stream.end), end) + 1
            else:
                return

    def write(self, words: str) -> None:
        """Typeset running text."""
        if self.unknown and not _OPTION.fullmatch(words):
            self.unknown = None
        if not self.styles and not self.preamble:
            self.page.write(words.replace("~", " "))

    def execute(self, token: Token) -> None:
        """Do what a token says."""
        text = token.text
        if text[0] != "\\":
            self.print(token)
            return
        meaning = self.meanings.get(text.partition("{")[0] if text[-1] == "}" else text)
        if self.formula is not None and not self.whole and text not in self.first_meanings:
            self.missed.add(text)
        elif self.formula is None:
            self.unknown = None
        if text in self.rivals and self.rivals[text][0] is meaning:
            self._report_rival(token)
        if meaning is None:
            self._undefined(token)
        elif type(meaning) is Macro:
            if meaning.origin == "prose" and self.formula is not None:
                self.formula.tokens.append(token)
            else:
                self.call(meaning, token)
        elif type(meaning) is Primitive:
            meaning.run(self, token if text == meaning.name or text[-1] == "}" else token.spelled(meaning.name))
        elif type(meaning) is Alias:
            self.print(token.spelled(meaning.text))
        else:
            self.stream.push([token.spelled(r"\@assign"), token])

    def _undefined(self, token: Token) -> None:
        """Deal with a command of which the pass knows no more than its name tells."""
        if self.is_foreign_conditional(token):
            PRIMITIVES[r"\@undecided"].run(self, token)
        elif switch := re.fullmatch(r"\\(.+)(true|false)", token.text) if token.text[-1] == "e" else None:
            self.set_switch(r"\if" + switch[1], switch[2] == "true")
        else:
            self.print(token)

    def is_foreign_conditional(self, token: Token) -> bool:
        r"""Whether a command without a meaning, just taken, looks like the `\if…` of a package that is not read."""
        return token.text.startswith(r"\if") and token.text != r"\iff" and not self.stream.comes("{")

    # Printing

    def print(self, token: Token) -> None:
        """Typeset a character, or a command that the pass does not act on."""
        text = token.text
        if text == "{":
            self.open_brace(token)
        elif text == "}":
            self._close_brace(token)
        elif text == "$":
            PRIMITIVES[r"\@dollar"].run(self, token)
        elif self.formula is not None:
            self.formula.tokens.append(token)
        elif text[0] == "\\":
            self.page.separate()
            self.write(" ")
            if text[1:2].isalpha() or text[1:2] == "@":
                PRIMITIVES[r"\@foreign"].run(self, token)
        elif text[0] != "\0":
            self.write(" " + text if token.gap else text)

    def refuse(self, token: Token, cause: str, fix: str) -> None:
        """Mark the open formula, so that it is refused if it is needed."""
        if self.formula is not None:
            self.formula.tokens.append(fault(token, cause, fix))

    def open_brace(self, token: Token) -> Group:
        """Begin a group in braces."""
        tokens = self.formula.tokens if self.formula is not None else None
        group = self.state.open(token, "{", tokens[-1].text if tokens else "")
        if tokens is not None:
            group.is_text |= group.name in TEXT_BOXES
            tokens.append(token)
        elif self.unknown:
            group.name, place = self.unknown.text, self.unknown.place
            group.doubt = f"it stands in an argument of {group.name} at {place}, which is not known and may hide it"
            self.unknown = None
        elif token.gap:
            self.write(" ")
        return group

    def _close_brace(self, token: Token) -> None:
        groups, formula = self.state.groups, self.formula
        depth = len(groups) - 1 if groups[-1].kind == "{" else self.state.innermost("{")
        if formula is not None and depth < formula.depth and (formula.display or not depth or self.stream.markup):
            formula.tokens.append(token)  # TeX would stop here too, and the parser will say why
        elif depth:
            group = self.close_groups(depth)
            if self.formula is not None:
                self.formula.tokens.append(token)
                if group.name in FRACTIONS:
                    self._numerator_end = len(self.formula.tokens)
            elif group.name and group.doubt:
                self.unknown = token.spelled(group.name)  # a further argument may follow

    def close_groups(self, depth: int) -> Group:
        """End the group at this depth, and any that were left open inside it."""
        if self.formula is not None and self.formula.depth >= depth:
            self.abandon_formula()
        while True:
            group = self.state.close()
            if group.is_aside:
                self.page.leave()
            if group.after:
                self.stream.push(group.after)
            if group.saved and group.doubt != self.state.groups[-1].doubt and group.kind == "{":
                for name in group.saved:  # the unknown command may take the braces away
                    self.put_in_doubt(name, f"it is defined again in an argument of {group.name}, which is not known")
            if len(self.state.groups) <= depth:
                return group

    # Formulas

    @property
    def in_math(self) -> bool:
        """Whether TeX is in math mode."""
        return self.formula is not None and not self.state.groups[-1].is_text

    def open_formula(self, token: Token, closer: str, display: bool) -> Formula:
        """Begin a formula, which ends at `closer`."""
        group = self.state.open(token, "formula")
        doubt = group.doubt or (self.doubt and f"it is typeset only if {self.doubt}")
        self.formula = Formula(token, closer, display, len(self.state.groups) - 1, doubt=doubt)
        self.unknown, self._numerator_end = None, -1
        self.stream.count += 10
        return self.formula

    def close_formula(self) -> None:
        """End the open formula, and put it on the page."""
        formula, self.formula = self.formula, None
        if formula is None:
            return
        only_defines = all(token.text.startswith(r"\begin") for token in formula.tokens)
        while len(self.state.groups) > formula.depth:  # MathJax keeps what a formula defines
            self.state.close(keep=self.stream.markup or (only_defines and not self.whole))
        if not self.styles and not only_defines:
            self.page.add(formula, self.state.groups[-1].boxed)
        self.stream.push(formula.notes)

    def typeset(self, tokens: Sequence[Token], display: bool) -> list[Token]:
        """Put a formula on the page that has no delimiters, and give what is left of its tokens."""
        formula = self.open_formula(tokens[0], "", display)
        with self.stream.holding(tokens):
            while self.formula is formula and self.step():
                pass
            self.close_formula()
        return formula.tokens

    def abandon_formula(self) -> None:
        """End a formula whose closer is missing. A display is refused if needed; a lone `$` is forgotten."""
        formula = self.formula
        if formula is not None and formula.display:
            formula.tokens.append(formula.opener.spelled(UNCLOSED))
            self.close_formula()
        elif formula is not None:
            self.formula = None
            while len(self.state.groups) > formula.depth:
                self.state.close(keep=True)
            if not self.stream.markup and not self.preamble and prose.relates(formula.tokens):
                self.page.warn(formula.opener, "this formula is never closed, so it was not read.")

    # Expansion

    def call(self, macro: Macro, token: Token) -> None:
        """Replace a macro and its arguments by its body."""
        stream = self.stream
        waiting = len(stream.pending)
        given = macro.arguments(token, stream) if macro.parameters or macro.prefix else []
        if given is None:
            cause = f"what follows {token.text} does not fit its definition."
            self.refuse(token, cause, "Supply its arguments, and close their braces.")
            if self.formula is None and not self.styles and macro.origin == "document":
                self.page.warn(token, cause)
            self.spend(token, 4 + waiting // 8)
            return
        tokens = macro.replacement(token, given)
        if tokens and self.formula is not None:
            if len(tokens) > 1 and not given and self._awaits_argument(self.formula.tokens):
                tokens = [token.spelled("{"), *tokens, token.spelled("}")]
            tokens[0] = tokens[0]._replace(gap=1 if is_latin(tokens[0].text) else token.gap)  # letters form no word
        elif tokens:
            tokens[0] = tokens[0]._replace(gap=token.gap)
        elif token.gap and self.formula is None:
            self.write(" ")
        moved = max(0, waiting - len(stream.pending))
        stream.push(tokens)
        self.spend(token, 5 + len(tokens) + moved // 8)

    def _awaits_argument(self, tokens: Sequence[Token]) -> bool:
        r"""Whether the next token is by itself the argument of a command such as `\frac`, however it expands."""
        if not tokens:
            return False
        after_numerator = len(tokens) > 1 and tokens[-2].text in FRACTIONS and tokens[-1].text != "{"
        return tokens[-1].text in TAKES_ARGUMENT or after_numerator or len(tokens) == self._numerator_end

    def spend(self, token: Token, work: int) -> None:
        """Count the work of an expansion, and cut it off if the pass has not advanced in the text for too long."""
        if token.start > self._furthest.start or token.source is not self._furthest.source:
            self._work, self._furthest = 0, token
        self._work += work
        self.stream.count += work
        if self.stream.count > MAX_TOKENS:
            raise too_many_tokens(token)
        if self._work > MAX_EXPANSION:
            self._cut_off(token)

    def _cut_off(self, token: Token) -> None:
        end = max(token.end, self._furthest.end) if token.source is self._furthest.source else token.end
        self.stream.pending[:] = [t for t in self.stream.pending if t.source is token.source and t.start >= end]
        self.stream.pending.append(token.spelled(RUNAWAY))
        self._work = 0
        if self.formula is not None:
            del self.formula.tokens[1000:]
        elif not self.styles:
            self.page.warn(token, f"{token.text} was cut off, since its expansion is past the limit.")

    def expand(self, token: Token, fully: bool = True) -> bool:
        """Expand a token once, if it can be. Protected macros are expanded only with `fully`."""
        meaning = self.meanings.get(token.text) if token.text[0] == "\\" else None
        if type(meaning) is Macro and meaning.origin != "prose" and (fully or not meaning.protected):
            self.call(meaning, token)
            if token.text in self.rivals and self.rivals[token.text][0] is meaning:
                self.stream.push([self._rival_fault(token)])
        elif type(meaning) is Primitive and meaning.kind in ("expandable", "if", "fi"):
            meaning.run(self, token.spelled(meaning.name))
        elif meaning is None and self.is_foreign_conditional(token):
            PRIMITIVES[r"\@undecided"].run(self, token)
        else:
            return False
        return True

    def next_unexpandable(self) -> Token | None:
        """The next token that is left when all before it have been expanded."""
        while (token := self.stream.next()) and self.expand(token):
            pass
        return token

    def expanded(self, tokens: Sequence[Token], protect: bool = True) -> list[Token]:
        r"""The tokens as `\edef` would expand them, or with `protect` as `\protected@edef` would."""
        result: list[Token] = []
        formula = self.formula
        if formula is not None:  # what it has so far awaits none of these tokens
            self.formula = Formula(formula.opener, formula.closer, formula.display, formula.depth)
        try:
            with self.stream.holding(tokens):
                while token := self.stream.next():
                    if token.text == r"\noexpand" or (protect and token.text == r"\protect"):
                        result += filter(None, [self.stream.next()])
                    elif token.text in (r"\unexpanded", r"\expandonce"):
                        result += self._unexpanded(token)
                    elif not self.expand(token, fully=False):
                        result.append(token)
        finally:
            faults, self.formula = self.formula.tokens if self.formula else [], formula
        return [*result, *faults]

    def _unexpanded(self, command: Token) -> list[Token]:
        if command.text == r"\unexpanded":
            self.stream.push(list(filter(None, [self.next_unexpandable()])))
            return self.stream.argument()
        with self.stream.holding(self.stream.argument()):
            if (token := self.stream.next()) and not self.expand(token):
                self.stream.push([token])
            return self.stream.pending[::-1]

    def text_of(self, tokens: Sequence[Token]) -> str:
        """The expansion of a name, without spaces."""
        return "".join(token.text for token in self.expanded(tokens) if token.text != PAR)

    # Meanings

    @property
    def doubt(self) -> str:
        """What was assumed of the conditionals that are open, if one could not be decided."""
        return self.branches[-1].doubt if self.branches else ""

    def is_defined(self, name: str) -> bool:
        """Whether TeX would know a command."""
        meaning = self.meanings.get(name)
        if type(meaning) is Alias:
            return meaning.text[0] != "\\" or meaning.text in STANDARD
        is_assumed = getattr(meaning, "origin", "") in ("assumed", "prose") or getattr(meaning, "kind", "") == "assumed"
        return name in STANDARD or (meaning is not None and not is_assumed)

    def define(self, name: str, meaning: Any, globally: bool = False) -> None:
        r"""Give a command a meaning, unless that only rebuilds one which the reader knows from TeX's internals."""
        globally, self.globally = globally or self.globally, False
        old = self.meanings.get(name)
        if name[:1] != "\\" or self._only_rebuilds(name, old, meaning):
            return
        if self.doubt and (self.is_defined(name) or name in self.branches[-1].rivals):
            self.rivals[name] = meaning, f"it has this meaning only if {self.doubt}"
        self.first_meanings.setdefault(name, meaning)
        self.state.assign(name, meaning, globally)

    def _only_rebuilds(self, name: str, old: Any, meaning: Any) -> bool:
        if type(old) is Primitive and old.kind == "fixed":
            return True
        texts = [t.text for t in meaning.body] if type(meaning) is Macro else [getattr(meaning, "text", "")]
        if (type(old) is Primitive and old.kind not in ("assumed", "if")) or getattr(old, "origin", "") == "prose":
            return any("@" in text[1:] for text in texts)
        if name not in STANDARD or (name in GREEK and name != r"\hbar"):
            return False
        return any(text in INTERNALS or ("@" in text[1:] and self.meanings.get(text) is None) for text in texts)

    def set_switch(self, name: str, value: bool | None) -> None:
        r"""Set an `\if…` of `\newif`. Inside a conditional that is in doubt, a change leaves it undecided."""
        meaning = PRIMITIVES[{True: r"\iftrue", False: r"\iffalse", None: r"\@undecided"}[value]]
        if self.doubt and self.meanings.get(name) not in (meaning, None):
            meaning = PRIMITIVES[r"\@undecided"]
        globally, self.globally = self.globally, False
        self.state.assign(name, meaning, globally)

    def put_in_doubt(self, name: str, reason: str) -> None:
        """Note that TeX may have given a command another meaning than its present one."""
        meaning = self.meanings.get(name)
        if meaning in (PRIMITIVES[r"\iftrue"], PRIMITIVES[r"\iffalse"]):
            self.state.assign(name, PRIMITIVES[r"\@undecided"])
        elif name in GREEK or (type(meaning) in (Macro, Alias) and name in self.first_meanings):
            self.rivals[name] = meaning, reason

    def _rival_fault(self, token: Token) -> Token:
        cause = f"the meaning of {token.text} is in doubt: {self.rivals[token.text][1]}."
        return fault(token, cause, rf"Give it one with \def{token.text}, before this formula.")

    def _report_rival(self, token: Token) -> None:
        warning = f"the meaning of {token.text} is in doubt: {self.rivals[token.text][1]}."
        if self.formula is not None:
            self.formula.tokens.append(self._rival_fault(token))
        elif self.styles or self.preamble or not self.stream.comes("{"):
            return
        else:
            argument = self.stream.required()
            if argument is None:
                return
            self.stream.push([token.spelled("{"), *argument, token.spelled("}")])
            if not prose.relates(argument):
                return
        if not any(known.endswith(warning) for known in self.page.warnings):
            self.page.warn(token, warning)
