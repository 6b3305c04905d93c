"""A sympy expression with `Sum` and `Indexed` as a polynomial in formal modes."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager

from sympy import Expr, Indexed, KroneckerDelta, S, Sum, Symbol, adjoint

from thirdquant_sym.algebra.liouvillian import OPERATORS, annihilation, dagger
from thirdquant_sym.algebra.names import latex_name, symbol_name
from thirdquant_sym.algebra.scalars import Conjugation
from thirdquant_sym.algebra.symbols import added, from_expr, multiplied
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.errors import Refusal
from thirdquant_sym.limits import MAX_POWER
from thirdquant_sym.sums.coincidences import applied
from thirdquant_sym.sums.indexing import Indexing, Span
from thirdquant_sym.sums.places import Domain, Family, NeedsNumber, Position, filled, index_symbol, template_of


def has_sums(expr: Expr) -> bool:
    """Whether an expression holds a mode on a site, or a `Sum` of operators or of indexed parameters."""
    found = expr.atoms(Sum, Indexed)
    return any(not own.is_commutative or (isinstance(own, Sum) and own.has(Indexed)) for own in found)


def limits_of(exprs: Sequence[Expr]) -> dict[str, Symbol]:
    """The symbols up to which the sums run, by their names."""
    limits = [limit for expr in exprs for own in expr.atoms(Sum) for limit in own.limits]
    return {s.name: s for _, _, last in limits for s in last.free_symbols if s not in {limit[0] for limit in limits}}


class Builder:
    """One pass over some expressions.

    Attributes:
        complex: the symbols and bases that have no assumptions of their own, and are written conjugated.
        mirrored: the templates whose two indices, when exchanged, give the conjugate.
        families: those of a model that is there already, by their templates.
    """

    def __init__(
        self, indexing: Indexing, sizes: Mapping[str, Symbol], complex: Collection[Expr], mirrored: Collection[str]
    ) -> None:
        self.indexing, self.sizes, self.complex, self.mirrored = indexing.next_pass(), sizes, complex, mirrored
        self.indices: dict[Symbol, str] = {}
        self.families: dict[str, Family] = {}
        self.conjugation = Conjugation(frozenset(complex))

    def free_in(self, expr: Expr) -> list[Symbol]:
        """The symbols that label a mode, and are neither summed nor a limit."""
        on_modes = {s for a in expr.atoms(Indexed) if not a.is_commutative for s in a.indices[0].free_symbols}
        return sorted((s for s in on_modes & expr.free_symbols if s.name not in self.sizes), key=str)

    @contextmanager
    def inside(self, limits: Sequence[tuple[Expr, ...]]) -> Iterator[Domain]:
        """The Σ over (j, first, last), or over all sites for (j,), while its summand is built."""
        saved, spans, ends = self.indices, [], []
        for index, *range_ in limits:
            first, last = map(self._position, range_) if range_ else (None, None)
            if first and last and (not last.base or (first.base and not first.is_index)):
                raise NeedsNumber("a sum ends at a number, or starts at a limit")
            limit = None if last is None else self.indexing.open[last.base].limit if last.is_index else last.base
            numbers = (None if end is None or end.is_index else end.offset for end in (first, last))
            spans.append(Span(latex_name(index), limit, *numbers))
            ends.append((first, last))
        with self.indexing.inside(spans) as names:
            self.indices = saved | {limit[0]: name for limit, name in zip(limits, names, strict=True)}
            relations = []
            for name, (first, last) in zip(names, ends, strict=True):
                if first and first.is_index:
                    relations.append(self.indexing.relation("less", first.plus(-1), Position(name)))
                if last and last.is_index:
                    relations.append(self.indexing.relation("less", Position(name), last.plus(1)))
            try:
                yield self.indexing.domain(names, relations)
            finally:
                self.indices = saved

    def _position(self, index: Expr) -> Position:
        offset, base = index.as_coeff_Add()
        known = "" if base == 0 else self.indices.get(base) or (base.name if base in self.sizes.values() else None)
        if known is None or not offset.is_Integer:
            raise Refusal(f"the index {index} is not a number, or a number plus the index or the limit of a sum.")
        return Position(known, int(offset))

    def polynomial(self, expr: Expr) -> Polynomial:
        """An operator, or a Liouvillian if it holds ρ."""
        if isinstance(expr, Sum):
            return self._sum(expr)
        if isinstance(expr, KroneckerDelta):
            delta = Domain((), [self.indexing.relation("same", *map(self._position, expr.args[:2]))])
            return self.indexing.summed(OPERATORS.scalar(1), delta)
        if expr.is_commutative and not expr.has(Sum, KroneckerDelta):
            return OPERATORS.scalar(self.scalar(expr))
        if isinstance(expr, Indexed):
            return annihilation(self._mode(expr))
        if expr.is_Add:
            return added([self.polynomial(term) for term in expr.args], expr)
        if expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer and 0 < expr.exp <= MAX_POWER):
            product, *others = map(self.polynomial, expr.args if expr.is_Mul else [expr.base] * expr.exp)
            for factor in others:
                product = self._product(product, factor, expr)
            return product
        if isinstance(expr, adjoint):
            return dagger(self.polynomial(expr.args[0]), self.conjugation)
        if expr.is_commutative:
            return OPERATORS.scalar(self.scalar(expr))
        sign = {"Commutator": -1, "AntiCommutator": 1}.get(type(expr).__name__)
        if sign is None:
            return from_expr(expr)
        x, y = map(self.polynomial, expr.args)
        return self._product(x, y, expr) + self._product(y, x, expr) * sign

    def _product(self, x: Polynomial, y: Polynomial, expr: Expr) -> Polynomial:
        plain, lattice = multiplied(x, y, expr), self.indexing.lattice
        return plain if lattice is None else applied(lambda p, q: multiplied(p, q, expr), lattice, x, y)

    def _sum(self, expr: Sum) -> Polynomial:
        *inner, (index, first, last) = expr.limits
        summand = Sum(expr.function, *inner) if inner else expr.function
        if first.is_Integer and last.is_Integer:
            return added([self.polynomial(summand.subs(index, k)) for k in range(first, last + 1)], expr)
        with self.inside([(index, first, last)]) as domain:
            return self.indexing.summed(self.polynomial(summand), domain)

    def _mode(self, mode: Indexed) -> str:
        if len(mode.indices) > 1:
            raise Refusal(f"the mode {mode} has more than one index. Give each sublattice a name of its own.")
        species, position = template_of(mode.base.name, 1), self._position(mode.indices[0])
        if position.base or self.indexing.lattice is None or species in self.indexing.lattice.limit_of:
            return self.indexing.site(species, position)
        return symbol_name(filled(species, [str(position.offset)]))

    def scalar(self, expr: Expr) -> Expr:
        """A coefficient, in entries and totals."""
        if isinstance(expr, Sum | KroneckerDelta):
            total = self.polynomial(expr)
            if any(unit.has(Domain) for unit in total.units):
                raise NeedsNumber("a δ, or a sum that depends on a site, stands inside a function or a rate")
            return total.coefficients.get((), S.Zero)
        if isinstance(expr, Indexed):
            return self._entry(expr)
        if expr in self.indices:
            return index_symbol(self.indices[expr])
        return expr.func(*map(self.scalar, expr.args)) if expr.has(Sum, Indexed, *self.indices) else expr

    def _entry(self, entry: Indexed) -> Expr:
        template, base = template_of(entry.base.name, len(entry.indices)), entry.base
        is_mirrored = template in self.mirrored
        is_complex = not base.is_real and (base.is_complex or base in self.complex or is_mirrored)
        family = Family(template, "complex" if is_complex else "positive" if base.is_positive else "real", is_mirrored)
        family, positions = self.families.get(template, family), list(map(self._position, entry.indices))
        is_summed = self.indexing.lattice is None or any(key.startswith(template) for key in self.indexing.limit_of)
        if is_summed or any(position.base for position in positions):
            return self.indexing.entry(family, positions)
        return family.named([str(p.offset) for p in positions], positions)
