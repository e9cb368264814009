"""Long steps of reading and set-up, for whoever shows progress."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Stage:
    def __init__(self, description: str, total: float | None) -> None:
        self.description, self.total, self.done = description, total, 0.0

    def advance(self, amount: float) -> None:
        self.done += amount


class _Stages(threading.local):
    def __init__(self) -> None:
        #: Those under way on this thread, the innermost last.
        self.open: list[Stage] = []


stages = _Stages()


@contextmanager
def progress(description: str, total: float | None = None) -> Iterator[Callable[[float], None]]:
    """Name a long step for the progress bar.

    Args:
        description: The step, in a few words.
        total: The amount of work, if it is known.

    Returns:
        A context manager that gives a function. Call that with each part of `total` done.
    """
    stage = Stage(description, total)
    stages.open.append(stage)
    try:
        yield stage.advance
    finally:
        stages.open.remove(stage)
