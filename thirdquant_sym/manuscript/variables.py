"""The variables of a claim: which two belong together, whether they are real, and to which mode they belong."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, permutations

from sympy import Expr, Symbol, conjugate

from thirdquant_sym.algebra.names import latex_name, symbol_name
from thirdquant_sym.errors import Refusal
from thirdquant_sym.latex.syntax.spelling import Name
from thirdquant_sym.manuscript.letters import GREEK_OF, PARTNERS, PARTS, is_quadrature, mode_keys, mode_names, part_of
from thirdquant_sym.typeset.render import plain

_MOST_ORDERS = 24


@dataclass(frozen=True)
class Pair:
    """The two variables of one mode: (α, α*), (α, β) with β in the place of α*, or (x, p).

    Attributes:
        second: its name, if it is not the first with a mark.
        mark: the `*`, `+` or `\\dagger` of the second.
    """

    first: Name
    second: Name | None = None
    real: bool = False
    mark: str = "*"

    @cached_property
    def symbols(self) -> tuple[Expr, Expr]:
        """The two as they are computed with. An independent β is α*, since no step treats α* as more than a symbol."""
        if self.real and self.second:
            return Symbol(self.first.latex, real=True), Symbol(self.second.latex, real=True)
        first = Symbol(self.first.latex, complex=True)
        return first, conjugate(first)

    @property
    def shown(self) -> tuple[Symbol, Symbol]:
        """The two as they are printed."""
        first = symbol_name(self.first.latex)
        mark = self.mark if "{" not in first and "\\" not in first + self.mark else f"{{{self.mark}}}"
        marked = f"{{{first}}}^{{{self.mark}}}" if self.first.sup else f"{first}^{mark}"
        second = marked if "\\" not in self.mark else f"{latex_name(first)}^{mark}"
        return Symbol(first), Symbol(symbol_name(self.second.latex) if self.second else second)

    @property
    def names(self) -> dict[Name, Expr]:
        """The symbol of each of its names."""
        return dict(zip(filter(None, [self.first, self.second]), self.symbols, strict=False))

    @property
    def is_independent(self) -> bool:
        """Whether the second is spelled as a complex variable of its own, as in positive-P."""
        return not self.real and (self.mark != "*" or (self.second is not None and "bar" not in self.second.stem))

    @property
    def label(self) -> str:
        """The subscript that may name a mode."""
        return self.first.sub.removesuffix(part_of(self.first)).rstrip(",") if self.real else self.first.sub


def symbols_of(pairs: Sequence[Pair]) -> dict[Name, Expr]:
    """The symbol of each name."""
    return {name: symbol for pair in pairs for name, symbol in pair.names.items()}


def paired(names: Sequence[Name], marks: Mapping[Name, Collection[str]], count: int, positive: bool) -> list[Pair]:
    """Sort names into a pair for each of `count` modes. With `positive`, α₁ and α₂ may be α and α⁺.

    Raises:
        Refusal: they are not the variables of so many modes.
    """
    marked = [name for name in names if marks.get(name)]
    if len(names) == count and (marked or not all(map(is_quadrature, names))):
        if mixed := [name for name in marked if len(marks[name]) > 1]:
            raise Refusal(f"{plain(mixed[0].latex)} is conjugated in two ways, which may be different variables.")
        custom = next((next(iter(marks[name])) for name in marked), "*")
        return [Pair(name, mark=next(iter(marks.get(name) or [custom]))) for name in names]
    pairs, rest = [], list(names)
    for first in sorted(names, key=lambda name: name.letter not in "qQ"):
        second = next((name for name in _partners(first, count) if name in rest), None) if first in rest else None
        if second:
            second = rest.pop(rest.index(second))
            rest.remove(first)
            numbered = (first.sub, second.sub) == ("1", "2") and count == 1
            pairs.append(Pair(first, second, is_quadrature(first) or (numbered and not positive)))
    if marked or rest or len(pairs) != count or len({pair.real for pair in pairs}) > 1:
        listed = ", ".join(plain(name.latex) for name in names)
        modes = "one mode" if count == 1 else f"{count} modes"
        raise Refusal(f"its variables {listed} are not the amplitudes or the quadratures of the model's {modes}.")
    return sorted(pairs, key=lambda pair: names.index(pair.first))


def _partners(name: Name, count: int) -> Iterator[Name]:
    """The names that may be the second to a first, the likeliest first."""
    if (part := part_of(name)) in PARTS:
        yield replace(name, sup=PARTS[part]) if name.sup else replace(name, sub=name.sub[: -len(part)] + PARTS[part])
    for letter in PARTNERS.get(name.letter, ()):
        yield name.with_stem(name.stem[::-1].replace(name.letter[::-1], letter[::-1], 1)[::-1])
    if not is_quadrature(name):
        yield from (name.with_stem(f"{accent}{{{name.stem}}}") for accent in (r"\bar", r"\tilde"))
        yield from [name.with_stem(r"\beta")] * (name.stem == r"\alpha")
    if count == 1 and name.sub == "1":
        yield replace(name, sub="2")


def assignments(pairs: Sequence[Pair], modes: Sequence[str], stated: Sequence[str | None]) -> list[dict[str, Pair]]:
    """The pair of each mode. Where neither a definition (`stated`) nor the letters tell, every order is possible."""
    found = [mode or _mode_of(pair, modes) for pair, mode in zip(pairs, stated, strict=True)]
    if len(set(filter(None, found))) < len(list(filter(None, found))):
        found = [mode if stated.count(mode) == 1 else None for mode in stated]
    known = {mode: pair for mode, pair in zip(found, pairs, strict=True) if mode}
    free = [pair for mode, pair in zip(found, pairs, strict=True) if not mode]
    orders = islice(permutations(mode for mode in modes if mode not in known), _MOST_ORDERS)
    choices = (known | dict(zip(order, free, strict=True)) for order in orders)
    return [{mode: choice[mode] for mode in modes} for choice in choices]


def _mode_of(pair: Pair, modes: Sequence[str]) -> str | None:
    names, keys, label = mode_names(modes), mode_keys(modes), pair.label
    tests = (
        lambda mode: GREEK_OF.get(names[mode].stem) == pair.first.stem and names[mode].sub == label,
        lambda mode: label and label in (keys[mode], names[mode].sub, names[mode].stem),
        lambda mode: label == str(modes.index(mode) + 1) and not any(name.sub for name in names.values()),
    )
    customary = tests[0] if len({name.stem for name in names.values()}) > 1 else tests[1]
    for test in (customary, *tests[1:]):
        if len(fitting := list(filter(test, modes))) == 1:
            return fitting[0]
    return None
