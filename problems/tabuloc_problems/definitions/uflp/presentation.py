"""A facility location solution as a picture, as rows and as features."""

from typing import TYPE_CHECKING

import numpy as np

from tabuloc import Solution
from tabuloc_problems.definitions.costs.base import FEW_PAIRS, MatrixCosts
from tabuloc_problems.definitions.uflp.instance import UflpInstance
from tabuloc_problems.drawing.elements import Map
from tabuloc_problems.drawing.figures import draw_map, draw_sizes
from tabuloc_problems.drawing.geojson import features_of
from tabuloc_problems.drawing.maps import facility_map, service_rows
from tabuloc_problems.drawing.tables import Columns, Deliveries, facility_tables

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure


def _map(instance: UflpInstance, solution: Solution) -> Map:
    points = instance.customer_coordinates
    return facility_map(
        instance, solution["open"], solution["assignment"], points, lambda: instance.cost
    )


def draw(figure: "SubFigure", instance: UflpInstance, solution: Solution) -> None:
    network, costs = _map(instance, solution), instance.costs
    # Laying the places out takes every cost.
    has_matrix = isinstance(costs, MatrixCosts) or np.prod(costs.shape) <= FEW_PAIRS
    if network.points is not None or has_matrix:
        draw_map(figure.subplots(), network)
    else:
        draw_sizes(figure.subplots(), solution["open"], solution["assignment"])


def features(instance: UflpInstance, solution: Solution) -> list[dict[str, object]]:
    return features_of(_map(instance, solution))


def rows(instance: UflpInstance, solution: Solution) -> list[dict[str, object]]:
    names = instance.site_names, instance.labels("customer")
    return service_rows(*names, solution["open"], solution["assignment"], {"cost": instance.costs})


def tables(instance: UflpInstance, solution: Solution) -> tuple[Columns, Columns]:
    return facility_tables(instance, solution["open"], Deliveries.whole(solution["assignment"]))
