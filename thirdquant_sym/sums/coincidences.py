"""Products and changes of basis for sums, by the ordinary algebra.

That algebra takes modes with different names to commute, while a_j and a_k may be one. So it is run once for each way
in which the sites of a term can coincide. What a way adds to all finer ones is a term under its δ's.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product

from thirdquant_sym.algebra.liouvillian import dagger, jump_term, left, trace_rate
from thirdquant_sym.algebra.scalars import Conjugation
from thirdquant_sym.algebra.weyl import Polynomial, Term
from thirdquant_sym.limits import MAX_FORMAL_SITES
from thirdquant_sym.sums.canonical import assembled, canonical
from thirdquant_sym.sums.lattice import Lattice, Piece, pieces, renamed
from thirdquant_sym.sums.places import Domain, Entry, Family, NeedsNumber, Relation, Site, symbols_in

Partition = Mapping[Site, Site]
"""For each site, the first one that it coincides with."""


def applied(operation: Callable[..., Polynomial], lattice: Lattice, *operands: Polynomial) -> Polynomial:
    """An operation that is linear in each operand and acts on each mode by itself, such as a product."""
    algebra = operation(*(Polynomial(operand.algebra) for operand in operands)).algebra
    found: list[Piece] = []
    for groups in product(*(_by_sites(operand, k, lattice) for k, operand in enumerate(operands))):
        bounds = tuple(bound for domain, _, _ in groups for bound in domain.bounds)
        conditions = tuple(relation for domain, _, _ in groups for relation in domain.relations)
        added: list[tuple[Partition, Polynomial]] = []
        for partition in _partitions(sorted({site for _, sites, _ in groups for site in sites}), lattice):
            whole = operation(*(_merged(polynomial, partition) for _, _, polynomial in groups))
            finer = [_merged(part, partition) for own, part in added if _refines(own, partition)]
            if (rest := whole - algebra.sum(finer)).terms:
                added.append((partition, rest))
                deltas = [Relation("same", x.position, y.position) for x, y in partition.items() if x != y]
                found += [Piece(*term, bounds, (*conditions, *deltas)) for term in rest.terms]
    return assembled(algebra, found, lattice)


def _by_sites(polynomial: Polynomial, k: int, lattice: Lattice) -> list[tuple[Domain, frozenset[Site], Polynomial]]:
    """The terms of the k-th operand that share their Σ and their sites, with indices that no other operand has."""
    groups: dict[tuple[Domain, frozenset[Site]], list[Term]] = {}
    for own in pieces(polynomial):
        piece = own.with_indices({bound.name: bound.name + "'" * k for bound in own.bounds}, lattice)
        key = Domain(piece.bounds, piece.relations), frozenset(site for site, _ in piece.sites)
        groups.setdefault(key, []).append(piece[:3])
    return [(*key, Polynomial(polynomial.algebra, terms)) for key, terms in groups.items()]


def _partitions(sites: Sequence[Site], lattice: Lattice) -> list[Partition]:
    """The ways in which sites can coincide, the finest first."""
    if any(sum(site.species == other.species for other in sites) > MAX_FORMAL_SITES for site in sites):
        raise NeedsNumber(f"a product holds more than {MAX_FORMAL_SITES} sites that may coincide")

    def may_meet(x: Site, y: Site) -> bool:
        return x.species == y.species and (x.position.base != y.position.base or lattice.on_ring(x.position))

    def extended(partition: Partition, site: Site) -> Iterator[Partition]:
        yield {**partition, site: site}
        for first in dict.fromkeys(partition.values()):
            if all(may_meet(site, other) for other in partition if partition[other] == first):
                yield {**partition, site: first}

    partitions: list[Partition] = [{}]
    for site in sites:
        partitions = [longer for partition in partitions for longer in extended(partition, site)]
    return sorted(partitions, key=lambda partition: -len(set(partition.values())))


def _refines(fine: Partition, coarse: Partition) -> bool:
    return all(coarse[site] == coarse[first] for site, first in fine.items())


def _merged(polynomial: Polynomial, partition: Partition) -> Polynomial:
    if all(site == first for site, first in partition.items()):
        return polynomial
    terms = ((renamed(word, lambda site: partition[site].mode), unit, q) for word, unit, q in polynomial.terms)
    return Polynomial(polynomial.algebra, terms)


def dissipator(jump: Polynomial, conjugation: Conjugation, lattice: Lattice) -> Polynomial:
    """ρ ↦ LρL† − ½{L†L, ρ}."""
    return applied(jump_term, lattice, jump, dagger(jump, conjugation))


def defects(liouvillian: Polynomial, lattice: Lattice) -> list[Polynomial]:
    """What has to vanish for an equation to preserve the trace and Hermiticity."""
    skew = canonical(liouvillian - dagger(liouvillian, Conjugation.of(*liouvillian.units)), lattice)
    return [applied(trace_rate, lattice, liouvillian), skew]


def pairs_at_fault(faults: Sequence[Polynomial]) -> set[Family]:
    """The families with two indices that stand in the defects: the Hermitian matrices, if anything mends those."""
    entries = (s for fault in faults for unit in fault.units for s in symbols_in(unit) if isinstance(s, Entry))
    return {entry.family for entry in entries if len(entry.positions) == 2}


def rate_of(operator: Polynomial, liouvillian: Polynomial, lattice: Lattice) -> Polynomial:
    """The operator whose average is d⟨O⟩/dt."""
    return applied(lambda o, generator: trace_rate(left(o) * generator), lattice, operator, liouvillian)
