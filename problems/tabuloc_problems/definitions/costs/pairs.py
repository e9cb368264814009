"""Costs that are listed for only the pairs that can be used."""

import functools
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from tabuloc import InputError, fields
from tabuloc.reading import as_array
from tabuloc_problems.definitions.costs.base import Costs, check_pair_count, check_shape, pair_lists
from tabuloc_problems.definitions.sites import Array, Mask, Positions

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def _whole_numbers(value: object, name: str) -> Positions:
    values = as_array(value, name)
    if values.ndim != 1:
        raise InputError(f"{name} must be a list of whole numbers")
    for at in np.flatnonzero((values % 1 != 0) | (values > 2**53)):
        raise InputError(f"{name}[{at}] is {values[at]:g}, which is no position or count")
    return values.astype(np.int64)


def _positions(default: object = attrs.NOTHING) -> Any:
    def convert(value: object, field: Any) -> Positions:
        return _whole_numbers(value, field.name)

    converter = attrs.Converter(convert, takes_field=True)
    return attrs.field(default=default, converter=converter, kw_only=True)


def _as_shape(value: object) -> tuple[int, ...]:
    shape = tuple(_whole_numbers(value, "shape").tolist())
    if len(shape) != 2 or 0 in shape:
        raise InputError(f"shape must be the numbers of sites and of customers, not {value!r:.60}")
    check_shape(*shape)
    return shape


@attrs.frozen(eq=False)
class PairCosts(Costs):
    """Costs for only the pairs that can be used, in place of a matrix.

    Args:
        shape: The numbers of sites and of customers.
        site: Each pair's site.
        customer: Each pair's customer.
        cost: Each pair's cost.
        free: Customers that every site serves for nothing.
    """

    shape: tuple[int, ...] = attrs.field(converter=_as_shape, kw_only=True)
    site: Positions = _positions()
    customer: Positions = _positions()
    cost: Array = fields.array("pair", gaps=True)
    free: Positions = _positions(())

    def __attrs_post_init__(self) -> None:
        if not self.site.shape == self.customer.shape == self.cost.shape:
            raise InputError(
                "site, customer and cost need one entry for each pair, but have "
                f"{self.site.size}, {self.customer.size} and {self.cost.size}"
            )
        for name, limit in zip(
            ("site", "customer", "free"), self.shape + self.shape[1:], strict=True
        ):
            values = getattr(self, name)
            for at in np.flatnonzero(values >= limit):
                raise InputError(
                    f"{name}[{at}] is {values[at]}; positions run from 0 to {limit - 1}"
                )
        keys = self._key(self.site, self.customer)
        order = keys.argsort(kind="stable")
        for at in order[1:][np.diff(keys[order]) == 0]:
            raise InputError(
                f"site {self.site[at]} and customer {self.customer[at]} are listed twice"
            )
        order = order[(np.isfinite(self.cost) & ~np.isin(self.customer, self.free))[order]]
        for name in ("site", "customer", "cost"):
            object.__setattr__(self, name, getattr(self, name)[order])

    @functools.cached_property
    def starts(self) -> Positions:
        """Where each customer's pairs begin, and where the last one's end."""
        return np.searchsorted(self.customer, np.arange(self.shape[1] + 1))

    @functools.cached_property
    def _keys(self) -> Positions:
        return self._key(self.site, self.customer)

    @functools.cached_property
    def _by_cost(self) -> Positions:
        return np.lexsort((self.cost, self.customer))

    @functools.cached_property
    def _unlisted(self) -> Array:
        """What each customer pays at a site that is not listed."""
        cost = np.full(self.shape[1], np.inf)
        cost[self.free] = 0
        return cost

    def _key(self, sites: Positions, customers: Positions) -> Positions:
        return np.asarray(customers, dtype=np.int64) * self.shape[0] + sites

    def _pairs_of(self, customers: Positions) -> tuple[Positions, Positions]:
        """The customers' pairs in turn, and for each its customer's place in the list."""
        counts = self.starts[customers + 1] - self.starts[customers]
        owners = np.repeat(np.arange(len(customers)), counts)
        return np.arange(len(owners)) + (self.starts[customers + 1] - counts.cumsum())[
            owners
        ], owners

    def at(self, sites: Positions, customers: Positions) -> Array:
        keys = self._key(sites, customers)
        if not len(self.cost):
            return self._unlisted[keys // self.shape[0]]
        found = np.minimum(np.searchsorted(self._keys, keys), len(self.cost) - 1)
        return np.where(self._keys[found] == keys, self.cost[found], self._unlisted[customers])

    def block(self, sites: Positions | None, customers: Positions | None) -> Array:
        sites, customers = self._chosen(sites, customers)
        row_of = np.full(self.shape[0], -1)
        row_of[sites] = np.arange(len(sites))
        pairs, owners = self._pairs_of(customers)
        rows = row_of[self.site[pairs]]
        block = np.tile(self._unlisted[customers], (len(sites), 1))
        block[rows[rows >= 0], owners[rows >= 0]] = self.cost[pairs[rows >= 0]]
        # A site that is asked for twice has only its last row so far.
        earlier = np.flatnonzero(row_of[sites] != np.arange(len(sites)))
        block[earlier] = block[row_of[sites[earlier]]]
        return block

    def nearest(
        self, count: int, sites: Positions | None = None, customers: Positions | None = None
    ) -> tuple[Positions, Array]:
        sites, customers = self._chosen(sites, customers)
        pairs, owners = self._pairs_of(customers)
        pairs = self._by_cost[pairs]
        among = np.isin(self.site[pairs], sites, kind="table")
        pairs, owners = pairs[among], owners[among]
        ranks = np.arange(len(owners)) - np.searchsorted(owners, np.arange(len(customers)))[owners]
        pairs, owners, ranks = (each[ranks < count] for each in (pairs, owners, ranks))
        found = np.tile(sites[:count], (len(customers), 1))
        costs = np.repeat(self._unlisted[customers, None], count, axis=1)
        found[owners, ranks], costs[owners, ranks] = self.site[pairs], self.cost[pairs]
        return found, costs

    def within(self, limits: Array, customers: Positions) -> "csr_array[np.bool_]":
        pairs, owners = self._pairs_of(customers)
        near = self.cost[pairs] <= limits[owners]
        everywhere, sites = np.flatnonzero(self._unlisted[customers] <= limits), self.shape[0]
        check_pair_count(len(everywhere) * sites)
        places = np.append(owners[near], everywhere.repeat(sites))
        found = np.append(self.site[pairs[near]], np.tile(np.arange(sites), len(everywhere)))
        return pair_lists([(np.arange(len(customers)), (places, found))], sites)

    def weighted(self, demand: Array) -> "PairCosts":
        """A customer without demand costs nothing, even at a site that could not serve it."""
        free = np.union1d(self.free, np.flatnonzero(demand == 0))
        return attrs.evolve(self, cost=demand[self.customer] * self.cost, free=free)

    def unreached(self, allowed: Mask) -> Mask:
        unreached = np.isinf(self._unlisted)
        unreached[self.customer[allowed[self.site]]] = False
        return unreached

    def __str__(self) -> str:
        costs = f", {self.cost.min():.6g} to {self.cost.max():.6g}" if len(self.cost) else ""
        return f"{len(self.cost):,} pairs{costs}"
