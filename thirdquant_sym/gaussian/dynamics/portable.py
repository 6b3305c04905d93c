"""Formulas that hold the names of roots, in terms that plain sympy knows. This is how JSON has them."""

from sympy import Basic, Float, MatrixBase

from thirdquant_sym.algebra.size import size
from thirdquant_sym.errors import TooLarge
from thirdquant_sym.exact.abbreviation import Abbreviated, fit_for_numpy
from thirdquant_sym.exact.decimals import folded
from thirdquant_sym.gaussian.dynamics.eigenvalues import Rates
from thirdquant_sym.gaussian.dynamics.reasons import LongForJson
from thirdquant_sym.limits import MAX_JSON_NODES, MAX_PLAIN_NODES


def check_json_size(*values: Basic) -> None:
    """Refuse formulas that are past `MAX_JSON_NODES` together."""
    if size(*values) > MAX_JSON_NODES:
        raise TooLarge(LongForJson(MAX_JSON_NODES))


def portable(rates: Rates, value: Basic) -> Basic:
    """A formula or a matrix without the names of `rates`. Where that would be very long, each root is spelled once."""
    if isinstance(value, MatrixBase):
        return value.applyfunc(lambda x: portable(rates, x))
    symbols = value.free_symbols
    meanings = {name: meaning for name, meaning in rates.portable.items() if name in symbols}
    numbers = all(meaning.is_number for meaning in meanings.values())
    if numbers and any(meaning.has(Float) for meaning in meanings.values()):
        return folded(value, meanings)
    if size(value, weights={name: size(meaning) for name, meaning in meanings.items()}) > MAX_PLAIN_NODES:
        return Abbreviated.of(value, meanings)
    return fit_for_numpy(value.xreplace(meanings))
