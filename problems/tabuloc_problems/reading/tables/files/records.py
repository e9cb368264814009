"""Tables that know their own header: DataFrames, the features of a layer, and graphs."""

import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from tabuloc import InputError
from tabuloc.reading import is_a
from tabuloc_problems.reading.tables.files import shapes
from tabuloc_problems.reading.tables.labels import key_of
from tabuloc_problems.reading.tables.sheets import Row, Sheet, check_cells, rows_of

#: A float cannot tell larger whole numbers apart, and those are ids.
_LARGEST_WHOLE = 1e15
#: What pandas calls the totals of a pivot table.
_MARGINS = "All"
_POSITION = "row {} (from 0)"


class Origin(NamedTuple):
    """Where a table comes from, and what the user says of its coordinates."""

    name: str
    file: str
    main: bool
    crs: object = None


def is_frame(value: object) -> bool:
    return is_a(value, "pandas", "DataFrame", "Series")


def is_graph(value: object) -> bool:
    return is_a(value, "networkx", "Graph")


def has_labels(frame: Any) -> bool:
    return not all(map(_only_counts, frame.axes))


def _only_counts(index: Any) -> bool:
    return index.nlevels == 1 and index.name is None and list(index) == list(range(len(index)))


def _value(value: Any) -> object:
    if isinstance(value, str):
        return value
    if isinstance(value, numbers.Integral):
        return float(value) if abs(int(value)) < _LARGEST_WHOLE else str(value)
    if isinstance(value, numbers.Real):
        return None if math.isnan(value) or value == math.inf else float(value)
    return float(value) if type(value).__name__ == "bool" else value


def sheet_of(
    origin: Origin,
    header: Sequence[object] | None,
    records: Iterable[Iterable[object]],
    record: str,
    first: int = 1,
) -> Sheet:
    """Each record keeps a row, so that its geometry can join it. `first` is the first's number."""
    records = [[*map(_value, each)] for each in records]
    if not records:
        raise InputError("the table is empty")
    every = [*enumerate(records, first)]
    every = every if header is None else [(first - 1, [*map(_value, header)]), *every]
    filled = {row.number: row for row in rows_of(every)}
    rows = [filled.get(number, Row(number, [""])) for number, _ in every]
    return Sheet(*origin[:3], rows, ",", headed=header is not None, record=record)


def of_mappings(origin: Origin, records: Sequence[Mapping[str, object]], record: str) -> Sheet:
    header = [*dict.fromkeys(key for each in records for key in each)]
    check_cells(len(header) * len(records))
    return sheet_of(origin, header, ([*map(each.get, header)] for each in records), record)


def of_frame(origin: Origin, frame: Any, record: str = _POSITION, first: int = 0) -> Sheet:
    """The index is a first column, unless it only counts the rows."""
    geometry = None
    if is_a(frame, "geopandas", "GeoSeries"):
        frame = frame.to_frame("geometry").set_geometry("geometry")
    if is_a(frame, "geopandas", "GeoDataFrame") and frame.active_geometry_name:
        geometry = shapes.of_series(frame.geometry, origin.crs or None)
        geometry = geometry._replace(crs=False) if origin.crs is False else geometry
        frame = frame.drop(columns=frame.columns[frame.dtypes == "geometry"])
    if frame.ndim == 2 and [*frame.index[-1:], *frame.columns[-1:]] == [_MARGINS] * 2:
        frame = frame.iloc[:-1, :-1]
    index = frame.index
    levels = ["" if name is None else name for name in index.names]
    if frame.ndim == 1:
        # The labels of a Series are ids, even if they are numbers under no name.
        frame, levels = frame.to_frame(origin.name), ["id"] if levels == [""] else levels
    check_cells(frame.size)
    left_by_concat = levels == [""] and index.dtype.kind == "i" and not index.is_unique
    levels = [] if _only_counts(index) or left_by_concat else levels
    titles = [" ".join(map(str, each)) if isinstance(each, tuple) else each for each in frame]
    if levels == [""] and frame.columns.nlevels == 1 and frame.columns.name:
        levels = [f"/{frame.columns.name}"]
    elif len(levels) == 1 and frame.columns.name:
        levels = [f"{levels[0]}/{frame.columns.name}"]
    values = frame.to_numpy(object, copy=True)
    values[frame.isna().to_numpy(bool)] = None
    labels = zip(*(index.get_level_values(at) for at in range(len(levels))), strict=True)
    records = [[*next(labels, ()), *row] for row in values.tolist()]
    headed = levels or geometry or not _only_counts(frame.columns)
    sheet = sheet_of(origin, [*levels, *titles] if headed else None, records, record, first)
    return shapes.with_geometry(sheet, geometry) if geometry else sheet


def of_graph(origin: Origin, graph: Any) -> list[Sheet]:
    """The links and the nodes of a networkx graph, which may be one of OSMnx."""
    if not graph.number_of_edges():
        raise InputError("the graph has no links")
    names = {node: str(node) for node in graph}
    if len(set(map(key_of, names.values()))) < len(names):
        raise InputError("two nodes' labels differ only in case, spacing or leading zeros")

    def numeric(attributes: Mapping[str, object]) -> dict[str, object]:
        kept = (each for each in attributes.items() if isinstance(each[1], numbers.Real))
        return {key: value for key, value in kept if key not in ("oneway", "reversed", "osmid")}

    links = [
        {"from": names[one], "to": names[other], "oneway": graph.is_directed(), **numeric(more)}
        for one, other, more in graph.edges(data=True)
    ]
    records, points = [], list[shapes.Shape]()
    crs = graph.graph.get("crs") if origin.crs is None else origin.crs
    for node, more in graph.nodes(data=True):
        point = more.get("pos", (more["x"], more["y"]) if {"x", "y"} <= more.keys() else None)
        points.append(None if point is None else (float(point[0]), float(point[1])))
        own = {key: value for key, value in numeric(more).items() if key not in ("x", "y")}
        records.append({"node": names[node], **own})
    nodes = of_mappings(
        origin._replace(name="nodes", file="the nodes", main=False), records, "node {}"
    )
    return [
        of_mappings(origin, links, "link {}"),
        shapes.with_geometry(nodes, shapes.Geometry(points, crs)),
    ]
