"""A single-allocation network as a picture, as rows and as features."""

from tabuloc import Solution
from tabuloc_problems.definitions.hub_single.checker import check
from tabuloc_problems.definitions.hub_single.instance import HubSingleInstance
from tabuloc_problems.drawing.elements import Line, Map
from tabuloc_problems.drawing.maps import hub_map, line_rows, map_views
from tabuloc_problems.drawing.tables import Columns, Deliveries, hub_tables


def _map(instance: HubSingleInstance, solution: Solution) -> Map:
    links = check(instance, solution).details.get("links", [])
    lines = [
        Line(
            "hub link" if link["role"] == "trunk" else "spoke",
            link.pop("from"),
            link.pop("to"),
            link,
        )
        for link in links
    ]
    # A node that sends nothing has no collection link, but still belongs to a hub.
    sending = {line.start for line in lines}
    silent = [
        (node, hub)
        for node, hub in enumerate(solution["allocation"])
        if node != hub and node not in sending
    ]
    lines += [Line("spoke", node, hub, {"role": "collection", "flow": 0.0}) for node, hub in silent]
    return hub_map(instance, solution["hubs"], lines, instance.distance)


draw, features = map_views(_map)


def rows(instance: HubSingleInstance, solution: Solution) -> list[dict[str, object]]:
    return line_rows(_map(instance, solution))


def tables(instance: HubSingleInstance, solution: Solution) -> tuple[Columns, Columns]:
    allocation = Deliveries.whole(solution["allocation"])
    return hub_tables(instance, solution["hubs"], allocation, "distance")
