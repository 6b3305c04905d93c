"""Match the names in `--set`, `--real`, `--complex`, `--positive` and `--keep` with the parameters of an equation."""

import re
from collections.abc import Collection, Mapping

from sympy import Expr

from thirdquant_sym.algebra.names import latex_name
from thirdquant_sym.errors import UnreadableInput
from thirdquant_sym.latex.document.document import Document
from thirdquant_sym.latex.document.source import Token, unreadable
from thirdquant_sym.latex.document.tokens import is_digits, is_latin, joined
from thirdquant_sym.latex.document.words import command_for
from thirdquant_sym.latex.meaning.arithmetic.parameters import name_of
from thirdquant_sym.latex.meaning.names.context import Context
from thirdquant_sym.latex.meaning.names.definitions import INDEX_LETTERS
from thirdquant_sym.latex.meaning.needs import quoted
from thirdquant_sym.latex.options import ReadOptions
from thirdquant_sym.latex.syntax.parser import parse
from thirdquant_sym.latex.syntax.spelling import Name
from thirdquant_sym.latex.syntax.tree import Node

_IN_WORD = re.compile(r"[A-Za-z0-9_]").fullmatch
_NEW_NAME = re.compile(r"[A-Za-z][A-Za-z0-9]+(?:_[A-Za-z0-9]+)?|[A-Za-z]_[A-Za-z0-9]+").fullmatch


def formula(text: str, origin: str, document: Document, identifiers: Mapping[Expr, str], words: bool = True) -> Node:
    """The tree of a formula in an option.

    Without a backslash it is read as sympy prints: parameters have their JSON names, I is i, and with `words` a run of
    letters such as nbar is one new symbol.
    """
    tokens = document.tokens(text.strip().strip("$"), origin)
    if not tokens:
        raise UnreadableInput(f"{origin}: the formula is empty. Give one, such as 0.3 or \\kappa/4.")
    if "\\" in text:
        return parse(tokens, plain=False)
    spellings = {"i": "i"} | {word: latex_name(symbol) for symbol, word in identifiers.items()}
    spellings |= {} if "I" in spellings.values() else {"I": "i"}
    result: list[Token] = []
    k = 0
    while k < len(tokens):
        end = k + 1
        while is_latin(tokens[k].text) and end < len(tokens) and not tokens[end].gap and _IN_WORD(tokens[end].text):
            end += 1
        word, before = joined(tokens[k:end]), joined(tokens[max(k - 2, 0) : k])[-1:]
        latex = spellings.get(word, "i" if word == "j" and is_digits(before) else None)
        is_new = words and _NEW_NAME(word) and not command_for(word) and not set(word) <= {*spellings, "e"}
        if is_new and not latex and joined(tokens[end : end + 1]) == "(":
            raise unreadable(tokens[k], f"{word} is not a known function.", "Put * before the bracket in a product.")
        if before != "_" and (latex or is_new) and not (is_digits(before) and re.match(r"[eE]\d", word)):
            first, *rest = document.tokens(latex or latex_name(word), origin)
            result += [
                tokens[k].spelled(first.text)._replace(gap=1),
                *(tokens[k].spelled(t.text)._replace(gap=0) for t in rest),
            ]
        else:
            result += tokens[k:end]
        k = end
    return parse(result, plain=True)


class Options:
    """The options that name parameters. A LaTeX name acts at once, and a JSON name once the parameters are known."""

    def __init__(self, context: Context, given: ReadOptions) -> None:
        self.context, self.parameters = context, context.parameters
        self.values = [_split(text) for text in given.values]
        domains = {"--real": given.real, "--complex": given.complex, "--positive": given.positive}
        self.domains = [(text, option) for option, texts in domains.items() for text in texts]
        self.kept = [text.strip() for text in given.keep]
        context.kept |= {*self.kept, *filter(None, (self._spelled(text, "--keep") for text in self.kept))}
        for text, option in self.domains:
            if name := self._spelled(text, option):
                self._declare(name, option)
        for text, value in self.values:
            if name := self._spelled(text, "--set"):
                context.set_names.add(name)
                if is_digits(value) and len(value) < 9:  # it may be a power, or the limit of a sum
                    context.integers[name] = int(value)

    def _spelled(self, text: str, option: str) -> Name | None:
        return name_of(self.context.document.tokens(text.strip().strip("$"), option))

    def _declare(self, name: Name, option: str) -> None:
        self.parameters.declared.add(name)
        (self.parameters.complex if option == "--complex" else self.parameters.real).add(name)
        if option == "--positive":
            self.parameters.positive.add(name)

    def _find(self, text: str, option: str) -> Name | None:
        return self.parameters.find(text, self.context.document.tokens(text.strip().strip("$"), option))

    def match(self) -> bool:
        """Match the names with the parameters seen so far, and say whether that calls for another evaluation."""
        before = len(self.parameters.declared), len(self.context.values)
        for text, option in self.domains:
            if name := self._find(text, option):
                self._declare(name, option)
        identifiers = self.parameters.identifiers() if self.values else {}
        settled = set(self.context.values)
        for text, value in self.values:
            name = self._find(text, "--set")
            if name and name not in settled:
                self.context.values[name] = formula(value, "--set", self.context.document, identifiers)
        return before != (len(self.parameters.declared), len(self.context.values))

    def check(self, known: Mapping[Name, Expr], defined: Collection[Name]) -> None:
        """Refuse a name that is none of the known parameters, and `--keep` for one that is not among the `defined`."""
        saved, self.parameters.seen = self.parameters.seen, dict(known)
        is_complex: dict[Name, bool] = {}
        for text, option in [*self.domains, *((text, "--set") for text, _ in self.values)]:
            name, spelled = self._find(text, option), self._spelled(text, option)
            is_expanded = spelled and option != "--set" and self.context.definitions.exact(spelled)
            if name is None and spelled not in self.context.counts and not is_expanded:
                raise self._unknown(text, option)
            if name is None and spelled and option == "--positive":
                cause = f"{spelled.latex} is replaced by its definition, and so is no parameter."
                raise UnreadableInput(f"--positive: {cause} Add --keep {quoted(spelled.latex)}.")
            if (
                name
                and option != "--set"
                and is_complex.setdefault(name, option == "--complex") != (option == "--complex")
            ):
                raise UnreadableInput(f"{name.latex} is declared both real and complex. Keep one of the options.")
        for text in self.kept:
            name, spelled = self._find(text, "--keep"), self._spelled(text, "--keep")
            is_pattern = spelled and spelled.sub in INDEX_LETTERS and any(d.stem == spelled.stem for d in defined)
            if name is None and not is_pattern:
                raise self._unknown(text, "--keep")
            if name and name not in defined:
                cause = f"no definition of {name.latex} counts for this equation, so it is a parameter already."
                raise UnreadableInput(f"--keep: {cause} Leave the option out, or supply one with --define.")
        self.parameters.seen = saved

    def _unknown(self, text: str, option: str) -> UnreadableInput:
        listed = ", ".join(
            f"{latex_name(symbol)} ({word})" if latex_name(symbol) != word else word
            for symbol, word in self.parameters.identifiers().items()
        )
        cause = f"there is no parameter {text.strip()[:80]}."
        return UnreadableInput(f"{option}: {cause} The parameters are: {listed or 'none'}.")


def _split(text: str) -> tuple[str, str]:
    match = re.fullmatch(r"((?:\{[^{}]*\}|[^=])++)=(.*\S.*)", text.strip(), re.DOTALL)
    if not match:
        raise UnreadableInput(f"--set: {text[:80]!r} is not NAME=VALUE. Write, for example, --set '\\kappa=0.3'.")
    return match[1], match[2].strip()
