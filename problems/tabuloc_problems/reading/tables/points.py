"""The coordinates of an axis."""

from typing import NamedTuple

import numpy as np

from tabuloc import InputError, notify
from tabuloc_problems.definitions.sites import Array
from tabuloc_problems.geography.projections import GLOBE, converted
from tabuloc_problems.reading.tables.axes import Axis, Joined
from tabuloc_problems.reading.tables.files.shapes import settled
from tabuloc_problems.reading.tables.options import Column, Options
from tabuloc_problems.reading.tables.quantities import Places, Quantity


class Points(NamedTuple):
    #: (x, y) or (longitude, latitude) for each place, or for each period and place.
    values: Array
    geographic: bool
    columns: list[Column]
    tables: list[Joined]
    #: The system of flat coordinates, if it is known.
    crs: str | None = None

    @property
    def now(self) -> Array:
        """Where the places are in the first period."""
        return self.values[0] if self.values.ndim == 3 else self.values


def points_of(axis: Axis, options: Options) -> Points | None:
    """From the first tables that have them, if together they have every place."""
    found = None
    for joined in (*axis.tables, *axis.references):
        if (own := _points_in(joined, options)) is None:
            continue
        if found is None:
            found = own
        elif _form(found) == _form(own):
            values = np.where(np.isnan(found.values), own.values, found.values)
            found = found._replace(
                values=values, columns=found.columns + own.columns, tables=[*found.tables, joined]
            )
        if not np.isnan(found.values).any():
            return found
    return None


def _form(points: Points) -> object:
    return points.geographic, points.crs, points.values.shape


def in_system_of(first: Points, other: Points) -> Points:
    """Flat coordinates without a system are taken to share that of other flat ones."""
    systems = [GLOBE if each.geographic else each.crs for each in (other, first)]
    if None in systems and first.geographic != other.geographic:
        raise InputError(
            "one table has latitude and longitude, and the other x and y; "
            "--set crs=CODE says what those are"
        )
    if None in systems or systems[0] == systems[1]:
        return other
    values = converted(other.values, *systems)
    return other._replace(values=values, geographic=first.geographic, crs=first.crs)


def _points_in(joined: Joined, options: Options) -> Points | None:
    table = joined.table
    systems = [("longitude", "latitude"), ("x", "y")]
    told = any(options.names_column("x", each.column) for each in table.quantities)
    for roles in systems[::-1] if told else systems:
        across, up = (_only(table, role, options) for role in roles)
        if across is None and up is None:
            continue
        if across is None or up is None:
            have, lack = roles if up is None else roles[::-1]
            advice = [options.advice(lack, column) for column in table.spare_coordinates[:3]]
            raise table.sheet.error(
                f"there is {have} but no {lack}; " + " or ".join([*advice, f"--set {have}=null"])
            )
        values = [_coordinate(table, *each) for each in zip((across, up), roles, strict=True)]
        points = np.stack([joined.spread(each) for each in values], axis=-1)
        found = Points(points, roles[0] == "longitude", [across.column, up.column], [joined])
        return _in_degrees(found, options) if found.geographic else _flat(found, options)
    return None


def _flat(points: Points, options: Options) -> Points:
    """The option `crs` speaks of plain columns too."""
    sheet, crs = points.columns[0].sheet, options.own("crs")
    if sheet.crs or not crs:
        return points._replace(crs=sheet.crs)
    given = ~np.isnan(points.values).any(axis=-1)
    values = points.values.copy()
    values[given], geographic, name, _ = settled(values[given], crs)
    return points._replace(values=values, geographic=geographic, crs=name)


def _in_degrees(points: Points, options: Options) -> Points:
    unit = options.word("angles", "degrees", "radians") if options.wanted.takes("angles") else None
    small = not (np.abs(points.values) > (np.pi, np.pi / 2)).any()
    sheet = points.columns[0].sheet
    if unit == "radians" and not sheet.geographic:
        if not small:
            raise sheet.error("its latitudes or longitudes are too large to be in radians")
        return points._replace(values=np.degrees(points.values))
    if small and not (unit or sheet.geographic) and (points.values % 1 > 0).any():
        notify(
            f"warning: the latitudes and longitudes of {sheet.address} are taken as degrees, but "
            "are small enough to be radians; if they are, --set angles=radians"
        )
    return points


def _only(table: Places, role: str, options: Options) -> Quantity | None:
    found = [each for each in table.quantities if each.role == role]
    if len(found) > 1:
        titles = " or ".join(repr(each.column.title) for each in found)
        advice = " or ".join(options.advice(role, each.column) for each in found)
        raise table.sheet.error(f"{role} could be {titles}; choose with {advice}")
    return found[0] if found else None


def _coordinate(table: Places, quantity: Quantity, role: str) -> Array:
    values = quantity.read(True)
    for *_, row in np.argwhere(np.isnan(values)):
        raise table.error(f"{quantity.column.title} is missing", row)
    for place in np.argwhere(np.abs(values) > {"longitude": 360, "latitude": 90}.get(role, np.inf)):
        raise table.error(f"{role} is {values[*place]:g}, which is off the globe", place[-1])
    return values
