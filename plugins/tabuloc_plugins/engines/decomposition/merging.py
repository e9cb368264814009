"""Merges a proposal into the solution: takes its best components that keep the number of sites."""

import numpy as np

from tabuloc.search import PRECISION, Flags
from tabuloc_plugins.engines.balancing import balanced
from tabuloc_plugins.engines.decomposition.components import Component, split
from tabuloc_plugins.engines.decomposition.service import Service

#: Components kept for later: this many that open sites, and as many that close some.
_KEPT = 12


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
        costs, opens = [each.cost for each in components], [each.opens for each in components]
        chosen = balanced(costs, opens, PRECISION * cost)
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
