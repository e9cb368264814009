"""The space of a searcher, with the settings of the core loop that its steps run under."""

import contextlib
import functools
import math
from collections.abc import Iterator
from typing import Any

import attrs

from tabuloc.compiled.arrays import Flags
from tabuloc.compiled.state import link
from tabuloc.declarations.parameters import Parameters
from tabuloc.rules import descent
from tabuloc.rules.restart import random_moves
from tabuloc.running.assembly import Assembly, is_compiled_space
from tabuloc.running.candidate import Candidate, encoded
from tabuloc.running.driver import load_start, target_cost, timer
from tabuloc.running.run import ActiveRun
from tabuloc.running.sites import SiteFlags
from tabuloc.search.structure import NEVER, Record, Search

_FOR_GOOD = 1 << 20
_ONE_PHASE = {"restart": "none", "acceptance": "none", "max_iterations": None, "max_stall": None}
_GREEDY = {
    "scan": "best", "tenure_rule": "fixed", "tenure": 0, "hold": 0, "frequency_penalty": 0.0,
    "max_stall": 1,
}  # fmt: skip
_ONE_WAY = {
    **_GREEDY, "tenure": _FOR_GOOD, "hold": _FOR_GOOD, "aspiration": "none", "all_tabu": "restart",
}  # fmt: skip
_SETTINGS: dict[str, dict[str, Any]] = {
    "tabu": {},
    "descent": _GREEDY,
    "strict descent": _GREEDY | {"oscillation": "none"},
    "completion": _ONE_WAY,
    "path": _ONE_WAY | {"max_stall": None},
    "shaking": _GREEDY,
}


class Workbench:
    def __init__(self, run: ActiveRun, assembly: Assembly, of_loop: Parameters) -> None:
        self.run, self._assembly, self._monitor = run, assembly, assembly.monitor
        self._of_loop = of_loop
        with _having(run, parameters=of_loop):
            self.space = space = assembly.build()
        self.sites = SiteFlags(space, run.problem.name)
        self._origin = space, self.sites
        self._iterations = NEVER if run.limits.iterations is None else run.limits.iterations
        self._target = target_cost(run)
        self._search = functools.cache(self._assemble)
        fallback = Record(solution=space.state.solution.copy(), cost=math.inf, violation=math.inf)
        load_start(run, space, fallback)
        self._fallback = self.best = Candidate(self._origin, fallback)
        self.start = self.take()

    @property
    def is_over(self) -> bool:
        return self.run.stop_reason is not None

    def load(self, candidate: Candidate) -> None:
        state = self.space.state
        if not self.holds(candidate):
            state.solution[:] = encoded(candidate)
            self.space.load(state)

    def holds(self, candidate: Candidate) -> bool:
        return self.space.state.solution.tobytes() == candidate._encoded

    def take(self, source: Any = None) -> Candidate:
        """The loaded solution, or a record's. Every step ends here, and counts as an iteration."""
        run, monitor = self.run, self._monitor
        candidate = Candidate(self._origin, source or self.space.state)
        self._assembly.earlier_iterations += source is None
        monitor.evaluations += 1
        run.iterations, run.evaluations = self._assembly.earlier_iterations, monitor.evaluations
        if candidate < self.best:
            self.best = candidate
            if not candidate.violation:
                run.note_cost(candidate.cost)
        if run.iterations >= self._iterations:
            run.stop("iterations")
        if run.evaluations >= monitor.max_evaluations:
            run.stop("evaluations")
        if monitor.due or run.stop_reason:
            monitor.poll()
        return candidate

    def shake(self, count: int) -> Candidate:
        search = self._search("shaking")
        self.sites.pinned(search.perturb, self.space.state, search, count)
        return self.take()

    def search(self, kind: str, iterations: int = NEVER, frozen: Flags | None = None) -> Candidate:
        """Run the loop from the loaded solution, and return its best. `frozen` sites stay put."""
        search, assembly = self._search(kind), self._assembly
        search.max_iterations = min(iterations, self._iterations - assembly.earlier_iterations)
        if frozen is not None:
            search.move.tabu.free_at[: len(frozen)] = NEVER * frozen[: self.space.attributes]
        if search.outermost:
            search.best.cost = search.best.violation = math.inf
        assembly.levels[""] = self.space, search
        if frozen is None:
            search.run(search)
        else:
            self.sites.pinned(search.run, search)
        assembly.earlier_iterations += max(search.iteration, 1)
        search.iteration = 0
        return self.take(search.best)

    def finish(self) -> None:
        run = self.run
        run.stop_clock()
        run.report_bound(self.space.state.bound)
        run.fell_back = (
            run.start is None and self.best is self._fallback and bool(self.start.violation)
        )
        run.report(self.best.solution)

    def _assemble(self, kind: str) -> Search:
        space = self.space
        if kind in ("shaking", "completion", "path"):
            moving = [each for each in space.neighbourhoods if each.shakes]
            space = attrs.evolve(space, neighbourhoods=moving)
        with _having(self.run, parameters=self._of_loop):
            search = self._assembly.assemble("", space, **_ONE_PHASE | _SETTINGS[kind])
        # A long search reports its own progress.
        search.outermost, search.target = kind == "tabu", self._target
        interpreted = not is_compiled_space(space)
        if kind == "shaking":
            link(search, "perturb", random_moves, interpreted=interpreted)
        elif kind not in ("tabu", "path"):
            link(search, "acceptance_rule", descent.only_improving, interpreted=interpreted)
            link(search, "tenure_rule", descent.go_on, interpreted=interpreted)
            # Restarts that never come keep the loop from cutting its last scan short.
            search.restarts, search.restart_after, search.restart_every = True, NEVER, NEVER
        if kind == "descent" and self._of_loop["oscillation"] != "none":
            search.oscillation_settings = price = descent.Descent(level=1.0)
            link(search, "oscillation_rule", descent.set_price, price, interpreted)
        return search


@contextlib.contextmanager
def workbench(run: ActiveRun) -> Iterator[Workbench]:
    """A parameter of the strategy's own may share a name with one of the loop's, and is not it."""
    assert run.plan.loop is not None
    inner, own = run.plan.loop(), {each.name for each in run.plan.strategy.parameters}
    given = {name: value for name, value in run.parameters.items() if name not in own}
    plan = attrs.evolve(inner, strategy=run.plan.strategy)
    every = Parameters([*inner.declared, *run.parameters.declared.values()], run.parameters)
    with contextlib.ExitStack() as stack:
        stack.enter_context(_having(run, plan=plan, parameters=every, has_searcher=True))
        assembly = Assembly(run)
        stack.callback(assembly.release)
        stack.enter_context(timer(run, assembly.monitor))
        bench = Workbench(run, assembly, Parameters(inner.declared, given))
        stack.callback(bench.finish)
        yield bench


@contextlib.contextmanager
def _having(run: ActiveRun, **values: object) -> Iterator[None]:
    before = {name: getattr(run, name) for name in values}
    vars(run).update(values)
    try:
        yield
    finally:
        vars(run).update(before)
