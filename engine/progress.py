"""How long work reports its progress. A callback cancels the work by raising `Cancelled`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = Callable[[float, str], None]
"""Called with the share done, 0 to 1, and a few words on the current step."""

COMPILING = "Compiling the solver for this computer. It happens once, and takes about half a minute"

_listeners: list[Callable[[], object]] = []


def silent(share: float, step: str) -> None:
    """The default: report nothing."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """A callback for a sub-task that fills `start` to `end` of the whole."""
    return lambda share, step: progress(start + (end - start) * share, step)


@contextmanager
def on_compiling(listener: Callable[[], object]) -> Iterator[None]:
    """Calls `listener`, on whichever thread is at work, before each function that has to be compiled."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


def announce_compiling() -> None:
    for listener in _listeners:
        listener()
