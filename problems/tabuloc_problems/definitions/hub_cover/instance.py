"""The instance of hub covering over an incomplete hub network, and its checker."""

from typing import Any

import attrs
import numpy as np

from tabuloc import Evaluation, InfeasibleError, InputError, Solution, fields, solution_positions
from tabuloc_problems.definitions.sites import (
    Array,
    HubNetwork,
    Positions,
    describe_clusters,
    exceeds,
    listing,
    scaled,
)

#: The test for infeasibility looks at so many origins as have this many pairs in all.
_PRECHECK_PAIRS = 10_000_000


@attrs.frozen(eq=False)
class HubCoverInstance(HubNetwork):
    """Build the cheapest hubs and links over which every trip keeps to `time_bound`.

    Args:
        time: The symmetric travel times between nodes; null where a pair cannot be used.
        time_bound: The bound on every trip.
        alpha: The factor on time between hubs.
        hub_cost: For each node.
        link_cost: The symmetric cost of a link between two hubs; null where there can be none.
    """

    time: Array = fields.array("node", "node", gaps=True)
    time_bound: float = fields.number(positive=True)
    alpha: float = fields.number()
    hub_cost: Array = fields.array("node")
    link_cost: Array = fields.array("node", "node", gaps=True)

    def validate(self) -> None:
        super().validate()
        for name in ("time", "link_cost"):
            matrix = getattr(self, name)
            uneven = ~np.isclose(matrix, matrix.T, rtol=1e-12, atol=0)
            if uneven.any():
                one, other = np.argwhere(uneven)[0]
                raise InputError(
                    f"{name} must be symmetric, but {name}[{one}][{other}] is "
                    f"{matrix[one, other]:.10g} "
                    f"and {name}[{other}][{one}] is {matrix[other, one]:.10g}"
                )

    def link_times(self) -> Array:
        """The discounted time over each link that can be built."""
        times = np.where(np.isinf(self.link_cost), np.inf, scaled(self.alpha, self.time))
        np.fill_diagonal(times, 0)
        return times


def link_costs_from_flows(distance: Array, flow: Array) -> Array:
    """The paper's rule: distance over flow, scaled to a maximum of 100. No flow, no link."""
    both_ways = flow + flow.T
    ratio = np.divide(distance, both_ways, out=np.full(flow.shape, np.inf), where=both_ways > 0)
    np.fill_diagonal(ratio, 0)
    return 100 * ratio / (ratio[np.isfinite(ratio)].max() or 1)  # type: ignore[no-any-return]


def shortest_paths(times: Array) -> tuple[Array, Positions]:
    """All shortest times, and for each pair the stop after the first."""
    paths = times.copy()
    following = np.tile(np.arange(len(paths)), (len(paths), 1))
    for stop in range(len(paths)):
        detour = paths[:, stop, None] + paths[stop]
        following = np.where(detour < paths, following[:, stop, None], following)
        paths = np.minimum(paths, detour)
    return paths, following


def _least_times(access: Array, links: Array, origin: int) -> Array:
    """The time that each trip from a node needs, even in the network that suits that trip best."""
    reach = access[origin]
    while ((further := (reach[:, None] + links).min(axis=0)) < reach).any():
        reach = further
    least: Array = (reach + access).min(axis=1)
    # A node's own hub has at least the radius that reaches it, and that counts twice.
    least[origin] = 2 * access[origin].min()
    return least


def _slowest_trip(instance: HubCoverInstance) -> tuple[float, int, int]:
    """The longest of the least times, if it is over the bound, and the two ends of that trip.

    The trip by both ends' nearest sites takes no less, so only origins where that is late are
    looked at, the latest first. In a large network, only the first few of them are.
    """
    sites = np.flatnonzero(instance.allowed)
    access, links = instance.time[:, sites], instance.link_times()[np.ix_(sites, sites)]
    nearest, radius = access.argmin(axis=1), access.min(axis=1)
    at_most = radius + (links[np.ix_(nearest, nearest)] + radius).max(axis=1)
    slowest = instance.time_bound, 0, 0
    for origin in np.argsort(-at_most, kind="stable")[: 1 + _PRECHECK_PAIRS // access.size]:
        if at_most[origin] > slowest[0]:
            least = _least_times(access, links, origin)
            if least.max() > slowest[0]:
                slowest = least.max(), int(origin), int(least.argmax())
    return slowest


def precheck(instance: HubCoverInstance) -> None:
    time, *ends = _slowest_trip(instance)
    if exceeds(time, instance.time_bound):
        one, other = (instance.site_names[node] for node in sorted(ends))
        trip = (
            f"between nodes {one} and {other}"
            if one != other
            else f"from node {one} to its hub and back"
        )
        need = f"needs a bound of at least {time:.10g}" if time < np.inf else "is impossible"
        raise InfeasibleError(
            f"time_bound is {instance.time_bound:.10g}, but the trip {trip} {need} in any network"
        )


def link_list(solution: Solution, nodes: int) -> Positions:
    links = solution.get("links")
    if not isinstance(links, list) or any(
        not isinstance(link, list) or len(link) != 2 for link in links
    ):
        raise InputError("links must be a list of pairs of hubs")
    flat = [end for link in links for end in link]
    ends = np.sort(solution_positions(flat, "a link", nodes, len(flat)).reshape(-1, 2))
    if (ends[:, 0] == ends[:, 1]).any():
        raise InputError("a link lists a position twice")
    if len(np.unique(ends @ [nodes, 1])) < len(ends):
        raise InputError("links lists a pair twice")
    return ends


def check(instance: HubCoverInstance, solution: Solution) -> Evaluation:
    nodes, names = instance.size("node"), instance.site_names
    hubs = solution_positions(solution.get("hubs"), "hubs", nodes)
    allocation = solution_positions(solution.get("allocation"), "allocation", nodes, nodes)
    links = link_list(solution, nodes)
    costs = {"hubs": instance.hub_cost[hubs].sum(), "links": instance.link_cost[*links.T].sum()}
    broken = instance.allocation_violations(hubs, allocation)
    broken += [
        f"the link {listing(names, link)} has an end that is no hub"
        for link in links[~np.isin(links, hubs).all(axis=1)]
    ]
    broken += [
        f"the link {listing(names, link)} cannot be built"
        for link in links[np.isinf(instance.link_cost[*links.T])]
    ]
    if broken:
        return Evaluation(costs, broken)
    built = np.eye(nodes, dtype=bool)
    built[*links.T] = built[*links.T[::-1]] = True
    paths, following = shortest_paths(
        np.where(built, instance.link_times(), np.inf)[np.ix_(hubs, hubs)]
    )
    reach = np.where(allocation == hubs[:, None], instance.time[hubs], -1.0)
    radius, farthest = reach.max(axis=1), reach.argmax(axis=1)
    longest = radius[:, None] + paths + radius
    broken = [
        f"the trip from {names[farthest[one]]} by hubs {names[hubs[one]]} and "
        f"{names[hubs[other]]} to "
        f"{names[farthest[other]]} takes {longest[one, other]:.10g}, over the bound of "
        f"{instance.time_bound:.10g}"
        for one, other in np.argwhere(np.triu(exceeds(longest, instance.time_bound)))[:50]
    ]
    first, last = divmod(int(longest.argmax()), len(hubs))
    stops = [first]
    while stops[-1] != last:
        stops.append(following[stops[-1], last])
    origin, destination = farthest[first], farthest[last]
    route = (
        [origin] * int(origin != hubs[first])
        + [*hubs[stops]]
        + [destination] * int(destination != hubs[last])
    )
    slowest = {"origin": origin, "destination": destination, "time": longest.max(), "route": route}
    radii = [{"hub": hub, "radius": each} for hub, each in zip(hubs, radius, strict=True)]
    return Evaluation(costs, broken, {"hubs": radii, "slowest_pair": slowest})


def describe(instance: HubCoverInstance, solution: Solution, details: dict[str, Any]) -> list[str]:
    if not details or details["slowest_pair"]["time"] is None:
        return []
    names, slowest = instance.site_names, details["slowest_pair"]
    links = "; ".join(f"{names[one]} - {names[other]}" for one, other in solution["links"])
    return [
        *describe_clusters(
            names, solution, [f"radius {hub['radius']:.8g}" for hub in details["hubs"]]
        ),
        f"links: {links or 'none'}",
        f"slowest trip: {' > '.join(names[stop] for stop in slowest['route'])}, "
        f"taking {slowest['time']:.8g} of {instance.time_bound:.8g}",
    ]
