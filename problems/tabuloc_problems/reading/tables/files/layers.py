"""GIS layers: GeoJSON, and through GeoPandas shapefiles, GeoPackages and their like."""

import contextlib
import io
import re
import warnings
import zipfile
from typing import Any

import attrs
import numpy as np

from tabuloc import InputError
from tabuloc.reading import Source, require
from tabuloc_problems.geography.projections import GLOBE
from tabuloc_problems.reading.tables.files import records, shapes
from tabuloc_problems.reading.tables.files.records import Origin
from tabuloc_problems.reading.tables.sheets import Sheet

_FEATURE = "feature {}"
#: The geometry that needs no extra.
_SIMPLE = ("Point", "LineString", "MultiLineString")
#: How the files begin that GDAL reads for us. An index and a table lie beside a shapefile.
_MARKS = {
    b"\0\0\x27\x0a": "a shapefile",
    b"SQLite format 3\0": "a GeoPackage",
    b"fgb\x03": "a FlatGeobuf layer",
}


def binary_layer(source: Source) -> str | None:
    """What kind of layer the file is, if it is one."""
    if source.data.startswith(b"PK\x03\x04"):
        with contextlib.suppress(zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
            names = zipfile.ZipFile(io.BytesIO(source.data)).namelist()
            if any(name.lower().endswith(".shp") for name in names):
                return "a zipped shapefile"
    if source.path.suffix.lower() == ".dbf" and source.data[0] < 0x20:
        return "the table of a shapefile"
    return next((name for mark, name in _MARKS.items() if source.data.startswith(mark)), None)


def read_binary_layers(source: Source, origin: Origin) -> list[Sheet]:
    """A file with several layers is like a workbook with several sheets."""
    kind = str(binary_layer(source))
    geopandas = require("geopandas", f"this is {kind}, which", "gis")
    # A whole path is never taken for an address.
    path, coding = source.path.resolve(), {"encoding": source.encoding} if source.encoding else {}
    try:
        with warnings.catch_warnings(action="ignore"):
            names = [*geopandas.list_layers(path)["name"]]
            frames = [geopandas.read_file(path, layer=name, **coding) for name in names]
    except Exception as error:
        # GDAL's errors have no common class.
        parts = "; are its .shx and .dbf files beside it?" * (kind == "a shapefile")
        raise InputError(f"this is {kind} that cannot be read ({error}){parts}") from None
    if kind == "a shapefile" and not any(path.with_suffix(e).exists() for e in (".dbf", ".DBF")):
        raise InputError("the shapefile's .dbf file, which has its names and values, is missing")
    sheets = [
        records.of_frame(origin._replace(name=name), frame, _FEATURE, 1)
        for name, frame in zip(names, frames, strict=True)
        if len(frame) and name != "layer_styles"
    ]
    if not sheets:
        raise InputError(f"this is {kind} without any feature")
    return sheets if len(sheets) == 1 else [attrs.evolve(each, delimiter="") for each in sheets]


def is_geojson(source: Source) -> bool:
    text = source.text
    return bool(re.match(r"\s*[{\[]", text) and re.search(r'"type"\s*:\s*"Feature', text))


def read_geojson(source: Source, origin: Origin) -> Sheet:
    content = source.json()
    layer = content if isinstance(content, dict) else {"features": content}
    features = [layer] if layer.get("type") == "Feature" else layer.get("features")
    if not isinstance(features, list) or not features:
        raise InputError("the GeoJSON layer has no features")
    rows, found = [], []
    for number, feature in enumerate(features, 1):
        try:
            own = {"id": feature["id"]} if "id" in feature else {}
            rows.append(own | (feature.get("properties") or {}))
            found.append(feature["geometry"] and {**feature["geometry"]})
        except (KeyError, TypeError, AttributeError):
            raise InputError(f"feature {number} needs a geometry and properties") from None
    # GeoPandas numbers the features that it writes.
    if all(str(row.get("id")) == str(number) for number, row in enumerate(rows)):
        rows = [feature.get("properties") or {} for feature in features]
    geometry = _geometry(found)
    crs = _stated_system(layer, geometry) if origin.crs is None else origin.crs
    if any(each and each.get("type") not in _SIMPLE for each in found):
        geometry = _with_areas(found, crs)
    sheet = records.of_mappings(origin, rows, _FEATURE)
    return shapes.with_geometry(sheet, geometry._replace(crs=crs))


def _geometry(geometries: list[Any]) -> shapes.Geometry:
    """An area stands at its first corner here, which is enough to tell its coordinate system."""
    found = list[shapes.Shape]()
    for number, each in enumerate(geometries, 1):
        try:
            kind, points = (each["type"], each["coordinates"]) if each else (None, [])
            if kind in _SIMPLE[1:]:
                parts = [points] if kind == "LineString" else points
                found.append([np.array([*map(_point, part)]).reshape(-1, 2) for part in parts])
                continue
            while kind != "Point" and points and isinstance(points[0], list):
                points = points[0]
            found.append(_point(points) if points else None)
        except (KeyError, TypeError, ValueError, OverflowError):
            raise InputError(f"feature {number} has no valid type and coordinates") from None
    return shapes.Geometry(found)


def _point(position: Any) -> tuple[float, float]:
    x, y = position[:2]
    if not {type(x), type(y)} <= {int, float}:
        raise ValueError
    return float(x), float(y)


def _stated_system(layer: dict[str, Any], geometry: shapes.Geometry) -> object:
    """The standard allows only longitude and latitude, but its first edition let a file say."""
    if stated := layer.get("crs"):
        try:
            return stated["properties"]["name"]
        except (KeyError, TypeError):
            raise InputError("its crs has no name; give one with --set crs=") from None
    points = (part for shape in geometry.shapes if shape for part in shapes.parts_of(shape))
    return GLOBE if all((np.abs(each) <= (360, 90)).all() for each in points) else None


def _with_areas(geometries: list[Any], crs: object) -> shapes.Geometry:
    geopandas = require("geopandas", "GeoJSON that has polygons or groups of points", "gis")
    features = [{"geometry": each, "properties": {}} for each in geometries]
    try:
        series = geopandas.GeoDataFrame.from_features(features).geometry
    except Exception as error:
        raise InputError(f"a feature's geometry is not valid ({error})") from None
    return shapes.of_series(series, crs or None)
