"""The former home of `exact.abbreviation`."""

from thirdquant_sym.exact.abbreviation import *  # noqa: F403
