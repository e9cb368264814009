"""Searches of parts of one instance. With several jobs they run in threads, and share its data."""

import functools
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait

from tabuloc.compiled.random import Random, below
from tabuloc.declarations.run import Returned, Run
from tabuloc.search.loop import run_nested
from tabuloc.search.space import Space
from tabuloc.search.structure import NEVER, Monitor, Search

_SEEDS = 1 << 32
_POLL_SECONDS = 0.02


class Parts:
    """Each search has its own random numbers, so none depends on how the threads take turns."""

    def __init__(
        self, run: Run, monitor: Monitor, random: Random, link: Callable[[str, Space], Search]
    ) -> None:
        self._run, self._monitor, self._random, self._link = run, monitor, random, link
        self._threads = ThreadPoolExecutor(run.jobs) if run.jobs > 1 else None
        #: The monitors of the searches in threads that have not been waited for.
        self._under_way: set[Monitor] = set()

    def begin(self, space: Space) -> Callable[[], int]:
        search = self._link("", space)
        stall = space.sizes["max_stall"] * self._run.parameters["max_stall_factor"]
        search.max_stall, search.max_iterations = max(1, round(stall)), NEVER
        search.random = Random(below(self._random, _SEEDS))
        if self._threads is None:
            return functools.partial(_search_here, search)
        left = self._monitor.max_evaluations - self._monitor.evaluations
        search.monitor = Monitor(max_evaluations=left)
        self._under_way.add(search.monitor)
        wait_for_it = self.in_background(functools.partial(search.run, search))
        return functools.partial(self._finish, search, wait_for_it)

    def in_background(self, work: Callable[[], Returned]) -> Callable[[], Returned]:
        if self._threads is None:
            return work
        return functools.partial(self._wait, self._threads.submit(work))

    def _wait(self, future: Future[Returned]) -> Returned:
        while wait([future], _POLL_SECONDS).not_done:
            self._monitor.poll()
            if self._monitor.stopped:
                self._stop_searches()
        return future.result()

    def _finish(self, search: Search, wait_for_it: Callable[[], None]) -> int:
        wait_for_it()
        self._under_way.remove(search.monitor)
        self._monitor.evaluations += search.monitor.evaluations
        search.state.solution[:] = search.best.solution
        search.load(search.state)
        return search.iteration

    def _stop_searches(self) -> None:
        for monitor in self._under_way:
            monitor.stopped = True

    def close(self) -> None:
        self._stop_searches()
        if self._threads is not None:
            self._threads.shutdown(cancel_futures=True)


def _search_here(search: Search) -> int:
    run_nested(search)
    return search.iteration
