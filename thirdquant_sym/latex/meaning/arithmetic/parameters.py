"""The parameters of one reading: their symbols, which of them are complex, and the names that options give them."""

import re
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import replace

from sympy import Expr, Function, Symbol
from sympy.core.function import AppliedUndef

from thirdquant_sym.algebra.names import identifiers, latex_name, symbol_name
from thirdquant_sym.algebra.scalars import HBAR, TIME, parameters
from thirdquant_sym.errors import Refusal, UnreadableInput
from thirdquant_sym.latex.document.layout import strip_layout
from thirdquant_sym.latex.document.source import Source, Token
from thirdquant_sym.latex.document.tokens import joined, tokenize
from thirdquant_sym.latex.syntax.parser import parse
from thirdquant_sym.latex.syntax.spelling import Name, Speller

_FIXED = {Name("t"): TIME, Name(r"\hbar"): HBAR}
_VARIANTS = re.compile(r"(?<=\\)var(?=[a-z])|(?<=\\math)(?:cal|scr)")


class Parameters:
    """Gives each name its one symbol. An equation is evaluated again whenever it has shown a parameter to be complex.

    Attributes:
        declared: names that an option has made scalars.
        real, complex: what was declared or written conjugated.
        positive: what was declared so.
        implied: complex because they stand in an h.c. group or a modulus.
        seen: the symbols made in the last evaluation.
        all_complex: whether new symbols are complex from the start.
    """

    def __init__(self, known: Iterable[Expr] = (), all_complex: bool = False) -> None:
        self.known = {name: symbol for symbol in known if (name := name_of_symbol(symbol))}
        self.declared: set[Name] = set()
        self.real: set[Name] = set()
        self.complex: set[Name] = set()
        self.positive: set[Name] = set()
        self.implied: set[Name] = set()
        self.seen: dict[Name, Expr] = {}
        self.all_complex = all_complex
        self._spellings: dict[Name, str] = {}

    def copy(self) -> "Parameters":
        """The same, with sets and maps of its own."""
        other = Parameters()
        vars(other).update({name: copy(value) for name, value in vars(self).items()})
        return other

    def symbol(self, name: Name, conjugated: bool = False) -> Expr:
        """The symbol of a name, in the spelling in which it was first met."""
        if conjugated:
            self.complex.add(name)
        if name not in self.seen:
            is_positive_hbar = name in self.positive and name.stem == r"\hbar"
            fixed = self.known.get(name, None if is_positive_hbar else _FIXED.get(name))
            self.seen[name] = self._new(name) if fixed is None else fixed
        return self.seen[name]

    def _new(self, name: Name) -> Expr:
        text = symbol_name(self._spellings.setdefault(name, name.shown))
        domain = {"positive" if name in self.positive else "complex" if self._is_complex(name) else "real": True}
        return Function(text, **domain)(TIME) if name.argument == "t" else Symbol(text, **domain)

    def _is_complex(self, name: Name) -> bool:
        marked = self.all_complex or name in self.complex or name in self.implied
        return marked and name not in self.real and name not in _FIXED and name not in self.known

    def imply_complex(self, names: Iterable[Name]) -> None:
        """Note names that are conjugated as part of a group."""
        self.implied.update(names)

    def settled(self) -> bool:
        """Whether the last evaluation made every symbol as it should have. If not, the next one will."""
        if not any(
            symbol.is_real and self._is_complex(name) for name, symbol in self.seen.items() if name not in self.known
        ):
            return True
        self.seen = {}
        return False

    def is_exponent(self, name: Name, tokens: Sequence[Token]) -> bool:
        """Whether the letters of x^y are a power: they are, unless a known symbol has them as its label."""
        label = re.sub(r"\\(?:mathrm|text)|\s", "", joined(tokens))
        return not any(
            known == replace(name, sup=known.sup) and known.sup.replace(" ", "") == label for known in self.known
        )

    def find(self, text: str, tokens: Sequence[Token]) -> Name | None:
        """The parameter that an option names, in any spelling or as in JSON, among those seen."""
        names = {symbol: name for name, symbol in self.seen.items()}
        by_identifier = {word: names[symbol] for symbol, word in self.identifiers().items()}
        name = name_of(tokens)
        if name in self.seen:
            if text.strip() in by_identifier and by_identifier[text.strip()] != name:
                both = f"{name.latex} in LaTeX, and {by_identifier[text.strip()].latex} in JSON"
                raise UnreadableInput(f"{text.strip()} is {both}. Name the parameter in LaTeX, with its braces.")
            return name
        alike = [seen for seen in self.seen if name and _loosely(seen) == _loosely(name)]
        return by_identifier.get(text.strip(), alike[0] if len(alike) == 1 else None)

    def identifiers(self) -> dict[Expr, str]:
        """The JSON name of each symbol seen."""
        symbols = set(self.seen.values())
        return {symbol: word for symbol, word in identifiers(parameters(*symbols)).items() if symbol in symbols}


def _loosely(name: Name) -> tuple[str, ...]:
    """A name without what a keyboard or a memory blurs: ε for ϵ, or f for f(t)."""
    return (*(_VARIANTS.sub("", part) for part in (name.stem, name.sub, name.sup)), name.argument.strip("t"))


def name_of(tokens: Sequence[Token]) -> Name | None:
    """The name that some tokens spell, as `f(t)` and `n_{th}` do, or None if they are anything else."""
    try:
        terms = parse(tokens, plain=True).children if tokens else ()
        if len(terms) != 1 or terms[0].text != "+" or len(terms[0].children) > 2:
            return None
        node, *rest = terms[0].children
        if node.kind != "letter" or not all(factor.is_a("bracket", "(") for factor in rest):
            return None
        name, actions = Speller()(node)
        items = []
        for item in (item for bracket in rest for item in bracket.children):
            term = item.children[0]
            inner = term.children[0]
            if inner.last is not item.last or inner.kind not in ("letter", "number"):
                return None
            items.append(term.text.strip("+") + (Speller()(inner)[0].latex if inner.kind == "letter" else inner.text))
    except Refusal:
        return None
    argument = ",".join(items)
    latex = name.latex + (f"({argument})" if argument not in ("", "t") else "")
    return None if actions else replace(name, argument=argument, latex=latex)


def name_of_symbol(symbol: Expr | str) -> Name | None:
    """The name of a sympy symbol, of a function of time, or of a mode."""
    if not isinstance(symbol, (str, Symbol, AppliedUndef)):
        return None
    return name_of(strip_layout(tokenize(Source("", latex_name(symbol)))))
