"""The outer level. Each step merges the next dive, or a region's search, into the solution."""

from collections.abc import Callable

import attrs
import numpy as np

from tabuloc import Run, Solution, progress
from tabuloc.search import Flags, Floats, Integers, Space
from tabuloc_plugins.engines.decomposition.network import Network
from tabuloc_plugins.engines.decomposition.pairs import Pairs
from tabuloc_plugins.engines.decomposition.points import Points
from tabuloc_plugins.engines.decomposition.schedule import Schedule
from tabuloc_plugins.engines.decomposition.service import Service
from tabuloc_plugins.engines.decomposition.start import open_greedily
from tabuloc_plugins.engines.site_rules import SiteRules
from tabuloc_plugins.engines.stepwise import stepwise_space
from tabuloc_problems.definitions.costs.base import Costs
from tabuloc_problems.definitions.costs.pairs import PairCosts
from tabuloc_problems.definitions.costs.points import PointCosts


class Regions:
    def __init__(self, run: Run, service: Service, random: np.random.Generator) -> None:
        self._service, self._schedule = service, Schedule(run, service, random)
        self._steps, self.totals = iter(self._schedule), service.totals

    @property
    def is_open(self) -> Flags:
        return self._service.is_open

    @property
    def bound(self) -> float:
        return max(0.0, self._schedule.relaxation.pricing.bound)

    @property
    def iterations(self) -> int:
        return self._schedule.iterations

    def follow(self, is_open: Flags) -> None:
        self._schedule.merger.clear()
        self._service.follow(is_open)

    def step(self) -> None:
        next(self._steps)


def region_space(
    run: Run,
    rules: SiteRules,
    costs: Costs,
    fixed_cost: Floats,
    decode: Callable[[Integers], Solution],
    first: Integers | None = None,
) -> Space:
    """`first`, and what `decode` gets, are the positions of open sites in the instance."""
    with progress("finding a first solution"):
        network, random = _network(costs, rules.allowed), np.random.default_rng(run.seed)
        sites = network.sites
        service = Service(network, fixed_cost[sites], rules.required[sites], rules.p)
        # The relaxation begins from this even given a start: a poor one would fill the memory.
        open_greedily(run, service, random)
        space = stepwise_space(Regions(run, service, random), "dive or region")
    space.state.penalty = service.unusable
    if first is not None:
        space.state.solution[:] = np.isin(sites, first)
        space.load(space.state)
    return attrs.evolve(
        space,
        decode=lambda flags: decode(np.sort(sites[flags == 1])),
        encode=lambda solution: np.isin(sites, solution["open"]),
    )


def _network(costs: Costs, allowed: Flags) -> Network:
    if isinstance(costs, PointCosts) and costs.weight.any():
        return Points(costs, allowed)
    if not (isinstance(costs, PairCosts) and len(costs.cost)):
        # Nobody has demand. One customer that all serve for nothing stands for them.
        count = costs.shape[0]
        zeros = np.zeros(count)
        costs = PairCosts(
            shape=(count, 1), site=np.arange(count), customer=zeros.astype(int), cost=zeros
        )
    return Pairs(costs, allowed)
