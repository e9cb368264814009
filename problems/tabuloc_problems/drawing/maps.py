"""Makes a solution into a map, or into rows."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from tabuloc import Solution
from tabuloc_problems.definitions.costs.base import Costs
from tabuloc_problems.definitions.sites import Array, Facilities, HubNetwork, SiteChoice
from tabuloc_problems.drawing.elements import Line, Map
from tabuloc_problems.drawing.figures import draw_map
from tabuloc_problems.drawing.geojson import features_of
from tabuloc_problems.drawing.scaling import embed, embed_two_sides

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

Mapped = TypeVar("Mapped", bound=SiteChoice)


def network_map(
    names: list[str],
    hubs: Sequence[int],
    lines: list[Line],
    points: Array | None,
    geographic: bool,
    distance: Array,
) -> Map:
    roles = ["open" if node in hubs else "served" for node in range(len(names))]
    nouns = {"open": "hub", "served": "node"}
    return Map(names, roles, nouns, lines, points, geographic, lambda: embed(distance))


def hub_map(instance: HubNetwork, hubs: Sequence[int], lines: list[Line], distance: Array) -> Map:
    points = instance.coordinates
    return network_map(instance.site_names, hubs, lines, points, instance.geographic, distance).of(
        instance
    )


def service_map(
    sites: list[str],
    customers: list[str],
    opened: Sequence[int],
    assignment: Sequence[int],
    points: Array | None,
    geographic: bool,
    cost: Callable[[], Array],
) -> Map:
    """`points` are the sites', then the customers'."""
    is_open, count = set(opened), len(sites) + len(customers)
    roles = ["open" if site in is_open else "closed" for site in range(len(sites))]
    return Map(
        sites + customers,
        roles + ["served"] * len(customers),
        {"open": "open site", "closed": "closed site", "served": "customer"},
        [
            Line("assignment", site, len(sites) + customer, {})
            for customer, site in enumerate(assignment)
        ],
        points,
        geographic and points is not None,
        lambda: embed_two_sides(cost())[:count],
    )


def facility_map(
    instance: Facilities,
    opened: Sequence[int],
    assignment: Sequence[int],
    customer_points: Array | None,
    cost: Callable[[], Array],
) -> Map:
    sites, points = instance.coordinates, None
    if sites is not None and customer_points is not None:
        points = np.vstack([sites, customer_points])
    names = instance.site_names, instance.labels("customer")
    return service_map(*names, opened, assignment, points, instance.geographic, cost).of(instance)


def service_rows(
    sites: list[str],
    customers: list[str],
    opened: Sequence[int],
    assignment: Sequence[int],
    matrices: Mapping[str, Costs],
) -> list[dict[str, object]]:
    """A row for each customer, with its entry of each matrix, and one for each idle open site."""
    pairs = np.array(assignment, dtype=np.int64), np.arange(len(assignment))
    columns = {name: matrix.at(*pairs).tolist() for name, matrix in matrices.items()}
    rows: list[dict[str, object]] = [
        {"customer": customers[customer], "site": sites[site]}
        | {name: column[customer] for name, column in columns.items()}
        for customer, site in enumerate(assignment)
    ]
    return rows + [{"site": sites[site]} for site in sorted(set(opened) - set(assignment))]


def map_views(
    make: Callable[[Mapped, Solution], Map],
) -> tuple[
    Callable[["SubFigure", Mapped, Solution], None],
    Callable[[Mapped, Solution], list[dict[str, object]]],
]:
    """A problem's `draw` and `features`, where its solution is a single map."""
    return (
        lambda figure, instance, solution: draw_map(figure.subplots(), make(instance, solution)),
        lambda instance, solution: features_of(make(instance, solution)),
    )


def line_rows(network: Map) -> list[dict[str, object]]:
    """A row for each open point, then one for each line."""
    names = network.names
    opened = [point for point, role in enumerate(network.roles) if role == "open"]
    return [
        {"kind": network.nouns["open"], "from": names[point], "to": names[point]}
        for point in opened
    ] + [
        {"kind": kind, "from": names[start], "to": names[end], **more}
        for kind, start, end, more in network.lines
    ]
