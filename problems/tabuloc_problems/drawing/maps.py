"""A solution as points and lines, which are drawn or exported as GeoJSON."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from tabuloc import Solution, notify
from tabuloc_problems.definitions.costs.base import Costs
from tabuloc_problems.definitions.sites import Array, Facilities, HubNetwork, SiteChoice
from tabuloc_problems.drawing.territories import draw_territories

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import SubFigure

BLUE, ORANGE, GREY = "#0b5394", "#d55e00", "0.62"
_MOST_LABELS = 40
#: Beyond this many customers, they are coloured by their sites instead of joined to them.
_MOST_JOINED = 3000
#: A map of the whole world gains less than this, and keeps its usual middle.
_NARROWER = 0.7

Mapped = TypeVar("Mapped", bound=SiteChoice)


class Line(NamedTuple):
    kind: str
    start: int
    end: int
    properties: dict[str, Any]


class Map(NamedTuple):
    """Points are numbered in one sequence, and each has a role: open, closed, served or missed."""

    names: list[str]
    roles: list[str]
    #: What the roles are called in this problem.
    nouns: dict[str, str]
    lines: list[Line]
    points: Array | None
    geographic: bool
    #: Positions for a drawing, where there are no coordinates.
    layout: Callable[[], Array]
    layout_title: str = "laid out from the distances"
    #: Lines that mark how far the open sites reach, and their label.
    outlines: Sequence[Array] = ()
    outline_label: str = ""


def embed(distance: Array) -> Array:
    """Points whose distances come close to a square matrix, by classical scaling."""
    longest = distance.max(where=np.isfinite(distance), initial=0)
    distance = np.minimum(np.minimum(distance, distance.T), longest) / (longest or 1)
    np.fill_diagonal(distance, 0)
    return _principal_axes(distance**2, 0.5)


def embed_two_sides(cost: Array) -> Array:
    """Sites, then customers: sites with like costs lie close, and customers near their cheapest."""
    longest = cost.max(where=np.isfinite(cost), initial=0)
    cost = np.minimum(cost, longest)
    if cost.shape[0] == cost.shape[1] and not cost.diagonal().any():
        return np.tile(embed(cost), (2, 1))
    # Dividing by each customer's mean takes its demand out.
    cost = cost / np.maximum(cost.mean(axis=0), 1e-300)
    sites = _principal_axes(cost, 1.0)
    weight = 1 / (cost - cost.min(axis=0) + 0.3 * cost.std(axis=0) + 1e-9) ** 3
    return np.vstack([sites, (weight / weight.sum(axis=0)).T @ sites])


def _principal_axes(matrix: Array, power: float) -> Array:
    centred = matrix - matrix.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    # A few rounds of subspace iteration stand in for a full decomposition of a large matrix.
    basis = np.random.default_rng(0).normal(size=(len(matrix), min(8, len(matrix))))
    for _ in range(6):
        basis = np.linalg.qr(centred @ (centred.T @ basis))[0]
    axes, strengths, _ = np.linalg.svd(basis.T @ centred, full_matrices=False)
    points = (basis @ axes * strengths**power)[:, :2]
    return np.pad(points, ((0, 0), (0, 2 - points.shape[1])))


def _draw_lines(axes: "Axes", network: Map, points: Array) -> None:
    from matplotlib.collections import LineCollection

    for kind in dict.fromkeys(line.kind for line in network.lines):
        lines = [line for line in network.lines if line.kind == kind]
        flows = np.array([line.properties.get("flow", 0.0) for line in lines])
        weight = flows / flows.max() if flows.any() else np.full(len(lines), 0.35)
        ends = {network.roles[end] for line in lines for end in (line.start, line.end)}
        major = kind == "hub link" or ends == {"open"}
        segments = [points[[line.start, line.end]] for line in lines]
        label = kind + " (width by flow)" * bool(major and flows.any())
        widths, colour = (0.7 + 4.5 * weight, ORANGE) if major else (0.35 + 1.2 * weight, "#7fa8cf")
        axes.add_collection(
            LineCollection(
                segments, linewidths=widths, colors=colour, zorder=1 + major, label=label
            )
        )


def _draw_symbols(axes: "Axes", network: Map, points: Array) -> None:
    roles, small = np.array(network.roles), float(np.clip(2500 / len(points), 3, 16))
    styles: dict[str, dict[str, Any]] = {
        "served": {"s": small, "color": "0.3", "linewidths": 0, "zorder": 3},
        "missed": {
            "s": 1.3 * small,
            "color": ORANGE,
            "marker": "x",
            "linewidths": 0.8,
            "zorder": 3,
        },
        "closed": {
            "s": 1.6 * small,
            "marker": "s",
            "facecolors": "none",
            "edgecolors": GREY,
            "linewidths": 0.6,
        },
        "open": {
            "s": 25 + 2.5 * small,
            "marker": "s",
            "color": BLUE,
            "edgecolors": "white",
            "zorder": 4,
        },
    }
    for role, style in styles.items():
        if (roles == role).any():
            x, y = points[roles == role].T
            axes.scatter(x, y, label=network.nouns[role], **style)


def _draw_outlines(axes: "Axes", network: Map, shifts: Array) -> None:
    """Each moves with its site, where that is drawn across the date line."""
    from matplotlib.collections import PolyCollection

    if len(network.outlines):
        shapes = [each + shift for each, shift in zip(network.outlines, shifts, strict=True)]
        style: dict[str, Any] = {"facecolors": [(BLUE, 0.06)], "edgecolors": [(BLUE, 0.5)]}
        axes.add_collection(
            PolyCollection(shapes, linewidths=0.6, zorder=0, label=network.outline_label, **style)
        )


def _across_the_date_line(points: Array) -> Array:
    """Count longitude from 0 to 360, where that makes the map much narrower."""
    eastward = points[:, 0] % 360
    narrower = np.ptp(eastward) < _NARROWER * np.ptp(points[:, 0])
    return np.column_stack([eastward, points[:, 1]]) if narrower else points


def draw_map(axes: "Axes", network: Map, legend: bool = True) -> None:
    points = network.layout() if network.points is None else network.points
    given, points = points, _across_the_date_line(points) if network.geographic else points
    roles, lines = np.array(network.roles), network.lines
    opened = np.flatnonzero(roles == "open")
    if (
        len(lines) + (roles == "missed").sum() > _MOST_JOINED
        and lines
        and all(line.kind == "assignment" and network.roles[line.start] == "open" for line in lines)
    ):
        sites, customers = np.array([(line.start, line.end) for line in lines]).T
        served_by = (np.cumsum(roles == "open") - 1).take(sites)
        closed, missed = points[roles == "closed"], points[roles == "missed"]
        draw_territories(axes, points[opened], closed, points[customers], served_by, missed)
    else:
        _draw_lines(axes, network, points)
        _draw_symbols(axes, network, points)
    _draw_outlines(axes, network, (points - given)[opened])
    if len(opened) <= _MOST_LABELS:
        for point in opened:
            box = {"boxstyle": "round,pad=0.12", "facecolor": "white", "alpha": 0.8, "linewidth": 0}
            axes.annotate(
                network.names[point][:30],
                points[point],
                xytext=(5, 5),
                textcoords="offset points",
                bbox=box,
                zorder=5,
            )
    stretch = 1 / max(np.cos(np.radians(points[:, 1].mean())), 0.1) if network.geographic else 1
    axes.set_aspect(stretch, adjustable="datalim")
    axes.set_axis_off()
    if legend:
        title = network.layout_title if network.points is None else None
        axes.legend(
            loc="upper center", bbox_to_anchor=(0.5, 0), ncols=5, frameon=False, title=title
        )


def draw_sizes(axes: "Axes", opened: Sequence[int], assignment: Sequence[int]) -> None:
    """In place of a map, where there are no coordinates and too many places to lay out."""
    served = np.bincount(assignment, minlength=max(opened) + 1)
    axes.stairs(np.sort(served[opened])[::-1], fill=True, color=BLUE)
    axes.set_title("no map, since the places have no coordinates")
    axes.set(xlabel="open sites, the busiest first", ylabel="customers served")
    axes.spines[["top", "right"]].set_visible(False)
    axes.margins(x=0)


def _on_globe(start: list[float], end: list[float]) -> dict[str, Any]:
    """The short way between two points, within the longitudes that GeoJSON allows."""
    start, end = [*start], [*end]
    for one, other in (start, end), (end, start):
        if abs(one[0]) == 180:
            one[0] = math.copysign(180, other[0])
    if abs(end[0] - start[0]) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    edge = math.copysign(180, start[0])
    share = (edge - start[0]) / (end[0] + 2 * edge - start[0])
    latitude = start[1] + share * (end[1] - start[1])
    parts = [[start, [edge, latitude]], [[-edge, latitude], end]]
    return {"type": "MultiLineString", "coordinates": parts}


def features_of(network: Map) -> list[dict[str, Any]]:
    points, names = network.points, network.names
    if points is None:
        notify("the instance has no coordinates, so the GeoJSON features have no geometry")
    elif not network.geographic:
        notify(
            "the coordinates are x and y, but GeoJSON readers will take them as "
            "longitude and latitude"
        )
    else:
        points = points - (360, 0) * np.round(points / 360)
    places = [] if points is None else points.tolist()

    def feature(ends: list[int], properties: dict[str, object]) -> dict[str, object]:
        geometry: dict[str, object] | None
        if not places:
            geometry = None
        elif len(ends) == 1:
            geometry = {"type": "Point", "coordinates": places[ends[0]]}
        elif network.geographic:
            geometry = _on_globe(places[ends[0]], places[ends[1]])
        else:
            geometry = {"type": "LineString", "coordinates": [places[end] for end in ends]}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    return [
        *(
            feature([point], {"name": names[point], "kind": network.nouns[role]})
            for point, role in enumerate(network.roles)
        ),
        *(
            feature([start, end], {"kind": kind, "from": names[start], "to": names[end], **more})
            for kind, start, end, more in network.lines
        ),
    ]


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
    return network_map(instance.site_names, hubs, lines, points, instance.geographic, distance)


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
    return service_map(*names, opened, assignment, points, instance.geographic, cost)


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
