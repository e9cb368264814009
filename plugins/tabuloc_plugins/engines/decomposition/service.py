"""The open sites, with each customer's cheapest two."""

import copy
from typing import Self

import numpy as np

from tabuloc.search import NONE, Flags, Floats, Integers
from tabuloc_plugins.engines.decomposition.network import Network

#: Where more than this share of the open sites change, every customer is looked at afresh.
_MANY_CHANGES = 0.1
#: So it is where the new sites' columns would take more memory than this many full ones.
_FEW_SITES = 20


class Service:
    def __init__(
        self, network: Network, fixed_cost: Floats, required: Flags, p: int | None
    ) -> None:
        self.network, self.fixed_cost, self.required, self.p = network, fixed_cost, required, p
        #: Stands in for the cost of a customer that no open site can serve. Even half of it is
        #: more than any solution costs.
        self.unusable = 4 * (network.dearest + float(fixed_cost.sum())) or 1.0
        self.is_open = np.zeros(len(fixed_cost), bool)
        #: Row 0 has each customer's cheapest open site or NONE, and row 1 its second.
        self.site = np.full((2, network.customer_count), NONE)
        self.cost = np.full((2, network.customer_count), self.unusable)

    def copy(self) -> Self:
        other = copy.copy(self)
        other.site, other.cost = self.site.copy(), self.cost.copy()
        return other

    def follow(self, is_open: Flags) -> None:
        """Have these sites open."""
        flipped = np.flatnonzero(is_open != self.is_open)
        if not len(flipped):
            return
        customers = self._affected(flipped)
        self.is_open = is_open.copy()
        found = self.network.two_cheapest(self.is_open, customers)
        self.site[:, customers] = found.site
        self.cost[:, customers] = np.minimum(found.cost, self.unusable)

    def _affected(self, flipped: Integers) -> Integers:
        """At least the customers whose cheapest two change if these sites do."""
        added, everyone = flipped[~self.is_open[flipped]], self.network.customer_count
        if len(flipped) > _MANY_CHANGES * np.count_nonzero(self.is_open) or (
            len(added) > _FEW_SITES
            and self.network.savings(added, self.cost[1])[1].sum() > _FEW_SITES * everyone
        ):
            return np.arange(everyone)
        affected = np.logical_or(*self.served_by(flipped))
        affected[self.network.columns(added, self.cost[1]).customers()] = True
        return np.flatnonzero(affected)

    def served_by(self, sites: Integers) -> Flags:
        """Which entries of `site` are among these."""
        among = np.zeros(len(self.is_open) + 1, bool)
        among[sites] = True
        return among.take(self.site)

    @property
    def unserved(self) -> Flags:
        return np.asarray(self.site[0] == NONE)

    @property
    def covering_limit(self) -> Floats:
        """A limit that only the unserved customers' costs undercut, at every usable site."""
        return np.where(self.unserved, self.unusable, 0.0)

    def totals(self) -> tuple[float, int]:
        """The cost, and the number of customers that it leaves out as unserved."""
        unserved = self.unserved
        cost = np.where(unserved, 0.0, self.cost[0]).sum() + (self.fixed_cost * self.is_open).sum()
        return float(cost), int(np.count_nonzero(unserved))
