"""Evaluate a master equation whose sums stay sums."""

from contextlib import suppress
from dataclasses import replace

from sympy import Symbol, conjugate

from thirdquant_sym.algebra.names import natural_order
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.latex.meaning.arithmetic.values import Value
from thirdquant_sym.latex.meaning.equation.equations import Equation
from thirdquant_sym.latex.meaning.equation.reading import AuthorQuadratures, Reading
from thirdquant_sym.latex.meaning.equation.run import Run
from thirdquant_sym.latex.meaning.evaluation.symbolic import SumsMet, SymbolicInterpreter
from thirdquant_sym.latex.meaning.names.context import Context
from thirdquant_sym.latex.meaning.needs import Undefined
from thirdquant_sym.latex.syntax.spelling import Name
from thirdquant_sym.sums.canonical import canonical, jumps_without_sums
from thirdquant_sym.sums.coincidences import defects, pairs_at_fault
from thirdquant_sym.sums.lattice import Lattice
from thirdquant_sym.sums.places import Entry, NeedsNumber, site_of
from thirdquant_sym.sums.written_out import Sizes

_RING = (
    "{0}: a sum reaches past the last site, so the sites are taken to form a ring. "
    "For an open chain, end the sum earlier, or add --define '{1}_{{N+1}}=0'."
)


class SummedRun(Run):
    """A first pass finds the lattice, and every later one forms the sums on it."""

    def __init__(self, context: Context, equation: Equation) -> None:
        super().__init__(context, equation)
        self.met = SumsMet()
        first = self._new_interpreter()
        for tree in [*self.sides, *equation.moved]:
            with suppress(Undefined), first.in_letters():
                first.value(tree)
        typed = {name for _, name in self.met.families.values()}
        taken = [symbol for name, symbol in self.parameters.seen.items() if name not in typed]
        taken += [Symbol(mode) for name, mode in first.modes.names.items() if not name.sub]
        evidence = first.indexing.evidence
        if context.count("N"):  # an open sum runs up to it too, if it is over the modes of a sum that is written out
            is_shared = any(site.species in evidence.species for site in evidence.fixed)
            taken = [symbol for symbol in taken if symbol.name != "N"] + ([] if is_shared else [Symbol("N")])
        self.met.indexing = evidence.indexing(self.met.sizes, taken, self.met.closure == "walls")
        context.counts |= set(map(Name, self.lattice.ranges))

    @property
    def lattice(self) -> Lattice:
        """What the first pass has found."""
        assert self.met.indexing.lattice is not None
        return self.met.indexing.lattice

    def _new_interpreter(self) -> SymbolicInterpreter:
        self._latest = SymbolicInterpreter(self.context, self.met)
        return self._latest

    def _right_side(self) -> Value:
        with self._latest.in_letters():
            return super()._right_side()

    def settle(self) -> None:
        super().settle()
        if self.interpreter.series and self.lattice.species:
            raise NeedsNumber("a function of operators is expanded")
        self.value = replace(self.value, data=canonical(self.value.data, self.lattice), parts=())

    def faults(self) -> list[Polynomial]:
        return defects(self.value.data, self.lattice)

    def quadratures(self) -> AuthorQuadratures:
        return AuthorQuadratures() if self.lattice.species else super().quadratures()

    def mend(self) -> None:
        """Take J_kj = J_jk*, and keep real what an h.c. made complex, if only that is physical."""
        faults = self.faults()
        if not any(faults):
            return
        pairs = {family.template for family in pairs_at_fault(faults)}
        names = dict(self.met.families.values())
        starred = {z.args[0] for fault in faults for unit in fault.units for z in unit.atoms(conjugate)}
        involved = {names[z.family.template] for z in starred if isinstance(z, Entry)}
        involved |= {name for name, symbol in self.parameters.seen.items() if symbol in starred}
        real = (involved & self.parameters.implied) - self.parameters.complex - {names[pair] for pair in pairs}
        saved = self.interpreter, self.value, self.parameters.seen
        self.met.mirrored = pairs
        self.parameters.real |= real
        self.parameters.imply_complex(names[pair] for pair in pairs)
        self.settle()
        if any(self.faults()):
            self.interpreter, self.value, self.parameters.seen = saved
        elif real:
            listed = ", ".join(sorted(f"${name.latex}$" for name in real))
            needs = "since the equation preserves trace and Hermiticity only so"
            self.mended.append(f"Despite the conjugate, {listed} stays real, {needs}.")

    def _value_of(self, limit: str) -> int | None:
        return self.context.integers.get(Name(limit)) or self.context.count(limit)

    def finished(self, reading: Reading) -> Reading:
        """An ordinary reading, if no mode has an index or if `--set` has given the number of sites."""
        lattice, context = self.lattice, self.context
        if given := {limit: size for limit in lattice.ranges if (size := self._value_of(limit))}:
            return _written_out(reading, Sizes(lattice, given))
        if not lattice.species:
            return replace(reading, jumps=jumps_without_sums(reading.jumps, lattice))
        ranges = {name: lattice.ranges[limit] for name, limit in lattice.species}
        guessed = [name for name, own in ranges.items() if own.ring and own.stated and not self.met.closure]
        has_own = any(context.definitions.of_letter(x) or context.relations.commutator(Name(x)) for x in "xqpXQP")
        return replace(
            reading,
            modes=tuple(mode for mode in reading.modes if not site_of(mode)),
            warnings=(*reading.warnings, *(_RING.format(reading.place, x.partition("_")[0]) for x in guessed[:1])),
            lattice=lattice,
            customary=not (has_own or context.hbar),
        )


def _written_out(reading: Reading, sizes: Sizes) -> Reading:
    sizes.require(sizes.lattice.ranges)
    liouvillian = sizes.polynomial(reading.liouvillian)
    shapes = {limit: ", on a ring" if own.ring else "" for limit, own in sizes.lattice.limits}
    notes = (f"A sum with no range has {size} terms{shapes[limit]}." for limit, size in sizes.values.items())
    return replace(
        reading,
        liouvillian=liouvillian,
        jumps=tuple(sizes.jumps(reading.jumps)),
        modes=tuple(sorted(liouvillian.modes, key=natural_order)),
        assumptions=(*reading.assumptions, *notes),
    )
