"""Progress bars for reading, set-up and a run, shown on a terminal only."""

import contextlib
import math
import sys
import threading
from collections.abc import Iterator
from typing import TYPE_CHECKING

from tabuloc.base.stages import Stage, stages
from tabuloc.running.hookspecs import hookimpl
from tabuloc.running.registry import Registry

if TYPE_CHECKING:
    from rich.progress import Progress

    from tabuloc.declarations.run import Run

#: Seconds between two drawings, and before the first drawing of a stage.
_INTERVAL, _PATIENCE = 0.1, 0.5


class _Bars:
    def __init__(self, progress: "Progress") -> None:
        self.progress = progress
        self.stage, self.run = (progress.add_task("", total=1.0, visible=False) for _ in range(2))
        self.shown_at = 0.0
        self.closing = threading.Event()

    def watch(self, under_way: list[Stage]) -> None:
        """On a thread of its own, so that a stage shows even if it never reports."""
        waited = 0.0
        while not self.closing.wait(_INTERVAL):
            nested = [*under_way]
            waited = waited + _INTERVAL if nested else 0.0
            if waited >= _PATIENCE:
                self._show(nested)
            elif self.progress.tasks[self.stage].visible:
                self.progress.update(self.stage, visible=False, refresh=True)

    def _show(self, nested: list[Stage]) -> None:
        # Without a total the bar pulses, and `update` cannot take a total away.
        self.progress.tasks[self.stage].total = nested[-1].total
        text = ": ".join(stage.description for stage in nested)
        self.progress.start()
        self.progress.update(
            self.stage, completed=nested[-1].done, description=text, visible=True, refresh=True
        )

    @hookimpl
    def tabuloc_progress(self, run: "Run") -> None:
        if run.seconds < self.shown_at + _INTERVAL:
            return
        self.shown_at = run.seconds
        limits = run.limits
        done = max(
            run.seconds / limits.seconds,
            run.iterations / (limits.iterations or math.inf),
            run.evaluations / (limits.evaluations or math.inf),
        )
        best = (
            f"best {run.best_objective:.10g}"
            if math.isfinite(run.best_objective)
            else "no solution yet"
        )
        text = f"{best}, {run.iterations:,} iterations, {run.seconds:.1f} s"
        self.progress.start()
        self.progress.update(self.run, completed=done, description=text, visible=True, refresh=True)


@contextlib.contextmanager
def progress_bar(registry: Registry) -> Iterator[None]:
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    progress = Progress(
        BarColumn(),
        # A file's name may hold brackets.
        TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
        auto_refresh=False,
    )
    bars = _Bars(progress)
    watcher = threading.Thread(target=bars.watch, args=[stages.open], daemon=True)
    registry.manager.register(bars)
    watcher.start()
    try:
        yield
    finally:
        bars.closing.set()
        watcher.join()
        registry.manager.unregister(bars)
        if progress.live.is_started:
            progress.stop()
