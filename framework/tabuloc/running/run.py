"""One run of a strategy: its clock, and the best solution so far."""

import math
import threading
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import pluggy

from tabuloc.base import clock
from tabuloc.base.errors import InputError, unknown
from tabuloc.base.values import TOLERANCE, Solution
from tabuloc.declarations.instance import Instance
from tabuloc.declarations.parameters import Parameters
from tabuloc.declarations.problem import Evaluation
from tabuloc.declarations.run import Limits, Returned, Run
from tabuloc.files.storage import plain
from tabuloc.running.claims import confirmed
from tabuloc.running.plan import Plan
from tabuloc.running.result import Result, bound_fields

if TYPE_CHECKING:
    from tabuloc.running.parts import Parts
    from tabuloc.search import Search, Space

_MAX_IMPROVEMENTS = 512
_PROGRESS_INTERVAL = 0.02


class ActiveRun(Run):
    """A run, with the parts that only the framework uses."""

    def __init__(
        self,
        plan: Plan,
        instance: Instance,
        parameters: Parameters,
        seed: int,
        limits: Limits,
        hooks: pluggy.HookRelay,
        start: Solution | None = None,
        spent: float = 0.0,
    ) -> None:
        """`spent` is the time that has already gone into the instance, which counts."""
        self.problem = plan.problem
        self.instance = instance
        self.parameters = parameters
        self.seed = seed
        self.limits = limits
        self.start = start
        self.best_objective = self.problem.sign * math.inf
        self.plan = plan
        self.hooks = hooks
        self._watched = bool(hooks.tabuloc_new_best.get_hookimpls())
        self._best: tuple[Solution, Evaluation] | None = None
        self._improvements: list[tuple[float, float]] = []
        #: Columns of samples along the search, for the trace.
        self.samples: Mapping[str, object] = {}
        self.resolved: dict[str, int] = {}
        #: Whether the search met no feasible solution, and ended with its space's fallback.
        self.fell_back = False
        #: Builds a nested level, while a search is being assembled or run.
        self.assemble: Callable[[str, Space], Search] | None = None
        #: Searches parts, for as long.
        self.parts: Parts | None = None
        #: Makes the searcher, while a strategy of plain Python runs.
        self.find_searcher: Callable[[], Any] | None = None
        self._thread = threading.get_ident()
        self._next_progress = _PROGRESS_INTERVAL
        self._ended: float | None = None
        self._began = clock.now() - spent

    @property
    def seconds(self) -> float:
        return (clock.now() if self._ended is None else self._ended) - self._began

    def should_stop(self) -> bool:
        # The clock and the observers belong to the run's own thread.
        if threading.get_ident() != self._thread:
            return self.stop_reason is not None
        if self.seconds >= self._next_progress:
            self._next_progress = self.seconds + _PROGRESS_INTERVAL
            self.hooks.tabuloc_progress(run=self)
        if self.seconds >= self.limits.seconds:
            self.stop("time_limit")
        return self.stop_reason is not None

    def report(self, solution: Solution) -> Evaluation:
        solution = plain(solution)
        evaluation = self.problem.check(self.instance, solution)
        if self._best is None or self._rank(evaluation) < self._rank(self._best[1]):
            self._best = solution, evaluation
        if evaluation.feasible:
            self.note_cost(self.problem.sign * evaluation.objective)
        return evaluation

    def report_start(self, solution: Solution) -> None:
        """An infeasible start may break rules that encodings rely on, such as how many sites."""
        verdict = self.report(solution)
        if not verdict.feasible:
            reason = [*verdict.violations, "its cost is infinite"][0]
            raise InputError(f"it is not feasible: {reason}")

    def nested(self, level: str, space: "Space") -> "Search":
        levels = self.plan.method.levels if self.plan.method else ()
        if self.assemble is None or level not in levels:
            raise unknown("level", level, levels)
        return self.assemble(level, space)

    def searcher(self) -> Any:
        if self.find_searcher is None:
            raise TypeError("only a strategy's own `run` function has a searcher")
        return self.find_searcher()

    def search_part(self, space: "Space") -> Callable[[], int]:
        if self.parts is None:
            raise TypeError("only a method's search has parts")
        return self.parts.begin(space)

    def in_background(self, work: Callable[[], Returned]) -> Callable[[], Returned]:
        return work if self.parts is None else self.parts.in_background(work)

    def note_cost(self, cost: float) -> None:
        """Take note that a feasible solution has this cost."""
        sign = self.problem.sign
        objective = sign * cost
        # The checker's sum differs from the search's in its last digits, which is no new best.
        if cost + 1e-3 * TOLERANCE * abs(cost) < sign * self.best_objective:
            self.best_objective = objective
            if len(self._improvements) == _MAX_IMPROVEMENTS:
                del self._improvements[1 : _MAX_IMPROVEMENTS // 2 : 2]
            self._improvements.append((self.seconds, objective))
            if self._watched:
                self.hooks.tabuloc_new_best(run=self)
        if self.limits.target is not None and cost <= sign * self.limits.target:
            self.stop("target")

    def stop_clock(self) -> None:
        self._ended = clock.now() if self._ended is None else self._ended

    def result(self) -> Result:
        self.stop_clock()
        solution, evaluation = self._best or (None, Evaluation({}, ["no solution was found"]))
        costed = solution is not None and math.isfinite(evaluation.objective)
        cost = self.problem.sign * evaluation.objective if evaluation.feasible else math.inf
        sizes = [*evaluation.costs.values(), *(each for _, each in self._improvements[:1])]
        noise = 1e-3 * TOLERANCE * sum(map(abs, sizes)) if evaluation.feasible else 0.0
        bound, reason = confirmed(self.lower_bound, cost, self.stop_reason or "finished", noise)
        return Result(
            problem=self.problem.name,
            strategy=self.plan.strategy.name,
            seed=self.seed,
            feasible=evaluation.feasible,
            objective=evaluation.objective if costed else None,
            costs=evaluation.costs if costed else {},
            **bound_fields(bound, self.problem.maximise),
            maximise=self.problem.maximise,
            iterations=self.iterations,
            evaluations=self.evaluations,
            stop_reason=reason,
            seconds=self.seconds,
            seconds_to_best=self._improvements[-1][0] if self._improvements else self.seconds,
            solution=solution,
            violations=list(evaluation.violations),
            details=plain(evaluation.details) | ({"fallback": True} if self.fell_back else {}),
            parameters=dict(self.parameters),
            resolved=dict(sorted(self.resolved.items(), key=lambda each: "." in each[0])),
            limits=attrs.asdict(self.limits),
            trace=plain({"improvements": self._improvements, **self.samples}),
        )

    def _rank(self, evaluation: Evaluation) -> tuple[bool, float]:
        return not evaluation.feasible, self.problem.sign * evaluation.objective
