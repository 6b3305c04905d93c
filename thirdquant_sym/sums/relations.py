"""Work out the conditions of a term, exactly for every N ≥ 1: a δ takes a sum away, and a bound becomes end terms.

What stays is a condition between two indices, a δ on an index that is not summed, and δ_{N,n}.
"""

from collections.abc import Iterator

from sympy import Integer, divisors

from thirdquant_sym.sums.lattice import Lattice, Piece
from thirdquant_sym.sums.places import Bound, NeedsNumber, Position, Relation


def settled(piece: Piece, lattice: Lattice) -> Iterator[Piece]:
    """Terms that add up to this one, in which every sum runs over its whole range and no condition can be used."""
    pending = [piece]
    while pending:
        piece = pending.pop()
        outcome = _step(piece, lattice)
        if outcome is None:
            yield piece
        else:
            pending += outcome


def _step(piece: Piece, lattice: Lattice) -> list[Piece] | None:
    for bound in piece.bounds:
        if bound != lattice.whole(bound.name):
            return _over_whole_range(piece, bound, lattice)
    relations = tuple(sorted(set(piece.relations), key=lambda r: (r.kind != "same", r)))
    for relation in relations:
        rest = piece._replace(relations=tuple(other for other in relations if other != relation))
        if (outcome := _RULES[relation.kind](rest, relation.x, relation.y, lattice)) is not None:
            return outcome
    return None


def _less_than(x: Position, y: Position) -> Relation:
    return Relation("less", x, y)


def _size(limit: str, size: int) -> Relation:
    return Relation("size", Position(limit), Position("", size))


def _over_whole_range(piece: Piece, bound: Bound, lattice: Lattice) -> list[Piece]:
    """The part of a sum that lies in the range, and each term that lies outside."""
    whole, index = lattice.whole(bound.name), Position(bound.name)
    if lattice.on_ring(index):
        raise NeedsNumber("a sum runs over a part of a ring")
    before, after = Position("", bound.first - 1), Position(index.limit, bound.last + 1)
    alone = piece.without(bound.name)
    inside = alone._replace(bounds=(*alone.bounds, whole)).under(_less_than(before, index), _less_than(index, after))
    below = [Position("", k) for k in range(bound.first, whole.first)]
    above = [Position(index.limit, k) for k in range(whole.last + 1, bound.last + 1)]
    ends = [(site, [_less_than(site, after)]) for site in below]
    ends += [(site, [_less_than(before, site), _less_than(Position("", whole.first - 1), site)]) for site in above]
    return [inside, *(alone.moved({bound.name: site}, lattice).under(*conditions) for site, conditions in ends)]


def _check_comparable(x: Position, y: Position) -> None:
    if x.base and y.base and x.limit != y.limit:
        raise NeedsNumber("indices with different limits are compared")


def _same(piece: Piece, x: Position, y: Position, lattice: Lattice) -> list[Piece] | None:
    _check_comparable(x, y)
    if x.base == y.base:
        if x != y and lattice.on_ring(x):
            return [piece.under(_size(x.limit, size)) for size in divisors(abs(x.offset - y.offset))]
        return [piece] if x == y else []
    summed = {bound.name for bound in piece.bounds}
    other, own = sorted((x, y), key=lambda p: (p.base in summed, p.is_index, p.base))
    target = other.plus(-own.offset)
    if not own.is_index:
        return [piece.under(_size(own.base, target.offset))] if target.offset > 0 else []
    whole = lattice.whole(own.base)
    before, after = Position("", whole.first - 1), Position(own.limit, whole.last + 1)
    moved = piece.moved({own.base: target}, lattice)
    if own.base in summed:
        inside = () if lattice.on_ring(own) else (_less_than(before, target), _less_than(target, after))
        return [moved.without(own.base).under(*inside)]
    is_before = not target.base and target.offset <= before.offset
    is_after = target.base == after.base and target.offset >= after.offset
    if not lattice.on_ring(own) and (is_before or is_after):
        return []
    kept = Relation("same", Position(own.base), target)
    return None if moved == piece and kept == ("same", x, y) else [moved.under(kept)]


def _less(piece: Piece, x: Position, y: Position, lattice: Lattice) -> list[Piece] | None:
    _check_comparable(x, y)
    if lattice.on_ring(x) or lattice.on_ring(y):
        raise NeedsNumber("the sites of a ring are put in an order")
    if x.base == y.base:
        return [piece] if x.offset < y.offset else []
    if x.is_index and y.is_index:
        return [piece.under(_less_than(Position(x.base), y.plus(-x.offset)))] if x.offset else None
    # One side varies, and near one end of its range there are a few values at which the answer is the other one.
    varies_left = x.is_index or (not y.is_index and bool(x.base))
    own, fixed = (x, y) if varies_left else (y, x)
    edge = fixed.offset - own.offset
    if not own.is_index:
        few = [_size(own.base, size) for size in range(1, edge + (not varies_left))]
    else:
        whole = lattice.whole(own.base)
        upper, lower = range(edge + (not varies_left), whole.last + 1), range(whole.first, edge + (not varies_left))
        few = [Relation("same", Position(own.base), Position(fixed.base, k)) for k in (upper if fixed.base else lower)]
    holds_for_few = varies_left != bool(fixed.base)
    return [piece.under(r) for r in few] if holds_for_few else [piece, *(piece.under(r, sign=-1) for r in few)]


def _apart(piece: Piece, x: Position, y: Position, lattice: Lattice) -> list[Piece] | None:
    _check_comparable(x, y)
    if not (x.is_index and y.is_index and x.base != y.base):
        return [piece, piece.under(Relation("same", x, y), sign=-1)]
    return [piece.under(Relation("apart", Position(x.base), y.plus(-x.offset)))] if x.offset else None


def _bond(piece: Piece, x: Position, y: Position, lattice: Lattice) -> list[Piece] | None:
    return [] if x == y else None


def _sized(piece: Piece, limit: Position, value: Position, lattice: Lattice) -> list[Piece] | None:
    """Where N has a value, the sums up to it are written out."""
    own, size, kept = lattice.ranges[limit.base], value.offset, Relation("size", limit, value)
    if any(relation.kind == "size" and relation.x == limit for relation in piece.relations):
        return []

    def place(p: Position) -> Position:
        if p.limit != limit.base:
            return p
        if own.ring:
            start = 0 if p.is_index else own.first
            return Position(p.base, (p.offset - start) % size + start)
        return p if p.is_index else Position("", size + p.offset)

    for bound in piece.bounds:
        if Position(bound.name).limit == limit.base:
            sites = (Position(limit.base * own.ring, k) for k in range(own.first, size + own.last + 1))
            return [piece.without(bound.name).moved({bound.name: site}, lattice).under(kept) for site in sites]
    placed = piece.placed(place, lattice)
    placed = placed._replace(unit=placed.unit.xreplace({own.size: Integer(size)}))
    return None if placed == piece else [placed.under(kept)]


_RULES = {"same": _same, "less": _less, "apart": _apart, "bond": _bond, "near": _bond, "size": _sized}
