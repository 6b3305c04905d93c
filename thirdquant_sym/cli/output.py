"""Standard output that may be closed or full."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO

from thirdquant_sym.errors import Refusal


class Output:
    """A stream that ends quietly when its reader has left, as `head` does, and names the cause of any other failure.

    After a closed pipe the command runs to its end, so its exit status is still its verdict.
    """

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        """Write, as far as anybody reads."""
        with self._failures():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        """Pass on what has been written."""
        with self._failures():
            self._stream.flush()

    @contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            with open(os.devnull, "w") as nowhere:  # or Python fails again on what is buffered, as it exits
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if not isinstance(error, BrokenPipeError):
                raise Refusal(f"the output cannot be written: {error.strerror or error}.") from None
