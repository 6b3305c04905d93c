"""What the names of radicals and roots stand for, in print and in JSON, and the size of a formula."""

from collections.abc import Callable, Iterable
from typing import Any

from sympy import Add, Basic, Expr, Float, MatrixBase

from thirdquant_sym.algebra.names import latex_name
from thirdquant_sym.algebra.size import size
from thirdquant_sym.errors import TooLarge
from thirdquant_sym.exact import matrices
from thirdquant_sym.exact.abbreviation import Abbreviated, fit_for_numpy
from thirdquant_sym.exact.decimals import folded
from thirdquant_sym.exact.roots import Root
from thirdquant_sym.gaussian.dynamics.eigenvalues import Factor, Rates
from thirdquant_sym.typeset.document import Block, Equation, Paragraph, Sum
from thirdquant_sym.typeset.layout import raised
from thirdquant_sym.typeset.render import inline
from thirdquant_sym.typeset.snippets import ELSEWHERE

LONGEST_PRINTED = 2_500
"""The most nodes in a formula that is printed. A longer one is still there in Python."""

LONGEST_PLAIN = 40_000
"""The most nodes in a formula in JSON that is written with every name replaced."""

MAX_JSON_NODES = 1_000_000
"""The most nodes in a density, or in a list of eigenvalues or of eigenfunctions, in JSON: about 5 MB of text."""

Spelling = Callable[[Any], Any]
"""A way to write out the names in a formula."""


def check_json_size(*values: Basic) -> None:
    """Refuse formulas that are past `MAX_JSON_NODES` together."""
    if size(*values) > MAX_JSON_NODES:
        raise TooLarge(
            f"written out, these formulas have more than {MAX_JSON_NODES:,} symbols and signs, which is the limit for "
            "JSON. Give the parameters values with --set, or take the text or LaTeX, which name their parts."
        )


def printed(name: str, value: Basic, label: str) -> Block:
    """An equation, or a sentence in its place if it would fill pages."""
    if size(value) > LONGEST_PRINTED:
        return Paragraph(f"${name}$ is too long to print. {ELSEWHERE}")
    return Equation(name, value, label)


def portable(rates: Rates, value: Basic) -> Basic:
    """A formula or a matrix as JSON has it. Where that would be very long, each root is spelled only once."""
    if isinstance(value, MatrixBase):
        return value.applyfunc(lambda x: portable(rates, x))
    symbols = value.free_symbols
    meanings = {name: meaning for name, meaning in rates.portable.items() if name in symbols}
    numbers = all(meaning.is_number for meaning in meanings.values())
    if numbers and any(meaning.has(Float) for meaning in meanings.values()):
        return folded(value, meanings)
    if size(value, weights={name: size(meaning) for name, meaning in meanings.items()}) > LONGEST_PLAIN:
        return Abbreviated.of(value, meanings)
    return fit_for_numpy(value.xreplace(meanings))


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
        if matrices.length(rates.line.coefficients(factor.polynomial)) > LONGEST_PRINTED // 8:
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
