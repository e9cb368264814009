"""Splits a proposed change of the open sites into components that can be made independently."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from tabuloc.search import NONE, Flags, Integers
from tabuloc_plugins.engines.decomposition.service import Service


class Component(NamedTuple):
    flipped: Integers
    #: The sites that gain or lose customers. The component holds while no other change touches
    #: them.
    touched: Integers
    #: At least the change in cost; and that in the number of open sites, where p is fixed.
    cost: float
    opens: int


def split(service: Service, is_open: Flags) -> list[Component]:
    """Make the whole change in the service, and return its parts.

    Two sites are in one component if a customer goes from one that closes to one that opens. So in
    any set of the components each customer keeps its old site or gets its new one.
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
    return [Component(*part) for part in parts]


def _grouped(values: Integers, labels: Integers, count: int) -> list[Integers]:
    order = np.argsort(labels)
    return np.split(values[order], np.searchsorted(labels[order], np.arange(count) + 1))[:count]
