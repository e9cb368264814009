"""The instance of capacitated facility location, and its checker."""

import numbers
from collections.abc import Mapping

import attrs
import numpy as np

from tabuloc import (
    TOLERANCE,
    Evaluation,
    InfeasibleError,
    InputError,
    Solution,
    fields,
    notify,
    solution_positions,
)
from tabuloc_problems.definitions.sites import Array, Facilities, Positions, exceeds, priced

#: Beyond this many open sites, a description gives no line to each.
_MOST_DESCRIBED = 30


@attrs.frozen(eq=False)
class CflpInstance(Facilities):
    """Open sites of limited capacity, and serve each customer from one, or with `split` several.

    Args:
        cost: By site and customer, for the customer's whole demand; null where a pair cannot be
            used.
        fixed_cost: The cost of opening each site.
        capacity: The most demand that each site can serve; null is unlimited.
        demand: For each customer.
        p: Exactly this many sites are open. By default, any number.
        split: Whether several sites may share a customer's demand.
        customer_coordinates: Each customer's x and y, for maps.
    """

    cost: Array = fields.array("site", "customer", gaps=True)
    fixed_cost: Array = fields.array("site", default=0.0)
    capacity: Array = fields.array("site", default=np.inf, gaps=True)
    demand: Array = fields.array("customer")
    p: int | None = fields.number(None, whole=True, positive=True, optional=True)
    split: bool = fields.switch()
    customer_coordinates: Array | None = fields.array("customer", 2, default=None, signed=True)

    def usable_cost(self) -> Array:
        """The cost, made infinite where a whole customer does not fit."""
        if self.split:
            return self.cost
        return np.where(exceeds(self.demand, self.capacity[:, None]), np.inf, self.cost)


def precheck(instance: CflpInstance) -> None:
    demand, capacity, names = instance.demand, instance.capacity, instance.labels("customer")
    if np.isinf(capacity).all():
        notify("no site has a capacity; give one with --set capacity=..., or solve it as uflp")
    usable = np.isfinite(instance.cost) & instance.allowed[:, None]
    if len(stranded := np.flatnonzero(~usable.any(axis=0))):
        others = f" and {len(stranded) - 1} more" * (len(stranded) > 1)
        raise InfeasibleError(
            f"customer {names[stranded[0]]}{others} cannot be served by any site that may be opened"
        )
    if exceeds(demand.sum(), most := instance.most_capacity(capacity)):
        holders = {None: "sites hold", 1: "largest site holds"}.get(
            instance.p, f"{instance.p} largest sites hold"
        )
        rules = ", given must_open and must_close" * bool(instance.must_open or instance.must_close)
        raise InfeasibleError(
            f"the demand is {demand.sum():.10g}, but the {holders} {most:.10g}{rules}"
        )
    within_reach = np.where(usable, capacity[:, None], 0.0)
    room = within_reach.sum(axis=0) if instance.split else within_reach.max(axis=0)
    for customer in np.flatnonzero(exceeds(demand, room)):
        holders = "sites that can serve it hold" if instance.split else "largest site for it holds"
        raise InfeasibleError(
            f"customer {names[customer]} needs {demand[customer]:.10g}, but the {holders} "
            f"{room[customer]:.10g}" + ("" if instance.split else "; --set split=true may help")
        )
    if not instance.split:
        _check_counts(instance)


def _check_counts(instance: CflpInstance) -> None:
    """Each site takes only so many customers of a given demand or more."""
    descending = np.sort(instance.demand[instance.demand > 0])[::-1]
    for demand in np.unique(descending)[::-1]:
        count = np.count_nonzero(descending >= demand)
        places = instance.most_capacity(np.floor(instance.capacity * (1 + TOLERANCE) / demand))
        if count > places:
            raise InfeasibleError(
                f"{count} customers need {demand:.10g} or more, but the sites can take only "
                f"{places:.0f} such customers whole; --set split=true may help"
            )


def served(instance: CflpInstance, solution: Solution) -> tuple[Positions, Positions, Array]:
    """The site, customer and share of each delivery."""
    sites, customers = instance.cost.shape
    if not instance.split:
        assignment = solution_positions(solution.get("assignment"), "assignment", sites, customers)
        return assignment, np.arange(customers), np.ones(customers)
    rows = solution.get("shares")
    if not isinstance(rows, list | tuple) or not all(map(_is_delivery, rows)):
        raise InputError("the solution needs shares, a list of [site, customer, share]")
    site = solution_positions([row[0] for row in rows], "shares", sites, len(rows))
    customer = solution_positions([row[1] for row in rows], "shares", customers, len(rows))
    return site, customer, np.array([row[2] for row in rows], dtype=float)


def _is_delivery(row: object) -> bool:
    if not isinstance(row, list | tuple) or len(row) != 3 or isinstance(row[2], bool):
        return False
    return isinstance(row[2], numbers.Real) and 0 <= row[2] <= 1 + TOLERANCE  # type: ignore[operator]


def check(instance: CflpInstance, solution: Solution) -> Evaluation:
    sites, customers = instance.cost.shape
    opened = solution_positions(solution.get("open"), "open", sites)
    site, customer, share = served(instance, solution)
    service = priced(share, instance.cost[site, customer])
    load = np.bincount(site, share * instance.demand[customer], sites)
    total = np.bincount(customer, share, customers)
    names, customer_names = instance.site_names, instance.labels("customer")
    broken = instance.site_violations(opened, "site")
    for faulty, fault in (
        (~np.isin(site, opened) & (share > 0), "is not open"),
        (np.isinf(service), "cannot serve it"),
    ):
        broken += [
            f"customer {customer_names[customer[each]]} is assigned to site "
            f"{names[site[each]]}, which {fault}"
            for each in np.flatnonzero(faulty)
        ]
    broken += [
        f"the shares of customer {customer_names[each]} add up to {total[each]:.10g}"
        for each in np.flatnonzero(np.abs(total - 1) > TOLERANCE)
    ]
    broken += [
        f"site {names[each]} is given {load[each]:.10g}, but holds {instance.capacity[each]:.10g}"
        for each in np.flatnonzero(exceeds(load, instance.capacity))
    ]
    costs = {"fixed": instance.fixed_cost[opened].sum(), "service": service.sum()}
    return Evaluation(costs, broken, {"loads": load[opened]})


def _filling(load: float, capacity: float) -> str:
    return f"{load:.10g}" + f" of {capacity:.10g}" * bool(capacity < np.inf)


def describe(instance: CflpInstance, solution: Solution, details: Mapping[str, Array]) -> list[str]:
    opened, names, loads = solution["open"], instance.site_names, details["loads"]
    capacity = instance.capacity[opened]
    lines = [f"open sites ({len(opened)}), with a load of {_filling(sum(loads), capacity.sum())}"]
    lines += [
        f"  {names[site]}: {_filling(load, limit)}"
        for site, load, limit in list(zip(opened, loads, capacity, strict=True))[:_MOST_DESCRIBED]
    ]
    return lines + [f"  and {len(opened) - _MOST_DESCRIBED} more"] * (len(opened) > _MOST_DESCRIBED)
