"""The value of a list of tokens, read as a physicist would read it.

Factors side by side bind more tightly than a slash, so a/2b is a/(2b). A root takes the one factor after it, and
`+ c.c.` the terms before it in its bracket. Values are balls, so that "equal" needs no tolerance. An operator stands
for a matrix of them.
"""

import random
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from flint import acb, acb_mat, arb

from thirdquant_sym.report.readback.tokens import RELATIONS, Illegible, Kind, Token, Tokens, name_of

Value = Any
"""An `acb`, or an `acb_mat` for an operator."""

ROUNDING = 6e-6
"""The relative error of a decimal, which is printed to six digits."""

_PAIRS = {"(": ")", "[": "]", "{": "}", "⟨": "⟩"}
_SCRIPTS = (Kind.MARK, Kind.ABOVE, Kind.BELOW)
_END = Token(Kind.CLOSE, "the end")
_FUNCTIONS: dict[str, Callable[[acb], acb]] = {
    "ln": acb.log,
    "Re": lambda z: acb(z.real),
    "Im": lambda z: acb(z.imag),
    "arg": lambda z: acb(z.arg()),
    "sgn": acb.sgn,
}


def arbitrary(name: str) -> acb:
    """A complex number of order one that depends on the name alone."""
    rng = random.Random(name)
    return acb(rng.uniform(0.3, 1.2), rng.uniform(0.3, 1.2))


def joined(left: Value, sign: str, right: Value) -> Value:
    """A number for `x < y`, `x, y` or `x and y`, which changes if either side or the sign does."""
    return left + arbitrary(sign) * right


def conjugate(value: Value, *, transpose: bool = False) -> Value:
    """Each number conjugated; for an adjoint, with a matrix transposed too."""
    return value.conjugate().transpose() if transpose and isinstance(value, acb_mat) else value.conjugate()


@dataclass
class Vocabulary:
    """What a reader has to be told, since it cannot be seen: that ω^R is no power, f(t) no product, and δα one symbol.

    Attributes:
        values: of the symbols, by `name_of`.
    """

    values: dict[str, Value] = field(default_factory=dict)
    words: set[tuple[str, ...]] = field(default_factory=set)

    def add(self, symbol: Tokens, value: Value) -> None:
        """Give a symbol a value. A starred one is the conjugate of the plain one, and ⟨…⟩ follows from its inside."""
        if symbol[0].kind is not Kind.LETTER:
            return
        letters = next((k for k, token in enumerate(symbol) if token.kind is not Kind.LETTER), len(symbol))
        if letters > 1:
            self.words.add(tuple(token.text for token in symbol[:letters]))
        bare = [token for token in symbol if not _conjugates(token)]
        self.values.setdefault(name_of(bare), value if len(bare) == len(symbol) else conjugate(value))


def _conjugates(token: Token) -> bool:
    return token.kind is Kind.MARK and token.text != "′"


def value_of(tokens: Sequence[Token], vocabulary: Vocabulary, unknown: Callable[[str], Value] = arbitrary) -> Value:
    """The value of a formula. `unknown` gives that of a symbol which the vocabulary lacks."""
    return _Reader(tokens, vocabulary, unknown).whole()


class _Reader:
    """Recursive descent, which works out each value as it goes."""

    def __init__(self, tokens: Sequence[Token], vocabulary: Vocabulary, unknown: Callable[[str], Value]) -> None:
        self.tokens, self.vocabulary, self.unknown = tokens, vocabulary, unknown
        self.place, self.in_bars = 0, False

    def whole(self) -> Value:
        value = self._statement()
        if self.place < len(self.tokens):
            raise Illegible(f"{self._peek().text or 'a script'} stands where nothing more was expected")
        return value

    def _peek(self, ahead: int = 0) -> Token:
        return self.tokens[self.place + ahead] if self.place + ahead < len(self.tokens) else _END

    def _take(self) -> Token:
        self.place += 1
        return self._peek(-1)

    def _sign(self, *signs: str) -> str:
        """Take the next token if it is one of these signs."""
        return self._take().text if self._peek().kind is Kind.SIGN and self._peek().text in signs else ""

    def _statement(self) -> Value:
        value = self._relation()
        while sign := self._sign(",", ";", "and", "or"):
            value = joined(value, sign, self._relation())
        return value

    def _relation(self) -> Value:
        value = self._sum()
        while sign := self._sign(*RELATIONS):
            value = joined(value, sign, self._sum())
        return value

    def _sum(self) -> Value:
        total, sign = acb(0), self._sign("−", "±", "∓") or "+"
        while sign:
            tail = self._sign("c.c.", "h.c.")
            term = conjugate(total, transpose=tail == "h.c.") if tail else self._term()
            total = total + term * {"+": 1, "−": -1}.get(sign, arbitrary(sign))
            sign = self._sign("+", "−", "±", "∓")
        return total

    def _term(self) -> Value:
        value = self._product()
        while sign := self._sign("×", "·", "/"):
            factor = self._product()
            value = value * (1 / _scalar(factor) if sign == "/" else factor)
        return value

    def _product(self) -> Value:
        value = self._factor()
        while self._starts_a_factor():
            value = value * self._factor()
        return value

    def _starts_a_factor(self) -> bool:
        token = self._peek()
        if token.kind is Kind.BAR:
            return not self.in_bars
        return token.kind in (Kind.LETTER, Kind.NUMBER, Kind.FUNCTION, Kind.OPEN) or token.text == "√"

    def _factor(self) -> Value:
        if self._sign("√"):
            return _scalar(self._factor()).sqrt()
        kind = self._peek().kind
        if self._peek().text == "∫":
            return self._integral()
        if kind is Kind.LETTER:
            return self._symbol()
        if kind is Kind.FUNCTION:
            return self._function()
        if kind is Kind.NUMBER:
            digits = self._take().text
            value = acb(int(digits)) if digits.isdecimal() else acb(arb(digits) * arb(1, ROUNDING))
        else:
            value = self._bracket()
        return self._with_scripts(value, self._scripts())

    def _integral(self) -> Value:
        """∫ₐᵇ ds f(s) counts as (b − a) f(s) at one s, which changes if a limit or the integrand does."""
        self._take()
        limits = {script.kind: value_of(script.inside, self.vocabulary, self.unknown) for script in self._scripts()}
        if len(limits) != 2 or self._take().text != "d":
            raise Illegible("an integral lacks its limits or its variable")
        self._symbol()
        self._sign("×")  # at a line break
        return (limits[Kind.ABOVE] - limits[Kind.BELOW]) * self._term()

    def _bracket(self) -> Value:
        opening = self._take()
        if opening.kind not in (Kind.OPEN, Kind.BAR):
            raise Illegible(f"{opening.text or 'a script'} stands where a factor was expected")
        outer, self.in_bars = self.in_bars, opening.kind is Kind.BAR
        value = self._statement()
        self.in_bars = outer
        if self._take().text != _PAIRS.get(opening.text, "|"):
            raise Illegible(f"the bracket {opening.text} is not closed by its partner")
        if opening.kind is Kind.BAR:
            return acb(abs(_scalar(value)))
        return value * (value + 1) if opening.text == "⟨" else value  # ⟨ab⟩ must differ from ⟨a⟩⟨b⟩

    def _scripts(self) -> list[Token]:
        start = self.place
        while self._peek().kind in _SCRIPTS:
            self.place += 1
        return list(self.tokens[start : self.place])

    def _with_scripts(self, value: Value, scripts: Sequence[Token]) -> Value:
        for script in scripts:
            if _conjugates(script):
                value = conjugate(value, transpose=script.text == "†")
            elif script.kind is Kind.ABOVE:
                value = self._power(value, script.inside)
            else:
                value = value * arbitrary(name_of([script]))
        return value

    def _power(self, base: Value, exponent: Tokens) -> Value:
        if all(token.kind is not Kind.OPEN for token in exponent) and re.fullmatch("−?[0-9]+", name_of(exponent)):
            return base ** int(name_of(exponent).replace("−", "-"))
        return _scalar(base) ** _scalar(value_of(exponent, self.vocabulary, self.unknown))

    def _function(self) -> Value:
        name, scripts = self._take().text, self._scripts()
        if re.fullmatch("[0-9]F[0-9]", name):
            *lists, z = self._arguments(name)
            value = z.hypgeom([*lists[: int(name[0])]], [*lists[int(name[0]) :]])
            return self._with_scripts(value, self._scripts())
        if name in ("max", "min") and self._peek().text == "(":
            values = [value.real for value in self._arguments(name)]
            return self._with_scripts(acb({"max": max, "min": min}[name](values, key=arb.mid)), scripts)
        argument = _scalar(self._bracket() if self._peek().kind is Kind.OPEN else self._factor())
        method = _FUNCTIONS.get(name) or getattr(acb, re.sub("^arc?", "a", name), None)
        value = method(argument) if method else argument * arbitrary(name)
        return self._with_scripts(value, scripts + self._scripts())

    def _arguments(self, function: str) -> list[acb]:
        self._take()
        values = [_scalar(self._sum())]
        while self._sign(",", ";"):
            values.append(_scalar(self._sum()))
        if self._take().text != ")":
            raise Illegible(f"the bracket of {function} is not closed")
        return values

    def _symbol(self) -> Value:
        """A letter or a word with its labels, and with the marks and the power that act on it."""
        ahead = (word for word in self.vocabulary.words if all(self._peek(k).text == c for k, c in enumerate(word)))
        parts = [self._take() for _ in range(max(map(len, ahead), default=1))]
        scripts = self._scripts()
        parts += [s for s in scripts if s.kind is Kind.BELOW or s.text == "′"]
        actions = [s for s in scripts if s not in parts]
        known, argument = self.vocabulary.values, self._argument_ahead()
        for label in [s for s in actions if s.kind is Kind.ABOVE][:1]:
            is_known = name_of([*parts, label]) in known or name_of([*parts, label, *argument]) in known
            if is_known or all(token.kind is Kind.SIGN for token in label.inside):
                parts.append(label)
                actions.remove(label)
        if argument and name_of([*parts, *argument]) in known:
            parts += [self._take() for _ in argument]
        name = name_of(parts)
        if name == "e" and actions and actions[0].kind is Kind.ABOVE:
            is_parameter = name in known and name_of(actions[0].inside).isdecimal()
            if not is_parameter:
                return _scalar(value_of(actions[0].inside, self.vocabulary, self.unknown)).exp()
        return self._with_scripts(self._named(name), actions)

    def _argument_ahead(self) -> Sequence[Token]:
        """The `(t)` that follows, if anything like it does."""
        if self._peek().text == "(":
            for length in range(3, 12):
                if self._peek(length - 1).text == ")":
                    return self.tokens[self.place : self.place + length]
        return ()

    def _named(self, name: str) -> Value:
        if name in self.vocabulary.values:
            return self.vocabulary.values[name]
        constants = {"i": lambda: acb(0, 1), "π": acb.pi, "e": acb(1).exp}
        return constants[name]() if name in constants else self.unknown(name)


def _scalar(value: Value) -> acb:
    if not isinstance(value, acb):
        raise Illegible("an operator stands where a number was expected")
    return value
