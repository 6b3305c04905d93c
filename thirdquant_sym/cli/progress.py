"""Progress on standard error: a bar on a terminal, and elsewhere a plain line now and then."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from thirdquant_sym.progress import listener

SECONDS_BEFORE_BAR = 0.7
"""The computing time after which a terminal shows a bar."""

SECONDS_BETWEEN_LINES = 8.0
"""The computing time after which a log or a pipe gets a line, and then the next."""

_SECONDS_BETWEEN_LOOKS = 0.2
_UNNAMED = ("Working", 0, 0)


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show that a long computation is alive, and the stage that `progress.advance` last reported.

    A thread does the showing, so a stage that reports nothing is not silent either. The bar is gone afterwards, also on
    Ctrl-C, so print the result after the block. Inside another such block this does nothing.
    """
    if isinstance(listener.get(), _Display):
        yield
        return
    display = _Display()
    token = listener.set(display)
    display.start()
    try:
        yield
    finally:
        display.finished.set()
        display.join()
        listener.reset(token)


class _Display(threading.Thread):
    """It counts computing time, so that a wait for standard input or for a busy machine prints nothing."""

    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.finished = threading.Event()
        self._stage = _UNNAMED
        self._clock_at_start, self._work_at_start = time.monotonic(), time.process_time()

    def __call__(self, stage: str, done: int, total: int) -> None:
        is_last_step = 0 < total <= done + 1 and done > 0
        self._stage = _UNNAMED if is_last_step else (stage, done, total)

    def run(self) -> None:
        if sys.stderr.isatty():
            self._show_bar()
        else:
            self._write_lines()

    def _still_running_after(self, seconds: float) -> bool:
        while not self.finished.wait(_SECONDS_BETWEEN_LOOKS):
            if time.process_time() - self._work_at_start >= seconds:
                return True
        return False

    def _description(self) -> str:
        stage, done, total = self._stage
        steps = f", step {done + 1} of {total}" if total > 1 else ""
        return f"{stage}{steps} ({time.monotonic() - self._clock_at_start:.0f} s)"

    def _write_lines(self) -> None:
        due = SECONDS_BETWEEN_LINES
        while self._still_running_after(due):
            print(f"progress: {self._description()}", file=sys.stderr, flush=True)
            due = time.process_time() - self._work_at_start + SECONDS_BETWEEN_LINES

    def _show_bar(self) -> None:
        if not self._still_running_after(SECONDS_BEFORE_BAR):
            return
        with _bar() as bar:
            task = bar.add_task(self._description(), total=None)
            while not self.finished.wait(_SECONDS_BETWEEN_LOOKS):
                _, done, total = self._stage
                bar.update(task, description=self._description(), completed=done, total=max(total, 1))


def _bar() -> Any:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn

    columns = (SpinnerColumn(), "{task.description}", BarColumn())
    return Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
