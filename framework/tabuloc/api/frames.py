"""A result as pandas and GeoPandas tables."""

import warnings
from typing import Any

from tabuloc.api.presentation import checked_problem
from tabuloc.base.errors import InputError, Notice
from tabuloc.base.optional import require
from tabuloc.base.values import Solution
from tabuloc.declarations.instance import Instance
from tabuloc.files.storage import plain
from tabuloc.running.registry import Plugins
from tabuloc.running.result import Result


def to_frames(instance: Instance, result: Result, *, plugins: Plugins = ()) -> tuple[Any, Any]:
    """The solution as pandas DataFrames, with names, loads, distances and coordinates.

    Args:
        instance: The instance that was solved.
        result: A result of `solve` on this instance.
        plugins: Plugin objects, modules or paths of Python files, besides the installed ones.

    Returns:
        A frame of the sites and a frame of the customers, in the instance's order.

    Examples:
        >>> instance = tabuloc.read("uflp", "@sample", p=3)
        >>> sites, customers = tabuloc.to_frames(instance, tabuloc.solve(instance, iterations=100))
        >>> int(sites.open.sum())
        3
    """
    pandas = require("pandas", "to_frames", "frames")
    problem = checked_problem(instance, result, plugins)
    if problem.tables is None:
        raise InputError(f"{problem.name} declares no tables; export writes its solution as CSV")
    sites, customers = problem.tables(instance, _solution(result))
    return pandas.DataFrame(sites), pandas.DataFrame(customers)


def to_geoframe(instance: Instance, result: Result, *, plugins: Plugins = ()) -> Any:
    """The solution as a layer for a map. It needs the `gis` extra.

    Args:
        instance: The instance that was solved.
        result: A result of `solve` on this instance.
        plugins: Plugin objects, modules or paths of Python files, besides the installed ones.

    Returns:
        A GeoDataFrame of the places and the lines between them, in the instance's coordinates.
    """
    geopandas = require("geopandas", "to_geoframe", "gis")
    problem = checked_problem(instance, result, plugins)
    if problem.features is None:
        raise InputError(f"{problem.name} declares no GeoJSON features")
    # The notices are about what a GeoJSON file cannot hold.
    with warnings.catch_warnings(action="ignore", category=Notice):
        features = plain(problem.features(instance, _solution(result)))
    if not any(feature["geometry"] for feature in features):
        raise InputError("the instance has no coordinates, so its solution has no geometry")
    # A map draws the last rows on top, and a problem lists its sites first.
    frame = geopandas.GeoDataFrame.from_features(features[::-1])
    crs = getattr(instance, "crs", None)
    if crs or getattr(instance, "geographic", False):
        frame = frame.set_crs("EPSG:4326")
    return frame.to_crs(crs) if crs else frame


def _solution(result: Result) -> Solution:
    if result.solution is None:
        raise InputError("the result holds no solution")
    return result.solution
