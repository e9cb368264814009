"""A covering network as a picture, as rows and as features."""

from tabuloc import Solution
from tabuloc_problems.definitions.hub_cover.instance import HubCoverInstance
from tabuloc_problems.drawing.elements import Line, Map
from tabuloc_problems.drawing.maps import hub_map, line_rows, map_views
from tabuloc_problems.drawing.tables import Columns, Deliveries, hub_tables


def _map(instance: HubCoverInstance, solution: Solution) -> Map:
    ends = [("spoke", node, hub) for node, hub in enumerate(solution["allocation"]) if node != hub]
    ends += [("hub link", one, other) for one, other in solution["links"]]
    lines = [
        Line(kind, one, other, {"time": instance.time[one, other]}) for kind, one, other in ends
    ]
    return hub_map(instance, solution["hubs"], lines, instance.time)


draw, features = map_views(_map)


def rows(instance: HubCoverInstance, solution: Solution) -> list[dict[str, object]]:
    return line_rows(_map(instance, solution))


def tables(instance: HubCoverInstance, solution: Solution) -> tuple[Columns, Columns]:
    allocation = Deliveries.whole(solution["allocation"])
    return hub_tables(instance, solution["hubs"], allocation, "time")
