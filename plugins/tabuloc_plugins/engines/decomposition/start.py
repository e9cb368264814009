"""A greedy first solution, from ever more of the sites as their customers grow fewer."""

import math

import numpy as np

from tabuloc import Run
from tabuloc.search import Floats, Integers
from tabuloc_plugins.engines.decomposition.columns import choose_greedily
from tabuloc_plugins.engines.decomposition.service import Service

#: Pairs in one step: this many for each customer, and at least that many in all.
_PAIRS_EACH, _LEAST_PAIRS = 12, 1_000_000
#: Sites on which the length of a column is estimated.
_PROBES = 64
#: A step that sees only some of the sites opens at most one in this many of them.
_CHOICE = 4


def open_greedily(run: Run, service: Service, random: np.random.Generator) -> None:
    service.follow(service.required)
    _cover(service, random)
    # Where p is fixed, only the differences between fixed costs count.
    rebate = service.fixed_cost.min() if service.p else 0.0
    while _room(service) and not run.should_stop():
        sites = _affordable(service, service.cost[0], random)
        if not _add(service, sites, service.cost[0], -rebate, forced=bool(service.p)):
            break
    if service.p and (missing := _room(service)):
        # With no time left, the sites still missing are spread evenly.
        is_open, closed = service.is_open.copy(), np.flatnonzero(~service.is_open)
        is_open[closed[np.arange(missing) * len(closed) // missing]] = True
        service.follow(is_open)


def _room(service: Service) -> int:
    return (service.p or len(service.is_open)) - int(service.is_open.sum())


def _cover(service: Service, random: np.random.Generator) -> None:
    """Open sites for the unserved customers. Only a site that serves one pays the surcharge."""
    surcharge = service.unusable / 2
    while service.unserved.any() and _room(service):
        limit = service.covering_limit
        if not _add(service, _affordable(service, limit, random), limit, surcharge):
            customers = random.choice(np.flatnonzero(service.unserved), _PROBES)
            sites = service.network.two_cheapest(~service.is_open, customers).site[0]
            _add(service, np.unique(sites), limit, surcharge)


def _add(
    service: Service, sites: Integers, limit: Floats, surcharge: float, forced: bool = False
) -> bool:
    """Open the best of these sites, if they pay or it is `forced`. Returns whether any opened."""
    most = _room(service)
    if len(sites) < np.count_nonzero(~service.is_open):
        most = min(most, math.ceil(len(sites) / _CHOICE))
    columns, charge = service.network.columns(sites, limit), service.fixed_cost[sites] + surcharge
    factor, merit, chosen = np.ones(len(sites)), np.empty(len(sites)), np.zeros(len(sites), bool)
    choose_greedily(columns, limit.copy(), charge, factor, merit, chosen, most * forced, most)
    is_open = service.is_open.copy()
    is_open[sites[chosen]] = True
    service.follow(is_open)
    return bool(chosen.any())


def _affordable(service: Service, limit: Floats, random: np.random.Generator) -> Integers:
    """Evenly spaced closed sites, as many as one step has pairs for."""
    sites = np.flatnonzero(~service.is_open)
    length = service.network.savings(random.choice(sites, _PROBES), limit)[1].mean()
    pairs = max(_PAIRS_EACH * len(limit), _LEAST_PAIRS)
    while True:
        stride = min(max(1, math.ceil(length * len(sites) / pairs)), len(sites))
        sites = sites[random.integers(stride) :: stride].copy()
        # The probes can miss a few sites that have very many customers.
        length = service.network.savings(sites, limit)[1].mean()
        if length * len(sites) <= 2 * pairs:
            return sites
