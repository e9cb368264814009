"""Serves each customer whole: the flow bounds a set of sites, and a region is assigned anew."""

import math

import numpy as np

from tabuloc import Run
from tabuloc.search import (
    NONE,
    SLACK,
    Floats,
    Integers,
    Search,
    below,
    copy_into,
    halted,
    is_better,
    kernel,
    uniform,
)
from tabuloc_plugins.engines.capacitated.clusters import Clusters, load
from tabuloc_plugins.engines.capacitated.core_options import CoreOptions, list_core
from tabuloc_plugins.engines.capacitated.data import Data
from tabuloc_plugins.engines.capacitated.ejection_chains import cluster_space
from tabuloc_plugins.engines.capacitated.flow import cheapest_slot, slot_count
from tabuloc_plugins.engines.capacitated.ranking import (
    MANY_SITES,
    Worker,
    nearest_slots,
    solve_after,
)
from tabuloc_plugins.engines.nesting.effort import growth, run_longer
from tabuloc_plugins.engines.site_rules import SiteRules

#: A region takes in rings of its customers' next best sites, up to this many sites or rings.
_REGION, _RINGS = 8, 3
#: It takes in sites with room while less than this share of its capacity is spare, and more is
#: spare outside.
_ROOM = 0.03
#: A move can save the cost of serving whole at about this many sites.
_SITES_REASSIGNED = 8.0
#: A customer's best site counts as an option too, so a site gets this many for each core option.
_BREADTH = 2.0
#: A second assignment is this much longer, for a flow this share of the best gap below the best.
_SECOND_EFFORT, _HOPE = 4.0, 0.5


class Assignments(Worker):
    """The solution is the sites' flags, then each customer's site."""

    core: CoreOptions
    search: Search
    load: Floats
    #: The sites of the region, each one's place in it or NONE, and the customers being assigned.
    region: Integers
    region_size: int
    place_of: Integers
    customer_of: Integers
    #: The least feasible cost so far, and by how much it exceeded its flow.
    best: float
    best_gap: float
    core_options: int
    polish_effort: float
    kept: Integers
    #: Whether clusters must stay at their sites, where they would otherwise move to better ones.
    pinned: bool

    def __init__(self, run: Run, rules: SiteRules, data: Data) -> None:
        most_open = rules.p or int(rules.allowed.sum())
        super().__init__(run, data, most_open)
        customers, sites = data.by_customer.shape
        self.solution, self.kept = np.zeros((2, sites + customers), np.int64)
        clusters = Clusters(data, most_open, run.parameters["weight_step"])
        self.core = CoreOptions(clusters, rules.allowed & ~rules.required)
        self.search = run.nested("assignment", cluster_space(clusters))
        self.core_options = run.parameters["core_options"]
        self.polish_effort = run.parameters["polish_effort"]
        self.best = math.inf
        self.load = np.zeros(sites)
        self.region, self.place_of = np.full((2, sites), NONE)
        self.customer_of = clusters.customer


@kernel
def measure(worker: Assignments) -> None:
    data, sites, load = worker.data, len(worker.load), worker.load
    cost, violation, site_of = data.offset, 0.0, worker.solution[sites:]
    load[:] = 0.0
    for customer in range(len(site_of)):
        site = site_of[customer]
        load[site] += data.demand[customer]
        usable = data.by_site[site, customer] < data.unusable
        cost += data.by_site[site, customer] if usable else 0.0
        violation += 0.0 if usable else 1.0
    for site in range(sites):
        cost += worker.solution[site] * data.fixed_cost[site]
        violation += max(0.0, load[site] - SLACK * data.capacity[site]) / data.mean_demand
        violation += data.none_idle and worker.solution[site] and load[site] == 0
    worker.cost, worker.violation = cost, violation


@kernel
def complete(worker: Assignments, dropped: int, added: int, limit: float) -> bool:
    transport, sites = worker.transport, len(worker.load)
    allowance = worker.gap * max(0.0, 1 - _SITES_REASSIGNED / max(1, slot_count(transport.flow)))
    if not solve_after(worker, dropped, added, limit - allowance):
        return False
    measure(worker)
    _clear_region(worker)
    for site in range(sites):
        changed = (
            transport.flow.moved[site] or worker.load[site] > SLACK * worker.data.capacity[site]
        )
        if worker.solution[site] and (changed or (worker.load[site] == 0 and dropped == added)):
            _take_in(worker, site)
    _widen(worker)
    # The move's own sites are held, or the clusters would only move back.
    _set_free(worker, dropped, added, False)
    _assign(worker, 1.0 if transport.shortfall == 0 else 0.0, 1.0)
    # Sites whose flow leaves room to beat the best are worth more than a first failure.
    hopeful = transport.violation == 0 and transport.cost + _HOPE * worker.best_gap < worker.best
    if hopeful and (worker.violation > 0 or worker.cost > worker.best):
        _reassign(worker, _SECOND_EFFORT)
    _set_free(worker, dropped, added, not worker.pinned)
    return True


@kernel
def _set_free(worker: Assignments, dropped: int, added: int, free: bool) -> None:
    for site in (dropped, added):
        if site != NONE:
            worker.core.free[site] = free


@kernel
def _clear_region(worker: Assignments) -> None:
    for site in worker.region[: worker.region_size]:
        worker.place_of[site] = NONE
    worker.region_size = 0


@kernel
def _take_in(worker: Assignments, site: int) -> None:
    if site < len(worker.load) and worker.place_of[site] == NONE:
        worker.place_of[site] = worker.region_size
        worker.region[worker.region_size] = site
        worker.region_size += 1


@kernel
def _is_in_region(worker: Assignments, customer: int) -> bool:
    site = worker.solution[len(worker.load) + customer]
    return bool(worker.place_of[site] != NONE or not worker.solution[site])


@kernel
def _list_customers(worker: Assignments) -> tuple[int, float]:
    """List the customers of the region and of closed sites. Also returns the region's room."""
    data, count, room = worker.data, 0, 0.0
    for site in worker.region[: worker.region_size]:
        room += data.capacity[site]
    for customer in range(len(worker.customer_of)):
        if _is_in_region(worker, customer):
            worker.customer_of[count] = customer
            room -= data.demand[customer]
            count += 1
    return count, room


@kernel
def _widen(worker: Assignments) -> None:
    """Take in neighbours, and then the sites with most room, until the region can be assigned."""
    flow, data, sites = worker.transport.flow, worker.data, len(worker.load)
    count, room = _list_customers(worker)
    for _ in range(_RINGS):
        cramped = room < _ROOM * count * data.mean_demand and worker.region_size < 2 * _REGION
        if worker.region_size >= _REGION and not cramped:
            break
        for customer in worker.customer_of[:count]:
            best = cheapest_slot(flow, customer, NONE)
            _take_in(worker, flow.site_in[best])
            _take_in(worker, flow.site_in[max(cheapest_slot(flow, customer, best), 0)])
        count, room = _list_customers(worker)
    while room < _ROOM * count * data.mean_demand:
        roomiest, most, outside = NONE, 0.0, 0.0
        for site in flow.site_in[: slot_count(flow)]:
            spare = data.capacity[site] - worker.load[site] if site < sites else 0.0
            if spare > 0 and worker.place_of[site] == NONE:
                outside += spare
                roomiest, most = (site, spare) if spare > most else (roomiest, most)
        if roomiest == NONE or outside < room:
            return
        _take_in(worker, roomiest)
        room += most


@kernel
def _assign(worker: Assignments, effort: float, breadth: float) -> None:
    """Search the region's clusters, for longer the more there are, and adopt the outcome."""
    core, clusters, flow = worker.core, worker.core.clusters, worker.transport.flow
    flags, site_of = worker.solution, worker.solution[len(worker.load) :]
    clusters.slots, clusters.items = worker.region_size, _list_customers(worker)[0]
    for slot in range(clusters.slots):
        site = clusters.site[slot] = worker.region[slot]
        core.price[slot] = flow.price[flow.slot_of[site]] if flow.slot_of[site] != NONE else 0.0
    for item in range(clusters.items):
        clusters.slot_of[item] = worker.place_of[site_of[clusters.customer[item]]]
    list_core(core, worker.search, flags, _BREADTH * breadth * worker.core_options)
    load(clusters)
    run_longer(worker.search, effort * max(1.0, clusters.slots / _REGION))
    for site in worker.region[: clusters.slots]:
        flags[site], worker.place_of[site] = 0, NONE
    for slot in range(clusters.slots):
        site = worker.region[slot] = clusters.site[slot]
        flags[site], worker.place_of[site] = 1, slot
    for item in range(clusters.items):
        site_of[clusters.customer[item]] = clusters.site[clusters.slot_of[item]]
    measure(worker)
    if worker.violation == 0 and worker.cost < worker.best:
        worker.best, worker.best_gap = worker.cost, max(0.0, worker.cost - worker.transport.cost)


@kernel
def _reassign(worker: Assignments, effort: float) -> None:
    """Assign the region again with more options, and keep the better outcome."""
    cost, violation = worker.cost, worker.violation
    copy_into(worker.kept, worker.solution)
    _assign(worker, effort, 1 + (1 + 2 * (violation > 0)) * uniform(worker.search.random))
    if is_better(cost, violation, worker.cost, worker.violation):
        copy_into(worker.solution, worker.kept)
        measure(worker)


@kernel
def intensify(worker: Assignments, visits: int) -> None:
    """Assign all the sites at length; or, where they are many, some regions one after another."""
    transport, flow, search = worker.transport, worker.transport.flow, worker.search
    transport.solve(transport, worker.solution, math.inf)
    opened = slot_count(flow)
    whole = opened <= 2 * _REGION or (opened <= MANY_SITES and visits % 3 == 2)
    if transport.shortfall > 0:
        return
    for _ in range(1 if whole else min(opened // 4, 8)):
        transport.solve(transport, worker.solution, math.inf)
        size = opened if whole else _REGION // 2 + below(search.random, _REGION)
        _clear_region(worker)
        for slot in worker.slots[: nearest_slots(worker, _centre(worker), size)]:
            _take_in(worker, flow.site_in[slot])
        _widen(worker)
        _reassign(worker, worker.polish_effort * (growth(visits) if whole else 1 / 4))
        if halted(search):
            return


@kernel
def _centre(worker: Assignments) -> int:
    """A customer of an overloaded site if there is any; else one of the last region, or any."""
    random, site_of = worker.search.random, worker.solution[len(worker.load) :]
    first = below(random, len(site_of))
    if worker.violation > 0:
        for step in range(len(site_of)):
            customer = (first + step) % len(site_of)
            if worker.load[site_of[customer]] > SLACK * worker.data.capacity[site_of[customer]]:
                return customer
    if slot_count(worker.transport.flow) <= MANY_SITES:
        return first
    return int(worker.customer_of[below(random, max(1, worker.core.clusters.items))])
