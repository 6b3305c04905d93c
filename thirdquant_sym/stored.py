"""What keeps a user's pickles readable from one release to the next.

A pickle names each class by its module. A module that has moved is therefore still found under its old name, and a
value is stored as its fields alone, so that what it has worked out along the way is no part of the format.
"""

import inspect
import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "checking.verdicts": "manuscript.verdicts",
    "checking.verification": "report.verification",
    "gaussian.evolution": "results.evolution",
    "gaussian.noise": "phase_space.noise",
    "gaussian.normal_form": "results.normal_form",
    "gaussian.ornstein_uhlenbeck": "results.ornstein_uhlenbeck",
    "gaussian.roots": "exact.roots",
    "gaussian.spectrum": "results.spectrum",
    "gaussian.stability": "results.stability",
    "gaussian.states": "gaussian.dynamics.states",
    "gaussian.steady_state": "results.steady_state",
    "gaussian.abbreviation": "exact.abbreviation",
    "model.correlation": "results.correlation",
    "model.expectation": "results.expectation",
    "model.langevin": "results.langevin",
    "model.master_equation": "master_equation",
    "printing.program": "numerics.release_1",
    "printing.vectorize": "numerics.vectorize",
    "projection.basis": "phase_space.basis",
    "projection.fokker_planck": "results.fokker_planck",
    "projection.third_quantized": "results.third_quantized",
}
"""Each module that a pickle of an earlier release may name, and where its classes are now."""

_PACKAGE = "thirdquant_sym."
_FORMER_FOLDERS = ("checking", "printing", "projection")


class Stored:
    """A value that pickles as its annotated fields. One that an older pickle lacks has its default."""

    def __getstate__(self) -> dict[str, Any]:
        return self._fields_among(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(self._fields_among(state))

    def _fields_among(self, state: dict[str, Any]) -> dict[str, Any]:
        names = {name for kind in type(self).__mro__ for name in inspect.get_annotations(kind)}
        return {name: value for name, value in state.items() if name in names}


class _OldModules:
    """Python asks this for a module only when no file has that name."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        old = name.removeprefix(_PACKAGE)
        if name.startswith(_PACKAGE) and (old in MOVED or old in _FORMER_FOLDERS):
            return ModuleSpec(name, self, is_package=old in _FORMER_FOLDERS)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if home := MOVED.get(module.__name__.removeprefix(_PACKAGE)):
            names = vars(import_module(_PACKAGE + home))
            vars(module).update({name: value for name, value in names.items() if not name.startswith("__")})


def find_old_modules() -> None:
    """Let `pickle` import the modules of `MOVED`."""
    sys.meta_path.append(_OldModules())
