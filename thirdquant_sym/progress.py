"""Where a long computation reports how far it is."""

from collections.abc import Callable
from contextvars import ContextVar

listener: ContextVar[Callable[[str, int, int], None]] = ContextVar("listener", default=lambda stage, done, total: None)
"""A function of the stage's name, the steps done and the steps in all. The command line sets it."""


def advance(stage: str, done: int, total: int) -> None:
    """Tell the listener."""
    listener.get()(stage, done, total)
