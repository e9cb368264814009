"""Builds the search space of an instance that is too large for a matrix."""

import functools

from tabuloc import Run
from tabuloc.search import Integers, Space
from tabuloc_plugins.engines.decomposition.outer_level import region_space
from tabuloc_problems.definitions.uflp.instance import UflpInstance, cheapest_assignment


def build(run: Run, first: Integers | None) -> Space:
    instance: UflpInstance = run.instance
    decode = functools.partial(cheapest_assignment, instance)
    return region_space(run, instance, instance.costs, instance.fixed_cost, decode, first)
