"""The benchmark files of maximal covering and of set covering."""

import re
from typing import Any

import numpy as np

from tabuloc import Format, InputError, notify
from tabuloc.reading import Source
from tabuloc_problems.definitions.costs.base import check_shape
from tabuloc_problems.definitions.costs.points import PointCosts
from tabuloc_problems.geography.geometry import EARTH_RADIUS_KM, great_circle
from tabuloc_problems.reading.benchmark_files import tsplib
from tabuloc_problems.reading.benchmark_files.numbers import Numbers, are_counts
from tabuloc_problems.reading.benchmark_files.warehouses import before_padding

#: The published values of the city files rest on this radius of the earth, in km.
_CITY_EARTH_RADIUS = 6378.1
_MCLP_TYPE = re.compile(r"^\s*TYPE\s*:\s*MCLP\b", re.IGNORECASE | re.MULTILINE)
#: The lists of this many rows are enough to tell a set covering file by.
_TELLING_ROWS = 5


def _read_mclp(source: Source, radius: Any = None) -> dict[str, object]:
    """Máximo, Nascimento and Carvalho's cities: latitudes and longitudes, then demands."""
    count, sections = tsplib.dimension(source.text), tsplib.sections(source.text)
    check_shape(count, count)
    values = []
    for name, shape in ("NODE_COORD_SECTION", (count, 2)), ("DEMAND_SECTION", (count,)):
        if name not in sections:
            raise InputError(f"the file ends without its {name}")
        values.append(sections[name].take(f"the {name}", *shape, signed=len(shape) == 2))
        sections[name].finish()
    points, scale = values[0][:, ::-1], _CITY_EARTH_RADIUS / EARTH_RADIUS_KM
    across = 2 * scale * great_circle(points, points[0]).max()
    if isinstance(radius, int | float) and radius > across:
        notify(f"the radius {radius:g} is wider than the map in km, so distances are in metres")
        scale *= 1000
    distances = PointCosts(sites=points, metric="great-circle", scale=scale)
    return distances.as_fields() | {"demand": values[1], "radius": radius}


def _is_sjc(source: Source) -> bool:
    first = source.head[0] if source.head else []
    return are_counts(first[:2], 2) and [word.lower() for word in first[2:]] == ["p", "s"]


def _read_sjc(source: Source) -> dict[str, object]:
    """Lorena and Pereira's: `n 9999 p S`, with those very letters, then `x y demand`."""
    numbers = Numbers(before_padding(source.text))
    numbers.fill("p", slice(2, 3))
    numbers.fill("s", slice(3, 4))
    count = numbers.count("the number of points")
    numbers.take("the header", 3)
    rows = numbers.take("the points", count, 3, signed=True)
    numbers.finish()
    return PointCosts(sites=rows[:, :2]).as_fields() | {"demand": rows[:, 2]}


def _is_scp(source: Source) -> bool:
    """Two counts, a cost for each column, and lists of different columns that each end a line."""
    if not source.head or not are_counts(source.head[0], 2):
        return False
    numbers = Numbers(before_padding(source.text))
    try:
        rows, columns = numbers.count("rows"), numbers.count("columns")
        numbers.take("the costs", columns)
        starts = numbers.line_starts()
        for _ in range(min(rows, _TELLING_ROWS)):
            begins_line, listed = numbers.position in starts, _row(numbers, columns)
            if not begins_line or len(set(listed)) < len(listed):
                return False
    except InputError:
        return False
    return rows > _TELLING_ROWS or not numbers.remaining


def _row(numbers: Numbers, columns: int) -> Any:
    count, start = numbers.count("a row's number of columns", 0), numbers.position
    return numbers.numbering("column", numbers.take("a row's columns", count), start, 1, columns)


def _read_scp(source: Source) -> dict[str, object]:
    """The OR-Library's. Its rows are our customers, and its columns our sites."""
    from scipy.sparse import csr_array

    numbers = Numbers(before_padding(source.text))
    rows, columns = numbers.count("the number of rows"), numbers.count("the number of columns")
    costs = numbers.take("the costs", columns)
    lists = [np.unique(_row(numbers, columns)) for _ in range(rows)]
    numbers.finish()
    sites, starts = np.concatenate(lists), np.cumsum([0, *map(len, lists)])
    covers = csr_array((np.ones(len(sites)), sites, starts), (rows, columns)).T
    return {"covers": covers, "fixed_cost": costs}


MCLP = Format("mclp", lambda source: bool(_MCLP_TYPE.search(source.text[:4096])), _read_mclp)
SJC = Format("sjc", _is_sjc, _read_sjc)
SCP = Format("scp", _is_scp, _read_scp)
