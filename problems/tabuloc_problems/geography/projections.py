"""Coordinate systems, by pyproj."""

from typing import Any

import numpy as np

from tabuloc import InputError
from tabuloc.reading import require
from tabuloc_problems.definitions.sites import Array

#: Longitude and latitude, as GeoJSON has them.
GLOBE = "EPSG:4326"
#: World maps, on which a distance is far from the one on the ground.
_STRETCHED = ("Mercator", "Popular Visualisation", "Equidistant Cylindrical")


def coordinate_system(name: object) -> Any:
    pyproj = require("pyproj", f"the coordinate system {name!s:.60}", "gis")
    try:
        return pyproj.CRS.from_user_input(name)
    except pyproj.exceptions.CRSError:
        raise InputError(f"unknown coordinate system {name!s:.60}") from None


def is_stretched(system: Any) -> bool:
    operation = system.coordinate_operation
    return operation is not None and operation.method_name.startswith(_STRETCHED)


def converted(points: Array, source: object, target: object) -> Array:
    """Points have their easting or longitude first, whatever the systems' own order."""
    systems = coordinate_system(source), coordinate_system(target)
    pyproj = require("pyproj", "changing the coordinate system", "gis")
    try:
        change = pyproj.Transformer.from_crs(*systems, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"{systems[0].name} cannot be turned into {systems[1].name}") from None
    found = np.stack(change.transform(points[..., 0], points[..., 1]), axis=-1)
    if (np.isfinite(points) & ~np.isfinite(found)).any():
        raise InputError(f"some coordinates lie outside {systems[0].name} or {systems[1].name}")
    return found
