"""The instance of uncapacitated facility location, and its checker."""

import attrs
import numpy as np

from tabuloc import Evaluation, InfeasibleError, InputError, Solution, fields, solution_positions
from tabuloc_problems.definitions.costs.base import Costs, as_costs
from tabuloc_problems.definitions.costs.fields import CompactFacilities, parser
from tabuloc_problems.definitions.sites import Array, Positions, listing


@attrs.frozen(eq=False, field_transformer=fields.compactly(cost=parser("cost")))
class UflpInstance(CompactFacilities):
    """Open sites and serve each customer from one. With `p` and no fixed costs, the p-median.

    Args:
        cost: By site and customer, for the customer's whole demand; null or infinite where a pair
            cannot be used. It may be `PointCosts`, `PairCosts` or a sparse matrix.
        fixed_cost: The cost of opening each site.
        p: Exactly this many sites are open. By default, any number.
        customer_coordinates: Each customer's x and y, for maps.

    Examples:
        >>> instance = tabuloc_problems.UflpInstance(cost=[[1, 5, 9], [8, 2, 3]], p=1)
        >>> tabuloc.solve(instance, iterations=10).objective
        13.0
    """

    cost: Array = fields.array("site", "customer", gaps=True)
    fixed_cost: Array = fields.array("site", default=None)
    p: int | None = fields.number(None, whole=True, positive=True, optional=True)
    customer_coordinates: Array | None = fields.array("customer", 2, default=None, signed=True)

    @property
    def costs(self) -> Costs:
        """The costs in the form that they were given in, which need not be a matrix."""
        return as_costs(fields.held(self, "cost"))

    __repr__ = CompactFacilities.__repr__

    def validate(self) -> None:
        if self.fixed_cost is None:
            if self.p is None:
                raise InputError("give fixed_cost or p, such as --set fixed_cost=1000 or --set p=5")
            object.__setattr__(self, "fixed_cost", np.broadcast_to(0.0, self.size("site")))
        super().validate()


def precheck(instance: UflpInstance) -> None:
    unreached = instance.costs.unreached(instance.allowed)
    if unreached.any():
        name = instance.labels("customer")[unreached.argmax()]
        raise InfeasibleError(f"customer {name} cannot be served by any site that may be opened")


def check(instance: UflpInstance, solution: Solution) -> Evaluation:
    sites, customers = instance.costs.shape
    opened = solution_positions(solution.get("open"), "open", sites)
    assignment = solution_positions(solution.get("assignment"), "assignment", sites, customers)
    service = instance.costs.at(assignment, np.arange(customers))
    broken = instance.site_violations(opened, "site")
    for faulty, fault in (
        (~np.isin(assignment, opened), "is not open"),
        (np.isinf(service), "cannot serve it"),
    ):
        if not faulty.any():
            continue
        names, customer_names = instance.site_names, instance.labels("customer")
        broken += [
            f"customer {customer_names[customer]} is assigned to site "
            f"{names[assignment[customer]]}, which {fault}"
            for customer in np.flatnonzero(faulty)
        ]
    return Evaluation(
        {"fixed": instance.fixed_cost[opened].sum(), "service": service.sum()}, broken
    )


def cheapest_assignment(instance: UflpInstance, opened: Positions) -> Solution:
    """The solution that serves each customer from its cheapest open site."""
    return {"open": opened, "assignment": instance.costs.nearest(1, opened)[0][:, 0]}


def describe(instance: UflpInstance, solution: Solution, _: object) -> list[str]:
    return [
        f"open sites ({len(solution['open'])}): {listing(instance.site_names, solution['open'])}"
    ]
