"""Merges a proposal into the solution: takes its best components that keep the number of sites."""

import numpy as np

from tabuloc.search import PRECISION, Flags
from tabuloc_plugins.engines.decomposition.components import Component, split
from tabuloc_plugins.engines.decomposition.service import Service

#: Components kept for later: this many that open sites, and as many that close some.
_KEPT = 12
#: How far the count of open sites may stray while components are added up.
_LEEWAY = 4


class Merger:
    """A component that opens a site waits here for one that closes a site more cheaply."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._waiting: list[Component] = []

    def price(self, surrogate: float) -> float:
        """The nearest price for a site at which a new component would pay beside a waiting one."""
        for component in self._waiting:
            rate = -component.cost / component.opens
            surrogate = max(surrogate, rate) if component.opens > 0 else min(surrogate, rate)
        return surrogate

    def propose(self, is_open: Flags) -> None:
        """Make whatever pays of a change to these open sites."""
        service = self._service
        if np.array_equal(is_open, service.is_open):
            return
        before, (cost, unserved) = service.is_open, service.totals()
        components = split(service, is_open)
        components += self._untouched(self._waiting, components)
        chosen = _balanced(components, PRECISION * cost)
        taken = [component for component, take in zip(components, chosen, strict=True) if take]
        is_open = before.copy()
        for component in taken:
            is_open[component.flipped] ^= True
        service.follow(is_open)
        left = [component for component, take in zip(components, chosen, strict=True) if not take]
        left = sorted(
            self._untouched(left, taken),
            key=lambda component: component.cost / abs(component.opens or 1),
        )
        self._waiting = [component for component in left if component.opens > 0][:_KEPT]
        self._waiting += [component for component in left if component.opens < 0][:_KEPT]
        if service.totals()[::-1] >= (unserved, cost):
            service.follow(before)

    def clear(self) -> None:
        self._waiting = []

    def _untouched(self, components: list[Component], others: list[Component]) -> list[Component]:
        touched = np.zeros_like(self._service.is_open)
        for component in others:
            touched[component.touched] = True
        return [component for component in components if not touched[component.touched].any()]


def _balanced(components: list[Component], noise: float) -> Flags:
    """Which components make the cheapest set whose counts cancel, by dynamic programming."""
    chosen = np.array(
        [component.opens == 0 and component.cost < -noise for component in components], bool
    )
    order = _interleaved(components)
    middle = _LEEWAY + max((abs(components[index].opens) for index in order), default=0)
    least = np.full(2 * middle + 1, np.inf)
    least[middle] = 0.0
    taken = np.zeros((len(order), len(least)), bool)
    for step, index in enumerate(order):
        _, _, cost, count = components[index]
        shifted = np.full(len(least), np.inf)
        source = least[max(0, -count) : len(least) - max(0, count)]
        shifted[max(0, count) :][: len(source)] = source + (cost + noise)
        taken[step] = shifted < least
        least = np.minimum(least, shifted)
    for step, index in reversed(list(enumerate(order))):
        chosen[index] = taken[step, middle]
        middle -= components[index].opens * chosen[index]
    return chosen


def _interleaved(components: list[Component]) -> list[int]:
    """The components that change the count, best first, ordered to keep its sum near zero."""
    ranked = sorted(
        (index for index, component in enumerate(components) if component.opens),
        key=lambda index: -components[index].cost / abs(components[index].opens),
    )
    opening = [index for index in ranked if components[index].opens > 0]
    closing = [index for index in ranked if components[index].opens < 0]
    order, total = [], 0
    while opening or closing:
        order.append((closing if closing and (total > 0 or not opening) else opening).pop())
        total += components[order[-1]].opens
    return order
