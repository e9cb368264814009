"""Makes the runs that a folder does not hold yet, and shows progress."""

import contextlib
import math
import sys
import time
from collections.abc import Iterator, Sequence

from tabuloc import Registry
from tabuloc.base.errors import notify
from tabuloc.base.optional import in_notebook
from tabuloc.files.notebook import NotebookBar
from tabuloc.running.progress import Bar, TerminalBar
from tabuloc_tuning.folders.folder import Folder, RefusedRunError
from tabuloc_tuning.folders.recall import spelt_out
from tabuloc_tuning.runs.executors import Executor, open_executor
from tabuloc_tuning.runs.jobs import Job, Outcome, deadline

_LOG_INTERVAL = 10.0


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{math.ceil(seconds)} s"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:.1f} hours"


class _Log:
    def __init__(self) -> None:
        self._logged_at = -math.inf

    def show(self, text: str, done: float, total: float | None) -> None:
        if done == total or time.monotonic() > self._logged_at + _LOG_INTERVAL:
            self._logged_at = time.monotonic()
            print(text, file=sys.stderr, flush=True)

    def close(self) -> None:
        pass


class Runner:
    def __init__(
        self, folder: Folder, registry: Registry, executor: Executor, bar: Bar | None
    ) -> None:
        self._registry, self._executor, self._bar = registry, executor, bar
        self.folder, self.slots = folder, executor.slots
        self._errors: set[str] = set()

    def run(self, jobs: Sequence[Job], title: str | None = None) -> list[Outcome]:
        """With a `title`, these runs get the progress bar."""
        outcomes = self.folder.outcomes
        missing = {job.key: job for job in jobs if job.key not in outcomes}
        if missing and self.folder.refusal:
            raise RefusedRunError(self.folder.refusal)
        sent = {spelt_out(self._registry, job): job for job in missing.values()}
        for done, (made, outcome) in enumerate(self._executor.run(list(sent)), 1):
            job = sent[made]
            self.folder.save(job, outcome, deadline(job.limits))
            if outcome.error and outcome.error not in self._errors and len(self._errors) < 10:
                self._errors.add(outcome.error)
                notify(f"a run of {job.strategy} on {job.case.problem} failed: {outcome.error}")
            if title:
                self.show(title, len(jobs) - len(missing) + done, len(jobs))
        return [outcomes[job.key] for job in jobs]

    def announce(self, runs: int, seconds: float | None, total: float | None = None) -> None:
        """Say how long the work will take, if these runs have `seconds` each on average."""
        left = runs - len(self.folder.outcomes)
        if self._bar is None or not (total or left > 0):
            return
        where = f"on {self.slots} process{'es' * (self.slots > 1)}"
        first = "Starting and the report add 10 s or so, and compiling a new problem 30 s."
        if total:
            text = f"This takes up to {_duration(total)} {where}, compiling included."
        elif seconds:
            time_left = _duration(left * seconds / self.slots)
            text = f"About {left:,} runs {where} will take about {time_left}. {first}"
        else:
            text = f"About {left:,} runs {where}; without a time limit, their time is not known."
        print(text, file=sys.stderr, flush=True)

    def show(self, title: str, done: int, total: int) -> None:
        if self._bar:
            self._bar.show(f"{title}: {done} of {total}", done, total)


@contextlib.contextmanager
def open_runner(
    folder: Folder,
    registry: Registry,
    jobs: int | None,
    scheduler: str | None,
    progress: bool | None,
) -> Iterator[Runner]:
    """A terminal or a notebook gets a bar, and a log file an occasional line.

    Where `progress` is None, only a notebook does.
    """
    bar: Bar | None = None
    if in_notebook() if progress is None else progress:
        bar = NotebookBar() if in_notebook() else TerminalBar() if sys.stderr.isatty() else _Log()
    with (
        contextlib.closing(open_executor(registry, jobs, scheduler)) as executor,
        contextlib.closing(bar) if bar else contextlib.nullcontext(),
    ):
        yield Runner(folder, registry, executor, bar)
