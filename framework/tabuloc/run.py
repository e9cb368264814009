"""One run of a strategy: its limits, its clock, and the best solution so far."""

import math
import numbers
from typing import TYPE_CHECKING, Any

import attrs

from tabuloc import clock, fields
from tabuloc.errors import InputError
from tabuloc.files.storage import plain
from tabuloc.parameters import Parameters
from tabuloc.plan import Plan
from tabuloc.problem import TOLERANCE, Evaluation, Solution
from tabuloc.result import Result

if TYPE_CHECKING:
    from tabuloc.search.space import Space
    from tabuloc.search.structure import Search

#: The time a run gets when no limit is given, and when only a target is.
DEFAULT_SECONDS, TARGET_SECONDS = 5.0, 60.0
_MAX_IMPROVEMENTS = 512
_PROGRESS_INTERVAL = 0.02


def _as_target(target: Any) -> float | None:
    if target is not None and not (isinstance(target, numbers.Real) and math.isfinite(target)):
        raise InputError(f"target must be a finite number, not {target!r}")
    return None if target is None else float(target)


@attrs.frozen(kw_only=True)
class Limits:
    """The first limit reached stops the run."""

    time_limit: float | None = fields.number(None, optional=True, positive=True, high=1e9)
    iterations: int | None = fields.number(None, optional=True, whole=True, high=2**53)
    evaluations: int | None = fields.number(None, optional=True, whole=True, high=2**53)
    target: float | None = attrs.field(default=None, converter=_as_target)

    @property
    def seconds(self) -> float:
        """The time limit in force."""
        if self.time_limit is not None:
            return self.time_limit
        if self.iterations is not None or self.evaluations is not None:
            return math.inf
        return DEFAULT_SECONDS if self.target is None else TARGET_SECONDS


class Run:
    """What a strategy works with, and what observers see."""

    def __init__(
        self,
        plan: Plan,
        instance: Any,
        parameters: Parameters,
        seed: int,
        limits: Limits,
        hooks: Any,
        start: Solution | None = None,
    ) -> None:
        self.problem = plan.problem
        self.instance = instance
        self.parameters = parameters
        self.seed = seed
        self.limits = limits
        self.start = start
        self.iterations = 0
        self.evaluations = 0
        #: The best feasible objective so far, or infinity.
        self.best_objective = math.inf
        self.lower_bound = -math.inf
        self.stop_reason: str | None = None
        self._plan = plan
        self._hooks = hooks
        self._watched = bool(hooks.tabuloc_new_best.get_hookimpls())
        self._best: tuple[Solution, Evaluation] | None = None
        self._improvements: list[tuple[float, float]] = []
        self._samples: dict[str, Any] = {}
        self._assembly: Any = None
        self._next_progress = _PROGRESS_INTERVAL
        self._ended: float | None = None
        self._began = clock.now()

    @property
    def seconds(self) -> float:
        return (clock.now() if self._ended is None else self._ended) - self._began

    def stop(self, reason: str) -> None:
        """End the run soon. The first reason given stands."""
        self.stop_reason = self.stop_reason or reason

    def should_stop(self) -> bool:
        """Check the limits and inform observers. A strategy calls this many times a second."""
        if self.seconds >= self._next_progress:
            self._next_progress = self.seconds + _PROGRESS_INTERVAL
            self._hooks.tabuloc_progress(run=self)
        if self.seconds >= self.limits.seconds:
            self.stop("time_limit")
        return self.stop_reason is not None

    def report(self, solution: Solution) -> Evaluation:
        """Have a solution checked, and kept if it is the best so far."""
        solution = plain(solution)
        evaluation = self.problem.check(self.instance, solution)
        if self._best is None or _rank(evaluation) < _rank(self._best[1]):
            self._best = solution, evaluation
        if evaluation.feasible:
            self._improved(evaluation.objective)
        return evaluation

    def report_bound(self, bound: float) -> None:
        """Record a proven lower bound on the optimum."""
        self.lower_bound = max(self.lower_bound, bound)

    def nested(self, level: str, space: "Space") -> "Search":
        """An inner search under the parameters of `level`, for `run_nested` to start."""
        return self._assembly.nested(level, space)  # type: ignore[no-any-return]

    def _improved(self, objective: float) -> None:
        # The checker's sum differs from the search's in its last digits, which is no new best.
        if objective + 1e-3 * TOLERANCE * abs(objective) < self.best_objective:
            self.best_objective = objective
            if len(self._improvements) == _MAX_IMPROVEMENTS:
                del self._improvements[1 : _MAX_IMPROVEMENTS // 2 : 2]
            self._improvements.append((self.seconds, objective))
            if self._watched:
                self._hooks.tabuloc_new_best(run=self)
        if self.limits.target is not None and objective <= self.limits.target:
            self.stop("target")

    def _stop_clock(self) -> None:
        self._ended = clock.now() if self._ended is None else self._ended

    def _result(self) -> Result:
        self._stop_clock()
        solution, evaluation = self._best or (None, Evaluation({}, ["no solution was found"]))
        costed = solution is not None and math.isfinite(evaluation.objective)
        bound = self.lower_bound
        if evaluation.feasible and bound - evaluation.objective < 1e-6 * abs(bound):
            # A bound that has met the objective can lie above it by rounding.
            bound = min(bound, evaluation.objective)
        return Result(
            problem=self.problem.name,
            strategy=self._plan.strategy.name,
            seed=self.seed,
            feasible=evaluation.feasible,
            objective=evaluation.objective if costed else None,
            costs=evaluation.costs if costed else {},
            lower_bound=float(bound) if math.isfinite(bound) else None,
            iterations=self.iterations,
            evaluations=self.evaluations,
            stop_reason=self.stop_reason or "finished",
            seconds=self.seconds,
            seconds_to_best=self._improvements[-1][0] if self._improvements else self.seconds,
            solution=solution,
            violations=list(evaluation.violations),
            details=plain(evaluation.details),
            parameters=dict(self.parameters),
            limits=attrs.asdict(self.limits),
            trace=plain({"improvements": self._improvements, **self._samples}),
        )


def _rank(evaluation: Evaluation) -> tuple[bool, float]:
    return not evaluation.feasible, evaluation.objective
