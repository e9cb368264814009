"""Rows of pairs that give their two ends as coordinates alone."""

from typing import NamedTuple

import attrs

from tabuloc_problems.reading.tables import headings
from tabuloc_problems.reading.tables.layouts.frames import Frame
from tabuloc_problems.reading.tables.layouts.roles import place_role
from tabuloc_problems.reading.tables.options import Options
from tabuloc_problems.reading.tables.sheets import Cell, Row


class EndCoordinates(NamedTuple):
    #: For the origin and the destination, the columns of (x, y) or (longitude, latitude).
    columns: list[list[int]]
    geographic: bool


def end_coordinates(frame: Frame, options: Options) -> EndCoordinates | None:
    if any(role in options.choices for role in headings.COORDINATES):
        return None
    found = {
        (headings.end_of(column.heading), place_role(column, options)): at
        for at, column in enumerate(frame.columns[:100])
    }
    for roles in (("longitude", "latitude"), ("x", "y")):
        if all((end, role) in found for end in (0, 1) for role in roles):
            columns = [[found[end, role] for role in roles] for end in (0, 1)]
            return EndCoordinates(columns, roles[0] == "longitude")
    return None


def with_end_labels(frame: Frame, ends: EndCoordinates, counted: bool) -> Frame:
    """With two more columns, which name each end by its coordinates.

    With `counted`, a table that has no other number gets a third, in which each row is one trip.
    """
    taken = {at for end in ends.columns for at in end}
    others = (at for at in range(frame.width) if at not in taken and not frame.is_index(at))
    roles = (
        headings.place_role(frame.columns[at].heading) for at in others if frame.is_numeric(at)
    )
    counted = counted and all(role in headings.LABELS for role in roles)
    labels = []
    for columns in ends.columns:
        x, y = (frame.numbers(at, signed=True).tolist() for at in columns)
        labels.append([f"({one:.12g}, {other:.12g})" for one, other in zip(x, y, strict=True)])
    for row, *both in zip(frame.rows, *labels, strict=True):
        if any("nan" in label for label in both):
            raise frame.sheet.error("a coordinate is missing", row)

    def widened(row: Row, *cells: Cell) -> Row:
        return row._replace(cells=[*map(row.at, range(frame.width)), *cells[: 2 + counted]])

    return attrs.evolve(
        frame,
        headers=[widened(frame.headers[0], "origin", "destination", "trips"), *frame.headers[1:]],
        rows=[widened(*each, 1.0) for each in zip(frame.rows, *labels, strict=True)],
    )
