"""The former home of these names."""

from thirdquant_sym.algebra.size import size  # noqa: F401
from thirdquant_sym.gaussian.dynamics.portable import check_json_size  # noqa: F401
from thirdquant_sym.results.rates_text import definitions, root_data  # noqa: F401
