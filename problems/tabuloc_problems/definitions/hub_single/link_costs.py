"""What a link costs under each model."""

from typing import NamedTuple

import numpy as np

from tabuloc import TOLERANCE
from tabuloc_problems.definitions.hub_single.instance import (
    COLLECTION,
    ROLE_NAMES,
    TRUNK,
    HubSingleInstance,
)
from tabuloc_problems.definitions.sites import Array, Mask


class LinkCosts(NamedTuple):
    components: dict[str, Array]
    #: Links that cannot carry their flow.
    impossible: Mask
    frequency: Array | None = None


def link_costs(instance: HubSingleInstance, role: int, flow: Array, distance: Array) -> LinkCosts:
    """Cost links under an instance's model.

    Args:
        instance: The instance.
        role: `COLLECTION`, `TRUNK` or `DISTRIBUTION`.
        flow: Each link's flow, which is above zero.
        distance: Each link's length.

    Returns:
        The cost `components` by name, the links that are `impossible`, and any `frequency`.
    """
    unusable = np.isinf(distance)
    distance = np.where(unusable, 0.0, distance)
    if instance.model == "frequency":
        costs = _scheduled(instance, role, flow, distance)
        return costs._replace(impossible=costs.impossible | unusable)
    cost = _plain(instance, role, flow, distance)
    impossible = ~np.isfinite(cost) | unusable
    return LinkCosts({ROLE_NAMES[role]: np.where(impossible, 0.0, cost)}, impossible)


def _plain(instance: HubSingleInstance, role: int, flow: Array, distance: Array) -> Array:
    if callable(instance.model):
        return np.asarray(np.vectorize(instance.model, otypes=[float])(role, flow, distance))
    factor = (instance.collection, instance.alpha, instance.distribution)[role]
    if instance.model == "power" and role != COLLECTION:
        exponent = instance.trunk_exponent if role == TRUNK else instance.distribution_exponent
        return factor * (distance if instance.per_distance else 1.0) * flow**exponent
    if instance.model == "flow-discount" and role == TRUNK:
        discount: Array = instance.theta * (flow / instance.flow.sum()) ** instance.beta
        return distance * flow * (1 - discount)
    return factor * distance * flow


def _scheduled(instance: HubSingleInstance, role: int, flow: Array, distance: Array) -> LinkCosts:
    service = instance.trunk if role == TRUNK else instance.spoke
    trip, waiting = service.trip_cost * distance, instance.time_value * instance.period * flow / 2
    least = np.ceil(flow / (service.max_load * (1 + TOLERANCE)))
    most = np.maximum(least, service.max_frequency)
    with np.errstate(divide="ignore", invalid="ignore"):
        ideal = np.where(waiting > 0, np.sqrt(waiting / trip), 0.0)
    if instance.round_frequency:
        frequency = np.clip(np.floor(ideal + 0.5), least, most)
    else:
        # The cost is convex in the frequency, so the best whole one is next to the ideal.
        down, up = np.clip(np.floor(ideal), least, most), np.clip(np.ceil(ideal), least, most)
        frequency = np.where(trip * down + waiting / down <= trip * up + waiting / up, down, up)
    components = {
        "link_construction": instance.build_share * instance.link_build_cost * distance,
        "transport": trip * frequency,
        "frequency_delay": waiting / frequency,
        "transit_delay": instance.time_value * distance * flow / service.speed,
    }
    return LinkCosts(components, least > service.max_frequency, frequency)


def has_own_link(instance: HubSingleInstance, role: int) -> bool:
    """Whether a hub's distance to itself is charged, as the linear route cost has it."""
    return instance.model == "constant" or (instance.model == "flow-discount" and role != TRUNK)
