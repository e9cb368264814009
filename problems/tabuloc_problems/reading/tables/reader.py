"""The format `table`: an instance's fields from a user's CSV files and workbooks."""

import contextlib
import gc
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from tabuloc import Format, InputError
from tabuloc.reading import Source, find_positions
from tabuloc_problems.definitions.sites import Array, Mask, check_network_size
from tabuloc_problems.reading.tables.axes import Axis, network_axis
from tabuloc_problems.reading.tables.dataset import Dataset
from tabuloc_problems.reading.tables.files.loading import is_table
from tabuloc_problems.reading.tables.files.oversize import check_length
from tabuloc_problems.reading.tables.labels import sample
from tabuloc_problems.reading.tables.members import members
from tabuloc_problems.reading.tables.pair_choice import Chosen, choose_pairs
from tabuloc_problems.reading.tables.pair_fields import PairFields
from tabuloc_problems.reading.tables.place_fields import PlaceFields
from tabuloc_problems.reading.tables.points import Points, in_system_of, points_of
from tabuloc_problems.reading.tables.quantities import Quantity
from tabuloc_problems.reading.tables.service_cost import service_cost
from tabuloc_problems.reading.tables.sides import Sides, facility_sides
from tabuloc_problems.reading.tables.wanted import Wanted

Fields = dict[str, object]


@contextlib.contextmanager
def _without_collector() -> Iterator[None]:
    """It would walk through all the rows again and again, for a third of a long table's time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def table_format(
    wanted: Wanted, finish: Callable[[Fields, dict[str, str]], None] | None = None
) -> Format:
    """`finish` applies a problem's own rules to the fields, and to the record of their sources."""

    @_without_collector()
    def read(source: Source, /, **given: object) -> Fields:
        check_length(source, given, wanted)
        data = Dataset(source, given, wanted)
        # Whatever was given as a value, and not as a heading or a table, is the field itself.
        values = {name: data.options.value(name) for name in wanted.arrays}
        fields = {name: value for name, value in values.items() if value is not None}
        fields |= data.options.passed | _fields(data)
        if finish:
            finish(fields, data.account.sources)
        data.account.tell()
        return {name: value for name, value in fields.items() if name not in wanted.stand_ins}

    return Format("table", is_table, read, wanted.options, fallback=True, takes_objects=True)


def _fields(data: Dataset) -> Fields:
    wanted, chosen = data.wanted, choose_pairs(data)
    sides = _sides(data, chosen)
    axes = {wanted.sites: sides.sites, wanted.customers: sides.customers}
    for name, axis in axes.items():
        _record(data, name, axis)
    if wanted.is_network and "candidates" in wanted.others:
        check_network_size(len(sides.sites.names))
    places = PlaceFields(data, sides.sites, sides.customers)
    points = {axis: _points(data, name, axis) for name, axis in axes.items()}
    first = points[sides.sites]
    if first and (other := points[sides.customers]) and (first.crs or other.crs):
        points[sides.customers] = in_system_of(first, other)
    fields, pairs = places.fields(), PairFields(places, sides, chosen, points)
    for name in wanted.pair_fields:
        values = service_cost(pairs, name) if name == wanted.service_cost else pairs.field(name)
        turned = (
            wanted.arrays[name].axes == ("customer", "site") and data.options.value(name) is None
        )
        if values is not None:
            fields[name] = np.swapaxes(values, -1, -2) if turned else values
    fields |= {name: axes[axis].names for name, axis in wanted.names.items()}
    for name, field in wanted.points.items():
        if found := points[axes[field.axes[0]]]:
            fields[name] = found.values if field.by_period else found.now
    if "geographic" in wanted.others:
        fields["geographic"] = next((each.geographic for each in points.values() if each), False)
    for name, axis_name in wanted.members.items():
        if (listed := members(data, name, axes[axis_name])) is not None:
            fields[name] = listed
    if places.closed.any():
        fields["must_close"] = _with_closed(fields.get("must_close"), places.closed, sides.sites)
    background = {
        "crs": next((each.crs for each in points.values() if each and each.crs), None),
        "network_lines": _network_lines(data, first),
        "cost_basis": pairs.basis and pairs.basis.of(fields["cost"]),
    }
    kept = (name for name in wanted.background if background.get(name) is not None)
    return fields | {name: background[name] for name in kept}


def _network_lines(data: Dataset, places: Points | None) -> Array | None:
    network = data.network
    if not (network and network.points and places) or (lines := network.segments()) is None:
        return None
    return in_system_of(places, network.points._replace(values=lines)).values


def _sides(data: Dataset, chosen: Mapping[str, Chosen]) -> Sides:
    wanted = data.wanted
    numeric = [each.quantity for each in data.offers if each.quantity.numeric]
    if numeric and not (chosen or data.places):
        spare = [each.column for each in [*filter(Quantity.is_usable, numeric)] or numeric]
        advice = " or ".join(data.options.advice("distance", column) for column in spare[:3])
        raise InputError(
            f"no heading says that it has the distances or costs; choose with {advice}"
        )
    if wanted.is_network:
        tables = [*dict.fromkeys(each.offer.table for each in chosen.values())]
        nodes = network_axis(data.places, tables, data.options)
        return Sides(nodes, nodes, True, {})
    between = [
        chosen[name].offer
        for name in (wanted.service_cost or "", "distance", "time", *chosen)
        if name in chosen and (name not in wanted.arrays or len(set(wanted.arrays[name].axes)) == 2)
    ]
    # With no other table, one between the sites says which they are.
    between += [] if data.places else [each.offer for each in chosen.values()]
    return facility_sides(data.places, next(iter(between), None), data.options)


def _record(data: Dataset, name: str, axis: Axis) -> None:
    labels, account = axis.labels, data.account
    main = [each.table for each in axis.tables if each.table.labels is labels and each.table.rows]
    column = main[0].shaping.get("name") if main else None
    is_word = labels.heading in ("rows", "columns", "places", "nodes")
    what = f"the {labels.heading}" if is_word else repr(labels.heading)
    source = str(column) if column else f"{what} in {labels.sheet.address}"
    field = next((each for each, of in data.wanted.names.items() if of == name), f"{name}s")
    account.sources[field] = f"{source}, as the {name}s ({sample(axis.names, 2)})"
    for table in main:
        account.use_labels(table)


def _points(data: Dataset, name: str, axis: Axis) -> Points | None:
    points = points_of(axis, data.options)
    if points is not None:
        fields = (each for each, field in data.wanted.points.items() if field.axes == (name,))
        field = next(fields, f"{name} coordinates")
        data.account.sources[field] = data.account.use("coordinates", points.columns)
        for joined in points.tables:
            data.account.use_labels(joined.table)
            data.account.use_match(axis.labels, joined.table.labels, joined.match)
    return points


def _with_closed(given: object, closed: Mask, sites: Axis) -> list[int]:
    listed = () if given is None else find_positions(given, sites.names, "must_close")
    return sorted({*listed, *np.flatnonzero(closed).tolist()})
