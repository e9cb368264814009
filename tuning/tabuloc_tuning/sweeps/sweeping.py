"""Solves the points of a sweep in order, each from its neighbour's solution."""

import contextlib
import functools
import itertools
import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, cast

import attrs
import numpy as np

import tabuloc
from tabuloc import InfeasibleError, InputError, Instance, Problem, Registry, Result, Run, Solution
from tabuloc.base.errors import unknown
from tabuloc.files.storage import FilePath
from tabuloc.running.progress import progress_bar
from tabuloc.running.registry import Plugins, as_registry
from tabuloc_tuning.reports.figures import make_folder
from tabuloc_tuning.sweeps.points import Point, Sweep, with_dominance

_MOST_POINTS = 1000
#: The share of a run's limits that adapting a neighbour's solution may take besides.
_ADAPTING = 0.2
_LIMITS = ("time_limit", "iterations", "evaluations")


def sweep(
    instance: Instance | Callable[[Any], Instance],
    name: str,
    values: Iterable[float],
    *,
    cap: bool = False,
    out: FilePath | None = None,
    problem: str | None = None,
    plugins: Plugins = (),
    **search: Any,
) -> Sweep:
    """Solve for each value of one field, or of a cap on one component of a model's objective.

    Each run starts from its neighbour's solution.

    Args:
        instance: The instance, or a function that makes one for a value.
        name: The field or the component.
        values: The numbers to try.
        cap: Whether `name` is a component to cap.
        out: A folder for the table, the curve and the results.
        problem: The problem's name. It is needed only where several problems share an instance
            class.
        plugins: Plugin objects, modules or paths of Python files, besides the installed ones.
        **search: Further arguments of `tabuloc.solve`, such as `time_limit`.

    Returns:
        The points, which display as a table.

    Examples:
        >>> instance = tabuloc_problems.UflpInstance(cost=[[1, 5, 9], [8, 2, 3]], p=1)
        >>> sweep = tabuloc_tuning.sweep(instance, "p", [1, 2], iterations=20)
        >>> [point.objective for point in sweep.points]
        [13.0, 6.0]
    """
    registry, order = as_registry(plugins), _checked(values)
    if taken := search.keys() & {"start", "target"}:
        raise InputError(f"a sweep takes no {taken.pop()}, since each point has its own")
    if out is not None:
        make_folder(Path(out))
    sweeper = _Sweeper(registry, instance, name, cap, problem, search)
    points: list[Point] = []
    try:
        with (
            progress_bar(registry, terminal=False),
            tabuloc.progress(f"sweep of {name}", len(order)) as advance,
        ):
            for value in order:
                neighbour = next(
                    (each for each in points[::-1] if each.objective is not None), None
                )
                points.append(sweeper.point(value, neighbour))
                advance(1)
            for place in reversed(range(len(points) - 1)):
                points[place] = sweeper.reconsidered(points[place], points[place + 1])
    finally:
        # The points so far outlive an interruption.
        found = Sweep(f"cap on {name}" if cap else name, with_dominance(points, sweeper.sign, cap))
        if out is not None and points:
            found.save(out)
    return found


def _checked(values: Iterable[float]) -> list[float]:
    given: list[Any] = [
        each.item() if isinstance(each, np.generic) else each
        for each in itertools.islice(values, _MOST_POINTS + 1)
    ]
    for each in given:
        if isinstance(each, bool) or not (isinstance(each, numbers.Real) and math.isfinite(each)):
            raise InputError(f"the values of a sweep must be finite numbers, not {each!r:.60}")
    if not 0 < len(given) <= _MOST_POINTS:
        raise InputError(f"a sweep needs from 1 to {_MOST_POINTS:,} values")
    return sorted(set(given))


@attrs.define
class _Sweeper:
    registry: Registry
    given: Instance | Callable[[Any], Instance]
    name: str
    is_cap: bool
    problem: str | None
    search: Mapping[str, Any]
    sign: float = 1.0

    def point(self, value: float, neighbour: Point | None) -> Point:
        try:
            instance, problem, registry = self._pose(value)
            start = (
                neighbour
                and neighbour.result
                and self._start(instance, problem, registry, neighbour.result)
            )
            result = _solve(instance, problem, registry, start=start, **self.search)
        except InfeasibleError as error:
            return Point(value, None, reason=str(error))
        # A cap makes a problem of its own, which no one else knows.
        result = attrs.evolve(result, problem=self._problem(instance).name)
        reason = "" if result.feasible else next(iter(result.violations), "")
        return Point(value, result, neighbour.value if neighbour and start else None, reason)

    def reconsidered(self, point: Point, neighbour: Point) -> Point:
        """Solved again if a later point's solution is feasible here too, and better."""
        if point.result is None or neighbour.result is None or neighbour.objective is None:
            return point
        instance, problem, registry = self._pose(point.value)
        verdict = tabuloc.check(instance, neighbour.result, problem=problem.name, plugins=registry)
        own = math.inf if point.objective is None else self.sign * point.objective
        margin = tabuloc.TOLERANCE * abs(verdict.objective)
        better = verdict.feasible and self.sign * verdict.objective + margin < own
        return self.point(point.value, neighbour) if better else point

    def _problem(self, instance: Instance) -> Problem:
        named = self.problem
        return self.registry.problem(named) if named else self.registry.problem_of(instance)

    def _pose(self, value: float) -> tuple[Instance, Problem, Registry]:
        instance = self.given if isinstance(self.given, Instance) else self.given(value)
        problem = self._problem(instance)
        self.sign = problem.sign
        if self.is_cap:
            model = _capped(problem, instance, self.name, value)
            registry = Registry([*self.registry.given, model])
            return instance, registry.problem(model.name), registry
        if instance is self.given:
            if self.name not in (fields := attrs.fields_dict(type(instance))):
                raise unknown("field", self.name, fields)
            instance = attrs.evolve(cast("Any", instance), **{self.name: value})
        return instance, problem, self.registry

    def _start(
        self, instance: Instance, problem: Problem, registry: Registry, earlier: Result
    ) -> Solution | None:
        """The neighbour's solution, or if that is infeasible here, a local optimum near it."""
        if tabuloc.check(instance, earlier, problem=problem.name, plugins=registry).feasible:
            return earlier.solution
        limits: dict[str, Any] = {name: self.search.get(name) for name in _LIMITS}
        limits = {
            name: _ADAPTING * limit if name == "time_limit" else math.ceil(_ADAPTING * limit)
            for name, limit in limits.items()
            if limit is not None
        }
        adapting = tabuloc.Strategy(
            "from the neighbour", run=functools.partial(_adapt, earlier.solution), searches=True
        )
        with_it = Registry([*registry.given, adapting])
        # Not every problem has the steps that this takes.
        with contextlib.suppress(InputError):
            seed = self.search.get("seed", 0)
            found = _solve(instance, problem, with_it, strategy=adapting.name, seed=seed, **limits)
            return found.solution if found.feasible else None
        return None


def _solve(instance: Instance, problem: Problem, registry: Registry, **search: Any) -> Result:
    result = tabuloc.solve(instance, problem=problem.name, plugins=registry, **search)
    if result.stop_reason == "interrupted":
        raise KeyboardInterrupt
    return result


def _adapt(solution: Any, run: Run) -> None:
    """A solution lists its open sites first. Those of several decisions are numbered in a row."""
    sites = next(iter(solution.values()))
    if isinstance(sites, dict):
        statement = run.problem.model.state(run.instance)
        count = sum(part.decision.sites for part in statement.parts)
        sites = np.flatnonzero(statement.encode(solution)[:count])
    searcher = run.searcher()
    searcher.descend(searcher.candidate(sites))


def _capped(problem: Problem, instance: Instance, component: str, cap: float) -> tabuloc.Model:
    model = problem.model
    if model is None:
        raise InputError(f"{problem.name} is no tabuloc.Model, so its objective can take no cap")
    objective = model.minimise or model.maximise
    parts = model.state(instance).components
    if len(parts) < 2:
        raise InputError(
            f"a cap needs a dict of components, but the objective of {problem.name} is one number"
        )
    if component not in parts:
        raise unknown("component of the objective", component, parts)

    def excess(i: Any, s: Any) -> dict[str, Any]:
        own = model.excess(i, s) if model.excess else {}
        return {**own, f"cap on {component}": objective(i, s)[component] - cap}

    capped: tabuloc.Model = attrs.evolve(model, name=f"{model.name}-capped", excess=excess)
    return capped
