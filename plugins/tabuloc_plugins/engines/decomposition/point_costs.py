"""The cost of a distance, worked out as `PointCosts` does, and how far a cost reaches."""

import math

import numpy as np

from tabuloc import TOLERANCE
from tabuloc.search import Floats, State, kernel
from tabuloc_problems.definitions.costs.points import PointCosts
from tabuloc_problems.geography.geometry import EARTH_RADIUS_KM

_DIAMETERS = {"great-circle": 2 * EARTH_RADIUS_KM, "geo": 2 * 6378.388}
#: A rounding is `sign * floor(sign * distance + shift)`. A sign of zero stands for none.
_ROUNDINGS = {"none": (0, 0), "nint": (1, 0.5), "floor": (1, 0), "ceil": (-1, 0), "geo": (1, 1)}
#: Up to this sine, the arcsine's series is exact with these terms, last first. It vectorises.
_SMALL_SINE = 0.2
_SERIES = tuple(math.comb(2 * k, k) / (4**k * (2 * k + 1)) for k in reversed(range(11)))
#: Widens a reach by more than rounding errors could have narrowed it.
_MARGIN = 1 + 1e-9


class LinkCosts(State):
    #: Of the sphere, or zero on a plane.
    diameter: float
    divisor: float
    sign: float
    shift: float
    scale: float
    rate: float
    longest: float
    whole: bool

    def __init__(self, costs: PointCosts) -> None:
        self.diameter = _DIAMETERS.get(costs.metric, 0.0)
        self.divisor = math.sqrt(10) if costs.metric == "att" else 1.0
        self.sign, self.shift = _ROUNDINGS[costs.rounding]
        self.scale, self.rate, self.whole = costs.scale, costs.rate, costs.whole
        longest = math.inf if costs.max_distance is None else costs.max_distance
        self.longest = longest * (1 + TOLERANCE)


@kernel
def price(tariff: LinkCosts, values: Floats, weight: Floats) -> None:
    """Turn the squares of distances in a tree's space into costs."""
    for index in range(len(values)):
        values[index] = math.sqrt(values[index])
    if tariff.diameter > 0:
        _bend(values, tariff.diameter)
    divisor, sign, shift = tariff.divisor, tariff.sign, tariff.shift
    if divisor != 1:
        for index in range(len(values)):
            values[index] /= divisor
    scale, rate, longest, whole = tariff.scale, tariff.rate, tariff.longest, tariff.whole
    for index in range(len(values)):
        distance = values[index]
        length = scale * (sign * np.floor(sign * distance + shift) if sign != 0 else distance)
        cost = weight[index] * (rate * length)
        cost = np.rint(cost) if whole else cost
        values[index] = cost if length <= longest else math.inf


@kernel
def _bend(values: Floats, diameter: float) -> None:
    """Turn chords of the unit sphere into arcs. Long ones are marked, and done one at a time."""
    long = 0
    for index in range(len(values)):
        sine = 0.5 * values[index]
        square, series = sine * sine, 0.0
        for term in _SERIES:
            series = series * square + term
        values[index] = diameter * sine * series if sine <= _SMALL_SINE else -sine
        long += sine > _SMALL_SINE
    if long:
        for index in range(len(values)):
            if values[index] < 0:
                values[index] = diameter * math.asin(min(-values[index], 1.0))


@kernel
def reach(tariff: LinkCosts, limit: float) -> float:
    """The square of a distance in a tree's space, beyond which a unit of weight pays `limit`."""
    length = min(limit / tariff.rate if tariff.rate > 0 else math.inf, tariff.longest)
    distance = length / tariff.scale + abs(tariff.sign) if tariff.scale > 0 else math.inf
    # A chord is shorter than its arc.
    distance *= _MARGIN * (2 / tariff.diameter if tariff.diameter > 0 else tariff.divisor)
    return distance * distance
