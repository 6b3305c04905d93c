"""A sum that is only a coefficient, such as the Σⱼ κⱼ of many baths. To every solver it is one parameter."""

from collections.abc import Mapping, Sequence
from itertools import permutations, product
from typing import Any

import sympy
from sympy import Add, Expr, Mul

from thirdquant_sym.algebra.names import latex_name
from thirdquant_sym.algebra.scalars import ONE, Conjugation, depends_on_time, parameters
from thirdquant_sym.algebra.sympy_private import uncached_symbol
from thirdquant_sym.algebra.values import Compound
from thirdquant_sym.sums.labels import Labels
from thirdquant_sym.sums.lattice import Lattice, Piece
from thirdquant_sym.sums.places import Entry, NeedsNumber, Position, symbols_in
from thirdquant_sym.sums.written_out import Sizes


class Total(Compound):
    r"""Σ summand over some indices. `doit()` gives it as a sympy `Sum` of `Indexed`."""

    __slots__ = ("indices", "lattice", "summand")

    def __new__(cls, summand: Expr, indices: tuple[str, ...], lattice: Lattice) -> "Total":
        labels = Labels(lattice)
        shown = labels.scalar(summand)
        names = {p: latex_name(p) for p in shown.free_symbols}
        stars = {z: f"{{{names[z.args[0]]}}}^{{*}}" for z in shown.atoms(sympy.conjugate) if z.args[0] in names}
        shown = shown.xreplace({z: sympy.Symbol(latex) for z, latex in stars.items()})
        heads = "".join(labels.sigma([lattice.whole(index)]) for index in indices)
        is_real = _conjugate(summand, indices, lattice) == summand
        symbol = uncached_symbol(
            cls, f"{heads} {sympy.latex(shown, symbol_names=names)}", **{"real" if is_real else "complex": True}
        )
        symbol.summand, symbol.indices, symbol.lattice = summand, indices, lattice
        return symbol

    def __getnewargs_ex__(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (self.summand, self.indices, self.lattice), {}

    def doit(self, **_hints: Any) -> Expr:
        """The sum that it stands for."""
        labels = Labels(self.lattice)
        limits = [labels.limits(self.lattice.whole(index)) for index in self.indices]
        return sympy.Sum(labels.indexed(self.summand), *limits)

    @property
    def parts(self) -> tuple[Expr, ...]:
        own = [p for p in parameters(self.summand) if not isinstance(p, Entry) and "#" not in p.name]
        return (*dict.fromkeys(self.lattice.ranges[Position(index).limit].size for index in self.indices), *own)

    def with_values(self, values: Mapping[Expr, Expr]) -> Expr:
        summand, sizes = self.summand.xreplace(values), Sizes.among(values, self.lattice)
        limits = {Position(index).limit for index in self.indices}
        if not limits & set(sizes.values):
            terms = Add.make_args(sympy.expand_mul(summand))
            split = (term.as_independent(*_varying(term), as_Add=False) for term in terms)
            return Add(*(outside * total(inside, self.indices, self.lattice) for outside, inside in split))
        sizes.require(limits)
        choices = product(*(sizes.sites(self.lattice.whole(index)) for index in self.indices))
        return Add(*(sizes.scalar(summand, dict(zip(self.indices, at, strict=True))) for at in choices))


def _varying(term: Expr) -> list[Expr]:
    return [symbol for symbol in symbols_in(term) if isinstance(symbol, Entry) or "#" in symbol.name]


def total(summand: Expr, indices: Sequence[str], lattice: Lattice) -> Expr:
    """The sum of a product over some indices: a count, a `Total`, or the conjugate of one."""
    if not _varying(summand):
        ranges = (lattice.ranges[Position(index).limit] for index in indices)
        return Mul(summand, *(own.size + own.last - own.first + 1 for own in ranges))
    if any(p.family.timed if isinstance(p, Entry) else depends_on_time(p) for p in parameters(summand)):
        raise NeedsNumber("a sum of coefficients depends on time")
    limits = sorted(Position(index).limit for index in indices)
    numbered = tuple(f"{limit}#{limits[:k].count(limit)}" for k, limit in enumerate(limits))
    own = _first_numbering(summand, indices, numbered, lattice)
    mirror = _conjugate(own, numbered, lattice)
    if (mirror.count(sympy.conjugate), str(mirror)) < (own.count(sympy.conjugate), str(own)) and _is_product(mirror):
        return sympy.conjugate(Total(mirror, numbered, lattice))
    return Total(own, numbered, lattice)


def _is_product(value: Expr) -> bool:
    return not value.could_extract_minus_sign()


def _conjugate(summand: Expr, indices: Sequence[str], lattice: Lattice) -> Expr:
    return _first_numbering(Conjugation()(summand), indices, indices, lattice)


def _first_numbering(summand: Expr, indices: Sequence[str], numbered: Sequence[str], lattice: Lattice) -> Expr:
    ways = [dict(zip(order, numbered, strict=True)) for order in permutations(indices)]
    fitting = [way for way in ways if all(Position(old).limit == Position(new).limit for old, new in way.items())]
    return min((Piece((), summand, ONE).with_indices(way, lattice).unit for way in fitting), key=str)
