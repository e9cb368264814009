"""Takes the best set of offers that leaves the number of open sites as it must be."""

import numpy as np

from tabuloc.search import PRECISION, Flags
from tabuloc_plugins.regions.offers import Offer, split
from tabuloc_plugins.regions.service import Service

#: Offers kept for later: this many that open sites, and as many that close some.
_KEPT = 12
#: How far the count of open sites may stray while offers are added up.
_LEEWAY = 4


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
        offers = split(service, is_open)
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
