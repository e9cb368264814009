"""A table's geometry: points become columns of coordinates, and lines are kept for a network."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from tabuloc import InputError
from tabuloc.reading import require
from tabuloc_problems.definitions.sites import Array
from tabuloc_problems.geography import projections
from tabuloc_problems.reading.tables import headings
from tabuloc_problems.reading.tables.sheets import Cell, Row, Sheet, text_of

#: A point, the parts of a line, or nothing.
Shape = tuple[float, float] | list[Array] | None
#: Its cells have equal areas, so a centroid in it is true.
_EQUAL_AREA = "EPSG:6933"
_WKT = re.compile(r"(?:SRID=(\d+);\s*)?((?:MULTI)?(?:POINT|LINESTRING|POLYGON)\b.*)", re.I | re.S)
_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)"
_POINT = re.compile(rf"POINT ?Z?M? ?\( ?{_NUMBER} {_NUMBER}(?: {_NUMBER}){{0,2}} ?\)", re.I)
_GLOBE_NAMES = re.compile(r"(.*\D)?(4326|CRS84)", re.I)
_ROWS_TRIED = 30


class Geometry(NamedTuple):
    #: One for each row beneath the header.
    shapes: Sequence[Shape]
    #: As the layer or the user names it; None if neither does, and False for plain x and y.
    crs: object = None
    remarks: tuple[str, ...] = ()


def of_series(series: Any, crs: object) -> Geometry:
    """From a GeoSeries. A polygon stands at its centroid."""
    shapely = require("shapely", "a GIS layer", "gis")
    if crs is not None:
        series = series.set_crs(projections.coordinate_system(crs), allow_override=True)
    kinds = series.geom_type.fillna("")
    areas = ~(kinds.str.endswith("String") | kinds.isin(("", "Point"))).to_numpy()
    placed = np.array(series.array)
    if series.crs and series.crs.is_geographic:
        centroids = series[areas].to_crs(_EQUAL_AREA).centroid.to_crs(series.crs)
        placed[areas] = np.array(centroids.array)
    else:
        placed[areas] = shapely.centroid(placed[areas])

    def shape(each: Any) -> Shape:
        if each is None or each.is_empty:
            return None
        if each.geom_type == "Point":
            return each.x, each.y
        return [shapely.get_coordinates(part) for part in getattr(each, "geoms", [each])]

    remarks = (f"{areas.sum():,} shapes stand at their centroids",) * bool(areas.any())
    return Geometry([*map(shape, placed)], series.crs, remarks)


def with_geometry(sheet: Sheet, geometry: Geometry, header: int = 0) -> Sheet:
    """`header` is the header's position among the rows."""
    shapes = [*geometry.shapes]
    parts = [np.reshape(part, (-1, 2)) for shape in shapes if shape for part in parts_of(shape)]
    if not parts:
        return sheet
    points, geographic, crs, remark = settled(np.concatenate(parts), geometry.crs)
    moved = iter(np.split(points, np.cumsum([len(part) for part in parts])))
    rows, lines = sheet.rows[: header + 1], {}
    width = max(len(row.cells) for row in sheet.rows[header:])
    has_points = any(isinstance(shape, tuple) for shape in shapes)
    for row, shape in zip(sheet.rows[header + 1 :], shapes, strict=True):
        own = [next(moved) for _ in parts_of(shape)] if shape else []
        if isinstance(shape, tuple):
            row = _widened(row, width, own[0][0].tolist())
        elif own:
            lines[row.number] = own
        rows.append(row)
    if has_points:
        # The geometry is the layer's own word on where a place is.
        titles = [
            f"{cell} attribute" if headings.place_role(cell) in headings.COORDINATES else cell
            for cell in rows[header].cells
        ]
        added: list[Cell] = ["longitude", "latitude"] if geographic else ["x", "y"]
        rows[header] = _widened(rows[header]._replace(cells=titles), width, added)
    remarks = (*sheet.remarks, *geometry.remarks, *[remark] * bool(remark))
    return attrs.evolve(
        sheet, rows=rows, lines=lines, geographic=geographic, crs=crs, remarks=remarks
    )


def parts_of(shape: tuple[float, float] | list[Array]) -> Sequence[Any]:
    return [shape] if isinstance(shape, tuple) else shape


def _widened(row: Row, width: int, cells: list[Cell]) -> Row:
    return row._replace(cells=[*row.cells, *[""] * (width - len(row.cells)), *cells])


def settled(points: Array, crs: object) -> tuple[Array, bool, str | None, str]:
    """The points as they are measured, whether on the globe, in what flat system, and a remark."""
    if not np.isfinite(points).all():
        raise InputError("a coordinate of its geometry is not a finite number")
    if crs is False:
        return points, False, None, ""
    if crs is None:
        geographic = bool((np.abs(points) <= (180, 90)).all() and (points % 1).any())
        said = "longitude and latitude; --set crs=false makes them x and y"
        other = "x and y; --set crs=CODE names their system"
        remark = "no coordinate system is stated, so the coordinates are taken as "
        return points, geographic, None, remark + (said if geographic else other)
    if _GLOBE_NAMES.fullmatch(str(crs)):
        return points, True, None, ""
    system = projections.coordinate_system(crs)
    if not (system.is_geographic or projections.is_stretched(system)):
        unit = system.axis_info[0].unit_name
        return (
            points,
            False,
            system.to_string(),
            f"its coordinates are {system.name}, by the {unit}",
        )
    remark = f"{system.name} stretches distances, so they are measured on the globe, in km"
    on_globe = projections.converted(points, system, projections.GLOBE)
    return on_globe, True, None, remark * (not system.is_geographic)


def with_wkt(sheet: Sheet, crs: object) -> Sheet:
    """From a column of well-known text, unless the table has columns of coordinates too."""
    for first, row in enumerate(sheet.rows[1:_ROWS_TRIED], 1):
        for column, cell in enumerate(row.cells):
            if isinstance(cell, str) and cell.endswith(")") and _WKT.fullmatch(cell):
                above = (at for at in reversed(range(first)) if _is_heading(sheet.rows[at], column))
                if (header := next(above, None)) is None:
                    return sheet
                roles = set(map(headings.place_role, sheet.rows[header].cells))
                placed = len(roles & {*headings.COORDINATES}) > 1 and "LINE" not in cell.upper()
                return sheet if placed else _with_column(sheet, header, column, crs)
    return sheet


def _is_heading(row: Row, column: int) -> bool:
    return row.at(column) != "" and not _WKT.fullmatch(text_of(row.at(column)))


def _with_column(sheet: Sheet, header: int, column: int, crs: object) -> Sheet:
    body = sheet.rows[header + 1 :]
    found = [_WKT.fullmatch(text_of(row.at(column))) for row in body]
    codes = {f"EPSG:{each[1]}" for each in found if each and each[1]}
    if len(codes) > 1:
        raise sheet.error(f"its geometry mixes the coordinate systems {', '.join(sorted(codes))}")
    crs = next(iter(codes), None) if crs is None else crs
    texts = [each[2] if each and each[2].endswith(")") else None for each in found]
    if all(text is None or text.upper().startswith("POINT") for text in texts):
        geometry = Geometry([_point(sheet, *each) for each in zip(body, texts, strict=True)], crs)
    else:
        try:
            geopandas = require("geopandas", "WKT that has lines or polygons", "gis")
        except InputError as error:
            # Its other columns may be all that is wanted of the table.
            return attrs.evolve(sheet, remarks=(*sheet.remarks, str(error)))
        series = geopandas.GeoSeries.from_wkt(texts, on_invalid="ignore")
        for row, text, shape in zip(body, texts, series, strict=True):
            if text and shape is None:
                raise sheet.error(f"{text[:40]!r} is not valid WKT", row)
        geometry = of_series(series, crs or None)._replace(crs=crs)
    # The text would otherwise be taken for the places' names.
    rows = sheet.rows[: header + 1] + [
        row._replace(cells=[*row.cells[:column], "", *row.cells[column + 1 :]]) if each else row
        for row, each in zip(body, found, strict=True)
    ]
    return with_geometry(attrs.evolve(sheet, rows=rows), geometry, header)


def _point(sheet: Sheet, row: Row, text: str | None) -> Shape:
    if text is None:
        return None
    if not (found := _POINT.fullmatch(text)):
        raise sheet.error(f"{text[:40]!r} is not valid WKT", row)
    return float(found[1]), float(found[2])
