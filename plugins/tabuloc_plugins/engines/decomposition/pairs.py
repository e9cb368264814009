"""A network of listed pairs, kept both by site and by customer."""

import numpy as np
from scipy.sparse import csr_array

from tabuloc.search import (
    NONE,
    Flags,
    FloatMatrix,
    Floats,
    Indices,
    IntegerMatrix,
    Integers,
    State,
    kernel,
)
from tabuloc_plugins.engines.decomposition.columns import Columns, empty_columns
from tabuloc_plugins.engines.decomposition.network import Cheapest
from tabuloc_problems.definitions.costs.pairs import PairCosts


class _Lists(State):
    """Owner k's partners, and their costs, are the entries from `start[k]` to `start[k + 1]`."""

    start: Integers
    partner: Indices
    cost: Floats

    def entries(self, owners: Integers) -> tuple[Integers, Integers]:
        """The owners' entries in turn, and for each its owner's place among them."""
        lengths = self.start[owners + 1] - self.start[owners]
        place = np.repeat(np.arange(len(owners)), lengths)
        return np.arange(len(place)) + (self.start[owners + 1] - lengths.cumsum())[place], place

    def partners(self, owners: Integers) -> Integers:
        return self.partner[self.entries(owners)[0]].astype(np.int64)


class Pairs:
    def __init__(self, costs: PairCosts, allowed: Flags) -> None:
        self.sites = np.flatnonzero(allowed)
        sites, customers = costs.shape
        rows = csr_array((costs.cost, costs.site, costs.starts), (customers, sites))
        rows = rows[np.flatnonzero(np.diff(costs.starts))][:, self.sites]
        self._by_customer, self._by_site = (
            _Lists(start=each.indptr, partner=each.indices, cost=each.data)
            for each in (rows, rows.tocsc())
        )
        self.customer_count: int = rows.shape[0]
        self.dearest = float(np.maximum.reduceat(rows.data, rows.indptr[:-1]).sum())
        self.whole = np.array_equal(rows.data, np.floor(rows.data))

    def two_cheapest(self, is_open: Flags, customers: Integers) -> Cheapest:
        return _two_cheapest(self._by_customer, is_open, customers)

    def savings(self, sites: Integers, limit: Floats) -> tuple[Floats, Integers]:
        savings, counts = np.zeros(len(sites)), np.zeros(len(sites), np.int64)
        _sum_savings(self._by_site, sites, limit, savings, counts)
        return savings, counts

    def columns(self, sites: Integers, limit: Floats) -> Columns:
        columns = empty_columns(sites, self.savings(sites, limit)[1])
        _fill_columns(self._by_site, columns, limit)
        return columns

    def block(self, sites: Integers, customers: Integers) -> FloatMatrix:
        entries, row = self._by_site.entries(sites)
        place = np.full(self.customer_count, NONE)
        place[customers] = np.arange(len(customers))
        column = place[self._by_site.partner[entries]]
        listed = column != NONE
        block = np.full((len(sites), len(customers)), np.inf)
        block[row[listed], column[listed]] = self._by_site.cost[entries[listed]]
        return block

    def around(self, centre: int, is_open: Flags, count: int) -> Integers:
        """Sites are neighbours if they share a customer."""
        seen, met = np.zeros(len(self.sites), bool), np.zeros(self.customer_count, bool)
        ring, found = np.array([centre]), np.zeros(0, np.int64)
        while len(ring) and len(found := np.append(found, ring[is_open[ring]])) < count:
            seen[ring] = True
            customers = np.unique(self._by_site.partners(ring))
            shared = np.bincount(self._by_customer.partners(customers[~met[customers]]))
            met[customers] = True
            ring = np.flatnonzero(shared * ~seen[: len(shared)])
            ring = ring[np.argsort(-shared[ring], kind="stable")]
        return found[:count]

    def anchors(self) -> Integers:
        everyone, sites = np.ones(self.customer_count, bool), np.arange(len(self.sites))
        return np.asarray(_two_cheapest(self._by_site, everyone, sites).site[0])


def _two_cheapest(lists: _Lists, included: Flags, owners: Integers) -> Cheapest:
    found = Cheapest(np.full((2, len(owners)), NONE), np.full((2, len(owners)), np.inf))
    _find_two_cheapest(lists, included, owners, *found)
    return found


@kernel
def _find_two_cheapest(
    lists: _Lists, included: Flags, owners: Integers, found: IntegerMatrix, costs: FloatMatrix
) -> None:
    for at, owner in enumerate(owners):
        for entry in range(lists.start[owner], lists.start[owner + 1]):
            partner, cost = lists.partner[entry], lists.cost[entry]
            if included[partner] and cost < costs[1, at]:
                rank = 0 if cost < costs[0, at] else 1
                found[1, at], costs[1, at] = found[0, at], costs[0, at]
                found[rank, at], costs[rank, at] = partner, cost


@kernel
def _sum_savings(
    lists: _Lists, sites: Integers, limit: Floats, savings: Floats, counts: Integers
) -> None:
    for at, site in enumerate(sites):
        total, count = 0.0, 0
        for entry in range(lists.start[site], lists.start[site + 1]):
            saving = limit[lists.partner[entry]] - lists.cost[entry]
            total += max(0.0, saving)
            count += saving > 0
        savings[at], counts[at] = total, count


@kernel
def _fill_columns(lists: _Lists, columns: Columns, limit: Floats) -> None:
    filled = 0
    for site in columns.site:
        for entry in range(lists.start[site], lists.start[site + 1]):
            customer, cost = lists.partner[entry], lists.cost[entry]
            columns.customer[filled], columns.cost[filled] = customer, cost
            filled += cost < limit[customer]
