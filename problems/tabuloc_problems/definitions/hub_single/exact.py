"""Exact methods: Ernst and Krishnamoorthy's flow model for linear costs, else enumeration."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from tabuloc import InputError, Run, Solution
from tabuloc_problems.definitions.hub_single.instance import (
    COLLECTION,
    DISTRIBUTION,
    TRUNK,
    HubSingleInstance,
)
from tabuloc_problems.definitions.hub_single.link_costs import has_own_link, link_costs
from tabuloc_problems.definitions.sites import Array, Positions, exceeds, priced, scaled
from tabuloc_problems.mip.model import Model, Program, check_model_size
from tabuloc_problems.mip.names import along

MAX_SOLUTIONS = 5_000_000
_BATCH = 4096


def program(instance: HubSingleInstance) -> Program:
    if instance.model != "constant":
        raise InputError(f"the {instance.model} model is not linear; only the constant one is")
    flow, distance = instance.flow, instance.distance
    sites = np.flatnonzero(instance.allowed)
    check_model_size(len(flow) * len(sites) ** 2)
    sent, received = flow.sum(axis=1)[:, None], flow.sum(axis=0)[:, None]
    spokes = priced(sent, scaled(instance.collection, distance)[:, sites])
    spokes += priced(received, scaled(instance.distribution, distance).T[:, sites])
    model = Model()
    is_hub = model.open_sites(instance, instance.fixed_cost)[sites]
    allocated = model.single_allocation(spokes, is_hub, sites)
    # carried[i, k, l] is the share of node i's flow that goes from hub k to hub l. It leaves only
    # from i's own hub, so the model holds without the triangle inequality.
    trunk = scaled(instance.alpha, distance)[np.ix_(sites, sites)]
    senders = np.flatnonzero(sent)
    carried = model.variables(
        sent[senders, None] * trunk, name=along("carried", (0, senders), (1, sites), (2, sites))
    )
    leaves, arrives = (
        model.rows((len(senders), len(sites)), 0, 0, name=along(name, (0, senders), (1, sites)))
        for name in ("leaves", "arrives")
    )
    model.add(leaves[:, :, None], carried)
    model.add(leaves, allocated[senders], -1.0)
    model.add(arrives[:, None, :], carried)
    model.add(arrives[:, None, :], allocated, -(flow[senders] / sent[senders])[:, :, None])
    limited = np.isfinite(instance.capacity[sites])
    load = model.rows(int(limited.sum()), upper=0, name=along("capacity", (0, sites[limited])))
    model.add(load, allocated[:, limited], sent)
    model.add(load, is_hub[limited], -instance.capacity[sites][limited])

    def decode(values: Array) -> Solution:
        return {
            "hubs": sites[values[is_hub] > 0.5],
            "allocation": sites[values[allocated].argmax(axis=1)],
        }

    return Program(model, decode)


def enumerate_solutions(run: Run) -> None:
    instance: HubSingleInstance = run.instance
    best = math.inf
    for hubs in _hub_sets(instance):
        for slots in _allocations(hubs, instance.size("node")):
            costs = _costs(instance, hubs, slots)
            run.iterations += len(costs)
            if costs.min() < best:
                best = costs.min()
                run.report({"hubs": hubs, "allocation": hubs[slots[costs.argmin()]]})
            if run.limits.iterations is not None and run.iterations >= run.limits.iterations:
                run.stop("iterations")
            if run.should_stop():
                return
    run.report_bound(best if best < math.inf else -math.inf)
    run.stop("optimal" if best < math.inf else "infeasible")


def _hub_sets(instance: HubSingleInstance) -> Iterator[Positions]:
    required = np.flatnonzero(instance.required).tolist()
    free = np.flatnonzero(instance.allowed & ~instance.required).tolist()
    sizes = (
        [instance.p] if instance.p else range(max(1, len(required)), len(required) + len(free) + 1)
    )
    nodes = instance.size("node")
    count = sum(
        math.comb(len(free), size - len(required)) * size ** (nodes - size) for size in sizes
    )
    if count > MAX_SOLUTIONS:
        raise InputError(
            f"too large for enumeration, the only exact method for this model: about "
            f"1e{math.log10(count):.0f} solutions, and the limit is {MAX_SOLUTIONS:,}; use "
            "--strategy tabu"
        )
    for size in sizes:
        for chosen in itertools.combinations(free, size - len(required)):
            yield np.array(sorted([*required, *chosen]))


def _allocations(hubs: Positions, nodes: int) -> Iterator[Positions]:
    """Batches of allocations, as each node's place among the hubs."""
    others = np.setdiff1d(np.arange(nodes), hubs)
    total = len(hubs) ** len(others)
    for first in range(0, total, _BATCH):
        numbers = np.arange(first, min(first + _BATCH, total))
        slots = np.empty((len(numbers), nodes), dtype=int)
        slots[:, hubs] = np.arange(len(hubs))
        slots[:, others] = numbers[:, None] // len(hubs) ** np.arange(len(others)) % len(hubs)
        yield slots


def _costs(instance: HubSingleInstance, hubs: Positions, slots: Positions) -> Array:
    """The cost of each allocation, or infinity."""
    flow, nodes = instance.flow, np.arange(instance.size("node"))[:, None]

    def links(role: int, amount: Array, origin: Positions, target: Positions) -> Array:
        used = (amount > 0) & ((origin != target) | has_own_link(instance, role))
        costs = link_costs(
            instance, role, np.where(used, amount, 1.0), instance.distance[origin, target]
        )
        return np.where(
            used, np.where(costs.impossible, np.inf, sum(costs.components.values())), 0.0
        )

    spokes = links(COLLECTION, flow.sum(axis=1)[:, None], nodes, hubs)
    spokes += links(DISTRIBUTION, flow.sum(axis=0)[:, None], hubs, nodes)
    member = (slots[:, None, :] == np.arange(len(hubs))[:, None]).astype(float)
    between = member @ flow @ member.transpose(0, 2, 1)
    total = spokes[nodes.T, slots].sum(axis=1) + instance.fixed_cost[hubs].sum()
    total += links(TRUNK, between, hubs[:, None], hubs).sum(axis=(1, 2))
    possible = ~exceeds(between.sum(axis=2), instance.capacity[hubs])
    if instance.model == "frequency":
        within = between.diagonal(axis1=1, axis2=2)
        visiting = between.sum(axis=2) + between.sum(axis=1) - within
        busy = instance.handling_time * (visiting + instance.queue_twice * within) / instance.period
        possible &= busy < 1
        delay = instance.time_value * instance.period * busy / np.where(possible, 1 - busy, 1)
        total += (
            instance.build_share * instance.hub_build_cost
            + instance.handling_cost * visiting
            + delay
        ).sum(axis=1)
    return np.where(possible.all(axis=1), total, np.inf)
