"""A clock that stands still while code is compiled or loaded."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class _Pauses(threading.local):
    depth = 0
    since = 0.0
    total = 0.0
    on_compile: Callable[[], None] | None = None


pauses = _Pauses()


def now() -> float:
    """Seconds on this thread's clock, less every pause so far."""
    return (pauses.since if pauses.depth else time.perf_counter()) - pauses.total


def pause() -> None:
    if pauses.depth == 0:
        pauses.since = time.perf_counter()
    pauses.depth += 1


def resume() -> None:
    pauses.depth -= 1
    if pauses.depth == 0:
        pauses.total += time.perf_counter() - pauses.since


def discount(seconds: float) -> None:
    """Take time that has just passed off the clock, unless that stood still anyway."""
    if pauses.depth == 0:
        pauses.total += seconds


@contextmanager
def paused() -> Iterator[None]:
    """Keep the enclosed work out of a result's `seconds`.

    Returns:
        A context manager.
    """
    pause()
    try:
        yield
    finally:
        resume()
