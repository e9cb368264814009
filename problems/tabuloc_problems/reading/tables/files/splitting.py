"""Several tables on one sheet, beside or beneath each other."""

import itertools

import attrs

from tabuloc_problems.reading.tables.headings import is_label_heading
from tabuloc_problems.reading.tables.sheets import Row, Sheet, rows_of, text_of
from tabuloc_problems.reading.tables.values import is_number, is_text


def split_tables(sheet: Sheet) -> list[Sheet]:
    blocks = [block for band in _beneath(sheet.rows) for block in _beside(band)]
    if len(blocks) == 1:
        return [sheet]
    return [
        attrs.evolve(
            sheet,
            name=_title(rows) or f"{sheet.name} {number}",
            rows=rows,
            part_of=sheet.name,
            offset=offset,
        )
        for number, (offset, rows) in enumerate(blocks, 1)
    ]


def _title(rows: list[Row]) -> str:
    titles = [*itertools.takewhile(lambda row: row.filled == 1, rows[:4])]
    return text_of(titles[-1].first).rstrip(":") if titles and is_text(titles[-1].first) else ""


def _has_numbers(row: Row) -> bool:
    return any(map(is_number, row.cells))


def _header(rows: list[Row]) -> Row | None:
    """The row of headings that these rows begin with, after any titles, if numbers follow it."""
    rows = [*itertools.dropwhile(lambda row: row.filled == 1, rows[:6])]
    if len(rows) > 1 and not _has_numbers(rows[0]) and _has_numbers(rows[1]):
        return rows[0] if sum(map(is_text, rows[0].cells)) > 1 else None
    return None


def _beneath(rows: list[Row]) -> list[list[Row]]:
    """A table starts after a gap, with a title or other headings, if one has come before."""
    starts = [0]
    for position in range(2, len(rows)):
        if rows[position].number > rows[position - 1].number + 1:
            header = _header(rows[position : position + 6])
            before = _header(rows[starts[-1] : min(position, starts[-1] + 6)])
            if header and before and (header.cells != before.cells or header is not rows[position]):
                starts.append(position)
    return [rows[start:end] for start, end in itertools.pairwise([*starts, len(rows)])]


def _beside(rows: list[Row], offset: int = 0) -> list[tuple[int, list[Row]]]:
    """A table starts after a blank column, with names or ids. Each comes with its offset."""
    header = _header(rows)
    if header:
        for gap in range(2, len(header.cells) - 2):
            if all(row.at(gap) == "" for row in rows):
                left = rows_of((row.number, row.cells[:gap]) for row in rows)
                right = rows_of((row.number, row.cells[gap + 1 :]) for row in rows)
                if _header(left) and (second := _header(right)):
                    if is_text(right[-1].cells[0]) or is_label_heading(second.cells[0]):
                        return [(offset, left), *_beside(right, offset + gap + 1)]
    return [(offset, rows)]
