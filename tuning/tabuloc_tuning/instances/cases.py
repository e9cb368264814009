"""The instances of an experiment: what they are, and those generated from a problem's suite."""

import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from tabuloc import InputError, Problem, Registry, notify
from tabuloc.api.instances import generate_instance
from tabuloc.declarations.instance import Instance
from tabuloc.declarations.run import Limits
from tabuloc.files.storage import naming, plain
from tabuloc_tuning.instances.known import Known

#: Each purpose draws its instances from its own range of seeds, so no two ever share one.
_FIRST_SEEDS = {"train": 0, "test": 1, "compare": 2}


@attrs.frozen(eq=False)
class Case:
    problem: str
    name: str
    #: What the instance is made from: generator options and a seed, or a file's digest.
    recipe: dict[str, Any]
    #: A file's instance travels with the case, since a worker may not see the file.
    instance: Instance | None = None
    file: Path | None = None
    #: For the reports alone. It is no part of the recipe, so it can be corrected afterwards.
    known: Known | None = None

    def load(self, registry: Registry) -> Instance:
        if self.instance is not None:
            return self.instance
        return generate_instance(
            registry.problem(self.problem), self.recipe["seed"], self.recipe["options"]
        )


def problem_names(registry: Registry, problems: Sequence[str], has_files: bool) -> list[str]:
    problems = [problems] if isinstance(problems, str) else problems
    if has_files and len(problems) != 1:
        raise InputError("with files, name their one problem with --problem")
    # The classic problems are left out, so that a stored command still means what it did.
    installed = (problem for problem, _ in registry.parts("problems").values())
    every = [problem.name for problem in installed if problem.generate and not problem.gives_way]
    return [registry.problem(name).name for name in dict.fromkeys(problems)] or every


def generated(
    registry: Registry,
    problem: str,
    purpose: str,
    count: int,
    seed: int,
    settings: Mapping[str, object],
) -> list[Case]:
    found = registry.problem(problem)
    if found.generate is None:
        raise InputError(f"{problem} has no generator, so give instances with --file")
    with naming(problem):
        suite = _fitting(found, settings) if settings else found.suite
    cases = []
    for number in range(count):
        options = {**suite[number % len(suite)], **settings}
        recipe = {
            "options": plain(options),
            "seed": (3 * seed + _FIRST_SEEDS[purpose]) * 100_000 + number,
        }
        words = [f"{key}={value}" for key, value in options.items()]
        cases.append(Case(problem, " ".join([*words, f"seed={recipe['seed']}"]), recipe))
    return cases


def in_turns(
    registry: Registry,
    problems: Sequence[str],
    purpose: str,
    count: int,
    seed: int,
    settings: Mapping[str, object],
) -> list[Case]:
    """Generated instances of several problems, which take turns so that any stretch meets all."""
    each = (generated(registry, name, purpose, count, seed, settings) for name in problems)
    return [*itertools.chain(*zip(*each, strict=True))]


def _fitting(problem: Problem, settings: Mapping[str, object]) -> list[Mapping[str, object]]:
    """The suite's kinds that these settings allow: twelve nodes cannot have twenty hubs.

    A setting that suits none is the user's to mend, and should not fail every run in turn.
    """
    fitting, errors = [], []
    for options in problem.suite:
        try:
            generate_instance(problem, 0, {**options, **settings})
            fitting.append(options)
        except InputError as error:
            errors.append(error)
    if not fitting:
        raise errors[0]
    if errors:
        notify(
            f"{len(errors)} of the {len(problem.suite)} kinds of {problem.name} instances do not "
            f"fit the settings, and are left out: {errors[0]}"
        )
    return fitting


def check_counts(**counts: int | None) -> None:
    for name, count in counts.items():
        if count is not None and (not isinstance(count, int) or count < 1):
            raise InputError(f"{name} must be a whole number from 1, not {count!r}")


def shared_settings(
    limits: Limits,
    instances: int | None,
    files: list[Case],
    settings: Mapping[str, object],
    seed: int,
) -> dict[str, object]:
    """What both commands store, under the names of their options."""
    return {
        "time-limit": limits.time_limit,
        "evaluations": limits.evaluations,
        "instances": instances,
        "file": {case.name: case.recipe["digest"] for case in files},
        "set": dict(settings),
        "seed": seed,
    }
