"""What the names of radicals and roots stand for, in print and in JSON."""

from collections.abc import Iterable
from typing import Any

from sympy import Add, Basic, Expr

from thirdquant_sym.algebra.names import latex_name
from thirdquant_sym.exact import matrices
from thirdquant_sym.exact.roots import Root
from thirdquant_sym.gaussian.dynamics.eigenvalues import Factor, Rates
from thirdquant_sym.limits import MAX_PRINTED_RATE
from thirdquant_sym.typeset import snippets
from thirdquant_sym.typeset.document import Block, Equation, Paragraph, Sum
from thirdquant_sym.typeset.layout import raised
from thirdquant_sym.typeset.render import inline

_LONGEST_POLYNOMIAL = 300  # terms of a factor of det(z − β) that is printed


def shown(left: str, value: Basic, label: str) -> list[Block]:
    """An equation, or a sentence in its place if it would fill pages."""
    return snippets.shown(left, value, label, MAX_PRINTED_RATE)


def rate_name(rates: Rates, index: int | str) -> str:
    """βᵢ in LaTeX."""
    return latex_name(rates.symbol(index))


def has_named_roots(rates: Rates, factor: Factor) -> bool:
    """Whether the roots of a factor have no closed form."""
    return rates.explicit(factor.offsets[0]).has(Root)


def polynomial_sum(rates: Rates, factor: Factor, variable: str) -> Sum:
    """The factor in falling powers of a variable that is given in LaTeX."""
    coefficients = enumerate(reversed(rates.line.coefficients(factor.polynomial)))
    return Sum(tuple((rates.scalar(c), raised(variable, n) if n else "") for n, c in coefficients if c)[::-1])


def definitions(rates: Rates, used: Iterable[Basic], label: str) -> list[Block]:
    """The definitions of those names that some formulas hold."""
    symbols = {symbol for value in used for symbol in value.free_symbols}
    closed = {name: value for name, value in rates.names.items() if name in symbols and not value.has(Root)}
    blocks: list[Block] = [Paragraph("Here")] if closed else []
    blocks += [Equation(name, value, f"{label}-radical-{k}") for k, (name, value) in enumerate(closed.items(), 1)]
    for k, offsets in enumerate(dict.fromkeys(tuple(f.offsets) for f in _named(rates, symbols)), 1):
        factor = next(f for f in rates.factors if tuple(f.offsets) == offsets)
        names = f"{inline(offsets[0])}, …, {inline(offsets[-1])}"
        if matrices.length(rates.line.coefficients(factor.polynomial)) > _LONGEST_POLYNOMIAL:
            blocks.append(Paragraph(f"{names} are the roots of a factor of degree {factor.degree}, too long to print."))
            continue
        blocks.append(Paragraph(f"In order of real part, {names} are the roots of"))
        blocks.append(Equation("0", polynomial_sum(rates, factor, latex_name(rates.letter)), f"{label}-roots-{k}"))
        if not (values := [rates.explicit(offset) for offset in offsets])[0].free_symbols:
            blocks.append(Paragraph("Numerically,"))
            for name, value in zip(offsets, values, strict=True):
                x, y = value.evalf(12).as_real_imag()
                parts = tuple((part, unit) for part, unit in ((x, ""), (y, "i")) if part) or ((x, ""),)
                blocks.append(Equation(name, Sum(parts), relation=r"\approx"))
    return blocks


def root_data(rates: Rates) -> list[dict[str, Any]]:
    """For JSON: the polynomial of each group of roots without a closed form, and the names that stand for them."""
    groups = {tuple(f.offsets): f for f in _named(rates, set(rates.names))}
    return [
        {
            "names": [name for name in offsets if name not in rates.portable],
            "polynomial": [rates.scalar(c) for c in rates.line.coefficients(factor.polynomial)],
        }
        for offsets, factor in groups.items()
    ]


def _named(rates: Rates, symbols: set[Expr]) -> list[Factor]:
    return [f for f in rates.factors if has_named_roots(rates, f) and Add(*f.offsets).free_symbols & symbols]
