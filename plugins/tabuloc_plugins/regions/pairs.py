"""A network of listed pairs, kept both by site and by customer."""

import numpy as np

from tabuloc.search import NONE, Flags, FloatMatrix, Floats, Integers
from tabuloc_plugins.regions.columns import Columns
from tabuloc_plugins.regions.network import Cheapest
from tabuloc_problems.costs.pairs import PairCosts


class _Lists:
    """For each owner, its partners and their costs, the cheapest first."""

    def __init__(self, count: int, owner: Integers, partner: Integers, cost: Floats) -> None:
        order = np.lexsort((cost, owner))
        self.partner, self.cost = partner[order], cost[order]
        self.start = np.append(0, np.bincount(owner, minlength=count).cumsum())

    def entries(self, owners: Integers) -> tuple[Integers, Integers]:
        """The owners' entries in turn, and for each its owner's place among them."""
        lengths = self.start[owners + 1] - self.start[owners]
        place = np.repeat(np.arange(len(owners)), lengths)
        return np.arange(len(place)) + (self.start[owners + 1] - lengths.cumsum())[place], place

    def partners(self, owners: Integers) -> Integers:
        return self.partner[self.entries(owners)[0]]


class Pairs:
    def __init__(self, costs: PairCosts, allowed: Flags) -> None:
        self.sites = np.flatnonzero(allowed)
        usable = allowed[costs.site]
        site, cost = (allowed.cumsum() - 1)[costs.site[usable]], costs.cost[usable]
        served = np.bincount(costs.customer[usable]) > 0
        customer = (served.cumsum() - 1)[costs.customer[usable]]
        self.customer_count = int(served.sum())
        self._by_site = _Lists(len(self.sites), site, customer, cost)
        self._by_customer = rows = _Lists(self.customer_count, customer, site, cost)
        self.dearest = float(rows.cost[rows.start[1:] - 1].sum())
        self.whole = not (cost % 1).any()

    def two_cheapest(self, is_open: Flags, customers: Integers) -> Cheapest:
        rows = self._by_customer
        entries, place = rows.entries(customers)
        usable = is_open[rows.partner[entries]]
        entries, place = entries[usable], place[usable]
        rank = np.arange(len(place)) - np.searchsorted(place, np.arange(len(customers)))[place]
        entries, place, rank = (each[rank < 2] for each in (entries, place, rank))
        found = Cheapest(np.full((2, len(customers)), NONE), np.full((2, len(customers)), np.inf))
        found.site[rank, place], found.cost[rank, place] = rows.partner[entries], rows.cost[entries]
        return found

    def savings(self, sites: Integers, limit: Floats) -> tuple[Floats, Integers]:
        customer, cost, place = self._undercutting(sites, limit)
        savings = np.bincount(place, limit[customer] - cost, len(sites)).astype(float)
        return savings, np.bincount(place, minlength=len(sites))

    def columns(self, sites: Integers, limit: Floats) -> Columns:
        customer, cost, place = self._undercutting(sites, limit)
        start = np.searchsorted(place, np.arange(len(sites) + 1))
        return Columns(site=sites, start=start, customer=customer, cost=cost)

    def _undercutting(self, sites: Integers, limit: Floats) -> tuple[Integers, Floats, Integers]:
        entries, place = self._by_site.entries(sites)
        customer, cost = self._by_site.partner[entries], self._by_site.cost[entries]
        cheap = cost < limit[customer]
        return customer[cheap], cost[cheap], place[cheap]

    def block(self, sites: Integers, customers: Integers) -> FloatMatrix:
        entries, row = self._by_site.entries(sites)
        partner = self._by_site.partner[entries]
        column = np.minimum(np.searchsorted(customers, partner), len(customers) - 1)
        listed = customers[column] == partner
        block = np.full((len(sites), len(customers)), np.inf)
        block[row[listed], column[listed]] = self._by_site.cost[entries[listed]]
        return block

    def around(self, centre: int, is_open: Flags, count: int) -> Integers:
        """Sites are neighbours if they share a customer."""
        seen, met = np.zeros(len(self.sites), bool), np.zeros(self.customer_count, bool)
        ring, found = np.array([centre]), np.zeros(0, np.int64)
        while len(ring) and len(found) < count:
            seen[ring] = True
            found = np.append(found, ring[is_open[ring]])
            customers = np.unique(self._by_site.partners(ring))
            sites = self._by_customer.partners(customers[~met[customers]])
            met[customers] = True
            ring, shared = np.unique(sites[~seen[sites]], return_counts=True)
            ring = ring[np.argsort(-shared, kind="stable")]
        return found[:count]

    def anchors(self) -> Integers:
        start, partner = self._by_site.start, np.append(self._by_site.partner, NONE)
        return np.where(start[:-1] < start[1:], partner[start[:-1]], NONE)
