"""A network of points, whose costs are worked out when they are needed."""

import numpy as np

from tabuloc.search import (
    NONE,
    Flags,
    FloatMatrix,
    Floats,
    IntegerMatrix,
    Integers,
    State,
    kernel,
    vector_kernel,
)
from tabuloc_plugins.engines.decomposition.columns import Columns, empty_columns
from tabuloc_plugins.engines.decomposition.network import Cheapest
from tabuloc_plugins.engines.decomposition.point_costs import LinkCosts, price, reach
from tabuloc_plugins.engines.decomposition.tree import (
    EUCLIDEAN,
    MANHATTAN,
    MAXIMUM,
    Tree,
    find_nearest,
    find_reaching,
    fit,
    squared,
)
from tabuloc_problems.definitions.costs.points import PointCosts

_NORMS = {2.0: EUCLIDEAN, 1.0: MANHATTAN, np.inf: MAXIMUM}


class Points(State):
    """Sites and customers are numbered in the order of their trees, so neighbours lie together."""

    site_tree: Tree
    customer_tree: Tree
    tariff: LinkCosts
    weight: Floats
    #: Where a rounding would put a place at a distance from itself: the site that each customer
    #: is, and the reverse. Otherwise NONE.
    own_site: Integers
    own_customer: Integers
    #: Work space: each node's reach, ranges of customers, and one site's costs.
    node_reach: Floats
    starts: Integers
    ends: Integers
    cost: Floats

    def __init__(self, costs: PointCosts, allowed: Flags) -> None:
        sites, customers = np.flatnonzero(allowed), np.flatnonzero(costs.weight)
        site_points, customer_points = costs.embedded()
        self.site_tree = Tree(site_points[sites], _NORMS[costs.norm])
        self.customer_tree = Tree(customer_points[customers], _NORMS[costs.norm])
        self.sites = sites[self.site_tree.order]
        customers = customers[self.customer_tree.order]
        self.customer_count = len(customers)
        self.tariff, self.weight = LinkCosts(costs), costs.weight[customers]
        self.own_site, self.own_customer = np.full(len(customers), NONE), np.full(len(sites), NONE)
        if costs.customers is None and costs.rounding == "geo":
            _, site, customer = np.intersect1d(self.sites, customers, return_indices=True)
            self.own_site[customer], self.own_customer[site] = site, customer
        self.node_reach = np.zeros(len(self.customer_tree.start))
        self.starts, self.ends = np.zeros((2, self.customer_tree.first_leaf), np.int64)
        self.cost = np.zeros(len(customers))
        span = np.ptp(np.vstack([site_points, customer_points]), axis=0).sum()
        farthest = span * (self.tariff.diameter or 1.0) + abs(self.tariff.sign)
        length = min(costs.scale * farthest, self.tariff.longest)
        self.dearest = float((self.weight * costs.rate * length + costs.whole).sum())
        factors = np.append(self.weight, (costs.scale, costs.rate))
        self.whole = costs.whole or (costs.rounding != "none" and not (factors % 1).any())

    def two_cheapest(self, is_open: Flags, customers: Integers) -> Cheapest:
        found = Cheapest(np.empty((2, len(customers)), np.int64), np.empty((2, len(customers))))
        _find_two_cheapest(self, is_open, customers, *found, np.empty(2, np.int64), np.empty(2))
        for cost in found.cost:
            price(self.tariff, cost, self.weight[customers])
        found.cost[found.site == NONE] = np.inf
        found.cost[0, (found.site[0] == self.own_site[customers]) & (found.site[0] != NONE)] = 0.0
        found.site[np.isinf(found.cost)] = NONE
        return found

    def savings(self, sites: Integers, limit: Floats) -> tuple[Floats, Integers]:
        savings, counts = np.zeros(len(sites)), np.zeros(len(sites), np.int64)
        _sum_savings(self, sites, limit, savings, counts)
        return savings, counts

    def columns(self, sites: Integers, limit: Floats) -> Columns:
        columns = empty_columns(sites, self.savings(sites, limit)[1])
        _fill_columns(self, columns, limit)
        return columns

    def block(self, sites: Integers, customers: Integers) -> FloatMatrix:
        block = np.empty((len(sites), len(customers)))
        places = self.customer_tree.points.take(customers, axis=1)
        _fill_block(self, sites, places, self.weight[customers], block)
        if (self.own_customer[sites] != NONE).any():
            block[self.own_customer[sites, None] == customers] = 0.0
        return block

    def around(self, centre: int, is_open: Flags, count: int) -> Integers:
        found = _nearest(self.site_tree, is_open, self.site_tree.points[:, [centre]], count)[0]
        return np.asarray(found[found != NONE])

    def anchors(self) -> Integers:
        everyone = np.ones(self.customer_count, bool)
        return _nearest(self.customer_tree, everyone, self.site_tree.points, 1)[:, 0]


def _nearest(tree: Tree, included: Flags, places: FloatMatrix, count: int) -> IntegerMatrix:
    found = np.empty((places.shape[1], count), np.int64)
    _find_all_nearest(tree, included, np.ascontiguousarray(places), found, np.empty(count))
    return found


@kernel
def _find_all_nearest(
    tree: Tree, included: Flags, places: FloatMatrix, found: IntegerMatrix, squares: Floats
) -> None:
    fit(tree, included)
    for at in range(len(found)):
        x, y, z = places[0, at], places[1, at], places[2, at]
        find_nearest(tree, included, x, y, z, found[at], squares)


@kernel
def _find_two_cheapest(
    points: Points,
    is_open: Flags,
    customers: Integers,
    site: IntegerMatrix,
    square: FloatMatrix,
    found: Integers,
    squares: Floats,
) -> None:
    fit(points.site_tree, is_open)
    places = points.customer_tree.points
    for at, customer in enumerate(customers):
        x, y, z = places[0, customer], places[1, customer], places[2, customer]
        find_nearest(points.site_tree, is_open, x, y, z, found, squares)
        own = points.own_site[customer]
        if own != NONE and is_open[own] and found[0] != own:
            found[0], found[1] = own, found[0]
        for rank in range(2):
            site[rank, at], square[rank, at] = found[rank], squares[rank]


@kernel
def _measure(
    points: Points, site: int, places: FloatMatrix, start: int, weight: Floats, cost: Floats
) -> None:
    """A site's costs for the places from `start` on, as many as `cost` holds."""
    end, norm, at = start + len(cost), points.site_tree.norm, points.site_tree.points
    x, y, z = at[0, site], at[1, site], at[2, site]
    xs, ys, zs = places[0, start:end], places[1, start:end], places[2, start:end]
    for index in range(len(cost)):
        cost[index] = squared(norm, xs[index] - x, ys[index] - y, zs[index] - z)
    price(points.tariff, cost, weight[start:end])


@kernel
def _fill_block(
    points: Points, sites: Integers, places: FloatMatrix, weight: Floats, block: FloatMatrix
) -> None:
    for row, site in enumerate(sites):
        _measure(points, site, places, 0, weight, block[row])


@kernel
def _set_reach(points: Points, limit: Floats) -> None:
    tree, node_reach = points.customer_tree, points.node_reach
    rounding = 0.5 * points.tariff.whole
    for node in range(tree.first_leaf, 2 * tree.first_leaf):
        most = 0.0
        for customer in range(tree.start[node], tree.end[node]):
            most = max(most, (limit[customer] + rounding) / points.weight[customer])
        node_reach[node] = reach(points.tariff, most) if most > 0 else -1.0
    for node in range(tree.first_leaf - 1, 0, -1):
        node_reach[node] = max(node_reach[2 * node], node_reach[2 * node + 1])


@kernel
def _price_reaching(points: Points, site: int) -> int:
    """Fill `cost` for the ranges of customers that may reach a site. Returns their number."""
    tree, at = points.customer_tree, points.site_tree.points
    x, y, z = at[0, site], at[1, site], at[2, site]
    count = find_reaching(tree, points.node_reach, x, y, z, points.starts, points.ends)
    for index in range(count):
        start, end = points.starts[index], points.ends[index]
        _measure(points, site, tree.points, start, points.weight, points.cost[start:end])
    if points.own_customer[site] != NONE:
        points.cost[points.own_customer[site]] = 0.0
    return count


@kernel
def _sum_savings(
    points: Points, sites: Integers, limit: Floats, savings: Floats, counts: Integers
) -> None:
    _set_reach(points, limit)
    for at, site in enumerate(sites):
        for index in range(_price_reaching(points, site)):
            start, end = points.starts[index], points.ends[index]
            saving, count = _undercut(limit[start:end], points.cost[start:end])
            savings[at] += saving
            counts[at] += count


@vector_kernel
def _undercut(limit: Floats, cost: Floats) -> tuple[float, int]:
    saving, count = 0.0, 0
    for index in range(len(cost)):
        saving += max(0.0, limit[index] - cost[index])
        count += cost[index] < limit[index]
    return saving, count


@kernel
def _fill_columns(points: Points, columns: Columns, limit: Floats) -> None:
    entry = 0
    for site in columns.site:
        for index in range(_price_reaching(points, site)):
            for customer in range(points.starts[index], points.ends[index]):
                columns.customer[entry], columns.cost[entry] = customer, points.cost[customer]
                entry += points.cost[customer] < limit[customer]
