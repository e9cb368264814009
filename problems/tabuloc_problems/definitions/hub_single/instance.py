"""The instance of single allocation with economies of scale."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from tabuloc import InputError, fields
from tabuloc.reading import build, choose
from tabuloc_problems.definitions.sites import Array, HubNetwork

#: A link's role, as a researcher's own link-cost function receives it.
COLLECTION, TRUNK, DISTRIBUTION = ROLES = 0, 1, 2
ROLE_NAMES = ("collection", "trunk", "distribution")
#: (role, flow, distance) to cost, or to infinity if the link cannot carry the flow.
LinkCost = Callable[[int, float, float], float]

_NEEDED = {
    "constant": ("alpha",),
    "flow-discount": (),
    "power": ("alpha",),
    "frequency": (
        "period", "time_value", "days_per_year", "lifetime_years", "link_build_cost",
        "hub_build_cost", "handling_cost", "handling_time", "spoke", "trunk",
    ),
}  # fmt: skip


@attrs.frozen
class Service:
    """The vehicles on one kind of link."""

    trip_cost: float = fields.number()
    speed: float = fields.number(positive=True)
    max_load: float = fields.number(positive=True)
    max_frequency: int = fields.number(whole=True, positive=True, high=1e15)


def _service(name: str) -> Any:
    def convert(value: object) -> Service | None:
        if value is None or isinstance(value, Service):
            return value
        if not isinstance(value, Mapping):
            raise InputError(f"{name} must hold trip_cost, speed, max_load and max_frequency")
        return build(Service, value, f"{name}.")

    return attrs.field(default=None, converter=convert, kw_only=True)


def _optional(positive: bool = False) -> Any:
    return fields.number(None, optional=True, positive=positive)


@attrs.frozen(eq=False)
class HubSingleInstance(HubNetwork):
    """Open hubs and allocate each node to one. Each model reads only its own fields.

    Args:
        flow: By origin and destination.
        distance: By origin and destination.
        p: The number of hubs; None leaves it free.
        model: `constant`, `flow-discount`, `power`, `frequency`, or a function `(role, flow,
            distance)` that returns a link's cost.
        fixed_cost: The cost of a hub at each node.
        capacity: The most outgoing flow of each hub's nodes.
        alpha: The factor on trunk links, in `constant` and `power`.
        collection: The factor on the leg to the first hub.
        distribution: The factor on the leg from the last hub.
        theta: The greatest discount, in `flow-discount`.
        beta: The exponent on a link's share of all flow, in `flow-discount`.
        trunk_exponent: The exponent on a trunk link's flow, in `power`.
        distribution_exponent: That on a distribution link's flow.
        per_distance: Whether those two concave costs are multiplied by the distance.
        period: The length of the planning period. It and all that follow belong to `frequency`.
        time_value: The cost of a unit of flow's time.
        days_per_year: With `lifetime_years`, it spreads construction costs over the periods.
        lifetime_years: The life of links and hubs.
        link_build_cost: For a unit of a link's length.
        hub_build_cost: For each hub.
        handling_cost: For a unit of flow at a hub.
        handling_time: The time that a hub takes for a unit of flow.
        spoke: The `trip_cost`, `speed`, `max_load` and `max_frequency` of vehicles on spokes.
        trunk: The same between hubs.
        round_frequency: Round the best real frequency, as the paper does, and not take the cheapest
            whole one.
        queue_twice: Whether flow between two nodes of one hub queues there twice.
    """

    flow: Array = fields.array("node", "node")
    distance: Array = fields.array("node", "node", gaps=True)
    p: int | None = fields.number(None, whole=True, positive=True, optional=True)
    model: str | LinkCost = attrs.field(default="constant", kw_only=True)
    fixed_cost: Array = fields.array("node", default=0.0)
    capacity: Array = fields.array("node", default=np.inf, gaps=True)

    alpha: float = _optional()
    collection: float = fields.number(1.0)
    distribution: float = fields.number(1.0)
    theta: float = fields.number(0.5, high=1)
    beta: float = fields.number(0.5, high=100)
    trunk_exponent: float = fields.number(0.5, high=2)
    distribution_exponent: float = fields.number(0.6, high=2)
    per_distance: bool = fields.switch(True)

    period: float = _optional(positive=True)
    time_value: float = _optional()
    days_per_year: float = _optional(positive=True)
    lifetime_years: float = _optional(positive=True)
    link_build_cost: float = _optional()
    hub_build_cost: float = _optional()
    handling_cost: float = _optional()
    handling_time: float = _optional()
    spoke: Service = _service("spoke")
    trunk: Service = _service("trunk")
    round_frequency: bool = fields.switch(False)
    queue_twice: bool = fields.switch(False)

    def validate(self) -> None:
        super().validate()
        needed = () if callable(self.model) else choose("model", self.model, _NEEDED)
        if missing := [name for name in needed if getattr(self, name) is None]:
            raise InputError(f"model {self.model} needs {', '.join(missing)}")
        if self.p is None and self.model != "frequency" and not self.fixed_cost.any():
            raise InputError("give p, or a fixed_cost for a free number of hubs")

    @property
    def build_share(self) -> float:
        """The part of a construction cost that falls on one period."""
        return self.period / (self.days_per_year * self.lifetime_years)
