"""A multiple-allocation network as a picture, as rows and as features."""

import numpy as np

from tabuloc import Solution
from tabuloc_problems.definitions.hub_multi.instance import NO_HUB, HubMultiInstance, route_hubs
from tabuloc_problems.drawing.elements import Line, Map
from tabuloc_problems.drawing.maps import hub_map, map_views
from tabuloc_problems.drawing.tables import Columns, Deliveries, hub_tables


def _map(instance: HubMultiInstance, solution: Solution) -> Map:
    """Flows in both directions of a link are added. Direct services would hide all else."""
    first, last = route_hubs(solution, instance.size("node"))
    origin, target = np.nonzero(first != NO_HUB)
    first, last = first[origin, target], last[origin, target]
    lines = []
    for kind, legs in (("spoke", [(origin, first), (last, target)]), ("hub link", [(first, last)])):
        flow = np.zeros(instance.flow.shape)
        for leg in legs:
            np.add.at(flow, leg, instance.flow[origin, target])
        flow = np.triu(flow + flow.T, 1)
        lines += [
            Line(kind, one, other, {"flow": flow[one, other]}) for one, other in np.argwhere(flow)
        ]
    return hub_map(instance, solution["hubs"], lines, instance.distance)


draw, features = map_views(_map)


def rows(instance: HubMultiInstance, solution: Solution) -> list[dict[str, object]]:
    """A row for each pair with flow."""
    first, last = route_hubs(solution, instance.size("node"))
    names = [*instance.site_names, None]
    return [
        {
            "origin": names[origin],
            "destination": names[target],
            "flow": instance.flow[origin, target],
            "first_hub": names[first[origin, target]],
            "last_hub": names[last[origin, target]],
        }
        for origin, target in np.argwhere(instance.flow)
    ]


def tables(instance: HubMultiInstance, solution: Solution) -> tuple[Columns, Columns]:
    """A node's shares are those of its flow that each hub collects."""
    first, flow = route_hubs(solution, instance.size("node"))[0], instance.flow
    origin, target = np.nonzero(first != NO_HUB)
    collected = np.zeros(flow.shape)
    np.add.at(collected, (first[origin, target], origin), flow[origin, target])
    hub, node = np.nonzero(collected)
    shares = Deliveries(hub, node, collected[hub, node] / flow.sum(axis=1)[node])
    return hub_tables(instance, solution["hubs"], shares, "distance")
