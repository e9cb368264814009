"""The instance of location under demand that changes by period, and its checker."""

import attrs
import numpy as np

from tabuloc import Evaluation, InfeasibleError, InputError, Solution, fields, solution_positions
from tabuloc.reading import check_size
from tabuloc_problems.definitions.sites import (
    Array,
    Facilities,
    Mask,
    Positions,
    exceeds,
    listing,
    priced,
)
from tabuloc_problems.geography.geometry import distances


@attrs.frozen(eq=False)
class DclpInstance(Facilities):
    """Build `p` sites, and in each period choose which operate and whom they serve.

    Args:
        p: The number of sites that are built.
        demand: By period and customer.
        unit_cost: By period, site and customer. If it is left out, the distance between the
            coordinates.
        capacity: By period and site; unlimited by default.
        build_cost: For each site.
        operating_cost: By period and site.
        switch_cost: For each site, paid for each change of state from the second period on.
        static: Whether built sites must operate throughout.
        customer_coordinates: By period and customer.
    """

    p: int = fields.number(whole=True, positive=True)
    demand: Array = fields.array("period", "customer")
    unit_cost: Array | None = fields.array(
        "period", "site", "customer", default=None, gaps=True, repeats=True
    )
    capacity: Array = fields.array("period", "site", default=np.inf, gaps=True, repeats=True)
    build_cost: Array = fields.array("site")
    operating_cost: Array = fields.array("period", "site", repeats=True)
    switch_cost: Array = fields.array("site")
    static: bool = fields.switch()
    customer_coordinates: Array | None = fields.array(
        "period", "customer", 2, default=None, signed=True, repeats=True
    )

    def validate(self) -> None:
        if self.unit_cost is None and (
            self.coordinates is None or self.customer_coordinates is None
        ):
            raise InputError("give unit_cost, or both coordinates and customer_coordinates")
        check_size("unit_cost", self.size("period"), self.size("site"), self.size("customer"))
        super().validate()

    def period_cost(self, period: int) -> Array:
        """The unit costs of one period, by site and customer."""
        if self.unit_cost is not None:
            return self.unit_cost[period]  # type: ignore[no-any-return]
        assert self.coordinates is not None
        assert self.customer_coordinates is not None
        return distances(self.coordinates, self.customer_coordinates[period], self.geographic)

    def service_cost(self) -> Array:
        """By period, site and customer, for the whole demand; infinite where impossible."""
        cost = np.empty((self.size("period"), self.size("site"), self.size("customer")))
        for period, demand in enumerate(self.demand):
            unit = self.period_cost(period)
            barred = np.isinf(unit) | exceeds(demand, self.capacity[period][:, None])
            cost[period] = np.where(barred, np.inf, priced(demand, unit))
        return cost


def precheck(instance: DclpInstance) -> None:
    customers = instance.labels("customer")
    for period, (demand, capacity) in enumerate(
        zip(instance.demand, instance.capacity, strict=True)
    ):
        when = f"in period {period + 1}"
        usable = np.isfinite(instance.period_cost(period)) & instance.allowed[:, None]
        largest = np.where(usable, capacity[:, None], -1.0).max(axis=0)
        for customer in np.flatnonzero(exceeds(demand, largest)):
            if largest[customer] < 0:
                raise InfeasibleError(f"{when} no site can serve customer {customers[customer]}")
            raise InfeasibleError(
                f"{when} customer {customers[customer]} needs {demand[customer]:.10g}, "
                f"but the largest site that can serve it holds {largest[customer]:.10g}"
            )
        if exceeds(demand.sum(), most := instance.most_capacity(capacity)):
            raise InfeasibleError(
                f"{when} the demand is {demand.sum():.10g}, but the {instance.p} largest sites "
                f"hold {most:.10g}"
            )
        needed = instance.p if instance.static else 1
        if np.count_nonzero(demand) < needed:
            raise InfeasibleError(
                f"{when} only {np.count_nonzero(demand)} customers have demand, but {needed} "
                "sites must operate and each must serve some"
            )


def check(instance: DclpInstance, solution: Solution) -> Evaluation:
    periods, sites, customers = (instance.size(axis) for axis in ("period", "site", "customer"))
    built = solution_positions(solution.get("built"), "built", sites)
    for field in ("operating", "assignment"):
        if not isinstance(solution.get(field), list) or len(solution[field]) != periods:
            raise InputError(f"{field} needs a list for each of the {periods} periods")
    names, customer_names = instance.site_names, instance.labels("customer")
    broken = instance.site_violations(built, "site")
    is_built, operates = np.isin(np.arange(sites), built), np.zeros((periods, sites), dtype=bool)
    service, loads = 0.0, []
    for period, demand in enumerate(instance.demand):
        operating = operates[period]
        operating[solution_positions(solution["operating"][period], "operating", sites)] = True
        assignment = solution_positions(
            solution["assignment"][period], "assignment", sites, customers
        )
        unit = instance.period_cost(period)[assignment, np.arange(customers)]
        service += priced(demand, unit).sum()
        load = np.bincount(assignment, demand, sites)
        loads.append(load[operating])
        for faulty, subjects, fault in (
            (operating & ~is_built, names, "site {} operates but is not built"),
            (is_built & ~operating & instance.static, names, "site {} is idle in a static plan"),
            (operating & (load == 0), names, "site {} operates but serves no demand"),
            (exceeds(load, instance.capacity[period]), names, "site {} is over its capacity"),
            (~operating[assignment], customer_names, "the site of customer {} does not operate"),
            (np.isinf(unit), customer_names, "the site of customer {} cannot serve it"),
        ):
            broken += [
                f"in period {period + 1} {fault.format(subjects[each])}"
                for each in np.flatnonzero(faulty)
            ]
    costs = {
        "service": service,
        "building": instance.build_cost[built].sum(),
        "operating": instance.operating_cost[operates].sum(),
        "switching": ((operates[1:] != operates[:-1]) * instance.switch_cost).sum(),
    }
    return Evaluation(costs, broken, {"loads": loads})


def as_solution(
    is_built: Mask | Positions, operates: Mask | Positions, assignment: Positions
) -> Solution:
    operating = [np.flatnonzero(flags) for flags in operates]
    return {"built": np.flatnonzero(is_built), "operating": operating, "assignment": assignment}


def describe(instance: DclpInstance, solution: Solution, _: object) -> list[str]:
    names = instance.site_names
    periods = (
        f"period {number}: {listing(names, sites)}"
        for number, sites in enumerate(solution["operating"], 1)
    )
    return [f"built: {listing(names, solution['built'])}", *periods]
