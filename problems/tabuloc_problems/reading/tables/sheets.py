"""A CSV file or a worksheet as rows of cells."""

import datetime
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import attrs

from tabuloc import InputError
from tabuloc.reading import fold_name
from tabuloc_problems.definitions.sites import Array

MAX_CELLS = 50_000_000
#: Text, which is empty for a blank cell, or a number that a workbook holds as one.
Cell = str | float


class Uncalculated(str):
    """A formula without a result. The text is the cell's address."""


class Row(NamedTuple):
    number: int
    cells: list[Cell]
    #: Whether it is a column of the sheet, in a table that runs across.
    turned: bool = False

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    @property
    def first(self) -> Cell:
        """The first cell that is not blank."""
        for cell in self.cells:
            if cell != "":
                return cell
        return ""


@attrs.frozen(eq=False)
class Sheet:
    name: str
    #: The file, as the user named it.
    file: str
    #: Whether that is the command's own file, and not one that an option names.
    main: bool
    #: The rows that are not blank, without trailing blank cells.
    rows: list[Row]
    #: Empty in a workbook.
    delimiter: str
    #: The name of the sheet that this is one of several tables on.
    part_of: str = ""
    hidden: bool = False
    #: What the user should know if the sheet is used.
    remarks: tuple[str, ...] = ()
    #: How many of the sheet's columns lie to the left of this table.
    offset: int = 0
    #: Whether its first row, and no other, is a header. None where that is to be found out.
    headed: bool | None = None
    #: What a row is called, where it is no line of a file or row of a workbook.
    record: str = ""
    #: The coordinate system, where a GIS layer states a flat one.
    crs: str | None = None
    #: By the number of its row, the parts of each line in a GIS layer.
    lines: Mapping[int, list[Array]] = attrs.field(factory=dict)
    #: Whether those lines are in longitude and latitude.
    geographic: bool = False

    @property
    def is_whole_file(self) -> bool:
        return bool(self.delimiter) and not self.part_of

    @property
    def address(self) -> str:
        """How an option names the table."""
        if self.is_whole_file:
            return self.file
        return self.name if self.main else f"{self.file}:{self.name}"

    def line(self, row: Row) -> str:
        if self.record and not row.turned:
            return self.record.format(row.number)
        return f"{'column' if row.turned else 'line' if self.delimiter else 'row'} {row.number}"

    def error(self, message: str, row: Row | None = None) -> InputError:
        """The caller names the main file."""
        sheet = self.part_of or self.name
        place = [self.file] * (not self.main) + [f"sheet {sheet}"] * (not self.delimiter)
        place += [self.line(row)] if row else []
        return InputError(f"{', '.join(place)}: {message}" if place else message)


def text_of(cell: Cell) -> str:
    return " ".join(cell.split()) if isinstance(cell, str) else f"{cell:.15g}"


def fold(cell: Cell) -> str:
    return fold_name(text_of(cell))


def check_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"the table has more than the limit of {MAX_CELLS:,} cells")


def rows_of(
    numbered: Iterable[tuple[int, Iterable[object]]],
    turned: bool = False,
    advance: Callable[[float], None] = lambda _: None,
) -> list[Row]:
    rows, count = [], 0
    for number, values in numbered:
        advance(1)
        cells = [*map(_cell, values)]
        count += len(cells) + 1
        check_cells(count)
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            rows.append(Row(number, cells, turned))
    return rows


def _cell(value: object) -> Cell:
    if type(value) is str and value.isascii():
        return value.strip()
    if isinstance(value, Uncalculated):
        return value
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value).replace("\u200b", "").strip()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else str(value)
