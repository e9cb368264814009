"""The instance of capacitated multiple allocation with direct service, and its checker."""

import itertools
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from tabuloc import Evaluation, InfeasibleError, InputError, Solution, fields, solution_positions
from tabuloc_problems.definitions.sites import Array, HubNetwork, Positions, exceeds, priced, scaled

NO_HUB = -1
_BLOCK_PAIRS = 15_000
#: Beyond this many pairs, equal routes are one list: millions would take seconds to make and check.
_MOST_SEPARATE_ROUTES = 250_000


@attrs.frozen(eq=False)
class HubMultiInstance(HubNetwork):
    """Open `p` hubs, and send each pair's whole flow directly or through one or two of them.

    Args:
        flow: By origin and destination.
        distance: By origin and destination; null where a pair cannot be used.
        p: The number of hubs.
        alpha: The factor on the leg between two hubs.
        collection: The factor on the leg to the first hub.
        distribution: The factor on the leg from the last hub.
        direct: The factor on direct service; None forbids it.
        fixed_cost: The cost of a hub at each node.
        capacity: The most flow that may visit each hub.
    """

    flow: Array = fields.array("node", "node")
    distance: Array = fields.array("node", "node", gaps=True)
    p: int = fields.number(whole=True, positive=True)
    alpha: float = fields.number()
    collection: float = fields.number(1.0)
    distribution: float = fields.number(1.0)
    direct: float | None = fields.number(1.0, optional=True)
    fixed_cost: Array = fields.array("node", default=0.0)
    capacity: Array = fields.array("node", default=np.inf, gaps=True)

    def unit_costs(self) -> tuple[Array, Array, Array, Array]:
        """For each pair: direct service, collection, transfer and distribution of one unit."""
        collect, transfer, deliver = (
            scaled(factor, self.distance)
            for factor in (self.collection, self.alpha, self.distribution)
        )
        return _direct_cost(self, self.distance), collect, transfer, deliver


def _direct_cost(instance: HubMultiInstance, distance: Array) -> Array:
    forbidden = instance.direct is None
    return np.full_like(distance, np.inf) if forbidden else scaled(instance.direct or 0, distance)


def _blocks(nodes: int) -> list[slice]:
    """The origins in blocks, so that a large network needs no more large arrays."""
    rows = max(1, _BLOCK_PAIRS // nodes)
    return [slice(first, first + rows) for first in range(0, nodes, rows)]


def precheck(instance: HubMultiInstance) -> None:
    if instance.direct is not None:
        return
    total, most = instance.flow.sum(), instance.most_capacity(instance.capacity)
    if exceeds(total, most):
        raise InfeasibleError(
            f"without direct service all {total:.10g} units of flow must pass a hub, "
            f"but the {instance.p} largest hubs hold {most:.10g}"
        )
    largest = instance.capacity[instance.allowed].max()
    if exceeds(instance.flow.max(), largest):
        origin, target = np.unravel_index(instance.flow.argmax(), instance.flow.shape)
        names = instance.site_names
        raise InfeasibleError(
            f"without direct service the flow of {instance.flow.max():.10g} from {names[origin]} "
            f"to {names[target]} must pass a hub, but the largest holds {largest:.10g}"
        )


def route_hubs(solution: Solution, nodes: int) -> tuple[Positions, Positions]:
    """Each pair's first and last hub, or NO_HUB."""
    routes = solution.get("routes")
    rows = routes if isinstance(routes, list) and len(routes) == nodes else [None]
    if any(not isinstance(row, list) or len(row) != nodes for row in rows):
        raise InputError(f"routes must be {nodes} lists of {nodes} routes")
    ends = np.empty((2, nodes, nodes), np.int32)
    for block in _blocks(nodes):
        flat = list(itertools.chain.from_iterable(row or () for row in rows[block]))
        ends[:, block] = _ends(flat, nodes).reshape(2, -1, nodes)
    return ends[0], ends[1]


def _ends(routes: list[Any], nodes: int) -> Positions:
    """The first and last hubs of some routes. A list that recurs is read only once."""
    identities = np.fromiter(map(id, routes), np.intp, len(routes))
    _, firsts, kinds = np.unique(identities, return_index=True, return_inverse=True)
    distinct = [routes[first] for first in firsts.tolist()]
    for route in distinct:
        if not isinstance(route, list) or len(route) > 2:
            raise InputError(f"a route must be a list of at most two hubs, not {route!r:.60}")
    listed = [route[end] for route in distinct if route for end in (0, -1)]
    hubs = np.full((len(distinct), 2), NO_HUB)
    positions = solution_positions(listed, "routes", nodes, len(listed))
    hubs[[bool(route) for route in distinct]] = positions.reshape(-1, 2)
    return hubs[kinds].T


def as_solution(hubs: Positions, first: NDArray[np.integer], last: NDArray[np.integer]) -> Solution:
    """The inverse of `route_hubs`."""
    stops = np.append(hubs, NO_HUB)
    place = np.zeros(len(first) + 1, np.int64)
    place[stops] = np.arange(len(stops))
    ways: NDArray[Any] = np.empty((len(stops), len(stops)), dtype=object)
    for one, other in np.ndindex(ways.shape):
        ways[one, other] = (
            [] if one == len(hubs) else stops[[one, other][: 1 + (one != other)]].tolist()
        )
    routes: Any = np.empty(first.shape, dtype=object)
    for block in _blocks(len(first)):
        routes[block] = ways[place[first[block]], place[last[block]]]
    if first.size <= _MOST_SEPARATE_ROUTES:
        routes = np.frompyfunc(list, 1, 1)(routes)
    return {"hubs": hubs, "routes": routes}


def cheapest_routes(instance: HubMultiInstance, hubs: Positions) -> Solution:
    """The best routes where capacity is no limit."""
    distance = instance.distance
    first, last = np.full((2, *distance.shape), NO_HUB, np.int32)
    transfer = scaled(instance.alpha, distance[np.ix_(hubs, hubs)])
    deliver = scaled(instance.distribution, distance[hubs])
    for block in _blocks(len(distance)):
        best = np.where(instance.flow[block] > 0, _direct_cost(instance, distance[block]), 0.0)
        collect = scaled(instance.collection, distance[block, hubs])
        for place, hub in enumerate(hubs):
            to_hub = collect + transfer[:, place]
            cost = to_hub.min(axis=1)[:, None] + deliver[place]
            better = cost < best
            np.copyto(first[block], hubs[to_hub.argmin(axis=1)][:, None], where=better)
            np.copyto(last[block], hub, where=better)
            np.minimum(best, cost, out=best)
    return as_solution(hubs, first, last)


def _route_costs(
    instance: HubMultiInstance, origins: slice, first: Positions, last: Positions
) -> dict[str, Array]:
    """By component, what the flows from these origins cost on these routes."""
    flow, distance = instance.flow[origins], instance.distance
    through = np.where(first == NO_HUB, 0.0, flow)
    legs = {
        "collection": scaled(instance.collection, np.take_along_axis(distance[origins], first, 1)),
        "transfer": scaled(instance.alpha, distance[first, last]),
        "distribution": scaled(instance.distribution, np.take_along_axis(distance, last, 0)),
    }
    direct = priced(flow - through, _direct_cost(instance, distance[origins]))
    return {"direct": direct} | {name: priced(through, unit) for name, unit in legs.items()}


def check(instance: HubMultiInstance, solution: Solution) -> Evaluation:
    flow, nodes, names = instance.flow, instance.size("node"), instance.site_names
    hubs = solution_positions(solution.get("hubs"), "hubs", nodes)
    first, last = route_hubs(solution, nodes)
    costs, barred = {"fixed": instance.fixed_cost[hubs].sum()}, np.zeros(flow.shape, bool)
    # One more place stands for NO_HUB.
    firsts, seconds = np.zeros((2, nodes + 1))
    for block in _blocks(nodes):
        one, other = first[block], last[block]
        for name, part in _route_costs(instance, block, one, other).items():
            costs[name] = costs.get(name, 0.0) + part.sum()
            barred[block] |= np.isinf(part)
        np.add.at(firsts, one.ravel(), flow[block].ravel())
        np.add.at(seconds, other.ravel(), (flow[block] * (one != other)).ravel())
    no_hub = ~np.isin(np.arange(nodes + 1), [*hubs, nodes])
    broken = instance.site_violations(hubs, "hub")
    for faulty, fault in (
        (no_hub[first] | no_hub[last], "passes a node that is no hub"),
        (barred, "takes a direct service or a leg that is not allowed"),
    ):
        broken += [
            f"the flow from {names[i]} to {names[j]} {fault}" for i, j in np.argwhere(faulty)[:50]
        ]
    load = firsts + seconds
    broken += [
        f"hub {names[hub]} carries {load[hub]:.10g}, over its capacity of "
        f"{instance.capacity[hub]:.10g}"
        for hub in hubs[exceeds(load[hubs], instance.capacity[hubs])]
    ]
    one_stop = max(0.0, firsts[:NO_HUB].sum() - seconds.sum())
    volumes = {"direct": firsts[NO_HUB], "one_stop": one_stop, "two_stop": seconds.sum()}
    details = {
        "hubs": [
            {"hub": hub, "load": load[hub], "capacity": instance.capacity[hub]} for hub in hubs
        ],
        "flow_shares": {kind: volume / (flow.sum() or 1) for kind, volume in volumes.items()},
    }
    return Evaluation(costs, broken, details)


def describe(instance: HubMultiInstance, _: Solution, details: dict[str, Any]) -> list[str]:
    names = instance.site_names
    lines = [
        f"hub {names[hub['hub']]}: load {hub['load']:.8g}"
        + ("" if hub["capacity"] is None else f" of {hub['capacity']:.8g}")
        for hub in details["hubs"]
    ]
    shares = (
        f"{share:.1%} {kind.replace('_', '-')}" for kind, share in details["flow_shares"].items()
    )
    return [*lines, f"flow: {', '.join(shares)}"]
