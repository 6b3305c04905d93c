"""A `Spectrum` as a document."""

import contextlib
import math
from collections.abc import Iterator

from sympy import Add, Expr, S, Symbol

from thirdquant_sym.algebra.names import latex_name
from thirdquant_sym.algebra.size import size
from thirdquant_sym.errors import TooLarge
from thirdquant_sym.exact.roots import Root
from thirdquant_sym.gaussian.dynamics.drive import time_in
from thirdquant_sym.gaussian.dynamics.eigenfunctions import eigenfunctions_of
from thirdquant_sym.gaussian.dynamics.eigenvalues import Factor, Rates
from thirdquant_sym.gaussian.dynamics.exceptional import exceptional_points
from thirdquant_sym.gaussian.dynamics.gap import candidates
from thirdquant_sym.gaussian.dynamics.levels import Index, indices, level
from thirdquant_sym.gaussian.dynamics.particular import rates_of
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.progress import advance
from thirdquant_sym.results.rates_text import definitions, has_named_roots, rate_name, shown
from thirdquant_sym.typeset.document import Block, Equation, Paragraph, Sum
from thirdquant_sym.typeset.layout import raised
from thirdquant_sym.typeset.prose import listed

_MOST_LISTED = 15  # eigenvalues at the default order; a higher order is a request for the list
_LONGEST_CONDITION = 400  # nodes


def blocks(process: Process, order: int) -> list[Block]:
    """Rates, Jordan blocks, gap, exceptional points, and the eigenvalues up to `order` quanta."""
    rates = rates_of(process)
    equations = list(_rate_equations(rates))
    opening = f"The rates ${rate_name(rates, 'i')}$ are the eigenvalues of the drift matrix"
    return [
        Paragraph(opening + (":" if equations else ".")),
        *equations,
        *definitions(rates, rates.values, "spectrum"),
        *_jordan_blocks(rates),
        *_gap(rates),
        *_exceptional_points(rates, has_parameters=bool(process.drift.free_symbols)),
        *_eigenvalues(rates, order, is_driven=time_in(process.offset) is not None),
    ]


def _rate_equations(rates: Rates) -> Iterator[Block]:
    """β₁ = …, with equal rates in one line, and a run of named roots too."""
    k = 1
    for factor in rates.factors:
        count = sum(factor.blocks)
        if count == 1 and has_named_roots(rates, factor):
            (stem, _, first), (_, _, last) = (factor.offsets[n].name.partition("_") for n in (0, -1))
            roots = Symbol(rf"{latex_name(stem)}_{{{first},\dots,{last}}}")
            if factor.centre:
                name = rate_name(rates, rf"{k},\dots,{k + factor.degree - 1}")
                yield Equation(name, _centre_first(rates, factor, roots), f"spectrum-rate-{k}")
            k += factor.degree
            continue
        for offset in factor.offsets:
            places = [str(k + n) for n in range(count)]
            name = rate_name(rates, ",".join(places if count < 5 else [places[0], r"\dots", places[-1]]))
            yield Equation(name, _centre_first(rates, factor, offset), f"spectrum-rate-{k}")
            k += count


def _centre_first(rates: Rates, factor: Factor, offset: Expr) -> Sum:
    return Sum(tuple((part, "") for part in (rates.value(factor, S.Zero), offset) if part != 0))


def _jordan_blocks(rates: Rates) -> Iterator[Block]:
    k = 1
    for factor, _ in rates.roots:
        if (largest := factor.blocks[0]) > 1:
            kind = "Jordan blocks of sizes" if len(factor.blocks) > 1 else "a Jordan block of size"
            name, power = rate_name(rates, k), raised("t", largest - 1)
            yield Paragraph(
                f"The drift is defective: ${name}$ has {kind} {listed(list(map(str, factor.blocks)))}, "
                f"so the propagator holds ${power} e^{{-{name} t}}$."
            )
        k += sum(factor.blocks)


def _gap(rates: Rates) -> list[Block]:
    left, values = rf"\min_{{i}} \operatorname{{Re}} {rate_name(rates, 'i')}", candidates(rates)
    if len(values) > 1:
        if len(values) > _MOST_LISTED or any(x.has(Root) for x in values) or size(*values) > _LONGEST_CONDITION:
            return [Paragraph(f"The gap is ${left}$.")]
        parts = [Equation(x, label=f"spectrum-gap-{k}") for k, x in enumerate(values, 1)]
        return [Paragraph(f"The gap, ${left}$, is the least of"), *parts]
    value = values[0].evalf(12, chop=1e-30) if values[0].has(Root) else values[0]
    blocks: list[Block] = [Paragraph("The gap is"), Equation(left, value, "spectrum-gap")]
    if value.is_number and not value.evalf(30, chop=1e-40).is_positive:
        blocks.append(Paragraph("It is not positive: a mode is undamped or grows, and no steady state attracts."))
    return blocks


def _exceptional_points(rates: Rates, *, has_parameters: bool) -> list[Block]:
    defective = rates.is_defective
    conditions = None
    with contextlib.suppress(TooLarge):
        conditions = exceptional_points(rates)
    if conditions is None or size(*conditions) > _LONGEST_CONDITION:
        return [Paragraph("An exceptional point needs two rates to meet. The condition is too long to print.")]
    if not conditions:
        search = ", and no exceptional point was found" if has_parameters else ""
        return [] if defective else [Paragraph(f"The drift is diagonalisable{search}.")]
    where = "where" if len(conditions) == 1 else "where any of these holds:"
    return [
        Paragraph(
            f"Rates and their eigenvectors merge, in {'a further' if defective else 'an'} exceptional point, {where}"
        ),
        *(Equation(*_sides(x.lhs), f"spectrum-exceptional-{k}") for k, x in enumerate(conditions, 1)),
    ]


def _sides(vanishing: Expr) -> tuple[Expr, Expr]:
    """x − y = 0 as x = y."""
    subtracted = Add(*(-term for term in Add.make_args(vanishing) if term.could_extract_minus_sign()))
    added = vanishing + subtracted
    return (subtracted, added) if added.is_number else (added, subtracted)


def _subscript(index: Index) -> str:
    return f"_{{{','.join(map(str, index))}}}"


def _eigenvalues(rates: Rates, order: int, *, is_driven: bool) -> Iterator[Block]:
    count, within = len(rates.drift), rates.letters.within
    if is_driven:
        yield Paragraph("The drive depends on time, but only displaces the state, and leaves the spectrum as it is.")
    yield Paragraph(within(r"The eigenvalues of the Liouvillian, for $«\mu»_{i} = 0, 1, 2, \dots$, are"))
    general = within(rf"-\sum_{{i=1}}^{{{count}}} «\mu»_{{i}} {rate_name(rates, 'i')}")
    yield Equation(within(r"«E»_{«\mu»}"), general, "spectrum-eigenvalues")
    if order <= 2 and math.comb(count + 2, 2) > _MOST_LISTED:
        return
    yield Paragraph(f"Up to {order} {'quantum' if order == 1 else 'quanta'}:")
    values = rates.values
    for index in indices(count, order):
        yield Equation(rates.letters("E") + _subscript(index), level(values, index))


def eigenfunctions(process: Process, wanted: list[Index], density: Expr | None) -> list[Block]:
    """The left eigenfunctions of these indices, and the right ones if the steady state has a `density`."""
    functions, space = eigenfunctions_of(process), process.space
    letters = functions.rates.letters
    steady = f"{space.function if space else 'P'}_{{\\mathrm{{ss}}}}"
    overlap = letters.within(r"\int «\ell»_{«\mu»} «r»_{«\nu»} = \delta_{«\mu»«\nu»}")
    blocks: list[Block] = [Paragraph(f"The right and left eigenfunctions obey ${overlap}$.")]
    sides = {"left": letters(r"\ell")}
    if density is None:
        blocks.append(Paragraph("The steady state is not a function here, and so only the left ones are."))
    else:
        sides = {"right": letters("r"), **sides}
        blocks += [Paragraph("They are built on the steady state"), *shown(steady, density, "spectrum-steady")]
    improper = False
    for done, index in enumerate(wanted):
        advance("Eigenfunctions", done, len(wanted))
        for side, letter in sides.items():
            right = side == "right"
            proper = functions.is_proper(index, right=right)
            name = (letter if proper else rf"\tilde{{{letter}}}") + _subscript(index) + (f"/{steady}" if right else "")
            label = f"spectrum-{side}-{'-'.join(map(str, index))}"
            blocks += shown(name, functions.polynomial(index, right=right), label)
            improper |= not proper
    if improper:
        blocks.append(Paragraph("A tilde marks a generalised eigenfunction, which completes a Jordan chain."))
    return blocks
