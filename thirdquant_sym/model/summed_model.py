"""What a `MasterEquation` holds while the number of its modes is a symbol."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from sympy import Expr, I, IndexedBase, Integer

from thirdquant_sym.algebra.liouvillian import OPERATORS, SIDES, jump_term, sides, unitary
from thirdquant_sym.algebra.names import natural_order
from thirdquant_sym.algebra.scalars import Conjugation, parameters
from thirdquant_sym.algebra.values import Compound, find_parameter, requested, resolve
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.errors import PhysicsWarning, Reason, Refusal, UnphysicalEquation
from thirdquant_sym.latex.meaning.equation.reading import Reading
from thirdquant_sym.model import physicality
from thirdquant_sym.model.author import AuthorTerms
from thirdquant_sym.model.lindblad_form import Jump, operator_of
from thirdquant_sym.model.model import Model
from thirdquant_sym.model.origin import Origin
from thirdquant_sym.stored import Stored
from thirdquant_sym.sums.canonical import canonical
from thirdquant_sym.sums.coincidences import applied, defects, dissipator
from thirdquant_sym.sums.indexing import summed
from thirdquant_sym.sums.labels import Labels
from thirdquant_sym.sums.lattice import Lattice, pieces
from thirdquant_sym.sums.places import Domain, Entry, Family, Position, without_domain
from thirdquant_sym.sums.written_out import Sizes

_TRIED_SIZES = (3, 2, 1, 5, 8)  # at which a fault of the sums is looked for, to name it


@dataclass(frozen=True)
class NeedsSize(Reason):
    """Something was asked that has an answer only for a given number of modes."""

    sizes: tuple[Expr, ...]


@dataclass(frozen=True)
class SumsUnphysical(Reason):
    """The sums lose trace or Hermiticity. `faults` are those at a size, if one was found."""

    size: int = 0
    faults: physicality.Faults | None = None


class Assignment(NamedTuple):
    """The arguments of `subs`: values for parameters and families, the sizes, and what only those bring in."""

    values: dict[Expr, Expr]
    sizes: Sizes | None
    later: list[Any]


class Terms(NamedTuple):
    """−i[H, ρ] + Σ rate D[L]ρ + Σ c (AρB − ½{BA, ρ}) + rest. `cross` holds the terms c AρB."""

    hamiltonian: Polynomial
    jumps: tuple[Jump, ...]
    cross: Polynomial
    rest: Polynomial


@dataclass(frozen=True)
class SummedModel(Stored):
    """A Liouvillian in formal modes, in its one form. The attributes that a `Model` has too mean the same.

    Attributes:
        modes: those without an index, such as a cavity.
        jumps: each rate holds the Σ in front of its dissipator.
        customary: x and p mean nothing but (a + a†)/√2 and its partner.
    """

    liouvillian: Polynomial
    lattice: Lattice
    modes: tuple[str, ...] = ()
    jumps: tuple[Jump, ...] = field(default=(), compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)
    warnings: tuple[str, ...] = field(default=(), compare=False)
    physical: bool = field(default=True, compare=False)
    origin: Origin = field(default=Origin(), compare=False)
    terms: AuthorTerms = field(default=AuthorTerms(), compare=False, repr=False)
    customary: bool = field(default=True, compare=False)

    def checked(self, allow_unphysical: bool, place: str = "") -> "SummedModel":
        """Refuse an equation that loses trace or Hermiticity. Complete positivity is tested on two sites."""
        if not any(defects(self.liouvillian, self.lattice)):
            if not self.form.cross and not any(rate.could_extract_minus_sign() for rate, _ in self.jumps):
                return self
            return replace(self, warnings=(*self.warnings, *self.of_size(2).checked(True, place).warnings))
        reason = SumsUnphysical()
        for size in _TRIED_SIZES:
            small = self.of_size(size)
            if faults := tuple(physicality.faults(small.liouvillian, small.modes, small.conjugation, (), place)):
                reason = SumsUnphysical(size, physicality.Faults(faults))
                break
        if not allow_unphysical:
            raise UnphysicalEquation(reason)
        note = str(physicality.TakenAsWritten())
        return replace(self, notes=(*self.notes, note), warnings=(*self.warnings, note), physical=False)

    def of_size(self, size: int) -> Model:
        """The ordinary model with one value for every limit."""
        return self.written_out(Sizes(self.lattice, dict.fromkeys(self.lattice.ranges, size)))

    def warned(self) -> "SummedModel":
        """Pass the warnings on to Python's `warnings`, as coming from the caller of `MasterEquation`."""
        for message in self.warnings:
            warnings.warn(message, PhysicsWarning, stacklevel=3)
        return self

    @cached_property
    def entries(self) -> tuple[Entry, ...]:
        """Its indexed parameters, at each of their positions."""
        return tuple(p for p in parameters(*self.liouvillian.units) if isinstance(p, Entry))

    @cached_property
    def families(self) -> dict[IndexedBase, Family]:
        """The same without their positions."""
        return {Labels(self.lattice).base(entry.family): entry.family for entry in self.entries}

    @cached_property
    def scalars(self) -> list[Expr]:
        """The parameters without an index, and the limits."""
        own = (p for p in parameters(*self.liouvillian.units) if not isinstance(p, Entry | Domain))
        return list(parameters(*(p for p in own if "#" not in p.name), *self.sizes))

    @cached_property
    def sizes(self) -> tuple[Expr, ...]:
        """The limits of the sums that are more than a coefficient."""
        used = {Position(bound.name).limit for piece in pieces(self.liouvillian) for bound in piece.bounds}
        used |= {*self.lattice.limit_of.values(), *(p.limit for entry in self.entries for p in entry.positions)}
        return tuple(own.size for limit, own in self.lattice.limits if limit in used)

    @property
    def parameters(self) -> tuple[Expr, ...]:
        """The scalars, and an `IndexedBase` for each family."""
        return (*self.scalars, *self.families)

    @cached_property
    def conjugation(self) -> Conjugation:
        """Conjugation, which knows the complex parameters."""
        return Conjugation.of(*self.liouvillian.units)

    @property
    def needs_size(self) -> Refusal:
        """The refusal of all that needs a number of modes."""
        return Refusal(NeedsSize(self.sizes))

    def assignment(self, replacements: Sequence[Any], named: Mapping[str, Any]) -> Assignment:
        """The arguments of `subs`, sorted out. A family gets one value for all its entries."""
        known = [*self.scalars, *(base.label for base in self.families)]
        known = list(dict.fromkeys([*known, *(part for p in known if isinstance(p, Compound) for part in p.parts)]))
        pairs = [(getattr(key, "label", key), value) for key, value in requested(replacements, named)]
        now = [pair for pair in pairs if find_parameter(pair[0], known) is not None]
        is_sized = any(find_parameter(key, self.sizes) is not None for key, _ in now)
        within = [*self.liouvillian.units, *known]
        values = resolve([now if is_sized else pairs], {"simultaneous": named.get("simultaneous")}, known, within)
        if not is_sized:
            return Assignment(values, None, [])
        sizes = Sizes.among(values, self.lattice)
        sizes.require(limit for limit, own in self.lattice.limits if own.size in self.sizes)
        values = {p: value for p, value in values.items() if p not in self.sizes}
        return Assignment(values, sizes, [pair for pair in pairs if pair not in now])

    def substituted(self, replacements: Sequence[Any], named: Mapping[str, Any]) -> "Model | SummedModel":
        """The model with values for some parameters. With the number of modes it is an ordinary one."""
        values, sizes, later = self.assignment(replacements, named)
        model = self.with_values(values)
        return model if sizes is None else model.written_out(sizes).substituted([later], {})

    def put(self, values: Mapping[Expr, Expr], value: Expr) -> Expr:
        """A coefficient with the values of an `Assignment`."""
        given = {family: values[base.label] for base, family in self.families.items() if base.label in values}
        entries = {p: given[p.family] for p in value.free_symbols if isinstance(p, Entry) and p.family in given}
        return value.xreplace({**values, **entries})

    def with_values(self, values: Mapping[Expr, Expr]) -> "SummedModel":
        """The same for checked values, among which is no size."""
        if not values:
            return self

        def put(value: Expr) -> Expr:
            return self.put(values, value)

        return replace(
            self,
            liouvillian=canonical(self.liouvillian.map_scalars(put), self.lattice),
            jumps=tuple((put(rate), jump.map_scalars(put)) for rate, jump in self.jumps if put(rate) != 0),
            origin=self.origin.substituted(values),
            terms=self.terms.substituted(values),
        )

    def written_out(self, sizes: Sizes) -> Model:
        """The ordinary model with these numbers of modes."""
        liouvillian, ranges = sizes.polynomial(self.liouvillian), self.lattice.ranges
        if not (modes := tuple(sorted(liouvillian.modes | set(self.modes), key=natural_order))):
            raise Refusal("with so few sites, this equation holds no bosonic mode. Take more.")
        typed = self.jumps if set(ranges) <= set(sizes.values) else ()
        jumps = tuple((rate, jump) for rate, jump in sizes.jumps(typed) if rate != 0 and jump)
        terms = self.terms.substituted({ranges[limit].size: Integer(size) for limit, size in sizes.values.items()})
        return Model(liouvillian, modes, jumps, self.notes, physical=self.physical, origin=self.origin, terms=terms)

    @cached_property
    def form(self) -> Terms:
        """The Hamiltonian and the dissipators. It equals the Liouvillian, whatever the typed jumps are."""
        lattice, remainder = self.lattice, self.liouvillian
        jumps = tuple(jump for jump in self.jumps if not any(p.relations and not p.bounds for p in pieces(jump[1])))
        for summed_rate, jump in jumps:
            domain, rate = without_domain(summed_rate)
            remainder -= summed(dissipator(jump, self.conjugation, lattice) * rate, domain, lattice)
        cross = Polynomial(SIDES, (term for term in remainder.terms if all(sides(term[0]))))
        for own in pieces(cross):
            piece = own.with_indices({bound.name: f"{bound.name}c" for bound in own.bounds}, lattice)
            whole = applied(jump_term, lattice, *map(operator_of, sides(piece.word)))
            coefficient = Polynomial(SIDES, [((), piece.unit, piece.number)])
            remainder -= summed(whole * coefficient, Domain(piece.bounds, piece.relations), lattice)
        one_sided = [(*sides(word), unit, q) for word, unit, q in remainder.terms if word]
        hamiltonian = Polynomial(OPERATORS, ((a or b, unit, q if a else -q) for a, b, unit, q in one_sided)) * (I / 2)
        return Terms(
            canonical(hamiltonian, lattice), jumps, cross, canonical(remainder - unitary(hamiltonian), lattice)
        )


def model_of(reading: Reading, allow_unphysical: bool) -> Model | SummedModel:
    """The checked model of what the reader understood. The command line and `from_latex` both come through here."""
    if reading.lattice is None:
        return Model.from_reading(reading, allow_unphysical)
    parts = reading.liouvillian, reading.lattice, reading.modes, reading.jumps, reading.assumptions, reading.warnings
    origin, terms = Origin(definitions=reading.definitions), AuthorTerms.of_reading(reading)
    model = SummedModel(*parts, origin=origin, terms=terms, customary=reading.customary)
    return model.checked(allow_unphysical, reading.place)
