"""A model's solution as text, as a picture, as rows and as features."""

import math
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from tabuloc import Model, Solution
from tabuloc_problems.definitions.models.layers import Layer, layers
from tabuloc_problems.definitions.models.shipments import (
    Shipments,
    flow_map,
    shipments,
    shipped_from,
)
from tabuloc_problems.definitions.sites import Array, listing
from tabuloc_problems.drawing import maps
from tabuloc_problems.drawing.elements import Line, Map
from tabuloc_problems.drawing.figures import draw_map
from tabuloc_problems.drawing.geojson import features_of
from tabuloc_problems.drawing.tables import Columns, Deliveries, Side, service_tables

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

#: The most maps side by side, and the most in a picture.
_COLUMNS, _MOST_MAPS = 3, 12


@attrs.frozen
class Presentation:
    model: Model

    def describe(self, instance: Any, solution: Solution, details: dict[str, object]) -> list[str]:
        lines = {}
        for layer in self._layers(instance, solution):
            noun = layer.part.name or ("hubs" if layer.is_hubs else "open sites")
            lines[noun] = f"{noun} ({len(layer.opened)}): {listing(layer.site_names, layer.opened)}"
        for name, _, amounts in self._flows(instance, solution):
            count = np.count_nonzero(amounts)
            lines[name] = f"{name}: {amounts.sum():.10g} in all, in {count:,} flows"
        return list(lines.values())

    def draw(self, figure: "SubFigure", instance: Any, solution: Solution) -> None:
        shown = self._layers(instance, solution)[:_MOST_MAPS]
        if flows := self._flows(instance, solution):
            draw_map(figure.subplots(), flow_map(shown, flows, drawn=True))
            return
        columns = min(len(shown), 2 if len(shown) == 4 else _COLUMNS)
        rows = math.ceil(len(shown) / columns)
        for place, layer in enumerate(shown):
            axes = figure.add_subplot(rows, columns, place + 1)
            with_legend = place == (rows - 1) * columns + (len(shown) - 1) % columns // 2
            draw_map(axes, _map(layer, layer.site_names), with_legend)
            if layer.labels:
                scenario = layer.labels.get("scenario")
                title = [layer.part.name, f"scenario {scenario}" if scenario else ""]
                axes.set_title(", ".join(filter(None, title)))

    def features(self, instance: Any, solution: Solution) -> list[dict[str, object]]:
        if flows := self._flows(instance, solution):
            return _flow_features(self._layers(instance, solution), flows)
        features = []
        for layer in self._layers(instance, solution):
            for point, feature in enumerate(features_of(_map(layer, layer.part.names))):
                level = {"level": layer.levels[point]} if point in layer.levels else {}
                features.append(
                    feature | {"properties": feature["properties"] | layer.labels | level}
                )
        return features

    def rows(self, instance: Any, solution: Solution) -> list[dict[str, object]]:
        rows = [row for layer in self._layers(instance, solution) for row in _rows(layer)]
        return rows + [row for each in self._flows(instance, solution) for row in each.rows()]

    def tables(self, instance: Any, solution: Solution) -> tuple[Columns, Columns]:
        """Where there are several decisions or scenarios, each has its own rows."""
        flows = self._flows(instance, solution)
        own = [_tables(layer, flows) for layer in self._layers(instance, solution)]
        return _stacked([each[0] for each in own]), _stacked([each[1] for each in own])

    def _flows(self, instance: Any, solution: Solution) -> list[Shipments]:
        return shipments(self.model.state(instance), solution)

    def _layers(self, instance: Any, solution: Solution) -> list[Layer]:
        return list(layers(self.model.state(instance), solution))


def _flow_features(shown: list[Layer], flows: list[Shipments]) -> list[dict[str, object]]:
    features = features_of(flow_map(shown, flows, drawn=False))
    parts = {layer.part.name: layer for layer in shown}.values()
    sites = [(layer, site) for layer in parts for site in range(len(layer.part.names))]
    for feature, (layer, site) in zip(features, sites, strict=False):
        level = {"level": layer.levels[site]} if site in layer.levels else {}
        feature["properties"] |= {"decision": layer.part.name} | level
    return features


def _tables(layer: Layer, flows: list[Shipments]) -> tuple[Columns, Columns]:
    instance, names = layer.part.instance, layer.part.names
    others, deliveries = (
        Side(layer.customers, layer.customer_points),
        Deliveries.whole(layer.assignment),
    )
    demand = None
    if layer.is_hubs:
        flow, others = getattr(instance, "flow", None), Side(names, layer.points)
        demand = None if flow is None else np.asarray(flow).sum(axis=1)
    elif not layer.assignment and (shipped := shipped_from(layer.part.name, flows)):
        others, deliveries, demand = shipped
    shape = len(names), len(others.names)
    measures = {name: each for name, each in layer.matrices.items() if each.shape == shape}
    if not measures and layer.matrix is not None and layer.matrix.shape == shape:
        measures = {"distance": layer.matrix}
    sides = Side(names, layer.points), others
    sites, customers = service_tables(instance, sides, layer.opened, deliveries, demand, measures)
    if layer.levels:
        sites["level"] = [layer.levels.get(site) for site in range(len(names))]
    for table in (sites, customers):
        table |= {name: [value] * len(table["name"]) for name, value in layer.labels.items()}
    return sites, customers


def _stacked(tables: list[Columns]) -> Columns:
    names = dict.fromkeys(name for table in tables for name in table)
    return {
        name: [each for table in tables for each in table.get(name, [None] * len(table["name"]))]
        for name in names
    }


def _rows(layer: Layer) -> list[dict[str, object]]:
    names, count = layer.part.names, len(layer.assignment)
    levels = {names[site]: level for site, level in layer.levels.items()}
    if layer.is_hubs:
        rows = maps.line_rows(_map(layer, names))
        sites = [row["to"] for row in rows]
    else:
        rows = maps.service_rows(names, *_customers(layer), {})
        pairs = np.array(layer.assignment, int)[layer.shown], np.array(layer.shown, int)
        for name, matrix in layer.matrices.items():
            for row, value in zip(
                rows, matrix.at(*pairs) if matrix.shape[1] == count else (), strict=False
            ):
                row[name] = float(value)
        sites = [row["site"] for row in rows]
    return [
        layer.labels | row | ({"level": levels.get(str(site))} if levels else {})
        for row, site in zip(rows, sites, strict=True)
    ]


def _customers(layer: Layer) -> tuple[list[str], list[int], list[int]]:
    """The names of those that are shown, the open sites, and the site of each."""
    names = [layer.customers[each] for each in layer.shown]
    return names, layer.opened, [layer.assignment[each] for each in layer.shown]


def _map(layer: Layer, names: list[str]) -> Map:
    instance, sites, points = layer.part.instance, len(names), layer.points
    geographic = bool(getattr(instance, "geographic", False))
    rating = next((each for each in (*layer.matrices.values(), layer.matrix) if each), None)

    def nearness() -> Array:
        """Without any distances, equal ones at least spread the sites out."""
        matrix = 1.0 - np.eye(sites) if rating is None else rating.expand()
        if layer.is_hubs or not layer.shown:
            return matrix
        if matrix.shape[1] == len(layer.assignment):
            return matrix[:, layer.shown]
        return np.array(np.arange(sites)[:, None] != _customers(layer)[2], float)

    if layer.is_hubs:
        lines = _hub_lines(instance, layer.opened, np.array(layer.assignment))
        return maps.network_map(names, layer.opened, lines, points, geographic, nearness()).of(
            instance
        )
    served, (customers, opened, assignment) = layer.customer_points, _customers(layer)
    placed = None if points is None or served is None else np.vstack([points, served[layer.shown]])
    return maps.service_map(names, customers, opened, assignment, placed, geographic, nearness).of(
        instance
    )


def _hub_lines(instance: Any, hubs: list[int], hub_of: Any) -> list[Line]:
    flow = getattr(instance, "flow", None)
    spokes = [
        Line("spoke", node, hub, {}) for node, hub in enumerate(hub_of.tolist()) if node != hub
    ]
    if flow is None:
        return spokes + [
            Line("hub link", one, other, {}) for one in hubs for other in hubs if one < other
        ]
    return spokes + [
        Line("hub link", one, other, {"flow": flow[np.ix_(hub_of == one, hub_of == other)].sum()})
        for one in hubs
        for other in hubs
        if one != other
    ]
