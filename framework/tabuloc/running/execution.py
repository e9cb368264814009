"""Carries out a run in this process, from its start solution to its result."""

import contextlib
import functools
import math
import sys
from collections.abc import Callable

from tabuloc.base import clock
from tabuloc.base.errors import InputError, notify
from tabuloc.base.values import Solution
from tabuloc.declarations.run import Run
from tabuloc.files.storage import naming, plain
from tabuloc.running.result import Result
from tabuloc.running.run import ActiveRun
from tabuloc.running.signals import interruptible


def execute(run: ActiveRun) -> Result:
    if "numba" in sys.modules:
        with clock.paused():
            from tabuloc.compiled.timing import pause_clock_for_numba
        pause_clock_for_numba()
    run.hooks.tabuloc_run_started(run=run)
    with interruptible(run):
        try:
            if run.start is not None:
                _adopt_start(run, run.start)
            if run.plan.strategy.run:
                _run_own_algorithm(run, run.plan.strategy.run)
            else:
                with clock.paused():
                    from tabuloc.running.driver import drive
                drive(run)
        except KeyboardInterrupt:
            run.stop_reason = "interrupted"
        result = run.result()
    run.hooks.tabuloc_run_finished(run=run, result=result)
    return result


def _run_own_algorithm(run: ActiveRun, algorithm: Callable[[Run], object]) -> None:
    with contextlib.ExitStack() as stack:

        @functools.cache
        def searcher() -> object:
            with clock.paused():
                from tabuloc.running.searcher import Searcher
                from tabuloc.running.workbench import workbench
            return Searcher(stack.enter_context(workbench(run)))

        run.find_searcher = searcher
        stack.callback(setattr, run, "find_searcher", None)
        if isinstance(algorithm(run), dict) and math.isinf(run.best_objective):
            notify("what a strategy returns is ignored; hand solutions to run.report(solution)")


def _adopt_start(run: ActiveRun, start: Solution) -> None:
    with naming("the start solution"):
        if not isinstance(start, dict):
            raise InputError("it must be an object with the solution's fields")
        run.report_start(start)
    run.start = plain(start)
