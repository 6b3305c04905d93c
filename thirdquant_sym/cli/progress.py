"""A progress bar for long computations, on a terminal only."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from thirdquant_sym.progress import listener

_PATIENCE = 0.5  # seconds before the bar appears


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show on standard error what `gaussian.progress.advance` reports. The bar is gone afterwards, also on Ctrl-C."""
    start = time.monotonic()
    bars: list[Any] = []

    def show(stage: str, done: int, total: int) -> None:
        if not bars and time.monotonic() - start > _PATIENCE:
            bars.append(stack.enter_context(_bar()))
        for bar in bars:
            bar.update(bar.task_ids[0], description=stage, completed=done, total=total)

    with ExitStack() as stack:
        if sys.stderr.isatty():
            stack.callback(listener.reset, listener.set(show))
        yield


def _bar() -> Any:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    bar.add_task("")
    return bar
