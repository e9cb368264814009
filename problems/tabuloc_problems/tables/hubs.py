"""The tables of the hub problems."""

from typing import Any

import numpy as np

from tabuloc import InputError
from tabuloc_problems.tables.dataset import Dataset, blanks_as, table_format
from tabuloc_problems.tables.matching import (
    Axis,
    aligned,
    axis_from,
    axis_of,
    demands,
    lengths,
    site_fields,
)
from tabuloc_problems.tables.pairs import Pairs
from tabuloc_problems.tables.places import Places

GRAVITY = "gravity"


def node_axis(places: Places | None, *tables: Pairs | None) -> Axis:
    if places is not None:
        return axis_of(places)
    # A labelled matrix names every node, whereas rows may leave some out.
    found = sorted(filter(None, tables), key=lambda table: (not table.labels[0], table.listed))
    if not found:
        raise InputError("found no table of places, no matrix and no origin–destination rows")
    return max((axis_from(table, 0, 1) for table in found), key=lambda axis: len(axis.names))


def flow_table(data: Dataset, unnamed: bool) -> Pairs | None:
    return None if data.options.get("flow") == GRAVITY else data.pairs("flow", unnamed=unnamed)


def flows(data: Dataset, table: Pairs | None, places: Places | None, nodes: Axis) -> Any:
    """From a table, where a blank is no flow, or by the gravity rule from the places' demand."""
    if table is not None:
        return blanks_as(aligned(table, nodes, nodes), 0.0)
    if data.options.get("flow") != GRAVITY:
        return data.given("flow")
    column = places.column("demand") if places else None
    if places is None or column is None:
        raise InputError("flow=gravity needs a table of places with a demand or population column")
    demand = demands(places, column)
    return np.outer(demand, demand) / (demand.sum() or 1) * (1 - np.eye(len(demand)))


def _fields(data: Dataset) -> dict[str, Any]:
    places = data.places()
    flow = flow_table(data, unnamed=True)
    distance = data.pairs("distance", unnamed=True) or data.pairs("cost") or data.pairs("time")
    nodes = node_axis(places, flow, distance)
    fields = site_fields(data, places, nodes, fixed_cost="fixed_cost", capacity="capacity")
    fields["flow"] = flows(data, flow, places, nodes)
    if fields["flow"] is None:
        raise InputError(
            "there is no flow: name a table with --set flow=FILE, or derive it from demand "
            "with --set flow=gravity"
        )
    given = data.given("distance")
    return fields | {"distance": lengths(distance, nodes, nodes) if given is None else given}


FLOW_TABLE = table_format(_fields, ("flow", "distance", "fixed_cost", "capacity"), ("demand",))
