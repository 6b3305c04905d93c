"""An engine with all commands in place."""

from typing import Any

# Importing a module registers its commands.
from thirdquant_sym.latex.document.tex import definitions, environments, files, text  # noqa: F401
from thirdquant_sym.latex.document.tex.engine import Engine
from thirdquant_sym.latex.document.tex.folder import Folder
from thirdquant_sym.latex.document.tex.packages import initial_meanings


def new_engine(folder: Folder, meanings: dict[str, Any] | None = None) -> Engine:
    """An engine that knows LaTeX, the common packages and these further meanings."""
    return Engine(initial_meanings() | (meanings or {}), folder)


def own_meanings(engine: Engine) -> dict[str, Any]:
    """What the document has defined or loaded, which `new_engine` takes up again."""
    initial = initial_meanings()
    return {name: meaning for name, meaning in engine.meanings.items() if meaning is not initial.get(name)}
