"""Independent searches on several cores."""

import concurrent.futures
import math
from concurrent.futures import Future
from multiprocessing.synchronize import Event

import attrs

from tabuloc.base.errors import notify
from tabuloc.base.values import Solution
from tabuloc.declarations.instance import Instance
from tabuloc.declarations.parameters import Parameters
from tabuloc.declarations.run import Limits, Run
from tabuloc.running.claims import confirmed
from tabuloc.running.execution import execute
from tabuloc.running.hookspecs import hookimpl
from tabuloc.running.plan import Plan, make_plan
from tabuloc.running.registry import Registry
from tabuloc.running.result import Result, bound_fields
from tabuloc.running.run import ActiveRun
from tabuloc.running.workers import Pool, Shipment, stop_event

#: Far apart, so that neighbouring seeds share no search.
_SEED_STEP = 1_000_003
_DECISIVE = ("interrupted", "target", "optimal")
_GRACE_SECONDS = 0.5


@attrs.frozen(eq=False)
class _Teammate:
    """Stops a search once another has settled the matter."""

    stop: Event

    @hookimpl
    def tabuloc_progress(self, run: Run) -> None:
        if self.stop.is_set():
            run.stop("other_job")

    @hookimpl
    def tabuloc_run_finished(self, result: Result) -> None:
        if result.stop_reason in _DECISIVE:
            self.stop.set()


def best_of_independent_runs(
    registry: Registry,
    plan: Plan,
    instance: Instance,
    given: dict[str, object],
    seed: int,
    limits: Limits,
    start: Solution | None,
    jobs: int,
    spent: float,
) -> Result:
    """This process makes one of the runs. The result is the winner's own, with its seed."""
    task = plan.problem.name, plan.strategy.name, instance, given, limits, start, spent
    pool = Pool(jobs - 1)
    try:
        seeds = (seed + job * _SEED_STEP for job in range(1, jobs))
        futures = [pool.submit(Shipment(registry, _search, *task, other)) for other in seeds]
        results = [_search(registry, *task, seed, pool.stop)]
        reason = _wait(futures, pool.stop) or results[0].stop_reason
        for future in filter(lambda future: future.done(), futures):
            if future.exception() is None:
                results.append(future.result())
            else:
                notify(f"one of the jobs failed: {future.exception()}")
    finally:
        pool.close()
    best = min(
        results, key=lambda each: (not each.feasible, _cost(each), each.stop_reason == "other_job")
    )
    bounds = [plan.problem.sign * each.bound for each in results if each.bound is not None]
    cost = _cost(best) if best.feasible else math.inf
    reason = reason if reason == "interrupted" else best.stop_reason
    bound, reason = confirmed(max(bounds, default=-math.inf), cost, reason)
    return attrs.evolve(best, stop_reason=reason, **bound_fields(bound, best.maximise))


def _cost(result: Result) -> float:
    if result.objective is None:
        return math.inf
    return -result.objective if result.maximise else result.objective


def _wait(futures: list[Future[Result]], stop: Event) -> str | None:
    reason = None
    try:
        while concurrent.futures.wait(futures, timeout=0.05).not_done and not stop.is_set():
            pass
    except KeyboardInterrupt:
        stop.set()
        reason = "interrupted"
    concurrent.futures.wait(futures, timeout=_GRACE_SECONDS)
    return reason


def _search(
    registry: Registry,
    problem: str,
    strategy: str,
    instance: Instance,
    given: dict[str, object],
    limits: Limits,
    start: Solution | None,
    spent: float,
    seed: int,
    stop: Event | None = None,
) -> Result:
    plan = make_plan(registry, registry.problem(problem), strategy)
    teammate = _Teammate(stop or stop_event())
    registry.manager.register(teammate)
    try:
        values = Parameters(plan.declared, given)
        return execute(
            ActiveRun(plan, instance, values, seed, limits, registry.manager.hook, start, spent)
        )
    finally:
        registry.manager.unregister(teammate)
