"""A map as GeoJSON features."""

import importlib.util
import math
from typing import Any

import numpy as np

from tabuloc import notify
from tabuloc_problems.drawing.elements import Map
from tabuloc_problems.geography.projections import GLOBE, converted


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
    if network.crs and network.points is not None and importlib.util.find_spec("pyproj"):
        on_globe = converted(network.points, network.crs, GLOBE)
        network = network._replace(points=on_globe, geographic=True)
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
