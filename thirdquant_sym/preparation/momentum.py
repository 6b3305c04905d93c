"""A uniform ring in momentum space: with a_j = Σₖ e^{ikj} a_k/√N, each pair (k, −k) has an equation of its own.

The couplings are read off a ring that is written out, and long enough that no term reaches around it. So a ring may
be typed in any way, and a term that is not uniform shows as such.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from sympy import Expr, I, Integer, S, cos, sin

from thirdquant_sym.algebra.liouvillian import SIDES, trace_rate
from thirdquant_sym.algebra.names import latex_name, symbol_name, unused_symbol
from thirdquant_sym.algebra.weyl import Polynomial, Powers, Word, degree
from thirdquant_sym.errors import Reason, Refusal
from thirdquant_sym.model.author import AuthorTerms
from thirdquant_sym.model.lindblad_form import Part
from thirdquant_sym.model.model import Model
from thirdquant_sym.model.origin import Origin
from thirdquant_sym.model.summed_model import SummedModel
from thirdquant_sym.preparation.step import Preparation
from thirdquant_sym.sums.lattice import pieces, word_of
from thirdquant_sym.sums.places import SLOT, Position, Site, filled
from thirdquant_sym.sums.written_out import Sizes

Sites = Mapping[str, tuple[str, int]]
"""The species and the number of each mode."""

_SIGNS = {2: (-1, 1), 4: (-1, 1, 1, -1)}  # of ikj in the phase of each generator, in an operator and a Liouvillian


@dataclass(frozen=True)
class Momentum(Preparation):
    """The step to the pair (k, −k).

    Attributes:
        size: the number of cells.
        cell: the Liouvillian of a ring of one cell, if there is a drive. It moves the mean, which is uniform.
    """

    k: Expr
    size: Expr
    species: tuple[str, ...]
    cell: Polynomial | None = None

    @property
    def scalars(self) -> tuple[Expr, ...]:
        return self.k, self.size, *(self.cell.units if self.cell else ())

    @property
    def earlier(self) -> Iterable[Expr]:
        return ()

    def retaken(self, values: Mapping[Expr, Expr]) -> None:
        return None


@dataclass(frozen=True)
class NotUniform(Reason):
    """A term of a ring of `size` cells is not the same one cell further on; or, if `far`, has no fixed range."""

    term: Part
    modes: tuple[str, ...]
    size: int
    far: bool = False


@dataclass(frozen=True)
class NoRing(Reason):
    """A mode has no number of a site, or a species lacks some sites."""

    mode: str


def in_momentum_space(model: Model | SummedModel) -> Model:
    """The quadratic model of a_k and a_{−k}, for each species of a uniform ring."""
    ring, sites, size = _probed(model) if isinstance(model, SummedModel) else (model, numbered(model.modes), None)
    ring.require_quadratic("has no momenta that decouple")
    cells = _check_uniform(ring, sites)
    k = unused_symbol(["k", "q", "Q"], ring.parameters, real=True)
    species = tuple(dict.fromkeys(name for name, _ in sites.values()))
    terms = []
    for word, c in ring.liouvillian.coefficients.items():
        if degree(word) == 2:
            (first, x, own), (second, y, other) = ((*sites[mode], powers) for mode, powers in generators(word))
            steps = (y - x + cells // 2) % cells - cells // 2
            for sign in 1, -1:
                angle = -sign_of(own) * sign * k * steps
                phase = cos(angle) if 2 * abs(steps) == cells else cos(angle) + I * sin(angle)
                terms.append(SIDES.polynomial({paired(first, own, second, other, k, sign): c * phase / cells}))
    is_driven = any(degree(word) == 1 for word in ring.liouvillian.coefficients)
    cell = _one_cell(ring.liouvillian, sites, cells) if is_driven else None
    step = Momentum(k, Integer(cells) if size is None else size, species, cell, before=model)
    modes = tuple(mode_at(name, k, sign) for name in species for sign in (1, -1))
    origin = Origin((*model.origin.steps, step), model.origin.definitions)
    author = AuthorTerms(scope=ring.author.scope, hbar=ring.author.hbar, scale=ring.author.scale)
    warnings = tuple(warning for warning in model.warnings if "taken to form a ring" not in warning)
    return Model(_keeping_the_trace(SIDES.sum(terms)), modes, (), model.notes, warnings, origin=origin, terms=author)


def generators(word: Word) -> Iterator[tuple[str, Powers]]:
    """Each factor of a word by itself."""
    for mode, powers in word:
        for k, power in enumerate(powers):
            yield from [(mode, tuple(int(j == k) for j in range(len(powers))))] * power


def sign_of(generator: Powers) -> int:
    """1 for an annihilation operator, and −1 for a creation operator."""
    return _SIGNS[len(generator)][generator.index(1)]


def mode_at(species: str, k: Expr, sign: int) -> str:
    """The name of a_k or of a_{−k}."""
    return symbol_name(filled(species, [latex_name(k) if sign > 0 else f"-{latex_name(k)}"]))


def paired(first: str, own: Powers, second: str, other: Powers, k: Expr, sign: int) -> Word:
    """Two generators, the first at ±k, and the second at the momentum that the sum over the sites leaves it."""
    partner = -sign * sign_of(own) * sign_of(other)
    return word_of([(mode_at(first, k, sign), own), (mode_at(second, k, partner), other)])


def numbered(modes: Iterable[str]) -> dict[str, tuple[str, int]]:
    """The sites of modes such as a₁, a₂, b₁ and b₂."""
    sites = {}
    for mode in modes:
        parts = re.fullmatch(r"(.*?)(\d+)(\D*)", latex_name(mode))
        if parts is None:
            raise Refusal(NoRing(mode))
        sites[mode] = parts[1] + SLOT + parts[3], int(parts[2])
    return sites


def _probed(model: SummedModel) -> tuple[Model, Sites, Expr]:
    """The model on a ring that shows all its couplings, the site of each mode, and the symbol of its size."""
    lattice, terms = model.lattice, list(pieces(model.liouvillian))
    if model.modes or len(set(lattice.limit_of.values())) > 1:
        raise Refusal(NoRing(model.modes[0] if model.modes else filled(lattice.species[-1][0], "j")))
    size = 4 * max([1, *(abs(position.offset) for term in terms for position in term.positions)]) + 3
    sizes = Sizes(lattice, dict.fromkeys(lattice.ranges, size), in_coefficients=False, closing=True)
    ring, limit = model.written_out(sizes), lattice.species[0][1]
    numbers = sizes.sites(lattice.whole(f"{limit}#0"))
    sites = {sizes.mode(Site(name, Position("", n)), {}): (name, n) for name in lattice.limit_of for n in numbers}
    if outside := [mode for mode in ring.modes if mode not in sites]:
        raise Refusal(NoRing(outside[0]))
    for part in ring.form.parts():
        ends = [[sites[mode][1] for mode, _ in word] for word in part.value.coefficients if word]
        if any(min(max(own) - min(own), len(numbers) - max(own) + min(own)) >= size // 2 for own in ends):
            raise Refusal(NotUniform(part, ring.modes, len(numbers), far=True))
    return ring, sites, lattice.ranges[limit].size + len(numbers) - size


def _check_uniform(ring: Model, sites: Sites) -> int:
    """The number of cells, if the equation is the same one cell further on."""
    numbers = sorted({number for _, number in sites.values()})
    names = {site: mode for mode, site in sites.items()}
    following = {}
    for mode, (species, number) in sites.items():
        following[mode] = names.get((species, numbers[0] if number == numbers[-1] else number + 1), "")
        if not following[mode]:
            raise Refusal(NoRing(mode))

    def shifted(polynomial: Polynomial) -> Polynomial:
        return Polynomial(SIDES, ((word_of((following[m], n) for m, n in w), u, q) for w, u, q in polynomial.terms))

    if change := shifted(ring.liouvillian) - ring.liouvillian:
        wrong = {(word, unit) for word, unit, _ in change.terms}
        parts = list(ring.form.parts())
        culprit = next((p for p in parts if wrong & {term[:2] for term in shifted(p.value).terms}), parts[0])
        raise Refusal(NotUniform(culprit, ring.modes, len(numbers)))
    return len(numbers)


def _one_cell(liouvillian: Polynomial, sites: Sites, cells: int) -> Polynomial:
    terms = ((word_of((sites[m][0], n) for m, n in word), unit, q / cells) for word, unit, q in liouvillian.terms)
    return _keeping_the_trace(Polynomial(SIDES, terms))


def _keeping_the_trace(liouvillian: Polynomial) -> Polynomial:
    """With the multiple of ρ that is its share: on the sites, normal order has left one sum of all the shares."""
    return liouvillian - SIDES.scalar(trace_rate(liouvillian).coefficients.get((), S.Zero))
