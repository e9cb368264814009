"""Splits a proposed change into independent offers, and takes the best set that keeps p open."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from tabuloc.search import NONE, PRECISION, Flags, Integers
from tabuloc_plugins.regions.service import Service

#: Offers kept for later: this many that open sites, and as many that close some.
_KEPT = 12
#: How far the count of open sites may stray while offers are added up.
_LEEWAY = 4


class Offer(NamedTuple):
    flipped: Integers
    #: The sites that gain or lose customers. The offer holds while no other change touches them.
    touched: Integers
    #: At least the change in cost; and the change in the number of open sites.
    cost: float
    opens: int


class Market:
    """An offer that opens a site waits here for one that closes a site more cheaply."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._waiting: list[Offer] = []

    def price(self, guess: float) -> float:
        """The nearest price for a site at which a new offer would pay beside a waiting one."""
        for offer in self._waiting:
            rate = -offer.cost / offer.opens
            guess = max(guess, rate) if offer.opens > 0 else min(guess, rate)
        return guess

    def propose(self, is_open: Flags) -> None:
        """Make whatever pays of a change to these open sites."""
        service = self._service
        if np.array_equal(is_open, service.is_open):
            return
        before, (cost, unserved) = service.is_open, service.totals()
        offers = _split(service, is_open)
        offers += self._untouched(self._waiting, offers)
        chosen = _balanced(offers, PRECISION * cost)
        taken = [offer for offer, take in zip(offers, chosen, strict=True) if take]
        is_open = before.copy()
        for offer in taken:
            is_open[offer.flipped] ^= True
        service.follow(is_open)
        left = [offer for offer, take in zip(offers, chosen, strict=True) if not take]
        left = sorted(
            self._untouched(left, taken), key=lambda offer: offer.cost / abs(offer.opens or 1)
        )
        self._waiting = [offer for offer in left if offer.opens > 0][:_KEPT]
        self._waiting += [offer for offer in left if offer.opens < 0][:_KEPT]
        if service.totals()[::-1] >= (unserved, cost):
            service.follow(before)

    def clear(self) -> None:
        self._waiting = []

    def _untouched(self, offers: list[Offer], others: list[Offer]) -> list[Offer]:
        touched = np.zeros_like(self._service.is_open)
        for offer in others:
            touched[offer.touched] = True
        return [offer for offer in offers if not touched[offer.touched].any()]


def _split(service: Service, is_open: Flags) -> list[Offer]:
    """Two sites are in one offer if a customer goes from one that closes to one that opens.

    So in any set of the offers each customer keeps its old site or gets its new one.
    """
    flipped = np.flatnonzero(is_open != service.is_open)
    old, old_cost = service.site[0].copy(), service.cost[0].copy()
    service.follow(is_open)
    moved = np.flatnonzero(old != service.site[0])
    place = np.full(len(is_open) + 1, NONE)
    place[flipped] = np.arange(len(flipped))
    sites = np.stack([old[moved], service.site[0, moved]])
    ends = place[sites]
    links = ends[:, (ends != NONE).all(axis=0)]
    graph = coo_array((np.ones(links.shape[1]), tuple(links)), (len(flipped),) * 2)
    count, label = connected_components(graph, directed=False)
    # A customer between two sites that stay open has only broken a tie.
    owner = np.append(label, count)[ends.max(axis=0, initial=NONE)]
    sign = np.where(is_open[flipped], 1, -1)
    costs = np.bincount(owner, service.cost[0, moved] - old_cost[moved], count + 1)[:count]
    costs = costs + np.bincount(label, sign * service.fixed_cost[flipped])
    counts = np.bincount(label, sign * bool(service.p)).astype(int)
    known = sites != NONE
    touched = _grouped(
        np.append(flipped, sites[known]), np.append(label, np.stack([owner] * 2)[known]), count
    )
    parts = zip(_grouped(flipped, label, count), touched, costs, counts, strict=True)
    return [Offer(*part) for part in parts]


def _grouped(values: Integers, labels: Integers, count: int) -> list[Integers]:
    order = np.argsort(labels)
    return np.split(values[order], np.searchsorted(labels[order], np.arange(count) + 1))[:count]


def _balanced(offers: list[Offer], noise: float) -> Flags:
    """Which offers make the cheapest set whose counts cancel, by dynamic programming."""
    chosen = np.array([offer.opens == 0 and offer.cost < -noise for offer in offers], bool)
    order = _interleaved(offers)
    middle = _LEEWAY + max((abs(offers[index].opens) for index in order), default=0)
    least = np.full(2 * middle + 1, np.inf)
    least[middle] = 0.0
    taken = np.zeros((len(order), len(least)), bool)
    for step, index in enumerate(order):
        _, _, cost, count = offers[index]
        shifted = np.full(len(least), np.inf)
        source = least[max(0, -count) : len(least) - max(0, count)]
        shifted[max(0, count) :][: len(source)] = source + (cost + noise)
        taken[step] = shifted < least
        least = np.minimum(least, shifted)
    for step, index in reversed(list(enumerate(order))):
        chosen[index] = taken[step, middle]
        middle -= offers[index].opens * chosen[index]
    return chosen


def _interleaved(offers: list[Offer]) -> list[int]:
    """The offers that change the count, best first, in an order that keeps its sum near zero."""
    ranked = sorted(
        (index for index, offer in enumerate(offers) if offer.opens),
        key=lambda index: -offers[index].cost / abs(offers[index].opens),
    )
    opening = [index for index in ranked if offers[index].opens > 0]
    closing = [index for index in ranked if offers[index].opens < 0]
    order, total = [], 0
    while opening or closing:
        order.append((closing if closing and (total > 0 or not opening) else opening).pop())
        total += offers[order[-1]].opens
    return order
