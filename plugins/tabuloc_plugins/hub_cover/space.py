"""The tabu strategy: a search over hub sets, with radii and links worked out for each."""

import numpy as np

from tabuloc import Run
from tabuloc.search import NONE, Floats, Space, kernel, run_nested
from tabuloc_plugins.hub_cover import links, mending
from tabuloc_plugins.hub_cover.cover import (
    BOUND,
    NEVER,
    everywhere,
    find_paths,
    find_radii,
    lateness,
    latest_node,
    link_all,
    list_hubs,
    measure,
)
from tabuloc_plugins.hub_cover.radii import (
    allocate,
    cover_exactly,
    cover_from_allocation,
    cover_greedily,
)
from tabuloc_plugins.hub_cover.ranking import Ranking, rank
from tabuloc_plugins.nesting.site_search import Lower, site_space
from tabuloc_problems.hub_cover.instance import HubCoverInstance

#: The first penalty on violation, in typical hubs, so that a near miss costs about one more hub.
_PENALTY = 10
#: Added to hub costs, so that hubs that cost nothing are still ordered by what they cover.
_LEAST_COST = 1e-9
#: Each round halves what a radius could still grow by.
_RADIUS_ROUNDS = 12


def build(run: Run) -> Space:
    instance: HubCoverInstance = run.instance
    worker = Ranking(instance, instance.required, run.parameters["branches"])
    worker.search = run.nested("links", links.link_space(worker))
    _cover_greedily(instance, worker)
    _add_hubs_until_feasible(run, worker)
    return site_space(
        run,
        Lower(worker, measure, complete, polish, rank),
        decode=worker.decode,
        encode=worker.encode,
        fallback=everywhere(instance, worker),
        penalty=_PENALTY * worker.typical_cost,
        sizes={"tenure": 5, "restart_after": 25, "kick": 2},
    )


def _cover_greedily(instance: HubCoverInstance, worker: Ranking) -> None:
    """Choose first hubs as for set covering, within radii that suit any set of hubs."""
    flags, allocation = np.split(worker.solution[: 2 * len(worker.time)], 2)
    covers = (worker.time <= _safe_radii(instance, worker)[:, None]) & instance.allowed[:, None]
    left = ~covers[flags == 1].any(axis=0)
    while (gains := covers[:, left].sum(axis=1)).any():
        hub = np.argmax(gains / (instance.hub_cost + _LEAST_COST))
        flags[hub], left = 1, left & ~covers[hub]
    # A node beyond those radii still needs a hub within half the bound.
    near = (2 * worker.time <= BOUND) & instance.allowed[:, None]
    for node in np.flatnonzero(left):
        if not near[flags == 1, node].any():
            flags[np.where(instance.allowed, worker.time[:, node], np.inf).argmin()] = 1
    hubs = np.flatnonzero(flags)
    allocation[:] = hubs[(worker.time[hubs] + NEVER * ~covers[hubs]).argmin(axis=0)]


def _safe_radii(instance: HubCoverInstance, worker: Ranking) -> Floats:
    """Radii that keep the bound for all pairs of candidates, and of which none could grow."""
    allowed = instance.allowed
    # Two candidates that cannot be linked in time are not both going to be hubs.
    time = np.where(worker.link_time <= BOUND, worker.link_time, 0)[:, allowed]
    radii: Floats = (BOUND - time.max(axis=1)) / 2
    for _ in range(_RADIUS_ROUNDS):
        radii = (radii + BOUND - (time + radii[allowed]).max(axis=1)) / 2
    return radii


def _add_hubs_until_feasible(run: Run, worker: Ranking) -> None:
    """Add the candidate nearest to the latest node until all are in time; then drop what can go."""
    instance = run.instance
    flags = worker.solution[: len(worker.time)]
    while not _cover_on_all_links(worker) and not run.should_stop():
        free = np.flatnonzero(instance.allowed & (flags == 0))
        late = latest_node(worker)
        if late == NONE or not free.size:
            return
        flags[free[worker.time[late, free].argmin()]] = 1
    for hub in sorted(
        np.flatnonzero(flags & ~instance.required), key=lambda hub: -worker.hub_cost[hub]
    ):
        before = worker.solution.copy()
        flags[hub] = 0
        if not flags.any() or run.should_stop() or not _cover_on_all_links(worker):
            worker.solution[:] = before
    worker.solution[2 * len(flags) :] = 0


@kernel
def _cover_on_all_links(worker: Ranking) -> bool:
    """Allocate the nodes as well as may be. True if that keeps the bound."""
    list_hubs(worker)
    link_all(worker)
    find_paths(worker)
    warm = worker.count > links.FEW_HUBS
    if not (warm and cover_from_allocation(worker)) and not cover_exactly(worker):
        cover_greedily(worker)
    allocate(worker)
    find_radii(worker)
    return lateness(worker, worker.radius) == 0


@kernel
def complete(worker: Ranking, dropped: int, added: int, limit: float) -> bool:
    worker.bound = list_hubs(worker)
    if worker.bound >= limit:
        return False
    worker.bound += links.spanning_tree_cost(worker)
    if worker.bound >= limit:
        return False
    mending.put_by(worker)
    feasible = _cover_on_all_links(worker)
    if worker.count > links.FEW_HUBS:
        mending.mend(worker)
    elif feasible:
        links.thin_out(worker)
    else:
        links.keep_needed(worker)
    measure(worker)
    return True


@kernel
def polish(worker: Ranking, visits: int) -> None:
    if worker.violation == 0:
        worker.exhaustive = worker.count <= links.FEW_HUBS + visits
        links.load(worker)
        run_nested(worker.search)
