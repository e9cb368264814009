"""Chooses regions, in sweeps over the places where the solution is furthest from the relaxation.

With each sweep the regions grow, and their searches lengthen.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from tabuloc.search import NONE, Flags, Floats, Integers
from tabuloc_plugins.engines.decomposition.merging import Merger
from tabuloc_plugins.engines.decomposition.region import Region
from tabuloc_plugins.engines.decomposition.relaxation import Relaxation
from tabuloc_plugins.engines.decomposition.service import Service

#: A region first has about this many customers, within these limits on its open sites.
_CUSTOMERS, _FEWEST_OPEN, _MOST_OPEN = 4000, 16, 60
#: Fewer are open where their number times their customers would be over this, to bound memory.
_MOST_PAIRS = 600_000
_GROWTH, _MOST_GROWTH = 0.1, 2.5
_STALL, _LONGEST_STALL = 100, 2000
#: A sweep takes centres that hold this share of the gap, but none in that inner part of a region.
_SWEPT, _INNER = 0.8, 0.6
#: In mean gaps, so that every site has a chance to be a centre.
_LEAST_GAP = 0.1
#: Closed sites for each open one: as many as the matrix has room for, within these limits.
_ENTRIES, _FEWEST_CLOSED, _MOST_CLOSED = 1_000_000, 5, 10
#: A region with few open sites may still have this many closed ones.
_CLOSED_IN_ANY_CASE = 24
#: How much a site's share in the relaxation counts towards being one of those.
_SHARE_WEIGHT = 100
#: The share of regions that may change their number of open sites, where p is fixed.
_PRICED = 0.7


class Sweeps:
    def __init__(
        self, service: Service, relaxation: Relaxation, merger: Merger, random: np.random.Generator
    ) -> None:
        self._service, self._relaxation, self._merger = service, relaxation, merger
        self._random = random

    def __iter__(self) -> Iterator[Region | None]:
        """Without end. None stands for a place where there is nothing to search."""
        service, random = self._service, self._random
        anchors = service.network.anchors()
        for sweep in itertools.count():
            each = service.network.customer_count / np.count_nonzero(service.is_open)
            size = min(max(_CUSTOMERS / each, _FEWEST_OPEN), _MOST_OPEN)
            size *= min(1 + _GROWTH * sweep, _MOST_GROWTH)
            stall = min(_STALL * (1 + sweep), _LONGEST_STALL)
            done = np.zeros_like(service.is_open)
            for centre in self._centres():
                if not done[centre]:
                    opened = self._around(centre, round(size * random.uniform(0.75, 1.25)))
                    done[opened[: int(_INNER * len(opened))]] = True
                    yield self._region(centre, opened, anchors, stall)

    def _around(self, centre: int, count: int) -> Integers:
        service = self._service
        opened = service.network.around(centre, service.is_open, count)
        served = np.bincount(service.site[0] + 1, minlength=len(service.is_open) + 1)[opened + 1]
        pairs = served.cumsum() * np.arange(1, len(opened) + 1)
        return opened[: max(2, int(np.count_nonzero(pairs <= _MOST_PAIRS)))]

    def _centres(self) -> Integers:
        """Sites that could serve the unserved, and then open sites by their part in the gap."""
        service, relaxation = self._service, self._relaxation
        multiplier, (first, second) = relaxation.multiplier, service.cost
        lost = np.maximum(first - multiplier, 0) + np.maximum(multiplier - second, 0)
        opened = np.flatnonzero(service.is_open)
        gap = np.maximum(relaxation.pricing.reduced_cost[opened] + relaxation.price, 0.0)
        gap += np.bincount(service.site[0] + 1, lost, len(service.is_open) + 1)[opened + 1]
        gap = (gap + (_LEAST_GAP * gap.mean() or 1.0)) * self._random.exponential(size=len(gap))
        order = np.argsort(-gap)
        order = order[: 1 + np.searchsorted(gap[order].cumsum(), _SWEPT * gap.sum())]
        unserved = self._random.permutation(np.flatnonzero(service.unserved))[: len(order)]
        wanted = np.unique(service.network.two_cheapest(~service.is_open, unserved).site[0])
        return np.append(wanted, opened[order])

    def _region(
        self, centre: int, opened: Integers, anchors: Integers, stall: int
    ) -> Region | None:
        service = self._service
        inside, bordering = service.served_by(opened)
        if service.unserved.any():
            sites = np.append(self._pool(inside, anchors), centre)
            reached = service.network.columns(sites, service.covering_limit)
            inside[reached.customers()] = True
        concerned = inside | bordering
        if not concerned.any() or not len(opened):
            return None
        each = min(max(_ENTRIES / concerned.sum() / len(opened), _FEWEST_CLOSED), _MOST_CLOSED)
        count = max(int(each * len(opened)), _CLOSED_IN_ANY_CASE)
        closed = self._pool(inside, anchors)
        if len(closed) > count:
            draws = self._random.exponential(size=len(closed))
            keys = draws / self._promise(closed, anchors[closed], len(opened), count)
            closed = closed[np.argpartition(keys, count)[:count]]
        closed = closed if service.is_open[centre] else np.union1d(closed, centre)
        concerned[service.network.columns(closed, service.cost[0]).customers()] = True
        return Region(opened, closed, np.flatnonzero(concerned), self._price(len(opened)), stall)

    def _pool(self, customers: Flags, anchors: Integers) -> Integers:
        """The closed sites that lie among these customers."""
        return np.flatnonzero(np.append(customers, False).take(anchors) & ~self._service.is_open)

    def _promise(self, sites: Integers, anchors: Integers, opened: int, count: int) -> Floats:
        """Weights that favour sites near open ones, and those that the relaxation likes."""
        service, relaxation = self._service, self._relaxation
        first, second = service.cost[:, anchors]
        second = np.where(service.site[1, anchors] == NONE, first.max(), second)
        apart = np.divide(first, second, out=np.zeros(len(sites)), where=second > 0)
        near = 1 / (apart**2 + opened / len(sites))
        promise: Floats = near / near.sum()
        if relaxation.rounds:
            cheap = 1 / (count + relaxation.pricing.reduced_cost[sites].argsort().argsort())
            promise += cheap / cheap.sum() + _SHARE_WEIGHT * relaxation.share[sites] / count
        return promise

    def _price(self, opened: int) -> float | None:
        if self._service.p is None:
            return 0.0
        if opened == self._service.p or self._random.random() > _PRICED:
            return None
        return self._merger.price(self._relaxation.price) if self._relaxation.rounds else None
