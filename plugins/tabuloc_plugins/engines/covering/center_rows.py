"""The customers that are rows of the p-center's covering problems, and the sites in their reach."""

import attrs
import numpy as np
from scipy.sparse import csr_array

from tabuloc.search import Flags, Floats, Integers
from tabuloc_problems.definitions.costs.base import Costs
from tabuloc_problems.definitions.costs.points import PointCosts

#: Up to this many pairs within the radius, as estimated, every customer is a row from the start.
_FEW_PAIRS = 300_000
#: Once this share of the customers is active, all become so, unless that makes over so many pairs.
_MANY_ACTIVE, _MOST_PAIRS, _SAMPLE = 0.1, 25_000_000, 300
#: A sample of sites has this many, or so many for each that is to open.
_FEW_SITES, _SITES_A_CENTER = 4000, 100
#: The random customers that become active in a step, as a share of those that are; at most p.
_GROWTH = 0.3


class Rows:
    def __init__(
        self, distance: Costs, p: int, nearest: Integers, random: np.random.Generator
    ) -> None:
        """`nearest` is each customer's nearest site that may open."""
        self._distance, self._p, self._nearest, self._random = distance, p, nearest, random
        sites, customers = distance.shape
        self._is_active = np.full(customers, 2 * sites * customers <= _FEW_PAIRS * p)
        self._most_sites = max(_FEW_SITES, _SITES_A_CENTER * p)
        #: Where there are far more points than sites to open, only a sample of them is listed.
        self.is_sampled = isinstance(distance, PointCosts) and sites > self._most_sites
        #: The customers whose nearest site is in every sample.
        self.is_remote = np.zeros(customers, bool)

    def activate(self, site: Integers, costs: Floats, level: float) -> None:
        """Of the customers beyond the level, each open site's worst, and some at random."""
        missed = np.flatnonzero((costs > level) & ~self._is_active)
        missed = missed[np.argsort(-costs[missed], kind="stable")]
        worst = missed[np.unique(site[missed], return_index=True)[1]]
        self._is_active[worst] = self.is_remote[worst] = True
        more = min(len(missed), int(_GROWTH * self._is_active.sum()), self._p)
        self._is_active[self._random.choice(missed, more, replace=False)] = True

    def covers(self, limits: Floats, is_open: Flags) -> "tuple[Integers, csr_array[np.bool_]]":
        """The active customers, and for each the sites within its limit."""
        if _MANY_ACTIVE < self._is_active.mean() < 1:
            sample = self._random.choice(len(limits), min(len(limits), _SAMPLE), replace=False)
            if self._within(limits, sample, is_open).nnz * len(limits) <= _MOST_PAIRS * len(sample):
                self._is_active[:] = True
        active = np.flatnonzero(self._is_active)
        return active, self._within(limits, active, is_open)

    def _within(self, limits: Floats, rows: Integers, is_open: Flags) -> "csr_array[np.bool_]":
        points, count = self._distance, len(is_open)
        if not (self.is_sampled and isinstance(points, PointCosts)):
            return points.within(limits[rows], rows)
        kept = is_open | (self._random.random(count) * count < self._most_sites)
        kept[self._nearest[self.is_remote]] = True
        sites = np.flatnonzero(kept)
        sample = attrs.evolve(points, sites=points.sites[sites], customers=points.customer_points)
        near = sample.within(limits[rows], rows)
        return csr_array((near.data, sites[near.indices], near.indptr), (len(rows), count))
