"""Finds the rows that head a table."""

import itertools
from collections.abc import Set

from tabuloc_problems.reading.tables import headings
from tabuloc_problems.reading.tables.labels import is_serial, key_of
from tabuloc_problems.reading.tables.layouts.frames import SAMPLE, Frame
from tabuloc_problems.reading.tables.layouts.notes import without_notes
from tabuloc_problems.reading.tables.options import TITLE_ROWS, Column, Options
from tabuloc_problems.reading.tables.periods import is_period
from tabuloc_problems.reading.tables.sheets import Cell, Row, Sheet, rows_of, text_of
from tabuloc_problems.reading.tables.values import (
    Values,
    is_missing,
    is_number,
    is_text,
    rough_number,
)

MOST_HEADERS = 3
#: A first row that counts from 1 this far is too long to be data by chance.
LONG_COUNT = 5


def frame_of(sheet: Sheet, options: Options, known: Set[str], turned: bool = False) -> Frame:
    """With `turned`, the sheet's columns are taken as its rows."""
    if sheet.headed is not None and not turned and not options.said_of("labels", sheet):
        headers, body = sheet.rows[: sheet.headed], sheet.rows[sheet.headed :]
        frame = Frame(sheet, Values(sheet, options.decimal), [], headers, body, known)
        return _without_totals(frame)
    rows = [row for row in sheet.rows if row.filled > 1 or not str(row.first).startswith("#")]
    rows = rows or sheet.rows
    if turned:
        across = (row.cells for row in rows[_count_titles(rows) :])
        rows = rows_of(enumerate(itertools.zip_longest(*across, fillvalue=""), 1), turned=True)
        if headings.place_role(rows[0].at(0)) == "period":
            rows[0].cells[0] = "name"
    numeric = _numeric_columns(rows)
    said = options.said_of("labels", sheet)
    start = None if said in ("none", "rows") else _worded_header(rows, numeric)
    if start is None:
        start = _count_titles(rows)
        headed = said in ("columns", "both") or (
            not said and _is_header(rows[start:], known, Column(sheet), options)
        )
    else:
        headed = True
    headers = [rows[start]] * headed
    if headed:
        for row in rows[start + 1 : -1][: MOST_HEADERS - 1]:
            if not _continues(headers[-1], row, numeric):
                break
            headers.append(row)
    body = [
        row for row in rows[start + len(headers) :] if not headed or row.cells != headers[0].cells
    ]
    if headed and start and _belongs_above(rows[start - 1], headers[0]):
        headers.append(rows[start - 1])
    if headed and _lacks_corner(headers[0], body):
        headers = [row._replace(cells=["", *row.cells]) for row in headers]
    body = [row for row in body if not (headed and _is_rule(row))]
    values = Values(sheet, options.decimal)
    return without_notes(Frame(sheet, values, rows[:start], headers, body, known))


def _without_totals(frame: Frame) -> Frame:
    """A DataFrame or a layer has no notes, but may end in its totals."""
    trimmed = without_notes(frame)
    totals = all(headings.is_summary(row.first) for row in trimmed.notes)
    return trimmed if totals and trimmed.notes else frame


def _is_rule(row: Row) -> bool:
    """Whether the row is only a line of dashes or the like."""
    return all(isinstance(cell, str) and not cell.strip("-–—=_` ") for cell in row.cells)


def _count_titles(rows: list[Row]) -> int:
    widest = max(row.filled for row in rows)

    def is_title(row: Row) -> bool:
        short = 2 * row.filled < widest and is_text(row.cells[-1])
        return is_text(row.first) and widest > 1 and (row.filled == 1 or short)

    return len([*itertools.takewhile(is_title, rows[:-1])])


def _numeric_columns(rows: list[Row]) -> list[int]:
    numbered = (row.cells for row in rows[:: 1 + len(rows) // SAMPLE] + rows[-2:])
    columns = itertools.zip_longest(*numbered, fillvalue="")
    return [
        column
        for column, cells in enumerate(columns)
        if 3 * sum(map(is_number, cells)) > sum(map(is_text, cells))
    ]


def _worded_header(rows: list[Row], numeric: list[int]) -> int | None:
    """The row with most words above columns of numbers, before the data begin."""
    best, found = (0, 0), None
    widest, data_rows = max(row.filled for row in rows), 0
    for position, row in enumerate(rows[:TITLE_ROWS][: max(1, len(rows) - 1)]):
        texts = [row.at(column) for column in numeric if is_text(row.at(column))]
        many = 2 * len(texts) >= len(numeric) and len(set(texts)) >= min(2, len(texts)) > 0
        if (row.filled > 1 or widest == len(row.cells) <= 2) and (
            many or any(map(headings.place_role, texts))
        ):
            kinds = (headings.place_role, headings.pair_role, headings.end_of)
            roles = {kind(cell) for kind in kinds for cell in row.cells[:SAMPLE]} - {None}
            if (score := (len(set(texts)), len(roles))) > best:
                best, found = score, position
        elif any(map(is_number, row.cells)) and 2 * row.filled > widest:
            data_rows += 1
            if found is not None or data_rows > 1:
                break
    return found


def _is_header(rows: list[Row], known: Set[str], table: Column, options: Options) -> bool:
    """Whether a first row that has no words above numbers is a header all the same."""
    if len(rows) < 2:
        return False
    margin = min(row.cells.index(row.first) for row in rows[:SAMPLE])
    corner, *cells = rows[0].cells[margin:]
    keys, below = [*map(key_of, cells)], rows[1].at(margin)
    if is_missing(corner):
        return is_text(below) or not is_missing(rows[1].at(margin + 1))
    if not is_text(corner):
        return _is_numbering([row.cells[margin:] for row in rows], table, options)
    if not is_text(below) or (len(keys) > 2 and is_serial(keys)):
        return True
    labelled = headings.is_label_heading(corner) or any(mark in str(corner) for mark in "/\\")
    if not any(map(is_number, cells)):
        return labelled or bool(headings.place_role(corner)) or any(map(is_text, cells))
    ids = len(set(keys)) == len(keys) and all(key.isdigit() or is_text(key) for key in keys)
    unlisted = key_of(corner) not in known and len(keys) > 1 and known >= set(keys)
    years = all(is_period(text_of(cell)) for cell in cells) and len(keys) > 1
    return ids and (unlisted or years or (labelled and ("0" not in keys or is_serial(keys))))


def _is_numbering(rows: list[list[Cell]], table: Column, options: Options) -> bool:
    """Whether a matrix of bare numbers begins with the numbers of its columns."""
    keys = [key_of(rough_number(cell)) for cell in rows[0]]
    if not is_serial(keys):
        return False
    if len(rows) == len(keys) + 1 and has_zero_diagonal(rows[1:]):
        return True
    if keys[0] == "0" and len(rows) != len(keys):
        return len(keys) > 2
    if keys[0] == "0" and has_zero_diagonal(rows):
        # Places 1, 2, 3, … away from the first cannot be much further from each other.
        doubtful = any(rough_number(cell) > 2 * len(keys) for row in rows for cell in row)
        labels = "both"
    else:
        doubtful = len(keys) >= (LONG_COUNT if keys[0] == "1" else 3)
        labels = "both" if is_serial([key_of(row[0]) for row in rows[1:]]) else "columns"
    if doubtful:
        header, data = (
            options.advice("labels", table._replace(heading=word)) for word in (labels, "none")
        )
        raise table.sheet.error(
            f"the first row counts from {keys[0]}, so it could be a header or data; "
            f"choose with {header} or {data}"
        )
    return False


def has_zero_diagonal(rows: list[list[Cell]]) -> bool:
    return all(len(row) > at and rough_number(row[at]) == 0 for at, row in enumerate(rows))


def _spans(row: Row) -> bool:
    """Whether a heading stands over several columns."""
    return any(is_text(one) and one == other for one, other in itertools.pairwise(row.cells))


def _continues(header: Row, row: Row, numeric: list[int]) -> bool:
    """Whether a row is a further header: of units, of ids, or under headings that span."""
    labels = [cell for at, cell in enumerate(row.cells) if at not in numeric and cell != ""]
    cells = [row.at(column) for column in numeric]
    unlabelled = all(cell in header.cells or str(cell)[0] in "([" for cell in labels)
    titled = headings.is_label_heading(row.first)
    if not any(map(is_number, cells)):
        axis_name = titled and row.filled == 1 and len(header.cells) > 2
        return axis_name or (any(map(is_text, cells)) and (unlabelled or titled))
    numbers = [key_of(cell) for cell in cells if is_number(cell)]
    counting = titled and len(numbers) > 2 and is_serial(numbers)
    marked = titled and any(map(headings.is_label_heading, cells[:2]))
    return counting or marked or (unlabelled and _spans(header) and all(map(is_period, numbers)))


def _belongs_above(row: Row, header: Row) -> bool:
    """Whether the row above the header holds headings that it lacks."""
    fills = any(cell == "" and is_text(row.at(at)) for at, cell in enumerate(header.cells))
    return _spans(row) or (fills and row.filled > 1)


def _lacks_corner(header: Row, body: list[Row]) -> bool:
    """R writes no heading over the row labels."""
    if not body or any(len(row.cells) != len(header.cells) + 1 for row in body):
        return False
    labels = [key_of(row.cells[0]) for row in body]
    return is_serial(labels) or labels == [*map(key_of, header.cells)]
