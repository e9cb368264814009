"""Progress of reading, set-up and a run, shown on a terminal or in a notebook."""

import contextlib
import contextvars
import math
import sys
import threading
from collections.abc import Iterator
from typing import TYPE_CHECKING, Protocol

from tabuloc.base.optional import in_notebook
from tabuloc.base.stages import Stage, stages
from tabuloc.files.notebook import NotebookBar, plain_notes
from tabuloc.running.hookspecs import hookimpl
from tabuloc.running.registry import Registry

if TYPE_CHECKING:
    from tabuloc.declarations.run import Run

#: Seconds between two drawings, and before the first one.
_INTERVAL, _PATIENCE = 0.1, 0.5
_watched = contextvars.ContextVar("watched", default=False)


class Bar(Protocol):
    def show(self, text: str, done: float, total: float | None) -> None: ...

    def close(self) -> None: ...


class TerminalBar:
    def __init__(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn

        self.progress = Progress(
            BarColumn(),
            # A file's name may hold brackets.
            TextColumn("{task.description}", markup=False),
            console=Console(stderr=True),
            transient=True,
            auto_refresh=False,
        )
        self.task = self.progress.add_task("")

    def show(self, text: str, done: float, total: float | None) -> None:
        # Without a total the bar pulses, and `update` cannot take a total away.
        self.progress.tasks[self.task].total = total
        self.progress.start()
        self.progress.update(self.task, completed=done, description=text, refresh=True)

    def close(self) -> None:
        if self.progress.live.is_started:
            self.progress.stop()


class _Watcher:
    def __init__(self, bar: Bar) -> None:
        self.bar, self.closing = bar, threading.Event()
        self.search = Stage("preparing", None)

    def watch(self, under_way: list[Stage]) -> None:
        """On a thread of its own, so that a stage shows even if it never reports."""
        wait = _PATIENCE
        while not self.closing.wait(wait):
            nested, wait = [*under_way] or [self.search], _INTERVAL
            text = ": ".join(stage.description for stage in nested)
            self.bar.show(text, nested[-1].done, nested[-1].total)

    @hookimpl
    def tabuloc_progress(self, run: "Run") -> None:
        limits, best = run.limits, run.best_objective
        found = f"best {best:.10g}" if math.isfinite(best) else "no solution yet"
        done = max(
            run.seconds / limits.seconds,
            run.iterations / (limits.iterations or math.inf),
            run.evaluations / (limits.evaluations or math.inf),
        )
        text = f"{found}, {run.iterations:,} iterations, {run.seconds:.1f} s"
        self.search = Stage(text, 1.0 if done else None)
        self.search.advance(done)


@contextlib.contextmanager
def progress_bar(registry: Registry, terminal: bool = True) -> Iterator[None]:
    """Without `terminal`, only a notebook shows it. Work within other work gets no second bar."""
    if _watched.get() or not (in_notebook() or (terminal and sys.stderr.isatty())):
        yield
        return
    watcher = _Watcher(NotebookBar() if in_notebook() else TerminalBar())
    # A notebook tells from the context which cell an output belongs to.
    context = contextvars.copy_context()
    thread = threading.Thread(target=context.run, args=[watcher.watch, stages.open], daemon=True)
    registry.manager.register(watcher)
    token = _watched.set(True)
    thread.start()
    try:
        with plain_notes():
            yield
    finally:
        _watched.reset(token)
        watcher.closing.set()
        thread.join()
        registry.manager.unregister(watcher)
        watcher.bar.close()
