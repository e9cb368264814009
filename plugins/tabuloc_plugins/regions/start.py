"""A greedy first solution, from ever more of the sites as their customers grow fewer."""

import math

import numpy as np

from tabuloc import Run
from tabuloc.search import Floats, Integers
from tabuloc_plugins.regions.columns import choose_greedily
from tabuloc_plugins.regions.service import Service

#: Pairs in one step: this many for each customer, and at least that many in all.
_PAIRS_EACH, _LEAST_PAIRS = 12, 1_000_000
#: Sites on which the length of a column is estimated.
_PROBES = 64
#: A step that sees only some of the sites opens at most one in this many of them.
_CHOICE = 4


def open_greedily(run: Run, service: Service, random: np.random.Generator) -> None:
    service.follow(service.required)
    _cover(service, random, service.p or len(service.is_open))
    while not run.should_stop() and _add(service, random, service.cost[0], service.p, service.p):
        pass
    # With no time left, the sites still missing are spread evenly.
    is_open, closed = service.is_open.copy(), np.flatnonzero(~service.is_open)
    missing = (service.p or 0) - int(is_open.sum())
    is_open[closed[np.arange(missing) * len(closed) // max(missing, 1)]] = True
    service.follow(is_open)


def _cover(service: Service, random: np.random.Generator, most: int) -> None:
    """Open sites for the unserved customers, up to `most` in all."""
    while service.unserved.any() and service.is_open.sum() < most:
        limit = service.covering_limit
        if not _add(service, random, limit, None, most):
            _add(service, random, limit, None, most, _serving_some(service, random))


def _serving_some(service: Service, random: np.random.Generator) -> Integers:
    """A few sites that are sure to serve unserved customers."""
    customers = random.choice(np.flatnonzero(service.unserved), _PROBES)
    return np.unique(service.network.two_cheapest(~service.is_open, customers).site[0])


def _add(
    service: Service,
    random: np.random.Generator,
    limit: Floats,
    least: int | None,
    most: int | None,
    sites: Integers | None = None,
) -> bool:
    """One step towards these numbers of open sites. Returns whether it opened any."""
    closed = np.flatnonzero(~service.is_open)
    opened = len(service.is_open) - len(closed)
    room = len(closed) if most is None else most - opened
    if not room:
        return False
    sites = _affordable(service, closed, limit, random) if sites is None else sites
    room = room if len(sites) == len(closed) else min(room, math.ceil(len(sites) / _CHOICE))
    charge = service.fixed_cost[sites]
    chosen = np.zeros(len(sites), bool)
    choose_greedily(
        service.network.columns(sites, limit),
        limit.copy(),
        charge - charge.min() if least else charge,
        np.ones(len(sites)),
        np.empty(len(sites)),
        chosen,
        room if least else 0,
        room,
    )
    is_open = service.is_open.copy()
    is_open[sites[chosen]] = True
    service.follow(is_open)
    return bool(chosen.any())


def _affordable(
    service: Service, sites: Integers, limit: Floats, random: np.random.Generator
) -> Integers:
    """Evenly spaced sites, as many as one step has pairs for."""
    length = service.network.savings(random.choice(sites, _PROBES), limit)[1].mean()
    pairs = max(_PAIRS_EACH * len(limit), _LEAST_PAIRS)
    while True:
        stride = min(max(1, math.ceil(length * len(sites) / pairs)), len(sites))
        sites = sites[random.integers(stride) :: stride].copy()
        # The probes can miss a few sites that have very many customers.
        length = service.network.savings(sites, limit)[1].mean()
        if length * len(sites) <= 2 * pairs:
            return sites
