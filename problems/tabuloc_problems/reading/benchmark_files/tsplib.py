"""TSPLIB files, with every city a site and a customer."""

import re

import numpy as np

from tabuloc import Format, InputError
from tabuloc.reading import Source, check_size, choose, naming
from tabuloc_problems.definitions.costs.base import check_shape
from tabuloc_problems.definitions.costs.points import PointCosts
from tabuloc_problems.definitions.sites import Array
from tabuloc_problems.reading.benchmark_files.numbers import Numbers, are_counts

_START = re.compile(r"\s*(NAME|TYPE|COMMENT|DIMENSION|EDGE_WEIGHT_TYPE)\s*:", re.IGNORECASE)
_SECTION = re.compile(r"^[ \t]*(\w+_SECTION|EOF)\b[ \t:]*", re.IGNORECASE | re.MULTILINE)
#: For each triangular layout: whether it runs along the upper rows, and leaves out the diagonal.
_TRIANGLES = {
    "UPPER_ROW": (True, 1), "LOWER_COL": (True, 1), "UPPER_DIAG_ROW": (True, 0),
    "LOWER_DIAG_COL": (True, 0), "LOWER_ROW": (False, 1), "UPPER_COL": (False, 1),
    "LOWER_DIAG_ROW": (False, 0), "UPPER_DIAG_COL": (False, 0),
}  # fmt: skip
#: The metric and the rounding of each EDGE_WEIGHT_TYPE.
_METRICS = {
    "EUC_2D": ("euclidean", "nint"),
    "CEIL_2D": ("euclidean", "ceil"),
    "ATT": ("att", "ceil"),
    "MAN_2D": ("manhattan", "nint"),
    "MAX_2D": ("maximum", "nint"),
    "GEO": ("geo", "geo"),
    "EXPLICIT": None,
}


def _read(source: Source, rounding: str | None = None) -> dict[str, object]:
    header, cities = _header(source.text), dimension(source.text)
    metric = choose("EDGE_WEIGHT_TYPE", header.get("EDGE_WEIGHT_TYPE", ""), _METRICS)
    if metric:
        with naming("DIMENSION"):
            check_shape(cities, cities)
    else:
        check_size("the distances that DIMENSION announces", cities, cities)
    found = sections(source.text)
    needed = "NODE_COORD_SECTION" if metric else "EDGE_WEIGHT_SECTION"
    if needed not in found:
        raise InputError(f"the file ends without its {needed}")
    placed = found.get("NODE_COORD_SECTION") or found.get("DISPLAY_DATA_SECTION")
    points = _points(placed, cities) if placed else None
    if metric and points is not None:
        return PointCosts(
            sites=points, metric=metric[0], rounding=rounding or metric[1]
        ).as_fields()
    cost = _weights(found[needed], cities, header.get("EDGE_WEIGHT_FORMAT", ""))
    np.fill_diagonal(cost, 0)
    places = {"coordinates": points, "customer_coordinates": points, "geographic": False}
    return {"cost": cost, **places}


def dimension(text: str) -> int:
    stated = _header(text).get("DIMENSION")
    if not are_counts([stated or ""], 1):
        raise InputError(f"the header needs a whole number as DIMENSION, not {stated!r}")
    return int(stated or "")


def _header(text: str) -> dict[str, str]:
    first = _SECTION.search(text)
    lines = text[: first.start() if first else None].upper().split("\n")
    return {line.partition(":")[0].strip(): line.partition(":")[2].strip() for line in lines}


def sections(text: str) -> dict[str, Numbers]:
    marks = list(_SECTION.finditer(text))
    ends = [*(mark.start() for mark in marks[1:]), len(text)]
    return {
        mark[1].upper(): Numbers(text[mark.end() : end], 1 + text.count("\n", 0, mark.end()))
        for mark, end in zip(marks, ends, strict=False)
    }


def _points(numbers: Numbers, cities: int) -> Array:
    rows = numbers.take("the coordinates", cities, 3, signed=True)
    numbers.finish()
    positions = numbers.numbering("city", rows[:, 0], 0, 3, cities)
    repeats = np.setdiff1d(np.arange(cities), np.unique(positions, return_index=True)[1])
    if len(repeats):
        numbers.fail(3 * int(repeats[0]), f"city {positions[repeats[0]] + 1} is listed twice")
    return rows[np.argsort(positions), 1:]


def _weights(numbers: Numbers, cities: int, layout: str) -> Array:
    triangle = choose("EDGE_WEIGHT_FORMAT", layout, {"FULL_MATRIX": None, **_TRIANGLES})
    if triangle is None:
        cost = numbers.take("the weights", cities, cities)
    else:
        upper, skip = triangle
        weights = numbers.take("the weights", (cities - skip) * (cities - skip + 1) // 2)
        rows, columns = np.triu_indices(cities, skip) if upper else np.tril_indices(cities, -skip)
        cost = np.zeros((cities, cities))
        cost[rows, columns] = cost[columns, rows] = weights
    numbers.finish()
    return cost


TSPLIB = Format("tsplib", lambda source: bool(_START.match(source.text)), _read)
