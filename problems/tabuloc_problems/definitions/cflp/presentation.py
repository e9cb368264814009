"""A capacitated solution as a picture, as rows and as features."""

import numpy as np

from tabuloc import Solution
from tabuloc_problems.definitions.cflp.instance import CflpInstance, served
from tabuloc_problems.drawing.elements import Line, Map
from tabuloc_problems.drawing.maps import facility_map, map_views
from tabuloc_problems.drawing.tables import Columns, Deliveries, facility_tables


def _map(instance: CflpInstance, solution: Solution) -> Map:
    points, sites = instance.customer_coordinates, instance.size("site")
    network = facility_map(instance, solution["open"], (), points, lambda: instance.cost)
    lines = [
        Line(
            "assignment",
            site,
            sites + customer,
            {"flow": share * instance.demand[customer]}
            | ({"share": share} if instance.split else {}),
        )
        for site, customer, share in zip(*served(instance, solution), strict=True)
        if share > 0
    ]
    return network._replace(lines=lines)


draw, features = map_views(_map)


def rows(instance: CflpInstance, solution: Solution) -> list[dict[str, object]]:
    """A row for each delivery, and one for each idle open site."""
    site, customer, share = served(instance, solution)
    sites, customers = instance.site_names, instance.labels("customer")
    table: list[dict[str, object]] = [
        {"customer": customers[customer[each]], "site": sites[site[each]]}
        | ({"share": share[each]} if instance.split else {})
        | {
            "demand": share[each] * instance.demand[customer[each]],
            "cost": share[each] * instance.cost[site[each], customer[each]],
        }
        for each in np.argsort(customer, kind="stable")
        if share[each] > 0
    ]
    return table + [{"site": sites[idle]} for idle in np.setdiff1d(solution["open"], site)]


def tables(instance: CflpInstance, solution: Solution) -> tuple[Columns, Columns]:
    return facility_tables(instance, solution["open"], Deliveries(*served(instance, solution)))
