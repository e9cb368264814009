"""A classic problem's solution as a picture, as rows and as features."""

from typing import TYPE_CHECKING, Any

import numpy as np

from tabuloc import Solution
from tabuloc_problems.definitions.classic.instances import (
    Coverage,
    Distances,
    PCenterInstance,
    PDispersionInstance,
)
from tabuloc_problems.definitions.classic.service import serve
from tabuloc_problems.definitions.costs.base import FEW_PAIRS
from tabuloc_problems.definitions.sites import Array
from tabuloc_problems.drawing.elements import Line, Map
from tabuloc_problems.drawing.figures import draw_map, draw_sizes
from tabuloc_problems.drawing.geojson import features_of
from tabuloc_problems.drawing.maps import facility_map
from tabuloc_problems.drawing.scaling import embed
from tabuloc_problems.drawing.tables import (
    Columns,
    Deliveries,
    Side,
    facility_tables,
    service_tables,
)
from tabuloc_problems.geography.geometry import circles, euclidean, great_circle

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

#: Circles are true to the distances if nine in ten of these are within this share of one scale.
_TO_SCALE = 0.1


def _service_map(instance: Distances, solution: Solution) -> Map:
    service, opened = serve(instance, solution["open"]), sorted(solution["open"])
    served = service.site >= 0 if service.covered is None else service.covered

    def nearness() -> Array:
        covers = getattr(instance, "covers", None)
        return instance.distance if service.distance is not None else 1 - np.asarray(covers, float)

    network = facility_map(
        instance, opened, service.site.tolist(), instance.customer_coordinates, nearness
    )
    sites, lines = instance.size("site"), network.lines
    if service.distance is not None:
        lengths = zip(lines, service.distance.tolist(), strict=True)
        lines = [line._replace(properties={"distance": length}) for line, length in lengths]
    network = network._replace(
        roles=network.roles[:sites] + ["served" if each else "missed" for each in served],
        nouns=network.nouns | {"missed": "uncovered customer"},
        lines=[line for line, is_served in zip(lines, served, strict=True) if is_served],
    )
    radius = instance.radius if isinstance(instance, Coverage) else None
    if isinstance(instance, PCenterInstance) and service.distance is not None:
        radius = float(service.distance.max())
    if radius is None or service.distance is None:
        return network
    ends = service.site, sites + np.arange(len(served))
    return _with_circles(network, radius, f"radius {radius:.6g}", ends, service.distance)


def _separations(instance: PDispersionInstance, opened: list[int]) -> tuple[Any, Array]:
    """For each open site, the nearest other one and how far that is."""
    between = instance.distance[np.ix_(opened, opened)]
    between = np.minimum(between, between.T) + np.diag(np.full(len(opened), np.inf))
    return np.array(opened)[between.argmin(axis=1)], between.min(axis=1)


def _dispersion_map(instance: PDispersionInstance, solution: Solution) -> Map:
    opened, names = sorted(solution["open"]), instance.site_names
    others, lengths = _separations(instance, opened)
    closest, least = int(lengths.argmin()), float(lengths.min())
    network = Map(
        names,
        ["open" if each else "closed" for each in np.isin(np.arange(len(names)), opened)],
        {"open": "open site", "closed": "closed site"},
        [Line("closest pair", opened[closest], int(others[closest]), {"distance": least})][
            : len(opened) - 1
        ],
        instance.coordinates,
        instance.geographic and instance.coordinates is not None,
        lambda: embed(instance.distance),
    ).of(instance)
    label = f"half the least distance, {least / 2:.6g}"
    return _with_circles(network, least / 2, label, (np.array(opened), others), lengths)


def _with_circles(network: Map, radius: float, label: str, ends: Any, distance: Array) -> Map:
    """The distances between the `ends` say how large the radius is on the map, in whatever unit."""
    points = network.points
    if points is None or not np.isfinite(radius):
        return network._replace(layout_title=f"{network.layout_title}; {label}")
    known = np.isfinite(distance) & (distance > 0)
    measure = great_circle if network.geographic else euclidean
    ratios = measure(points[ends[0][known]], points[ends[1][known]]) / distance[known]
    scale = float(np.median(ratios)) if len(ratios) else 1.0
    if len(ratios) and np.quantile(np.abs(ratios - scale), 0.9) > _TO_SCALE * scale:
        label += " (roughly: the distances are not straight)"
    centres = points[np.array(network.roles) == "open"]
    outlines = list(circles(centres, scale * radius, network.geographic))
    return network._replace(outlines=outlines, outline_label=label)


def _map(instance: Any, solution: Solution) -> Map:
    dispersed = isinstance(instance, PDispersionInstance)
    return _dispersion_map(instance, solution) if dispersed else _service_map(instance, solution)


def draw(figure: "SubFigure", instance: Any, solution: Solution) -> None:
    network = _map(instance, solution)
    # Laying the places out takes every distance.
    if network.points is None and isinstance(instance, Distances):
        if instance.size("site") * instance.size("customer") > 10 * FEW_PAIRS:
            sites = [line.start for line in network.lines]
            return draw_sizes(figure.subplots(), solution["open"], sites)
    draw_map(figure.subplots(), network)


def features(instance: Any, solution: Solution) -> list[dict[str, object]]:
    return features_of(_map(instance, solution))


def rows(instance: Any, solution: Solution) -> list[dict[str, object]]:
    """A row for each customer, and one for each open site that serves none."""
    names, opened = instance.site_names, sorted(solution["open"])
    if isinstance(instance, PDispersionInstance):
        return [
            {"site": names[site], "nearest open site": names[other], "distance": length}
            for site, other, length in zip(opened, *_separations(instance, opened), strict=True)
        ]
    service = serve(instance, opened)
    columns = {
        "customer": instance.labels("customer"),
        "site": [names[site] if site >= 0 else None for site in service.site],
        "demand": instance.demand.tolist(),
        "distance": None if service.distance is None else service.distance.tolist(),
        "covered": None if service.covered is None else service.covered.tolist(),
    }
    given = {name: column for name, column in columns.items() if column is not None}
    idle = sorted(set(opened) - set(service.site.tolist()))
    served = [dict(zip(given, row, strict=True)) for row in zip(*given.values(), strict=True)]
    return [*served, *({"site": names[site]} for site in idle)]


def tables(instance: Any, solution: Solution) -> tuple[Columns, Columns]:
    """An uncovered customer has its nearest site, but is no part of that site's load."""
    opened = sorted(solution["open"])
    if isinstance(instance, PDispersionInstance):
        side, nobody = Side(instance.site_names, instance.coordinates), Deliveries.whole([])
        sites, customers = service_tables(
            instance, (side, Side([], None)), opened, nobody, None, {}
        )
        del sites["customers"], sites["load"]
        sites["distance"] = np.full(len(side.names), np.nan)
        sites["distance"][opened] = _separations(instance, opened)[1]
        return sites, customers
    service = serve(instance, opened)
    sites, customers = facility_tables(instance, opened, Deliveries.whole(service.site))
    if service.covered is None:
        return sites, customers
    covering = Deliveries.whole(np.where(service.covered, service.site, -1))
    return facility_tables(instance, opened, covering)[0], customers | {"covered": service.covered}
