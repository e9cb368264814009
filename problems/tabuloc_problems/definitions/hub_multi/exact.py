"""The path formulation, over the routes that no other route dominates."""

import numpy as np

from tabuloc import Solution
from tabuloc_problems.definitions.hub_multi.instance import (
    NO_HUB,
    HubMultiInstance,
    as_solution,
    cheapest_routes,
)
from tabuloc_problems.definitions.sites import Array, Positions
from tabuloc_problems.mip.model import Model, Program, check_model_size
from tabuloc_problems.mip.names import Label, along


def _routes(instance: HubMultiInstance) -> tuple[Positions, Positions, Positions, Array]:
    """Pair, first hub, last hub and unit cost of each route worth a variable."""
    direct, collect, transfer, deliver = instance.unit_costs()
    sites = np.flatnonzero(instance.allowed)
    found = [np.empty((4, 0))]
    count = 0
    for pair in np.flatnonzero(instance.flow):
        origin, target = divmod(pair, len(direct))
        cost = (
            collect[origin, sites, None] + transfer[np.ix_(sites, sites)] + deliver[sites, target]
        )
        single = cost.diagonal()
        # A second hub adds load, so it must beat each hub alone and the reverse order.
        useful = (cost < np.minimum.outer(single, single)) & (cost <= cost.T) | np.eye(
            len(sites), dtype=bool
        )
        first, last = np.nonzero(useful & (cost < direct[origin, target]))
        found.append(
            np.array([np.full(len(first), pair), sites[first], sites[last], cost[first, last]])
        )
        count += len(first)
        check_model_size(count)
    table = np.hstack(found)
    pairs, firsts, lasts = table[:3].astype(int)
    return pairs, firsts, lasts, table[3]


def program(instance: HubMultiInstance) -> Program:
    nodes, flow = instance.size("node"), instance.flow.ravel()
    limited = np.flatnonzero(np.isfinite(instance.capacity) & instance.allowed)
    pair, first, last, unit_cost = _routes(instance)
    pairs, pair_number = np.flatnonzero(flow), np.cumsum(flow > 0) - 1
    model = Model()
    is_hub = model.open_sites(instance, instance.fixed_cost)
    route = along("route", *((0, each) for each in (*np.divmod(pair, nodes), first, last)))
    uses = model.variables(flow[pair] * unit_cost, integer=len(limited) > 0, name=route)
    served = model.rows(len(pairs), 1, 1, name=Label("served", (nodes, nodes), pairs))
    model.add(served[pair_number[pair]], uses)
    model.add(
        served,
        model.variables(
            flow[pairs] * instance.unit_costs()[0].ravel()[pairs],
            name=Label("direct", (nodes, nodes), pairs),
        ),
    )

    second = first != last
    visit, visited = (
        np.concatenate([np.arange(len(pair)), np.flatnonzero(second)]),
        np.concatenate([first, last[second]]),
    )
    pair_and_hub, row = np.unique(pair[visit] * nodes + visited, return_inverse=True)
    needs_hub = model.rows(
        len(pair_and_hub), upper=0, name=Label("if_open", (nodes,) * 3, pair_and_hub)
    )
    model.add(needs_hub[row], uses[visit])
    model.add(needs_hub, is_hub[pair_and_hub % nodes], -1.0)
    loads = model.rows(len(limited), upper=0, name=along("capacity", (0, limited)))
    for hub, load in zip(limited, loads, strict=True):
        here = visit[visited == hub]
        model.add(load, uses[here], flow[pair[here]])
        model.add(load, is_hub[hub], -instance.capacity[hub])

    def decode(values: Array) -> Solution:
        hubs = np.flatnonzero(values[is_hub] > 0.5)
        if not len(limited):
            return cheapest_routes(instance, hubs)
        chosen, ends = values[uses] > 0.5, np.full((2, nodes * nodes), NO_HUB)
        ends[:, pair[chosen]] = first[chosen], last[chosen]
        return as_solution(hubs, *ends.reshape(2, nodes, nodes))

    return Program(model, decode)
