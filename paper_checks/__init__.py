"""The source paper, checked equation by equation: L. Dupays, "Third-quantized master equations as a classical
Ornstein-Uhlenbeck process". There is one module for each of its sections and appendices.
"""

import pkgutil
from collections.abc import Iterator
from importlib import import_module

from thirdquant_sym.progress import advance

from .engine import Engine
from .entries import Check, Outcome


def checks() -> list[Check]:
    """Every entry, in the order of the paper."""
    names = (m.name for m in pkgutil.iter_modules(__path__) if m.name.startswith(("section_", "appendix_")))
    found = (value for name in names for value in vars(import_module(f".{name}", __name__)).values())
    return sorted((value for value in found if isinstance(value, Check)), key=lambda entry: entry.lines[0])


def run(engine: Engine | None = None) -> Iterator[Outcome]:
    """The outcome of each."""
    engine, entries = engine or Engine(), checks()
    for done, entry in enumerate(entries):
        advance("Checking the paper", done, len(entries))
        yield entry.run(engine)
