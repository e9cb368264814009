"""Which parameters a model's search has no use for.

One method serves every model, and declares the parameters of all its kinds of search. Which kind a
model gets shows only once that is built for an instance.
"""

import contextlib
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import attrs
import numpy as np

from tabuloc.api.instances import SAMPLE, generate_instance, load_instance
from tabuloc.base.errors import InputError, Notice
from tabuloc.declarations.instance import Instance, build
from tabuloc.declarations.parameters import Parameters
from tabuloc.declarations.problem import Problem
from tabuloc.declarations.run import Limits
from tabuloc.running.plan import make_plan
from tabuloc.running.registry import Registry
from tabuloc.running.run import ActiveRun

#: The length of each axis, and the value of each number, in an instance that is made up.
_LENGTH, _NUMBER = 8, 3


class _Watched(Parameters):
    read: set[str]

    def __getitem__(self, name: str) -> Any:
        self.read.add(name)
        return super().__getitem__(name)


def idle_parameters(
    registry: Registry, problem: Problem, strategy: str, instances: Iterable[Instance]
) -> list[str]:
    """Those that the search reads on none of the instances. None are, if it cannot be built."""
    plan = make_plan(registry, problem, strategy)
    if problem.model is None or plan.method is None:
        return []
    from tabuloc.running.assembly import Assembly

    loop = plan.loop() if plan.loop and plan.strategy.searches else plan
    values, levels, built = _Watched(loop.declared, {}), set[str](), False
    object.__setattr__(values, "read", set())
    with warnings.catch_warnings(action="ignore", category=Notice):
        for instance in _until_failure(instances):
            run = ActiveRun(loop, instance, values, 0, Limits(time_limit=1), registry.manager.hook)
            run.has_searcher = plan.strategy.searches
            assembly = Assembly(run)
            # A run would fail in the same way, and say why.
            with contextlib.suppress(Exception):
                assembly.build()
                levels, built = levels | assembly.levels.keys(), True
            assembly.release()
    unread = {each.name for each in plan.method.parameters} - values.read
    unused = tuple(f"{level}." for level in plan.method.levels if level not in levels)
    names = (each.name for each in plan.declared)
    # A size is read through the core, by its own name and that of its factor.
    sizes = {name.removesuffix("_factor") for name in unread if name.endswith("_factor")}
    unread -= sizes | {f"{name}_factor" for name in sizes}
    return [name for name in names if name in unread or name.startswith(unused)] * built


def _until_failure(instances: Iterable[Instance]) -> Iterator[Instance]:
    with contextlib.suppress(Exception):
        yield from instances


def some_instance(problem: Problem) -> list[Instance]:
    """A generated instance, or else the sample or made-up numbers; none if all of those fail."""
    required = [e for e in attrs.fields(problem.instance) if e.default is attrs.NOTHING and e.init]
    numbers = {each.name: _NUMBER for each in required if each.metadata.get("number")}
    random = np.random.default_rng(0)
    arrays = {
        each.name: 1 + random.random([e if isinstance(e, int) else _LENGTH for e in axes])
        for each in required
        if (axes := each.metadata.get("axes"))
    }
    for make in (
        lambda: generate_instance(problem, 0, {}),
        lambda: load_instance(problem, SAMPLE, numbers),
        lambda: load_instance(problem, SAMPLE, numbers | dict.fromkeys(arrays, 1.0)),
        lambda: build(problem.instance, numbers | arrays),
    ):
        with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
            return [make()]  # type: ignore[no-untyped-call]
    return []
