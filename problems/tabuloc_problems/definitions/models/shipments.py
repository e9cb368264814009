"""A model's flows, with the places that they run between.

`Flows` has only a shape, so each axis is told from its length and from the sites that are open.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np

from tabuloc import Solution, Statement
from tabuloc_problems.definitions.models.layers import Layer, customer_points, points_of
from tabuloc_problems.definitions.sites import Array, Positions
from tabuloc_problems.drawing.elements import Line, Map
from tabuloc_problems.drawing.tables import Deliveries, Side


class Axis(NamedTuple):
    noun: str
    names: list[str]
    #: Whether its members are places, and where they are if that is known.
    is_place: bool = False
    points: Array | None = None


class Shipments(NamedTuple):
    name: str
    axes: list[Axis]
    amounts: Array

    @property
    def ends(self) -> list[int]:
        """The axes of where the flows start and end, if they have both."""
        places = [at for at, axis in enumerate(self.axes) if axis.is_place]
        return places if len(places) == 2 else []

    @property
    def totals(self) -> Array:
        """By start and end, over any other axes."""
        return np.asarray(self.amounts.sum(axis=tuple({*range(self.amounts.ndim)} - {*self.ends})))

    def rows(self) -> Iterator[dict[str, object]]:
        headings = [axis.noun for axis in self.axes]
        for at, end in zip(self.ends, ("from", "to"), strict=False):
            headings[at] = end
        headings = [
            f"{e} {at + 1}" if headings.count(e) > 1 else e for at, e in enumerate(headings)
        ]
        for place in np.argwhere(self.amounts):
            names = (axis.names[at] for axis, at in zip(self.axes, place, strict=True))
            amount = {"amount": self.amounts[*place]}
            yield {"decision": self.name} | dict(zip(headings, names, strict=True)) | amount


def shipments(statement: Statement, solution: Solution) -> list[Shipments]:
    found = []
    for name, amounts in statement.amounts(solution).items():
        axes: list[Axis] = []
        for length, used in zip(amounts.shape, np.argwhere(amounts).T, strict=True):
            fitting = [*_fitting_axes(statement, solution, length, used)]
            taken = {axis.noun for axis in axes}
            axes.append(next((each for each in fitting if each.noun not in taken), fitting[0]))
        found.append(Shipments(name, axes, amounts))
    return found


def _fitting_axes(
    statement: Statement, solution: Solution, length: int, used: Positions
) -> Iterator[Axis]:
    """The likeliest first."""
    instance: Any = statement.instance
    parts = [part for part in statement.parts if part.decision.sites == length]
    for part in parts:
        if np.isin(used, solution[part.name]["open"]).all():
            yield Axis(part.name, part.names, True, points_of(part))
    declared = (field.metadata.get("axes", ()) for field in attrs.fields(type(instance)))
    others = {axis for axes in declared for axis in axes if isinstance(axis, str)}
    others -= {part.axis for part in parts}
    for axis in sorted(others, key=lambda axis: (axis != "customer", axis)):
        if _has_length(instance, axis, length):
            points = customer_points(statement.parts[-1], length) if axis == "customer" else None
            yield Axis(axis, instance.labels(axis), axis == "customer", points)
    yield from (Axis(part.name, part.names, True, points_of(part)) for part in parts)
    yield Axis("entry", [str(position + 1) for position in range(length)])


def _has_length(instance: Any, axis: str, length: int) -> bool:
    try:
        return bool(instance.size(axis) == length)
    except KeyError:
        return False


def flow_map(layers: list[Layer], flows: list[Shipments], drawn: bool) -> Map:
    """All decisions on one map. Without coordinates, each kind of place gets a column."""
    groups = {
        layer.part.name: Axis(
            "", _labels(layer, len(layers) > 1) if drawn else layer.part.names, True, layer.points
        )
        for layer in layers
    }
    opened = {layer.part.name: set(layer.opened) for layer in layers}
    links = []
    for each in (each for each in flows if each.ends):
        start, end = (each.axes[at] for at in each.ends)
        groups = {start.noun: start, end.noun: end} | groups
        totals = each.totals
        links += [
            (each.name, start.noun, one, end.noun, other, {"flow": totals[one, other]})
            for one, other in np.argwhere(totals).tolist()
        ]
    for layer in (layer for layer in layers if layer.assignment):
        groups.setdefault("customer", Axis("", layer.customers, True, layer.customer_points))
        if len(groups["customer"].names) == len(layer.assignment):
            served = enumerate(layer.assignment)
            links += [
                ("assignment", layer.part.name, site, "customer", at, {}) for at, site in served
            ]
    groups = {name: groups[name] for name in (*opened, "customer") if name in groups}
    sizes = [len(each.names) for each in groups.values()]
    first = dict(zip(groups, np.cumsum([0, *sizes]).tolist(), strict=False))
    placed = [each.points for each in groups.values() if each.points is not None]
    points = np.vstack(placed) if len(placed) == len(groups) else None
    columns = [
        (at / max(len(sizes) - 1, 1), -(row + 0.5) / size)
        for at, size in enumerate(sizes)
        for row in range(size)
    ]
    return Map(
        [name for each in groups.values() for name in each.names],
        [
            "served" if group not in opened else "open" if at in opened[group] else "closed"
            for group, size in zip(groups, sizes, strict=True)
            for at in range(size)
        ],
        {"open": "open site", "closed": "closed site", "served": "customer"},
        [
            Line(kind, first[a] + one, first[b] + other, more)
            for kind, a, one, b, other, more in links
        ],
        points,
        points is not None and bool(getattr(layers[0].part.instance, "geographic", False)),
        lambda: np.array(columns) * (1.7, 1),
        ", ".join(groups) + " from left to right",
    ).of(layers[0].part.instance)


def _labels(layer: Layer, among_others: bool) -> list[str]:
    """A mere number says which kind of site it is, where there are several."""
    numbered = among_others and all(name.isdigit() for name in layer.part.names)
    return [f"{layer.part.axis} " * numbered + name for name in layer.site_names]


def shipped_from(decision: str, flows: list[Shipments]) -> tuple[Side, Deliveries, Array] | None:
    """The places that a decision's sites ship to, each one's shares, and what it gets in all."""
    for each in (each for each in flows if each.ends):
        start, end = (each.axes[at] for at in each.ends)
        totals = each.totals
        if end.noun == decision and start.noun == "customer":
            start, end, totals = end, start, totals.T
        if start.noun == decision:
            site, place = np.nonzero(totals)
            received = totals.sum(axis=0)
            shares = Deliveries(site, place, totals[site, place] / received[place])
            return Side(end.names, end.points), shares, received
    return None
