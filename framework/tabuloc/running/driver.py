"""Runs the loop for a Run: limits in, the best solution and the trace out."""

import _thread
import contextlib
import math
import threading
from collections.abc import Iterator

from numpy.typing import ArrayLike

from tabuloc.declarations.parameters import AUTO
from tabuloc.declarations.run import Limits
from tabuloc.files.storage import naming
from tabuloc.running.additions import offered_start
from tabuloc.running.assembly import Assembly, level_values
from tabuloc.running.run import ActiveRun
from tabuloc.search import loop, trace
from tabuloc.search.space import Space
from tabuloc.search.structure import NEVER, Monitor, Record, Search, remember

_POLL_SECONDS = 0.02


def drive(run: ActiveRun) -> None:
    assembly = Assembly(run)
    with contextlib.ExitStack() as stack:
        stack.callback(assembly.release)
        stack.enter_context(timer(run, assembly.monitor))
        space, search = assembly.outermost()
        _set_limits(run, space, search)
        load_start(run, space, search.best)
        try:
            search.run(search)
        finally:
            _collect(run, space, search)


def target_cost(run: ActiveRun) -> float:
    """With a margin, since the search and the checker may add the same terms in another order."""
    target = run.limits.target
    return -math.inf if target is None else run.problem.sign * target + 1e-14 * abs(target)


def _set_limits(run: ActiveRun, space: Space, search: Search) -> None:
    limits = run.limits
    if limits.iterations is not None:
        search.max_iterations = min(search.max_iterations, limits.iterations)
    search.target = target_cost(run)
    if limits == Limits() and search.max_stall == NEVER:
        values = level_values(run.parameters.changed({"max_stall": AUTO}), "", space)
        search.max_stall = run.resolved["max_stall"] = values["max_stall"]


def load_start(run: ActiveRun, space: Space, best: Record) -> None:
    """Load the first solution. Any fallback goes to `best`."""
    state = space.state
    first: ArrayLike = state.solution.copy()
    if run.start is not None and space.encode is not None:
        first = space.encode(run.start)
    elif run.start is None and (offered := run.hooks.tabuloc_start(run=run)) is not None:
        with naming("the start from tabuloc_start"):
            first = offered_start(run, space, offered)
    if space.fallback is not None:
        state.solution[:] = space.fallback
        space.load(state)
        if remember(best, state) and state.violation == 0:
            run.note_cost(state.cost)
    state.solution[:] = first
    space.load(state)


def _collect(run: ActiveRun, space: Space, search: Search) -> None:
    run.stop_clock()
    run.iterations, run.evaluations = search.iteration, search.monitor.evaluations
    run.report_bound(space.state.bound)
    run.samples = trace.columns(search.trace, run.problem.sign)
    if search.stop_reason == loop.HALTED:
        run.stop("evaluations")
    elif search.stop_reason != loop.RUNNING:
        run.stop(loop.STOP_REASONS[search.stop_reason])
    if space.decode is None:
        raise TypeError("the outermost space needs a decode function")
    run.fell_back = run.start is None and _has_only_fallback(space, search)
    run.report(space.decode(search.best.solution))


def _has_only_fallback(space: Space, search: Search) -> bool:
    """The fallback may also be the best because it is good, so the search's own path counts."""
    never_feasible = space.state.violation > 0 and search.trace.infeasible >= search.iteration
    return (
        space.fallback is not None
        and never_feasible
        and search.best.violation == 0
        and bool((search.best.solution == space.fallback).all())
    )


@contextlib.contextmanager
def timer(run: ActiveRun, monitor: Monitor) -> Iterator[None]:
    """Ask the loop for a turn every 20 ms, or fifty times within a shorter time limit.

    A turn changes nothing in the search, so the trajectory does not depend on the timer.
    """
    finished = threading.Event()
    pause = min(_POLL_SECONDS, max(run.limits.seconds / 50, 1e-3))

    def tick() -> None:
        while not finished.wait(pause):
            monitor.due = True
        gone.release()

    # Thread.start waits for the scheduler, which takes longer than a small instance does.
    gone = threading.Lock()
    gone.acquire()
    _thread.start_new_thread(tick, ())
    try:
        yield
    finally:
        finished.set()
        gone.acquire()
