"""The format `table`: an instance's fields from a user's CSV files and workbooks."""

import contextlib
import gc
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from tabuloc import Format, InputError
from tabuloc.reading import Source
from tabuloc_problems.definitions.sites import Mask, check_network_size
from tabuloc_problems.reading.tables.axes import Axis, network_axis
from tabuloc_problems.reading.tables.dataset import Dataset
from tabuloc_problems.reading.tables.files.loading import is_table
from tabuloc_problems.reading.tables.files.oversize import check_length
from tabuloc_problems.reading.tables.labels import sample
from tabuloc_problems.reading.tables.pair_choice import Chosen, choose_pairs
from tabuloc_problems.reading.tables.pair_fields import PairFields
from tabuloc_problems.reading.tables.place_fields import PlaceFields
from tabuloc_problems.reading.tables.points import Points, points_of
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
        fields |= _fields(data)
        if finish:
            finish(fields, data.account.sources)
        data.account.tell()
        return {name: value for name, value in fields.items() if name not in wanted.stand_ins}

    return Format("table", is_table, read, wanted.options, fallback=True)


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
    if "must_close" in wanted.others:
        fields["must_close"] = _must_close(data.options.given, places.closed)
    return fields


def _sides(data: Dataset, chosen: Mapping[str, Chosen]) -> Sides:
    wanted = data.wanted
    spare = [each.quantity.column for each in data.offers if each.quantity.numeric]
    if spare and not (chosen or data.places):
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
    is_word = labels.heading in ("rows", "columns", "places")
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


def _must_close(options: Mapping[str, object], closed: Mask) -> list[object]:
    given = options.get("must_close")
    if isinstance(given, list | tuple | set | range | np.ndarray):
        listed = [*given]
    else:
        listed = [] if given is None else [given]
    return [*listed, *(site for site in np.flatnonzero(closed).tolist() if site not in listed)]
