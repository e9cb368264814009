"""One run of an experiment, and what is kept of it."""

import hashlib
import itertools
import json
from collections.abc import Collection

import attrs

# NumPy loads this on first use, which would cost a worker's first run 25 ms of its budget.
import numpy.ma  # noqa: F401

import tabuloc
from tabuloc.base.errors import InputError, PluginError
from tabuloc.declarations.parameters import Parameters
from tabuloc.declarations.run import Limits
from tabuloc.files.disk import is_full_disk
from tabuloc.running.plan import make_plan
from tabuloc.running.workers import WorkerError
from tabuloc_tuning.instances.cases import Case

#: The gap of a run that fails or finds nothing feasible. No feasible run counts as worse.
PENALTY = 1.0
DEFAULT_SECONDS = 0.5
#: `no solution` is a search that found none, and so ended with its problem's fallback.
_STATUSES = ("feasible", "infeasible", "no solution", "late", "failed")
#: A run sees its limit only between steps, and a busy machine delays it. So a solution counts
#: until this share of the limit, and these seconds, have passed beyond it.
_GRACE_SHARE, _GRACE_SECONDS = 0.05, 0.05


def budget(time_limit: float | None, evaluations: int | None) -> Limits:
    seconds = DEFAULT_SECONDS if time_limit is None and evaluations is None else time_limit
    return Limits(time_limit=seconds, evaluations=evaluations)


def deadline(limits: Limits) -> float | None:
    """The seconds after which a run's solutions no longer count."""
    return limits.time_limit and round((1 + _GRACE_SHARE) * limits.time_limit + _GRACE_SECONDS, 6)


def digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:20]


@attrs.frozen(eq=False)
class Job:
    case: Case
    strategy: str
    parameters: dict[str, object]
    seed: int
    limits: Limits

    @property
    def description(self) -> dict[str, object]:
        return {
            "problem": self.case.problem,
            "instance": self.case.name,
            "strategy": self.strategy,
            "parameters": self.parameters,
            "seed": self.seed,
            "time_limit": self.limits.time_limit,
            "evaluation_limit": self.limits.evaluations,
        }

    @property
    def key(self) -> str:
        return digest([self.description, self.case.recipe])


@attrs.frozen
class Outcome:
    status: str = attrs.field(validator=attrs.validators.in_(_STATUSES))
    objective: float | None = None
    seconds: float = 0.0
    seconds_to_best: float = 0.0
    iterations: int = 0
    evaluations: int = 0
    stop_reason: str = ""
    #: [seconds, objective] for each new best. Version 1 kept the last 32 and some earlier ones.
    curve: list[list[float]] = attrs.field(factory=list)
    error: str = ""
    maximise: bool = False
    #: What the run ended with, if that came after its deadline. The log has it as the objective.
    late_objective: float | None = None
    #: What the run proved that no objective can beat.
    bound: float | None = None
    #: The numbers that its automatic parameters stood for.
    resolved: dict[str, int] = attrs.field(factory=dict)

    def is_late(self, deadline: float | None) -> bool:
        return (
            deadline is not None and self.objective is not None and self.seconds_to_best > deadline
        )

    def until(self, deadline: float | None) -> "Outcome":
        """The run as it stood at its deadline."""
        if deadline is None or not self.is_late(deadline):
            return self
        curve = [point for point in self.curve if point[0] <= deadline]
        seconds, objective = curve[-1] if curve else (self.seconds_to_best, None)
        return attrs.evolve(
            self,
            status="feasible" if curve else "late",
            objective=objective,
            seconds_to_best=seconds,
            curve=curve,
            late_objective=self.objective,
        )

    def gap(self, reference: float | None) -> float:
        """Relative to a reference. Where no reference is known, any feasible run scores zero."""
        if self.objective is None:
            return PENALTY
        return 0.0 if reference is None else self.gap_of(self.objective, reference)

    def gap_of(self, objective: float, reference: float) -> float:
        """By what share of the reference an objective of this run is worse."""
        return min(self.excess(objective, reference), 0.99 * PENALTY)

    def excess(self, objective: float, reference: float) -> float:
        """The same without a cap."""
        worse_by = reference - objective if self.maximise else objective - reference
        # Differences in the last digits come from the order of summing, not from the search.
        return round(worse_by / (abs(reference) or 1.0), 10)

    def primal_integral(self, reference: float | None, until: float, since: float = 0.0) -> float:
        """Berthold's primal gap, averaged over these seconds. It is 1 without a solution."""
        if self.objective is None or reference is None or since >= until:
            return 1.0
        times = [since, *(min(max(seconds, since), until) for seconds, _ in self.curve), until]
        gaps = [1.0, *(self._primal_gap(objective, reference) for _, objective in self.curve)]
        spans = zip(gaps, itertools.pairwise(times), strict=True)
        return sum(gap * (end - start) for gap, (start, end) in spans) / (until - since)

    def _primal_gap(self, objective: float, reference: float) -> float:
        if self.excess(objective, reference) <= 0:
            return 0.0
        return min(1.0, abs(objective - reference) / max(abs(objective), abs(reference)))


def failure(error: BaseException | str) -> Outcome:
    text = error if isinstance(error, str) else f"{type(error).__name__}: {error}"
    return Outcome("failed", error=text[:500])


def plugin_names(registry: tabuloc.Registry) -> set[str]:
    return {name.partition("#")[0] for name, _ in registry.manager.list_name_plugin()}


def _check_parts(registry: tabuloc.Registry, job: Job, plugins: Collection[str]) -> None:
    """A worker need not have the installed plugins that its runs do not use."""
    if not (missing := sorted(set(plugins) - plugin_names(registry))):
        return
    try:
        plan = make_plan(registry, registry.problem(job.case.problem), job.strategy)
        Parameters(plan.declared, job.parameters)
    except InputError as error:
        cause = "; ".join(registry.faults) or f"{', '.join(missing)} is not installed there"
        raise WorkerError(f"a worker lacks a plugin ({cause}): {error}") from None


def _check_machine(error: BaseException) -> None:
    cause = (error.__context__ or error) if isinstance(error, PluginError) else error
    if isinstance(cause, ImportError) or is_full_disk(cause):
        raise WorkerError(f"a worker cannot make the run: {failure(error).error}") from None


def perform(registry: tabuloc.Registry, job: Job, plugins: Collection[str] = ()) -> Outcome:
    """Whatever a plugin raises fails this run alone, unless the machine is at fault.

    `plugins` names those that the caller has.
    """
    _check_parts(registry, job, plugins)
    try:
        result = tabuloc.solve(
            job.case.load(registry),
            job.strategy,
            parameters=job.parameters,
            seed=job.seed,
            time_limit=job.limits.time_limit,
            evaluations=job.limits.evaluations,
            problem=job.case.problem,
            plugins=registry,
        )
    except (Exception, SystemExit) as error:
        _check_machine(error)
        return failure(error)
    status = "feasible" if result.feasible else "infeasible"
    status = "no solution" if result.details.get("fallback") is True else status
    return Outcome(
        status,
        result.objective if status == "feasible" else None,
        result.seconds,
        result.seconds_to_best,
        result.iterations,
        result.evaluations,
        result.stop_reason,
        result.trace["improvements"],
        maximise=result.maximise,
        bound=result.bound,
        resolved=result.resolved,
    )
