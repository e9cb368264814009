"""Prices sites at the multipliers. That gives the bound, and the core for the next rounds."""

import math

import numpy as np

from tabuloc import Run
from tabuloc.search import Floats, Integers
from tabuloc_plugins.engines.decomposition.service import Service
from tabuloc_plugins.engines.lagrangian import safe_bound

#: Where all sites have more pairs than this, most pricings take a sample with about that many.
_MOST_PAIRS, _SAMPLED_PAIRS = 200_000_000, 60_000_000
#: The first whole pricing follows this many samples. The gaps then double, up to equal work.
_FIRST_SAMPLES = 5
#: A sample has this many neighbours on either side of each site in use.
_NEIGHBOURS = 16
#: Between two looks at the clock, about this many pairs, and at most that many sites.
_SLICE_PAIRS, _SLICE_SITES = 20_000_000, 2000
#: Finding a site's customers takes as long as this many pairs.
_PAIRS_A_SITE = 300
#: Sites of the core that reach a customer, on average.
_CORE_DENSITY = 12


class Pricing:
    def __init__(self, run: Run, service: Service) -> None:
        self._run, self._service = run, service
        count = len(service.is_open)
        self._whole = service.network.whole and not (service.fixed_cost % 1).any()
        self.bound = 0.0
        #: Each site's fixed cost less its saving, when it was last priced.
        self.reduced_cost = service.fixed_cost.copy()
        #: The sites of the last pricing, and how many customers each reached.
        self._priced = self._reached = np.zeros(0, np.int64)
        #: Pairs in a pricing of all sites, at first as an estimate; and those looked at so far.
        self._pairs = count * service.network.customer_count / service.is_open.sum()
        self.work = 0.0
        self._samples, self._samples_due = 0, float(_FIRST_SAMPLES)

    def price(self, multiplier: Floats, in_use: Integers, random: np.random.Generator) -> bool:
        """Returns whether there was time."""
        service, sites = self._service, self._choose(in_use, random)
        savings, reached = np.zeros(len(sites)), np.zeros(len(sites), np.int64)
        done, each = 0, len(multiplier)
        while done < len(sites):
            if self._run.should_stop():
                return False
            part = slice(done, done + min(math.ceil(_SLICE_PAIRS / each), _SLICE_SITES))
            savings[part], reached[part] = service.network.savings(sites[part], multiplier)
            done, each = part.stop, 1 + int(reached[part].mean())
        self._priced, self._reached = sites, reached
        self.reduced_cost[sites] = service.fixed_cost[sites] - savings
        self._pairs = float(reached.mean()) * len(self.reduced_cost)
        self.work += reached.sum() + _PAIRS_A_SITE * len(sites)
        if len(sites) == len(self.reduced_cost):
            self._raise_bound(multiplier)
        return True

    def _choose(self, in_use: Integers, random: np.random.Generator) -> Integers:
        count = len(self.reduced_cost)
        if self._pairs <= _MOST_PAIRS:
            return np.arange(count)
        if self._samples >= self._samples_due:
            self._samples = 0
            self._samples_due = min(2 * self._samples_due, self._pairs / _MOST_PAIRS)
            return np.arange(count)
        self._samples += 1
        stride = min(math.ceil(self._pairs / _SAMPLED_PAIRS), count)
        near = (in_use[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1)) % count
        return np.union1d(near, np.arange(random.integers(stride), count, stride))

    def _raise_bound(self, multiplier: Floats) -> None:
        """The relaxed solution opens the required sites, and those of least reduced cost."""
        keys = np.where(self._service.required, -np.inf, self.reduced_cost)
        count = self._service.p or max(1, int(np.count_nonzero(keys < 0)))
        opened = np.argpartition(keys, count - 1)[:count]
        value = float(multiplier.sum() + self.reduced_cost[opened].sum())
        magnitude = abs(value) + 2 * float(multiplier.sum())
        self.bound = max(self.bound, safe_bound(value, magnitude, self._whole))

    def promising(self) -> Integers:
        """Of each run of neighbouring sites that fills a quota of pairs, the cheapest."""
        sites, reduced_cost = self._priced, self.reduced_cost[self._priced]
        each = _CORE_DENSITY * max(1.0, self._service.network.customer_count / len(sites))
        group = np.minimum(1.0, each / np.maximum(self._reached, 1)).cumsum().astype(int)
        leads = np.diff(group, prepend=-1) > 0
        least = np.minimum.reduceat(reduced_cost, np.flatnonzero(leads))[leads.cumsum() - 1]
        best = np.flatnonzero(reduced_cost == least)
        return np.asarray(sites[best[np.diff(group[best], prepend=-1) > 0]])
