"""The named ways to measure between two points, TSPLIB's among them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tabuloc_problems.definitions.sites import Array
from tabuloc_problems.geography.geometry import EARTH_RADIUS_KM, euclidean, great_circle

_GEO_RADIUS = 6378.388


def _unchanged(points: Array) -> Array:
    return points


class Metric(NamedTuple):
    measure: Callable[[Array, Array], Array]
    #: The measure rises with the distance in this norm between the points that `embed` gives.
    norm: float = 2
    embed: Callable[[Array], Array] = _unchanged
    #: The points as x and y, or as longitude and latitude.
    on_map: Callable[[Array], Array] = _unchanged
    geographic: bool = False
    #: The distance in that norm at which the measure has a value, and by how much it may be off.
    chord: Callable[[Array], Array] = _unchanged
    resolution: float = 0.0


def _on_sphere(radians: Array) -> Array:
    longitude, latitude = radians.T
    across = np.cos(latitude)
    return np.column_stack(
        [across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)]
    )


def _chord(angle: Array) -> Array:
    return np.asarray(2 * np.sin(np.minimum(angle, np.pi) / 2))


def _degrees(written: Array) -> Array:
    """Decimal degrees, from TSPLIB's degrees.minutes."""
    whole: Array = np.trunc(written)
    return whole + 5 * (written - whole) / 3


def _radians(written: Array) -> Array:
    return 3.141592 * _degrees(written) / 180


def _geo(one: Array, other: Array) -> Array:
    """TSPLIB's own rule, for latitude and longitude as it writes them."""
    one, other = _radians(one), _radians(other)
    across = np.cos(one[..., 1] - other[..., 1])
    apart, summed = np.cos(one[..., 0] - other[..., 0]), np.cos(one[..., 0] + other[..., 0])
    angle: Array = np.arccos(np.clip(((1 + across) * apart - (1 - across) * summed) / 2, -1, 1))
    return _GEO_RADIUS * angle


METRICS = {
    "euclidean": Metric(euclidean),
    "great-circle": Metric(
        great_circle,
        embed=lambda points: _on_sphere(np.radians(points)),
        geographic=True,
        chord=lambda distance: _chord(distance / EARTH_RADIUS_KM),
        resolution=1e-12,
    ),
    "manhattan": Metric(lambda one, other: np.abs(one - other).sum(axis=-1), norm=1),
    "maximum": Metric(lambda one, other: np.abs(one - other).max(axis=-1), norm=np.inf),
    "att": Metric(
        lambda one, other: euclidean(one, other) / np.sqrt(10),
        chord=lambda distance: distance * np.sqrt(10),
    ),
    "geo": Metric(
        _geo,
        embed=lambda points: _on_sphere(_radians(points)[:, ::-1]),
        on_map=lambda points: _degrees(points)[:, ::-1],
        geographic=True,
        chord=lambda distance: _chord(distance / _GEO_RADIUS),
        resolution=1e-7,
    ),
}
