"""A model from sympy input that holds `Sum` and `Indexed`."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

import sympy
from sympy import Expr, Indexed, S, Sum, Symbol

from thirdquant_sym.algebra.liouvillian import OPERATORS, SIDES, unitary
from thirdquant_sym.algebra.names import natural_order
from thirdquant_sym.algebra.scalars import exact
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.errors import Refusal
from thirdquant_sym.model.lindblad_form import Jump
from thirdquant_sym.model.model import Model
from thirdquant_sym.model.summed_model import SummedModel
from thirdquant_sym.sums.canonical import canonical, jumps_without_sums
from thirdquant_sym.sums.coincidences import defects, dissipator, pairs_at_fault
from thirdquant_sym.sums.from_sympy import Builder, has_sums, limits_of
from thirdquant_sym.sums.indexing import Indexing
from thirdquant_sym.sums.places import NeedsNumber, site_of

SummedJump = tuple[Expr, Expr, Sequence[tuple[Expr, ...]]]


def holds_sums(item: Any) -> bool:
    """Whether an argument of `MasterEquation` does. A jump with limits after it does."""
    if isinstance(item, Expr):
        return has_sums(item)
    if isinstance(item, tuple) and len(item) > 2 and isinstance(item[2], tuple) and len(item[2]) == 3:
        return True
    parts = list(item.items()) if isinstance(item, Mapping) else item
    return isinstance(parts, list | tuple) and any(map(holds_sums, parts))


def from_sums(hamiltonian: Any, jumps: Iterable[Any], terms: Any, allow_unphysical: bool) -> Model | SummedModel:
    """−i[H, ρ] + Σ rate D[L]ρ + terms. A jump is summed over the limits after it, and over each index still free."""
    items = [_jump(item) for item in (((y, x) for x, y in jumps.items()) if isinstance(jumps, Mapping) else jumps)]
    hamiltonian, terms = exact(hamiltonian), exact(terms)
    exprs = [hamiltonian, terms, *(Sum(rate * jump, *own) if own else rate * jump for rate, jump, own in items)]
    sizes = limits_of(exprs)
    starred = [mark.args[0] for expr in exprs for mark in expr.atoms(sympy.conjugate, sympy.Abs)]
    complex_ = {x.base for z in starred for x in z.atoms(Indexed)} | {z for z in starred if z.is_Symbol}
    indices = {s for expr in exprs for entry in expr.atoms(Indexed) for i in entry.indices for s in i.free_symbols}
    plain = {s for e in exprs for s in e.xreplace(dict.fromkeys(e.atoms(Indexed), Symbol("_"))).free_symbols} - indices

    def built(indexing: Indexing, mirrored: Collection[str] = ()) -> tuple[Builder, Polynomial, list[Jump]]:
        builder = Builder(indexing, sizes, complex_, mirrored)
        return builder, *_liouvillian(builder, hamiltonian, items, terms)

    try:
        indexing = built(Indexing())[0].indexing.evidence.indexing(sizes, plain)
        lattice, (_, liouvillian, pairs) = indexing.lattice, built(indexing)
        assert lattice is not None
        if mirrored := {family.template for family in pairs_at_fault(defects(liouvillian, lattice))}:
            _, mended, mended_pairs = built(indexing, mirrored)
            liouvillian, pairs = (liouvillian, pairs) if any(defects(mended, lattice)) else (mended, mended_pairs)
    except NeedsNumber as obstacle:
        raise Refusal(f"these sums cannot stay sums, since {obstacle}. Give their limits numbers.") from None
    modes = tuple(sorted((mode for mode in liouvillian.modes if not site_of(mode)), key=natural_order))
    if lattice.species:
        return SummedModel(liouvillian, lattice, modes, tuple(pairs)).checked(allow_unphysical)
    if not modes:
        raise Refusal('the equation holds no mode. Make modes with modes("a b"), and put them on sites as a[j].')
    return Model(liouvillian, modes, jumps_without_sums(pairs, lattice)).checked(allow_unphysical)


def _jump(item: Any) -> SummedJump:
    rate, jump, *limits = item if isinstance(item, tuple | list) and len(item) > 1 else (S.One, item)
    if not all(isinstance(limit, tuple) and len(limit) == 3 for limit in limits) or not exact(rate).is_commutative:
        raise Refusal("a jump is L, (rate, L), or with the limits of its sum (rate, L, (j, 1, N)).")
    return exact(rate), exact(jump), [tuple(map(exact, limit)) for limit in limits]


def _liouvillian(
    builder: Builder, hamiltonian: Expr, jumps: Sequence[SummedJump], terms: Expr
) -> tuple[Polynomial, list[Jump]]:
    if free := builder.free_in(hamiltonian) + builder.free_in(terms):
        raise Refusal(f"no sum binds the index {free[0]}. Write Sum(…, ({free[0]}, 1, N)) around the terms with it.")
    operator, written, lattice = builder.polynomial(hamiltonian), builder.polynomial(terms), builder.indexing.lattice
    if operator.algebra != OPERATORS or (written and written.algebra != SIDES):
        raise Refusal("the Hamiltonian has to be an operator, and terms has to be linear in rho.")
    parts, pairs = [unitary(operator), *([written] if written else [])], []
    for rate, jump, limits in _with_numbers_written_out(jumps):
        free = [index for index in builder.free_in(jump) if all(index != limit[0] for limit in limits)]
        with builder.inside([*((index,) for index in free), *limits]) as domain:
            own_rate, own = builder.scalar(rate), builder.polynomial(jump)
            if own.algebra != OPERATORS or not own.modes:
                raise Refusal(f"the jump {jump} is no operator in the modes.")
            if lattice:
                parts.append(builder.indexing.summed(dissipator(own, builder.conjugation, lattice) * own_rate, domain))
                pairs.append((own_rate * domain.factor, own))
    return (canonical(SIDES.sum(parts), lattice) if lattice else SIDES.sum(parts)), pairs


def _with_numbers_written_out(jumps: Iterable[SummedJump]) -> Iterator[SummedJump]:
    for rate, jump, limits in jumps:
        if limits and limits[0][1].is_Integer and limits[0][2].is_Integer:
            (index, first, last), *rest = limits
            terms = ((rate.subs(index, k), jump.subs(index, k), rest) for k in range(first, last + 1))
            yield from _with_numbers_written_out(terms)
        else:
            yield rate, jump, limits
