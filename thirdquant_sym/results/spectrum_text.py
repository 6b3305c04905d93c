"""A `Spectrum` as a document."""

import contextlib
import math
from collections.abc import Iterator

from sympy import Expr, S, Symbol

from thirdquant_sym.algebra.names import latex_name
from thirdquant_sym.errors import TooLarge
from thirdquant_sym.exact.roots import Root
from thirdquant_sym.gaussian.dynamics.eigenfunctions import eigenfunctions_of
from thirdquant_sym.gaussian.dynamics.eigenvalues import Factor, Rates
from thirdquant_sym.gaussian.dynamics.gap import candidates
from thirdquant_sym.results.spectrum import Index, Spectrum
from thirdquant_sym.typeset import naming
from thirdquant_sym.typeset.document import Block, Equation, Paragraph, Sum
from thirdquant_sym.typeset.layout import raised
from thirdquant_sym.typeset.prose import listed

_MOST_LISTED = 15  # eigenvalues at the default order; a higher order is a request for the list
_LONGEST_CONDITION = 400  # nodes


def blocks(spectrum: Spectrum) -> list[Block]:
    """Rates, Jordan blocks, gap, exceptional points, eigenvalues and, on request, eigenfunctions."""
    rates = spectrum._rates
    values = [rates.value(*root) for root in rates.roots]
    equations = list(_rate_equations(rates))
    return [
        Paragraph(
            f"The rates ${rate_name(rates, 'i')}$ are the eigenvalues of the drift matrix{':' if equations else '.'}"
        ),
        *equations,
        *naming.definitions(rates, values, "spectrum"),
        *_jordan_blocks(rates),
        *_gap(rates),
        *_exceptional_points(spectrum),
        *_eigenvalues(spectrum),
        *(_eigenfunctions(spectrum) if spectrum.eigenfunctions else []),
    ]


def rate_name(rates: Rates, index: int | str) -> str:
    """βᵢ in LaTeX."""
    return latex_name(rates.symbol(index))


def _rate_equations(rates: Rates) -> Iterator[Block]:
    """β₁ = …, with equal rates in one line, and a run of named roots too."""
    k = 1
    for factor in rates.factors:
        count = sum(factor.blocks)
        if count == 1 and naming.has_named_roots(rates, factor):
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
        if len(values) > _MOST_LISTED or any(x.has(Root) for x in values) or naming.size(*values) > _LONGEST_CONDITION:
            return [Paragraph(f"The gap is ${left}$.")]
        parts = [Equation(x, label=f"spectrum-gap-{k}") for k, x in enumerate(values, 1)]
        return [Paragraph(f"The gap, ${left}$, is the least of"), *parts]
    value = values[0].evalf(12, chop=1e-30) if values[0].has(Root) else values[0]
    blocks: list[Block] = [Paragraph("The gap is"), Equation(left, value, "spectrum-gap")]
    if value.is_number and not value.evalf(30, chop=1e-40).is_positive:
        blocks.append(Paragraph("It is not positive: a mode is undamped or grows, and no steady state attracts."))
    return blocks


def _exceptional_points(spectrum: Spectrum) -> list[Block]:
    defective = any(factor.blocks[0] > 1 for factor in spectrum._rates.factors)
    conditions = None
    with contextlib.suppress(TooLarge):
        conditions = spectrum.exceptional_points
    if conditions is None or naming.size(*conditions) > _LONGEST_CONDITION:
        return [Paragraph("An exceptional point needs two rates to meet. The condition is too long to print.")]
    if not conditions:
        search = ", and no exceptional point was found" if spectrum.process.drift.free_symbols else ""
        return [] if defective else [Paragraph(f"The drift is diagonalisable{search}.")]
    where = "where" if len(conditions) == 1 else "where any of these holds:"
    return [
        Paragraph(
            f"Rates and their eigenvectors merge, in {'a further' if defective else 'an'} exceptional point, {where}"
        ),
        *(Equation(condition, label=f"spectrum-exceptional-{k}") for k, condition in enumerate(conditions, 1)),
    ]


def _subscript(index: Index) -> str:
    return f"_{{{','.join(map(str, index))}}}"


def _eigenvalues(spectrum: Spectrum) -> list[Block]:
    rates, size = spectrum._rates, len(spectrum.variables)
    general = rf"-\sum_{{i=1}}^{{{size}}} \mu_{{i}} {rate_name(rates, 'i')}"
    blocks: list[Block] = [
        Paragraph(r"The eigenvalues of the Liouvillian, for $\mu_{i} = 0, 1, 2, \dots$, are"),
        Equation(r"E_{\mu}", general, "spectrum-eigenvalues"),
    ]
    if spectrum.order <= 2 and math.comb(size + 2, 2) > _MOST_LISTED:
        return blocks
    blocks.append(Paragraph(f"Up to {spectrum.order} {'quantum' if spectrum.order == 1 else 'quanta'}:"))
    return blocks + [Equation("E" + _subscript(index), value) for index, value in spectrum._eigenvalues()]


def _eigenfunctions(spectrum: Spectrum) -> list[Block]:
    functions, space, density = eigenfunctions_of(spectrum.process), spectrum.process.space, spectrum._density
    steady = f"{space.function if space else 'P'}_{{\\mathrm{{ss}}}}"
    blocks: list[Block] = [
        Paragraph(r"The right and left eigenfunctions obey $\int \ell_{\mu} r_{\nu} = \delta_{\mu\nu}$.")
    ]
    if density is None:
        blocks.append(Paragraph("The steady state is not a function here, and so only the left ones are."))
    else:
        blocks += [Paragraph("They are built on the steady state"), naming.printed(steady, density, "spectrum-steady")]
    improper = False
    for index in spectrum._indices():
        for letter, right in [("r", True)] * (density is not None) + [(r"\ell", False)]:
            proper = functions.is_proper(index, right=right)
            name = (letter if proper else rf"\tilde{{{letter}}}") + _subscript(index) + (f"/{steady}" if right else "")
            label = f"spectrum-{'right' if right else 'left'}-{'-'.join(map(str, index))}"
            blocks.append(naming.printed(name, functions.polynomial(index, right=right), label))
            improper |= not proper
    if improper:
        blocks.append(Paragraph("A tilde marks a generalised eigenfunction, which completes a Jordan chain."))
    return blocks
