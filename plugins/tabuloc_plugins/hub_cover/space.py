"""The tabu strategy: a search over hub sets, with radii and links worked out for each."""

from typing import Any

import numpy as np

from tabuloc import Run
from tabuloc.search import Space, kernel, run_nested
from tabuloc_plugins.hub_cover import links
from tabuloc_plugins.hub_cover.cover import (
    BOUND,
    everywhere,
    find_paths,
    lateness,
    link_all,
    list_hubs,
    measure,
)
from tabuloc_plugins.hub_cover.radii import allocate, cover_exactly, cover_greedily
from tabuloc_plugins.shared.site_search import Lower, site_space
from tabuloc_problems.hub_cover.instance import HubCoverInstance


def build(run: Run) -> Space:
    instance: HubCoverInstance = run.instance
    worker = links.Links(instance, _first_hubs(instance), run.parameters["branches"])
    worker.search = run.nested("links", links.link_space(worker))
    typical = instance.hub_cost[instance.allowed].mean() + np.median(worker.link_cost)
    return site_space(
        run,
        Lower(worker, measure, complete, polish),
        decode=worker.decode,
        encode=worker.encode,
        fallback=everywhere(instance, worker),
        penalty=30 * typical,
        sizes={"tenure": 5, "restart_after": 25, "kick": 2, "max_stall": 4000},
    )


def _first_hubs(instance: HubCoverInstance) -> Any:
    """Hubs within half the bound of every node, which any network needs."""
    flags = instance.required
    covers = (2 * instance.time <= BOUND * instance.time_bound) & instance.allowed[:, None]
    while (gains := covers[:, ~covers[flags].any(axis=0)].sum(axis=1)).any():
        flags[np.argmax(gains / (instance.hub_cost + 1e-9))] = True
    return flags


@kernel
def complete(worker: links.Links, dropped: int, added: int, limit: float) -> bool:
    worker.bound = list_hubs(worker)
    if worker.bound >= limit:
        return False
    worker.bound += links.spanning_tree_cost(worker)
    if worker.bound >= limit:
        return False
    link_all(worker)
    find_paths(worker)
    feasible = cover_exactly(worker)
    if not feasible:
        cover_greedily(worker)
        feasible = lateness(worker, worker.lower[0]) == 0
    allocate(worker)
    if feasible:
        links.thin_out(worker)
    else:
        links.keep_needed(worker)
    measure(worker)
    return True


@kernel
def polish(worker: links.Links, visits: int) -> None:
    if worker.violation == 0:
        links.load(worker)
        run_nested(worker.search)
