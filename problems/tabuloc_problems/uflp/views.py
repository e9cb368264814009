"""A facility location solution as a picture, as rows and as features."""

from tabuloc import Solution
from tabuloc_problems.geography.maps import Map, facility_map, map_views, service_rows
from tabuloc_problems.uflp.instance import UflpInstance


def _map(instance: UflpInstance, solution: Solution) -> Map:
    points = instance.customer_coordinates
    return facility_map(
        instance, solution["open"], solution["assignment"], points, lambda: instance.cost
    )


draw, features = map_views(_map)


def rows(instance: UflpInstance, solution: Solution) -> list[dict[str, object]]:
    names = instance.site_names, instance.labels("customer")
    return service_rows(*names, solution["open"], solution["assignment"], {"cost": instance.costs})
