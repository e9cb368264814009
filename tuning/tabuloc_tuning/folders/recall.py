"""The suites and parameters that a folder was begun with, where today's differ."""

import functools
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from tabuloc import InputError, Method, Parameter, Problem, Registry, Strategy
from tabuloc.declarations.parameters import with_defaults
from tabuloc.files.storage import FilePath, plain
from tabuloc.running.plan import make_plan
from tabuloc_tuning.folders import declarations
from tabuloc_tuning.folders.folder import PARAMETERS, is_first_version, read_stored
from tabuloc_tuning.folders.provenance.record import read_record
from tabuloc_tuning.runs.jobs import Job

#: What a comparison of format version 1 took by default.
FIRST_INSTANCES = 8


def recall(registry: Registry, out: FilePath) -> "Recalled":
    """The registry as the folder `out` knew it."""
    return (_FirstVersion if is_first_version(out) else Recalled)(registry, out)


def spelt_out(registry: Registry, job: Job) -> Job:
    """The job for a worker, which knows only today's defaults."""
    if not isinstance(registry, Recalled) or not registry.settings:
        return job
    defaults = registry.defaults(job.case.problem, job.strategy)
    return attrs.evolve(job, parameters={**defaults, **job.parameters})


class Recalled(Registry):
    def __init__(self, today: Registry, out: FilePath | None) -> None:
        """Without a folder, all is as it is today."""
        vars(self).update(vars(today))
        self._today = today
        #: Empty for a new folder.
        self.settings = {} if out is None else read_stored(Path(out, "settings.json"))
        self._suites = {} if out is None else read_record(out).get("suites", {})
        self._path = Path(out or "", PARAMETERS)
        stored = {} if out is None else read_stored(self._path, declarations.FORMAT_VERSION)
        # Release 0.1 stored no parameters.
        self._stored = stored or _kept("second_version.json")
        self._defaults: dict[tuple[str, str], dict[str, object]] = {}

    @property
    def default_problems(self) -> list[str]:
        """Where the folder is of all problems, those that there were."""
        stored = self.settings.get("problem")
        return stored if isinstance(stored, list) and set(_first("suites")) <= set(stored) else []

    def ablations(self, parts: Iterable[str]) -> list[str]:
        """Those of the parts that the folder's comparison switches off, or else all."""
        labels = self.settings.get("strategy") or ()
        own = [part for part in parts if any(each.endswith(f" without {part}") for each in labels)]
        return own or list(parts)

    def declared(self, problem: str, strategy: str) -> Sequence[Parameter]:
        today = make_plan(self._today, self._today.problem(problem), strategy).declared
        if not self.settings:
            return today
        try:
            return declarations.declared_in(self._stored, self._today, problem, strategy)
        except (KeyError, TypeError, AttributeError):
            raise InputError(f"{self._path}: the file is damaged") from None

    def defaults(self, problem: str, strategy: str) -> dict[str, object]:
        """Of the parameters that still exist."""
        if (problem, strategy) not in self._defaults:
            plan = make_plan(self._today, self._today.problem(problem), strategy)
            names = {each.name for each in plan.declared}
            self._defaults[problem, strategy] = {
                each.name: each.default
                for each in self.declared(problem, strategy)
                if each.name in names
            }
        return self._defaults[problem, strategy]

    def problem(self, name: str) -> Problem:
        problem = super().problem(name)
        # Storing turns tuples into lists, which would rename the instances of an unchanged suite.
        changed = name in self._suites and self._suites[name] != plain(list(problem.suite))
        return attrs.evolve(problem, suite=self._suites[name]) if changed else problem


class _FirstVersion(Recalled):
    def declared(self, problem: str, strategy: str) -> Sequence[Parameter]:
        declared = super().declared(problem, strategy)
        defaults = self.strategy(problem, strategy).defaults
        return with_defaults(
            declared, {each.name: defaults[each.name] for each in declared if each.name in defaults}
        )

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


def _first(section: str) -> dict[str, Any]:
    """Version 1 stored neither suites nor defaults, so those of its release are kept here."""
    return dict(_kept("first_version.json")[section])


@functools.cache
def _kept(name: str) -> dict[str, Any]:
    return dict(json.loads(Path(__file__).with_name(name).read_text("utf-8")))
