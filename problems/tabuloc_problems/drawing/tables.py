"""A solution as a table of sites and a table of customers."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from tabuloc import fields
from tabuloc_problems.definitions.background import CostBasis
from tabuloc_problems.definitions.costs.base import as_costs
from tabuloc_problems.definitions.costs.points import PointCosts
from tabuloc_problems.definitions.sites import Array, Facilities, HubNetwork, Positions

Columns = dict[str, Any]
_SITE_FIELDS = ("capacity", "fixed_cost", "hub_cost", "build_cost")


class Deliveries(NamedTuple):
    """Who serves whom, and what share of the customer's demand. A site of -1 is none."""

    site: Positions
    customer: Positions
    share: Array

    @classmethod
    def whole(cls, assignment: Sequence[int] | Positions) -> "Deliveries":
        count = len(assignment)
        return cls(np.array(assignment, dtype=np.int64), np.arange(count), np.ones(count))


class Side(NamedTuple):
    names: Sequence[str]
    points: Array | None


def service_tables(
    instance: Any,
    sides: tuple[Side, Side],
    opened: Sequence[int],
    deliveries: Deliveries,
    demand: Array | None,
    measures: Mapping[str, Any],
) -> tuple[Columns, Columns]:
    """`measures` are matrices by site and customer. A split customer shows its largest share.

    Its distance is then the mean over its shares, and its cost their total. Without a `demand`,
    the instance's own is used, or else each customer counts 1.
    """
    made = (deliveries.site >= 0) & (deliveries.share > 0)
    site, customer, share = deliveries.site[made], deliveries.customer[made], deliveries.share[made]
    count, customers = len(sides[0].names), len(sides[1].names)
    own_demand, factor = _basis(instance, customers, measures.get("cost"))
    demand = own_demand if demand is None else demand
    amounts = share * (1.0 if demand is None else demand[customer])
    sites: Columns = {"name": [*sides[0].names], "open": np.isin(np.arange(count), opened)}
    sites["customers"] = np.bincount(site, minlength=count)
    sites["load"] = np.bincount(site, amounts, count)
    for name in _SITE_FIELDS:
        if np.shape(values := getattr(instance, name, ())) == (count,):
            sites[name] = np.array(values)
    order, main, largest = np.argsort(share), np.full(customers, -1), np.zeros(customers)
    main[customer[order]], largest[customer[order]] = site[order], share[order]
    served: Columns = {"name": [*sides[1].names]}
    served["site"] = [sides[0].names[each] if each >= 0 else None for each in main]
    served |= {"share": largest} if (share < 1).any() else {}
    served |= {} if demand is None else {"demand": np.array(demand)}
    for name, matrix in measures.items():
        total = np.bincount(customer, share * as_costs(matrix).at(site, customer), customers)
        served[name] = np.where(main >= 0, total, np.nan)
    if "distance" not in served and factor is not None:
        unknown = np.full(customers, np.nan)
        served["distance"] = np.divide(served["cost"], factor, out=unknown, where=factor > 0)
    axes = ("longitude", "latitude") if getattr(instance, "geographic", False) else ("x", "y")
    for columns, side in zip((sites, served), sides, strict=True):
        columns |= {} if side.points is None else dict(zip(axes, side.points.T.copy(), strict=True))
    return sites, served


def facility_tables(
    instance: Facilities, opened: Sequence[int], deliveries: Deliveries
) -> tuple[Columns, Columns]:
    """For an instance with a `cost` or a `distance` by site and customer."""
    names = attrs.fields_dict(type(instance)).keys() & {"cost", "distance"}
    held = {name: fields.held(instance, name) for name in sorted(names, reverse=True)}
    sides = (
        Side(instance.site_names, instance.coordinates),
        Side(instance.labels("customer"), getattr(instance, "customer_coordinates", None)),
    )
    measures = {name: matrix for name, matrix in held.items() if matrix is not None}
    return service_tables(instance, sides, opened, deliveries, None, measures)


def _basis(instance: Any, count: int, costs: Any) -> tuple[Array | None, Array | None]:
    """The demands, and what each customer's distances were multiplied by to give its costs."""
    basis = getattr(instance, "cost_basis", None)
    own: Any = (getattr(instance, name, None) for name in ("demand", "weight"))
    demand = next((each for each in own if np.shape(each) == (count,)), None)
    if costs is not None and isinstance(basis, CostBasis) and basis.holds_for(costs):
        weights = basis.demand if basis.weighted and basis.demand is not None else np.ones(count)
        factor = basis.rate * weights if basis.rate else None
        return basis.demand if demand is None else demand, factor
    if isinstance(costs, PointCosts):
        return costs.weight if demand is None else demand, costs.rate * costs.weight
    return demand, None


def hub_tables(
    instance: HubNetwork, hubs: Sequence[int], deliveries: Deliveries, measure: str
) -> tuple[Columns, Columns]:
    """Every node is in both tables. Its demand is the flow that starts at it."""
    nodes, flow = Side(instance.site_names, instance.coordinates), getattr(instance, "flow", None)
    demand = None if flow is None else flow.sum(axis=1)
    # The way from a node to its hub.
    measures = {measure: getattr(instance, measure).T}
    return service_tables(instance, (nodes, nodes), hubs, deliveries, demand, measures)
