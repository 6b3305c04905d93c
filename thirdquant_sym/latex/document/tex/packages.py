"""The macros of LaTeX and of common packages, which `packages.toml` states."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from thirdquant_sym.latex.document.tex.engine import PRIMITIVES, Alias, Engine
from thirdquant_sym.latex.document.tex.macros import Macro, template, xparse_parameters

_TABLE: dict[str, dict[str, str]] = tomllib.loads(Path(__file__).with_name("packages.toml").read_text("utf-8"))
_GENERAL = ("latex", "prose", "customary")
_ASSUMED = ("siunitx", "physics", "ulem", "soul", "cancel", "changes", "todonotes", "fixme", "nicefrac", "customary")

KNOWN = frozenset(name for name in _TABLE if name not in _GENERAL and " " not in name)
"""The packages whose macros are known. A local copy of one is not read."""


@cache
def _meanings(section: str, origin: str) -> dict[str, Any]:
    meanings: dict[str, Any] = {}
    for names, rule in _TABLE.get(section, {}).items():
        signature, arrow, body = rule.partition("->")
        if arrow:
            parameters = xparse_parameters(template(signature.strip())) or ()
            meaning: Any = Macro(template(body.strip()), parameters, protected=section != "latex", origin=origin)
        else:
            meaning = PRIMITIVES.get(rule) or Alias(rule)
        meanings |= {"\\" + name: meaning for name in names.split()}
    return meanings


def initial_meanings() -> dict[str, Any]:
    """What commands mean before a document has loaded or defined anything."""
    meanings = _meanings("prose", "prose").copy()
    for package in _ASSUMED:
        meanings |= _meanings(package, "assumed")
    return meanings | PRIMITIVES | _meanings("latex", "known")


def load_known(engine: Engine, package: str) -> None:
    r"""Define a package's macros. Only physics overrides what is defined, and so its `\qty` outranks siunitx's."""
    for name, meaning in (_meanings(package, "known") | _meanings(package + " loaded", "known")).items():
        if package == "physics" or not engine.is_defined(name):
            engine.state.assign(name, meaning, globally=True)
