"""From a bosonic master equation to its third-quantized form, its Fokker-Planck equations and their exact solution."""

from importlib import import_module
from pathlib import Path
from typing import Any

from thirdquant_sym.stored import find_old_modules

find_old_modules()

# A wheel holds `rules` and `paper_checks` inside this package. In a checkout they stand beside it.
if not Path(__file__).with_name("rules").is_dir():
    __path__.append(str(Path(__file__).parent.parent))

# Loaded on first use, so that `thirdquant --help` does not wait for sympy.
_HOMES = {
    "MasterEquation": "master_equation",
    "OrnsteinUhlenbeck": "results.ornstein_uhlenbeck",
    "modes": "algebra.symbols",
    "normal_order": "algebra.symbols",
    "rho": "algebra.symbols",
    "superoperators": "results.third_quantized",
    "load_rules": "phase_space.rules",
    "check": "manuscript.check",
    "models": "manuscript.models",
    "verify": "report.verification",
    "plot": "report.plots",
    "write_report": "report.document",
    "lambdify": "numerics.vectorize",
    "PhysicsWarning": "errors",
    "Refusal": "errors",
    "NoSteadyState": "errors",
    "NotQuadratic": "errors",
    "TooLarge": "errors",
    "UnphysicalEquation": "errors",
    "UnreadableInput": "errors",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name in ("modes", "MasterEquation"):  # a program pays for these at its imports, not in its first derivation
        import_module("sympy.physics.quantum")
        import_module(f"{__name__}.results.steady_state")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
