"""Splits a model's solution into layers that a map can show: one per decision and scenario."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from tabuloc import Hubs, Part, Solution, Statement, fields
from tabuloc_problems.definitions.costs.base import Costs, as_costs
from tabuloc_problems.definitions.sites import Array


@attrs.frozen(eq=False)
class Layer:
    part: Part
    #: The decision and the scenario, where the model has several.
    labels: dict[str, object]
    opened: list[int]
    #: By open site, where there are levels.
    levels: dict[int, int]
    #: The customers' sites, names and coordinates, and the positions of those that are shown.
    assignment: list[int]
    customers: list[str]
    customer_points: Array | None
    shown: list[int]
    #: The instance's usual matrices by site and customer, and the model's own first one.
    matrices: dict[str, Costs]
    matrix: Costs | None

    @property
    def is_hubs(self) -> bool:
        return isinstance(self.part.decision, Hubs)

    @property
    def points(self) -> Array | None:
        return points_of(self.part)

    @property
    def site_names(self) -> list[str]:
        """With each open site's level."""
        named = enumerate(self.part.names)
        return [
            f"{name} (level {self.levels[at]})" if at in self.levels else name for at, name in named
        ]


def layers(statement: Statement, solution: Solution) -> Iterator[Layer]:
    owns = dict(zip(statement.parts, statement.split(solution), strict=True))
    for (part, own), matrix in zip(owns.items(), statement.matrices(solution), strict=True):
        usual, opened = _usual_matrices(part, statement.lazy_instance), list(own["open"])
        matrix = None if matrix is None else as_costs(matrix)
        # Flows say who serves whom, so no nearest site is assumed beside them.
        nearest = _nearest(part, opened, matrix, {} if statement.flows else usual)
        rows = np.atleast_2d(own.get("assignment", nearest))
        count = rows.shape[1]
        names, served = statement.customer_names(count), customer_points(part, count)
        shown = list(range(count))
        # The customers may be the sites of another decision, of which the closed ones don't count.
        for other, its in owns.items():
            if other is not part and other.decision.sites == count != part.decision.sites:
                if (
                    not _has_axis(part.instance, "customer")
                    or part.instance.size("customer") != count
                ):
                    names, served, shown = other.names, points_of(other), sorted(its["open"])
        for scenario, row in enumerate(rows.tolist()):
            labels: dict[str, object] = {"decision": part.name} if part.name else {}
            labels |= {"scenario": scenario + 1} if len(part.decision.assignment_shape) > 1 else {}
            levels = dict(zip(opened, own.get("level", ()), strict=False))
            yield Layer(part, labels, opened, levels, row, names, served, shown, usual, matrix)


def _usual_matrices(part: Part, instance: object) -> dict[str, Costs]:
    found = {name: getattr(instance, name, None) for name in ("cost", "distance", "time")}
    return {
        name: as_costs(matrix)
        for name, matrix in found.items()
        if isinstance(matrix, np.ndarray | fields.LazyMatrix)
        and matrix.shape[:-1] == (part.decision.sites,)
    }


def _nearest(
    part: Part, opened: list[int], matrix: Costs | None, usual: dict[str, Costs]
) -> list[int]:
    """Each customer's nearest site, if the model has customers."""
    if matrix is None and _has_axis(part.instance, "customer"):
        matrix = next(iter(usual.values()), None)
    return [] if matrix is None else list(matrix.nearest(1, np.sort(opened))[0][:, 0].tolist())


def _has_axis(instance: Any, axis: str) -> bool:
    return any(axis in field.metadata.get("axes", ()) for field in attrs.fields(type(instance)))


def points_of(part: Part) -> Array | None:
    for field in (f"{part.axis}_coordinates", "coordinates"):
        points = getattr(part.instance, field, None)
        if isinstance(points, np.ndarray) and len(points) == part.decision.sites:
            return points
    return None


def customer_points(part: Part, count: int) -> Array | None:
    served, points = getattr(part.instance, "customer_coordinates", None), points_of(part)
    if served is not None:
        served = served.reshape(-1, *served.shape[-2:])[0, :count]
        return served if len(served) == count else None
    return points[:count] if points is not None and count in (0, len(points)) else None
