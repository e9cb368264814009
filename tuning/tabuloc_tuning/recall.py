"""The suites and defaults that a folder was begun with, where today's differ."""

import functools
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from tabuloc import Method, Problem, Registry, Strategy
from tabuloc.files.storage import FilePath, plain
from tabuloc.running.plan import make_plan
from tabuloc_tuning.folder import is_first_version
from tabuloc_tuning.jobs import Job
from tabuloc_tuning.provenance.record import read_record

#: What a comparison of format version 1 took by default.
FIRST_INSTANCES = 8
FIRST_ABLATIONS = ("aspiration", "dynamic tenure", "long-term memory", "oscillation")


def recall(registry: Registry, out: FilePath) -> Registry:
    """The registry as the folder `out` knew it."""
    if is_first_version(out):
        return _FirstVersion(registry)
    return _Recorded(registry, read_record(out).get("suites", {}))


def spelt_out(registry: Registry, job: Job) -> Job:
    """The job for a worker, which knows only today's defaults."""
    if not isinstance(registry, _FirstVersion):
        return job
    defaults = registry.strategy(job.case.problem, job.strategy).defaults
    return attrs.evolve(job, parameters={**defaults, **job.parameters})


class _Recorded(Registry):
    def __init__(self, today: Registry, suites: Mapping[str, list[dict[str, object]]]) -> None:
        vars(self).update(vars(today))
        self._suites = suites

    def problem(self, name: str) -> Problem:
        problem = super().problem(name)
        # Storing turns tuples into lists, which would rename the instances of an unchanged suite.
        changed = name in self._suites and self._suites[name] != plain(list(problem.suite))
        return attrs.evolve(problem, suite=self._suites[name]) if changed else problem


class _FirstVersion(Registry):
    def __init__(self, today: Registry) -> None:
        vars(self).update(vars(today))
        self._today = today

    def problem(self, name: str) -> Problem:
        problem, bundled = self._today.problem(name), self._today.parts("problems")
        for owner, suite in _first("suites").items():
            # A user's problem may have taken its suite from a bundled one.
            if owner in bundled and list(problem.suite) == list(bundled[owner][0].suite):
                return attrs.evolve(problem, suite=suite)
        return problem

    def strategy(self, problem: str, name: str) -> Strategy:
        plan = make_plan(self._today, self._today.problem(problem), name)
        strategy, method = plan.strategy, plan.method
        own = _first("strategies").get(f"{problem} {name}" if strategy.problem else name)
        defaults: dict[str, object] = {}
        if method is not None:
            nested = _first("level") | {"restart": "none", "max_stall": "auto"}
            defaults |= _first("level")
            defaults |= {f"{level}.{key}": nested[key] for level in method.levels for key in nested}
            if strategy.method is None:
                defaults |= _first("methods").get(problem, _declared(method))
            elif own is None:
                defaults |= _declared(method)
        defaults |= _declared(strategy) if own is None else own
        names = {parameter.name for parameter in plan.declared}
        return attrs.evolve(
            strategy, defaults={key: value for key, value in defaults.items() if key in names}
        )


def _declared(part: Method | Strategy) -> Mapping[str, object]:
    return {parameter.name: parameter.default for parameter in part.parameters} | dict(
        part.defaults
    )


@functools.cache
def _first(section: str) -> dict[str, Any]:
    """Version 1 stored neither suites nor defaults, so those of its release are kept here."""
    content = json.loads(Path(__file__).with_name("first_version.json").read_text("utf-8"))
    return dict(content[section])
