"""Location under changing demand from a user's tables."""

from typing import Any

import numpy as np

from tabuloc import InputError
from tabuloc_problems.tables.dataset import Dataset, table_format
from tabuloc_problems.tables.facilities import sides
from tabuloc_problems.tables.matching import demands, lengths, site_fields
from tabuloc_problems.tables.places import Places
from tabuloc_problems.tables.values import is_text

_SITE_COLUMNS = {
    "build_cost": "fixed_cost",
    "operating_cost": "operating_cost",
    "switch_cost": "switch_cost",
    "capacity": "capacity",
}


def _fields(data: Dataset) -> dict[str, Any]:
    """Demand comes in a column for each period, or in a row for each customer and period."""
    places, separate = data.places(), data.places("customers")
    listed = separate or places
    if listed is None:
        raise InputError("there is no table of places with their demand; add --set places=FILE")
    result: dict[str, Any] = {}
    period = listed.column("period")
    if period is not None:
        result = _by_period_rows(listed, period, separate is None)
    elif columns := listed.columns("demand"):
        result["demand"] = np.array([demands(listed, column) for column in columns])
    table = (
        data.pairs("cost", "unit_cost")
        or data.pairs("distance", unnamed=True)
        or data.pairs("time")
    )
    sites, customers = sides(places, separate, table)
    result = {"customer_names": customers.names, "customer_coordinates": customers.points} | result
    placed = (
        sites.points is not None
        and customers.points is not None
        and sites.geographic == customers.geographic
    )
    if table is not None or not (placed or data.given("unit_cost") is not None):
        result["unit_cost"] = lengths(table, sites, customers)
    return result | site_fields(data, places, sites, **_SITE_COLUMNS)


def _by_period_rows(listed: Places, period_column: int, also_sites: bool) -> dict[str, Any]:
    """Demand and coordinates by period. Leaves `listed` with one row for each customer."""
    column, names = listed.column("demand"), listed.plain_names()
    if column is None or names is None:
        raise listed.sheet.error(
            "a table with a period column needs a name and a demand column", listed.header
        )
    labels = listed.texts(period_column)
    order = list(dict.fromkeys(labels))
    if not any(is_text(row.at(period_column)) for row in listed.rows):
        value = dict(zip(labels, listed.numbers(period_column, signed=True), strict=True))
        order.sort(key=value.__getitem__)
    customers = {name: place for place, name in enumerate(dict.fromkeys(names))}
    rows = np.full((len(order), len(customers)), -1)
    for row, (label, name) in enumerate(zip(labels, names, strict=True)):
        if rows[order.index(label), customers[name]] >= 0:
            raise listed.sheet.error(f"{name} is listed twice for period {label}", listed.rows[row])
        rows[order.index(label), customers[name]] = row
    for period, customer in np.argwhere(rows < 0):
        raise listed.sheet.error(f"{[*customers][customer]} has no row for period {order[period]}")
    result = {"demand": demands(listed, column)[rows]}
    if (points := listed.coordinates()[0]) is not None:
        result["customer_coordinates"] = points[rows]
    for field, role in _SITE_COLUMNS.items() if also_sites else ():
        if (found := listed.column(role, field)) is not None:
            texts = np.array(listed.texts(found))[rows]
            if (texts != texts[0]).any():
                raise listed.sheet.error(
                    f"{listed.heading(found)} changes by period, which only the native "
                    "format can hold",
                    listed.header,
                )
    listed.rows = [listed.rows[row] for row in rows[0]]
    return result


TABLE = table_format(
    _fields, ("demand", "unit_cost", *_SITE_COLUMNS), ("distance", "customers", "period")
)
