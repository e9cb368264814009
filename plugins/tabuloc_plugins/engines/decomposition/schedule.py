"""Shares the work between the relaxation and the regions, by counting it and never by the clock."""

import collections
from collections.abc import Callable, Iterator

import numpy as np

from tabuloc import Run
from tabuloc.search import Flags
from tabuloc_plugins.engines.decomposition.merging import Merger
from tabuloc_plugins.engines.decomposition.region import RegionSearch
from tabuloc_plugins.engines.decomposition.relaxation import Relaxation
from tabuloc_plugins.engines.decomposition.service import Service
from tabuloc_plugins.engines.decomposition.sweeps import Sweeps

#: The relaxation has these rounds before any region.
_OPENING_ROUNDS = 500
#: Then it looks at this many pairs for each customer and iteration of a region.
_PAIRS_AN_ITERATION = 60
#: A relaxation that stays this far below the solution is a poor guide, and has that share of those.
_WEAK_GAP, _WEAK_SHARE = 0.03, 0.2
#: A dive that leaves customers unserved is repaired if it costs this share less than the solution.
_WORTH_REPAIRING = 0.01
#: Repairing ends after this many regions in a row have served nobody new.
_REPAIRING_PATIENCE = 20


class Schedule:
    def __init__(self, run: Run, service: Service, random: np.random.Generator) -> None:
        self._run, self._service, self._random = run, service, random
        self.relaxation, self.merger = Relaxation(run, service, random), Merger(service)
        self._iterations = 0

    @property
    def iterations(self) -> int:
        """The rounds of the relaxation and its dives, and the iterations in regions."""
        return self.relaxation.rounds + self._iterations

    def __iter__(self) -> Iterator[None]:
        """Steps without end, each of which may improve the service."""
        relaxation, earned = self.relaxation, 0.0
        regions = self._search_regions(self._service, self.merger)
        dives: collections.deque[Callable[[], Flags]] = collections.deque()
        while True:
            if relaxation.rounds >= _OPENING_ROUNDS and relaxation.work >= earned:
                earned += next(regions) * (_WEAK_SHARE if self._is_weak() else 1.0)
            elif dive := relaxation.tighten():
                dives.append(self._run.in_background(dive))
                self._iterations += dive.rounds
            # With several jobs, a dive has until the next one begins.
            if len(dives) >= min(self._run.jobs, 2):
                is_open = dives.popleft()()
                self.merger.propose(is_open)
                for work in self._repair(is_open):
                    earned -= work
                    yield
            yield

    def _is_weak(self) -> bool:
        return 0 < self.relaxation.pricing.bound < (1 - _WEAK_GAP) * self._service.totals()[0]

    def _search_regions(self, service: Service, merger: Merger) -> Iterator[float]:
        """Each step puts one region's outcome to the merger, and yields the work that it took."""
        regions = iter(Sweeps(service, self.relaxation, merger, self._random))
        under_way: collections.deque[RegionSearch] = collections.deque()
        jobs = self._run.jobs
        while True:
            # Each thread has a further region waiting, so none is idle while the next is built.
            while len(under_way) < 2 * jobs - 1 and (region := next(regions)):
                under_way.append(RegionSearch(self._run, service, region))
            if not under_way:
                yield _PAIRS_AN_ITERATION * service.network.customer_count
                continue
            search = under_way.popleft()
            is_open, iterations = search.outcome(service.is_open)
            merger.propose(is_open)
            self._iterations += iterations
            yield _PAIRS_AN_ITERATION * search.region.stall * len(search.region.customers)

    def _repair(self, dive: Flags) -> Iterator[float]:
        """Search a promising dive's own regions until all are served, and propose it again."""
        cost, unserved = self._service.totals()
        promise = (1 - _WORTH_REPAIRING) * cost
        if unserved or self.relaxation.rounds < _OPENING_ROUNDS:
            return
        trial = self._service.copy()
        trial.follow(dive)
        cost, unserved = trial.totals()
        regions, idle = self._search_regions(trial, Merger(trial)), 0
        while 0 < unserved < dive.sum() and cost < promise and idle < _REPAIRING_PATIENCE:
            yield next(regions)
            before, (cost, unserved) = unserved, trial.totals()
            idle = 0 if unserved < before else idle + 1
            if not unserved:
                self.merger.propose(trial.is_open)
