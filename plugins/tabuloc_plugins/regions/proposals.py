"""Shares the work between the relaxation and the regions, by counting it and never by the clock."""

import collections
from collections.abc import Iterator

import numpy as np

from tabuloc import Run
from tabuloc.search import Flags
from tabuloc_plugins.regions.offers import Market
from tabuloc_plugins.regions.region import RegionSearch
from tabuloc_plugins.regions.relaxation import Relaxation
from tabuloc_plugins.regions.service import Service
from tabuloc_plugins.regions.sweeps import Sweeps

#: The relaxation has these rounds before any region.
_OPENING_ROUNDS = 500
#: Then it looks at this many pairs for each customer and iteration of a region.
_PAIRS_AN_ITERATION = 40


def proposals(
    run: Run, service: Service, relaxation: Relaxation, market: Market, random: np.random.Generator
) -> Iterator[Flags | None]:
    """Sets of open sites to try, without end. None stands for a step that found none."""
    regions = iter(Sweeps(service, relaxation, market, random))
    under_way: collections.deque[RegionSearch] = collections.deque()
    earned = 0.0
    while True:
        if relaxation.rounds < _OPENING_ROUNDS or relaxation.work < earned:
            yield relaxation.tighten()
            continue
        # Each thread has a further region waiting, so that none is idle while the next is built.
        while len(under_way) < 2 * run.jobs - 1 and (region := next(regions)):
            under_way.append(RegionSearch(run, service, region))
            earned += _PAIRS_AN_ITERATION * region.stall * len(region.customers) / run.jobs
        yield under_way.popleft().outcome(service.is_open) if under_way else None
