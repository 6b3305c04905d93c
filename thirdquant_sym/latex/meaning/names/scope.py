"""All that is needed to read a further formula just as the master equation was read."""

import pickle
import zlib
from typing import Any

from thirdquant_sym.errors import Refusal
from thirdquant_sym.latex.meaning.names.context import Context


class Scope:
    """The macros, definitions, options and parameters under which one equation was read.

    It is stored as one packed value that is opened only when a further formula is read. So a stored model opens
    quickly, and opens even in a release whose reader has changed.
    """

    def __init__(self, context: Context) -> None:
        self._context: Context | None = context
        self._packed = b""

    def context(self) -> Context:
        """A context of its own for one further formula. What that formula settles does not reach the next."""
        if self._context is None:
            self._context = self._unpacked()
        return self._context.copy()

    def _unpacked(self) -> Context:
        try:
            return pickle.loads(zlib.decompress(self._packed))
        except (pickle.UnpicklingError, AttributeError, ImportError, TypeError):
            cause = "this model was stored by another release, whose record of the file's definitions cannot be read."
            raise Refusal(f"{cause} Read the file again with from_latex.") from None

    def __getstate__(self) -> dict[str, Any]:
        self._packed = self._packed or zlib.compress(pickle.dumps(self._context), 1)
        return {"_context": None, "_packed": self._packed}
