"""Excel workbooks, with what openpyxl's streaming reader does not tell."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator

from tabuloc import InputError, progress
from tabuloc.reading import MAX_BYTES, MAX_EXPANSION, Source
from tabuloc_problems.tables.sheets import Cell, Row, Sheet, Uncalculated, check_cells, rows_of

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_FORMULA = re.compile(
    rb'<c r="(\w+)"([^>]*)>\s*<f(?:[^>]*/>|[^>]*>[^<]*</f>)\s*(?:<v>([^<]*)</v>)?'
)
_MERGED = re.compile(rb'<mergeCell ref="(\w+:\w+)"')
_HIDDEN = re.compile(rb'<(row|col) ([^>]*\bhidden="(?:1|true)"[^>]*)>')
_RECALCULATE = re.compile(rb'fullCalcOnLoad="(?:1|true)"')


def is_workbook(source: Source) -> bool:
    return source.data.startswith((b"PK\x03\x04", _OLD_EXCEL))


def read_workbook(data: bytes, file: str, main: bool, skip_hidden: bool) -> list[Sheet]:
    if data.startswith(_OLD_EXCEL):
        raise InputError(
            "this is an old .xls or a password-protected workbook; save it as .xlsx or CSV"
        )
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = [sheet for sheet in _sheets(data, file, main, skip_hidden) if sheet.rows]
    except InputError:
        raise
    except Exception as error:
        # openpyxl has no error class of its own for a damaged file.
        raise InputError(
            f"not a readable .xlsx workbook; it may be damaged or cut off ({error})"
        ) from None
    if not sheets:
        raise InputError("the workbook is empty")
    return sheets


def _sheets(data: bytes, file: str, main: bool, skip_hidden: bool) -> Iterator[Sheet]:
    import openpyxl

    archive = zipfile.ZipFile(io.BytesIO(data))
    _check_size(archive)
    workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    settings = (archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
    stale = any(map(_RECALCULATE.search, settings))
    for sheet in workbook.worksheets:
        # The size that a sheet states can be far off.
        sheet.reset_dimensions()
        xml = archive.read(sheet._worksheet_path)  # type: ignore[attr-defined]
        with progress(f"sheet {sheet.title}", xml.count(b"</row>") or None) as advance:
            rows = rows_of(enumerate(sheet.iter_rows(values_only=True), 1), advance=advance)
        grid = {row.number: row.cells for row in rows}
        _mark_uncalculated(grid, xml, stale)
        remarks = _fill_merged(grid, xml) + _handle_hidden(grid, xml, skip_hidden)
        rows = [Row(number, cells) for number, cells in sorted(grid.items()) if cells]
        hidden = sheet.sheet_state != "visible"
        yield Sheet(sheet.title, file, main, rows, "", hidden=hidden, remarks=tuple(remarks))


def _check_size(archive: zipfile.ZipFile) -> None:
    parts = archive.infolist()
    size, packed = sum(part.file_size for part in parts), sum(part.compress_size for part in parts)
    if size > min(MAX_BYTES, max(1 << 26, MAX_EXPANSION * packed)):
        raise InputError(
            f"the workbook unpacks to {size:,} bytes; the limits are {MAX_BYTES:,} and "
            f"{MAX_EXPANSION} times its size"
        )


def _put(grid: dict[int, list[Cell]], row: int, column: int, cell: Cell) -> None:
    cells = grid.setdefault(row, [])
    cells += [""] * (column - len(cells))
    cells[column - 1] = cell


def _mark_uncalculated(grid: dict[int, list[Cell]], xml: bytes, stale: bool) -> None:
    """A program that writes formulas leaves them no result, or a 0 and a request to recalculate."""
    from openpyxl.utils.cell import coordinate_to_tuple

    formulas = _FORMULA.findall(xml)
    placeholders = stale and all(value in (b"", b"0") for _, _, value in formulas)
    for address, attributes, value in formulas:
        # A result that is empty text is a blank, and no fault.
        if (placeholders or not value) and b't="str"' not in attributes:
            _put(grid, *coordinate_to_tuple(address.decode()), Uncalculated(address.decode()))


def _fill_merged(grid: dict[int, list[Cell]], xml: bytes) -> list[str]:
    """Each cell of a merged range gets its value, but a title stays in one."""
    from openpyxl.worksheet.cell_range import CellRange

    titles = {number for number, cells in grid.items() if Row(number, cells).filled == 1}
    numbers, count = [], 0
    for area in (CellRange(found.decode()) for found in _MERGED.findall(xml)):
        cell = Row(0, grid.get(area.min_row, [])).at(area.min_col - 1)
        if cell != "" and area.min_row not in titles:
            count += area.size["rows"] * area.max_col
            check_cells(count)
            for row, column in area.cells:
                _put(grid, row, column, cell)
            numbers += [area.coord] * isinstance(cell, float)
    return [f"the number in the merged cells {numbers[0]} counts for each"] if numbers else []


def _handle_hidden(grid: dict[int, list[Cell]], xml: bytes, skip: bool) -> list[str]:
    rows: set[int] = set()
    columns: set[int] = set()
    width = max(map(len, grid.values()), default=0)
    for kind, attributes in _HIDDEN.findall(xml):
        found = {key: int(value) for key, value in re.findall(rb'(\w+)="(\d+)"', attributes)}
        if kind == b"col":
            columns.update(range(found[b"min"] - 1, min(found[b"max"], width)))
        elif found.get(b"r") in grid:
            rows.add(found[b"r"])
    if skip:
        for number, cells in grid.items():
            shown = [cell for column, cell in enumerate(cells) if column not in columns]
            grid[number] = [] if number in rows else shown
    outcome = "left out" if skip else "read too; --set hidden=skip leaves them out"
    return [
        f"hidden {noun} ({len(members)}) are {outcome}"
        for noun, members in (("rows", rows), ("columns", columns))
        if members
    ]
