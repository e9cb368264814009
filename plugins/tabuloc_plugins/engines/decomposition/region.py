"""A few neighbouring open sites with their customers, searched as a small dense instance."""

from typing import NamedTuple

import attrs
import numpy as np

from tabuloc import Run
from tabuloc.search import Flags, Integers
from tabuloc_plugins.engines.decomposition.service import Service
from tabuloc_plugins.engines.fast_interchange.gains import Gains
from tabuloc_plugins.engines.fast_interchange.interchange_search import nearest_site_space

#: By how many a region with a price may change its number of open sites, where p is fixed.
_LEEWAY = 2


class Region(NamedTuple):
    opened: Integers
    closed: Integers
    customers: Integers
    #: Is added to each fixed cost. Without one, the number of open sites stays as it is.
    price: float | None
    #: Iterations without a new best that end its search.
    stall: int


class _Rules(NamedTuple):
    allowed: Flags
    required: Flags
    p: int | None


class RegionSearch:
    """Each cost is capped by the customer's cheapest open site outside, so a gain is a true one."""

    def __init__(self, run: Run, service: Service, region: Region) -> None:
        opened, closed, customers, price, stall = region
        self.region, self._sites = region, np.append(opened, closed)
        outside = service.is_open.copy()
        outside[opened] = False
        cost = service.network.block(self._sites, customers)
        np.minimum(cost, service.network.two_cheapest(outside, customers).cost[0], out=cost)
        count = len(opened) if price is None else None
        rules = _Rules(np.ones(len(cost), bool), service.required[self._sites], count)
        fixed_cost = service.fixed_cost[self._sites] + (price or 0.0)
        space = nearest_site_space(run, rules, cost, fixed_cost, None, first=np.arange(len(opened)))
        assert isinstance(space.state, Gains)
        self._gains, selection = space.state, space.state.selection
        if service.p:
            selection.least = max(selection.least, selection.chosen - _LEEWAY)
            selection.most = min(selection.most, selection.chosen + _LEEWAY)
        self._wait = run.search_part(attrs.evolve(space, sizes={**space.sizes, "max_stall": stall}))

    def outcome(self, is_open: Flags) -> tuple[Flags, int]:
        """These open sites with the changes that the search has made, and its iterations."""
        iterations = self._wait()
        found = self._gains.solution.astype(bool)
        changed = found != (np.arange(len(found)) < len(self.region.opened))
        is_open = is_open.copy()
        is_open[self._sites[changed]] = found[changed]
        return is_open, iterations
