"""Distances between points."""

from collections.abc import Callable

import numpy as np

from tabuloc.reading import check_size
from tabuloc_problems.definitions.sites import Array

EARTH_RADIUS_KM = 6371.0088
ROUNDINGS: dict[str, Callable[[Array], Array]] = {
    "nint": lambda distance: np.floor(distance + 0.5),
    "floor": np.floor,
    "ceil": np.ceil,
    "none": lambda distance: distance,
}


def euclidean(one: Array, other: Array) -> Array:
    return np.sqrt((one[..., 0] - other[..., 0]) ** 2 + (one[..., 1] - other[..., 1]) ** 2)


def great_circle(one: Array, other: Array) -> Array:
    """Kilometres between points given as (longitude, latitude) in degrees."""
    one, other = np.radians(one), np.radians(other)
    sines = np.sin((one - other) / 2) ** 2
    haversine = sines[..., 1] + np.cos(one[..., 1]) * np.cos(other[..., 1]) * sines[..., 0]
    half_angle: Array = np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return 2 * EARTH_RADIUS_KM * half_angle


def distances(origins: Array, targets: Array, geographic: bool = False) -> Array:
    """Between all pairs, in blocks, so that the result is the only large array."""
    check_size("the distance matrix", len(origins), len(targets))
    measure = great_circle if geographic else euclidean
    result = np.empty((len(origins), len(targets)))
    for first in range(0, len(origins), 128):
        result[first : first + 128] = measure(origins[first : first + 128, None], targets[None])
    return result


def scatter(random: np.random.Generator, count: int, side: float, clusters: int = 0) -> Array:
    """Random points in a square, even or around `clusters` centres."""
    if not clusters:
        return random.uniform(0, side, (count, 2))
    centres = random.uniform(0.15 * side, 0.85 * side, (clusters, 2))
    offsets = random.normal(0, 0.07 * side, (count, 2))
    return np.clip(centres[random.integers(clusters, size=count)] + offsets, 0, side)


def circles(centres: Array, radius: float, geographic: bool) -> Array:
    """By centre, the points of a circle around it. On the globe, the radius is in km."""
    bearing, (x, y) = np.linspace(0, 2 * np.pi, 73), centres.T[:, :, None]
    if not geographic:
        return np.stack([x + radius * np.sin(bearing), y + radius * np.cos(bearing)], axis=-1)
    angle, latitude = min(radius / EARTH_RADIUS_KM, np.pi), np.radians(y)
    north = np.sin(latitude) * np.cos(angle) + np.cos(latitude) * np.sin(angle) * np.cos(bearing)
    across = np.sin(bearing) * np.sin(angle) * np.cos(latitude)
    east = np.arctan2(across, np.cos(angle) - np.sin(latitude) * north)
    return np.stack([x + np.degrees(east), np.degrees(np.arcsin(north.clip(-1, 1)))], axis=-1)
