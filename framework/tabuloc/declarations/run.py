"""A run as strategies and observers see it."""

import abc
import math
import numbers
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import attrs

from tabuloc.base.errors import InputError
from tabuloc.base.values import Solution
from tabuloc.declarations import fields
from tabuloc.declarations.parameters import Parameters
from tabuloc.declarations.problem import Evaluation, Problem

if TYPE_CHECKING:
    from tabuloc.search import Search, Space

Returned = TypeVar("Returned")

#: The time a run gets when no limit is given, and when only a target is.
DEFAULT_SECONDS, TARGET_SECONDS = 5.0, 60.0


def _as_target(target: object) -> float | None:
    if target is None:
        return None
    if not (isinstance(target, numbers.Real) and math.isfinite(target)):
        raise InputError(f"target must be a finite number, not {target!r}")
    return float(target)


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


class Run(abc.ABC):
    """What a strategy works with, and what observers see.

    Attributes:
        problem: The `Problem` that is solved.
        instance: The instance, of the problem's own class.
        parameters: The search parameters by name.
        seed: The seed for all random choices.
        limits: The `time_limit`, `iterations`, `evaluations` and `target`.
        start: The solution to begin with, if one was given.
        iterations: The iterations made so far.
        best_objective: The best feasible objective so far, or else the worst infinity.
    """

    problem: Problem
    instance: Any
    parameters: Parameters
    seed: int
    limits: Limits
    start: Solution | None
    #: How many parts of the instance are searched at once.
    jobs = 1
    #: Whether the method's space is for a searcher, which needs moves on single sites.
    has_searcher = False
    iterations = 0
    evaluations = 0
    best_objective = math.inf
    lower_bound = -math.inf
    stop_reason: str | None = None

    @property
    @abc.abstractmethod
    def seconds(self) -> float:
        """The time used so far, without compiling."""

    @abc.abstractmethod
    def should_stop(self) -> bool:
        """Check the limits and inform observers. A strategy calls this many times a second."""

    @abc.abstractmethod
    def report(self, solution: Solution) -> Evaluation:
        """Have a solution checked, and kept if it is the best so far."""

    @abc.abstractmethod
    def nested(self, level: str, space: "Space") -> "Search":
        """An inner search under the parameters of `level`, for `run_nested` to start."""

    def searcher(self) -> Any:
        """The problem's moves as the steps of a metaheuristic: a `tabuloc.Searcher`."""
        raise NotImplementedError

    def search_part(self, space: "Space") -> Callable[[], int]:
        """Begin to search a part of the instance, under the run's own parameters.

        The function returned waits until the search has stalled for `space.sizes["max_stall"]`
        iterations. It leaves the best solution loaded, and returns the iterations made.
        """
        raise NotImplementedError

    def in_background(self, work: Callable[[], Returned]) -> Callable[[], Returned]:
        """Give other work to the threads that search parts. The function returned waits for it.

        With one job, that function does the work itself.
        """
        return work

    def report_bound(self, bound: float) -> None:
        """Record a proven lower bound on the least cost."""
        self.lower_bound = max(self.lower_bound, bound)

    def stop(self, reason: str) -> None:
        """End the run soon. The first reason given stands."""
        self.stop_reason = self.stop_reason or reason
